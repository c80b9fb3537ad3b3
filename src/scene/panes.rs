//! The views that share a volume's picture, and what lies under a place in it.

use glam::{DVec2, DVec3, UVec2, UVec3, dvec2, uvec2};

use super::volume::{Mode, VolumeScene};
use crate::volume::{Label, Placement, Rays};

/// Round the largest of three planes, as a share of its size.
const MARGIN: f64 = 0.04;
/// The volume's pane is small, and the corners of its box are mostly empty.
const SOLID_GROWTH: f64 = 1.15;
/// A picture this many times wider than high has its panes in a row.
const ROW_ASPECT: u32 = 3;

/// One view, in a rectangle of the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pane {
    pub origin: UVec2,
    pub size: UVec2,
    pub rays: Rays,
    /// Never [`Mode::Planes`].
    pub mode: Mode,
    /// For a slice, the axis of the slicing that it lies across.
    pub axis: Option<usize>,
}

/// What the pointer is on.
#[derive(Debug, Default, PartialEq)]
pub struct Probe<'a> {
    pub voxel: Option<UVec3>,
    /// Of the scan or each channel that is shown, and then of each overlay. All but the scan's have a name.
    pub values: Vec<(Option<String>, f32)>,
    pub label: Option<&'a Label>,
}

impl Pane {
    /// The start and the direction of the ray through a position in the whole picture.
    pub fn ray_through(&self, position: DVec2) -> (DVec3, DVec3) {
        self.rays.through(position - self.origin.as_dvec2(), self.size)
    }

    /// Where a point is in the whole picture.
    pub fn project(&self, point: DVec3) -> DVec2 {
        self.rays.project(point, self.size) + self.origin.as_dvec2()
    }

    /// In millimetres, where that is the same at every depth.
    pub fn pixel_size(&self) -> Option<f64> {
        self.rays.parallel.then(|| 2.0 * self.rays.scale / f64::from(self.size.y))
    }
}

impl VolumeScene {
    /// One, or for [`Mode::Planes`] an axial, a coronal and a sagittal slice and the volume. None is empty.
    pub fn panes(&self, size: UVec2) -> Vec<Pane> {
        if self.mode != Mode::Planes {
            let axis = (self.mode == Mode::Slice).then_some(self.axis as usize);
            return vec![Pane { origin: UVec2::ZERO, size, rays: self.rays(), mode: self.mode, axis }];
        }
        let (grid, cells) = match size.x >= ROW_ASPECT * size.y {
            true => (uvec2(4, 1), [0, 1, 2, 3].map(|column| uvec2(column, 0))),
            false => (uvec2(2, 2), [uvec2(0, 0), uvec2(0, 1), uvec2(1, 1), uvec2(1, 0)]),
        };
        let (slicing, aspect) = (self.slicing(), f64::from(size.x * grid.y) / f64::from(size.y * grid.x));
        let slices = slicing.slices_through(self.crosshair());
        let views = [2, 1, 0].map(|patient_axis| slicing.axis_along(patient_axis));
        let views = views.map(|axis| (axis, slicing.rays(&self.camera, axis, slices[axis])));
        // One scale for all three, so that lengths can be compared.
        let extents = views.iter().map(|(axis, rays)| slicing.extent(*axis, rays));
        let height = extents.map(|[width, height]| height.max(width / aspect)).fold(0.0, f64::max);
        let (scale, focus) = ((0.5 + MARGIN) * height / self.camera.magnify, self.focus());
        let views = views.into_iter().map(|(axis, rays)| {
            let shift = dvec2((focus - rays.eye).dot(rays.right), (focus - rays.eye).dot(rays.up)) / scale;
            (Rays { scale, shift, ..rays }, Mode::Slice, Some(axis))
        });
        let solid = self.rays();
        let solid = (Rays { scale: solid.scale / aspect.min(1.0) / SOLID_GROWTH, ..solid }, Mode::Dvr, None);
        let pane = |(cell, (rays, mode, axis)): (UVec2, _)| {
            let origin = size * cell / grid;
            Pane { origin, size: size * (cell + 1) / grid - origin, rays, mode, axis }
        };
        cells.into_iter().zip(views.chain([solid])).map(pane).filter(|pane| pane.size.min_element() > 0).collect()
    }

    /// The point of the camera's space in the middle of the three planes. Unless one has been chosen, magnifying
    /// leaves the crosshair where it is in the picture.
    pub fn focus(&self) -> DVec3 {
        let chosen = self.focus.map(|focus| focus - self.scan.volume.centre());
        chosen.unwrap_or(self.crosshair() * (1.0 - self.camera.magnify.max(1.0).recip()))
    }

    /// A length of the camera's space for the user, in a unit that suits it.
    pub fn length_text(&self, millimetres: f64) -> String {
        let (length, unit) = match millimetres {
            _ if self.scan.info.spacing_mm.is_none() => (millimetres / self.scan.volume.spacing().x, "voxels"),
            0.0 | 0.999_999.. => (millimetres, "mm"),
            0.999_999e-3.. => (millimetres * 1e3, "µm"),
            _ => (millimetres * 1e6, "nm"),
        };
        let digits = format!("{length:.0$}", if length < 10.0 { 2 } else { 1 });
        format!("{} {unit}", digits.trim_end_matches('0').trim_end_matches('.'))
    }

    pub fn pane_at(&self, position: DVec2, size: UVec2) -> Option<Pane> {
        let holds = |pane: &Pane| {
            let within = position - pane.origin.as_dvec2();
            within.min_element() >= 0.0 && within.cmplt(pane.size.as_dvec2()).all()
        };
        self.panes(size).into_iter().find(holds)
    }

    /// In a slice, all that is known of the place. In other views, the first label along the ray.
    pub fn probe(&self, position: DVec2, size: UVec2) -> Probe<'_> {
        let Some(pane) = self.pane_at(position, size) else { return Probe::default() };
        let ((point, heading), volume) = (pane.ray_through(position), &self.scan.volume);
        if pane.axis.is_none() {
            return Probe { label: self.first_label(point, heading.normalize()), ..Probe::default() };
        }
        let Some(voxel) = Placement::own(volume).voxel_at(point, volume.dims) else { return Probe::default() };
        let own = (self.channels.is_empty() && !self.as_labels).then(|| (None, volume.value(voxel)));
        let channels = self.shown_channels().map(|channel| (Some(channel.name()), channel.scan.volume.value(voxel)));
        let overlays =
            self.shown_overlays().filter_map(|own| Some((Some(own.scan.source.name()), own.value_at(point)?)));
        let label = self.labels.as_ref().and_then(|labels| labels.at(point));
        Probe { voxel: Some(voxel), values: own.into_iter().chain(channels).chain(overlays).collect(), label }
    }

    fn first_label(&self, start: DVec3, heading: DVec3) -> Option<&Label> {
        let (labels, volume) = (self.labels.as_ref()?, &self.scan.volume);
        let (to_box, radius) = (Placement::own(volume).0, volume.radius());
        let step = (labels.map.entries.spacing().min_element() / 2.0).max(radius / 4096.0);
        let is_kept = |point: &DVec3| {
            let place = to_box.transform_point3(*point);
            let is_clipped = |plane: [f64; 4]| DVec3::from_slice(&plane).normalize().dot(*point) > plane[3];
            place.cmpge(self.crop[0]).all() && place.cmple(self.crop[1]).all() && !self.clip.is_some_and(is_clipped)
        };
        let near = (-start.dot(heading) - radius).max(0.0);
        let points = (0..(2.0 * radius / step) as u32).map(|index| start + heading * (near + f64::from(index) * step));
        points.filter(is_kept).find_map(|point| labels.at(point))
    }
}
