//! Finding the part of the user's text that an error is about.

use super::keywords::Core;
use super::{Expander, PRELUDE};
use crate::error::ErrorKind;
use crate::runtime::notation::{Style, brief, is_delimiter, print_at_most};
use crate::runtime::{Env, Fault, Result, Symbol, Value};
use crate::source::Span;
use crate::syntax::{span_of_item, span_of_only};

/// The place of a form. Only lists and names know theirs, so anything else is sought in `around`.
pub(super) fn span_near(form: &Value, around: &Span) -> Span {
    match form {
        Value::Pair(_) | Value::Symbol(_) => form.span().or(around).clone(),
        _ => span_of_only(around, form).or(around).clone(),
    }
}

/// The place of the smallest of `parts` that stands within one of the places `around`, which are
/// tried in turn. Among parts that stand apart, the first wins.
pub(crate) fn span_within(parts: &[Value], around: &[&Span]) -> Option<Span> {
    around.iter().find_map(|outer| {
        let mut smallest = None;
        for part in parts {
            let is_atom = !matches!(part, Value::Pair(_) | Value::Symbol(_));
            let span = if is_atom { span_of_only(outer, part) } else { part.span().clone() };
            if is_inside(&span, smallest.as_ref().unwrap_or(outer)) {
                smallest = Some(span);
            }
        }
        smallest
    })
}

fn is_inside(inner: &Span, outer: &Span) -> bool {
    let places = inner.user_place().zip(outer.user_place());
    places.is_some_and(|(inner, outer)| outer.contains(inner))
}

/// How many items come before the body, for the prelude's macros that are of no use without one.
fn header_length(name: &str) -> Option<usize> {
    match name {
        "when" | "unless" | "let*" | "let-values" | "let*-values" | "parameterize" | "while"
        | "with-syntax" => Some(2),
        "receive" => Some(3),
        _ => None,
    }
}

impl Expander<'_> {
    /// The fault for a core form with the wrong number of operands: the first too many is to blame.
    #[cold]
    pub(super) fn miscounted(&self, core: Core, form: &Value) -> Fault {
        let index = core.form().operands.end().saturating_add(1);
        match form.items().nth(index) {
            Some(extra) => self.unexpected(core, "the end of the form", &extra, (form, index)),
            None => self.malformed(core, form),
        }
    }

    #[cold]
    pub(super) fn bad_binding(&self, core: Core, binding: &Value) -> Fault {
        match binding.items().nth(2) {
            Some(extra) => self.unexpected(core, "the end of the binding", &extra, (binding, 2)),
            None => self.unexpected(core, "a name and a value", binding, (&Value::Nil, 0)),
        }
    }

    /// `found` is the item at `index` of `list`.
    fn unexpected(
        &self,
        core: Core,
        expected: &str,
        found: &Value,
        (list, index): (&Value, usize),
    ) -> Fault {
        let name = core.form().name();
        let message = format!("malformed `{name}`: expected {expected}, found {}", brief(found));
        let exact = span_of_item(list.span(), index, found);
        let near = span_near(found, list.span().or(&self.context.provenance.span));
        let fault = Fault::new(ErrorKind::Expansion, message).at(found.span()).at(&exact).at(&near);
        self.locate(fault, found).hint(format!("it is written {}", core.form().usage))
    }

    /// For a macro that is defined in `env`: its name and usage, if it is the prelude's. For an
    /// internal one, those of the form that the user wrote.
    pub(super) fn prelude_usage(&self, env: Env, keyword: &Symbol) -> Option<(String, String)> {
        if env.module != PRELUDE {
            return None;
        }
        let mut name = keyword.name();
        if name.starts_with('%') {
            let written = self.context.provenance.span.user_place()?.text();
            name = written.trim_start_matches(['(', '[']).split(is_delimiter).next()?;
        }
        let documentation = self.modules().prelude.documentation(name)?;
        let has_usage = documentation.is_keyword && documentation.usage.starts_with('(');
        if has_usage { Some((name.to_owned(), documentation.usage)) } else { None }
    }

    pub(super) fn syntax_error(&self, message: &Value, culprits: &[Value], form: &Value) -> Fault {
        let mut words = vec![print_at_most(message, Style::Display, 2000)];
        words.extend(culprits.iter().map(brief));
        let mut fault = Fault::new(ErrorKind::Expansion, words.join(" "));

        // The mistake is the caller's, so a part of a use comes first, and then the use.
        let innermost = self.context.provenance.expansion.as_deref();
        let chain = std::iter::successors(innermost, |expansion| expansion.outer.as_deref());
        let mut uses: Vec<_> = chain.map(|expansion| &expansion.call).collect();
        uses.reverse();
        if !self.context.is_users_own {
            uses.push(&self.context.provenance.span);
        }
        if let Some(span) = span_within(culprits, &uses) {
            fault = fault.at(&span);
        }
        match innermost {
            Some(expansion) => {
                self.locate(fault.at(&expansion.call), form).via("raised", form.span())
            }
            None => self.locate(fault, form),
        }
    }

    /// Warns if a use of one of the prelude's macros ends where its body should start.
    #[inline]
    pub(super) fn check_body(&mut self, name: &str, form: &Value) -> Result<()> {
        match header_length(name) {
            Some(length) if form.items().nth(length).is_none() => self.warn_of_empty_body(form),
            _ => Ok(()),
        }
    }

    #[inline]
    pub(super) fn check_body_given(&mut self, body: &[Value], form: &Value) -> Result<()> {
        if body.is_empty() { self.warn_of_empty_body(form) } else { Ok(()) }
    }

    #[cold]
    fn warn_of_empty_body(&mut self, form: &Value) -> Result<()> {
        // `{ }` has no written keyword, nor have the forms that dialects and the prelude make.
        let Some(Value::Symbol(keyword)) = form.items().next() else { return Ok(()) };
        let (Some(_), Some(place)) = (keyword.span().user_place(), form.span().user_place()) else {
            return Ok(());
        };
        let hint = if place.text().starts_with(['(', '[']) {
            "put its body before the closing bracket"
        } else {
            "a form ends with its line: start the body on this line, in `{ }` if it has several"
        };
        let name = keyword.name();
        self.vm
            .warn(form.span(), || Fault::runtime(format!("this `{name}` has no body")).hint(hint))
    }
}
