//! What the matcher runs.
//!
//! All that changes in a match is in numbered slots: the start and end of each group, the group
//! that closed last, and two slots for each counted loop or assertion.

use super::characters::{Case, Class};
use super::tree::{Anchor, Count};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct ByteSet([u64; 4]);

impl ByteSet {
    pub fn of(test: impl Fn(u8) -> bool) -> ByteSet {
        let mut set = ByteSet::default();
        (0..=u8::MAX).filter(|&byte| test(byte)).for_each(|byte| set.add(byte));
        set
    }

    pub fn add(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    #[inline(always)]
    pub fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    pub fn add_all(&mut self, other: &ByteSet) {
        self.0 = std::array::from_fn(|at| self.0[at] | other.0[at]);
    }

    pub fn is_disjoint(&self, other: &ByteSet) -> bool {
        self.0.iter().zip(other.0).all(|(own, other)| own & other == 0)
    }
}

/// A class, with its answers for the characters of one byte.
pub(super) struct Test {
    pub whole_bytes: ByteSet,
    /// Those, and the bytes that may start a longer character of the class.
    pub first_bytes: ByteSet,
    pub class: Class,
}

/// The bytes, one of which must come next if a way is to succeed. `None` if that is not known.
pub(super) type Guard = Option<Box<ByteSet>>;

pub(super) enum Step {
    Literal(Box<[u8]>),
    One(Box<Test>),
    /// A repeat of one character. The guard is that of what follows.
    Run {
        test: Box<Test>,
        count: Count,
        guard: Guard,
    },
    Anchor(Anchor),
    /// Goes on at `first`, whose guard it has, and on failure at `second`.
    Fork {
        first: usize,
        second: usize,
        guard: Guard,
    },
    Jump(usize),
    Open(usize),
    Close(usize),
    Reference {
        group: usize,
        case: Case,
    },
    /// Jumps if the group has not matched.
    UnlessGroup {
        group: usize,
        target: usize,
    },
    /// The slot counts the turns, and the next one holds where the last optional turn began.
    StartLoop {
        slot: usize,
    },
    /// Takes another turn, which starts at the next step, or leaves.
    Loop {
        slot: usize,
        count: Count,
        exit: usize,
    },
    /// Starts an optional turn of a lazy loop, and goes on at the target.
    Turn {
        slot: usize,
        target: usize,
    },
    /// Notes the number of open choices in the slot, and the position in the next.
    Begin {
        slot: usize,
    },
    /// Drops the choices since `Begin`.
    Commit {
        slot: usize,
    },
    /// Goes back to the position of `Begin`.
    Return {
        slot: usize,
    },
    /// Goes back so many characters.
    Back(usize),
    Fail,
    Succeed,
}

pub(super) struct Program {
    pub steps: Vec<Step>,
    pub slot_count: usize,
    /// The slot of the group that closed last. Those of the groups come before it.
    pub last_group_slot: usize,
    pub is_utf8: bool,
    pub guard: Guard,
}
