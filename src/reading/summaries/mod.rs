//! What the layouts share whose rows each stand for many users.

pub mod assembly;
pub mod audience;
mod cautions;
pub mod figures;
pub mod grid;
pub mod matrix;
pub mod measure;
pub mod running;
pub mod shape;
pub mod splitting;
pub mod subtotals;
pub mod vetting;
