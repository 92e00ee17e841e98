//! Mustache's entry in the list of dialects. The dialect itself is `prelude/mustache.sgl`.

use crate::render::Dialect;
#[cfg(feature = "mustache")]
use crate::render::keys::KeyReader;

pub(crate) static DIALECT: Dialect = Dialect {
    is_opt_in: true,
    is_written_in_sigla: true,
    #[cfg(feature = "mustache")]
    language: Some(&crate::render::Language {
        libraries: &[&LIBRARY],
        parse: |vm, source, _| crate::render::defined::parse_by_prelude(vm, "mustache", source),
        typing: crate::render::Typing::LINES,
        key_readers: &[
            KeyReader::new("field-get", "top"),
            KeyReader::new("mustache:get", "top"),
            KeyReader::new("mustache:insert", "top"),
        ],
    }),
    ..Dialect::new("mustache", &[".mustache"])
};

#[cfg(feature = "mustache")]
static LIBRARY: crate::expander::prelude::Library = crate::expander::prelude::Library::new(
    "mustache",
    &[],
    &[crate::expander::prelude::prelude_file!("mustache.sgl")],
);
