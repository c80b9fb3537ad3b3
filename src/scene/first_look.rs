//! Chooses the mode, the view and the window of a scan's first picture from its data.

use super::channels::{glowing_window, suits};
use super::volume::{Axis, Mode, VolumeScene};
use crate::volume::{Modality, Scan, TransferPreset};

const SOFT_TISSUE: [f32; 2] = [-160.0, 240.0];
/// Of a projection that is fitted to the picture, as a share of its size.
const MARGIN: f64 = 0.04;

/// What the user has said of the mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wish {
    Nothing,
    /// None is named, but the camera is placed, which suggests a view of the whole volume.
    Camera,
    /// None is named, but there are settings for a transfer function or its light.
    Transfer,
    Mode(Mode),
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Bright things in the dark, under a microscope.
    Fluorescence,
    /// Dark things on a light ground.
    Stain,
    /// PET or SPECT.
    Tracer,
    /// A molecule's electron density.
    Density,
    /// Matter all through, whose inside is what matters.
    Tissue,
}

impl VolumeScene {
    /// From the plain settings of [`Self::new`], once its channels and its own labels are in place.
    pub fn take_first_look(&mut self, wish: Wish) {
        let (kind, is_flat) = (self.kind(), self.mode == Mode::Slice);
        self.mode = match (wish, kind) {
            (Wish::Mode(mode), _) => mode,
            _ if self.scan.volume.dims.min_element() == 1 => Mode::Slice,
            (Wish::Transfer, _) | (Wish::Camera, Kind::Tissue) => self.mode,
            (_, Kind::Fluorescence | Kind::Stain) => Mode::Mip,
            _ if is_flat => Mode::Slice,
            (_, Kind::Tracer) => Mode::Mip,
            (_, Kind::Density) => Mode::Iso,
            (_, Kind::Tissue) => Mode::Planes,
        };
        self.choose_contrast(kind);
        if matches!(kind, Kind::Fluorescence | Kind::Stain) {
            self.camera = self.camera.seen_from(self.slicing().side_facing(2));
            if !is_flat {
                self.choose_axis(Axis::Z);
            }
        }
        match (wish, self.mode) {
            (Wish::Nothing, Mode::Mip) => self.fit_projection(),
            (Wish::Nothing, Mode::Iso) => (self.camera.azimuth, self.camera.elevation) = (30.0, 20.0),
            (Wish::Nothing, Mode::Planes) => self.go_to_matter(),
            _ => {}
        }
        if self.mode == Mode::Planes {
            self.annotate();
        }
        if self.as_labels && (wish == Wish::Nothing || self.mode == Mode::Planes) {
            self.go_to_labels();
        }
    }

    /// For a user who goes from one mode to another. A window that nobody has touched goes on suiting the mode.
    pub fn change_mode(&mut self, mode: Mode) {
        let usual = |mode: Mode| if mode.has_slices() { self.tissue_window() } else { self.scan.window };
        if self.kind() == Kind::Tissue && self.channels.is_empty() && self.window == usual(self.mode) {
            self.window = usual(mode);
        }
        match (self.mode, mode) {
            (Mode::Slice, Mode::Planes) => self.go_to_slice(self.axis as usize, self.slice),
            (Mode::Planes, Mode::Slice) => self.move_crosshair(self.crosshair()),
            _ => {}
        }
        self.mode = mode;
    }

    fn kind(&self) -> Kind {
        let (scan, volume) = (&self.scan, &self.scan.volume);
        let place = |value: f32| (value - scan.window[0]) / (scan.window[1] - scan.window[0]);
        // Most of a sparse volume is its ground.
        let (ground, edge) = (place(scan.quantile(0.5)), place(scan.background));
        let is_ground_even = place(scan.quantile(0.8)) - place(scan.quantile(0.4)) < 0.12;
        let is_picture = volume.dims.min_element() == 1;
        match volume.modality {
            _ if self.as_labels || volume.hints.is_colour || scan.is_ct() => Kind::Tissue,
            Modality::Emission => Kind::Tracer,
            Modality::Ct | Modality::Mri => Kind::Tissue,
            _ if scan.range[0] == scan.range[1] => Kind::Tissue,
            _ if ground.min(edge) > 0.7 && is_ground_even && !is_picture => Kind::Stain,
            _ if ground < 0.3 && scan.info.channels > 1 && !volume.oriented => Kind::Fluorescence,
            // A tomogram is a slab, and a map is a box round one molecule.
            Modality::Density if volume.extent().min_element() > 0.25 * volume.extent().max_element() => Kind::Density,
            Modality::Microscopy if ground < 0.2 && !volume.inverted => Kind::Fluorescence,
            _ => Kind::Tissue,
        }
    }

    fn choose_contrast(&mut self, kind: Kind) {
        let scan = self.scan.clone();
        if !self.channels.is_empty() {
            if kind == Kind::Stain {
                self.invert = true;
                self.channels.iter_mut().for_each(|channel| channel.window = stain_window(&channel.scan));
            }
            return self.fit_transfer_to_channels();
        }
        let given = scan.volume.hints.window.filter(|&window| suits(&scan, window));
        match kind {
            Kind::Fluorescence => self.window = given.unwrap_or_else(|| glowing_window(&scan)),
            Kind::Stain => {
                (self.invert, self.window) = (true, stain_window(&scan));
                self.transfer = TransferPreset::named("mri").build(self.window, scan.volume.extent().max_element());
                self.transfer.mirror(self.window);
            }
            Kind::Density => self.level = contour_level(&scan),
            Kind::Tissue if self.mode.has_slices() => self.window = self.tissue_window(),
            Kind::Tissue | Kind::Tracer => {}
        }
    }

    /// For slices. The scan's whole range would spend most greys on the step from air to skin.
    pub fn tissue_window(&self) -> [f32; 2] {
        let scan = &self.scan;
        let soft_share = scan.share_below(SOFT_TISSUE[1]) - scan.share_below(SOFT_TISSUE[0]);
        let given = scan.volume.hints.window.filter(|&window| suits(scan, window));
        let usual = if scan.is_ct() && soft_share > 0.3 * (1.0 - scan.share_below(-500.0)) {
            SOFT_TISSUE
        } else {
            // Fat, vessels and metal are few and bright.
            let top = scan.quantile(1.0 - 0.005 * (1.0 - scan.share_below(scan.threshold)));
            [scan.window[0], if top > scan.threshold { top.min(scan.window[1]) } else { scan.window[1] }]
        };
        given.or(Some(usual).filter(|[low, high]| low < high)).unwrap_or(scan.window)
    }

    /// With parallel rays, and as large as a square picture allows.
    fn fit_projection(&mut self) {
        self.camera.ortho = true;
        let (rays, volume) = (self.rays(), &self.scan.volume);
        let aside =
            |corner: usize| volume.corner(corner).dot(rays.right).abs().max(volume.corner(corner).dot(rays.up).abs());
        let magnify = rays.scale / (0..8).map(aside).fold(0.0, f64::max) / (1.0 + MARGIN);
        self.camera.magnify = ((magnify * 100.0).floor() / 100.0).min(1000.0);
    }

    /// Puts the crosshair at the centre of what is bright, if it is now in the dark.
    fn go_to_matter(&mut self) {
        if let Some(voxel) = self.scan.matter {
            self.move_crosshair(self.scan.volume.to_space().transform_point3(voxel));
        }
    }

    /// Puts the crosshair and the slice where there is a label to see.
    pub fn go_to_labels(&mut self) {
        let Some(labels) = &self.labels else { return };
        let to_space = labels.placement.to_grid(labels.map.entries.dims).inverse();
        if let Some(point) = labels.map.landmark.map(|voxel| to_space.transform_point3(voxel.as_dvec3())) {
            self.move_crosshair(point);
        }
    }
}

/// It ends at the ground, whose noise would otherwise fill a projection.
fn stain_window(scan: &Scan) -> [f32; 2] {
    Some([scan.window[0], scan.quantile(0.5)]).filter(|[low, high]| low < high).unwrap_or(scan.window)
}

/// Two standard deviations above the mean, or lower if that would enclose hardly anything.
fn contour_level(scan: &Scan) -> f32 {
    let values: Vec<f32> = (0..1000).map(|index| scan.quantile((index as f32 + 0.5) / 1000.0)).collect();
    let mean = values.iter().sum::<f32>() / 1000.0;
    let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / 1000.0).sqrt();
    (mean + 2.0 * deviation).min(mean.midpoint(scan.window[1])).max(scan.threshold.min(mean + deviation))
}
