//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::convert::Convert;
use crate::formats::Settings;
use crate::fractal::Point;
use crate::output::Depth;
use crate::output::animation::{Kind, Shard};

/// Fractals at any depth, and CT, MRI and microscopy volumes, drawn by Vulkan compute shaders.
///
/// With no command, it opens the viewer.
#[derive(Parser)]
#[command(name = "deepglass", version, args_conflicts_with_subcommands = true, args_override_self = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub view: Common,
}

#[derive(Subcommand)]
pub enum Command {
    /// Opens the interactive viewer
    View(Common),
    /// Writes one picture, with no display needed
    Render(Render),
    /// Writes frames or a video
    Animate(Animate),
    /// Finds the minibrot of lowest period within 2 / zoom of the centre
    Find(Find),
    /// Times a fixed suite, or one scene
    Bench(Bench),
    /// Says what a file holds; needs no GPU
    Info(Info),
    /// Writes any scan as an OME-Zarr pyramid, which opens at once at any size; needs no GPU
    Convert(Convert),
    /// Lists the Vulkan devices, or checks that one draws correctly
    Devices(Devices),
    /// Prints a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Writes a manual page for each command into a folder
    #[command(hide = true)]
    Manual { folder: PathBuf },
}

#[derive(Args)]
pub struct Common {
    /// A preset (mandelbrot, julia, seahorse, sierpinski, koch, phantom, ...), a scene file, a picture that carries its
    /// scene, another program's location file, or a volume file or folder
    pub input: Option<PathBuf>,
    /// The Vulkan device. Default: discrete, then integrated, then software
    #[arg(long, value_name = "N|NAME")]
    pub device: Option<String>,
    /// Under RenderDoc, captures the rendering of one whole frame into this file
    #[arg(long, value_name = "FILE.rdc")]
    pub capture: Option<PathBuf>,
    /// Reports the GPU time of each pass
    #[arg(long)]
    pub timings: bool,
    /// Writes what the host's threads and the device did on one time line, which Perfetto opens
    #[arg(long, value_name = "FILE.json")]
    pub trace: Option<PathBuf>,
    /// Draws each pixel's work, in steps or samples, as a heat map
    #[arg(long)]
    pub show_cost: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Render {
    /// The file to write: .png, .jpg, .exr, .npy, .toml, .kfr or .f3.toml
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Bits per channel of a PNG
    #[arg(long, value_enum, default_value_t)]
    pub depth: Depth,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Animate {
    /// A folder for numbered PNGs (DIR/), or a video: .mp4, .webm or .gif
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// What moves. The default follows from the scene
    #[arg(long)]
    pub animation: Option<Kind>,
    /// How many
    #[arg(long, value_name = "N")]
    pub frames: Option<u32>,
    /// Frames a second
    #[arg(long, default_value_t = 30.0)]
    pub fps: f64,
    /// The Julia constants to pass through
    #[arg(long, value_name = "RE,IM:RE,IM:...", value_delimiter = ':', allow_hyphen_values = true)]
    pub julia_path: Vec<Point>,
    /// Flies on from the input to this place. Give it once for each
    #[arg(long, value_name = "INPUT", conflicts_with_all = ["julia_path", "keyframes"])]
    pub through: Vec<PathBuf>,
    /// Assembles a zoom from one picture for each doubling, which is much faster
    #[arg(long)]
    pub keyframes: bool,
    /// Draws share K of N, counted from 1, into a common folder
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Find {
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    /// Also writes the minibrot's scene or picture, as render does
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Bench {
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    /// Shows the change since a report that --json printed
    #[arg(long, value_name = "OLD.json")]
    pub compare: Option<PathBuf>,
    /// Also opens the viewer, and times input to screen
    #[arg(long, requires = "input")]
    pub latency: bool,
    /// Measures which kernel settings are fastest on this device, and keeps them for later runs
    #[arg(long, conflicts_with_all = ["input", "compare", "show_cost", "capture"])]
    pub tune: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Info {
    /// A volume, a scene, a picture, a location or a preset
    pub input: PathBuf,
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Devices {
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    /// Runs every kernel against answers that are known, and fails if one differs
    #[arg(long)]
    pub check: bool,
    /// The one to check. Default: the one that the other commands take
    #[arg(long, value_name = "N|NAME", requires = "check")]
    pub device: Option<String>,
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn no_two_options_have_one_name() {
        let mut command = super::Arguments::command();
        for command in command.get_subcommands_mut() {
            let mut names: Vec<&str> = command.get_arguments().filter_map(|argument| argument.get_long()).collect();
            names.sort_unstable();
            assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
        }
    }
}
