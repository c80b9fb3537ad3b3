//! The command `convert`.

use std::path::PathBuf;

use clap::Args;

use super::load::wait_for;
use super::terminal::catch_interrupts;
use crate::error::Result;
use crate::formats::{self, Numbers, Sizes, Text, VolumeSettings};
use crate::progress::Task;
use crate::text::say;
use crate::volume::{ReadOptions, SampleType};

#[derive(Args)]
pub struct Convert {
    /// A volume file or folder. All its frames and channels are written
    input: PathBuf,
    /// The folder to make. If a run is stopped, the same command goes on from there
    #[arg(short, long, value_name = "NAME.ome.zarr")]
    output: PathBuf,
    /// Which DICOM series or OME image, as `info` lists them
    #[arg(long, value_name = "KEY")]
    series: Option<String>,
    /// Millimetres, for files that give none
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    spacing: Option<Numbers<3>>,
    /// The voxels of a file with no header
    #[arg(long, value_name = "XxYxZ")]
    raw_size: Option<Text<Sizes<3>>>,
    /// Their type
    #[arg(long, ignore_case = true)]
    raw_type: Option<SampleType>,
    /// Their most significant byte comes first
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    raw_big_endian: Option<bool>,
    /// What to pass over before them
    #[arg(long, value_name = "BYTES")]
    raw_offset: Option<u64>,
    /// Its values are labels, which coarser levels must not average. By default, if it seems so
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    as_labels: Option<bool>,
    /// The most that a slab of planes may take in memory. A larger one waits on disk. Default 256
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory: Option<u32>,
}

pub fn run(arguments: Convert) -> Result<()> {
    let Convert { input, output, series, spacing, raw_size, raw_type, raw_big_endian, raw_offset, as_labels, memory } =
        arguments;
    let settings = VolumeSettings {
        series,
        spacing,
        raw_size,
        raw_type,
        raw_big_endian,
        raw_offset,
        memory,
        ..Default::default()
    };
    let (options, done) = (settings.read_options(ReadOptions::default())?, format!("{} is ready", output.display()));
    catch_interrupts();
    let task =
        Task::start("conversion", move |progress| formats::convert(&input, &output, &options, as_labels, progress))?;
    wait_for(&task, "converting")?.iter().for_each(|note| say(&format!("warning: {note}")));
    say(&done);
    Ok(())
}
