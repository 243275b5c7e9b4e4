//! Numbers for the texts of cells: users' ids, and the few labels of a column.

use super::cell::narrow;
use super::limits::MAX_UNITS;
use super::recent::Recent;
use crate::format::{count, quoted};
use crate::{Error, Result};
use hashbrown::HashMap;

/// 96 bits of an id's hash. Among ten million ids, two share them with a chance of 1e-15. Ids are
/// text, so 007 and 7 are two users. But 7.0 is 7, as a column with gaps is written by pandas, and
/// an email address is the same in any case.
#[derive(Clone, Copy)]
pub struct Id {
    pub(super) hash: u64,
    pub(super) lot: u32,
}

impl Id {
    #[inline]
    pub fn of(text: &str) -> Self {
        match text.as_bytes() {
            [digits @ .., b'.', b'0'] => fingerprint(digits),
            [rest @ .., b'A'..=u8::MAX] if rest.contains(&b'@') => {
                fingerprint(text.to_lowercase().as_bytes())
            }
            bytes => fingerprint(bytes),
        }
    }

    pub fn hash(self) -> u64 {
        self.hash
    }
}

/// The units of randomisation, numbered in the order that they first appear. Most of a look-up is
/// the wait for memory, and a crate's table cannot be asked to [`warm`](Self::warm) many at once.
pub struct Units {
    /// By linear probing: the upper half of a hash, and below it the unit's position from 1.
    slots: Vec<u64>,
    /// For each unit, the lower half of its hash, and its lot.
    rests: Vec<[u32; 2]>,
}

impl Default for Units {
    fn default() -> Self {
        Self { slots: vec![0; 16], rests: Vec::new() }
    }
}

impl Units {
    /// Makes room for this many in all.
    pub fn reserve(&mut self, units: usize) {
        let units = units.clamp(self.slots.len() / 2, MAX_UNITS);
        self.rests.reserve(units - self.rests.len().min(units));
        for slot in std::mem::replace(&mut self.slots, vec![0; 2 * units]) {
            if slot != 0 {
                let free = self.probe(slot, |_| false);
                self.slots[free] = slot;
            }
        }
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    /// The first slot from the home of `hash` that is free or `fits`.
    #[inline]
    fn probe(&self, hash: u64, fits: impl Fn(u64) -> bool) -> usize {
        let mut at = self.home(hash);
        while self.slots[at] != 0 && !fits(self.slots[at]) {
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        at
    }

    #[inline]
    fn place(&self, Id { hash, lot }: Id) -> usize {
        self.probe(hash, |slot| {
            (slot ^ hash) >> 32 == 0 && self.rests[slot as u32 as usize - 1] == [hash as u32, lot]
        })
    }

    /// Brings what the look-ups of `ids` will need into the cache. `touch` reads a known unit's data.
    #[inline]
    pub fn warm(&self, ids: impl Iterator<Item = Id> + Clone, touch: impl Fn(usize) -> u32) {
        let is_own = |slot: u64, id: Id| (slot ^ id.hash) >> 32 == 0;
        // No branch depends on what these loops load, so that they need not wait for it.
        if !ids.clone().fold(false, |any, id| any | is_own(self.slots[self.home(id.hash)], id)) {
            return;
        }
        let likeliest = |id: Id| self.slots[self.probe(id.hash, |slot| is_own(slot, id))] as u32;
        let units: Vec<usize> =
            ids.filter_map(|id| (likeliest(id) as usize).checked_sub(1)).collect();
        std::hint::black_box(
            units.into_iter().fold(0, |all, unit| all ^ self.rests[unit][0] ^ touch(unit)),
        );
    }

    /// The unit's position, which is the next if the unit is new.
    #[inline]
    pub fn index(&mut self, id: Id) -> Result<usize> {
        let (place, unit) = (self.place(id), self.rests.len());
        if self.slots[place] != 0 {
            return Ok(self.slots[place] as u32 as usize - 1);
        } else if unit >= MAX_UNITS {
            return Err(too_many_units());
        }
        self.slots[place] = id.hash >> 32 << 32 | (unit as u64 + 1);
        self.rests.push([id.hash as u32, id.lot]);
        if 5 * self.rests.len() > 3 * self.slots.len() {
            self.reserve(self.slots.len());
        }
        Ok(unit)
    }

    /// The position of a unit that has been seen.
    #[inline]
    pub fn find(&self, id: Id) -> Option<usize> {
        (self.slots[self.place(id)] as u32 as usize).checked_sub(1)
    }

    /// A random number that the unit's id decides, or its position if it has none.
    #[inline]
    pub fn lot(&self, unit: usize) -> u32 {
        let by_position = || fingerprint(&(unit as u64).to_le_bytes()).lot;
        self.rests.get(unit).map_or_else(by_position, |rest| rest[1])
    }
}

fn too_many_units() -> Error {
    let limit = count(MAX_UNITS as f64);
    Error::general(format!(
        "The file has more than the limit of {limit} users. Use a random sample of them."
    ))
}

/// Two lanes of SplitMix64's finaliser, the same on every target.
#[inline]
fn fingerprint(mut bytes: &[u8]) -> Id {
    let mix = |state: u64| {
        let state = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let state = (state ^ state >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        state ^ state >> 31
    };
    let absorb =
        |lanes: [u64; 2], word: u64| [mix(lanes[0] ^ word), mix(lanes[1].wrapping_add(word))];
    let mut lanes = [0x243F_6A88_85A3_08D3, 0x9E37_79B9_7F4A_7C15];
    loop {
        match (packed(bytes), bytes.split_first_chunk()) {
            (None, Some((word, rest))) => {
                (lanes, bytes) = (absorb(lanes, u64::from_le_bytes(*word)), rest)
            }
            (words, _) => {
                let [hash, lot] = words.unwrap_or_default().into_iter().fold(lanes, absorb);
                return Id { hash, lot: lot as u32 };
            }
        }
    }
}

/// The few values of a column such as the variant, in the order that they first appear.
/// Spellings with the same [`plain_label`] are one group, named by the same one
/// whatever the order of the rows.
pub struct Groups {
    noun: &'static str,
    limit: usize,
    names: Vec<String>,
    spellings: HashMap<String, usize>,
    recent: Recent<Option<usize>>,
}

impl Groups {
    /// `noun` is plural, for the message past `limit`.
    pub fn new(noun: &'static str, limit: usize) -> Self {
        Self {
            noun,
            limit,
            names: Vec::new(),
            spellings: HashMap::new(),
            recent: Recent::default(),
        }
    }

    /// As [`index`](Self::index), for a text that `key` stands for.
    #[inline(always)]
    pub(super) fn index_by<'t>(&mut self, key: u128, text: impl Fn() -> &'t str) -> Result<usize> {
        let known = self.recent.get(key, || self.spellings.get(text()).copied());
        known.map_or_else(|| self.index(text()), Ok)
    }

    pub fn index(&mut self, text: &str) -> Result<usize> {
        if let Some(&group) = self.spellings.get(text) {
            return Ok(group);
        }
        let group = *self.spellings.entry(plain_label(text)).or_insert(self.names.len());
        if group >= self.limit {
            return Err(Error::general(format!(
                "The file has more than the limit of {} {}; {} is one too many. Check that the \
                 right column is chosen.",
                count(self.limit as f64),
                self.noun,
                quoted(text)
            )));
        }
        match self.names.get_mut(group) {
            None => self.names.push(text.into()),
            Some(name) if (text.len(), text) < (name.len(), name) => *name = text.into(),
            Some(_) => {}
        }
        self.spellings.insert(text.into(), group);
        Ok(group)
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }
}

/// A label without what typing and exports vary: case, spaces, wide letters, accents, a full stop.
pub fn plain_label(text: &str) -> String {
    const ACCENTED: [&str; 2] = ["àáâãäåçèéêëìíîïñòóôõöùúûüýÿ", "aaaaaaceeeeiiiinooooouuuuyy"];
    let plain = |character: char| match ACCENTED[0].chars().position(|own| own == character) {
        Some(at) => ACCENTED[1].chars().nth(at),
        None => Some(narrow(character)).filter(|own| !('\u{300}'..='\u{36F}').contains(own)),
    };
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    text.trim_end_matches('.').chars().filter_map(plain).collect()
}

/// A text of up to 14 bytes as two words that no other text gives.
#[inline]
fn packed(bytes: &[u8]) -> Option<[u64; 2]> {
    let length = bytes.len() as u64;
    let (first, last) = match bytes.len() {
        0 => (0, 0),
        1..4 => {
            let byte = |at: usize| u64::from(bytes[at]);
            (byte(0) | byte(bytes.len() / 2) << 8, byte(bytes.len() - 1))
        }
        4..8 => {
            let [first, last] = [bytes.first_chunk()?, bytes.last_chunk()?];
            (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into())
        }
        8..15 => {
            let [first, last] = [bytes.first_chunk()?, bytes.last_chunk()?];
            (u64::from_le_bytes(*first), u64::from_le_bytes(*last) >> 8)
        }
        _ => return None,
    };
    Some([first, last | length << 56])
}
