//! One or several files with the same columns, and what is known of those.

use super::block::Crew;
use super::column::{Column, normalised, words};
use super::convention::Convention;
use super::encoding;
use super::filter::Filter;
use super::part::Part;
use super::source::Source;
use super::tally::{LeftOut, Tally};
use crate::{Error, Result};
use std::cell::{Cell, RefCell};

pub struct Table<'a> {
    /// Files with the same columns, one below the other.
    pub(super) parts: Vec<Part<'a>>,
    pub(super) columns: Vec<Column>,
    origin: Option<&'static str>,
    pub(super) progress: &'a dyn Fn(f64),
    /// Scans finished, and scans expected.
    pub(super) scans: Cell<(u32, u32)>,
    pub(super) rows: Cell<Option<u64>>,
    pub(super) tally: RefCell<Tally>,
    pub(super) filters: RefCell<Vec<Filter>>,
    /// Each column's conventions, once known.
    pub(super) conventions: Vec<[Cell<Option<usize>>; Convention::ALL.len()]>,
    pub(super) assumptions: RefCell<Vec<(Convention, usize, String)>>,
    /// Set by a cell that cannot be read without asking. It ends the scan.
    pub(super) question: RefCell<Option<Error>>,
}

impl<'a> Table<'a> {
    /// Reads enough of a text file to know its columns. `progress` gets fractions of the scans.
    pub fn open(source: &'a dyn Source, progress: &'a dyn Fn(f64)) -> Result<Self> {
        Ok(Self::of(Part::open(source, false)?, progress))
    }

    /// Text that is known to be separated by tabs, below a header on its first line.
    pub fn with_header(source: &'a dyn Source) -> Result<Self> {
        Ok(Self::of(Part::open(source, true)?, &|_| ()))
    }

    fn of(part: Part<'a>, progress: &'a dyn Fn(f64)) -> Self {
        let mut table = Self {
            parts: vec![part],
            columns: Vec::new(),
            origin: None,
            conventions: Vec::new(),
            progress,
            scans: Cell::new((0, 1)),
            rows: Cell::new(None),
            tally: RefCell::default(),
            filters: RefCell::default(),
            assumptions: RefCell::default(),
            question: RefCell::default(),
        };
        table.profile();
        table
    }

    pub fn named(mut self, name: &str) -> Self {
        self.parts[0].name = name.into();
        self
    }

    /// Names the format that its text was written from.
    pub fn made_from(self, format: &'static str) -> Self {
        Self { origin: Some(format), ..self }
    }

    /// `crew` must read the source that the table was opened from.
    pub fn helped_by(mut self, crew: Option<&'a dyn Crew>) -> Self {
        self.parts[0].crew = crew;
        self
    }

    /// The names of its files.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().map(|part| part.name.as_str())
    }

    /// The words that the names of its files share, or else the first name.
    pub fn title(&self) -> String {
        let first = &self.parts[0].name;
        let is_shared = |word: &String| {
            word.contains(char::is_alphabetic)
                && self.names().all(|name| words(name).contains(word))
        };
        let shared: Vec<String> = words(first).into_iter().filter(is_shared).collect();
        if self.parts.len() == 1 || shared.is_empty() { first.clone() } else { shared.join(" ") }
    }

    /// Takes a column for figures, though it looks like ids.
    pub fn unmark_ids(&mut self, column: usize) {
        self.columns[column].is_id = false;
    }

    /// Takes the rows of a file with the same columns in any order, and hands any other back. A
    /// table of several files has a last column with their names.
    pub fn stack(&mut self, mut other: Self) -> Option<Self> {
        let (own, theirs) = (&self.parts[0].layout.names, &other.parts[0].layout.names);
        let place = |name: &String| {
            let similar = || theirs.iter().position(|their| normalised(their) == normalised(name));
            theirs.iter().position(|their| their == name).or_else(similar)
        };
        let order = own.iter().map(place).collect::<Option<Vec<usize>>>();
        let Some(order) = order.filter(|order| order.len() == theirs.len()) else {
            return Some(other);
        };
        self.parts.push(Part { order, ..other.parts.remove(0) });
        self.profile();
        None
    }

    pub fn file_column(&self) -> Option<usize> {
        (self.parts.len() > 1).then(|| self.columns.len() - 1)
    }

    pub(super) fn profile(&mut self) {
        let mut names = self.parts[0].layout.names.clone();
        let is_taken = names.iter().any(|name| name.eq_ignore_ascii_case("file"));
        let of_files = if is_taken { "Source file" } else { "File" };
        names.extend((self.parts.len() > 1).then(|| of_files.into()));
        let profile = |(at, name): (usize, &String)| {
            Column::profile(name, self.parts.iter().flat_map(|part| part.sampled(at)))
        };
        self.columns = names.iter().enumerate().map(profile).collect();
        self.conventions.resize(names.len(), Default::default());
    }

    /// Takes the user's word for a convention: `option` is a position in its options.
    pub fn follow(&self, convention: Convention, option: usize) {
        (0..self.columns.len()).for_each(|at| self.convention(convention, at).set(Some(option)));
    }

    /// The option that any column has settled on.
    pub fn followed(&self, convention: Convention) -> Option<usize> {
        (0..self.columns.len()).find_map(|at| self.convention(convention, at).get())
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column called by the first of `names` that any is, whatever its case and spacing.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|&name| self.first(|column| column.is_named(&[name])))
    }

    pub fn first(&self, fits: impl Fn(&Column) -> bool) -> Option<usize> {
        self.columns.iter().position(fits)
    }

    pub fn all(&self, fits: impl Fn(&Column) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(|&at| fits(&self.columns[at])).collect()
    }

    /// Later scans visit only the rows that `filter` lets through.
    pub fn narrow(&self, filter: Filter) {
        self.filters.borrow_mut().push(filter);
    }

    /// The rows of data, once a scan has counted them.
    pub fn rows(&self) -> Option<u64> {
        self.rows.get()
    }

    /// In the file's order.
    pub fn left_out(&self) -> Vec<LeftOut> {
        let mut all = self.tally.borrow().0.clone();
        all.sort_by_key(|entry| entry.lines.first().copied());
        all
    }

    /// "Text separated by commas", and so on.
    pub fn format(&self) -> String {
        self.origin.map_or_else(|| self.parts[0].format(), String::from)
    }

    pub fn header_line(&self) -> Option<u64> {
        let layout = &self.parts[0].layout;
        layout.has_header.then_some(layout.header_line)
    }

    /// A header or a value that seems to be in a code page that is not read.
    pub fn garbled_text(&self) -> Option<&str> {
        let texts = self.columns.iter().flat_map(|c| std::iter::once(&c.name).chain(&c.values));
        texts.map(String::as_str).find(|text| encoding::looks_garbled(text))
    }

    /// Conventions that were likely but not certain: the option taken, and a sentence.
    pub fn assumptions(&self) -> Vec<(Convention, usize, String)> {
        self.assumptions.borrow().clone()
    }

    pub(super) fn convention(&self, convention: Convention, column: usize) -> &Cell<Option<usize>> {
        &self.conventions[column][convention as usize]
    }
}
