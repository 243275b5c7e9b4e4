//! A table written anew in a shape that another layout reads.

use crate::Result;
use crate::tables::{Convention, Table, tsv, without_remark};

pub struct Reshaped(Vec<u8>);

impl Reshaped {
    pub fn new(headers: impl Iterator<Item = String>) -> Self {
        let mut table = Self(tsv::START.into());
        table.push(headers);
        table
    }

    pub fn push(&mut self, cells: impl Iterator<Item = String>) {
        let cells: Vec<String> =
            cells.map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).collect();
        self.0.extend(cells.join("\t").bytes().chain([b'\n']));
    }

    /// A rate, an amount or a duration, which must keep its sign to be known as one.
    pub fn is_marked(text: &str) -> bool {
        without_remark(text).contains(['%', '$', '€', '£', ':'])
    }

    pub fn number(value: f64) -> String {
        let mut text = String::new();
        tsv::push_number(&mut text, value);
        text
    }

    /// It follows what is known of the dates and rates of `original`.
    pub fn open<'a>(&'a self, original: &Table) -> Result<Table<'a>> {
        let table = Table::with_header(&self.0)?;
        for convention in [Convention::DateOrder, Convention::RateUnit] {
            original.followed(convention).inspect(|&option| table.follow(convention, option));
        }
        Ok(table)
    }
}
