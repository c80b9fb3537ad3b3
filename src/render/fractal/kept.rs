//! A window's last finished frame, kept while the view is panned. Where the two overlap, its samples serve again.

use glam::{DVec2, IVec2};

use super::job::Job;
use crate::error::Result;
use crate::gpu::{Format, Gpu, Image};
use crate::render::frame::Purpose;
use crate::render::plane::Plane;
use crate::scene::{Colouring, Fit, FractalScene};

/// In pixels: how far from a whole number of them a pan may be.
const SLIP: f64 = 1e-3;
/// A smaller overlap saves less than the previews that it would stand in the way of.
const LEAST_OVERLAP: f64 = 0.2;
/// In cycles of the palette. A fit that would hardly change is left as it is, so that the colours can be kept too.
const LEAST_REFIT: f64 = 0.15;

pub struct Kept {
    gpu: Gpu,
    /// With the limit that it had.
    frame: Option<(Job, u32)>,
    records: Plane,
    canvas: Plane,
}

/// What a frame has taken over.
#[derive(Clone, Copy)]
pub struct Reuse {
    pub shift: IVec2,
    /// Whether that is the finished colours too, and not only the records of the centres.
    pub has_colours: bool,
}

/// How far the picture has moved, if `job` is `earlier` with nothing changed but a pan and its fit.
fn pan_between(earlier: &Job, job: &Job) -> Option<IVec2> {
    let (before, size) = (&earlier.subject, job.size.as_dvec2());
    let mut panned = FractalScene { view: job.subject.view.clone(), ..before.clone() };
    panned.colouring.fit = job.subject.colouring.fit;
    let moved = before.view.positions_in(earlier.size, &panned.view, job.size)?;
    let shift = moved.translation.round();
    let is_pan = [DVec2::ZERO, size, size.with_x(0.0)]
        .iter()
        .all(|&own| moved.transform_point2(own).distance(own + shift) < SLIP);
    let is_alike = *job == Job { subject: panned, ..earlier.clone() } && job.region.size == job.size;
    let overlap = (1.0 - shift.abs() / size).max(DVec2::ZERO).element_product();
    (is_pan && is_alike && job.purpose == Purpose::Screen && overlap >= LEAST_OVERLAP).then(|| shift.as_ivec2())
}

impl Kept {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let (records, canvas) =
            (Plane::new(gpu, "records of centres", Format::Rgba32Uint)?, Plane::canvas(gpu, "kept canvas")?);
        Ok(Self { gpu: gpu.clone(), frame: None, records, canvas })
    }

    /// Takes a finished frame, if `next` is a pan of it. Its records change places with the old ones.
    pub fn offer(&mut self, (job, limit): (&Job, u32), next: &Job, records: &mut Plane, canvas: &Image) -> Result<()> {
        if pan_between(job, next).is_some() && !job.instruments.show_cost {
            std::mem::swap(&mut self.records, records);
            self.gpu.copy(canvas, self.canvas.resize(canvas.size())?)?;
            self.frame = Some((job.clone(), limit));
        }
        Ok(())
    }

    pub fn forget(&mut self) {
        self.frame = None;
    }

    /// The kept frame's fit if that is nearly `wanted`, and else `wanted`.
    pub fn steadied(&self, job: &Job, wanted: Fit) -> Fit {
        let panned = self.frame.as_ref().filter(|(earlier, _)| pan_between(earlier, job).is_some());
        let kept = panned.and_then(|(earlier, _)| earlier.subject.colouring.fit);
        let is_near = |kept: &Fit| {
            let [before, after] =
                [*kept, wanted].map(|fit| Colouring { fit: Some(fit), ..job.subject.colouring }.mapping());
            // The greatest value is one stray sample's.
            wanted
                .levels
                .iter()
                .rev()
                .skip(1)
                .all(|&level| (before.position(level) - after.position(level)).abs() < LEAST_REFIT)
        };
        kept.filter(is_near).unwrap_or(wanted)
    }

    pub fn reuse(&self, job: &Job, limit: u32) -> Option<Reuse> {
        let (earlier, _) = self.frame.as_ref().filter(|(_, own)| *own == limit)?;
        Some(Reuse {
            shift: pan_between(earlier, job)?,
            has_colours: earlier.subject.colouring == job.subject.colouring,
        })
    }

    pub fn hand_over(&self, reuse: Reuse, records: &Image, canvas: &Image) -> Result<()> {
        self.gpu.shift(&self.records.image, records, reuse.shift)?;
        self.gpu.shift(&self.canvas.image, canvas, reuse.shift)
    }
}
