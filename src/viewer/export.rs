//! Posters and films, written in the background. Each opens the device anew, so that it has a queue of its own and the
//! window never waits behind its long slices.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::formats::{self, Settings};
use crate::gpu::{Gpu, GpuRequest};
use crate::output::animation::{Animation, Destination, Kind};
use crate::output::{self, Format, PendingFile};
use crate::progress::{Progress, Task};
use crate::render::{Renderer, Status};
use crate::scene::Scene;

/// How long a viewer that quits gives a cancelled export to remove its temporary file.
const TIME_TO_STOP: Duration = Duration::from_secs(20);

#[derive(Clone, PartialEq)]
pub enum Order {
    Picture(Format),
    Film(Film),
}

#[derive(Clone, PartialEq)]
pub struct Film {
    pub kind: Kind,
    /// The files of the places that a tour goes through.
    pub stops: Vec<PathBuf>,
    pub seconds: f64,
    pub fps: f64,
    pub keyframes: bool,
}

pub struct Export {
    pub path: PathBuf,
    /// It ends with any warning about its pictures.
    task: Task<Option<String>>,
    started: Instant,
}

impl Export {
    pub fn start(order: Order, scene: Scene, path: PathBuf, request: GpuRequest) -> Result<Self> {
        let target = path.clone();
        let task = Task::start("export", move |progress| write(order, scene, &target, &request, progress))?;
        Ok(Self { path, task, started: Instant::now() })
    }

    pub fn fraction(&self) -> f32 {
        self.task.progress.fraction()
    }

    /// Once there is enough to go by.
    pub fn time_left(&self) -> Option<Duration> {
        let (done, elapsed) = (self.fraction(), self.started.elapsed());
        (done > 0.005 && elapsed.as_secs() >= 1).then(|| elapsed.mul_f32((1.0 - done) / done))
    }

    pub fn cancel(&self) {
        self.task.progress.cancel();
    }

    pub fn result(&self) -> Option<Result<Option<String>>> {
        self.task.wait(Duration::ZERO)
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        self.cancel();
        self.task.wait(TIME_TO_STOP);
    }
}

fn write(order: Order, scene: Scene, path: &Path, request: &GpuRequest, progress: &Progress) -> Result<Option<String>> {
    let (mut renderer, mut warning) = (Renderer::new(&Gpu::open(request)?)?, None);
    let watch = &mut |status: &Status, share: f32| {
        warning = status.warning.clone().or(warning.take());
        progress.reach(share)
    };
    scene.validate()?;
    match order {
        Order::Picture(format) => {
            output::write(PendingFile::create(path)?, format, &scene, || Ok(&mut renderer), watch)?
        }
        Order::Film(Film { kind, stops, seconds, fps, keyframes }) => {
            let frames = Some(((seconds * fps).round() as u32).max(1));
            let animation = if kind == Kind::Tour {
                let open = |stop: &PathBuf| Ok(formats::open(stop, &Settings::default(), progress)?.scene);
                Animation::through(stops.iter().map(open).collect::<Result<_>>()?, &scene, frames, fps)?
            } else {
                Animation::new(scene, Some(kind), frames, fps, Vec::new(), keyframes && kind == Kind::Zoom)?
            };
            Destination::open(path, &animation, None, false)?.fill(&animation, &mut renderer, watch)?;
        }
    }
    Ok(warning)
}
