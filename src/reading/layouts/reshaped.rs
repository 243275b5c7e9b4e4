//! A table written anew in a shape that another layout reads.

use crate::Result;
use crate::reading::words::{TIME, TRAIT, Wording};
use crate::tables::{Column, Convention, Kind, Row, Table, tsv};

pub struct Reshaped(Vec<u8>);

impl Reshaped {
    pub fn new(headers: impl Iterator<Item = String>) -> Self {
        let mut table = Self(tsv::START.into());
        table.push(headers);
        table
    }

    /// A short list of names and values, as a header over one row; with those two columns.
    pub fn of_pairs(table: &Table) -> Option<([usize; 2], Self)> {
        let [values] = table.all(Column::is_measure)[..] else { return None };
        let names = table.first(|c| c.kind == Kind::Text && c.is_unique && !c.is_id)?;
        let cells = |at: usize| table.sample().map(move |row| row.text(at).to_owned());
        let mut wide = Self::new(cells(names));
        wide.push(cells(values));
        Some(([names, values], wide))
    }

    /// With a column of cells such as “502 / 10,004” as two.
    pub fn of_fractions(table: &Table) -> Option<(usize, Self)> {
        let is_count =
            |text: &str| text.trim().chars().all(|c| c.is_ascii_digit() || ",. ".contains(c));
        let is_fraction = |c: &Column| {
            // 3/14 is a date.
            let is_large = c.values.iter().any(|text| text.find('/') > Some(2));
            let slash = if is_large || c.name.contains('/') { "/" } else { " / " };
            let fits = |text: &String| {
                text.split_once(slash).is_some_and(|(a, b)| is_count(a) && is_count(b))
            };
            c.kind == Kind::Text
                && !c.is_id
                && !c.says(TIME)
                && !c.says(TRAIT)
                && c.values.iter().all(fits)
        };
        let [at] = table.all(is_fraction)[..] else { return None };
        let parts: Vec<_> =
            table.columns()[at].values.iter().filter_map(|v| v.split_once('/')).collect();
        // The steps of a funnel are the same users again.
        if parts
            .iter()
            .any(|own| parts.iter().any(|other| own != other && own.0.trim() == other.1.trim()))
        {
            return None;
        }
        let split = |mut cells: Vec<String>, rest: &str| {
            let whole = cells.remove(at);
            let (part, all) = whole.split_once('/').unwrap_or((&whole, rest));
            cells.into_iter().chain([part, all].map(|cell| cell.trim().to_owned()))
        };
        let names = table.columns().iter().map(|column| column.name.clone());
        let mut wide = Self::new(split(names.collect(), "Users"));
        let cells = |row: &Row| (0..table.columns().len()).map(|at| row.text(at).into()).collect();
        table
            .scan(|row| {
                wide.push(split(cells(row), ""));
                Ok(())
            })
            .ok()?;
        Some((at, wide))
    }

    pub fn push(&mut self, cells: impl Iterator<Item = String>) {
        let cells: Vec<String> =
            cells.map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).collect();
        self.0.extend(cells.join("\t").bytes().chain([b'\n']));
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
