//! A file as the summaries that a link carries.

pub mod arms;
pub mod design;
pub mod monitor;
pub mod readout;
pub mod size;

use crate::links::Link;
use crate::{Error, Result};

/// The link with the file's summaries in it, and the warnings from reading it.
pub fn read_path(_: &Link, _: &std::path::Path) -> Result<(Link, Vec<String>)> {
    Err(Error::general("This release reads no files."))
}
