//! Files for the readout page.

use super::Import;
use crate::tables::Table;
use crate::{Error, Result};

pub fn read(_: &Table, _: &mut Import) -> Result<()> {
    Err(Error::general("The readout page reads no files."))
}
