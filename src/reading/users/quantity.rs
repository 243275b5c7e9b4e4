//! What is added up for each user, and how their sums become their part in a metric.

use crate::experiment::recipe::Per;
use crate::tables::{Form, Rows};
use std::slice::ChunksExactMut;

/// One user's part in a metric, which is Σ total / Σ weight. A plain average weighs each user by 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Part {
    pub total: f64,
    pub weight: f64,
}

/// A row that counts: its position in its batch, and its kind of event.
pub struct Counted {
    pub at: usize,
    pub kind: Option<usize>,
}

/// What a row gives.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Reads {
    /// One, for being there.
    #[default]
    Presence,
    Number(usize),
    /// A quantity times its price.
    Product([usize; 2]),
    /// One if the cell is filled, as a date of purchase is.
    Filled(usize),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Rule {
    #[default]
    Total,
    Any,
    /// The total over that of the weights: the rows, or a denominator.
    Ratio,
    /// The user's own average, which their number of rows does not weigh.
    Own,
}

#[derive(Clone, Default)]
pub struct Quantity {
    pub name: String,
    pub sheet: usize,
    pub reads: Reads,
    /// Only the rows of this kind of event count.
    pub event: Option<usize>,
    pub denominator: Option<usize>,
    pub per: Option<Per>,
    pub quantile: Option<f64>,
    /// Where its total is among a user's sums, and whether a weight follows it.
    pub slot: usize,
    pub has_weight: bool,
    /// A user without a value has none of it, as one without an order has no revenue.
    pub is_zero_if_absent: bool,
    /// Of a measure that is never zero, such as a load time, a user's rows are averaged.
    pub may_average: bool,
    /// Each row has its own, even where a user's are all equal, as a monthly fee is.
    pub is_added: bool,
    /// Its value is copied onto each row of its sheet's parent, and counts once.
    pub is_of_parent: bool,
    pub seen: Seen,
    pub rule: Rule,
    /// The least and the greatest value that a user is left with.
    pub limits: Option<(f64, f64)>,
}

/// What the rows turned out to hold.
#[derive(Clone, Copy, Default)]
pub struct Seen {
    /// The number of values, their sum and the sum of their squares.
    pub sums: [f64; 3],
    pub missing: f64,
    /// Whether any is other than a count of successes: 0 or 1, or up to its denominator.
    pub has_amounts: bool,
    pub has_zeros: bool,
    /// Later rows of a user that repeat a value other than zero, and whether any differs.
    pub echoes: usize,
    pub varies: bool,
}

impl Quantity {
    /// The sums that a user has for `all` of them.
    pub fn slots(all: &[Self]) -> usize {
        all.iter().map(|quantity| 1 + usize::from(quantity.has_weight)).sum()
    }

    pub fn wanted(&self) -> impl Iterator<Item = (usize, Form)> {
        let own = match self.reads {
            Reads::Presence => Vec::new(),
            Reads::Number(column) => vec![(column, Form::Number)],
            Reads::Product(columns) => columns.map(|column| (column, Form::Number)).into(),
            Reads::Filled(column) => vec![(column, Form::Text)],
        };
        own.into_iter().chain(self.denominator.map(|column| (column, Form::Number)))
    }

    /// Writes each row's total and weight into its entry, where NaN stands for none.
    pub fn read(&mut self, rows: &Rows, counted: &[Counted], entries: ChunksExactMut<f64>) {
        let numbers = |column: usize, skips_missing: bool| {
            let plain = rows.plain_numbers(column);
            let is_skipped = move |at| skips_missing && rows.row(at).is_missing(column);
            move |at| {
                plain(at)
                    .or_else(|| if is_skipped(at) { None } else { rows.row(at).number(column) })
            }
        };
        let weights = self.denominator.map(|column| numbers(column, false));
        let weight = |at: usize| weights.as_ref().map_or(Some(1.0), |weight| weight(at));
        let pairs = counted.iter().zip(entries);
        match self.reads {
            Reads::Presence => self.enter(pairs, |_| Some(1.0), weight),
            Reads::Filled(column) => self.enter(
                pairs,
                |at| Some(f64::from(u8::from(!rows.row(at).is_missing(column)))),
                weight,
            ),
            Reads::Product(columns) => {
                let [quantity, price] = columns.map(|column| numbers(column, true));
                self.enter(pairs, |at| Some(quantity(at)? * price(at)?), weight)
            }
            Reads::Number(column) => {
                self.enter(pairs, numbers(column, self.is_zero_if_absent), weight)
            }
        }
    }

    #[inline]
    fn enter<'a>(
        &mut self,
        rows: impl Iterator<Item = (&'a Counted, &'a mut [f64])>,
        value: impl Fn(usize) -> Option<f64>,
        weight: impl Fn(usize) -> Option<f64>,
    ) {
        let Self { event, slot, has_weight, mut seen, .. } = *self;
        let least = if self.per == Some(Per::Any) { 0.0 } else { f64::NEG_INFINITY };
        let mut absent = 0;
        for (&Counted { at, kind }, entry) in rows {
            let value = if event.is_none() || event == kind { value(at) } else { None };
            let (total, weight) = match value.zip(weight(at)) {
                Some((value, weight)) => {
                    seen.sums =
                        [seen.sums[0] + 1.0, seen.sums[1] + value, seen.sums[2] + value * value];
                    seen.has_zeros |= value <= 0.0;
                    if !seen.has_amounts {
                        let is_count = (value <= weight) & (value == f64::from(value as u32));
                        seen.has_amounts = (value != 0.0) & !is_count;
                    }
                    (if value < least { least } else { value }, weight)
                }
                None => {
                    absent += 1;
                    (f64::NAN, f64::NAN)
                }
            };
            entry[slot + usize::from(has_weight)] = weight;
            entry[slot] = total;
        }
        if !self.is_zero_if_absent && event.is_none() {
            seen.missing += f64::from(absent);
        }
        self.seen = seen;
    }

    /// Settles the rule, once all rows are read. `has_repeats` is of its own table.
    pub fn settle(&mut self, has_repeats: bool) {
        let Seen { has_amounts, has_zeros, echoes, varies, .. } = self.seen;
        self.rule = match self.per {
            _ if self.denominator.is_some() => Rule::Ratio,
            _ if self.rule == Rule::Own => Rule::Own,
            Some(Per::Any) => Rule::Any,
            Some(Per::Total) if !has_amounts => Rule::Any,
            Some(Per::User | Per::Total) => Rule::Total,
            _ if !has_repeats => Rule::Total,
            Some(Per::Row) => Rule::Ratio,
            None if self.quantile.is_some() => Rule::Ratio,
            None if self.is_added => Rule::Total,
            None if !has_amounts => Rule::Any,
            // A user's total that a join has copied onto each of their rows.
            None if self.has_weight && !varies && echoes >= 10 && self.sheet == 0 => Rule::Own,
            None if self.has_weight && self.may_average && !has_zeros => Rule::Ratio,
            None => Rule::Total,
        };
    }

    /// Of a user's sum in the quantity's slot, and in its weight's. NaN if they have no value.
    #[inline(always)]
    fn of_sums(&self, rule: Rule, total: f64, weight: f64) -> Part {
        let weight = if self.has_weight { weight } else { 1.0 };
        let counted = if total.is_nan() && self.is_zero_if_absent { 0.0 } else { total };
        match rule {
            Rule::Total => Part { total: counted, weight: 1.0 },
            // The product carries a NaN on.
            Rule::Any => {
                Part { total: f64::from(u8::from(counted > 0.0)) + 0.0 * counted, weight: 1.0 }
            }
            Rule::Ratio => Part { total, weight },
            Rule::Own => Part { total: total / weight, weight: 1.0 },
        }
    }

    #[inline]
    fn capped(&self, Part { total, weight }: Part) -> Part {
        match self.limits {
            Some((low, high)) if weight > 0.0 && !(low..=high).contains(&(total / weight)) => {
                Part { total: (total / weight).clamp(low, high) * weight, weight }
            }
            _ => Part { total, weight },
        }
    }

    /// Many users' [`part`](Self::part)s, with NaN for none, from the `sums` in its two slots.
    pub fn parts(&self, sums: [&[f64]; 2], totals: &mut [f64], weights: &mut [f64]) {
        // A loop for each rule, with no branch in it.
        #[inline(always)]
        fn fill(
            of: &Quantity,
            rule: Rule,
            sums: [&[f64]; 2],
            totals: &mut [f64],
            weights: &mut [f64],
        ) {
            for ((total, weight), (&sum, &next)) in
                totals.iter_mut().zip(weights).zip(sums[0].iter().zip(sums[1]))
            {
                Part { total: *total, weight: *weight } = of.of_sums(rule, sum, next);
            }
        }
        match self.rule {
            Rule::Total => fill(self, Rule::Total, sums, totals, weights),
            Rule::Any => fill(self, Rule::Any, sums, totals, weights),
            Rule::Ratio => fill(self, Rule::Ratio, sums, totals, weights),
            Rule::Own => fill(self, Rule::Own, sums, totals, weights),
        }
        if self.limits.is_some() {
            for (total, &weight) in totals.iter_mut().zip(&*weights) {
                *total = self.capped(Part { total: *total, weight }).total;
            }
        }
    }

    #[inline]
    pub fn uncapped(&self, sums: &[f64]) -> Option<Part> {
        let part = self.of_sums(
            self.rule,
            sums[self.slot],
            sums[self.slot + usize::from(self.has_weight)],
        );
        Some(part).filter(|part| !part.total.is_nan())
    }

    #[inline]
    pub fn part(&self, sums: &[f64]) -> Option<Part> {
        self.uncapped(sums).map(|part| self.capped(part))
    }
}

/// Adds `more` to `sums`, where NaN stands for none.
#[inline]
pub fn add(sums: &mut [f64], more: &[f64]) {
    for (sum, &more) in sums.iter_mut().zip(more) {
        let both = *sum + more;
        *sum = if sum.is_nan() {
            more
        } else if more.is_nan() {
            *sum
        } else {
            both
        };
    }
}
