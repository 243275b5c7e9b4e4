//! The one error type: a message for the user, and the input that it is about.

use serde::{Deserialize, Serialize};
use std::fmt;

/// Why a question has no answer, in words that say what to change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    key: Option<String>,
    item: Option<usize>,
    message: String,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The cause, as whole sentences.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The key of the link that is at fault, if one is.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The position in that key's list, from 0.
    #[doc(hidden)]
    pub fn item(&self) -> Option<usize> {
        self.item
    }

    /// An error that no single input caused.
    #[doc(hidden)]
    pub fn general(message: impl Into<String>) -> Self {
        Self { key: None, item: None, message: message.into() }
    }

    /// An error that the page shows at the field of `key`.
    #[doc(hidden)]
    pub fn at(key: &str, message: impl Into<String>) -> Self {
        Self { key: Some(key.to_owned()), item: None, message: message.into() }
    }

    /// An error in one entry of a list.
    #[doc(hidden)]
    pub fn at_item(key: &str, item: usize, message: impl Into<String>) -> Self {
        Self { item: Some(item), ..Self::at(key, message) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.key, self.item) {
            (Some(key), Some(item)) => write!(out, "{key}, item {}: {}", item + 1, self.message),
            (Some(key), None) => write!(out, "{key}: {}", self.message),
            (None, _) => out.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}
