//! Patterns and templates that running code uses: those of `syntax-case` and of `syntax`.
//!
//! Each is a constant of that code, and can give the operands of the core form that makes it
//! again, for a printed expansion.

use super::mismatch::Examiner;
use super::pattern::{Judge, Matcher, Pattern};
use super::template::{Builder, Template};
use super::{Compiling, PatternVariable, listing};
use crate::expander::effort::VM_STEP_WORK;
use crate::expander::keywords::Core;
use crate::expander::{Expander, Renamer, modules, modules_mut, site};
use crate::runtime::stack::grow;
use crate::runtime::{Env, Fault, Opaque, Result, Symbol, Value, Vm};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::slice;

/// The patterns of one `syntax-case`.
pub(crate) struct SyntaxPatterns {
    clauses: Vec<Clause>,
    /// The predicates of its `%test` patterns, as they were written.
    pub tests: Vec<Value>,
    /// Where its literals are written.
    env: Env,
    ellipsis: Value,
    literals: Value,
}

struct Clause {
    pattern: Pattern,
    written: Value,
    slots: usize,
    /// In the order of their slots.
    variables: Vec<(Symbol, PatternVariable)>,
    /// The slots of the variables that its fender wants to be identifiers.
    identifiers: Vec<usize>,
}

/// The template of one `syntax`. Its variables have the first slots.
pub(crate) struct SyntaxTemplate {
    template: Template,
    slots: usize,
    variables: Vec<(Symbol, PatternVariable)>,
    /// Where its names are written.
    env: Env,
    /// `(ellipsis variables template)`
    written: Value,
}

impl Opaque for SyntaxPatterns {
    fn describe(&self) -> String {
        "syntax-patterns".to_owned()
    }
}

impl Opaque for SyntaxTemplate {
    fn describe(&self) -> String {
        "syntax-template".to_owned()
    }
}

fn written_ellipsis(ellipsis: Option<&Symbol>) -> Value {
    ellipsis.map_or(Value::False, |name| name.clone().into())
}

/// Text has no marks. So where a form has any, its variables get names that nothing else has.
fn with_distinct_variables(form: &Value, variables: &[(Symbol, PatternVariable)]) -> Result<Value> {
    let mut has_marks = false;
    form.visit_symbols(|name| has_marks |= name.marks().is_some())?;
    if !has_marks {
        return Ok(form.clone());
    }
    let stand_in = |name: &Symbol| (name.identifier_key(), Symbol::gensym(name.hint(), 0));
    let stand_ins: FxHashMap<_, _> = variables.iter().map(|(name, _)| stand_in(name)).collect();
    form.map_symbols(&mut |name| stand_ins.get(&name.identifier_key()).cloned().map(Value::from))
}

impl Expander<'_> {
    pub(in crate::expander) fn syntax_patterns(
        &self,
        ellipsis: Option<&Symbol>,
        literals: &Value,
        patterns: &[Value],
    ) -> Result<SyntaxPatterns> {
        let names = self.literals(Core::SyntaxCase, literals)?;
        let mut clauses = Vec::new();
        let mut tests = Vec::new();
        for written in patterns {
            let mut compiling =
                Compiling { has_code: true, tests, ..Compiling::new(self, ellipsis, &names) };
            let pattern = compiling.pattern(written, 0)?;
            for copyable in &compiling.copyable {
                copyable.whole.needs_variables.set(true);
            }

            let mut variables: Vec<_> = compiling.variables.into_values().collect();
            variables.sort_by_key(|(_, variable)| variable.slot);
            clauses.push(Clause {
                pattern,
                written: written.clone(),
                slots: compiling.slots,
                variables,
                identifiers: Vec::new(),
            });
            tests = compiling.tests;
        }
        Ok(SyntaxPatterns {
            clauses,
            tests,
            env: self.template_env(),
            ellipsis: written_ellipsis(ellipsis),
            literals: literals.clone(),
        })
    }

    /// Each of `declared` is a variable's name, and its depth or the word `spliced`.
    pub(in crate::expander) fn syntax_template(
        &self,
        ellipsis: Option<&Symbol>,
        declared: &Value,
        written: &Value,
    ) -> Result<SyntaxTemplate> {
        let mut compiling = Compiling::new(self, ellipsis, &[]);
        let mut variables = Vec::new();
        for declaration in declared.items() {
            let parts = declaration.to_vec().unwrap_or_default();
            let (name, depth, is_spliced) = match parts.as_slice() {
                [Value::Symbol(name), Value::Int(depth @ 0..)] => (name, *depth as usize, false),
                [Value::Symbol(name), Value::Symbol(_)] => (name, 1, true),
                _ => return Err(self.malformed(Core::SyntaxTemplate, &declaration)),
            };
            let variable = PatternVariable { slot: compiling.new_slot(), depth, is_spliced };
            compiling.variables.insert(name.identifier_key(), (name.clone(), variable));
            variables.push((name.clone(), variable));
        }

        let template = compiling.template(written, &mut Vec::new(), true)?;
        let written = Value::list([written_ellipsis(ellipsis), declared.clone(), written.clone()]);
        let env = self.template_env();
        Ok(SyntaxTemplate { template, slots: compiling.slots, variables, env, written })
    }
}

/// Judges for running code. A predicate that fails ends all judging.
struct Running<'a> {
    vm: &'a mut Vm,
    env: Env,
    tests: &'a Value,
    fault: &'a mut Option<Fault>,
}

impl Judge for Running<'_> {
    fn is_literal(&mut self, name: &Symbol, literal: &Symbol) -> bool {
        site::means_the_same(self.vm, name, literal, Some(self.env))
    }

    fn passes(&mut self, test: usize, form: &Value) -> bool {
        if self.fault.is_some() {
            return false;
        }
        let predicate = self.tests.items().nth(test).unwrap_or_default();
        let verdict = self.vm.call(&predicate, slice::from_ref(form));
        *self.fault = verdict.as_ref().err().cloned();
        verdict.is_ok_and(|verdict| verdict.is_true())
    }
}

impl SyntaxPatterns {
    /// The names of a clause's variables, with their depths.
    pub(in crate::expander) fn variables(&self, clause: usize) -> Vec<(Symbol, usize)> {
        let variables = self.clauses[clause].variables.iter();
        variables.map(|(name, variable)| (name.clone(), variable.depth)).collect()
    }

    /// Has a failure blame this variable's part, if that is no identifier.
    pub(in crate::expander) fn expect_identifier(&mut self, clause: usize, name: &Symbol) {
        let clause = &mut self.clauses[clause];
        let found = clause.variables.iter().find(|(own, _)| own.same_identifier(name));
        if let Some((_, variable)) = found {
            clause.identifiers.push(variable.slot);
        }
    }

    /// The vector of what a clause's variables match, or `#f`.
    pub fn take_apart(
        &self,
        vm: &mut Vm,
        form: &Value,
        tests: &Value,
        index: usize,
    ) -> Result<Value> {
        let Some(clause) = self.clauses.get(index) else { return Ok(Value::False) };
        let mut slots = vec![Value::Nil; clause.slots];
        let mut fault = None;
        let judge = Running { vm, env: self.env, tests, fault: &mut fault };
        let mut matcher = Matcher { judge, slots: &mut slots, work: 0 };
        let is_match = matcher.matches(&clause.pattern, form);
        let work = matcher.work;
        if let Some(fault) = fault {
            return Err(fault);
        }

        vm.spend((work / VM_STEP_WORK) as usize)?;
        if !is_match {
            return Ok(Value::False);
        }
        let parts = clause.variables.iter().map(|(_, variable)| slots[variable.slot].clone());
        Ok(Value::new_vector(parts.collect()))
    }

    /// The fault for a form to which no clause applies.
    pub fn mismatch(&self, vm: &mut Vm, form: &Value, tests: &Value) -> Fault {
        let heading = match &modules(vm).renamer {
            Some(renamer) => format!("no rule of `{}` matches", renamer.keyword.name()),
            None => "no pattern matches".to_owned(),
        };
        let nearest = site::span(vm);

        let mut fault = None;
        let mut examiner = Examiner::new(Running { vm, env: self.env, tests, fault: &mut fault });
        for clause in &self.clauses {
            examiner.examine(&clause.pattern, &clause.identifiers, form);
        }
        let mismatch = examiner.into_fault(&heading, form, &nearest);
        let patterns: Vec<_> =
            self.clauses.iter().map(|clause| as_shown(&clause.written)).collect();
        fault.unwrap_or_else(|| mismatch.maybe_hint(listing(patterns.iter())))
    }

    /// The operands of its `%syntax-patterns`.
    pub(in crate::expander) fn operands(&self) -> Result<Value> {
        let mut operands = vec![self.ellipsis.clone(), self.literals.clone()];
        for clause in &self.clauses {
            operands.push(with_distinct_variables(&clause.written, &clause.variables)?);
        }
        Ok(Value::list(operands))
    }
}

/// A pattern as its author wrote it, without what `match-syntax` has added.
pub(super) fn as_shown(pattern: &Value) -> Value {
    let mut walk = pattern.items();
    let items: Vec<_> = walk.by_ref().collect();
    match items.as_slice() {
        [] => pattern.clone(),
        [head, .., last] if head.is_symbol_named("%test") || head.is_symbol_named("%literal") => {
            grow(|| as_shown(last))
        }
        _ => Value::list_with(
            items.iter().map(|item| grow(|| as_shown(item))),
            walk.rest,
            &Span::NONE,
        ),
    }
}

impl SyntaxTemplate {
    /// Builds the form, given the values of its variables.
    pub fn fill(&self, vm: &mut Vm, values: &[Value]) -> Result<Value> {
        for ((_, variable), value) in self.variables.iter().zip(values) {
            if variable.is_spliced {
                let length = value.list_length();
                vm.spend(length.ok_or_else(|| Fault::expected("a list to splice", value))? / 4)?;
            }
        }
        let mut slots = values.to_vec();
        slots.resize(self.slots, Value::Nil);

        let in_progress = modules_mut(vm).renamer.take();
        let is_resting = in_progress.is_none();
        let mut renamer = in_progress.unwrap_or_else(|| Renamer::resting(self.env));
        let (form, work) = renamer.writing_in(self.env, |renamer| {
            let mut builder = Builder { renamer, slots: &mut slots, vm, work: 0 };
            (builder.build(&self.template), builder.work)
        });
        if is_resting {
            modules_mut(vm).has_resting_names = true;
        } else {
            modules_mut(vm).renamer = Some(renamer);
        }

        vm.spend((work / VM_STEP_WORK) as usize)?;
        form
    }

    /// The operands of its `%syntax-template`.
    pub(in crate::expander) fn operands(&self) -> Result<Value> {
        with_distinct_variables(&self.written, &self.variables)
    }
}
