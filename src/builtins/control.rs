//! Equality, procedures, escapes and promises. `prelude/control.sgl` builds on these.

use crate::error::ErrorKind;
use crate::runtime::cost::equal;
use crate::runtime::{
    Coroutine, Fault, Inline, Opaque, Primitive, Result, Resumed, Signal, Value, Variable, Vm,
    primitive,
};
use std::rc::Rc;

fn is_same(a: &Value, b: &Value) -> Result<bool> {
    Ok(a.same(b))
}

fn values_to_list(result: &Value) -> Result<Value> {
    match result {
        Value::Values(values) => Ok(Value::list(values.items().iter().cloned())),
        one => Ok(Value::list([one.clone()])),
    }
}

fn throw(token: i64, value: &Value) -> Result<Value> {
    Err(Fault::runtime("").with_signal(Signal::Escape { token, value: value.clone() }))
}

fn as_coroutine(value: &Value) -> Result<&Coroutine> {
    value.downcast().ok_or_else(|| Fault::expected("a coroutine", value))
}

fn resume(vm: &mut Vm, coroutine: &Value, answer: &Value) -> Result<Value> {
    Ok(match vm.resume(as_coroutine(coroutine)?, Ok(answer.clone()))? {
        Resumed::Suspended(value) => Value::cons(Value::False, value),
        Resumed::Returned(value) => Value::cons(Value::True, value),
    })
}

fn exit(vm: &mut Vm, status: Option<&Value>) -> Result<Value> {
    let status = match status {
        Some(Value::False) => 1,
        Some(&Value::Int(status)) => (status & 0xFF) as i32,
        _ => 0,
    };
    vm.dynamic.winders = Value::Nil;
    Err(Fault::new(ErrorKind::Exit(status), format!("the script exited with status {status}")))
}

/// What `delay` makes.
struct Promise {
    /// A `Variable`. It holds a pair, which promises share once one is forced through another.
    state: Value,
}

impl Opaque for Promise {
    fn describe(&self) -> String {
        "promise".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.state);
    }
}

fn make_promise(state: &Value) -> Result<Value> {
    Ok(Value::object(Promise { state: Value::Variable(Variable::new(state.clone())) }))
}

fn promise_state(promise: &Value) -> Result<&Rc<Variable>> {
    match promise.downcast() {
        Some(Promise { state: Value::Variable(state) }) => Ok(state),
        _ => Err(Fault::expected("a promise", promise)),
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(eq? a b)", "The same as `eqv?`.", is_same).inline(Inline::Same),
    primitive!(
        "(eqv? a b)",
        "Whether two values are one object, or the same number, character or symbol.",
        is_same
    )
    .inline(Inline::Same),
    primitive!(
        "(equal? a b)",
        "Whether two values have the same contents. It ends on circular data too.",
        equal
    )
    .direct()
    .inline(Inline::Equal),
    primitive!("(not value)", "Whether the value is `#f`.", |_, truth: bool| Ok((!truth).into()))
        .inline(Inline::Not),
    primitive!("(procedure? value)", "Whether the value can be called.", |_, value| {
        Ok(value.is_procedure().into())
    }),
    primitive!(
        "(void ignored ...)",
        "The value of an expression that has none. Text templates insert nothing for it.",
        |_| Ok(Value::Void)
    ),
    primitive!(
        "(%apply procedure arguments)",
        "Calls a procedure with the items of a list.",
        |vm, procedure, arguments| vm.call(procedure, &arguments.to_vec()?)
    )
    .inline(Inline::Apply),
    primitive!("(values value ...)", "Returns several values, or none.", |_, values: &[Value]| {
        Ok(Value::values(values.to_vec()))
    }),
    primitive!("(%values->list values)", "The list of an expression's values.", values_to_list),
    primitive!("(%throw token value)", "Escapes to the continuation of this token.", throw),
    primitive!(
        "(%open-continuation)",
        "An object for the continuation of the innermost `%escape`.",
        |vm| vm.open_continuation()
    ),
    primitive!(
        "(%same-continuation)",
        "The object of a continuation that is this one too, or `#f`.",
        |vm| Ok(vm.same_continuation().unwrap_or(Value::False))
    ),
    primitive!(
        "(%check-continuation continuation)",
        "Fails if the continuation cannot be entered.",
        |vm, continuation| vm.check_continuation(continuation).map(Value::from)
    ),
    primitive!(
        "(%continue continuation value)",
        "Gives the value to a continuation, in place of this call's.",
        |vm, continuation, value| Err(vm.jump_to(continuation, value))
    ),
    primitive!("(%coroutine thunk)", "A call that can be suspended.", |_, thunk| {
        Ok(Value::object(Coroutine::new(thunk, &[])))
    }),
    primitive!(
        "(%resume coroutine answer)",
        "Runs a coroutine on. Gives a pair of whether it has returned, and its value.",
        resume
    ),
    primitive!(
        "(%suspend value)",
        "Suspends the innermost coroutine, and gives the answer with which it is resumed.",
        // It takes the VM so that it is called with a frame, in which the answer arrives.
        |_vm, value| Err(Coroutine::suspension(value.clone()))
    ),
    primitive!("(%winders)", "The list of open `dynamic-wind`s, innermost first.", |vm| {
        Ok(vm.dynamic.winders.clone())
    }),
    primitive!("(%set-winders! list)", "Replaces what `%winders` gives.", |vm, winders| {
        vm.dynamic.winders = winders.clone();
        Ok(Value::Void)
    }),
    primitive!("(%make-promise state)", "A new promise.", make_promise),
    primitive!("(promise? value)", "Whether the value is a promise.", |_, value| {
        Ok(value.downcast::<Promise>().is_some().into())
    }),
    primitive!(
        "(%promise-state promise)",
        "The pair that holds a promise's state.",
        |_, promise| Ok(promise_state(promise)?.get())
    ),
    primitive!(
        "(%set-promise-state! promise state)",
        "Replaces what `%promise-state` gives.",
        |_, promise, state| {
            promise_state(promise)?.set(state.clone());
            Ok(Value::Void)
        }
    ),
    primitive!(
        "(emergency-exit [status])",
        "As `exit`, without running the `after` parts of `dynamic-wind`.",
        exit
    ),
];
