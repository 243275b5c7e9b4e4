//! Whether dated summaries are running totals or each day's own figures.

use super::grid::Grid;
use crate::experiment::totals::{DIP, Fall, GROWTH, Origin, Totals};
use crate::experiment::{Cell, Experiment};
use crate::reading::desk::Desk;
use crate::{Error, Result};

/// What the counts do from one look to the next.
#[derive(Default)]
struct Trend {
    /// For each look, whether any count fell by more than a dip.
    has_fall: Vec<bool>,
    steps: usize,
    /// Steps at which the users fell, and at which all counts rose.
    user_falls: usize,
    rises: usize,
    /// The users of all series together, first and last; and their conversions.
    ends: [[f64; 2]; 2],
    has_grown: bool,
}

impl Trend {
    fn of(grid: &Grid) -> Self {
        let mut trend = Self { has_fall: vec![false; grid.looks], ..Self::default() };
        for series in &grid.series {
            let known = series.iter().enumerate().filter_map(|(at, found)| Some((at, (*found)?.0)));
            let mut known: Vec<_> = known.filter(|(_, entry)| entry.cell.users > 0.0).collect();
            let [(_, first), .., (_, last)] = known[..] else { continue };
            let has_grown = last.cell.users >= GROWTH * first.cell.users;
            trend.has_grown |= has_grown;
            known.retain(|(_, entry)| !(has_grown && entry.was_empty));
            let counts = |cell: Cell| [Some(cell.users), cell.conversions()];
            for (ends, entry) in trend.ends.iter_mut().zip([first, last]) {
                (0..2).for_each(|at| ends[at] += counts(entry.cell)[at].unwrap_or(0.0));
            }
            for step in known.windows(2) {
                let both = counts(step[0].1.cell).into_iter().zip(counts(step[1].1.cell));
                let both: Vec<(f64, f64)> = both.filter_map(|(from, to)| from.zip(to)).collect();
                trend.has_fall[step[1].0] |= both.iter().any(|(from, to)| *to < (1.0 - DIP) * from);
                trend.steps += 1;
                trend.user_falls += usize::from(both[0].1 < both[0].0);
                trend.rises += usize::from(both.iter().all(|(from, to)| to > from));
            }
        }
        trend
    }

    /// Whether they are daily figures, and whether that is in doubt. Running totals are the safer
    /// guess, because adding them up would multiply the evidence.
    fn verdict(&self) -> (bool, bool) {
        let steps = self.has_fall.len() - 1;
        let falling = self.has_fall.iter().filter(|has_fall| **has_fall).count();
        let grows = |at: usize| self.ends[1][at] >= GROWTH * self.ends[0][at].max(1.0);
        let is_steady = 2 * self.rises > self.steps;
        match falling {
            0 if grows(0) || grows(1) => (false, false),
            0 => (steps > 1 && !is_steady, steps < 6 || !is_steady),
            1 if self.has_grown => (false, false),
            _ if grows(0) => (4 * falling >= steps || self.user_falls * 5 > self.steps, true),
            _ => (true, steps < 2 || 4 * falling < steps),
        }
    }
}

/// `says_running` is what the headers say, which comes before what the counts suggest.
pub fn choose(
    grid: &Grid,
    says_running: Option<bool>,
    is_ordered: bool,
    desk: &mut Desk,
) -> Result<Totals> {
    let trend = Trend::of(grid);
    if trend.steps == 0 && grid.looks < 2 {
        return Ok(Totals::Cumulative);
    }
    let stated = desk.options.totals.map(|totals| totals == Totals::Daily);
    let stated = stated.or(says_running.map(|is_running| !is_running));
    if stated.is_none() && !is_ordered && trend.steps > 0 && trend.user_falls == trend.steps {
        ask(None, true, desk);
        let message = "The counts fall at every look. If they are running totals, give their dates \
                       or put the oldest first; if not, say that they are each day's new users \
                       (totals=daily).";
        return Err(Error::at("totals", message));
    }
    let (is_daily, is_doubtful) = stated.map_or_else(|| trend.verdict(), |daily| (daily, false));
    Ok(tell(is_daily, is_doubtful, desk))
}

fn ask(is_daily: Option<bool>, is_doubtful: bool, desk: &mut Desk) {
    let choices = [("cumulative", "Everyone so far"), ("daily", "That day's new users")];
    let choices = choices.map(|(value, label)| (value.into(), label.into())).into();
    let question = ("totals", "What does each row count?");
    desk.ask(question, choices, is_daily.map(usize::from), is_doubtful);
}

/// Says how the rows were read, and offers the other way.
pub fn tell(is_daily: bool, is_doubtful: bool, desk: &mut Desk) -> Totals {
    ask(Some(is_daily), is_doubtful, desk);
    let reading = match is_daily {
        true => "The rows were read as each day's new users, and added up.",
        false => "The rows were read as running totals.",
    };
    match is_doubtful {
        true => desk.warn(format!("{reading} If that is wrong, say how they count (totals).")),
        false => desk.note(reading),
    }
    if is_daily { Totals::Daily } else { Totals::Cumulative }
}

/// After a clean-up the latest totals are the true ones, so the looks just above them go.
pub fn keep_last(experiment: &mut Experiment, desk: &mut Desk) {
    let Some((last, earlier)) = experiment.looks.split_last_mut() else { return };
    for look in earlier {
        let groups = look.groups.iter_mut().zip(&last.groups);
        for (cell, end) in groups.flat_map(|(own, end)| own.cells.iter_mut().zip(&end.cells)) {
            let both = [Some((cell.users, end.users)), cell.conversions().zip(end.conversions())];
            let exceeds = |by: f64| both.iter().flatten().any(|(own, end)| *end < (1.0 - by) * own);
            if exceeds(0.0) && !exceeds(DIP) {
                *cell = Cell::default();
                desk.warn("Left out the looks after which a running total dips to its last value.");
            }
        }
    }
}

impl Origin for Grid {
    fn place(&self, fall: &Fall) -> String {
        let series = (0..self.segments.len())
            .map(|at| &self.series[self.place(at, fall.variant, fall.metric)]);
        let line = series.filter_map(|series| series[fall.look]).map(|(_, line)| line).next();
        format!("line {}", line.unwrap_or(0))
    }

    fn error(&self, fall: &Fall, problem: &str) -> Error {
        Error::general(format!("L{}: {problem}", &Origin::place(self, fall)[1..]))
    }
}
