//! Functions, bound methods, and every way of calling.

use crate::error::did_you_mean;
use crate::python::arguments::{Keywords, builtin, list};
use crate::python::fail;
use crate::python::tuple;
use crate::python::types::classes::{Class, instantiate, plain, special};
use crate::python::types::dicts;
use crate::python::types::exceptions::{MAX_RECURSION, error, nested, too_deep};
use crate::python::types::iterators::collect;
use crate::python::types::{builtin_type, type_name};
use crate::runtime::{Map, Opaque, Primitive, Result, Value, Variable, Vm};
use smallvec::SmallVec;
use std::rc::Rc;

pub(crate) type Arguments = SmallVec<[Value; 6]>;

pub(crate) struct Function {
    name: Value,
    /// As in Python, less the commas and the defaults' values: `a b= *rest key= **more`.
    signature: Value,
    /// Takes one argument for each parameter.
    code: Value,
    defaults: Vec<Value>,
    /// The number of positional arguments that `code` can be given as they are.
    exact_count: Option<usize>,
    /// A variable, which holds a map once an attribute has been set.
    attributes: Value,
}

impl Opaque for Function {
    fn describe(&self) -> String {
        format!("function {}", self.name())
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        [&self.code, &self.attributes].into_iter().chain(&self.defaults).for_each(visit);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        self.call_with(vm, arguments, &[])
    }
}

struct Parameter<'s> {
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
        let Value::Variable(holder) = &self.attributes else { return Map::new() };
        holder.get().as_map().cloned().unwrap_or_else(|| {
            let name = Value::from(self.name());
            let known =
                [("__name__", name.clone()), ("__qualname__", name), ("__doc__", Value::Null)];
            let attributes = Map::from_entries(known.map(|(key, value)| (key.into(), value)));
            holder.set(Value::Map(attributes.clone()));
            attributes
        })
    }

    /// The code, if it can take this many arguments directly.
    #[inline]
    pub fn code_for(&self, vm: &Vm, count: usize) -> Option<Value> {
        (self.exact_count == Some(count) && vm.call_depth() < MAX_RECURSION)
            .then(|| self.code.clone())
    }

    fn call_with(
        &self,
        vm: &mut Vm,
        arguments: &[Value],
        keywords: &[(Value, Value)],
    ) -> Result<Value> {
        if vm.call_depth() >= MAX_RECURSION {
            too_deep()
        } else if keywords.is_empty() && self.exact_count == Some(arguments.len()) {
            vm.call(&self.code, arguments)
        } else {
            vm.call(&self.code, &self.bind(arguments, keywords)?)
        }
    }

    fn parameters<'s>(&'s self, signature: &'s str) -> SmallVec<[Parameter<'s>; 6]> {
        let mut parameters = SmallVec::<[Parameter; 6]>::new();
        let (mut defaults, mut takes_position) = (self.defaults.iter(), true);
        for word in signature.split_terminator(' ') {
            let is_rest = word.starts_with('*');
            takes_position &= !is_rest;
            if word == "/" {
                parameters.iter_mut().for_each(|earlier| earlier.takes_keyword = false);
            } else if word != "*" {
                let default = word.ends_with('=').then(|| defaults.next()).flatten();
                let name = word.trim_end_matches('=');
                parameters.push(Parameter {
                    name,
                    default,
                    takes_position,
                    takes_keyword: !is_rest,
                });
            }
        }
        parameters
    }

    fn bind(&self, arguments: &[Value], keywords: &[(Value, Value)]) -> Result<Arguments> {
        let (function, signature) = (self.name(), self.signature.text()?);
        let parameters = self.parameters(&signature);
        let (mut values, mut rest, mut others) = (Arguments::new(), arguments, None);
        for parameter in &parameters {
            values.push(match parameter.name.as_bytes() {
                [b'*', b'*', ..] => Value::Map(others.insert(Map::new()).clone()),
                [b'*', ..] => tuple(std::mem::take(&mut rest)),
                _ if parameter.takes_position => {
                    rest.split_off_first().cloned().unwrap_or(Value::Undefined)
                }
                _ => Value::Undefined,
            });
        }
        if !rest.is_empty() {
            let given = arguments.len();
            return fail!(
                TypeError,
                "{function}() takes {} positional arguments but got {given}",
                given - rest.len()
            );
        }
        for (key, value) in keywords {
            let name = key.text()?;
            match (
                parameters.iter().position(|known| known.takes_keyword && *known.name == *name),
                &others,
            ) {
                (Some(at), _) if matches!(values[at], Value::Undefined) => {
                    values[at] = value.clone()
                }
                (Some(_), _) => {
                    return fail!(
                        TypeError,
                        "{function}() got multiple values for argument '{name}'"
                    );
                }
                (None, Some(others)) => others.insert(key.clone(), value.clone()),
                (None, None) => {
                    return unexpected_keyword(function, &name, parameters.iter().map(|p| p.name));
                }
            }
        }
        let mut missing = Vec::new();
        for (value, parameter) in values.iter_mut().zip(&parameters) {
            match (&value, parameter.default) {
                (Value::Undefined, Some(default)) => *value = default.clone(),
                (Value::Undefined, None) => missing.push(parameter.name),
                _ => {}
            }
        }
        if missing.is_empty() { Ok(values) } else { missing_arguments(function, &missing) }
    }
}

fn unexpected_keyword<'n, T>(
    function: &str,
    name: &str,
    known: impl Iterator<Item = &'n str>,
) -> Result<T> {
    let message = format!("{function}() got an unexpected keyword argument '{name}'");
    Err(error("TypeError", message).maybe_hint(did_you_mean(name, known)))
}

fn missing_arguments<T>(function: &str, names: &[&str]) -> Result<T> {
    let plural = if names.len() == 1 { "" } else { "s" };
    fail!(
        TypeError,
        "{function}() is missing the required argument{plural} '{}'",
        names.join("', '")
    )
}

pub(crate) struct Bound {
    pub function: Value,
    pub receiver: Value,
}
crate::python::opaque!(Bound, "bound method", function, receiver);

pub(crate) fn bound(function: Value, receiver: &Value) -> Value {
    Value::object(Bound { function, receiver: receiver.clone() })
}

/// Lets the VM call anything that Python can. For `py:invoke` it drops the receiver first.
pub(crate) struct Dispatch {
    pub function: Value,
    pub skipped: usize,
}

impl Opaque for Dispatch {
    fn describe(&self) -> String {
        "Python call".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.function);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        call(vm, &self.function, arguments.get(self.skipped..).unwrap_or_default())
    }
}

pub(crate) fn is_callable(value: &Value) -> bool {
    value.is_procedure()
        || value.downcast::<Bound>().is_some()
        || value.downcast::<Class>().is_some()
        || special(value, "__call__").is_some()
}

#[inline]
pub(crate) fn call(vm: &mut Vm, function: &Value, arguments: &[Value]) -> Result<Value> {
    call_with(vm, function, arguments, &[])
}

pub(crate) fn prepend(first: &Value, rest: &[Value]) -> Arguments {
    std::iter::once(first).chain(rest).cloned().collect()
}

pub(crate) fn call_with(
    vm: &mut Vm,
    function: &Value,
    arguments: &[Value],
    keywords: &[(Value, Value)],
) -> Result<Value> {
    if let Value::Primitive(primitive) = function {
        call_builtin(vm, primitive, arguments, keywords)
    } else if let Some(function) = function.downcast::<Function>() {
        function.call_with(vm, arguments, keywords)
    } else if let Some(method) = function.downcast::<Bound>() {
        nested(vm, |vm| {
            call_with(vm, &method.function, &prepend(&method.receiver, arguments), keywords)
        })
    } else if function.downcast::<Class>().is_some() {
        nested(vm, |vm| instantiate(vm, function, arguments, keywords))
    } else if let Some(method) = special(function, "__call__") {
        nested(vm, |vm| call_with(vm, &method, &prepend(function, arguments), keywords))
    } else if !function.is_procedure() {
        fail!(TypeError, "'{}' object is not callable", type_name(function))
    } else if keywords.is_empty() {
        call_foreign(vm, function, arguments)
    } else {
        fail!(TypeError, "a function that is not Python's takes no keyword arguments")
    }
}

/// The host and loaded scripts know only data, so ranges, sets and views reach them as lists.
fn call_foreign(vm: &mut Vm, function: &Value, arguments: &[Value]) -> Result<Value> {
    let mut data = Arguments::new();
    for argument in arguments.iter().map(plain) {
        let is_collection = matches!(argument, Value::Object(_))
            && builtin_type(argument).method("__len__").is_some();
        data.push(if is_collection {
            Value::new_vector(collect(vm, argument)?)
        } else {
            argument.clone()
        });
    }
    vm.call(function, &data)
        .map(|result| if matches!(result, Value::Void) { Value::Null } else { result })
}

#[inline]
pub(crate) fn accepts(primitive: &Primitive, count: usize) -> bool {
    (primitive.min_arguments..=primitive.max_arguments).contains(&count)
}

fn call_builtin(
    vm: &mut Vm,
    primitive: &Primitive,
    arguments: &[Value],
    keywords: &[(Value, Value)],
) -> Result<Value> {
    if keywords.is_empty() && accepts(primitive, arguments.len()) {
        return (primitive.function)(vm, arguments);
    }
    let function = primitive.name;
    let words = primitive.signature.split(' ').skip(1);
    let names: Vec<_> = words.map(|word| word.trim_matches(['[', ']', ')'])).collect();
    let mut values = arguments.to_vec();
    values.resize(values.len().max(primitive.min_arguments), Value::Void);
    if names.ends_with(&["keywords", "..."]) {
        values
            .push(Value::object(Keywords(Value::Map(Map::from_entries(keywords.iter().cloned())))));
    } else {
        let named = if primitive.max_arguments == usize::MAX {
            primitive.min_arguments
        } else {
            names.len()
        };
        for (key, value) in keywords {
            let name = key.text()?;
            let Some(at) = names[..named].iter().position(|known| **known == *name) else {
                return unexpected_keyword(function, &name, names.iter().copied());
            };
            values.resize(values.len().max(at + 1), Value::Void);
            if !matches!(std::mem::replace(&mut values[at], value.clone()), Value::Void) {
                return fail!(TypeError, "{function}() got multiple values for argument '{name}'");
            }
        }
    }
    if let Some(at) =
        values[..primitive.min_arguments].iter().position(|value| matches!(value, Value::Void))
    {
        return missing_arguments(function, &names[at..=at]);
    } else if values.len() > primitive.max_arguments {
        let receivers = usize::from(names.first() == Some(&"self"));
        let (most, given) = (primitive.max_arguments - receivers, values.len() - receivers);
        return fail!(TypeError, "{function}() takes at most {most} arguments but got {given}");
    }
    (primitive.function)(vm, &values)
}

fn procedure(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let count = a[1].index()?;
    let direct = match &a[0] {
        Value::Primitive(primitive) => accepts(primitive, count).then(|| a[0].clone()),
        other => other.downcast::<Function>().and_then(|function| function.code_for(vm, count)),
    };
    Ok(direct.unwrap_or_else(|| Value::object(Dispatch { function: a[0].clone(), skipped: 0 })))
}

/// After the list of positional arguments come names and values; `#f` names a `**` mapping.
fn apply(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut keywords = Vec::new();
    for pair in a[2..].chunks_exact(2) {
        if pair[0].is_true() {
            keywords.push((pair[0].clone(), pair[1].clone()));
        } else {
            keywords.extend(dicts::mapping_entries(vm, &pair[1])?);
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    for (name, _) in &keywords {
        let Value::Str(name) = name else { return fail!(TypeError, "keywords must be strings") };
        if a[2..].iter().any(|part| !part.is_true()) && !seen.insert(name.text().to_owned()) {
            return fail!(TypeError, "got multiple values for keyword argument '{}'", name.text());
        }
    }
    let arguments: Arguments = list(&a[1])?.items().iter().cloned().collect();
    call_with(vm, &a[0], &arguments, &keywords)
}

fn function(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let exact_count = match &a[2] {
        Value::Closure(closure) if !a[1].text()?.contains('*') => {
            Some(closure.code.required as usize)
        }
        _ => None,
    };
    let (name, signature, code, defaults) =
        (a[0].clone(), a[1].clone(), a[2].clone(), a[3..].to_vec());
    let attributes = Value::Variable(Variable::new(Value::Null));
    Ok(Value::object(Function { name, signature, code, defaults, exact_count, attributes }))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:function name signature code default ...)", function),
    builtin("(py:documented text function)", |vm, a| {
        crate::python::operations::attributes::set_attribute(
            vm,
            &a[1],
            &"__doc__".into(),
            a[0].clone(),
        )
        .map(|_| a[1].clone())
    }),
    builtin("(py:procedure function count)", procedure),
    builtin("(py:apply function arguments name-or-value ...)", apply),
];
