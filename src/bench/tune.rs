//! Measures the choices that can only be guessed for a device. Each is settled in turn, with the winners so far in force.

use std::fmt::{self, Display, Formatter};
use std::time::{Duration, Instant};

use glam::{UVec2, uvec2};
use serde::Serialize;

use super::statistics::median;
use super::suite::suite;
use crate::error::Result;
use crate::fractal::Zoom;
use crate::gpu::{Choices, Gpu};
use crate::output::to_rgb8;
use crate::render::{Frame, Purpose, Region, Renderer};
use crate::scene::{FractalScene, Precision, Scene, Subject};

/// A rival must take less than this share of the guess's time, so that noise changes nothing.
const CLEAR_WIN: f64 = 0.95;
const ROUNDS: usize = 7;
/// Pictures grow until a frame takes this long, so that a fast GPU is timed at its work and not at starting it.
const LONG_ENOUGH: Duration = Duration::from_millis(25);
const SIZES: [UVec2; 4] = [uvec2(320, 240), uvec2(640, 480), uvec2(1280, 960), uvec2(2560, 1920)];
/// In levels of 255, averaged over squares of pixels. Chaotic pixels differ between any two arithmetics.
const LARGEST_DIFFERENCE: f64 = 2.0;
const SQUARE: usize = 16;

#[derive(Serialize)]
pub struct Tuned {
    pub device: String,
    pub driver: String,
    pub trials: Vec<Trial>,
    pub choices: Choices,
}

/// One value of one choice.
#[derive(Serialize)]
pub struct Trial {
    choice: &'static str,
    value: u32,
    /// The geometric mean over its scenes of the median frame.
    frame_ms: f64,
    /// Whether it draws what the guess draws. If not, it cannot win.
    agrees: bool,
    wins: bool,
}

struct Contest {
    choice: &'static str,
    values: &'static [u32],
    set: fn(Choices, u32) -> Choices,
    /// From the benchmark's suite, or `middle`.
    scenes: &'static [&'static str],
}

const CONTESTS: [Contest; 5] = [
    Contest {
        choice: "samples_in_flight",
        values: &Choices::SAMPLES_IN_FLIGHT,
        set: |own, samples_in_flight| Choices { samples_in_flight, ..own },
        scenes: &["shallow-f32", "julia"],
    },
    Contest {
        choice: "block_length",
        values: &Choices::BLOCK_LENGTHS,
        set: |own, block_length| Choices { block_length, ..own },
        scenes: &["shallow-f32", "julia"],
    },
    Contest {
        choice: "prefers_f64",
        values: &[0, 1],
        set: |own, value| Choices { prefers_f64: value == 1, ..own },
        scenes: &["middle", "deep-f32"],
    },
    Contest {
        choice: "group_size",
        values: &Choices::GROUP_SIZES,
        set: |own, group_size| Choices { group_size, ..own },
        scenes: &["shallow-f32", "deep-f32"],
    },
    Contest {
        choice: "packs_cells",
        values: &[0, 1],
        set: |own, value| Choices { packs_cells: value == 1, ..own },
        scenes: &["volume-mip", "volume-dvr"],
    },
];

/// `watch` hears of each choice and the share that is done, and stops the work by failing.
pub fn tune(gpu: &Gpu, mut watch: impl FnMut(&str, f32) -> Result<()>) -> Result<Tuned> {
    let (scenes, has_f64) = (scenes()?, gpu.abilities().f64);
    let (mut choices, mut trials) = (Choices::guessed(gpu.identity().kind, has_f64), Vec::new());
    for (index, contest) in CONTESTS.iter().enumerate().filter(|(_, own)| has_f64 || own.choice != "prefers_f64") {
        let own = scenes.iter().filter(|(name, _)| contest.scenes.contains(&name.as_str())).map(|(_, scene)| scene);
        let held = contest.hold(&gpu.choosing(choices), own, &mut || watch(contest.choice, index as f32 / 5.0))?;
        choices = held.iter().find(|trial| trial.wins).map_or(choices, |trial| (contest.set)(choices, trial.value));
        trials.extend(held);
    }
    Ok(Tuned { device: gpu.identity().name.clone(), driver: gpu.identity().driver.clone(), trials, choices })
}

/// The suite, with the arithmetic left open, and a view that f64 draws directly and f32 by perturbation.
fn scenes() -> Result<Vec<(String, Scene)>> {
    let (mut scenes, mut middle) = (suite(false)?, None);
    for (name, scene) in &mut scenes {
        let Subject::Fractal(fractal) = &mut scene.subject else { continue };
        fractal.precision = Precision::Auto;
        if name == "deep-f32" {
            let mut fractal = FractalScene { iterations: Some(5000), ..fractal.clone() };
            fractal.view.zoom = Zoom::from(1e8);
            middle = Some(("middle".into(), Scene { samples: 1, ..fractal.into() }));
        }
    }
    Ok(scenes.into_iter().chain(middle).collect())
}

impl Contest {
    fn hold<'a>(
        &self,
        gpu: &Gpu,
        scenes: impl Iterator<Item = &'a Scene>,
        watch: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Vec<Trial>> {
        let rivals: Vec<Choices> = self.values.iter().map(|&value| (self.set)(gpu.choices(), value)).collect();
        let holder = rivals.iter().position(|&rival| rival == gpu.choices()).unwrap_or_default();
        let mut renderers = rivals.iter().map(|&own| Renderer::new(&gpu.choosing(own))).collect::<Result<Vec<_>>>()?;
        let trial = |&value| Trial { choice: self.choice, value, frame_ms: 1.0, agrees: true, wins: false };
        let mut trials: Vec<Trial> = self.values.iter().map(trial).collect();
        for scene in scenes {
            let scene = large_enough(&mut renderers[holder], scene, watch)?;
            let (right, mut times) = (squares(&mut renderers[holder], scene.size)?, vec![Vec::new(); rivals.len()]);
            // The first round makes pipelines. After it they take turns, so that a busy moment slows them all.
            for round in 0..=ROUNDS {
                for ((renderer, trial), times) in renderers.iter_mut().zip(&mut trials).zip(&mut times) {
                    let time = draw(renderer, &scene, watch)?;
                    match round {
                        0 => trial.agrees &= difference(&squares(renderer, scene.size)?, &right) < LARGEST_DIFFERENCE,
                        _ => times.push(time.as_secs_f64() * 1e3),
                    }
                }
            }
            for (trial, times) in trials.iter_mut().zip(&times) {
                trial.frame_ms *= median(times).powf(1.0 / self.scenes.len() as f64);
            }
        }
        let winner = winner(&trials, holder);
        trials[winner].wins = true;
        Ok(trials)
    }
}

fn winner(trials: &[Trial], holder: usize) -> usize {
    let better = |&index: &usize| trials[index].agrees && trials[index].frame_ms < CLEAR_WIN * trials[holder].frame_ms;
    (0..trials.len())
        .filter(better)
        .min_by(|&a, &b| trials[a].frame_ms.total_cmp(&trials[b].frame_ms))
        .unwrap_or(holder)
}

/// It is left drawn.
fn large_enough(renderer: &mut Renderer, scene: &Scene, watch: &mut dyn FnMut() -> Result<()>) -> Result<Scene> {
    let mut scene = scene.clone();
    for size in SIZES {
        scene.size = size;
        draw(renderer, &scene, watch)?;
        if draw(renderer, &scene, watch)? >= LONG_ENOUGH {
            break;
        }
    }
    Ok(scene)
}

fn draw(renderer: &mut Renderer, scene: &Scene, watch: &mut dyn FnMut() -> Result<()>) -> Result<Duration> {
    renderer.forget();
    let start = Instant::now();
    renderer.draw(Frame { scene, region: Region::whole(scene), purpose: Purpose::Picture }, |_| watch())?;
    renderer.gpu().finish().map(|()| start.elapsed())
}

/// The mean level in each square of the picture that has been drawn.
fn squares(renderer: &mut Renderer, size: UVec2) -> Result<Vec<f64>> {
    let (pixels, width) = (to_rgb8(renderer.fetch()?.colours()?), size.x as usize);
    let mut means = vec![0.0; pixels.len() / (SQUARE * SQUARE)];
    for (index, pixel) in pixels.iter().enumerate() {
        let square = index / width / SQUARE * (width / SQUARE) + index % width / SQUARE;
        means[square] += pixel.map(f64::from).iter().sum::<f64>() / (3 * SQUARE * SQUARE) as f64;
    }
    Ok(means)
}

fn difference(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() / a.len() as f64
}

impl Display for Tuned {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{}, {}\n\n{:18} value  frame ms", self.device, self.driver, "choice")?;
        for Trial { choice, value, frame_ms, agrees, wins } in &self.trials {
            let remark = [(*wins, "  kept"), (!agrees, "  draws another picture")].into_iter().find(|own| own.0);
            writeln!(out, "{choice:18} {value:5} {frame_ms:9.1}{}", remark.unwrap_or_default().1)?;
        }
        writeln!(out, "\nTuned: {}", self.choices)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_clear_win_with_the_same_picture_counts() {
        let trials = |rivals: [(f64, bool); 3]| {
            rivals.map(|(frame_ms, agrees)| Trial { choice: "", value: 0, frame_ms, agrees, wins: false })
        };
        assert_eq!(winner(&trials([(9.7, true), (10.0, true), (12.0, true)]), 1), 1);
        assert_eq!(winner(&trials([(9.0, true), (10.0, true), (8.0, true)]), 1), 2);
        assert_eq!(winner(&trials([(9.0, true), (10.0, true), (1.0, false)]), 1), 0);
    }
}
