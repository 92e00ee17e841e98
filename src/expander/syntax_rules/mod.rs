//! `syntax-rules`. Patterns and templates are compiled once, when the macro is defined.
//!
//! A pattern variable has a numbered slot. Under `n` ellipses, its value is a list nested `n` deep.

mod pattern;
mod template;

use super::core::Core;
use super::{Doc, Expander, Renamer};
use crate::runtime::notation::brief;
use crate::runtime::{Env, Fault, IdentifierKey, Result, Symbol, Value};
use pattern::Pattern;
use template::Template;

/// A failed match lists this many patterns.
const MAX_LISTED: usize = 12;

struct Rule {
    /// Without the macro's name.
    pattern: Pattern,
    template: Template,
    written: Value,
}

pub(crate) struct Rules {
    rules: Vec<Rule>,
    slots: usize,
}

/// What is needed while one rule is compiled.
struct Compiling<'a, 'b> {
    expander: &'a Expander<'b>,
    ellipsis: Option<&'a Symbol>,
    literals: &'a [Symbol],
    /// The slot and the number of ellipses of each pattern variable.
    variables: rustc_hash::FxHashMap<IdentifierKey, (usize, usize)>,
    slots: usize,
    copyable: Vec<pattern::Copyable>,
    /// How many lists are around the part being compiled.
    level: usize,
}

impl Compiling<'_, '_> {
    fn is_literal(&self, name: &Symbol) -> bool {
        self.literals.iter().any(|literal| literal.same_identifier(name))
    }

    fn is_ellipsis(&self, form: &Value) -> bool {
        let Some(name) = form.as_symbol().filter(|name| !self.is_literal(name)) else {
            return false;
        };
        self.ellipsis
            .map_or_else(|| self.expander.is_keyword(form, "..."), |own| own.same_identifier(name))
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
        let parts = self.operands(Core::SyntaxRules, form)?;
        let ellipsis = parts[0].as_symbol();
        let malformed = |part: &Value| self.malformed(Core::SyntaxRules, part);
        let (literals, mut clauses) = parts[usize::from(ellipsis.is_some())..]
            .split_first()
            .ok_or_else(|| malformed(form))?;
        let literals = literals.to_vec().map_err(|_| malformed(literals))?;
        let literals = literals
            .iter()
            .map(|literal| self.identifier(literal).cloned())
            .collect::<Result<Vec<_>>>()?;
        let text = clauses.first().and_then(Value::as_str).map(|text| text.text().to_owned());
        clauses = &clauses[usize::from(text.is_some())..];

        let mut rules = Rules { rules: Vec::new(), slots: 0 };
        for clause in clauses {
            let halves = clause.to_vec().unwrap_or_default();
            let [Value::Pair(written), template] = &halves[..] else {
                return Err(malformed(clause));
            };
            let mut compiling = Compiling {
                expander: self,
                ellipsis,
                literals: &literals,
                variables: Default::default(),
                slots: 0,
                level: 0,
                copyable: Vec::new(),
            };
            let pattern = compiling.pattern(&written.cdr(), 0)?;
            let template = compiling.template(template, &mut Vec::new(), true)?;
            rules.slots = rules.slots.max(compiling.slots);
            rules.rules.push(Rule {
                pattern,
                template,
                written: Value::cons(name.clone().into(), written.cdr()),
            });
        }
        let doc = rules
            .rules
            .last()
            .map(|rule| Doc { header: rule.written.clone(), text: text.unwrap_or_default() });
        Ok((rules, doc))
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
        let mut matcher = pattern::Matcher { expander: self, env, slots: &mut slots, work: 0 };
        let rule = rules.rules.iter().find(|rule| matcher.matches(&rule.pattern, &operands));
        self.work += matcher.work;
        let Some(rule) = rule else {
            return Err(self.no_rule_matches(rules, &renamer.keyword, form));
        };
        let mut builder =
            template::Builder { renamer: &mut renamer, slots: &mut slots, vm: self.vm, work: 0 };
        let result = builder.build(&rule.template);
        self.work += builder.work;
        slots[..rules.slots].iter_mut().for_each(|slot| slot.set(Value::Nil));
        self.pattern_slots = slots;
        result.map_err(|fault| self.while_expanding(fault, renamer.keyword.name()))
    }

    #[cold]
    fn no_rule_matches(&self, rules: &Rules, keyword: &Symbol, form: &Value) -> Fault {
        let mut patterns: Vec<_> =
            rules.rules.iter().take(MAX_LISTED).map(|rule| brief(&rule.written)).collect();
        patterns.extend(
            (rules.rules.len() > MAX_LISTED)
                .then(|| format!("and {} more", rules.rules.len() - MAX_LISTED)),
        );
        let fault =
            self.error(format!("no rule of `{}` matches {}", keyword.name(), brief(form)), form);
        fault.maybe_hint(
            (!patterns.is_empty()).then(|| format!("the patterns are\n{}", patterns.join("\n"))),
        )
    }
}
