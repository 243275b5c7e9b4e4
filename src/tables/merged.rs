//! Labels that a pivot table or a merged cell gives only on the first of their rows.

use super::cell::{self, Reading};
use super::column::Column;
use super::part::Part;
use super::records::{self, Kept};
use super::{Source, tsv};
use hashbrown::{HashMap, HashSet};

/// Pivot tables are small, and the whole of such a file is in its sample.
const MAX_BYTES: u64 = 64 << 10;

/// The file with those labels on every row, line for line. `None` if it leaves none out.
pub fn filled_down(source: &dyn Source) -> Option<Vec<u8>> {
    let part = (source.size() <= MAX_BYTES).then(|| Part::open(source, false))?.ok()?;
    let omitted = omitted_labels(&part)?;
    let (delimiter, whole) = (part.layout.delimiter, part.text.chunk(0, String::new()).ok()?);
    let (mut text, mut line) = (String::from(tsv::START), 1);
    for kept in records::collect(&whole, delimiter, true, usize::MAX).ok()? {
        let record = kept.record();
        text += &"\n".repeat((record.line - line) as usize);
        line = record.line;
        let labels = omitted.get(&line).map_or(&[][..], Vec::as_slice);
        for (at, cell) in record.cells().enumerate() {
            text.extend((at > 0).then_some(char::from(delimiter)));
            tsv::push_text(&mut text, labels.get(at).unwrap_or(&cell));
        }
    }
    Some(text.into_bytes())
}

/// By line. An outline never gives a label twice running, and its labels tell its rows apart, which
/// sets it off from a table with unknown values or with unlabelled totals.
fn omitted_labels<'p>(part: &'p Part) -> Option<HashMap<u64, Vec<&'p str>>> {
    let start = part.sample.iter().position(|row| !row.record().cell(0).is_empty())?;
    let rows = &part.sample[start..];
    let first = rows[0].record();
    let is_label = |text: &&str| !text.is_empty() && cell::number(text) == Reading::Unreadable;
    let mut above: Vec<&str> = first.cells().take_while(is_label).collect();
    let (mut omitted, mut seen) = (HashMap::new(), HashSet::new());
    seen.insert(above.clone());
    for row in rows[1..].iter().map(Kept::record) {
        let Some(depth) = (0..above.len()).find(|&at| !row.cell(at).is_empty()) else { continue };
        let is_repeat = row.cell(depth) == above[depth];
        (depth..above.len()).for_each(|at| above[at] = row.cell(at));
        if is_repeat || !seen.insert(above.clone()) {
            return None;
        }
        omitted.extend((depth > 0).then(|| (row.line, above[..depth].to_vec())));
    }
    // A guest's order has no user, and a lone row without a label is a footer.
    let has_ids = |(at, name): (usize, &String)| Column::profile(name, part.sampled(at)).is_id;
    let is_outline =
        omitted.len() > 1 && 4 * omitted.len() >= rows.len() && above.len() < first.width();
    (is_outline && !part.layout.names.iter().take(above.len()).enumerate().any(has_ids))
        .then_some(omitted)
}
