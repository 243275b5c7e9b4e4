//! The job of the readout page.

use super::{Handler, Publish, Runner};
use crate::links::Link;
use crate::{Error, Result};

pub const TASKS: &[Handler] = &[];

pub async fn run(_: &Link, _: &Runner, _: Publish<'_, ()>) -> Result<()> {
    Err(Error::general("This release has no readout page."))
}
