//! What a scan says of itself and OME-Zarr has no words for. `convert` keeps it in an attribute beside OME's.

use glam::{DAffine3, DMat3, DVec3};
use serde::{Deserialize, Serialize};

use super::store::{Store, joined};
use crate::formats::scans::description::Description;
use crate::formats::scans::request::Outcome;
use crate::volume::{Hints, Modality};

#[derive(Serialize, Deserialize)]
pub struct Extras {
    /// Unit vectors of the patient (LPS), along which x, y and z run.
    pub directions: [[f64; 3]; 3],
    pub oriented: bool,
    pub modality: Modality,
    pub inverted: bool,
    pub padding: Option<(f32, f32)>,
    pub hints: Hints,
    /// Tells whether the image was made of some file as it is now, and says nothing else of that.
    pub source: String,
}

impl Extras {
    pub const KEY: &str = "deepglass";

    pub(super) fn read(store: &Store, key: &str) -> Outcome<Option<Self>> {
        let group = store.json(&joined(key, "zarr.json"))?.unwrap_or_default();
        let extras = Option::deserialize(&group["attributes"][Self::KEY]);
        Ok(extras.map_err(|error| format!("its attribute {} is damaged: {error}", Self::KEY))?)
    }

    /// Turns a level round the `origin` of the finest.
    pub(super) fn describe(&self, about: &mut Description, origin: DVec3) {
        let turn = DAffine3::from_mat3_translation(DMat3::from_cols_array_2d(&self.directions), origin);
        about.to_patient = turn * DAffine3::from_translation(-origin) * about.to_patient;
        (about.oriented, about.modality, about.hints) = (self.oriented, self.modality, self.hints.clone());
    }
}
