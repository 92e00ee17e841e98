//! The format specification mini-language.

use crate::python::arguments::{allocate, string};
use crate::python::fail;
use crate::python::modules::builtins;
use crate::python::operations::repr;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::floats::{self, Digits};
use crate::python::types::integers;
use crate::python::types::numbers::Number;
use crate::python::types::type_name;
use crate::runtime::{Result, Value, Vm};
use compact_str::CompactString;
use std::iter::repeat_n;

#[derive(Clone, Copy, Default)]
pub(crate) struct Spec {
    pub fill: Option<char>,
    pub align: Option<char>,
    pub sign: Option<char>,
    /// `z`: a negative number that rounds to zero loses its sign.
    pub drops_negative_zero: bool,
    pub is_alternate: bool,
    pub pads_with_zeros: bool,
    pub width: usize,
    pub grouping: Option<char>,
    pub precision: Option<usize>,
    pub kind: Option<char>,
}

/// Takes the next character if it is one of `choices`.
#[inline]
pub(crate) fn take(rest: &mut &str, choices: &[u8]) -> Option<char> {
    let first = *rest.as_bytes().first()?;
    choices.contains(&first).then(|| {
        *rest = &rest[1..];
        first.into()
    })
}

#[inline]
pub(crate) fn take_number(rest: &mut &str) -> Option<usize> {
    let mut number = None;
    while let Some(digit) = rest.as_bytes().first().filter(|next| next.is_ascii_digit()) {
        number = Some(
            number.unwrap_or(0_usize).saturating_mul(10).saturating_add((digit - b'0').into()),
        );
        *rest = &rest[1..];
    }
    number
}

impl Spec {
    fn parse(text: &str) -> Result<Spec> {
        let mut characters = text.chars();
        let fill =
            characters.next().filter(|_| characters.as_str().starts_with(['<', '>', '=', '^']));
        let rest = &mut if fill.is_some() { characters.as_str() } else { text };
        let mut spec = Spec {
            fill,
            align: take(rest, b"<>=^"),
            sign: take(rest, b"+- "),
            drops_negative_zero: take(rest, b"z").is_some(),
            is_alternate: take(rest, b"#").is_some(),
            pads_with_zeros: fill.is_none() && take(rest, b"0").is_some(),
            width: take_number(rest).unwrap_or(0),
            grouping: take(rest, b",_"),
            ..Spec::default()
        };
        let has_point = take(rest, b".").is_some();
        spec.precision = has_point.then(|| take_number(rest)).flatten();
        let mut last = rest.chars();
        spec.kind = last.next();
        if last.next().is_some() || has_point != spec.precision.is_some() {
            return fail!(ValueError, "Invalid format specifier '{text}'");
        }
        Ok(spec)
    }

    fn fill(&self) -> char {
        self.fill.unwrap_or(if self.pads_with_zeros { '0' } else { ' ' })
    }

    /// Fails unless the width and the precision's digits fit the memory.
    pub fn reserve(&self, vm: &mut Vm, is_number: bool) -> Result<()> {
        let digits = self.precision.filter(|_| is_number).unwrap_or(0);
        allocate(vm, self.width.saturating_mul(self.fill().len_utf8()).saturating_add(digits))
    }

    /// `lead` is a number's sign and prefix, which `=` puts before the padding.
    fn pad(&self, lead: [&str; 2], body: &str, align: char) -> CompactString {
        let missing =
            self.width.saturating_sub(lead[0].len() + lead[1].len() + body.chars().count());
        let (before, between) = match align {
            '<' => (0, 0),
            '^' => (missing / 2, 0),
            '=' => (0, missing),
            _ => (missing, 0),
        };
        let mut text = CompactString::default();
        let fill = |text: &mut CompactString, count| {
            repeat_n(self.fill(), count).for_each(|fill| text.push(fill))
        };
        fill(&mut text, before);
        lead.into_iter().filter(|part| !part.is_empty()).for_each(|part| text.push_str(part));
        fill(&mut text, between);
        text.push_str(body);
        fill(&mut text, missing - before - between);
        text
    }

    pub fn text(&self, text: &str) -> CompactString {
        let end = self
            .precision
            .and_then(|most| text.char_indices().nth(most))
            .map_or(text.len(), |(at, _)| at);
        self.pad(["", ""], &text[..end], self.align.unwrap_or('<'))
    }

    /// `whole` is how many bytes of `body` are digits before the point.
    pub fn number(
        &self,
        is_negative: bool,
        prefix: &str,
        body: &str,
        whole: usize,
    ) -> CompactString {
        let sign = match self.sign {
            _ if is_negative => "-",
            Some('+') => "+",
            Some(' ') => " ",
            _ => "",
        };
        let align = self.align.unwrap_or(if self.pads_with_zeros { '=' } else { '>' });
        let Some(separator) = self.grouping.filter(|_| whole > 0) else {
            return self.pad([sign, prefix], body, align);
        };
        let size = if matches!(self.kind, Some('b' | 'o' | 'x' | 'X')) { 4 } else { 3 };
        // Zeros that pad a number are grouped with its digits.
        let others = sign.len() + prefix.len() + body.len() - whole;
        let room =
            if align == '=' && self.fill() == '0' { self.width.saturating_sub(others) } else { 0 };
        let count = whole.max(room - room.saturating_sub(1) / (size + 1));
        let mut grouped = String::new();
        for (at, digit) in repeat_n('0', count - whole).chain(body[..whole].chars()).enumerate() {
            grouped.extend((at > 0 && (count - at).is_multiple_of(size)).then_some(separator));
            grouped.push(digit);
        }
        self.pad([sign, prefix], &(grouped + &body[whole..]), align)
    }

    /// An integer's prefix and digits in the radix of this kind.
    pub fn digits(&self, number: Number) -> Result<(&'static str, CompactString)> {
        let (radix, prefix) = match self.kind {
            Some('b') => (2, "0b"),
            Some('o') => (8, "0o"),
            Some('x') => (16, "0x"),
            Some('X') => (16, "0X"),
            _ => (10, ""),
        };
        let mut digits = match number {
            Number::Int(small) if radix == 10 => {
                itoa::Buffer::new().format(small.unsigned_abs()).into()
            }
            Number::Int(small) => {
                let (magnitude, bits) = (small.unsigned_abs(), u32::ilog2(radix));
                let places = (0..=magnitude.max(1).ilog2() / bits).rev();
                places
                    .filter_map(|place| {
                        char::from_digit((magnitude >> (place * bits)) as u32 % radix, radix)
                    })
                    .collect()
            }
            _ => CompactString::from(integers::digits(&number.big().unwrap_or_default(), radix)?),
        };
        if self.kind == Some('X') {
            digits.make_ascii_uppercase();
        }
        Ok((if self.is_alternate { prefix } else { "" }, digits))
    }

    pub fn float(&self, number: f64) -> CompactString {
        let is_percentage = self.kind == Some('%');
        let magnitude = number.abs() * if is_percentage { 100.0 } else { 1.0 };
        let (precision, keeps_point) = (self.precision.unwrap_or(6), self.is_alternate);
        let mut body = match self.kind {
            _ if !magnitude.is_finite() => floats::shortest(magnitude),
            Some('f' | 'F' | '%') => {
                floats::fixed(magnitude, precision)
                    + if keeps_point && precision == 0 { "." } else { "" }
            }
            Some('e' | 'E') => Digits::new(magnitude, Some(precision + 1)).scientific(keeps_point),
            None if self.precision.is_none() => match floats::shortest(magnitude) {
                text if keeps_point && !text.contains('.') => text.replace('e', ".e"),
                text => text,
            },
            _ => self.general(magnitude, precision.max(1)),
        };
        let is_zero = magnitude.is_finite()
            && !body.split('e').next().unwrap_or("").contains(|digit| ('1'..='9').contains(&digit));
        if matches!(self.kind, Some('E' | 'F' | 'G')) {
            body.make_ascii_uppercase();
        }
        body.extend(is_percentage.then_some('%'));
        let is_negative =
            number.is_sign_negative() && !number.is_nan() && !(is_zero && self.drops_negative_zero);
        self.number(is_negative, "", &body, body.bytes().take_while(u8::is_ascii_digit).count())
    }

    /// `g`, and the kindless form that differs by always showing a fraction.
    fn general(&self, magnitude: f64, significant: usize) -> String {
        let mut digits = Digits::new(magnitude, Some(significant));
        if !self.is_alternate {
            digits.digits.truncate(digits.digits.trim_end_matches('0').len().max(1));
        }
        let is_kindless = self.kind.is_none();
        if !(-4..significant as i64 - i64::from(is_kindless)).contains(&digits.exponent) {
            return digits.scientific(self.is_alternate);
        }
        digits.positional(if is_kindless {
            ".0"
        } else if self.is_alternate {
            "."
        } else {
            ""
        })
    }
}

pub(crate) fn format(vm: &mut Vm, value: &Value, spec: &str) -> Result<Value> {
    if matches!(value, Value::Object(_))
        && let Some(own) = call_special(vm, value, "__format__", &[spec.into()])?
    {
        return string(&own).cloned().map(Value::Str);
    }
    format_builtin(vm, value, spec)
}

pub(crate) fn format_builtin(vm: &mut Vm, value: &Value, text: &str) -> Result<Value> {
    if text.is_empty() {
        return repr::str_of(vm, value).map(Value::Str);
    }
    let (inner, number) = (plain(value), Number::of(plain(value)));
    if number.is_none() && inner.as_str().is_none() {
        return fail!(
            TypeError,
            "unsupported format string passed to {}.__format__",
            type_name(value)
        );
    }
    let spec = Spec::parse(text)?;
    spec.reserve(vm, number.is_some())?;
    let is_whole = matches!(number, Some(Number::Int(_) | Number::Big(_)))
        && spec.precision.is_none()
        && !spec.drops_negative_zero;
    let is_bare = spec.sign.is_none()
        && !spec.is_alternate
        && !spec.drops_negative_zero
        && spec.grouping.is_none();
    let can_group = match spec.kind {
        Some('b' | 'o' | 'x' | 'X') => spec.grouping != Some(','),
        Some('n') => spec.grouping.is_none(),
        _ => true,
    };
    Ok(Value::from(match (number, spec.kind) {
        (None, None | Some('s')) if is_bare && spec.align != Some('=') => spec.text(&inner.text()?),
        (Some(_), Some('c')) if is_whole && is_bare => {
            spec.number(false, "", builtins::character(vm, inner)?.encode_utf8(&mut [0; 4]), 0)
        }
        (Some(number), None | Some('d' | 'n' | 'b' | 'o' | 'x' | 'X')) if is_whole && can_group => {
            let (prefix, digits) = spec.digits(number)?;
            spec.number(number.is_negative(), prefix, &digits, digits.len())
        }
        (Some(number), Some('e' | 'E' | 'f' | 'F' | 'g' | 'G' | '%')) => {
            spec.float(number.float()?)
        }
        (Some(Number::Float(number)), None | Some('n')) if can_group => spec.float(number),
        _ => {
            return fail!(
                ValueError,
                "Invalid format specifier '{text}' for object of type '{}'",
                type_name(value)
            );
        }
    }))
}
