//! The one comparison of a treatment with control, behind every verdict, range and power.
//!
//! A difference over its own standard error is not normal when the groups are unequal and the data
//! are rare events or have a long tail: the small group's variance is lowest just when its mean is,
//! so it seems to be harmed. The tests here hold on such data, and equal the plain z-test on large,
//! even groups. docs/methods/comparison.md has the formulas.

mod averages;
mod cells;
mod groups;
mod likelihood;
mod ranges;
mod rates;
mod score;

pub use super::cell::Untestable;
pub use averages::Average;
pub use groups::Comparison;
