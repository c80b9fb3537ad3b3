//! Each way of storing voxels, and each volume mode. All scans are cubes of 32 mm, seen with parallel rays from the front.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, UVec3, Vec3, Vec4, dvec3, uvec2, uvec3};

use super::case::{Case, Rig, SIZE, centres, small, worst};
use crate::error::{Error, Result};
use crate::gpu::Choices;
use crate::scene::{Axis, Labels, Mode, Overlay, Palette, Scene, Tracing, VolumeScene};
use crate::srgb;
use crate::volume::{Camera, Chunks, Generated, LabelMap, Placement, Pyramid, Scan, Source, Volume, Voxels};

const SIDE: u32 = 32;
const MIDDLE: usize = (SIZE.y / 2 * SIZE.x + SIZE.x / 2) as usize;
/// Of a ramp's value, along each axis.
const SLOPES: DVec3 = dvec3(1.0, 3.0, 7.0);

/// What makes the renderer choose each way of storing voxels.
#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Packed,
    Halves,
    Words,
    Floats,
    FloatsWithGaps,
}

/// Whether the scan is on the device as a whole, or goes through the cache, in which it has eight bricks.
#[derive(Clone, Copy)]
enum Way {
    Whole,
    Bricks,
}

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (storage, name) in [
        (Storage::Packed, "packed cells"),
        (Storage::Halves, "12-bit voxels"),
        (Storage::Words, "16-bit voxels"),
        (Storage::Floats, "floats"),
        (Storage::FloatsWithGaps, "floats with gaps"),
    ] {
        cases.push(Case::new(format!("slice of {name}"), 0.0, move |rig| slice(rig, storage, Way::Whole)));
        cases
            .push(Case::new(format!("mip of {name}"), 0.2, move |rig| projection(rig, storage, Mode::Mip, Way::Whole)));
        if storage != Storage::Packed {
            cases.push(Case::new(format!("bricks of {name}"), 0.0, move |rig| slice(rig, storage, Way::Bricks)));
        }
    }
    cases.extend([
        Case::new("minip", 0.2, |rig| projection(rig, Storage::Halves, Mode::Minip, Way::Whole)),
        Case::new("average", 0.2, |rig| projection(rig, Storage::Halves, Mode::Average, Way::Whole)),
        Case::new("dvr, Beer's law", 3e-3, |rig| fog(rig, Mode::Dvr, Way::Whole)),
        Case::new("xray, Beer's law", 3e-3, |rig| fog(rig, Mode::Xray, Way::Whole)),
        Case::new("path, Beer's law", 0.01, |rig| fog(rig, Mode::Path, Way::Whole)),
        Case::new("path, white furnace", 0.01, furnace),
        Case::new("iso, a sphere's normals", 0.02, sphere),
        Case::new("labels over dvr", 0.1, |rig| layer(rig, Mode::Dvr, Way::Whole)),
        Case::new("overlay over mip", 0.1, |rig| layer(rig, Mode::Mip, Way::Whole)),
        Case::new("mip through bricks", 0.2, |rig| projection(rig, Storage::Words, Mode::Mip, Way::Bricks)),
        Case::new("labels through bricks", 0.1, |rig| layer(rig, Mode::Dvr, Way::Bricks)),
        Case::new("path through bricks", 0.01, |rig| fog(rig, Mode::Path, Way::Bricks)),
        Case::new("ruler", 4.0, ruler),
    ]);
    cases
}

/// `value` takes a point of the patient.
fn cube<T>(value: impl Fn(DVec3) -> T) -> Arc<Scan>
where
    Voxels: From<Vec<T>>,
{
    let to_patient = DAffine3::from_translation(DVec3::splat(-f64::from(SIDE - 1) / 2.0));
    let voxels = (0..SIDE.pow(3)).map(|index| uvec3(index, index / SIDE, index / SIDE / SIDE) % SIDE);
    let values: Vec<T> = voxels.map(|voxel| value(to_patient.transform_point3(voxel.as_dvec3()))).collect();
    let volume = Volume { to_patient, oriented: true, ..Volume::new(UVec3::splat(SIDE), values.into()) };
    Scan::new(Source::Generated(Generated::Phantom), volume).into()
}

/// White, with this opacity in each millimetre from a value of 50 up.
fn seen(scan: Arc<Scan>, mode: Mode, opacity: f64) -> VolumeScene {
    let camera = Camera { ortho: true, ..Camera::default() };
    let mut scene = VolumeScene { mode, camera, window: [0.0, 100.0], level: 50.0, ..VolumeScene::new(scan) };
    (scene.transfer.colours, scene.transfer.unit) = (vec![[0.0, 1.0, 1.0, 1.0]], 1.0);
    scene.transfer.opacities = vec![[49.0, 0.0], [50.0, opacity]];
    scene
}

/// Where each pixel's ray crosses the middle of the cube, or lies in the slice.
fn points(scene: &VolumeScene) -> impl Iterator<Item = DVec3> {
    let (rays, is_slice) = (scene.rays(), scene.mode == Mode::Slice);
    centres()
        .map(move |centre| rays.through(centre, SIZE).0)
        .map(move |point| if is_slice { point } else { point.with_y(0.0) })
}

impl Way {
    fn of(self, scene: VolumeScene) -> VolumeScene {
        let (Self::Bricks, whole) = (self, &scene.scan.volume) else { return scene };
        let chunks = Chunks::of(scene.scan.clone(), |scan| &scan.volume).into();
        let overview = (whole.dims, whole.voxels.clone()).into();
        let pyramid = Pyramid { chunks, overview, survey: whole.survey(), is_exact: true, filler: None };
        let volume = Volume { pyramid: Some(pyramid.into()), ..whole.with_voxels(whole.voxels.repeated(0)) };
        VolumeScene { scan: Scan::new(scene.scan.source.clone(), volume).into(), ..scene }
    }
}

impl Storage {
    fn scale(self) -> f64 {
        match self {
            Self::Halves => 11.0,
            Self::Packed | Self::Words => 191.0,
            Self::Floats | Self::FloatsWithGaps => 1.0 / 1024.0,
        }
    }

    /// Linear in the point, so that it has a closed form between voxels too.
    fn value(self, point: DVec3) -> f64 {
        self.scale() * ((point + 15.5).dot(SLOPES) - 170.0)
    }

    fn ramp(self, rig: &mut Rig, mode: Mode) -> Result<VolumeScene> {
        rig.choose(|own| Choices { packs_cells: self == Self::Packed, ..own })?;
        let scan = match self {
            Self::Packed | Self::Halves | Self::Words => cube(|point| self.value(point) as i16),
            Self::Floats => cube(|point| self.value(point) as f32),
            Self::FloatsWithGaps => cube(|point| if point.x > 15.0 { f32::NAN } else { self.value(point) as f32 }),
        };
        Ok(seen(scan, mode, 1.0))
    }
}

/// Every value must be its voxel's, to the last bit.
fn slice(rig: &mut Rig, storage: Storage, way: Way) -> Result<f64> {
    let scene = VolumeScene { axis: Axis::Z, slice: 21, ..way.of(storage.ramp(rig, Mode::Slice)?) };
    let pixels = points(&scene).zip(rig.numbers(&small(scene.clone()))?).filter(|(point, _)| point.x < 15.0);
    Ok(worst(pixels.map(|(point, value)| value - storage.value(point.floor() + 0.5))))
}

/// In steps of the ramp along x. A ray's extreme is at one end, and its mean in the middle.
fn projection(rig: &mut Rig, storage: Storage, mode: Mode, way: Way) -> Result<f64> {
    let scene = way.of(storage.ramp(rig, mode)?);
    let depth =
        [(Mode::Mip, 15.5), (Mode::Minip, -15.5)].into_iter().find(|own| own.0 == mode).map_or(0.0, |own| own.1);
    let pixels = points(&scene).zip(rig.numbers(&small(scene.clone()))?);
    let inside = pixels.filter(|(point, _)| point.abs().max_element() < 14.0);
    Ok(worst(inside.map(|(point, value)| (value - storage.value(point.with_y(depth))) / storage.scale())))
}

fn traced(scene: VolumeScene, tracing: Tracing, samples: u32) -> Scene {
    Scene { samples, ..small(VolumeScene { tracing: Tracing { tone_map: false, key_light: 0.0, ..tracing }, ..scene }) }
}

fn mean_in_middle(picture: &[Vec4]) -> Vec4 {
    picture.chunks(SIZE.x as usize).skip(24).take(16).flat_map(|row| &row[24..40]).sum::<Vec4>() / 256.0
}

/// The share of light that passes the front quarter of an even fog.
fn fog(rig: &mut Rig, mode: Mode, way: Way) -> Result<f64> {
    let scene =
        VolumeScene { crop: [DVec3::ZERO, DVec3::ONE.with_y(0.25)], ..way.of(seen(cube(|_| 50_u8), mode, 0.1)) };
    let tracing = Tracing { bounces: 1, denoise: false, ..Tracing::default() };
    let picture = rig.colours(&traced(scene, tracing, if mode == Mode::Path { 256 } else { 1 }))?;
    // In an X-ray, half of the window has a colour of 0.5 and an opacity of 0.05 in each hundredth of the box.
    let error = match mode {
        Mode::Xray => srgb::from_linear(picture[MIDDLE].x) - 0.5 * (1.0 - 0.95_f32.powi(25)),
        _ => 1.0 - mean_in_middle(&picture).w - 0.9_f32.powi(SIDE as i32 / 4),
    };
    Ok(worst([error]))
}

/// White matter under an even sky is as bright as the sky.
fn furnace(rig: &mut Rig) -> Result<f64> {
    let mut scene = seen(cube(|_| 50_u8), Mode::Path, 0.1);
    scene.transfer.shade = false;
    let light = mean_in_middle(&rig.colours(&traced(
        scene,
        Tracing { sky: [0.7; 2], bounces: 256, ..Tracing::default() },
        4,
    ))?);
    Ok(worst([light.y / light.w - 0.7]))
}

/// A matt sphere follows the cosine law.
fn sphere(rig: &mut Rig) -> Result<f64> {
    let mut scene = seen(cube(|point| (62.0 - point.length()) as f32), Mode::Iso, 1.0);
    scene.transfer.lighting = [0.0, 1.0, 0.0, 1.0];
    let light = Vec3::new(-0.3, -1.0, 0.4).normalize();
    let pixels = points(&scene).map(|point| point.as_vec3() / 12.0).zip(rig.colours(&small(scene.clone()))?);
    Ok(worst(pixels.filter_map(|(aside, colour)| match aside.length() {
        ..0.95 => {
            let normal = aside.with_y(-(1.0 - aside.length_squared()).sqrt());
            Some(srgb::from_linear(colour.x) - 0.95 * normal.dot(light).max(0.0))
        }
        1.02.. => Some(colour.w),
        _ => None,
    })))
}

/// A ball in a scan that shows nothing: how far its picture is from its place, in radii, and from its area.
fn layer(rig: &mut Rig, mode: Mode, way: Way) -> Result<f64> {
    const CENTRE: DVec3 = dvec3(5.0, -3.0, -4.0);
    const RADIUS: f64 = 9.0;
    let mut scene = way.of(seen(cube(|_| 0_u8), mode, 1.0));
    let ball = cube(|point| if point.distance(CENTRE) < RADIUS { 100_u8 } else { 0 });
    let placement = Placement::of(&ball.volume, &scene.scan.volume);
    if mode == Mode::Dvr {
        let map = LabelMap::of(ball.source.clone(), 1, &ball.volume, &[]).map_err(Error::System)?;
        scene.labels = Some(Labels::new(map.into(), placement));
    } else {
        let palette = Palette::new(vec![[255, 0, 0]]).unwrap_or_default();
        let overlay = Overlay::new(ball, placement, 0);
        scene.overlays.push(Overlay { window: [0.0, 50.0], threshold: 50.0, opacity: 1.0, palette, ..overlay });
    }
    let pixels: Vec<(DVec3, Vec4)> = points(&scene).zip(rig.colours(&small(scene.clone()))?).collect();
    let covered: Vec<DVec3> =
        pixels.iter().filter(|own| own.1.truncate().max_element() > 0.005).map(|own| own.0).collect();
    let area = covered.len() as f64 * pixels[0].0.distance_squared(pixels[1].0);
    let middle = covered.iter().sum::<DVec3>() / covered.len() as f64;
    Ok(worst([middle.distance(CENTRE.with_y(0.0)) / RADIUS, area / (std::f64::consts::PI * RADIUS * RADIUS) - 1.0]))
}

/// In pixels, of which there are ten to the millimetre.
fn ruler(rig: &mut Rig) -> Result<f64> {
    let ends = [DVec2::new(-6.0, -8.0), DVec2::new(6.0, -8.0)].map(|end| end.extend(0.5));
    let scene = VolumeScene { ruler: Some(ends), ..seen(cube(|_| 0_u8), Mode::Slice, 1.0) };
    let picture = rig.colours(&Scene { size: uvec2(320, 320), ..small(scene) })?;
    let longest = picture.chunks(320).map(|row| row.iter().filter(|own| own.y > 0.3).count()).max();
    Ok(longest.unwrap_or_default().abs_diff(120) as f64)
}
