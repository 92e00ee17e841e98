//! Where all the literals of a source are written.
//!
//! Only lists and names carry a span, so the source is read once more with each literal in a box.

use super::Reader;
use crate::runtime::{Opaque, Value};
use crate::source::{Place, Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A form that is neither a list nor a name, with its place.
#[derive(Clone)]
pub(crate) struct PlacedLiteral {
    pub value: Value,
    pub span: Span,
}

impl Opaque for PlacedLiteral {
    fn describe(&self) -> String {
        "literal".to_owned()
    }
}

/// Where a literal of a template comes to stand in the list that is made from it.
#[derive(Clone, Copy)]
enum Position {
    FromStart(usize),
    FromEnd(usize),
    /// There are repetitions or splices on both sides.
    Between,
    Tail,
}

type Row = Vec<(Position, PlacedLiteral)>;

/// The literals of each list and vector of one source.
pub(crate) struct WrittenLiterals {
    /// By the start and the end of the list.
    lists: FxHashMap<(u32, u32), Row>,
    top_level: Row,
}

/// Whether an item of a template stands for any number of items.
fn is_open_ended(item: &Value) -> bool {
    let head = item.items().next().unwrap_or_default();
    item.is_symbol_named("...")
        || head.is_symbol_named("unquote-splicing")
        || head.is_symbol_named("unsyntax-splicing")
}

fn row_of(items: &[Value], tail: &Value) -> Row {
    let first_open = items.iter().position(is_open_ended).unwrap_or(items.len());
    let last_open = items.iter().rposition(is_open_ended).unwrap_or(0);
    let position = |index: usize| match index {
        _ if index == items.len() => Position::Tail,
        _ if index < first_open => Position::FromStart(index),
        _ if index > last_open => Position::FromEnd(items.len() - index),
        _ => Position::Between,
    };
    let parts = items.iter().chain([tail]).enumerate();
    let literals =
        parts.filter_map(|(index, part)| Some((index, part.downcast::<PlacedLiteral>()?)));
    literals.map(|(index, literal)| (position(index), literal.clone())).collect()
}

/// The literals of a row that `form` has too, each with its index there. The tail's is the last.
fn found_in(row: &Row, form: &Value) -> Vec<(usize, Span)> {
    let (mut parts, tail) = form.items_and_tail();
    let length = parts.len();
    parts.push(tail);

    let mut found = Vec::new();
    for (position, PlacedLiteral { value, span }) in row {
        // A written vector has boxes in it, or variables.
        let is_it = |part: &Value| match value {
            Value::Vector(_) => part.as_vector().is_some(),
            _ => value.equal(part),
        };
        let index = match *position {
            Position::FromStart(index) => Some(index).filter(|&index| index < length),
            Position::FromEnd(distance) => length.checked_sub(distance),
            Position::Tail => Some(length),
            Position::Between => {
                let after = found.last().map_or(0, |(last, _)| last + 1);
                (after..length).find(|&index| is_it(&parts[index]))
            }
        };
        if let Some(index) = index.filter(|&index| is_it(&parts[index])) {
            found.push((index, span.clone()));
        }
    }
    found
}

impl WrittenLiterals {
    /// A source that is no script has none.
    pub fn of(source: &Arc<Source>) -> WrittenLiterals {
        let mut reader = Reader { boxes_literals: true, ..Reader::new(source, 0) };
        let forms = reader.script().unwrap_or_default();
        let top_level = row_of(&forms, &Value::Nil);

        let mut lists = FxHashMap::default();
        let mut seen = FxHashSet::default();
        // The forms stay alive, so that no address comes round again.
        let mut pending = forms.clone();
        while let Some(form) = pending.pop() {
            let is_new = form.container_id().is_some_and(|id| seen.insert(id));
            if !is_new {
                continue;
            }
            let (form, span) = match form.downcast::<PlacedLiteral>() {
                Some(literal) => (&literal.value, &literal.span),
                None => (&form, form.span()),
            };
            let (items, tail) = form.items_and_tail();
            if items.is_empty() {
                continue;
            }
            let row = row_of(&items, &tail);
            if let (Some(place), false) = (span.place(), row.is_empty()) {
                lists.insert((place.start, place.end), row);
            }
            pending.extend(items);
        }
        WrittenLiterals { lists, top_level }
    }

    /// For a form that was made from the list or vector at `place`: the literals that are written
    /// there, each with its index in the form.
    pub fn in_list(&self, place: &Place, form: &Value) -> Vec<(usize, Span)> {
        self.lists.get(&(place.start, place.end)).map_or_else(Vec::new, |row| found_in(row, form))
    }

    /// As [`in_list`](Self::in_list), for the list of the source's top-level forms.
    pub fn at_top_level(&self, forms: &Value) -> Vec<(usize, Span)> {
        found_in(&self.top_level, forms)
    }
}
