//! The methods of strings, but for those that split and join.

pub(crate) mod splitting;
pub(crate) mod unicode;

use crate::python::arguments::{
    allocate, builtin, count, dict, given, index_or, not_none, scan, string, text,
};
use crate::python::fail;
use crate::python::format::fields;
use crate::python::format::spec::Spec;
use crate::python::modules::builtins;
use crate::python::operations::subscripts;
use crate::python::types::classes::plain;
use crate::python::types::dicts;
use crate::python::types::exceptions::catching;
use crate::python::types::lists::clamp;
use crate::python::types::strings::unicode::{is_capital, is_cased};
use crate::runtime::{Map, Primitive, Result, Value, Vm};
use compact_str::CompactString;
use std::cell::Ref;

/// The receiver's text, with a pass over it counted.
#[inline]
pub(crate) fn receiver<'a>(vm: &mut Vm, a: &'a [Value]) -> Result<Ref<'a, str>> {
    let text = text(&a[0])?;
    scan(vm, text.len()).map(|()| text)
}

#[inline]
fn change_case(
    vm: &mut Vm,
    a: &[Value],
    ascii: fn(&mut str),
    any: fn(&str) -> String,
) -> Result<Value> {
    let text = receiver(vm, a)?;
    if !text.is_ascii() {
        return Ok(any(&text).into());
    }
    let mut changed = CompactString::from(&*text);
    ascii(&mut changed);
    Ok(changed.into())
}

/// Lowers each character unless `respell` writes it. That also sees the character before.
fn lower_except(text: &str, respell: impl Fn(&mut String, char, Option<char>) -> bool) -> Value {
    // Lowering the whole text gets final sigmas right.
    let (lowered, mut result, mut previous) = (text.to_lowercase(), String::new(), None);
    let mut lowered = lowered.chars();
    for character in text.chars() {
        let is_written = respell(&mut result, character, previous.replace(character));
        result
            .extend(lowered.by_ref().take(character.to_lowercase().len()).filter(|_| !is_written));
    }
    result.into()
}

fn title_case(text: &str, starts_word: fn(Option<char>) -> bool) -> Value {
    lower_except(text, |result, character, before| {
        starts_word(before).then(|| unicode::push_title_case(result, character)).is_some()
    })
}

fn swap_case(text: &str) -> Value {
    lower_except(text, |result, character, _| {
        if character.is_lowercase() {
            result.extend(character.to_uppercase());
        } else if !character.is_uppercase() {
            result.push(character);
        }
        !character.is_uppercase()
    })
}

fn all(vm: &mut Vm, a: &[Value], test: fn(char) -> bool) -> Result<Value> {
    receiver(vm, a).map(|text| (!text.is_empty() && text.chars().all(test)).into())
}

fn all_cased(vm: &mut Vm, a: &[Value], test: fn(char) -> bool) -> Result<Value> {
    let text = receiver(vm, a)?;
    Ok((text.contains(is_cased) && text.chars().filter(|&next| is_cased(next)).all(test)).into())
}

fn is_title(text: &str) -> bool {
    let follows_cased = std::iter::once(false).chain(text.chars().map(is_cased));
    text.contains(is_cased)
        && text
            .chars()
            .zip(follows_cased)
            .all(|(next, follows)| !is_cased(next) || is_capital(next) != follows)
}

/// The stretch between the optional arguments 2 and 3, and where it starts. `None` if they cross.
fn window<'a>(vm: &mut Vm, a: &'a [Value]) -> Result<Option<(Ref<'a, str>, usize)>> {
    let (whole, from) = (string(&a[0])?, index_or(vm, a, 2, 0)?);
    let (start, end) =
        (clamp(from, whole.count()), clamp(index_or(vm, a, 3, i64::MAX)?, whole.count()));
    Ok((start <= end && from <= whole.count() as i64).then(|| (whole.slice(start..end), start)))
}

fn find(vm: &mut Vm, a: &[Value], from_end: bool) -> Result<Option<usize>> {
    let part = text(&a[1])?;
    let Some((window, start)) = window(vm, a)? else { return Ok(None) };
    let found = if from_end { window.rfind(&*part) } else { window.find(&*part) };
    scan(vm, found.filter(|_| !from_end).unwrap_or(window.len()))?;
    Ok(found.map(|at| start + window[..at].chars().count()))
}

fn position(found: Option<usize>) -> Result<Value> {
    found.map_or_else(|| fail!(ValueError, "substring not found"), |at| Ok(at.into()))
}

fn has_affix(vm: &mut Vm, a: &[Value], test: fn(&str, &str) -> bool) -> Result<Value> {
    let window = window(vm, a)?;
    let matches = |affix: &Value| {
        text(affix).map(|affix| window.as_ref().is_some_and(|(window, _)| test(window, &affix)))
    };
    match plain(&a[1]) {
        Value::Tuple(affixes) => {
            affixes.items().iter().try_fold(false, |found, affix| Ok(found || matches(affix)?))
        }
        affix => matches(affix),
    }
    .map(Value::from)
}

fn strip(vm: &mut Vm, a: &[Value], start: bool, end: bool) -> Result<Value> {
    let (whole, chosen) = (receiver(vm, a)?, not_none(a, 1).map(text).transpose()?);
    // Each character may be sought among all the chosen ones.
    scan(vm, whole.len().saturating_mul(chosen.as_ref().map_or(0, |chosen| chosen.len() / 256)))?;
    let is_stripped = |next| {
        chosen.as_ref().map_or_else(|| unicode::is_space(next), |chosen| chosen.contains(next))
    };
    let rest = if start { whole.trim_start_matches(is_stripped) } else { &whole };
    Ok((if end { rest.trim_end_matches(is_stripped) } else { rest }).into())
}

fn justify(vm: &mut Vm, a: &[Value], align: char) -> Result<Value> {
    let fill = match given(a, 2).map(string).transpose()? {
        Some(fill) if fill.count() != 1 => {
            return fail!(TypeError, "The fill character must be exactly one character long");
        }
        fill => fill.and_then(|fill| fill.char_at(0)),
    };
    let spec = Spec { fill, align: Some(align), width: count(vm, &a[1])?, ..Spec::default() };
    spec.reserve(vm, false)?;
    let length = string(&a[0])?.count();
    // `center` puts an odd space on the left when the width is odd.
    if align == '^' && spec.width > length && spec.width % 2 == 1 && length % 2 == 0 {
        return Ok(spec.text(&format!("{}{}", fill.unwrap_or(' '), text(&a[0])?)).into());
    }
    Ok(spec.text(&receiver(vm, a)?).into())
}

fn zero_fill(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (whole, missing) =
        (receiver(vm, a)?, count(vm, &a[1])?.saturating_sub(string(&a[0])?.count()));
    let (sign, digits) = whole.split_at(usize::from(whole.starts_with(['+', '-'])));
    allocate(vm, missing).map(|()| [sign, &"0".repeat(missing), digits].concat().into())
}

fn replace(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (whole, old, new) = (receiver(vm, a)?, text(&a[1])?, text(&a[2])?);
    let most = usize::try_from(index_or(vm, a, 3, -1)?).unwrap_or(usize::MAX);
    allocate(vm, whole.matches(&*old).take(most).count().saturating_mul(new.len()))?;
    Ok(whole.replacen(&*old, &new, most).into())
}

fn expand_tabs(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (whole, size) = (receiver(vm, a)?, given(a, 1).map_or(Ok(8), |size| count(vm, size))?);
    allocate(vm, whole.matches('\t').count().saturating_mul(size))?;
    let (mut result, mut column) = (String::new(), 0_usize);
    for character in whole.chars() {
        let (shown, width) = match character {
            '\t' => (' ', column.checked_rem(size).map_or(0, |past| size - past)),
            other => (other, 1),
        };
        result.extend(std::iter::repeat_n(shown, width));
        column = if matches!(character, '\n' | '\r') { 0 } else { column + width };
    }
    Ok(result.into())
}

fn code(character: char) -> Value {
    Value::Int(u32::from(character).into())
}

fn make_translation(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let table = Map::new();
    if let Some(replacements) = given(a, 1) {
        if string(&a[0])?.count() != string(replacements)?.count() {
            return fail!(ValueError, "the first two maketrans arguments must have equal length");
        }
        text(&a[0])?
            .chars()
            .zip(text(replacements)?.chars())
            .for_each(|(from, to)| table.insert(code(from), code(to)));
        if let Some(removed) = given(a, 2) {
            text(removed)?.chars().for_each(|character| table.insert(code(character), Value::Null));
        }
        return Ok(Value::Map(table));
    }
    for (key, value) in dict(&a[0])?.entries() {
        match key.as_str() {
            Some(name) if name.count() != 1 => {
                return fail!(ValueError, "string keys in translate table must be of length 1");
            }
            name => dicts::put(
                vm,
                &table,
                &name.and_then(|name| name.char_at(0)).map_or(key.clone(), code),
                value,
            )?,
        }
    }
    Ok(Value::Map(table))
}

fn translate(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut result = String::new();
    for character in receiver(vm, a)?.chars() {
        let replacement = match &a[1] {
            Value::Map(table) => dicts::get(vm, table, &code(character))?,
            table => {
                let item = subscripts::item(vm, table, &code(character));
                catching(vm, "LookupError", item)?
            }
        };
        match replacement {
            None => result.push(character),
            Some(Value::Null) => {}
            Some(Value::Str(text)) => result += &text.text(),
            Some(number) => result.push(builtins::character(vm, &number)?),
        }
        vm.reserve(result.len())?;
    }
    Ok(result.into())
}

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(upper self)", |vm, a| {
        change_case(vm, a, str::make_ascii_uppercase, str::to_uppercase)
    }),
    builtin("(lower self)", |vm, a| {
        change_case(vm, a, str::make_ascii_lowercase, str::to_lowercase)
    }),
    builtin("(casefold self)", |vm, a| {
        change_case(vm, a, str::make_ascii_lowercase, |text| {
            text.to_lowercase().to_uppercase().chars().flat_map(char::to_lowercase).collect()
        })
    }),
    builtin("(capitalize self)", |vm, a| {
        Ok(title_case(&receiver(vm, a)?, |before| before.is_none()))
    }),
    builtin("(title self)", |vm, a| {
        Ok(title_case(&receiver(vm, a)?, |before| !before.is_some_and(is_cased)))
    }),
    builtin("(swapcase self)", |vm, a| Ok(swap_case(&receiver(vm, a)?))),
    builtin("(isalpha self)", |vm, a| all(vm, a, unicode::is_letter)),
    builtin("(isalnum self)", |vm, a| {
        all(vm, a, |next| unicode::is_letter(next) || next.is_numeric())
    }),
    builtin("(isdecimal self)", |vm, a| all(vm, a, unicode::is_decimal)),
    builtin("(isdigit self)", |vm, a| all(vm, a, unicode::is_digit)),
    builtin("(isnumeric self)", |vm, a| all(vm, a, unicode::is_numeric)),
    builtin("(isspace self)", |vm, a| all(vm, a, unicode::is_space)),
    builtin("(islower self)", |vm, a| all_cased(vm, a, char::is_lowercase)),
    builtin("(isupper self)", |vm, a| all_cased(vm, a, char::is_uppercase)),
    builtin("(istitle self)", |vm, a| Ok(is_title(&receiver(vm, a)?).into())),
    builtin("(isascii self)", |vm, a| Ok(receiver(vm, a)?.is_ascii().into())),
    builtin("(isprintable self)", |vm, a| {
        Ok(receiver(vm, a)?.chars().all(unicode::is_printable).into())
    }),
    builtin("(isidentifier self)", |vm, a| {
        let name = receiver(vm, a)?;
        Ok((name.starts_with(unicode::starts_identifier)
            && name.chars().all(unicode::continues_identifier))
        .into())
    }),
    builtin("(find self sub [start] [end])", |vm, a| {
        Ok(find(vm, a, false)?.map_or(Value::Int(-1), Value::from))
    }),
    builtin("(rfind self sub [start] [end])", |vm, a| {
        Ok(find(vm, a, true)?.map_or(Value::Int(-1), Value::from))
    }),
    builtin("(index self sub [start] [end])", |vm, a| position(find(vm, a, false)?)),
    builtin("(rindex self sub [start] [end])", |vm, a| position(find(vm, a, true)?)),
    builtin("(count self sub [start] [end])", |vm, a| {
        let (_, part) = (receiver(vm, a)?, text(&a[1])?);
        Ok(window(vm, a)?.map_or(0, |(window, _)| window.matches(&*part).count()).into())
    }),
    builtin("(startswith self prefix [start] [end])", |vm, a| {
        has_affix(vm, a, |text, affix| text.starts_with(affix))
    }),
    builtin("(endswith self suffix [start] [end])", |vm, a| {
        has_affix(vm, a, |text, affix| text.ends_with(affix))
    }),
    builtin("(removeprefix self prefix)", |vm, a| {
        Ok(receiver(vm, a)?
            .strip_prefix(&*text(&a[1])?)
            .map_or_else(|| plain(&a[0]).clone(), Value::from))
    }),
    builtin("(removesuffix self suffix)", |vm, a| {
        Ok(receiver(vm, a)?
            .strip_suffix(&*text(&a[1])?)
            .map_or_else(|| plain(&a[0]).clone(), Value::from))
    }),
    builtin("(strip self [chars])", |vm, a| strip(vm, a, true, true)),
    builtin("(lstrip self [chars])", |vm, a| strip(vm, a, true, false)),
    builtin("(rstrip self [chars])", |vm, a| strip(vm, a, false, true)),
    builtin("(ljust self width [fillchar])", |vm, a| justify(vm, a, '<')),
    builtin("(rjust self width [fillchar])", |vm, a| justify(vm, a, '>')),
    builtin("(center self width [fillchar])", |vm, a| justify(vm, a, '^')),
    builtin("(zfill self width)", zero_fill),
    builtin("(replace self old new [count])", replace),
    builtin("(expandtabs self [tabsize])", expand_tabs),
    builtin("(maketrans from [to] [removed])", make_translation),
    builtin("(translate self table)", translate),
    builtin("(format self keywords ...)", fields::format),
    builtin("(format_map self mapping)", |vm, a| fields::run(vm, &a[0], &[], &a[1])),
];
