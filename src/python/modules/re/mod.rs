//! Python's regular expressions, translated for the `fancy-regex` engine. `re.py` builds on this.

use crate::python::arguments::{builtin, index, scan, string, text, wrong_type};
use crate::python::opaque;
use crate::python::tuple;
use crate::python::types::exceptions::unsupported;
use crate::runtime::{Fault, Map, Primitive, Result, Value, Vm};
use fancy_regex::{Regex, RegexBuilder, RegexInput};
use std::cell::OnceCell;
use std::rc::Rc;

/// The engine does not tell how much it has backtracked. So a search gets each of these allowances
/// in turn, and pays for those that it uses up.
const BACKTRACKS: [usize; 3] = [2_000, 64_000, 2_000_000];

const IGNORE_CASE: i64 = 2;
const MULTILINE: i64 = 8;
const DOT_ALL: i64 = 16;
const VERBOSE: i64 = 64;
const ASCII: i64 = 256;
const FLAG_LETTERS: [(char, i64); 6] =
    [('i', IGNORE_CASE), ('m', MULTILINE), ('s', DOT_ALL), ('u', 32), ('x', VERBOSE), ('a', ASCII)];

/// What is wrong with a pattern.
type Parsed<T> = std::result::Result<T, &'static str>;

struct Translation<'p> {
    rest: &'p str,
    output: String,
    flags: i64,
    /// For each open group, the flags outside it and its number if it captures.
    open: Vec<(i64, Option<usize>)>,
    /// The numbers of the groups, in the order in which they close.
    closings: Vec<Value>,
    groups: usize,
    names: Rc<Map>,
    can_repeat: bool,
}

enum Escape {
    Character(char),
    /// The inside of a bracketed class.
    Class(String),
}

impl<'p> Translation<'p> {
    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn until(&mut self, end: char) -> Parsed<&'p str> {
        let (taken, rest) = self.rest.split_once(end).ok_or("unterminated name or comment")?;
        self.rest = rest;
        Ok(taken)
    }

    fn has(&self, flag: i64) -> bool {
        self.flags & flag != 0
    }

    fn literal(character: char) -> String {
        if character.is_alphanumeric() {
            character.into()
        } else {
            format!("\\x{{{:x}}}", u32::from(character))
        }
    }

    fn run(&mut self) -> Parsed<()> {
        while let Some(next) = self.next() {
            let piece = match next {
                ' ' | '\t'..='\r' if self.has(VERBOSE) => continue,
                '#' if self.has(VERBOSE) => {
                    self.rest = self.rest.split_once('\n').map_or("", |(_, after)| after);
                    continue;
                }
                '(' if self.eat("?#") => {
                    self.until(')')?;
                    continue;
                }
                '*' | '+' | '?' => {
                    self.repeat(next.into())?;
                    continue;
                }
                '{' if let Some(bounds) = self.bounds() => {
                    self.repeat(bounds)?;
                    continue;
                }
                '(' => self.group()?,
                ')' => {
                    let (flags, number) = self.open.pop().ok_or("unbalanced parenthesis")?;
                    self.flags = flags;
                    self.closings.extend(number.map(Value::from));
                    ")".into()
                }
                '|' => "|".into(),
                '.' => (if self.has(DOT_ALL) { "(?s:.)" } else { "." }).into(),
                '^' => (if self.has(MULTILINE) { "(?m:^)" } else { "\\A" }).into(),
                '$' => (if self.has(MULTILINE) { "(?m:$)" } else { "(?=\\n?\\z)" }).into(),
                '[' => self.class()?,
                '\\' => self.escape_outside_class()?,
                other => Self::literal(other),
            };
            self.can_repeat =
                !matches!(next, '|' | '^' | '$') && (next != '(' || piece.starts_with("(?:\\"));
            self.output += &piece;
        }
        if self.open.is_empty() { Ok(()) } else { Err("missing ), unterminated subpattern") }
    }

    /// `{m,n}` after its brace. Anything else there is literal text.
    fn bounds(&mut self) -> Option<String> {
        let length = self.rest.find(|next: char| !next.is_ascii_digit() && next != ',')?;
        let (inside, after) = self.rest.split_at(length);
        self.rest = after
            .strip_prefix('}')
            .filter(|_| !inside.is_empty() && inside.matches(',').count() < 2)?;
        Some(format!("{{{}{inside}}}", if inside.starts_with(',') { "0" } else { "" }))
    }

    fn repeat(&mut self, quantifier: String) -> Parsed<()> {
        let bounds: Vec<u64> =
            quantifier.split(['{', ',', '}']).filter_map(|bound| bound.parse().ok()).collect();
        if !bounds.is_sorted() {
            return Err("min repeat greater than max repeat");
        }

        if !std::mem::take(&mut self.can_repeat) {
            return Err("nothing to repeat");
        }
        self.output += &quantifier;
        let manner = ["?", "+"].into_iter().find(|manner| self.eat(manner));
        self.output.extend(manner);
        Ok(())
    }

    fn group_number(&self, name: &str) -> Parsed<usize> {
        let named = self.names.get_str(name).and_then(|number| number.index().ok());
        named
            .or(name.parse().ok())
            .filter(|number| (1..=self.groups).contains(number))
            .ok_or("invalid group reference")
    }

    fn group(&mut self) -> Parsed<String> {
        if self.eat("?P=") {
            let name = self.until(')')?;
            return Ok(format!("(?:\\{})", self.group_number(name)?));
        }
        self.open.push((self.flags, None));
        if let Some(kind) =
            ["?:", "?=", "?!", "?<=", "?<!", "?>"].into_iter().find(|kind| self.eat(kind))
        {
            return Ok(format!("({kind}"));
        } else if self.eat("?(") {
            let name = self.until(')')?;
            return Ok(format!("(?({})", self.group_number(name)?));
        } else if self.eat("?P<") {
            let name = self.until('>')?;
            if self.names.get_str(name).is_some()
                || !name.starts_with(crate::python::types::strings::unicode::starts_identifier)
            {
                return Err("bad or repeated group name");
            }
            self.names.insert(name.into(), (self.groups + 1).into());
        } else if self.eat("?") {
            return self.inline_flags();
        }
        self.groups += 1;
        self.open.last_mut().into_iter().for_each(|group| group.1 = Some(self.groups));
        Ok("(".into())
    }

    fn inline_flags(&mut self) -> Parsed<String> {
        let mut sets = true;
        loop {
            match self.next().ok_or("unexpected end of pattern")? {
                '-' => sets = false,
                ':' => return Ok((if self.has(IGNORE_CASE) { "(?i:" } else { "(?-i:" }).into()),
                ')' if self.output.is_empty() && sets => {
                    return Ok(self.open.pop().map(|_| String::new()).unwrap_or_default());
                }
                ')' => return Err("global flags not at the start of the expression"),
                letter => {
                    let (_, flag) = FLAG_LETTERS
                        .into_iter()
                        .find(|known| known.0 == letter)
                        .ok_or("unknown extension")?;
                    self.flags = if sets { self.flags | flag } else { self.flags & !flag };
                }
            }
        }
    }

    fn code(&mut self, digits: usize, radix: u32) -> Parsed<Escape> {
        let (code, rest) = self.rest.split_at_checked(digits).ok_or("incomplete escape")?;
        self.rest = rest;
        u32::from_str_radix(code, radix)
            .ok()
            .and_then(char::from_u32)
            .map(Escape::Character)
            .ok_or("bad escape")
    }

    fn octal_digits(&self) -> usize {
        self.rest.chars().take(3).take_while(|digit| digit.is_digit(8)).count()
    }

    fn escape(&mut self) -> Parsed<Escape> {
        if let digits @ 1.. = self.octal_digits() {
            return self.code(digits, 8);
        }
        let letter = self.next().ok_or("bad escape (end of pattern)")?;
        let class = match (letter.to_ascii_lowercase(), self.has(ASCII)) {
            ('d', true) => "0-9",
            ('d', false) => "\\d",
            ('s', true) => "\\x20\\t-\\r",
            ('s', false) => "\\s\\x1c-\\x1f",
            ('w', true) => "0-9A-Za-z_",
            ('w', false) => "\\p{L}\\p{N}_",
            _ => "",
        };
        match letter {
            'D' | 'S' | 'W' => Ok(Escape::Class(format!("[^{class}]"))),
            'd' | 's' | 'w' => Ok(Escape::Class(class.into())),
            'x' => self.code(2, 16),
            'u' => self.code(4, 16),
            'U' => self.code(8, 16),
            _ if let Some(at) = "abtnvfr".find(letter) => {
                Ok(Escape::Character(char::from(7 + at as u8)))
            }
            _ if letter.is_ascii_alphanumeric() => Err("bad escape"),
            _ => Ok(Escape::Character(letter)),
        }
    }

    fn escape_outside_class(&mut self) -> Parsed<String> {
        const WORD: &str = "[0-9A-Za-z_]";
        if self.rest.starts_with(|first| ('1'..='9').contains(&first)) && self.octal_digits() < 3 {
            let number;
            (number, self.rest) = self
                .rest
                .split_at(self.rest.bytes().take(2).take_while(u8::is_ascii_digit).count());
            return Ok(format!("(?:\\{})", self.group_number(number)?));
        }
        Ok(match ["A", "Z", "b", "B"].into_iter().find(|anchor| self.eat(anchor)) {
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
                Escape::Character(character) => Self::literal(character),
                Escape::Class(inside) => format!("[{inside}]"),
            },
        })
    }

    fn class_member(&mut self) -> Parsed<Escape> {
        match self.next().ok_or("unterminated character set")? {
            '\\' => self.escape(),
            character => Ok(Escape::Character(character)),
        }
    }

    fn class(&mut self) -> Parsed<String> {
        let mut class = String::from(if self.eat("^") { "[^" } else { "[" });
        loop {
            let first = self.class_member()?;
            let last = (!self.rest.starts_with("-]") && self.eat("-"))
                .then(|| self.class_member())
                .transpose()?;
            class += &match (first, last) {
                (Escape::Class(inside), None) => inside,
                (Escape::Character(only), None) => Self::literal(only),
                (Escape::Character(first), Some(Escape::Character(last))) if first <= last => {
                    format!("{}-{}", Self::literal(first), Self::literal(last))
                }
                _ => return Err("bad character range"),
            };
            if self.eat("]") {
                return Ok(class + "]");
            }
        }
    }
}

/// The ways to match, as `re.py` numbers them.
const SEARCH: usize = 0;
const WHOLE: usize = 2;
const NOT_EMPTY: usize = 3;

struct Compiled {
    pattern: String,
    groups: usize,
    /// Built on first use, by the way of matching and the allowance.
    engines: [[OnceCell<Option<Regex>>; BACKTRACKS.len()]; 4],
}
opaque!(Compiled, "regular expression");

impl Compiled {
    /// `None` if nothing but the empty string can match, and that is ruled out.
    fn engine(&self, vm: &mut Vm, way: usize, allowance: usize) -> Result<Option<&Regex>> {
        let slot = &self.engines[if way < WHOLE { SEARCH } else { way.min(NOT_EMPTY) }][allowance];
        if slot.get().is_none() {
            vm.spend(1_000 + 10 * self.pattern.len())?;
            let pattern = if way == WHOLE {
                format!("(?:{})\\z", self.pattern)
            } else {
                self.pattern.clone()
            };
            let mut builder = RegexBuilder::new(&pattern);
            builder.backtrack_limit(BACKTRACKS[allowance]).find_not_empty(way == NOT_EMPTY);
            let engine = match crate::runtime::stack::grow(|| builder.build()) {
                Err(_) if way == NOT_EMPTY => None,
                built => Some(built.map_err(|reason| {
                    unsupported(&format!("this regular expression: {reason}"))
                })?),
            };
            slot.get_or_init(|| engine);
        }
        Ok(slot.get().and_then(Option::as_ref))
    }
}

/// The compiled pattern, its flags, its groups as they close, and their names; or what is wrong.
fn compile(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (source, flags) = (text(&a[0])?, index(vm, &a[1])?);
    let (output, open, closings, names) = (String::new(), Vec::new(), Vec::new(), Map::new());
    let mut translation = Translation {
        rest: &source,
        output,
        flags,
        open,
        closings,
        groups: 0,
        names,
        can_repeat: false,
    };
    if let Err(problem) = translation.run() {
        return Ok(problem.into());
    }
    let Translation { output, flags, groups, closings, names, .. } = translation;
    let pattern = if flags & IGNORE_CASE != 0 { format!("(?i:{output})") } else { output };
    let compiled = Value::object(Compiled { pattern, groups, engines: Default::default() });
    Ok(tuple([compiled, flags.into(), tuple(closings), Value::Map(names)]))
}

/// The span of each group in characters, or `None` if there is no match.
fn execute(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let Some(compiled) = a[0].downcast::<Compiled>() else { return wrong_type("a pattern", &a[0]) };
    let (subject, start, end, way) = (string(&a[1])?, a[2].index()?, a[3].index()?, a[4].index()?);
    let (from, whole) = (subject.offset(start), subject.text());
    let is_ascii = subject.count() == whole.len();
    let haystack = &whole[..if end >= subject.count() { whole.len() } else { subject.offset(end) }];
    let mut allowance = 0;
    let found = loop {
        let Some(engine) = compiled.engine(vm, way, allowance)?.filter(|_| start <= end) else {
            return Ok(Value::Null);
        };
        match engine
            .captures_input(RegexInput::new(haystack).from_pos(from).anchored(way != SEARCH))
        {
            Ok(found) => break found,
            Err(_) if allowance + 1 < BACKTRACKS.len() => vm.spend(BACKTRACKS[allowance])?,
            Err(_) => {
                return Err(Fault::limit("step limit: a regular expression backtracks too much"));
            }
        }
        allowance += 1;
    };
    let Some(groups) = found else { return scan(vm, haystack.len() - from).map(|()| Value::Null) };
    scan(vm, groups.get(0).map_or(0, |found| found.end().saturating_sub(from)))?;
    let position = |offset: usize| match offset.checked_sub(from) {
        _ if is_ascii => offset,
        Some(_) => start + haystack[from..offset].chars().count(),
        None => start - haystack[offset..from].chars().count(),
    };
    let span = |group| match groups.get(group) {
        Some(found) => tuple([position(found.start()).into(), position(found.end()).into()]),
        None => tuple([Value::Int(-1), Value::Int(-1)]),
    };
    Ok(tuple((0..=compiled.groups).map(span).collect::<Vec<_>>()))
}

pub(crate) const FUNCTIONS: &[Primitive] = &[
    builtin("(_compile pattern flags)", compile),
    builtin("(_execute compiled string start end way)", execute),
];
