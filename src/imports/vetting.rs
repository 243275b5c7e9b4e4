//! Sets aside the columns and rows of a file of summaries that would give a wrong verdict.

use super::Import;
use super::audience::{self, VISITS};
use super::headers::{Figure, Group, Headers, Role, is_named_as_conversions};
use super::labels::METRIC_NAMES;
use super::subtotals::{self, Roles};
use super::vocabulary::{self, PEOPLE, RUNNING};
use crate::format::{quoted, some_of};
use crate::links::Page;
use crate::tables::{Filter, Kind, Row, Table, words};
use crate::{Error, Result};

impl Headers {
    /// Keeps the figures that can be tested. `axes` are the columns of the variant and the time.
    pub fn vet(
        &mut self,
        table: &Table,
        axes: &[Option<usize>],
        experiment: Option<usize>,
        import: &mut Import,
    ) -> Result<()> {
        if let [only] = &self.groups[..] {
            audience::offer(table, only.users, import)?;
        }
        let titles = [table.find(METRIC_NAMES), experiment];
        for group in &mut self.groups {
            let is_label = |at: usize| axes.contains(&Some(at)) || titles.contains(&Some(at));
            group.figures.retain(|figure| !is_label(figure.column));
            group.drop_untestable(table, import)?;
            for at in 0..group.figures.len() {
                group.figures[at].repeats = group.repeated_count(table, &group.figures[at]);
            }
        }
        let first = &self.groups[0];
        if let Some(metric) = titles[0].filter(|_| first.with(Role::Mean).next().is_none()) {
            leave_out_amounts(table, metric);
        }
        let counts = [Some(first.users), first.with(Role::Conversions).next().map(|f| f.column)];
        let prefers_totals = import.link.page == Page::Readout;
        subtotals::leave_out(table, &Roles { counts, axes, titles: &titles, prefers_totals })
    }
}

impl Group {
    pub fn with(&self, role: Role) -> impl Iterator<Item = &Figure> {
        self.figures.iter().filter(move |figure| figure.role == role)
    }

    /// Warns of the columns in `read` that were taken on trust.
    pub fn caution(&self, table: &Table, read: &[usize], import: &mut Import) {
        let doubtful = |role: Role, is_doubtful: fn(&[String]) -> bool| {
            let columns = self.with(role).map(|f| f.column).filter(|at| read.contains(at));
            let columns = columns.map(|at| &table.columns()[at]).filter(|c| is_doubtful(c.words()));
            let names: Vec<String> = columns.map(|column| quoted(&column.name)).collect();
            (!names.is_empty()).then(|| some_of(names))
        };
        import
            .warnings
            .extend(doubtful(Role::Conversions, |name| !vocabulary::is_deed(name)).map(|names| {
            format!(
                "Read as counts of users: {names}. If that is money, or one user can count twice, \
                 the result is wrong: give an average and its standard deviation instead."
            )
        }));
        import.warnings.extend(doubtful(Role::Mean, vocabulary::may_be_per_event).map(|names| {
            format!(
                "Read as averages over all users: {names}. If that is per order or per session, \
                 the result is wrong: give rows with a user id instead."
            )
        }));
    }

    fn drop_untestable(&mut self, table: &Table, import: &mut Import) -> Result<()> {
        let reasons: Vec<_> = self.figures.iter().map(|f| self.objection(table, f)).collect();
        if let [Some(reason), ..] = &reasons[..]
            && !reasons.contains(&None)
        {
            return Err(Error::general(reason));
        }
        let mut verdicts = reasons.iter();
        self.figures.retain(|_| verdicts.next() == Some(&None));
        import.warnings.extend(reasons.into_iter().flatten().map(|why| why + " It was left out."));
        Ok(())
    }

    /// Why `figure` cannot be tested, if it cannot.
    fn objection(&self, table: &Table, figure: &Figure) -> Option<String> {
        let (column, users) = (&table.columns()[figure.column], &table.columns()[self.users]);
        let is_count = figure.role == Role::Conversions;
        let is_spread_out = !is_count && figure.role != Role::Rate;
        // A lone column is surely the conversions, and a wrong cell in it gets a message of its own.
        let is_surely_count = is_named_as_conversions(column) || self.figures.len() == 1;
        let could_count = is_surely_count || (column.is_whole && column.max <= users.max);
        let is_amount = column.is_money() || vocabulary::is_amount(column.words(), &figure.subject);
        // Whether another figure says the same, and differs from this one in having `word`.
        let has_twin = |word: &[&str]| {
            let differs = |at: usize| table.columns()[at].has_word(word) != column.has_word(word);
            self.with(figure.role).any(|f| f.subject == figure.subject && differs(f.column))
        };
        let splits_rows = column.kind == Kind::Binary
            && column.distinct == 2
            && audience::full_grid(table).is_some_and(|rows| 2 * rows == column.filled);
        let is_out_of_step = column.has_word(RUNNING) != users.has_word(RUNNING)
            && (column.has_word(&["daily"]) || users.has_word(&["daily"]) || has_twin(RUNNING));

        let why = if !is_spread_out && vocabulary::is_setting(column.words()) {
            "describes the test, and not what its users did."
        } else if is_count && (is_amount || !could_count) {
            "is no count of users, and a total cannot be tested without its spread. Give its \
             average and standard deviation, as in “revenue mean” and “revenue sd”, or a row for \
             each user."
        } else if is_count && !column.has_word(&["unique"]) && has_twin(&["unique"]) {
            "can count a user more than once, unlike the unique count beside it."
        } else if is_count && splits_rows {
            "splits each variant into a row for yes and a row for no. Give one row, with its \
             users and its conversions."
        } else if is_spread_out
            && users.has_word(PEOPLE)
            && vocabulary::is_per_event(column.words())
        {
            "is per order or per session, so it cannot be tested from the number of users. Give \
             rows with a user id."
        } else if is_out_of_step {
            let (name, users) = (quoted(&column.name), quoted(&users.name));
            return Some(format!("Of {name} and {users}, only one is a running total."));
        } else {
            return None;
        };
        Some(format!("{} {why}", quoted(&column.name)))
    }

    /// The count that the rate `figure` comes from, by their names or by their cells.
    fn repeated_count(&self, table: &Table, figure: &Figure) -> Option<usize> {
        if figure.role != Role::Rate {
            return None;
        }
        let stem = |figure: &Figure| figure.subject.concat().trim_end_matches('s').to_owned();
        let is_conversions = |f: &Figure| is_named_as_conversions(&table.columns()[f.column]);
        let is_general = is_conversions(figure)
            || (figure.subject.is_empty() && !table.columns()[figure.column].has_word(&["ctr"]));
        let is_namesake =
            |count: &&Figure| stem(count) == stem(figure) || (is_general && is_conversions(count));
        let mut wholes = table.all(|column| column.is_measure() && column.has_word(VISITS));
        wholes.truncate(3);
        wholes.push(self.users);
        let gives_rate = |count: &&Figure| {
            wholes.iter().any(|&whole| {
                let columns = [figure.column, count.column, whole];
                let mut verdicts =
                    table.opening_rows().filter_map(|row| is_quotient(&row, columns));
                verdicts.next() == Some(true) && verdicts.all(|agrees| agrees)
            })
        };
        let counts = || self.with(Role::Conversions);
        // A rate with a subject of its own can match another count by chance.
        let is_nameless = is_general || figure.subject.is_empty();
        let by_cells = || counts().filter(|_| is_nameless).find(gives_rate);
        counts().find(is_namesake).or_else(by_cells).map(|count| count.column)
    }
}

/// Whether the rate is the count over the whole, as a fraction or in percent, to its last digit.
fn is_quotient(row: &Row, [rate, count, whole]: [usize; 3]) -> Option<bool> {
    let quotient = row.count(count)? / row.count(whole).filter(|&whole| whole > 0.0)?;
    let (text, value) = (row.text(rate), row.number(rate)?);
    let decimals = text.rsplit_once(['.', ',']).map_or("", |(_, decimals)| decimals);
    let digits = decimals.bytes().take_while(u8::is_ascii_digit).count().min(9);
    let step = 0.1_f64.powi(digits as i32) * if text.contains('%') { 0.01 } else { 1.0 };
    // A spreadsheet writes 10.00% as 0.1, which is not 0.14 rounded.
    let is_near = |exact: f64| (exact - value).abs() <= (0.51 * step).min(0.1 * exact);
    Some(is_near(quotient) || is_near(100.0 * quotient))
}

/// In a table with a row for each metric and no averages, the rows of money, time and the like.
pub fn leave_out_amounts(table: &Table, metric: usize) {
    for label in &table.columns()[metric].values {
        let words = words(label);
        if vocabulary::is_amount(&words, &words) && !words.iter().any(|word| word == "rate") {
            let reason =
                Some("a total of money or time, which cannot be tested without its spread");
            table.narrow(Filter { column: metric, label: label.clone(), keeps: false, reason });
        }
    }
}
