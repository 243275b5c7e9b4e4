//! The rows that a table's columns are judged by.

use super::column::Kind;
use super::convention::Convention;
use super::records::Kept;
use super::row::{Cells, Row};
use super::table::Table;
use super::{cell, date};
use crate::Result;

const FIRST_ROWS: usize = 6;
const NARROWED_SAMPLE: usize = 10_000;

impl Table<'_> {
    /// Judges the columns anew, by the rows that the filters let through.
    pub async fn resample(&mut self) -> Result<()> {
        let mut samples: Vec<Vec<Kept>> = self.parts.iter().map(|_| Vec::new()).collect();
        let (mut seen, mut stride) = (0_usize, 1);
        let mut keep = |_, row: &Row| {
            // Runs of rows are kept, so that a user's rows stay together.
            if (seen / 50).is_multiple_of(stride) {
                let at = self.parts.iter().position(|part| std::ptr::eq(part, row.part));
                let (sample, mut cells) =
                    (&mut samples[at.unwrap_or(0)], vec![""; row.part.order.len()]);
                (0..cells.len())
                    .for_each(|column| cells[row.part.order[column]] = row.text(column));
                sample.push(Kept::of(row.line(), &cells));
                stride *= 1 + usize::from(sample.len().is_multiple_of(NARROWED_SAMPLE / 4));
            }
            seen += 1;
            Ok(())
        };
        self.scan_for(self.as_text(), &mut |rows| rows.each(&mut keep)).await?;
        self.parts.iter_mut().zip(samples).for_each(|(part, sample)| part.sample = sample);
        let ids = self.all(|column| column.is_id && column.is_numeric());
        self.profile();
        ids.into_iter().for_each(|at| self.columns[at].is_id = true);
        Ok(())
    }

    /// All the rows of a small file.
    pub fn sample(&self) -> impl Iterator<Item = Row<'_>> {
        self.parts.iter().flat_map(move |part| {
            let records = part.sample.iter().map(Kept::record);
            records.map(move |record| Row { table: self, part, cells: Cells::Sampled(record) })
        })
    }

    pub fn opening_rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.sample().take(FIRST_ROWS)
    }

    /// About how many rows there are, by the length of the sampled ones.
    pub fn likely_rows(&self) -> usize {
        let of_part = |part: &super::part::Part| {
            let sampled: usize = part.sample.iter().map(Kept::bytes).sum();
            part.text.source.size() * part.sample.len() as u64 / sampled.max(1) as u64
        };
        self.parts.iter().map(of_part).sum::<u64>() as usize
    }

    /// The first few rows with their lines. Numbers and dates are shown as they were understood.
    pub fn first_rows(&self) -> Vec<(u64, Vec<String>)> {
        let cells =
            |row: &Row| (0..self.columns.len()).map(|at| self.shown(at, row.text(at))).collect();
        self.opening_rows().map(|row| (row.line(), cells(&row))).collect()
    }

    fn shown(&self, column: usize, text: &str) -> String {
        let value = |convention, reading| match (reading, self.convention(convention, column).get())
        {
            (cell::Reading::Depends(values), Some(settled)) => values[settled],
            _ => cell::Reading::agreed(reading),
        };
        let understood = match &self.columns[column] {
            of if of.kind == Kind::Date => {
                value(Convention::DateOrder, date::read(text)).map(date::write)
            }
            of if of.is_measure() => {
                value(Convention::DecimalMark, cell::number(text)).map(crate::number::write)
            }
            _ => None,
        };
        understood.unwrap_or_else(|| text.chars().take(40).collect())
    }
}
