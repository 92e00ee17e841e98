//! `object` and `None`, and the special methods that several built-in types share.
//!
//! These methods look past a subclass's own, so that it can call them through `super()`.

use super::classes::{Instance, new_instance, plain};
use super::{Type, is};
use crate::python::arguments::{PyStr, Variadic, builtin};
use crate::python::format::spec::format_builtin;
use crate::python::operations::attributes::{
    attribute_names, find_plainly, missing, remove_attribute, store_attribute,
};
use crate::python::operations::compare::{Comparison, compare_builtin, contains};
use crate::python::operations::hashing::builtin_hash;
use crate::python::operations::iteration::iter;
use crate::python::operations::repr::{builtin_repr, repr};
use crate::python::operations::subscripts::{builtin_item, delete_item, length_of, set_item};
use crate::python::{ELLIPSIS, NOT_IMPLEMENTED};
use crate::runtime::{Map, Primitive, Result, Value, Vm};

pub(crate) static OBJECT: Type = Type::new(
    builtin!("(object)", |_| Ok(Instance::create(&OBJECT.value(), Map::new()))),
    &[METHODS],
);

pub(crate) static NONE: Type = Type::new(builtin!("(NoneType)", |_| Ok(Value::Null)), &[]);

pub(crate) static ELLIPSIS_TYPE: Type = Type::new(builtin!("(ellipsis)", |_| Ok(ELLIPSIS)), &[]);

pub(crate) static NOT_IMPLEMENTED_TYPE: Type =
    Type::new(builtin!("(NotImplementedType)", |_| Ok(NOT_IMPLEMENTED)), &[]);

fn get_attribute(vm: &mut Vm, object: &Value, name: PyStr) -> Result<Value> {
    match find_plainly(vm, object, &name)? {
        Some(found) => Ok(found),
        None => Err(missing(vm, object, &name)),
    }
}

fn compare_plainly(
    vm: &mut Vm,
    comparison: Comparison,
    left: &Value,
    right: &Value,
) -> Result<Value> {
    if is::<Instance>(plain(left)) && !left.same(right) {
        return Ok(NOT_IMPLEMENTED);
    }
    let outcome = compare_builtin(vm, comparison, plain(left), plain(right))?;
    Ok(outcome.map_or(NOT_IMPLEMENTED, Value::from))
}

fn to_str(vm: &mut Vm, object: &Value) -> Result<Value> {
    match plain(object) {
        text @ Value::Str(_) => Ok(text.clone()),
        _ => Ok(repr(vm, object)?.into()),
    }
}

const METHODS: &[Primitive] = &[
    builtin!("(__new__ class keywords ...)", |vm, class, rest: Variadic| {
        new_instance(vm, class, rest.positional, &rest.keywords)
    }),
    builtin!("(__init__ self)", |_, _object| Ok(Value::Null)),
    builtin!("(__init_subclass__)", |_| Ok(Value::Null)),
    builtin!("(__repr__ self)", builtin_repr),
    builtin!("(__str__ self)", to_str),
    builtin!("(__format__ self spec)", |vm, object, spec: PyStr| format_builtin(vm, object, &spec)),
    builtin!("(__hash__ self)", |vm, object| {
        Ok(Value::Int(builtin_hash(vm, plain(object))? as i64))
    }),
    builtin!("(__eq__ self other)", |vm, object, other| {
        compare_plainly(vm, Comparison::Equal, object, other)
    }),
    builtin!("(__ne__ self other)", |vm, object, other| {
        compare_plainly(vm, Comparison::NotEqual, object, other)
    }),
    builtin!("(__lt__ self other)", |vm, object, other| {
        compare_plainly(vm, Comparison::Less, object, other)
    }),
    builtin!("(__le__ self other)", |vm, object, other| {
        compare_plainly(vm, Comparison::LessOrEqual, object, other)
    }),
    builtin!("(__gt__ self other)", |vm, object, other| {
        compare_plainly(vm, Comparison::Greater, object, other)
    }),
    builtin!("(__ge__ self other)", |vm, object, other| {
        compare_plainly(vm, Comparison::GreaterOrEqual, object, other)
    }),
    builtin!("(__getattribute__ self name)", get_attribute),
    builtin!("(__setattr__ self name value)", store_attribute),
    builtin!("(__delattr__ self name)", remove_attribute),
    builtin!("(__dir__ self)", |_, object| {
        Ok(Value::new_vector(attribute_names(object).into_iter().map(Value::from).collect()))
    }),
    builtin!("(__subclasshook__ subclass)", |_, _subclass| Ok(NOT_IMPLEMENTED)),
];

pub(crate) const CONTAINER_METHODS: &[Primitive] = &[
    builtin!("(__len__ self)", |vm, container| length_of(vm, plain(container))),
    builtin!("(__iter__ self)", |vm, container| iter(vm, plain(container))),
    builtin!("(__contains__ self item)", |vm, container, item| {
        Ok(contains(vm, plain(container), item)?.into())
    }),
    builtin!("(__getitem__ self key)", builtin_item),
];

/// For those that have no subscripts.
pub(crate) const COLLECTION_METHODS: &[Primitive] = CONTAINER_METHODS.split_at(3).0;

pub(crate) const MUTABLE_METHODS: &[Primitive] = &[
    builtin!("(__setitem__ self key value)", |vm, container, key, value| {
        set_item(vm, plain(container), key, value)
    }),
    builtin!("(__delitem__ self key)", |vm, container, key| delete_item(vm, plain(container), key)),
];
