//! Sets of templates: finding them by name, compiling them once, and reloading them.

use super::instances::{Instance, Shared};
use super::{Dialect, Options, Template};
use crate::error::{Error, ErrorKind, resume_panic};
use crate::files::{Files, Purpose, portable_name};
use crate::render::{self, Configuration, DialectRef};
use crate::runtime;
use crate::source::Source;
use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Result<T> = std::result::Result<T, Error>;

/// A set of templates with common options, found by name and compiled once. It is `Send + Sync`.
///
/// ```
/// use sigla::{Options, Templates};
/// let templates = Templates::with_options(
///     Options::new()
///         .add_template("page.sgl", r#"#S{[${render "part.sgl"}]}"#)
///         .add_template("part.sgl", r#"#S{${length data} items}"#),
/// );
/// assert_eq!(templates.get("page.sgl")?.render(&[7, 8, 9])?, "[3 items]");
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Templates(Mutex<Edition>);

/// The templates since the last reload.
struct Edition {
    shared: Arc<Shared>,
    /// By the plainest spelling of each name, with the source that it has led to.
    by_name: HashMap<String, (Arc<Source>, Template)>,
}

impl Edition {
    fn new(configuration: Configuration) -> Edition {
        Edition { shared: Shared::new(configuration), by_name: HashMap::new() }
    }
}

impl Default for Templates {
    fn default() -> Templates {
        Templates::with_options(Options::new())
    }
}

impl std::fmt::Debug for Templates {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut names: Vec<_> = self.edition().by_name.keys().cloned().collect();
        names.sort_unstable();
        f.debug_struct("Templates").field("compiled", &names).finish_non_exhaustive()
    }
}

impl Templates {
    /// The options say where templates come from: texts by name, a loader, or folders.
    pub fn with_options(options: Options) -> Templates {
        Templates(Mutex::new(Edition::new(options.into_configuration())))
    }

    fn edition(&self) -> MutexGuard<'_, Edition> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn shared(&self) -> Arc<Shared> {
        self.edition().shared.clone()
    }

    /// The template of this name, in the dialect of its extension. It is compiled on the first
    /// request. One that is missing or does not compile is sought again on the next.
    pub fn get(&self, name: &str) -> Result<Template> {
        if let Some((_, template)) = self.edition().by_name.get(name) {
            return Ok(template.clone());
        }
        let compiled = self.compiled(name, self.source_of(name)?);
        if compiled.is_ok() {
            return compiled;
        }
        let has_changed = self.reload();
        if has_changed { self.compiled(name, self.source_of(name)?) } else { compiled }
    }

    fn source_of(&self, name: &str) -> Result<(Arc<Shared>, Arc<Source>)> {
        let shared = self.shared();
        let mut files = shared.files();
        let found = files.search(files.candidates(Path::new(""), name), Files::find_unless_missing);
        resume_panic();
        let missing =
            || Error::of_kind(ErrorKind::NotFound, format!("there is no template `{name}`"));
        Ok((shared, found?.ok_or_else(missing)?))
    }

    fn compiled(
        &self,
        name: &str,
        (shared, source): (Arc<Shared>, Arc<Source>),
    ) -> Result<Template> {
        let plain_name = portable_name(Path::new(name));
        if let Some((known, template)) = self.edition().by_name.get(&plain_name)
            && Arc::ptr_eq(known, &source)
        {
            return Ok(template.clone());
        }
        let dialect = dialects(&shared)?.of_path(Path::new(name))?;
        let template =
            Template::compile(&shared, dialect, Source::new(&source.name, &source.text))?;

        // After a link, `..` leads elsewhere than the plain name does.
        let is_plain = name == plain_name
            || self.source_of(&plain_name).is_ok_and(|(_, plain)| Arc::ptr_eq(&plain, &source));
        let mut edition = self.edition();
        if !is_plain || !Arc::ptr_eq(&edition.shared, &shared) {
            return Ok(template);
        }
        Ok(edition.by_name.entry(plain_name).or_insert((source, template)).1.clone())
    }

    /// Compiles a text. Errors call it `name`, and its relative paths start from the folder in
    /// `name`.
    pub fn compile(
        &self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
    ) -> Result<Template> {
        self.compile_source(dialect.reference(), Source::new(name, text))
    }

    /// As [`compile`](Templates::compile), in the dialect of this name, which one of the options'
    /// libraries may define.
    ///
    /// ```
    /// use sigla::{Options, Templates};
    /// let shout = r#"(define-dialect (shout source) (".shout")
    ///                  (list #T{ write-text $(string-upcase (source-text source)) }))"#;
    /// let templates = Templates::with_options(Options::new().add_library("shout.sgl", shout));
    /// assert_eq!(templates.compile_in("shout", "t", "hello")?.render(&())?, "HELLO");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn compile_in(
        &self,
        dialect: &str,
        name: &str,
        text: impl Into<String>,
    ) -> Result<Template> {
        self.compile_source(dialects(&self.shared())?.named(dialect)?, Source::new(name, text))
    }

    /// Compiles a text that has been cut out of the file `name`, so that places are the file's:
    /// it starts at `line`, and each of its lines at `column`.
    pub fn compile_excerpt(
        &self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
        line: usize,
        column: usize,
    ) -> Result<Template> {
        self.compile_source(dialect.reference(), Source::excerpt(name, text.into(), line, column))
    }

    pub(super) fn compile_source(
        &self,
        dialect: DialectRef,
        source: Arc<Source>,
    ) -> Result<Template> {
        Template::compile(&self.shared(), dialect, source)
    }

    /// Reads again every file that has been read or sought. If any has changed, later requests on
    /// all threads start afresh, and this returns `true`. Templates that were handed out earlier
    /// go on seeing the files as they were.
    ///
    /// ```
    /// use std::sync::{Arc, Mutex};
    /// let text = Arc::new(Mutex::new("1"));
    /// let current = text.clone();
    /// let loader = move |_: &str| Ok(Some(current.lock().unwrap().to_string()));
    /// let templates = sigla::Templates::with_options(sigla::Options::new().loader(loader));
    /// assert_eq!(templates.get("n.sgl")?.render(&())?, "1");
    /// assert!(!templates.reload());
    /// *text.lock().unwrap() = "2";
    /// assert!(templates.reload());
    /// assert_eq!(templates.get("n.sgl")?.render(&())?, "2");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn reload(&self) -> bool {
        let shared = self.shared();
        let mut files = shared.files();
        let is_outdated = shared.store.is_outdated(&files) || self.has_a_name_moved(&mut files);
        resume_panic();
        if is_outdated {
            self.start_afresh();
        }
        is_outdated
    }

    /// Whether a new file stands ahead of one that a name has led to.
    fn has_a_name_moved(&self, files: &mut Files) -> bool {
        let names: Vec<_> = (self.edition().by_name.iter())
            .map(|(name, (source, _))| (name.clone(), portable_name(Path::new(&source.name))))
            .collect();
        names.iter().any(|(name, found)| {
            let candidates = files.candidates(Path::new(""), name).into_iter();
            let ahead = candidates.take_while(|path| portable_name(path) != *found);
            let now = files.search(ahead, |files, path| files.fetch(path, Purpose::Code));
            matches!(now, Ok(Some(_)))
        })
    }

    fn start_afresh(&self) {
        let edition = Edition::new(self.shared().configuration.clone());
        let old = std::mem::replace(&mut *self.edition(), edition);
        // It is dropped after the lock is free again: a host's function may own these templates.
        drop(old);
    }

    /// Forgets every file and compiled template, so that later requests read them afresh.
    /// Templates that were handed out earlier stay as they are.
    pub fn clear_cache(&mut self) {
        self.start_afresh();
    }
}

fn dialects(shared: &Arc<Shared>) -> runtime::Result<render::Dialects> {
    shared.with_instance(|Instance { renderer, .. }| Ok(render::dialects(&renderer.vm)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_variables_of_dropped_scripts_do_not_pile_up() {
        let templates = Templates::default();
        let kept = templates.compile(Dialect::Sigla, "kept", "n := 1\nn").unwrap();
        let mut most = 0;
        for round in 0..1_000 {
            let text = if round % 2 == 0 { "a := 1\n#S{${a}}" } else { "a := 1\n(if)" };
            let compiled = templates.compile(Dialect::Sigla, "t", text);
            assert_eq!(compiled.and_then(|template| template.render(&())).is_ok(), round % 2 == 0);
            let variables = |instance: &mut Instance| Ok(instance.renderer.vm.globals.values.len());
            most = most.max(templates.shared().with_instance(variables).unwrap());
        }
        assert!(most < 500, "{most}");
        assert_eq!(kept.render(&()).unwrap(), "1");
    }
}
