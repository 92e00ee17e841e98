//! `match`. Each pattern becomes a test, which notes what it captures as it goes.

use super::Translator;
use super::forms::{Case, bind, choice, form, sequence};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, Pattern, Singleton};
use std::collections::BTreeMap;

/// The variable that holds each name's value until the whole pattern has matched.
type Captures = BTreeMap<String, Value>;

fn all_of(tests: Vec<Value>) -> Value {
    Value::form("and", tests, &Span::NONE)
}

impl Translator {
    pub(super) fn match_statement(&mut self, statement: &ast::StmtMatch) -> Result<Value> {
        let subject = self.temporary("subject");
        let value = self.expression(&statement.subject)?;
        let mut cases = Vec::new();
        for case in &statement.cases {
            cases.push(self.maybe(|this| this.case(case, &subject))?);
        }
        Ok(bind([(subject, value)], choice(cases, Value::Void)))
    }

    fn case(&mut self, case: &ast::MatchCase, subject: &Value) -> Result<Case> {
        let mut captures = Captures::new();
        let matches = self.pattern(&case.pattern, subject.clone(), &mut captures)?;

        let mut steps = Vec::new();
        for (name, variable) in &captures {
            steps.push(self.write(name, variable.clone()));
        }
        steps.push(match &case.guard {
            Some(guard) => self.test(guard)?,
            None => Value::True,
        });

        let variables = captures.into_values().map(|variable| (variable, Value::False));
        let test = bind(variables, all_of(vec![matches, sequence(steps)]));
        Ok(Case { test, body: self.body(&case.body)? })
    }

    fn capture(
        &mut self,
        name: Option<&ast::Identifier>,
        value: Value,
        captures: &mut Captures,
    ) -> Value {
        let Some(name) = name else { return Value::True };
        let variable =
            captures.entry(name.to_string()).or_insert_with(|| self.temporary("capture"));
        form!["begin", form!["set!", variable.clone(), value], true]
    }

    /// `subject` may be evaluated more than once.
    fn pattern(
        &mut self,
        pattern: &Pattern,
        subject: Value,
        captures: &mut Captures,
    ) -> Result<Value> {
        let span = &self.span(pattern);
        descend(|| match pattern {
            Pattern::MatchValue(constant) => {
                Ok(form![span; "py:==?", subject, self.expression(&constant.value)?])
            }
            Pattern::MatchSingleton(constant) => Ok(match constant.value {
                Singleton::None => form!["eq?", subject, Value::Null],
                Singleton::True => form!["eq?", subject, true],
                Singleton::False => form!["eq?", subject, false],
            }),
            Pattern::MatchStar(star) => Ok(self.capture(star.name.as_ref(), subject, captures)),
            Pattern::MatchAs(naming) => {
                let mut tests = Vec::new();
                if let Some(inner) = &naming.pattern {
                    tests.push(self.pattern(inner, subject.clone(), captures)?);
                }
                tests.push(self.capture(naming.name.as_ref(), subject, captures));
                Ok(all_of(tests))
            }
            Pattern::MatchOr(either) => {
                let mut tests = Vec::new();
                for alternative in &either.patterns {
                    tests.push(self.pattern(alternative, subject.clone(), captures)?);
                }
                Ok(Value::form("or", tests, &Span::NONE))
            }
            Pattern::MatchSequence(items) => {
                let mut arguments = vec![subject, items.patterns.len().into()];
                arguments.extend(
                    items.patterns.iter().position(Pattern::is_match_star).map(Value::from),
                );
                let parts = Value::form("py:match-sequence", arguments, span);
                self.parts_match(parts, items.patterns.iter(), captures)
            }
            Pattern::MatchMapping(mapping) => self.mapping_pattern(mapping, subject, captures),
            Pattern::MatchClass(class) => self.class_pattern(class, subject, captures),
        })
    }

    /// `parts` gives `#f`, or one value for each of the patterns.
    fn parts_match<'p>(
        &mut self,
        parts: Value,
        patterns: impl Iterator<Item = &'p Pattern>,
        captures: &mut Captures,
    ) -> Result<Value> {
        let variable = self.temporary("parts");
        let mut tests = vec![variable.clone()];
        for (at, pattern) in patterns.enumerate() {
            tests.push(self.pattern(pattern, form!["py:item", variable.clone(), at], captures)?);
        }
        Ok(bind([(variable, parts)], all_of(tests)))
    }

    fn mapping_pattern(
        &mut self,
        mapping: &ast::PatternMatchMapping,
        subject: Value,
        captures: &mut Captures,
    ) -> Result<Value> {
        let span = &self.span(mapping);
        let mut arguments = vec![subject];
        arguments.extend(self.expressions(&mapping.keys)?);
        let parts = Value::form("py:match-mapping", arguments.clone(), span);
        let test = self.parts_match(parts, mapping.patterns.iter(), captures)?;

        let rest = Value::form("py:other-entries", arguments, span);
        Ok(all_of(vec![test, self.capture(mapping.rest.as_ref(), rest, captures)]))
    }

    fn class_pattern(
        &mut self,
        class: &ast::PatternMatchClass,
        subject: Value,
        captures: &mut Captures,
    ) -> Result<Value> {
        let ast::PatternArguments { patterns, keywords, .. } = &class.arguments;
        let mut arguments = vec![subject, self.expression(&class.cls)?, patterns.len().into()];
        arguments.extend(keywords.iter().map(|keyword| Value::from(keyword.attr.as_str())));
        let parts = Value::form("py:match-class", arguments, &self.span(class));

        let named = keywords.iter().map(|keyword| &keyword.pattern);
        self.parts_match(parts, patterns.iter().chain(named), captures)
    }
}
