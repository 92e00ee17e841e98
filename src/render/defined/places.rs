//! Forms, errors and warnings at a place.

use crate::runtime::stack::descend;
use crate::runtime::{Fault, Primitive, Result, Symbol, Value, Vm, primitive};
use crate::source::Span;

/// A place, or a form that has one. `#f` stands for the place that is running.
fn span_of(place: &Value) -> Result<Span> {
    match place {
        Value::False | Value::Pair(_) | Value::Symbol(_) => Ok(place.span().clone()),
        _ => place.downcast().cloned().ok_or_else(|| Fault::expected("a place", place)),
    }
}

/// The form, with `span` for every part that has no place in a template yet.
fn placed(vm: &mut Vm, form: &Value, span: &Span) -> Result<Value> {
    vm.spend(1)?;
    if form.span().place().is_some_and(|place| place.source.is_in_defined_dialect()) {
        return Ok(form.clone());
    }
    match form {
        Value::Symbol(name) if !name.is_gensym() => {
            Ok(Symbol::at(name.name(), span.clone()).with_marks(name.marks().cloned()).into())
        }
        Value::Pair(_) => {
            let mut walk = form.items();
            let mut items = Vec::new();
            for item in walk.by_ref() {
                items.push(descend(|| placed(vm, &item, span))?);
            }
            Ok(Value::list_with(items, walk.rest, span))
        }
        _ => Ok(form.clone()),
    }
}

fn error_at(place: &Value, message: String, hint: Option<String>) -> Result<Value> {
    Err(Fault::syntax(message, &span_of(place)?).maybe_hint(hint))
}

fn unfinished_at(place: &Value, message: String) -> Result<Value> {
    Err(Fault::incomplete(message, &span_of(place)?))
}

fn warning_at(vm: &mut Vm, place: &Value, message: String, hint: Option<String>) -> Result<()> {
    vm.warn(&span_of(place)?, || Fault::runtime(message).maybe_hint(hint))
}

pub(super) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(form-at place form)",
        "The form, as if written at the place. Parts that have a place in a template keep theirs.",
        |vm, place, form| placed(vm, form, &span_of(place)?)
    ),
    primitive!(
        "(error-at place message [hint])",
        "Raises a syntax error at a place, or at a form that was read from a source.",
        error_at
    ),
    primitive!(
        "(unfinished-at place message)",
        "As `error-at`, for a construct that more text could finish. The REPL then reads on.",
        unfinished_at
    ),
    primitive!(
        "(warning-at place message [hint])",
        "Warns, once for each place. `#f` stands for the template's place that is running.",
        warning_at
    ),
];
