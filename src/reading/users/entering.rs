//! The loop over the rows, which enters each in the ledger.

use super::exposure::Exposures;
use super::labels::Labels;
use super::ledger::{CROSSED, Ledger, UNASSIGNED, User, Value};
use super::quantity::{Counted, Quantity, add};
use super::sheet::{Sheet, Unit};
use crate::Result;
use crate::experiment::recipe::Per;
use crate::reading::roles::clock::Clock;
use crate::tables::{Form, Groups, Id, Row, Rows};
use hashbrown::{HashMap, HashSet};

/// Numbers noted for users’ days: 400 MB.
const MAX_NOTED: usize = 50_000_000;
/// Rows kept for percentiles. Beyond this, those of a random half of the users are.
const MAX_VALUES: usize = 3_000_000;
const MAX_ROW_IDS: usize = 10_000_000;
const TOO_EARLY: &str = "from before their user came into the test";

struct Visit {
    user: usize,
    /// Whether it is the user's first row in its table.
    is_new: bool,
    is_at_other_time: bool,
    first_day: f64,
    day: f64,
}

/// The state of one table's scan.
struct Pass<'a> {
    sheet: &'a Sheet<'a>,
    /// Among the sheets.
    place: usize,
    /// Whether it admits users and gives them their variant.
    assigns: bool,
    clock: Option<Clock>,
    exposures: Exposures,
    kinds: Groups,
    /// Of the present batch: the rows that count, what they are to their users, and their numbers.
    counted: Vec<Counted>,
    visits: Vec<Visit>,
    entries: Vec<f64>,
    row_ids: HashSet<u64>,
    is_met: Vec<bool>,
    reach: (bool, usize),
}

impl Ledger {
    /// Reads the table at `place` among the sheets. The first must come first.
    pub async fn scan(&mut self, sheet: &Sheet<'_>, place: usize) -> Result<()> {
        let (table, assigns) = (sheet.table, place == 0 || sheet.variant.is_some());
        let is_used = assigns
            || !sheet.keys.is_empty()
            || self.quantities.iter().any(|quantity| quantity.sheet == place);
        let time = sheet.time.filter(|_| place == 0 || (is_used && self.clock.is_some()));
        let mut clock = time.map(|column| Clock::new(table, column));
        let mut pass = Pass {
            sheet,
            place,
            assigns,
            exposures: Exposures::of(sheet, clock.as_mut()).await?,
            clock,
            kinds: Groups::new("kinds of event", usize::MAX),
            counted: Vec::new(),
            visits: Vec::new(),
            entries: Vec::new(),
            row_ids: HashSet::new(),
            is_met: vec![false; self.users.len()],
            reach: (false, 0),
        };
        sheet.kinds.iter().try_for_each(|kind| pass.kinds.index(kind).map(drop))?;
        match sheet.unit {
            Unit::Column(ids) if place == 0 && table.columns()[ids].is_unique => {
                self.expect(table.likely_rows(), true);
            }
            Unit::Row => self.expect(table.likely_rows(), false),
            _ => {}
        }
        if sheet.variant.is_none() && place == 0 {
            self.variants.index("All users")?;
        }
        table.scan_for(self.wanted(&pass), &mut |rows| self.enter_all(rows, &mut pass)).await?;
        self.clock = self.clock.take().or(pass.clock);
        self.reach.push(pass.reach);
        Ok(())
    }

    fn wanted(&self, Pass { sheet, place, clock, .. }: &Pass) -> Vec<(usize, Form)> {
        let texts = sheet.variant.into_iter().chain(sheet.event).chain(sheet.keys.iter().copied());
        let mut wanted: Vec<_> = texts.map(|column| (column, Form::Text)).collect();
        if let Unit::Column(ids) = sheet.unit {
            wanted.push((ids, Form::Id));
        }
        let has_copies = self.quantities.iter().any(|own| own.sheet == *place && own.is_of_parent);
        wanted.extend(sheet.parent.filter(|_| has_copies).map(|column| (column, Form::Text)));
        wanted.extend(sheet.row_id.map(|_| (0, Form::Row)));
        wanted.extend(clock.iter().map(Clock::wanted));
        wanted.extend(self.labels.iter().filter(|own| own.sheet == *place).map(Labels::wanted));
        wanted.extend(
            self.quantities.iter().filter(|own| own.sheet == *place).flat_map(Quantity::wanted),
        );
        wanted
    }

    fn enter_all(&mut self, rows: &Rows, pass: &mut Pass) -> Result<()> {
        if let Unit::Column(ids) = pass.sheet.unit {
            let touch = |user: usize| {
                let record = self.record(user);
                self.users[user].rows ^ (record[0] + record[self.slots - 1]).to_bits() as u32
            };
            self.ids.warm(rows.ids(ids), touch);
        }
        pass.counted.clear();
        pass.visits.clear();
        rows.each(|at, row| self.meet(at, row, pass))?;
        self.open_records()?;
        let Pass {
            sheet, place, ref counted, ref visits, ref mut entries, ref mut row_ids, ..
        } = *pass;
        entries.resize(counted.len() * self.slots, f64::NAN);
        for at in 0..self.quantities.len() {
            let quantity = &mut self.quantities[at];
            if quantity.sheet != place {
                continue;
            }
            quantity.read(rows, counted, entries.chunks_exact_mut(self.slots));
            let Quantity { quantile, per, has_weight, slot, denominator, .. } = *quantity;
            if let Some(parent) = sheet.parent.filter(|_| quantity.is_of_parent) {
                for (own, entry) in counted.iter().zip(entries.chunks_mut(self.slots)) {
                    let (row, value) = (rows.row(own.at), entry[slot].to_bits());
                    let key = Id::of(row.text(parent)).hash().rotate_left(at as u32 + 1) ^ value;
                    if !row.is_missing(parent) && has_seen(row_ids, key) {
                        entry[slot..=slot + usize::from(has_weight)].fill(f64::NAN);
                    }
                }
            }
            if quantile.is_some()
                && has_weight
                && denominator.is_none()
                && matches!(per, None | Some(Per::Row))
            {
                for (&Visit { user, day, .. }, entry) in
                    visits.iter().zip(entries.chunks(self.slots))
                {
                    self.keep(Value {
                        value: entry[slot],
                        day,
                        user: user as u32,
                        quantity: at as u32,
                    });
                }
            }
        }
        for (visit, entry) in visits.iter().zip(entries.chunks_exact(self.slots)) {
            if place == 0 && !visit.is_new {
                self.compare(visit.user, entry, visit.is_at_other_time);
            }
            if place > 0 || !visit.is_new {
                self.note(visit, entry);
            }
            add(&mut self.records[visit.user * self.slots..], entry);
            self.users[visit.user].rows += u32::from(place == 0);
        }
        Ok(())
    }

    /// Finds the row's user, and adds the row to those that count unless it is left out.
    #[inline]
    fn meet(&mut self, at: usize, row: &Row, pass: &mut Pass) -> Result<()> {
        let Pass { sheet, place, assigns, .. } = *pass;
        let Pass { clock, exposures, kinds, counted, visits, row_ids, is_met, reach, .. } = pass;
        // A row's cells leave out its file's name, which may be its kind of event.
        let of_kind = |hash: u64| hash ^ sheet.event.map_or(0, |at| Id::of(row.text(at)).hash());
        if sheet.row_id.is_some() && row.hash().is_some_and(|hash| has_seen(row_ids, of_kind(hash)))
        {
            row.leave_out("duplicates, with the same id as an earlier row");
            return Ok(());
        }
        let time = clock.as_mut().map_or(Ok(None), |clock| clock.read(row))?;
        if exposures.follow(sheet, row, time) {
            row.leave_out(TOO_EARLY);
            return Ok(());
        }
        let found = match (sheet.bridge, sheet.unit) {
            (Some(bridge), Unit::Column(key)) => {
                self.owner(row, key, bridge).map(|(user, then)| (user, time.or(Some(then))))
            }
            _ => self.identify(row, sheet, assigns, time)?.map(|user| (user, time)),
        };
        let Some((user, time)) = found else { return Ok(()) };
        let own = self.users[user].time;
        let time = time.unwrap_or(if assigns { f64::INFINITY } else { own });
        let clock = clock.as_ref().or(self.clock.as_ref());
        let [day, first_day] = [time, own].map(|time| clock.map_or(time, |clock| clock.day(time)));
        if user == is_met.len() {
            is_met.push(false);
        }
        let is_new = !std::mem::replace(&mut is_met[user], true);
        *reach = (reach.0 || !is_new, reach.1 + usize::from(is_new));
        if !self.labels.is_empty() && (time <= own || !assigns) {
            let labels = self.labels.iter_mut().filter(|labels| labels.sheet == place);
            labels.for_each(|labels| labels.read(row, user, time < own && assigns));
        }
        for &key in &sheet.keys {
            self.owners.insert(([place, key], Id::of(row.text(key)).hash()), (user, time));
        }
        if !assigns && own.is_finite() && (day < first_day || (time < own && time > day)) {
            row.leave_out(TOO_EARLY);
            return Ok(());
        }
        let kind = sheet.event.filter(|&at| !row.is_missing(at));
        let kind = kind.map(|at| row.group(at, kinds)).transpose()?;
        let day = if assigns || own.is_finite() { day } else { own };
        counted.push(Counted { at, kind });
        visits.push(Visit { user, is_new, is_at_other_time: time != own, first_day, day });
        self.users[user].time = if assigns && time < own { time } else { own };
        Ok(())
    }

    fn owner(&self, row: &Row, key: usize, bridge: [usize; 2]) -> Option<(usize, f64)> {
        self.owners.get(&(bridge, row.id(key)?.hash())).copied().or_else(|| {
            row.leave_out("of sessions or orders that are not in the test");
            None
        })
    }

    /// The row's user, who is admitted and given their variant if the table assigns.
    #[inline]
    fn identify(
        &mut self,
        row: &Row,
        sheet: &Sheet,
        assigns: bool,
        time: Option<f64>,
    ) -> Result<Option<usize>> {
        let variant = match sheet.variant {
            // A log may name the variant on just one of a user's rows.
            Some(column) if matches!(sheet.unit, Unit::Column(_)) && row.is_missing(column) => {
                UNASSIGNED
            }
            Some(column) => match row.labelled(column, &mut self.variants)? {
                Some(variant) => variant as u8,
                None => return Ok(None),
            },
            None => 0,
        };
        let user = match sheet.unit {
            Unit::Column(column) => match row.id(column) {
                Some(id) if assigns => Some(self.ids.index(id)?),
                Some(id) => self.ids.find(id).or_else(|| {
                    row.leave_out("of users who were not assigned to a variant");
                    None
                }),
                None => None,
            },
            Unit::Row => Some(self.users.len()),
            Unit::Day => {
                time.map(|time| self.ids.index(Id::of(&format!("{variant} {time}")))).transpose()?
            }
        };
        match user.filter(|_| assigns).map(|user| self.users.get_mut(user)) {
            Some(None) => self.users.push(User::new(variant, time.unwrap_or(f64::INFINITY))),
            Some(Some(known)) if variant != known.variant && variant != UNASSIGNED => {
                known.variant = if known.variant == UNASSIGNED { variant } else { CROSSED };
            }
            _ => {}
        }
        Ok(user)
    }

    /// Notes whether a user's later row says anything that their earlier ones did not.
    #[inline]
    fn compare(&mut self, user: usize, entry: &[f64], is_at_other_time: bool) {
        let sums = &self.records[user * self.slots..];
        let User { rows, differs, echoes, .. } = &mut self.users[user];
        *differs |= is_at_other_time;
        for quantity in &mut self.quantities {
            let (total, value) = (sums[quantity.slot], entry[quantity.slot]);
            let is_same = (total - value * f64::from(*rows)).abs() <= 1e-9 * total.abs();
            let is_other = !(is_same | (total.is_nan() & value.is_nan()));
            (*differs, quantity.seen.varies) =
                (*differs | is_other, quantity.seen.varies | is_other);
            *echoes |= is_same & (value != 0.0);
            quantity.seen.echoes += usize::from(is_same & (value != 0.0));
        }
    }

    /// Notes the rows of a user who comes on several days, before `entry` is added to their sums.
    #[inline]
    fn note(&mut self, &Visit { user, first_day, day, .. }: &Visit, entry: &[f64]) {
        let is_spread = &mut self.users[user].is_spread;
        let Some(noted) = self.noted.filter(|_| *is_spread || day != first_day) else { return };
        let mut note = |day: f64, numbers: &[f64]| {
            let rows = self.days.entry(day.to_bits()).or_default();
            rows.push(user as f64);
            numbers.iter().for_each(|&number| rows.push(number));
        };
        if !std::mem::replace(is_spread, true) {
            note(first_day, &self.records[user * self.slots..][..self.slots]);
        }
        note(day, entry);
        self.noted = Some(noted + 1 + entry.len()).filter(|&noted| noted < MAX_NOTED);
        if self.noted.is_none() {
            // Each user then counts from their first day with all that they ever did.
            self.days = HashMap::new();
            self.users.iter_mut().for_each(|user| user.is_spread = false);
        }
    }

    fn keep(&mut self, value: Value) {
        if !value.value.is_nan() && self.lot(value.user as usize) <= self.kept_lots {
            self.values.push(value);
        }
        while self.values.len() > MAX_VALUES {
            self.kept_lots /= 2;
            let mut values = std::mem::take(&mut self.values);
            values.retain(|value| {
                self.lot(value.user as usize) <= self.kept_lots && self.kept_lots > 0
            });
            self.values = values;
        }
    }
}

/// Whether a row with the same cells came before.
fn has_seen(rows: &mut HashSet<u64>, hash: u64) -> bool {
    if rows.len() < MAX_ROW_IDS { !rows.insert(hash) } else { rows.contains(&hash) }
}
