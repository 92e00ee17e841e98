//! What names mean: their documentation, and which of them have changed.

use super::dialects::prelude;
use super::{Engine, Snapshot};
use crate::builtins;
use crate::expander::prelude::Documentation;
use crate::expander::{self, Binding, MAIN, modules};
use crate::render;
use crate::runtime::Symbol;
use crate::runtime::notation::brief;
use crate::source::Place;

/// The documentation of a name.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.eval(r#"(define (double n) "Twice the number." (* 2 n))"#)?;
/// let help = engine.help("double").unwrap();
/// assert_eq!((&*help.usage, &*help.text), ("(double n)", "Twice the number."));
/// assert!(engine.help("when").unwrap().is_macro);
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Help {
    /// The name itself.
    pub name: String,
    /// How it is called, such as `(map procedure list ...)`, or else the name.
    pub usage: String,
    /// What it does. This is empty for a definition without a docstring.
    pub text: String,
    /// Whether it is a macro or a core form, and so has no value.
    pub is_macro: bool,
    /// For one of the language's own names: the part of the reference that lists it.
    pub topic: Option<&'static str>,
    /// For a definition of the user's: where it was written.
    pub place: Option<Place>,
}

fn builtin(name: &str) -> Option<Help> {
    let Documentation { usage, text, is_keyword } = prelude().documentation(name)?;
    let topic = Some(topic(name));
    Some(Help { name: name.to_owned(), usage, text, is_macro: is_keyword, topic, place: None })
}

/// The part of the reference that lists one of the prelude's names.
fn topic(name: &str) -> &'static str {
    let library = prelude().library_of(name);
    if prelude().is_dialects(name) {
        "Dialects"
    } else if library.is_some_and(|library| std::ptr::eq(library, &render::LIBRARY)) {
        "Generating text"
    } else if library.is_some_and(|library| std::ptr::eq(library, &render::defined::LIBRARY)) {
        "Defining dialects"
    } else {
        builtins::topic(name, prelude().place(name).as_ref().map(Place::file))
    }
}

impl Engine {
    /// The documentation of what a name means at top level.
    pub fn help(&self, name: &str) -> Option<Help> {
        let Some(definition) =
            modules(&self.renderer.vm).definition(MAIN, Symbol::new(name).identifier_key())
        else {
            return builtin(name);
        };
        if let Binding::Prelude(original) = &definition.binding {
            return builtin(original.name()).map(|help| Help { name: name.to_owned(), ..help });
        }
        Some(Help {
            name: name.to_owned(),
            usage: definition
                .doc
                .as_ref()
                .map_or_else(|| name.to_owned(), |doc| brief(&doc.header)),
            text: definition.doc.as_ref().map(|doc| doc.text.clone()).unwrap_or_default(),
            is_macro: matches!(definition.binding, Binding::Macro(_)),
            topic: None,
            place: definition.name.0.span().user_place().cloned(),
        })
    }

    /// The names that every program starts with, in order.
    pub fn builtin_names() -> Vec<&'static str> {
        prelude().public_names()
    }

    /// The names that have been defined or imported at top level, in order.
    pub fn defined_names(&self) -> Vec<String> {
        modules(&self.renderer.vm)
            .definitions(MAIN)
            .iter()
            .map(|definition| definition.name.0.name().to_owned())
            .collect()
    }

    /// The names and libraries that have been defined or assigned since a snapshot, in order.
    pub fn changed_since(&self, snapshot: &Snapshot) -> Vec<String> {
        expander::changed_since(&self.renderer.vm, &snapshot.bindings)
    }

    /// Gives a name a value for as long as nothing defines it. Unlike [`define`](Engine::define)
    /// this binds nothing, so `_` can have a value and still be the wildcard of patterns.
    pub fn set_fallback(&mut self, name: &str, value: impl Into<super::Value>) {
        expander::set_free_variable(
            &mut self.renderer.vm,
            MAIN,
            &Symbol::new(name),
            value.into().0,
        );
    }
}
