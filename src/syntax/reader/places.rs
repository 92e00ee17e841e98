//! The places of numbers, strings and other atoms.
//!
//! Only lists and names carry a span. When an error is about anything else, the text of the list
//! around it is read again.

use super::Reader;
use crate::runtime::Value;
use crate::source::{Place, Span};

/// An atom is sought no deeper than this, since each level reads the text once more.
const MAX_DEPTH: usize = 12;

/// The items of the list or line at a place, each with its own place.
fn items_at(place: &Place) -> Vec<(Value, Place)> {
    let opening = usize::from(place.text().starts_with(['(', '[']));
    let mut reader = Reader::new(&place.source, place.start as usize + opening);
    let mut items = Vec::new();
    loop {
        let skipped = reader.skip_space(true);
        let start = reader.at;
        if skipped.is_err() || start >= place.end as usize {
            return items;
        }
        let Ok(item) = reader.item() else { return items };
        items.push((item, Place::new(&place.source, start..reader.at)));
    }
}

/// Where the list at `list` has `item` written, if it has that at `index`.
pub(crate) fn span_of_item(list: &Span, index: usize, item: &Value) -> Span {
    let items = list.user_place().map(items_at).unwrap_or_default();
    match items.into_iter().nth(index) {
        Some((written, place)) if written.equal(item) => place.into(),
        _ => Span::NONE,
    }
}

/// Where `atom` is written within `around`, if it is written there just once.
pub(crate) fn span_of_only(around: &Span, atom: &Value) -> Span {
    let mut lists: Vec<Place> = around.user_place().cloned().into_iter().collect();
    let mut found = Vec::new();
    for _ in 0..MAX_DEPTH {
        for (item, place) in std::mem::take(&mut lists).iter().flat_map(items_at) {
            if item.as_pair().is_some() && place.text().starts_with(['(', '[']) {
                lists.push(place);
            } else if item.equal(atom) {
                found.push(place);
            }
        }
    }
    match found.as_slice() {
        [only] => only.clone().into(),
        _ => Span::NONE,
    }
}
