//! Rates in a file of summaries that are worked out from the counts beside them.

use super::Import;
use super::audience::VISITS;
use super::headers::{Figure, Group, Role, is_named_as_conversions};
use crate::format::quoted;
use crate::tables::{Row, Table};

/// Bounds the pairs of columns that are tried.
const COLUMNS_TRIED: usize = 20;

impl Group {
    /// Marks the rates that only repeat a count, and drops those between two steps of a funnel.
    pub fn trace_rates(&mut self, table: &Table, import: &mut Import) {
        let counts: Vec<Figure> = self.with(Role::Conversions).cloned().collect();
        let users = self.users;
        self.figures.retain_mut(|figure| {
            if figure.role != Role::Rate {
                return true;
            }
            figure.repeats = repeated_count(table, figure, &counts, users);
            let step = earlier_step(table, figure, &counts).filter(|_| figure.repeats.is_none());
            let name = |at: usize| quoted(&table.columns()[at].name);
            import.warnings.extend(step.map(|step| {
                let (rate, step) = (name(figure.column), name(step));
                format!("{rate} is a share of {step}, and not of all users. It was left out.")
            }));
            step.is_none()
        });
    }
}

/// The count that `rate` comes from, by their names or by their cells.
fn repeated_count(table: &Table, rate: &Figure, counts: &[Figure], users: usize) -> Option<usize> {
    let stem = |figure: &Figure| figure.subject.concat().trim_end_matches('s').to_owned();
    let is_conversions = |figure: &Figure| is_named_as_conversions(&table.columns()[figure.column]);
    let is_general = is_conversions(rate)
        || (rate.subject.is_empty() && !table.columns()[rate.column].has_word(&["ctr"]));
    let is_namesake =
        |count: &&Figure| stem(count) == stem(rate) || (is_general && is_conversions(count));
    let visits = table.all(|column| column.is_measure() && column.has_word(VISITS));
    let gives_rate = |count: &&Figure| {
        let mut wholes = visits.iter().take(COLUMNS_TRIED).chain([&users]);
        wholes.any(|&whole| is_quotient(table, [rate.column, count.column, whole]))
    };
    // A rate with a subject of its own can match another count by chance.
    let is_nameless = is_general || rate.subject.is_empty();
    let by_cells = || counts.iter().filter(|_| is_nameless).find(gives_rate);
    counts.iter().find(is_namesake).or_else(by_cells).map(|count| count.column)
}

/// The count that `rate` is a share of, as a click-to-open rate is of the opens.
fn earlier_step(table: &Table, rate: &Figure, counts: &[Figure]) -> Option<usize> {
    let columns = || counts.iter().take(COLUMNS_TRIED).map(|count| count.column);
    columns().find(|&whole| {
        columns().any(|count| count != whole && is_quotient(table, [rate.column, count, whole]))
    })
}

/// Whether the first column is the second over the third, in the first rows.
fn is_quotient(table: &Table, columns: [usize; 3]) -> bool {
    let mut verdicts = table.opening_rows().filter_map(|row| agrees(&row, columns));
    verdicts.next() == Some(true) && verdicts.all(|agrees| agrees)
}

/// As a fraction or in percent, to the rate's last digit.
fn agrees(row: &Row, [rate, count, whole]: [usize; 3]) -> Option<bool> {
    let quotient = row.count(count)? / row.count(whole).filter(|&whole| whole > 0.0)?;
    let (text, value) = (row.text(rate), row.number(rate)?);
    let decimals = text.rsplit_once(['.', ',']).map_or("", |(_, decimals)| decimals);
    let digits = decimals.bytes().take_while(u8::is_ascii_digit).count().min(9);
    let step = 0.1_f64.powi(digits as i32) * if text.contains('%') { 0.01 } else { 1.0 };
    // A spreadsheet writes 10.00% as 0.1, which is not 0.14 rounded.
    let is_near = |exact: f64| (exact - value).abs() <= (0.51 * step).min(0.1 * exact);
    Some(is_near(quotient) || is_near(100.0 * quotient))
}
