//! The commands.

mod arguments;
mod bookkeeping;
mod data;
mod dialect_flags;
mod explain;
mod folder;
mod outputs;
mod regen;
mod render;
mod repl;
mod report;
mod scripts;
mod settle;
mod setup;
mod stepper;
mod style;
mod watch;

use arguments::{Cli, Command};
use clap::{CommandFactory, Parser};
use report::{Failure, Outcome};
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    let cli = Cli::parse_from(with_implied_command(std::env::args_os().collect()));
    sigla::unstable::address_the_commands_user();
    report::set_format(cli.error_format);
    let outcome = match cli.command.unwrap_or_else(|| Command::Repl(Default::default())) {
        Command::Repl(arguments) => repl::run(&arguments),
        Command::Run(arguments) => scripts::run(&arguments),
        Command::Eval(arguments) => scripts::eval(&arguments),
        Command::Expand(arguments) => scripts::expand(&arguments),
        Command::Check(arguments) => scripts::check(&arguments),
        Command::Render(arguments) => render::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Regen(arguments) => regen::run(&arguments),
        Command::Completions { shell } => completions(shell),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

/// `sigla FILE …` is `sigla run FILE …`, so that a `#!` line works.
fn with_implied_command(mut words: Vec<OsString>) -> Vec<OsString> {
    const COMMANDS: [&str; 10] = [
        "repl",
        "run",
        "eval",
        "expand",
        "check",
        "render",
        "explain",
        "regen",
        "completions",
        "help",
    ];
    let is_script = |word: &OsString| {
        let (text, path) = (word.to_string_lossy(), Path::new(word));
        text == "-"
            || (!text.starts_with('-')
                && !COMMANDS.contains(&&*text)
                && (path.is_file() || path.extension().is_some()))
    };
    if words.get(1).is_some_and(is_script) {
        words.insert(1, "run".into());
    }
    words
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "sigla", &mut script);
    report::print(&String::from_utf8_lossy(&script))
}
