//! What says where things are: the bounding box and its coloured axes, the orientation marks, and the crosshair.

use glam::{DVec2, DVec3, UVec2, Vec3, dvec2};

use super::strokes::Line;
use crate::scene::{Mode, Pane, VolumeScene};
use crate::volume::Volume;

const AXIS_COLOURS: [Vec3; 3] = [Vec3::new(0.9, 0.06, 0.05), Vec3::new(0.08, 0.7, 0.08), Vec3::new(0.08, 0.2, 1.0)];
const MARK_COLOUR: Vec3 = Vec3::new(1.0, 0.75, 0.2);
const BORDER_COLOUR: Vec3 = Vec3::splat(0.05);
/// For the positive and the negative end of each of the patient's axes: lines through a grid of 5 x 7, y down.
const LETTERS: [[&[[i8; 2]]; 2]; 3] = [
    [&[[0, 0], [0, 6], [4, 6]], &[[0, 6], [0, 0], [3, 0], [4, 1], [4, 2], [3, 3], [0, 3], [2, 3], [4, 6]]],
    [&[[0, 6], [0, 0], [3, 0], [4, 1], [4, 2], [3, 3], [0, 3]], &[[0, 6], [2, 0], [4, 6], [3, 4], [1, 4]]],
    [&[[4, 1], [3, 0], [1, 0], [0, 1], [0, 2], [4, 4], [4, 5], [3, 6], [1, 6], [0, 5]], &[[2, 0], [2, 6]]],
];

/// In a picture of this size.
pub fn lines(scene: &VolumeScene, size: UVec2) -> Vec<Line> {
    let (volume, mut lines) = (&scene.scan.volume, Vec::new());
    for pane in scene.panes(size).iter().filter(|_| scene.guides) {
        let mut own = if pane.axis.is_some() { Vec::new() } else { box_edges(volume, pane) };
        if volume.oriented {
            // Beside the crosshair, which would strike them out.
            own.extend(marks(pane, if scene.mode == Mode::Planes && pane.axis.is_some() { 0.045 } else { 0.0 }));
        }
        if scene.mode == Mode::Planes {
            own.extend(crosshair(scene, pane).into_iter().chain(borders(pane)));
            own = own.into_iter().filter_map(|line| line.within(pane)).collect();
        }
        lines.extend(own);
    }
    lines
}

/// Along the top and the left, where another pane lies.
fn borders(pane: &Pane) -> impl Iterator<Item = Line> {
    let (corner, size) = (pane.origin.as_dvec2() + 0.5, pane.size.as_dvec2());
    let border =
        move |along: DVec2| Line { ends: [corner, corner + size * along], colour: BORDER_COLOUR, behind: false };
    [(DVec2::X, pane.origin.y), (DVec2::Y, pane.origin.x)]
        .into_iter()
        .filter(|side| side.1 > 0)
        .map(move |side| border(side.0))
}

/// Each line has the colour of the axis that it runs along, and stops short of the point so as not to hide it.
fn crosshair(scene: &VolumeScene, pane: &Pane) -> Vec<Line> {
    let (slicing, point, mut lines) = (scene.slicing(), scene.crosshair(), Vec::new());
    for axis in (0..3).filter(|&axis| Some(axis) != pane.axis) {
        for end in slicing
            .ends_through(point, axis)
            .into_iter()
            .filter(|&end| pane.axis.is_some() || pane.rays.depth(end).min(pane.rays.depth(point)) > 0.0)
        {
            let [middle, end] = [point, end].map(|point| pane.project(point));
            let start = middle.move_towards(end, if pane.axis.is_some() { 0.03 * f64::from(pane.size.y) } else { 0.0 });
            let colour = AXIS_COLOURS[axis].lerp(Vec3::ONE, 0.08) * 0.55;
            lines.extend((start != end).then_some(Line { ends: [start, end], colour, behind: pane.axis.is_none() }));
        }
    }
    lines
}

fn box_edges(volume: &Volume, pane @ Pane { rays, .. }: &Pane) -> Vec<Line> {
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
            ends: [in_front(a, b)?, in_front(b, a)?].map(|end| pane.project(end)),
            colour: if corner == 0 { AXIS_COLOURS[axis] } else { Vec3::splat(0.12) },
            behind: !(0..3).any(faces_eye),
        })
    };
    let edges = (0..8).rev().flat_map(|corner| (0..3).map(move |axis| (corner, axis)));
    edges.filter(|(corner, axis)| corner >> axis & 1 == 0).filter_map(|(corner, axis)| edge(corner, axis)).collect()
}

/// Letters round the pane's middle, each in the direction that it names, and `aside` from that by a share of
/// the pane.
fn marks(pane: &Pane, aside: f64) -> Vec<Line> {
    let (rays, size, mut lines) = (pane.rays, pane.size.as_dvec2(), Vec::new());
    for (axis, letters) in DVec3::AXES.into_iter().zip(LETTERS) {
        let along = dvec2(axis.dot(rays.right), -axis.dot(rays.up));
        for (letter, sign) in letters.into_iter().zip([1.0, -1.0]).filter(|_| along.length() > 0.6) {
            let centre = pane.origin.as_dvec2()
                + size / 2.0
                + (along.normalize() * sign * 0.43 + aside * dvec2(along.y.abs(), -along.x.abs())) * size.min_element();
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
