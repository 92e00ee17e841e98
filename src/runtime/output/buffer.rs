//! The bytes of the output that have not left yet.

/// Like a `Vec<u8>`, but its spare room is initialised. A short piece can then be added by copying
/// a whole chunk of fixed size, which is a few instructions where a copy of any size is a call.
#[derive(Default)]
pub(super) struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

impl std::ops::Deref for Buffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

impl Buffer {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    /// Adds the first `length` bytes of `chunk`, if there is room for all of it.
    #[inline(always)]
    pub fn try_push_start_of<const SIZE: usize>(
        &mut self,
        chunk: &[u8; SIZE],
        length: usize,
    ) -> bool {
        let Some(room) = self.bytes.get_mut(self.length..).and_then(<[u8]>::first_chunk_mut) else {
            return false;
        };
        *room = *chunk;
        self.length += length;
        true
    }

    /// Adds up to 32 bytes, as two chunks that may overlap, if there is room.
    #[inline(always)]
    pub fn try_push_short(&mut self, text: &[u8]) -> bool {
        let room = self.bytes.get_mut(self.length..).and_then(|room| room.get_mut(..text.len()));
        let Some(room) = room else { return false };
        match text.len() {
            1 => room[0] = text[0],
            2..4 => copy_both_ends::<2>(text, room),
            4..8 => copy_both_ends::<4>(text, room),
            8..16 => copy_both_ends::<8>(text, room),
            16..=32 => copy_both_ends::<16>(text, room),
            _ => return false,
        }
        self.length += text.len();
        true
    }

    #[inline]
    pub fn push(&mut self, text: &[u8]) {
        let end = self.length + text.len();
        if end > self.bytes.len() {
            self.grow(end);
        }
        self.bytes[self.length..end].copy_from_slice(text);
        self.length = end;
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        const MOST_SPARE: usize = 1 << 20;
        self.bytes.resize(needed + needed.clamp(1024, MOST_SPARE), 0);
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    /// Empties it. The room is kept for the next text, unless it is very large.
    #[inline]
    pub fn clear(&mut self) {
        const MOST_KEPT: usize = 4 << 20;
        self.length = 0;
        if self.bytes.len() > MOST_KEPT {
            self.bytes = Vec::new();
        }
    }
}

#[inline(always)]
fn copy_both_ends<const SIZE: usize>(text: &[u8], room: &mut [u8]) {
    let last = text.len() - SIZE;
    room[..SIZE].copy_from_slice(&text[..SIZE]);
    room[last..].copy_from_slice(&text[last..]);
}

/// The decimal digits of a number below 10⁸, and how many there are.
#[inline(always)]
pub(super) fn digits(number: u64) -> ([u8; 8], usize) {
    // Each step halves every group of digits at once, by multiplying with a reciprocal.
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    let ones = tens | ((twos - 10 * tens) << 8);
    let leading_zeros = (ones | 1 << 56).trailing_zeros() / 8;
    (
        ((ones | 0x3030_3030_3030_3030) >> (8 * leading_zeros)).to_le_bytes(),
        8 - leading_zeros as usize,
    )
}

/// As [`digits`], for a number below 10⁴. The count, which later text waits for, comes soon.
#[inline(always)]
pub(super) fn few_digits(number: u32) -> ([u8; 4], usize) {
    let count = 1 + u32::from(number >= 10) + u32::from(number >= 100) + u32::from(number >= 1000);
    let twos = (number / 100) | ((number % 100) << 16);
    let tens = ((twos * 103) >> 10) & 0x000F_000F;
    let ones = tens | ((twos - 10 * tens) << 8);
    (((ones | 0x3030_3030) >> (32 - 8 * count)).to_le_bytes(), count as usize)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_small_number_is_right() {
        for number in 0..10_000 {
            let (bytes, length) = super::few_digits(number);
            assert_eq!(bytes[..length], *number.to_string().as_bytes());
        }
    }

    #[test]
    fn every_group_of_digits_is_right() {
        for number in (0..10_000).flat_map(|group| [group, group * 10_000, group * 10_001]) {
            let (bytes, length) = super::digits(number);
            assert_eq!(bytes[..length], *number.to_string().as_bytes());
        }
    }
}
