//! Orders that name their variant, beside a table that counts each variant's visitors.

use crate::experiment::Experiment;
use crate::experiment::totals::Totals;
use crate::format::{count, quoted};
use crate::numerics::ln;
use crate::reading::account::{Layout, Role};
use crate::reading::desk::Desk;
use crate::reading::roles::clock::{self, Clock};
use crate::reading::roles::{self, user, variant};
use crate::reading::summaries::figures::whole;
use crate::reading::summaries::{audience, running, subtotals};
use crate::reading::users::ledger::{Ledger, User};
use crate::reading::users::sheet::{Sheet, Unit};
use crate::reading::users::{census, gather};
use crate::reading::words::{FILLERS, MAIN, RUNNING, USERS, VARIANT, Wording};
use crate::tables::{Column, Groups, Table};
use crate::{Error, Result};

/// The table of visitors, with its columns.
pub struct Visitors<'a> {
    table: &'a Table<'a>,
    /// None where the variants stand side by side.
    variant: Option<usize>,
    time: Option<usize>,
    /// Each column of visitors, with the variant that heads it, if one does.
    counts: Vec<(usize, &'a str)>,
}

/// A variant's visitors on each of its days, in order.
type Days = Vec<(f64, f64)>;

impl<'a> Visitors<'a> {
    pub fn find(table: &'a Table, desk: &Desk) -> Option<Self> {
        let variant =
            likeliest_variant(table, desk).filter(|_| user::known(table, desk).is_none())?;
        let time = clock::column(table, false, desk);
        let mut labels = table.all(roles::is_label);
        labels.extend(time.into_iter().chain([variant]));
        let is_grid = roles::is_grid(table, Some(variant), time);
        let users =
            roles::tell_apart(table, &labels).then(|| audience::column(table, is_grid, desk))??;
        Some(Self { table, variant: Some(variant), time, counts: vec![(users, "")] })
    }

    /// A column of visitors for each of the variants that `orders` names.
    pub fn side_by_side(table: &'a Table, orders: &'a Table, desk: &Desk) -> Option<Self> {
        let variant =
            likeliest_variant(orders, desk).filter(|_| user::known(table, desk).is_none())?;
        let own = |label: &'a String| {
            let words = label.terms();
            let fits = |c: &Column| {
                c.is_whole
                    && c.has_all(&words)
                    && c.without(&[&words.join(" "), USERS, VARIANT, FILLERS, RUNNING]).is_empty()
            };
            let &[column] = &table.all(fits)[..] else { return None };
            Some((column, label.as_str()))
        };
        let counts: Vec<_> =
            orders.columns()[variant].values.iter().map(own).collect::<Option<_>>()?;
        let time = clock::column(table, false, desk);
        let has_idle =
            orders.first(|c| c.is_measure() && c.says(MAIN) && c.median == 0.0).is_some();
        let is_grid = roles::tell_apart(table, time.as_slice());
        (counts.len() > 1 && is_grid && !has_idle).then_some(Self {
            table,
            variant: None,
            time,
            counts,
        })
    }

    pub async fn read(&self, orders: &Table<'_>, desk: &mut Desk<'_>) -> Result<Experiment> {
        desk.reading.layout = Some(Layout::Orders);
        let name = quoted(&orders.title());
        let variant = likeliest_variant(orders, desk).ok_or_else(|| {
            Error::at(
                "variant",
                format!("Beside a table of visitors, {name} needs a column of variants."),
            )
        })?;
        let buyer =
            user::known(orders, desk).or_else(|| user::by_values(orders, Some(variant), desk));
        if buyer.is_none() {
            desk.warn(format!(
                "{name} has no column of user ids, so each row was taken as a different visitor’s."
            ));
        }
        let unit = buyer.map_or(Unit::Row, Unit::Column);
        let mut sheets = [Sheet::new(orders, unit, Some(variant), true, desk).await?];
        sheets[0].time = sheets[0].time.filter(|_| self.time.is_some());
        let (mut ledger, pairings) = census::scan(&sheets, desk).await?;
        desk.assign(self.table, self.variant, Role::Variant);
        desk.assign(self.table, self.time, Role::Date);
        self.counts.iter().for_each(|count| desk.assign(self.table, count.0, Role::Count));
        if self.variant.is_some() {
            audience::offer(self.table, self.counts[0].0, desk);
        }
        let mut visitors = self.by_day(&mut ledger.variants)?;
        if self.time.is_some() && !self.are_running(&visitors, &ledger, desk) {
            visitors.iter_mut().for_each(|days| {
                (1..days.len()).for_each(|at| days[at].1 += days[at - 1].1);
            });
        }
        admit_the_rest(&mut ledger, visitors)?;
        let mut experiment = gather::summarise(ledger, &pairings, &sheets[0], desk)?;
        (experiment.record.rows, experiment.record.repeated) = (None, None);
        Ok(experiment)
    }

    /// In the order of `variants`.
    fn by_day(&self, variants: &mut Groups) -> Result<Vec<Days>> {
        let Self { table, variant, time, ref counts } = *self;
        let (users, axes) = (Some(counts[0].0), &[variant, time]);
        subtotals::leave_out(
            table,
            &subtotals::Roles { counts: [users, None], axes, titles: &[] },
        )?;
        let (mut clock, mut rows) = (time.map(|column| Clock::new(table, column)), Vec::new());
        table.scan(|row| {
            let day = clock
                .as_mut()
                .map_or(Ok(Some(0.0)), |clock| Ok(clock.read(row)?.map(|time| clock.day(time))))?;
            for &(users, header) in counts {
                let name = variant.map_or(Some(header), |at| row.label(at));
                if let (Some(day), Some(name), Some(visitors)) = (day, name, row.count(users)) {
                    rows.push((variants.index(name)?, day, whole(row, visitors, "users")?));
                }
            }
            Ok(())
        })?;
        rows.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut all = vec![Days::new(); variants.names().len()];
        for day in rows.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            all[day[0].0].push((day[0].1, day.iter().map(|row| row.2).sum()));
        }
        Ok(all)
    }

    fn are_running(&self, visitors: &[Days], ledger: &Ledger, desk: &mut Desk) -> bool {
        let column = &self.table.columns()[self.counts[0].0];
        let named =
            (column.says(RUNNING) || column.says("daily new")).then(|| column.says(RUNNING));
        let stated = desk.options.totals.map(|totals| totals == Totals::Cumulative).or(named);
        let rises = |days: &Days| days.len() != 1 && days.is_sorted_by(|a, b| a.1 < b.1);
        let could_run = visitors.iter().all(rises) && visitors.iter().any(|days| days.len() > 2);
        let has_doubled =
            |days: &Days| matches!(days[..], [first, .., last] if last.1 > 2.0 * first.1);
        let has_doubled = visitors.iter().any(has_doubled);
        let guess =
            || if ledger.clock.is_some() { follow_gains(visitors, ledger) } else { has_doubled };
        let is_running = stated.unwrap_or(could_run && guess());
        let is_doubtful = stated.is_none() && could_run && (is_running || has_doubled);
        running::tell(!is_running, is_doubtful, desk);
        if !is_running {
            desk.note("A visitor who came on two days counts as two.");
        }
        is_running
    }
}

/// Whether the buyers' days are likelier if a day's visitors are its gain than if they are its figure.
fn follow_gains(visitors: &[Days], ledger: &Ledger) -> bool {
    let sums: Vec<f64> = visitors.iter().map(|days| days.iter().map(|day| day.1).sum()).collect();
    let evidence = |user: &User| {
        let days = visitors.get(usize::from(user.variant))?;
        let at = days.iter().position(|day| day.0 == ledger.day(user.time))?;
        let gain = days[at].1 - at.checked_sub(1).map_or(0.0, |before| days[before].1);
        Some(
            ln(gain.max(1.0) / days.last()?.1)
                - ln(days[at].1.max(1.0) / sums[usize::from(user.variant)]),
        )
    };
    ledger.users.iter().filter_map(evidence).sum::<f64>() > 0.0
}

/// Adds the visitors who ordered nothing, day by day. `visitors` are running totals.
fn admit_the_rest(ledger: &mut Ledger, visitors: Vec<Days>) -> Result<()> {
    for (variant, so_far) in (0..).zip(visitors) {
        let buyers = ledger.users.iter().filter(|user| user.variant == variant);
        let mut buyers: Vec<f64> = buyers.map(|user| ledger.day(user.time)).collect();
        buyers.sort_unstable_by(f64::total_cmp);
        let (visitors, mut admitted) = (so_far.last().map_or(0.0, |day| day.1), 0.0);
        let rest = visitors - buyers.len() as f64;
        if rest < 0.0 {
            let name = quoted(&ledger.variants.names()[usize::from(variant)]);
            let [buyers, visitors] = [buyers.len() as f64, visitors].map(count);
            return Err(Error::general(format!(
                "{name} has {buyers} users with an order, but only {visitors} visitors."
            )));
        }
        for (day, visitors) in so_far {
            let due = (visitors - buyers.partition_point(|&first| first <= day) as f64).min(rest);
            while admitted < due {
                ledger.admit(variant, if ledger.clock.is_some() { day } else { f64::INFINITY })?;
                admitted += 1.0;
            }
        }
    }
    Ok(())
}

fn likeliest_variant(table: &Table, desk: &Desk) -> Option<usize> {
    let ranked = variant::ranked(table, user::known(table, desk), None, desk);
    let guess = ranked.first().filter(|best| best.0 >= 0).map(|best| best.1);
    crate::reading::desk::named(table, &desk.options.variant).unwrap_or(guess)
}
