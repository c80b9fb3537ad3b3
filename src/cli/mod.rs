//! The commands. Each loads a scene, hands it on, and reports.

mod arguments;
mod describe;
mod terminal;

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, Parser};

use self::arguments::{Animate, Arguments, Bench, Command, Common, Render};
use self::terminal::{Bar, print, print_json};
use crate::error::{Error, Result};
use crate::formats::{self, Settings};
use crate::gpu::{Capture, Gpu, GpuRequest};
use crate::output::animation::{Animation, Destination};
use crate::output::{self, Format, PendingFile};
use crate::progress::Task;
use crate::render::Renderer;
use crate::scene::Scene;
use crate::text::say;
use crate::{bench, viewer};

pub fn run() -> ExitCode {
    crate::formats::quieten_decoder_panics();
    let arguments = Arguments::parse();
    let outcome = match arguments.command.unwrap_or(Command::View(arguments.view)) {
        Command::View(common) => view(&common),
        Command::Render(arguments) => render(&arguments),
        Command::Animate(arguments) => animate(&arguments),
        Command::Bench(arguments) => benchmark(&arguments),
        Command::Info(arguments) => describe::input(&arguments),
        Command::Devices { json } => describe::devices(json),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "deepglass", &mut script);
            print(&String::from_utf8_lossy(&script).replace('\t', "    "))
        }
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    say(&format!("error: {error}"));
    ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
}

/// With a progress bar, and with its notes told.
fn load(input: &Path, settings: &Settings) -> Result<formats::Opened> {
    let (input, settings, bar) = (input.to_owned(), settings.clone(), Bar::new());
    let task = Task::start("loader", move |progress| formats::open(&input, &settings, progress))?;
    let opened = loop {
        match task.wait(Duration::from_millis(100)) {
            Some(opened) => break opened?,
            None => bar.show("reading", task.progress.fraction())?,
        }
    };
    drop(bar);
    opened.notes.iter().for_each(|note| say(&format!("warning: {note}")));
    Ok(opened)
}

impl Common {
    fn input(&self) -> &Path {
        self.input.as_deref().unwrap_or(Path::new("mandelbrot"))
    }

    fn scene(&self) -> Result<Scene> {
        Ok(load(self.input(), &self.settings)?.scene)
    }

    fn request(&self) -> GpuRequest {
        GpuRequest::from_environment(self.device.clone())
    }

    /// Opens the device. If a capture is wanted, one whole frame of `scene` is drawn for it first.
    fn renderer(&self, scene: &Scene) -> Result<Renderer> {
        let gpu = Gpu::open(&self.request())?;
        if let Some(path) = &self.capture {
            Renderer::new(&gpu).capture(scene, path)?;
            gpu.take_pass_times();
        }
        Ok(Renderer::new(&gpu))
    }

    fn report_timings(&self, renderer: &Renderer) {
        let gpu = renderer.gpu();
        if self.timings {
            say(if gpu.abilities().timestamps {
                "GPU time by pass:"
            } else {
                "This device has no timestamps. Wall time by pass:"
            });
            gpu.take_pass_times().iter().for_each(|pass| say(&format!("  {pass}")));
        }
    }
}

fn view(common: &Common) -> Result<()> {
    if common.capture.is_some() {
        Capture::require()?;
    }
    viewer::run(
        common.input().to_owned(),
        common.settings.clone(),
        viewer::Options { request: common.request(), capture: common.capture.clone(), timings: common.timings },
    )
}

fn render(arguments: &Render) -> Result<()> {
    let Render { output, depth, common } = arguments;
    terminal::catch_interrupts();
    let (format, file) = (Format::of(output, *depth)?, PendingFile::create(output)?);
    let (scene, mut renderer, mut bar) = (common.scene()?, None, Bar::new());
    let slot = &mut renderer;
    let open = || common.renderer(&scene).map(|opened| { slot }.insert(opened));
    output::write(file, format, &scene, open, &mut |status, share| bar.watch(status, share))?;
    drop(bar);
    renderer.iter().for_each(|renderer| common.report_timings(renderer));
    Ok(())
}

fn animate(arguments: &Animate) -> Result<()> {
    let Animate { output, animation, frames, fps, julia_path, keyframes, shard, common } = arguments;
    terminal::catch_interrupts();
    let animation = Animation::new(common.scene()?, *animation, *frames, *fps, julia_path.clone(), *keyframes)?;
    let destination = Destination::open(output, &animation, *shard)?;
    let (mut renderer, mut bar) = (common.renderer(&animation.scene)?, Bar::new());
    let drawn = destination.fill(&animation, &mut renderer, &mut |status, share| bar.watch(status, share))?;
    drop(bar);
    say(&format!("drew {drawn} of {} frames into {}", animation.frames, output.display()));
    common.report_timings(&renderer);
    Ok(())
}

fn benchmark(arguments: &Bench) -> Result<()> {
    let Bench { json, compare, latency, common } = arguments;
    let earlier = compare.as_deref().map(bench::read_cases).transpose()?;
    let cases = match &common.input {
        Some(input) => vec![(input.file_name().unwrap_or_default().to_string_lossy().into_owned(), common.scene()?)],
        None if common.settings == Settings::default() => bench::suite(Gpu::open(&common.request())?.abilities().f64)?,
        None => return Err(Error::Usage("the suite is fixed. To time other settings, name a scene".into())),
    };
    let renderer = common.renderer(&cases[0].1)?;
    let (mut timer, bar) = (bench::Bench::new(renderer.gpu(), Duration::from_secs(4))?, Bar::new());
    let mut report = timer.report();
    for (index, (name, scene)) in cases.iter().enumerate() {
        bar.show(name, index as f32 / cases.len() as f32)?;
        report.cases.push(timer.measure(name, scene)?);
    }
    drop(bar);
    report.single = report.cases.pop_if(|_| common.input.is_some());
    if let Some(case) = report.single.as_mut().filter(|_| *latency) {
        case.latency = bench::Latency::of(&viewer::time_input(cases[0].1.clone(), common.request())?);
    }
    if let Some((device, old)) = earlier {
        let changes = bench::compare(&old, report.all_cases());
        if device != report.device {
            say(&format!("warning: the earlier report is of another device, {device}"));
        }
        if changes.is_empty() {
            say("warning: the earlier report has no case of the same name, size and samples");
        }
        report.changes = Some(changes);
    }
    if *json { print_json(&report) } else { print(&report.to_string()) }
}
