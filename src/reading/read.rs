//! Files to a reading.

use super::account::{Layout, Reading, Role};
use super::desk::Desk;
use super::files::{self, File, Piece};
use super::{layouts, telling};
use crate::experiment::recipe::Options;

/// `progress` gets the fraction that is done.
pub async fn read(files: &[File<'_>], options: &Options, progress: &dyn Fn(f64)) -> Reading {
    let mut desk = Desk::new(options);
    let pieces = match files::unpack(files, &mut desk, progress) {
        Ok(pieces) if pieces.is_empty() => return desk.reading,
        Ok(pieces) => pieces,
        Err(error) => return Reading { experiment: Err(error), ..desk.reading },
    };
    let start = if pieces.iter().any(|piece| piece.is_sheet) { 0.9 } else { 0.0 };
    let reached = std::cell::Cell::new(0.0);
    let progress = |done: f64| {
        reached.set(done.max(reached.get()));
        progress(start + (1.0 - start) * reached.get());
    };
    let together =
        of_pieces(&pieces.iter().collect::<Vec<_>>(), desk.reading.clone(), options, &progress)
            .await;
    let Some(likeliest) =
        pieces.iter().find(|piece| piece.is_likeliest).filter(|_| pieces.len() > files.len())
    else {
        return together;
    };
    // Sheets fit together as the variants, or as users. Other summaries may be of different tests.
    let are_variants = together.columns().last().is_some_and(|last| last.role == Role::Variant);
    let is_of_users = matches!(
        together.layout,
        Some(Layout::Users | Layout::Events | Layout::Joined | Layout::Orders)
    );
    let has_several = together.tables.len() > 1
        || together.tables.first().is_some_and(|table| table.name != likeliest.name);
    if together.experiment.is_ok() && has_several && (are_variants || is_of_users) {
        return together;
    }
    desk.warn(files::only_sheet(pieces.len(), &likeliest.name));
    if let Some(question) = desk.reading.questions.first_mut() {
        question.chosen = question.choices.iter().position(|choice| choice.0 == likeliest.name);
    }
    of_pieces(&[likeliest], desk.reading, options, &progress).await
}

async fn of_pieces(
    pieces: &[&Piece<'_>],
    so_far: Reading,
    options: &Options,
    progress: &dyn Fn(f64),
) -> Reading {
    let mut desk = Desk::new(options);
    desk.reading = so_far;
    match files::tables(pieces, &mut desk, progress) {
        Ok(mut tables) => {
            let experiment = layouts::read(&mut tables, &mut desk).await;
            telling::tell(&tables, experiment, &mut desk);
        }
        Err(error) => desk.reading.experiment = Err(error),
    }
    desk.reading
}
