//! The volume pipeline on a validated device, against closed forms.

mod bricks;
mod channels;
mod layers;
mod marching;
mod paths;
mod planes;
mod pyramids;

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3, UVec2, UVec3, Vec3, Vec4, dvec3, uvec2, uvec3};

use crate::gpu::Gpu;
use crate::render::{Frame, Numbers, Purpose, Region, Renderer, Status};
use crate::scene::{Axis, Labels, Mode, Overlay, Palette, Scene, VolumeScene};
use crate::srgb;
use crate::volume::{Camera, Generated, LabelMap, Placement, Scan, Side, Source, Volume, Voxels};

const SIZE: UVec2 = uvec2(64, 64);

fn scene_of<T>(dims: UVec3, value: impl Fn(UVec3) -> T) -> VolumeScene
where
    Voxels: From<Vec<T>>,
{
    let voxel = |index: u32| uvec3(index % dims.x, index / dims.x % dims.y, index / dims.x / dims.y);
    let values: Vec<T> = (0..dims.element_product()).map(|index| value(voxel(index))).collect();
    let mut scene =
        VolumeScene::new(Scan::new(Source::Generated(Generated::Phantom), Volume::new(dims, values.into())).into());
    scene.camera = Camera { ortho: true, ..Default::default() };
    scene
}

fn draw(renderer: &mut Renderer, volume: &VolumeScene, purpose: Purpose) -> Status {
    let scene = Scene { size: SIZE, samples: 1, ..volume.clone().into() };
    renderer.draw(Frame { scene: &scene, region: Region::whole(&scene), purpose }, |_| Ok(())).unwrap()
}

/// As displayed, with the opacity in w.
fn colours(renderer: &mut Renderer, volume: &VolumeScene) -> Vec<Vec4> {
    draw(renderer, volume, Purpose::Picture);
    renderer
        .fetch()
        .unwrap()
        .colours()
        .unwrap()
        .to_vec()
        .iter()
        .map(|colour| colour.truncate().map(srgb::from_linear).extend(colour.w))
        .collect()
}

fn values(renderer: &mut Renderer, volume: &VolumeScene) -> Vec<f32> {
    draw(renderer, volume, Purpose::Numbers);
    let Numbers::Values(values) = renderer.fetch().unwrap().numbers().unwrap() else { panic!("a volume has values") };
    values
}

fn centres() -> impl Iterator<Item = glam::DVec2> {
    (0..SIZE.element_product()).map(|index| uvec2(index % SIZE.x, index / SIZE.x).as_dvec2() + 0.5)
}

const MIDDLE: usize = 32 * 64 + 32;

fn renderer() -> Renderer {
    Renderer::new(&Gpu::for_test("")).unwrap()
}

/// `value` takes a point of the patient. The grid has these steps, and this centre.
fn scan_of<T>(dims: UVec3, steps: DMat3, centre: DVec3, value: impl Fn(DVec3) -> T) -> Arc<Scan>
where
    Voxels: From<Vec<T>>,
{
    let to_patient = DAffine3::from_mat3_translation(steps, centre - steps * (dims - 1).as_dvec3() / 2.0);
    let voxels = (0..dims.element_product()).map(|index| uvec3(index, index / dims.x, index / dims.x / dims.y) % dims);
    let values: Vec<T> = voxels.map(|voxel| value(to_patient.transform_point3(voxel.as_dvec3()))).collect();
    let volume = Volume { to_patient, oriented: true, ..Volume::new(dims, values.into()) };
    Scan::new(Source::Generated(Generated::Phantom), volume).into()
}

/// Of 32 millimetres round the origin.
fn cube_of<T>(value: impl Fn(DVec3) -> T) -> Arc<Scan>
where
    Voxels: From<Vec<T>>,
{
    scan_of(UVec3::splat(32), DMat3::IDENTITY, DVec3::ZERO, value)
}

/// With parallel rays from the front. Values from 50 up are white and all but opaque.
fn solid(scan: Arc<Scan>) -> VolumeScene {
    let mut scene = VolumeScene { mode: Mode::Dvr, window: [0.0, 100.0], level: 50.0, ..VolumeScene::new(scan) };
    scene.camera = Camera { ortho: true, ..Camera::default() };
    (scene.transfer.colours, scene.transfer.unit) = (vec![[0.0, 1.0, 1.0, 1.0]], 1.0);
    scene.transfer.opacities = vec![[49.0, 0.0], [50.0, 0.99]];
    scene
}

impl VolumeScene {
    fn with_labels(self, scan: &Scan) -> Self {
        let map = LabelMap::of(scan.source.clone(), 1, &scan.volume, &[]).unwrap();
        let labels =
            Labels { fill_opacity: 1.0, ..Labels::new(map.into(), Placement::of(&scan.volume, &self.scan.volume)) };
        Self { labels: Some(labels), ..self }
    }

    /// All of one colour, from 50 up.
    fn with_overlay(mut self, scan: &Arc<Scan>, colour: [u8; 3]) -> Self {
        let overlay = Overlay::new(scan.clone(), Placement::of(&scan.volume, &self.scan.volume), 0);
        let palette = Palette::new(vec![colour]).unwrap();
        self.overlays.push(Overlay { window: [0.0, 50.0], threshold: 50.0, opacity: 1.0, palette, ..overlay });
        self
    }

    fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..self.clone() }
    }

    /// The index of the pixel that shows a point of the patient.
    fn pixel_of(&self, point: DVec3) -> usize {
        let place = self.rays().project(point - self.scan.volume.centre(), SIZE).as_uvec2();
        (place.y * SIZE.x + place.x) as usize
    }
}

/// The mean position of the pixels that `counts`, and their number.
fn centroid(picture: &[Vec4], counts: impl Fn(DVec2, Vec4) -> bool) -> (DVec2, usize) {
    let places: Vec<DVec2> = centres().zip(picture).filter(|(at, own)| counts(*at, **own)).map(|(at, _)| at).collect();
    (places.iter().sum::<DVec2>() / places.len() as f64, places.len())
}

fn is_coloured(colour: Vec4) -> bool {
    colour.truncate().max_element() - colour.truncate().min_element() > 0.1
}
