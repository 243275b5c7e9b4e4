//! Which column is the user, the variant, the time and the experiment, by names and by values.

pub mod clock;
pub mod control;
pub mod naming;
pub mod segments;
pub mod user;
pub mod variant;

use crate::Result;
use crate::reading::words::{COVARIATE, REMARK, TIME, Wording};
use crate::tables::{Column, Form, Groups, Kind, Row, Table};
use hashbrown::{HashMap, HashSet};

/// Text with few enough values to group rows by.
pub fn is_label(column: &Column) -> bool {
    column.kind == Kind::Text && column.distinct <= 100
}

/// A date, a day or an id that only some users have, as of a purchase.
pub fn is_seldom_filled(column: &Column) -> bool {
    let is_day = column.kind == Kind::Text && column.says(TIME) && column.is_outcome();
    (column.kind == Kind::Date || column.is_id || is_day)
        && column.filled > 0
        && 4 * column.blank > column.filled
        && !column.is_trait()
        && !column.says(REMARK)
}

/// The different combinations of these columns' cells in the sample.
pub fn combinations(table: &Table, columns: &[usize]) -> usize {
    let rows = table.sample().map(|row| columns.iter().map(|&at| row.text(at)).collect::<Vec<_>>());
    rows.collect::<HashSet<_>>().len()
}

/// Whether no two sampled rows are alike in all these columns.
pub fn tell_apart(table: &Table, columns: &[usize]) -> bool {
    let rows = table.sample().count();
    let values = |&at: &usize| (table.columns()[at].distinct + 1) as f64;
    columns.iter().map(values).product::<f64>() >= rows as f64
        && combinations(table, columns) == rows
}

/// Whether there is just one row for each combination of labels, and for a good part of them.
pub fn is_grid(table: &Table, variant: Option<usize>, time: Option<usize>) -> bool {
    let is_axis = |c: &Column| {
        let is_code = c.is_numeric() && c.is_grouping() && c.is_just(COVARIATE);
        (is_label(c) && !c.is_unique) || is_code
    };
    let mut axes: Vec<usize> = variant.into_iter().chain(time).collect();
    let fills = |axes: &[usize], share: f64| {
        let cells: f64 = axes.iter().map(|&at| table.columns()[at].distinct as f64).product();
        table.sample().count() as f64 >= share * cells
    };
    // Moments of the day tell the rows of single users apart too.
    let is_moment = |text: &String| text.contains(':') && !text.contains(":00");
    let has_moments = time.is_some_and(|at| table.columns()[at].values.iter().any(is_moment));
    let is_full = fills(&axes, 0.7);
    axes.extend(table.all(is_axis).into_iter().filter(|&at| ![variant, time].contains(&Some(at))));
    is_full && !has_moments && fills(&axes, 0.2) && tell_apart(table, &axes)
}

/// That two sampled rows have different cells in the column.
pub fn chance_of_differing(table: &Table, column: usize) -> f64 {
    let mut rows = HashMap::<&str, f64>::new();
    table.sample().for_each(|row| *rows.entry(row.text(column)).or_default() += 1.0);
    let all: f64 = rows.values().sum();
    1.0 - rows.values().map(|own| own * own).sum::<f64>() / (all * all)
}

/// Of the sampled rows whose `key` came before: how many there are, and the share of them with
/// another cell in `column` than that key's first row.
pub fn variation(table: &Table, key: usize, column: usize) -> (usize, f64) {
    let (mut firsts, mut repeats, mut changes) = (HashMap::new(), 0, 0);
    for row in table.sample().filter(|row| !row.is_missing(key) && !row.is_missing(column)) {
        if let Err(first) = firsts.try_insert(row.text(key), row.text(column)) {
            repeats += 1;
            changes += usize::from(!first.entry.get().eq_ignore_ascii_case(row.text(column)));
        }
    }
    (repeats, changes as f64 / repeats.max(1) as f64)
}

/// Whether `column` all but tells the `variant`, as the page that each variant shows does.
pub fn mirrors(table: &Table, column: usize, variant: usize) -> bool {
    mismatch(table, column, variant).is_some()
}

/// For a column that [`mirrors`] the variant, the share of the sampled rows in which it does not.
pub fn mismatch(table: &Table, column: usize, variant: usize) -> Option<f64> {
    // Of a date that only some users have, all that counts is that they have it.
    let is_flag = table.columns()[column].kind == Kind::Date;
    if !is_flag && table.columns()[column].distinct > table.columns()[variant].distinct + 1 {
        return None;
    }
    let mut pairs: HashMap<(&str, &str), usize> = HashMap::new();
    for row in table.sample() {
        let value = if is_flag && !row.is_missing(column) { "yes" } else { row.text(column) };
        *pairs.entry((value, row.text(variant))).or_default() += 1;
    }
    // Each value's commonest variant, and each variant's rows.
    let (mut commonest, mut rows) = (HashMap::new(), HashMap::<&str, usize>::new());
    for (&(value, name), &count) in &pairs {
        let best = commonest.entry(value).or_insert((0, name));
        *best = (count, name).max(*best);
        *rows.entry(name).or_default() += count;
    }
    let (all, largest) = (rows.values().sum::<usize>(), rows.values().max().map_or(0, |n| *n));
    let missed = all - commonest.values().map(|best| best.0).sum::<usize>();
    (10 * missed < all - largest).then(|| missed as f64 / all as f64)
}

/// All the labels of a column, which its sample may lack.
pub async fn labels(table: &Table<'_>, column: usize, mut groups: Groups) -> Result<Vec<String>> {
    table.expect_scans(2);
    let mut note = |_, row: &Row| row.labelled(column, &mut groups).map(drop);
    table.scan_for(vec![(column, Form::Text)], &mut |rows| rows.each(&mut note)).await?;
    Ok(groups.names().to_vec())
}
