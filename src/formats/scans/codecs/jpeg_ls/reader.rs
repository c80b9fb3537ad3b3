//! The bits of a scan. A byte that follows 0xff holds only seven, which sets data apart from markers.

pub struct BitReader<'a> {
    bytes: &'a [u8],
    /// The next bit is the highest.
    window: u64,
    /// Of the window's bits, how many are data. It goes negative once more were taken than there are.
    held: i32,
    after_ff: bool,
}

impl<'a> BitReader<'a> {
    /// Takes all that lies before the next marker off the front of `data`.
    pub fn up_to_marker(data: &mut &'a [u8]) -> Self {
        let end = data.windows(2).position(|pair| pair[0] == 0xff && pair[1] >= 0x80).unwrap_or(data.len());
        let (bytes, rest) = data.split_at(end);
        *data = rest;
        Self { bytes, window: 0, held: 0, after_ff: false }
    }

    pub fn is_overrun(&self) -> bool {
        self.held < 0
    }

    fn refill(&mut self) {
        while self.held <= 56
            && let Some(&byte) = self.bytes.split_off_first()
        {
            self.held += 8 - i32::from(self.after_ff);
            self.window |= u64::from(byte) << (64 - self.held);
            self.after_ff = byte == 0xff;
        }
    }

    /// At most 32 bits.
    pub fn take(&mut self, count: u32) -> i32 {
        if self.held < count as i32 {
            self.refill();
        }
        let value = self.window >> 32 >> (32 - count);
        self.window <<= count;
        self.held -= count as i32;
        value as i32
    }

    /// Counts zeros up to and past the next one. `None` if there are more than `most`.
    pub fn zeros(&mut self, most: u32) -> Option<u32> {
        let mut zeros = 0;
        while zeros <= most {
            if self.held < 32 {
                self.refill();
            }
            let leading = self.window.leading_zeros();
            if leading < 32 {
                self.take(leading + 1);
                return Some(zeros + leading).filter(|&zeros| zeros <= most);
            }
            self.take(32);
            zeros += 32;
        }
        None
    }
}
