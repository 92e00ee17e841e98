//! Telling whether what a cache file was made from is still the same.
//!
//! It guards against accidents only: whoever can write to the cache can write any bytecode.

use std::hash::{DefaultHasher, Hasher};

pub(super) type Digest = [u8; 16];

/// Two SipHashes of the parts. They may differ between builds, as the bytecode does.
pub(super) fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Digest {
    let mut low = DefaultHasher::new();
    let mut high = DefaultHasher::new();
    high.write_u8(1);
    for part in parts {
        for hasher in [&mut low, &mut high] {
            hasher.write_usize(part.len());
            hasher.write(part);
        }
    }
    (u128::from(high.finish()) << 64 | u128::from(low.finish())).to_le_bytes()
}
