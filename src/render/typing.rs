//! What the REPL needs to know of a dialect.

/// How typed text becomes templates.
#[derive(Clone, Copy)]
pub(crate) struct Typing {
    /// Whether an input goes on in the next line, although it may parse as it is.
    pub goes_on: fn(typed: &str) -> bool,
    pub compose: fn(typed: &str, earlier: &Earlier) -> Composed,
    /// Whether inputs are compiled for [`Role::Typed`](super::Role::Typed), and share their
    /// variables and run state. Such state must keep what changes in maps, vectors and variables,
    /// so that a pass can be undone.
    pub keeps_variables: bool,
}

impl Typing {
    /// Each input is a line of a template of its own.
    pub const LINES: Typing = Typing {
        goes_on: |_| false,
        compose: |typed, _| Composed::new(format!("{typed}\n")),
        keeps_variables: false,
    };
}

/// What an input can build on.
pub(crate) struct Earlier<'a> {
    /// The texts that the dialect has asked to keep.
    pub definitions: &'a [String],
    pub data_keys: &'a [String],
}

/// What is made of one input.
pub(crate) struct Composed {
    pub template: String,
    /// The text whose being unfinished means that the input goes on, if that is not the template.
    pub own_part: Option<String>,
    /// Whether the template is only checked, since it has nothing to render.
    pub is_silent: bool,
    /// What to keep for later inputs, if this one goes well and changes that.
    pub definitions: Option<Vec<String>>,
}

impl Composed {
    pub fn new(template: String) -> Composed {
        Composed { template, own_part: None, is_silent: false, definitions: None }
    }
}
