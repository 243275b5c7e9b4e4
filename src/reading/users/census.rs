//! Reads every sheet into a ledger, and says who is in the test and who was left out.

use super::labels::Labels;
use super::ledger::{CROSSED, Ledger, UNASSIGNED};
use super::quantity::{Quantity, Rule};
use super::sheet::{Sheet, Unit};
use super::taking;
use crate::experiment::Record;
use crate::format::{count, counted, listed, percent, quoted};
use crate::reading::account::Role;
use crate::reading::cuped::Pairing;
use crate::reading::desk::{Desk, position};
use crate::reading::roles::{control, segments};
use crate::{Error, Result};

/// A table that has fewer of the users than this knows only those who did something.
const FULL_REACH: f64 = 0.9;

/// Reads every sheet. The first has the users of the test.
pub async fn scan(sheets: &[Sheet<'_>], desk: &mut Desk<'_>) -> Result<(Ledger, Vec<Pairing>)> {
    let (quantities, pairings) = taking::quantities(sheets, desk)?;
    let mut labels = Vec::new();
    for (at, sheet) in sheets.iter().enumerate() {
        let is_once_a_user = matches!(sheet.unit, Unit::Column(user) if sheet.table.columns()[user].is_unique)
            && sheet.bridge.is_none();
        if sheet.unit != Unit::Day && (!sheet.is_of_deeds || (at > 0 && is_once_a_user)) {
            for divider in segments::choose(sheet.table, sheet.variant, desk) {
                let column = &sheet.table.columns()[divider.column];
                let is_cut = column.is_measure() && column.distinct > segments::MAX_SEGMENTS;
                labels.push(Labels::new(divider, at, is_cut));
            }
        }
    }
    segments::limit(&mut labels, |labels| &labels.divider, desk)?;
    let mut ledger = Ledger::new(quantities, labels);
    for (at, sheet) in sheets.iter().enumerate() {
        ledger.scan(sheet, at).await?;
        if at > 0 && ledger.reach[at].1 == 0 {
            let [own, first] = [sheet, &sheets[0]].map(|sheet| quoted(&sheet.table.title()));
            return Err(Error::at(
                "unit",
                format!("No user of {own} is in {first}. Choose the column of user ids."),
            ));
        }
    }
    let everyone = FULL_REACH * ledger.users.len() as f64;
    for labels in &mut ledger.labels {
        let sheet = &sheets[labels.sheet];
        let is_partial = sheet.is_of_deeds && (ledger.reach[labels.sheet].1 as f64) < everyone;
        if is_partial && !labels.divider.is_named {
            (labels.divider.is_shown, labels.divider.is_covariate) = (false, false);
        } else {
            desk.assign(sheet.table, labels.divider.column, Role::Segment);
        }
    }
    if sheets[0].row_id.is_none() && sheets[0].unit != Unit::Day && ledger.reach[0].0 {
        let dropped = ledger.drop_copies().into_iter().zip(ledger.variants.names());
        let of_variant = |(rows, name): (f64, &String)| {
            (rows > 0.0).then(|| format!("{} of {}", counted(rows, "row"), quoted(name)))
        };
        let dropped: Vec<String> = dropped.filter_map(of_variant).collect();
        if !dropped.is_empty() {
            let rows = listed(&dropped, "and");
            desk.warn(format!("Left out {rows} as duplicates: the same user is there twice or more with the same cells."));
        }
    }
    // Beside a table of visitors, those who did nothing are yet to come.
    if !sheets[0].is_of_deeds {
        ledger.count_universal_events();
    }
    ledger.settle();
    Ok((ledger, pairings))
}

/// The variants, and each of the ledger's as one of them. A label with a stray user or two is none.
pub fn variants(
    ledger: &Ledger,
    first: &Sheet,
    desk: &mut Desk,
) -> Result<(Vec<String>, Vec<Option<usize>>)> {
    let mut users = [0_u32; 256];
    ledger.users.iter().for_each(|user| users[usize::from(user.variant)] += 1);
    let users = users.map(f64::from);
    let names = ledger.variants.names();
    let mut sizes = users[..names.len()].to_vec();
    sizes.sort_unstable_by(|a, b| f64::total_cmp(b, a));
    let is_stray = |at: &usize| {
        let is_named = position(&desk.options.variants, &names[*at])
            .or(position(desk.options.control.as_slice(), &names[*at]));
        is_named.is_none()
            && users[*at] < 10.0
            && sizes.get(1).is_some_and(|&second| 50.0 * users[*at] < second)
    };
    let (strays, kept): (Vec<usize>, Vec<usize>) = (0..names.len()).partition(is_stray);
    for at in strays {
        let (users, name) = (counted(users[at], "stray user"), quoted(&names[at]));
        desk.warn(format!("Left out {users} with the label {name}, too few to be a variant."));
    }
    for (kind, what) in
        [(CROSSED, "seen in more than one variant"), (UNASSIGNED, "without a variant")]
    {
        if users[usize::from(kind)] > 0.0 {
            desk.warn(format!("Left out {} {what}.", counted(users[usize::from(kind)], "user")));
        }
    }
    if sizes.first().is_none_or(|&most| most == 0.0) {
        return Err(Error::general("No row of the file could be used."));
    }
    let kept: Vec<String> = kept.into_iter().map(|at| names[at].clone()).collect();
    let variants = control::arrange(&kept, first.variant.map(|at| (first.table, at)), desk)?;
    let places = names.iter().map(|name| variants.iter().position(|own| own == name)).collect();
    Ok((variants, places))
}

pub fn record(ledger: &Ledger, places: &[Option<usize>], first: &Sheet, metrics: usize) -> Record {
    let (mut rows, mut repeated, mut crossed) = (0, 0, 0);
    for user in &ledger.users {
        crossed += u32::from(user.variant == CROSSED);
        if let Some(Some(_)) = places.get(usize::from(user.variant)) {
            (rows, repeated) = (rows + user.rows.max(1), repeated + u32::from(user.rows > 1));
        }
    }
    let has_ids = matches!(first.unit, Unit::Column(_));
    let missing = ledger.quantities[..metrics].iter().map(|quantity| quantity.seen.missing);
    Record {
        unit: (first.unit == Unit::Day).then(|| "day".into()),
        rows: Some(rows.into()),
        joins_once: ledger.days.is_empty(),
        repeated: has_ids.then_some(repeated.into()),
        crossed: has_ids.then_some(crossed.into()),
        missing: missing.map(|rows| (rows > 0.0).then_some(rows)).collect(),
        ..Record::default()
    }
}

/// Says what was made of a user's several rows.
pub fn describe(ledger: &Ledger, metrics: usize, desk: &mut Desk) {
    for (rule, text) in [
        (Rule::Any, "A user counts as a yes if any of their rows has"),
        (Rule::Total, "Each user’s rows were added up for"),
        (Rule::Ratio, "The average over all rows was taken of"),
    ] {
        let is_own = |own: &&Quantity| {
            own.rule == rule
                && own.denominator.is_none()
                && own.quantile.is_none()
                && ledger.reach[own.sheet].0
        };
        let names: Vec<String> = ledger.quantities[..metrics]
            .iter()
            .filter(is_own)
            .map(|own| quoted(&own.name))
            .collect();
        if !names.is_empty() {
            desk.note(format!("{text} {}.", crate::format::some_of(names)));
        }
    }
    let constant = ledger.quantities[..metrics].iter().filter(|own| own.rule == Rule::Own);
    let lead = "Counted once a user, being the same on all their rows:";
    desk.warn_of(constant.map(|own| &own.name), lead, "If each row adds to it, say so (per=user).");
    let copied = ledger.quantities[..metrics].iter().filter(|own| own.is_of_parent);
    let lead = "Counted once an order or session, being the same on all its rows:";
    desk.warn_of(copied.map(|own| &own.name), lead, "");
    if ledger.noted.is_none() {
        desk.warn(
            "With this many rows, each user counts from their first day with all that they did.",
        );
    }
    if ledger.kept_lots < u32::MAX {
        let share = percent(f64::from(ledger.kept_lots) / f64::from(u32::MAX), 0);
        let rows = count(ledger.values.len() as f64);
        desk.warn(format!("Percentiles come from a random {share} of the users, with {rows} rows, and their ranges allow for that."));
    }
}
