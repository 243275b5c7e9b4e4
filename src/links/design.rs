//! The keys of the design page.

use super::Key;

pub const KEYS: &[Key] = &[];
