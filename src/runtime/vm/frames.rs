//! The calls in progress.

use crate::runtime::Closure;
use std::rc::Rc;

/// One call in progress.
#[derive(Clone)]
pub(super) struct Frame {
    pub closure: Rc<Closure>,
    /// `pc` and `base` in one word, so that a frame travels in two machine registers.
    position: u64,
}

impl Frame {
    #[inline(always)]
    pub fn new(closure: Rc<Closure>, pc: usize, base: usize) -> Frame {
        Frame { closure, position: (base as u64) << 32 | pc as u64 }
    }

    /// The next instruction.
    #[inline(always)]
    pub fn pc(&self) -> usize {
        self.position as u32 as usize
    }

    /// Where its registers start in its run's stack.
    #[inline(always)]
    pub fn base(&self) -> usize {
        (self.position >> 32) as usize
    }

    pub fn jump(&mut self, pc: usize) {
        self.position = (self.base() as u64) << 32 | pc as u64;
    }
}

/// A stack on the heap. Unlike `Vec`'s, its `push` and `pop` are sure to be inlined into the
/// interpreter.
#[derive(Default)]
pub(super) struct Frames {
    /// `None` from `length` on.
    slots: Vec<Option<Frame>>,
    length: usize,
}

impl Frames {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub fn push(&mut self, frame: Frame) {
        match self.slots.get_mut(self.length) {
            Some(empty) => std::mem::forget(empty.replace(frame)),
            None => self.extend(frame),
        }
        self.length += 1;
    }

    #[cold]
    #[inline(never)]
    fn extend(&mut self, frame: Frame) {
        self.slots.push(Some(frame));
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Frame> {
        let top = self.slots.get_mut(self.length.wrapping_sub(1))?;
        self.length -= 1;
        top.take()
    }

    #[inline]
    pub fn last(&self) -> Option<&Frame> {
        self.slots.get(self.length.wrapping_sub(1))?.as_ref()
    }

    #[inline]
    pub fn last_mut(&mut self) -> Option<&mut Frame> {
        self.slots.get_mut(self.length.wrapping_sub(1))?.as_mut()
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        while self.length > length {
            self.pop();
        }
    }

    /// Takes the frames from `floor` on, outermost first.
    pub fn move_above(&mut self, floor: usize, taken: &mut Vec<Frame>) {
        taken.extend(self.slots[floor..self.length].iter_mut().filter_map(Option::take));
        self.length = floor;
    }

    /// Outermost first.
    pub fn range(&self, range: std::ops::Range<usize>) -> impl DoubleEndedIterator<Item = &Frame> {
        self.slots[range].iter().flatten()
    }
}
