//! Counts the rows and cells that were left out, with their lines and the reason.

use super::layout::Aside;
use crate::format::{count, counted, listed, quoted};
use serde::{Deserialize, Serialize};

const LINES_KEPT: usize = 5;
/// Reasons beyond these share one entry, so that a reason which quotes its row cannot fill memory.
const MAX_REASONS: usize = 200;

/// Rows, or cells of one column, that were left out for the same reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LeftOut {
    /// `None` for whole rows.
    pub column: Option<String>,
    pub reason: String,
    pub count: u64,
    /// The first few.
    pub lines: Vec<u64>,
    /// The first cell's text.
    pub example: String,
    /// Titles, comments and empty rows: no data was lost with them.
    pub is_harmless: bool,
    last_line: u64,
}

impl LeftOut {
    pub fn sentence(&self) -> String {
        let mut lines: Vec<String> = self.lines.iter().map(u64::to_string).collect();
        if self.count > lines.len() as u64 {
            lines.push(format!("{} more", count((self.count - lines.len() as u64) as f64)));
        }
        let what = match &self.column {
            Some(column) => format!("{} of {}", counted(self.count as f64, "cell"), quoted(column)),
            None => counted(self.count as f64, "row"),
        };
        let example = if self.example.is_empty() {
            String::new()
        } else {
            format!(", such as {}", self.example)
        };
        let noun = if self.count == 1 { "line" } else { "lines" };
        format!("Left out {what}: {}{example} ({noun} {}).", self.reason, listed(&lines, "and"))
    }
}

#[derive(Default)]
pub struct Tally(pub Vec<LeftOut>);

impl Tally {
    pub fn aside(&mut self, aside: Aside, line: u64) {
        let (reason, is_harmless) = match aside {
            Aside::Header => return,
            Aside::AboveHeader => ("above the header", true),
            Aside::Empty => ("empty", true),
            Aside::Note => ("a comment", true),
            Aside::RepeatedHeader => ("the header again", true),
            Aside::Totals => ("totals", false),
            Aside::TooFewCells => ("fewer cells than the header", false),
            Aside::TooManyCells => ("more cells than the header", false),
        };
        self.add(None, reason, "", line).is_harmless = is_harmless;
    }

    pub fn add(
        &mut self,
        column: Option<&str>,
        reason: &str,
        text: &str,
        line: u64,
    ) -> &mut LeftOut {
        let find = |all: &[LeftOut], column: Option<&str>, reason: &str| {
            all.iter().position(|entry| entry.column.as_deref() == column && entry.reason == reason)
        };
        let mut known = find(&self.0, column, reason);
        let (mut column, mut reason) = (column, reason);
        if known.is_none() && self.0.len() >= MAX_REASONS {
            (column, reason) = (None, "in whole or part, for other reasons");
            known = find(&self.0, column, reason);
        }
        let position = known.unwrap_or_else(|| {
            self.0.push(LeftOut {
                column: column.map(String::from),
                reason: reason.into(),
                count: 0,
                lines: Vec::new(),
                example: if text.is_empty() { String::new() } else { quoted(text) },
                is_harmless: false,
                last_line: 0,
            });
            self.0.len() - 1
        });
        let entry = &mut self.0[position];
        if std::mem::replace(&mut entry.last_line, line) != line {
            entry.count += 1;
            entry.lines.insert(entry.lines.partition_point(|&known| known < line), line);
            entry.lines.truncate(LINES_KEPT);
        }
        entry
    }
}
