//! Colours along a cycle.

use std::fmt;
use std::sync::Arc;

use glam::{Vec3, vec3};

use crate::text::excerpt;

const MAX_COLOURS: usize = 4096;

/// Saved scenes name these, so their colours never change. `cosine` is computed.
const BUILT_IN: &[(&str, &[u32])] = &[
    ("deep", &[0x040a30, 0x144896, 0x6ebee6, 0xf8faf0, 0xfcb428, 0x963214]),
    ("cosine", &[]),
    ("red-to-yellow", &[0xff0000, 0xffff00]),
    ("fire", &[0x000000, 0x5a0a14, 0xc82d0f, 0xfa8c14, 0xffdc5a, 0xfffff0]),
    ("ice", &[0x020514, 0x14326e, 0x3282be, 0x96d7eb, 0xffffff]),
    ("forest", &[0x0a1914, 0x1e553c, 0x6ea050, 0xebe6b4, 0xaa7337, 0x462819]),
    ("dusk", &[0x140a2d, 0x5a2378, 0xc8467d, 0xfa9b6e, 0xfff0c8, 0x468ca0]),
    ("rainbow", &[0xe6323c, 0xfaa028, 0xf5e650, 0x46be64, 0x3296e6, 0x783cbe]),
    ("grey", &[0x000000, 0xffffff]),
];

/// Evenly spaced sRGB colours, blended in sRGB as their authors saw them. Never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette(Arc<[[u8; 3]]>, Blend);

/// How one colour passes into the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blend {
    Even,
    /// Slowly at both ends, along half a cosine.
    Eased,
    /// At once.
    Stepped,
}

impl Blend {
    /// What stands before a list of colours.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Even => "",
            Self::Eased => "eased:",
            Self::Stepped => "stepped:",
        }
    }
}

/// A colour as `#rrggbb`.
pub fn parse_colour(text: &str) -> Result<[u8; 3], String> {
    let digits = Some(text.trim().trim_start_matches('#')).filter(|digits| digits.len() == 6);
    let rgb = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
    rgb.map(unpack_colour).ok_or_else(|| format!("{} is not a colour such as #ff8800", excerpt(text)))
}

pub fn colour_text([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// From `0xrrggbb`.
pub fn unpack_colour(rgb: u32) -> [u8; 3] {
    [16, 8, 0].map(|shift| (rgb >> shift) as u8)
}

impl Default for Palette {
    fn default() -> Self {
        Self::built(BUILT_IN[0].1)
    }
}

impl Palette {
    pub fn new(colours: Vec<[u8; 3]>) -> Result<Self, String> {
        match colours.len() {
            1..=MAX_COLOURS => Ok(Self(colours.into(), Blend::Even)),
            count => Err(format!("a palette needs 1 to {MAX_COLOURS} colours, and this has {count}")),
        }
    }

    /// `colour` takes a position from 0 to 1.
    pub fn sampled(count: usize, colour: impl Fn(f32) -> Vec3) -> Self {
        Self(
            (0..count).map(|index| (colour(index as f32 / count as f32) * 255.0).round().as_u8vec3().into()).collect(),
            Blend::Even,
        )
    }

    fn built(colours: &[u32]) -> Self {
        match colours {
            [] => {
                Self::sampled(256, |turn| (3.0 + std::f32::consts::TAU * turn + vec3(0.0, 0.6, 1.0)).cos() * 0.5 + 0.5)
            }
            _ => Self(colours.iter().copied().map(unpack_colour).collect(), Blend::Even),
        }
    }

    pub fn built_in() -> impl Iterator<Item = (&'static str, Self)> {
        BUILT_IN.iter().map(|(name, colours)| (*name, Self::built(colours)))
    }

    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace("gray", "grey");
        BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, colours)| Self::built(colours))
    }

    pub fn grey() -> Self {
        Self::built(&[0x000000, 0xffffff])
    }

    /// Alternately dark and light, so that any seed shows structure.
    pub fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let colour =
            |index: u8| [(); 3].map(|()| if index.is_multiple_of(2) { random.u8(..130) } else { random.u8(90..) });
        Self((0..6).map(colour).collect(), Blend::Even)
    }

    /// Moves red, green or blue a twelfth of the way round the cycle.
    pub fn with_channel_turned(&self, channel: usize) -> Self {
        Self::sampled(self.0.len().next_multiple_of(12).min(MAX_COLOURS), |position| {
            let mut colour = self.cycle(position);
            colour[channel] = self.cycle(position + 1.0 / 12.0)[channel];
            colour
        })
    }

    pub fn blended(self, blend: Blend) -> Self {
        Self(self.0, blend)
    }

    pub fn blend(&self) -> Blend {
        self.1
    }

    pub fn colours(&self) -> &[[u8; 3]] {
        &self.0
    }

    /// sRGB from 0 to 1 at `position`, where the last colour blends back into the first at 1. For fractals.
    pub fn cycle(&self, position: f32) -> Vec3 {
        self.at(position.rem_euclid(1.0) * self.0.len() as f32)
    }

    /// sRGB from 0 to 1 at `position`, from the first colour at 0 to the last at 1. For volumes.
    pub fn ramp(&self, position: f32) -> Vec3 {
        self.at(position.clamp(0.0, 1.0) * (self.0.len() - 1) as f32)
    }

    fn at(&self, index: f32) -> Vec3 {
        let colour = |index: usize| Vec3::from(self.0[index % self.0.len()].map(f32::from)) / 255.0;
        let share = match self.1 {
            Blend::Even => index.fract(),
            Blend::Eased => (1.0 - (std::f32::consts::PI * index.fract()).cos()) / 2.0,
            Blend::Stepped => 0.0,
        };
        colour(index as usize).lerp(colour(index as usize + 1), share)
    }
}

/// As `--palette` takes it, needing no file.
impl fmt::Display for Palette {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match Self::built_in().find(|(_, palette)| palette == self) {
            Some((name, _)) => formatter.write_str(name),
            None => write!(
                formatter,
                "{}{}",
                self.1.prefix(),
                self.0.iter().copied().map(colour_text).collect::<Vec<_>>().join(",")
            ),
        }
    }
}
