//! Dialects of both kinds, built in and defined by a library, as the command uses them.

use crate::engine::{Dialect, Engine, Expansion, Macros, Options, Template, Templates, Value};
use crate::engine::{Forms, dialects};
use crate::error::Error;
use crate::files::{FileLog, Writing};
use crate::render::{self, DialectRef, Renderer, keys};
use crate::source::Source;
use std::collections::BTreeSet;
use std::path::Path;

type Result<T> = std::result::Result<T, Error>;

/// The built-in dialects, and those that some libraries or an engine have defined.
pub struct Dialects {
    known: render::Dialects,
    /// The names of the libraries' functions.
    functions: Vec<String>,
    /// Why the libraries stopped, perhaps before they had defined all.
    failure: Option<Error>,
}

impl Dialects {
    /// With no defined ones.
    pub fn built_in() -> Dialects {
        Dialects { known: dialects::built_in(), functions: Vec::new(), failure: None }
    }

    /// Runs the options' libraries, unseen and unheard, to learn what they define.
    pub fn of_libraries(mut options: Options) -> Dialects {
        if options.render.libraries.is_empty() {
            return Dialects::built_in();
        }
        options.run.process.allows_streams = false;
        options.run.warnings = Default::default();
        options.files.writing = Writing::Never;
        options.files.log = FileLog::default();
        let mut renderer = Renderer::new(&options.into_configuration(), None);
        let failure = renderer.load_libraries().err().map(Error::from);
        let functions = render::template_function_names(&renderer.vm);
        Dialects { known: render::dialects(&renderer.vm), functions, failure }
    }

    /// Those that an engine has now.
    pub fn of_engine(engine: &Engine) -> Dialects {
        Dialects { known: render::dialects(&engine.renderer.vm), ..Dialects::built_in() }
    }

    /// The error that stopped the libraries, which may be why a dialect is unknown.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Scripts come first.
    pub fn names(&self) -> Vec<String> {
        self.known.all().map(|dialect| dialect.name().to_owned()).collect()
    }

    /// By its name or its extension.
    pub fn named(&self, name: &str) -> Result<AnyDialect> {
        Ok(AnyDialect(self.known.named(name)?))
    }

    /// As [`named`](Dialects::named), for a word that may instead start a line of code. A loaded
    /// function keeps a name that a dialect has taken since.
    pub fn starting_line(&self, word: &str) -> Option<AnyDialect> {
        let dialect = self.named(word).ok()?;
        let is_function = self.functions.iter().any(|name| name == word);
        if dialect.is_opt_in() && is_function { None } else { Some(dialect) }
    }

    /// By a file's extension. The error lists the extensions.
    pub fn of_file(&self, path: &Path) -> Result<AnyDialect> {
        Ok(AnyDialect(self.known.of_path(path)?))
    }
}

/// A dialect of either kind. It prints as its name.
#[derive(Clone)]
pub struct AnyDialect(pub(super) DialectRef);

impl From<Dialect> for AnyDialect {
    fn from(dialect: Dialect) -> AnyDialect {
        AnyDialect(dialect.reference())
    }
}

impl PartialEq for AnyDialect {
    fn eq(&self, other: &AnyDialect) -> bool {
        self.0.name() == other.0.name()
    }
}

impl std::fmt::Display for AnyDialect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0.name())
    }
}

impl AnyDialect {
    /// Whether it is the Lisp itself.
    pub fn is_script(&self) -> bool {
        self.0.is_script()
    }

    /// With their dots.
    pub fn extensions(&self) -> Vec<&str> {
        self.0.extensions()
    }

    /// The extension that marks an include, if the dialect has one.
    pub fn include_extension(&self) -> Option<&'static str> {
        self.0.built_in()?.include_extension
    }

    /// The key under which a folder render tells a template the path of its output.
    pub fn output_path_key(&self) -> Option<&'static str> {
        self.0.built_in()?.output_path_key
    }

    /// Whether a folder render copies its files, unless it is asked for by name.
    pub fn is_opt_in(&self) -> bool {
        self.0.built_in().is_some_and(|dialect| dialect.is_opt_in)
    }

    /// As [`Templates::compile`].
    pub fn compile(&self, templates: &Templates, name: &str, text: String) -> Result<Template> {
        templates.compile_source(self.0.clone(), Source::new(name, text))
    }

    /// As [`Engine::print_template`].
    pub fn print(&self, engine: &mut Engine, name: &str, text: &str) -> Result<()> {
        engine.print_in(&self.0, name, text.to_owned())
    }

    /// As [`Engine::check`].
    pub fn check(&self, engine: &mut Engine, name: &str, text: &str) -> Result<()> {
        engine.check_in(&self.0, name, text.to_owned())
    }

    /// As [`Engine::expand_template`].
    pub fn expand(&self, engine: &mut Engine, name: &str, text: &str) -> Result<Vec<Value>> {
        engine.expand_in(&self.0, name, text.to_owned())
    }

    /// What the dialect's parser makes of a text, before any macro is expanded.
    pub fn parse(&self, engine: &mut Engine, name: &str, text: &str) -> Result<Vec<Value>> {
        if self.0.built_in().is_some() {
            return self.expand(engine, name, text);
        }
        let source = Source::new(name, text);
        Ok(vec![Value(engine.run(|vm| render::template_form(vm, &self.0, &source))?)])
    }

    /// As [`Engine::expand_template_steps`].
    pub fn steps(&self, engine: &mut Engine, name: &str, text: &str, macros: Macros) -> Expansion {
        engine.steps_in(&self.0, Forms::named(name, text), macros)
    }

    /// As [`Engine::expand_template_outermost`].
    pub fn outermost(
        &self,
        engine: &mut Engine,
        name: &str,
        text: &str,
        macros: Macros,
    ) -> Result<Vec<Value>> {
        engine.outermost_in(&self.0, Forms::named(name, text), macros)
    }

    /// The keys of the data that a template reads by name, in alphabetical order.
    pub fn keys_read(
        &self,
        engine: &mut Engine,
        name: &str,
        text: &str,
    ) -> Result<BTreeSet<String>> {
        let forms = self.expand(engine, name, text)?.into_iter().map(|form| form.0).collect();
        let readers = match self.0.built_in().map(|dialect| dialect.language) {
            Some(Some(language)) => language.key_readers,
            Some(None) => keys::OF_SCRIPTS,
            None => keys::OF_DEFINED,
        };
        engine.run(|vm| keys::keys_read(vm, forms, readers))
    }
}
