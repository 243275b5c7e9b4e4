//! Finds the delimiter and the header, and tells rows of data from everything else in a file.

use super::cell::{self, Reading};
use super::header::{header_position, is_comment, is_header, is_rule, names, tiers};
use super::limits::MAX_COLUMNS;
use super::normalised;
use super::records::{self, Kept, NO_DELIMITER, Record};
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
        if !records.iter().map(Kept::record).all(is_rule) {
            records.retain(|kept| !is_rule(kept.record()));
        }
        let (width, _) = usual_width(&records);
        let position = header_position(&records, width);
        let tiered = (position.saturating_sub(1)..=position)
            .find_map(|upper| Some((upper, tiers(&records[upper..])?)));
        let end = tiered.as_ref().map_or(position + 1, |(upper, (lines, _))| upper + lines);
        let (above, rows) = records.split_at(end);
        let header = above[above.len() - 1].record();
        let has_header = tiered.is_some() || is_header(header, rows);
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
        let names = names((0..columns).map(|at| match &tiered {
            Some((_, (_, cells))) => cells.get(at).map_or("", String::as_str),
            None if has_header => header.cell(at),
            None => "",
        }));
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
        let Some(first) = record.filled().next().filter(|_| !is_rule(record)) else {
            return Some(Aside::Empty);
        };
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
