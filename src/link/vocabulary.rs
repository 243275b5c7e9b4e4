//! The keys that belong to the experiment and not to one method. Each means the same on every page.

/// The version of the links that this release writes, as `v`.
pub const VERSION: &str = "2";

/// A key's name and its default; empty if it has none. Links leave defaults out, so one can change
/// only with the version.
pub type Key = (&'static str, &'static str);

const DEFAULTS: &[Key] = &[
    ("v", "1"),
    ("seed", "1"),
    ("metric", "rate"),
    ("direction", "higher"),
    ("test", "better"),
    ("lift", "relative"),
    ("power", "0.8"),
    ("alpha", "0.05"),
    ("fdr", "0.05"),
    ("sides", "2"),
    ("need", "any"),
    ("false_ship", "0.05"),
    ("false_harm", "0.01"),
    ("spending", "obf"),
    ("totals", "auto"),
];

/// How a page is shown.
pub const DISPLAY: &[&str] = &["embed", "theme", "only"];

/// Lists with an item for each metric, or one for all.
pub const BY_METRIC: &[&str] = &[
    "names",
    "metric",
    "direction",
    "role",
    "margin",
    "quantile",
    "test",
    "prior_users",
    "prior_mean",
    "baseline",
    "baseline_sd",
    "h",
    "effect",
    "gamma",
    "harm_gamma",
    "unit_value",
    "per",
    "denominator",
    "pre",
];

/// What a planning page found, and the later pages hold the test to.
pub const HANDED_ON: &[&str] = &["planned", "gamma", "harm_gamma", "agreed"];

/// Typed results with an item for each variant, in each metric, in each segment, at each look.
pub const BY_CELL: &[&str] = &["conversions", "mean", "sd", "skew", "counts", "outlier"];

/// The other keys of results: typed, or packed in `data`.
pub const RESULTS: &[&str] = &[
    "data",
    "time",
    "segments",
    "users",
    "z",
    "observed_corr",
    "rows",
    "repeated",
    "crossed",
    "missing",
    "capped",
    "reduction",
];

/// How files are read. They have no effect without one.
pub const READING: &[&str] = &[
    "variant",
    "unit",
    "date",
    "visitors",
    "event",
    "metrics",
    "ignore",
    "experiment",
    "experiment_column",
    "layout",
    "sheet",
    "decimal",
    "date_order",
    "rate_unit",
];

const OTHERS: &[&str] = &[
    "title",
    "example",
    "variants",
    "control",
    "split",
    "traffic",
    "looks",
    "corr",
    "focus",
    "by",
    "covariates",
    "cap",
];

/// Every shared key. One with a default comes first, and may come again without.
pub fn shared() -> impl Iterator<Item = Key> {
    let names = [DISPLAY, BY_METRIC, HANDED_ON, BY_CELL, RESULTS, READING, OTHERS];
    DEFAULTS.iter().copied().chain(names.into_iter().flatten().map(|&name| (name, "")))
}
