//! The kernels' uniform blocks for one coat. Lengths are in units of the scan's radius, so that floats serve a cell as
//! well as a body.

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3, DVec4, Vec2, Vec3, Vec4, dvec3};

use super::coat::Coat;
use super::layer_tables::OVERLAY_UNIT;
use super::resident::Resident;
use super::tables::{Tables, ends, label_extinction};
use crate::error::Result;
use crate::gpu::shaders::{Lamps, Layering, March};
use crate::gpu::shared_constants::{HIGHEST_RANK, LOOKUP_ENTRIES};
use crate::render::frame::Purpose;
use crate::scene::{LabelStyle, Mode, Palette};
use crate::volume::{Placement, Rays};

const IVORY: Vec3 = Vec3::new(0.95, 0.9, 0.8);
/// In path tracing, matter is mostly surface where one voxel crosses this share of the transfer function.
const SURFACE_STEEPNESS: f32 = 0.03;

fn vector(vector: DVec3) -> Vec4 {
    vector.as_vec3().extend(0.0)
}

fn rows(affine: DAffine3) -> [Vec4; 3] {
    [0, 1, 2].map(|row| DMat4::from(affine).row(row).as_vec4())
}

/// A direction that is given as right, up and forward.
fn beside_camera(rays: &Rays, direction: DVec3) -> DVec3 {
    (DMat3::from_cols(rays.right, rays.up, rays.forward) * direction).normalize()
}

/// `step` is the distance between samples.
pub fn march(coat @ Coat { job, rays, .. }: &Coat, tables: &Tables, step: f64) -> March {
    let (scene, field, from_space) = (&job.subject, &tables.field, coat.placement().to_grid(tables.field.dims));
    let (volume, mode, units, to_space) = (&scene.scan.volume, scene.mode, field.units, from_space.inverse());
    let (radius, middle) = (volume.radius(), job.size.as_dvec2() / 2.0);
    let offset = |offset: DVec3| vector(from_space.transform_vector3(offset));
    let [(start, heading), right, down] =
        [DVec2::ZERO, DVec2::X, DVec2::Y].map(|step| rays.through(middle + step, job.size));

    let [from, to] = scene.crop;
    let to_crop =
        DAffine3::from_scale((to - from).recip()) * DAffine3::from_translation(-from) * Placement::own(volume).0;
    let faces = if coat.guest.is_some() { [DVec3::ZERO, DVec3::ONE] } else { scene.crop };
    let [box_low, box_high] = faces.map(|fractions| vector(fractions * field.dims.as_dvec3() - 0.5));
    let clip = scene.clip.map_or(DVec4::W, |plane| {
        let normal = DVec3::from_slice(&plane).normalize();
        (to_space.matrix3.transpose() * normal).extend(plane[3] - normal.dot(to_space.translation))
    });

    // Channels are each inverted before they are mixed.
    let window = units.window(ends(scene.window, scene.invert && scene.channels.is_empty()));
    let [least, most] = field.range.map(|end| units.texel(end));
    let ranks = HIGHEST_RANK as f32 / (most - least).max(1e-20);
    March {
        start: vector(from_space.transform_point3(start)),
        start_right: offset(right.0 - start),
        start_down: offset(down.0 - start),
        heading: vector(heading),
        heading_right: vector(right.1 - heading),
        heading_down: vector(down.1 - heading),
        from_space: DVec3::AXES.map(|axis| offset(axis * radius)),
        box_low,
        box_high,
        to_host: rows(to_crop * to_space),
        last_cell: (field.dims - 1).as_vec3().extend(0.0),
        clip: (clip / radius).as_vec4(),
        // From above the viewer's left shoulder, which shows shape better than a headlight.
        light: vector(beside_camera(rays, dvec3(-0.3, 0.4, -1.0))),
        lighting: DVec4::from(scene.transfer.lighting).as_vec4(),
        surface: if job.palette == Palette::grey() { IVORY } else { job.palette.ramp(0.8) }.extend(1.0),
        window,
        lookup_scale: tables.lookup_scale,
        rank_scale: Vec2::new(if mode == Mode::Minip { -most } else { least }, ranks),
        step_length: step as f32,
        density: match mode {
            Mode::Xray => 100.0 * radius / volume.extent().max_element(),
            _ => radius / scene.transfer.unit,
        } as f32,
        block_side: if mode == Mode::Path { field.blocks.side } else { tables.skips.side } as f32,
        gradient_scale: (units.scale / radius / tables.longest_gradient).min(1e20) as f32,
        level: units.texel(scene.level),
        hidden_rank: tables.skips.hidden_rank,
        // One level of the window, which eight bits cannot show. Numbers and floats stay exact.
        slack: if matches!(job.purpose, Purpose::Picture | Purpose::Screen) {
            ranks / window.y.abs() / 255.0
        } else {
            0.0
        },
        shadow_rays: (16 / job.samples).max(2),
    }
}

pub fn layering(coat @ Coat { job, .. }: &Coat, tables: &Tables, resident: &Resident) -> Result<Layering> {
    let (scene, to_space) = (&job.subject, coat.placement().to_grid(tables.field.dims).inverse());
    let mut layering = Layering { overlay_density: OVERLAY_UNIT.recip() as f32, ..Layering::default() };
    for (index, channel) in scene.channels.iter().enumerate() {
        let window = resident.texture(&channel.scan)?.field.units.window(ends(channel.window, scene.invert));
        layering.channel_windows[index] = Vec4::from((window, Vec2::ZERO));
        layering.channel_colours[index] = channel.tint().extend(0.0);
    }
    for (index, (overlay, &scale)) in scene.overlays.iter().zip(&tables.layers.overlay_scales).enumerate() {
        layering.to_overlays[3 * index..][..3].copy_from_slice(&rows(overlay.placement.0 * to_space));
        layering.overlay_scales[index] = Vec4::from((scale, Vec2::ZERO));
    }
    if let Some((labels, texture)) = scene.labels.as_ref().zip(resident.labels()) {
        layering.to_labels = rows(DAffine3::from_scale(texture.dims.as_dvec3()) * labels.placement.0 * to_space);
        layering.label_block_side = texture.blocks.side as f32;
        layering.fill_opacity = if labels.style == LabelStyle::Outline { 0.0 } else { labels.fill_opacity };
        layering.outline_width =
            if labels.style == LabelStyle::Fill { 0.0 } else { (job.size.y as f32 / 400.0).max(1.5) };
        layering.surface_opacity = labels.surface_opacity;
    }
    Ok(layering)
}

pub fn lamps(Coat { job, rays, .. }: &Coat, tables: &Tables) -> Lamps {
    let (tracing, volume) = (job.subject.tracing, &job.subject.scan.volume);
    let [round, above] = tracing.key_direction.map(|degrees| DVec2::from_angle(degrees.to_radians()));
    let key = beside_camera(rays, dvec3(round.y * above.x, above.y, -round.x * above.x));
    let voxel = (volume.spacing().min_element() / volume.radius()) as f32;
    Lamps {
        key: key.extend(tracing.key_light).as_vec4(),
        up: vector(rays.up),
        sky: DVec2::from(tracing.sky).as_vec2(),
        origin: job.region.origin,
        seed: tracing.seed,
        bounces: tracing.bounces,
        label_extinction: label_extinction(&job.subject),
        surface_scale: voxel * tables.lookup_scale.y / LOOKUP_ENTRIES as f32 / SURFACE_STEEPNESS,
        nearest: (rays.eye.length() / volume.radius() - 1.0).max(0.0) as f32,
    }
}
