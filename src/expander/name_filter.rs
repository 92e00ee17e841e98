//! A Bloom filter of a library's names, made when sigla is compiled.

use crate::runtime::Primitive;

const BITS: usize = 1 << 16;
const DEFINE: &[u8] = b"\n(define";

/// Says of nearly every name that a library lacks that it does lack it.
pub(crate) struct NameFilter([u64; BITS / 64]);

/// Two of the filter's bits, from the name's FNV-1a hash.
const fn bits_of(name: &[u8]) -> [usize; 2] {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    let mut at = 0;
    while at < name.len() {
        hash = (hash ^ name[at] as u64).wrapping_mul(0x0100_0000_01b3);
        at += 1;
    }
    [hash as usize % BITS, (hash >> 32) as usize % BITS]
}

const fn starts_definition(text: &[u8], start: usize) -> bool {
    let mut at = 0;
    while at < DEFINE.len() && start + at < text.len() && text[start + at] == DEFINE[at] {
        at += 1;
    }
    at == DEFINE.len()
}

/// The name that the definition at `start` defines.
const fn defined_name(text: &[u8], mut start: usize) -> &[u8] {
    while text[start] != b' ' {
        start += 1;
    }
    while matches!(text[start], b' ' | b'(') {
        start += 1;
    }
    let mut end = start;
    while !matches!(text[end], b' ' | b')' | b'\n' | b'\r') {
        end += 1;
    }
    text.split_at(end).0.split_at(start).1
}

impl NameFilter {
    pub const fn new(mut primitives: &[&[Primitive]], mut files: &[(&str, &str)]) -> NameFilter {
        let mut filter = NameFilter([0; BITS / 64]);
        while let [group, others @ ..] = primitives {
            filter.add_primitives(group);
            primitives = others;
        }
        while let [(_, text), others @ ..] = files {
            filter.add_definitions(text.as_bytes());
            files = others;
        }
        filter
    }

    const fn add_primitives(&mut self, mut primitives: &[Primitive]) {
        while let [primitive, others @ ..] = primitives {
            self.add(primitive.name.as_bytes());
            primitives = others;
        }
    }

    const fn add_definitions(&mut self, text: &[u8]) {
        let length = text.len();
        let mut at = 0;
        while at < length {
            if text[at] == b'\n' && starts_definition(text, at) {
                self.add(defined_name(text, at));
            }
            at += 1;
        }
    }

    const fn add(&mut self, name: &[u8]) {
        let [first, second] = bits_of(name);
        self.0[first / 64] |= 1 << (first % 64);
        self.0[second / 64] |= 1 << (second % 64);
    }

    pub fn may_have(&self, name: &str) -> bool {
        bits_of(name.as_bytes()).iter().all(|bit| self.0[bit / 64] & 1 << (bit % 64) != 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_the_names_at_the_left_edge() {
        let text = ";;;\n(define (f x)\n  (define inner 1))\n(define v 1)\n(define-syntax m\n  x)";
        let filter = NameFilter::new(&[], &[("file", text)]);
        let found = ["f", "v", "m", "inner", "x"].map(|name| filter.may_have(name));
        assert_eq!(found, [true, true, true, false, false]);
    }
}
