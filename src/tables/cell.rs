//! What a cell's text can mean: nothing, yes or no, or a number.

use crate::number::{are_thousands, shift_point};

/// A cell's value, which may depend on the convention of its column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Sure(f64),
    /// The value under each decimal mark or date order. At least one exists.
    Depends([Option<f64>; 3]),
    Unreadable,
}

impl Reading {
    pub fn of(values: [Option<f64>; 3]) -> Self {
        if values == [None; 3] { Self::Unreadable } else { Self::Depends(values) }
    }

    /// The value, if every convention that can read the cell agrees on it.
    #[inline]
    pub fn agreed(self) -> Option<f64> {
        let first = self.any();
        match self {
            Self::Depends(values) => first.filter(|v| values.iter().flatten().all(|o| o == v)),
            _ => first,
        }
    }

    pub fn sure(self) -> Option<f64> {
        if let Self::Sure(value) = self { Some(value) } else { None }
    }

    #[inline]
    pub fn any(self) -> Option<f64> {
        match self {
            Self::Sure(value) => Some(value),
            Self::Depends(values) => values.into_iter().flatten().next(),
            Self::Unreadable => None,
        }
    }

    pub fn largest(self) -> Option<f64> {
        let Self::Depends(values) = self else { return self.any() };
        values.into_iter().flatten().max_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    /// A bit for each convention that the cell allows; all of them if it says nothing.
    pub fn allowed(self) -> u8 {
        let Self::Depends(values) = self else { return ANY_CONVENTION };
        (0..3).map(|convention| u8::from(values[convention].is_some()) << convention).sum()
    }
}

pub const ANY_CONVENTION: u8 = 0b111;
pub const DECIMAL_POINT: usize = 0;
pub const DECIMAL_COMMA: usize = 1;

/// Keeps the fourth power of any value finite, as a link's numbers do.
const LARGEST: f64 = 1e50;

const MISSING: &[&str] = &[
    "na",
    "n/a",
    "n.a.",
    "null",
    "(null)",
    "nan",
    "nat",
    "<na>",
    "#n/a",
    "\\n",
    "-",
    "--",
    "–",
    "—",
    "undefined",
    "(not set)",
];
const YES: &str = "true yes y t wahr ja vrai oui verdadero sí si sì sim verdadeiro vero waar tak \
                   evet да истина 是 はい 예";
const NO: &str = "false no n f falsch nein faux non falso não nao nee onwaar nie hayır нет ложь \
                  否 いいえ 아니오";
const CURRENCIES: &[&str] = &[
    "US$", "CA$", "AU$", "A$", "C$", "R$", "$", "€", "£", "¥", "₹", "₩", "₽", "₺", "USD", "EUR",
    "GBP", "CHF", "JPY", "CAD", "AUD", "INR", "SEK", "NOK", "DKK", "PLN", "BRL", "kr.", "kr", "zł",
    "руб.", "руб", "円", "元", "Kč", "Rp", "MXN", "CNY", "RUB",
];

pub fn is_one_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

#[inline]
pub fn is_missing(text: &str) -> bool {
    match text.as_bytes() {
        [] => true,
        [.., b'0'..=b'9'] => false,
        bytes => bytes.len() <= 9 && is_one_of(text, MISSING),
    }
}

/// Digits with at most one mark among them: nearly every number in a large file.
#[inline]
pub fn plain(text: &str) -> Option<Reading> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let bytes = Some(text.as_bytes()).filter(|bytes| (1..40).contains(&bytes.len()))?;
    let (mut digits, mut decimals, mut mark) = (0_i64, 0, 0);
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits.wrapping_mul(10).wrapping_add((byte - b'0').into()),
            b'.' | b',' if mark == 0 && at + 1 < bytes.len() => {
                (decimals, mark) = (bytes.len() - at - 1, byte)
            }
            _ => return None,
        }
    }
    // The quotient of two exact doubles is correctly rounded.
    let size =
        if bytes.len() <= 15 { digits as f64 / POWERS[decimals] } else { text.parse().ok()? };
    let could_be_thousands = decimals == 3 && bytes.len() <= 7 && bytes[0] > b'0';
    let (value, thousands) =
        (sign * size + 0.0, could_be_thousands.then_some(sign * digits as f64));
    Some(match mark {
        0 => Reading::Sure(value),
        b'.' => Reading::Depends([Some(value), thousands, None]),
        _ => Reading::Depends([thousands, Some(value), None]),
    })
}

#[inline]
pub fn boolean(text: &str) -> Option<f64> {
    match text {
        "FALSE" | "False" | "false" | "No" | "no" => return Some(0.0),
        "TRUE" | "True" | "true" | "Yes" | "yes" => return Some(1.0),
        "F" | "f" | "N" | "n" => return Some(0.0),
        "T" | "t" | "Y" | "y" => return Some(1.0),
        _ if text.is_empty() || text.len() > 12 || !text.chars().all(char::is_alphabetic) => {
            return None;
        }
        _ => {}
    }
    let text = text.to_lowercase();
    [NO, YES].iter().position(|words| words.split(' ').any(|word| word == text)).map(|at| at as f64)
}

/// Reads `12`, `1.234,5`, `1 234`, `$4.50`, `(4.50)`, `80%`, `1e4`, `0:02:30` and `TRUE`.
#[inline]
pub fn number(text: &str) -> Reading {
    plain(text).unwrap_or_else(|| decorated(text))
}

fn decorated(text: &str) -> Reading {
    if let Some(value) = boolean(text).or_else(|| seconds(text)) {
        return Reading::Sure(value);
    }
    if text.chars().any(|character| narrow(character) != character) {
        return number(&text.chars().map(narrow).collect::<String>());
    }
    let (digits, is_negative, is_percent) = undecorated(without_remark(text));
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
        return Reading::Unreadable;
    }
    let under = |mark: char| {
        let value = unsigned(digits, mark).filter(|value| *value <= LARGEST)?;
        let value = if is_percent { shift_point(value, -2) } else { value };
        Some(if is_negative { 0.0 - value } else { value })
    };
    if digits.contains(['.', ',']) {
        Reading::of([under('.'), under(','), None])
    } else {
        under('.').map_or(Reading::Unreadable, Reading::Sure)
    }
}

/// Of hours, minutes and seconds.
pub fn seconds(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let [hours, minutes] = [hours, minutes].map(|part| part.parse::<u16>().ok().map(f64::from));
    let seconds = plain(seconds)?.any().filter(|seconds| (0.0..60.0).contains(seconds))?;
    Some(3600.0 * hours? + 60.0 * minutes.filter(|minutes| *minutes < 60.0)? + seconds)
}

/// A bare number under a header that says "%": in percent, or a fraction as a spreadsheet stores it.
pub fn rate(value: f64) -> Reading {
    Reading::of([Some(shift_point(value, -2)), Some(value).filter(|value| *value <= 1.0), None])
}

pub fn has_currency(text: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphabetic());
    text.contains(['$', '€', '£', '¥', '₹', '₩', '₽', '₺'])
        || words.any(|w| is_one_of(w, CURRENCIES))
}

/// East Asian keyboards type wide forms of ASCII.
pub fn narrow(character: char) -> char {
    match character {
        '\u{FF01}'..='\u{FF5E}' => char::from((character as u32 - 0xFEE0) as u8),
        _ => character,
    }
}

/// Reports put a share after its count, “300 (30%)”, and a margin after its rate, “30% ± 3%”.
pub fn without_remark(text: &str) -> &str {
    let is_count = |(count, _): &(&str, &str)| count.starts_with(|c: char| c.is_ascii_digit());
    let of_count = text.strip_suffix("%)").and_then(|text| text.split_once('(')).filter(is_count);
    let of_rate = || text.strip_suffix('%')?.split_once('±').filter(|(rate, _)| rate.contains('%'));
    let split = of_count.or_else(of_rate);
    let is_remark = |(_, remark): &(&str, &str)| plain(remark.trim()).is_some();
    split.filter(is_remark).map_or(text, |(figure, _)| figure.trim_end())
}

/// The digits without sign, currency and percent sign; whether negative; whether in percent.
fn undecorated(text: &str) -> (&str, bool, bool) {
    let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    let text = bracketed.unwrap_or(text);
    let percent = text.strip_suffix('%').or_else(|| text.strip_prefix('%'));
    let text = without_currency(percent.unwrap_or(text).trim());
    let signs = ['-', '−', '–'];
    let negative = text.strip_prefix(signs).or_else(|| text.strip_suffix(signs));
    let digits = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text);
    (without_currency(digits.trim()), negative.is_some() || bracketed.is_some(), percent.is_some())
}

fn without_currency(text: &str) -> &str {
    if let [b'0'..=b'9' | b'-', .., b'0'..=b'9'] = text.as_bytes() {
        return text;
    }
    let stripped = |sign: &&str| text.strip_prefix(sign).or_else(|| text.strip_suffix(sign));
    let (first, last) = (text.as_bytes().first(), text.as_bytes().last());
    let may_fit = |sign: &&&str| sign.as_bytes().first() == first || sign.as_bytes().last() == last;
    CURRENCIES.iter().filter(may_fit).find_map(stripped).map_or(text, str::trim)
}

fn unsigned(digits: &str, mark: char) -> Option<f64> {
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let is_separator = |c: char| c.is_whitespace() || matches!(c, '.' | ',' | '\'' | '’');
    if !whole.contains(is_separator) {
        return if mark == '.' { digits.parse() } else { digits.replace(mark, ".").parse() }.ok();
    }
    // The first group is looked at alone to spare most cells an allocation.
    if whole.starts_with('0') {
        return None;
    }
    let groups: Vec<&str> = whole.split(is_separator).collect();
    are_thousands(&groups).then(|| format!("{}.{fraction}", groups.concat()).parse().ok())?
}
