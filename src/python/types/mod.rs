//! The built-in types, one to a file. As a value, each is the primitive that constructs it.

pub(crate) mod changing;
pub(crate) mod classes;
pub(crate) mod descriptors;
pub(crate) mod dicts;
pub(crate) mod exceptions;
pub(crate) mod floats;
pub(crate) mod functions;
pub(crate) mod integers;
pub(crate) mod iterators;
pub(crate) mod lists;
pub(crate) mod loops;
pub(crate) mod module;
pub(crate) mod numbers;
pub(crate) mod objects;
pub(crate) mod ranges;
pub(crate) mod sets;
pub(crate) mod slices;
pub(crate) mod strings;
pub(crate) mod tuples;

use super::arguments::builtin;
use super::fail;
use crate::runtime::{Opaque, Primitive, Value};
use objects::OBJECT;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// Built-ins by name. The index is made on first use.
pub(crate) struct Table {
    groups: &'static [&'static [Primitive]],
    index: OnceLock<FxHashMap<&'static str, &'static Primitive>>,
}

impl Table {
    pub const fn new(groups: &'static [&'static [Primitive]]) -> Table {
        Table { groups, index: OnceLock::new() }
    }

    pub fn entries(&self) -> impl Iterator<Item = &'static Primitive> {
        self.groups.iter().copied().flatten()
    }

    #[inline]
    pub fn get(&self, name: &str) -> Option<&'static Primitive> {
        let make_index = || self.entries().map(|entry| (entry.name, entry)).collect();
        self.index.get_or_init(make_index).get(name).copied()
    }
}

/// A built-in type: what calling it does, and its methods.
pub(crate) struct Type {
    constructor: Primitive,
    methods: Table,
}

impl Type {
    const fn new(constructor: Primitive, methods: &'static [&'static [Primitive]]) -> Type {
        Type { constructor, methods: Table::new(methods) }
    }

    /// A type whose instances only the language makes. The signature has just its name.
    const fn sealed(signature: &'static str, methods: &'static [&'static [Primitive]]) -> Type {
        let refusal = builtin!(signature, |_| {
            fail!(TypeError, "instances of this type cannot be created")
        });
        Type::new(refusal, methods)
    }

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

    fn is(&self, other: &Type) -> bool {
        std::ptr::eq(self, other)
    }

    fn derives_from(&self, ancestor: &Type) -> bool {
        self.is(ancestor)
            || ancestor.is(&OBJECT)
            || (self.is(&integers::BOOL) && ancestor.is(&integers::INT))
    }

    fn is_mutable(&self) -> bool {
        matches!(self.name(), "list" | "dict" | "set")
    }

    fn can_be_subclassed(&self) -> bool {
        self.is_mutable()
            || matches!(self.name(), "object" | "tuple" | "frozenset" | "str" | "int" | "float")
    }
}

/// The types that are built-in names.
pub(crate) static NAMED_TYPES: &[&Type] = &[
    &OBJECT,
    &integers::INT,
    &integers::BOOL,
    &floats::FLOAT,
    &strings::STR,
    &lists::LIST,
    &tuples::TUPLE,
    &dicts::DICT,
    &sets::SET,
    &sets::FROZENSET,
    &ranges::RANGE,
    &slices::SLICE,
    &classes::TYPE,
    &classes::SUPER,
    &descriptors::PROPERTY,
    &descriptors::STATIC_METHOD,
    &descriptors::CLASS_METHOD,
];

/// The types that only `type(…)` gives.
static UNNAMED_TYPES: &[&Type] = &[
    &objects::NONE,
    &functions::FUNCTION,
    &functions::METHOD,
    &functions::BUILTIN,
    &module::MODULE,
    &iterators::GENERATOR,
    &iterators::ITERATOR,
    &dicts::KEYS,
    &dicts::VALUES,
    &dicts::ITEMS,
    &loops::LOOP,
];

pub(crate) fn as_type(value: &Value) -> Option<&'static Type> {
    let Value::Primitive(primitive) = value else { return None };
    let mut all = NAMED_TYPES.iter().chain(UNNAMED_TYPES).copied();
    all.find(|known| std::ptr::eq(&known.constructor, *primitive))
}

/// The type of a value, where every instance of a class is an `object`.
#[inline]
pub(crate) fn builtin_type(value: &Value) -> &'static Type {
    match value {
        Value::Str(_) => &strings::STR,
        Value::Vector(_) => &lists::LIST,
        Value::Map(_) => &dicts::DICT,
        Value::Int(_) | Value::Big(_) => &integers::INT,
        Value::Tuple(_) => &tuples::TUPLE,
        Value::True | Value::False => &integers::BOOL,
        Value::Float(_) => &floats::FLOAT,
        Value::Null | Value::Void => &objects::NONE,
        _ => object_type(value),
    }
}

#[inline]
pub(crate) fn is<T: Opaque>(value: &Value) -> bool {
    value.downcast::<T>().is_some()
}

fn object_type(value: &Value) -> &'static Type {
    match value {
        _ if let Some(set) = value.downcast::<sets::Set>() => set.own_type(),
        _ if let Some(view) = value.downcast::<dicts::View>() => view.own_type(),
        _ if let Some(iterator) = value.downcast::<iterators::Iter>() => iterator.own_type(),
        _ if is::<classes::Instance>(value) => &OBJECT,
        _ if is::<ranges::Range>(value) => &ranges::RANGE,
        _ if is::<functions::Function>(value) => &functions::FUNCTION,
        _ if is::<functions::Bound>(value) => &functions::METHOD,
        _ if is::<module::Module>(value) => &module::MODULE,
        _ if is::<slices::Slice>(value) => &slices::SLICE,
        _ if is::<loops::Loop>(value) => &loops::LOOP,
        _ if is::<classes::Super>(value) => &classes::SUPER,
        _ if is::<descriptors::Property>(value) => &descriptors::PROPERTY,
        _ if is::<descriptors::StaticMethod>(value) => &descriptors::STATIC_METHOD,
        _ if is::<descriptors::ClassMethod>(value) => &descriptors::CLASS_METHOD,
        _ if classes::is_class(value) => &classes::TYPE,
        _ if value.is_procedure() => &functions::BUILTIN,
        _ => &OBJECT,
    }
}

pub(crate) fn type_of(value: &Value) -> Value {
    match value.downcast::<classes::Instance>() {
        Some(instance) => instance.class.clone(),
        None => builtin_type(value).value(),
    }
}

pub(crate) fn type_name(value: &Value) -> String {
    match classes::class_of(value) {
        Some(class) => class.name.clone(),
        None => builtin_type(value).name().to_owned(),
    }
}
