//! MRC2014 and CCP4 maps, from electron microscopy and crystallography. Lengths are in ångströms.

use std::io::{self, Read};
use std::path::Path;

use glam::{DAffine3, DMat3, DVec3, dvec3};

use super::description::Description;
use super::record::Record;
use super::request::{Outcome, Request};
use super::sources::unzipped;
use super::stream::{Axis, Layout, require_bytes};
use crate::volume::{Info, Modality, SampleType, Volume, are_sound_axes};

const HEADER_BYTES: usize = 1024;
const MILLIMETRES_PER_ANGSTROM: f64 = 1e-7;
const IMOD_STAMP: u64 = 1_146_047_817;
const RGB_MODE: u64 = 16;

/// The byte order's stamp is often wrong or missing, so the header's own numbers decide.
fn header_in(bytes: &[u8]) -> Record<'_> {
    let sense = |header: &Record| {
        let are_sizes = header.triple(0).iter().all(|size| (1..1 << 24).contains(size));
        let is_stamped = (bytes.get(212) == Some(&0x11)) == header.big_endian;
        (header.unsigned(12, 4) < 256, axis_order(*header).is_some(), are_sizes, is_stamped)
    };
    std::cmp::max_by_key(Record { bytes, big_endian: true }, Record { bytes, big_endian: false }, sense)
}

/// Which of the cell's edges the columns, the rows and the sections run along.
fn axis_order(header: Record) -> Option<[usize; 3]> {
    let order = header.triple(64);
    (1..=3).all(|edge| order.contains(&edge)).then(|| order.map(|edge| edge as usize - 1))
}

/// Files from before the year 2000 lack the signature.
pub fn is_mrc(start: &[u8]) -> bool {
    let header = header_in(start);
    let is_plausible = header.unsigned(12, 4) < 256 && header.triple(0).iter().all(|&size| size > 0);
    is_plausible && (start.get(208..211) == Some(b"MAP") || axis_order(header).is_some())
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let ((mut source, most_bytes), mut bytes) = (unzipped(path)?, [0; HEADER_BYTES]);
    source.read_exact(&mut bytes).map_err(|_| "it is truncated inside its header")?;
    let header = header_in(&bytes);
    let (layout, extended_bytes) = (layout(header)?, header.unsigned(92, 4));
    require_bytes(layout.bytes(), most_bytes.saturating_sub(HEADER_BYTES as u64 + extended_bytes))?;
    io::copy(&mut source.by_ref().take(extended_bytes), &mut io::sink())?;
    layout.read(source, description(header), request)
}

fn layout(header: Record) -> Outcome<Layout> {
    let mode = header.unsigned(12, 4);
    let has_unsigned_bytes = header.unsigned(152, 4) == IMOD_STAMP && header.unsigned(156, 4) & 1 == 0;
    let sample = match mode {
        0 if has_unsigned_bytes => SampleType::U8,
        0 => SampleType::I8,
        1 => SampleType::I16,
        2 => SampleType::F32,
        6 => SampleType::U16,
        12 => SampleType::F16,
        RGB_MODE => SampleType::U8,
        3 | 4 => return Err("its values are complex, which cannot be drawn".into()),
        101 => return Err("its mode 101, of 4-bit values, is not supported".into()),
        other => return Err(format!("its mode {other} is not supported").into()),
    };
    let [columns, rows, sections] = header.triple(0).map(|size| size.max(0) as u64);
    // These space groups mark a stack of volumes, each as deep as the cell.
    let depth = if (401..=630).contains(&header.unsigned(88, 4)) { header.unsigned(36, 4) } else { sections }.max(1);
    if !sections.is_multiple_of(depth) {
        return Err(format!("its {sections} sections make no stack of volumes with {depth} each").into());
    }
    let colours = (Axis::Colours, if mode == RGB_MODE { 3 } else { 1 });
    let [x, y, z] = [columns, rows, depth].map(|size| (Axis::Space, size));
    Layout::of_axes(&[colours, x, y, z, (Axis::Frames, sections / depth)], sample, header.big_endian)
}

fn description(header: Record) -> Description {
    let mut about = Description { modality: Modality::Density, ..Description::bare("MRC") };
    let order = axis_order(header).unwrap_or_else(|| {
        about.notes.push("its MAPC, MAPR and MAPS give no order of axes, so they are taken as x, y and z".into());
        [0, 1, 2]
    });
    let directions = cell_directions(header.vector(52, 4)).unwrap_or_else(|| {
        about.notes.push("its cell's angles make no cell, so they are taken as right angles".into());
        DMat3::IDENTITY
    });
    let mut steps = header.vector(40, 4) / DVec3::from(header.triple(28).map(|count| count as f64));
    let is_length = |step: f64| step.is_finite() && step > 0.0;
    if !is_length(steps.z) {
        // A single picture, or a stack of them.
        steps.z = steps.x;
    }
    let has_spacing = is_length(steps.x) && is_length(steps.y);
    let steps = if has_spacing { steps * MILLIMETRES_PER_ANGSTROM } else { DVec3::ONE };
    let [x, y, z] = order.map(|edge| directions.col(edge) * steps[edge]);
    let axes = DMat3::from_cols(x, y, z);
    // Microscopists place a map by its origin, and crystallographers by the index of its first voxel.
    let origin = match header.vector(196, 4) {
        origin if has_spacing && origin.is_finite() && origin != DVec3::ZERO => origin * MILLIMETRES_PER_ANGSTROM,
        _ => axes * DVec3::from(header.triple(16).map(|index| index as f64)),
    };
    Description { has_spacing, ..about.placed(DAffine3::from_mat3_translation(axes, origin), false) }
}

/// With the first edge along x, and the second in the plane of x and y. Angles that are not set are right angles.
fn cell_directions(degrees: DVec3) -> Option<DMat3> {
    let cosine = |degrees: f64| if degrees == 0.0 || degrees == 90.0 { 0.0 } else { degrees.to_radians().cos() };
    let [alpha, beta, gamma] = degrees.to_array().map(cosine);
    let second = dvec3(gamma, (1.0 - gamma * gamma).sqrt(), 0.0);
    let lean = (alpha - beta * gamma) / second.y;
    let third = dvec3(beta, lean, (1.0 - beta * beta - lean * lean).sqrt());
    Some(DMat3::from_cols(DVec3::X, second, third)).filter(|&directions| are_sound_axes(directions))
}
