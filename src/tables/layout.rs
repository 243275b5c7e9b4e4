//! Finds the delimiter and the header, and tells rows of data from everything else in a file.

use super::cell::{self, Reading};
use super::limits::MAX_COLUMNS;
use super::records::{self, Kept, NO_DELIMITER, Record};
use super::{date, normalised};
use crate::format::{count, counted};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// On a tie the earlier wins, as commas are the likeliest to be part of a cell.
const DELIMITERS: [(u8, &str); 4] =
    [(b'\t', "tabs"), (b';', "semicolons"), (b'|', "bars"), (b',', "commas")];
const RECORDS_TRIED: usize = 200;
const TOTALS: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "overall",
    "gesamt",
    "gesamtergebnis",
    "summe",
    "total général",
    "total general",
    "totale",
    "totaal",
];

#[derive(Serialize, Deserialize)]
pub struct Layout {
    pub delimiter: u8,
    pub names: Vec<String>,
    pub has_header: bool,
    /// The header's line, or the line before the first row if there is no header.
    pub header_line: u64,
    /// Some programs leave out the empty cells at the end of a row.
    has_short_rows: bool,
    /// A metric may well be called "Total".
    starts_with_metric: bool,
}

/// Why a record is no row of data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Aside {
    AboveHeader,
    Header,
    Empty,
    Note,
    Totals,
    RepeatedHeader,
    TooFewCells,
    TooManyCells,
}

impl Layout {
    pub fn detect(head: &str, is_whole_file: bool) -> Result<Self> {
        let tried = |delimiter| records::collect(head, delimiter, is_whole_file, RECORDS_TRIED);
        let (mut delimiter, mut records) = (NO_DELIMITER, tried(NO_DELIMITER)?);
        if records.is_empty() {
            let empty = Error::general("The file is empty.");
            return Err(if is_whole_file { empty } else { records::too_long(1) });
        }
        if !is_column_of_numbers(&records) {
            let mut best = 0;
            for (candidate, _) in DELIMITERS {
                let split = tried(candidate)?;
                let (width, rows) = usual_width(&split);
                if width > 1 && rows > best {
                    (best, delimiter, records) = (rows, candidate, split);
                }
            }
        }
        let (width, _) = usual_width(&records);
        let (above, rows) = records.split_at(header_position(&records, width) + 1);
        let header = above[above.len() - 1].record();
        let has_header = is_header(header, rows);
        if has_header && header.width() < width {
            return Err(Error::general(format!(
                "The header on line {} has {}, but the rows below it have {width}. Name every \
                 column, and put quotes around any cell that holds the separator, such as \"1,5\".",
                header.line,
                counted(header.width() as f64, "cell"),
            )));
        }
        // A delimiter at the end of every line makes no column.
        let extent = |record: Record| (0..record.width()).rfind(|&at| !record.cell(at).is_empty());
        let last_in_rows =
            rows.iter().filter_map(|row| extent(row.record())).filter(|at| *at < width);
        let columns = last_in_rows.chain(extent(header)).max().unwrap_or(0) + 1;
        if columns > MAX_COLUMNS {
            let (found, limit) = (count(columns as f64), count(MAX_COLUMNS as f64));
            return Err(Error::general(format!(
                "The file has {found} columns; the limit is {limit}. Keep those that you need."
            )));
        }
        let names = names((0..columns).map(|at| if has_header { header.cell(at) } else { "" }));
        let is_short = |row: &&Kept| (2..columns).contains(&row.record().width());
        Ok(Self {
            delimiter,
            has_header,
            header_line: header.line - u64::from(!has_header),
            has_short_rows: rows.iter().filter(is_short).count() > 1 + rows.len() / 50
                || width < columns,
            starts_with_metric: normalised(&names[0]).starts_with("metric"),
            names,
        })
    }

    /// Separated by tabs, below a header on the first line.
    pub fn plain(head: &str) -> Result<Self> {
        let header = records::collect(head, b'\t', true, 1)?;
        Ok(Self {
            delimiter: b'\t',
            names: names(header.iter().flat_map(|header| header.record().cells())),
            has_header: true,
            header_line: 1,
            has_short_rows: false,
            starts_with_metric: true,
        })
    }

    pub fn delimiter_name(&self) -> Option<&'static str> {
        DELIMITERS.iter().find(|(byte, _)| *byte == self.delimiter).map(|(_, name)| *name)
    }

    #[inline]
    pub fn aside(&self, record: Record) -> Option<Aside> {
        if record.line <= self.header_line {
            let is_header = self.has_header && record.line == self.header_line;
            return Some(if is_header { Aside::Header } else { Aside::AboveHeader });
        }
        self.aside_below_header(record)
    }

    /// Most rows of a large file can be told at a glance by their `first` cell: an id or a date.
    #[inline]
    pub fn is_plainly_data(&self, record: Record, first: &str) -> bool {
        matches!(first.as_bytes(), [b'0'..=u8::MAX, .., b'0'..=b'9'])
            && record.width() == self.names.len()
            && record.line > self.header_line
            && first != self.names[0]
    }

    pub fn aside_below_header(&self, record: Record) -> Option<Aside> {
        let Some(first) = record.filled().next() else { return Some(Aside::Empty) };
        let (width, columns) = (record.width(), self.names.len());
        let is_alone = || columns > 1 && record.filled().count() == 1;
        if is_totals_label(first) && !self.starts_with_metric {
            Some(Aside::Totals)
        } else if first.starts_with('#')
            && (width != columns || first.starts_with("# ") || is_alone())
        {
            Some(Aside::Note)
        } else if first == self.names[0] && record.cells().zip(&self.names).all(|(a, b)| a == b) {
            Some(Aside::RepeatedHeader)
        } else if width < columns && (width == 1 || !self.has_short_rows) {
            Some(Aside::TooFewCells)
        } else if (columns..width).any(|extra| !record.cell(extra).is_empty()) {
            Some(Aside::TooManyCells)
        } else {
            None
        }
    }
}

#[inline]
pub fn is_totals_label(text: &str) -> bool {
    if !matches!(
        text.as_bytes(),
        [b't' | b'T' | b'g' | b'G' | b's' | b'S' | b'o' | b'O', .., b')' | b':' | b'A'..]
    ) {
        return false;
    }
    let label = text.split(['(', ':']).next().unwrap_or(text);
    cell::is_one_of(label.trim_end(), TOTALS)
}

fn is_value(text: &str) -> bool {
    cell::number(text) != Reading::Unreadable || date::spelled(text) != Reading::Unreadable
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

fn is_comment(record: Record) -> bool {
    record.cell(0).starts_with('#')
}

/// One column whose commas are decimal marks or mark thousands: its header has none.
fn is_column_of_numbers(lines: &[Kept]) -> bool {
    let is_number = |line: &Kept| cell::number(line.record().cell(0)) != Reading::Unreadable;
    let Some(first) = lines.iter().position(is_number).filter(|first| *first > 0) else {
        return false;
    };
    !lines[first - 1].record().cell(0).contains([',', ';', '\t', '|'])
        && lines[first..].iter().filter(|line| is_number(line)).count() * 10
            >= (lines.len() - first) * 8
}

/// The most common number of cells, and how many records have it. Titles and notes are one cell
/// wide, and count only if the table is too.
fn usual_width(records: &[Kept]) -> (usize, usize) {
    let all = records.iter().map(Kept::record);
    let widths: Vec<usize> =
        all.filter(|r| !is_comment(*r) || r.filled().count() > 1).map(|r| r.width()).collect();
    let frequency = |width: usize| widths.iter().filter(|other| **other == width).count();
    let wide = widths.iter().filter(|width| **width > 1).map(|&width| (frequency(width), width));
    let ends_narrow = widths.iter().rev().take(3).all(|width| *width == 1);
    match wide.max() {
        Some((rows, width)) if rows * 4 >= frequency(1) || !ends_narrow => (width, rows),
        _ => (1, frequency(1)),
    }
}

/// The header has more words than the titles above it and the rows below it.
fn header_position(records: &[Kept], width: usize) -> usize {
    let records: Vec<Record> = records.iter().take(60).map(Kept::record).collect();
    let is_data = |record: &Record| {
        !is_comment(*record) && record.width() >= width && words(*record) < record.filled().count()
    };
    // Past the first run of rows of data, a wordy row is a mistake or another table.
    let is_full = |record: &Record| is_data(record) && record.filled().count() >= width;
    let run = records.windows(3).position(|rows| rows.iter().all(is_full) && width != 2);
    let candidates = &records[..run.map_or(records.len(), |first| first + 1)];
    let score = |record: &Record| {
        4 * words(*record).min(width)
            + 2 * usize::from(record.width() == width)
            + usize::from(!is_comment(*record))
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

/// A first row that holds values, and no more words than the rows below it, is itself data.
fn is_header(first: Record, rows: &[Kept]) -> bool {
    // “Yes” and “No” may head columns of numbers, and so may the 0 and 1 of a cross table.
    let is_cross_table = first.width() == 3 && [first.cell(1), first.cell(2)] == ["0", "1"];
    let heads_numbers = |at: usize| {
        let is_count = |row: &Kept| row.record().cell(1).len() > 1;
        (cell::boolean(first.cell(at)).is_some() || (is_cross_table && rows.iter().all(is_count)))
            && rows.iter().all(|row| cell::plain(row.record().cell(at)).is_some())
    };
    let names = words(first) + (0..first.width()).filter(|&at| heads_numbers(at)).count();
    let has_values = names < first.filled().count();
    let are_as_wordy = rows.iter().filter(|row| words(row.record()) >= words(first)).count();
    !has_values || are_as_wordy * 2 < rows.len()
}

/// Every column gets a name of its own.
fn names<'a>(cells: impl Iterator<Item = &'a str>) -> Vec<String> {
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
