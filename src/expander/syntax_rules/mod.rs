//! `syntax-rules`. Patterns and templates are compiled once, when the macro is defined.
//!
//! A pattern variable has a numbered slot. Under `n` ellipses, its value is a list nested `n` deep.

mod mismatch;
mod pattern;
mod standalone;
mod template;

pub(crate) use standalone::{SyntaxPatterns, SyntaxTemplate};

use super::keywords::Core;
use super::{Doc, Expander, Renamer};
use crate::runtime::notation::brief;
use crate::runtime::{Env, Fault, IdentifierKey, Result, Symbol, Value};
use mismatch::Examiner;
use pattern::{Copyable, Judge, Matcher, Pattern};
use rustc_hash::FxHashMap;
use template::{Builder, Template};

/// A failed match lists this many patterns.
const MAX_LISTED: usize = 12;

/// One `(pattern template)`, compiled.
struct Rule {
    /// Without the macro's name.
    pattern: Pattern,
    template: Template,
    /// The pattern, for messages.
    written: Value,
}

/// A `syntax-rules`, compiled.
pub(crate) struct Rules {
    rules: Vec<Rule>,
    /// The most slots that any rule needs.
    slots: usize,
}

/// A `syntax-rules`, taken apart.
pub(super) struct WrittenRules {
    pub ellipsis: Option<Symbol>,
    pub literals: Value,
    /// The docstring.
    text: String,
    /// Each pattern without the macro's name, and its template.
    pub rules: Vec<(Value, Value)>,
}

#[derive(Clone, Copy)]
struct PatternVariable {
    slot: usize,
    /// How many ellipses it stands under.
    depth: usize,
    /// Whether it is a list that `#,@` splices, as if an ellipsis followed it.
    is_spliced: bool,
}

/// What is needed while one rule is compiled.
struct Compiling<'a, 'b> {
    expander: &'a Expander<'b>,
    ellipsis: Option<&'a Symbol>,
    literals: &'a [Symbol],
    variables: FxHashMap<IdentifierKey, (Symbol, PatternVariable)>,
    slots: usize,
    copyable: Vec<Copyable>,
    /// How many lists are around the part being compiled.
    level: usize,
    /// Whether it is for `syntax-case`, whose patterns may be `%test` and `%literal` forms.
    has_code: bool,
    /// The predicates of the `%test` patterns so far, as they were written.
    tests: Vec<Value>,
}

/// Judges the literals of a macro that is defined in `env`.
struct Literals<'a, 'b> {
    expander: &'a Expander<'b>,
    env: Env,
}

impl Judge for Literals<'_, '_> {
    #[inline(always)]
    fn is_literal(&mut self, name: &Symbol, literal: &Symbol) -> bool {
        self.expander.means_the_same(name, literal, self.env)
    }
}

impl<'a, 'b> Compiling<'a, 'b> {
    fn new(
        expander: &'a Expander<'b>,
        ellipsis: Option<&'a Symbol>,
        literals: &'a [Symbol],
    ) -> Compiling<'a, 'b> {
        Compiling {
            expander,
            ellipsis,
            literals,
            variables: FxHashMap::default(),
            slots: 0,
            copyable: Vec::new(),
            level: 0,
            has_code: false,
            tests: Vec::new(),
        }
    }

    fn is_literal(&self, name: &Symbol) -> bool {
        self.literals.iter().any(|literal| literal.same_identifier(name))
    }

    fn is_ellipsis(&self, form: &Value) -> bool {
        let Value::Symbol(name) = form else { return false };
        match self.ellipsis {
            _ if self.is_literal(name) => false,
            Some(own) => own.same_identifier(name),
            None => self.expander.is_keyword(form, "..."),
        }
    }

    fn new_slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }

    /// The items and the tail of a list or a vector.
    fn parts(&self, form: &Value) -> Result<(Vec<Value>, Value)> {
        if let Value::Vector(vector) = form {
            return Ok((vector.items().to_vec(), Value::Nil));
        }
        let mut walk = form.items();
        let items = walk.by_ref().collect();
        if walk.rest.as_pair().is_some() {
            Err(self.expander.error("a rule cannot be circular", form))
        } else {
            Ok((items, walk.rest))
        }
    }
}

impl Expander<'_> {
    fn literals(&self, core: Core, list: &Value) -> Result<Vec<Symbol>> {
        let names = list.to_vec().map_err(|_| self.malformed(core, list))?;
        names.iter().map(|name| self.identifier(name).cloned()).collect()
    }

    pub(super) fn written_rules(&self, form: &Value) -> Result<WrittenRules> {
        let malformed = |part: &Value| self.malformed(Core::SyntaxRules, part);
        let operands = self.operands(Core::SyntaxRules, form)?;
        let (ellipsis, rest) = match operands.as_slice() {
            [Value::Symbol(ellipsis), rest @ ..] => (Some(ellipsis.clone()), rest),
            rest => (None, rest),
        };
        let [literals, rest @ ..] = rest else { return Err(malformed(form)) };
        let (text, clauses) = match rest {
            [Value::Str(text), clauses @ ..] => (text.text().to_owned(), clauses),
            clauses => (String::new(), clauses),
        };

        let mut rules = Vec::new();
        for clause in clauses {
            let halves = clause.to_vec().unwrap_or_default();
            let [Value::Pair(call), template] = halves.as_slice() else {
                return Err(malformed(clause));
            };
            rules.push((call.cdr(), template.clone()));
        }
        Ok(WrittenRules { ellipsis, literals: literals.clone(), text, rules })
    }

    pub(super) fn syntax_rules(
        &mut self,
        name: &Symbol,
        form: &Value,
    ) -> Result<(Rules, Option<Doc>)> {
        let written = self.written_rules(form)?;
        let literals = self.literals(Core::SyntaxRules, &written.literals)?;

        let mut rules = Vec::new();
        let mut slots = 0;
        for (operands, written_template) in written.rules {
            let mut compiling = Compiling::new(self, written.ellipsis.as_ref(), &literals);
            let pattern = compiling.pattern(&operands, 0)?;
            let template = compiling.template(&written_template, &mut Vec::new(), true)?;
            let Compiling { variables, slots: own_slots, .. } = compiling;
            if self.modules().step_log.is_some() {
                Value::list([operands.clone(), written_template]).visit_symbols(|name| {
                    if name.marks().is_some() && variables.contains_key(&name.identifier_key()) {
                        self.note_label(name);
                    }
                })?;
            }

            let written = Value::cons(name.clone().into(), operands);
            rules.push(Rule { pattern, template, written });
            slots = slots.max(own_slots);
        }

        let text = written.text;
        let doc = rules.last().map(|rule| Doc { header: rule.written.clone(), text });
        Ok((Rules { rules, slots }, doc))
    }

    /// Rewrites a use of a macro by its first rule that matches.
    #[inline]
    pub(super) fn rewrite(
        &mut self,
        rules: &Rules,
        env: Env,
        mut renamer: Renamer,
        form: &Value,
    ) -> Result<Value> {
        let operands = form.as_pair().map(|pair| pair.cdr()).unwrap_or_default();
        let mut slots = std::mem::take(&mut self.pattern_slots);
        if slots.len() < rules.slots {
            slots.resize_with(rules.slots, Value::default);
        }

        let judge = Literals { expander: self, env };
        let mut matcher = Matcher { judge, slots: &mut slots, work: 0 };
        let rule = rules.rules.iter().find(|rule| matcher.matches(&rule.pattern, &operands));
        self.work += matcher.work;
        let Some(rule) = rule else {
            return Err(self.no_rule_matches(rules, env, &renamer.keyword, form));
        };

        let mut builder =
            Builder { renamer: &mut renamer, slots: &mut slots, vm: self.vm, work: 0 };
        let result = builder.build(&rule.template);
        self.work += builder.work;

        for slot in &mut slots[..rules.slots] {
            slot.set(Value::Nil);
        }
        self.pattern_slots = slots;
        result.map_err(|fault| self.while_expanding(fault, renamer.keyword.name()))
    }

    #[cold]
    fn no_rule_matches(&self, rules: &Rules, env: Env, keyword: &Symbol, form: &Value) -> Fault {
        let mut examiner = Examiner::new(Literals { expander: self, env });
        // A use that is only the macro's name has no part to blame.
        if form.list_length() != Some(1) {
            for rule in &rules.rules {
                examiner.examine_operands(&rule.pattern, form);
            }
        }

        let nearest = form.span().or(&self.context.provenance.span);
        let fault = match self.prelude_usage(env, keyword) {
            Some((name, usage)) => {
                let fault = examiner.into_fault(&format!("malformed `{name}`"), form, nearest);
                fault.hint(format!("it is written {usage}"))
            }
            None => {
                let heading = format!("no rule of `{}` matches", keyword.name());
                let patterns = rules.rules.iter().map(|rule| &rule.written);
                examiner.into_fault(&heading, form, nearest).maybe_hint(listing(patterns))
            }
        };
        self.locate(fault, form)
    }
}

/// The hint for a form that matches none of these patterns.
fn listing<'a>(patterns: impl ExactSizeIterator<Item = &'a Value>) -> Option<String> {
    let count = patterns.len();
    let mut lines: Vec<_> = patterns.take(MAX_LISTED).map(brief).collect();
    if count > MAX_LISTED {
        lines.push(format!("and {} more", count - MAX_LISTED));
    }
    if lines.is_empty() { None } else { Some(format!("the patterns are\n{}", lines.join("\n"))) }
}
