//! What `define-record-type` expands to.

use crate::runtime::{Fault, Opaque, Primitive, Result, Value, Vector, Vm, wrong_argument_count};

struct RecordType {
    name: String,
    fields: usize,
}

impl Opaque for RecordType {
    fn describe(&self) -> String {
        format!("record-type {}", self.name)
    }
}

/// Field positions count from 1, since a record's first item is its type.
enum Operation {
    Make(Vec<usize>),
    Test,
    Get(usize),
    Set(usize),
}

struct RecordProcedure {
    name: String,
    record_type: Value,
    operation: Operation,
}

impl RecordProcedure {
    fn record<'a>(&self, value: &'a Value) -> Option<&'a std::rc::Rc<Vector>> {
        let Value::Record(record) = value else { return None };
        record.items().first().is_some_and(|own| own.same(&self.record_type)).then_some(record)
    }

    #[cold]
    fn wrong_type(&self, value: &Value) -> Fault {
        let name =
            self.record_type.downcast::<RecordType>().map_or("", |record_type| &record_type.name);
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

    fn call(&self, _: &mut Vm, arguments: &[Value]) -> Result<Value> {
        match (&self.operation, arguments) {
            (Operation::Get(field), [record]) => self
                .record(record)
                .and_then(|record| record.get(*field))
                .ok_or_else(|| self.wrong_type(record)),
            (Operation::Test, [value]) => Ok(self.record(value).is_some().into()),
            (Operation::Set(field), [record, value]) => {
                self.record(record).ok_or_else(|| self.wrong_type(record))?.edit()[*field]
                    .set(value.clone());
                Ok(Value::Void)
            }
            (Operation::Make(fields), _) if fields.len() == arguments.len() => {
                let mut items =
                    vec![
                        Value::False;
                        1 + self.record_type.downcast::<RecordType>().map_or(0, |own| own.fields)
                    ];
                items[0] = self.record_type.clone();
                fields
                    .iter()
                    .zip(arguments)
                    .for_each(|(&field, value)| items[field].set(value.clone()));
                Ok(Value::Record(Vector::new(items)))
            }
            (operation, _) => {
                let wanted = match operation {
                    Operation::Make(fields) => fields.len(),
                    Operation::Set(_) => 2,
                    _ => 1,
                };
                Err(wrong_argument_count(
                    &format!("`{}`", self.name),
                    wanted,
                    wanted,
                    arguments.len(),
                ))
            }
        }
    }
}

/// `a` is the type, the procedure's name, and the positions of the fields that it uses.
fn procedure(a: &[Value], operation: fn(Vec<usize>) -> Operation) -> Result<Value> {
    let count = a[0]
        .downcast::<RecordType>()
        .ok_or_else(|| Fault::expected("a record type", &a[0]))?
        .fields;
    let fields = a[2..]
        .iter()
        .map(|field| super::vectors::checked_index(field, count).map(|index| index + 1))
        .collect::<Result<_>>()?;
    Ok(Value::object(RecordProcedure {
        name: a[1].symbol()?.name().to_owned(),
        record_type: a[0].clone(),
        operation: operation(fields),
    }))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(%record-type name fields)", "", |_, a| {
        Ok(Value::object(RecordType {
            name: a[0].symbol()?.name().trim_matches(['<', '>']).to_owned(),
            fields: a[1].to_vec()?.len(),
        }))
    }),
    Primitive::new("(%record-constructor type name field ...)", "", |_, a| {
        procedure(a, Operation::Make)
    }),
    Primitive::new("(%record-predicate type name)", "", |_, a| procedure(a, |_| Operation::Test)),
    Primitive::new("(%record-accessor type name field)", "", |_, a| {
        procedure(a, |fields| Operation::Get(fields[0]))
    }),
    Primitive::new("(%record-modifier type name field)", "", |_, a| {
        procedure(a, |fields| Operation::Set(fields[0]))
    }),
];
