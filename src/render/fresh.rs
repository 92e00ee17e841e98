//! Fresh identifiers: names for generated text that clash with nothing in it.
//!
//! A name cannot be spelled until the whole text is known, yet the template may pad it or change
//! its case. So a render that asks for one runs twice. The first pass hands out placeholders and
//! holds its text back; the names are chosen against that text; the second pass hands them out.
//! A render that asks for none runs once, and streams.

use super::reserved;
use crate::runtime::{Fault, Map, Result, Symbol, Value, Vm};
use rustc_hash::{FxHashMap, FxHashSet};

/// A placeholder is these around its number: letters and digits, so it stays one identifier.
const OPENING: &str = "zq7fr3sh";
const CLOSING: &str = "qz";

#[derive(Default)]
enum Pass {
    /// Outside a render, as in the REPL, a name is spelled at once against the text so far.
    #[default]
    Immediate,
    /// The hint of each placeholder, and text that goes elsewhere than the output.
    First(Vec<String>, String),
    /// Each name with its hint, last first.
    Second(Vec<(String, String)>),
}

#[derive(Default)]
pub(super) struct Fresh {
    pass: Pass,
    speller: Option<Box<Speller>>,
    /// The names given to gensyms, and to code outside every function of the running template.
    gensyms: Value,
    outermost: Value,
    /// The name of the template that the running script was expanded from.
    template: Option<String>,
}

#[derive(Default)]
struct Speller {
    /// In lower case.
    taken: FxHashSet<String>,
    next_suffix: FxHashMap<String, usize>,
}

fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric() && character != '_')
        .filter(|word| !word.is_empty())
}

/// A hint as an identifier that every language accepts.
fn stem(hint: &str) -> String {
    let stem = identifiers(hint).collect::<Vec<_>>().join("_");
    if stem.starts_with(|first: char| !first.is_numeric()) { stem } else { format!("v{stem}") }
}

/// The placeholders in a lower-case word, and the word with `spell`'s text in their place.
fn fill(word: &str, mut spell: impl FnMut(usize) -> Option<String>) -> Option<String> {
    let mut pieces = word.split(OPENING);
    let start = pieces.next()?.to_owned();
    pieces.try_fold(start, |filled, piece| {
        let (number, after) = piece.split_once(CLOSING)?;
        Some(filled + &spell(number.parse().ok()?)? + after)
    })
}

/// How often each name, given last first, stands as a word of its own in the first pass's text.
fn expected_uses(names: &[(String, String)], text: &str) -> FxHashMap<String, usize> {
    let mut uses: FxHashMap<String, usize> =
        names.iter().map(|(name, _)| (name.to_lowercase(), 0)).collect();
    let spell =
        |number: usize| Some(names.get(names.len().checked_sub(number + 1)?)?.0.to_lowercase());
    for word in identifiers(text).map(str::to_lowercase).filter(|word| word.contains(OPENING)) {
        fill(&word, spell)
            .and_then(|word| uses.get_mut(&word))
            .into_iter()
            .for_each(|count| *count += 1);
    }
    uses
}

impl Speller {
    /// `compounds` gives the longer identifiers that a spelling would become part of.
    fn spell(&mut self, stem: &str, compounds: impl Fn(&str) -> Vec<String>) -> String {
        let suffix = self.next_suffix.entry(stem.to_lowercase()).or_default();
        loop {
            let name = if *suffix == 0 {
                stem.to_owned()
            } else {
                format!("{}_{suffix}", stem.trim_end_matches('_'))
            };
            *suffix += 1;
            let mut words = compounds(&name.to_lowercase());
            words.push(name.to_lowercase());
            if !words.iter().any(|word| self.taken.contains(word)) {
                self.taken.extend(words);
                return name;
            }
        }
    }

    fn spell_all(&mut self, stems: Vec<String>, texts: [&str; 2]) -> Vec<(String, String)> {
        // A word with several placeholders is checked when the last of them is spelled.
        let mut compounds: FxHashMap<usize, FxHashSet<String>> = FxHashMap::default();
        for word in texts.into_iter().flat_map(identifiers).map(str::to_lowercase) {
            let mut last = None;
            fill(&word, |number| {
                last = last.max(Some(number));
                Some(String::new())
            });
            match last {
                Some(number) => compounds.entry(number).or_default().insert(word),
                None => self.taken.insert(word),
            };
        }
        let mut names: Vec<(String, String)> = Vec::new();
        for (number, stem) in stems.into_iter().enumerate() {
            let name = self.spell(&stem, |candidate| {
                let spell = |other: usize| {
                    Some(
                        names
                            .get(other)
                            .map_or_else(|| candidate.to_owned(), |known| known.0.to_lowercase()),
                    )
                };
                compounds
                    .get(&number)
                    .into_iter()
                    .flatten()
                    .filter_map(|word| fill(word, spell))
                    .collect()
            });
            names.push((name, stem));
        }
        names.reverse();
        names
    }
}

impl Vm {
    /// The identifier for `hint` and `key` in an activation: a map, or `#f` for the template's own.
    pub fn fresh(&mut self, activation: &Value, hint: &str, key: Option<&Value>) -> Result<Value> {
        let outermost = &mut self.rendering.fresh.outermost;
        if activation.as_map().is_none() && outermost.is_nil() {
            *outermost = Value::Map(Map::new());
        }
        let known = activation.as_map().or(outermost.as_map()).cloned().unwrap_or_else(Map::new);
        let request = Value::list(std::iter::once(hint.into()).chain(key.cloned()));
        self.remembered_name(&known, request, hint)
    }

    /// The identifier that stands for a gensym in text.
    pub fn spell_gensym(&mut self, gensym: &Symbol) -> Result<Value> {
        let known = self.rendering.fresh.gensyms.as_map().cloned().unwrap_or_else(Map::new);
        self.rendering.fresh.gensyms = Value::Map(known.clone());
        self.remembered_name(&known, gensym.clone().into(), gensym.hint())
    }

    fn remembered_name(
        &mut self,
        known: &std::rc::Rc<Map>,
        request: Value,
        hint: &str,
    ) -> Result<Value> {
        if let Some(name) = known.get(&request) {
            return Ok(name);
        }
        let name = Value::from(self.new_name(stem(hint))?);
        known.insert(request, name.clone());
        Ok(name)
    }

    fn new_name(&mut self, stem: String) -> Result<String> {
        const BOOKKEEPING: usize = 200;
        if let Pass::First(stems, _) = &mut self.rendering.fresh.pass {
            self.out.is_held = true;
            stems.push(stem);
            let count = stems.len();
            return self
                .reserve(count * BOOKKEEPING)
                .map(|()| format!("{OPENING}{}{CLOSING}", count - 1));
        }
        if let Pass::Second(names) = &mut self.rendering.fresh.pass
            && let Some((name, _)) = names.pop_if(|next| next.1 == stem)
        {
            return Ok(name);
        }
        let mut speller = self.take_speller("")?;
        if matches!(self.rendering.fresh.pass, Pass::Immediate) {
            speller.taken.extend(identifiers(self.out.text()).map(str::to_lowercase));
        }
        let name = speller.spell(&stem, |_| Vec::new());
        self.rendering.fresh.speller = Some(speller);
        Ok(name)
    }

    fn take_speller(&mut self, template: &str) -> Result<Box<Speller>> {
        if let Some(speller) = self.rendering.fresh.speller.take() {
            return Ok(speller);
        }
        let words = match &self.settings.target {
            Some(target) => reserved::of_language(target)
                .ok_or_else(|| Fault::runtime(reserved::unknown_language(target)))?,
            None => {
                reserved::for_template(self.rendering.fresh.template.as_deref().unwrap_or(template))
            }
        };
        Ok(Box::new(Speller {
            taken: words
                .split(' ')
                .chain(identifiers(&self.settings.surroundings))
                .map(str::to_lowercase)
                .collect(),
            ..Speller::default()
        }))
    }

    /// Lets a template's name tell the target language, in place of the running file's.
    pub fn suggest_target(&mut self, template: &str) {
        self.rendering.fresh.template = Some(template.to_owned());
    }

    /// In a first pass that has placeholders about, takes text that was meant for a file, and says so.
    pub fn withhold(&mut self, text: &str) -> bool {
        let Pass::First(stems, withheld) = &mut self.rendering.fresh.pass else { return false };
        if !stems.is_empty() {
            withheld.extend([text, "\n"]);
        }
        !stems.is_empty()
    }

    /// A template whose text depends on a name's spelling may use it more often than the first pass
    /// showed, and then perhaps for something else.
    fn check_uses(&mut self, mut expected: FxHashMap<String, usize>) -> Result<()> {
        let is_surplus = |word: &&str| {
            expected
                .get_mut(&word.to_lowercase())
                .is_some_and(|left| left.checked_sub(1).map(|fewer| *left = fewer).is_none())
        };
        let Some(name) = identifiers(self.out.text()).find(is_surplus).map(str::to_owned) else {
            return Ok(());
        };
        self.warn(&crate::source::Span::NONE, || {
            Fault::runtime(format!(
                "the fresh name `{name}` may clash: the text depends on how it is spelled"
            ))
            .hint("insert a fresh name whole; padding it and changing its case are safe")
        })
    }

    /// Runs `work` as a new activation of a template.
    pub(super) fn with_own_activation<T>(&mut self, work: impl FnOnce(&mut Vm) -> T) -> T {
        let outer = std::mem::take(&mut self.rendering.fresh.outermost);
        let result = work(self);
        self.rendering.fresh.outermost = outer;
        result
    }

    /// Runs `pass`, which writes all of a text, as often as its fresh names need. `template` is the
    /// file's name, which may tell the target language. Each pass must start from the same state.
    #[inline]
    pub fn with_fresh_names<T>(
        &mut self,
        template: &str,
        mut pass: impl FnMut(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        let (start, gensyms) = (self.out.position(), self.gensyms);
        self.rendering.fresh.pass = Pass::First(Vec::new(), String::new());
        let mut pass = |vm: &mut Vm| {
            let result = pass(vm);
            vm.finish_files(result)
        };
        let mut result = pass(self);
        if self.out.is_held {
            let mut repeat = |vm: &mut Vm, next: Pass, speller: Option<Box<Speller>>| {
                vm.console.rewind();
                vm.out.unwind(0);
                vm.out.rewind(start);
                vm.rendering.fresh = Fresh { pass: next, speller, ..Fresh::default() };
                (vm.gensyms, vm.rendering.is_repeating, vm.out.is_held) = (gensyms, true, true);
                pass(vm)
            };
            // Text that left before the first name was asked for is needed too.
            if self.out.flushed() > start && result.as_ref().err().is_none_or(is_repeatable) {
                result = repeat(self, Pass::First(Vec::new(), String::new()), None);
            }
            match std::mem::take(&mut self.rendering.fresh.pass) {
                // A failure is repeated too, so that its message has real names.
                Pass::First(stems, withheld) if result.as_ref().err().is_none_or(is_repeatable) => {
                    result = self.take_speller(template).and_then(|mut speller| {
                        let names = speller.spell_all(stems, [self.out.text(), &withheld]);
                        let expected = expected_uses(&names, self.out.text());
                        let result = repeat(self, Pass::Second(names), Some(speller))?;
                        self.rendering.is_repeating = false;
                        self.check_uses(expected).map(|()| result)
                    });
                }
                _ => self.out.rewind(start),
            }
            (self.rendering.fresh, self.rendering.is_repeating, self.out.is_held) =
                (Fresh::default(), false, false);
        }
        self.rendering.fresh.pass = Pass::Immediate;
        result
    }
}

fn is_repeatable(fault: &Fault) -> bool {
    !matches!(fault.kind(), crate::ErrorKind::Limit | crate::ErrorKind::Interrupted)
}
