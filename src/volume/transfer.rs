//! Transfer functions: the colour and opacity of each value, and how surfaces take the light.

use glam::Vec3;

const MAX_POINTS: usize = 4096;

/// Between points it is linear, and beyond them constant. Points are in order of value.
#[derive(Clone, Debug, PartialEq)]
pub struct Transfer {
    /// Value, then red, green and blue in sRGB from 0 to 1.
    pub colours: Vec<[f64; 4]>,
    /// Value, then the opacity of one `unit`.
    pub opacities: Vec<[f64; 2]>,
    /// The gradient's length, per millimetre, then a factor on the opacity. Empty for none.
    pub gradient_opacities: Vec<[f64; 2]>,
    pub shade: bool,
    /// Ambient, diffuse, specular, and the specular power.
    pub lighting: [f64; 4],
    /// The thickness, in millimetres, that has those opacities.
    pub unit: f64,
}

pub struct TransferPreset {
    pub name: &'static str,
    /// For a preset in Hounsfield units. The others are in fractions of the scan's window, and of a 200 mm scan.
    pub window: Option<[f32; 2]>,
    /// Value, colour, opacity.
    points: &'static [(f64, u32, f64)],
}

pub const TRANSFER_PRESETS: &[TransferPreset] = &[
    TransferPreset {
        name: "ct-bone",
        window: Some([-200.0, 1500.0]),
        points: &[(160.0, 0xb4503c, 0.0), (320.0, 0xe6c3a0, 0.3), (600.0, 0xf5ebd7, 0.75), (1500.0, 0xffffff, 0.9)],
    },
    TransferPreset {
        name: "ct-soft-tissue",
        window: Some([-160.0, 240.0]),
        points: &[(-500.0, 0xc8967d, 0.0), (-120.0, 0xe6b496, 0.3), (40.0, 0xc85a4b, 0.5), (300.0, 0xf5ebd7, 0.85)],
    },
    TransferPreset {
        name: "ct-lung",
        window: Some([-1350.0, 150.0]),
        points: &[
            (-900.0, 0x3c6ea0, 0.0),
            (-750.0, 0x78b4dc, 0.015),
            (-500.0, 0xf0c8be, 0.12),
            (-350.0, 0xf0c8be, 0.0),
        ],
    },
    TransferPreset {
        name: "ct-vessels",
        window: Some([0.0, 600.0]),
        points: &[(110.0, 0x781414, 0.0), (220.0, 0xd23228, 0.35), (420.0, 0xf0aa78, 0.6), (700.0, 0xfaf5eb, 0.85)],
    },
    TransferPreset {
        name: "mri",
        window: None,
        points: &[(0.1, 0x96604b, 0.0), (0.25, 0xd7a58c, 0.3), (0.5, 0xf5d7be, 0.6), (1.0, 0xffffff, 0.8)],
    },
    TransferPreset {
        name: "microscopy",
        window: None,
        points: &[(0.12, 0x0a5a46, 0.0), (0.35, 0x28be64, 0.04), (0.7, 0xb4f078, 0.25), (1.0, 0xffffe6, 0.5)],
    },
];

impl TransferPreset {
    pub fn find(name: &str) -> Option<&'static Self> {
        let name = name.to_lowercase();
        TRANSFER_PRESETS
            .iter()
            .find(|preset| [preset.name, preset.name.trim_start_matches("ct-")].contains(&name.as_str()))
    }

    /// For names that the program itself gives.
    pub fn named(name: &str) -> &'static Self {
        Self::find(name).unwrap_or(&TRANSFER_PRESETS[0])
    }

    /// For a scan with this window, which is `size` millimetres across.
    pub fn build(&self, window: [f32; 2], size: f64) -> Transfer {
        let colour = |&(value, rgb, _): &(f64, u32, f64)| {
            let [red, green, blue] = [16, 8, 0].map(|shift| (f64::from(rgb >> shift & 255) / 0.255).round() / 1e3);
            [value, red, green, blue]
        };
        let mut transfer = Transfer {
            colours: self.points.iter().map(colour).collect(),
            opacities: self.points.iter().map(|&(value, _, opacity)| [value, opacity]).collect(),
            gradient_opacities: Vec::new(),
            shade: true,
            lighting: [0.25, 0.75, 0.2, 24.0],
            unit: 1.0,
        };
        if self.window.is_none() {
            transfer.remap([0.0, 1.0], window);
            transfer.unit = size / 200.0;
        }
        transfer
    }
}

/// The columns after the first, at `value`.
fn interpolate<const N: usize>(points: &[[f64; N]], value: f64) -> [f64; N] {
    let next = points.partition_point(|point| point[0] <= value);
    let (low, high) = (points[next.saturating_sub(1)], points[next.min(points.len() - 1)]);
    let weight = if high[0] > low[0] { (value - low[0]) / (high[0] - low[0]) } else { 0.0 };
    std::array::from_fn(|column| low[column] + (high[column] - low[column]) * weight)
}

impl Transfer {
    pub fn colour(&self, value: f64) -> Vec3 {
        let [_, red, green, blue] = interpolate(&self.colours, value);
        Vec3::new(red as f32, green as f32, blue as f32)
    }

    pub fn opacity(&self, value: f64) -> f64 {
        interpolate(&self.opacities, value)[1]
    }

    pub fn gradient_opacity(&self, length: f64) -> f64 {
        if self.gradient_opacities.is_empty() { 1.0 } else { interpolate(&self.gradient_opacities, length)[1] }
    }

    /// The values outside which it is constant.
    pub fn span(&self) -> [f64; 2] {
        let values = || self.colours.iter().map(|point| point[0]).chain(self.opacities.iter().map(|point| point[0]));
        [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)]
    }

    /// Moves its points as one window moves to another.
    pub fn remap(&mut self, from: [f32; 2], to: [f32; 2]) {
        let ([a, b], [c, d]) = (from.map(f64::from), to.map(f64::from));
        let values = self
            .colours
            .iter_mut()
            .map(|point| &mut point[0])
            .chain(self.opacities.iter_mut().map(|point| &mut point[0]));
        values.for_each(|value| *value = c + (*value - a) * (d - c) / (b - a));
    }

    /// Turns it end for end within a window, for data in which the matter is what is dark.
    pub fn mirror(&mut self, [low, high]: [f32; 2]) {
        self.remap([low, high], [high, low]);
        self.colours.reverse();
        self.opacities.reverse();
    }

    pub fn check(&self) -> Result<(), String> {
        fn is_sound<const N: usize>(points: &[[f64; N]]) -> bool {
            let in_range =
                |point: &[f64; N]| point[0].abs() < 1e38 && point[1..].iter().all(|part| (0.0..=1.0).contains(part));
            points.len() <= MAX_POINTS && points.iter().all(in_range) && points.is_sorted_by(|a, b| a[0] <= b[0])
        }
        let has_points = !self.colours.is_empty() && !self.opacities.is_empty();
        if !(has_points && is_sound(&self.colours) && is_sound(&self.opacities) && is_sound(&self.gradient_opacities)) {
            return Err(format!(
                "a transfer function needs 1 to {MAX_POINTS} points in order of value, with colours and opacities from 0 to 1"
            ));
        }
        if !(1e-12..=1e12).contains(&self.unit) {
            return Err("the opacity unit must be a positive length".into());
        }
        let is_lit_soundly =
            self.lighting.iter().zip([10.0, 10.0, 10.0, 1000.0]).all(|(term, most)| (0.0..=most).contains(term));
        if is_lit_soundly {
            Ok(())
        } else {
            Err("lighting terms go from 0 to 10, and the specular power to 1000".into())
        }
    }
}
