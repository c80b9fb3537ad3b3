//! Samples that do not fill whole bytes.

/// Samples of `bits` each, up to 16, with the most significant bit first.
pub fn unpack_high_first(bytes: &[u8], bits: usize) -> impl Iterator<Item = i32> {
    (0..bytes.len() * 8 / bits).map(move |index| {
        let (byte, skipped) = (index * bits / 8, index * bits % 8);
        let window = (byte..byte + 3).fold(0, |high, at| high << 8 | i32::from(bytes.get(at).copied().unwrap_or(0)));
        window >> (24 - skipped - bits) & ((1 << bits) - 1)
    })
}

/// Single bits, with the least significant first.
pub fn unpack_low_first(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().flat_map(|&byte| (0..8).map(move |bit| byte >> bit & 1))
}
