//! Small TIFF files, written straight from the specification.

use std::collections::BTreeMap;

use super::writers::little_endian;

pub const BITS: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const SAMPLES: u16 = 277;
pub const SAMPLE_FORMAT: u16 = 339;

/// A little-endian page of 6 x 5 pixels.
#[derive(Clone, Default)]
pub struct Page {
    /// Type, count and value.
    tags: BTreeMap<u16, (u16, usize, Vec<u8>)>,
    segments: Vec<Vec<u8>>,
}

impl Page {
    /// Of grey bytes, unless other tags are set.
    pub fn of(segments: &[Vec<u8>]) -> Self {
        let page = Self { segments: segments.to_vec(), ..Self::default() };
        page.set(256, &[6]).set(257, &[5]).set(BITS, &[8]).set(PHOTOMETRIC, &[1])
    }

    pub fn signed(values: &[i16]) -> Self {
        Self::of(&[little_endian(values)]).set(BITS, &[16]).set(SAMPLE_FORMAT, &[2])
    }

    pub fn set(self, tag: u16, numbers: &[u32]) -> Self {
        self.with(tag, 4, numbers.len(), numbers.iter().flat_map(|number| number.to_le_bytes()).collect())
    }

    pub fn with(mut self, tag: u16, kind: u16, count: usize, value: Vec<u8>) -> Self {
        self.tags.insert(tag, (kind, count, value));
        self
    }

    /// It also gets half a pixel across to its unit, and one down.
    pub fn described(self, text: &str) -> Self {
        let ratio = |above: u32, below: u32| [above.to_le_bytes(), below.to_le_bytes()].concat();
        self.with(270, 2, text.len() + 1, format!("{text}\0").into()).with(282, 5, 1, ratio(1, 2)).with(
            283,
            5,
            1,
            ratio(1, 1),
        )
    }
}

/// Each page's directory comes before its pixels.
pub fn file(pages: &[Page]) -> Vec<u8> {
    let (mut bytes, mut link) = (b"II*\0\0\0\0\0".to_vec(), 4);
    for page in pages {
        let start = bytes.len();
        bytes[link..link + 4].copy_from_slice(&(start as u32).to_le_bytes());
        let (offsets_tag, sizes_tag) = if page.tags.contains_key(&322) { (324, 325) } else { (273, 279) };
        let sizes: Vec<u32> = page.segments.iter().map(|segment| segment.len() as u32).collect();
        let page = page.clone().set(offsets_tag, &sizes).set(sizes_tag, &sizes);
        link = start + 2 + 12 * page.tags.len();
        let long_values: usize = page.tags.values().map(|(.., value)| value.len()).filter(|&size| size > 4).sum();
        let offset = |index: usize| (link + 4 + long_values) as u32 + sizes[..index].iter().sum::<u32>();
        let page = page.set(offsets_tag, &(0..sizes.len()).map(offset).collect::<Vec<_>>());

        let mut behind = Vec::new();
        bytes.extend((page.tags.len() as u16).to_le_bytes());
        for (tag, (kind, count, mut value)) in page.tags {
            if value.len() > 4 {
                let pointer = ((link + 4 + behind.len()) as u32).to_le_bytes().into();
                behind.extend(std::mem::replace(&mut value, pointer));
            }
            value.resize(4, 0);
            bytes.extend([&tag.to_le_bytes()[..], &kind.to_le_bytes(), &(count as u32).to_le_bytes(), &value].concat());
        }
        bytes.extend([vec![0; 4], behind, page.segments.concat()].concat());
    }
    bytes
}

/// A page for each 30 values, the first with a description.
pub fn stack(values: &[i16], description: &str) -> Vec<u8> {
    let mut pages: Vec<Page> = values.chunks(30).map(Page::signed).collect();
    pages[0] = pages[0].clone().described(description);
    file(&pages)
}
