//! Seeded damage, for the parsers' property tests.

/// Copies of `sample`, each with a few bytes changed, inserted or removed, or cut short.
pub fn mutants(sample: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    const PIECES: [&[u8]; 10] = [
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
        b"99999999999999999999",
        b"-",
        b"nan",
        b"1e308",
        b"\n",
        b"0",
        b"\x1b",
        b"\xc3\xa9",
    ];
    let mut random = fastrand::Rng::with_seed(sample.len() as u64);
    (0..count).map(move |_| {
        let mut bytes = sample.to_vec();
        for _ in 0..random.usize(1..4) {
            let (at, piece) = (random.usize(..=bytes.len()), PIECES[random.usize(..PIECES.len())]);
            let end = |length: usize| bytes.len().min(at + length);
            match random.u8(..8) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(at..end(random.usize(..9)))),
                2 | 3 => drop(bytes.splice(at..at, piece.iter().copied())),
                4 | 5 => drop(bytes.splice(at..end(piece.len()), piece.iter().copied())),
                _ => drop(bytes.splice(at..end(1), [random.u8(..)])),
            }
        }
        bytes
    })
}
