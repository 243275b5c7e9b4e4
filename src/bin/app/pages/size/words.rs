//! Effects and levels of a metric, in its own units.

use liftgauge::format;
use liftgauge::posterior::Kind;
use liftgauge::size::{Design, Metric};

#[derive(Clone, Copy, PartialEq)]
pub enum Units {
    /// A fraction of the baseline.
    Lift,
    /// A difference between two rates.
    Points,
    Own,
}

impl Units {
    pub fn of(design: &Design) -> Self {
        match design.test.is_relative {
            true => Self::Lift,
            false if is_in_percent(&design.metric) => Self::Points,
            false => Self::Own,
        }
    }

    /// "5%", "0.5 points" or "2.5".
    pub fn size(self, effect: f64) -> String {
        let short = |value: f64| format::plain(liftgauge::links::number::rounded(value, 3));
        match self {
            Self::Lift => short(100.0 * effect) + "%",
            Self::Points => match short(100.0 * effect) {
                one if one.trim_start_matches('−') == "1" => one + " point",
                other => other + " points",
            },
            Self::Own => short(effect),
        }
    }

    pub fn signed(self, effect: f64) -> String {
        format::signed(self.size(effect))
    }
}

pub fn is_in_percent(metric: &Metric) -> bool {
    metric.kind == Kind::Rate || metric.is_session_rate()
}

/// "10.0% → 10.5%", with the digits that it takes to show the change.
pub fn change(from: f64, to: f64, in_percent: bool) -> String {
    let scale = if in_percent { 100.0 } else { 1.0 };
    let step = scale * if from == to { from.abs() } else { (to - from).abs() };
    let show = |value: f64, decimals| {
        format::fixed(scale * value, decimals) + if in_percent { "%" } else { "" }
    };
    let most = (1.0 - step.log10().floor()).clamp(0.0, 12.0) as usize;
    let ends_in_zero = |value: f64| format::fixed(scale * value, most).ends_with('0');
    let decimals = most - usize::from(most > 1 && ends_in_zero(from) && ends_in_zero(to));
    format!("{} → {}", show(from, decimals), show(to, decimals))
}

pub fn change_under(design: &Design, effect: f64) -> String {
    change(design.metric.baseline, design.treated(effect), is_in_percent(&design.metric))
}

/// "a rise of 5%".
pub fn movement(design: &Design, effect: f64) -> String {
    format!(
        "a {} of {}",
        if effect < 0.0 { "fall" } else { "rise" },
        Units::of(design).size(effect.abs())
    )
}
