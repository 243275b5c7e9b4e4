//! Users, days, detectable effect and power for one metric: by Zhou, Lu and Shallah (2023), "All about
//! sample-size calculations for A/B testing", whose equation numbers these are; and for the comparison
//! that the readout runs.

pub mod conventions;
mod critical;
pub mod curves;
mod design;
mod group;
pub mod job;
pub mod keys;
mod metric;
pub mod plan;
mod population;
mod rehearsal;
mod settings;
pub mod simulation;
mod traffic;
mod users;
pub mod words;

pub use critical::{Adjustment, Significance};
pub use design::{Design, Groups, Judge, Test};
pub use metric::{Metric, Sessions};
pub use settings::Settings;
pub use traffic::{Arrivals, Traffic};
