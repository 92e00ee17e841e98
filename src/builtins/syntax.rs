//! R6RS's procedures on syntax objects, which are plain forms here. `prelude/macros.sgl` has more.

use crate::error::ErrorKind;
use crate::expander::{
    SyntaxPatterns, SyntaxTemplate, VariableTransformer, foreign, modules, site, span_within,
};
use crate::runtime::cost::afford_list;
use crate::runtime::notation::{Style, brief, print_at_most};
use crate::runtime::{Fault, Primitive, Result, Signal, Symbol, Value, Vm, primitive};
use crate::source::Span;
use crate::syntax::read_script;
use rustc_hash::FxHashSet;

/// A message is cut at this many bytes.
const MAX_MESSAGE: usize = 2000;
/// A form's first name is sought no deeper than this, which also ends a circular one.
const MAX_HEAD_DEPTH: usize = 100;

fn identifier(value: &Value) -> Result<&Symbol> {
    value.as_symbol().ok_or_else(|| Fault::expected("an identifier", value))
}

/// The name that a form is or starts with.
fn first_name(form: &Value) -> Option<Symbol> {
    let heads = std::iter::successors(Some(form.clone()), |form| form.items().next());
    heads.take(MAX_HEAD_DEPTH).find_map(|head| head.as_symbol().cloned())
}

/// Maps the symbols of a form, and pays for each.
fn map_names(vm: &mut Vm, form: &Value, map: impl Fn(&Symbol) -> Option<Symbol>) -> Result<Value> {
    let mut names = 0;
    let mapped = form.map_symbols(&mut |name| {
        names += 1;
        map(name).map(Value::from)
    });
    vm.spend(names)?;
    mapped
}

fn datum_to_syntax(vm: &mut Vm, context: &Value, datum: &Value) -> Result<Value> {
    let keyword = || Some(modules(vm).renamer.as_ref()?.keyword.clone());
    let Some(context) = first_name(context).or_else(keyword) else { return Ok(datum.clone()) };
    let context = site::awake_name(vm, &context);
    let callers =
        if context.marks().is_some() { callers_names(vm, datum)? } else { Default::default() };

    map_names(vm, datum, |name| {
        let is_syntax = name.marks().is_some() || callers.contains(&name.occurrence_id());
        if is_syntax { None } else { Some(name.beside(&context)) }
    })
}

/// The names of the use in progress, by `Symbol::occurrence_id`, if `datum` may hold any of them.
fn callers_names(vm: &mut Vm, datum: &Value) -> Result<FxHashSet<usize>> {
    let mut names = FxHashSet::default();
    // A lone name is nearly always a new one, and the use may be large.
    if let (Value::Pair(_) | Value::Vector(_), Some(form)) = (datum, site::form(vm)) {
        form.visit_symbols(|name| {
            names.insert(name.occurrence_id());
        })?;
    }
    vm.spend(names.len())?;
    Ok(names)
}

/// Even a name that has no marks is copied, so that `datum->syntax` can tell it from the caller's.
fn syntax_to_datum(vm: &mut Vm, form: &Value) -> Result<Value> {
    map_names(vm, form, |name| Some(name.with_marks(None)))
}

fn are_bound_alike(vm: &mut Vm, a: &Value, b: &Value) -> Result<bool> {
    let a = site::awake_name(vm, identifier(a)?);
    let b = site::awake_name(vm, identifier(b)?);
    Ok(a.same_identifier(&b))
}

fn are_free_alike(vm: &mut Vm, a: &Value, b: &Value) -> Result<bool> {
    Ok(site::means_the_same(vm, identifier(a)?, identifier(b)?, None))
}

fn temporaries(vm: &mut Vm, list: &Value) -> Result<Value> {
    let items = list.to_vec()?;
    afford_list(vm, 4 * items.len())?;
    let temporary = |item: &Value| vm.gensym(item.as_symbol().map_or("t", Symbol::hint)).into();
    Ok(Value::list(items.iter().map(temporary)))
}

fn violation(
    vm: &mut Vm,
    who: &Value,
    message: &Value,
    form: &Value,
    part: Option<&Value>,
) -> Result<Value> {
    let part = part.filter(|part| part.is_true());
    let who = if who.is_true() { Some(who.clone()) } else { first_name(form).map(Value::from) };
    let display = |value| print_at_most(value, Style::Display, MAX_MESSAGE);
    let mut words: Vec<_> = who.iter().chain([message]).map(display).collect();
    let culprit = part.unwrap_or(form);
    if culprit.is_true() {
        words.push(brief(culprit));
    }

    let nearest = site::span(vm);
    let culprit_span = span_within(std::slice::from_ref(culprit), &[form.span(), &nearest]);
    let irritants = Value::list(std::iter::once(form).chain(part).cloned());
    let fault = Fault::new(ErrorKind::Expansion, words.join(": "))
        .with_signal(Signal::Irritants(message.clone(), irritants));
    let fault = fault.at(culprit.span()).at(&span_of_literal(form, culprit));
    Err(fault.at(&culprit_span.unwrap_or_default()).at(form.span()).at(&nearest))
}

/// In the result of `expand-foreign`, a pair after the first has the place of its literal.
fn span_of_literal(list: &Value, literal: &Value) -> Span {
    let mut walk = list.items();
    let mut pairs = std::iter::from_fn(|| walk.next_pair()).skip(1);
    let holder = pairs.find(|pair| pair.car().same(literal));
    let is_literal = !matches!(literal, Value::Pair(_) | Value::Symbol(_));
    match holder {
        // After a dot, a pair has the place of the list that was written there.
        Some(pair) if is_literal && !is_list_text(&pair.span) => pair.span.clone(),
        _ => Span::NONE,
    }
}

fn is_list_text(span: &Span) -> bool {
    span.place().is_some_and(|place| place.text().starts_with(['(', '[']))
}

fn variable_transformer(procedure: &Value) -> Result<Value> {
    if !procedure.is_procedure() {
        return Err(Fault::expected("a procedure", procedure));
    }
    Ok(Value::object(VariableTransformer(procedure.clone())))
}

fn as_patterns(value: &Value) -> Result<&SyntaxPatterns> {
    value.downcast().ok_or_else(|| Fault::expected("compiled patterns", value))
}

fn fill(vm: &mut Vm, template: &Value, values: &[Value]) -> Result<Value> {
    match template.downcast::<SyntaxTemplate>() {
        Some(template) => template.fill(vm, values),
        None => Err(Fault::expected("a compiled template", template)),
    }
}

fn declare_binding_forms(vm: &mut Vm, shapes: &Value) -> Result<()> {
    foreign::declare(vm, &shapes.to_vec()?)
}

fn expand_foreign_file(vm: &mut Vm, path: String) -> Result<Value> {
    let source = vm.find_from_here(&path)?;
    let tree = foreign::expand_program(vm, &read_script(&source)?, Some(&source))?;
    Ok(Value::list(tree.forms()))
}

pub(super) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(%declare-binding-forms shapes)",
        "Adds to the language that `expand-foreign` expands.",
        declare_binding_forms
    ),
    primitive!(
        "(expand-foreign form)",
        "Expands the script's macros in a form of the language of `declare-binding-forms`.",
        foreign::expand_form
    ),
    primitive!(
        "(expand-foreign-file path)",
        "The list of the expanded forms of a program in that language. It is sought as by `load`.",
        expand_foreign_file
    ),
    primitive!("(identifier? form)", "Whether the form is a name.", |_, form| {
        Ok(form.as_symbol().is_some().into())
    }),
    primitive!(
        "(syntax->datum form)",
        "The form, with plain symbols for all its names.",
        syntax_to_datum
    ),
    primitive!(
        "(datum->syntax identifier datum)",
        "The datum, with its names as if they were written beside the identifier.",
        datum_to_syntax
    ),
    primitive!(
        "(bound-identifier=? a b)",
        "Whether binding one name would bind the other.",
        are_bound_alike
    ),
    primitive!(
        "(free-identifier=? a b)",
        "Whether two names mean the same where the macro is used.",
        are_free_alike
    ),
    primitive!(
        "(generate-temporaries list)",
        "A list of new names, one for each item.",
        temporaries
    ),
    primitive!(
        "(make-variable-transformer procedure)",
        "A transformer that also gets the assignments to its macro's name.",
        variable_transformer
    ),
    primitive!(
        "(%syntax-match patterns form tests clause)",
        "The vector of what the variables of a clause's pattern match, or `#f`.",
        |vm, patterns, form, tests, clause: usize| {
            as_patterns(patterns)?.take_apart(vm, form, tests, clause)
        }
    ),
    primitive!(
        "(%no-syntax-match patterns form tests)",
        "Raises the error for a form to which no clause applies.",
        |vm, patterns, form, tests| Err(as_patterns(patterns)?.mismatch(vm, form, tests))
    ),
    primitive!(
        "(%syntax-fill template value ...)",
        "The form that a template gives for these values of its variables.",
        fill
    ),
];

/// It stands apart because the common macros of the prelude use it.
pub(super) const VIOLATION: &[Primitive] = &[primitive!(
    "(syntax-violation who message form [part])",
    "Raises an error that points at the part, or else at the form. If `who` is `#f`, the \
         form's first name stands for it.",
    violation
)];
