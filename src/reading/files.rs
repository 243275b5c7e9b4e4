//! Files and the sheets of workbooks as tables. Those with the same columns become one.

use super::desk::{Desk, plainly};
use crate::format::{listed, quoted};
use crate::tables::{Convention, Crew, Source, Table, Workbook, filled_down};
use crate::{Error, Result};

pub const MAX_FILES: usize = 200;

/// One that was gzip or Parquet has been [unpacked](crate::tables::unpacked).
pub struct File<'a> {
    pub name: String,
    pub source: &'a dyn Source,
    pub crew: Option<&'a dyn Crew>,
}

/// A file of text, or the text of a sheet.
pub struct Piece<'a> {
    pub name: String,
    file: &'a File<'a>,
    /// In place of the file's own.
    text: Option<Vec<u8>>,
    pub is_sheet: bool,
    /// Of a workbook's several sheets, the one to read if they do not fit together.
    pub is_likeliest: bool,
}

pub fn unpack<'a>(
    files: &'a [File<'a>],
    desk: &mut Desk,
    progress: &dyn Fn(f64),
) -> Result<Vec<Piece<'a>>> {
    if files.len() > MAX_FILES {
        return Err(Error::general(format!("The limit is {MAX_FILES} files.")));
    }
    let mut pieces = Vec::new();
    for file in files {
        let name = file.name.trim_end_matches(".gz");
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_owned();
        let Some(mut workbook) = Workbook::open(file.source)? else {
            let text = with_every_label(file.source, &stem, desk);
            pieces.push(Piece { name: stem, file, text, is_sheet: false, is_likeliest: true });
            continue;
        };
        let sheets = workbook.sheets();
        if sheets.is_empty() {
            return Err(Error::general("The workbook has no visible sheet of cells."));
        }
        let given = desk.given("sheet", &desk.options.sheet, &sheets)?;
        let likeliest = given.unwrap_or_else(|| workbook.likeliest_sheet());
        let is_one = given.is_some() || sheets.len() == 1 || files.len() > 1;
        if sheets.len() > 1 {
            let mut choices = plainly(&sheets);
            choices.push((String::new(), "All that fit together".into()));
            desk.ask(
                ("sheet", "Which sheet?"),
                choices,
                Some(if is_one { likeliest } else { sheets.len() }),
                false,
            );
        }
        if sheets.len() > 1 && is_one && given.is_none() {
            desk.warn(only_sheet(sheets.len(), &sheets[likeliest]));
        }
        for (at, sheet) in sheets.iter().enumerate().filter(|(at, _)| !is_one || *at == likeliest) {
            let text = workbook
                .text(sheet, &|done| progress(0.9 * (at as f64 + done) / sheets.len() as f64))?;
            let name = if files.len() > 1 { stem.clone() } else { sheet.clone() };
            let text = with_every_label(&text, &name, desk).or(Some(text));
            pieces.push(Piece { name, file, text, is_sheet: true, is_likeliest: at == likeliest });
        }
    }
    Ok(pieces)
}

pub fn only_sheet(sheets: usize, name: &str) -> String {
    format!("The workbook has {sheets} sheets; only the sheet {} was read.", quoted(name))
}

fn with_every_label(source: &dyn Source, name: &str, desk: &mut Desk) -> Option<Vec<u8>> {
    let warning = format!("In {}, an empty label was read as the one above it.", quoted(name));
    filled_down(source).inspect(|_| desk.warn(warning))
}

/// Among a workbook's sheets, a cover or a note is passed over.
pub fn tables<'a>(
    pieces: &[&'a Piece],
    desk: &mut Desk,
    progress: &'a dyn Fn(f64),
) -> Result<Vec<Table<'a>>> {
    let mut tables: Vec<Table> = Vec::new();
    for piece in pieces {
        let opened = match &piece.text {
            Some(text) => Table::open(text, progress)
                .map(|table| if piece.is_sheet { table.made_from("A sheet") } else { table }),
            None => Table::open(piece.file.source, progress).map(|table| {
                let is_parquet = piece.file.name.to_lowercase().ends_with(".parquet");
                if is_parquet { table.made_from("Parquet") } else { table }
                    .helped_by(piece.file.crew)
            }),
        };
        let table = match opened {
            Ok(table) if piece.is_likeliest || table.columns().len() > 1 => table,
            Err(error) if piece.is_likeliest && pieces.len() == 1 => return Err(error),
            Err(error) if piece.is_likeliest => {
                return Err(Error::general(format!("{}: {error}", quoted(&piece.name))));
            }
            _ => continue,
        };
        let unstacked =
            tables.iter_mut().try_fold(table.named(&piece.name), |table, known| known.stack(table));
        tables.extend(unstacked);
    }
    let options = desk.options;
    for (convention, given) in
        Convention::ALL.into_iter().zip([&options.decimal, &options.date_order, &options.rate_unit])
    {
        let Some(given) = given else { continue };
        let names: Vec<&str> = convention.options().iter().map(|option| option.0).collect();
        let option = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(given.trim()))
            .ok_or_else(|| {
                Error::at(
                    convention.key(),
                    format!("{} is not a choice. Use {}.", quoted(given), listed(&names, "or")),
                )
            })?;
        tables.iter().for_each(|table| table.follow(convention, option));
        offer(convention, Some(option), false, desk);
    }
    Ok(tables)
}

pub fn offer(convention: Convention, chosen: Option<usize>, is_doubtful: bool, desk: &mut Desk) {
    let choices = convention.options().iter().map(|&(value, label)| (value.into(), label.into()));
    desk.ask((convention.key(), convention.label()), choices.collect(), chosen, is_doubtful);
}

/// A browser gives no reason why it cannot read a file.
pub fn unreadable() -> Error {
    Error::general(
        "The file could not be read. It may be a folder, or have changed since it was chosen. Choose it again.",
    )
}
