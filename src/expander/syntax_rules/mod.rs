//! `syntax-rules`. Patterns and templates are compiled once, when the macro is defined.
//!
//! A pattern variable has a numbered slot. Under `n` ellipses, its value is a list nested `n` deep.

mod pattern;
mod template;

use super::keywords::Core;
use super::{Doc, Expander, Renamer};
use crate::runtime::notation::brief;
use crate::runtime::{Env, Fault, IdentifierKey, Result, Symbol, Value};
use pattern::{Copyable, Matcher, Pattern};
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

#[derive(Clone, Copy)]
struct PatternVariable {
    slot: usize,
    /// How many ellipses it stands under.
    depth: usize,
}

/// What is needed while one rule is compiled.
struct Compiling<'a, 'b> {
    expander: &'a Expander<'b>,
    ellipsis: Option<&'a Symbol>,
    literals: &'a [Symbol],
    variables: FxHashMap<IdentifierKey, PatternVariable>,
    slots: usize,
    copyable: Vec<Copyable>,
    /// How many lists are around the part being compiled.
    level: usize,
}

impl Compiling<'_, '_> {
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
    pub(super) fn syntax_rules(&self, name: &Symbol, form: &Value) -> Result<(Rules, Option<Doc>)> {
        let malformed = |part: &Value| self.malformed(Core::SyntaxRules, part);
        let operands = self.operands(Core::SyntaxRules, form)?;
        let (ellipsis, rest) = match operands.as_slice() {
            [Value::Symbol(ellipsis), rest @ ..] => (Some(ellipsis), rest),
            rest => (None, rest),
        };
        let [literal_list, rest @ ..] = rest else { return Err(malformed(form)) };
        let (text, clauses) = match rest {
            [Value::Str(text), clauses @ ..] => (text.text().to_owned(), clauses),
            clauses => (String::new(), clauses),
        };

        let mut literals = Vec::new();
        for literal in literal_list.to_vec().map_err(|_| malformed(literal_list))? {
            literals.push(self.identifier(&literal)?.clone());
        }

        let mut rules = Vec::new();
        let mut slots = 0;
        for clause in clauses {
            let halves = clause.to_vec().unwrap_or_default();
            let [Value::Pair(call), template] = halves.as_slice() else {
                return Err(malformed(clause));
            };
            let mut compiling = Compiling {
                expander: self,
                ellipsis,
                literals: &literals,
                variables: FxHashMap::default(),
                slots: 0,
                level: 0,
                copyable: Vec::new(),
            };
            let pattern = compiling.pattern(&call.cdr(), 0)?;
            let template = compiling.template(template, &mut Vec::new(), true)?;
            let written = Value::cons(name.clone().into(), call.cdr());
            rules.push(Rule { pattern, template, written });
            slots = slots.max(compiling.slots);
        }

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

        let mut matcher = Matcher { expander: self, env, slots: &mut slots, work: 0 };
        let rule = rules.rules.iter().find(|rule| matcher.matches(&rule.pattern, &operands));
        self.work += matcher.work;
        let Some(rule) = rule else {
            return Err(self.no_rule_matches(rules, &renamer.keyword, form));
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
    fn no_rule_matches(&self, rules: &Rules, keyword: &Symbol, form: &Value) -> Fault {
        let message = format!("no rule of `{}` matches {}", keyword.name(), brief(form));
        let fault = self.error(message, form);
        if rules.rules.is_empty() {
            return fault;
        }

        let listed = rules.rules.iter().take(MAX_LISTED);
        let mut patterns: Vec<_> = listed.map(|rule| brief(&rule.written)).collect();
        if rules.rules.len() > MAX_LISTED {
            patterns.push(format!("and {} more", rules.rules.len() - MAX_LISTED));
        }
        fault.hint(format!("the patterns are\n{}", patterns.join("\n")))
    }
}
