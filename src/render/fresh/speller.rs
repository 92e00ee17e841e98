//! Choosing names that differ from every word of a text.

use super::placeholders::{fill, find_all};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|character: char| !character.is_alphanumeric() && character != '_');
    words.filter(|word| !word.is_empty())
}

/// A hint as an identifier that every language accepts.
pub(super) fn stem(hint: &str) -> String {
    let stem = identifiers(hint).collect::<Vec<_>>().join("_");
    if stem.starts_with(|first: char| !first.is_numeric()) { stem } else { format!("v{stem}") }
}

/// A name, and the stem that it was asked for by.
pub(super) struct Spelled {
    pub name: String,
    pub stem: String,
}

#[derive(Default)]
pub(super) struct Speller {
    /// In lower case.
    taken: FxHashSet<String>,
    next_suffix: FxHashMap<String, usize>,
}

impl Speller {
    pub fn avoid(&mut self, text: &str) {
        self.taken.extend(identifiers(text).map(str::to_lowercase));
    }

    /// `compounds` gives the longer identifiers that a spelling would become part of.
    pub fn spell(&mut self, stem: &str, compounds: impl Fn(&str) -> Vec<String>) -> String {
        let suffix = self.next_suffix.entry(stem.to_lowercase()).or_default();
        loop {
            let name = match *suffix {
                0 => stem.to_owned(),
                _ => format!("{}_{suffix}", stem.trim_end_matches('_')),
            };
            *suffix += 1;
            let mut words = compounds(&name);
            words.push(name.to_lowercase());
            if !words.iter().any(|word| self.taken.contains(word)) {
                self.taken.extend(words);
                return name;
            }
        }
    }

    /// The name for each placeholder in the texts, in order.
    pub fn spell_all(&mut self, stems: Vec<String>, texts: &[&str]) -> Vec<Spelled> {
        // A word with several placeholders is checked when the last of them is spelled.
        let mut compounds: FxHashMap<usize, FxHashSet<&str>> = FxHashMap::default();
        for word in texts.iter().copied().flat_map(identifiers) {
            match find_all(word).map(|found| found.number).max() {
                Some(last) => compounds.entry(last).or_default().insert(word),
                None => self.taken.insert(word.to_lowercase()),
            };
        }

        let mut names: Vec<Spelled> = Vec::new();
        for (number, stem) in stems.into_iter().enumerate() {
            let earlier = |number: usize| names.get(number).map(|known| known.name.as_str());
            let stem = fill(&stem, earlier);
            let name = self.spell(&stem, |candidate| {
                let words = compounds.get(&number).into_iter().flatten();
                let filled = words.map(|word| fill(word, |at| earlier(at).or(Some(candidate))));
                filled.map(|word| word.to_lowercase()).collect()
            });
            names.push(Spelled { name, stem });
        }
        names
    }
}
