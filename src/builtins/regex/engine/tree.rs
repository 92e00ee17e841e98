//! What a pattern says.

use super::characters::{Case, Class};

/// The numbers are those of Python's `re`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags(pub i64);

impl Flags {
    pub const IGNORE_CASE: i64 = 2;
    pub const LOCALE: i64 = 4;
    pub const MULTILINE: i64 = 8;
    pub const DOT_ALL: i64 = 16;
    pub const UNICODE: i64 = 32;
    pub const VERBOSE: i64 = 64;
    pub const ASCII: i64 = 256;

    /// These exclude one another.
    pub(super) const ALPHABETS: i64 = Flags::LOCALE | Flags::UNICODE | Flags::ASCII;

    pub fn has(self, flag: i64) -> bool {
        self.0 & flag != 0
    }
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    LineStart,
    End,
    /// `$`: also before a final newline.
    LastLineEnd,
    LineEnd,
    WordBoundary {
        is_unicode: bool,
        is_wanted: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    Greedy,
    Lazy,
    Possessive,
}

/// `most` is `usize::MAX` if there is no bound.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub least: usize,
    pub most: usize,
    pub manner: Manner,
}

pub(super) enum Node {
    Character(u32),
    Class(Class),
    Anchor(Anchor),
    Sequence(Vec<Node>),
    Either(Vec<Node>),
    Group(usize, Box<Node>),
    Repeat(Count, Box<Node>),
    Atomic(Box<Node>),
    /// `behind` is how many characters back it starts.
    Look {
        behind: usize,
        is_wanted: bool,
        body: Box<Node>,
    },
    Reference {
        group: usize,
        case: Case,
        width: Width,
    },
    IfGroup {
        group: usize,
        yes: Box<Node>,
        no: Box<Node>,
    },
}

/// How many characters something matches, at least and at most.
#[derive(Clone, Copy, Default)]
pub(super) struct Width {
    pub least: usize,
    pub most: usize,
}

impl Width {
    fn then(self, next: Width) -> Width {
        Width {
            least: self.least.saturating_add(next.least),
            most: self.most.saturating_add(next.most),
        }
    }

    fn or(self, other: Width) -> Width {
        Width { least: self.least.min(other.least), most: self.most.max(other.most) }
    }
}

impl Node {
    pub fn width(&self) -> Width {
        match self {
            Node::Character(_) | Node::Class(_) => Width { least: 1, most: 1 },
            Node::Anchor(_) | Node::Look { .. } => Width::default(),
            Node::Sequence(parts) => {
                parts.iter().map(Node::width).fold(Width::default(), Width::then)
            }
            Node::Either(choices) => {
                choices.iter().map(Node::width).reduce(Width::or).unwrap_or_default()
            }
            Node::Group(_, body) | Node::Atomic(body) => body.width(),
            Node::Repeat(count, body) => {
                let Width { least, most } = body.width();
                Width {
                    least: least.saturating_mul(count.least),
                    most: most.saturating_mul(count.most),
                }
            }
            Node::Reference { width, .. } => *width,
            Node::IfGroup { yes, no, .. } => yes.width().or(no.width()),
        }
    }
}

pub(super) struct Parsed {
    pub root: Node,
    pub flags: Flags,
    pub group_count: usize,
    pub names: Vec<(String, usize)>,
}
