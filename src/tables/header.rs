//! Which lines of a file are its header, and the names that they give.

use super::cell::{self, Reading};
use super::date;
use super::records::{Kept, Record};

fn is_date(text: &str) -> bool {
    date::spelled(text) != Reading::Unreadable
}

fn is_value(text: &str) -> bool {
    cell::number(text) != Reading::Unreadable || is_date(text)
}

/// Cells that could be a column's name. A lone letter, such as n or y, is more often one than not.
fn words(record: Record) -> usize {
    let is_letter =
        |text: &str| matches!(text.as_bytes(), [letter] if letter.is_ascii_alphabetic());
    record
        .filled()
        .filter(|text| is_letter(text) || !(cell::is_missing(text) || is_value(text)))
        .count()
}

pub fn is_comment(record: Record) -> bool {
    record.cell(0).starts_with('#')
}

/// A line that is drawn across a table, as in Markdown or a database's console.
pub fn is_rule(record: Record) -> bool {
    record.filled().all(|text| text.len() > 2 && text.bytes().all(|byte| b"-=+: ".contains(&byte)))
}

/// The header has more words than the titles above it and the rows below it.
pub fn header_position(records: &[Kept], width: usize) -> usize {
    let records: Vec<Record> = records.iter().take(60).map(Kept::record).collect();
    let is_data = |record: &Record| {
        !is_comment(*record) && record.width() >= width && words(*record) < record.filled().count()
    };
    // Past the first run of rows of data, a wordy row is a mistake or another table.
    let is_full = |record: &Record| is_data(record) && record.filled().count() >= width;
    let run = records.windows(3).position(|rows| rows.iter().all(is_full) && width != 2);
    let candidates = &records[..run.map_or(records.len(), |first| first + 1)];
    let score = |record: &Record| {
        8 * words(*record).min(width)
            + 4 * usize::from(record.width() == width)
            + 2 * usize::from(!is_comment(*record))
            + usize::from(2 * record.filled().count() > width)
    };
    let best = candidates.iter().map(score).max().unwrap_or(0);
    let mut position = candidates.iter().position(|record| score(record) == best).unwrap_or(0);
    // Titles as wide as the table tie with the header, which is the one just above the data.
    let first_data =
        records.iter().skip(position + 1).position(is_data).map(|at| position + 1 + at);
    if let Some(above) = first_data.map(|first| first - 1)
        && score(&records[above]) == best
        && (width == 1 || records[above].line > records[above.max(1) - 1].line + 1)
    {
        position = above;
    }
    position
}

/// A header of two lines, as merged cells and pandas give: “Control” over “users” and “orders”.
/// Returns its lines and its joined cells. pandas names the rows' labels on a third line.
pub fn tiers(records: &[Kept]) -> Option<(usize, Vec<String>)> {
    let [upper, lower, third, ..] = records else { return None };
    let [upper, lower, third] = [upper, lower, third].map(Kept::record);
    let is_gap = |&at: &usize| third.cell(at).is_empty() && !lower.cell(at).is_empty();
    let has_third = 2 * (0..third.width()).filter(is_gap).count() > lower.filled().count()
        && words(third) == third.filled().count()
        && lower.cells().any(str::is_empty);
    let data = records.get(2 + usize::from(has_third))?.record();
    let repeats = |line: Record| {
        line.filled()
            .enumerate()
            .any(|(at, cell)| line.filled().take(at).any(|other| other == cell))
    };
    let is_tier =
        |line: Record| line.width() == data.width() && words(line) == line.filled().count();
    let heads_value = |&at: &usize| {
        !lower.cell(at).is_empty()
            && is_value(data.cell(at))
            && data.cell(at).contains(char::is_numeric)
    };
    let recurs = |at: usize| !lower.cell(at).is_empty() && lower.cell(at) == data.cell(at);
    let is_tiered = [upper, lower].into_iter().all(is_tier)
        && upper.filled().count() > 1
        && !(0..data.width()).any(recurs)
        && (0..data.width()).filter(heads_value).count() > 1
        && (repeats(upper) || repeats(lower));
    let mut over = "";
    let joined = |at: usize| {
        over = if upper.cell(at).is_empty() { over } else { upper.cell(at) };
        format!("{over} {} {}", lower.cell(at), if has_third { third.cell(at) } else { "" })
    };
    is_tiered.then(|| (2 + usize::from(has_third), (0..data.width()).map(joined).collect()))
}

/// A first row that holds values, and no more words than the rows below it, is itself data.
pub fn is_header(first: Record, rows: &[Kept]) -> bool {
    // Dates, “Yes” and “No” may head columns of numbers, and so may the 0 and 1 of a cross table.
    let is_cross_table = first.width() == 3 && [first.cell(1), first.cell(2)] == ["0", "1"];
    let heads_numbers = |at: usize| {
        let is_count = |row: &Kept| row.record().cell(1).len() > 1;
        let is_name = cell::boolean(first.cell(at)).is_some() || is_date(first.cell(at));
        let below = rows.iter().map(|row| row.record().cell(at));
        let mut below = below.filter(|text| !cell::is_missing(text)).peekable();
        let is_figure =
            |text| cell::number(text) != Reading::Unreadable && cell::boolean(text).is_none();
        (is_name || (is_cross_table && rows.iter().all(is_count)))
            && below.peek().is_some()
            && below.all(is_figure)
    };
    let names = words(first) + (0..first.width()).filter(|&at| heads_numbers(at)).count();
    let has_values = names < first.filled().count();
    let are_as_wordy = rows.iter().filter(|row| words(row.record()) >= words(first)).count();
    !has_values || are_as_wordy * 2 < rows.len()
}

/// Every column gets a name of its own.
pub fn names<'a>(cells: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut seen = hashbrown::HashMap::new();
    let name = |(position, cell): (usize, &str)| {
        let name = match cell.split_whitespace().collect::<Vec<_>>().join(" ") {
            name if name.is_empty() => format!("Column {}", position + 1),
            name => name,
        };
        match *seen.entry(name.to_lowercase()).and_modify(|times| *times += 1).or_insert(1) {
            1 => name,
            times => format!("{name} ({times})"),
        }
    };
    cells.enumerate().map(name).collect()
}
