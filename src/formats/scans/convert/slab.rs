//! The planes of one layer of shards, on their way from a reader, which gives rows, to chunks.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;

use crate::volume::{Cuboid, Voxels, places_in};

trait Storage: Read + Write + Seek + Send {}
impl<T: Read + Write + Seek + Send> Storage for T {}

pub struct Slab(Box<dyn Storage>);

impl Slab {
    /// In memory if it takes no more than `room`, and else in the file at `path`.
    pub fn new(bytes: u64, room: u64, path: &Path) -> io::Result<Self> {
        Ok(Self(match bytes <= room {
            true => Box::new(Cursor::new(Vec::with_capacity(bytes as usize))),
            false => Box::new(File::options().read(true).write(true).create(true).truncate(true).open(path)?),
        }))
    }

    pub fn put(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.0.seek(SeekFrom::Start(offset))?;
        self.0.write_all(bytes)
    }

    /// A `part` of the slab, which holds the voxels of `whole`. They are of the type of `like`.
    pub fn cut(&mut self, whole: Cuboid, part: Cuboid, like: &Voxels) -> io::Result<Voxels> {
        let (mut voxels, width) = (like.repeated(part.count()), like.width());
        // Whole rows follow each other, and are read at once.
        let run = if part.size.x == whole.size.x { part.size.with_z(1) } else { part.size.with_y(1).with_z(1) };
        let runs = voxels.bytes_mut().chunks_mut(run.element_product() as usize * width);
        for (place, bytes) in places_in(part.size / run).zip(runs) {
            self.0.seek(SeekFrom::Start((whole.index_of(part.corner + place) * width) as u64))?;
            self.0.read_exact(bytes)?;
        }
        Ok(voxels)
    }
}
