//! Chooses a coat's kernel, and hands it its constants and bindings.

use glam::UVec3;

use super::coat::Coat;
use super::focus::Focus;
use super::parameters;
use super::resident::Resident;
use super::tables::Tables;
use crate::error::Result;
use crate::gpu::shaders::*;
use crate::gpu::shared_constants::*;
use crate::gpu::{DeviceKind, Filter, Gpu, Image};
use crate::render::frame::{Purpose, no_frame};
use crate::scene::{MAX_CHANNELS, MAX_OVERLAYS, MAX_VOLUMES, Mode};

/// Along one ray. In groups of four, and with the skips between them, this stays below lavapipe's loop limit.
const MOST_STEPS: f64 = 60_000.0;
/// A path, with its flights to the light, costs about as much as this many rays that skip nothing.
const RAYS_PER_PATH: f64 = 4.0;
/// A sample through the page table costs about as much as this many from a whole volume.
pub const PAGED_COST: f64 = 6.0;
const _: () = assert!(MAX_VOLUMES == LABEL_LAYER as usize);
const _: () = assert!(MAX_CHANNELS == MOST_CHANNELS as usize && MAX_OVERLAYS == MOST_OVERLAYS as usize);

pub struct Marcher {
    pub coat: Coat,
    march: March,
    layering: Layering,
    lamps: Lamps,
    /// If its voxels come in bricks.
    pub focus: Option<Focus>,
    /// The most samples that one ray takes.
    steps: f64,
    pub warning: Option<String>,
}

/// What a dispatch reads.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub resident: &'a Resident,
    pub tables: &'a Tables,
}

impl Marcher {
    pub fn new(coat: Coat, Sources { resident, tables }: Sources) -> Result<Self> {
        let scene = &coat.job.subject;
        let sampled = coat.guest.as_ref().map_or(&scene.scan, |guest| &guest.scan);
        let focus = resident.cache().map(|cache| Focus::new(&coat, tables, cache)).transpose()?;
        let (coarseness, length) = focus.as_ref().map_or((1.0, 2.0), |focus| (focus.coarseness, focus.longest_ray));
        let asked_step = scene.step * coarseness * sampled.volume.spacing().min_element() / scene.scan.volume.radius();
        let step = asked_step.max(length / MOST_STEPS);
        let lengthened =
            || format!("a ray takes at most {MOST_STEPS} steps, so the step is {:.3}", scene.step * step / asked_step);
        let volumes = scene.channels.len().max(1) + scene.overlays.len() + usize::from(scene.labels.is_some());
        let steps = match scene.mode {
            Mode::Slice => 8.0,
            Mode::Path => RAYS_PER_PATH * length / step * scene.step,
            _ => length / step,
        };
        let (mut layering, mut lamps) =
            (parameters::layering(&coat, tables, resident)?, parameters::lamps(&coat, tables));
        let focus = focus.map(|focus| focus.applied(&mut layering, &mut lamps));
        Ok(Self {
            march: parameters::march(&coat, tables, step),
            layering,
            lamps,
            steps: steps * volumes as f64 * if focus.is_some() { PAGED_COST } else { 1.0 },
            focus,
            warning: (step > asked_step && !matches!(scene.mode, Mode::Slice | Mode::Path)).then(lengthened),
            coat,
        })
    }

    /// Tiles a second, if no ray skips or ends early.
    pub fn slowest_rate(&self, gpu: &Gpu) -> f64 {
        let sample_rate = match gpu.identity().kind {
            DeviceKind::Discrete => 2e10,
            DeviceKind::Integrated | DeviceKind::Virtual => 2e9,
            DeviceKind::Software => 1e9,
        };
        sample_rate / self.steps / f64::from(GROUP_SIZE)
    }

    /// Whether scouts should go ahead of its rays.
    pub fn takes_scouts(&self) -> bool {
        let job = &self.coat.job;
        let is_alone = !self.coat.is_layered() && self.focus.is_none();
        matches!(job.subject.mode, Mode::Mip | Mode::Minip) && !job.instruments.plain && is_alone
    }

    /// `notes` are the scouts' findings, or what paths leave for the denoiser.
    pub fn dispatch(&self, gpu: &Gpu, sources: Sources, tiling: Tiling, notes: &Image, groups: UVec3) -> Result<()> {
        let (sampling, tables) = (self.sampling(sources)?, sources.tables);
        let (skips, ceilings) = (&tables.skips.image, tables.skips.has_ceilings());
        let label = if tiling.band.scout_columns > 0 { "volume scout" } else { "volume march" };
        if self.coat.job.subject.mode == Mode::Path {
            let (layers, bounds) = (self.layers(sources)?, (&tables.bounds, Filter::Nearest));
            gpu.dispatch(
                label,
                &VolumePath { sampling, layers, tiling, bounds, features: notes, lamps: &self.lamps },
                groups,
            )
        } else if self.coat.is_layered() {
            let (layers, label_skips) = (self.layers(sources)?, (&tables.layers.label_skips, Filter::Nearest));
            gpu.dispatch(label, &VolumeLayers { sampling, layers, tiling, skips, ceilings, label_skips }, groups)
        } else {
            let scouts = (notes, Filter::Nearest);
            gpu.dispatch(label, &VolumeMarch { sampling, tiling, skips, ceilings, scouts }, groups)
        }
    }

    /// The same through the cache of bricks. `meanwhile` is as in `pauses.glsl`.
    pub fn dispatch_paged(
        &self,
        gpu: &Gpu,
        sources: Sources,
        tiling: Tiling,
        notes: &Image,
        meanwhile: bool,
        groups: UVec3,
    ) -> Result<()> {
        let (focus, cache) = self.focus.as_ref().zip(sources.resident.cache()).ok_or_else(no_frame)?;
        let (sampling, scene) = (self.sampling(sources)?, &self.coat.job.subject);
        let memo_count = match scene.mode {
            Mode::Slice | Mode::Planes => 1,
            Mode::Mip | Mode::Minip => 2,
            Mode::Xray | Mode::Average => 3,
            Mode::Dvr | Mode::Iso if scene.overlays.is_empty() && scene.labels.is_none() => 8,
            Mode::Dvr | Mode::Iso | Mode::Path => RAY_MEMOS,
        };
        let pausing = Pausing { meanwhile, memo_count, seated_memos: &cache.memos, reports: &cache.reports };
        let paging = Paging { graded: focus.is_graded, pages: cache.pages(), detail: &focus.detail };
        let label = if meanwhile { "volume sketch" } else { "volume march" };
        if scene.mode == Mode::Path {
            let (layers, lamps) = (self.layers(sources)?, &self.lamps);
            gpu.dispatch(
                label,
                &VolumeBricksPath { sampling, layers, tiling, pausing, paging, features: notes, lamps },
                groups,
            )
        } else if self.coat.is_layered() {
            gpu.dispatch(
                label,
                &VolumeBricksLayers { sampling, layers: self.layers(sources)?, tiling, pausing, paging },
                groups,
            )
        } else {
            gpu.dispatch(label, &VolumeBricksMarch { sampling, tiling, pausing, paging }, groups)
        }
    }

    fn filter(&self) -> Filter {
        if self.coat.job.is_nearest() { Filter::Nearest } else { Filter::Linear }
    }

    fn sampling<'a>(&'a self, Sources { resident, tables }: Sources<'a>) -> Result<Sampling<'a>> {
        let (job, scene, mode) = (&self.coat.job, &self.coat.job.subject, self.coat.job.subject.mode);
        let texture = self.coat.scans().next().flatten().map(|scan| resident.texture(scan)).transpose()?;
        let (by_hand, transfers) = (texture.is_some_and(|own| own.by_hand), matches!(mode, Mode::Dvr | Mode::Path));
        let filter = if by_hand { Filter::Nearest } else { self.filter() };
        Ok(Sampling {
            mode: mode_constant(mode),
            packed: texture.is_some_and(|own| own.is_packed()),
            by_hand: by_hand && !job.is_nearest(),
            nearest: job.is_nearest(),
            gaps: tables.field.has_gaps,
            guest: self.coat.guest.is_some(),
            skip: !job.instruments.plain && mode != Mode::Average,
            lit: mode == Mode::Iso || (transfers && scene.transfer.shade),
            gradient_opacity: transfers && !scene.transfer.gradient_opacities.is_empty(),
            shadows: scene.shadows && matches!(mode, Mode::Dvr | Mode::Iso),
            values: job.purpose == Purpose::Numbers,
            count_work: job.instruments.counts(),
            march: &self.march,
            voxels: (texture.map_or(&resident.blanks.voxels, |own| &own.voxels), filter),
            cells: texture.map_or(&resident.blanks.cells, |own| &own.cells),
            lookup: &tables.lookup,
            gradient_lookup: (&tables.gradient_lookup, Filter::Nearest),
        })
    }

    fn layers<'a>(&'a self, Sources { resident, tables }: Sources<'a>) -> Result<Layers<'a>> {
        let (scene, mut layer) = (&self.coat.job.subject, [(&resident.blanks.voxels, self.filter()); MAX_VOLUMES - 1]);
        for ((image, _), scan) in layer.iter_mut().zip(self.coat.scans().skip(1).flatten()) {
            *image = &resident.texture(scan)?.voxels;
        }
        let coarseness = self.focus.as_ref().map_or(1.0, |focus| focus.coarseness);
        let group = 4.0 * scene.step * coarseness * scene.scan.volume.spacing().min_element();
        Ok(Layers {
            shows_scan: !scene.as_labels,
            channels: scene.channels.len() as u32,
            overlays: scene.overlays.len() as u32,
            has_labels: scene.labels.is_some(),
            fine_overlays: scene.overlays.iter().any(|own| own.scan.volume.spacing().min_element() < 0.99 * group),
            true_colour: scene.scan.volume.hints.is_colour,
            layering: &self.layering,
            tables: (&tables.layers.rows.image, Filter::Nearest),
            labels: (resident.labels().map_or(&resident.blanks.labels, |own| &own.entries), Filter::Nearest),
            layer,
        })
    }
}

fn mode_constant(mode: Mode) -> u32 {
    match mode {
        Mode::Xray => MODE_XRAY,
        Mode::Mip => MODE_MIP,
        Mode::Minip => MODE_MINIP,
        Mode::Average => MODE_AVERAGE,
        Mode::Dvr => MODE_DVR,
        Mode::Iso => MODE_ISO,
        Mode::Slice | Mode::Planes => MODE_SLICE,
        Mode::Path => MODE_PATH,
    }
}
