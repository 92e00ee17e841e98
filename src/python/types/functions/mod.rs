//! Functions that are written in Python, and bound methods.

mod signature;

use super::Type;
use super::changing::Changing;
use super::descriptors::DESCRIPTOR_METHODS;
use crate::python::arguments::{Keyword, builtin, wrong_type};
use crate::python::charges::{MAX_RECURSION, nested, too_deep};
use crate::python::operations::calls::{call_with, prepend};
use crate::python::tuple;
use crate::runtime::{Map, Opaque, Primitive, Result, Value, Vm, primitive};
use signature::Signature;
use std::cell::OnceCell;
use std::rc::Rc;

pub(crate) static FUNCTION: Type = Type::sealed("(function)", &[DESCRIPTOR_METHODS]);
pub(crate) static METHOD: Type = Type::new(
    builtin!("(method function instance)", |_, function, instance| {
        Ok(bound(function.clone(), instance))
    }),
    &[],
);
pub(crate) static BUILTIN: Type = Type::sealed("(builtin_function_or_method)", &[]);

/// What `def` and `lambda` make: a closure, and what it takes to fit a call's arguments to it.
pub(crate) struct Function {
    /// A symbol.
    name: Value,
    /// As in Python, less the commas and the defaults' values: `a b= *rest key= **more`.
    written_signature: Value,
    /// Made by the first call that needs it.
    signature: OnceCell<Box<Signature>>,
    /// Takes one argument for each parameter.
    code: Value,
    defaults: Vec<Value>,
    /// The number of positional arguments that `code` can be given as they are.
    exact_count: Option<usize>,
    description: OnceCell<Box<Description>>,
    /// A map, once an attribute has been set.
    attributes: Changing,
}

/// What a `def` says of its function.
struct Description {
    qualified_name: Value,
    module: Value,
    doc: Value,
    /// `#f`, or a procedure that gives them. They are evaluated only if they are asked for.
    annotations: Value,
}

impl Opaque for Function {
    fn describe(&self) -> String {
        format!("function {}", self.name())
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.code);
        self.attributes.trace(visit);
        if let Some(description) = self.description.get() {
            visit(&description.module);
            visit(&description.annotations);
        }
        self.defaults.iter().for_each(visit);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        self.call_with(vm, arguments, &[])
    }
}

impl Function {
    pub fn name(&self) -> &str {
        self.name.as_symbol().map_or("", |name| name.name().trim_start_matches('$'))
    }

    fn signature(&self) -> Result<&Signature> {
        if let Some(known) = self.signature.get() {
            return Ok(known);
        }
        let parsed = Signature::parse(&self.written_signature.text()?);
        Ok(self.signature.get_or_init(|| Box::new(parsed)))
    }

    pub fn attributes(&self) -> Rc<Map> {
        if let Value::Map(attributes) = self.attributes.get() {
            return attributes;
        }
        let attributes = Map::new();
        self.attributes.set(Value::Map(attributes.clone()));
        attributes
    }

    /// The attributes that every function has until they are set.
    pub fn attribute(&self, vm: &mut Vm, name: &str) -> Result<Option<Value>> {
        let description = self.description.get();
        Ok(Some(match (name, description) {
            ("__qualname__", Some(description)) => description.qualified_name.clone(),
            ("__name__" | "__qualname__", _) => self.name().into(),
            ("__module__", Some(description)) => description.module.clone(),
            ("__module__", None) => "__main__".into(),
            ("__doc__", Some(description)) => description.doc.clone(),
            ("__doc__", None) => Value::Null,
            ("__annotations__", _) => self.annotations(vm)?,
            ("__defaults__", _) => self.signature()?.positional_defaults(&self.defaults),
            ("__kwdefaults__", _) => self.signature()?.keyword_defaults(&self.defaults),
            _ => return Ok(None),
        }))
    }

    fn annotations(&self, vm: &mut Vm) -> Result<Value> {
        let annotations = match self.description.get() {
            Some(description) if description.annotations.is_true() => {
                vm.call(&description.annotations, &[])?
            }
            _ => Value::Map(Map::new()),
        };
        self.attributes().insert("__annotations__".into(), annotations.clone());
        Ok(annotations)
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
            return Err(too_deep());
        }
        if keywords.is_empty() && self.exact_count == Some(arguments.len()) {
            return vm.call(&self.code, arguments);
        }
        let values = self.signature()?.bind(self, arguments, keywords)?;
        vm.call(&self.code, &values)
    }
}

/// A method with the receiver that it was read from.
pub(crate) struct Bound {
    pub function: Value,
    pub receiver: Value,
}

impl Opaque for Bound {
    fn describe(&self) -> String {
        "bound method".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.function);
        visit(&self.receiver);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        self.call_with(vm, arguments, &[])
    }
}

impl Bound {
    pub fn call_with(
        &self,
        vm: &mut Vm,
        arguments: &[Value],
        keywords: &[Keyword],
    ) -> Result<Value> {
        let arguments = prepend(&self.receiver, arguments);
        match self.function.downcast::<Function>() {
            Some(function) => function.call_with(vm, &arguments, keywords),
            None => nested(vm, |vm| call_with(vm, &self.function, &arguments, keywords)),
        }
    }
}

pub(crate) fn bound(function: Value, receiver: &Value) -> Value {
    Value::object(Bound { function, receiver: receiver.clone() })
}

pub(crate) fn new_function(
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
        written_signature: signature.clone(),
        signature: OnceCell::new(),
        code: code.clone(),
        defaults: defaults.to_vec(),
        exact_count,
        description: OnceCell::new(),
        attributes: Changing::new(Value::Null),
    }))
}

fn function_of(value: &Value) -> Result<&Function> {
    value.downcast().map_or_else(|| wrong_type("a function", value), Ok)
}

fn described(
    function: &Value,
    qualified_name: &Value,
    module: &Value,
    doc: &Value,
    annotations: &Value,
) -> Result<Value> {
    let description = Description {
        qualified_name: qualified_name.clone(),
        module: module.clone(),
        doc: doc.clone(),
        annotations: annotations.clone(),
    };
    function_of(function)?.description.get_or_init(|| Box::new(description));
    Ok(function.clone())
}

/// For `inspect`: the signature as it is written, and the defaults.
pub(crate) const SIGNATURE_OF: Primitive = builtin!("(_signature function)", |_, function| {
    let function = function_of(function)?;
    Ok(tuple([function.written_signature.clone(), tuple(&function.defaults[..])]))
});

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:function name signature code default ...)",
        "A Python function. Its code takes one argument for each parameter of the signature.",
        new_function
    ),
    primitive!(
        "(py:described function qualified-name module doc annotations)",
        "Tells a new function what its `def` says, and gives it. `annotations` is `#f` or a thunk.",
        described
    ),
];
