//! A film that flies from each of some scenes to the next.

use crate::error::{Error, Result};
use crate::fractal::Route;
use crate::scene::{FractalScene, Scene, Subject, VolumeScene};
use crate::volume::Camera;

/// Legs are measured in doublings of a zoom. One with none still takes as long as this many.
const SHORTEST_LEG: f64 = 6.0;

#[derive(Clone, Default)]
pub struct Tour {
    pub stops: Vec<Scene>,
    lengths: Vec<f64>,
}

impl Tour {
    /// Each stop takes the size and the samples of `film`.
    pub fn new(mut stops: Vec<Scene>, film: &Scene) -> Result<Self> {
        let is_fractal = |scene: &Scene| matches!(scene.subject, Subject::Fractal(_));
        if stops.len() < 2 || stops.iter().any(|stop| is_fractal(stop) != is_fractal(&stops[0])) {
            return Err(Error::Usage("a tour needs two places or more: all of fractals, or all of volumes".into()));
        }
        stops.iter_mut().for_each(|stop| (stop.size, stop.samples) = (film.size, film.samples));
        let mut lengths = Vec::new();
        for next in 1..stops.len() {
            let Ok([from, to]) = stops.get_disjoint_mut([next - 1, next]) else { continue };
            lengths.push(match (&from.subject, &mut to.subject) {
                (Subject::Fractal(from), Subject::Fractal(to)) => {
                    Route::new(&from.view, &to.view).length().max(SHORTEST_LEG)
                }
                (Subject::Volume(from), Subject::Volume(to)) if from.scan.source == to.scan.source => {
                    // Or else it would be uploaded again.
                    to.scan = from.scan.clone();
                    SHORTEST_LEG
                }
                _ => SHORTEST_LEG,
            });
        }
        Ok(Self { stops, lengths })
    }

    /// In doublings.
    pub fn length(&self) -> f64 {
        self.lengths.iter().sum()
    }

    /// With an iteration limit at each stop, so that none changes from frame to frame.
    pub fn settled(&self, mut settle: impl FnMut(&Scene) -> Result<Scene>) -> Result<Self> {
        let stop = |stop: &Scene| match &stop.subject {
            Subject::Fractal(fractal) if !fractal.formula.is_geometric() => settle(stop),
            _ => Ok(stop.clone()),
        };
        Ok(Self { stops: self.stops.iter().map(stop).collect::<Result<_>>()?, lengths: self.lengths.clone() })
    }

    /// `share` goes from 0 to 1. It slows down at each stop. What cannot pass smoothly changes half way.
    pub fn at(&self, share: f64) -> Scene {
        let (mut leg, mut way) = (0, share * self.length());
        while leg + 1 < self.lengths.len() && way > self.lengths[leg] {
            (way, leg) = (way - self.lengths[leg], leg + 1);
        }
        let time = if share >= 1.0 { 1.0 } else { (way / self.lengths[leg]).min(1.0) };
        let (share, from, to) = (time * time * (3.0 - 2.0 * time), &self.stops[leg], &self.stops[leg + 1]);
        let mut scene = if share < 0.5 { from } else { to }.clone();
        match (&mut scene.subject, &from.subject, &to.subject) {
            _ if share == 0.0 || share == 1.0 => {}
            (Subject::Fractal(own), Subject::Fractal(from), Subject::Fractal(to)) => fly(own, from, to, share),
            (Subject::Volume(own), Subject::Volume(from), Subject::Volume(to)) if from.scan == to.scan => {
                turn(own, from, to, share)
            }
            _ => {}
        }
        scene
    }
}

fn fly(scene: &mut FractalScene, from: &FractalScene, to: &FractalScene, share: f64) {
    scene.view = Route::new(&from.view, &to.view).at(share);
    if from.formula == to.formula {
        scene.iterations = from.iterations.zip(to.iterations).map(|(from, to)| from.max(to));
    }
    if let Some((from, to)) = from.julia.as_ref().zip(to.julia.as_ref()).filter(|(from, to)| from != to) {
        scene.julia = Some(from.to_f64().lerp(to.to_f64(), share).into());
    }
    scene.colouring.offset = from.colouring.offset + share * (to.colouring.offset - from.colouring.offset);
}

fn turn(scene: &mut VolumeScene, from: &VolumeScene, to: &VolumeScene, share: f64) {
    let (mix, volume) = (|from: f64, to: f64| from + share * (to - from), &from.scan.volume);
    let (start, end) = (from.camera, to.camera);
    scene.camera = Camera {
        azimuth: start.azimuth + share * ((end.azimuth - start.azimuth + 180.0).rem_euclid(360.0) - 180.0),
        elevation: mix(start.elevation, end.elevation),
        fov: mix(start.fov, end.fov),
        distance: start.distance.or(end.distance).map(|_| mix(start.distance_from(volume), end.distance_from(volume))),
        magnify: start.magnify * (end.magnify / start.magnify).powf(share),
        shift: start.shift.lerp(end.shift, share),
        ..scene.camera
    };
    scene.crop = [0, 1].map(|end| from.crop[end].lerp(to.crop[end], share));
    scene.point = from.point.lerp(to.point, share);
    scene.adjust_window([0, 1].map(|end| mix(from.window[end].into(), to.window[end].into()) as f32));
    if (from.axis, from.reslice) == (to.axis, to.reslice) {
        scene.slice = mix(from.slice.into(), to.slice.into()).round() as u32;
    }
}
