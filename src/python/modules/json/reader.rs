//! Reading JSON, with CPython's leniency and its messages.

use crate::python::arguments::PyStr;
use crate::python::charges::{nested, scan};
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::calls::call;
use crate::python::operations::compare::truth;
use crate::python::operations::imports::standard_member;
use crate::python::tuple;
use crate::python::types::exceptions::{fault_raising, unsupported};
use crate::python::types::integers::parse_int;
use crate::runtime::{Map, Result, Str, Value, Vm};
use std::borrow::Cow;

/// The hooks are those of a `JSONDecoder`.
struct Reader<'a> {
    document: &'a PyStr<'a>,
    text: &'a str,
    at: usize,
    object_hook: Option<Value>,
    pairs_hook: Option<Value>,
    parse_float: Option<Value>,
    parse_int: Option<Value>,
    parse_constant: Option<Value>,
    is_strict: bool,
}

/// The value that starts at a position, and the position after it.
pub(super) fn read(vm: &mut Vm, decoder: &Value, document: PyStr, start: usize) -> Result<Value> {
    let strict = get_attribute(vm, decoder, &"strict".into())?;
    let is_strict = truth(vm, &strict)?;
    let mut hook = |name: &str| -> Result<Option<Value>> {
        let hook = get_attribute(vm, decoder, &name.into())?;
        Ok(if matches!(hook, Value::Null) { None } else { Some(hook) })
    };
    let mut reader = Reader {
        document: &document,
        text: &document,
        at: document.string.offset(start),
        object_hook: hook("object_hook")?,
        pairs_hook: hook("object_pairs_hook")?,
        parse_float: hook("parse_float")?,
        parse_int: hook("parse_int")?,
        parse_constant: hook("parse_constant")?,
        is_strict,
    };
    let first = reader.at;
    let value = reader.value(vm)?;
    scan(vm, reader.at - first)?;
    Ok(tuple([value, document.string.index_at(reader.at).into()]))
}

impl<'a> Reader<'a> {
    #[cold]
    fn fail<T>(&self, vm: &mut Vm, message: &str, at: usize) -> Result<T> {
        let class = standard_member(vm, "json", "JSONDecodeError")?;
        let position = self.document.string.index_at(at).into();
        let exception = call(vm, &class, &[message.into(), self.document.to_value(), position])?;
        Err(fault_raising(vm, &exception)?)
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    fn skip(&mut self, test: impl Fn(u8) -> bool) -> usize {
        let length = self.rest().iter().take_while(|&&byte| test(byte)).count();
        self.at += length;
        length
    }

    #[inline]
    fn skip_space(&mut self) {
        self.skip(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
    }

    #[inline]
    fn take(&mut self, word: &str) -> bool {
        let is_there = self.rest().starts_with(word.as_bytes());
        if is_there {
            self.at += word.len();
        }
        is_there
    }

    fn value(&mut self, vm: &mut Vm) -> Result<Value> {
        vm.spend(1)?;
        match self.rest() {
            [b'"', ..] => Ok((*self.string(vm)?).into()),
            [b'[', ..] => nested(vm, |vm| self.array(vm)),
            [b'{', ..] => nested(vm, |vm| self.object(vm)),
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => self.number(vm),
            _ => self.word(vm),
        }
    }

    fn word(&mut self, vm: &mut Vm) -> Result<Value> {
        let words = [
            ("null", Value::Null),
            ("true", Value::True),
            ("false", Value::False),
            ("NaN", f64::NAN.into()),
            ("Infinity", f64::INFINITY.into()),
            ("-Infinity", f64::NEG_INFINITY.into()),
        ];
        let is_next = |(word, _): &(&str, Value)| self.rest().starts_with(word.as_bytes());
        let Some((word, value)) = words.into_iter().find(is_next) else {
            return self.fail(vm, "Expecting value", self.at);
        };
        self.at += word.len();
        match (&value, &self.parse_constant) {
            (Value::Float(_), Some(hook)) => call(vm, hook, &[word.into()]),
            _ => Ok(value),
        }
    }

    fn number(&mut self, vm: &mut Vm) -> Result<Value> {
        let start = self.at;
        self.take("-");
        let is_zero = self.take("0");
        if !is_zero {
            self.skip(|byte| byte.is_ascii_digit());
        }
        let whole_end = self.at;
        if let [b'.', b'0'..=b'9', ..] = self.rest() {
            self.at += 1;
            self.skip(|byte| byte.is_ascii_digit());
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
            self.rest()
        {
            self.at += 2;
            self.skip(|byte| byte.is_ascii_digit());
        }

        let digits = &self.text[start..self.at];
        let is_whole = self.at == whole_end;
        match if is_whole { &self.parse_int } else { &self.parse_float } {
            Some(hook) => call(vm, hook, &[digits.into()]),
            None if is_whole => parse_int(digits, 10),
            None => Ok(digits.parse().unwrap_or(f64::NAN).into()),
        }
    }

    /// Reads the items between brackets, with commas between them.
    #[inline]
    fn series(
        &mut self,
        vm: &mut Vm,
        closing: &str,
        mut item: impl FnMut(&mut Self, &mut Vm) -> Result<()>,
    ) -> Result<()> {
        self.at += 1;
        self.skip_space();
        let mut is_closed = self.take(closing);
        while !is_closed {
            item(self, vm)?;
            self.skip_space();
            is_closed = self.take(closing);
            if !is_closed {
                let has_comma = self.take(",");
                if !has_comma {
                    return self.fail(vm, "Expecting ',' delimiter", self.at);
                }
                self.skip_space();
            }
        }
        Ok(())
    }

    fn array(&mut self, vm: &mut Vm) -> Result<Value> {
        let mut items = Vec::new();
        self.series(vm, "]", |this, vm| {
            items.push(this.value(vm)?);
            vm.reserve(size_of_val(&items[..]))
        })?;
        Ok(Value::new_vector(items))
    }

    fn member(&mut self, vm: &mut Vm) -> Result<(Value, Value)> {
        if self.rest().first() != Some(&b'"') {
            return self.fail(vm, "Expecting property name enclosed in double quotes", self.at);
        }
        let name = Value::Str(Str::key(&self.string(vm)?));
        self.skip_space();
        let has_colon = self.take(":");
        if !has_colon {
            return self.fail(vm, "Expecting ':' delimiter", self.at);
        }
        self.skip_space();
        Ok((name, self.value(vm)?))
    }

    fn object(&mut self, vm: &mut Vm) -> Result<Value> {
        let mut members = smallvec::SmallVec::<[_; 8]>::new();
        self.series(vm, "}", |this, vm| {
            members.push(this.member(vm)?);
            Ok(())
        })?;

        if let Some(hook) = &self.pairs_hook {
            let pairs = members.into_iter().map(|(name, value)| tuple([name, value]));
            return call(vm, hook, &[Value::new_vector(pairs.collect())]);
        }
        let object = Value::Map(Map::from_entries(members));
        match &self.object_hook {
            Some(hook) => call(vm, hook, &[object]),
            None => Ok(object),
        }
    }

    fn string(&mut self, vm: &mut Vm) -> Result<Cow<'a, str>> {
        let opening = self.at;
        self.at += 1;
        let mut whole = Cow::Borrowed("");
        loop {
            let start = self.at;
            let is_strict = self.is_strict;
            self.skip(|byte| byte != b'"' && byte != b'\\' && (byte >= b' ' || !is_strict));
            whole += &self.text[start..self.at];
            match self.rest() {
                [b'"', ..] => break,
                [] | [b'\\'] => return self.fail(vm, "Unterminated string starting at", opening),
                [b'\\', ..] => whole.to_mut().push(self.escape(vm)?),
                _ => return self.fail(vm, "Invalid control character at", self.at),
            }
        }
        self.at += 1;
        Ok(whole)
    }

    fn escape(&mut self, vm: &mut Vm) -> Result<char> {
        let character = match self.rest()[1] {
            b'u' => return self.unicode_escape(vm),
            same @ (b'"' | b'\\' | b'/') => same.into(),
            b'b' => '\x08',
            b'f' => '\x0c',
            b'n' => '\n',
            b'r' => '\r',
            b't' => '\t',
            _ => return self.fail(vm, "Invalid \\escape", self.at),
        };
        self.at += 2;
        Ok(character)
    }

    fn unicode_escape(&mut self, vm: &mut Vm) -> Result<char> {
        let mut units = vec![self.code_unit(vm)?];
        if (0xD800..0xDC00).contains(&units[0]) && self.rest().starts_with(b"\\u") {
            units.push(self.code_unit(vm)?);
        }
        let character = char::decode_utf16(units).next().and_then(|decoded| decoded.ok());
        character.ok_or_else(|| unsupported("lone surrogates"))
    }

    fn code_unit(&mut self, vm: &mut Vm) -> Result<u16> {
        let digits = self.text.get(self.at + 2..self.at + 6).unwrap_or("+");
        match u16::from_str_radix(digits, 16) {
            Ok(unit) if !digits.starts_with('+') && self.at + 6 < self.text.len() => {
                self.at += 6;
                Ok(unit)
            }
            _ => self.fail(vm, "Invalid \\uXXXX escape", self.at + 1),
        }
    }
}
