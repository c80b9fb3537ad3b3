//! Finding and opening the files of a data set.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::request::{Fault, Outcome};
use crate::text::excerpt;

const PACKED_ENDINGS: [&str; 3] = [".gz", ".bz2", ""];

/// Opens a regular file. A pipe or a device might never end.
pub fn open(path: &Path) -> Outcome<(File, u64)> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err("it is not a regular file".into());
    }
    Ok((File::open(path)?, metadata.len()))
}

pub fn first_bytes(path: &Path, count: u64) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.0.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// What a folder holds, but for hidden entries, in natural order: 2 before 10.
pub fn entries(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Outcome<Vec<_>>>()?;
    paths.retain(|path| !name_of(path).starts_with('.'));
    paths.sort_by_cached_key(|path| (natural_key(&name_of(path)), path.clone()));
    Ok(paths)
}

/// Runs of digits are padded, so that they sort by value.
fn natural_key(name: &str) -> String {
    let name = name.to_lowercase();
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_utf8_lossy);
    runs.map(|run| if run.starts_with(char::is_numeric) { format!("{run:0>64}") } else { run.into() }).collect()
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Blames one file of several.
pub fn in_part(path: &Path) -> impl Fn(Fault) -> Fault {
    move |fault| format!("{}: {fault}", name_of(path)).into()
}

/// The file called `name` beside `header`, in whatever letter case.
pub fn sibling(header: &Path, name: &str) -> PathBuf {
    let exact = header.with_file_name(name);
    if exact.exists() {
        return exact;
    }
    let folder = exact.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let neighbours = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    neighbours.filter(|path| name_of(path).eq_ignore_ascii_case(&name_of(&exact))).min().unwrap_or(exact)
}

/// The other file of a pair, if `path` ends in `own`, which is in lower case. Either may be packed.
pub fn partner(path: &Path, own: &str, other: &str) -> Option<PathBuf> {
    let (name, lower) = (name_of(path), name_of(path).to_ascii_lowercase());
    let stem = &name[..PACKED_ENDINGS.iter().find_map(|ending| lower.strip_suffix(ending))?.strip_suffix(own)?.len()];
    PACKED_ENDINGS
        .iter()
        .rev()
        .map(|ending| sibling(path, &format!("{stem}{other}{ending}")))
        .find(|path| path.is_file())
}

/// Whether a path that a header gives stays in the header's folder, on every system.
pub fn stays_inside(name: &str) -> bool {
    let name = name.replace('\\', "/");
    Path::new(&name).components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir))
}

/// A data set owns only what lies in its own folder.
pub fn require_inside(name: &str) -> Outcome<()> {
    if stays_inside(name) {
        Ok(())
    } else {
        Err(format!("it names {}, which is outside its folder", excerpt(name)).into())
    }
}
