//! Text to records of cells.
//!
//! CSV crates are not used here because people's files need what they lack: line numbers under any
//! line ends, a space before an opening quote, and a stray quote that spoils one cell instead of
//! swallowing the rows after it.

use super::marks::Marks;
use super::text::Text;
use crate::{Error, Result};
use std::ops::{ControlFlow, Range};

/// A quote that is not closed within this many bytes was never meant to open a cell.
const MAX_QUOTED_BYTES: usize = 1 << 20;
const MAX_RECORD_BYTES: usize = 4 << 20;

/// The delimiter of a file with one column. It never occurs in UTF-8.
pub const NO_DELIMITER: u8 = 0xFF;

type Flow = Result<ControlFlow<()>>;

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub line: u64,
    text: &'a str,
    cells: &'a [Range<usize>],
}

impl<'a> Record<'a> {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// Trimmed, and no longer in Markdown's bold; empty beyond the record's end.
    #[inline(always)]
    pub fn cell(&self, column: usize) -> &'a str {
        let text = self.cells.get(column).map_or("", |cell| &self.text[cell.clone()]);
        match text.as_bytes() {
            [] | [b'!'..=b'~'] | [b'+'..=b'~', .., b'!'..=b'~'] => text,
            _ => bare(text),
        }
    }

    /// A cell of up to 15 bytes as a number that no other text gives. No branch depends on its length.
    #[inline]
    pub fn key(&self, column: usize) -> Option<u128> {
        const MASKS: [u128; 16] = {
            let (mut masks, mut length) = ([0; 16], 0);
            while length < 16 {
                masks[length] = (1 << (8 * length)) - 1;
                length += 1;
            }
            masks
        };
        let Range { start, end } = *self.cells.get(column)?;
        let bytes = u128::from_le_bytes(*self.text.as_bytes().get(start..)?.first_chunk()?);
        Some(bytes & MASKS.get(end - start)? | ((end - start) as u128) << 120)
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.width()).map(move |column| self.cell(column))
    }

    pub fn filled(self) -> impl Iterator<Item = &'a str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    pub fn kept(&self) -> Kept {
        let start = self.cells.first().map_or(0, |cell| cell.start);
        let end = self.cells.last().map_or(0, |cell| cell.end);
        let cells = self.cells.iter().map(|cell| cell.start - start..cell.end - start).collect();
        Kept { line: self.line, text: self.text[start..end].into(), cells }
    }
}

fn bare(text: &str) -> &str {
    let text = text.trim_matches(is_padding);
    let inside = text.strip_prefix("**").and_then(|text| text.strip_suffix("**"));
    inside.filter(|inside| !inside.is_empty() && !inside.contains('*')).unwrap_or(text)
}

fn is_padding(character: char) -> bool {
    character <= ' ' || character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}')
}

/// A record that outlives the piece of the file that it came from.
pub struct Kept {
    line: u64,
    text: String,
    cells: Vec<Range<usize>>,
}

impl Kept {
    pub fn of(line: u64, texts: &[&str]) -> Self {
        let mut end = 0;
        let cell = |text: &&str| {
            end += text.len() + 1;
            end - text.len() - 1..end - 1
        };
        Self { line, text: texts.join(","), cells: texts.iter().map(cell).collect() }
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + 1
    }

    pub fn record(&self) -> Record<'_> {
        Record { line: self.line, text: &self.text, cells: &self.cells }
    }
}

/// Visits the records of a file, for as long as the visitor goes on.
pub fn stream(file: Text, delimiter: u8, mut visit: impl FnMut(Record) -> Flow) -> Result<()> {
    let (mut splitter, mut rest) = (Splitter::new(delimiter, 1), String::new());
    for chunk in 0..file.chunks() {
        let text = file.chunk(chunk, rest)?;
        let Some(used) = splitter.split(&text, chunk + 1 == file.chunks(), &mut visit)? else {
            break;
        };
        rest = text[used..].into();
        refuse_too_long(&rest, splitter.line)?;
    }
    Ok(())
}

pub fn refuse_too_long(record: &str, line: u64) -> Result<()> {
    if record.len() > MAX_RECORD_BYTES { Err(too_long(line)) } else { Ok(()) }
}

pub fn too_long(line: u64) -> Error {
    Error::general(format!("Line {line} is longer than the limit of 4 MB. Is this file a table?"))
}

pub struct Splitter {
    delimiter: u8,
    pub line: u64,
    cells: Vec<Range<usize>>,
    /// The cells of a record that has quotes, without them.
    unquoted: String,
}

impl Splitter {
    pub fn new(delimiter: u8, line: u64) -> Self {
        Self { delimiter, line, cells: Vec::new(), unquoted: String::new() }
    }

    /// Visits the whole records of `text`. Returns the bytes that they took, or `None` if the
    /// visitor has seen enough.
    pub fn split(
        &mut self,
        text: &str,
        is_last: bool,
        mut visit: impl FnMut(Record) -> Flow,
    ) -> Result<Option<usize>> {
        let bytes = text.as_bytes();
        let (mut start, mut marks) = (0, Marks::new(bytes, self.delimiter));
        while start < bytes.len() {
            let plain_end = self.split_plain(bytes, start, &mut marks);
            let end = plain_end.unwrap_or_else(|| self.split_quoted(text, start, is_last));
            let next = match bytes[end..] {
                [] | [b'\r'] if !is_last => break,
                [] => end,
                [b'\r', b'\n', ..] => {
                    marks.take();
                    end + 2
                }
                _ => end + 1,
            };
            let cell_text = if plain_end.is_some() { text } else { &self.unquoted };
            if visit(Record { line: self.line, text: cell_text, cells: &self.cells })?.is_break() {
                return Ok(None);
            }
            self.line += 1;
            if plain_end.is_none() {
                self.line += line_breaks(&bytes[start..end]);
                marks.look_from(next);
            }
            start = next;
        }
        Ok(Some(start))
    }

    /// Returns the line's end, unless it has a quote that does more than enclose a cell.
    #[inline(always)]
    fn split_plain(&mut self, bytes: &[u8], mut start: usize, marks: &mut Marks) -> Option<usize> {
        self.cells.clear();
        let is = |at: usize, byte: u8| bytes.get(at) == Some(&byte);
        loop {
            let mut end = marks.take();
            let mut cell = start..end;
            if is(end, b'"') {
                let closing =
                    std::iter::repeat_with(|| marks.take()).find(|&at| !is(at, self.delimiter))?;
                let is_whole_cell = end == start && is(closing, b'"');
                (cell, end) = (start + 1..closing, marks.take());
                if !is_whole_cell || end != closing + 1 || is(end, b'"') {
                    return None;
                }
            }
            self.cells.push(cell);
            if !is(end, self.delimiter) {
                return Some(end);
            }
            start = end + 1;
        }
    }

    /// Returns the record's end, which is the end of `text` if more is needed to tell.
    fn split_quoted(&mut self, text: &str, mut at: usize, is_last: bool) -> usize {
        let bytes = text.as_bytes();
        self.cells.clear();
        self.unquoted.clear();
        loop {
            let first = self.unquoted.len();
            // ="007" is how a spreadsheet is told to keep leading zeros.
            let opening = at + bytes[at..].iter().take_while(|b| matches!(b, b' ' | b'=')).count();
            if bytes.get(opening) == Some(&b'"') {
                match closing_quote(bytes, opening + 1) {
                    Some(closing)
                        if self.ends_cell(&bytes[opening..closing], &bytes[closing + 1..]) =>
                    {
                        let inside = &text[opening + 1..closing];
                        if inside.as_bytes().contains(&b'"') {
                            self.unquoted.push_str(&inside.replace("\"\"", "\""));
                        } else {
                            self.unquoted.push_str(inside);
                        }
                        at = closing + 1;
                    }
                    None if !is_last && bytes.len() - opening <= MAX_QUOTED_BYTES => {
                        return bytes.len();
                    }
                    _ => {}
                }
            }
            let length = bytes[at..].iter().position(|&byte| self.is_separator(byte));
            let end = length.map_or(bytes.len(), |length| at + length);
            self.unquoted.push_str(&text[at..end]);
            self.cells.push(first..self.unquoted.len());
            if bytes.get(end) != Some(&self.delimiter) {
                return end;
            }
            at = end + 1;
        }
    }

    /// A quote on a later line closes a cell only if the cell ends there.
    fn ends_cell(&self, inside: &[u8], after: &[u8]) -> bool {
        after.iter().find(|byte| **byte != b' ').is_none_or(|&byte| self.is_separator(byte))
            || line_breaks(inside) == 0
    }

    fn is_separator(&self, byte: u8) -> bool {
        byte == self.delimiter || matches!(byte, b'\n' | b'\r')
    }
}

/// The first quote from `start` on that is not doubled.
fn closing_quote(bytes: &[u8], start: usize) -> Option<usize> {
    let within = &bytes[..bytes.len().min(start + MAX_QUOTED_BYTES)];
    let mut at = start;
    loop {
        at += memchr::memchr(b'"', within.get(at..)?)?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

fn line_breaks(bytes: &[u8]) -> u64 {
    let is_break = |&at: &usize| !bytes[at..].starts_with(b"\r\n");
    memchr::memchr2_iter(b'\n', b'\r', bytes).filter(is_break).count() as u64
}

/// Up to `limit` whole records of `text` that are not empty.
pub fn collect(text: &str, delimiter: u8, is_last: bool, limit: usize) -> Result<Vec<Kept>> {
    let mut records = Vec::new();
    Splitter::new(delimiter, 1).split(text, is_last, |record| {
        if record.filled().next().is_some() {
            records.push(record.kept());
        }
        Ok(if records.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    })?;
    Ok(records)
}
