//! The commands that start with a colon. `:help` and completion are made from their table.

use super::documentation;
use super::session::{NAME, Session};
use super::typed_text::Mode;
use crate::cli::data::DataFile;
use crate::cli::report::{Failure, Outcome};
use crate::cli::setup::is_stdin;
use crate::cli::stepper::Stepper;
use crate::cli::style::BOLD;
use sigla::{Format, Forms, Macros, Value, unstable};
use std::path::Path;
use std::time::Instant;

/// What follows a command's name.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Nothing,
    Name,
    Path,
    Dialect,
    /// Forms, which may take several lines.
    Form,
    /// Forms, or text in the present dialect.
    Input,
}

pub struct Command {
    /// The name, then the operand, which is optional if it is in brackets.
    usage: &'static str,
    pub operand: Operand,
    run: fn(&mut Session, &str) -> Outcome,
    about: &'static str,
}

const fn command(
    usage: &'static str,
    operand: Operand,
    run: fn(&mut Session, &str) -> Outcome,
    about: &'static str,
) -> Command {
    Command { usage, operand, run, about }
}

pub static COMMANDS: &[Command] = &[
    command(":help [NAME]", Operand::Name, help, "list the commands, or explain one"),
    command(":doc NAME", Operand::Name, documentation::doc, "show the documentation of a name"),
    command(
        ":apropos WORD",
        Operand::Name,
        documentation::apropos,
        "search names and their documentation",
    ),
    command(":expand FORM", Operand::Form, expand, "expand every macro in a form"),
    command(":expand1 FORM", Operand::Form, expand_once, "expand the outermost macro once"),
    command(
        ":step [--prelude] [FORM]",
        Operand::Input,
        step,
        "expand step by step; by default, the last input",
    ),
    command(":load FILE", Operand::Path, load, "run a script, or render a template"),
    command(":reload [FILE]", Operand::Path, reload, "load the loaded files again"),
    command(":env", Operand::Nothing, documentation::environment, "list your definitions"),
    command(":undo", Operand::Nothing, undo, "take back the last change to the bindings"),
    command(":time FORM", Operand::Input, time, "evaluate, and show how long that took"),
    command(
        ":data [[NAME=]FILE]",
        Operand::Path,
        data,
        "add the keys of a file, or of JSON, to the data",
    ),
    command(
        ":dialect [NAME]",
        Operand::Dialect,
        dialect,
        "render what you type in a dialect; sigla goes back",
    ),
    command(
        ":forms [TEXT]",
        Operand::Input,
        forms,
        "show what a text compiles to; by default, the last",
    ),
    command(":quit", Operand::Nothing, quit, "leave, as Ctrl-D does"),
];

impl Command {
    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or(self.usage)
    }

    pub fn call(&self, session: &mut Session, operand: &str) -> Outcome {
        let is_required = self.operand != Operand::Nothing && !self.usage.ends_with(']');
        let is_wrong =
            if operand.is_empty() { is_required } else { self.operand == Operand::Nothing };
        if is_wrong {
            Err(Failure::Usage(format!("usage: {}", self.usage)))
        } else {
            (self.run)(session, operand)
        }
    }

    pub fn summary(&self, session: &Session) -> String {
        format!(
            "{} {}",
            session.screen.style().paint(BOLD, &format!("{:25}", self.usage)),
            self.about
        )
    }
}

/// The name and the operand, if an input is a command.
pub fn split(input: &str) -> Option<(&str, &str)> {
    let input = input.trim_start();
    input.strip_prefix(':').filter(|name| {
        name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '?')
    })?;
    let (name, rest) = input.split_once(char::is_whitespace).unwrap_or((input, ""));
    Some((name, rest.trim_start()))
}

/// The command that has this name, or is the only one to start with it.
pub fn find(name: &str) -> Outcome<&'static Command> {
    let name = match name {
        ":?" => ":help",
        ":exit" => ":quit",
        _ => name,
    };
    let candidates: Vec<_> =
        COMMANDS.iter().filter(|command| command.name().starts_with(name)).collect();
    let advice = match candidates[..] {
        [only] => return Ok(only),
        [first, ..] if first.name() == name => return Ok(first),
        [] => documentation::nearest(name, COMMANDS.iter().map(Command::name)),
        _ => {
            Some(candidates.iter().map(|command| command.name()).collect::<Vec<_>>().join("` or `"))
        }
    };
    let advice = advice.map_or("`:help` lists the commands".to_owned(), |names| {
        format!("did you mean `{names}`?")
    });
    Err(Failure::Usage(format!("unknown command `{name}`; {advice}")))
}

fn help(session: &mut Session, name: &str) -> Outcome {
    const KEYS: &str = "`_` is the last result. Tab completes, Alt-Enter adds a line, \
                        and Ctrl-C stops an evaluation.";
    let text = match COMMANDS
        .iter()
        .find(|command| command.name()[1..] == *name.trim_start_matches(':'))
    {
        Some(command) => command.summary(session),
        None if !name.is_empty() => return documentation::doc(session, name),
        None => {
            let lines: String =
                COMMANDS.iter().map(|command| command.summary(session) + "\n").collect();
            format!("{lines}\n{}", session.screen.style().wrap(0, KEYS))
        }
    };
    Ok(session.screen.say(&text)?)
}

fn expand(session: &mut Session, form: &str) -> Outcome {
    session.engine.expand_script(session.code(form))?.iter().try_for_each(|form| session.show(form))
}

fn expand_once(session: &mut Session, form: &str) -> Outcome {
    session
        .engine
        .expand_outermost(session.code(form), Macros::All)?
        .iter()
        .try_for_each(|form| session.show(form))
}

fn step(session: &mut Session, operand: &str) -> Outcome {
    let (macros, typed) = match operand.split_once(char::is_whitespace).unwrap_or((operand, "")) {
        ("--prelude" | "--all", rest) => (Macros::All, rest.trim_start()),
        _ => (Macros::Own, operand),
    };
    let typed = session
        .given_or_last(typed)
        .ok_or_else(|| Failure::Usage("usage: :step [--prelude] FORM".to_owned()))?;
    let stepper = Stepper { macros, style: session.screen.style() };
    match session.mode.dialect() {
        dialect if dialect.is_script() => {
            let expansion = session.engine.expand_steps(session.code(&typed), macros);
            session.screen.end_line()?;
            stepper.show(expansion, &mut session.screen)
        }
        dialect => {
            stepper.show_file(&mut session.engine, dialect, NAME, &typed, &mut session.screen)
        }
    }
}

fn load(session: &mut Session, file: &str) -> Outcome {
    let path = session.path(file);
    // A file with a mistake in it is remembered too, to be mended and reloaded.
    if path.is_file() && !session.loaded.contains(&path) {
        session.loaded.push(path.clone());
    }
    session.changing(|session| run_file(session, &path))
}

fn reload(session: &mut Session, file: &str) -> Outcome {
    if !file.is_empty() {
        return load(session, file);
    } else if session.loaded.is_empty() {
        return Err(Failure::Usage("nothing has been loaded yet; use `:load FILE`".to_owned()));
    }
    session.changing(|session| {
        session.loaded.clone().iter().try_for_each(|path| run_file(session, path))
    })
}

fn run_file(session: &mut Session, path: &Path) -> Outcome {
    let name = path.to_string_lossy();
    let text = session.options.read_file(path)?;
    match session.dialects().of_file(path).ok().filter(|dialect| !dialect.is_script()) {
        None => {
            sigla::unstable::run_input(&mut session.engine, Forms::named(&name, text))?;
            Ok(session
                .screen
                .say(&format!("loaded {}", path.file_name().unwrap_or_default().display()))?)
        }
        Some(dialect) => Ok(dialect.print(&mut session.engine, &name, &text)?),
    }
}

fn undo(session: &mut Session, _: &str) -> Outcome {
    let text = session
        .undo()?
        .map_or("nothing to undo".to_owned(), |names| format!("undid {}", names.join(", ")));
    Ok(session.screen.say(&session.screen.style().clip(&text))?)
}

fn time(session: &mut Session, input: &str) -> Outcome {
    let start = Instant::now();
    session.run(input)?;
    Ok(session.screen.say(&format!("time: {:.3} ms", start.elapsed().as_secs_f64() * 1000.0))?)
}

fn data(session: &mut Session, file: &str) -> Outcome {
    let path = session.path(file);
    if file.is_empty() {
        return session.show(&session.data.clone());
    } else if is_stdin(&path) {
        return Err(Failure::Usage("standard input is the REPL's own; name a file".to_owned()));
    }
    let is_json = file.starts_with(['{', '[']) && !path.exists();
    let part = if is_json { Format::Json.parse(NAME, file)? } else { read_data(session, file)? };
    let (data, summary) = match part.entries() {
        Some(entries) => {
            let shown = |key: &Value| key.as_string().unwrap_or_else(|| key.to_string());
            let keys: Vec<String> = entries.iter().map(|(key, _)| shown(key)).collect();
            let data = Value::map::<&str>([]);
            for (key, value) in session.data.entries().into_iter().flatten().chain(entries) {
                unstable::put(&data, key, value);
            }
            (data, keys.join(", "))
        }
        None => (part.clone(), part.to_string()),
    };
    session.changing(|session| session.set_data(data))?;
    Ok(session.screen.say(&session.screen.style().clip(&format!("data: {summary}")))?)
}

fn read_data(session: &mut Session, argument: &str) -> Outcome<Value> {
    let whole = session.path(argument);
    let named = DataFile::of(Path::new(argument));
    let name = named.name.filter(|_| !whole.exists());
    let path = if name.is_some() { session.path(&named.path.to_string_lossy()) } else { whole };
    let (data, warnings) =
        DataFile { name, path: &path }.read(&mut session.options.clone(), None)?;
    for warning in warnings {
        session.screen.report(&unstable::as_warning(warning, false));
    }
    Ok(data)
}

fn dialect(session: &mut Session, name: &str) -> Outcome {
    if name.is_empty() {
        return Ok(session.screen.say(&format!(
            "{} (of {})",
            session.mode.dialect(),
            session.dialects().names().join(", ")
        ))?);
    }
    let name = if ["off", "none", "lisp"].contains(&name) { "sigla" } else { name };
    let dialect = session.dialects().named(name)?;
    if dialect != *session.mode.dialect() {
        session.mode = Mode::new(dialect);
    }
    Ok(())
}

fn forms(session: &mut Session, operand: &str) -> Outcome {
    match session.given_or_last(operand) {
        Some(typed) => session.show_forms(&typed),
        None if session.mode.is_lisp() => Err(Failure::Usage(
            "there is no text yet; choose a `:dialect` and type some".to_owned(),
        )),
        None => {
            session.mode.awaits_forms = true;
            Ok(session.screen.say("there is no text yet, so the next one's forms will be shown")?)
        }
    }
}

fn quit(session: &mut Session, _: &str) -> Outcome {
    session.has_quit = true;
    Ok(())
}
