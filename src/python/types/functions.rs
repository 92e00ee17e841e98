//! Functions that are written in Python, and bound methods.

use super::Type;
use super::changing::Changing;
use crate::error::did_you_mean;
use crate::python::arguments::{Keyword, missing_arguments, repeated_argument, unexpected_keyword};
use crate::python::charges::{MAX_RECURSION, too_deep};
use crate::python::operations::attributes::set_attribute;
use crate::python::operations::calls::Arguments;
use crate::python::{fail, opaque, tuple};
use crate::runtime::{Map, Opaque, Primitive, Result, Value, Vm, primitive};
use smallvec::SmallVec;
use std::rc::Rc;

pub(crate) static FUNCTION: Type = Type::sealed("(function)", &[]);
pub(crate) static METHOD: Type = Type::sealed("(method)", &[]);
pub(crate) static BUILTIN: Type = Type::sealed("(builtin_function_or_method)", &[]);

/// What `def` and `lambda` make: a closure, and what it takes to fit a call's arguments to it.
pub(crate) struct Function {
    /// A symbol.
    name: Value,
    /// As in Python, less the commas and the defaults' values: `a b= *rest key= **more`.
    signature: Value,
    /// Takes one argument for each parameter.
    code: Value,
    defaults: Vec<Value>,
    /// The number of positional arguments that `code` can be given as they are.
    exact_count: Option<usize>,
    /// A map, once an attribute has been asked for.
    attributes: Changing,
}

impl Opaque for Function {
    fn describe(&self) -> String {
        format!("function {}", self.name())
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.code);
        self.attributes.trace(visit);
        self.defaults.iter().for_each(visit);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        self.call_with(vm, arguments, &[])
    }
}

/// One parameter of a signature.
struct Formal<'s> {
    /// With its stars, if it has any.
    name: &'s str,
    default: Option<&'s Value>,
    takes_position: bool,
    takes_keyword: bool,
}

impl Function {
    pub fn name(&self) -> &str {
        self.name.as_symbol().map_or("", |name| name.name().trim_start_matches('$'))
    }

    pub fn attributes(&self) -> Rc<Map> {
        if let Value::Map(attributes) = self.attributes.get() {
            return attributes;
        }
        let attributes = Map::from_entries([
            ("__name__".into(), self.name().into()),
            ("__qualname__".into(), self.name().into()),
            ("__doc__".into(), Value::Null),
        ]);
        self.attributes.set(Value::Map(attributes.clone()));
        attributes
    }

    /// The code, if it can take this many arguments directly.
    #[inline]
    pub fn code_for(&self, vm: &Vm, count: usize) -> Option<Value> {
        let fits = self.exact_count == Some(count) && vm.call_depth() < MAX_RECURSION;
        if fits { Some(self.code.clone()) } else { None }
    }

    pub fn call_with(
        &self,
        vm: &mut Vm,
        arguments: &[Value],
        keywords: &[Keyword],
    ) -> Result<Value> {
        if vm.call_depth() >= MAX_RECURSION {
            Err(too_deep())
        } else if keywords.is_empty() && self.exact_count == Some(arguments.len()) {
            vm.call(&self.code, arguments)
        } else {
            vm.call(&self.code, &self.bind(arguments, keywords)?)
        }
    }

    fn formals<'s>(&'s self, signature: &'s str) -> SmallVec<[Formal<'s>; 6]> {
        let mut formals = SmallVec::<[Formal; 6]>::new();
        let mut defaults = self.defaults.iter();
        let mut takes_position = true;
        for word in signature.split_terminator(' ') {
            let is_rest = word.starts_with('*');
            takes_position &= !is_rest;
            if word == "/" {
                for earlier in &mut formals {
                    earlier.takes_keyword = false;
                }
            } else if word != "*" {
                formals.push(Formal {
                    name: word.trim_end_matches('='),
                    default: if word.ends_with('=') { defaults.next() } else { None },
                    takes_position,
                    takes_keyword: !is_rest,
                });
            }
        }
        formals
    }

    /// One value for each parameter.
    fn bind(&self, arguments: &[Value], keywords: &[Keyword]) -> Result<Arguments> {
        let signature = self.signature.text()?;
        let formals = self.formals(&signature);
        let mut values = self.bind_positional(&formals, arguments)?;
        for keyword in keywords {
            self.bind_keyword(&formals, &mut values, keyword)?;
        }

        let mut missing = Vec::new();
        for (value, formal) in values.iter_mut().zip(&formals) {
            match (&value, formal.default) {
                (Value::Undefined, Some(default)) => *value = default.clone(),
                (Value::Undefined, None) => missing.push(formal.name),
                _ => {}
            }
        }
        if missing.is_empty() { Ok(values) } else { Err(missing_arguments(self.name(), &missing)) }
    }

    /// A parameter that gets no argument here is `Undefined`.
    fn bind_positional(&self, formals: &[Formal], arguments: &[Value]) -> Result<Arguments> {
        let mut values = Arguments::new();
        let mut rest = arguments;
        for formal in formals {
            values.push(match formal.name.as_bytes() {
                [b'*', b'*', ..] => Value::Map(Map::new()),
                [b'*', ..] => tuple(std::mem::take(&mut rest)),
                _ if formal.takes_position => {
                    rest.split_off_first().cloned().unwrap_or(Value::Undefined)
                }
                _ => Value::Undefined,
            });
        }

        if !rest.is_empty() {
            let name = self.name();
            let given = arguments.len();
            let most = given - rest.len();
            return fail!(TypeError, "{name}() takes {most} positional arguments but got {given}");
        }
        Ok(values)
    }

    fn bind_keyword(
        &self,
        formals: &[Formal],
        values: &mut [Value],
        (key, value): &Keyword,
    ) -> Result<()> {
        let name = key.text()?;
        let is_named = |formal: &Formal| formal.takes_keyword && *formal.name == *name;
        if let Some(at) = formals.iter().position(is_named) {
            if !matches!(values[at], Value::Undefined) {
                return Err(repeated_argument(self.name(), &name));
            }
            values[at] = value.clone();
            return Ok(());
        }

        let takes_others = formals.last().is_some_and(|last| last.name.starts_with("**"));
        if takes_others && let Some(Value::Map(others)) = values.last() {
            others.insert(key.clone(), value.clone());
            return Ok(());
        }
        let hint = did_you_mean(&name, formals.iter().map(|formal| formal.name));
        Err(unexpected_keyword(self.name(), &name).maybe_hint(hint))
    }
}

/// A method with the receiver that it was read from.
pub(crate) struct Bound {
    pub function: Value,
    pub receiver: Value,
}
opaque!(Bound, "bound method", function, receiver);

pub(crate) fn bound(function: Value, receiver: &Value) -> Value {
    Value::object(Bound { function, receiver: receiver.clone() })
}

fn new_function(
    name: &Value,
    signature: &Value,
    code: &Value,
    defaults: &[Value],
) -> Result<Value> {
    let exact_count = match code {
        Value::Closure(closure) if !signature.text()?.contains('*') => {
            Some(closure.code.required as usize)
        }
        _ => None,
    };
    Ok(Value::object(Function {
        name: name.clone(),
        signature: signature.clone(),
        code: code.clone(),
        defaults: defaults.to_vec(),
        exact_count,
        attributes: Changing::new(Value::Null),
    }))
}

fn documented(vm: &mut Vm, text: &Value, function: &Value) -> Result<Value> {
    set_attribute(vm, function, &"__doc__".into(), text)?;
    Ok(function.clone())
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:function name signature code default ...)",
        "A Python function. Its code takes one argument for each parameter of the signature.",
        new_function
    ),
    primitive!(
        "(py:documented text function)",
        "Sets a function's `__doc__`, and gives the function.",
        documented
    ),
];
