//! The commands. Each loads a scene, hands it on, and reports.

mod arguments;
mod convert;
mod describe;
mod devices;
mod load;
mod terminal;

use std::io::BufWriter;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, Parser};

use self::arguments::{Animate, Arguments, Bench, Command, Common, Find, Render};
use self::load::{load, wait_for};
use self::terminal::{Bar, print, print_json};
use crate::error::{Error, InFile, Result};
use crate::formats::{Intent, Settings};
use crate::gpu::{Capture, Gpu, GpuRequest, console};
use crate::output::animation::{Animation, Destination, Kind};
use crate::output::{self, Depth, Format, PendingFile};
use crate::progress::Task;
use crate::render::Renderer;
use crate::scene::{Scene, Subject};
use crate::text::{printable, say};
use crate::{bench, trace, viewer};

pub fn run() -> ExitCode {
    crate::formats::quieten_decoder_panics();
    let arguments = Arguments::parse();
    let command = arguments.command.unwrap_or(Command::View(arguments.view));
    let has_no_console = matches!(command, Command::View(_)) && console::leave_own_console();
    let outcome = match command {
        Command::View(common) => traced(&common, || view(&common)),
        Command::Render(arguments) => traced(&arguments.common, || render(&arguments)),
        Command::Animate(arguments) => traced(&arguments.common, || animate(&arguments)),
        Command::Find(arguments) => traced(&arguments.common, || find(&arguments)),
        Command::Bench(arguments) => traced(&arguments.common, || benchmark(&arguments)),
        Command::Info(arguments) => describe::input(&arguments),
        Command::Convert(arguments) => convert::run(arguments),
        Command::Devices(arguments) => devices::run(&arguments),
        Command::Manual { folder } => clap_mangen::generate_to(Arguments::command(), &folder).in_file(&folder),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "deepglass", &mut script);
            print(&String::from_utf8_lossy(&script).replace('\t', "    "))
        }
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    say(&format!("error: {error}"));
    if has_no_console {
        console::alert(&printable(&error.to_string()));
    }
    ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
}

/// Runs a command, and writes its trace if one is wanted. That is written after a failure or Ctrl+C too.
fn traced(common: &Common, command: impl FnOnce() -> Result<()>) -> Result<()> {
    let Some(path) = &common.trace else { return command() };
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
        return Err(Error::Usage(format!("the trace {} must end in .json", path.display())));
    }
    // It is made again later, so that a program that is killed meanwhile leaves nothing.
    drop(PendingFile::create(path)?);
    trace::start();
    let outcome = command();
    let written = PendingFile::create(path)
        .and_then(|mut file| trace::write(BufWriter::new(&mut file)).in_file(path).and_then(|()| file.commit()));
    outcome.and(written)
}

impl Common {
    fn input(&self) -> &Path {
        self.input.as_deref().unwrap_or(Path::new("mandelbrot"))
    }

    fn scene(&self) -> Result<Scene> {
        self.scene_for(Intent::Picture)
    }

    fn scene_for(&self, intent: Intent) -> Result<Scene> {
        Ok(load(self.input(), &self.settings.with_intent(intent))?.scene)
    }

    fn request(&self) -> GpuRequest {
        GpuRequest::from_environment(self.device.clone())
    }

    /// Opens the device. If a capture is wanted, one whole frame of `scene` is drawn for it first.
    fn renderer(&self, scene: &Scene) -> Result<Renderer> {
        let gpu = Gpu::open(&self.request())?;
        let new = || {
            let mut renderer = Renderer::new(&gpu)?;
            renderer.instruments.show_cost = self.show_cost;
            Ok(renderer)
        };
        if let Some(path) = &self.capture {
            new().and_then(|mut renderer| renderer.capture(scene, path))?;
            gpu.take_usage();
        }
        new()
    }

    fn report_timings(&self, renderer: &Renderer) {
        let gpu = renderer.gpu();
        if self.timings {
            let usage = gpu.take_usage();
            say(if usage.is_rough {
                "This device does not time single passes. Wall time, shared among them:"
            } else {
                "GPU time by pass:"
            });
            usage.passes.iter().for_each(|pass| say(&format!("  {pass}")));
            say(&format!("The queue was empty before {} of {} submissions", usage.stalls, usage.submissions));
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
        viewer::Options {
            request: common.request(),
            capture: common.capture.clone(),
            timings: common.timings,
            show_cost: common.show_cost,
        },
    )
}

fn render(Render { output, depth, common }: &Render) -> Result<()> {
    terminal::catch_interrupts();
    let target = target(output, *depth, common)?;
    let scene = common.scene_for(if target.0 == Format::Npy { Intent::Numbers } else { Intent::Picture })?;
    write(target, &scene, common)
}

/// Opened before any long work, so that a file that cannot be written is known at once.
fn target(output: &Path, depth: Depth, common: &Common) -> Result<(Format, PendingFile)> {
    let (format, file) = (Format::of(output, depth)?, PendingFile::create(output)?);
    if common.show_cost && !format.is_picture() {
        return Err(Error::Usage("--show-cost draws a picture. Write a .png, a .jpg or an .exr".into()));
    }
    Ok((format, file))
}

fn write((format, file): (Format, PendingFile), scene: &Scene, common: &Common) -> Result<()> {
    let (mut renderer, mut bar) = (None, Bar::new());
    let slot = &mut renderer;
    let open = || common.renderer(scene).map(|opened| { slot }.insert(opened));
    output::write(file, format, scene, open, &mut |status, share| bar.watch(status, share))?;
    drop(bar);
    renderer.iter().for_each(|renderer| common.report_timings(renderer));
    Ok(())
}

fn find(Find { json, output, common }: &Find) -> Result<()> {
    terminal::catch_interrupts();
    let target = output.as_deref().map(|output| target(output, Depth::default(), common)).transpose()?;
    let scene = common.scene()?;
    let Subject::Fractal(fractal) = &scene.subject else {
        return Err(Error::Usage("a volume holds no minibrots".into()));
    };
    let searched = fractal.clone();
    let found =
        wait_for(&Task::start("minibrot search", move |progress| searched.find_minibrot(progress))?, "searching")?;
    let nucleus = found.ok_or_else(|| Error::System(fractal.no_minibrot()))?;
    let framed = fractal.moved_to(nucleus.view(&fractal.view));
    describe::minibrot(&nucleus, &framed.view, *json)?;
    target.map_or(Ok(()), |target| write(target, &Scene { subject: Subject::Fractal(framed), ..scene.clone() }, common))
}

fn animate(arguments: &Animate) -> Result<()> {
    let Animate { output, animation, frames, fps, julia_path, through, keyframes, shard, common } = arguments;
    terminal::catch_interrupts();
    if common.show_cost && *keyframes {
        return Err(Error::Usage("--show-cost needs every frame to be drawn. Leave out --keyframes".into()));
    }
    let scene = common.scene_for(if *animation == Some(Kind::Time) { Intent::Picture } else { Intent::Tour })?;
    let animation = match (animation, &through[..]) {
        (_, []) => Animation::new(scene, *animation, *frames, *fps, julia_path.clone(), *keyframes)?,
        (None | Some(Kind::Tour), _) => {
            let later = through.iter().map(|stop| Ok(load(stop, &common.settings.for_the_machine())?.scene));
            let stops = [Ok(scene.clone())].into_iter().chain(later).collect::<Result<_>>()?;
            Animation::through(stops, &scene, *frames, *fps)?
        }
        _ => return Err(Error::Usage("--through is for a tour. Leave out --animation".into())),
    };
    let destination = Destination::open(output, &animation, *shard, common.show_cost)?;
    let (mut renderer, mut bar) = (common.renderer(&animation.scene)?, Bar::new());
    let drawn = destination.fill(&animation, &mut renderer, &mut |status, share| bar.watch(status, share))?;
    drop(bar);
    say(&format!("drew {drawn} of {} frames into {}", animation.frames, output.display()));
    common.report_timings(&renderer);
    Ok(())
}

fn benchmark(arguments: &Bench) -> Result<()> {
    let Bench { json, compare, latency, tune, common } = arguments;
    if *tune && common.settings == Settings::default() {
        return devices::tune(&common.request(), *json);
    }
    if common.show_cost {
        return Err(Error::Usage("counting would slow what bench times. Use --show-cost with render or view".into()));
    }
    let earlier = compare.as_deref().map(bench::read_cases).transpose()?;
    let cases = match &common.input {
        Some(input) => vec![(
            input.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            common.scene_for(Intent::Tour)?,
        )],
        None if common.settings == Settings::default() => bench::suite(Gpu::open(&common.request())?.abilities().f64)?,
        None => return Err(Error::Usage("the suite is fixed. To time other settings, name a scene".into())),
    };
    let renderer = common.renderer(&cases[0].1)?;
    let (mut timer, bar) = (bench::Bench::new(renderer.gpu(), Duration::from_secs(4))?, Bar::new());
    let mut measured = Vec::new();
    for (index, (name, scene)) in cases.iter().enumerate() {
        bar.show(name, index as f32 / cases.len() as f32)?;
        measured.push(timer.measure(name, scene)?);
    }
    drop(bar);
    let mut report = timer.report(measured);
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
