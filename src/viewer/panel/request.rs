//! What the interface is told of the viewer, and what it asks of it.

use std::path::PathBuf;
use std::time::SystemTime;

use glam::UVec2;

use crate::error::Error;
use crate::formats::Settings;
use crate::viewer::controls::Action;
use crate::viewer::export::{Export, Order};
use crate::viewer::files::{Loading, Wanted};
use crate::viewer::layout::Layout;
use crate::viewer::stage::Stage;

pub struct Shown<'a> {
    pub layout: Layout,
    pub has_scene: bool,
    pub stage: &'a Stage,
    pub loading: Option<&'a Loading>,
    pub exports: &'a [Export],
    pub recent: &'a [PathBuf],
    /// Where earlier runs were left, and when.
    pub trail: &'a [(PathBuf, SystemTime)],
}

/// What cannot be done by editing the scene.
pub enum Request {
    Act(Action),
    /// Has the user choose a file, perhaps starting from this one.
    Choose(Wanted, Option<PathBuf>),
    Take(Wanted, PathBuf),
    /// Opens an input with these options.
    Read(PathBuf, Box<Settings>),
    /// Of the picture.
    Resize(UVec2),
    Export {
        order: Order,
        size: UVec2,
        samples: u32,
        path: PathBuf,
    },
    Fail(Error),
}

impl Request {
    pub fn refuse(cause: impl ToString) -> Self {
        Self::Fail(Error::Usage(cause.to_string()))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tab {
    #[default]
    View,
    Colour,
    /// Only volumes have it.
    Data,
    Places,
    Profile,
}
