//! Running a program by backtracking. The open choices are on the heap, so a match may be long.

use super::characters::{Case, Kind};
use super::program::{Guard, Program, Step, Test};
use super::tree::{Anchor, Count, Manner};
use crate::runtime::{Fault, Result, Vm};
use smallvec::SmallVec;
use std::ops::Range;

const UNSET: usize = usize::MAX;

/// Work is counted in bytes passed. A step of the program is worth this many, and one of the VM's
/// four times as many.
const STEP_WORK: usize = 4;
const WORK_PER_VM_STEP: usize = 4 * STEP_WORK;

/// Work is paid for when there is this much.
const WORK_BATCH: usize = 1 << 14;

/// The work that one starting position may take, and how much more for each byte of the text. A
/// pattern that backtracks exponentially is then told of in a moment, whatever the step limit.
const MOST_WORK_OF_ATTEMPT: usize = 1 << 27;
const MOST_WORK_PER_BYTE: usize = 1 << 16;

/// Where a match may lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Anywhere,
    /// Anywhere, but not empty at the start.
    Onward,
    AtStart,
    Whole,
}

/// The byte offsets of a match and its groups, and then the group that closed last.
#[derive(Clone)]
pub(crate) struct Groups(SmallVec<[usize; 9]>);

impl Groups {
    pub fn whole(&self) -> Range<usize> {
        self.0[0]..self.0[1]
    }

    /// With the whole match, which is group 0.
    pub fn len(&self) -> usize {
        self.0.len() / 2
    }

    #[inline]
    pub fn get(&self, group: usize) -> Option<Range<usize>> {
        range_of(&self.0, group)
    }

    pub fn last_closed(&self) -> Option<usize> {
        self.0.last().copied().filter(|&group| group != UNSET)
    }
}

#[inline]
fn range_of(slots: &[usize], group: usize) -> Option<Range<usize>> {
    let range = slots[2 * group]..slots[2 * group + 1];
    if range.start <= range.end && range.end != UNSET { Some(range) } else { None }
}

/// A way that has not been tried yet.
#[derive(Clone, Copy)]
struct Choice {
    step: usize,
    at: usize,
    /// How many changes to slots had been made.
    changes: usize,
    /// `UNSET`, unless the step is a `Run` to vary: then its shortest end if it is greedy, and how
    /// many more characters it may take if it is lazy.
    leeway: usize,
}

/// What one search leaves for the next to reuse.
#[derive(Default)]
pub(super) struct Scratch {
    slots: Vec<usize>,
    choices: Vec<Choice>,
    /// Each slot that was set, with what it held before.
    changes: Vec<(usize, usize)>,
}

struct Matcher<'a> {
    program: &'a Program,
    subject: &'a [u8],
    scratch: &'a mut Scratch,
    from: usize,
    extent: Extent,
    work: usize,
}

pub(super) fn find(
    vm: &mut Vm,
    program: &Program,
    scratch: &mut Scratch,
    subject: &[u8],
    from: usize,
    extent: Extent,
) -> Result<Option<Groups>> {
    const MOST_KEPT: usize = 1 << 10;
    if from > subject.len() {
        return Ok(None);
    }
    scratch.slots.clear();
    scratch.slots.resize(program.slot_count, UNSET);
    scratch.choices.clear();
    scratch.changes.clear();

    let work = WORK_PER_VM_STEP + program.slot_count;
    let mut matcher = Matcher { program, subject, scratch, from, extent, work };
    let found = matcher.search(vm);
    let work = matcher.work;
    if scratch.choices.capacity() + scratch.changes.capacity() > MOST_KEPT {
        *scratch = Scratch::default();
    }
    vm.spend(work / WORK_PER_VM_STEP)?;
    found
}

impl Matcher<'_> {
    fn search(&mut self, vm: &mut Vm) -> Result<Option<Groups>> {
        let is_anchored = matches!(self.extent, Extent::AtStart | Extent::Whole)
            || matches!(self.program.steps[0], Step::Anchor(Anchor::Start));
        let mut start = self.from;
        loop {
            if !is_anchored && let Some(guard) = &self.program.guard {
                let rest = &self.subject[start..];
                let skipped = rest.iter().position(|&byte| guard.has(byte)).unwrap_or(rest.len());
                self.work += skipped;
                start += skipped;
            }
            if self.allows(&self.program.guard, start)
                && let Some(end) = self.attempt(vm, start)?
            {
                let slots = &mut self.scratch.slots[..=self.program.last_group_slot];
                slots[0] = start;
                slots[1] = end;
                return Ok(Some(Groups(SmallVec::from_slice(slots))));
            }
            if is_anchored || start == self.subject.len() {
                return Ok(None);
            }
            start = self.character_at(start).map_or(start + 1, |(_, next)| next);
        }
    }

    /// `paid` is the work of the attempt so far.
    #[cold]
    fn pay(&mut self, vm: &mut Vm, paid: &mut usize) -> Result<()> {
        *paid += self.work;
        if paid.saturating_sub(MOST_WORK_OF_ATTEMPT) / MOST_WORK_PER_BYTE > self.subject.len() {
            return Err(Fault::limit("step limit: the regular expression backtracks too much")
                .hint("look for a repeat within a repeat, such as `(a*)*`"));
        }
        vm.spend(std::mem::take(&mut self.work) / WORK_PER_VM_STEP)?;
        let Scratch { choices, changes, .. } = &self.scratch;
        vm.reserve(2 * (size_of_val(&choices[..]) + size_of_val(&changes[..])))
    }

    /// The end of the match that starts here. If there is none, the slots are as they were.
    fn attempt(&mut self, vm: &mut Vm, start: usize) -> Result<Option<usize>> {
        let steps = &self.program.steps[..];
        let mut step = 0;
        let mut at = start;
        let mut paid = 0;
        loop {
            self.work += STEP_WORK;
            if self.work > WORK_BATCH {
                self.pay(vm, &mut paid)?;
            }
            let next = match &steps[step] {
                Step::Succeed if self.may_end_at(at) => return Ok(Some(at)),
                current => self.take_step(current, step, at),
            };
            let Some(next) = next.or_else(|| self.backtrack()) else {
                self.undo(0);
                return Ok(None);
            };
            (step, at) = next;
        }
    }

    fn may_end_at(&self, at: usize) -> bool {
        match self.extent {
            Extent::Whole => at == self.subject.len(),
            Extent::Onward => at > self.from,
            _ => true,
        }
    }

    /// The next step and position, or `None` if this way fails.
    #[inline(always)]
    fn take_step(&mut self, current: &Step, step: usize, mut at: usize) -> Option<(usize, usize)> {
        match *current {
            Step::Literal(ref literal) => at = self.after_literal(literal, at)?,
            Step::One(ref test) => at = self.after_one(test, at)?,
            Step::Run { ref test, count, .. } => at = self.start_run(test, count, step, at)?,
            Step::Anchor(anchor) if self.is_at(anchor, at) => {}
            Step::Fork { first, second, ref guard } => {
                if !self.allows(guard, at) {
                    return Some((second, at));
                }
                self.leave_choice(second, at, UNSET);
                return Some((first, at));
            }
            Step::Jump(target) => return Some((target, at)),
            Step::Open(group) => self.set(2 * group, at),
            Step::Close(group) => {
                self.set(2 * group + 1, at);
                self.set(self.program.last_group_slot, group);
            }
            Step::Reference { group, case } => at = self.after_reference(group, case, at)?,
            Step::UnlessGroup { group, target } => {
                if range_of(&self.scratch.slots, group).is_none() {
                    return Some((target, at));
                }
            }
            Step::StartLoop { slot } => {
                self.set(slot, 0);
                self.set(slot + 1, UNSET);
            }
            Step::Loop { slot, count, exit } => {
                return Some((self.choose_turn(slot, count, step + 1, exit, at), at));
            }
            Step::Turn { slot, target } => {
                self.begin_turn(slot, at);
                return Some((target, at));
            }
            Step::Begin { slot } => {
                self.set(slot, self.scratch.choices.len());
                self.set(slot + 1, at);
            }
            Step::Commit { slot } => self.scratch.choices.truncate(self.scratch.slots[slot]),
            Step::Return { slot } => at = self.scratch.slots[slot + 1],
            Step::Back(count) => {
                self.work += count.min(at);
                at = (0..count).try_fold(at, |at, _| self.before(at))?;
            }
            Step::Anchor(_) | Step::Fail | Step::Succeed => return None,
        }
        Some((step + 1, at))
    }

    /// An optional turn that has matched nothing is the last.
    fn choose_turn(
        &mut self,
        slot: usize,
        count: Count,
        body: usize,
        exit: usize,
        at: usize,
    ) -> usize {
        let turns = self.scratch.slots[slot];
        if turns < count.least {
            self.set(slot, turns + 1);
            return body;
        }
        if turns >= count.most || self.scratch.slots[slot + 1] == at {
            return exit;
        }
        if count.manner == Manner::Lazy {
            self.leave_choice(exit - 1, at, UNSET);
            return exit;
        }
        self.leave_choice(exit, at, UNSET);
        self.begin_turn(slot, at);
        body
    }

    fn begin_turn(&mut self, slot: usize, at: usize) {
        self.set(slot, self.scratch.slots[slot] + 1);
        self.set(slot + 1, at);
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: usize) {
        let before = std::mem::replace(&mut self.scratch.slots[slot], value);
        self.scratch.changes.push((slot, before));
    }

    #[inline]
    fn undo(&mut self, kept: usize) {
        let Scratch { slots, changes, .. } = &mut *self.scratch;
        while changes.len() > kept
            && let Some((slot, before)) = changes.pop()
        {
            slots[slot] = before;
        }
    }

    #[inline(always)]
    fn leave_choice(&mut self, step: usize, at: usize, leeway: usize) {
        let changes = self.scratch.changes.len();
        self.scratch.choices.push(Choice { step, at, changes, leeway });
    }

    #[inline]
    fn backtrack(&mut self) -> Option<(usize, usize)> {
        loop {
            let Choice { step, at, changes, leeway } = self.scratch.choices.pop()?;
            self.undo(changes);
            let (Step::Run { test, count, guard }, ..UNSET) = (&self.program.steps[step], leeway)
            else {
                return Some((step, at));
            };
            let end = match count.manner {
                Manner::Lazy => self.lengthen_run(test, guard, step, at, leeway),
                _ => self.shorten_run(guard, step, at, leeway),
            };
            if let Some(end) = end {
                return Some((step + 1, end));
            }
        }
    }

    /// The end of the first length that a run tries.
    #[inline(always)]
    fn start_run(&mut self, test: &Test, count: Count, step: usize, start: usize) -> Option<usize> {
        let shortest = (0..count.least).try_fold(start, |at, _| {
            self.work += 1;
            self.after_one(test, at)
        })?;
        let optional = (count.most - count.least).min(UNSET - 1);
        if count.manner == Manner::Lazy {
            self.leave_choice(step, shortest, optional);
            return Some(shortest);
        }

        // Most runs have only characters of one byte, which need no decoding.
        let rest = &self.subject[shortest..];
        let rest = &rest[..rest.len().min(optional)];
        let whole = rest.iter().position(|&byte| !test.whole_bytes.has(byte)).unwrap_or(rest.len());
        let mut end = shortest + whole;
        for _ in whole..optional {
            let Some(next) = self.after_one(test, end) else { break };
            end = next;
        }
        self.work += end - shortest;
        if count.manner == Manner::Greedy && end > shortest {
            self.leave_choice(step, end, shortest);
        }
        Some(end)
    }

    fn shorten_run(
        &mut self,
        guard: &Guard,
        step: usize,
        mut end: usize,
        shortest: usize,
    ) -> Option<usize> {
        while end > shortest {
            end = self.before(end)?;
            self.work += 1;
            if self.allows(guard, end) {
                self.leave_choice(step, end, shortest);
                return Some(end);
            }
        }
        None
    }

    fn lengthen_run(
        &mut self,
        test: &Test,
        guard: &Guard,
        step: usize,
        mut end: usize,
        optional: usize,
    ) -> Option<usize> {
        for left in (0..optional).rev() {
            end = self.after_one(test, end)?;
            self.work += 1;
            if self.allows(guard, end) {
                self.leave_choice(step, end, left);
                return Some(end);
            }
        }
        None
    }

    #[inline(always)]
    fn allows(&self, guard: &Guard, at: usize) -> bool {
        guard.as_ref().is_none_or(|guard| self.subject.get(at).is_some_and(|&byte| guard.has(byte)))
    }

    #[inline(always)]
    fn after_literal(&mut self, literal: &[u8], at: usize) -> Option<usize> {
        self.work += literal.len() / 4;
        let found = self.subject.get(at..at + literal.len())?;
        let is_there = found.iter().zip(literal).all(|(found, wanted)| found == wanted);
        if is_there { Some(at + literal.len()) } else { None }
    }

    #[inline(always)]
    fn after_one(&self, test: &Test, at: usize) -> Option<usize> {
        let byte = *self.subject.get(at)?;
        if test.whole_bytes.has(byte) {
            return Some(at + 1);
        }
        if !test.first_bytes.has(byte) {
            return None;
        }
        let (code, next) = self.character_at(at)?;
        if test.class.has(code) { Some(next) } else { None }
    }

    fn after_reference(&mut self, group: usize, case: Case, mut at: usize) -> Option<usize> {
        let Range { mut start, end } = range_of(&self.scratch.slots, group)?;
        while start < end {
            self.work += 1;
            let (wanted, next_wanted) = self.character_at(start)?;
            let (found, next) = self.character_at(at)?;
            if case.lower(wanted) != case.lower(found) {
                return None;
            }
            start = next_wanted;
            at = next;
        }
        Some(at)
    }

    /// Its code, and the position after it.
    #[inline]
    fn character_at(&self, at: usize) -> Option<(u32, usize)> {
        let first = *self.subject.get(at)?;
        if first.is_ascii() || !self.program.is_utf8 {
            return Some((first.into(), at + 1));
        }
        let length = first.leading_ones() as usize;
        let append = |code: u32, &byte: &u8| code << 6 | u32::from(byte & 0x3F);
        let rest = self.subject.get(at + 1..at + length)?;
        Some((rest.iter().fold(u32::from(first) & 0x7F >> length, append), at + length))
    }

    /// Where the character before a position starts.
    #[inline]
    fn before(&self, at: usize) -> Option<usize> {
        let is_first = |byte: &u8| !self.program.is_utf8 || byte & 0xC0 != 0x80;
        self.subject[..at].iter().rposition(is_first)
    }

    #[inline]
    fn is_at(&self, anchor: Anchor, at: usize) -> bool {
        let rest = &self.subject[at..];
        match anchor {
            Anchor::Start => at == 0,
            Anchor::LineStart => at == 0 || self.subject[at - 1] == b'\n',
            Anchor::End => rest.is_empty(),
            Anchor::LastLineEnd => matches!(rest, [] | [b'\n']),
            Anchor::LineEnd => matches!(rest, [] | [b'\n', ..]),
            Anchor::WordBoundary { is_unicode, is_wanted } => {
                let is_word = |at: usize| match self.subject.get(at) {
                    Some(byte @ ..0x80) => byte.is_ascii_alphanumeric() || *byte == b'_',
                    _ => self.character_at(at).is_some_and(|own| Kind::Word.has(own.0, is_unicode)),
                };
                let is_boundary = self.before(at).is_some_and(is_word) != is_word(at);
                is_boundary == is_wanted && !self.subject.is_empty()
            }
        }
    }
}
