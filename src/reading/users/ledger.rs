//! Each user's sums, gathered in one pass over every table.
//!
//! Memory follows the users. Only those seen on several days also have their rows noted by day, and
//! only up to a limit.

use super::labels::Labels;
use super::quantity::{Quantity, Reads, Rule};
use crate::experiment::recipe::Per;
use crate::format::count;
use crate::reading::desk::MAX_VARIANTS;
use crate::reading::roles::clock::Clock;
use crate::reading::words::Wording;
use crate::tables::{Groups, Units};
use crate::{Error, Result};
use hashbrown::HashMap;

/// Numbers held for all users: 1.2 GB, which a browser can allocate.
const MAX_HELD: usize = 150_000_000;

pub const UNASSIGNED: u8 = 254;
pub const CROSSED: u8 = 255;

#[derive(Clone, Copy)]
pub struct User {
    pub variant: u8,
    /// Has rows on several days, which are in [`Ledger::days`].
    pub is_spread: bool,
    /// Whether a later row differs from the first, and whether one repeats a value other than zero.
    pub(super) differs: bool,
    pub(super) echoes: bool,
    /// In the first table.
    pub rows: u32,
    /// Of their first row; infinite if unknown.
    pub time: f64,
}

impl User {
    pub(super) fn new(variant: u8, time: f64) -> Self {
        Self { variant, is_spread: false, differs: false, echoes: false, rows: 0, time }
    }
}

/// One row of a metric that is judged at a percentile.
#[derive(Clone, Copy)]
pub struct Value {
    pub value: f64,
    pub day: f64,
    pub user: u32,
    pub quantity: u32,
}

pub struct Ledger {
    pub quantities: Vec<Quantity>,
    pub labels: Vec<Labels>,
    pub variants: Groups,
    pub clock: Option<Clock>,
    pub users: Vec<User>,
    /// For each user, `slots` sums.
    pub records: Vec<f64>,
    pub slots: usize,
    /// By the bits of a day: for each row, its user and `slots` numbers.
    pub days: HashMap<u64, Vec<f64>>,
    /// `None` once there were too many to note.
    pub noted: Option<usize>,
    pub values: Vec<Value>,
    /// The users whose [`lot`](Self::lot) is up to this have their rows in `values`.
    pub kept_lots: u32,
    /// For each table, whether a user has several rows in it, and the users that it has.
    pub reach: Vec<(bool, usize)>,
    pub(super) ids: Units,
    /// The user and the time of each row that another sheet may name, by its sheet, column and id.
    pub(super) owners: HashMap<([usize; 2], u64), (usize, f64)>,
}

impl Ledger {
    pub fn new(quantities: Vec<Quantity>, labels: Vec<Labels>) -> Self {
        Self {
            slots: Quantity::slots(&quantities),
            quantities,
            labels,
            variants: Groups::new("variants", MAX_VARIANTS),
            clock: None,
            users: Vec::new(),
            records: Vec::new(),
            days: HashMap::new(),
            noted: Some(0),
            values: Vec::new(),
            kept_lots: u32::MAX,
            reach: Vec::new(),
            ids: Units::default(),
            owners: HashMap::new(),
        }
    }

    #[inline]
    pub fn record(&self, user: usize) -> &[f64] {
        &self.records[user * self.slots..][..self.slots]
    }

    #[inline]
    pub fn day(&self, time: f64) -> f64 {
        self.clock.as_ref().map_or(time, |clock| clock.day(time))
    }

    /// A random number that a user's id decides, so that no order of the rows changes it.
    pub fn lot(&self, user: usize) -> u32 {
        self.ids.lot(user)
    }

    /// Makes room for about this many users, so that nothing is moved as they come.
    pub(super) fn expect(&mut self, users: usize, have_ids: bool) {
        let users = (users + users / 16).min(MAX_HELD / (self.slots + 2));
        let _ = self.records.try_reserve(users * self.slots).and(self.users.try_reserve(users));
        self.ids.reserve(if have_ids { users } else { 0 });
    }

    /// Adds a user with no values.
    pub fn admit(&mut self, variant: u8, time: f64) -> Result<()> {
        self.users.push(User::new(variant, time));
        self.open_records()
    }

    /// Gives an empty record to each user who has none.
    pub(super) fn open_records(&mut self) -> Result<()> {
        let (users, numbers) = (self.users.len(), self.users.len() * self.slots);
        if numbers + 2 * users > MAX_HELD
            || self.records.try_reserve(numbers - self.records.len()).is_err()
        {
            return Err(Error::general(format!(
                "The file has more than {} users, the limit for this many columns. Choose fewer, \
                 or let your warehouse compute the summaries.",
                count((self.records.len() / self.slots) as f64)
            )));
        }
        self.records.resize(numbers, f64::NAN);
        Ok(())
    }

    /// Where users come again only with the very same row, an export has been loaded twice. Counts
    /// such rows once, and returns how many went from each variant.
    pub fn drop_copies(&mut self) -> Vec<f64> {
        let mut dropped = vec![0.0; self.variants.names().len()];
        let repeaters = || self.users.iter().filter(|user| user.rows > 1);
        let copies = repeaters().filter(|user| !user.differs && user.echoes).count();
        let is_of_events = |quantity: &Quantity| {
            quantity.sheet == 0
                && (quantity.seen.has_amounts
                    || (quantity.per.is_none() && quantity.denominator.is_none()))
        };
        if copies <= 4 * repeaters().filter(|user| user.differs).count()
            || !self.quantities.iter().any(is_of_events)
        {
            return dropped;
        }
        let width = self.slots;
        for (at, user) in self
            .users
            .iter_mut()
            .enumerate()
            .filter(|(_, user)| user.rows > 1 && !user.differs && !user.is_spread)
        {
            for quantity in self.quantities.iter().filter(|quantity| quantity.sheet == 0) {
                let own = &mut self.records[at * width + quantity.slot..]
                    [..1 + usize::from(quantity.has_weight)];
                own.iter_mut().for_each(|sum| *sum /= f64::from(user.rows));
            }
            dropped
                .get_mut(usize::from(user.variant))
                .into_iter()
                .for_each(|rows| *rows += f64::from(user.rows - 1));
            user.rows = 1;
        }
        self.reach[0].0 = self.users.iter().any(|user| user.rows > 1);
        dropped
    }

    /// A deed that every user did, some more often than others, is counted.
    pub fn count_universal_events(&mut self) {
        let assigned = self.users.iter().zip(self.records.chunks_exact(self.slots));
        let assigned = assigned.filter(|(user, _)| user.variant < UNASSIGNED);
        for quantity in self.quantities.iter_mut().filter(|own| own.event.is_some()) {
            let slot = quantity.slot;
            let mut times = assigned.clone().map(|(_, sums)| sums[slot]);
            if (quantity.reads, quantity.per) == (Reads::Presence, None)
                && quantity.denominator.is_none()
                && quantity.name.is_outcome()
                && times.clone().all(|times| times > 0.0)
                && times.next().is_some_and(|first| times.any(|times| times != first))
            {
                quantity.per = Some(Per::User);
            }
        }
    }

    pub fn settle(&mut self) {
        for quantity in &mut self.quantities {
            quantity.settle(self.reach[quantity.sheet].0);
            // One row at most, and none for some: an average per row is over those who have one.
            if quantity.is_zero_if_absent
                && quantity.rule == Rule::Total
                && quantity.per == Some(Per::Row)
                && quantity.seen.has_amounts
                && quantity.sheet > 0
            {
                quantity.rule = Rule::Ratio;
            }
        }
    }
}
