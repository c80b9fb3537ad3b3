//! Finding and opening the files of a data set.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::request::{Fault, Outcome};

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
