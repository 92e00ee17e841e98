//! Finding the clashes that the first pass could not foresee.
//!
//! If the second pass wrote what the first did, with names for placeholders, there are none.
//! Otherwise the text depends on how a name is spelled: it was cut, say, or turned to camel case.

use super::speller::{Spelled, Speller};
use super::texts::Text;
use super::words::words;
use crate::render::targets::fold;
use crate::runtime::Fault;
use compact_str::CompactString;
use rustc_hash::FxHashMap;

/// What the second pass is expected to write, and with which names.
pub(in crate::render) struct Forecast {
    pub(super) texts: Vec<String>,
}

/// A word that the second pass wrote more often than foreseen.
struct Surplus<'a> {
    word: &'a str,
    is_reserved: bool,
    count: usize,
}

impl Forecast {
    /// The warning for a word that may clash, if there is one. `late` are the names that only the
    /// second pass asked for.
    pub(super) fn review(
        &self,
        texts: &[Text],
        speller: &Speller,
        names: &[Spelled],
        late: &[CompactString],
    ) -> Option<Fault> {
        if self.texts.iter().map(String::as_str).eq(texts.iter().map(|text| text.content)) {
            return None;
        }
        let may_clash = |surplus: &Surplus| {
            // Two names may have come to one word.
            let is_ambiguous = surplus.count > 1 && names.len() > 1;
            let is_late = late.iter().any(|name| name == surplus.word);
            !is_late
                && (surplus.is_reserved || is_ambiguous || speller.has_taken(&fold(surplus.word)))
        };
        let word = self.surplus(texts).into_iter().find(may_clash)?.word;
        let culprit = likeliest_source(word, names)?;

        let name = &culprit.name;
        let how = if fold(word) == fold(name) { String::new() } else { format!(" as `{word}`") };
        let message = format!(
            "the fresh name `{name}` may clash{how}: the text depends on how it is spelled"
        );
        let hint = "insert a fresh name whole; padding it and changing its letter case are safe. \
                    To reshape it, reshape the hint";
        Some(Fault::runtime(message).hint(hint).at(&culprit.request.span))
    }

    /// In the order in which they first stand in the texts.
    fn surplus<'a>(&self, texts: &[Text<'a>]) -> Vec<Surplus<'a>> {
        let mut left: FxHashMap<CompactString, usize> = FxHashMap::default();
        for word in self.texts.iter().flat_map(|text| words(text)) {
            *left.entry(fold(word)).or_default() += 1;
        }

        let mut surplus: Vec<Surplus> = Vec::new();
        let mut positions = FxHashMap::default();
        for text in texts {
            for word in words(text.content).filter(|word| !word.starts_with(char::is_numeric)) {
                let folded = fold(word);
                if let Some(left @ 1..) = left.get_mut(&folded) {
                    *left -= 1;
                    continue;
                }
                let is_reserved = text.target.is_some_and(|target| target.reserves(&folded));
                let at = *positions.entry(folded).or_insert(surplus.len());
                if at == surplus.len() {
                    surplus.push(Surplus { word, is_reserved, count: 0 });
                }
                surplus[at].count += 1;
            }
        }
        surplus
    }
}

/// The name that a word was probably made from.
fn likeliest_source<'a>(word: &str, names: &'a [Spelled]) -> Option<&'a Spelled> {
    let letters = |word: &str| fold(word).replace('_', "");
    let own = letters(word);
    let same = names.iter().find(|known| letters(&known.name) == own);
    let overlaps = |known: &&Spelled| {
        let name = letters(&known.name);
        name.contains(&own) || own.contains(&name)
    };
    same.or_else(|| names.iter().find(overlaps)).or(names.first())
}
