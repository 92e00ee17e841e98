//! Functions that are written in Python, and bound methods.

mod signature;

use super::Type;
use super::changing::Changing;
use super::descriptors::DESCRIPTOR_METHODS;
use super::exceptions::unsupported;
use crate::python::arguments::{Keyword, builtin, wrong_type};
use crate::python::charges::{MAX_RECURSION, nested, too_deep};
use crate::python::operations::calls::{call_with, prepend};
use crate::python::operations::imports::{file_path, standard_member};
use crate::python::tuple;
use crate::runtime::{Closure, Map, Opaque, Primitive, Result, Value, Vm, primitive};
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
    /// As the `def` has them.
    defaults: Vec<Value>,
    /// Takes the place of `defaults` once they are assigned: a map from parameters' names.
    assigned_defaults: OnceCell<Box<Changing>>,
    /// The number of positional arguments that `code` can be given as they are.
    exact_count: Option<usize>,
    description: OnceCell<Box<Description>>,
    /// A map, once an attribute has been set.
    attributes: Changing,
}

/// The arguments of a call. A method's receiver comes before the others.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub receiver: Option<&'a Value>,
    pub arguments: &'a [Value],
    pub keywords: &'a [Keyword],
}

impl<'a> Call<'a> {
    pub fn new(arguments: &'a [Value], keywords: &'a [Keyword]) -> Call<'a> {
        Call { receiver: None, arguments, keywords }
    }
}

/// What a `def` says of its function.
struct Description {
    qualified_name: Value,
    module: Value,
    doc: Value,
    /// `#f`, or a procedure that gives them. They are evaluated only if they are asked for.
    annotations: Value,
    /// How many lines the decorators start above the name.
    decorator_lines: usize,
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
        if let Some(assigned) = self.assigned_defaults.get() {
            assigned.trace(visit);
        }
        self.defaults.iter().for_each(visit);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        self.call_with(vm, arguments, &[])
    }

    fn redirect(&self, vm: &Vm, arguments: &[Value], spare: &mut [Value]) -> Option<Rc<Closure>> {
        self.redirect_with(vm, Call::new(arguments, &[]), spare)
    }
}

impl Function {
    pub fn name(&self) -> &str {
        self.name.as_symbol().map_or("", |name| name.name().trim_start_matches('$'))
    }

    #[inline(always)]
    fn signature(&self) -> Result<&Signature> {
        match self.signature.get() {
            Some(known) => Ok(known),
            None => self.parse_signature(),
        }
    }

    fn parse_signature(&self) -> Result<&Signature> {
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

    pub fn is_of_module(&self, name: &str) -> bool {
        self.description.get().is_some_and(|own| own.module.equal(&name.into()))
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
            ("__defaults__", _) => self.signature()?.positional_defaults(self),
            ("__kwdefaults__", _) => self.signature()?.keyword_defaults(self),
            ("__code__", _) => self.code_object(vm)?,
            _ => return Ok(None),
        }))
    }

    /// Assigns `__defaults__`, or else `__kwdefaults__`.
    pub fn set_defaults(&self, given: &Value, are_positional: bool) -> Result<()> {
        let defaults = self.signature()?.changed_defaults(self, given, are_positional)?;
        let assigned = self.assigned_defaults.get_or_init(|| Box::new(Changing::new(Value::Null)));
        assigned.set(Value::Map(defaults));
        Ok(())
    }

    /// It tells of the parameters and of where the function was written, and no more.
    fn code_object(&self, vm: &mut Vm) -> Result<Value> {
        let place = match &self.code {
            Value::Closure(closure) => closure.code.span.place(),
            _ => None,
        };
        let Some(place) = place else { return Err(unsupported("`__code__` of this function")) };
        let lines_above = self.description.get().map_or(0, |own| own.decorator_lines);
        let parts = [
            self.name().into(),
            self.written_signature.clone(),
            file_path(vm, place.file()).to_string_lossy().as_ref().into(),
            place.line().saturating_sub(lines_above).into(),
        ];
        let class = standard_member(vm, "types", "CodeType")?;
        call_with(vm, &class, &parts, &[])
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

    /// A call that fails is left to [`call_with`](Function::call_with), which reports it.
    fn redirect_with(&self, vm: &Vm, call: Call, spare: &mut [Value]) -> Option<Rc<Closure>> {
        let Value::Closure(closure) = &self.code else { return None };
        let signature = self.signature().ok()?;
        if vm.call_depth() >= MAX_RECURSION || closure.code.fixed_arity as usize != signature.len()
        {
            return None;
        }
        if spare.len() >= closure.code.registers as usize {
            signature.bind(self, call, spare).ok()?;
        }
        Some(closure.clone())
    }

    /// The code, if it can take this many arguments directly.
    #[inline]
    pub fn code_for(&self, vm: &Vm, count: usize) -> Option<Value> {
        let fits = self.exact_count == Some(count) && vm.call_depth() < MAX_RECURSION;
        if fits { Some(self.code.copy()) } else { None }
    }

    #[inline]
    pub fn call_with(
        &self,
        vm: &mut Vm,
        arguments: &[Value],
        keywords: &[Keyword],
    ) -> Result<Value> {
        self.call_on(vm, None, arguments, keywords)
    }

    pub fn call_on(
        &self,
        vm: &mut Vm,
        receiver: Option<&Value>,
        arguments: &[Value],
        keywords: &[Keyword],
    ) -> Result<Value> {
        if vm.call_depth() >= MAX_RECURSION {
            return Err(too_deep());
        }
        let receivers = usize::from(receiver.is_some());
        if let Value::Closure(closure) = &self.code
            && keywords.is_empty()
            && self.exact_count == Some(receivers + arguments.len())
        {
            return vm.call_filling(closure, |parameters| {
                if let Some(receiver) = receiver {
                    parameters[0].set(receiver.copy());
                }
                for (parameter, argument) in parameters[receivers..].iter_mut().zip(arguments) {
                    parameter.set(argument.copy());
                }
                Ok(())
            });
        }
        self.bind_and_call(vm, Call { receiver, arguments, keywords })
    }

    #[inline(never)]
    fn bind_and_call(&self, vm: &mut Vm, call: Call) -> Result<Value> {
        let signature = self.signature()?;
        if let Value::Closure(closure) = &self.code
            && closure.code.fixed_arity as usize == signature.len()
        {
            return vm.call_filling(closure, |parameters| signature.bind(self, call, parameters));
        }
        let mut values = vec![Value::Nil; signature.len()];
        signature.bind(self, call, &mut values)?;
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

    fn redirect(&self, vm: &Vm, arguments: &[Value], spare: &mut [Value]) -> Option<Rc<Closure>> {
        self.redirect_with(vm, Call::new(arguments, &[]), spare)
    }
}

/// As [`Opaque::redirect`], for a function or a method and with keywords.
#[inline]
pub(crate) fn redirect(
    vm: &Vm,
    function: &Value,
    call: Call,
    spare: &mut [Value],
) -> Option<Rc<Closure>> {
    match function.downcast::<Function>() {
        Some(function) => function.redirect_with(vm, call, spare),
        None => function.downcast::<Bound>()?.redirect_with(vm, call, spare),
    }
}

impl Bound {
    fn redirect_with(&self, vm: &Vm, call: Call, spare: &mut [Value]) -> Option<Rc<Closure>> {
        let call = Call { receiver: Some(&self.receiver), ..call };
        self.function.downcast::<Function>()?.redirect_with(vm, call, spare)
    }

    pub fn call_with(
        &self,
        vm: &mut Vm,
        arguments: &[Value],
        keywords: &[Keyword],
    ) -> Result<Value> {
        if let Some(function) = self.function.downcast::<Function>() {
            return function.call_on(vm, Some(&self.receiver), arguments, keywords);
        }
        let arguments = prepend(&self.receiver, arguments);
        nested(vm, |vm| call_with(vm, &self.function, &arguments, keywords))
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
        Value::Closure(closure) if !closure.code.has_rest && !signature.text()?.contains('*') => {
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
        assigned_defaults: OnceCell::new(),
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
    decorator_lines: Option<usize>,
) -> Result<Value> {
    let description = Description {
        qualified_name: qualified_name.clone(),
        module: module.clone(),
        doc: doc.clone(),
        annotations: annotations.clone(),
        decorator_lines: decorator_lines.unwrap_or(0),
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
        "(py:described function qualified-name module doc annotations [decorator-lines])",
        "Tells a new function what its `def` says, and gives it. `annotations` is `#f` or a thunk.",
        described
    ),
];
