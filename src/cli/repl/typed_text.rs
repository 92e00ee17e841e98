//! Text that is typed after `:dialect`.

use super::session::{NAME, Session};
use crate::cli::report::Outcome;
use sigla::unstable::{AnyDialect, TypedText};

/// The dialect that inputs are in, and what they have left.
pub struct Mode {
    text: TypedText,
    /// The last input in this dialect, as a whole template.
    pub last: Option<String>,
    /// Set by a `:forms` that came before any text.
    pub awaits_forms: bool,
}

impl Mode {
    pub fn new(dialect: AnyDialect) -> Mode {
        Mode { text: TypedText::new(dialect, NAME), last: None, awaits_forms: false }
    }

    pub fn dialect(&self) -> &AnyDialect {
        self.text.dialect()
    }

    pub fn is_lisp(&self) -> bool {
        self.dialect().is_script()
    }
}

impl Session {
    pub fn data_keys(&self) -> Vec<String> {
        let entries = self.data.entries().unwrap_or_default();
        entries.into_iter().filter_map(|(key, _)| key.as_string()).collect()
    }

    /// The template for a command's operand, or if that is empty, the last input's.
    pub fn given_or_last(&self, operand: &str) -> Option<String> {
        if operand.is_empty() {
            self.mode.last.clone()
        } else if self.mode.is_lisp() {
            Some(operand.to_owned())
        } else {
            Some(self.mode.text.template(operand, &self.data_keys()))
        }
    }

    pub fn is_open_text(&mut self, typed: &str) -> bool {
        let keys = self.data_keys();
        let check = || self.mode.text.is_open(&mut self.engine, typed, &keys);
        let (is_open, _) = self.screen.holding_warnings(check);
        is_open
    }

    pub fn render(&mut self, typed: &str) -> Outcome {
        let keys = self.data_keys();
        let template = self.mode.text.template(typed, &keys);
        self.mode.last = Some(template.clone());

        // Warnings come after the text, which they would otherwise cut in two.
        let print = || self.mode.text.print(&mut self.engine, typed, &keys);
        let (outcome, warnings) = self.screen.holding_warnings(print);
        self.screen.end_line()?;
        for warning in &warnings {
            self.screen.report(warning);
        }
        outcome?;

        if self.mode.awaits_forms {
            self.mode.awaits_forms = false;
            self.show_forms(&template)?;
        }
        Ok(())
    }

    /// Shows what a template compiles to. For sigla, that is what it reads as.
    pub fn show_forms(&mut self, template: &str) -> Outcome {
        let forms = match self.mode.is_lisp() {
            true => self.engine.read(self.code(template))?,
            false => self.mode.dialect().parse(&mut self.engine, NAME, template)?,
        };
        forms.iter().try_for_each(|form| self.show(form))
    }
}
