//! A conversion from its start, or from where an earlier one stopped, to its end.

use std::path::Path;
use std::sync::Arc;

use glam::UVec3;

use super::finest::{Finest, Stop};
use super::halve::{factors, halved};
use super::metadata;
use super::shards::Array;
use super::workshop::{Workshop, fingerprint};
use crate::error::{Error, InFile, Result};
use crate::formats::scans::collector::Collector;
use crate::formats::scans::reading::read_volume;
use crate::formats::scans::request::{Delivery, Outcome, Request, Sink};
use crate::formats::scans::zarr;
use crate::lock::lock;
use crate::progress::Progress;
use crate::scene::{Preset, Subject};
use crate::volume::{Chunks, Cuboid, Info, ReadOptions, SampleType, Scan, Volume, dims_within, places_in};

/// Without `--memory`.
const USUAL_ROOM: u64 = 256 << 20;
/// Of the pieces that are looked at to tell a label map, and how many lie along each axis.
const PIECE_SIDE: u32 = 64;
const PIECES: u32 = 4;

/// Writes all frames and channels. `as_labels` says whether its values are labels, which are never averaged. Returns
/// what the user should be told.
pub fn convert(
    input: &Path,
    output: &Path,
    options: &ReadOptions,
    as_labels: Option<bool>,
    progress: &Progress,
) -> Result<Vec<String>> {
    if !output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("zarr")) {
        return Err(Error::Usage(format!("{} must end in .ome.zarr", output.display())));
    }
    let folder = std::path::absolute(output).in_file(output)?.with_file_name("").canonicalize();
    if folder.is_ok_and(|folder| input.canonicalize().is_ok_and(|input| folder.starts_with(input))) {
        return Err(Error::file(output, "it would lie inside the scan's own folder. Choose another place"));
    }
    let choices = format!("{:?} {as_labels:?}", ReadOptions { memory: None, ..options.clone() });
    let preset = match input.to_str().and_then(Preset::find).map(|preset| (preset.build)().subject) {
        Some(Subject::Volume(_)) if options.raw.is_some() || options.series.is_some() || options.spacing.is_some() => {
            return Err(Error::Usage("a preset has no series, spacing or raw layout to choose".into()));
        }
        Some(Subject::Volume(scene)) => Some(scene.scan),
        Some(Subject::Fractal(_)) => return Err(Error::Usage("a fractal has no voxels to convert".into())),
        None => None,
    };
    let source = match &preset {
        Some(scan) => format!("{} {as_labels:?}", scan.source.name()),
        None => fingerprint(input, &choices)?,
    };
    if output.symlink_metadata().is_ok() {
        return match zarr::extras_of(output).is_some_and(|extras| extras.source == source) {
            true => Ok(vec![format!("{} has been made of this scan already, and is left as it is", output.display())]),
            false => Err(Error::file(output, "it exists, and is not replaced. Remove it, or choose another name")),
        };
    }
    let workshop = Workshop::open(output, &source)?;
    let options = ReadOptions { memory: options.memory.or(Some(USUAL_ROOM)), ..options.clone() };
    match (Conversion { input, preset, options, workshop: &workshop, progress }).run(as_labels, &source) {
        Ok(notes) => workshop.finish().map(|()| notes),
        Err(error) => {
            workshop.abandon();
            Err(error)
        }
    }
}

struct Conversion<'a> {
    input: &'a Path,
    /// If the input names one.
    preset: Option<Arc<Scan>>,
    options: ReadOptions,
    workshop: &'a Workshop,
    progress: &'a Progress,
}

/// The finest level, once it is written. The volume says all but what its voxels are.
type Written = (Array, SampleType, Volume, Info);

impl Conversion<'_> {
    fn run(&self, as_labels: Option<bool>, source: &str) -> Result<Vec<String>> {
        let (finest, sample, mut volume, info) = loop {
            match self.write_finest() {
                Ok(written) => break written,
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::TooNarrow) => {
                    self.workshop.start_over().and_then(|()| self.workshop.remember("type", "f32"))?
                }
            }
        };
        finest.seal(self.workshop, sample)?;
        let are_labels = match as_labels.or(volume.hints.is_labels) {
            Some(are_labels) => are_labels,
            None => finest.channels == 1 && self.pieces_of(finest)?.seems_labels(),
        };
        volume.hints.is_labels = Some(are_labels);
        let (factors, mut finer) = (factors(finest.dims, volume.spacing()), finest);
        for pair in factors.windows(2) {
            finer = self.write_coarser(finer, pair[1] / pair[0], are_labels)?;
            finer.seal(self.workshop, sample)?;
        }
        let group = metadata::group(&volume, info.spacing_mm.is_some(), finest, &factors, source);
        self.workshop.write(&self.workshop.image().join("zarr.json"), format!("{group:#}\n").as_bytes())?;
        // Such advice as to convert it has been taken.
        Ok(volume.notes.into_iter().filter(|note| !note.contains("deepglass convert")).collect())
    }

    fn write_finest(&self) -> Result<Written, Stop> {
        let finest = Finest::new(self.workshop, self.options.memory.unwrap_or(USUAL_ROOM), self.progress);
        let first = self.write_frames(&finest, [0, 0])?;
        loop {
            let state = lock(&finest.state);
            let (Some(array), Some(sample)) = (state.array, state.sample) else {
                return Err(Error::file(self.input, "it holds no voxels").into());
            };
            let next =
                if state.sent.end < array.frames { [state.sent.end, state.channel] } else { [0, state.channel + 1] };
            drop(state);
            if next[1] == array.channels {
                return Ok((array, sample, first.0, first.1));
            }
            self.write_frames(&finest, next)?;
        }
    }

    /// One frame of a channel, and all the others too if the reader goes through them in order.
    fn write_frames(&self, finest: &Finest, [frame, channel]: [u32; 2]) -> Result<(Volume, Info), Stop> {
        lock(&finest.state).channel = channel;
        let options = ReadOptions { frame, channel: Some(channel), ..self.options.clone() };
        let request =
            Request { options: &options, progress: &Progress::default(), needs_statistics: false, sink: Some(finest) };
        let stop = |error: Error| lock(&finest.state).stop.take().unwrap_or(error.into());
        let (mut volume, info) = match &self.preset {
            Some(scan) => (scan.volume.clone(), scan.info.clone()),
            None => read_volume(self.input, &request).map_err(stop)?,
        };
        let delivery =
            Delivery { dims: volume.dims, frames: info.frames, channels: info.channels, sent: frame..frame + 1 };
        if let Some(pyramid) = volume.pyramid.take() {
            finest.copy(&pyramid.chunks, delivery)?;
        } else if volume.voxels.count() > 0 {
            let voxels = std::mem::replace(&mut volume.voxels, Vec::<u8>::new().into());
            let taken = finest.begin(delivery).and_then(|_| finest.take(0, &voxels, (volume.slope, volume.intercept)));
            taken.in_file(self.input).map_err(stop)?;
        }
        Ok((volume, info))
    }

    fn chunks_of(&self, array: Array, [frame, channel]: [u32; 2]) -> Result<Chunks> {
        let options = ReadOptions { frame, channel: Some(channel), ..ReadOptions::default() };
        zarr::chunks_of(&self.workshop.image(), &array.level.to_string(), &options).in_file(&self.workshop.target)
    }

    /// Pieces from all over a level, one upon another.
    fn pieces_of(&self, array: Array) -> Result<Volume> {
        let (chunks, size) = (self.chunks_of(array, [0, 0])?, dims_within(array.dims, PIECE_SIDE, u64::MAX));
        let counts = ((array.dims + size - 1) / size).min(UVec3::splat(PIECES));
        let dims = size.with_z(size.z * counts.element_product());
        let join = || -> Outcome<_> {
            let mut pieces = Collector::new(dims)?;
            for place in places_in(counts) {
                let corner = (array.dims - size) * place / (counts - 1).max(UVec3::ONE);
                pieces.append(chunks.read_cuboid(0, Cuboid { corner, size })?)?;
            }
            pieces.finish()
        };
        Ok(Volume::new(dims, join().in_file(&self.workshop.target)?))
    }

    fn write_coarser(&self, finer: Array, steps: UVec3, are_labels: bool) -> Result<Array> {
        let array = Array { level: finer.level + 1, dims: (finer.dims + steps - 1) / steps, ..finer };
        for part in array.parts() {
            let chunks = self.chunks_of(finer, part)?;
            for shard in array.shards_under(array.whole()) {
                if !array.has(self.workshop, part, shard) {
                    array.write(self.workshop, part, shard, |cuboid| {
                        let under = Cuboid::within(finer.dims, cuboid.corner * steps, cuboid.size * steps);
                        Ok(halved(&chunks.read_cuboid(0, under)?, under.size, steps, are_labels))
                    })?;
                }
                self.progress.add(shard.count() as u64)?;
            }
        }
        Ok(array)
    }
}
