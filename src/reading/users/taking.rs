//! The quantities to add up, for the metrics that are taken from what the sheets offer.

use super::offers::offers;
use super::quantity::{Quantity, Reads, Rule};
use super::sheet::{Sheet, Unit};
use crate::experiment::recipe::{Expects, Per};
use crate::format::quoted;
use crate::reading::account::Role;
use crate::reading::cuped::Pairing;
use crate::reading::desk::{self, Desk, Offer};
use crate::reading::words::{self, Wording};
use crate::{Error, Result};

/// Of columns from before the test, beside those that CUPED uses.
const MAX_BEFORE: usize = 8;

/// The quantities to add up, the metrics first, and each metric with its value before the test.
pub fn quantities(sheets: &[Sheet], desk: &mut Desk) -> Result<(Vec<Quantity>, Vec<Pairing>)> {
    let mut all: Vec<(Quantity, bool)> = Vec::new();
    for (at, sheet) in sheets.iter().enumerate() {
        for (mut own, is_likely) in offers(sheet, at, desk) {
            if all.iter().any(|other| other.0.name == own.name) {
                own.name = format!("{} {}", sheet.table.title(), own.name);
            }
            all.push((own, is_likely));
        }
    }
    let is_trait = |own: &Quantity| {
        sheets[own.sheet].is_of_traits
            && (!own.name.is_outcome() || matches!(own.reads, Reads::Filled(_)))
    };
    if all.iter().any(|(own, is_likely)| *is_likely && !is_trait(own)) {
        all.iter_mut().for_each(|(own, is_likely)| *is_likely &= !is_trait(own));
    }
    let exposures = exposures(&sheets[0], &mut all, desk);
    let offer = |(quantity, is_likely): &(Quantity, bool)| Offer {
        name: quantity.name.clone(),
        is_likely: *is_likely,
    };
    let taken = desk.take(&all.iter().map(offer).collect::<Vec<_>>())?;
    if taken.is_empty() {
        let needs = "A metric is a column of numbers, of yes and no, or of kinds of event.";
        return Err(Error::at(
            "metrics",
            format!("The file has no column that suits “Metrics”. {needs}"),
        ));
    }
    let unknown = |key: &str, name: &str, tables: &[Sheet]| {
        let columns = tables.iter().flat_map(|sheet| sheet.table.columns());
        desk::unknown(key, "column", name, columns.filter(|c| c.is_measure()).map(|c| &c.name))
    };
    let (mut quantities, mut before, mut pairings) = (Vec::new(), Vec::new(), Vec::new());
    for (at, desk::Taken { offer, name, recipe }) in taken.iter().enumerate() {
        let quantity = &all[*offer].0;
        let own = &sheets[quantity.sheet..=quantity.sheet];
        let find = |name: &String| {
            desk::column(own[0].table, name).ok_or_else(|| unknown("denominator", name, own))
        };
        let denominator = recipe.denominator.as_ref().map(find).transpose()?;
        let denominator =
            denominator.or(exposures.filter(|found| found.0 == *offer).map(|found| found.1));
        let per = if own[0].unit == Unit::Day {
            Some(if quantity.may_average && quantity.name.says(words::AVERAGED) {
                Per::Row
            } else {
                Per::User
            })
        } else {
            recipe.per
        };
        quantities.push(Quantity {
            name: name.clone(),
            denominator,
            per,
            quantile: recipe.quantile,
            ..quantity.clone()
        });
        desk.assign(
            own[0].table,
            denominator.filter(|&at| desk.role(&own[0].table.columns()[at]).is_none()),
            Role::Support,
        );
        if let Reads::Number(column) | Reads::Filled(column) = quantity.reads {
            desk.assign(own[0].table, column, Role::Metric);
        }
        if let Reads::Product([_, price]) = quantity.reads {
            desk.assign(own[0].table, price, Role::Metric);
        }
        let find = |name: &String| {
            let found = sheets
                .iter()
                .enumerate()
                .find_map(|(at, sheet)| Some((at, desk::column(sheet.table, name)?)));
            found.ok_or_else(|| unknown("pre", name, sheets))
        };
        let pre =
            recipe.pre.as_ref().filter(|_| recipe.quantile.is_none()).map(find).transpose()?;
        before.extend(pre.filter(|pre| !before.contains(pre)));
        pairings
            .push((at, before.iter().position(|&own| Some(own) == pre).map(|at| taken.len() + at)));
    }
    let used = before.len();
    for (at, sheet) in sheets.iter().enumerate() {
        let columns =
            desk.free(sheet.table, |column| column.is_measure() && column.says(words::BEFORE));
        before.extend(columns.into_iter().map(|column| (at, column)));
    }
    before.truncate(used + MAX_BEFORE);
    for (at, (sheet, column)) in before.into_iter().enumerate() {
        let (table, reads) = (sheets[sheet].table, Reads::Number(column));
        let name = table.columns()[column].name.clone();
        if desk.role(&table.columns()[column]).is_none() {
            desk.assign(table, column, Role::Support);
        }
        if at >= used {
            desk.note(format!(
                "{} seems to be from before the test. Choose it in a metric’s settings (pre) to sharpen that metric’s result.",
                quoted(&name)
            ));
        }
        quantities.push(Quantity { name, sheet, reads, rule: Rule::Own, ..Quantity::default() });
    }
    let mut slot = 0;
    for quantity in &mut quantities {
        let sheet = &sheets[quantity.sheet];
        let (has_id, may_repeat) = match sheet.unit {
            Unit::Column(user) => (true, !sheet.table.columns()[user].is_unique),
            unit => (unit == Unit::Day, false),
        };
        let is_by_rows = quantity.may_average
            || quantity.per == Some(Per::Row)
            || quantity.rule == Rule::Own
            || quantity.quantile.is_some();
        quantity.has_weight = quantity.denominator.is_some()
            || (has_id && is_by_rows)
            || (may_repeat && quantity.reads != Reads::Presence);
        quantity.slot = slot;
        slot += 1 + usize::from(quantity.has_weight);
    }
    Ok((quantities, pairings))
}

/// Where a history is to be measured by the row, a count of events beside a count of sessions is a
/// rate per session. Returns that offer and the column of sessions.
fn exposures(
    sheet: &Sheet,
    offers: &mut [(Quantity, bool)],
    desk: &Desk,
) -> Option<(usize, usize)> {
    let options = desk.options;
    let is_open = options.expects == Expects::History && options.metrics.is_none();
    options
        .recipes
        .first()
        .filter(|recipe| is_open && recipe.per == Some(Per::Row) && recipe.denominator.is_none())?;
    let column = |offer: &(Quantity, bool)| match offer.0.reads {
        Reads::Number(at) if offer.0.sheet == 0 => Some((at, &sheet.table.columns()[at])),
        _ => None,
    };
    let events = offers.iter().position(|offer| offer.0.name.says(words::MAIN))?;
    let (_, counted) =
        column(&offers[events]).filter(|(_, column)| column.is_whole && column.max > 1.0)?;
    let holds_sessions = |offer: &_| {
        column(offer).is_some_and(|(_, c)| c.says(words::VISITS) && c.max >= counted.max)
    };
    let sessions = offers.iter().position(holds_sessions).filter(|&at| at != events)?;
    offers[sessions].1 = false;
    Some((events, column(&offers[sessions])?.0))
}
