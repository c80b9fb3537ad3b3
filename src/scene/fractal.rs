//! What to show of a fractal.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::colouring::Colouring;
use super::limits::{require, require_within};
use crate::error::{Error, Result};
use crate::fractal::{Bailout, Formula, Nucleus, Point, Search, View, Zoom, unskewed};
use crate::progress::Progress;

#[derive(Clone, Debug, PartialEq)]
pub struct FractalScene {
    pub formula: Formula,
    /// The constant, if this is one of the formula's Julia sets.
    pub julia: Option<Point>,
    pub view: View,
    /// The iteration limit, or a geometric fractal's level. `None` follows the view.
    pub iterations: Option<u32>,
    pub bailout: Bailout,
    pub precision: Precision,
    /// Allows cycle detection, and extra samples only where they show. Off, every sample is iterated to its end.
    pub shortcuts: bool,
    pub colouring: Colouring,
    /// How the view moves when the scene is played.
    pub motion: Option<Motion>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Precision {
    /// The fastest arithmetic that is right for the view and the device
    #[default]
    Auto,
    /// No 64-bit floats on the device
    F32,
    /// 64-bit floats on the device
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Motion {
    /// Dives and turns about the centre
    Seahorse,
}

impl Motion {
    /// Sets the zoom and the rotation to those at `seconds`.
    pub fn apply(self, view: &mut View, seconds: f64) {
        let Self::Seahorse = self;
        let s = 0.62 + 0.38 * (0.07 * seconds).cos();
        view.zoom = Zoom::from(2.0 / s.powi(8));
        view.rotation = (0.15 * (1.0 - s) * seconds).to_degrees();
    }
}

impl FractalScene {
    pub const MAX_ITERATIONS: u32 = 1_000_000_000;
    pub const MAX_LEVEL: u32 = 400_000;
    /// Far outside every set, and small enough that no first step overflows 32 bits.
    pub const MAX_COORDINATE: f64 = 1000.0;
    /// The smooth count divides by its logarithm.
    pub const MIN_ESCAPE_RADIUS: f64 = 1.01;
    /// The steps that a search follows an orbit for, if the limit is automatic.
    const SEARCH_STEPS: u32 = 1 << 24;

    pub fn new(formula: Formula, view: View) -> Self {
        Self {
            formula,
            julia: None,
            view,
            iterations: None,
            bailout: Bailout::default(),
            precision: Precision::Auto,
            shortcuts: true,
            colouring: Colouring::default(),
            motion: None,
        }
    }

    /// At great depth a view's counts may hardly differ, so relief fades in, which shows shapes at any depth.
    pub fn relief(&self) -> f32 {
        let depth =
            if self.formula.is_geometric() { 0.0 } else { ((self.view.zoom.log10() - 30.0) / 60.0).clamp(0.0, 1.0) };
        self.colouring.relief.unwrap_or(0.6 * depth as f32)
    }

    /// The step that escapes must still fit in 32 bits, squared for the second power.
    pub fn max_escape_radius(&self) -> f64 {
        if self.formula.program().highest_degree() == 2 { 1e9 } else { 1e4 }
    }

    /// The minibrot of lowest period within half the view's height of its centre.
    pub fn find_minibrot(&self, progress: &Progress) -> Result<Option<Nucleus>> {
        require(self.julia.is_none() && !self.formula.is_geometric(), || {
            "Julia sets and geometric figures hold no minibrots".into()
        })?;
        Search::new(&self.formula.program(), &self.view, progress).run(self.iterations.unwrap_or(Self::SEARCH_STEPS))
    }

    /// What to say if there is none.
    pub fn no_minibrot(&self) -> String {
        let limit = self.iterations.map(|limit| format!(" with a period up to the limit, {limit}"));
        format!("no minibrot was found here{}. Try nearer the set's edge, or zoom out", limit.unwrap_or_default())
    }

    /// Its view, with the stretch that gives the shapes at its centre their true proportions.
    pub fn unskewed_view(&self, progress: &Progress) -> Result<View> {
        let limit = if self.formula.is_geometric() { 0 } else { self.iterations.unwrap_or(Self::SEARCH_STEPS) };
        unskewed(&self.view, &self.formula.program(), self.julia.as_ref(), limit, progress)
    }

    /// The same fractal in a view that it has not been fitted to, with the limit to match.
    pub fn moved_to(&self, view: View) -> Self {
        Self {
            view,
            iterations: None,
            motion: None,
            colouring: Colouring { fit: None, ..self.colouring },
            ..self.clone()
        }
    }

    pub fn validate(&self) -> Result<()> {
        require_within("the power", self.formula.power, Formula::POWERS)?;
        self.formula.checked().map_err(Error::Usage)?;
        require_within("the escape radius", self.bailout.radius, Self::MIN_ESCAPE_RADIUS..=self.max_escape_radius())?;
        require_within("the escape norm", self.bailout.norm, 0.5..=f64::INFINITY)?;
        self.bailout
            .weights
            .to_array()
            .iter()
            .try_for_each(|&weight| require_within("an escape weight", weight, 0.1..=10.0))?;
        require_within("the stretch", self.view.stretch, View::MAX_STRETCH.recip()..=View::MAX_STRETCH)?;
        require_within("the stretch angle", self.view.stretch_angle, -1e9..=1e9)?;
        require_within("the rotation", self.view.rotation, -1e9..=1e9)?;
        require(self.view.centre.to_f64().abs().max_element() <= Self::MAX_COORDINATE, || {
            format!("the centre is out of range: each part must lie within {} of zero", Self::MAX_COORDINATE)
        })?;
        match self.iterations {
            Some(level) if self.formula.is_geometric() => require_within("the level", level, 0..=Self::MAX_LEVEL)?,
            Some(limit) => require_within("the iteration limit", limit, 1..=Self::MAX_ITERATIONS)?,
            None => {}
        }
        if let Some(constant) = &self.julia {
            require(!self.formula.is_geometric(), || {
                "Sierpinski's triangle and Koch's snowflake have no Julia sets".into()
            })?;
            require(constant.to_f64().length() <= self.bailout.radius, || {
                "the Julia constant must lie within the escape radius".into()
            })?;
        }
        self.colouring.validate()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_seahorse_motion_follows_its_formula() {
        let mut view = View::new(Point::default(), 1.0.into());
        Motion::Seahorse.apply(&mut view, 0.0);
        assert_eq!((view.zoom.to_string().as_str(), view.rotation), ("2", 0.0));
        let deepest = std::f64::consts::PI / 0.07;
        Motion::Seahorse.apply(&mut view, deepest);
        assert!((view.pixel_size(1).to_f64() / (2.0 * 0.24_f64.powi(8)) - 1.0).abs() < 1e-12);
        assert!((view.rotation.to_radians() - 0.15 * 0.76 * deepest).abs() < 1e-12);
    }
}
