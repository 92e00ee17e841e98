//! Parameter objects. `prelude/control.sgl` builds `make-parameter` and `parameterize` on these.

use crate::runtime::{
    Fault, Opaque, Pair, Primitive, Result, Value, Variable, Vm, primitive, wrong_argument_count,
};
use std::rc::Rc;

/// A parameter object. Its value is the one that `parameterize` has bound, else its own.
struct Parameter {
    /// A `Variable`.
    value: Value,
    converter: Value,
}

impl Opaque for Parameter {
    fn describe(&self) -> String {
        "parameter".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.value);
        visit(&self.converter);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let is_this = |key: &Value| {
            key.downcast::<Parameter>().is_some_and(|other| std::ptr::eq(self, other))
        };
        let Value::Variable(own) = &self.value else { return Ok(Value::Void) };
        let value = match arguments {
            [] => return Ok(binding(vm, is_this).map_or_else(|| own.get(), |pair| pair.cdr())),
            [_] if self.converter.is_true() => vm.call(&self.converter, arguments)?,
            [value] => value.clone(),
            _ => return Err(wrong_argument_count("a parameter", 0, 1, arguments.len())),
        };
        match binding(vm, is_this) {
            Some(pair) => pair.set_cdr(value),
            None => own.set(value),
        }
        Ok(Value::Void)
    }
}

/// The innermost `parameterize`'s pair for the parameter for which `is_it` holds.
fn binding(vm: &Vm, is_it: impl Fn(&Value) -> bool) -> Option<Rc<Pair>> {
    for binding in vm.dynamic.parameters.items() {
        if let Value::Pair(binding) = binding
            && is_it(&binding.car())
        {
            return Some(binding);
        }
    }
    None
}

/// What is bound to a standard port's parameter, which is the primitive of this name.
#[inline]
pub(super) fn bound_value(vm: &Vm, name: &str) -> Option<Value> {
    let is_it = |key: &Value| matches!(key, Value::Primitive(primitive) if primitive.name == name);
    Some(binding(vm, is_it)?.cdr())
}

fn make_parameter(value: &Value, converter: &Value) -> Result<Value> {
    let value = Value::Variable(Variable::new(value.clone()));
    Ok(Value::object(Parameter { value, converter: converter.clone() }))
}

fn converter(parameter: &Value) -> Result<Value> {
    // The standard ports' parameters are primitives, and have no converter.
    if let Value::Primitive(port) = parameter
        && port.name.starts_with("current-")
        && port.name.ends_with("-port")
    {
        return Ok(Value::False);
    }
    match parameter.downcast::<Parameter>() {
        Some(parameter) => Ok(parameter.converter.clone()),
        None => Err(Fault::expected("a parameter", parameter)),
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(%parameters)", "Pairs of a parameter and its value, innermost first.", |vm| {
        Ok(vm.dynamic.parameters.clone())
    }),
    primitive!("(%set-parameters! list)", "Replaces what `%parameters` gives.", |vm, bindings| {
        vm.dynamic.parameters = bindings.clone();
        Ok(Value::Void)
    }),
    primitive!("(%make-parameter value converter)", "A new parameter object.", make_parameter),
    primitive!("(%parameter-converter parameter)", "A parameter's converter, or `#f`.", converter),
];
