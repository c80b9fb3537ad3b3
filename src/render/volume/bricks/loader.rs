//! Threads that read chunks and make bricks of them, the most needed first.
//!
//! Work goes by the chunk. One that has been read is pasted into every wanted brick that has a part of it, so it is
//! decoded once however small the host's cache is.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Instant;

use glam::UVec3;

use super::brick::Brick;
use super::layer::Layer;
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::trace;
use crate::volume::{Cuboid, Voxels};

const MOST_WORKERS: usize = 16;

/// A layer, a level, and a chunk's index.
type ChunkKey = (usize, usize, UVec3);

#[derive(Clone, Copy)]
pub struct Order {
    pub number: u32,
    pub layer: usize,
    pub level: usize,
    pub cuboid: Cuboid,
}

pub struct Arrival {
    pub order: Order,
    pub brick: Brick,
    /// Why a part of it holds the fill value, and not what it should.
    pub fault: Option<Arc<Error>>,
}

struct Assembly {
    order: Order,
    /// Its voxels, unless all so far are the fill value; the chunks that are still to be pasted; and any fault.
    parts: Mutex<(Option<Voxels>, usize, Option<Arc<Error>>)>,
}

#[derive(Default)]
struct Queue {
    /// The most needed first, each with the chunks that no worker has brought it yet.
    wanted: Vec<(Arc<Assembly>, Vec<ChunkKey>)>,
    being_read: HashSet<ChunkKey>,
    arrivals: Vec<Arrival>,
    is_closed: bool,
}

struct Shared {
    layers: Vec<Arc<Layer>>,
    queue: Mutex<Queue>,
    has_work: Condvar,
    has_arrival: Condvar,
}

/// Dropping it ends the workers, and does not wait for them.
pub struct Loader(Arc<Shared>);

impl Loader {
    pub fn start(layers: Vec<Arc<Layer>>) -> Result<Self> {
        let (queue, has_work, has_arrival) = Default::default();
        let loader = Self(Arc::new(Shared { layers, queue, has_work, has_arrival }));
        for _ in 0..std::thread::available_parallelism().map_or(2, usize::from).clamp(2, MOST_WORKERS) {
            let shared = loader.0.clone();
            let started = std::thread::Builder::new().name("bricks".into()).spawn(move || shared.work());
            started.map_err(|error| Error::System(format!("no thread could be started to read bricks: {error}")))?;
        }
        Ok(loader)
    }

    /// Takes the place of all earlier orders. What has been done for those goes on only if they are among these.
    pub fn order(&self, orders: Vec<Order>) {
        let mut queue = lock(&self.0.queue);
        let numbers: HashSet<u32> = orders.iter().map(|order| order.number).collect();
        queue.arrivals.retain(|arrival| numbers.contains(&arrival.order.number));
        let arrived: HashSet<u32> = queue.arrivals.iter().map(|arrival| arrival.order.number).collect();
        let mut earlier: HashMap<u32, _> = queue.wanted.drain(..).map(|own| (own.0.order.number, own)).collect();
        let begin = |order @ Order { layer, level, cuboid, .. }: Order| {
            let indices = self.0.layers[layer].chunks.levels[level].chunks_under(cuboid);
            let chunks: Vec<ChunkKey> = indices.map(|index| (layer, level, index)).collect();
            (Arc::new(Assembly { order, parts: Mutex::new((None, chunks.len(), None)) }), chunks)
        };
        let open = orders.into_iter().filter(|order| !arrived.contains(&order.number));
        queue.wanted = open.map(|order| earlier.remove(&order.number).unwrap_or_else(|| begin(order))).collect();
        self.0.has_work.notify_all();
    }

    /// Waits for all that has been ordered. From `patience` on, any will do. At the `deadline` it gives up.
    pub fn collect(&self, patience: Instant, deadline: Instant) -> Vec<Arrival> {
        let (_span, mut queue) = (trace::span("wait for bricks"), lock(&self.0.queue));
        loop {
            let now = Instant::now();
            if queue.wanted.is_empty() || (now >= patience && !queue.arrivals.is_empty()) {
                return std::mem::take(&mut queue.arrivals);
            } else if now >= deadline {
                return Vec::new();
            }
            let until = if now < patience { patience.min(deadline) } else { deadline };
            queue = self.0.has_arrival.wait_timeout(queue, until - now).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        lock(&self.0.queue).is_closed = true;
        self.0.has_work.notify_all();
    }
}

impl Shared {
    /// `None` once the queue is closed.
    fn claim_chunk(&self) -> Option<ChunkKey> {
        let mut queue = lock(&self.queue);
        while !queue.is_closed {
            let free = queue.wanted.iter().flat_map(|(_, chunks)| chunks).find(|key| !queue.being_read.contains(key));
            if let Some(&key) = free {
                queue.being_read.insert(key);
                return Some(key);
            }
            queue = self.has_work.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// The bricks that lack a chunk which has now been read.
    fn release_chunk(&self, key: ChunkKey) -> Vec<Arc<Assembly>> {
        let mut queue = lock(&self.queue);
        queue.being_read.remove(&key);
        let lacks = |(assembly, chunks): &mut (Arc<Assembly>, Vec<ChunkKey>)| {
            chunks.iter().position(|own| *own == key).map(|place| (chunks.remove(place), assembly.clone()).1)
        };
        queue.wanted.iter_mut().filter_map(lacks).collect()
    }

    fn work(&self) {
        while let Some(key @ (layer, level, index)) = self.claim_chunk() {
            let (_span, chunks) = (trace::span("read a chunk"), &self.layers[layer].chunks);
            let read = chunks.read(level, index).map_err(Arc::new);
            for assembly in self.release_chunk(key) {
                let (cuboid, mut parts) = (assembly.order.cuboid, lock(&assembly.parts));
                match &read {
                    Ok(Some(chunk)) => {
                        let voxels = parts.0.get_or_insert_with(|| chunks.fill.repeated(cuboid.count()));
                        chunks.levels[level].chunk_at(index).paste(chunk, cuboid, voxels);
                    }
                    Ok(None) => {}
                    Err(fault) => parts.2 = Some(fault.clone()),
                }
                parts.1 -= 1;
                if parts.1 == 0 {
                    self.finish(&assembly, parts.0.take(), parts.2.take());
                }
            }
        }
    }

    fn finish(&self, assembly: &Arc<Assembly>, voxels: Option<Voxels>, fault: Option<Arc<Error>>) {
        let (order, layer) = (assembly.order, &self.layers[assembly.order.layer]);
        let (brick, fault) = match layer.texels(voxels.as_ref().unwrap_or(&layer.chunks.fill)) {
            Ok(texels) => (Brick::new(texels, order.cuboid.size, layer.encoding.format), fault),
            Err(error) => (Brick::even(0.0), Some(error.into())),
        };
        let mut queue = lock(&self.queue);
        if let Some(place) = queue.wanted.iter().position(|(own, _)| Arc::ptr_eq(own, assembly)) {
            queue.wanted.remove(place);
            queue.arrivals.push(Arrival { order, brick, fault });
            self.has_arrival.notify_all();
        }
    }
}
