//! The state of a REPL session, and how lines become inputs and inputs are run.

use super::commands::{self, Operand};
use super::highlight::Scanner;
use super::screen::Screen;
use super::typed_text::Mode;
use crate::cli::arguments::Common;
use crate::cli::outputs::write_emitted;
use crate::cli::report::{self, Failure, Outcome};
use sigla::unstable::Dialects;
use sigla::{Dialect, Engine, Error, ErrorKind, Forms, Options, Snapshot, Value};
use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

/// What errors call the input.
pub const NAME: &str = "<repl>";
pub const CONTINUATION_PROMPT: &str = "  ...> ";

/// Each change that can be undone keeps the values that it replaced alive.
const MAX_UNDO: usize = 200;

/// A longer input is not read again at each line, but only once its brackets are closed.
const LONG_INPUT: usize = 4096;

/// Whether the session goes on, or else how it ends.
pub type Flow = ControlFlow<Outcome>;

/// The session as it was before an input changed it.
struct Change {
    bindings: Snapshot,
    data: Value,
    names: Vec<String>,
}

pub struct Session {
    pub engine: Engine,
    pub options: Options,
    pub screen: Screen,
    pub data: Value,
    pub mode: Mode,
    /// The scripts that `:reload` runs again.
    pub loaded: Vec<PathBuf>,
    pub has_quit: bool,
    /// Files are sought here before the working directory.
    folder: PathBuf,
    out_dir: Option<PathBuf>,
    changes: VecDeque<Change>,
    last_result: Option<Value>,
    /// The lines of an input that is not complete yet.
    pending: String,
    brackets: Scanner,
    /// Lines are numbered through the session, so that a place tells which input it is in.
    lines_taken: usize,
    first_line: usize,
}

impl Session {
    pub fn new(
        common: &Common,
        options: Options,
        screen: Screen,
        folder: &Path,
    ) -> Outcome<Session> {
        let reporter = screen.clone();
        let mut options =
            options.arguments(["sigla"]).on_warning(move |warning| reporter.report(warning));
        let data = common.read_data(&mut options)?;
        let mut engine = Engine::with_options(common.for_scripts(options.clone())?);
        engine.set_data(&data)?;
        engine.print_to(screen.clone());
        engine.set_unbuffered(screen.style().is_interactive);
        // This runs the `--load` scripts.
        engine.eval("")?;
        let dialect = common.chosen_dialect(&Dialects::of_engine(&engine))?;
        Ok(Session {
            engine,
            options,
            screen,
            data,
            mode: Mode::new(dialect.unwrap_or(Dialect::Sigla.into())),
            loaded: common.load.clone(),
            has_quit: false,
            folder: folder.to_owned(),
            out_dir: common.out_dir.clone(),
            changes: VecDeque::new(),
            last_result: None,
            pending: String::new(),
            brackets: Scanner::default(),
            lines_taken: 0,
            first_line: 1,
        })
    }

    pub fn dialects(&self) -> Dialects {
        Dialects::of_engine(&self.engine)
    }

    pub fn prompt(&self) -> String {
        if self.pending.is_empty() {
            format!("{}> ", self.mode.dialect())
        } else {
            CONTINUATION_PROMPT.to_owned()
        }
    }

    /// Whether the pending lines and then `lines` leave a bracket, string or block open.
    pub fn wants_more(&mut self, lines: &str) -> bool {
        self.is_open(&format!("{}{lines}", self.pending))
    }

    fn is_open(&mut self, input: &str) -> bool {
        let (operand, rest) = match commands::split(input) {
            Some((name, rest)) => {
                (commands::find(name).map_or(Operand::Nothing, |command| command.operand), rest)
            }
            None => (Operand::Input, input),
        };
        match operand {
            Operand::Input if !self.mode.is_lisp() => self.is_open_text(rest),
            Operand::Input | Operand::Form => {
                self.engine.read(rest).is_err_and(|error| error.kind() == ErrorKind::Incomplete)
            }
            _ => false,
        }
    }

    /// Takes a line, or several that belong together, and runs the input if it is complete.
    pub fn take_line(&mut self, line: &str) -> Flow {
        // A command is the way out of a template's block that was opened by mistake.
        if !self.mode.is_lisp()
            && commands::split(line).is_some_and(|(name, _)| commands::find(name).is_ok())
        {
            self.finish()?;
        }
        if self.pending.is_empty() {
            self.first_line = self.lines_taken + 1;
            self.brackets = Scanner::default();
        }
        self.lines_taken += line.split('\n').count();
        let earlier = self.pending.len();
        self.pending.extend([line, "\n"]);
        if earlier > LONG_INPUT
            && self.mode.is_lisp()
            && self.brackets.is_in_brackets(&self.pending)
        {
            return Flow::Continue(());
        }
        let wants_more = self.is_open(&[&self.pending[..earlier], line].concat());
        if wants_more { Flow::Continue(()) } else { self.finish() }
    }

    /// Runs the pending input, complete or not.
    pub fn finish(&mut self) -> Flow {
        let input = std::mem::take(&mut self.pending);
        let outcome = match commands::split(&input) {
            Some((name, rest)) => {
                commands::find(name).and_then(|command| command.call(self, rest.trim_end()))
            }
            None if input.trim().is_empty() => Ok(()),
            None => match self.pointer_to_command(&input) {
                Some(pointer) => self.screen.say(pointer).map_err(Failure::from),
                None => self.run(&input),
            },
        };
        let written = write_emitted(&mut self.engine, self.out_dir.as_deref(), &self.options);
        self.settle(written.and(outcome))
    }

    /// What to say to a word that other REPLs take as a command, unless the user has defined it.
    fn pointer_to_command(&self, input: &str) -> Option<&'static str> {
        let (word, pointer) = match input.split_whitespace().take(2).collect::<Vec<_>>()[..] {
            [_, ":="] => return None,
            ["help" | "(help)", ..] => {
                ("help", "type :help for the commands, or :doc NAME for what a name means")
            }
            ["exit"] => ("exit", "type :quit or Ctrl-D to leave"),
            ["quit" | "(quit)"] => ("quit", "type :quit or Ctrl-D to leave"),
            _ => return None,
        };
        let is_users = self.engine.defined_names().iter().any(|name| name == word);
        if self.mode.is_lisp() && !is_users { Some(pointer) } else { None }
    }

    pub fn discard_pending(&mut self) {
        self.pending.clear();
    }

    /// Reports a failure. Only `exit`, `:quit` and a closed output end the session.
    pub fn settle(&mut self, outcome: Outcome) -> Flow {
        let ended = self.screen.end_line();
        match outcome.and(ended.map_err(Failure::from)) {
            Err(Failure::Error(error))
                if matches!(error.kind(), ErrorKind::Exit(_)) || report::is_broken_pipe(&error) =>
            {
                return Flow::Break(Err(error.into()));
            }
            Err(Failure::Error(error)) => {
                if error.kind() == ErrorKind::Interrupted {
                    self.screen.note_interrupt();
                }
                self.screen.report(&error);
            }
            Err(Failure::Usage(message)) => self.screen.report(&Error::new(message)),
            Ok(()) | Err(Failure::Reported) => {}
        }
        if self.has_quit { Flow::Break(Ok(())) } else { Flow::Continue(()) }
    }

    /// A part of the present input, as code that knows its line.
    pub fn code(&self, text: &str) -> Forms {
        Forms::excerpt(NAME, text, self.first_line)
    }

    /// Evaluates forms, or renders text in the present dialect.
    pub fn run(&mut self, input: &str) -> Outcome {
        if !self.mode.is_lisp() {
            return self.render(input);
        }
        self.mode.last = Some(input.to_owned());
        let forms = self.engine.read(self.code(input))?;
        self.changing(|session| {
            for form in forms {
                let value = sigla::unstable::run_input(&mut session.engine, form)?;
                if !value.is_void() {
                    session.show(&value)?;
                    session.engine.set_fallback("_", value.clone());
                    session.last_result = Some(value);
                }
            }
            Ok(())
        })
    }

    pub fn show(&mut self, value: &Value) -> Outcome {
        Ok(self.screen.say(&value.pretty(self.screen.style().width))?)
    }

    /// Does `work` as one change, which `:undo` takes back. If it fails, the bindings stay as they
    /// were.
    pub fn changing(&mut self, work: impl FnOnce(&mut Session) -> Outcome) -> Outcome {
        let bindings = self.engine.snapshot();
        let data = self.data.clone();
        let outcome = work(self);
        let change = Change { names: self.engine.changed_since(&bindings), bindings, data };
        if outcome.is_err() {
            self.take_back(&change)?;
        } else if !change.names.is_empty() {
            self.changes.push_back(change);
            self.changes.drain(..self.changes.len().saturating_sub(MAX_UNDO));
        }
        outcome
    }

    /// Takes back the last change, and gives the names that it concerned.
    pub fn undo(&mut self) -> Outcome<Option<Vec<String>>> {
        let Some(change) = self.changes.pop_back() else { return Ok(None) };
        self.take_back(&change).map(|()| Some(change.names))
    }

    fn take_back(&mut self, change: &Change) -> Outcome {
        self.set_data(change.data.clone())?;
        self.engine.restore(&change.bindings)?;
        if let Some(value) = &self.last_result {
            self.engine.set_fallback("_", value.clone());
        }
        Ok(())
    }

    pub fn set_data(&mut self, data: Value) -> Outcome {
        self.engine.set_data(&data)?;
        self.data = data;
        Ok(())
    }

    /// The file that a command's operand names. It may be in quotes, or have escaped blanks as
    /// completion writes them.
    pub fn path(&self, written: &str) -> PathBuf {
        let unquoted =
            ['"', '\''].iter().find_map(|&quote| written.strip_prefix(quote)?.strip_suffix(quote));
        let name = unquoted.map_or_else(|| written.replace("\\ ", " "), str::to_owned);
        let in_home =
            name.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        in_home
            .or_else(|| Some(self.folder.join(&name)).filter(|path| path.exists()))
            .unwrap_or_else(|| name.into())
    }
}
