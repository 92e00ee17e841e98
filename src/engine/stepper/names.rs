//! Telling apart the names that different steps introduced, by suffix and by colour.

use crate::engine::dialects::prelude;
use crate::expander::{MAIN, StepLog, modules};
use crate::runtime::{IdentifierKey, Symbol, Value, Vm};
use crate::syntax::Highlight;
use rustc_hash::{FxHashMap, FxHashSet};

/// Terminal colours, one for each step in turn.
const COLOURS: [u8; 6] = [36, 35, 32, 33, 34, 31];

/// Words that macros recognise, and that nothing defines.
const AUXILIARY: [&str; 6] = ["else", "=>", "_", "...", "unquote", "unquote-splicing"];

pub(super) struct Spelling {
    /// For the expander's number of each step that is shown: the number that the user sees.
    numbers: FxHashMap<u32, usize>,
    /// For each gensym that a step brought in: that step, and the name to show.
    gensyms: FxHashMap<usize, (usize, Symbol)>,
    /// Names with a number in them already, which no suffix may imitate.
    numbered: FxHashSet<String>,
    /// The top-level names that the user has defined.
    defined: FxHashSet<String>,
    /// By identifier. Holding the symbol keeps its addresses taken.
    binders: FxHashMap<IdentifierKey, Symbol>,
}

/// Each gensym or other name with a `/` in it, once, with the number of the first form that has it.
fn numbered_names<'a>(forms: impl Iterator<Item = (&'a Value, usize)>) -> Vec<(Symbol, usize)> {
    let (mut found, mut names, mut lists) =
        (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for (form, number) in forms {
        let mut pending = vec![form.clone()];
        while let Some(part) = pending.pop() {
            match &part {
                Value::Symbol(name)
                    if name.name().contains('/') && names.insert(name.name_id()) =>
                {
                    found.push((name.clone(), number));
                }
                Value::Pair(pair) if lists.insert(part.container_id()) => {
                    pending.extend([pair.cdr(), pair.car()])
                }
                _ => {}
            }
        }
    }
    found
}

fn unlike(taken: &FxHashSet<String>, mut name: String) -> Symbol {
    while taken.contains(&name) {
        name.push('*');
    }
    Symbol::new(&name)
}

impl Spelling {
    pub fn new(vm: &Vm, forms: &[Value], log: &StepLog) -> Spelling {
        let (mut gensyms, mut numbered) = (FxHashMap::default(), FxHashSet::default());
        let mut counts = FxHashMap::<String, usize>::default();
        let results = log.steps.iter().map(|step| &step.after).zip(1..);
        for (name, step) in numbered_names(forms.iter().map(|form| (form, 0)).chain(results)) {
            if step == 0 || !name.is_gensym() {
                numbered.insert(name.name().to_owned());
                continue;
            }
            let stem = format!("{}/{step}", name.hint());
            let count = counts.entry(stem.clone()).or_insert(0);
            *count += 1;
            let shown =
                unlike(&numbered, if *count == 1 { stem } else { format!("{stem}.{count}") });
            numbered.insert(shown.name().to_owned());
            gensyms.insert(name.name_id(), (step, shown));
        }
        let binders = log.uses.iter().map(|(_, binder)| (binder.identifier_key(), binder.clone()));
        let defined = modules(vm)
            .definitions(MAIN)
            .into_iter()
            .map(|definition| definition.name.0.name().to_owned());
        Spelling {
            numbers: log.steps.iter().map(|step| step.number).zip(1..).collect(),
            gensyms,
            numbered,
            defined: defined.collect(),
            binders: binders.collect(),
        }
    }

    /// The steps that marked a name, latest first.
    fn steps(&self, name: &Symbol) -> impl Iterator<Item = usize> {
        std::iter::successors(name.marks(), |mark| mark.previous.as_ref())
            .filter_map(|mark| self.numbers.get(&mark.step).copied())
    }

    /// Whether the bare name says what it means: a top-level name that no variable here shares.
    fn is_plain(&self, name: &Symbol) -> bool {
        let is_known = prelude().has(name)
            || AUXILIARY.contains(&name.name())
            || self.defined.contains(name.name());
        is_known
            && ![name.identifier_key(), name.key_with_marks(None)]
                .iter()
                .any(|id| self.binders.contains_key(id))
    }
}

pub(super) struct Marker<'a> {
    pub spelling: &'a Spelling,
    /// The identity of the part that changes.
    pub marked: Option<usize>,
    pub colour: bool,
}

impl Highlight for Marker<'_> {
    fn name(&self, symbol: &Symbol) -> Symbol {
        let steps: Vec<usize> = self.spelling.steps(symbol).collect();
        let own = self.spelling.gensyms.get(&symbol.name_id()).map_or(symbol, |(_, shown)| shown);
        if steps.is_empty() || self.spelling.is_plain(symbol) {
            return own.clone();
        }
        unlike(
            &self.spelling.numbered,
            steps.iter().rfold(own.name().to_owned(), |name, step| format!("{name}/{step}")),
        )
    }

    fn brackets(&self, part: &Value) -> Option<[&'static str; 2]> {
        (part.container_id() == self.marked).then_some(["«", "»"])
    }

    fn codes(&self, part: &Value) -> Option<[String; 2]> {
        if !self.colour {
            return None;
        } else if part.container_id() == self.marked {
            return Some(["\x1b[1m".to_owned(), "\x1b[22m".to_owned()]);
        }
        let name = part.as_symbol()?;
        let gensym = || self.spelling.gensyms.get(&name.name_id()).map(|&(step, _)| step);
        let step = self.spelling.steps(name).next().or_else(gensym)?;
        Some([format!("\x1b[{}m", COLOURS[(step - 1) % COLOURS.len()]), "\x1b[39m".to_owned()])
    }
}
