//! `printf` and `format`.

use super::arithmetic::{afford, float, whole};
use super::output::write_formatted;
use crate::runtime::cost::{afford_text, scan_bytes};
use crate::runtime::notation::{Style, format_float, print};
use crate::runtime::{Fault, Primitive, Result, Text, Value, Vm, primitive};
use std::iter::repeat_n;

/// Rust formats no more decimals than this; a double has at most 1,074 that are not zero.
const MAX_DECIMALS: usize = 1_100;

/// The flags, width and precision of a directive: `%[flags][width][.precision]letter`.
struct Directive {
    is_left_aligned: bool,
    pads_with_zeros: bool,
    shows_plus: bool,
    width: usize,
    precision: Option<usize>,
}

/// What a directive's letter asks for.
enum Action {
    Insert(char),
    /// Formats the next argument, as this letter does after `%`.
    Convert(char),
}

fn take_while<'a>(rest: &mut &'a str, is_wanted: fn(&u8) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.bytes().take_while(is_wanted).count());
    *rest = after;
    taken
}

fn take_number(rest: &mut &str) -> usize {
    let digits = take_while(rest, u8::is_ascii_digit);
    if digits.is_empty() { 0 } else { digits.parse().unwrap_or(usize::MAX) }
}

fn digits(vm: &mut Vm, value: &Value, radix: u32) -> Result<String> {
    match *value {
        Value::Int(number) if radix == 10 => Ok(itoa::Buffer::new().format(number).to_owned()),
        Value::Int(number @ 0..) if radix == 16 => Ok(format!("{number:x}")),
        _ => {
            let number = whole(value)?;
            afford(vm, number.bits())?;
            Ok(number.to_str_radix(radix))
        }
    }
}

impl Directive {
    fn parse(rest: &mut &str) -> Directive {
        let flags = take_while(rest, |byte| b"-0+".contains(byte));
        let width = take_number(rest);
        let mut precision = None;
        if let Some(after) = rest.strip_prefix('.') {
            *rest = after;
            precision = Some(take_number(rest));
        }
        Directive {
            is_left_aligned: flags.contains('-'),
            pads_with_zeros: flags.contains('0'),
            shows_plus: flags.contains('+'),
            width,
            precision,
        }
    }

    /// The value's text, without padding.
    fn text(&self, vm: &mut Vm, letter: char, value: &Value) -> Result<String> {
        let decimals = self.precision.unwrap_or(6).min(MAX_DECIMALS);
        Ok(match letter {
            'd' | 'i' => digits(vm, value, 10)?,
            'x' => digits(vm, value, 16)?,
            'X' => digits(vm, value, 16)?.to_ascii_uppercase(),
            'o' => digits(vm, value, 8)?,
            'b' => digits(vm, value, 2)?,
            'c' => value.char()?.into(),
            'f' | 'e' if !float(value)?.is_finite() => format_float(float(value)?),
            'f' => format!("{:.decimals$}", float(value)?),
            'e' => format!("{:.decimals$e}", float(value)?),
            'w' => print(vm, value, Style::Write)?,
            _ => {
                let text = print(vm, value, Style::Display)?;
                text.chars().take(self.precision.unwrap_or(usize::MAX)).collect()
            }
        })
    }

    fn append(&self, vm: &mut Vm, out: &mut String, letter: char, value: &Value) -> Result<()> {
        let text = self.text(vm, letter, value)?;
        let (sign, body) = match text.strip_prefix('-') {
            _ if value.as_f64().is_none() => ("", text.as_str()),
            Some(magnitude) => ("-", magnitude),
            None if self.shows_plus => ("+", text.as_str()),
            None => ("", text.as_str()),
        };
        let missing = self.width.saturating_sub(sign.len() + body.chars().count());
        afford_text(vm, missing)?;

        if self.is_left_aligned {
            out.extend([sign, body]);
            out.extend(repeat_n(' ', missing));
        } else if self.pads_with_zeros {
            out.push_str(sign);
            out.extend(repeat_n('0', missing));
            out.push_str(body);
        } else {
            out.extend(repeat_n(' ', missing));
            out.extend([sign, body]);
        }
        Ok(())
    }
}

fn action(mark: char, letter: char) -> Option<Action> {
    Some(match (mark, letter.to_ascii_lowercase()) {
        _ if letter == mark => Action::Insert(mark),
        ('~', '%' | 'n') => Action::Insert('\n'),
        ('~', 'a') => Action::Convert('s'),
        ('~', 's') => Action::Convert('w'),
        ('~', same @ ('d' | 'x' | 'o' | 'b' | 'c')) => Action::Convert(same),
        ('%', _) if "sdixXobcfew".contains(letter) => Action::Convert(letter),
        _ => return None,
    })
}

fn stray_mark(mark: char, message: String) -> Fault {
    Fault::runtime(message).hint(format!("write `{mark}{mark}` for the sign itself"))
}

/// `mark` is `%`, or `~` for the directives of other Lisps.
fn fill(vm: &mut Vm, mark: char, pattern: &str, arguments: &[Value]) -> Result<String> {
    scan_bytes(vm, pattern.len())?;
    let mut arguments = arguments.iter();
    let mut rest = pattern;
    let mut out = String::new();
    while let Some((literal, after)) = rest.split_once(mark) {
        out.push_str(literal);
        rest = after;

        let directive = Directive::parse(&mut rest);
        let Some(letter) = rest.chars().next() else {
            return Err(stray_mark(mark, format!("the format ends in `{mark}`")));
        };
        rest = &rest[letter.len_utf8()..];

        match action(mark, letter) {
            Some(Action::Insert(character)) => out.push(character),
            Some(Action::Convert(conversion)) => {
                let value = arguments.next().ok_or_else(|| {
                    Fault::runtime(format!("too few arguments: `{mark}{letter}` has none"))
                })?;
                directive.append(vm, &mut out, conversion, value)?;
                vm.reserve(out.len())?;
            }
            None => return Err(stray_mark(mark, format!("`{mark}{letter}` is not a directive"))),
        }
    }
    Ok(out + rest)
}

fn printf(vm: &mut Vm, pattern: Text, arguments: &[Value]) -> Result<Value> {
    let text = fill(vm, '%', &pattern, arguments)?;
    write_formatted(vm, None, text)
}

fn format(vm: &mut Vm, first: &Value, others: &[Value]) -> Result<Value> {
    match (first, others) {
        (pattern @ Value::Str(_), arguments) | (pattern, arguments @ []) => {
            Ok(fill(vm, '%', &pattern.text()?, arguments)?.into())
        }
        (destination, [pattern, arguments @ ..]) => {
            let text = fill(vm, '~', &pattern.text()?, arguments)?;
            match destination {
                Value::False => Ok(text.into()),
                Value::True => write_formatted(vm, None, text),
                port => write_formatted(vm, Some(port), text),
            }
        }
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(printf pattern argument ...)",
        "Writes the pattern with an argument for each directive: `%s` displays, `%w` writes, \
         `%d` `%x` `%X` `%o` `%b` take integers, `%f` and `%e` floats, `%c` a character, \
         and `%%` is the sign itself. \
         Flags `-`, `0` and `+`, a width and `.decimals` may follow the `%`.",
        printf,
    ),
    primitive!(
        "(format pattern argument ...)",
        "The string that `printf` would write. With `#f`, `#t` or a port before the pattern, \
         it takes `~a`, `~s`, `~d`, `~x` and `~%` as other Lisps do.",
        format,
    ),
];
