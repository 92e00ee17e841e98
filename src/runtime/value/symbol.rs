//! Symbols. Each occurrence knows its name, where it was written, and which expansions introduced
//! it.
//!
//! Programs compare symbols by name alone. The expander compares them as [`Identifier`]s: by name
//! and marks. `expander/scope.rs` tells what a mark means.

use super::{Value, heap};
use crate::runtime::ModuleId;
use crate::source::Span;
use compact_str::{CompactString, format_compact};
use hashbrown::HashTable;
use std::cell::{Cell, OnceCell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::{Rc, Weak};
use uuid::Uuid;

/// What all occurrences of a symbol share.
struct Name {
    text: CompactString,
    hash: u64,
    /// For a gensym, its identity outside this engine, drawn when first needed.
    identity: Option<OnceCell<Uuid>>,
    /// Whether any program has bound it, with any marks. Until then it need not be looked up.
    was_bound: Cell<bool>,
    _charge: heap::Charge,
}

/// The names in use on this thread. Dead ones are swept out whenever the table is full.
type Names = HashTable<(u64, Weak<Name>)>;

thread_local! {
    static NAMES: RefCell<Names> = const { RefCell::new(HashTable::new()) };
    static LAST_IDENTITY: Cell<u64> = const { Cell::new(0) };
}

impl Name {
    fn new(text: CompactString, hash: u64, identity: Option<OnceCell<Uuid>>) -> Rc<Name> {
        let _charge = heap::Charge::new(heap::size_of::<Name>() + text.len());
        Rc::new(Name { text, hash, identity, was_bound: false.into(), _charge })
    }

    fn intern(
        hash: u64,
        is_it: impl Fn(&Name) -> bool,
        make: impl FnOnce() -> Rc<Name>,
    ) -> Rc<Name> {
        NAMES.with_borrow_mut(|names| {
            let mut candidates = names.iter_hash(hash).filter(|entry| entry.0 == hash);
            if let Some(name) =
                candidates.find_map(|entry| entry.1.upgrade().filter(|name| is_it(name)))
            {
                return name;
            }
            // The same name may come and go many times between two sweeps.
            if let Ok(dead) = names.find_entry(hash, |entry| entry.1.strong_count() == 0) {
                dead.remove();
            }
            if names.len() == names.capacity() {
                names.retain(|entry| entry.1.strong_count() > 0);
                names.reserve(names.len().max(128), |entry| entry.0);
            }
            let name = make();
            names.insert_unique(hash, (hash, Rc::downgrade(&name)), |entry| entry.0);
            name
        })
    }
}

/// A place in the program's scopes: a module, and how many local scopes are open within it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Env {
    pub module: ModuleId,
    pub depth: u32,
}

/// The stamp that one expansion puts on the names it introduces, on top of the marks they had.
pub(crate) struct Mark {
    /// Where the macro was defined.
    pub env: Env,
    /// Which expansion step this was, counted per engine.
    pub step: u32,
    pub previous: Option<Rc<Mark>>,
    /// Whether any identifier with this mark has been bound. Until then, lookups skip it.
    pub binds: Cell<bool>,
    /// Marks of one identity make the same identifier, whatever their environments.
    pub identity: u64,
}

impl Mark {
    /// An identity that no mark has had.
    #[inline]
    pub fn new_identity() -> u64 {
        LAST_IDENTITY.set(LAST_IDENTITY.get() + 1);
        LAST_IDENTITY.get()
    }

    #[inline]
    pub fn identity_of(marks: Option<&Rc<Mark>>) -> u64 {
        marks.map_or(0, |mark| mark.identity)
    }
}

impl Drop for Mark {
    fn drop(&mut self) {
        let mut previous = self.previous.take();
        while let Some(mut mark) = previous.and_then(Rc::into_inner) {
            previous = mark.previous.take();
        }
    }
}

/// One writing of a name.
struct Occurrence {
    name: Rc<Name>,
    marks: Option<Rc<Mark>>,
    span: Span,
    /// Whether it was written literally in a quasiquote or a verbatim template.
    is_literal: bool,
}

/// Tells identifiers apart, for as long as the symbol that it was taken from lives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct IdentifierKey {
    name: usize,
    marks: u64,
}

/// A name as it occurs in a form. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct Symbol(Rc<Occurrence>);

impl Symbol {
    pub fn new(text: &str) -> Symbol {
        Symbol::at(text, Span::NONE)
    }

    pub fn at(text: &str, span: Span) -> Symbol {
        let hash = super::hash_str(text);
        let is_it = |name: &Name| name.identity.is_none() && name.text == text;
        let name = Name::intern(hash, is_it, || Name::new(text.into(), hash, None));
        Symbol(Rc::new(Occurrence { name, marks: None, span, is_literal: false }))
    }

    /// Whether any symbol of this name is alive on this thread.
    pub fn exists(text: &str) -> bool {
        let hash = super::hash_str(text);
        let is_it =
            |(_, name): &(u64, Weak<Name>)| name.upgrade().is_some_and(|name| name.text == text);
        NAMES.with_borrow(|names| names.iter_hash(hash).any(is_it))
    }

    /// A symbol unlike any other, printed as `hint/number`.
    pub fn gensym(hint: &str, number: u64) -> Symbol {
        let text = format_compact!("{hint}/{number}");
        let hash = super::hash_str(&text);
        let name = Name::new(text, hash, Some(OnceCell::new()));
        Symbol(Rc::new(Occurrence { name, marks: None, span: Span::NONE, is_literal: false }))
    }

    /// The gensym that left an engine as `identity`: the very same one, if it is still alive here.
    pub fn with_identity(text: &str, identity: Uuid) -> Symbol {
        let is_it = |name: &Name| name.identity.as_ref().and_then(OnceCell::get) == Some(&identity);
        let make = || Name::new(text.into(), super::hash_str(text), Some(identity.into()));
        let name = Name::intern(identity.as_u64_pair().1, is_it, make);
        Symbol(Rc::new(Occurrence { name, marks: None, span: Span::NONE, is_literal: false }))
    }

    /// A gensym's identity among all engines and processes.
    pub fn identity(&self) -> Option<Uuid> {
        let name = &self.0.name;
        Some(*name.identity.as_ref()?.get_or_init(|| {
            let identity = Uuid::new_v4();
            Name::intern(identity.as_u64_pair().1, |_| false, || name.clone());
            identity
        }))
    }

    #[inline]
    pub fn name(&self) -> &str {
        &self.0.name.text
    }

    pub fn is_gensym(&self) -> bool {
        self.0.name.identity.is_some()
    }

    /// The name, less a gensym's number.
    pub fn hint(&self) -> &str {
        match self.name().rsplit_once('/') {
            Some((hint, _)) if self.is_gensym() => hint,
            _ => self.name(),
        }
    }

    #[inline]
    pub fn span(&self) -> &Span {
        &self.0.span
    }

    #[inline]
    pub fn marks(&self) -> Option<&Rc<Mark>> {
        self.0.marks.as_ref()
    }

    /// The same name at the same place, with other marks.
    #[inline]
    pub fn with_marks(&self, marks: Option<Rc<Mark>>) -> Symbol {
        Symbol(Rc::new(Occurrence {
            name: self.0.name.clone(),
            marks,
            span: self.0.span.clone(),
            is_literal: false,
        }))
    }

    /// The same name as if it stood beside `other`. It takes that one's place if it has none.
    pub fn beside(&self, other: &Symbol) -> Symbol {
        Symbol(Rc::new(Occurrence {
            name: self.0.name.clone(),
            marks: other.0.marks.clone(),
            span: self.span().or(other.span()).clone(),
            is_literal: false,
        }))
    }

    /// The same identifier, flagged as a template's own literal name.
    pub fn as_literal(&self) -> Symbol {
        let Occurrence { name, marks, span, .. } = &*self.0;
        Symbol(Rc::new(Occurrence {
            name: name.clone(),
            marks: marks.clone(),
            span: span.clone(),
            is_literal: true,
        }))
    }

    pub fn is_literal(&self) -> bool {
        self.0.is_literal
    }

    /// To be called whenever a binding of this identifier is made.
    pub fn note_bound(&self) {
        self.0.name.was_bound.set(true);
        if let Some(mark) = self.marks() {
            mark.binds.set(true);
        }
    }

    #[inline]
    pub fn was_ever_bound(&self) -> bool {
        self.0.name.was_bound.get()
    }

    /// Tells names apart for as long as this symbol lives.
    #[inline]
    pub fn name_id(&self) -> usize {
        Rc::as_ptr(&self.0.name) as usize
    }

    #[inline]
    pub fn identifier_key(&self) -> IdentifierKey {
        self.key_with_marks(self.marks())
    }

    /// The key that this name would have with other marks.
    #[inline]
    pub fn key_with_marks(&self, marks: Option<&Rc<Mark>>) -> IdentifierKey {
        IdentifierKey { name: self.name_id(), marks: Mark::identity_of(marks) }
    }

    /// Tells occurrences apart for as long as this one lives.
    pub fn occurrence_id(&self) -> usize {
        Rc::as_ptr(&self.0) as usize
    }

    /// Whether a binding of one would bind the other.
    #[inline]
    pub fn same_identifier(&self, other: &Symbol) -> bool {
        self.identifier_key() == other.identifier_key()
    }

    #[inline]
    pub(super) fn is_unique(&self) -> bool {
        Rc::strong_count(&self.0) == 1
    }

    pub(super) fn hash(&self) -> u64 {
        self.0.name.hash
    }
}

/// `eq?`: the marks do not count.
impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Symbol) -> bool {
        Rc::ptr_eq(&self.0.name, &other.0.name)
    }
}

/// A symbol as the key of a binding: its marks count.
#[derive(Clone)]
pub(crate) struct Identifier(pub Symbol);

impl PartialEq for Identifier {
    fn eq(&self, other: &Identifier) -> bool {
        self.0.same_identifier(&other.0)
    }
}

impl Eq for Identifier {}

impl Hash for Identifier {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.identifier_key().hash(state);
    }
}

impl Value {
    /// A symbol that was written nowhere.
    pub fn sym(name: &str) -> Value {
        Symbol::new(name).into()
    }

    /// The form `(head arguments…)`, written at `span`.
    pub fn form(head: &str, arguments: impl IntoIterator<Item = Value>, span: &Span) -> Value {
        Value::cons_at(Value::sym(head), Value::list(arguments), span.clone())
    }

    /// Whether this is the ordinary symbol `name`, whatever its marks.
    pub fn is_symbol_named(&self, name: &str) -> bool {
        self.as_symbol().is_some_and(|symbol| symbol.name() == name && !symbol.is_gensym())
    }
}
