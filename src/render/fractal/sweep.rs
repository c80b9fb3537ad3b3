//! Takes a set of samples to their ends, in dispatches of bounded length.

use std::time::Duration;

use glam::{UVec2, Vec2};

use super::kernel::Kernel;
use super::method::Tuning;
use crate::error::Result;
use crate::gpu::shared_constants::TILE_SIDE;
use crate::gpu::{Binding, Buffer, Dispatch, Filter, Gpu, interleaved_groups, shader_block};
use crate::render::Work;

pub const TILE_SAMPLES: u32 = TILE_SIDE * TILE_SIDE;
const RING_BINDING: usize = 5;
const COUNTER_WORDS: usize = 6;
/// Safe on the slowest device, before anything is known of the scene.
const FIRST_SLICE_SAMPLES: u32 = 1024;

shader_block! {
    pub struct Grid {
        pub corner: Vec2,
        far_edge: Vec2,
        pub tiles: UVec2,
        spacing: f32,
        pub sample_bits: u32,
        first_entry: u32,
        _padding: [u32; 3],
    }
}

shader_block! {
    struct Slice {
        resumed: u32,
        fresh: u32,
        first_fresh_sample: u32,
        ring_head: u32,
        ring_tail: u32,
        ring_mask: u32,
    }
}

impl Grid {
    /// `cells` samples, `spacing` pixels apart, from pixel `origin` of a picture of `size`.
    pub fn new(size: UVec2, origin: UVec2, cells: UVec2, spacing: f32) -> Self {
        let far_edge = size.as_vec2() / 2.0;
        let tiles = cells.map(|side| side.div_ceil(TILE_SIDE));
        Self {
            corner: origin.as_vec2() - far_edge,
            far_edge,
            tiles,
            spacing,
            sample_bits: 0,
            first_entry: 0,
            _padding: [0; 3],
        }
    }

    /// The sub-samples of this grid's listed cells, from one entry on.
    pub fn listed(self, samples: u32, first_entry: u32) -> Self {
        Self { spacing: 1.0 / samples.isqrt() as f32, sample_bits: samples.ilog2(), first_entry, ..self }
    }

    pub fn is_listed(&self) -> bool {
        self.sample_bits > 0
    }

    pub fn cell_count(&self) -> u32 {
        self.tiles.element_product() * TILE_SAMPLES
    }

    /// The inverse of `grid_cell` in `grid.glsl`.
    pub fn index_of(&self, cell: UVec2) -> usize {
        let (tile, within, middle) = (cell / TILE_SIDE, cell % TILE_SIDE, self.tiles.y / 2);
        let turn = if tile.y >= middle { 2 * (tile.y - middle) } else { 2 * (middle - tile.y) - 1 };
        let spread = |bits: u32| (bits & 1) | (bits & 2) << 1 | (bits & 4) << 2;
        ((turn * self.tiles.x + tile.x) * TILE_SAMPLES + spread(within.x) + 2 * spread(within.y)) as usize
    }
}

/// Makes `buffer` hold at least `bytes`. Its contents are lost if it grows.
pub fn reserve(gpu: &Gpu, buffer: &mut Buffer, name: &str, bytes: u64) -> Result<()> {
    if buffer.bytes() < bytes {
        *buffer = gpu.buffer(name, bytes)?;
    }
    Ok(())
}

/// What samples leave behind.
pub struct Records {
    pub escapes: Buffer,
    pub distances: Buffer,
}

impl Records {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { escapes: gpu.buffer("escapes", 8)?, distances: gpu.buffer("distances", 8)? })
    }

    pub fn reserve(&mut self, gpu: &Gpu, sweep: &Sweep) -> Result<()> {
        let bytes = 8 * u64::from(sweep.total);
        reserve(gpu, &mut self.escapes, "escapes", bytes)?;
        reserve(gpu, &mut self.distances, "distances", if sweep.with_distance { bytes } else { 0 })
    }
}

/// One set of samples, and how far it has come.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub label: &'static str,
    pub grid: Grid,
    pub with_distance: bool,
    pub total: u32,
    /// Samples that have been started.
    pub issued: u32,
    /// Every sample before this has ended.
    pub settled: u32,
    ring_head: u32,
    ring_tail: u32,
}

impl Sweep {
    pub fn new(label: &'static str, grid: Grid, total: u32, with_distance: bool) -> Self {
        Self { label, grid, with_distance, total, issued: 0, settled: 0, ring_head: 0, ring_tail: 0 }
    }

    pub fn is_finished(&self) -> bool {
        self.settled == self.total
    }

    pub fn fraction(&self) -> f32 {
        (self.issued + self.settled) as f32 / (2 * self.total).max(1) as f32
    }

    /// The constants and bindings of `grid.glsl`.
    pub fn interface<'a>(
        &'a self,
        records: &'a Records,
        list: &'a Buffer,
    ) -> (Vec<(&'static str, u32)>, Vec<Binding<'a>>) {
        let constants = vec![("LISTED", self.grid.is_listed().into()), ("DISTANCE", self.with_distance.into())];
        let grid = Binding::Uniform(bytemuck::bytes_of(&self.grid));
        (
            constants,
            vec![grid, Binding::Buffer(&records.escapes), Binding::Buffer(&records.distances), Binding::Buffer(list)],
        )
    }
}

/// Runs one sweep at a time.
pub struct Sweeper {
    gpu: Gpu,
    counters: Buffer,
    ring: Buffer,
    /// The pixels of listed sweeps.
    pub list: Buffer,
    /// As of the last slice.
    samples_per_second: f64,
    slice_samples: u32,
    pub work: Work,
}

impl Sweeper {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            counters: gpu.buffer("sweep counters", 4 * COUNTER_WORDS as u64)?,
            ring: gpu.buffer("paused samples", 16)?,
            list: gpu.buffer("listed pixels", 4)?,
            samples_per_second: 0.0,
            slice_samples: 0,
            work: Work::default(),
        })
    }

    /// Forgets the pace of the last frame, which may have been far easier.
    pub fn restart(&mut self) {
        (self.samples_per_second, self.slice_samples, self.work) = (0.0, 0, Work::default());
    }

    /// Runs one dispatch, of about `target`.
    pub fn run_slice(&mut self, kernel: &Kernel, sweep: &mut Sweep, records: &Records, target: Duration) -> Result<()> {
        let tuning = Tuning::of(&self.gpu);
        let mut most = (tuning.max_slice_steps / kernel.worst_steps).min(1 << 23) as u32;
        let mut ring_samples = kernel.lanes;
        if kernel.resumable {
            most = most.min(tuning.max_paused);
            // Twice, so that a dispatch never writes where it has still to read.
            ring_samples = 2 * sweep.total.min(tuning.max_paused).next_power_of_two();
            reserve(
                &self.gpu,
                &mut self.ring,
                "paused samples",
                u64::from(ring_samples) * kernel.shader.element_bytes(RING_BINDING),
            )?;
        }
        let paced = (self.samples_per_second * target.as_secs_f64()) as u32;
        self.slice_samples = paced.min(self.slice_samples.saturating_mul(8)).min(most).max(FIRST_SLICE_SAMPLES);

        let (paused, invocations) = (sweep.ring_tail.wrapping_sub(sweep.ring_head), self.slice_samples / kernel.lanes);
        let resumed = paused.min(invocations);
        let slice = Slice {
            resumed,
            fresh: (invocations - resumed).min((sweep.total - sweep.issued) / kernel.lanes),
            first_fresh_sample: sweep.issued,
            ring_head: sweep.ring_head,
            ring_tail: sweep.ring_tail,
            ring_mask: ring_samples / kernel.lanes - 1,
        };
        let counters = self.dispatch(kernel, sweep, records, slice)?;

        sweep.issued += slice.fresh * kernel.lanes;
        sweep.ring_head = sweep.ring_head.wrapping_add(resumed);
        sweep.ring_tail = sweep.ring_tail.wrapping_add(counters[0]);
        if resumed == paused {
            sweep.settled = sweep.issued.min(!counters[1]);
        }
        self.work.executed += u64::from(counters[2]) | u64::from(counters[3]) << 32;
        self.work.skipped += u64::from(counters[4]) | u64::from(counters[5]) << 32;
        Ok(())
    }

    fn dispatch(&mut self, kernel: &Kernel, sweep: &Sweep, records: &Records, slice: Slice) -> Result<Vec<u32>> {
        let (mut constants, mut bindings) = sweep.interface(records, &self.list);
        constants.extend(&kernel.constants);
        bindings.extend([
            Binding::Buffer(&self.counters),
            Binding::Buffer(&self.ring),
            Binding::Uniform(&kernel.parameters),
        ]);
        bindings.extend(kernel.table.as_ref().map(|table| Binding::Texture(&table.image, Filter::Nearest)));
        let invocations = slice.resumed + slice.fresh;
        let finished = self.gpu.run(|commands| {
            commands.zero(&self.counters, COUNTER_WORDS);
            commands.dispatch(&Dispatch {
                label: sweep.label,
                shader: kernel.shader,
                constants: &constants,
                bindings: &bindings,
                push: bytemuck::bytes_of(&slice),
                groups: interleaved_groups(invocations),
            })?;
            commands.read_back(&self.counters, COUNTER_WORDS);
            Ok(())
        })?;
        // A sweep's last stragglers say little about a full dispatch.
        if !finished.cold && 2 * invocations * kernel.lanes >= self.slice_samples {
            self.samples_per_second =
                f64::from(invocations * kernel.lanes) / finished.wall_time.as_secs_f64().max(1e-6);
        }
        Ok(finished.words)
    }
}
