//! Reading files.

mod by_values;
mod chunks;
mod doubts;
mod exports;
mod inputs;
mod invariance;
mod packed;
mod pitfalls;
mod reports;
mod segments;
mod several_files;
mod shapes;
mod summaries;
mod tables;
mod tools;

use liftgauge::experiment::Experiment;
use liftgauge::link::{self, Link};
use liftgauge::reading::{self, File, Reading};
use liftgauge::tables::unpacked;

/// Reads files, each a name and its contents, as the command line does for `link`.
pub fn reading(link: &str, files: &[(&str, impl AsRef<[u8]>)]) -> Reading {
    let unpack = |bytes: Vec<u8>| Ok(unpacked(&bytes, &|_| ())?.unwrap_or(bytes));
    let contents = files.iter().map(|file| unpack(file.1.as_ref().to_vec()));
    contents.collect::<liftgauge::Result<Vec<_>>>().map_or_else(Reading::failed, |contents| {
        let files = files.iter().zip(&contents);
        let files = files.map(|(file, source)| File { name: file.0.into(), source, crew: None });
        reading_of(link, &files.collect::<Vec<_>>())
    })
}

fn reading_of(link: &str, files: &[File]) -> Reading {
    let link = liftgauge::methods::open(Link::parse(link).unwrap(), true).unwrap();
    let options = link::files::options(&link, true).unwrap();
    futures::executor::block_on(reading::read(files, &options, &|_| ()))
}

#[track_caller]
pub fn experiment(link: &str, file: &str) -> Experiment {
    reading(link, &[("test.csv", file)]).experiment.unwrap()
}

/// The variants with their users, and the metrics with their means to four decimals.
fn outline(experiment: &Experiment) -> String {
    let variants = experiment.variants.iter().zip(experiment.totals());
    let variants: Vec<String> =
        variants.map(|(name, group)| format!("{name} {}", group.users)).collect();
    let mut parts = vec![variants.join(", ")];
    for (at, metric) in experiment.metrics.iter().enumerate() {
        let groups = experiment.latest(at).map_or(&[][..], |look| &look.groups);
        let means = groups
            .iter()
            .map(|group| (group.cells[at].mean.unwrap_or(f64::NAN) * 1e4).round() / 1e4);
        parts.push(means.fold(metric.name.clone(), |text, mean| format!("{text} {mean}")));
    }
    parts.join("; ")
}

/// One of 2,000 invented users. Of each 1,000, 10% in control convert and 14% in treatment, for 50.
#[derive(Clone, Copy)]
struct Person {
    id: usize,
    is_treated: bool,
    converted: u8,
    spend: u32,
    /// From 1 to 14.
    day: usize,
}

impl Person {
    fn all() -> impl Iterator<Item = Self> {
        (0..2_000).map(|at| {
            let id = at * 7_919 % 2_000;
            let is_treated = id >= 1_000;
            let converted = u8::from(id * 37 % 100 < if is_treated { 14 } else { 10 });
            Self { id, is_treated, converted, spend: 50 * u32::from(converted), day: 1 + at % 14 }
        })
    }

    fn arm<'a>(self, control: &'a str, treatment: &'a str) -> &'a str {
        if self.is_treated { treatment } else { control }
    }

    /// A number below `bound` that has nothing to do with the rest, and another for each `salt`.
    fn noise(self, salt: u64, bound: usize) -> usize {
        use liftgauge::numerics::random::{stream, uniform};
        (uniform(&mut stream(salt, &[self.id as u64])) * bound as f64) as usize
    }

    fn pick<'a>(self, salt: u64, labels: &[&'a str]) -> &'a str {
        labels[self.noise(salt, labels.len())]
    }
}

/// A file with the lines that `rows` gives for each person.
fn people(header: &str, rows: impl Fn(Person) -> String) -> String {
    let rows = Person::all().map(rows).filter(|rows| !rows.is_empty());
    rows.fold(format!("{header}\n"), |file, rows| file + rows.trim_end_matches('\n') + "\n")
}

fn of_buyers(header: &str, row: impl Fn(Person) -> String) -> String {
    people(header, |p| if p.converted == 1 { row(p) } else { String::new() })
}

type Files = Vec<(&'static str, String)>;

fn one(file: impl Into<String>) -> Files {
    vec![("test.csv", file.into())]
}

/// Each case has parts of its outline. All that fail are named at once.
#[track_caller]
fn assert_read(cases: Vec<(Files, &str)>) {
    let fault = |(files, expected): (Files, &str)| {
        let found = reading("readout", &files);
        let read = found.experiment.as_ref().map_or_else(ToString::to_string, outline);
        let is_right = expected.split("; ").all(|part| read.split("; ").any(|own| own == part));
        let header = files[0].1.lines().next().unwrap_or("").to_owned();
        (!is_right)
            .then(|| format!("{header}\n  is {read}\n  not {expected}\n  {:?}\n", found.warnings))
    };
    let faults: String = cases.into_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{faults}");
}

#[track_caller]
fn assert_warned(files: Files, words: &str) {
    let warnings = reading("readout", &files).warnings.concat();
    assert!(warnings.contains(words), "{warnings}");
}

#[track_caller]
fn assert_refused(file: &str, words: &str) {
    let error = reading("readout", &one(file)).experiment.unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

#[track_caller]
fn assert_metrics(files: Files, expected: &[&str]) {
    let metrics = reading("readout", &files).experiment.unwrap().metrics;
    assert_eq!(Vec::from_iter(metrics.iter().map(|metric| &metric.name)), expected);
}

fn yes(p: Person, [no, yes]: [&'static str; 2]) -> &'static str {
    if p.converted == 1 { yes } else { no }
}

/// A row for each of 14 days and two variants: 1,000 users in all, and 100 or 140 conversions.
fn days(header: &str, row: impl Fn(usize, usize, [usize; 2]) -> String) -> String {
    let counts = |day: usize, variant: usize| {
        let own =
            || Person::all().filter(move |p| p.day == day && usize::from(p.is_treated) == variant);
        [own().count(), own().filter(|p| p.converted == 1).count()]
    };
    let rows =
        (1..=14).flat_map(|day| [0, 1].map(|variant| row(day, variant, counts(day, variant))));
    rows.filter(|row| !row.is_empty()).fold(format!("{header}\n"), |file, row| file + &row + "\n")
}
