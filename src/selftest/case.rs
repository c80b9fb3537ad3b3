//! One check, and what it draws with.

use std::time::{Duration, Instant};

use glam::{DVec2, UVec2, Vec4, uvec2};

use crate::error::{Error, Result};
use crate::fractal::{Formula, View};
use crate::gpu::{Choices, Gpu};
use crate::render::{Drawn, Frame, Numbers, Purpose, Region, Renderer};
use crate::scene::{FractalScene, Scene};

pub const SIZE: UVec2 = uvec2(64, 64);
/// A kernel that is wrong may never end its frame.
const PATIENCE: Duration = Duration::from_secs(120);

/// Hears of the share that is done, and stops the work by failing.
pub type Watch<'a> = &'a dyn Fn(f32) -> Result<()>;
type Measure = Box<dyn Fn(&mut Rig) -> Result<f64>>;

pub struct Case {
    pub name: String,
    pub tolerance: f64,
    /// Returns how far the device is from the right answer.
    pub measure: Measure,
}

impl Case {
    pub fn new(name: impl Into<String>, tolerance: f64, measure: impl Fn(&mut Rig) -> Result<f64> + 'static) -> Self {
        Self { name: name.into(), tolerance, measure: Box::new(measure) }
    }
}

pub struct Rig<'a> {
    pub renderer: Renderer,
    watch: &'a dyn Fn() -> Result<()>,
}

impl<'a> Rig<'a> {
    pub fn new(gpu: &Gpu, watch: &'a dyn Fn() -> Result<()>) -> Result<Self> {
        Ok(Self { renderer: Renderer::new(gpu)?, watch })
    }

    pub fn choose(&mut self, change: impl FnOnce(Choices) -> Choices) -> Result<()> {
        let gpu = self.renderer.gpu();
        Renderer::new(&gpu.choosing(change(gpu.choices()))).map(|renderer| self.renderer = renderer)
    }

    pub fn draw(&mut self, scene: &Scene, purpose: Purpose) -> Result<Drawn> {
        let (start, watch) = (Instant::now(), self.watch);
        self.renderer.draw(Frame { scene, region: Region::whole(scene), purpose }, |_| match start.elapsed() {
            time if time > PATIENCE => Err(Error::System(format!("it did not end in {PATIENCE:?}"))),
            _ => watch(),
        })?;
        self.renderer.fetch()
    }

    /// In linear light.
    pub fn colours(&mut self, scene: &Scene) -> Result<Vec<Vec4>> {
        Ok(self.draw(scene, Purpose::Picture)?.colours()?.to_vec())
    }

    /// A fractal's counts, or a volume's values.
    pub fn numbers(&mut self, scene: &Scene) -> Result<Vec<f64>> {
        Ok(match self.draw(scene, Purpose::Numbers)?.numbers()? {
            Numbers::Counts(counts) => counts.into_iter().map(f64::from).collect(),
            Numbers::Values(values) => values.into_iter().map(f64::from).collect(),
        })
    }
}

/// With one sample in each pixel.
pub fn small(subject: impl Into<Scene>) -> Scene {
    Scene { size: SIZE, samples: 1, ..subject.into() }
}

pub fn place(formula: &str, centre: &str, zoom: &str, limit: u32) -> Result<FractalScene> {
    let view = View::new(centre.parse().map_err(Error::Usage)?, zoom.parse().map_err(Error::Usage)?);
    let formula = Formula::parse(formula).map_err(Error::Usage)?;
    Ok(FractalScene { iterations: Some(limit), ..FractalScene::new(formula, view) })
}

/// Of the pixels, in their order.
pub fn centres() -> impl Iterator<Item = DVec2> {
    (0..SIZE.element_product()).map(|index| uvec2(index % SIZE.x, index / SIZE.x).as_dvec2() + 0.5)
}

/// The largest in size. With none at all, or with a NaN, nothing has been proved.
pub fn worst<T: Into<f64>>(errors: impl IntoIterator<Item = T>) -> f64 {
    let sizes = errors.into_iter().map(|error| error.into().abs());
    sizes.map(|size| if size.is_nan() { f64::INFINITY } else { size }).reduce(f64::max).unwrap_or(f64::INFINITY)
}
