//! What templates use, and the expander and evaluator as procedures.

use super::lists::append;
use crate::expander::{evaluate, features, modules, modules_mut, renamed, strip_marks, walk};
use crate::runtime::cost::afford_list;
use crate::runtime::notation::{Style, print};
use crate::runtime::{Fault, ModuleId, Opaque, Primitive, Result, Symbol, Value, Vm, primitive};
use crate::source::Span;
use crate::syntax::{pretty, read_script};

/// A top level, as `eval` takes it.
struct Environment {
    module: ModuleId,
}

impl Opaque for Environment {
    fn describe(&self) -> String {
        "environment".to_owned()
    }
}

fn gensym(vm: &mut Vm, hint: Option<&Value>) -> Result<Symbol> {
    match hint {
        None => Ok(vm.gensym("g")),
        Some(Value::Symbol(hint)) => Ok(vm.gensym(hint.hint())),
        Some(Value::Str(hint)) => Ok(vm.gensym(&hint.text())),
        Some(other) => Err(Fault::expected("a symbol or a string", other)),
    }
}

fn inject(vm: &mut Vm, name: &Value) -> Result<Symbol> {
    let Some(renamer) = &modules(vm).renamer else {
        return Err(Fault::runtime("no template is expanding now"));
    };
    Ok(name.symbol()?.with_marks(renamer.keyword.marks().cloned()))
}

fn is_same_identifier(a: &Value, b: &Value) -> Result<bool> {
    Ok(matches!((a, b), (Value::Symbol(a), Value::Symbol(b)) if a.same_identifier(b)))
}

fn rename(vm: &mut Vm, name: &Symbol) -> Result<Symbol> {
    Ok(renamed(vm, name))
}

fn note_labels(vm: &mut Vm, names: &Value) -> Result<()> {
    let Some(log) = &mut modules_mut(vm).step_log else { return Ok(()) };
    names.visit_symbols(|name| {
        if name.marks().is_some() {
            log.note_label(name, name);
        }
    })
}

fn written_at(place: &Value, form: &Value) -> Result<Value> {
    Ok(match (place.downcast::<Span>(), form) {
        (Some(span), Value::Pair(pair)) => Value::cons_at(pair.car(), pair.cdr(), span.clone()),
        _ => form.clone(),
    })
}

fn lay_out(vm: &mut Vm, form: &Value, width: Option<usize>) -> Result<String> {
    // Laying out cannot be stopped. Printing on one line can, so that checks the limits first.
    let length = print(vm, form, Style::Write)?.len();
    afford_list(vm, length / 2)?;
    Ok(pretty(form, width.unwrap_or(80)))
}

fn eval(vm: &mut Vm, form: &Value, environment: Option<&Value>) -> Result<Value> {
    let module = match environment {
        None => modules(vm).interaction,
        Some(given) => match given.downcast::<Environment>() {
            Some(environment) => environment.module,
            None => return Err(Fault::expected("an environment", given)),
        },
    };
    evaluate(vm, module, vec![form.clone()])
}

fn environment(vm: &mut Vm, libraries: &[Value]) -> Result<Value> {
    let module = modules_mut(vm).add();
    let import = Value::form("import", libraries.iter().cloned(), &Span::NONE);
    evaluate(vm, module, vec![import])?;
    Ok(Value::object(Environment { module }))
}

fn load(vm: &mut Vm, path: String, environment: Option<&Value>) -> Result<Value> {
    // The script may have written the file since it was last read.
    vm.files.forget();
    let source = vm.find_from_here(&path)?;

    let module = match environment.and_then(Value::downcast::<Environment>) {
        Some(environment) => environment.module,
        None => modules(vm).interaction,
    };
    vm.within_file(&path, |vm| evaluate(vm, module, read_script(&source)?))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(gensym [hint])",
        "A symbol that is `eq?` to no other. It prints as `hint/N`.",
        gensym
    ),
    primitive!("(gensym? value)", "Whether the value was made by `gensym`.", |_, value| {
        Ok(value.as_symbol().is_some_and(Symbol::is_gensym).into())
    }),
    primitive!(
        "(inject name)",
        "In a template: the name as if the caller had written it beside the template's own.",
        inject
    ),
    primitive!(
        "(same-identifier? a b)",
        "Whether binding one name would bind the other. `eq?` compares only their spelling.",
        is_same_identifier
    ),
    primitive!(
        "(strip-syntax form)",
        "The form with plain symbols in place of the names that macros introduced.",
        strip_marks
    ),
    primitive!(
        "(template-expand-1 form)",
        "Expands the macro at the head of a form, once.",
        walk::expand_once
    ),
    primitive!(
        "(template-expand form)",
        "Expands every macro in a form, except in quoted data.",
        walk::expand_fully
    ),
    primitive!(
        "(form->string form [width])",
        "The form laid out to a width, which is 80 unless given.",
        lay_out
    ),
    primitive!("(%rename name)", "The name with the mark of the expansion in progress.", rename),
    primitive!(
        "(%splice list ...)",
        "As `append`, for the parts of a quasiquoted list.",
        |vm, lists: &[Value]| append(vm, lists, "a list to splice")
    ),
    primitive!(
        "(%note-labels names)",
        "Tells the stepper that these names, though no variables, must be kept apart.",
        note_labels
    ),
    primitive!("(%written-at place form)", "The form, as if written at a place.", written_at),
    primitive!(
        "(eval form [environment])",
        "Expands and evaluates a form, at the script's top level unless an environment is given.",
        eval,
    ),
    primitive!(
        "(environment library ...)",
        "A new top level for `eval`, with the prelude and these imports.",
        environment
    ),
    primitive!("(scheme-report-environment [version])", "A new top level for `eval`.", |vm| {
        environment(vm, &[])
    }),
    primitive!("(null-environment [version])", "A new top level for `eval`.", |vm| {
        environment(vm, &[])
    }),
    primitive!("(interaction-environment)", "The script's own top level.", |vm| {
        Ok(Value::object(Environment { module: modules(vm).interaction }))
    }),
    primitive!(
        "(load path [environment])",
        "Runs a script. It is sought beside this one, under `-I`, then in the working directory.",
        load,
    ),
    primitive!("(features)", "The list of features that `cond-expand` knows.", |_| {
        Ok(Value::list(features().map(|feature| Value::sym(&feature))))
    }),
];
