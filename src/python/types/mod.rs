//! The built-in types, one to a file. As a value, each is the primitive that constructs it.

pub(crate) mod bytes;
pub(crate) mod changing;
pub(crate) mod classes;
pub(crate) mod descriptors;
pub(crate) mod dicts;
pub(crate) mod exceptions;
pub(crate) mod floats;
pub(crate) mod functions;
pub(crate) mod generators;
pub(crate) mod integers;
pub(crate) mod iterators;
pub(crate) mod lists;
pub(crate) mod loops;
pub(crate) mod module;
pub(crate) mod numbers;
pub(crate) mod objects;
pub(crate) mod omitted;
pub(crate) mod ranges;
pub(crate) mod sets;
pub(crate) mod slices;
pub(crate) mod sorting;
pub(crate) mod strings;
mod table;
pub(crate) mod tuples;

pub(crate) use table::Table;

use super::arguments::builtin;
use super::fail;
use super::modules::re;
use crate::runtime::{Opaque, Primitive, Str, Value};
use classes::Name;
use objects::OBJECT;

/// A built-in type: what calling it does, and its methods.
pub(crate) struct Type {
    constructor: Primitive,
    methods: Table,
    /// The attributes that are computed from an instance.
    properties: Table,
    module: &'static str,
}

impl Type {
    const fn new(constructor: Primitive, methods: &'static [&'static [Primitive]]) -> Type {
        let properties = Table::new(&[]);
        Type { constructor, methods: Table::new(methods), properties, module: "builtins" }
    }

    pub const fn with_properties(mut self, properties: &'static [&'static [Primitive]]) -> Type {
        self.properties.set_groups(properties);
        self
    }

    pub const fn in_module(mut self, module: &'static str) -> Type {
        self.module = module;
        self
    }

    /// A type whose instances only the language makes. The signature has just its name.
    pub const fn sealed(signature: &'static str, methods: &'static [&'static [Primitive]]) -> Type {
        let refusal = builtin!(signature, |_| {
            fail!(TypeError, "instances of this type cannot be created")
        });
        Type::new(refusal, methods)
    }

    pub fn name(&self) -> &'static str {
        self.constructor.name
    }

    pub fn constructor(&self) -> &Primitive {
        &self.constructor
    }

    pub fn value(&'static self) -> Value {
        Value::Primitive(&self.constructor)
    }

    pub fn module(&self) -> &'static str {
        self.module
    }

    #[inline]
    pub fn own_method(&self, name: Name) -> Option<&'static Primitive> {
        self.methods.get(name)
    }

    #[inline(always)]
    pub fn own_method_named(&self, name: &Str) -> Option<&'static Primitive> {
        self.methods.get_named(name)
    }

    #[inline]
    pub fn method(&self, name: Name) -> Option<&'static Primitive> {
        self.own_method(name).or_else(|| OBJECT.own_method(name))
    }

    pub fn property(&self, name: &Str) -> Option<&'static Primitive> {
        self.properties.get_named(name)
    }

    pub fn methods(&self) -> impl Iterator<Item = &'static Primitive> {
        self.methods.entries()
    }

    pub fn method_names(&self) -> impl Iterator<Item = &'static str> {
        self.methods().chain(self.properties.entries()).map(|method| method.name)
    }

    /// Whether it hides such a member of the classes after it in a resolution order. Several of
    /// its methods are found in `object`, which serves every type.
    fn overrides(&self, name: Name) -> bool {
        match name.text {
            "__new__" | "__repr__" | "__hash__" | "__eq__" | "__ne__" => true,
            "__lt__" | "__le__" | "__gt__" | "__ge__" => true,
            "__str__" if self.is(&strings::STR) => true,
            "__format__" if matches!(self.name(), "str" | "int" | "float") => true,
            _ => self.own_method(name).is_some(),
        }
    }

    fn is(&self, other: &Type) -> bool {
        std::ptr::eq(self, other)
    }

    /// Whether it is a proper subclass.
    fn derives_from(&self, ancestor: &Value) -> bool {
        ancestor.same(&OBJECT.value())
            || self.base().is_some_and(|base| ancestor.same(&base.value()))
    }

    /// Unless that is `object`.
    fn base(&self) -> Option<&'static Type> {
        let derived = [
            (&integers::BOOL, &integers::INT),
            (&dicts::ORDERED_KEYS, &dicts::KEYS),
            (&dicts::ORDERED_VALUES, &dicts::VALUES),
            (&dicts::ORDERED_ITEMS, &dicts::ITEMS),
        ];
        derived.into_iter().find(|(own, _)| self.is(own)).map(|(_, base)| base)
    }

    pub fn is_mutable(&self) -> bool {
        [&lists::LIST, &dicts::DICT, &sets::SET, &bytes::BYTE_ARRAY].iter().any(|own| self.is(own))
    }

    pub fn is_unhashable(&self) -> bool {
        let base = self.base().unwrap_or(self);
        self.is_mutable() || base.is(&dicts::KEYS) || base.is(&dicts::ITEMS)
    }

    /// Whether it can have subclasses in CPython, but not here.
    fn lacks_subclasses(&self) -> bool {
        matches!(self.name(), "property" | "staticmethod" | "classmethod" | "super")
    }

    fn can_be_subclassed(&self) -> bool {
        self.is_mutable()
            || matches!(self.name(), "object" | "type" | "module" | "tuple" | "frozenset")
            || matches!(self.name(), "str" | "bytes" | "int" | "float")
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
    &bytes::BYTES,
    &bytes::BYTE_ARRAY,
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
    &generators::GENERATOR,
    &iterators::ITERATOR,
    &dicts::KEYS,
    &dicts::VALUES,
    &dicts::ITEMS,
    &dicts::ORDERED_KEYS,
    &dicts::ORDERED_VALUES,
    &dicts::ORDERED_ITEMS,
    &loops::LOOP,
    &re::PATTERN,
    &re::MATCH,
    &objects::ELLIPSIS_TYPE,
    &objects::NOT_IMPLEMENTED_TYPE,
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
        Value::Bytes(_) => &bytes::BYTES,
        Value::Nil => &objects::ELLIPSIS_TYPE,
        Value::Eof => &objects::NOT_IMPLEMENTED_TYPE,
        _ => object_type(value),
    }
}

#[inline(always)]
pub(crate) fn is<T: Opaque>(value: &Value) -> bool {
    matches!(value, Value::Object(object) if object.is::<T>())
}

fn object_type(value: &Value) -> &'static Type {
    match value {
        _ if is::<classes::Instance>(value) => &OBJECT,
        _ if is::<re::Match>(value) => &re::MATCH,
        _ if let Some(set) = value.downcast::<sets::Set>() => set.own_type(),
        _ if let Some(view) = value.downcast::<dicts::View>() => view.own_type,
        _ if let Some(iterator) = value.downcast::<iterators::Iter>() => iterator.own_type(),
        _ if is::<re::Pattern>(value) => &re::PATTERN,
        _ if is::<generators::Generator>(value) => &generators::GENERATOR,
        _ if is::<bytes::ByteArray>(value) => &bytes::BYTE_ARRAY,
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
        None if let Some(class) = value.downcast::<classes::Class>() => class.metaclass.clone(),
        None => builtin_type(value).value(),
    }
}

pub(crate) fn type_name(value: &Value) -> String {
    match classes::class_of(value) {
        Some(class) => class.name(),
        None => builtin_type(value).name().to_owned(),
    }
}
