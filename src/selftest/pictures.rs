//! The kernels that turn counts into a picture, and put that on a screen. They draw the Julia set of 0, which is the
//! unit disc: after n steps, |z| is r^(2^n).

use glam::{DVec2, UVec2, Vec3, Vec4, dvec2};
use half::f16;

use super::case::{Case, Rig, SIZE, centres, place, small, worst};
use crate::error::Result;
use crate::fractal::Point;
use crate::gpu::{Format, Shape};
use crate::render::{Frame, Purpose, Region, display};
use crate::scene::{Colouring, FractalScene, Palette, Scene, Spread};
use crate::srgb;

/// In pixels, at a zoom of 1.
const RADIUS: f64 = SIZE.y as f64 / 4.0;
const DENSITY: f64 = 0.1;

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("smooth count and distance", 0.01, measures),
        Case::new("palette", 0.01, palette),
        Case::new("antialiasing", 0.13, coverage),
        Case::new("moved picture", 1e-3, moved),
        Case::new("cost map", 0.0, cost_map),
        Case::new("window, 8 bits", 1.1 / 255.0, |rig| window(rig, Format::Rgba8Unorm)),
        Case::new("window, 16 bits", 1e-3, |rig| window(rig, Format::Rgba16Float)),
    ]
}

fn disc() -> Result<FractalScene> {
    let colouring = Colouring { spread: Spread::Linear, density: Some(DENSITY), ..Colouring::default() };
    Ok(FractalScene { julia: Some(Point::default()), colouring, ..place("mandelbrot", "0,0", "1", 100)? })
}

fn radius_at(position: DVec2) -> f64 {
    position.distance(SIZE.as_dvec2() / 2.0) / RADIUS
}

/// Each with its radius.
fn outside<T>(pixels: Vec<T>) -> impl Iterator<Item = (f64, T)> {
    centres().map(radius_at).zip(pixels).filter(|(radius, _)| *radius > 1.05)
}

fn smooth_count(radius: f64) -> f64 {
    (256_f64.ln() / radius.ln()).log2()
}

fn largest_part(difference: Vec3) -> f64 {
    worst(difference.to_array())
}

fn measures(rig: &mut Rig) -> Result<f64> {
    let measures = rig.draw(&small(disc()?), Purpose::PictureWithMeasures)?.measures()?.unwrap_or_default();
    Ok(worst(outside(measures).flat_map(|(radius, own)| {
        let distance = radius * radius.ln() * RADIUS;
        [f64::from(own.smooth_count) - smooth_count(radius), f64::from(own.distance) / distance - 1.0]
    })))
}

fn palette(rig: &mut Rig) -> Result<f64> {
    let scene = small(disc()?);
    let right = |radius| scene.palette.cycle((DENSITY * smooth_count(radius)) as f32).map(srgb::to_linear);
    Ok(worst(outside(rig.colours(&scene)?).map(|(radius, colour)| largest_part(colour.truncate() - right(radius)))))
}

/// A black disc on white has, in each pixel, the share of its 16 samples that lie outside.
fn coverage(rig: &mut Rig) -> Result<f64> {
    let palette = Palette::new(vec![[255; 3]]).unwrap_or_default();
    let colours = rig.colours(&Scene { samples: 16, palette, ..small(disc()?) })?;
    let samples = || (0..16).map(|index| (dvec2((index % 4).into(), (index / 4).into()) - 1.5) / 4.0);
    let right = |centre: DVec2| samples().filter(|&sample| radius_at(centre + sample) > 1.0).count() as f64 / 16.0;
    Ok(worst(centres().zip(colours).map(|(centre, colour)| f64::from(colour.y) - right(centre))))
}

/// Before any work on a view that has been panned, the window shows the last picture in its new place.
fn moved(rig: &mut Rig) -> Result<f64> {
    let mut fractal = disc()?;
    let before = rig.draw(&small(fractal.clone()), Purpose::Screen)?.colours()?.to_vec();
    fractal.view.pan(dvec2(0.0, 8.0), SIZE);
    let scene = &small(fractal);
    rig.renderer.begin(Frame { scene, region: Region::whole(scene), purpose: Purpose::Screen })?;
    let after = rig.renderer.fetch()?.colours()?[8 * SIZE.x as usize..].to_vec();
    Ok(worst(before.iter().zip(after).map(|(before, after)| largest_part((*before - after).truncate()))))
}

/// The share of pixels below the legend that are not lighter than a neighbour which took fewer steps.
fn cost_map(rig: &mut Rig) -> Result<f64> {
    let scene = Scene { size: UVec2::splat(200), ..small(FractalScene { shortcuts: false, ..disc()? }) };
    let steps = rig.numbers(&scene)?.into_iter().map(|count| if count == 0.0 { 100.0 } else { count });
    rig.renderer.instruments.show_cost = true;
    let lightness = rig.colours(&scene)?.into_iter().map(|colour| colour.dot(Vec4::new(0.21, 0.72, 0.07, 0.0)));
    let pixels: Vec<(f64, f32)> = steps.zip(lightness).skip(200 * 100).collect();
    let is_wrong = |pair: &&[(f64, f32)]| pair[0].0.partial_cmp(&pair[1].0) != pair[0].1.partial_cmp(&pair[1].1);
    Ok(pixels.windows(2).filter(is_wrong).count() as f64 / pixels.len() as f64)
}

fn window(rig: &mut Rig, format: Format) -> Result<f64> {
    let (colours, gpu) = (rig.colours(&small(disc()?))?, rig.renderer.gpu().clone());
    let picture = gpu.image("window picture", Shape::Plane(SIZE), format)?;
    display(&gpu, &rig.renderer.canvas()?, &picture, UVec2::ZERO)?;
    let (linear, shown): (_, Vec<f32>) = match format {
        Format::Rgba8Unorm => {
            (false, gpu.download::<u8>(&picture)?.wait()?.iter().map(|&own| f32::from(own) / 255.0).collect())
        }
        _ => (true, gpu.download::<u16>(&picture)?.wait()?.iter().map(|&own| f16::from_bits(own).to_f32()).collect()),
    };
    let right = |colour: Vec4| if linear { colour.truncate() } else { colour.truncate().map(srgb::from_linear) };
    Ok(worst(shown.chunks(4).zip(colours).map(|(shown, colour)| largest_part(Vec3::from_slice(shown) - right(colour)))))
}
