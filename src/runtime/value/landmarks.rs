//! Finding characters by their index in text that is not ASCII.

/// Every so many characters have their offset noted.
const SPACING: usize = 64;

/// What has been learnt of where one text's characters are. It stays true if the text grows.
#[derive(Default)]
pub(super) struct Landmarks {
    /// The offsets of the characters `SPACING`, 2 × `SPACING` and so on, as far as was needed.
    offsets: Vec<usize>,
    /// The index and the offset that were sought last, so that a scan takes short steps.
    last: (usize, usize),
}

fn offset_after(text: &str, start: usize, characters: usize) -> Option<usize> {
    text[start..].char_indices().nth(characters).map(|(ahead, _)| start + ahead)
}

impl Landmarks {
    fn extend_while(&mut self, text: &str, is_short: impl Fn(&[usize]) -> bool) {
        while is_short(&self.offsets) {
            let start = self.offsets.last().copied().unwrap_or(0);
            let Some(next) = offset_after(text, start, SPACING) else { break };
            self.offsets.push(next);
        }
    }

    /// The index and the offset of the character after so many spacings.
    fn landmark(&self, count: usize) -> (usize, usize) {
        (count * SPACING, count.checked_sub(1).map_or(0, |at| self.offsets[at]))
    }

    /// Of a character that the text has.
    pub fn offset(&mut self, text: &str, index: usize) -> usize {
        let is_near = (self.last.0..self.last.0 + SPACING / 4).contains(&index);
        let (known, start) = if is_near {
            self.last
        } else {
            self.extend_while(text, |offsets| offsets.len() < index / SPACING);
            self.landmark(index / SPACING)
        };
        let offset = offset_after(text, start, index - known).unwrap_or(text.len());
        self.last = (index, offset);
        offset
    }

    /// How many characters come before an offset.
    pub fn index(&mut self, text: &str, offset: usize) -> usize {
        let is_near = (self.last.1..self.last.1 + SPACING).contains(&offset);
        let (known, start) = if is_near {
            self.last
        } else {
            self.extend_while(text, |offsets| offsets.last().is_none_or(|&last| last < offset));
            self.landmark(self.offsets.partition_point(|&known| known <= offset))
        };
        self.last = (known + text[start..offset].chars().count(), offset);
        self.last.0
    }

    /// For when the text changes from this character on.
    pub fn forget_after(&mut self, index: usize, offset: usize) {
        self.offsets.truncate(index / SPACING);
        self.last = (index, offset);
    }
}
