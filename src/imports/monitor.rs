//! Files for the monitor page.

use super::Import;
use crate::tables::Table;
use crate::{Error, Result};

pub fn read(_: &Table, _: &mut Import) -> Result<()> {
    Err(Error::general("The monitor page reads no files."))
}
