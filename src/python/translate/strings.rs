//! F-strings.

use super::Translator;
use super::forms::{form, has_head};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, InterpolatedStringElement as Element};

fn concatenation(mut parts: Vec<Value>, span: &Span) -> Value {
    match parts.len() {
        0 => "".into(),
        1 => parts.swap_remove(0),
        _ => Value::form("py:concatenate", parts.into_iter().map(as_part), span),
    }
}

/// Among others, a field without a specification needs no string of its own.
fn as_part(part: Value) -> Value {
    if !has_head(&part, "py:format") {
        return part;
    }
    match &part.items().collect::<Vec<_>>()[..] {
        [_, value, Value::Str(spec)] if spec.text().is_empty() => {
            form![part.span(); "py:field", value.clone()]
        }
        _ => part,
    }
}

impl Translator {
    pub(super) fn f_string(&mut self, string: &ast::ExprFString, span: &Span) -> Result<Value> {
        let mut parts = Vec::new();
        for part in &string.value {
            parts.push(match part {
                ast::FStringPart::Literal(literal) => literal.as_str().into(),
                ast::FStringPart::FString(inner) => self.interpolation(&inner.elements, span)?,
            });
        }
        Ok(concatenation(parts, span))
    }

    fn interpolation(&mut self, elements: &[Element], span: &Span) -> Result<Value> {
        let mut parts = Vec::new();
        for element in elements {
            match element {
                Element::Literal(literal) => parts.push((*literal.value).into()),
                Element::Interpolation(field) => {
                    if let Some(text) = &field.debug_text {
                        parts.push(text.as_str().into());
                    }
                    parts.push(self.field(field)?);
                }
            }
        }
        Ok(concatenation(parts, span))
    }

    fn field(&mut self, field: &ast::InterpolatedElement) -> Result<Value> {
        let span = &self.span(field);
        let mut value = self.expression(&field.expression)?;
        if let Some(conversion) = field.conversion.to_char() {
            value = form![span; "py:convert", value, conversion];
        } else if field.debug_text.is_some() && field.format_spec.is_none() {
            value = form![span; "py:convert", value, 'r'];
        }

        let spec = field.format_spec.as_ref().map_or(&[][..], |spec| &spec.elements);
        let spec = descend(|| self.interpolation(spec, span))?;
        Ok(form![span; "py:format", value, spec])
    }
}
