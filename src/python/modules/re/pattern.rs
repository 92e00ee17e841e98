//! From the syntax of Python's regular expressions to that of `fancy-regex`.

use crate::python::types::strings::unicode;
use crate::runtime::{Map, Value};
use std::rc::Rc;

const IGNORE_CASE: i64 = 2;
const MULTILINE: i64 = 8;
const DOT_ALL: i64 = 16;
const UNICODE: i64 = 32;
const VERBOSE: i64 = 64;
const ASCII: i64 = 256;

/// The error says what is wrong with a pattern.
type Parsed<T> = std::result::Result<T, &'static str>;

/// A pattern in the engine's syntax, and what `re.py` needs to know of it.
pub(super) struct Translated {
    pub pattern: String,
    /// With those that the pattern sets itself.
    pub flags: i64,
    pub groups: usize,
    /// The numbers of the groups, in the order in which they close.
    pub closings: Vec<Value>,
    /// The numbers of the groups that have names.
    pub names: Rc<Map>,
}

pub(super) fn translate(source: &str, flags: i64) -> Parsed<Translated> {
    let made = Translated {
        pattern: String::new(),
        flags,
        groups: 0,
        closings: Vec::new(),
        names: Map::new(),
    };
    let mut reader = Reader { rest: source, made, open: Vec::new(), can_repeat: false };
    while let Some(character) = reader.next() {
        reader.element(character)?;
    }
    if !reader.open.is_empty() {
        return Err("missing ), unterminated subpattern");
    }

    if reader.has(IGNORE_CASE) {
        reader.made.pattern = format!("(?i:{})", reader.made.pattern);
    }
    Ok(reader.made)
}

/// Reads a pattern from left to right, and writes its translation.
struct Reader<'p> {
    rest: &'p str,
    made: Translated,
    open: Vec<OpenGroup>,
    /// Whether a quantifier may follow.
    can_repeat: bool,
}

struct OpenGroup {
    outer_flags: i64,
    /// If it captures.
    number: Option<usize>,
}

/// A character, or what an escape stands for.
enum Member {
    Character(char),
    /// The inside of a bracketed class.
    Class(String),
}

fn literal(character: char) -> String {
    if character.is_alphanumeric() {
        character.into()
    } else {
        format!("\\x{{{:x}}}", u32::from(character))
    }
}

fn flag_of(letter: char) -> Parsed<i64> {
    match letter {
        'i' => Ok(IGNORE_CASE),
        'm' => Ok(MULTILINE),
        's' => Ok(DOT_ALL),
        'u' => Ok(UNICODE),
        'x' => Ok(VERBOSE),
        'a' => Ok(ASCII),
        _ => Err("unknown extension"),
    }
}

impl<'p> Reader<'p> {
    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    /// Takes the first of the choices that comes next.
    fn take(&mut self, choices: &[&'static str]) -> Option<&'static str> {
        let choice = choices.iter().find(|choice| self.rest.starts_with(**choice))?;
        self.rest = &self.rest[choice.len()..];
        Some(choice)
    }

    fn until(&mut self, end: char) -> Parsed<&'p str> {
        let (taken, rest) = self.rest.split_once(end).ok_or("unterminated name or comment")?;
        self.rest = rest;
        Ok(taken)
    }

    fn has(&self, flag: i64) -> bool {
        self.made.flags & flag != 0
    }

    /// Writes something that can be repeated.
    fn atom(&mut self, text: &str) {
        self.made.pattern += text;
        self.can_repeat = true;
    }

    /// Writes something that cannot.
    fn mark(&mut self, text: &str) {
        self.made.pattern += text;
        self.can_repeat = false;
    }

    fn element(&mut self, first: char) -> Parsed<()> {
        match first {
            ' ' | '\t'..='\r' if self.has(VERBOSE) => {}
            '#' if self.has(VERBOSE) => {
                self.rest = self.rest.split_once('\n').map_or("", |(_, after)| after);
            }
            '*' | '+' | '?' => self.repeat(&first.to_string())?,
            '{' => match self.bounds() {
                Some(bounds) => self.repeat(&bounds)?,
                None => self.atom(&literal(first)),
            },
            '(' => self.parenthesis()?,
            ')' => self.close_group()?,
            '|' => self.mark("|"),
            '.' => self.atom(if self.has(DOT_ALL) { "(?s:.)" } else { "." }),
            '^' => self.mark(if self.has(MULTILINE) { "(?m:^)" } else { "\\A" }),
            '$' => self.mark(if self.has(MULTILINE) { "(?m:$)" } else { "(?=\\n?\\z)" }),
            '[' => {
                let class = self.class()?;
                self.atom(&class);
            }
            '\\' => {
                let escape = self.escape_outside_class()?;
                self.atom(&escape);
            }
            _ => self.atom(&literal(first)),
        }
        Ok(())
    }

    /// `{m,n}` after its brace. Anything else there is literal text.
    fn bounds(&mut self) -> Option<String> {
        let length = self.rest.find(|next: char| !next.is_ascii_digit() && next != ',')?;
        let (inside, after) = self.rest.split_at(length);
        if inside.is_empty() || inside.matches(',').count() > 1 {
            return None;
        }
        self.rest = after.strip_prefix('}')?;
        let least = if inside.starts_with(',') { "0" } else { "" };
        Some(format!("{{{least}{inside}}}"))
    }

    fn repeat(&mut self, quantifier: &str) -> Parsed<()> {
        let bounds =
            quantifier.split(['{', ',', '}']).filter_map(|bound| bound.parse::<u64>().ok());
        if !bounds.is_sorted() {
            return Err("min repeat greater than max repeat");
        }
        if !self.can_repeat {
            return Err("nothing to repeat");
        }

        self.mark(quantifier);
        if let Some(manner) = self.take(&["?", "+"]) {
            self.mark(manner);
        }
        Ok(())
    }

    fn group_number(&self, name: &str) -> Parsed<usize> {
        let named = self.made.names.get_str(name).and_then(|number| number.index().ok());
        match named.or(name.parse().ok()) {
            Some(number) if (1..=self.made.groups).contains(&number) => Ok(number),
            _ => Err("invalid group reference"),
        }
    }

    fn back_reference(&self, name: &str) -> Parsed<String> {
        Ok(format!("(?:\\{})", self.group_number(name)?))
    }

    fn parenthesis(&mut self) -> Parsed<()> {
        let kinds = ["?#", "?P=", "?P<", "?(", "?:", "?=", "?!", "?<=", "?<!", "?>", "?"];
        match self.take(&kinds) {
            None => self.open_capture(),
            Some("?#") => {
                self.until(')')?;
            }
            Some("?P=") => {
                let name = self.until(')')?;
                self.atom(&self.back_reference(name)?);
            }
            Some("?P<") => {
                let name = self.until('>')?;
                let is_taken = self.made.names.get_str(name).is_some();
                if is_taken || !name.starts_with(unicode::starts_identifier) {
                    return Err("bad or repeated group name");
                }
                self.open_capture();
                self.made.names.insert(name.into(), self.made.groups.into());
            }
            Some("?(") => {
                let name = self.until(')')?;
                self.open_group(&format!("(?({})", self.group_number(name)?), None);
            }
            Some("?") => self.inline_flags()?,
            Some(kind) => self.open_group(&format!("({kind}"), None),
        }
        Ok(())
    }

    fn open_group(&mut self, opening: &str, number: Option<usize>) {
        self.open.push(OpenGroup { outer_flags: self.made.flags, number });
        self.mark(opening);
    }

    fn open_capture(&mut self) {
        self.made.groups += 1;
        self.open_group("(", Some(self.made.groups));
    }

    fn close_group(&mut self) -> Parsed<()> {
        let group = self.open.pop().ok_or("unbalanced parenthesis")?;
        self.made.flags = group.outer_flags;
        if let Some(number) = group.number {
            self.made.closings.push(number.into());
        }
        self.atom(")");
        Ok(())
    }

    /// `(?flags)` or `(?flags-flags:`, after the question mark.
    fn inline_flags(&mut self) -> Parsed<()> {
        let mut flags = self.made.flags;
        let mut is_setting = true;
        loop {
            match self.next().ok_or("unexpected end of pattern")? {
                '-' => is_setting = false,
                ':' => {
                    self.open_group(if flags & IGNORE_CASE != 0 { "(?i:" } else { "(?-i:" }, None);
                    break;
                }
                ')' if self.made.pattern.is_empty() && is_setting => break,
                ')' => return Err("global flags not at the start of the expression"),
                letter if is_setting => flags |= flag_of(letter)?,
                letter => flags &= !flag_of(letter)?,
            }
        }
        self.made.flags = flags;
        Ok(())
    }

    fn code(&mut self, digits: usize, radix: u32) -> Parsed<Member> {
        let (code, rest) = self.rest.split_at_checked(digits).ok_or("incomplete escape")?;
        self.rest = rest;
        let character = u32::from_str_radix(code, radix).ok().and_then(char::from_u32);
        character.map(Member::Character).ok_or("bad escape")
    }

    fn octal_digits(&self) -> usize {
        self.rest.chars().take(3).take_while(|digit| digit.is_digit(8)).count()
    }

    /// The members of `\d`, `\s` or `\w`.
    fn category(&self, letter: char) -> &'static str {
        match (letter.to_ascii_lowercase(), self.has(ASCII)) {
            ('d', true) => "0-9",
            ('d', false) => "\\d",
            ('s', true) => "\\x20\\t-\\r",
            ('s', false) => "\\s\\x1c-\\x1f",
            (_, true) => "0-9A-Za-z_",
            (_, false) => "\\p{L}\\p{N}_",
        }
    }

    fn escape(&mut self) -> Parsed<Member> {
        if let digits @ 1.. = self.octal_digits() {
            return self.code(digits, 8);
        }
        let letter = self.next().ok_or("bad escape (end of pattern)")?;
        match letter {
            'D' | 'S' | 'W' => Ok(Member::Class(format!("[^{}]", self.category(letter)))),
            'd' | 's' | 'w' => Ok(Member::Class(self.category(letter).into())),
            'x' => self.code(2, 16),
            'u' => self.code(4, 16),
            'U' => self.code(8, 16),
            // These stand for the codes from 7 on.
            _ if let Some(at) = "abtnvfr".find(letter) => {
                Ok(Member::Character(char::from(7 + at as u8)))
            }
            _ if letter.is_ascii_alphanumeric() => Err("bad escape"),
            _ => Ok(Member::Character(letter)),
        }
    }

    fn escape_outside_class(&mut self) -> Parsed<String> {
        const WORD: &str = "[0-9A-Za-z_]";
        if self.rest.starts_with(|first| matches!(first, '1'..='9')) && self.octal_digits() < 3 {
            let length = self.rest.bytes().take(2).take_while(u8::is_ascii_digit).count();
            let (number, rest) = self.rest.split_at(length);
            self.rest = rest;
            return self.back_reference(number);
        }

        Ok(match self.take(&["A", "Z", "b", "B"]) {
            Some("Z") => "\\z".into(),
            Some("b") if self.has(ASCII) => {
                format!("(?:(?<={WORD})(?!{WORD})|(?<!{WORD})(?={WORD}))")
            }
            Some("B") if self.has(ASCII) => {
                format!("(?:(?<={WORD})(?={WORD})|(?<!{WORD})(?!{WORD}))")
            }
            Some("B") => "(?:(?!\\A\\z)\\B)".into(),
            Some(anchor) => format!("\\{anchor}"),
            None => match self.escape()? {
                Member::Character(character) => literal(character),
                Member::Class(inside) => format!("[{inside}]"),
            },
        })
    }

    fn class(&mut self) -> Parsed<String> {
        let mut class = format!("[{}", self.take(&["^"]).unwrap_or(""));
        loop {
            class += &self.class_range()?;
            if let Some(end) = self.take(&["]"]) {
                return Ok(class + end);
            }
        }
    }

    /// One member of a class, or two with a dash between them.
    fn class_range(&mut self) -> Parsed<String> {
        let first = self.class_member()?;
        if !self.rest.starts_with('-') || self.rest.starts_with("-]") {
            return Ok(match first {
                Member::Character(only) => literal(only),
                Member::Class(inside) => inside,
            });
        }

        self.next();
        match (first, self.class_member()?) {
            (Member::Character(first), Member::Character(last)) if first <= last => {
                Ok(format!("{}-{}", literal(first), literal(last)))
            }
            _ => Err("bad character range"),
        }
    }

    fn class_member(&mut self) -> Parsed<Member> {
        match self.next().ok_or("unterminated character set")? {
            '\\' => self.escape(),
            character => Ok(Member::Character(character)),
        }
    }
}
