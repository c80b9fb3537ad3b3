//! A binary header whose fields lie at fixed offsets. A field past its end reads as zero.

use glam::DVec3;

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl Record<'_> {
    /// Of up to 8 bytes.
    pub fn unsigned(self, offset: usize, size: usize) -> u64 {
        let bytes = self.bytes.get(offset..offset + size).unwrap_or_default();
        let push = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    pub fn signed(self, offset: usize, size: usize) -> i64 {
        let spare = 64 - 8 * size;
        (self.unsigned(offset, size) << spare) as i64 >> spare
    }

    /// Of 4 or 8 bytes.
    pub fn real(self, offset: usize, size: usize) -> f64 {
        let bits = self.unsigned(offset, size);
        if size == 8 { f64::from_bits(bits) } else { f32::from_bits(bits as u32).into() }
    }

    /// Three reals in a row.
    pub fn vector(self, offset: usize, size: usize) -> DVec3 {
        [0, 1, 2].map(|index| self.real(offset + index * size, size)).into()
    }

    /// Three 32-bit integers in a row.
    pub fn triple(self, offset: usize) -> [i64; 3] {
        [0, 4, 8].map(|step| self.signed(offset + step, 4))
    }
}
