//! Text that is typed after `:dialect`.
//!
//! Each input is a template of its own. So that a definition serves later inputs, it is kept as
//! text and made a part of their templates.

use super::session::{NAME, Session};
use crate::cli::report::Outcome;
use sigla::{Dialect, ErrorKind};

pub struct TypedText {
    pub dialect: Dialect,
    /// The last input in this dialect, as a whole template.
    pub last: Option<String>,
    /// Set by a `:forms` that came before any text.
    pub awaits_forms: bool,
    /// The inputs that only define something.
    definitions: Vec<String>,
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The names that a text of comtemplate defines.
fn defined_names(text: &str) -> Vec<&str> {
    let headers = text
        .lines()
        .filter_map(|line| Some(line.split_once("::=")?.0.trim().trim_start_matches('@')));
    headers.filter_map(|header| header.split(|character| !is_in_word(character)).next()).collect()
}

/// Whether a line of Veer is Python.
fn is_statement(line: &str) -> bool {
    line.trim_start().starts_with("%%")
}

impl TypedText {
    pub fn new(dialect: Dialect) -> TypedText {
        TypedText { dialect, last: None, awaits_forms: false, definitions: Vec::new() }
    }

    fn is_definition(&self, typed: &str) -> bool {
        let typed = typed.trim();
        match self.dialect {
            Dialect::Comtemplate => {
                typed.contains("::=") && !defined_names(typed).contains(&"main")
            }
            Dialect::Efficient => typed.starts_with("{#{") && typed.ends_with("{#{/}}"),
            Dialect::Veer => {
                typed.lines().all(is_statement)
                    || (typed.starts_with("%function") && typed.ends_with("%end"))
            }
            _ => false,
        }
    }

    /// The definitions that a text does not replace. Only comtemplate forbids defining a name twice.
    fn kept_with(&self, typed: &str) -> Vec<String> {
        let names =
            if self.dialect == Dialect::Comtemplate { defined_names(typed) } else { Vec::new() };
        let is_kept =
            |earlier: &&String| !defined_names(earlier).iter().any(|name| names.contains(name));
        self.definitions.iter().filter(is_kept).cloned().collect()
    }
}

impl Session {
    /// The whole template for a typed text.
    fn template(&self, typed: &str) -> String {
        let (typed, earlier) =
            (typed.strip_suffix('\n').unwrap_or(typed), self.text.kept_with(typed).concat());
        match self.text.dialect {
            Dialect::Sigla => typed.to_owned(),
            Dialect::Comtemplate if typed.contains("::=") => format!("{typed}\n{earlier}"),
            // A file has only definitions, so plain text becomes `main`, with the data's keys as parameters.
            Dialect::Comtemplate => {
                let is_mentioned = |key: &String| {
                    key.starts_with(char::is_alphabetic)
                        && typed.split(|next| !is_in_word(next)).any(|word| word == key)
                };
                let parameters: Vec<_> =
                    self.data_keys().into_iter().filter(is_mentioned).collect();
                format!("main({}) ::= {{{typed}}}\n{earlier}", parameters.join(", "))
            }
            _ if self.text.is_definition(typed) => earlier + &self.as_definition(typed),
            _ => format!("{earlier}{typed}\n"),
        }
    }

    /// A definition as it is kept: in such a way that it prints nothing.
    fn as_definition(&self, typed: &str) -> String {
        if self.text.dialect == Dialect::Efficient {
            typed.trim().to_owned()
        } else {
            format!("{}\n", typed.trim())
        }
    }

    pub fn data_keys(&self) -> Vec<String> {
        self.data
            .entries()
            .unwrap_or_default()
            .into_iter()
            .filter_map(|(key, _)| key.as_string())
            .collect()
    }

    /// The template for a command's operand, or if that is empty, the last input's.
    pub fn given_or_last(&self, operand: &str) -> Option<String> {
        if operand.is_empty() { self.text.last.clone() } else { Some(self.template(operand)) }
    }

    pub fn is_open_text(&mut self, typed: &str) -> bool {
        let dialect = self.text.dialect;
        // As at Python's own prompt, a compound statement goes on until a line of another kind.
        if dialect == Dialect::Veer
            && typed.split('\n').all(is_statement)
            && typed.lines().any(|line| line.trim_end().ends_with(':'))
        {
            return true;
        }
        let template = if dialect == Dialect::Comtemplate && typed.contains("::=") {
            typed.to_owned()
        } else {
            self.template(typed)
        };
        let (checked, _) =
            self.screen.holding_warnings(|| self.engine.check(dialect, NAME, template));
        checked.is_err_and(|error| error.kind() == ErrorKind::Incomplete)
    }

    pub fn render(&mut self, typed: &str) -> Outcome {
        let (dialect, template) = (self.text.dialect, self.template(typed));
        let is_definition = self.text.is_definition(typed);
        self.text.last = Some(template.clone());
        // Warnings come after the text, which they would otherwise cut in two.
        let (outcome, warnings) = self.screen.holding_warnings(|| match dialect {
            Dialect::Comtemplate if is_definition => self.engine.check(dialect, NAME, &template),
            _ => self.engine.print_template(dialect, NAME, &template),
        });
        self.screen.end_line()?;
        warnings.iter().for_each(|warning| self.screen.report(warning));
        outcome?;
        if is_definition {
            self.text.definitions =
                [self.text.kept_with(typed), vec![self.as_definition(typed)]].concat();
        }
        if std::mem::take(&mut self.text.awaits_forms) {
            self.show_forms(&template)
        } else {
            Ok(())
        }
    }

    /// Shows what a template compiles to. For sigla, that is what it reads as.
    pub fn show_forms(&mut self, template: &str) -> Outcome {
        let forms = match self.text.dialect {
            Dialect::Sigla => self.engine.read(self.code(template))?,
            dialect => self.engine.expand_template(dialect, NAME, template)?,
        };
        forms.iter().try_for_each(|form| self.show(form))
    }
}
