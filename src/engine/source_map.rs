//! Source maps, as ECMA-426 has them.

use super::Explanation;
use crate::data::json_string;
use crate::files::{normalize, relative_path};
use crate::source::Place;
use std::path::{MAIN_SEPARATOR, Path};

/// The mappings so far. Each number is written as its difference from the one before it.
#[derive(Default)]
struct Mappings<'a> {
    text: String,
    /// A place in each file that has been met.
    sources: Vec<&'a Place>,
    /// The source, line and column of the last place.
    previous: [usize; 3],
}

impl<'a> Mappings<'a> {
    /// Base 64 with five bits a digit, lowest first, and the sign in the lowest bit.
    fn push_difference(&mut self, old: usize, new: usize) {
        const DIGITS: &[u8; 64] =
            b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        let mut rest = new.abs_diff(old) << 1 | usize::from(new < old);
        while rest >= 32 {
            self.text.push(DIGITS[32 + rest % 32].into());
            rest /= 32;
        }
        self.text.push(DIGITS[rest].into());
    }

    fn push_place(&mut self, place: &'a Place) {
        let known = self.sources.iter().position(|known| known.file() == place.file());
        let source = known.unwrap_or(self.sources.len());
        if known.is_none() {
            self.sources.push(place);
        }
        let next = [source, place.line() - 1, place.utf16_column()];
        for (old, new) in self.previous.into_iter().zip(next) {
            self.push_difference(old, new);
        }
        self.previous = next;
    }
}

impl Explanation {
    /// A version 3 source map, for the output file `file`, to be saved in `folder`.
    pub fn source_map(&self, file: &str, folder: impl AsRef<Path>) -> String {
        let mut mappings = Mappings::default();
        for line in &self.lines {
            let mut previous_width = 0;
            for (at, piece) in line.iter().enumerate() {
                if at > 0 {
                    mappings.text.push(',');
                }
                mappings.push_difference(0, previous_width);
                previous_width = piece.text().encode_utf16().count();
                if let Some(place) = piece.place() {
                    mappings.push_place(place);
                }
            }
            mappings.text.push(';');
        }

        let sources = &mappings.sources;
        let urls = json_array(sources.iter().map(|place| url(place, folder.as_ref())));
        let texts = json_array(sources.iter().map(|place| &place.source.text));
        let file = json_string(file);
        let mappings = mappings.text.trim_end_matches(';');
        format!(
            "{{\"file\":{file},\"mappings\":\"{mappings}\",\"names\":[],\
             \"sources\":{urls},\"sourcesContent\":{texts},\"version\":3}}\n"
        )
    }
}

fn json_array(texts: impl Iterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> = texts.map(|text| json_string(text.as_ref())).collect();
    format!("[{}]", items.join(","))
}

/// The way from `folder` to a place's file, as a relative URL.
fn url(place: &Place, folder: &Path) -> String {
    let absolute = |path: &Path| {
        normalize(&std::path::absolute(Path::new(".").join(path)).unwrap_or_default())
    };
    let steps = relative_path(&absolute(Path::new(place.file())), &absolute(folder));
    let mut url = String::new();
    for character in steps.to_string_lossy().chars() {
        match character {
            MAIN_SEPARATOR => url.push('/'),
            '%' | '#' | '?' | ':' | '\\' | '\0'..=' ' => {
                url.push_str(&format!("%{:02X}", u32::from(character)));
            }
            _ => url.push(character),
        }
    }
    url
}
