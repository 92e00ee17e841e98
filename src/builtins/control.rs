//! Procedures, errors, parameters and escapes. `prelude/control.sgl` builds the standard forms on these.

use crate::error::ErrorKind;
use crate::runtime::notation::{Style, brief, print_at_most};
use crate::runtime::{
    Condition, Fault, Inline, Opaque, Primitive, Result, Signal, Value, Variable, Vm,
};

/// An error's message is cut at this many bytes.
const MAX_MESSAGE: usize = 10_000;

/// A parameter object. Its value is the one that `parameterize` has bound, else its own.
struct Parameter {
    value: Value,
    converter: Value,
}

impl Opaque for Parameter {
    fn describe(&self) -> String {
        "parameter".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        [&self.value, &self.converter].into_iter().for_each(visit);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        if !arguments.is_empty() {
            return Err(crate::runtime::wrong_argument_count("a parameter", 0, 0, arguments.len()));
        }
        let is_this = |key: &Value| {
            key.downcast::<Parameter>().is_some_and(|other| std::ptr::eq(self, other))
        };
        Ok(binding(vm, is_this).unwrap_or_else(|| self.value.clone()))
    }
}

/// What the innermost `parameterize` has bound to the parameter for which `is_it` holds.
fn binding(vm: &Vm, is_it: impl Fn(&Value) -> bool) -> Option<Value> {
    vm.dynamic.parameters.items().find_map(|binding| {
        binding.as_pair().filter(|pair| is_it(&pair.car())).map(|pair| pair.cdr())
    })
}

/// The same for a standard port's parameter, which is the primitive of this name.
#[inline]
pub(super) fn bound_value(vm: &Vm, name: &str) -> Option<Value> {
    binding(vm, |key| matches!(key, Value::Primitive(primitive) if primitive.name == name))
}

fn condition(value: &Value) -> Result<&Fault> {
    value
        .downcast::<Condition>()
        .map(|condition| &condition.0)
        .ok_or_else(|| Fault::expected("an error object", value))
}

fn is_error_of(value: &Value, kinds: &[ErrorKind]) -> Result<Value> {
    Ok(condition(value).is_ok_and(|fault| kinds.contains(&fault.kind())).into())
}

fn error(_: &mut Vm, a: &[Value]) -> Result<Value> {
    // Many programs write `(error 'who "message" …)`.
    let shown =
        if a[0].as_str().is_none() && a.get(1).is_some_and(|second| second.as_str().is_some()) {
            2
        } else {
            1
        };
    let start: Vec<_> = a[..shown]
        .iter()
        .filter(|part| part.is_true())
        .map(|part| print_at_most(part, Style::Display, MAX_MESSAGE))
        .collect();
    let words: Vec<_> =
        std::iter::once(start.join(": ")).chain(a[shown..].iter().take(100).map(brief)).collect();
    Err(Fault::runtime(words.join(" "))
        .with_signal(Signal::Irritants(a[0].clone(), Value::list(a[1..].iter().cloned()))))
}

fn fail(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let uncaught = || {
        Fault::runtime(format!("uncaught exception: {}", brief(&a[0])))
            .with_signal(Signal::Raised(a[0].clone()))
    };
    Err(condition(&a[0]).map_or_else(|_| uncaught(), Fault::clone))
}

fn check_escape(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if vm.can_escape(a[0].int()?) {
        return Ok(Value::Void);
    }
    Err(Fault::runtime("this continuation cannot be re-entered: its `call/cc` has returned")
        .hint("continuations only escape outwards"))
}

fn exit(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let status = match a.first() {
        Some(Value::False) => 1,
        Some(&Value::Int(status)) => (status & 0xFF) as i32,
        _ => 0,
    };
    vm.dynamic.winders = Value::Nil;
    Err(Fault::new(ErrorKind::Exit(status), format!("the script exited with status {status}")))
}

fn set(part: &mut Value, list: &Value) -> Result<Value> {
    *part = list.clone();
    Ok(Value::Void)
}

pub(super) static PRIMITIVES: &[Primitive] =
    &[
        Primitive::new("(eq? a b)", "The same as `eqv?`.", |_, a| Ok(a[0].same(&a[1]).into()))
            .inline(Inline::Same),
        Primitive::new(
            "(eqv? a b)",
            "Whether two values are one object, or the same number, character or symbol.",
            |_, a| Ok(a[0].same(&a[1]).into()),
        )
        .inline(Inline::Same),
        Primitive::new(
            "(equal? a b)",
            "Whether two values have the same contents. It ends on circular data too.",
            |vm, a| crate::runtime::cost::equal(vm, &a[0], &a[1]).map(Value::from),
        )
        .inline(Inline::Equal),
        Primitive::new("(not value)", "Whether the value is `#f`.", |_, a| {
            Ok((!a[0].is_true()).into())
        })
        .inline(Inline::Not),
        Primitive::new("(procedure? value)", "Whether the value can be called.", |_, a| {
            Ok(a[0].is_procedure().into())
        }),
        Primitive::new(
            "(void ignored ...)",
            "The value of an expression that has none. Text templates insert nothing for it.",
            |_, _| Ok(Value::Void),
        ),
        Primitive::new("(%apply procedure arguments)", "", |vm, a| vm.call(&a[0], &a[1].to_vec()?))
            .inline(Inline::Apply),
        Primitive::new("(values value ...)", "Returns several values, or none.", |_, a| {
            Ok(Value::values(a.to_vec()))
        }),
        Primitive::new("(%values->list values)", "", |_, a| match &a[0] {
            Value::Values(values) => Ok(Value::list(values.items().iter().cloned())),
            one => Ok(Value::list([one.clone()])),
        }),
        Primitive::new("(error message irritant ...)", "Raises an error object.", error),
        Primitive::new("(error-object? value)", "Whether the value is an error object.", |_, a| {
            Ok(condition(&a[0]).is_ok().into())
        }),
        Primitive::new("(error-object-message error)", "An error's message.", |_, a| {
            match condition(&a[0])?.signal() {
                Signal::Irritants(message, _) => Ok(message.clone()),
                _ => Ok(condition(&a[0])?.message().into()),
            }
        }),
        Primitive::new(
            "(error-object-irritants error)",
            "The list of values that `error` got after its message.",
            |_, a| match condition(&a[0])?.signal() {
                Signal::Irritants(_, irritants) => Ok(irritants.clone()),
                _ => Ok(Value::Nil),
            },
        ),
        Primitive::new(
            "(read-error? value)",
            "Whether the value is the error of text that does not read.",
            |_, a| is_error_of(&a[0], &[ErrorKind::Syntax, ErrorKind::Incomplete]),
        ),
        Primitive::new(
            "(file-error? value)",
            "Whether the value is the error of a file that cannot be used.",
            |_, a| {
                is_error_of(
                    &a[0],
                    &[ErrorKind::NotFound, ErrorKind::Io, ErrorKind::Denied, ErrorKind::Encoding],
                )
            },
        ),
        Primitive::new("(%fail raised)", "", fail),
        Primitive::new("(%throw token value)", "", |_, a| {
            Err(Fault::runtime("")
                .with_signal(Signal::Escape { token: a[0].int()?, value: a[1].clone() }))
        }),
        Primitive::new("(%check-escape token)", "", check_escape),
        Primitive::new("(%same-escape)", "", |vm, _| {
            Ok(vm.same_escape().map_or(Value::False, Value::Int))
        }),
        Primitive::new("(%handlers)", "", |vm, _| Ok(vm.dynamic.handlers.clone())),
        Primitive::new("(%set-handlers! list)", "", |vm, a| set(&mut vm.dynamic.handlers, &a[0])),
        Primitive::new("(%winders)", "", |vm, _| Ok(vm.dynamic.winders.clone())),
        Primitive::new("(%set-winders! list)", "", |vm, a| set(&mut vm.dynamic.winders, &a[0])),
        Primitive::new("(%parameters)", "", |vm, _| Ok(vm.dynamic.parameters.clone())),
        Primitive::new("(%set-parameters! list)", "", |vm, a| {
            set(&mut vm.dynamic.parameters, &a[0])
        }),
        Primitive::new("(%make-parameter value converter)", "", |_, a| {
            Ok(Value::object(Parameter { value: a[0].clone(), converter: a[1].clone() }))
        }),
        // The standard ports' parameters are primitives, and have no converter.
        Primitive::new("(%parameter-converter parameter)", "", |_, a| {
            match (&a[0], a[0].downcast::<Parameter>()) {
                (_, Some(parameter)) => Ok(parameter.converter.clone()),
                (Value::Primitive(port), _)
                    if port.name.starts_with("current-") && port.name.ends_with("-port") =>
                {
                    Ok(Value::False)
                }
                (other, _) => Err(Fault::expected("a parameter", other)),
            }
        }),
        Primitive::new("(%make-promise state)", "", |_, a| {
            Ok(Value::object(Promise(Value::Variable(Variable::new(a[0].clone())))))
        }),
        Primitive::new("(promise? value)", "Whether the value is a promise.", |_, a| {
            Ok(a[0].downcast::<Promise>().is_some().into())
        }),
        Primitive::new("(%promise-state promise)", "", |_, a| Ok(promise_state(&a[0])?.get())),
        Primitive::new("(%set-promise-state! promise state)", "", |_, a| {
            promise_state(&a[0]).map(|state| state.set(a[1].clone())).map(|()| Value::Void)
        }),
        Primitive::new(
            "(emergency-exit [status])",
            "As `exit`, without running the `after` parts of `dynamic-wind`.",
            exit,
        ),
    ];

/// Holds a `Variable`, which holds the pair that promises share once one has been forced through another.
struct Promise(Value);

impl Opaque for Promise {
    fn describe(&self) -> String {
        "promise".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0);
    }
}

fn promise_state(value: &Value) -> Result<&std::rc::Rc<Variable>> {
    match value.downcast::<Promise>() {
        Some(Promise(Value::Variable(state))) => Ok(state),
        _ => Err(Fault::expected("a promise", value)),
    }
}
