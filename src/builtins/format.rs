//! `printf` and `format`.

use super::arithmetic::{afford, float, whole};
use super::output::write;
use crate::runtime::cost::{afford_text, scan};
use crate::runtime::notation::{Style, format_float, print};
use crate::runtime::{Fault, Primitive, Result, Value, Vm};

/// Rust formats no more decimals than this; a double has at most 1,074 that are not zero.
const MAX_DECIMALS: usize = 1_100;

/// `%[flags][width][.precision]letter`
#[derive(Default)]
struct Directive {
    left: bool,
    zeros: bool,
    plus: bool,
    width: usize,
    precision: Option<usize>,
}

fn take_number(rest: &mut &str) -> usize {
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    *rest = after;
    if digits.is_empty() { 0 } else { digits.parse().unwrap_or(usize::MAX) }
}

impl Directive {
    fn parse(rest: &mut &str) -> Directive {
        let (flags, after) =
            rest.split_at(rest.bytes().take_while(|flag| b"-0+".contains(flag)).count());
        *rest = after;
        let width = take_number(rest);
        let precision =
            rest.strip_prefix('.').map(|mut after| (take_number(&mut after), *rest = after).0);
        Directive {
            left: flags.contains('-'),
            zeros: flags.contains('0'),
            plus: flags.contains('+'),
            width,
            precision,
        }
    }

    fn text(&self, vm: &mut Vm, letter: char, value: &Value) -> Result<String> {
        let mut digits = |radix| match *value {
            Value::Int(number) if radix == 10 => Ok(itoa::Buffer::new().format(number).to_owned()),
            Value::Int(number @ 0..) if radix == 16 => Ok(format!("{number:x}")),
            _ => whole(value)
                .and_then(|number| afford(vm, number.bits()).map(|()| number.to_str_radix(radix))),
        };
        Ok(match letter {
            'd' | 'i' => digits(10)?,
            'x' => digits(16)?,
            'X' => digits(16)?.to_ascii_uppercase(),
            'o' => digits(8)?,
            'b' => digits(2)?,
            'c' => value.char()?.into(),
            'f' | 'e' if !float(value)?.is_finite() => format_float(float(value)?),
            'f' => format!("{:.*}", self.precision.unwrap_or(6).min(MAX_DECIMALS), float(value)?),
            'e' => format!("{:.*e}", self.precision.unwrap_or(6).min(MAX_DECIMALS), float(value)?),
            'w' => print(vm, value, Style::Write)?,
            _ => print(vm, value, Style::Display)?
                .chars()
                .take(self.precision.unwrap_or(usize::MAX))
                .collect(),
        })
    }

    fn append(&self, vm: &mut Vm, out: &mut String, letter: char, value: &Value) -> Result<()> {
        let text = self.text(vm, letter, value)?;
        let (sign, body) = match text.strip_prefix('-') {
            _ if value.as_f64().is_none() => ("", &text[..]),
            Some(magnitude) => ("-", magnitude),
            None => (if self.plus { "+" } else { "" }, &text[..]),
        };
        let missing = self.width.saturating_sub(sign.len() + body.chars().count());
        afford_text(vm, missing)?;
        let (before, between, after) = if self.left {
            (0, 0, missing)
        } else if self.zeros {
            (0, missing, 0)
        } else {
            (missing, 0, 0)
        };
        out.extend(
            std::iter::repeat_n(' ', before)
                .chain(sign.chars())
                .chain(std::iter::repeat_n('0', between)),
        );
        out.push_str(body);
        out.extend(std::iter::repeat_n(' ', after));
        Ok(())
    }
}

/// `mark` is `%`, or `~` for the directives of other Lisps.
fn fill(vm: &mut Vm, mark: char, a: &[Value]) -> Result<String> {
    scan(vm, &a[..1])?;
    let (pattern, mut arguments) = (a[0].text()?, a[1..].iter());
    let (mut rest, mut out) = (&*pattern, String::new());
    while let Some((literal, after)) = rest.split_once(mark) {
        out.push_str(literal);
        rest = after;
        let directive = Directive::parse(&mut rest);
        let written = rest.chars().next().ok_or_else(|| {
            Fault::runtime(format!("the format ends in `{mark}`"))
                .hint(format!("write `{mark}{mark}` for the sign itself"))
        })?;
        rest = &rest[written.len_utf8()..];
        let letter = match (mark, written.to_ascii_lowercase()) {
            _ if written == mark => Err(mark),
            ('~', '%' | 'n') => Err('\n'),
            ('~', 'a') => Ok('s'),
            ('~', 's') => Ok('w'),
            ('~', same @ ('d' | 'x' | 'o' | 'b' | 'c')) => Ok(same),
            ('%', _) if "sdixXobcfew".contains(written) => Ok(written),
            _ => {
                return Err(Fault::runtime(format!("`{mark}{written}` is not a directive"))
                    .hint(format!("write `{mark}{mark}` for the sign itself")));
            }
        };
        match letter {
            Err(character) => out.push(character),
            Ok(letter) => {
                let value = arguments.next().ok_or_else(|| {
                    Fault::runtime(format!("too few arguments: `{mark}{written}` has none"))
                })?;
                directive.append(vm, &mut out, letter, value)?;
                vm.reserve(out.len())?;
            }
        }
    }
    Ok(out + rest)
}

fn format(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if a[0].as_str().is_some() || a.len() == 1 {
        return fill(vm, '%', a).map(Value::from);
    }
    let text = fill(vm, '~', &a[1..])?;
    match &a[0] {
        Value::False => Ok(text.into()),
        Value::True => write(vm, None, &text),
        port => write(vm, Some(port), &text),
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new(
        "(printf pattern argument ...)",
        "Writes the pattern with an argument for each directive: `%s` displays, `%w` writes, `%d` `%x` `%X` `%o` `%b` take integers, \
         `%f` and `%e` floats, `%c` a character, and `%%` is the sign itself. Flags `-`, `0` and `+`, a width and `.decimals` may follow the `%`.",
        |vm, a| fill(vm, '%', a).and_then(|text| write(vm, None, &text)),
    ),
    Primitive::new(
        "(format pattern argument ...)",
        "The string that `printf` would write. With `#f`, `#t` or a port before the pattern, it takes `~a`, `~s`, `~d`, `~x` and `~%` as other Lisps do.",
        format,
    ),
];
