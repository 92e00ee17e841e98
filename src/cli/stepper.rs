//! Showing the steps of an expansion: all in a row, or in a terminal one at a time.

use super::report::Outcome;
use super::style::{BOLD, FAINT, Style};
use console::{Key, Term};
use sigla::unstable::AnyDialect;
use sigla::{Engine, Expansion, Macros};
use std::io::Write;

/// Steps are printed in a row until they have taken so many bytes.
const MAX_TEXT: usize = 2 << 20;
const LABEL_WIDTH: usize = "  before: ".len();

/// Which steps to show, and how.
pub struct Stepper {
    pub macros: Macros,
    pub style: Style,
}

impl Stepper {
    /// Shows the steps of a script, or what a template compiles to and the steps of that.
    pub fn show_file(
        &self,
        engine: &mut Engine,
        dialect: &AnyDialect,
        name: &str,
        text: &str,
        out: &mut dyn Write,
    ) -> Outcome {
        if !dialect.is_script() {
            let forms = dialect.parse(engine, name, text)?;
            writeln!(out, "{}", self.style.paint(BOLD, &format!("{dialect} compiles {name} to")))?;
            for form in forms {
                let text = form.pretty(self.style.width.saturating_sub(2));
                writeln!(out, "  {}\n", text.replace('\n', "\n  "))?;
            }
        }
        self.show(dialect.steps(engine, name, text, self.macros), out)
    }

    /// After an error, all the steps that led there are printed, and the error is the outcome.
    pub fn show(&self, expansion: Expansion, out: &mut dyn Write) -> Outcome {
        match (expansion.steps.len(), &expansion.error) {
            (0, None) if self.macros == Macros::All => writeln!(out, "no steps: no macro is used")?,
            (0, None) => {
                writeln!(out, "no steps; the prelude's macros are hidden without --prelude")?
            }
            (2.., None) if self.style.is_interactive => self.browse(&expansion, out)?,
            _ => self.print_from(0, &expansion, out)?,
        }
        out.flush()?;
        match expansion.error {
            Some(error) => Err(error.into()),
            None => Ok(()),
        }
    }

    fn describe(&self, expansion: &Expansion, at: usize) -> String {
        let step = &expansion.steps[at];
        let more = if expansion.is_cut_short { "+" } else { "" };
        let total = format!("{}{more}", expansion.steps.len());
        let title = self.style.paint(BOLD, &format!("step {} of {total}: {}", at + 1, step.name()));
        let defined = match step.defined_at() {
            Some(place) if step.is_prelude() => format!(", defined in {}", place.file()),
            Some(place) => format!(", defined at {place}"),
            None => String::new(),
        };
        let used = step.used_at().map(|place| format!(", used at {place}")).unwrap_or_default();

        let indented = |form: String| form.replace('\n', &format!("\n{:LABEL_WIDTH$}", ""));
        let room = self.style.width.saturating_sub(LABEL_WIDTH);
        let before = indented(step.before(room, self.style.colour));
        let after = indented(step.after(room, self.style.colour));
        format!("{title}{defined}{used}\n  before: {before}\n  after:  {after}\n")
    }

    fn print_from(
        &self,
        first: usize,
        expansion: &Expansion,
        out: &mut dyn Write,
    ) -> std::io::Result<()> {
        let mut printed = 0;
        let mut at = first;
        while at < expansion.steps.len() && printed < MAX_TEXT {
            let text = self.describe(expansion, at);
            write!(out, "{}{text}", if at > 0 { "\n" } else { "" })?;
            printed += text.len();
            at += 1;
        }
        if expansion.is_cut_short || at < expansion.steps.len() {
            writeln!(out, "\n… the steps after step {at} are not shown")?;
        }
        Ok(())
    }

    /// Each step is printed below the last, so that all that was seen stays in the terminal.
    fn browse(&self, expansion: &Expansion, out: &mut dyn Write) -> std::io::Result<()> {
        let last = expansion.steps.len() - 1;
        let mut at = 0;
        write!(out, "{}", self.describe(expansion, at))?;
        loop {
            out.flush()?;
            let key = self.ask(at == last)?;
            let next = match key {
                // A held arrow key must not run off the end, and into whatever reads keys next.
                Key::ArrowRight | Key::ArrowDown | Key::Char('j' | 'l') => last.min(at + 1),
                Key::Enter | Key::Char('n' | ' ' | 'f') => at + 1,
                Key::ArrowLeft
                | Key::ArrowUp
                | Key::Backspace
                | Key::Char('p' | 'b' | 'k' | 'h') => at.saturating_sub(1),
                Key::Home | Key::Char('g') => 0,
                Key::End | Key::Char('G') => last,
                Key::Char('a') => return self.print_from(at + 1, expansion, out),
                Key::Escape | Key::CtrlC | Key::Char('q' | '\x04') => return Ok(()),
                _ => at,
            };

            if next > last {
                return self.print_from(next, expansion, out);
            }
            if next != at {
                at = next;
                write!(out, "\n{}", self.describe(expansion, at))?;
            }
        }
    }

    fn ask(&self, is_last: bool) -> std::io::Result<Key> {
        let keys = if is_last { "n finish" } else { "n/→ next" };
        let keys = format!("[{keys}, p/← back, g first, G last, a all, q quit]");
        let terminal = Term::stdout();
        terminal.write_str(&self.style.paint(FAINT, &self.style.clip(&keys)))?;
        let key = terminal.read_key_raw().unwrap_or(Key::Escape);
        terminal.clear_line()?;
        Ok(key)
    }
}
