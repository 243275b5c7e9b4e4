//! The metrics that a sheet could give.

use super::quantity::{Quantity, Reads};
use super::sheet::{Sheet, Unit};
use crate::format::quoted;
use crate::reading::account::{Layout, Role};
use crate::reading::desk::{self, Desk};
use crate::reading::roles::{self, clock, is_seldom_filled, segments, user};
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Kind, Row, Table, plain_label};

/// A number that more kinds of event than this have is taken to mean the same in all.
const MOST_MEANINGS: usize = 8;

/// Each metric, and whether it is read unasked. `place` is the sheet's among the sheets.
pub fn offers(sheet: &Sheet, place: usize, desk: &mut Desk) -> Vec<(Quantity, bool)> {
    let table = sheet.table;
    let base = Quantity { sheet: place, is_zero_if_absent: true, ..Quantity::default() };
    let could_measure = |column: &Column| {
        let is_blank = column.kind == Kind::Empty && !column.is_id && !column.says(words::REMARK);
        column.is_measure() || is_blank || is_seldom_filled(column)
    };
    let mut columns = desk.measures(table, could_measure);
    columns.retain(|&at| {
        let (column, is_mirror) = (&table.columns()[at], |of| roles::mirrors(table, at, of));
        !sheet.variant.is_some_and(is_mirror) || column.is_outcome() || column.filled < 50
    });
    // `user, metric, value` has one value of each metric a row, and so has `day, event, count`.
    let is_long = |at: usize| table.columns()[at].is_just(words::METRIC) || sheet.unit == Unit::Day;
    let is_alone = columns.len() == 1;
    let value = columns.pop_if(|_| is_alone && sheet.event.is_some_and(is_long));
    desk.assign(table, value, Role::Metric);
    let of_kind = |event: usize| {
        let (name, reads) =
            (sheet.kinds[event].clone(), value.map_or(Reads::Presence, Reads::Number));
        let is_zero_if_absent = value.is_none() || !name.says(words::AVERAGED);
        let is_likely = value.is_some() || sheet.unit != Unit::Day;
        (Quantity { name, reads, event: Some(event), is_zero_if_absent, ..base.clone() }, is_likely)
    };
    let mut offers: Vec<_> = kinds(sheet).into_iter().map(of_kind).collect();
    if sheet.is_of_deeds && !sheet.has_deeds_by_kind() {
        // A key may call it by any of its files.
        let named = table.names().find(|name| desk.is_wanted(name));
        let name = named.map_or_else(|| table.title(), String::from);
        let name = if name.is_empty() { "Any row".into() } else { name };
        let is_taken = desk::column(table, &name).or(desk::position(&sheet.kinds, &name)).is_some();
        let name = if is_taken { format!("Any {name}") } else { name };
        let has_flag = table
            .first(|c| c.kind == Kind::Binary && c.is_outcome() && !c.says(words::UNSOLD))
            .is_some();
        offers.insert(0, (Quantity { name, ..base.clone() }, !has_flag));
    }
    let mut unlikely = features(table, &columns);
    if let Some([quantity, price]) = factors(sheet, &columns) {
        let [own, each] = [quantity, price].map(|at| &table.columns()[at].name);
        let prices = columns.iter().filter(|&&at| table.columns()[at].says("price")).count();
        let is_each =
            prices == 1 && (each.says("unit each") || each.has_phrase("per", "item piece"));
        let name = format!("{own} × {each}");
        if is_each {
            unlikely.push(price);
        } else if desk.options.metrics.is_none() {
            let [each, name] = [each, &name].map(|name| quoted(name));
            desk.warn(format!("If {each} is that of one item, choose {name} instead (metrics)."));
        }
        let reads = Reads::Product([quantity, price]);
        offers.push((Quantity { name, reads, is_added: true, ..base.clone() }, is_each));
    }
    for at in columns {
        let (whole, is_likely) = of_column(sheet, at, &base, desk);
        let is_likely = is_likely && !unlikely.contains(&at);
        let meanings = if is_likely { meanings(sheet, at) } else { Vec::new() };
        offers.push((whole.clone(), is_likely && meanings.is_empty()));
        for event in meanings {
            let name = format!("{} {}", sheet.kinds[event], whole.name);
            let may_average = words::is_averaged(&name) == Some(true);
            let (event, is_zero_if_absent) = (Some(event), !may_average);
            offers.push((
                Quantity { name, event, may_average, is_zero_if_absent, ..whole.clone() },
                true,
            ));
        }
    }
    let currencies = table
        .columns()
        .iter()
        .filter(|c| c.says(words::CURRENCY) && c.kind == Kind::Text && c.distinct > 1);
    let rest =
        "Amounts were added as they stand, which is wrong unless they are converted already.";
    desk.warn_of(currencies.map(|column| &column.name), "There are several currencies in", rest);
    offers
}

/// A quantity and a price, in rows of items that give no total.
fn factors(sheet: &Sheet, columns: &[usize]) -> Option<[usize; 2]> {
    let column = |at: &&usize| &sheet.table.columns()[**at];
    let quantity =
        columns.iter().find(|at| column(at).says("quantity qty") && column(at).max > 1.0)?;
    let price = columns.iter().find(|at| column(at).says("price") && !column(at).says("total"))?;
    let is_total = |at: &usize| {
        at != price
            && (column(&at).says(words::MONEY) || column(&at).says("total subtotal amount sales"))
    };
    let is_of_items = sheet.is_of_deeds && !sheet.has_deeds_by_kind();
    (is_of_items && !columns.iter().any(is_total)).then_some([*quantity, *price])
}

/// A series such as V1, V2, V3 describes the users, if another column is named as what they did.
fn features(table: &Table, columns: &[usize]) -> Vec<usize> {
    let letter = |at: &usize| {
        let name = &table.columns()[*at].name;
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        Some((stem.trim_end_matches('_'), name[stem.len()..].parse::<u8>().ok()?))
    };
    let series: Vec<(&str, u8)> = columns.iter().filter_map(letter).collect();
    let is_feature = |(stem, _): (&str, u8)| {
        stem.is_just("v x f feature var") && (1..=3).all(|number| series.contains(&(stem, number)))
    };
    let has_outcome = columns.iter().any(|&at| table.columns()[at].is_outcome());
    columns.iter().copied().filter(|at| has_outcome && letter(at).is_some_and(is_feature)).collect()
}

/// In the order of their names.
fn kinds(sheet: &Sheet) -> Vec<usize> {
    let mut kinds: Vec<usize> = (0..sheet.kinds.len()).collect();
    kinds.sort_by_key(|&at| sheet.kinds[at].to_lowercase());
    kinds
}

fn of_column(sheet: &Sheet, at: usize, base: &Quantity, desk: &mut Desk) -> (Quantity, bool) {
    let (table, column) = (sheet.table, &sheet.table.columns()[at]);
    let is_money = column.is_money() || column.says(words::MONEY) || column.says(words::ADDED);
    let is_averaged = words::is_averaged(&column.name) == Some(true);
    let is_of_events = sheet.is_of_deeds || sheet.event.is_some();
    let is_number = column.is_numeric() && !column.is_id || !is_seldom_filled(column);
    // Blank beside nothing but amounts, or nothing but yes, is how exports write zero.
    let is_blank_zero = column.min > 0.0
        && (column.kind == Kind::Binary || (is_money && 4 * column.blank > column.filled));
    let could_be_amount = is_number && column.min > 0.0 && !is_averaged && !is_of_events;
    let flag = (could_be_amount && !is_blank_zero).then(|| blank_where_no(sheet, at)).flatten();
    if let Some(flag) = flag {
        let [own, flag] = [at, flag].map(|at| quoted(&table.columns()[at].name));
        desk.warn(format!("{own} is empty just where {flag} says no, and was read as 0 there."));
    }
    // Such as the share of traffic, which a log of assignments repeats on every row.
    let is_setting = desk.reading.layout == Some(Layout::Joined)
        && !is_of_events
        && column.min > 0.0
        && !column.is_outcome();
    let is_constant =
        column.distinct < 2 && column.blank == 0 && (desk.is_planning() || is_setting);
    let is_other = segments::describes_users(column)
        || column.says(words::BEFORE)
        || (user::is_identifier(column) && is_number)
        || (column.is_id && column.is_just("user customer"))
        || column.is_just("row unnamed 0 session")
        || is_numbering(column)
        || (!is_money && sheet.time.is_some_and(|time| clock::decides(table, time, at)));
    let is_measured = !is_money && !column.is_whole && !is_of_events && flag.is_none();
    let is_of_payments =
        sheet.time.is_some_and(|at| table.columns()[at].says("bill* payment paid invoice*"));
    let is_added = column.says("quantity qty")
        || (is_money && is_of_payments && !column.says("total lifetime ltv"));
    let quantity = Quantity {
        is_added,
        name: column.name.clone(),
        reads: if is_number { Reads::Number(at) } else { Reads::Filled(at) },
        is_zero_if_absent: (is_of_events && !is_averaged) || is_blank_zero || flag.is_some(),
        may_average: column.min > 0.0 && (is_averaged || is_measured),
        is_of_parent: is_of_parent(sheet, at, base.sheet),
        ..base.clone()
    };
    (quantity, !(is_other || is_constant && table.columns().len() > 2))
}

/// An “order number” may count orders, and a “redeemed code” is a deed.
fn is_numbering(column: &Column) -> bool {
    column.has_phrase("session visit", "number")
        || column.has_phrase("stock product item area region status order invoice", "code no nr")
            && column.kind == Kind::Number
}

/// A yes or no that says no in just those rows where the column is empty.
fn blank_where_no(sheet: &Sheet, at: usize) -> Option<usize> {
    let (table, column) = (sheet.table, &sheet.table.columns()[at]);
    let is_scale = column.is_whole && column.max <= 10.0;
    let is_amount = !is_scale && !column.says("days hours minutes seconds since until balance");
    let is_flag =
        |c: &Column| c.kind == Kind::Binary && c.blank == 0 && !c.says("respon* answer* log*");
    let flags = table.all(|flag| is_amount && column.blank >= 10 && is_flag(flag));
    let agrees = |row: Row, flag| row.is_missing(at) == (row.number(flag) == Some(0.0));
    flags.into_iter().find(|&flag| table.sample().all(|row| agrees(row, flag)))
}

/// Whether the column is an order's total, say, that stands on each of its items.
fn is_of_parent(sheet: &Sheet, at: usize, place: usize) -> bool {
    let (table, column) = (sheet.table, &sheet.table.columns()[at]);
    let (Some(parent), Unit::Column(user)) = (sheet.parent, sheet.unit) else { return false };
    let (repeats, changes) = roles::variation(table, parent, at);
    // In the first sheet, what is the same on all of a user's rows counts once anyway.
    let is_users = place == 0 && roles::variation(table, user, at).1 == 0.0;
    let is_items = column.says("price item line unit quantity qty") && !column.says("total order");
    column.kind == Kind::Number
        && !is_items
        && column.distinct > 2
        && repeats >= 10
        && changes == 0.0
        && !is_users
}

/// The kinds of event that have a number in the column, if it means another thing for each, as a
/// `value` does for a purchase and for a refund.
fn meanings(sheet: &Sheet, at: usize) -> Vec<usize> {
    let (table, column) = (sheet.table, &sheet.table.columns()[at]);
    let Some(event) = sheet.event.filter(|_| column.kind == Kind::Number && !column.is_id) else {
        return Vec::new();
    };
    let is_zero = |text: &str| text.chars().all(|c| !matches!(c, '1'..='9'));
    let mut filled: Vec<&str> =
        table.sample().filter(|row| !is_zero(row.text(at))).map(|row| row.text(event)).collect();
    filled.sort_unstable();
    filled.dedup();
    let filled: Vec<String> = filled.into_iter().map(plain_label).collect();
    let mut own = kinds(sheet);
    own.retain(|&kind| filled.contains(&plain_label(&sheet.kinds[kind])));
    let has_unsold = own.iter().any(|&kind| sheet.kinds[kind].says(words::UNSOLD));
    // Revenue is revenue whatever sale brought it, and negative refunds leave it net.
    let is_open = sheet.has_deeds_by_kind() && !column.says(words::MONEY);
    let differs = (is_open || has_unsold) && !column.says(words::AVERAGED) && column.min >= 0.0;
    let are_several =
        (2..=MOST_MEANINGS).contains(&own.len()) && (differs || sheet.unit == Unit::Day);
    if are_several { own } else { Vec::new() }
}
