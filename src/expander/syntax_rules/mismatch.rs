//! Saying why a form matches no pattern.
//!
//! Once matching has failed, each pattern is gone through again, slowly. The one that got furthest
//! in the form is the one that its writer most likely meant, so that is where the error points.

use super::pattern::{Judge, List, Pattern};
use super::standalone::as_shown;
use crate::error::ErrorKind;
use crate::expander::blame::span_near;
use crate::runtime::notation::brief;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Symbol, Value};
use crate::source::Span;
use crate::syntax::span_of_item;
use std::cmp::Ordering;
use std::ops::ControlFlow::{self, Break, Continue};

/// No more alternatives than this are named.
const MAX_EXPECTED: usize = 8;

/// What may stand at a position.
#[derive(PartialEq)]
enum Expected {
    /// A list that is like this pattern.
    List(String),
    Literal(Symbol),
    End,
    Described(String),
}

/// A position in a list or a vector.
#[derive(Clone)]
struct Position {
    list: Value,
    index: usize,
}

/// Where a pattern stopped matching.
struct Mismatch {
    /// The way there from the whole form.
    way: Vec<Position>,
    /// `None` where a list has ended too soon.
    found: Option<Value>,
    expected: Vec<Expected>,
}

/// Finds the furthest mismatch of one form with several patterns.
pub(super) struct Examiner<J> {
    judge: J,
    way: Vec<Position>,
    /// The slots whose parts must be identifiers.
    identifiers: Vec<usize>,
    furthest: Option<Mismatch>,
    /// Whether a pattern has matched, so that only its fender can have refused the form.
    has_matched: bool,
}

/// What must stand where a pattern does.
fn description(pattern: &Pattern, written: &Value) -> Expected {
    Expected::Described(match pattern {
        Pattern::Literal(literal) => return Expected::Literal(literal.clone()),
        Pattern::List(list) => return Expected::List(brief(&as_shown(&list.written))),
        Pattern::Any => "another item".to_owned(),
        Pattern::Variable(_) => format!("something for `{}`", brief(written)),
        Pattern::Nil => "()".to_owned(),
        Pattern::Datum(datum) => brief(datum),
        Pattern::Vector(list) => format!("a vector like {}", brief(&list.written)),
        Pattern::Tested(tested) => tested.description.clone(),
    })
}

fn as_list(form: &Value) -> Value {
    match form {
        Value::Vector(vector) => Value::list(vector.items().iter().cloned()),
        _ => form.clone(),
    }
}

/// Of several lists only the last is named, since rules go from the special to the general.
fn alternatives(expected: &[Expected]) -> String {
    let last_list = expected.iter().rfind(|one| matches!(one, Expected::List(_)));
    let in_words = |one: &Expected| match one {
        Expected::List(pattern) if Some(one) == last_list => Some(format!("a list like {pattern}")),
        Expected::Literal(name) => Some(format!("`{}`", name.name())),
        Expected::End if expected.len() == 1 => Some("the end of the list".to_owned()),
        Expected::Described(words) => Some(words.clone()),
        Expected::List(_) | Expected::End => None,
    };
    let words: Vec<_> = expected.iter().filter_map(in_words).take(MAX_EXPECTED).collect();
    match words.as_slice() {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

impl<J: Judge> Examiner<J> {
    pub fn new(judge: J) -> Examiner<J> {
        Examiner {
            judge,
            way: Vec::new(),
            identifiers: Vec::new(),
            furthest: None,
            has_matched: false,
        }
    }

    pub fn examine(&mut self, pattern: &Pattern, identifiers: &[usize], form: &Value) {
        self.way.clear();
        self.identifiers = identifiers.to_vec();
        self.has_matched |= self.part(pattern, form).is_continue();
    }

    /// For a rule's pattern, which leaves out the macro's name.
    pub fn examine_operands(&mut self, pattern: &Pattern, form: &Value) {
        self.way = vec![Position { list: form.clone(), index: 1 }];
        let operands = form.as_pair().map(|pair| pair.cdr()).unwrap_or_default();
        self.has_matched |= self.rest(pattern, operands).is_continue();
    }

    fn fail(&mut self, expected: Expected, found: Option<&Value>) -> ControlFlow<()> {
        let indices = |way: &[Position]| way.iter().map(|step| step.index).collect::<Vec<_>>();
        let order = match &self.furthest {
            Some(furthest) => indices(&self.way).cmp(&indices(&furthest.way)),
            None => Ordering::Greater,
        };
        match (&mut self.furthest, order) {
            (_, Ordering::Less) => {}
            (Some(furthest), Ordering::Equal) if furthest.expected.contains(&expected) => {}
            (Some(furthest), Ordering::Equal) => furthest.expected.push(expected),
            _ => {
                let way = self.way.clone();
                self.furthest =
                    Some(Mismatch { way, found: found.cloned(), expected: vec![expected] });
            }
        }
        Break(())
    }

    fn part(&mut self, pattern: &Pattern, form: &Value) -> ControlFlow<()> {
        let fits = match (pattern, form) {
            (Pattern::Variable(slot), _) => {
                if form.as_symbol().is_none() && self.identifiers.contains(slot) {
                    return self.fail(Expected::Described("an identifier".to_owned()), Some(form));
                }
                true
            }
            (Pattern::Any, _) | (Pattern::Nil, Value::Nil) => true,
            (Pattern::Literal(literal), Value::Symbol(name)) => {
                self.judge.is_literal(name, literal)
            }
            (Pattern::Datum(datum), _) => datum.equal(form),
            (Pattern::Tested(tested), _) => {
                let passes = self.judge.passes(tested.test, form);
                if passes {
                    return grow(|| self.part(&tested.pattern, form));
                }
                false
            }
            (Pattern::List(list), Value::Pair(_) | Value::Nil)
            | (Pattern::Vector(list), Value::Vector(_)) => {
                self.way.push(Position { list: form.clone(), index: 0 });
                grow(|| self.items(list, as_list(form)))?;
                self.way.pop();
                true
            }
            // `(x ... . tail)` matches anything that its tail does.
            (Pattern::List(list), _) => {
                list.before.is_empty()
                    && list.after.is_empty()
                    && !matches!(list.tail, Pattern::Nil)
            }
            _ => false,
        };
        if fits { Continue(()) } else { self.fail(description(pattern, form), Some(form)) }
    }

    /// Examines the next item of `rest`, and moves past it.
    fn next(&mut self, pattern: &Pattern, written: &Value, rest: &mut Value) -> ControlFlow<()> {
        let Value::Pair(pair) = rest.clone() else {
            return self.fail(description(pattern, written), None);
        };
        self.part(pattern, &pair.car())?;
        *rest = pair.cdr();
        if let Some(position) = self.way.last_mut() {
            position.index += 1;
        }
        Continue(())
    }

    fn items(&mut self, list: &List, mut rest: Value) -> ControlFlow<()> {
        let mut written = as_list(&list.written).items();
        for (pattern, written) in list.before.iter().zip(written.by_ref()) {
            self.next(pattern, &written, &mut rest)?;
        }
        if let Some(repeated) = &list.repeated {
            let count = rest.items().count().saturating_sub(list.after.len());
            for _ in 0..count {
                self.next(&repeated.pattern, &Value::Nil, &mut rest)?;
            }
        }
        // The repeated pattern and its ellipsis stand between.
        for (pattern, written) in list.after.iter().zip(written.skip(2)) {
            self.next(pattern, &written, &mut rest)?;
        }
        self.rest(&list.tail, rest)
    }

    /// Examines what is left of the list that the way ends in.
    fn rest(&mut self, pattern: &Pattern, rest: Value) -> ControlFlow<()> {
        match (pattern, &rest) {
            (Pattern::List(list), _) => self.items(list, rest),
            (Pattern::Nil, Value::Nil) => Continue(()),
            (Pattern::Nil, _) => {
                let extra = rest.items().next().unwrap_or(rest);
                self.fail(Expected::End, Some(&extra))
            }
            _ => self.part(pattern, &rest),
        }
    }

    /// The error for `form`. `nearest` is the closest place to it that the user wrote.
    pub fn into_fault(self, heading: &str, form: &Value, nearest: &Span) -> Fault {
        let fault = |message: String| Fault::new(ErrorKind::Expansion, message);
        let mismatch = match self.furthest {
            Some(mismatch) if !self.has_matched => mismatch,
            _ => {
                let joint = if heading.ends_with('`') { ": " } else { " " };
                let span = span_near(form, nearest);
                return fault(format!("{heading}{joint}{}", brief(form))).at(&span);
            }
        };

        let expected = alternatives(&mismatch.expected);
        let lists = mismatch.way.iter().map(|position| position.list.span());
        let around = lists.fold(nearest, |outer, inner| inner.or(outer));
        let innermost = mismatch.way.last();
        let Some(found) = &mismatch.found else {
            let list = innermost.map_or(form, |position| &position.list);
            let message = format!("{heading}: expected {expected}, but {} ends", brief(list));
            return fault(message).at(&span_near(list, around));
        };

        let is_spelt_so =
            |name: &Symbol| mismatch.expected.contains(&Expected::Literal(name.clone()));
        let is_shadowed = found.as_symbol().is_some_and(is_spelt_so);
        let remark = if is_shadowed { ", which has another binding here" } else { "" };
        let message = format!("{heading}: expected {expected}, found {}{remark}", brief(found));
        let exact =
            innermost.map(|Position { list, index }| span_of_item(list.span(), *index, found));
        fault(message).at(found.span()).at(&exact.unwrap_or_default()).at(&span_near(found, around))
    }
}
