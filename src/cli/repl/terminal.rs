//! The REPL in a terminal: editing, history and Ctrl-C.

use super::completion::Completions;
use super::indentation::Indenter;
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
    Behavior, Cmd, ColorMode, CompletionType, Config, Context, Editor, EventHandler, KeyCode,
    KeyEvent, Modifiers,
};
use sigla::Error;
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const HISTORY_SIZE: usize = 5_000;

type LineEditor<'a> = Editor<Assistant<'a>, FileHistory>;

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

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<Completions> {
        completion::complete(&self.session.borrow(), &line[..cursor])
    }
}

impl Validator for Assistant<'_> {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Any signal so far was meant for an earlier input.
        self.is_interrupted.store(false, Ordering::Relaxed);
        let input = context.input();
        let is_open = !has_later_command(input) && self.session.borrow_mut().wants_more(input);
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
        let cursor = if self.matches_brackets.get() { Some(cursor) } else { None };
        highlight::highlight(line, cursor, is_macro).into()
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
    let state_folder = match std::env::var_os("XDG_STATE_HOME").map(PathBuf::from) {
        Some(folder) if folder.is_absolute() => folder,
        _ => std::env::home_dir()?.join(".local/state"),
    };
    Some(state_folder.join("sigla").join("history"))
}

/// Saves after each input, so that the history survives a kill and merges with other sessions'.
fn remember(editor: &mut LineEditor, input: &str, file: &mut Option<PathBuf>) {
    if input.trim().is_empty() {
        return;
    }
    let is_new = editor.add_history_entry(input).unwrap_or(false);
    if !is_new {
        return;
    }

    let Some(path) = file else { return };
    let saved = save_history(editor, path);
    if let Err(error) = saved {
        let path = path.display();
        report::tell(&format!("warning: the history cannot be kept in {path}: {error}"));
        *file = None;
    }
}

fn save_history(editor: &mut LineEditor, path: &Path) -> rustyline::Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    editor.append_history(path)
}

/// Pasted forms run one by one, as if typed. A dialect's text is one template.
fn submit(session: &mut Session, input: &str, is_interrupted: &AtomicBool) -> Flow {
    if !session.mode.is_lisp() && commands::split(input).is_none() && !has_later_command(input) {
        return session.take_line(input);
    }
    for line in input.split('\n') {
        if is_interrupted.load(Ordering::Relaxed) {
            break;
        }
        session.take_line(line)?;
    }
    Flow::Continue(())
}

fn unusable(error: ReadlineError) -> Error {
    Error::new(format!("the terminal cannot be used: {error}"))
}

fn new_editor<'a>(
    assistant: Assistant<'a>,
    is_lisp: &Arc<AtomicBool>,
) -> rustyline::Result<LineEditor<'a>> {
    let out = std::io::stdout();
    let colours = if style::allows_colour(&out) { ColorMode::Enabled } else { ColorMode::Disabled };
    let config = Config::builder()
        .max_history_size(HISTORY_SIZE)?
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .color_mode(colours)
        .behavior(if out.is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm });

    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(assistant));
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    let indenter = EventHandler::Conditional(Box::new(Indenter { is_lisp: is_lisp.clone() }));
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::NONE), indenter);
    Ok(editor)
}

pub fn run(common: &Common) -> Outcome {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGINT, is_interrupted.clone())?;
    let options = common.options()?.interrupt(&is_interrupted.clone().into());
    let session = RefCell::new(Session::new(common, options, Screen::terminal(), Path::new(""))?);

    let assistant = Assistant {
        session: &session,
        is_interrupted: &is_interrupted,
        matches_brackets: true.into(),
    };
    let is_lisp = Arc::new(AtomicBool::new(true));
    let mut editor = new_editor(assistant, &is_lisp).map_err(unusable)?;
    let mut history = history_file();
    if let Some(path) = &history {
        // There is none on the first run.
        let _ = editor.load_history(path);
    }

    report::tell(concat!(
        "sigla ",
        env!("CARGO_PKG_VERSION"),
        ". Type :help for the commands, Ctrl-D to leave."
    ));
    loop {
        session.borrow_mut().screen.end_line()?;
        let prompt = session.borrow().prompt();
        is_lisp.store(session.borrow().mode.is_lisp(), Ordering::Relaxed);
        match editor.readline(&prompt) {
            Ok(input) => {
                remember(&mut editor, &input, &mut history);
                let flow = submit(&mut session.borrow_mut(), &input, &is_interrupted);
                if let Flow::Break(outcome) = flow {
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
