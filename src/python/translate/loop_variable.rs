//! The variable `loop`, which tells the body of a template's loop about its turn.

use super::Translator;
use super::forms::{bind, block, form, sequence, sym};
use super::scope::{Kind, Scope};
use crate::runtime::{Result, Value};
use ruff_python_ast::ExprAttribute;

/// How `loop` is translated, throughout one template.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LoopStyle {
    /// `loop.i` and the like are read off the loop's own counters.
    Counters,
    /// Each turn makes an object and assigns it to `loop`.
    Objects,
}

/// The forms from which `loop` is read.
pub(crate) struct LoopVariables {
    items: Value,
    item: Value,
    pub index: Value,
    object: Value,
    looks_ahead: bool,
}

/// One turn of a template's loop, translated.
pub(crate) struct Turn {
    pub body: Value,
    pub has_break: bool,
    /// Whether `loop.last` or `loop.length` may be read.
    pub looks_ahead: bool,
}

impl Translator {
    /// Whether the template has to be translated again, in the style of objects.
    pub fn lacks_loop_objects(&self) -> bool {
        self.needs_loop_objects && self.loop_style == LoopStyle::Counters
    }

    pub fn loop_variables(&mut self, items: Value, item: Value) -> LoopVariables {
        LoopVariables {
            items,
            item,
            index: self.temporary("index"),
            object: self.temporary("loop"),
            looks_ahead: self.loop_style == LoopStyle::Objects,
        }
    }

    /// Translates the body of a template's loop, with `loop` set for it.
    pub fn turn(
        &mut self,
        variables: LoopVariables,
        body: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Turn> {
        let LoopVariables { items, item, index, object, .. } = &variables;
        let outer = self.scope().loops.last().map_or(Value::Null, |outer| outer.object.clone());
        let new_object = form!["py:loop", items.clone(), index.clone(), item.clone(), outer];
        let object = object.clone();
        let announce = match self.loop_style {
            LoopStyle::Objects => Some(self.write("loop", object.clone())),
            LoopStyle::Counters => None,
        };

        self.scope().loops.push(variables);
        let translated = self.loop_body(body)?;
        let variables = self.scope().loops.pop();

        let mut body = translated.form;
        if let Some(announce) = announce {
            let restore = self.set_slot("loop", sym("outer-loop"));
            body = bind([(object, new_object)], sequence(vec![announce, body, restore]));
        }
        let looks_ahead = variables.is_some_and(|variables| variables.looks_ahead);
        Ok(Turn { body, has_break: translated.has_break, looks_ahead })
    }

    /// Wraps all the turns of a loop, so that `loop` is afterwards as it was before.
    pub fn whole_loop(&mut self, mut turns: Value, has_break: bool) -> Value {
        if has_break {
            turns = block("break", turns);
        }
        if self.loop_style == LoopStyle::Counters {
            return turns;
        }
        let outer = self.slot("loop");
        let restore = self.set_slot("loop", sym("outer-loop"));
        bind([(sym("outer-loop"), outer)], sequence(vec![turns, restore]))
    }

    /// `loop.i` and the like without the object, where the loop is sure to be the running one.
    pub(super) fn loop_attribute(&mut self, attribute: &ExprAttribute) -> Option<Value> {
        if self.loop_style == LoopStyle::Objects || attribute.value.as_name_expr()?.id != "loop" {
            return None;
        }
        let runs_in_place =
            |scope: &Scope| scope.kind == Kind::Comprehension && !scope.owns("loop");
        let scope = self.scopes.iter_mut().rfind(|scope| !runs_in_place(scope))?;
        let variables = scope.loops.last_mut()?;
        variables.looks_ahead |= matches!(attribute.attr.as_str(), "last" | "length");

        let items = variables.items.clone();
        let index = variables.index.clone();
        match attribute.attr.as_str() {
            "i" => Some(index),
            "first" => Some(form!["py:==?", index, 0_i64]),
            "value" => Some(variables.item.clone()),
            "last" => Some(form![&self.span(attribute); "py:loop-last?", items, index]),
            "length" => Some(form!["py:loop-length", items]),
            _ => None,
        }
    }
}
