//! Reading what follows a backslash or a `[`.

use super::characters::{Case, Category, Class, Kind};
use super::parser::{Notation, Parser, Reading};
use super::tree::{Anchor, Node};

/// What may stand in a class.
enum Member {
    Character(u32),
    Category(Category),
}

impl Parser {
    /// Outside a class.
    pub(super) fn escape(&mut self) -> Reading<Node> {
        let start = self.at;
        let is_unicode = self.is_unicode();
        let anchor = match self.next() {
            Some('A') => Anchor::Start,
            Some('Z') => Anchor::End,
            Some('b') => Anchor::WordBoundary { is_unicode, is_wanted: true },
            Some('B') => Anchor::WordBoundary { is_unicode, is_wanted: false },
            _ => {
                self.at = start;
                return self.reference_or_member();
            }
        };
        Ok(Node::Anchor(anchor))
    }

    fn reference_or_member(&mut self) -> Reading<Node> {
        let start = self.at;
        let octal = self.take_while(3, |digit| digit.is_digit(8));
        self.at = start;
        if octal.len() < 3 && matches!(self.peek(), Some('1'..='9')) {
            let digits = self.take_while(2, |digit| digit.is_ascii_digit());
            return self.reference(digits.parse().unwrap_or(1), digits.len());
        }
        Ok(match self.escaped_member()? {
            Member::Character(code) => self.literal(code),
            Member::Category(category) => {
                Node::Class(Class { categories: vec![category], ..Class::empty(Case::Matters) })
            }
        })
    }

    fn escaped_member(&mut self) -> Reading<Member> {
        let octal = self.take_while(3, |digit| digit.is_digit(8));
        match u32::from_str_radix(&octal, 8) {
            Ok(code @ ..=0o377) => return Ok(Member::Character(code)),
            Ok(_) => {
                return self
                    .fail(format!("octal escape value \\{octal} outside of range 0-0o377"), 4);
            }
            Err(_) => {}
        }

        let Some(letter) = self.next() else { return self.fail("bad escape (end of pattern)", 1) };
        let is_text = self.notation != Notation::Bytes;
        let category = |kind| {
            let is_negated = letter.is_ascii_uppercase();
            Ok(Member::Category(Category { kind, is_unicode: self.is_unicode(), is_negated }))
        };
        match letter {
            'd' | 'D' => category(Kind::Digit),
            's' | 'S' => category(Kind::Space),
            'w' | 'W' => category(Kind::Word),
            'x' => self.hexadecimal(2),
            'u' if is_text => self.hexadecimal(4),
            'U' if is_text => self.hexadecimal(8),
            'N' if is_text => self.fail("characters cannot be named with \\N here; write \\u", 2),
            // These stand for the codes from 7 on.
            _ if let Some(at) = "abtnvfr".find(letter) => Ok(Member::Character(7 + at as u32)),
            _ if letter.is_ascii_alphanumeric() => self.fail(format!("bad escape \\{letter}"), 2),
            _ => Ok(Member::Character(letter.into())),
        }
    }

    fn hexadecimal(&mut self, length: usize) -> Reading<Member> {
        let start = self.at - 2;
        let digits = self.take_while(length, |digit| digit.is_ascii_hexdigit());
        let problem = match u32::from_str_radix(&digits, 16) {
            _ if digits.len() < length => "incomplete",
            Ok(code @ ..=0x10_FFFF) => return Ok(Member::Character(code)),
            _ => "bad",
        };
        self.fail(format!("{problem} escape {}", self.since(start)), self.at - start)
    }

    /// What follows a `[`.
    pub(super) fn class(&mut self) -> Reading<Class> {
        let start = self.at - 1;
        let mut class = Class::empty(self.case());
        class.is_negated = self.take('^');
        loop {
            self.add_range(&mut class, start)?;
            let is_closed = self.take(']');
            if is_closed {
                return Ok(class);
            }
        }
    }

    /// One member, or two with a dash between them.
    fn add_range(&mut self, class: &mut Class, class_start: usize) -> Reading<()> {
        let start = self.at;
        let first = self.member(class_start)?;
        let after_first = self.at;
        let has_dash = self.take('-');
        if !has_dash || self.peek() == Some(']') {
            self.at = after_first;
            match first {
                Member::Character(code) => class.ranges.push((code, code)),
                Member::Category(category) => class.categories.push(category),
            }
            return Ok(());
        }

        match (first, self.member(class_start)?) {
            (Member::Character(first), Member::Character(last)) if first <= last => {
                class.ranges.push((first, last));
                Ok(())
            }
            _ => self.fail(format!("bad character range {}", self.since(start)), self.at - start),
        }
    }

    fn member(&mut self, class_start: usize) -> Reading<Member> {
        match self.next() {
            Some('\\') => self.escaped_member(),
            Some(character) => Ok(Member::Character(character.into())),
            None => self.fail("unterminated character set", self.at - class_start),
        }
    }
}
