//! Bytes to text, a piece at a time.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Any byte that is not UTF-8 is taken as Windows-1252, so the two need not be told apart
    /// before the first accent, which may be a million rows in.
    Utf8,
    Utf16 {
        is_little_endian: bool,
    },
}

impl Encoding {
    /// The encoding, and the length of its byte-order mark.
    pub fn detect(opening: &[u8]) -> (Self, u64) {
        let zeros =
            |first: usize| opening.iter().skip(first).step_by(2).filter(|b| **b == 0).count();
        let are_high_bytes =
            |first| zeros(first) * 4 > opening.len() && zeros(1 - first) * 8 < zeros(first);
        match opening {
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            [0xFF, 0xFE, ..] => (Self::Utf16 { is_little_endian: true }, 2),
            [0xFE, 0xFF, ..] => (Self::Utf16 { is_little_endian: false }, 2),
            _ if are_high_bytes(1) => (Self::Utf16 { is_little_endian: true }, 0),
            _ if are_high_bytes(0) => (Self::Utf16 { is_little_endian: false }, 0),
            _ => (Self::Utf8, 0),
        }
    }

    /// Appends `bytes` to `text` and returns how many it used: all but a character cut in two.
    pub fn decode(self, bytes: &[u8], is_last: bool, text: &mut String) -> usize {
        match self {
            Self::Utf8 => {
                let used = if is_last { bytes.len() } else { before_last_character(bytes) };
                match std::str::from_utf8(&bytes[..used]) {
                    Ok(valid) => text.push_str(valid),
                    Err(_) => bytes[..used].utf8_chunks().for_each(|chunk| {
                        text.push_str(chunk.valid());
                        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
                    }),
                }
                used
            }
            Self::Utf16 { is_little_endian } => {
                let high_byte = bytes.len().checked_sub(if is_little_endian { 1 } else { 2 });
                let ends_mid_pair = high_byte.is_some_and(|at| bytes[at] & 0xFC == 0xD8);
                let used = bytes.len() - if ends_mid_pair && !is_last { 2 } else { 0 };
                let encoding = if is_little_endian { UTF_16LE } else { UTF_16BE };
                text.push_str(&encoding.decode_without_bom_handling(&bytes[..used]).0);
                used
            }
        }
    }
}

/// Where the last character starts, if it has several bytes and so may be incomplete.
fn before_last_character(bytes: &[u8]) -> usize {
    let from_end = bytes.iter().rev().take(3).position(|byte| *byte >= 0xC0);
    from_end.map_or(bytes.len(), |from_end| bytes.len() - 1 - from_end)
}

/// Whether `text` is what a Cyrillic or East Asian code page gives when it is read as Windows-1252:
/// mostly accents and signs, as no Western word is.
pub fn looks_garbled(text: &str) -> bool {
    let is_western_extra = |c: &char| matches!(c, '\u{80}'..='\u{2DC}' | '\u{2013}'..='\u{2122}');
    let extras = text.chars().filter(is_western_extra).count();
    // Pairs of bytes from East Asian code pages come out as symbols, and Japanese kana as ƒ.
    let is_symbol = |c: &char| is_western_extra(c) && (!c.is_alphabetic() || *c == 'ƒ');
    let (symbols, length) = (text.chars().filter(is_symbol).count(), text.chars().count());
    let is_one_sign = text.chars().all(|c| text.starts_with(c));
    !is_one_sign
        && ((extras >= 4 && 3 * extras > 2 * length) || (symbols >= 3 && 2 * extras > length))
}
