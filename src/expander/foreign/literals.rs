//! Following numbers, strings and other literals through macros, to where they were written.
//!
//! A literal carries no span, so its place is kept for the pair that holds it. When a step makes a
//! new pair for a literal, that is either written in the macro's template, or it is one of those in
//! the use. Where the use has several that are equal, `syntax-rules` is run again with each in a
//! box. A macro that runs code cannot be, and is taken to keep them in their order.

use crate::expander::{Expander, Macro, Renamer, Transformer, modules_mut};
use crate::runtime::stack::descend;
use crate::runtime::{Expansion, Journal, Pair, Provenance, Result, Value, Vm};
use crate::source::{Expansions, Source, Span};
use crate::syntax::{PlacedLiteral, WrittenLiterals};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

/// The sources that have last been read for the places of their literals.
#[derive(Default)]
pub(crate) struct WrittenSources(Vec<(Arc<Source>, Rc<WrittenLiterals>)>);

fn written(vm: &mut Vm, source: &Arc<Source>) -> Rc<WrittenLiterals> {
    const KEPT: usize = 16;
    let WrittenSources(kept) = &mut modules_mut(vm).written_sources;
    let entry = match kept.iter().position(|(known, _)| Arc::ptr_eq(known, source)) {
        Some(at) => kept.remove(at),
        None => (source.clone(), Rc::new(WrittenLiterals::of(source))),
    };
    let literals = entry.1.clone();
    kept.insert(0, entry);
    kept.truncate(KEPT);
    literals
}

/// The literals that the text at `span` has, each with its index in `form`.
fn written_at(vm: &mut Vm, span: &Span, form: &Value) -> Vec<(usize, Span)> {
    span.user_place().map_or_else(Vec::new, |place| written(vm, &place.source).in_list(place, form))
}

fn is_literal(form: &Value) -> bool {
    !matches!(form, Value::Pair(_) | Value::Symbol(_))
}

fn address(pair: &Rc<Pair>) -> usize {
    Rc::as_ptr(pair) as usize
}

fn pairs_of(list: &Value) -> impl Iterator<Item = Rc<Pair>> + use<> {
    let mut walk = list.items();
    std::iter::from_fn(move || walk.next_pair())
}

/// The same for two literals if one may be the other, moved.
type Identity = (std::mem::Discriminant<Value>, u64);

fn identity(literal: &Value) -> Identity {
    let bits = match literal {
        Value::Int(number) => *number as u64,
        Value::Float(number) => number.get().to_bits(),
        Value::Char(character) => character.get().into(),
        Value::Str(text) => Rc::as_ptr(text) as u64,
        Value::Big(number) => Rc::as_ptr(number) as u64,
        Value::Bytes(bytes) => Rc::as_ptr(bytes) as u64,
        other => other.container_id().unwrap_or(0) as u64,
    };
    (std::mem::discriminant(literal), bits)
}

/// The places of some of a use's literals, in order.
type Candidates = FxHashMap<Identity, Vec<Span>>;

/// What a step has made.
#[derive(Default)]
struct Made {
    /// The new pairs that hold literals, in the order of the text.
    holders: Vec<Rc<Pair>>,
    lists: Vec<Value>,
    /// The older pairs that it has passed on, each with all that follows it.
    passed: FxHashSet<usize>,
    seen: FxHashSet<usize>,
}

impl Made {
    fn of(result: &Value) -> Result<Made> {
        let mut made = Made::default();
        made.add(result)?;
        Ok(made)
    }

    fn add(&mut self, list: &Value) -> Result<()> {
        for (index, pair) in pairs_of(list).enumerate() {
            if pair.is_old() {
                self.passed.insert(address(&pair));
                break;
            }
            let is_new = self.seen.insert(address(&pair));
            if !is_new {
                break;
            }
            if index == 0 {
                self.lists.push(list.clone());
            }
            match pair.car() {
                inner @ Value::Pair(_) => descend(|| self.add(&inner))?,
                Value::Symbol(_) => {}
                _ => self.holders.push(pair),
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Literals {
    /// By the address of the pair that holds each. Holding the pair keeps that taken.
    places: FxHashMap<usize, (Rc<Pair>, Span)>,
    /// By the address of the innermost expansion.
    chains: FxHashMap<usize, (Rc<Expansion>, Expansions)>,
}

impl Literals {
    fn place_of(&self, pair: &Rc<Pair>) -> Option<&Span> {
        self.places.get(&address(pair)).map(|(_, span)| span)
    }

    fn insert(&mut self, pair: &Rc<Pair>, span: Span) {
        if self.places.len() == self.places.capacity() {
            self.places.retain(|_, (pair, _)| Rc::strong_count(pair) > 1);
            self.places.reserve(self.places.len());
        }
        self.places.entry(address(pair)).or_insert_with(|| (pair.clone(), span));
    }

    fn insert_at(&mut self, list: &Value, literals: Vec<(usize, Span)>) {
        if literals.is_empty() {
            return;
        }
        let pairs: Vec<_> = pairs_of(list).collect();
        for (index, span) in literals {
            if let Some(pair) = pairs.get(index) {
                self.insert(pair, span);
            }
        }
    }

    /// Notes the literals that stand in a list as they were written.
    fn note_list(&mut self, vm: &mut Vm, list: &Value) {
        self.insert_at(list, written_at(vm, list.span(), list));
    }

    /// `program` is the list of the top-level forms.
    pub fn note_program(
        &mut self,
        vm: &mut Vm,
        program: &Value,
        source: Option<&Arc<Source>>,
    ) -> Result<()> {
        if let Some(source) = source {
            self.insert_at(program, written(vm, source).at_top_level(program));
        }
        let mut seen = FxHashSet::default();
        let mut pending = vec![program.clone()];
        while let Some(form) = pending.pop() {
            let is_new = form.container_id().is_some_and(|id| seen.insert(id));
            if is_new {
                let (items, _) = form.items_and_tail();
                vm.spend(items.len())?;
                if items.iter().any(is_literal) {
                    self.note_list(vm, &form);
                }
                pending.extend(items);
            }
        }
        Ok(())
    }

    /// Where each item of a list or a vector at `span` was written, and then its tail.
    pub fn spans_within(&self, vm: &mut Vm, form: &Value, span: &Span) -> Vec<Span> {
        let (items, tail) = form.items_and_tail();
        let mut spans: Vec<_> =
            items.iter().chain([&tail]).map(|part| part.span().clone()).collect();
        for (pair, own) in pairs_of(form).zip(&mut spans) {
            if let Some(known) = self.place_of(&pair) {
                own.clone_from(known);
            }
        }

        let parts = items.iter().chain(Some(&tail).filter(|tail| !tail.is_nil()));
        if parts.zip(&spans).any(|(part, own)| is_literal(part) && own.place().is_none()) {
            for (index, written) in written_at(vm, span, form) {
                spans[index] = spans[index].or(&written).clone();
            }
        }
        spans
    }

    /// Notes the literals that a step has put in new pairs, and gives the place of its result.
    /// A journal must have been open during the step.
    pub fn note_step(
        &mut self,
        expander: &mut Expander,
        definition: &Macro,
        form: &Value,
        result: &Value,
    ) -> Result<Span> {
        let holder = Value::list([result.clone()]);
        let Made { holders, lists, passed, seen } = Made::of(&holder)?;
        expander.vm.spend(seen.len())?;
        for list in &lists {
            self.note_list(expander.vm, list);
        }

        let moved: Vec<_> = holders.iter().filter(|pair| self.place_of(pair).is_none()).collect();
        if !moved.is_empty() {
            let mut candidates = self.candidates(expander.vm, form, &passed, usize::MAX)?;
            if moved.iter().any(|pair| !candidates.contains_key(&identity(&pair.car()))) {
                // It may have been copied from a list that was passed on too. That can be large.
                let most = 16 * seen.len() + 256;
                let others = self.candidates(expander.vm, form, &FxHashSet::default(), most)?;
                candidates = others.into_iter().chain(candidates).collect();
            }
            if candidates.values().any(|twins| twins.len() > 1) {
                self.note_by_rules(expander, definition, form, &passed, &holders)?;
            }
            self.note_in_order(&moved, &candidates);
        }

        let noted = holder.as_pair().and_then(|pair| self.place_of(pair));
        Ok(noted.unwrap_or(result.span()).clone())
    }

    /// The literals in the first `most` pairs of a use, other than those that were `passed` on.
    fn candidates(
        &mut self,
        vm: &mut Vm,
        form: &Value,
        passed: &FxHashSet<usize>,
        most: usize,
    ) -> Result<Candidates> {
        let mut candidates = Candidates::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(form.clone(), true)];
        while let Some((rest, starts_list)) = pending.pop() {
            let Value::Pair(pair) = &rest else { continue };
            if passed.contains(&address(pair)) {
                continue;
            }
            let is_new = seen.insert(address(pair));
            if !is_new || seen.len() > most {
                continue;
            }
            if starts_list {
                self.note_list(vm, &rest);
            }
            if let Some(span) = self.place_of(pair) {
                candidates.entry(identity(&pair.car())).or_default().push(span.clone());
            }
            pending.extend([(pair.cdr(), false), (pair.car(), true)]);
        }
        vm.spend(seen.len())?;
        Ok(candidates)
    }

    fn note_in_order(&mut self, moved: &[&Rc<Pair>], candidates: &Candidates) {
        let mut taken = FxHashMap::<Identity, usize>::default();
        for pair in moved {
            let identity = identity(&pair.car());
            let Some(twins) = candidates.get(&identity) else { continue };
            let count = taken.entry(identity).or_default();
            self.insert(pair, twins[*count % twins.len()].clone());
            *count += 1;
        }
    }

    /// Takes the step again with the use's literals in boxes, if it has no effects.
    fn note_by_rules(
        &mut self,
        expander: &mut Expander,
        definition: &Macro,
        form: &Value,
        passed: &FxHashSet<usize>,
        holders: &[Rc<Pair>],
    ) -> Result<()> {
        let Transformer::Rules(rules) = &definition.transformer else { return Ok(()) };
        let boxed = self.with_boxes(form, passed, &mut FxHashSet::default())?;

        let _journal = Journal::counting();
        let renamer = Renamer::new(definition.env, 0, &definition.name);
        // A rule that asks for a certain literal does not match its box.
        let Ok(result) = expander.rewrite(rules, definition.env, renamer, &boxed) else {
            return Ok(());
        };
        let shadows = Made::of(&Value::list([result]))?.holders;
        if shadows.len() != holders.len() {
            return Ok(());
        }
        for (pair, shadow) in holders.iter().zip(shadows) {
            if let Some(PlacedLiteral { value, span }) = shadow.car().downcast()
                && identity(value) == identity(&pair.car())
            {
                self.insert(pair, span.clone());
            }
        }
        Ok(())
    }

    fn with_boxes(
        &self,
        form: &Value,
        passed: &FxHashSet<usize>,
        seen: &mut FxHashSet<usize>,
    ) -> Result<Value> {
        let mut items = Vec::new();
        let mut rest = form.clone();
        while let Value::Pair(pair) = rest.clone() {
            if passed.contains(&address(&pair)) || seen.contains(&address(&pair)) {
                break;
            }
            seen.insert(address(&pair));
            items.push(match (pair.car(), self.place_of(&pair)) {
                // Patterns look inside these.
                (item @ (Value::Nil | Value::Vector(_)), _) => item,
                (value, Some(span)) => Value::object(PlacedLiteral { value, span: span.clone() }),
                (item, None) => descend(|| self.with_boxes(&item, passed, seen))?,
            });
            rest = pair.cdr();
        }
        Ok(Value::list_with(items, rest, form.span()))
    }

    /// The place `own`, or else the nearest one, with the expansions that have brought it `here`.
    pub fn with_expansions(&mut self, own: &Span, here: &Provenance) -> Span {
        let Some(place) = own.or(&here.span).user_place() else { return Span::NONE };
        let provenance = Provenance { span: own.clone(), expansion: here.expansion.clone() };
        let uses = provenance.uses();
        let Some(&(innermost, _)) = uses.first() else { return own.or(&here.span).clone() };

        let (_, chain) = self.chains.entry(Rc::as_ptr(innermost) as usize).or_insert_with(|| {
            let links =
                uses.iter().map(|(used, call)| (used.name.name().to_owned(), (*call).clone()));
            (innermost.clone(), Arc::new(links.collect()))
        });
        place.with_expansions(chain.clone()).into()
    }
}
