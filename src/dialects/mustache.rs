//! Mustache's entry in the list of dialects. The dialect itself is `prelude/mustache.sgl`.

use crate::render::Dialect;

pub(crate) static DIALECT: Dialect = Dialect {
    is_opt_in: true,
    is_written_in_sigla: true,
    #[cfg(feature = "mustache")]
    language: Some(&crate::render::Language {
        libraries: &[&LIBRARY],
        parse: |vm, source, _| crate::render::defined::parse_by_prelude(vm, "mustache", source),
        typing: crate::render::Typing::LINES,
        key_readers: &[crate::render::keys::KeyReader::new("mustache:get", "top")],
    }),
    ..Dialect::new("mustache", &[".mustache"])
};

#[cfg(feature = "mustache")]
static LIBRARY: crate::expander::prelude::Library = crate::expander::prelude::Library::new(
    "mustache",
    &[],
    &[crate::expander::prelude::prelude_file!("mustache.sgl")],
);
