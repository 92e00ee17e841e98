//! Choosing names that differ from every word of some texts.

use super::placeholders::{fill, find_all};
use crate::render::targets::{Target, fold};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_in_word =
        |character: char| character.is_alphanumeric() || unicode_ident::is_xid_continue(character);
    text.split(move |character| !is_in_word(character)).filter(|word| !word.is_empty())
}

/// A hint as one word that starts with no digit.
pub(super) fn one_word(hint: &str) -> String {
    let parts = hint.split(|character: char| !character.is_alphanumeric() && character != '_');
    let word = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
    if word.starts_with(|first: char| !first.is_numeric()) { word } else { format!("v{word}") }
}

/// A text that a render makes, and the language that it is in.
#[derive(Clone, Copy)]
pub(in crate::render) struct Text<'a> {
    pub content: &'a str,
    pub target: Option<&'static Target>,
}

/// One request for a name.
pub(super) struct Request {
    /// As [`one_word`] gives it.
    pub hint: String,
    pub span: Span,
}

/// A request, with the earlier names in its hint, and its answer.
pub(super) struct Spelled {
    pub request: Request,
    pub name: String,
}

/// Where one placeholder stands.
#[derive(Default)]
struct Uses<'a> {
    /// The words of which it is the last to be spelled.
    compounds: FxHashSet<&'a str>,
    is_in_a_text: bool,
    targets: Vec<&'static Target>,
}

impl Uses<'_> {
    fn add_target(&mut self, target: Option<&'static Target>) {
        self.is_in_a_text = true;
        if let Some(target) = target
            && !self.targets.iter().any(|known| std::ptr::eq(*known, target))
        {
            self.targets.push(target);
        }
    }
}

#[derive(Default)]
pub(super) struct Speller {
    /// [Folded](fold).
    taken: FxHashSet<String>,
    next_suffix: FxHashMap<String, usize>,
}

impl Speller {
    pub fn avoid(&mut self, text: &str) {
        self.taken.extend(words(text).map(fold));
    }

    pub fn has_taken(&self, folded: &str) -> bool {
        self.taken.contains(folded)
    }

    /// A name that is legal in all the targets. `compounds` gives the longer words, folded, that a
    /// spelling would become part of.
    pub fn spell(
        &mut self,
        hint: &str,
        targets: &[&'static Target],
        compounds: impl Fn(&str) -> Vec<String>,
    ) -> String {
        // One language's rule may undo another's, but not a second time.
        let rounds = targets.iter().cycle().take(2 * targets.len());
        let stem = rounds.fold(hint.to_owned(), |stem, target| target.stem(&stem));

        let suffix = self.next_suffix.entry(fold(&stem)).or_default();
        loop {
            let name = match *suffix {
                0 => stem.clone(),
                _ => format!("{}_{suffix}", stem.trim_end_matches('_')),
            };
            *suffix += 1;
            let mut words = compounds(&name);
            words.push(fold(&name));
            let is_used = |word: &String| {
                self.taken.contains(word) || targets.iter().any(|target| target.reserves(word))
            };
            if !words.iter().any(is_used) {
                self.taken.extend(words);
                return name;
            }
        }
    }

    /// The name for each placeholder, in order. One that stands in no text is for `usual` target.
    pub fn spell_all(
        &mut self,
        requests: Vec<Request>,
        texts: &[Text],
        usual: Option<&'static Target>,
    ) -> Vec<Spelled> {
        let mut all_uses: Vec<Uses> = requests.iter().map(|_| Uses::default()).collect();
        for text in texts {
            let mut seen = FxHashSet::default();
            seen.extend(words(text.content));
            for word in seen {
                self.note_word(word, text.target, &mut all_uses);
            }
        }

        let mut names: Vec<Spelled> = Vec::new();
        for (mut request, mut uses) in requests.into_iter().zip(all_uses) {
            if !uses.is_in_a_text {
                uses.add_target(usual);
            }
            let earlier = |number: usize| names.get(number).map(|known| known.name.as_str());
            request.hint = fill(&request.hint, earlier);
            let name = self.spell(&request.hint, &uses.targets, |candidate| {
                let filled = |word: &&str| fold(&fill(word, |at| earlier(at).or(Some(candidate))));
                uses.compounds.iter().map(filled).collect()
            });
            names.push(Spelled { request, name });
        }
        names
    }

    fn note_word<'a>(
        &mut self,
        word: &'a str,
        target: Option<&'static Target>,
        all_uses: &mut [Uses<'a>],
    ) {
        let mut last = None;
        for found in find_all(word) {
            if let Some(uses) = all_uses.get_mut(found.number) {
                uses.add_target(target);
                last = last.max(Some(found.number));
            }
        }
        match last {
            Some(last) => all_uses[last].compounds.insert(word),
            None => self.taken.insert(fold(word)),
        };
    }
}
