//! Dates as files spell them, to and from days since 1970-01-01.

use super::cell::Reading;
use chrono::{Datelike, NaiveDate};

/// 1970-01-01, counted from the first day of the common era.
const EPOCH: i32 = 719_163;
/// 1970-01-01 as a spreadsheet counts days.
const SPREADSHEET_EPOCH: f64 = 25_569.0;
const DAY_SECONDS: f64 = 86_400.0;

const MONTHS: [&[&str]; 12] = [
    &["january", "januar", "janvier", "enero"],
    &["february", "februar", "février", "febrero"],
    &["march", "märz", "mrz", "mars", "marzo"],
    &["april", "avril", "abril"],
    &["may", "mai", "mayo"],
    &["june", "juni", "juin", "junio"],
    &["july", "juli", "juillet", "julio"],
    &["august", "août", "agosto"],
    &["september", "septembre", "septiembre"],
    &["october", "oktober", "octobre", "octubre"],
    &["november", "novembre", "noviembre"],
    &["december", "dezember", "décembre", "diciembre"],
];
const WEEKDAYS: &[&str] =
    &["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// "2026-03-04", with the time of day if it has one.
pub fn write(days: f64) -> String {
    let seconds = (days * DAY_SECONDS).round();
    let whole_days = (seconds / DAY_SECONDS).floor();
    let Some(date) =
        NaiveDate::from_num_days_from_ce_opt((whole_days as i32).saturating_add(EPOCH))
    else {
        return crate::format::NO_VALUE.into();
    };
    let date = format!("{:04}-{:02}-{:02}", date.year(), date.month(), date.day());
    match (seconds - whole_days * DAY_SECONDS) as u32 {
        0 => date,
        time if time % 60 == 0 => format!("{date} {:02}:{:02}", time / 3600, time / 60 % 60),
        time => format!("{date} {:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60),
    }
}

pub(super) fn from_calendar(year: u32, month: u32, day: u32) -> Option<f64> {
    let date = NaiveDate::from_ymd_opt(year as i32, month, day).filter(|_| year >= 1900)?;
    Some(f64::from(date.num_days_from_ce() - EPOCH))
}

/// A date written as one number: 20260304, 20260304093000, Unix time, or a spreadsheet's count of days.
pub(super) fn from_number(value: f64) -> Option<f64> {
    match value {
        36_526.0..55_000.0 => Some(value - SPREADSHEET_EPOCH),
        19_700_101.0..21_000_101.0 if value.fract() == 0.0 => {
            let digits = value as u32;
            from_calendar(digits / 10_000, digits / 100 % 100, digits % 100)
        }
        19_700_101e6..21_000_101e6 => {
            let (day, time) = ((value / 1e6).floor(), (value % 1e6) as u32);
            let time = format!("{}:{}:{}", time / 10_000, time / 100 % 100, time % 100);
            Some(from_number(day)? + time_of_day(&time)?)
        }
        _ => [1.0, 1e3, 1e6, 1e9]
            .into_iter()
            .map(|ticks| value / ticks)
            .find(|seconds| (9e8..4e9).contains(seconds))
            .map(|seconds| seconds / DAY_SECONDS),
    }
}

/// A cell of a column that is taken to hold dates.
#[inline]
pub(super) fn read(text: &str) -> Reading {
    if let Some(day) = iso_day(text) {
        return Reading::Sure(day);
    }
    match spelled(text) {
        Reading::Unreadable => {
            let number = text.parse().or_else(|_| text.replace(',', ".").parse()).ok();
            number.and_then(from_number).map_or(Reading::Unreadable, Reading::Sure)
        }
        reading => reading,
    }
}

/// A date with its parts set apart. The conventions are day first, month first and year first.
/// A time zone is ignored: a row belongs to the day that is written in it.
pub(super) fn spelled(text: &str) -> Reading {
    let reading = match text.as_bytes().iter().position(|byte| *byte == b':') {
        None => day(text, 0.0),
        Some(colon) => {
            let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
            time_of_day(&text[date.len()..]).and_then(|time| day(date.trim_end_matches('T'), time))
        }
    };
    reading.unwrap_or(Reading::Unreadable)
}

/// "Mon, Oct 5" as a day of some leap year.
pub fn without_year(text: &str) -> Option<f64> {
    let names_month = text.contains(char::is_alphabetic);
    spelled(&format!("{text} 2000")).agreed().filter(|_| names_month)
}

/// The value of up to four leading digits, and the text after them.
fn leading_number(text: &str) -> Option<(u32, &str)> {
    let length = text.bytes().take_while(u8::is_ascii_digit).count();
    let value =
        || text.bytes().take(length).fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'));
    (1..=4).contains(&length).then(|| (value(), &text[length..]))
}

fn time_of_day(text: &str) -> Option<f64> {
    let (hour, rest) = leading_number(text)?;
    let (minute, rest) = leading_number(rest.strip_prefix(':')?)?;
    let (second, rest) = rest.strip_prefix(':').map_or(Some((0, rest)), leading_number)?;
    let hour = match rest.trim_start_matches(|c: char| !c.is_alphabetic()).as_bytes() {
        [b'a' | b'A', b'm' | b'M' | b'.', ..] => hour % 12,
        [b'p' | b'P', b'm' | b'M' | b'.', ..] => hour % 12 + 12,
        _ => hour,
    };
    (hour < 24 && minute < 60 && second <= 60)
        .then(|| f64::from(hour * 3600 + minute * 60 + second.min(59)) / DAY_SECONDS)
}

/// 2026-03-14: nearly every date in a large file.
fn iso_day(text: &str) -> Option<f64> {
    let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1] = text.as_bytes() else { return None };
    let pair = |tens: u8, ones: u8| {
        Some(char::from(tens).to_digit(10)? * 10 + char::from(ones).to_digit(10)?)
    };
    from_calendar(pair(y0, y1)? * 100 + pair(y2, y3)?, pair(m0, m1)?, pair(d0, d1)?)
}

fn day(text: &str, time: f64) -> Option<Reading> {
    if let Some(days) = iso_day(text.trim_ascii_end()) {
        return Some(Reading::Sure(days + time));
    }
    // Each number with its count of digits.
    let (mut numbers, mut count, mut month) = ([(0, 0); 3], 0, None);
    let mut rest = text;
    while let Some(&first) = rest.as_bytes().first() {
        if first.is_ascii_digit() {
            let (value, after) = leading_number(rest)?;
            *numbers.get_mut(count)? = (value, rest.len() - after.len());
            (count, rest) = (count + 1, after);
        } else if matches!(first, b'-' | b'/' | b'.' | b',' | b' ') {
            rest = &rest[1..];
        } else {
            let end = rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len());
            if end == 0 {
                rest = rest.strip_prefix(|c: char| c.is_whitespace() || c == '\'')?;
            } else {
                month = month.or(month_in(&rest[..end].to_lowercase())?);
                rest = &rest[end..];
            }
        }
    }
    let date = |(year, digits): (u32, usize), month: u32, day: u32| {
        let year = match digits {
            2 => year + if year < 70 { 2000 } else { 1900 },
            _ => year,
        };
        from_calendar(year, month, day).map(|days| days + time)
    };
    match (&numbers[..count], month) {
        (&[year @ (_, 4), day], Some(month)) | (&[day, year], Some(month)) => {
            date(year, month, day.0).map(Reading::Sure)
        }
        (&[year @ (_, 4), month, day], None) => date(year, month.0, day.0).map(Reading::Sure),
        (&[first, second, third], None) if !text.starts_with('-') => {
            let could_be_year_first = third.1 == 2 && text.contains('-');
            Some(Reading::of([
                date(third, second.0, first.0),
                date(third, first.0, second.0),
                date(first, second.0, third.0).filter(|_| could_be_year_first),
            ]))
        }
        _ => None,
    }
}

/// The month that `word` names or shortens; `None` if it is no word that a date can hold.
fn month_in(word: &str) -> Option<Option<u32>> {
    let shortens = |names: &[&str]| word.len() >= 3 && names.iter().any(|n| n.starts_with(word));
    if let Some(month) = MONTHS.into_iter().position(shortens) {
        return Some(Some(month as u32 + 1));
    }
    (shortens(WEEKDAYS)
        || ["st", "nd", "rd", "th", "of", "at", "de", "年", "月", "日", "년", "월", "일", "г"]
            .contains(&word))
    .then_some(None)
}
