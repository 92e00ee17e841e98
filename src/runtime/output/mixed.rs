//! Strings that were joined from text that is escaped already and text that is not.

use crate::runtime::Str;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;

/// The stretches of such strings that must not be escaped again. It is kept only under `--escape`.
#[derive(Default)]
pub(crate) struct SafeStretches {
    /// By address. The string is held so that its address stays its own.
    by_string: FxHashMap<usize, (Rc<Str>, Vec<Range<usize>>)>,
    /// The size at which the strings that nothing else holds are dropped.
    next_sweep: usize,
}

impl SafeStretches {
    /// In order.
    pub fn of(&self, string: &Rc<Str>) -> &[Range<usize>] {
        if self.by_string.is_empty() {
            return &[];
        }
        self.by_string.get(&(Rc::as_ptr(string) as usize)).map_or(&[], |(_, stretches)| stretches)
    }

    /// Notes what a string has been joined from, with so many bytes between the parts.
    pub fn note_join<'a>(
        &mut self,
        joined: &Rc<Str>,
        parts: impl Iterator<Item = &'a Rc<Str>>,
        gap: usize,
    ) {
        let mut stretches = Vec::new();
        let mut start = 0;
        for part in parts {
            let length = part.text().len();
            if part.is_safe() {
                stretches.push(start..start + length);
            }
            stretches
                .extend(self.of(part).iter().map(|inner| start + inner.start..start + inner.end));
            start += length + gap;
        }
        if stretches.is_empty() {
            return;
        }

        if self.by_string.len() >= self.next_sweep {
            self.by_string.retain(|_, (string, _)| Rc::strong_count(string) > 1);
            self.next_sweep = 2 * self.by_string.len() + 2;
        }
        self.by_string.insert(Rc::as_ptr(joined) as usize, (joined.clone(), stretches));
    }
}
