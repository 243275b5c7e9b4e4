//! The keys of the monitor page.

use super::Key;

pub const KEYS: &[Key] = &[];
