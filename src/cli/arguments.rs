//! The command line's grammar and help.

use super::dialect_flags::DialectFlags;
use super::folder::Ignore;
use super::regen::Markers;
use clap::{Args, Parser, Subcommand, ValueEnum};
use sigla::Format;
use sigla::unstable::Dialects;
use sigla::unstable::{self, CsvOptions};
use std::path::PathBuf;

#[derive(Parser)]
#[command(
    name = "sigla",
    version,
    about = "Generates code: a hygienic Lisp macro expander with four text-template languages",
    after_help = "Examples:
  sigla                                            start the REPL
  sigla script.sgl                                 run a script
  sigla expand script.sgl                          show it with its macros expanded
  sigla render regs.vhd.vtl --data regs.yaml -o regs.vhd
  sigla regen src/table.c                          regenerate the marked regions of a file

The exit status is 0 for success, 1 for an error in the input or a stale output, \
and 2 for wrong usage."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// How errors and warnings are written to standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", display_order = 900)]
    pub error_format: ErrorFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ErrorFormat {
    Text,
    /// One object a line
    Json,
}

#[derive(Subcommand)]
pub enum Command {
    /// Explore interactively (the default)
    #[command(after_help = "Examples:
  sigla repl --load macros.sgl
  sigla repl --dialect veer --data regs.yaml
  sigla repl --replay repl-scripts/04-stepping.repl")]
    Repl(Repl),
    /// Run a script
    #[command(after_help = "Example:\n  sigla run gen.sgl --data api.json -- first second")]
    Run(Run),
    /// Evaluate a text and write its last value
    #[command(after_help = "Example:\n  sigla eval 'list 1 #T{ f $(+ 1 1) }'")]
    Eval(Eval),
    /// Print a script with its macros expanded, or a template as the forms it compiles to
    #[command(after_help = "Examples:
  sigla expand macros.sgl --width 60
  sigla expand macros.sgl --step
  sigla expand page.evol > page.sgl")]
    Expand(Expand),
    /// Read and expand files without running them
    #[command(after_help = "Example:\n  sigla check templates/*.vtl --error-format json")]
    Check(Check),
    /// Render a template, or a folder of them
    #[command(after_help = "Examples:
  sigla render page.eft --data site.toml --escape html
  sigla render regs.h.vtl --data regs.yaml -o regs.h --depfile regs.h.d
  sigla render headers.vtl --data chip.yaml --out-dir gen --manifest gen.list
  sigla render templates -o generated --check")]
    Render(Render),
    /// Say which template lines wrote a line of the output
    #[command(after_help = "Example:\n  sigla explain regs.vhd.vtl --data regs.yaml --line 42")]
    Explain(Explain),
    /// Regenerate the marked regions of hand-written files, in place
    #[command(after_help = "A region, in any comment syntax:
  // [[[sigla
  // text-for (i) (iota 3) #S{int v${i};}
  // ]]]
  // [[[end]]]")]
    Regen(Regen),
    /// Print a completion script for a shell
    #[command(after_help = "Example:
  sigla completions bash > ~/.local/share/bash-completion/completions/sigla")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Default)]
pub struct Repl {
    /// Type a transcript's inputs again; print a diff and exit with 1 if any output differs
    #[arg(long, value_name = "FILE")]
    pub replay: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Run {
    /// The script, or - for standard input
    pub file: PathBuf,
    /// What the script sees in (command-line)
    #[arg(value_name = "ARG")]
    pub arguments: Vec<String>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Eval {
    #[arg(allow_hyphen_values = true)]
    pub text: String,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Expand {
    /// The script or template, or - for standard input
    pub file: PathBuf,
    /// Expand only the outermost uses of your macros, by one step each
    #[arg(long, group = "partly")]
    pub once: bool,
    /// Show each step; in a terminal, go forward and back with the arrow keys
    #[arg(long, group = "partly")]
    pub step: bool,
    /// With --once or --step, take the prelude's macros too
    #[arg(long, alias = "all", requires = "partly")]
    pub prelude: bool,
    /// The file is in a language of your own, whose binding forms and macros this script has
    #[arg(long, value_name = "SCRIPT", conflicts_with_all = ["once", "prelude", "dialect"])]
    pub language: Option<PathBuf>,
    /// Lay the forms out to so many columns [default: 80, or for --step the terminal's]
    #[arg(long, value_name = "N")]
    pub width: Option<usize>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Check {
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// List the keys of the data that the files read by name
    #[arg(long)]
    pub keys: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Render {
    /// The template, a folder to mirror, or - for standard input
    pub template: PathBuf,
    /// Replace this file if its content changes; for a folder, write under this one
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write nothing; print a diff and exit with 1 if any output is stale
    #[arg(long)]
    pub check: bool,
    /// Record the outputs, and remove those of the last run that are no longer made
    #[arg(long, value_name = "FILE")]
    pub manifest: Option<PathBuf>,
    /// List every file that was read, as a rule for make or ninja
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
    /// Write the depfile for one tool; for ninja, with no target that a rule would not declare
    #[arg(long, value_name = "TOOL", requires = "depfile")]
    pub depfile_format: Option<DepfileFormat>,
    /// Write a version 3 source map
    #[arg(long, value_name = "FILE")]
    pub source_map: Option<PathBuf>,
    /// Render again whenever a file that was read changes
    #[arg(long, conflicts_with = "check")]
    pub watch: bool,
    /// In a folder, skip the files and folders that match
    #[arg(long, value_name = "GLOB")]
    pub ignore: Vec<Ignore>,
    /// In a folder, take the files whose names start with a dot too, except .git
    #[arg(long)]
    pub hidden: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Explain {
    pub template: PathBuf,
    /// The line of the output, from 1
    #[arg(long, value_name = "N", required_unless_present = "source_map")]
    pub line: Option<usize>,
    /// Explain this emitted file, in place of the template's own text
    #[arg(long, value_name = "PATH")]
    pub file: Option<PathBuf>,
    /// The file that `render` would write, whose extension may tell the target language
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write a version 3 source map
    #[arg(long, value_name = "FILE")]
    pub source_map: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Regen {
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Write nothing; print a diff and exit with 1 if a file is stale
    #[arg(long)]
    pub check: bool,
    /// Overwrite regions that have been edited by hand
    #[arg(long)]
    pub force: bool,
    /// What opens a generator, closes it, and ends its output
    #[arg(
        long,
        value_name = "'OPEN CLOSE END'",
        default_value = "[[[sigla ]]] [[[end]]]",
        allow_hyphen_values = true
    )]
    pub markers: Markers,
    /// Let the regions of a file use what the earlier ones define
    #[arg(long)]
    pub share: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum DepfileFormat {
    Make,
    Ninja,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Escape {
    None,
    Html,
    Xml,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Newline {
    Lf,
    Crlf,
}

#[derive(Args, Default)]
pub struct Common {
    /// Read JSON, YAML, TOML, XML, CSV and more, or - for standard input; without a name, later
    /// keys win
    #[arg(long, value_name = "[NAME=]FILE", help_heading = "Input")]
    pub data: Vec<PathBuf>,
    /// The format of data whose extension does not tell it [default for -: json]
    #[arg(long, value_name = "FORMAT", value_parser = data_format, help_heading = "Input")]
    pub data_format: Option<Format>,
    /// Set a key of the data, as in a.b=1; the value is JSON if it reads as that, else a string
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment, help_heading = "Input")]
    pub set: Vec<(String, String)>,
    /// Run a script first; templates can call its functions
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub load: Vec<PathBuf>,
    /// Search this folder for includes and libraries, and allow reading under it
    #[arg(short = 'I', long = "include-dir", value_name = "DIR", help_heading = "Input")]
    pub folders: Vec<PathBuf>,
    #[arg(long, value_name = "NAME", help = dialect_help(), help_heading = "Input")]
    pub dialect: Option<String>,
    /// The encoding of files without a byte-order mark, such as windows-1252 [default: utf-8]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    pub encoding: Option<String>,
    /// Keep compiled templates in this folder
    #[arg(long, value_name = "DIR", help_heading = "Input")]
    pub cache_dir: Option<PathBuf>,
    /// Make warnings errors
    #[arg(long, help_heading = "Input")]
    pub strict: bool,

    /// What parts the cells, such as ; or tab [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = CsvOptions::mark, help_heading = "Tables")]
    pub csv_separator: Option<u8>,
    /// Skip the lines that start with this character
    #[arg(long, value_name = "CHAR", value_parser = CsvOptions::mark, help_heading = "Tables")]
    pub csv_comment: Option<u8>,
    /// Skip so many lines above the table
    #[arg(long, value_name = "N", help_heading = "Tables")]
    pub csv_skip: Option<usize>,
    /// Read every row as a list of its cells
    #[arg(long, help_heading = "Tables")]
    pub csv_no_header: bool,

    /// Put emitted files under this folder [default: that of -o, else the working directory]
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    pub out_dir: Option<PathBuf>,
    /// Escape every inserted value that is not marked safe
    #[arg(long, value_name = "KIND", help_heading = "Output")]
    pub escape: Option<Escape>,
    /// Make a multi-line insertion keep the indentation of its line
    #[arg(long, help_heading = "Output")]
    pub indent: bool,
    /// Set the output's line ends
    #[arg(long, value_name = "KIND", help_heading = "Output")]
    pub newline: Option<Newline>,
    /// The language of fresh names, literals and comments [default: by extension]
    #[arg(long, value_name = "LANGUAGE", help_heading = "Output")]
    pub target: Option<String>,

    #[command(flatten)]
    pub dialect_flags: DialectFlags,

    /// Stop after so many steps [default: none]
    #[arg(long, value_name = "N", value_parser = amount, help_heading = "Limits")]
    pub max_steps: Option<u64>,
    /// Stop when so many calls are in progress [default: 3000000]
    #[arg(long, value_name = "N", value_parser = amount, help_heading = "Limits")]
    pub max_depth: Option<u64>,
    /// Stop when values take so many bytes; K, M and G may follow [default: 2G]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    pub max_memory: Option<u64>,
    /// Stop after so many bytes of output [default: none]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    pub max_output: Option<u64>,
    /// Refuse files larger than this [default: 256M]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    pub max_source: Option<u64>,
    /// Give scripts an embedded engine's defaults: no files, environment or input, and all limits
    /// on
    #[arg(long, help_heading = "Limits")]
    pub sandbox: bool,
}

fn dialect_help() -> String {
    let names = Dialects::built_in().names().join(", ");
    format!("One of {names}, or one that `--load` defines [default: by extension]")
}

fn data_format(name: &str) -> Result<Format, String> {
    unstable::format_named(name)
        .ok_or_else(|| format!("expected one of {}", unstable::format_names()))
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .filter(|(key, _)| !key.is_empty())
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .ok_or("expected a name, `=` and a value")
}

fn amount(text: &str) -> Result<u64, &'static str> {
    const WRONG: &str = "expected a whole number, which K, M or G may follow";
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let scale: u64 = match unit.to_lowercase().trim_end_matches('b').trim_end_matches('i') {
        "" => 1,
        "k" => 1 << 10,
        "m" => 1 << 20,
        "g" => 1 << 30,
        _ => return Err(WRONG),
    };
    let number: u64 = digits.replace('_', "").trim().parse().map_err(|_| WRONG)?;
    number.checked_mul(scale).ok_or(WRONG)
}
