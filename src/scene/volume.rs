//! What to show of a volume.

use crate::error::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct VolumeScene {}

impl VolumeScene {
    pub(super) fn validate(&self) -> Result<()> {
        Ok(())
    }
}
