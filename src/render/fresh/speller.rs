//! Choosing names that differ from every word of some texts.

use super::placeholders::{fill, find_all};
use super::texts::Text;
use super::words::distinct_words;
use crate::render::targets::{Target, fold};
use crate::source::Span;
use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// One request for a name.
pub(super) struct Request {
    /// As [`one_word`](super::words::one_word) gives it.
    pub hint: CompactString,
    pub span: Span,
}

/// A request, with the earlier names in its hint, and its answer.
pub(super) struct Spelled {
    pub request: Request,
    pub name: CompactString,
}

/// Where one placeholder stands.
#[derive(Default)]
struct Uses<'a> {
    /// The longer words of which it is the last part to be spelled.
    compounds: FxHashSet<&'a str>,
    is_in_a_text: bool,
    targets: SmallVec<[&'static Target; 2]>,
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
    taken: FxHashSet<CompactString>,
    /// By folded stem.
    next_suffix: FxHashMap<CompactString, usize>,
    /// A loop asks with one hint again and again.
    last_stem: Option<Stem>,
}

/// A hint in the form of an identifier of all the targets.
struct Stem {
    hint: CompactString,
    targets: SmallVec<[&'static Target; 2]>,
    text: CompactString,
    folded: CompactString,
}

impl Stem {
    fn new(hint: &str, targets: &[&'static Target]) -> Stem {
        // One language's rule may undo another's, but not a second time.
        let rounds = targets.iter().cycle().take(2 * targets.len());
        let text: CompactString =
            rounds.fold(hint.into(), |stem, target| target.stem(&stem).into());
        Stem { hint: hint.into(), targets: targets.into(), folded: fold(&text), text }
    }

    fn is_for(&self, hint: &str, targets: &[&'static Target]) -> bool {
        self.hint == hint && *self.targets == *targets
    }
}

impl Speller {
    pub fn avoid(&mut self, text: &str) {
        self.taken.extend(distinct_words(text).into_iter().map(fold));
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
        compounds: impl Fn(&str) -> Vec<CompactString>,
    ) -> CompactString {
        self.last_stem.take_if(|last| !last.is_for(hint, targets));
        let stem = self.last_stem.get_or_insert_with(|| Stem::new(hint, targets));
        let suffix = self.next_suffix.entry(stem.folded.clone()).or_default();
        loop {
            let name = numbered(&stem.text, *suffix);
            *suffix += 1;
            let folded = fold(&name);
            let longer = compounds(&name);
            let is_used = |word: &CompactString| {
                self.taken.contains(word) || targets.iter().any(|target| target.reserves(word))
            };
            if !is_used(&folded) && !longer.iter().any(is_used) {
                self.taken.insert(folded);
                self.taken.extend(longer);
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
            let words = distinct_words(text.content);
            self.taken.reserve(words.len());
            for word in words {
                self.note_word(word, text.target, &mut all_uses);
            }
        }

        let mut names: Vec<Spelled> = Vec::with_capacity(requests.len());
        for (mut request, mut uses) in requests.into_iter().zip(all_uses) {
            if !uses.is_in_a_text {
                uses.add_target(usual);
            }
            let earlier = |number: usize| names.get(number).map(|known| known.name.as_str());
            if find_all(&request.hint).next().is_some() {
                request.hint = fill(&request.hint, earlier).into();
            }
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
                if found.is_unchanged_in(word) {
                    return;
                }
                last = last.max(Some(found.number));
            }
        }
        match last {
            Some(last) => all_uses[last].compounds.insert(word),
            None => self.taken.insert(fold(word)),
        };
    }
}

fn numbered(stem: &str, suffix: usize) -> CompactString {
    if suffix == 0 {
        return stem.into();
    }
    let mut name = CompactString::new(stem.trim_end_matches('_'));
    name.push('_');
    name.push_str(itoa::Buffer::new().format(suffix));
    name
}
