//! Telling whether two programs differ only in the names of their variables.

use super::Unparser;
use super::names::with_numbers;
use crate::expander::{Program, modules};
use crate::runtime::{Result, Symbol, Value, Vm};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// The calls in which a quoted name is only a label, by the start of the procedure's name.
const LABELLING: [&str; 4] = ["error", "%fits?", "%record-", "%syntax-"];

/// A program's code, with numbers for its variables.
pub(crate) struct Outline(Value);

/// A name without the number that a printed expansion may have given it.
fn stem(name: &Symbol) -> &str {
    name.name().trim_end_matches(|last: char| last == '/' || last.is_ascii_digit())
}

fn is_labelling(head: &Value) -> bool {
    head.as_symbol()
        .is_some_and(|name| LABELLING.iter().any(|start| name.name().starts_with(start)))
}

impl Outline {
    pub fn of(vm: &Vm, program: &Program) -> Result<Outline> {
        let mut unparser = Unparser::new(vm);
        let forms = Value::list(unparser.units(program)?);

        // It is the same procedure, whichever module has inherited it.
        for (&slot, &thing) in &unparser.globals {
            let global = &vm.globals.info[slot as usize];
            unparser.things[thing].is_prelude =
                !global.is_written && modules(vm).prelude.has(&global.name);
        }

        let quoted: FxHashMap<_, _> = (unparser.gensyms.iter())
            .map(|(gensym, thing)| (unparser.things[*thing].stand_in.name_id(), gensym.clone()))
            .collect();
        let quote = |gensym: &Symbol| Value::form("quote", [gensym.clone().into()], &Span::NONE);
        let forms = forms.map_symbols(&mut |name| quoted.get(&name.name_id()).map(quote))?;
        with_numbers(&forms, &unparser.things).map(Outline)
    }

    /// Whether `printed` is this code, with perhaps other numbers on its gensyms and labels.
    pub fn is_kept_by(&self, printed: &Outline) -> bool {
        let mut pending = vec![(self.0.clone(), printed.0.clone(), false)];
        let mut seen = FxHashSet::default();
        while let Some((own, other, is_label)) = pending.pop() {
            let ids = own.container_id().zip(other.container_id());
            let is_new = ids.is_none_or(|ids| seen.insert(ids));
            match (&own, &other) {
                _ if !is_new => {}
                (Value::Pair(own), Value::Pair(other)) => {
                    pending.push((own.cdr(), other.cdr(), is_label || is_labelling(&own.car())));
                    pending.push((own.car(), other.car(), is_label));
                }
                (Value::Vector(own), Value::Vector(other)) if own.len() == other.len() => {
                    let items = own.items().to_vec().into_iter().zip(other.items().to_vec());
                    pending.extend(items.map(|(own, other)| (own, other, is_label)));
                }
                (Value::Symbol(own), Value::Symbol(other))
                    if (is_label || own.is_gensym()) && stem(own) == stem(other) => {}
                _ if own.equal(&other) => {}
                _ => return false,
            }
        }
        true
    }
}
