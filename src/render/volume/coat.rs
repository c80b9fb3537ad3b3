//! Parts a frame into coats, each of which one kernel draws on a canvas of its own.
//!
//! Each pane has its own. Where one thing can hide another, a single coat takes all layers along the same ray. In a
//! projection nothing does, so each channel and each overlay is projected alone, as fast as a scan of its own.

use std::sync::Arc;

use glam::{DVec3, IVec2, UVec2};

use super::job::Job;
use crate::render::frame::{Purpose, Region};
use crate::scene::{Mode, Overlay, Palette, Pane, VolumeScene};
use crate::volume::{Camera, Placement, Rays, Scan};

/// How far the denoiser reaches, in pixels.
pub const APRON: u32 = 15;

#[derive(Clone, Copy, PartialEq)]
pub enum Blend {
    Add,
    Over,
}

#[derive(Clone, PartialEq)]
pub struct Coat {
    /// Of the pane, with only what this coat draws. With `as_labels` that is not the scan.
    pub job: Job,
    pub rays: Rays,
    /// An overlay that is projected in the scan's place.
    pub guest: Option<Overlay>,
    /// The rectangle that it fills in the frame's region, and the size of that region.
    pub corner: IVec2,
    pub extent: UVec2,
    pub frame_size: UVec2,
    pub blend: Blend,
    /// Whether it only stands in while the view moves.
    pub is_preview: bool,
}

impl Coat {
    /// In the order in which they are laid on.
    pub fn all_of(job: &Job) -> Vec<Self> {
        let whole = job.subject.panes(job.size).into_iter().filter_map(|pane| Self::of_pane(job, pane));
        let parted =
            whole.flat_map(|coat| if coat.job.subject.mode.is_projection() { coat.parts() } else { vec![coat] });
        parted.map(Self::by_brightness).collect()
    }

    fn of_pane(job: &Job, pane: Pane) -> Option<Self> {
        // A tile of a larger picture must be denoised as if its neighbours were there.
        let denoises = pane.mode == Mode::Path && job.subject.tracing.denoise && !job.instruments.counts();
        let apron = UVec2::splat(if denoises { APRON } else { 0 });
        let first = job.region.origin.saturating_sub(apron).max(pane.origin);
        let size = (job.region.origin + job.region.size + apron).min(pane.origin + pane.size).saturating_sub(first);
        let (region, subject) = (Region { origin: first - pane.origin, size }, essence(&job.subject, pane.mode));
        (size.min_element() > 0).then(|| Self {
            job: Job { subject, size: pane.size, region, ..job.clone() },
            rays: pane.rays,
            guest: None,
            corner: first.as_ivec2() - job.region.origin.as_ivec2(),
            extent: size,
            frame_size: job.region.size,
            blend: Blend::Add,
            is_preview: false,
        })
    }

    fn parts(self) -> Vec<Self> {
        let VolumeScene { channels, overlays, labels, as_labels, .. } = self.job.subject.clone();
        let bare = VolumeScene { channels: Vec::new(), overlays: Vec::new(), labels: None, ..self.job.subject.clone() };
        let part = |subject: VolumeScene, blend: Blend| Self {
            job: Job { subject, ..self.job.clone() },
            blend,
            ..self.clone()
        };
        let mut parts = Vec::new();
        if channels.is_empty() || !projects_each_channel(&bare) {
            parts.extend((!as_labels).then(|| part(VolumeScene { channels, ..bare.clone() }, Blend::Add)));
        } else {
            parts.extend(channels.into_iter().map(|channel| {
                let mut coat =
                    part(VolumeScene { scan: channel.scan, window: channel.window, ..bare.clone() }, Blend::Add);
                coat.job.palette = Palette::new(vec![[0; 3], channel.colour]).unwrap_or_default();
                coat
            }));
        }
        for overlay in overlays {
            // Each window starts just short of the threshold, since rays skip all that lies before their window.
            let [low, high] = overlay.span();
            let foot = overlay.threshold.min(high) - (high - low) / 1000.0;
            let foot = if overlay.is_two_sided { foot.max(0.0) } else { foot.max(low) };
            let sides = [(Mode::Minip, [low, -foot]), (Mode::Mip, [foot, high])];
            for (mode, window) in sides.into_iter().skip((!overlay.is_two_sided).into()).filter(|(_, [a, b])| a < b) {
                let subject = VolumeScene { mode, window, invert: false, as_labels: false, ..bare.clone() };
                parts.push(Self { guest: Some(overlay.clone()), ..part(subject, Blend::Over) });
            }
        }
        if labels.is_some() {
            parts.push(part(VolumeScene { mode: Mode::Dvr, labels, as_labels: true, ..bare }, Blend::Over));
        }
        parts
    }

    /// Where low values are bright, the brightest is the least.
    fn by_brightness(mut self) -> Self {
        let scene = &mut self.job.subject;
        if scene.invert && !scene.by_value && scene.channels.is_empty() && self.job.purpose != Purpose::Numbers {
            scene.mode = match scene.mode {
                Mode::Mip => Mode::Minip,
                Mode::Minip => Mode::Mip,
                other => other,
            };
        }
        self
    }

    pub fn covers_frame(&self) -> bool {
        self.corner == IVec2::ZERO && self.extent == self.frame_size
    }

    /// Whether it takes more than the kernel for one volume.
    pub fn is_layered(&self) -> bool {
        let scene = &self.job.subject;
        scene.as_labels || scene.labels.is_some() || !scene.channels.is_empty() || !scene.overlays.is_empty()
    }

    /// The scans that its kernel reads, in the order of their bindings. With `as_labels`, the first is none.
    pub fn scans(&self) -> impl Iterator<Item = Option<&Arc<Scan>>> {
        let (scene, guest) = (&self.job.subject, self.guest.as_ref().map(|guest| &guest.scan));
        let mut channels = scene.channels.iter().map(|own| &own.scan);
        let first = guest.or(channels.next()).or((!scene.as_labels).then_some(&scene.scan));
        [first].into_iter().chain(channels.chain(scene.overlays.iter().map(|own| &own.scan)).map(Some))
    }

    /// Of the volume whose texels the kernel's positions count.
    pub fn placement(&self) -> Placement {
        self.guest.as_ref().map_or(Placement::own(&self.job.subject.scan.volume), |guest| guest.placement)
    }
}

/// The parts of a true colour must stay together, except in a mean.
pub fn projects_each_channel(scene: &VolumeScene) -> bool {
    scene.mode == Mode::Average || (scene.mode.is_projection() && !scene.scan.volume.hints.is_colour)
}

/// Only what changes a pane's pixels, besides its rays. A pane in which that stays the same is not drawn again.
fn essence(scene: &VolumeScene, mode: Mode) -> VolumeScene {
    let channels: Vec<_> = scene.shown_channels().cloned().collect();
    VolumeScene {
        mode,
        as_labels: scene.as_labels || (channels.is_empty() && !scene.channels.is_empty()),
        channels,
        overlays: scene.shown_overlays().cloned().collect(),
        // Beside three planes it opens the volume, and must not cut them too.
        clip: scene.clip.filter(|_| scene.mode != Mode::Planes || mode != Mode::Slice),
        camera: Camera::default(),
        slice: 0,
        point: DVec3::ZERO,
        focus: None,
        ruler: None,
        guides: false,
        scale_bar: false,
        colour_bar: false,
        ..scene.clone()
    }
}
