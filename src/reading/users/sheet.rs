//! A table whose rows belong to single users, with its main columns.

use crate::Result;
use crate::reading::account::Role;
use crate::reading::desk::{Desk, named};
use crate::reading::roles::{self, clock, segments, user};
use crate::reading::words::{self, Wording};
use crate::tables::{Column, Groups, Kind, Table};

const MAX_KINDS: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Column(usize),
    Row,
    /// One variant's day.
    Day,
}

pub struct Sheet<'a> {
    pub table: &'a Table<'a>,
    pub unit: Unit,
    /// Only a table that assigns users has one.
    pub variant: Option<usize>,
    pub time: Option<usize>,
    pub event: Option<usize>,
    pub kinds: Vec<String>,
    /// A column that numbers the rows, so that one that comes twice is a duplicate.
    pub row_id: Option<usize>,
    /// Users who did nothing have no row in it.
    pub is_of_deeds: bool,
    /// It lists the users' attributes.
    pub is_of_traits: bool,
    /// The id that several rows of one user share, such as an order's among its items.
    pub parent: Option<usize>,
    /// Where its unit names rows of another sheet, such as sessions: that sheet, and its column.
    pub bridge: Option<[usize; 2]>,
    /// The columns by which other sheets name its rows.
    pub keys: Vec<usize>,
}

impl<'a> Sheet<'a> {
    pub async fn new(
        table: &'a Table<'a>,
        unit: Unit,
        variant: Option<usize>,
        is_of_deeds: bool,
        desk: &mut Desk<'_>,
    ) -> Result<Self> {
        let user = if let Unit::Column(user) = unit { Some(user) } else { None };
        desk.assign(table, user, Role::User);
        desk.assign(table, variant, Role::Variant);
        let dated = table.first(|column| desk.role(column) == Some(Role::Date));
        let time = dated.or_else(|| clock::column(table, unit != Unit::Day, desk));
        let time = time.filter(|&at| {
            variant.is_some() || !is_of_deeds || !table.columns()[at].says(words::LIFE)
        });
        desk.assign(table, time, Role::Date);
        // Files of the same columns, each named after another deed: opened, clicked.
        let deeds = |name: &str| {
            name.terms().into_iter().filter(|word| word.says(words::DEEDS)).collect::<Vec<_>>()
        };
        let differ =
            table.names().map(deeds).any(|own| Some(own) != table.names().next().map(deeds));
        let share_users = |files: usize| {
            variant.is_some_and(|variant| variant != files)
                && desk.free(table, |c| c.kind == Kind::Binary && c.distinct > 1).is_empty()
                && user.is_some_and(|user| roles::variation(table, user, files).1 > 0.0)
        };
        let by_file = table.file_column().filter(|&at| differ && (is_of_deeds || share_users(at)));
        let event = event_column(table, user, desk).or(by_file);
        let event = event.filter(|&at| unit != Unit::Day || table.columns()[at].says(words::EVENT));
        desk.assign(table, event, Role::Event);
        let kinds = match event {
            Some(at) => roles::labels(table, at, Groups::new("kinds of event", MAX_KINDS)).await?,
            None => Vec::new(),
        };
        let numbers_rows = |column: &Column| {
            let users = user.map_or(usize::MAX, |user| table.columns()[user].distinct);
            column.is_id
                && (column.says("id uuid") || column.name.to_lowercase().ends_with("id"))
                && column.blank == 0
                && column.distinct >= users
                && 2 * column.distinct >= column.filled
        };
        // A session's id comes with several different rows, and so numbers none.
        let all: Vec<usize> = (0..table.file_column().unwrap_or(table.columns().len())).collect();
        let is_of_rows =
            |&at: &usize| roles::combinations(table, &all) == table.columns()[at].distinct;
        let row_id = desk.free(table, numbers_rows).into_iter().find(is_of_rows);
        let is_nested = |&at: &usize| {
            let (repeats, changes) =
                user.map_or((0, 0.0), |user| roles::variation(table, at, user));
            repeats >= 10 && changes == 0.0 && Some(at) != row_id
        };
        let is_parent =
            |c: &Column| c.is_id && c.says("order* transaction* invoice* session* visit");
        let parent = desk.free(table, is_parent).into_iter().find(is_nested);
        let is_of_traits = false;
        Ok(Self {
            table,
            unit,
            variant,
            time,
            event,
            kinds,
            row_id,
            is_of_deeds,
            is_of_traits,
            parent,
            bridge: None,
            keys: Vec::new(),
        })
    }

    /// Whether its kinds are different deeds, and not the states of one, as an order's status is.
    pub fn has_deeds_by_kind(&self) -> bool {
        self.event.is_some_and(|at| {
            let column = &self.table.columns()[at];
            column.says(words::EVENT)
                || column.is_just(words::METRIC)
                || Some(at) == self.table.file_column()
        })
    }
}

/// Labels that say what a user did, by their header, or by changing from one of a user's rows to
/// the next. Where nothing else could be a metric, any that sound like an outcome.
fn event_column(table: &Table, user: Option<usize>, desk: &Desk) -> Option<usize> {
    let has_numbers = !desk
        .measures(table, |c| {
            c.is_measure() && !segments::describes_users(c) && !user::is_identifier(c)
        })
        .is_empty();
    let points = |at: usize| {
        let column = &table.columns()[at];
        let (repeats, changes) = user.map_or((0, 0.0), |user| roles::variation(table, user, at));
        let is_deed =
            |value: &&String| value.is_outcome() || value.says("view* visit* impression*");
        let deeds = column.values.iter().filter(is_deed).count();
        let is_named =
            [words::EVENT, words::OUTCOME, words::METRIC].iter().any(|list| column.is_just(list));
        // How a deed was done, such as a type of payment, is no deed.
        if column.says("order* pay*")
            && column.says("type method mode")
            && 2 * deeds <= column.values.len()
        {
            return None;
        }
        let points = 3 * i32::from(is_named || column.is_outcome())
            + 2 * i32::from(repeats >= 3 && changes > 0.3)
            + i32::from(deeds > 0)
            + i32::from(column.says(words::EVENT))
            + 2 * i32::from(!has_numbers && !desk.is_planning());
        (points >= 3 || (points == 2 && !has_numbers && column.distinct == 2)).then_some((
            -points,
            &column.name,
            at,
        ))
    };
    let columns = desk.free(table, |c| {
        c.kind == Kind::Text
            && c.distinct <= 50
            && !c.is_trait()
            && !roles::is_seldom_filled(c)
            && (c.distinct > 1 || c.is_just(words::EVENT))
    });
    let columns = columns.into_iter().filter(|&at| Some(at) != table.file_column());
    named(table, &desk.options.event).unwrap_or_else(|| Some(columns.filter_map(points).min()?.2))
}
