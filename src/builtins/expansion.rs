//! What templates use, and the expander and evaluator as procedures.

use crate::expander::{evaluate, features, modules, modules_mut, strip_marks, walk};
use crate::runtime::notation::{Style, print};
use crate::runtime::{Fault, Opaque, Primitive, Result, Value, Vm};
use crate::source::Span;
use crate::syntax::{pretty, read_script};

/// What `eval` takes as its second argument.
struct Environment(crate::runtime::ModuleId);

impl Opaque for Environment {
    fn describe(&self) -> String {
        "environment".to_owned()
    }
}

fn gensym(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok(match a.first() {
        None => vm.gensym("g"),
        Some(Value::Symbol(hint)) => vm.gensym(hint.hint()),
        Some(hint) => {
            vm.gensym(&hint.text().map_err(|_| Fault::expected("a symbol or a string", hint))?)
        }
    }
    .into())
}

fn inject(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let renamer = modules(vm)
        .renamer
        .as_ref()
        .ok_or_else(|| Fault::runtime("no template is expanding now"))?;
    Ok(a[0].symbol()?.with_marks(renamer.keyword.marks().cloned()).into())
}

fn rename(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = a[0].symbol()?;
    Ok(modules_mut(vm)
        .renamer
        .as_mut()
        .map_or_else(|| name.clone(), |renamer| renamer.rename(name))
        .into())
}

fn eval(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let module = match a.get(1) {
        None => modules(vm).interaction,
        Some(given) => {
            given
                .downcast::<Environment>()
                .ok_or_else(|| Fault::expected("an environment", given))?
                .0
        }
    };
    evaluate(vm, module, vec![a[0].clone()])
}

fn environment(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let module = modules_mut(vm).add();
    evaluate(vm, module, vec![Value::form("import", a.iter().cloned(), &Span::NONE)])?;
    Ok(Value::object(Environment(module)))
}

fn load(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let path = a[0].text()?.to_owned();
    // The script may have written the file since it was last read.
    vm.files.forget();
    let source = vm.find_from_here(&path)?;
    let module = a
        .get(1)
        .and_then(Value::downcast::<Environment>)
        .map_or(modules(vm).interaction, |given| given.0);
    vm.within_file(&path, |vm| evaluate(vm, module, read_script(&source)?))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new(
        "(gensym [hint])",
        "A symbol that is `eq?` to no other. It prints as `hint/N`.",
        gensym,
    ),
    Primitive::new("(gensym? value)", "Whether the value was made by `gensym`.", |_, a| {
        Ok(a[0].as_symbol().is_some_and(|name| name.is_gensym()).into())
    }),
    Primitive::new(
        "(inject name)",
        "In a template: the name as if the caller had written it beside the template's own.",
        inject,
    ),
    Primitive::new(
        "(same-identifier? a b)",
        "Whether binding one name would bind the other. `eq?` compares only their spelling.",
        |_, a| {
            Ok(a[0]
                .as_symbol()
                .zip(a[1].as_symbol())
                .is_some_and(|(a, b)| a.same_identifier(b))
                .into())
        },
    ),
    Primitive::new(
        "(strip-syntax form)",
        "The form with plain symbols in place of the names that macros introduced.",
        |_, a| strip_marks(&a[0]),
    ),
    Primitive::new(
        "(template-expand-1 form)",
        "Expands the macro at the head of a form, once.",
        |vm, a| walk::expand_once(vm, &a[0]),
    ),
    Primitive::new(
        "(template-expand form)",
        "Expands every macro in a form, except in quoted data.",
        |vm, a| walk::expand_fully(vm, &a[0]),
    ),
    Primitive::new(
        "(form->string form [width])",
        "The form laid out to a width, which is 80 unless given.",
        |vm, a| {
            // Laying out cannot be stopped, so printing on one line first shows that the form is within the limits.
            let length = print(vm, &a[0], Style::Write)?.len();
            crate::runtime::cost::afford_list(vm, length / 2)?;
            Ok(pretty(&a[0], a.get(1).map_or(Ok(80), Value::index)?).into())
        },
    ),
    Primitive::new("(%rename name)", "", rename),
    Primitive::new("(%splice list ...)", "", |vm, a| {
        super::lists::append(vm, a, "a list to splice")
    }),
    Primitive::new("(%written-at place form)", "", |_, a| match (a[0].downcast::<Span>(), &a[1]) {
        (Some(span), Value::Pair(pair)) => Ok(Value::cons_at(pair.car(), pair.cdr(), span.clone())),
        (_, form) => Ok(form.clone()),
    }),
    Primitive::new(
        "(eval form [environment])",
        "Expands and evaluates a form, at the script's top level unless an environment is given.",
        eval,
    ),
    Primitive::new(
        "(environment library ...)",
        "A new top level for `eval`, with the prelude and these imports.",
        environment,
    ),
    Primitive::new(
        "(scheme-report-environment [version])",
        "A new top level for `eval`.",
        |vm, _| environment(vm, &[]),
    ),
    Primitive::new("(null-environment [version])", "A new top level for `eval`.", |vm, _| {
        environment(vm, &[])
    }),
    Primitive::new("(interaction-environment)", "The script's own top level.", |vm, _| {
        Ok(Value::object(Environment(modules(vm).interaction)))
    }),
    Primitive::new(
        "(load path [environment])",
        "Runs a script. It is sought beside this one, under `-I`, then in the working directory.",
        load,
    ),
    Primitive::new("(features)", "The list of features that `cond-expand` knows.", |_, _| {
        Ok(Value::list(features().map(Value::sym)))
    }),
];
