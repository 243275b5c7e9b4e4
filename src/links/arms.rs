//! The keys of the arms page.

use super::Key;

pub const KEYS: &[Key] = &[];
