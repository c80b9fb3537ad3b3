//! Times scenes. A scene's variants take turns, frame by frame, so that a busy moment slows them all alike.

use std::time::{Duration, Instant};

use super::report::{Case, FORMAT_VERSION, Latency, MultiplyAdds, Pass, Report, Shallow, Throughput};
use super::statistics::{median, spread};
use crate::error::Result;
use crate::gpu::{Gpu, Usage};
use crate::render::{Frame, Purpose, Region, Renderer, Status, Work, multiply_add_rate};
use crate::scene::{FractalScene, Scene, Subject};

/// A volume is timed over one orbit of this many frames.
const ORBIT_FRAMES: usize = 12;
const KERNEL_LABELS: [&str; 5] =
    ["fractal probe", "fractal iterate", "fractal antialias", "volume scout", "volume march"];
const FEWEST_FRAMES: usize = 3;
const MOST_FRAMES: usize = 31;
/// z^2 + c is three multiplications and four additions.
const MULTIPLY_ADDS_PER_ITERATION: f64 = 3.5;

pub struct Bench {
    renderer: Renderer,
    multiply_adds: MultiplyAdds,
    /// For each fractal, roughly.
    patience: Duration,
    /// Whether any time so far is the wall's.
    is_rough: bool,
}

/// One way of drawing a case, and its times so far.
struct Variant {
    /// Drawn in turn.
    scenes: Vec<Scene>,
    plain: bool,
    wall_ms: Vec<f64>,
    usages: Vec<Usage>,
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

impl Variant {
    fn new(scenes: Vec<Scene>, plain: bool) -> Self {
        Self { scenes, plain, wall_ms: Vec::new(), usages: Vec::new() }
    }

    fn median_ms(&self) -> f64 {
        median(&self.wall_ms)
    }

    /// Over the GPU time of the passes that iterate or march, which are the ones that do this work. Where passes cannot
    /// be told apart, it is over that of all, so that the rate is too low and never too high.
    fn per_second(&self, work: Work) -> f64 {
        let seconds = |usage: &Usage| {
            let counted = usage.passes.iter().filter(|pass| usage.is_rough || KERNEL_LABELS.contains(&pass.label));
            counted.map(|pass| pass.time.as_secs_f64()).sum()
        };
        work.executed as f64 / median(&self.usages.iter().map(seconds).collect::<Vec<f64>>()).max(1e-9)
    }

    fn mean_passes(&self) -> Vec<Pass> {
        let frames = self.usages.len() as f64;
        let mut means: Vec<Pass> = Vec::new();
        for pass in self.usages.iter().flat_map(|usage| &usage.passes) {
            let index = means.iter().position(|mean| mean.label == pass.label).unwrap_or_else(|| {
                means.push(Pass { label: pass.label, dispatches: 0.0, gpu_ms: 0.0 });
                means.len() - 1
            });
            means[index].dispatches += pass.count as f64 / frames;
            means[index].gpu_ms += milliseconds(pass.time) / frames;
        }
        means
    }
}

impl Bench {
    pub fn new(gpu: &Gpu, patience: Duration) -> Result<Self> {
        let f64 = gpu.abilities().f64.then(|| multiply_add_rate(gpu, true)).transpose()?;
        Ok(Self {
            renderer: Renderer::new(gpu)?,
            multiply_adds: MultiplyAdds { f32: multiply_add_rate(gpu, false)?, f64 },
            patience,
            is_rough: false,
        })
    }

    pub fn report(&self, cases: Vec<Case>) -> Report {
        let gpu = self.renderer.gpu();
        Report {
            format_version: FORMAT_VERSION,
            device: gpu.identity().name.clone(),
            driver: gpu.identity().driver.clone(),
            device_kind: gpu.identity().kind,
            gpu_timer: if self.is_rough { "wall" } else { "timestamps" },
            multiply_adds_per_s: self.multiply_adds,
            single: None,
            cases,
            changes: None,
        }
    }

    pub fn measure(&mut self, name: &str, scene: &Scene) -> Result<Case> {
        let start = Instant::now();
        let status = self.draw(scene, false)?;
        let warm_up_ms = milliseconds(start.elapsed());
        let (variants, throughput) = match &scene.subject {
            Subject::Fractal(fractal) => self.measure_fractal(scene, fractal, &status)?,
            Subject::Volume(_) => self.measure_volume(scene)?,
        };
        let gpu_ms: Vec<f64> = variants[0]
            .usages
            .iter()
            .map(|usage| milliseconds(usage.passes.iter().map(|pass| pass.time).sum()))
            .collect();
        Ok(Case {
            name: name.into(),
            size: scene.size.into(),
            samples: scene.samples,
            method: status.method,
            warm_up_ms,
            frames: variants[0].wall_ms.len(),
            frame_ms: variants[0].median_ms(),
            frame_spread_ms: spread(&variants[0].wall_ms),
            gpu_ms: median(&gpu_ms),
            device_busy: (gpu_ms.iter().sum::<f64>() / variants[0].wall_ms.iter().sum::<f64>()).min(1.0),
            passes: variants[0].mean_passes(),
            throughput,
            baseline_frame_ms: variants.iter().find(|variant| variant.plain).map(Variant::median_ms),
            latency: None,
        })
    }

    fn measure_fractal(
        &mut self,
        scene: &Scene,
        fractal: &FractalScene,
        status: &Status,
    ) -> Result<(Vec<Variant>, Throughput)> {
        let mut variants = vec![Variant::new(vec![scene.clone()], false)];
        let is_shallow = matches!(status.method, "f32" | "f64");
        if is_shallow {
            let fractal = FractalScene { shortcuts: false, iterations: status.iterations, ..fractal.clone() };
            let full = Scene { subject: Subject::Fractal(fractal), ..scene.clone() };
            variants.extend([false, true].map(|plain| Variant::new(vec![full.clone()], plain)));
        }
        let work = variants.iter().map(|variant| self.count_and_warm(variant)).collect::<Result<Vec<Work>>>()?;
        let start = Instant::now();
        for frame in 0..MOST_FRAMES {
            if frame >= FEWEST_FRAMES && start.elapsed() > self.patience {
                break;
            }
            self.time_one_frame(&mut variants)?;
        }

        let rated = usize::from(is_shallow);
        let iterations_per_s = variants[rated].per_second(work[rated]);
        let peak = if status.method == "f64" { self.multiply_adds.f64 } else { Some(self.multiply_adds.f32) };
        let shallow = is_shallow.then(|| Shallow {
            full_frame_ms: variants[1].median_ms(),
            full_iterations: work[1].executed,
            baseline_iterations_per_s: variants[2].per_second(work[2]),
            share_of_peak: peak
                .filter(|_| fractal.formula.program().is_quadratic())
                .map(|peak| iterations_per_s * MULTIPLY_ADDS_PER_ITERATION / peak),
        });
        let Work { executed: executed_iterations, skipped: skipped_iterations } = work[0];
        Ok((variants, Throughput::Fractal { executed_iterations, skipped_iterations, iterations_per_s, shallow }))
    }

    fn measure_volume(&mut self, scene: &Scene) -> Result<(Vec<Variant>, Throughput)> {
        let turned = |frame: usize| {
            let mut scene = scene.clone();
            if let Subject::Volume(volume) = &mut scene.subject {
                volume.camera.azimuth += 360.0 * frame as f64 / ORBIT_FRAMES as f64;
            }
            scene
        };
        let orbit: Vec<Scene> = (0..ORBIT_FRAMES).map(turned).collect();
        let mut variants = vec![Variant::new(orbit.clone(), false), Variant::new(orbit, true)];
        let work = self.count_and_warm(&variants[0])?;
        self.draw(scene, true)?;
        for _ in 0..ORBIT_FRAMES {
            self.time_one_frame(&mut variants)?;
        }
        let throughput =
            Throughput::Volume { executed_samples: work.executed, samples_per_s: variants[0].per_second(work) };
        Ok((variants, throughput))
    }

    /// The mean work of a variant's frames. It leaves the variant's pipelines compiled.
    fn count_and_warm(&mut self, variant: &Variant) -> Result<Work> {
        let mut total = Work::default();
        self.renderer.instruments.plain = variant.plain;
        for scene in &variant.scenes {
            for region in Region::tiles(scene.size) {
                let work = self.renderer.count_work(Frame { scene, region, purpose: Purpose::Picture })?;
                total = Work { executed: total.executed + work.executed, skipped: total.skipped + work.skipped };
            }
        }
        self.draw(&variant.scenes[0], variant.plain)?;
        let frames = variant.scenes.len() as u64;
        Ok(Work { executed: total.executed / frames, skipped: total.skipped / frames })
    }

    fn time_one_frame(&mut self, variants: &mut [Variant]) -> Result<()> {
        for variant in variants {
            self.renderer.gpu().take_usage();
            let start = Instant::now();
            self.draw(&variant.scenes[variant.wall_ms.len() % variant.scenes.len()], variant.plain)?;
            variant.wall_ms.push(milliseconds(start.elapsed()));
            let usage = self.renderer.gpu().take_usage();
            self.is_rough |= usage.is_rough;
            variant.usages.push(usage);
        }
        Ok(())
    }

    /// One whole frame, from nothing.
    fn draw(&mut self, scene: &Scene, plain: bool) -> Result<Status> {
        self.renderer.forget();
        self.renderer.instruments.plain = plain;
        let mut status = Status::default();
        for region in Region::tiles(scene.size) {
            status = self.renderer.draw(Frame { scene, region, purpose: Purpose::Picture }, |_| Ok(()))?;
        }
        self.renderer.gpu().finish().map(|()| status)
    }
}

impl Latency {
    pub fn of(times: &[Duration]) -> Option<Self> {
        let times: Vec<f64> = times.iter().copied().map(milliseconds).collect();
        let worst_ms = times.iter().copied().reduce(f64::max)?;
        let of_kind = |first: usize| median(&times.iter().copied().skip(first).step_by(2).collect::<Vec<_>>());
        let (zoom_median_ms, drag_median_ms) = (of_kind(0), times.get(1).map_or(worst_ms, |_| of_kind(1)));
        Some(Self { events: times.len(), median_ms: median(&times), worst_ms, zoom_median_ms, drag_median_ms })
    }
}
