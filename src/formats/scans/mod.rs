//! One reader per format. Each yields a [`Volume`], and an [`Info`] on the data as it is stored.

mod afni;
mod codecs;
mod collector;
mod convert;
mod data_files;
mod description;
mod dicom;
mod files;
mod header;
mod metaimage;
mod mgh;
mod mrc;
mod nifti;
mod npy;
mod nrrd;
mod reading;
mod record;
mod request;
mod samples;
mod segmentation;
mod slices;
mod sources;
mod stream;
#[cfg(test)]
mod tests;
mod tiff;
mod vtk;
mod xml;
mod zarr;

pub use self::codecs::guard::quieten_decoder_panics;
pub use self::convert::convert;
pub use self::reading::{foreign_format, is_volume, read, read_part};
