//! The format specification mini-language.

use super::digits::{Digits, fixed_text, shortest_text};
use crate::python::arguments::PyStr;
use crate::python::charges::allocate;
use crate::python::fail;
use crate::python::operations::repr::str_of;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::numbers::Number;
use crate::python::types::strings::character_of;
use crate::python::types::{integers, type_name};
use crate::runtime::{Result, Value, Vm};
use compact_str::CompactString;
use std::iter::repeat_n;

/// `[[fill]align][sign][z][#][0][width][grouping][.precision][kind]`, or the like after a `%`.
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
#[inline(always)]
pub(super) fn take(rest: &mut &str, choices: &[u8]) -> Option<char> {
    let first = *rest.as_bytes().first()?;
    if choices.iter().all(|&choice| choice != first) {
        return None;
    }
    *rest = &rest[1..];
    Some(first.into())
}

#[inline]
pub(super) fn take_number(rest: &mut &str) -> Option<usize> {
    let mut number = None;
    while let [digit @ b'0'..=b'9', ..] = rest.as_bytes() {
        let tens = number.unwrap_or(0_usize).saturating_mul(10);
        number = Some(tens.saturating_add((digit - b'0').into()));
        *rest = &rest[1..];
    }
    number
}

#[inline]
pub(super) fn take_any(rest: &mut &str) -> Option<char> {
    let first = rest.chars().next()?;
    *rest = &rest[first.len_utf8()..];
    Some(first)
}

/// The digits of a magnitude in a radix that is a power of two.
fn binary_digits(magnitude: u64, radix: u32) -> CompactString {
    let bits = radix.ilog2();
    let mut buffer = [0; u64::BITS as usize];
    let digits = &mut buffer[..=(magnitude.max(1).ilog2() / bits) as usize];
    for (place, digit) in (0..).zip(digits.iter_mut().rev()) {
        *digit = b"0123456789abcdef"[((magnitude >> (place * bits)) as u32 & (radix - 1)) as usize];
    }
    CompactString::from_utf8(digits).unwrap_or_default()
}

impl Spec {
    fn parse(text: &str) -> Result<Spec> {
        let invalid = || fail!(ValueError, "Invalid format specifier '{text}'");
        let rest = &mut &*text;
        let mut spec = Spec::default();
        if matches!(text.chars().nth(1), Some('<' | '>' | '=' | '^')) {
            spec.fill = take_any(rest);
        }
        spec.align = take(rest, b"<>=^");
        spec.sign = take(rest, b"+- ");
        spec.drops_negative_zero = take(rest, b"z").is_some();
        spec.is_alternate = take(rest, b"#").is_some();
        if spec.fill.is_none() {
            spec.pads_with_zeros = take(rest, b"0").is_some();
        }
        spec.width = take_number(rest).unwrap_or(0);
        spec.grouping = take(rest, b",_");

        if let Some(after) = rest.strip_prefix('.') {
            *rest = after;
            let Some(precision) = take_number(rest) else { return invalid() };
            spec.precision = Some(precision);
        }
        spec.kind = take_any(rest);
        if rest.is_empty() { Ok(spec) } else { invalid() }
    }

    fn fill(&self) -> char {
        self.fill.unwrap_or(if self.pads_with_zeros { '0' } else { ' ' })
    }

    /// Fails unless the width and the precision's digits fit the memory.
    pub fn reserve(&self, vm: &mut Vm, is_number: bool) -> Result<()> {
        let digits = if is_number { self.precision.unwrap_or(0) } else { 0 };
        allocate(vm, self.width.saturating_mul(self.fill().len_utf8()).saturating_add(digits))
    }

    /// The alignment `=` pads between a number's sign and prefix and its body.
    fn pad(&self, sign: &str, prefix: &str, body: &str, align: char) -> CompactString {
        let length = if body.is_ascii() { body.len() } else { body.chars().count() };
        let missing = self.width.saturating_sub(sign.len() + prefix.len() + length);
        if missing == 0 && sign.is_empty() && prefix.is_empty() {
            return body.into();
        }
        let before = match align {
            '<' | '=' => 0,
            '^' => missing / 2,
            _ => missing,
        };
        let between = if align == '=' { missing } else { 0 };

        let mut text = CompactString::with_capacity(self.width);
        self.push_fill(&mut text, before);
        for part in [sign, prefix] {
            if !part.is_empty() {
                text.push_str(part);
            }
        }
        self.push_fill(&mut text, between);
        text.push_str(body);
        self.push_fill(&mut text, missing - before - between);
        text
    }

    #[inline]
    fn push_fill(&self, text: &mut CompactString, count: usize) {
        const BLANKS: &str = "                                ";
        const ZEROS: &str = "00000000000000000000000000000000";
        match self.fill() {
            _ if count == 0 => {}
            ' ' if count <= BLANKS.len() => text.push_str(&BLANKS[..count]),
            '0' if count <= ZEROS.len() => text.push_str(&ZEROS[..count]),
            fill => text.extend(repeat_n(fill, count)),
        }
    }

    pub fn text(&self, text: &str) -> CompactString {
        let shown = match self.precision.and_then(|most| text.char_indices().nth(most)) {
            Some((end, _)) => &text[..end],
            None => text,
        };
        self.pad("", "", shown, self.align.unwrap_or('<'))
    }

    /// `whole` is how many bytes of `body` are digits before the point.
    pub(super) fn number(&self, is_negative: bool, body: &str, whole: usize) -> CompactString {
        let sign = match self.sign {
            _ if is_negative => "-",
            Some('+') => "+",
            Some(' ') => " ",
            _ => "",
        };
        let prefix = self.prefix();
        let align = self.align.unwrap_or(if self.pads_with_zeros { '=' } else { '>' });
        let separator = match self.grouping {
            Some(separator) if whole > 0 => separator,
            _ => return self.pad(sign, prefix, body, align),
        };

        // Zeros that pad a number are grouped with its digits.
        let (digits, after) = body.split_at(whole);
        let mut room = 0;
        if align == '=' && self.fill() == '0' {
            room = self.width.saturating_sub(sign.len() + prefix.len() + after.len());
        }
        self.pad(sign, prefix, &(self.group(digits, separator, room) + after), align)
    }

    /// Parts digits into groups, with zeros in front until they take up `room`.
    fn group(&self, digits: &str, separator: char, room: usize) -> String {
        let size = if self.radix() == 10 { 3 } else { 4 };
        let count = digits.len().max(room - room.saturating_sub(1) / (size + 1));

        let mut grouped = String::new();
        for (at, digit) in repeat_n('0', count - digits.len()).chain(digits.chars()).enumerate() {
            if at > 0 && (count - at).is_multiple_of(size) {
                grouped.push(separator);
            }
            grouped.push(digit);
        }
        grouped
    }

    fn radix(&self) -> u32 {
        match self.kind {
            Some('b') => 2,
            Some('o') => 8,
            Some('x' | 'X') => 16,
            _ => 10,
        }
    }

    fn prefix(&self) -> &'static str {
        match self.kind {
            _ if !self.is_alternate => "",
            Some('b') => "0b",
            Some('o') => "0o",
            Some('x') => "0x",
            Some('X') => "0X",
            _ => "",
        }
    }

    /// An integer's digits in the radix of this kind.
    pub(super) fn digits(&self, number: Number) -> Result<CompactString> {
        let mut digits = match (number, self.radix()) {
            (Number::Int(small), 10) => itoa::Buffer::new().format(small.unsigned_abs()).into(),
            (Number::Int(small), radix) => binary_digits(small.unsigned_abs(), radix),
            (_, radix) => integers::digits(&number.big().unwrap_or_default(), radix)?.into(),
        };
        if self.kind == Some('X') {
            digits.make_ascii_uppercase();
        }
        Ok(digits)
    }

    pub(super) fn float(&self, number: f64) -> CompactString {
        let is_percentage = self.kind == Some('%');
        let magnitude = number.abs() * if is_percentage { 100.0 } else { 1.0 };
        let mut body = self.magnitude(magnitude);

        let mut mantissa = body.bytes().take_while(|&byte| byte != b'e');
        let is_zero = magnitude.is_finite() && !mantissa.any(|byte| matches!(byte, b'1'..=b'9'));
        let loses_sign = number.is_nan() || (is_zero && self.drops_negative_zero);

        if matches!(self.kind, Some('E' | 'F' | 'G')) {
            body.make_ascii_uppercase();
        }
        if is_percentage {
            body.push('%');
        }
        let whole = body.bytes().take_while(u8::is_ascii_digit).count();
        self.number(number.is_sign_negative() && !loses_sign, &body, whole)
    }

    fn magnitude(&self, magnitude: f64) -> String {
        let precision = self.precision.unwrap_or(6);
        let keeps_point = self.is_alternate;
        match self.kind {
            _ if !magnitude.is_finite() => shortest_text(magnitude),
            Some('f' | 'F' | '%') if keeps_point && precision == 0 => {
                fixed_text(magnitude, 0) + "."
            }
            Some('f' | 'F' | '%') => fixed_text(magnitude, precision),
            Some('e' | 'E') => Digits::rounded(magnitude, precision + 1).scientific(keeps_point),
            None if self.precision.is_none() => match shortest_text(magnitude) {
                text if keeps_point && !text.contains('.') => text.replace('e', ".e"),
                text => text,
            },
            _ => self.general(magnitude, precision.max(1)),
        }
    }

    /// `g`, and the kindless form that differs by always showing a fraction.
    fn general(&self, magnitude: f64, significant: usize) -> String {
        let mut digits = Digits::rounded(magnitude, significant);
        if !self.is_alternate {
            digits.drop_trailing_zeros();
        }

        let is_kindless = self.kind.is_none();
        let most_whole_digits = significant as i64 - i64::from(is_kindless);
        if !(-4..most_whole_digits).contains(&digits.exponent) {
            digits.scientific(self.is_alternate)
        } else if is_kindless {
            digits.positional(".0")
        } else {
            digits.positional(if self.is_alternate { "." } else { "" })
        }
    }

    /// Whether it has none of the options that only numbers take.
    fn is_bare(&self) -> bool {
        self.sign.is_none()
            && !self.is_alternate
            && !self.drops_negative_zero
            && self.grouping.is_none()
    }

    fn has_valid_grouping(&self) -> bool {
        match self.kind {
            Some('b' | 'o' | 'x' | 'X') => self.grouping != Some(','),
            Some('n') => self.grouping.is_none(),
            _ => true,
        }
    }

    /// Formats a string or a number. `None` if the specification does not suit it.
    fn apply(&self, vm: &mut Vm, value: &Value) -> Result<Option<CompactString>> {
        let Some(number) = Number::of(value) else {
            let suits =
                matches!(self.kind, None | Some('s')) && self.is_bare() && self.align != Some('=');
            return Ok(if suits { Some(self.text(&value.text()?)) } else { None });
        };

        let is_whole = !number.is_float() && self.precision.is_none() && !self.drops_negative_zero;
        Ok(Some(match self.kind {
            _ if !self.has_valid_grouping() => return Ok(None),
            Some('c') if is_whole && self.is_bare() => {
                self.number(false, character_of(vm, value)?.encode_utf8(&mut [0; 4]), 0)
            }
            None | Some('d' | 'n' | 'b' | 'o' | 'x' | 'X') if is_whole => {
                let digits = self.digits(number)?;
                self.number(number.is_negative(), &digits, digits.len())
            }
            Some('e' | 'E' | 'f' | 'F' | 'g' | 'G' | '%') => self.float(number.float()?),
            None | Some('n') if number.is_float() => self.float(number.float()?),
            _ => return Ok(None),
        }))
    }
}

/// Python's `format`.
pub(crate) fn format_value(vm: &mut Vm, value: &Value, spec: &str) -> Result<Value> {
    if matches!(value, Value::Object(_))
        && let Some(own) = call_special(vm, value, "__format__", &[spec.into()])?
    {
        return Ok(PyStr::of(&own)?.to_value());
    }
    format_builtin(vm, value, spec)
}

/// `object.__format__`, and that of every built-in type.
pub(crate) fn format_builtin(vm: &mut Vm, value: &Value, text: &str) -> Result<Value> {
    if text.is_empty() {
        return str_of(vm, value).map(Value::Str);
    }
    let inner = plain(value);
    let is_number = Number::of(inner).is_some();
    if !is_number && inner.as_str().is_none() {
        let name = type_name(value);
        return fail!(TypeError, "unsupported format string passed to {name}.__format__");
    }

    let spec = Spec::parse(text)?;
    spec.reserve(vm, is_number)?;
    let Some(formatted) = spec.apply(vm, inner)? else {
        let name = type_name(value);
        return fail!(ValueError, "Invalid format specifier '{text}' for object of type '{name}'");
    };
    Ok(formatted.into())
}
