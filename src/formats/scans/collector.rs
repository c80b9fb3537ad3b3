//! Where a reader puts its voxels: into memory, or into the request's sink.

use glam::UVec3;

use super::request::{Delivery, Fault, Outcome, Request, Sink, TRY_CONVERT, checked_dims};
use crate::volume::{Stored, Voxels, each_type};

/// Its memory grows only as voxels arrive, so a header that lies costs nothing.
pub struct Collector<'a> {
    voxels: Option<Voxels>,
    total: usize,
    sink: Option<&'a dyn Sink>,
    /// The slope and the intercept of the voxels that come next, for the sink.
    pub rescale: (f64, f64),
    /// How many voxels have gone by, and how many of the first the sink has no need of.
    position: u64,
    needless: u64,
}

fn too_large(bytes: usize) -> Fault {
    format!("there is not enough memory for the {} MiB of voxels that it promises. {TRY_CONVERT}", bytes >> 20).into()
}

/// The machine's memory and swap space, where the system says. Linux would grant more, and then end the program.
fn machine_bytes() -> Option<usize> {
    let facts = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes = |name: &str| facts.split_once(name)?.1.split_whitespace().next()?.parse::<usize>().ok();
    Some((kibibytes("MemTotal:")? + kibibytes("SwapTotal:")?) << 10)
}

impl<'a> Collector<'a> {
    /// For one volume, in memory.
    pub fn new(dims: UVec3) -> Outcome<Self> {
        let total = checked_dims(dims.as_u64vec3().into())?.as_usizevec3().element_product();
        Ok(Self { voxels: None, total, sink: None, rescale: (1.0, 0.0), position: 0, needless: 0 })
    }

    pub fn open(request: &Request<'a>, delivery: Delivery) -> Outcome<Self> {
        let Some(sink) = request.sink else { return Self::new(delivery.dims) };
        let total = delivery.dims.as_usizevec3().element_product().saturating_mul(delivery.sent.len());
        Ok(Self { total, sink: Some(sink), needless: sink.begin(delivery)?, ..Self::new(UVec3::ONE)? })
    }

    /// Passes over the first runs of so many voxels, as far as the sink has no need of them. Returns how many.
    pub fn skip(&mut self, run: usize) -> usize {
        let runs = self.needless / run as u64;
        self.position = runs * run as u64;
        runs as usize
    }

    pub fn append(&mut self, more: Voxels) -> Outcome<()> {
        fn extend<T: Copy>(all: &mut Vec<T>, more: &[T], total: usize) -> Outcome<()> {
            if all.capacity() - all.len() < more.len() {
                let growth = all.len().min(total.saturating_sub(all.len())).max(more.len());
                all.try_reserve_exact(growth).map_err(|_| too_large(total * size_of::<T>()))?;
            }
            all.extend_from_slice(more);
            Ok(())
        }
        if let Some(sink) = self.sink {
            self.position += more.count() as u64;
            return sink.take(self.position - more.count() as u64, &more, self.rescale);
        }
        let floats = |voxels: Voxels| each_type!(voxels, values => values.into_iter().map(Stored::to_f32).collect());
        match (&mut self.voxels, more) {
            (None, more) => match self.total * more.width() {
                bytes @ 0x4000_0000.. if machine_bytes().is_some_and(|most| bytes > most) => {
                    return Err(too_large(bytes));
                }
                _ => self.voxels = Some(more),
            },
            (Some(Voxels::U8(all)), Voxels::U8(more)) => extend(all, &more, self.total)?,
            (Some(Voxels::I16(all)), Voxels::I16(more)) => extend(all, &more, self.total)?,
            (Some(Voxels::U16(all)), Voxels::U16(more)) => extend(all, &more, self.total)?,
            (Some(_), more) => {
                let (mut all, more): (Vec<f32>, Vec<f32>) =
                    (self.voxels.take().map(floats).unwrap_or_default(), floats(more));
                extend(&mut all, &more, self.total)?;
                self.voxels = Some(all.into());
            }
        }
        Ok(())
    }

    /// None at all, if they went to a sink.
    pub fn finish(self) -> Outcome<Voxels> {
        let voxels = match self.sink {
            Some(_) => (self.position == self.total as u64).then(|| Voxels::U8(Vec::new())),
            None => self.voxels.filter(|voxels| voxels.count() == self.total),
        };
        voxels.ok_or_else(|| "it holds too few voxels".into())
    }
}
