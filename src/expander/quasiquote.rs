//! Quasiquote: code that builds a form. The form keeps the template's places.

use super::{Expander, Within};
use crate::compiler::NodeId;
use crate::runtime::{Result, Symbol, Value};
use crate::source::Span;

/// A part of the template: known now, or built when the code runs.
enum Part {
    Constant(Value),
    Computed(NodeId),
}

impl Part {
    fn constant(&self) -> Option<&Value> {
        match self {
            Part::Constant(value) => Some(value),
            Part::Computed(_) => None,
        }
    }
}

/// A stretch of a list: single items, or a list to splice.
enum Run {
    Items(Vec<Part>),
    Splice(NodeId),
}

impl Expander<'_> {
    pub(super) fn quasiquote(&mut self, template: &Value) -> Result<NodeId> {
        let part = self.quasi(template, 1)?;
        Ok(self.part_node(part))
    }

    fn part_node(&mut self, part: Part) -> NodeId {
        match part {
            Part::Constant(value) => self.constant(value),
            Part::Computed(node) => node,
        }
    }

    /// The operand, if the form is `(keyword operand)`.
    pub(super) fn operand_of(&self, keyword: &str, form: &Value) -> Option<Value> {
        let mut items = form.items();
        let head = items.next()?;
        if !self.is_keyword(&head, keyword) {
            return None;
        }
        let operand = items.next()?;
        if items.rest.is_nil() { Some(operand) } else { None }
    }

    /// By how much a form changes the level of its operand, if it is one of the three that do.
    fn level_change(&self, form: &Value) -> Option<i32> {
        let changes = [("unquote", -1), ("unquote-splicing", -1), ("quasiquote", 1)];
        let is_form = |keyword| self.operand_of(keyword, form).is_some();
        let (_, change) = changes.into_iter().find(|&(keyword, _)| is_form(keyword))?;
        Some(change)
    }

    fn quasi(&mut self, template: &Value, level: i32) -> Result<Part> {
        match template {
            Value::Symbol(name) => self.quasi_symbol(name),
            Value::Pair(_) => self.nested(|this| {
                this.arrive_at(template);
                this.quasi_list(template, level)
            }),
            Value::Vector(vector) => {
                let items = vector.items().to_vec();
                let list = self.nested(|this| this.quasi_items(&items, &Value::Nil, level))?;
                Ok(match list {
                    Part::Constant(list) => {
                        Part::Constant(Value::new_vector(list.items().collect()))
                    }
                    Part::Computed(list) => {
                        Part::Computed(self.prelude_call("list->vector", [list])?)
                    }
                })
            }
            _ => Ok(Part::Constant(template.clone())),
        }
    }

    fn quasi_symbol(&mut self, name: &Symbol) -> Result<Part> {
        Ok(match self.within {
            Within::HygienicTemplate => {
                let name = self.constant(name.clone().into());
                Part::Computed(self.prelude_call("%rename", [name])?)
            }
            Within::TemplateHelper => Part::Computed(self.renamed_here(name)?),
            // A macro that writes a template has given these names their meanings already.
            Within::VerbatimTemplate => Part::Constant(name.as_literal().into()),
            Within::Program => Part::Constant(name.with_marks(None).as_literal().into()),
        })
    }

    fn quasi_list(&mut self, template: &Value, level: i32) -> Result<Part> {
        let change = self.level_change(template);
        if level == 1 && change == Some(-1) {
            let Some(operand) = self.operand_of("unquote", template) else {
                let message = "a splice must be an item of a list, a line or a vector";
                return Err(self.error(message, template));
            };
            return Ok(Part::Computed(self.expression(&operand)?));
        }

        let mut walk = template.items();
        let mut items = Vec::new();
        while let Some(item) = walk.next() {
            items.push(item);
            // `(a . ,b)` reads as `(a unquote b)`, so the list ends where such a form starts.
            if change.is_none() && self.level_change(&walk.rest).is_some() {
                break;
            }
        }

        let span = template.span();
        let list = self.quasi_items(&items, &walk.rest, level + change.unwrap_or(0))?;
        Ok(match list {
            Part::Constant(Value::Pair(pair)) => {
                Part::Constant(Value::cons_at(pair.car(), pair.cdr(), span.clone()))
            }
            Part::Computed(list) if span.user_place().is_some() => {
                let place = self.constant(Value::object(span.clone()));
                Part::Computed(self.prelude_call("%written-at", [place, list])?)
            }
            part => part,
        })
    }

    fn quasi_items(&mut self, items: &[Value], tail: &Value, level: i32) -> Result<Part> {
        let mut runs = Vec::new();
        for item in items {
            if level == 1
                && let Some(operand) = self.operand_of("unquote-splicing", item)
            {
                runs.push(Run::Splice(self.expression(&operand)?));
                continue;
            }
            let part = self.quasi(item, level)?;
            match runs.last_mut() {
                Some(Run::Items(parts)) => parts.push(part),
                _ => runs.push(Run::Items(vec![part])),
            }
        }

        // Constant items in front of a constant tail are one constant.
        let mut tail = self.quasi(tail, level)?;
        if let (Part::Constant(end), Some(Run::Items(parts))) = (&tail, runs.last())
            && parts.iter().all(|part| part.constant().is_some())
        {
            let constants = parts.iter().filter_map(Part::constant).cloned();
            tail = Part::Constant(Value::list_with(constants, end.clone(), &Span::NONE));
            runs.pop();
        }
        if runs.is_empty() {
            return Ok(tail);
        }
        Ok(Part::Computed(self.joined(runs, tail)?))
    }

    /// Code that builds the list of the runs in front of `tail`.
    fn joined(&mut self, runs: Vec<Run>, tail: Part) -> Result<NodeId> {
        let mut lists = Vec::new();
        for run in runs {
            lists.push(match run {
                Run::Splice(node) => node,
                Run::Items(parts) => {
                    let nodes: Vec<_> =
                        parts.into_iter().map(|part| self.part_node(part)).collect();
                    self.prelude_call("list", nodes)?
                }
            });
        }
        if !matches!(tail, Part::Constant(Value::Nil)) {
            lists.push(self.part_node(tail));
        }

        match lists[..] {
            [only] => Ok(only),
            _ => self.prelude_call("%splice", lists),
        }
    }
}
