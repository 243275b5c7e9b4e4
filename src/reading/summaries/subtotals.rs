//! Rows of a file of summaries that sum up other rows, and would count their users twice.

use crate::format::quoted;
use crate::reading::words::{COVARIATE, Wording};
use crate::tables::{Column, Filter, Kind, Table, is_totals_label, words};
use crate::{Error, Result};
use hashbrown::HashMap;

const ROWS_TRIED: usize = 20_000;
const MAX_LABEL_COLUMNS: usize = 12;
const WHOLES: &[&str] = &["all", "everyone", "everybody", "combined"];
/// Rows that a spreadsheet adds below its variants.
const FOOTERS: &[&str] = &["difference", "diff", "lift", "uplift", "change", "average", "mean"];
/// A user on two devices is one user in the total, which so falls short of its parts.
const LEAST_SHARE_OF_PARTS: f64 = 0.9;

/// The parts that the columns play.
pub struct Roles<'a> {
    /// The users, and perhaps another count that a total must match too.
    pub counts: [Option<usize>; 2],
    /// The variant and the time, whose parts are always needed.
    pub axes: &'a [Option<usize>],
    /// The metric and the experiment, which may well be called "Total".
    pub titles: &'a [Option<usize>],
}

struct Line {
    /// One for each column of labels.
    labels: Vec<String>,
    has_gap: Vec<bool>,
    counts: [f64; 2],
}

/// How a label's rows compare with their siblings, which differ from them in that label alone.
#[derive(Default)]
struct Evidence {
    rows: usize,
    families: usize,
    /// Those in which its users are the sum of the others', and fewer than one other's.
    sums: usize,
    outnumbered: usize,
    /// Families of three rows or more.
    telling: usize,
    /// Those of them in which it is the sum in a way that chance does not explain, or nearly so.
    sure_sums: usize,
    near_sums: usize,
    is_gap: bool,
}

/// Later scans read either the totals or their parts: the parts, if they add up.
pub fn leave_out(table: &Table, roles: &Roles) -> Result<()> {
    let is_label = |column: &Column| {
        (column.is_grouping() && column.says(COVARIATE))
            || (column.kind == Kind::Text && !column.is_unique && column.distinct > 1)
    };
    let mut columns: Vec<usize> = roles.titles.iter().flatten().copied().collect();
    let titles = columns.len();
    let labels = table.all(is_label).into_iter().filter(|&at| Some(at) != table.file_column());
    for column in roles.axes.iter().flatten().copied().chain(labels) {
        if !columns.contains(&column) && columns.len() < MAX_LABEL_COLUMNS {
            columns.push(column);
        }
    }
    let mut lines = Vec::new();
    table.scan(|row| {
        if lines.len() < ROWS_TRIED {
            lines.push(Line {
                labels: columns.iter().map(|&at| row.text(at).to_ascii_lowercase()).collect(),
                has_gap: columns.iter().map(|&at| row.is_missing(at)).collect(),
                counts: roles.counts.map(|at| at.and_then(|at| row.count(at)).unwrap_or(0.0)),
            });
        }
        Ok(())
    })?;
    // SQL's ROLLUP empties its last column first.
    for place in (titles..columns.len()).rev() {
        for filter in filters(table, &lines, (place, columns[place]), roles)? {
            lines.retain(|line| !filter.excludes(&line.labels[place]));
            table.narrow(filter);
        }
    }
    Ok(())
}

fn filters(
    table: &Table,
    lines: &[Line],
    at: (usize, usize),
    roles: &Roles,
) -> Result<Vec<Filter>> {
    let (place, column) = at;
    let (is_axis, values) = (roles.axes.contains(&Some(column)), &table.columns()[column].values);
    // A sorted file may keep its totals for the end.
    let named: Vec<String> = values.iter().map(|value| value.to_ascii_lowercase()).collect();
    let (families, mut evidence) = weigh(lines, place);
    for label in &named {
        evidence.entry(label).or_default();
    }
    let is_total = |label: &str, seen: &Evidence| {
        let mostly = |times: usize| 2 * times > seen.telling;
        // A variant may be called "All features", and a plan "All access".
        let by_size = match is_axis {
            true => {
                (is_whole(label) && mostly(seen.near_sums))
                    || FOOTERS.contains(&label)
                    || (mostly(seen.sure_sums) && label.says("vs versus minus"))
            }
            false => {
                (is_whole(label) && 2 * seen.outnumbered <= seen.families)
                    || (seen.sure_sums >= 2 && mostly(seen.sure_sums))
            }
        };
        by_size || is_named_as_total(label, &named)
    };
    let (mut totals, parts): (Vec<_>, Vec<_>) =
        evidence.iter().partition(|(label, seen)| is_total(label, seen));
    let is_unclear =
        |seen: &Evidence| seen.is_gap && seen.telling >= 2 && seen.near_sums == seen.telling;
    if !is_axis && totals.is_empty() && parts.iter().any(|(_, seen)| is_unclear(seen)) {
        return Err(Error::general(format!(
            "The rows with no {} have about as many users as the others together, so they could be \
             totals or a segment. Label them “Total” or “Unknown”.",
            quoted(&table.columns()[column].name)
        )));
    }
    totals.sort_unstable_by_key(|total| total.0);
    let filter = |label: &str, keeps, reason| Filter {
        column,
        label: label.into(),
        keeps,
        reason: Some(reason),
    };
    let beats_parts = |seen: &Evidence| {
        let is_everywhere = seen.rows > 0 && seen.families == families;
        let parts_suffice = seen.sums == families && seen.rows == families;
        is_everywhere && !parts_suffice
    };
    Ok(match totals[..] {
        _ if parts.is_empty() => Vec::new(),
        [(label, seen)] if !is_axis && beats_parts(seen) => {
            vec![filter(label, true, "parts of a total, which was read instead")]
        }
        _ => totals.iter().map(|(label, _)| filter(label, false, "totals")).collect(),
    })
}

/// The number of families of two rows or more, and what they show of each label at `place`.
fn weigh(lines: &[Line], place: usize) -> (usize, HashMap<&str, Evidence>) {
    let mut families: HashMap<_, Vec<&Line>> = HashMap::new();
    let mut evidence: HashMap<&str, Evidence> = HashMap::new();
    for line in lines {
        families.entry((&line.labels[..place], &line.labels[place + 1..])).or_default().push(line);
        evidence.entry(&line.labels[place]).or_default().rows += 1;
    }
    families.retain(|_, family| family.len() > 1);
    for family in families.values() {
        let all = [0, 1].map(|at| family.iter().map(|line| line.counts[at]).sum::<f64>());
        let parts = family.iter().filter(|line| !is_whole(&line.labels[place]));
        let most = parts.map(|line| line.counts[0]).fold(0.0, f64::max);
        for line in family {
            let (own, rest) = (line.counts, [0, 1].map(|at| all[at] - line.counts[at]));
            let is_telling = family.len() > 2 && own[0] > 0.0;
            let is_near = (LEAST_SHARE_OF_PARTS * rest[0]..=rest[0]).contains(&own[0]);
            // Round numbers typed by hand, such as 5,000, 3,000 and 2,000, add up by chance.
            let is_sure = own == rest && (line.has_gap[place] || own[0] % 100.0 != 0.0);
            let seen = evidence.entry(&line.labels[place]).or_default();
            seen.is_gap = line.has_gap[place];
            seen.families += 1;
            seen.sums += usize::from(own[0] == rest[0]);
            seen.outnumbered += usize::from(own[0] < most);
            seen.telling += usize::from(is_telling);
            seen.sure_sums += usize::from(is_telling && is_sure);
            seen.near_sums += usize::from(is_telling && is_near);
        }
    }
    (families.len(), evidence)
}

/// "Everyone", "All traffic" or "All devices, bots included".
fn is_whole(label: &str) -> bool {
    match &words(label.split(',').next().unwrap_or(label))[..] {
        [word] => WHOLES.contains(&word.as_str()),
        [all, noun] if all == "all" => {
            let is_plural = noun.ends_with('s') && !noun.ends_with("ss") && noun != "others";
            is_plural || ["traffic", "data"].contains(&noun.as_str())
        }
        _ => false,
    }
}

/// "Total", or a pivot table's "Control Total".
fn is_named_as_total(label: &str, others: &[String]) -> bool {
    let sums_up =
        |(part, last): (&str, &str)| is_totals_label(last) && others.iter().any(|o| o == part);
    is_totals_label(label) || label.rsplit_once(' ').is_some_and(sums_up)
}
