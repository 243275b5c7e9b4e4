//! What the layouts share whose rows belong to single users.

mod batches;
pub mod census;
mod entering;
mod exposure;
pub mod gather;
mod labels;
pub mod ledger;
mod meter;
mod moments;
mod offers;
mod planning;
mod quantity;
pub mod sheet;
mod splits;
mod tails;
mod taking;
