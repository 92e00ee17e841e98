//! What stands for a fresh name in the first pass.

use compact_str::CompactString;

/// A placeholder is these around its number: letters and digits, so it stays one identifier.
const OPENING: &str = "zq7fr3sh";
const CLOSING: &str = "qz";

pub(super) fn placeholder(number: usize) -> CompactString {
    let mut text = CompactString::const_new(OPENING);
    text.push_str(itoa::Buffer::new().format(number));
    text.push_str(CLOSING);
    text
}

/// A placeholder in a text, in whatever case the template has given it.
pub(super) struct Found<'a> {
    start: usize,
    written: &'a str,
    pub number: usize,
}

impl Found<'_> {
    /// Whether it is the whole of a word, in its own case.
    pub fn is_unchanged_in(&self, word: &str) -> bool {
        self.written.len() == word.len() && word.starts_with(OPENING)
    }
}

pub(super) fn find_all(text: &str) -> impl Iterator<Item = Found<'_>> {
    // The digit is the one character that no change of case touches.
    const DIGIT_AT: usize = 2;
    // Most words are too short to hold one.
    let searched = if text.len() > OPENING.len() + CLOSING.len() { text } else { "" };
    memchr::memchr_iter(b'7', searched.as_bytes()).filter_map(|digit| {
        let start = digit.checked_sub(DIGIT_AT)?;
        let rest = text.get(start..)?;
        let after_opening = strip_in_any_case(rest, OPENING)?;
        let digits = after_opening.bytes().take_while(u8::is_ascii_digit).count();
        let after = strip_in_any_case(&after_opening[digits..], CLOSING)?;
        let number = after_opening[..digits].parse().ok()?;
        Some(Found { start, written: &rest[..rest.len() - after.len()], number })
    })
}

#[inline(always)]
fn strip_in_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    if start == prefix || start.eq_ignore_ascii_case(prefix) { Some(rest) } else { None }
}

/// The text with a name in place of each placeholder, upper-cased or capitalised as that was.
pub(super) fn fill<'a>(text: &str, name_of: impl Fn(usize) -> Option<&'a str>) -> String {
    let mut filled = String::with_capacity(text.len());
    let mut copied = 0;
    for found in find_all(text) {
        let Some(name) = name_of(found.number) else { continue };
        let Some(before) = text.get(copied..found.start) else { continue };
        filled.push_str(before);
        if found.written.starts_with("ZQ") {
            filled.push_str(&name.to_uppercase());
        } else if found.written.starts_with('Z') {
            let mut characters = name.chars();
            filled.extend(characters.next().into_iter().flat_map(char::to_uppercase));
            filled.push_str(characters.as_str());
        } else {
            filled.push_str(name);
        }
        copied = found.start + found.written.len();
    }
    filled + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_takes_the_case_of_its_placeholder() {
        let text = format!(
            "é7 {0}_x {1} Z{2}",
            placeholder(1),
            placeholder(0).to_uppercase(),
            &placeholder(0)[1..]
        );
        assert_eq!(fill(&text, |number| ["tmp", "i"].get(number).copied()), "é7 i_x TMP Tmp");
    }
}
