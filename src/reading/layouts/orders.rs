//! Orders that name their variant, beside a table that counts each variant's visitors.

use crate::experiment::Experiment;
use crate::experiment::totals::Totals;
use crate::format::{count, quoted};
use crate::reading::account::{Layout, Role};
use crate::reading::desk::Desk;
use crate::reading::roles::clock::{self, Clock};
use crate::reading::roles::{self, user, variant};
use crate::reading::summaries::figures::whole;
use crate::reading::summaries::{audience, subtotals};
use crate::reading::users::ledger::Ledger;
use crate::reading::users::sheet::{Sheet, Unit};
use crate::reading::users::{census, gather};
use crate::reading::words::{RUNNING, Wording};
use crate::tables::Table;
use crate::{Error, Result};

/// The table of visitors, with its columns.
pub struct Visitors<'a> {
    table: &'a Table<'a>,
    variant: usize,
    time: Option<usize>,
    users: usize,
}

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
        Some(Self { table, variant, time, users })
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
        for (column, role) in [
            (Some(self.variant), Role::Variant),
            (self.time, Role::Date),
            (Some(self.users), Role::Count),
        ] {
            desk.assign(self.table, column, role);
        }
        audience::offer(self.table, self.users, desk);
        self.admit_the_rest(&mut ledger, desk)?;
        if self.time.is_some() {
            desk.note(
                "The daily visitors were added up, so one who came on two days counts as two.",
            );
        }
        let mut experiment = gather::summarise(ledger, &pairings, &sheets[0], desk)?;
        (experiment.record.rows, experiment.record.repeated) = (None, None);
        Ok(experiment)
    }

    /// Adds the visitors who ordered nothing, day by day.
    fn admit_the_rest(&self, ledger: &mut Ledger, desk: &Desk) -> Result<()> {
        let Self { table, variant, time, users } = *self;
        subtotals::leave_out(
            table,
            &subtotals::Roles {
                counts: [Some(users), None],
                axes: &[Some(variant), time],
                titles: &[],
            },
        )?;
        let (mut clock, mut rows) = (time.map(|column| Clock::new(table, column)), Vec::new());
        table.scan(|row| {
            let day = clock
                .as_mut()
                .map_or(Ok(Some(0.0)), |clock| Ok(clock.read(row)?.map(|time| clock.day(time))))?;
            if let (Some(day), Some(name), Some(visitors)) =
                (day, row.label(variant), row.count(users))
            {
                rows.push((
                    ledger.variants.index(name)? as u8,
                    day,
                    whole(row, visitors, "users")?,
                ));
            }
            Ok(())
        })?;
        rows.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let is_running = desk
            .options
            .totals
            .map_or(table.columns()[users].says(RUNNING), |totals| totals == Totals::Cumulative);
        for (variant, name) in (0..).zip(ledger.variants.names().to_vec()) {
            let buyers = ledger.users.iter().filter(|user| user.variant == variant);
            let mut buyers: Vec<f64> = buyers.map(|user| ledger.day(user.time)).collect();
            buyers.sort_unstable_by(f64::total_cmp);
            let mut so_far = Vec::new();
            for day in
                rows.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|day| day[0].0 == variant)
            {
                let before =
                    so_far.last().filter(|_| !is_running).map_or(0.0, |&(_, visitors)| visitors);
                so_far.push((day[0].1, before + day.iter().map(|row| row.2).sum::<f64>()));
            }
            let (visitors, mut admitted) = (so_far.last().map_or(0.0, |day| day.1), 0.0);
            let rest = visitors - buyers.len() as f64;
            if rest < 0.0 {
                let (name, buyers, visitors) =
                    (quoted(&name), count(buyers.len() as f64), count(visitors));
                return Err(Error::general(format!(
                    "{name} has {buyers} users with an order, but only {visitors} visitors."
                )));
            }
            for (day, visitors) in so_far {
                let due =
                    (visitors - buyers.partition_point(|&first| first <= day) as f64).min(rest);
                while admitted < due {
                    ledger
                        .admit(variant, if ledger.clock.is_some() { day } else { f64::INFINITY })?;
                    admitted += 1.0;
                }
            }
        }
        Ok(())
    }
}

fn likeliest_variant(table: &Table, desk: &Desk) -> Option<usize> {
    let ranked = variant::ranked(table, user::known(table, desk), None, desk);
    let guess = ranked.first().filter(|best| best.0 >= 0).map(|best| best.1);
    crate::reading::desk::named(table, &desk.options.variant).unwrap_or(guess)
}
