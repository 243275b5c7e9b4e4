//! The keys of the readout page.

use super::Key;

pub const KEYS: &[Key] = &[];
