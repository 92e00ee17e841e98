//! The REPL in a terminal: editing, history and Ctrl-C.

use super::screen::Screen;
use super::session::{Flow, Session};
use super::{commands, completion, highlight};
use crate::cli::arguments::Common;
use crate::cli::report::{self, Outcome};
use crate::cli::style::{self, BOLD};
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Behavior, Cmd, ColorMode, CompletionType, Config, Context, Editor, KeyCode, KeyEvent, Modifiers,
};
use sigla::Error;
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const HISTORY_SIZE: usize = 5_000;

/// What the line editor asks as the user types.
struct Assistant<'a> {
    session: &'a RefCell<Session>,
    is_interrupted: &'a AtomicBool,
    /// Off for the last drawing of an input, which stays on the screen.
    matches_brackets: Cell<bool>,
}

impl rustyline::Helper for Assistant<'_> {}

impl rustyline::hint::Hinter for Assistant<'_> {
    type Hint = String;
}

impl Completer for Assistant<'_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        completion::complete(&self.session.borrow(), &line[..cursor])
    }
}

impl Validator for Assistant<'_> {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Any signal so far was meant for an earlier input. Once this one is accepted, the next is for it.
        self.is_interrupted.store(false, Ordering::Relaxed);
        let (mut session, input) = (self.session.borrow_mut(), context.input());
        let is_open = !has_later_command(input) && session.wants_more(input);
        Ok(if is_open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Highlighter for Assistant<'_> {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let session = self.session.borrow();
        if !session.mode.is_lisp() {
            return line.into();
        }
        let is_macro = |name: &str| session.engine.help(name).is_some_and(|help| help.is_macro);
        highlight::highlight(line, self.matches_brackets.get().then_some(cursor), is_macro).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        style::paint(BOLD, prompt).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.matches_brackets.set(kind != CmdKind::ForcedRefresh);
        self.session.borrow().mode.is_lisp()
    }
}

fn has_later_command(input: &str) -> bool {
    input.lines().skip(1).filter_map(commands::split).any(|(name, _)| commands::find(name).is_ok())
}

fn history_file() -> Option<PathBuf> {
    let chosen =
        std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = chosen.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("sigla");
    Some(folder.join("history"))
}

/// Saves after each input, so that the history survives a kill and merges with other sessions'.
fn remember(editor: &mut Editor<Assistant, FileHistory>, input: &str, file: &mut Option<PathBuf>) {
    let is_new = !input.trim().is_empty() && editor.add_history_entry(input).unwrap_or(false);
    let Some(path) = file.as_deref().filter(|_| is_new) else { return };
    let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    if let Err(error) = made.map_err(ReadlineError::from).and_then(|()| editor.append_history(path))
    {
        report::tell(&format!(
            "warning: the history cannot be kept in {}: {error}",
            path.display()
        ));
        *file = None;
    }
}

/// Pasted forms run one by one, as if typed. A dialect's text is one template.
fn submit(session: &mut Session, input: &str, is_interrupted: &AtomicBool) -> Flow {
    if !session.mode.is_lisp() && commands::split(input).is_none() && !has_later_command(input) {
        return session.take_line(input);
    }
    let mut lines = input.split('\n').take_while(|_| !is_interrupted.load(Ordering::Relaxed));
    lines.try_for_each(|line| session.take_line(line))
}

fn unusable(error: ReadlineError) -> Error {
    Error::new(format!("the terminal cannot be used: {error}"))
}

pub fn run(common: &Common) -> Outcome {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGINT, is_interrupted.clone())?;
    let options = common.options()?.interrupt(&is_interrupted.clone().into());
    let session = RefCell::new(Session::new(common, options, Screen::terminal(), Path::new(""))?);

    let out = std::io::stdout();
    let config = Config::builder()
        .max_history_size(HISTORY_SIZE)
        .map_err(unusable)?
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .color_mode(if style::allows_colour(&out) {
            ColorMode::Enabled
        } else {
            ColorMode::Disabled
        })
        .behavior(if out.is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm });
    let mut editor = Editor::with_config(config.build()).map_err(unusable)?;
    editor.set_helper(Some(Assistant {
        session: &session,
        is_interrupted: &is_interrupted,
        matches_brackets: true.into(),
    }));
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    let mut history = history_file();
    // There is none on the first run.
    let _ = history.as_ref().map(|path| editor.load_history(path));

    report::tell(concat!(
        "sigla ",
        env!("CARGO_PKG_VERSION"),
        ". Type :help for the commands, Ctrl-D to leave."
    ));
    loop {
        session.borrow_mut().screen.end_line()?;
        let prompt = session.borrow().prompt();
        match editor.readline(&prompt) {
            Ok(input) => {
                remember(&mut editor, &input, &mut history);
                if let Flow::Break(outcome) =
                    submit(&mut session.borrow_mut(), &input, &is_interrupted)
                {
                    return outcome;
                }
            }
            Err(ReadlineError::Interrupted) => session.borrow_mut().discard_pending(),
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                report::show(&Error::new("what was typed is not UTF-8"));
            }
            Err(error) => return Err(unusable(error).into()),
        }
    }
}
