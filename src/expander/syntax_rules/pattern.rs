//! Compiling and matching patterns.

use super::Compiling;
use crate::expander::Expander;
use crate::expander::macros::{PAIR_WORK, VISIT_WORK};
use crate::runtime::stack::{descend, grow};
use crate::runtime::{Env, Result, Symbol, Value};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

/// Matching and building check the stack once in this many levels.
pub(super) const LEVELS_PER_CHECK: usize = 16;

pub(super) enum Pattern {
    Any,
    Variable(usize),
    Literal(Symbol),
    Nil,
    Datum(Value),
    List(Box<List>),
    Vector(Box<List>),
}

/// `(before… repeated <ellipsis> after… . tail)`
pub(super) struct List {
    before: Vec<Pattern>,
    repeated: Option<Repeated>,
    after: Vec<Pattern>,
    tail: Pattern,
    level: usize,
}

struct Repeated {
    pattern: Pattern,
    /// The slots of the variables in it.
    slots: Range<usize>,
    /// The slot for the list of the items themselves, and whether the template needs the variables too.
    whole: Option<(usize, Rc<Cell<bool>>)>,
}

/// A repeated pattern such as `(name value)`. Where the template repeats just that again, as a
/// recursive macro does with the rest of its input, the items need not be taken apart and rebuilt.
pub(super) struct Copyable {
    pub written: Value,
    pub whole: usize,
    pub slots: Range<usize>,
    pub needs_variables: Rc<Cell<bool>>,
}

impl Drop for List {
    fn drop(&mut self) {
        if self.level.is_multiple_of(LEVELS_PER_CHECK) {
            grow(|| {
                (self.before, self.repeated, self.after, self.tail) =
                    (Vec::new(), None, Vec::new(), Pattern::Any)
            });
        }
    }
}

impl Compiling<'_, '_> {
    pub(super) fn pattern(&mut self, form: &Value, ellipses: usize) -> Result<Pattern> {
        Ok(match form {
            Value::Symbol(name) if self.is_literal(name) => Pattern::Literal(name.clone()),
            _ if self.is_ellipsis(form) => {
                return Err(self.expander.error("an ellipsis must follow a pattern", form));
            }
            _ if self.expander.is_keyword(form, "_") => Pattern::Any,
            Value::Symbol(name) => {
                let slot = self.new_slot();
                if self.variables.insert(name.identifier_key(), (slot, ellipses)).is_some() {
                    return Err(self
                        .expander
                        .error(format!("`{}` is in this pattern twice", name.name()), form));
                }
                Pattern::Variable(slot)
            }
            Value::Nil => Pattern::Nil,
            Value::Pair(_) => Pattern::List(descend(|| self.list_pattern(form, ellipses))?),
            Value::Vector(_) => Pattern::Vector(descend(|| self.list_pattern(form, ellipses))?),
            _ => Pattern::Datum(form.clone()),
        })
    }

    fn repeated(&mut self, item: &Value, ellipses: usize) -> Result<Repeated> {
        let first = self.slots;
        let (pattern, slots) = (self.pattern(item, ellipses + 1)?, first..self.slots);
        let is_variable = |part: &Pattern| matches!(part, Pattern::Variable(_));
        let is_flat = matches!(&pattern, Pattern::List(list)
            if list.repeated.is_none() && list.before.iter().all(is_variable) && matches!(list.tail, Pattern::Nil | Pattern::Variable(_)));
        let whole =
            (is_flat && ellipses == 0).then(|| (self.new_slot(), Rc::new(Cell::new(false))));
        if let Some((whole, needs_variables)) = whole.clone() {
            self.copyable.push(Copyable {
                written: item.clone(),
                whole,
                slots: slots.clone(),
                needs_variables,
            });
        }
        Ok(Repeated { pattern, slots, whole })
    }

    fn list_pattern(&mut self, form: &Value, ellipses: usize) -> Result<Box<List>> {
        let (items, tail) = self.parts(form)?;
        self.level += 1;
        let mut list = List {
            before: Vec::new(),
            repeated: None,
            after: Vec::new(),
            tail: Pattern::Nil,
            level: self.level,
        };
        let mut items = items.iter().peekable();
        while let Some(item) = items.next() {
            match items.next_if(|next| self.is_ellipsis(next)) {
                Some(second) if list.repeated.is_some() => {
                    return Err(self
                        .expander
                        .error("a list in a pattern may have only one ellipsis", second));
                }
                Some(_) => {
                    list.repeated = Some(self.repeated(item, ellipses)?);
                }
                None if list.repeated.is_some() => list.after.push(self.pattern(item, ellipses)?),
                None => list.before.push(self.pattern(item, ellipses)?),
            }
        }
        list.tail = self.pattern(&tail, ellipses)?;
        self.level -= 1;
        Ok(Box::new(list))
    }
}

pub(super) struct Matcher<'a, 'b> {
    pub expander: &'a Expander<'b>,
    /// Where the macro was defined, for its literals.
    pub env: Env,
    pub slots: &'a mut [Value],
    pub work: u64,
}

impl Matcher<'_, '_> {
    #[inline(always)]
    pub fn matches(&mut self, pattern: &Pattern, form: &Value) -> bool {
        match (pattern, form) {
            (Pattern::Any, _) => true,
            (Pattern::Variable(slot), _) => {
                self.slots[*slot].set(form.copy());
                true
            }
            (Pattern::Literal(literal), Value::Symbol(name)) => {
                self.expander.means_the_same(name, literal, self.env)
            }
            (Pattern::Nil, Value::Nil) => true,
            (Pattern::List(list), _) if list.level % LEVELS_PER_CHECK != 0 => {
                self.matches_list(list, form.clone())
            }
            (Pattern::Literal(_) | Pattern::Nil, _) => false,
            _ => self.matches_rarer(pattern, form),
        }
    }

    #[inline(never)]
    fn matches_rarer(&mut self, pattern: &Pattern, form: &Value) -> bool {
        match (pattern, form) {
            (Pattern::Datum(datum), _) => datum.equal(form),
            (Pattern::List(list), _) => grow(|| self.matches_list(list, form.clone())),
            (Pattern::Vector(list), Value::Vector(vector)) => {
                grow(|| self.matches_list(list, Value::list(vector.items().iter().cloned())))
            }
            _ => false,
        }
    }

    /// Matches the next item of `rest`, and moves past it.
    #[inline(always)]
    fn matches_next(&mut self, pattern: &Pattern, rest: &mut Value) -> bool {
        let Value::Pair(pair) = &*rest else { return false };
        let is_match = match pattern {
            Pattern::Variable(slot) => {
                self.slots[*slot].set(pair.car());
                true
            }
            _ => {
                let item = pair.car();
                let is_match = self.matches(pattern, &item);
                item.discard();
                is_match
            }
        };
        if is_match {
            let tail = pair.cdr();
            rest.set(tail);
        }
        is_match
    }

    fn matches_list(&mut self, list: &List, mut rest: Value) -> bool {
        for pattern in &list.before {
            if !self.matches_next(pattern, &mut rest) {
                rest.discard();
                return false;
            }
        }
        let is_match = list.repeated.as_ref().is_none_or(|repeated| {
            self.matches_repeated(repeated, list.after.len(), &mut rest)
                && list.after.iter().all(|pattern| self.matches_next(pattern, &mut rest))
        }) && self.matches(&list.tail, &rest);
        rest.discard();
        is_match
    }

    /// Matches all but the last `spared` items of `rest`.
    #[inline(never)]
    fn matches_repeated(&mut self, repeated: &Repeated, spared: usize, rest: &mut Value) -> bool {
        let Repeated { pattern, slots, whole } = repeated;
        let mut walk = rest.items();
        let length = walk.skip_all();
        self.work += length as u64 * VISIT_WORK;
        let Some(count) = length.checked_sub(spared).filter(|_| walk.rest.as_pair().is_none())
        else {
            return false;
        };
        // A variable that takes the whole rest of a list is that rest: nothing is copied.
        if let Pattern::Variable(slot) = pattern
            && spared == 0
            && walk.rest.is_nil()
        {
            self.slots[*slot].set(std::mem::take(rest));
            return true;
        }
        if let Some((slot, needs_variables)) = whole {
            let is_whole_rest = spared == 0 && walk.rest.is_nil();
            self.slots[*slot].set(if is_whole_rest {
                rest.clone()
            } else {
                Value::list(rest.items().take(count))
            });
            if !needs_variables.get() {
                self.work += (count * slots.len()) as u64 * VISIT_WORK;
                return (0..count).all(|_| self.matches_next(pattern, rest));
            }
        }
        let mut rows = Vec::with_capacity(count * slots.len());
        for _ in 0..count {
            if !self.matches_next(pattern, rest) {
                return false;
            }
            rows.extend(self.slots[slots.clone()].iter_mut().map(std::mem::take));
        }
        self.work += (rows.len() + count) as u64 * PAIR_WORK;
        self.slots[slots.clone()].fill(Value::Nil);
        while let Some(value) = rows.pop() {
            let column = &mut self.slots[slots.start + rows.len() % slots.len()];
            *column = Value::cons(value, std::mem::take(column));
        }
        true
    }
}
