//! The built-in types. As a value, each is the primitive that constructs it.

pub(crate) mod classes;
pub(crate) mod dicts;
pub(crate) mod exceptions;
pub(crate) mod floats;
pub(crate) mod functions;
pub(crate) mod integers;
pub(crate) mod iterators;
pub(crate) mod lists;
pub(crate) mod loops;
pub(crate) mod numbers;
pub(crate) mod ranges;
pub(crate) mod sets;
pub(crate) mod strings;

use crate::python::arguments::{Table, builtin, dict, given, text};
use crate::python::fail;
use crate::python::format::spec;
use crate::python::operations::attributes::{self, ClassMethod, Property, StaticMethod};
use crate::python::operations::compare::{self, Comparison};
use crate::python::operations::imports;
use crate::python::operations::operators;
use crate::python::operations::repr;
use crate::python::operations::subscripts;
use crate::python::tuple;
use crate::python::types::classes::{Class, Instance, Super, class_of, plain};
use crate::python::types::functions::{Bound, Function};
use crate::python::types::strings::splitting;
use crate::runtime::{Primitive, Result, Value, Vm};

pub(crate) struct Type {
    constructor: Primitive,
    methods: Table,
}

impl Type {
    pub fn name(&self) -> &'static str {
        self.constructor.name
    }

    pub fn value(&'static self) -> Value {
        Value::Primitive(&self.constructor)
    }

    #[inline]
    pub fn method(&self, name: &str) -> Option<&'static Primitive> {
        self.methods.get(name).or_else(|| OBJECT.methods.get(name))
    }

    pub fn method_names(&self) -> impl Iterator<Item = &'static str> {
        self.methods.entries().map(|method| method.name)
    }

    pub fn derives_from(&self, ancestor: &Type) -> bool {
        std::ptr::eq(self, ancestor)
            || matches!((self.name(), ancestor.name()), (_, "object") | ("bool", "int"))
    }

    pub fn is_mutable(&self) -> bool {
        matches!(self.name(), "list" | "dict" | "set")
    }

    pub fn can_be_subclassed(&self) -> bool {
        self.is_mutable()
            || matches!(self.name(), "object" | "tuple" | "frozenset" | "str" | "int" | "float")
    }
}

macro_rules! types {
    ($list:ident: $($name:ident $signature:literal, $constructor:expr, [$($methods:expr),*];)*) => {
        $(pub(crate) static $name: Type =
            Type { constructor: builtin($signature, $constructor), methods: Table::new(&[$($methods),*]) };)*
        pub(crate) static $list: &[&Type] = &[$(&$name),*];
    };
}

types! { NAMED:
    OBJECT "(object)", |_, _| Instance::create(&OBJECT.value(), Value::Nil, &[]), [OBJECT_METHODS];
    INT "(int [x] [base])", integers::construct, [operators::METHODS, integers::METHODS];
    BOOL "(bool [x])", |vm, a| compare::truth(vm, a.first().unwrap_or(&Value::False)).map(Value::from),
        [operators::METHODS, integers::METHODS];
    FLOAT "(float [x])", floats::construct, [operators::METHODS, floats::METHODS];
    STR "(str [object])", construct_str,
        [CONTAINER_METHODS, operators::SEQUENCE_METHODS, strings::METHODS, splitting::METHODS];
    LIST "(list [iterable])", |vm, a| items_of(vm, a).map(Value::new_vector),
        [CONTAINER_METHODS, MUTABLE_METHODS, operators::SEQUENCE_METHODS, lists::SEARCHES, lists::METHODS];
    TUPLE "(tuple [iterable])", |vm, a| items_of(vm, a).map(tuple),
        [CONTAINER_METHODS, operators::SEQUENCE_METHODS, lists::SEARCHES];
    DICT "(dict keywords ...)", dicts::construct, [CONTAINER_METHODS, MUTABLE_METHODS, dicts::METHODS];
    SET "(set [iterable])", |vm, a| construct_set(vm, a, false),
        [CONTAINER_METHODS, operators::METHODS, sets::QUERIES, sets::UPDATES];
    FROZENSET "(frozenset [iterable])", |vm, a| construct_set(vm, a, true),
        [CONTAINER_METHODS, operators::METHODS, sets::QUERIES];
    RANGE "(range start [stop] [step])", ranges::construct, [CONTAINER_METHODS, ranges::METHODS];
    SLICE "(slice start [stop] [step])", subscripts::construct_slice, [subscripts::SLICE_METHODS];
    TYPE "(type object [bases] [members])", construct_type, [];
    SUPER "(super class object)", construct_super, [];
    PROPERTY "(property [fget] [fset] [fdel] [doc])", attributes::new_property,
        [attributes::PROPERTY_METHODS];
    STATIC_METHOD "(staticmethod function)", |_, a| Ok(Value::object(StaticMethod(a[0].clone()))), [];
    CLASS_METHOD "(classmethod function)", |_, a| Ok(Value::object(ClassMethod(a[0].clone()))), [];
}

types! { UNNAMED:
    NONE "(NoneType)", |_, _| Ok(Value::Null), [];
    FUNCTION "(function)", cannot_construct, [];
    METHOD "(method)", cannot_construct, [];
    BUILTIN "(builtin_function_or_method)", cannot_construct, [];
    MODULE "(module)", cannot_construct, [];
    GENERATOR "(generator)", cannot_construct, [iterators::METHODS];
    ITERATOR "(iterator)", cannot_construct, [iterators::METHODS];
    KEYS "(dict_keys)", cannot_construct, [CONTAINER_METHODS, sets::VIEW_METHODS];
    VALUES "(dict_values)", cannot_construct, [CONTAINER_METHODS];
    ITEMS "(dict_items)", cannot_construct, [CONTAINER_METHODS, sets::VIEW_METHODS];
    LOOP "(loop)", cannot_construct, [];
}

fn cannot_construct(_: &mut Vm, _: &[Value]) -> Result<Value> {
    fail!(TypeError, "instances of this type cannot be created")
}

fn items_of(vm: &mut Vm, a: &[Value]) -> Result<Vec<Value>> {
    a.first().map_or(Ok(Vec::new()), |iterable| iterators::collect(vm, iterable))
}

fn construct_str(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    a.first().map_or_else(|| Ok("".into()), |value| repr::str_of(vm, value).map(Value::Str))
}

fn construct_set(vm: &mut Vm, a: &[Value], is_frozen: bool) -> Result<Value> {
    items_of(vm, a).and_then(|items| sets::new_set(vm, items, is_frozen))
}

fn construct_type(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    match (given(a, 1), given(a, 2)) {
        (None, None) => Ok(type_of(&a[0])),
        (Some(Value::Tuple(bases)), Some(_)) if bases.len() > 1 => {
            Err(crate::python::types::exceptions::unsupported("multiple inheritance"))
        }
        (Some(Value::Tuple(bases)), Some(members)) => classes::make_class(
            vm,
            &a[0],
            &bases.get(0).unwrap_or(Value::Null),
            &dict(members)?.copy(),
        ),
        _ => fail!(TypeError, "type() takes one argument, or a name, a tuple of bases and a dict"),
    }
}

fn construct_super(_: &mut Vm, a: &[Value]) -> Result<Value> {
    match a[0].downcast::<Class>() {
        Some(class) => {
            Ok(Value::object(Super { base: class.base.clone(), receiver: a[1].clone() }))
        }
        None => fail!(TypeError, "super() takes a class, not '{}'", type_name(&a[0])),
    }
}

pub(crate) fn as_type(value: &Value) -> Option<&'static Type> {
    let Value::Primitive(primitive) = value else { return None };
    NAMED.iter().chain(UNNAMED).copied().find(|known| std::ptr::eq(&known.constructor, *primitive))
}

/// The type of a value, where every instance of a class is an `object`.
#[inline]
pub(crate) fn builtin_type(value: &Value) -> &'static Type {
    match value {
        Value::Str(_) => &STR,
        Value::Vector(_) => &LIST,
        Value::Map(_) => &DICT,
        Value::Int(_) | Value::Big(_) => &INT,
        Value::Tuple(_) => &TUPLE,
        Value::True | Value::False => &BOOL,
        Value::Float(_) => &FLOAT,
        Value::Null | Value::Void => &NONE,
        _ => object_type(value),
    }
}

fn object_type(value: &Value) -> &'static Type {
    if let Some(set) = value.downcast::<sets::Set>() {
        return if set.is_frozen { &FROZENSET } else { &SET };
    } else if let Some(view) = value.downcast::<dicts::View>() {
        return [&KEYS, &VALUES, &ITEMS][view.part as usize];
    } else if let Some(iterator) = value.downcast::<iterators::Iter>() {
        return if iterator.is_generator { &GENERATOR } else { &ITERATOR };
    }
    macro_rules! first_of {
        ($($type:ty => $result:ident),*) => {
            $(if value.downcast::<$type>().is_some() { return &$result; })*
        };
    }
    first_of!(Instance => OBJECT, ranges::Range => RANGE, Function => FUNCTION, Bound => METHOD);
    first_of!(imports::Module => MODULE, subscripts::Slice => SLICE, loops::Loop => LOOP);
    first_of!(Super => SUPER, Property => PROPERTY);
    first_of!(StaticMethod => STATIC_METHOD, ClassMethod => CLASS_METHOD);
    match value {
        _ if classes::is_class(value) => &TYPE,
        _ if value.is_procedure() => &BUILTIN,
        _ => &OBJECT,
    }
}

pub(crate) fn type_of(value: &Value) -> Value {
    value
        .downcast::<Instance>()
        .map_or_else(|| builtin_type(value).value(), |instance| instance.class.clone())
}

pub(crate) fn type_name(value: &Value) -> String {
    class_of(value)
        .map_or_else(|| builtin_type(value).name().to_owned(), |class| class.name.clone())
}

fn compare_plainly(vm: &mut Vm, a: &[Value], comparison: Comparison) -> Result<Value> {
    let outcome = compare::compare_builtin(vm, comparison, plain(&a[0]), plain(&a[1]))?;
    Ok(outcome.map_or(crate::python::NOT_IMPLEMENTED, Value::from))
}

/// These look past a subclass's own methods, so that it can call them through `super()`.
const OBJECT_METHODS: &[Primitive] = &[
    builtin("(__new__ class keywords ...)", classes::new_instance),
    builtin("(__init__ self)", |_, _| Ok(Value::Null)),
    builtin("(__init_subclass__)", |_, _| Ok(Value::Null)),
    builtin("(__repr__ self)", |vm, a| repr::builtin_repr(vm, &a[0]).map(Value::from)),
    builtin("(__str__ self)", |vm, a| match plain(&a[0]) {
        text @ Value::Str(_) => Ok(text.clone()),
        _ => repr::repr(vm, &a[0]).map(Value::from),
    }),
    builtin("(__format__ self spec)", |vm, a| spec::format_builtin(vm, &a[0], &text(&a[1])?)),
    builtin("(__hash__ self)", |vm, a| {
        compare::builtin_hash(vm, plain(&a[0])).map(|hash| Value::Int(hash as i64))
    }),
    builtin("(__eq__ self other)", |vm, a| compare_plainly(vm, a, Comparison::Equal)),
    builtin("(__ne__ self other)", |vm, a| compare_plainly(vm, a, Comparison::NotEqual)),
    builtin("(__lt__ self other)", |vm, a| compare_plainly(vm, a, Comparison::Less)),
    builtin("(__setattr__ self name value)", |vm, a| {
        attributes::store_attribute(vm, &a[0], &a[1], a[2].clone())
    }),
];

const CONTAINER_METHODS: &[Primitive] = &[
    builtin("(__len__ self)", |vm, a| subscripts::length(vm, plain(&a[0]))),
    builtin("(__iter__ self)", |vm, a| iterators::iter(vm, plain(&a[0]))),
    builtin("(__contains__ self item)", |vm, a| {
        compare::contains(vm, plain(&a[0]), &a[1]).map(Value::from)
    }),
    builtin("(__getitem__ self key)", |vm, a| subscripts::builtin_item(vm, &a[0], &a[1])),
];

const MUTABLE_METHODS: &[Primitive] = &[
    builtin("(__setitem__ self key value)", |vm, a| {
        subscripts::set_item(vm, plain(&a[0]), &a[1], a[2].clone())
    }),
    builtin("(__delitem__ self key)", |vm, a| subscripts::delete_item(vm, plain(&a[0]), &a[1])),
];
