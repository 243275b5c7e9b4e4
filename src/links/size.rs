//! The keys of the size page.

use super::Key;

pub const KEYS: &[Key] = &[];
