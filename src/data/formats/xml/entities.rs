//! A bound on what a document's entities come to. The parser bounds how they nest, but not how
//! often a long one is repeated.

use crate::data::formats::reading::Reading;
use crate::runtime::{Fault, Result};
use rustc_hash::FxHashMap;

/// Entities may add this many bytes, and ten times the file's own size.
const MAX_GROWTH: usize = 8 << 20;

/// The parser refuses entities that nest deeper.
const MAX_NESTING: usize = 10;

/// The name and the text of what looks like a declaration. One in a comment does no harm.
fn declarations(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.match_indices("<!ENTITY").filter_map(|(at, keyword)| {
        let rest = text[at + keyword.len()..].trim_start_matches([' ', '\t', '\r', '\n', '%']);
        let (name, rest) = rest.split_once([' ', '\t', '\r', '\n', '<'])?;
        let rest = rest.trim_ascii_start();
        let quote = rest.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        Some((name, rest[1..].split(quote).next()?))
    })
}

/// The offset and the name of each reference.
fn references(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('&')
        .filter_map(|(at, _)| Some((at, text[at + 1..].split([';', '&']).next()?)))
}

/// How long each entity is when it is written out, at most.
fn sizes(text: &str) -> FxHashMap<&str, usize> {
    let declared: Vec<(&str, &str)> = declarations(text).collect();
    let mut sizes = FxHashMap::<&str, usize>::default();
    for _ in 0..=MAX_NESTING {
        let inner = std::mem::take(&mut sizes);
        for &(name, value) in &declared {
            let parts = references(value).filter_map(|(_, part)| inner.get(part));
            let size = parts.fold(value.len(), |sum, &part| sum.saturating_add(part));
            let known = sizes.entry(name).or_default();
            *known = size.max(*known);
        }
    }
    sizes
}

pub(super) fn check_growth(reading: &Reading) -> Result<()> {
    let text = &reading.source.text;
    let sizes = sizes(text);
    if sizes.is_empty() {
        return Ok(());
    }
    let most = MAX_GROWTH + 10 * text.len();
    let mut growth: usize = 0;
    for (at, name) in references(text) {
        growth = growth.saturating_add(sizes.get(name).copied().unwrap_or(0));
        if growth > most {
            let message = format!("entity limit: the entities come to more than {most} bytes");
            return Err(Fault::limit(message).at(&reading.span_at(at)));
        }
    }
    reading.reserve(growth)
}
