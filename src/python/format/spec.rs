//! The format specification mini-language.

use super::digits::{Digits, fixed_text, shortest_text};
use crate::python::arguments::PyStr;
use crate::python::charges::allocate;
use crate::python::fail;
use crate::python::operations::repr::str_of;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::numbers::Number;
use crate::python::types::strings::character_numbered;
use crate::python::types::{integers, type_name};
use crate::runtime::{Result, Value, Vm};
use std::iter::repeat_n;
use std::ops::Range;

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

/// Adds the digits of a magnitude in a radix that is a power of two.
fn push_binary_digits(text: &mut String, magnitude: u64, radix: u32) {
    let bits = radix.ilog2();
    for place in (0..=magnitude.max(1).ilog2() / bits).rev() {
        let digit = (magnitude >> (place * bits)) as u32 & (radix - 1);
        text.push(char::from(b"0123456789abcdef"[digit as usize % 16]));
    }
}

/// The length in characters.
#[inline]
fn width_of(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}

impl Spec {
    fn parse(text: &str) -> Option<Spec> {
        let rest = &mut &*text;
        let mut spec = Spec::default();
        let mut after_first = text.chars();
        after_first.next();
        if matches!(after_first.as_str().as_bytes(), [b'<' | b'>' | b'=' | b'^', ..]) {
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
            spec.precision = Some(take_number(rest)?);
        }
        spec.kind = take_any(rest);
        if rest.is_empty() { Some(spec) } else { None }
    }

    fn fill(&self) -> char {
        self.fill.unwrap_or(if self.pads_with_zeros { '0' } else { ' ' })
    }

    /// Fails unless the width and the precision's digits fit the memory.
    pub fn reserve(&self, vm: &mut Vm, is_number: bool) -> Result<()> {
        let digits = if is_number { self.precision.unwrap_or(0) } else { 0 };
        allocate(vm, self.width.saturating_mul(self.fill().len_utf8()).saturating_add(digits))
    }

    /// Pads what has been written from `start` on, which is `length` characters. The alignment `=`
    /// pads at `body`, which is after a number's sign and prefix.
    #[inline]
    fn pad(&self, text: &mut String, start: usize, body: usize, length: usize, align: char) {
        let missing = self.width.saturating_sub(length);
        if missing == 0 {
            return;
        }
        match align {
            '<' => self.insert_fill(text, text.len(), missing),
            '=' => self.insert_fill(text, body, missing),
            '^' => {
                self.insert_fill(text, start, missing / 2);
                self.insert_fill(text, text.len(), missing - missing / 2);
            }
            _ => self.insert_fill(text, start, missing),
        }
    }

    fn insert_fill(&self, text: &mut String, at: usize, count: usize) {
        const BLANKS: &str = "                                ";
        const ZEROS: &str = "00000000000000000000000000000000";
        match self.fill() {
            ' ' if count <= BLANKS.len() => text.insert_str(at, &BLANKS[..count]),
            '0' if count <= ZEROS.len() => text.insert_str(at, &ZEROS[..count]),
            fill => text.insert_str(at, &fill.encode_utf8(&mut [0; 4]).repeat(count)),
        }
    }

    pub fn text(&self, shown: &str) -> String {
        let mut text = String::with_capacity(self.width.max(shown.len()));
        self.push_text(&mut text, shown);
        text
    }

    pub(super) fn push_text(&self, text: &mut String, whole: &str) {
        let shown = match self.precision.and_then(|most| whole.char_indices().nth(most)) {
            Some((end, _)) => &whole[..end],
            None => whole,
        };
        let start = text.len();
        text.push_str(shown);
        if self.width > 0 {
            self.pad(text, start, start, width_of(shown), self.align.unwrap_or('<'));
        }
    }

    /// Writes a number's sign and prefix.
    fn start_number(&self, text: &mut String, is_negative: bool) {
        match self.sign {
            _ if is_negative => text.push('-'),
            Some(sign @ ('+' | ' ')) => text.push(sign),
            _ => {}
        }
        if self.is_alternate {
            text.push_str(self.prefix());
        }
    }

    /// Groups and pads a number that stands from `start` on. `whole` is its digits before the
    /// point.
    fn finish_number(&self, text: &mut String, start: usize, whole: Range<usize>) {
        let align = self.align.unwrap_or(if self.pads_with_zeros { '=' } else { '>' });
        let body = whole.start;
        if let Some(separator) = self.grouping
            && !whole.is_empty()
        {
            // Zeros that pad a number are grouped with its digits.
            let mut room = 0;
            if align == '=' && self.fill() == '0' {
                room = self.width.saturating_sub(text.len() - start - whole.len());
            }
            let grouped = self.group(&text[whole.clone()], separator, room);
            let after = text.split_off(whole.end);
            text.truncate(body);
            text.extend([grouped, after]);
        }
        let length = if self.kind == Some('c') { 1 } else { text.len() - start };
        self.pad(text, start, body, length, align);
    }

    /// Parts digits into groups, with zeros in front until they take up `room`.
    fn group(&self, digits: &str, separator: char, room: usize) -> String {
        let size = if self.radix() == 10 { 3 } else { 4 };
        let count = digits.len().max(room - room.saturating_sub(1) / (size + 1));

        let mut grouped = String::with_capacity(count + count / size);
        let mut left_in_group = (count - 1) % size + 1;
        for digit in repeat_n('0', count - digits.len()).chain(digits.chars()) {
            if left_in_group == 0 {
                grouped.push(separator);
                left_in_group = size;
            }
            grouped.push(digit);
            left_in_group -= 1;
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
            Some('b') => "0b",
            Some('o') => "0o",
            Some('x') => "0x",
            Some('X') => "0X",
            _ => "",
        }
    }

    /// In the radix of this kind. A precision is the least number of digits.
    pub(super) fn push_integer(&self, text: &mut String, number: Number) -> Result<()> {
        let start = text.len();
        self.start_number(text, number.is_negative());
        let body = text.len();
        match (number, self.radix()) {
            (Number::Int(small), 10) => {
                text.push_str(itoa::Buffer::new().format(small.unsigned_abs()));
            }
            (Number::Int(small), radix) => {
                push_binary_digits(text, small.unsigned_abs(), radix);
            }
            (_, radix) => {
                text.push_str(&integers::digits(&number.big().unwrap_or_default(), radix)?)
            }
        }
        if self.kind == Some('X') {
            text[body..].make_ascii_uppercase();
        }
        if let Some(least) = self.precision {
            text.insert_str(body, &"0".repeat(least.saturating_sub(text.len() - body)));
        }
        self.finish_number(text, start, body..text.len());
        Ok(())
    }

    pub(super) fn push_float(&self, text: &mut String, number: f64) {
        let is_percentage = self.kind == Some('%');
        let magnitude = number.abs() * if is_percentage { 100.0 } else { 1.0 };
        let digits = self.magnitude(magnitude);

        let mut mantissa = digits.bytes().take_while(|&byte| byte != b'e');
        let is_dropped_zero = self.drops_negative_zero
            && magnitude.is_finite()
            && !mantissa.any(|byte| matches!(byte, b'1'..=b'9'));
        let start = text.len();
        self.start_number(text, number.is_sign_negative() && !number.is_nan() && !is_dropped_zero);

        let body = text.len();
        text.push_str(&digits);
        if matches!(self.kind, Some('E' | 'F' | 'G')) {
            text[body..].make_ascii_uppercase();
        }
        if is_percentage {
            text.push('%');
        }
        let whole = digits.bytes().take_while(u8::is_ascii_digit).count();
        self.finish_number(text, start, body..body + whole);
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

    /// Adds a string or a number, and tells whether the specification suits it.
    fn apply(&self, text: &mut String, value: &Value) -> Result<bool> {
        let Some(number) = Number::of(value) else {
            let suits =
                matches!(self.kind, None | Some('s')) && self.is_bare() && self.align != Some('=');
            if suits {
                self.push_text(text, &value.text()?);
            }
            return Ok(suits);
        };

        let is_whole = !number.is_float() && self.precision.is_none() && !self.drops_negative_zero;
        match self.kind {
            _ if !self.has_valid_grouping() => return Ok(false),
            Some('c') if is_whole && self.is_bare() => {
                let start = text.len();
                text.push(character_numbered(if let Number::Int(code) = number {
                    code
                } else {
                    -1
                })?);
                self.finish_number(text, start, start..start);
            }
            None | Some('d' | 'n' | 'b' | 'o' | 'x' | 'X') if is_whole => {
                self.push_integer(text, number)?;
            }
            Some('e' | 'E' | 'f' | 'F' | 'g' | 'G' | '%') => self.push_float(text, number.float()?),
            None | Some('n') if number.is_float() => self.push_float(text, number.float()?),
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Most results fit in so many bytes.
const USUAL_LENGTH: usize = 24;

/// `format` for a string or a number, unless that fails or asks for more than `most` characters.
pub(crate) fn format_briefly(value: &Value, spec: &str, most: usize) -> Option<Value> {
    if spec.len() > most {
        return None;
    }
    let spec = Spec::parse(spec)?;
    if spec.width.max(spec.precision.unwrap_or(0)) > most {
        return None;
    }
    let mut text = String::with_capacity(USUAL_LENGTH);
    let suits = spec.apply(&mut text, value).ok()?;
    if suits { Some(text.into()) } else { None }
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

/// As [`format_value`], at the end of a text.
pub(super) fn push_formatted(
    vm: &mut Vm,
    text: &mut String,
    value: &Value,
    spec: &str,
) -> Result<()> {
    match value {
        Value::Int(number) if spec.is_empty() => text.push_str(itoa::Buffer::new().format(*number)),
        Value::Str(_) | Value::Int(_) | Value::Float(_) if !spec.is_empty() => {
            push_builtin(vm, text, value, spec)?;
        }
        _ => text.push_str(&format_value(vm, value, spec)?.text()?),
    }
    Ok(())
}

/// `object.__format__`, and that of every built-in type.
pub(crate) fn format_builtin(vm: &mut Vm, value: &Value, spec: &str) -> Result<Value> {
    if spec.is_empty() {
        return str_of(vm, value).map(Value::Str);
    }
    let mut text = String::with_capacity(USUAL_LENGTH);
    push_builtin(vm, &mut text, value, spec)?;
    Ok(text.into())
}

fn push_builtin(vm: &mut Vm, text: &mut String, value: &Value, written: &str) -> Result<()> {
    let inner = plain(value);
    let is_number = Number::of(inner).is_some();
    if !is_number && inner.as_str().is_none() {
        let name = type_name(value);
        return fail!(TypeError, "unsupported format string passed to {name}.__format__");
    }

    let Some(spec) = Spec::parse(written) else {
        return fail!(ValueError, "Invalid format specifier '{written}'");
    };
    spec.reserve(vm, is_number)?;
    let suits = spec.apply(text, inner)?;
    if !suits {
        let name = type_name(value);
        return fail!(
            ValueError,
            "Invalid format specifier '{written}' for object of type '{name}'"
        );
    }
    Ok(())
}
