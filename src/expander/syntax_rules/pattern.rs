//! Compiling and matching patterns.

use super::{Compiling, PatternVariable};
use crate::expander::effort::{PAIR_WORK, VISIT_WORK};
use crate::runtime::stack::{descend, grow};
use crate::runtime::{Result, Symbol, Value};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

/// Matching and building check the stack once in this many levels.
pub(super) const LEVELS_PER_CHECK: usize = 16;

/// What a part of a use must be like. A variable is the number of its slot.
pub(super) enum Pattern {
    Any,
    Variable(usize),
    Literal(Symbol),
    Nil,
    Datum(Value),
    List(Box<List>),
    Vector(Box<List>),
    Tested(Box<Tested>),
}

/// `(%test predicate description pattern)`, which is what `match-syntax` is made of.
pub(super) struct Tested {
    /// Which of the predicates the part must satisfy.
    pub test: usize,
    pub description: String,
    pub pattern: Pattern,
}

impl Drop for Tested {
    fn drop(&mut self) {
        grow(|| self.pattern = Pattern::Any);
    }
}

/// What matching must ask of the place where it happens.
pub(super) trait Judge {
    fn is_literal(&mut self, name: &Symbol, literal: &Symbol) -> bool;

    /// Only the patterns of `syntax-case` have tests.
    fn passes(&mut self, _test: usize, _form: &Value) -> bool {
        false
    }
}

/// `(before… repeated <ellipsis> after… . tail)`
pub(super) struct List {
    pub before: Vec<Pattern>,
    pub repeated: Option<Repeated>,
    pub after: Vec<Pattern>,
    pub tail: Pattern,
    /// For messages.
    pub written: Value,
    level: usize,
}

/// The pattern before an ellipsis.
pub(super) struct Repeated {
    pub pattern: Pattern,
    /// The slots of the variables in it.
    slots: Range<usize>,
    whole: Option<Whole>,
}

/// The list of the very items that a repeated pattern matches.
#[derive(Clone)]
pub(super) struct Whole {
    pub slot: usize,
    /// Whether the template also uses the pattern's variables. It is compiled after the pattern.
    pub needs_variables: Rc<Cell<bool>>,
}

/// A repeated pattern such as `(name value)`. Where the template repeats just that again, as a
/// recursive macro does with the rest of its input, the items need not be taken apart and rebuilt.
pub(super) struct Copyable {
    pub written: Value,
    pub whole: Whole,
    pub slots: Range<usize>,
}

impl Pattern {
    /// Whether it is a list of nothing but variables.
    fn is_flat(&self) -> bool {
        let Pattern::List(list) = self else { return false };
        list.repeated.is_none()
            && list.before.iter().all(|part| matches!(part, Pattern::Variable(_)))
            && matches!(list.tail, Pattern::Nil | Pattern::Variable(_))
    }
}

/// Drops a deep pattern without overflowing the stack.
impl Drop for List {
    fn drop(&mut self) {
        if self.level.is_multiple_of(LEVELS_PER_CHECK) {
            grow(|| {
                self.before.clear();
                self.repeated = None;
                self.after.clear();
                self.tail = Pattern::Any;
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
                let variable = PatternVariable { slot, depth: ellipses, is_spliced: false };
                let earlier =
                    self.variables.insert(name.identifier_key(), (name.clone(), variable));
                if earlier.is_some() {
                    let message = format!("`{}` is in this pattern twice", name.name());
                    return Err(self.expander.error(message, form));
                }
                Pattern::Variable(slot)
            }
            Value::Nil => Pattern::Nil,
            Value::Pair(_) => descend(|| self.compound_pattern(form, ellipses))?,
            Value::Vector(_) => Pattern::Vector(descend(|| self.list_pattern(form, ellipses))?),
            _ => Pattern::Datum(form.clone()),
        })
    }

    fn compound_pattern(&mut self, form: &Value, ellipses: usize) -> Result<Pattern> {
        let head = form.items().next().unwrap_or_default();
        let is_special = head.is_symbol_named("%test") || head.is_symbol_named("%literal");
        if !is_special || !self.has_code {
            return Ok(Pattern::List(self.list_pattern(form, ellipses)?));
        }
        match form.to_vec().unwrap_or_default().as_slice() {
            [_, Value::Symbol(literal)] => Ok(Pattern::Literal(literal.clone())),
            [_, predicate, Value::Str(description), inner] => {
                let test = self.tests.len();
                self.tests.push(predicate.clone());
                let description = description.text().to_owned();
                let pattern = self.pattern(inner, ellipses)?;
                Ok(Pattern::Tested(Box::new(Tested { test, description, pattern })))
            }
            _ => Ok(Pattern::List(self.list_pattern(form, ellipses)?)),
        }
    }

    fn repeated(&mut self, item: &Value, ellipses: usize) -> Result<Repeated> {
        let first = self.slots;
        let pattern = self.pattern(item, ellipses + 1)?;
        let slots = first..self.slots;
        if ellipses > 0 || !pattern.is_flat() {
            return Ok(Repeated { pattern, slots, whole: None });
        }

        let whole = Whole { slot: self.new_slot(), needs_variables: Rc::default() };
        self.copyable.push(Copyable {
            written: item.clone(),
            whole: whole.clone(),
            slots: slots.clone(),
        });
        Ok(Repeated { pattern, slots, whole: Some(whole) })
    }

    fn list_pattern(&mut self, form: &Value, ellipses: usize) -> Result<Box<List>> {
        let (items, tail) = self.parts(form)?;
        self.level += 1;
        let mut list = List {
            before: Vec::new(),
            repeated: None,
            after: Vec::new(),
            tail: Pattern::Nil,
            written: form.clone(),
            level: self.level,
        };

        let mut items = items.iter().peekable();
        while let Some(item) = items.next() {
            let ellipsis = items.next_if(|next| self.is_ellipsis(next));
            match ellipsis {
                Some(second) if list.repeated.is_some() => {
                    let message = "a list in a pattern may have only one ellipsis";
                    return Err(self.expander.error(message, second));
                }
                Some(_) => list.repeated = Some(self.repeated(item, ellipses)?),
                None if list.repeated.is_some() => list.after.push(self.pattern(item, ellipses)?),
                None => list.before.push(self.pattern(item, ellipses)?),
            }
        }
        list.tail = self.pattern(&tail, ellipses)?;
        self.level -= 1;
        Ok(Box::new(list))
    }
}

/// Matches a use against patterns, and fills the slots of their variables as it goes.
pub(super) struct Matcher<'a, J> {
    pub judge: J,
    pub slots: &'a mut [Value],
    pub work: u64,
}

impl<J: Judge> Matcher<'_, J> {
    #[inline(always)]
    pub fn matches(&mut self, pattern: &Pattern, form: &Value) -> bool {
        match (pattern, form) {
            (Pattern::Any, _) => true,
            (Pattern::Variable(slot), _) => {
                self.slots[*slot].set(form.copy());
                true
            }
            (Pattern::Literal(literal), Value::Symbol(name)) => {
                self.judge.is_literal(name, literal)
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
            (Pattern::Tested(tested), _) => {
                self.judge.passes(tested.test, form) && grow(|| self.matches(&tested.pattern, form))
            }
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
            Pattern::List(list) if list.level % LEVELS_PER_CHECK != 0 => {
                self.matches_list(list, pair.car())
            }
            Pattern::Literal(literal) => pair.with_car(|item| match item {
                Value::Symbol(name) => self.judge.is_literal(name, literal),
                _ => false,
            }),
            Pattern::Nil => pair.with_car(Value::is_nil),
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
        let is_match = self.matches_items(list, &mut rest) && self.matches(&list.tail, &rest);
        rest.discard();
        is_match
    }

    /// Matches all of a list but its tail, which is left in `rest`.
    #[inline(always)]
    fn matches_items(&mut self, list: &List, rest: &mut Value) -> bool {
        for pattern in &list.before {
            if !self.matches_next(pattern, rest) {
                return false;
            }
        }
        let Some(repeated) = &list.repeated else { return true };
        self.matches_repeated(repeated, list.after.len(), rest)
            && list.after.iter().all(|pattern| self.matches_next(pattern, rest))
    }

    /// Matches all but the last `spared` items of `rest`.
    #[inline(never)]
    fn matches_repeated(&mut self, repeated: &Repeated, spared: usize, rest: &mut Value) -> bool {
        let Repeated { pattern, slots, whole } = repeated;
        let mut walk = rest.items();
        let length = walk.skip_all();
        self.work += length as u64 * VISIT_WORK;
        let is_circular = walk.rest.as_pair().is_some();
        if is_circular || length < spared {
            return false;
        }
        let count = length - spared;
        let is_whole_rest = spared == 0 && walk.rest.is_nil();

        // A variable that takes the whole rest of a list is that rest: nothing is copied.
        if is_whole_rest && let Pattern::Variable(slot) = pattern {
            self.slots[*slot].set(std::mem::take(rest));
            return true;
        }
        if let Some(whole) = whole {
            let items =
                if is_whole_rest { rest.clone() } else { Value::list(rest.items().take(count)) };
            self.slots[whole.slot].set(items);
            if !whole.needs_variables.get() {
                self.work += (count * slots.len()) as u64 * VISIT_WORK;
                return (0..count).all(|_| self.matches_next(pattern, rest));
            }
        }

        // Each item gives a row of values. Each variable gets the list of its column.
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
