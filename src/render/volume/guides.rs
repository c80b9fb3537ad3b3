//! The bounding box, its coloured axes and the orientation marks, as strokes on the picture.

use glam::{DVec2, DVec3, IVec2, UVec3, Vec3, dvec2};

use super::job::Job;
use crate::error::Result;
use crate::gpu::shaders::{Stroke, VolumeStroke};
use crate::gpu::{Gpu, Image};
use crate::render::plane::Plane;
use crate::scene::Mode;

const AXIS_COLOURS: [Vec3; 3] = [Vec3::new(0.9, 0.06, 0.05), Vec3::new(0.08, 0.7, 0.08), Vec3::new(0.08, 0.2, 1.0)];
const MARK_COLOUR: Vec3 = Vec3::new(1.0, 0.75, 0.2);
/// For the positive and the negative end of each of the patient's axes: lines through a grid of 5 x 7, y down.
const LETTERS: [[&[[i8; 2]]; 2]; 3] = [
    [&[[0, 0], [0, 6], [4, 6]], &[[0, 6], [0, 0], [3, 0], [4, 1], [4, 2], [3, 3], [0, 3], [2, 3], [4, 6]]],
    [&[[0, 6], [0, 0], [3, 0], [4, 1], [4, 2], [3, 3], [0, 3]], &[[0, 6], [2, 0], [4, 6], [3, 4], [1, 4]]],
    [&[[4, 1], [3, 0], [1, 0], [0, 1], [0, 2], [4, 4], [4, 5], [3, 6], [1, 6], [0, 5]], &[[2, 0], [2, 6]]],
];

pub struct Guides {
    gpu: Gpu,
    /// A copy of the canvas, since later passes blend into that.
    annotated: Plane,
}

impl Guides {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { gpu: gpu.clone(), annotated: Plane::canvas(gpu, "volume canvas with guides")? })
    }

    /// The canvas with guides on it.
    pub fn draw(&mut self, job: &Job, canvas: &Image) -> Result<Image> {
        let annotated = self.annotated.resize(canvas.size())?;
        self.gpu.copy(canvas, annotated)?;
        draw_lines(&self.gpu, job, annotated).map(|()| annotated.clone())
    }
}

struct Line {
    ends: [DVec2; 2],
    colour: Vec3,
    /// The volume hides it.
    behind: bool,
}

fn box_edges(job: &Job) -> Vec<Line> {
    let (volume, rays) = (&job.subject.scan.volume, job.subject.rays());
    let (to_index, nearest) = (volume.to_space().inverse(), volume.radius() * 1e-3);
    let edge = |corner: usize, axis: usize| {
        let [a, b] = [corner, corner | 1 << axis].map(|corner| volume.corner(corner));
        let in_front = |own: DVec3, other: DVec3| match (rays.depth(own), rays.depth(other)) {
            (depth, _) if depth >= nearest => Some(own),
            (depth, far) => (far > nearest).then(|| own.lerp(other, (nearest - depth) / (far - depth))),
        };
        let toward_eye = to_index.transform_vector3(if rays.parallel { -rays.forward } else { rays.eye - a });
        let faces_eye = |other: usize| other != axis && (toward_eye[other] > 0.0) == (corner >> other & 1 == 1);
        Some(Line {
            ends: [in_front(a, b)?, in_front(b, a)?].map(|end| rays.project(end, job.size)),
            colour: if corner == 0 { AXIS_COLOURS[axis] } else { Vec3::splat(0.12) },
            behind: !(0..3).any(faces_eye),
        })
    };
    let edges = (0..8).rev().flat_map(|corner| (0..3).map(move |axis| (corner, axis)));
    edges.filter(|(corner, axis)| corner >> axis & 1 == 0).filter_map(|(corner, axis)| edge(corner, axis)).collect()
}

/// Letters round the picture's middle, each in the direction that it names.
fn marks(job: &Job) -> Vec<Line> {
    let (rays, size, mut lines) = (job.subject.rays(), job.size.as_dvec2(), Vec::new());
    for (axis, letters) in DVec3::AXES.into_iter().zip(LETTERS) {
        let along = dvec2(axis.dot(rays.right), -axis.dot(rays.up));
        for (letter, sign) in letters.into_iter().zip([1.0, -1.0]).filter(|_| along.length() > 0.6) {
            let centre = size / 2.0 + along.normalize() * sign * 0.43 * size.min_element();
            let place = |point: [i8; 2]| {
                centre + (DVec2::from(point.map(f64::from)) - dvec2(2.0, 3.0)) * (size.y / 200.0).max(1.2)
            };
            lines.extend(letter.windows(2).map(|pair| Line {
                ends: [place(pair[0]), place(pair[1])],
                colour: MARK_COLOUR,
                behind: false,
            }));
        }
    }
    lines
}

fn draw_lines(gpu: &Gpu, job: &Job, canvas: &Image) -> Result<()> {
    let mut lines = if job.subject.mode == Mode::Slice { Vec::new() } else { box_edges(job) };
    if job.subject.scan.volume.oriented {
        lines.extend(marks(job));
    }
    let half_width = (f64::from(job.size.y) / 1000.0).max(0.6);
    for Line { ends, colour, behind } in lines {
        let [from, to] = ends.map(|end| end - job.region.origin.as_dvec2());
        let first = (from.min(to) - half_width - 2.0).max(DVec2::ZERO);
        let extent = (from.max(to) + half_width + 2.0).min(job.region.size.as_dvec2()) - first;
        let (along, across) = if (to - from).x.abs() >= (to - from).y.abs() { (0, 1) } else { (1, 0) };
        if extent[along] > 0.0 && extent[across] > 0.0 {
            let stroke = &Stroke {
                colour: colour.extend(1.0),
                from: from.as_vec2(),
                to: to.as_vec2(),
                first_pixel: if along == 0 { IVec2::new(first.x as i32, -1) } else { IVec2::new(-1, first.y as i32) },
                half_width: half_width as f32,
                behind: behind.into(),
            };
            let groups = UVec3::new(extent[along] as u32 / 8 + 1, (4.0 * half_width + 4.0) as u32 / 8 + 1, 1);
            gpu.dispatch("volume guides", &VolumeStroke { canvas, stroke }, groups)?;
        }
    }
    Ok(())
}
