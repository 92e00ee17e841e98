//! Classes of characters, and comparing without case. Characters are codes, since a pattern may
//! name a surrogate.

use crate::builtins::unicode;

/// No character beyond this has a case.
const LAST_CASED: u32 = 0x1E943;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Case {
    Matters,
    IgnoredInAscii,
    Ignored,
}

fn mapped<I: Iterator<Item = char>>(code: u32, map: fn(char) -> I) -> Option<I> {
    char::from_u32(code).map(map)
}

impl Case {
    pub fn lower(self, code: u32) -> u32 {
        match (self, code) {
            (Case::Matters, _) => code,
            (_, 0x41..=0x5A) => code + 0x20,
            (Case::Ignored, 0x80..) => mapped(code, char::to_lowercase)
                .and_then(|mut all| all.next())
                .map_or(code, u32::from),
            _ => code,
        }
    }

    /// The same for all characters that match one another, such as `s`, `S` and `ſ`.
    pub fn fold(self, code: u32) -> u32 {
        match self.lower(code) {
            lower if self != Case::Ignored || lower < 0x80 => lower,
            // These pairs share an upper case of several characters.
            0x1FD3 => 0x390,
            0x1FE3 => 0x3B0,
            0xFB05 => 0xFB06,
            lower => match mapped(lower, char::to_uppercase) {
                Some(mut upper) if upper.len() == 1 => {
                    self.lower(upper.next().map_or(lower, u32::from))
                }
                _ => lower,
            },
        }
    }

    /// Whether the character matches only itself.
    pub fn is_irrelevant_to(self, code: u32) -> bool {
        let is_letter = char::from_u32(code).is_some_and(|letter| letter.is_ascii_alphabetic());
        match self {
            Case::Matters => true,
            Case::IgnoredInAscii => !is_letter,
            Case::Ignored => code < 0x80 && !is_letter,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Digit,
    Space,
    Word,
}

impl Kind {
    #[inline]
    pub fn has(self, code: u32, is_unicode: bool) -> bool {
        let Some(character) = char::from_u32(code) else { return false };
        match (self, is_unicode) {
            (Kind::Digit, true) => unicode::is_decimal(character),
            (Kind::Digit, false) => character.is_ascii_digit(),
            (Kind::Space, true) => unicode::is_space(character),
            (Kind::Space, false) => matches!(character, ' ' | '\t'..='\r'),
            (Kind::Word, true) => character == '_' || unicode::is_alphanumeric(character),
            (Kind::Word, false) => character == '_' || character.is_ascii_alphanumeric(),
        }
    }
}

/// `\d`, `\S` and the like.
#[derive(Clone, Copy)]
pub(super) struct Category {
    pub kind: Kind,
    pub is_unicode: bool,
    pub is_negated: bool,
}

#[derive(Clone)]
pub(super) struct Class {
    /// Each has its first and its last code.
    pub ranges: Vec<(u32, u32)>,
    pub categories: Vec<Category>,
    pub is_negated: bool,
    pub case: Case,
}

impl Class {
    pub fn empty(case: Case) -> Class {
        Class { ranges: Vec::new(), categories: Vec::new(), is_negated: false, case }
    }

    pub fn of(code: u32, case: Case) -> Class {
        Class { ranges: vec![(code, code)], ..Class::empty(case) }
    }

    pub fn negated(self) -> Class {
        Class { is_negated: true, ..self }
    }

    /// Makes it ready for [`has`](Class::has), and tells how many characters that looked at.
    pub fn prepare(&mut self) -> usize {
        let mut work = self.ranges.len();
        self.merge_ranges();
        if self.case != Case::Matters {
            let cased = self.ranges.iter().flat_map(|&(first, last)| first..=last.min(LAST_CASED));
            let mut folded = Vec::new();
            for code in cased {
                work += 1;
                let fold = self.case.fold(code);
                if fold != code {
                    folded.push((fold, fold));
                }
            }
            self.ranges.extend(folded);
            self.merge_ranges();
        }
        work
    }

    fn merge_ranges(&mut self) {
        self.ranges.sort_unstable();
        self.ranges.dedup_by(|later, earlier| {
            let touches = later.0 <= earlier.1 + 1;
            if touches {
                earlier.1 = earlier.1.max(later.1);
            }
            touches
        });
    }

    pub fn has(&self, code: u32) -> bool {
        let folded = self.case.fold(code);
        let after = self.ranges.partition_point(|&(first, _)| first <= folded);
        let is_in_range = after > 0 && folded <= self.ranges[after - 1].1;
        let is_in = |category: &Category| {
            category.kind.has(code, category.is_unicode) != category.is_negated
        };
        (is_in_range || self.categories.iter().any(is_in)) != self.is_negated
    }

    /// Whether it is sure to have nothing beyond ASCII.
    pub fn is_ascii(&self) -> bool {
        !self.is_negated
            && self.case != Case::Ignored
            && self.ranges.iter().all(|&(_, last)| last < 0x80)
            && self.categories.iter().all(|category| !category.is_unicode && !category.is_negated)
    }
}
