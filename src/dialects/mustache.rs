//! Mustache's entry in the list of dialects. The dialect itself is `prelude/mustache.sgl`.

use crate::render::Dialect;

pub(crate) static DIALECT: Dialect = Dialect {
    is_opt_in: true,
    is_written_in_sigla: true,
    #[cfg(feature = "mustache")]
    language: Some(&language::LANGUAGE),
    ..Dialect::new("mustache", &[".mustache"])
};

#[cfg(feature = "mustache")]
mod language {
    use crate::expander::prelude::{Library, prelude_file};
    use crate::render::keys::KeyReader;
    use crate::render::{Language, Typing, defined, users_callable};

    pub(super) static LANGUAGE: Language = Language {
        libraries: &[&LIBRARY],
        parse: |vm, source, _| defined::parse_by_prelude(vm, "mustache", source),
        typing: Typing::LINES,
        key_readers: &[
            key_or_lambda("field-get"),
            key_or_lambda("mustache:get"),
            key_or_lambda("mustache:insert"),
            KeyReader { head: "mustache:get-own", data: "top", is_provided: |_, _| Ok(true) },
        ],
    };

    static LIBRARY: Library = Library::new("mustache", &[], &[prelude_file!("mustache.sgl")]);

    const fn key_or_lambda(head: &'static str) -> KeyReader {
        KeyReader {
            head,
            data: "top",
            is_provided: |vm, name| Ok(users_callable(vm, name).is_some()),
        }
    }
}
