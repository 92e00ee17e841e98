//! Telling apart the names that different steps introduced, by suffix and by colour.

use crate::engine::dialects::prelude;
use crate::expander::{AUXILIARY, MAIN, StepLog, Use, modules};
use crate::runtime::{IdentifierKey, Symbol, Value, Vm};
use crate::syntax::Highlight;
use rustc_hash::{FxHashMap, FxHashSet};

/// Terminal colours, one for each step in turn.
const COLOURS: [u8; 6] = [36, 35, 32, 33, 34, 31];

/// How the names of one expansion are shown.
pub(super) struct Spelling {
    /// For the expander's number of each step that is shown: the number that the user sees.
    numbers: FxHashMap<u32, usize>,
    /// The gensyms that steps brought in, by `Symbol::name_id`.
    gensyms: FxHashMap<usize, Gensym>,
    /// Names with a number in them already, which no suffix may imitate.
    numbered: FxHashSet<String>,
    /// The top-level names that the user has defined.
    defined: FxHashSet<String>,
    /// By identifier. Holding the symbol keeps its addresses taken.
    binders: FxHashMap<IdentifierKey, Symbol>,
    /// In another language, any name may be a top-level one.
    is_foreign: bool,
}

struct Gensym {
    step: usize,
    shown: Symbol,
}

/// Finds the gensyms and other names with a `/` in them. It gives each only once.
#[derive(Default)]
struct NumberedNames {
    seen_names: FxHashSet<usize>,
    seen_lists: FxHashSet<Option<usize>>,
}

impl NumberedNames {
    fn first_met_in(&mut self, form: &Value) -> Vec<Symbol> {
        let mut found = Vec::new();
        let mut pending = vec![form.clone()];
        while let Some(part) = pending.pop() {
            match &part {
                Value::Symbol(name) if name.name().contains('/') => {
                    let is_new = self.seen_names.insert(name.name_id());
                    if is_new {
                        found.push(name.clone());
                    }
                }
                Value::Pair(pair) => {
                    let is_new = self.seen_lists.insert(part.container_id());
                    if is_new {
                        pending.extend([pair.cdr(), pair.car()]);
                    }
                }
                _ => {}
            }
        }
        found
    }
}

/// The name, with as many stars as set it apart from those that are taken.
fn unlike(taken: &FxHashSet<String>, mut name: String) -> Symbol {
    while taken.contains(&name) {
        name.push('*');
    }
    Symbol::new(&name)
}

impl Spelling {
    pub fn new(vm: &Vm, forms: &[Value], log: &StepLog, is_foreign: bool) -> Spelling {
        let mut names = NumberedNames::default();
        let mut numbered = FxHashSet::default();
        for name in forms.iter().flat_map(|form| names.first_met_in(form)) {
            numbered.insert(name.name().to_owned());
        }

        let mut numbers = FxHashMap::default();
        let mut gensyms = FxHashMap::default();
        for (step, number) in log.steps.iter().zip(1..) {
            numbers.insert(step.number, number);
            let mut counts = FxHashMap::<String, usize>::default();
            for name in names.first_met_in(&step.after) {
                if !name.is_gensym() {
                    numbered.insert(name.name().to_owned());
                    continue;
                }
                let stem = format!("{}/{number}", name.hint());
                let count = counts.entry(stem.clone()).or_insert(0);
                *count += 1;
                let wanted = if *count == 1 { stem } else { format!("{stem}.{count}") };
                let shown = unlike(&numbered, wanted);
                numbered.insert(shown.name().to_owned());
                gensyms.insert(name.name_id(), Gensym { step: number, shown });
            }
        }

        let definitions = modules(vm).definitions(MAIN).into_iter();
        let defined = definitions.map(|found| found.name.0.name().to_owned()).collect();
        let by_key = |Use { binder, .. }: &Use| (binder.identifier_key(), binder.clone());
        let binders = log.uses.iter().map(by_key).collect();
        Spelling { numbers, gensyms, numbered, defined, binders, is_foreign }
    }

    /// The steps that marked a name, latest first.
    fn steps(&self, name: &Symbol) -> impl Iterator<Item = usize> {
        std::iter::successors(name.marks(), |mark| mark.previous.as_ref())
            .filter_map(|mark| self.numbers.get(&mark.step).copied())
    }

    /// Whether the bare name says what it means: a top-level name that no variable here shares.
    fn is_plain(&self, name: &Symbol) -> bool {
        let is_known = self.is_foreign
            || prelude().has(name)
            || AUXILIARY.contains(&name.name())
            || self.defined.contains(name.name());
        let is_bound = |key| self.binders.contains_key(&key);
        is_known && !is_bound(name.identifier_key()) && !is_bound(name.key_with_marks(None))
    }
}

/// Shows one side of a step.
pub(super) struct Marker<'a> {
    pub spelling: &'a Spelling,
    /// The identity of the part that changes.
    pub marked: Option<usize>,
    pub colour: bool,
}

impl Highlight for Marker<'_> {
    fn name(&self, symbol: &Symbol) -> Symbol {
        let steps: Vec<usize> = self.spelling.steps(symbol).collect();
        let own =
            self.spelling.gensyms.get(&symbol.name_id()).map_or(symbol, |gensym| &gensym.shown);
        if steps.is_empty() || self.spelling.is_plain(symbol) {
            return own.clone();
        }

        let mut name = own.name().to_owned();
        for step in steps.iter().rev() {
            name += &format!("/{step}");
        }
        unlike(&self.spelling.numbered, name)
    }

    fn brackets(&self, part: &Value) -> Option<[&'static str; 2]> {
        if part.container_id() == self.marked { Some(["«", "»"]) } else { None }
    }

    fn codes(&self, part: &Value) -> Option<[String; 2]> {
        if !self.colour {
            return None;
        }
        if part.container_id() == self.marked {
            return Some(["\x1b[1m".to_owned(), "\x1b[22m".to_owned()]);
        }

        let name = part.as_symbol()?;
        let gensym = || self.spelling.gensyms.get(&name.name_id()).map(|gensym| gensym.step);
        let step = self.spelling.steps(name).next().or_else(gensym)?;
        Some([format!("\x1b[{}m", COLOURS[(step - 1) % COLOURS.len()]), "\x1b[39m".to_owned()])
    }
}
