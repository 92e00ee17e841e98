//! What `define-record-type` expands to.

use super::bounds::checked_index;
use crate::runtime::{Fault, Opaque, Primitive, Result, Symbol, Value, Vector, Vm};
use crate::runtime::{primitive, wrong_argument_count};
use std::rc::Rc;

/// A record holds its type as its first item, and then its fields.
const TYPE_POSITION: usize = 0;

struct RecordType {
    name: String,
    fields: Vec<String>,
}

impl Opaque for RecordType {
    fn describe(&self) -> String {
        format!("record-type {}", self.name)
    }

    fn member_names(&self) -> Vec<String> {
        self.fields.clone()
    }
}

/// What a [`RecordProcedure`] does, with the positions of the fields that it uses.
enum Operation {
    /// Of a record with so many fields.
    Make(Vec<usize>, usize),
    Test,
    Get(usize),
    Set(usize),
}

impl Operation {
    fn argument_count(&self) -> usize {
        match self {
            Operation::Make(positions, _) => positions.len(),
            Operation::Test | Operation::Get(_) => 1,
            Operation::Set(_) => 2,
        }
    }
}

/// A constructor, predicate, accessor or modifier.
struct RecordProcedure {
    name: String,
    record_type: Value,
    operation: Operation,
}

impl RecordProcedure {
    /// The value's items, if it is a record of this type.
    #[inline(always)]
    fn record<'a>(&self, value: &'a Value) -> Option<&'a Rc<Vector>> {
        let Value::Record(record) = value else { return None };
        let is_own = record.items().get(TYPE_POSITION)?.same(&self.record_type);
        if is_own { Some(record) } else { None }
    }

    fn make(&self, positions: &[usize], size: usize, values: &[Value]) -> Value {
        let mut items = Vec::with_capacity(1 + size);
        items.push(self.record_type.copy());
        items.resize_with(1 + size, || Value::False);
        for (&position, value) in positions.iter().zip(values) {
            items[position].set(value.copy());
        }
        Value::Record(Vector::new(items))
    }

    #[cold]
    fn wrong_type(&self, value: &Value) -> Fault {
        let record_type = self.record_type.downcast::<RecordType>();
        let name = record_type.map_or("", |record_type| &record_type.name);
        let fault = Fault::expected(&format!("a record of type {name}"), value);
        let message = format!("{}: {}", self.name, fault.message());
        fault.with_message(message)
    }
}

impl Opaque for RecordProcedure {
    fn describe(&self) -> String {
        format!("procedure {}", self.name)
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call_directly(&self, arguments: &[Value]) -> Option<Value> {
        match (&self.operation, arguments) {
            (Operation::Get(position), [record]) => self.record(record)?.get(*position),
            (Operation::Test, [value]) => Some(self.record(value).is_some().into()),
            (Operation::Set(position), [record, value]) => {
                self.record(record)?.set(*position, value.clone());
                Some(Value::Void)
            }
            (Operation::Make(positions, size), values) if positions.len() == values.len() => {
                Some(self.make(positions, *size, values))
            }
            _ => None,
        }
    }

    fn call(&self, _: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let wanted = self.operation.argument_count();
        if arguments.len() != wanted {
            let name = format!("`{}`", self.name);
            return Err(wrong_argument_count(&name, wanted, wanted, arguments.len()));
        }
        self.call_directly(arguments).ok_or_else(|| self.wrong_type(&arguments[0]))
    }
}

fn new_type(name: &Symbol, fields: &Value) -> Result<Value> {
    let name = name.name().trim_matches(['<', '>']).to_owned();
    let fields = fields.to_vec()?.into_iter().map(|field| Ok(field.symbol()?.name().to_owned()));
    Ok(Value::object(RecordType { name, fields: fields.collect::<Result<_>>()? }))
}

pub(super) fn field_names(record: &Vector) -> Vec<String> {
    let record_type = record.get(TYPE_POSITION).unwrap_or_default();
    record_type.downcast::<RecordType>().map(|own| own.fields.clone()).unwrap_or_default()
}

pub(super) fn field(record: &Vector, name: &str) -> Option<Value> {
    let record_type = record.get(TYPE_POSITION)?;
    let index = record_type.downcast::<RecordType>()?.fields.iter().position(|own| own == name)?;
    record.get(1 + index)
}

fn as_type(value: &Value) -> Result<&RecordType> {
    value.downcast().ok_or_else(|| Fault::expected("a record type", value))
}

/// Where a record keeps the field of this index.
fn position(record_type: &Value, index: &Value) -> Result<usize> {
    Ok(1 + checked_index(index.int()?, as_type(record_type)?.fields.len())?)
}

fn procedure(record_type: &Value, name: &Symbol, operation: Operation) -> Result<Value> {
    as_type(record_type)?;
    let name = name.name().to_owned();
    Ok(Value::object(RecordProcedure { name, record_type: record_type.clone(), operation }))
}

fn constructor(record_type: &Value, name: &Symbol, fields: &[Value]) -> Result<Value> {
    let positions = fields.iter().map(|field| position(record_type, field));
    let size = record_type.downcast::<RecordType>().map_or(0, |own| own.fields.len());
    procedure(record_type, name, Operation::Make(positions.collect::<Result<_>>()?, size))
}

fn predicate(record_type: &Value, name: &Symbol) -> Result<Value> {
    procedure(record_type, name, Operation::Test)
}

fn accessor(record_type: &Value, name: &Symbol, field: &Value) -> Result<Value> {
    procedure(record_type, name, Operation::Get(position(record_type, field)?))
}

fn modifier(record_type: &Value, name: &Symbol, field: &Value) -> Result<Value> {
    procedure(record_type, name, Operation::Set(position(record_type, field)?))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(%record-type name fields)", "A new type of record.", new_type),
    primitive!(
        "(%record-constructor type name field ...)",
        "A procedure that makes a record from the fields of these indices.",
        constructor
    ),
    primitive!("(%record-predicate type name)", "A procedure that tests for the type.", predicate),
    primitive!("(%record-accessor type name field)", "A procedure that reads a field.", accessor),
    primitive!("(%record-modifier type name field)", "A procedure that sets a field.", modifier),
];
