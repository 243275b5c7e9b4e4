//! One file for each shape that tables come in, and the choice among them.

mod choice;
pub(super) mod columns;
mod fractions;
mod frequencies;
mod joined;
mod keys;
mod log;
mod orders;
mod outcomes;
mod pairs;
mod query;
mod reshaped;
mod scenarios;
mod summaries;
mod traffic;
mod users;
mod z_values;

pub use choice::read;
