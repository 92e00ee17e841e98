//! The files that a render emits, for hosts.

use super::template::Output;
use super::{Data, Engine, Template};
use crate::error::Error;
use crate::render::{self, Emitted};
use crate::runtime::Vm;
use crate::source::Place;

/// A file that a template has emitted. Nothing has been written to disk.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.eval(r#"emit-file "inc/./a.h" "int a;""#)?;
/// let files = engine.take_files();
/// assert_eq!((&*files[0].path, &*files[0].text), ("inc/a.h", "int a;"));
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutputFile {
    /// Relative, with `/` between its steps, and no `.` or `..` among them.
    pub path: String,
    /// Its whole content.
    pub text: String,
    /// The call that emitted it.
    pub place: Option<Place>,
}

/// All that one render has made.
///
/// ```
/// use sigla::{Dialect, Template};
/// let script = r#"#S{${text-for (n) data (emit-file #S{${n}.h} #S{int ${n};})}done}"#;
/// let rendered = Template::new(Dialect::Sigla, script)?.render_files(&["a", "b"])?;
/// assert_eq!(rendered.text, "done");
/// assert_eq!((&*rendered.files[1].path, &*rendered.files[1].text), ("b.h", "int b;"));
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rendered {
    /// The template's own text.
    pub text: String,
    /// In the order in which they were emitted.
    pub files: Vec<OutputFile>,
    /// As [`Template::render_with_warnings`] gives them.
    pub warnings: Vec<Error>,
}

impl OutputFile {
    pub(super) fn new(vm: &Vm, file: Emitted) -> OutputFile {
        let text = match vm.settings.output.newline {
            Some(newline) => newline.apply(&file.text),
            None => file.text,
        };
        OutputFile { path: file.path, text, place: file.span.user_place().cloned() }
    }

    pub(super) fn take_all(vm: &mut Vm) -> Vec<OutputFile> {
        render::take_files(vm).into_iter().map(|file| OutputFile::new(vm, file)).collect()
    }
}

impl Template {
    /// The text, and the files that the template emits. [`render`](Template::render) refuses those.
    pub fn render_files<D: Data + ?Sized>(&self, data: &D) -> Result<Rendered, Error> {
        self.run(data, Output::WithFiles(None), |vm| {
            Ok(Rendered {
                text: vm.out.take(),
                files: OutputFile::take_all(vm),
                warnings: self.take_warnings(vm),
            })
        })
    }
}

impl Engine {
    /// The files that scripts and templates have emitted since the last call. A run that fails
    /// leaves none.
    pub fn take_files(&mut self) -> Vec<OutputFile> {
        OutputFile::take_all(&mut self.renderer.vm)
    }
}
