//! Reading a pattern.

use super::characters::{Case, Class};
use super::tree::{Anchor, Count, Flags, Manner, Node, Parsed, Width};
use crate::builtins::unicode;
use crate::runtime::stack::grow;

/// Trees are walked and dropped by recursion.
const MAX_NESTING: usize = 200;

/// Who has written the pattern, and for what.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Notation {
    Text,
    Bytes,
    /// For text, where `(?<name>…)` names a group too.
    Lisp,
}

/// What is wrong with a pattern.
pub(crate) struct Invalid {
    pub message: String,
    /// In characters.
    pub position: Option<usize>,
}

pub(super) type Reading<T> = std::result::Result<T, Invalid>;

pub(super) struct Parser {
    characters: Vec<char>,
    pub at: usize,
    pub flags: Flags,
    pub notation: Notation,
    /// For each group from the first. It is `None` while the group is open.
    widths: Vec<Option<Width>>,
    names: Vec<(String, usize)>,
    /// Within a look-behind: how many groups came before it.
    groups_before_look: Option<usize>,
    /// The groups that conditions name, which may come later, and where they do.
    conditions: Vec<(usize, usize)>,
    depth: usize,
}

pub(super) fn parse(pattern: &str, flags: Flags, notation: Notation) -> Reading<Parsed> {
    let mut parser = Parser {
        characters: pattern.chars().collect(),
        at: 0,
        flags,
        notation,
        widths: Vec::new(),
        names: Vec::new(),
        groups_before_look: None,
        conditions: Vec::new(),
        depth: 0,
    };
    let root = parser.alternatives()?;
    if parser.peek().is_some() {
        return parser.fail("unbalanced parenthesis", 0);
    }
    let group_count = parser.widths.len();
    if let Some(&(group, at)) = parser.conditions.iter().find(|(group, _)| *group > group_count) {
        return parser.fail(format!("invalid group reference {group}"), parser.at - at);
    }
    Ok(Parsed { root, flags: parser.flags, group_count, names: parser.names })
}

fn flag_of(letter: char) -> Option<i64> {
    Some(match letter {
        'i' => Flags::IGNORE_CASE,
        'L' => Flags::LOCALE,
        'm' => Flags::MULTILINE,
        's' => Flags::DOT_ALL,
        'u' => Flags::UNICODE,
        'x' => Flags::VERBOSE,
        'a' => Flags::ASCII,
        _ => return None,
    })
}

impl Parser {
    /// The problem starts `back` characters before the next.
    pub fn fail<T>(&self, message: impl Into<String>, back: usize) -> Reading<T> {
        Err(Invalid { message: message.into(), position: Some(self.at.saturating_sub(back)) })
    }

    pub fn peek(&self) -> Option<char> {
        self.characters.get(self.at).copied()
    }

    pub fn next(&mut self) -> Option<char> {
        let next = self.peek()?;
        self.at += 1;
        Some(next)
    }

    pub fn take(&mut self, wanted: char) -> bool {
        let is_there = self.peek() == Some(wanted);
        self.at += usize::from(is_there);
        is_there
    }

    pub fn take_while(&mut self, most: usize, test: impl Fn(char) -> bool) -> String {
        let rest = self.characters[self.at..].iter().take(most);
        let taken: Vec<char> = rest.copied().take_while(|&next| test(next)).collect();
        self.at += taken.len();
        taken.into_iter().collect()
    }

    pub fn since(&self, start: usize) -> String {
        self.characters[start..self.at].iter().collect()
    }

    pub fn is_unicode(&self) -> bool {
        self.notation != Notation::Bytes && !self.flags.has(Flags::ASCII)
    }

    pub fn case(&self) -> Case {
        match (self.flags.has(Flags::IGNORE_CASE), self.is_unicode()) {
            (false, _) => Case::Matters,
            (true, false) => Case::IgnoredInAscii,
            (true, true) => Case::Ignored,
        }
    }

    pub fn literal(&self, code: u32) -> Node {
        match self.case() {
            case if case.is_irrelevant_to(code) => Node::Character(code),
            case => Node::Class(Class::of(code, case)),
        }
    }

    fn alternatives(&mut self) -> Reading<Node> {
        let mut choices = vec![self.sequence(self.depth == 0)?];
        loop {
            let has_another = self.take('|');
            if !has_another {
                break;
            }
            choices.push(self.sequence(false)?);
        }
        Ok(if choices.len() == 1 { choices.swap_remove(0) } else { Node::Either(choices) })
    }

    /// Flags for the whole pattern may stand only where it starts.
    fn sequence(&mut self, starts_pattern: bool) -> Reading<Node> {
        let mut parts = Vec::new();
        while let Some(next) = self.peek().filter(|next| !matches!(next, '|' | ')')) {
            let start = self.at;
            self.at += 1;
            let is_verbose = self.flags.has(Flags::VERBOSE);
            match next {
                ' ' | '\t'..='\r' if is_verbose => {}
                '#' if is_verbose => drop(self.take_while(usize::MAX, |next| next != '\n')),
                '(' => parts.extend(self.parenthesis(starts_pattern && parts.is_empty())?),
                '*' | '+' | '?' | '{' => match self.count(next)? {
                    Some(count) => {
                        let body = self.repeatable(parts.pop(), start)?;
                        parts.push(Node::Repeat(count, Box::new(body)));
                    }
                    None => parts.push(self.literal(next.into())),
                },
                _ => parts.push(self.atom(next)?),
            }
        }
        Ok(Node::Sequence(parts))
    }

    fn repeatable(&self, last: Option<Node>, start: usize) -> Reading<Node> {
        match last {
            None | Some(Node::Anchor(_)) => self.fail("nothing to repeat", self.at - start),
            Some(Node::Repeat(..)) => self.fail("multiple repeat", self.at - start),
            Some(body) => Ok(body),
        }
    }

    fn atom(&mut self, first: char) -> Reading<Node> {
        let is_multiline = self.flags.has(Flags::MULTILINE);
        Ok(match first {
            '.' if self.flags.has(Flags::DOT_ALL) => {
                Node::Class(Class::empty(Case::Matters).negated())
            }
            '.' => Node::Class(Class::of('\n'.into(), Case::Matters).negated()),
            '^' => Node::Anchor(if is_multiline { Anchor::LineStart } else { Anchor::Start }),
            '$' => Node::Anchor(if is_multiline { Anchor::LineEnd } else { Anchor::LastLineEnd }),
            '[' => Node::Class(self.class()?),
            '\\' => self.escape()?,
            _ => self.literal(first.into()),
        })
    }

    /// `None` for a brace that starts no count, and so is literal text.
    fn count(&mut self, first: char) -> Reading<Option<Count>> {
        let (least, most) = match first {
            '*' => (0, usize::MAX),
            '+' => (1, usize::MAX),
            '?' => (0, 1),
            _ => match self.bounds()? {
                Some(bounds) => bounds,
                None => return Ok(None),
            },
        };
        let manner = match self.peek() {
            Some('?') => Manner::Lazy,
            Some('+') => Manner::Possessive,
            _ => Manner::Greedy,
        };
        self.at += usize::from(manner != Manner::Greedy);
        Ok(Some(Count { least, most, manner }))
    }

    fn bounds(&mut self) -> Reading<Option<(usize, usize)>> {
        let start = self.at;
        let inside = self.take_while(usize::MAX, |next| next.is_ascii_digit() || next == ',');
        let is_closed = self.take('}');
        if !is_closed || inside.is_empty() || inside.matches(',').count() > 1 {
            self.at = start;
            return Ok(None);
        }

        let bound = |digits: &str, default: usize| match digits.parse::<u32>() {
            _ if digits.is_empty() => Ok(default),
            Ok(number) if number < u32::MAX => Ok(number as usize),
            _ => self.fail("the repetition number is too large", self.at - start),
        };
        let (least, most) = inside.split_once(',').unwrap_or((&inside, &inside));
        let least = bound(least, 0)?;
        let most = bound(most, usize::MAX)?;
        if least > most {
            return self.fail("min repeat greater than max repeat", self.at - start);
        }
        Ok(Some((least, most)))
    }

    /// Reads up to the closing parenthesis, and takes it.
    fn enclosed<T>(
        &mut self,
        start: usize,
        read: impl FnOnce(&mut Self) -> Reading<T>,
    ) -> Reading<T> {
        if self.depth == MAX_NESTING {
            return self.fail(format!("more than {MAX_NESTING} groups are open"), self.at - start);
        }
        self.depth += 1;
        let body = grow(|| read(self))?;
        self.depth -= 1;

        let is_closed = self.take(')');
        if !is_closed {
            return self.fail("missing ), unterminated subpattern", self.at - start);
        }
        Ok(body)
    }

    fn body(&mut self, start: usize) -> Reading<Box<Node>> {
        self.enclosed(start, Parser::alternatives).map(Box::new)
    }

    /// What follows a `(`. A comment and the pattern's flags give no node.
    fn parenthesis(&mut self, starts_pattern: bool) -> Reading<Option<Node>> {
        let start = self.at - 1;
        let is_extension = self.take('?');
        if !is_extension {
            return self.group(start).map(Some);
        }

        let Some(kind) = self.next() else { return self.fail("unexpected end of pattern", 0) };
        let second = self.peek();
        Ok(Some(match (kind, second) {
            (':', _) => Node::Sequence(vec![*self.body(start)?]),
            ('>', _) => Node::Atomic(self.body(start)?),
            ('=' | '!', _) => {
                Node::Look { behind: 0, is_wanted: kind == '=', body: self.body(start)? }
            }
            ('<', Some('=' | '!')) => self.look_behind(start)?,
            ('<', _) if self.notation == Notation::Lisp => self.named_group(start)?,
            ('P', Some('<')) => {
                self.at += 1;
                self.named_group(start)?
            }
            ('P', Some('=')) => {
                self.at += 1;
                let name = self.name(')')?;
                self.reference(self.number_of(&name)?, name.chars().count() + 1)?
            }
            ('(', _) => self.condition(start)?,
            ('#', _) => return self.comment(start).map(|()| None),
            _ if kind == '-' || flag_of(kind).is_some() => {
                self.at -= 1;
                return self.inline_flags(start, starts_pattern);
            }
            ('<' | 'P', Some(second)) => {
                return self.fail(format!("unknown extension ?{kind}{second}"), 2);
            }
            _ => return self.fail(format!("unknown extension ?{kind}"), 2),
        }))
    }

    fn comment(&mut self, start: usize) -> Reading<()> {
        loop {
            match self.next() {
                None => return self.fail("missing ), unterminated comment", self.at - start),
                Some(')') => return Ok(()),
                Some('\\') => drop(self.next()),
                Some(_) => {}
            }
        }
    }

    fn group(&mut self, start: usize) -> Reading<Node> {
        self.widths.push(None);
        let number = self.widths.len();
        let body = self.body(start)?;
        self.widths[number - 1] = Some(body.width());
        Ok(Node::Group(number, body))
    }

    pub fn name(&mut self, end: char) -> Reading<String> {
        let name = self.take_while(usize::MAX, |next| next != end);
        let is_closed = self.take(end);
        match name.chars().count() {
            0 => self.fail("missing group name", usize::from(is_closed)),
            length if !is_closed => self.fail(format!("missing {end}, unterminated name"), length),
            _ => Ok(name),
        }
    }

    fn check_name(&self, name: &str) -> Reading<()> {
        if unicode::is_identifier(name) {
            return Ok(());
        }
        self.fail(format!("bad character in group name '{name}'"), name.chars().count() + 1)
    }

    fn number_of(&self, name: &str) -> Reading<usize> {
        self.check_name(name)?;
        match self.names.iter().find(|(known, _)| known == name) {
            Some(&(_, number)) => Ok(number),
            None => self.fail(format!("unknown group name '{name}'"), name.chars().count() + 1),
        }
    }

    fn named_group(&mut self, start: usize) -> Reading<Node> {
        let name = self.name('>')?;
        self.check_name(&name)?;
        let number = self.widths.len() + 1;
        if let Ok(earlier) = self.number_of(&name) {
            let message = format!(
                "redefinition of group name '{name}' as group {number}; was group {earlier}"
            );
            return self.fail(message, name.chars().count() + 1);
        }
        self.names.push((name, number));
        self.group(start)
    }

    /// `length` is that of what names the group.
    pub fn reference(&self, group: usize, length: usize) -> Reading<Node> {
        let width = match self.widths.get(group - 1) {
            None => return self.fail(format!("invalid group reference {group}"), length),
            Some(None) => return self.fail("cannot refer to an open group", length),
            Some(&Some(width)) => width,
        };
        if self.groups_before_look.is_some_and(|before| group > before) {
            return self.fail("cannot refer to group defined in the same lookbehind subpattern", 0);
        }
        Ok(Node::Reference { group, case: self.case(), width })
    }

    fn look_behind(&mut self, start: usize) -> Reading<Node> {
        let is_wanted = self.next() == Some('=');
        let outer = self.groups_before_look;
        self.groups_before_look = outer.or(Some(self.widths.len()));
        let body = self.body(start)?;
        self.groups_before_look = outer;

        let Width { least, most } = body.width();
        if least != most {
            let message = "look-behind requires fixed-width pattern".to_owned();
            return Err(Invalid { message, position: None });
        }
        Ok(Node::Look { behind: least, is_wanted, body })
    }

    fn condition(&mut self, start: usize) -> Reading<Node> {
        let name_start = self.at;
        let name = self.name(')')?;
        let group = match name.parse() {
            Ok(0) => return self.fail("bad group number", self.at - name_start),
            Ok(number) => number,
            Err(_) => self.number_of(&name)?,
        };
        self.conditions.push((group, name_start));
        if self.groups_before_look.is_some() {
            self.reference(group, 0)?;
        }

        self.enclosed(start, |parser| {
            let yes = Box::new(parser.sequence(false)?);
            parser.take('|');
            let no = Box::new(parser.sequence(false)?);
            if parser.peek() == Some('|') {
                return parser.fail("conditional backref with more than two branches", 0);
            }
            Ok(Node::IfGroup { group, yes, no })
        })
    }

    fn flag_letters(&mut self) -> i64 {
        let letters = self.take_while(usize::MAX, |letter| flag_of(letter).is_some());
        letters.chars().filter_map(flag_of).fold(0, |all, flag| all | flag)
    }

    /// `(?flags)` or `(?flags-flags:…)`, from the first letter on.
    fn inline_flags(&mut self, start: usize, starts_pattern: bool) -> Reading<Option<Node>> {
        let set = self.flag_letters();
        let has_dash = self.take('-');
        let cleared = self.flag_letters();
        let foreign = if self.notation == Notation::Bytes { Flags::UNICODE } else { Flags::LOCALE };
        let is_contradictory = set & (foreign | cleared) != 0
            || (set & Flags::ALPHABETS).count_ones() > 1
            || cleared & Flags::ALPHABETS != 0;
        if is_contradictory || (has_dash && cleared == 0) {
            return self.fail("bad inline flags", 0);
        }

        match self.next() {
            Some(')') if starts_pattern && !has_dash => {
                self.flags.0 |= set;
                Ok(None)
            }
            Some(')') if !has_dash => {
                self.fail("global flags not at the start of the expression", self.at - start)
            }
            Some(':') => {
                let outer = self.flags;
                let replaced = if set & Flags::ALPHABETS != 0 { Flags::ALPHABETS } else { 0 };
                self.flags.0 = outer.0 & !(cleared | replaced) | set;
                let body = self.body(start)?;
                self.flags = outer;
                Ok(Some(Node::Sequence(vec![*body])))
            }
            Some(_) => self.fail("unknown flag", 1),
            None => self.fail("missing -, : or )", 0),
        }
    }
}
