//! What a column holds, judged from a sample, for guessing its role.

use super::cell::{self, ANY_CONVENTION, Reading};
use super::date;
use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

const VALUES_KEPT: usize = 50;
const HOUR: f64 = 3600.0;
const ID_WORDS: &[&str] = &["id", "uid", "uuid", "guid", "key", "hash", "index"];
const UNIT_WORDS: &[&str] = &[
    "user",
    "visitor",
    "customer",
    "client",
    "account",
    "member",
    "player",
    "person",
    "subject",
    "unit",
    "cookie",
    "anonymous",
    "distinct",
    "device",
    "store",
    "location",
    "shop",
];
const DATE_WORDS: &[&str] = &["date", "datum", "fecha", "data", "дата", "datetime", "timestamp"];
const TIME_WORDS: &[&str] = &["day", "time", "ts", "dt", "ds", "at", "created"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Empty,
    /// Only 0 and 1, in any spelling.
    Binary,
    Number,
    Date,
    Text,
}

/// A column's name, and what a sample spread over the file shows of it.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    /// Its name or its values say that it labels rows instead of measuring them.
    pub is_id: bool,
    /// No value came twice.
    pub is_unique: bool,
    pub is_whole: bool,
    pub distinct: usize,
    /// The first distinct values, in the file's order.
    pub values: Vec<String>,
    /// Of its numbers; zero if it has none.
    pub min: f64,
    pub max: f64,
    /// The sampled cells that are not missing.
    pub filled: usize,
    pub blank: usize,
    /// Of its cells' numbers, repeats and all.
    pub median: f64,
    pub mean: f64,
    /// The decimal marks that its numbers allow.
    pub(super) marks: u8,
    words: Vec<String>,
}

impl Column {
    pub(super) fn profile<'a>(name: &str, cells: impl Iterator<Item = &'a str>) -> Self {
        let (blanks, cells): (Vec<&str>, Vec<&str>) = cells.partition(|t| cell::is_missing(t));
        let mut seen = HashSet::new();
        let distinct: Vec<&str> = cells.iter().copied().filter(|text| seen.insert(*text)).collect();
        let readings: Vec<Reading> = distinct.iter().map(|text| cell::number(text)).collect();
        let numbers: Vec<f64> = readings.iter().filter_map(|reading| reading.any()).collect();
        let is_whole = readings.iter().all(could_be_whole) && !numbers.is_empty();
        // Among counts, 2.001 is two thousand and one.
        let size = |reading: Reading| if is_whole { reading.largest() } else { reading.any() };
        let sizes = || readings.iter().copied().filter_map(size);
        let tried = cells.iter().step_by(cells.len() / 200 + 1);
        let (median, mean) = centre(tried.filter_map(|text| size(cell::number(text))).collect());
        let mut column = Self {
            name: name.into(),
            kind: Kind::Empty,
            is_id: false,
            is_unique: distinct.len() == cells.len(),
            is_whole,
            distinct: distinct.len(),
            values: distinct.iter().take(VALUES_KEPT).map(|&text| text.into()).collect(),
            min: sizes().reduce(f64::min).unwrap_or(0.0),
            max: sizes().reduce(f64::max).unwrap_or(0.0),
            filled: cells.len(),
            blank: blanks.len(),
            median,
            mean,
            marks: readings.iter().fold(ANY_CONVENTION, |marks, reading| marks & reading.allowed()),
            words: words(name),
        };
        column.kind = column.kind_of(&cells, &numbers);
        column.is_id = column.kind != Kind::Date
            && (column.is_named_as_id() || column.has_id_values(&distinct, &numbers));
        column
    }

    fn kind_of(&self, cells: &[&str], numbers: &[f64]) -> Kind {
        let tried = || cells.iter().step_by(cells.len() / 200 + 1);
        // A few stray cells do not change what a column is.
        let mostly = |read: fn(&str) -> Reading| {
            tried().filter(|text| read(text) != Reading::Unreadable).count() * 3
                >= tried().count() * 2
        };
        // Whatever its header, nothing else lies so close together at 20260314.
        let is_compact = self.min > 2e7 && self.max < 2.1e7 && self.distinct > 2;
        let is_named_as_date = self.has_word(DATE_WORDS)
            || (self.has_word(TIME_WORDS) && self.min > 1e7)
            || (is_compact && !self.is_named_as_id());
        // F is no “false” beside M, nor NO beside SE.
        let are_labels = tried().all(|text| text.chars().all(|c| !c.is_ascii_digit()))
            && tried().filter(|text| cell::boolean(text).is_none()).count() * 20 > tried().count();
        // Row after row, “1 (50%)” names a variant and counts nothing.
        let are_remarked = 4 * self.distinct < self.filled
            && self.values.iter().all(|text| cell::without_remark(text) != text);
        // Durations are many and bunch near zero, unlike times of day or the lengths of two videos.
        let is_long = self.max >= 24.0 * HOUR || self.has_word(&["duration", "spent", "watch"]);
        let is_clock = self.median > HOUR || self.max > 20.0 * HOUR || self.is_named(&["time"]);
        let are_times = self.has_durations()
            && (self.distinct < 12 || 4 * self.blank > self.filled || (is_clock && !is_long));
        if cells.is_empty() {
            Kind::Empty
        } else if are_labels || are_remarked || are_times || !mostly(cell::number) {
            if mostly(date::spelled) { Kind::Date } else { Kind::Text }
        } else if numbers.iter().all(|&value| value == 0.0 || value == 1.0) {
            Kind::Binary
        } else if is_named_as_date
            && numbers.iter().all(|&value| date::from_number(value).is_some())
        {
            Kind::Date
        } else {
            Kind::Number
        }
    }

    fn is_named_as_id(&self) -> bool {
        let whole = self.words.concat();
        let owner = whole.strip_suffix("id").unwrap_or(&whole);
        // A price index is a measure, but Google Analytics' ids have a decimal point too.
        let is_counted =
            self.kind != Kind::Text && !self.is_whole && self.has_word(&["key", "index", "per"]);
        // A `device` of Desktop or Mobile describes users, and does not tell them apart.
        let is_trait = ["device", "location"].contains(&whole.as_str())
            && self.distinct <= VALUES_KEPT
            && !self.is_unique;
        self.words.last().is_some_and(|last| ID_WORDS.contains(&last.as_str())) && !is_counted
            || self.words.first().is_some_and(|first| first == "id")
            || (UNIT_WORDS.contains(&owner) && !is_trait)
            || (owner != whole
                && [
                    "session", "order", "event", "row", "visit", "market", "product", "item",
                    "campaign",
                ]
                .contains(&owner))
    }

    fn has_id_values(&self, distinct: &[&str], numbers: &[f64]) -> bool {
        let has_leading_zero =
            |text: &&str| matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]) && !text.contains(':');
        let counts_rows = || numbers.windows(2).take(100).all(|pair| pair[1] == pair[0] + 1.0);
        match self.kind {
            Kind::Text => self.distinct > VALUES_KEPT,
            Kind::Number if self.is_whole => {
                distinct.iter().any(has_leading_zero)
                    || (self.is_unique && self.distinct > VALUES_KEPT && counts_rows())
            }
            _ => false,
        }
    }

    /// Whether its header is a day, with or without a year.
    pub fn is_headed_by_date(&self) -> bool {
        date::spelled(&self.name) != Reading::Unreadable || date::without_year(&self.name).is_some()
    }

    /// The first value that is no number, where another is one.
    pub fn stray_text(&self) -> Option<&str> {
        let is_text = |text: &&String| cell::number(text) == Reading::Unreadable;
        let has_number = self.values.iter().any(|text| !is_text(&text));
        self.values.iter().find(is_text).filter(|_| has_number).map(String::as_str)
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.kind, Kind::Binary | Kind::Number)
    }

    /// Numeric, and no id.
    pub fn is_measure(&self) -> bool {
        self.is_numeric() && !self.is_id
    }

    /// Has few enough values to name a control and its variants.
    pub fn is_grouping(&self) -> bool {
        self.kind != Kind::Date && (2..=21).contains(&self.distinct)
    }

    /// Whether the whole header is one of `names`, whatever its case, spaces and punctuation.
    pub fn is_named(&self, names: &[&str]) -> bool {
        let own = normalised(&self.name);
        names.iter().any(|name| normalised(name) == own)
    }

    pub fn is_named_as_percent(&self) -> bool {
        self.name.contains('%') || self.has_word(&["pct", "percent", "percentage"])
    }

    /// As “30%” has, and the count “300 (30%)” has not.
    pub fn has_percent_signs(&self) -> bool {
        self.values.iter().any(|text| cell::without_remark(text).contains('%'))
    }

    /// Whether it is written in hours, minutes and seconds.
    pub fn has_durations(&self) -> bool {
        self.values.first().is_some_and(|text| cell::seconds(text).is_some())
    }

    /// Whether its header or its cells carry a currency.
    pub fn is_money(&self) -> bool {
        std::iter::once(&self.name).chain(&self.values).any(|text| cell::has_currency(text))
    }

    /// The words of the header, in lower case.
    pub fn words(&self) -> &[String] {
        &self.words
    }

    pub fn has_all(&self, words: &[String]) -> bool {
        words.iter().all(|word| self.words.contains(word))
    }

    /// Whether a word of the header is one of `words`, which are in lower case.
    pub fn has_word(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }
}

/// The median and the mean.
fn centre(mut numbers: Vec<f64>) -> (f64, f64) {
    numbers.sort_unstable_by(f64::total_cmp);
    let mean = numbers.iter().sum::<f64>() / numbers.len().max(1) as f64;
    (numbers.get(numbers.len() / 2).copied().unwrap_or(0.0), mean)
}

fn could_be_whole(reading: &Reading) -> bool {
    match reading {
        Reading::Sure(value) => value.fract() == 0.0,
        Reading::Depends(values) => values.iter().flatten().any(|value| value.fract() == 0.0),
        Reading::Unreadable => true,
    }
}

/// A name's letters and digits in lower case, so that "User ID" and `user_id` are the same.
pub fn normalised(name: &str) -> String {
    name.chars()
        .map(cell::narrow)
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// `LocationID` → location, id; `点击UV` → 点击, uv.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for character in name.chars().map(cell::narrow) {
        let is_other_script = |a: char, b: char| a >= '\u{3040}' && b.is_ascii_alphabetic();
        if character.is_uppercase() && previous.is_lowercase()
            || is_other_script(character, previous)
            || is_other_script(previous, character)
        {
            spaced.push(' ');
        }
        spaced.push(if character.is_alphanumeric() { character } else { ' ' });
        previous = character;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
