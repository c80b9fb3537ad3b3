//! Volumes that are computed, so that there is something to look at with no download.

use glam::{DAffine3, DVec3, UVec3, Vec3, Vec3Swizzles, uvec3, vec3};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::grid::{Modality, Volume};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Generated {
    Phantom,
    Mandelbulb,
}

impl Generated {
    pub(super) fn volume(self) -> Volume {
        match self {
            Self::Phantom => {
                Volume { oriented: true, modality: Modality::Ct, ..sampled(uvec3(120, 144, 140), 1.5, phantom) }
            }
            Self::Mandelbulb => sampled(UVec3::splat(192), 1.0, |point| mandelbulb(point / 82.0)),
        }
    }
}

/// `field` takes millimetres from the centre.
fn sampled(dims: UVec3, spacing: f32, field: impl Fn(Vec3) -> f32 + Sync) -> Volume {
    let mut values = vec![0_i16; dims.element_product() as usize];
    values.par_chunks_mut(dims.x as usize).enumerate().for_each(|(row, values)| {
        for (value, x) in values.iter_mut().zip(0..) {
            let voxel = uvec3(x, row as u32 % dims.y, row as u32 / dims.y);
            *value = field((voxel.as_vec3() - (dims - 1).as_vec3() / 2.0) * spacing).round() as i16;
        }
    });
    Volume { to_patient: DAffine3::from_scale(DVec3::splat(spacing.into())), ..Volume::new(dims, values.into()) }
}

/// A head in Hounsfield units. Only its left side has a lesion, so that a mirrored picture shows.
fn phantom(point: Vec3) -> f32 {
    let either_side = point.with_x(point.x.abs());
    // Roughly the distance to an ellipsoid, negative inside.
    let from = |point: Vec3, centre: [f32; 3], radii: [f32; 3]| {
        (((point - Vec3::from(centre)) / Vec3::from(radii)).length() - 1.0) * Vec3::from(radii).min_element()
    };
    let part = |centre, radii| from(either_side, centre, radii);
    let joined = |a: f32, b: f32| a.min(b) - (10.0 - (a - b).abs()).max(0.0).powi(2) / 40.0;
    let vault = part([0.0, 6.0, 26.0], [68.0, 86.0, 66.0]);
    let face = joined(part([0.0, -44.0, -26.0], [40.0, 34.0, 40.0]), part([40.0, -38.0, -14.0], [17.0, 28.0, 10.0]));
    let jaw = part([0.0, -32.0, -66.0], [42.0, 44.0, 20.0]);
    let skull = joined(joined(vault, face), jaw);
    let spine = (point.xy() - glam::vec2(0.0, 22.0)).length() - 13.0 - 3.0 * (point.z * 0.42).sin();
    let spine = spine.max(point.z + 30.0).max(-100.0 - point.z);
    let tooth_gaps = ((point.x.atan2(-20.0 - point.y) * 26.0).cos() - 0.6).max(0.0) * 5.0 - 1.6;
    let teeth = part([0.0, -48.0, -54.0], [44.0, 50.0, 11.0])
        .max(-tooth_gaps)
        .min(part([0.0, -50.0, -54.0], [50.0, 50.0, 2.2]));
    let layers = [
        (joined(skull - 6.0, spine - 22.0).max(-102.0 - point.z), 40.0),
        (skull.min(spine), 1100.0),
        (vault + 7.0, 32.0),
        (part([11.0, 4.0, 30.0], [7.0, 30.0, 11.0]), 5.0),
        (from(point, [32.0, 30.0, 44.0], [13.0; 3]), 420.0),
        (part([28.0, -68.0, 2.0], [19.0, 26.0, 17.0]).max(skull - 4.0), 15.0),
        (part([4.0, -74.0, -27.0], [8.0, 24.0, 14.0]).max(skull - 4.0), -300.0),
        (teeth.max(skull - 4.0), 40.0),
    ];
    layers.into_iter().fold(-1000.0, |outside, (distance, value)| {
        let depth = (0.5 - distance / 4.5).clamp(0.0, 1.0);
        outside + (value - outside) * depth * depth * (3.0 - 2.0 * depth)
    })
}

/// The power-8 bulb: 0 outside, and inside from 600 to 1000 with the distance from its centre.
fn mandelbulb(c: Vec3) -> f32 {
    let eighth = |turn: glam::Vec2| (0..3).fold(turn, |turn, _| turn.rotate(turn));
    let (mut z, mut slope) = (c, 1.0);
    for _ in 0..5 {
        let (radius, across) = (z.length().max(1e-9), z.xy().length().max(1e-9));
        if radius > 2.0 {
            let voxels_away = 0.5 * radius.ln() * radius / slope * 82.0;
            return (1.0 - voxels_away / 1.5).clamp(0.0, 1.0).powi(2) * (1000.0 - 330.0 * c.length());
        }
        let (polar, round) = (eighth(glam::vec2(z.z, across) / radius), eighth(z.xy() / across));
        slope = 8.0 * radius.powi(7) * slope + 1.0;
        z = radius.powi(8) * vec3(polar.y * round.x, polar.y * round.y, polar.x) + c;
    }
    1000.0 - 330.0 * c.length()
}
