//! `run`, `eval`, `expand` and `check`.

use super::arguments::{Check, Common, Eval, Expand, Run};
use super::outputs::{Stdout, write_emitted};
use super::report::{self, Failure, Outcome};
use super::setup::{folder_of, read};
use super::stepper::Stepper;
use super::style::{DEFAULT_WIDTH, Style};
use sigla::unstable::{AnyDialect, Dialects};
use sigla::{Dialect, Engine, Error, ErrorKind, Forms, Macros, Options, Syntax, Value, unstable};
use std::collections::BTreeSet;
use std::mem::ManuallyDrop;
use std::path::Path;

pub fn run(arguments: &Run) -> Outcome {
    let Run { file, arguments: words, common } = arguments;
    let built_in = Dialects::built_in();
    let dialect = common.chosen_dialect(&built_in)?.or_else(|| built_in.of_file(file).ok());
    if dialect.is_some_and(|dialect| !dialect.is_script()) {
        return Err(Failure::Usage(format!(
            "{0} is a text template; use `sigla render {0}`",
            file.display()
        )));
    }
    let options = common.options()?;
    let (name, text) = read(&options, file)?;
    let options = options.arguments(std::iter::once(&name).chain(words));
    run_script(common, options, Forms::named(&name, text)).map(drop)
}

pub fn eval(arguments: &Eval) -> Outcome {
    let Eval { text, common } = arguments;
    let options = common.options()?.arguments(["sigla"]);
    let value = run_script(common, options, Forms::named("<eval>", text))?;
    if value.is_void() { Ok(()) } else { report::print(&format!("{value}\n")) }
}

/// Runs a script, and writes the files that it emits if it ends well.
fn run_script(common: &Common, options: Options, script: Forms) -> Outcome<Value> {
    // The process is about to end, so the engine's memory need not be given back piece by piece.
    let mut engine = ManuallyDrop::new(common.engine(options.clone())?);
    let outcome = engine.run_script(script);
    let failure = outcome.as_ref().err().map(Error::kind);
    if matches!(failure, None | Some(ErrorKind::Exit(0))) {
        write_emitted(&mut engine, common.out_dir.as_deref(), &options)?;
    }
    Ok(outcome?)
}

/// A file to expand, and an engine for it. What its expanders print goes to standard error.
pub struct Expandable {
    pub engine: Engine,
    pub dialect: AnyDialect,
    pub name: String,
    pub text: String,
}

impl Expandable {
    pub fn open(common: &Common, path: &Path) -> Outcome<Expandable> {
        let options = common.with_libraries(unstable::hold_writes(common.options()?, true))?;
        let dialect = match common.dialect_of(&options, path) {
            Err(_) if common.dialect.is_none() => Dialect::Sigla.into(),
            found => found?,
        };
        Expandable::with_options(common, options, path, dialect)
    }

    fn with_options(
        common: &Common,
        mut options: Options,
        path: &Path,
        dialect: AnyDialect,
    ) -> Outcome<Expandable> {
        let (name, text) = read(&options, path)?;
        let data = common.read_data(&mut options)?;
        let mut engine =
            Engine::with_options(common.with_access(options, &dialect, folder_of(path)));
        engine.set_data(&data)?;
        engine.print_to(std::io::stderr());
        Ok(Expandable { engine, dialect, name, text })
    }
}

pub fn expand(arguments: &Expand) -> Outcome {
    if let Some(language) = &arguments.language {
        return expand_foreign(arguments, language);
    }
    let Expandable { mut engine, dialect, name, text } =
        Expandable::open(&arguments.common, &arguments.file)?;
    let stepper = stepper_for(arguments);
    if arguments.step {
        return stepper.show_file(&mut engine, &dialect, &name, &text, &mut Stdout::default());
    }
    let forms = if arguments.once {
        dialect.outermost(&mut engine, &name, &text, stepper.macros)?
    } else {
        dialect.expand(&mut engine, &name, &text)?
    };
    print_forms(&forms, arguments)
}

/// Runs the script `language`, and then expands the file as a program in that language.
fn expand_foreign(arguments: &Expand, language: &Path) -> Outcome {
    let common = &arguments.common;
    let options = common.with_libraries(unstable::hold_writes(common.options()?, true))?;
    let options = options.arguments([language.to_string_lossy()]);
    let Expandable { mut engine, name, text, .. } =
        Expandable::with_options(common, options.clone(), language, Dialect::Sigla.into())?;
    engine.run_script(Forms::named(&name, text))?;

    let (name, text) = read(&options, &arguments.file)?;
    let program = Forms::named(&name, text);
    if arguments.step {
        // No macro is hidden, since the prelude's are no part of the language.
        let stepper = Stepper { macros: Macros::All, ..stepper_for(arguments) };
        return stepper.show(engine.expand_program_steps(program), &mut Stdout::default());
    }
    let forms = engine.expand_program(program)?;
    print_forms(forms.iter().map(Syntax::value), arguments)
}

fn stepper_for(arguments: &Expand) -> Stepper {
    let macros = if arguments.prelude { Macros::All } else { Macros::Own };
    let style = Style::of_standard_output();
    Stepper { macros, style: Style { width: arguments.width.unwrap_or(style.width), ..style } }
}

fn print_forms<'a>(forms: impl IntoIterator<Item = &'a Value>, arguments: &Expand) -> Outcome {
    let width = arguments.width.unwrap_or(DEFAULT_WIDTH);
    report::print(&forms.into_iter().map(|form| form.pretty(width) + "\n").collect::<String>())
}

pub fn check(arguments: &Check) -> Outcome {
    let mut keys = BTreeSet::new();
    report::for_all(&arguments.files, |path| {
        let Expandable { mut engine, dialect, name, text } =
            Expandable::open(&arguments.common, path)?;
        if arguments.keys {
            keys.extend(dialect.keys_read(&mut engine, &name, &text)?);
            return Ok(());
        }
        Ok(dialect.check(&mut engine, &name, &text)?)
    })?;
    report::print(&keys.into_iter().map(|key| key + "\n").collect::<String>())
}
