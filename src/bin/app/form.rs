//! The state of a page: its link, and how the work on it is going.

use crate::run::Run;
use crate::shape::{has_test, question, without};
use crate::{address, example, timing};
use leptos::prelude::*;
use liftgauge::Error;
use liftgauge::experiment::Experiment;
use liftgauge::experiment::sample::Sample;
use liftgauge::link::vocabulary::{DISPLAY, HANDED_ON};
use liftgauge::link::{Keys, Link, Page, experiment, plan};
use liftgauge::{memo, methods};
use std::sync::Arc;

type WriteMemo = Box<dyn Fn() -> Option<memo::Memo>>;

#[derive(Clone, Copy)]
pub struct Form {
    link: RwSignal<Link>,
    experiment: Memo<Option<Arc<Experiment>>>,
    /// When the link last changed, on the clock of [`timing::now`].
    pub(crate) changed_at: StoredValue<f64>,
    /// What was edited last. Further edits of it share one step of the history.
    editing: StoredValue<Option<String>>,
    /// Whether the user has changed the test since coming to this page.
    is_edited: StoredValue<bool>,
    /// Notifies when another link takes this one's place.
    pub(crate) replaced: Trigger,
    /// Counts the links and files that have brought another test.
    pub(crate) tests: StoredValue<u32>,
    pub(crate) file: RwSignal<FileState>,
    /// Some of the users behind the results, while their files are at hand.
    pub(crate) sample: RwSignal<Option<Arc<Sample>>>,
    pub(crate) runs: RwSignal<Vec<Run>>,
    /// Those of the jobs and of the files. Every field watches them, and they seldom change.
    errors: Memo<Vec<Error>>,
    /// Those that are out of sight, and have yet to be drawn.
    pub(crate) waiting_charts: RwSignal<u32>,
    pub(crate) write_memo: StoredValue<WriteMemo, LocalStorage>,
    /// The columns whose segments a shared link must keep.
    pub segments_on_show: RwSignal<Vec<String>>,
}

/// How the reading of files bears on the answer.
#[derive(Default, PartialEq)]
pub struct FileState {
    /// The answer is then out of date.
    pub is_reading: bool,
    pub notices: Vec<String>,
    pub error: Option<Error>,
}

/// The form of the page that is being built.
pub fn use_form() -> Form {
    expect_context()
}

impl Form {
    pub fn new(link: Link, opened_at: f64) -> Self {
        address::write(&link, false);
        let link = RwSignal::new(link);
        let read = move |_: Option<&_>| {
            experiment::read(&mut Keys::new(&link.read()).ok()?).ok().map(Arc::new)
        };
        let (file, runs) = (RwSignal::<FileState>::default(), RwSignal::<Vec<Run>>::default());
        let errors = move |_: Option<&_>| {
            let of_file = file.read().error.clone();
            runs.read().iter().filter_map(|run| run.error()).chain(of_file).collect()
        };
        Self {
            link,
            experiment: Memo::new(read),
            changed_at: StoredValue::new(opened_at),
            editing: StoredValue::new(None),
            is_edited: StoredValue::new(false),
            replaced: Trigger::new(),
            tests: StoredValue::new(0),
            file,
            sample: RwSignal::default(),
            runs,
            errors: Memo::new(errors),
            waiting_charts: RwSignal::new(0),
            write_memo: StoredValue::new_local(Box::new(|| None)),
            segments_on_show: RwSignal::default(),
        }
    }

    pub fn link(self) -> Link {
        self.link.get()
    }

    /// The link, without subscribing to it.
    pub fn peek(self) -> Link {
        self.link.get_untracked()
    }

    pub fn with<T>(self, read: impl FnOnce(&Link) -> T) -> T {
        read(&self.link.read())
    }

    pub fn text(self, key: &str) -> String {
        self.link.read().get_or_default(key).to_owned()
    }

    /// `None` while the link is invalid.
    pub fn experiment(self) -> Option<Arc<Experiment>> {
        self.experiment.get()
    }

    /// Whether jobs get a sample of the users.
    pub fn has_rows(self) -> bool {
        self.sample.read().is_some()
    }

    /// The whole experiment, on another page.
    pub fn onward(self, page: Page) -> Link {
        methods::on_page(self.link(), page)
    }

    pub fn set(self, key: &str, text: impl Into<String>) {
        self.commit(self.peek().with(key, text), Some(key));
    }

    pub fn update(self, change: impl FnOnce(&mut Link)) {
        let mut link = self.peek();
        change(&mut link);
        self.replace(link);
    }

    pub fn replace(self, link: Link) {
        self.commit(link, None);
    }

    /// Leaves this test for the one that `start` gives. Back returns to it.
    pub fn start_on(self, start: impl FnOnce(Page) -> Link) {
        let current = self.peek();
        self.open(address::shown_like(start(current.page), &current), true);
    }

    /// Takes another test's link, and nothing of this one's goes with it.
    pub(crate) fn open(self, link: Link, is_new_step: bool) {
        self.is_edited.set_value(false);
        self.replaced.notify();
        self.tests.update_value(|count| *count += 1);
        self.take(link, None, is_new_step);
    }

    /// Takes `link` after an edit of `subject`.
    pub(crate) fn commit(self, mut link: Link, subject: Option<&str>) {
        let before = self.peek();
        if before == link {
            return;
        }
        example::follow_edit(&before, &mut link);
        if example::is_in(&before) != example::is_in(&link) {
            self.tests.update_value(|count| *count += 1);
        }
        let test = |link: Link| without(without(link, DISPLAY), &["title", "focus"]);
        if test(before.clone()) != test(link.clone()) {
            self.is_edited.set_value(true);
        }
        // The plan that this edit outdates goes in the same change of the link.
        if self.may_hand_on(&link) && question(before) != question(link.clone()) {
            link.remove_all(HANDED_ON);
        }
        let is_new_step = subject.is_none() || self.editing.read_value().as_deref() != subject;
        self.take(link, subject, is_new_step);
    }

    /// Takes `link` with a file's results. History changes a plan; a test's results do not.
    pub(crate) fn adopt(self, link: Link, is_new_step: bool) {
        self.is_edited.set_value(!has_test(&link));
        self.tests.update_value(|count| *count += 1);
        let subject = self.editing.get_value().filter(|_| !is_new_step);
        self.take(link, subject.as_deref(), is_new_step);
    }

    fn take(self, link: Link, subject: Option<&str>, is_new_step: bool) {
        self.changed_at.set_value(timing::now());
        self.editing.set_value(subject.map(String::from));
        address::write(&link, is_new_step);
        self.link.set(link);
    }

    /// A mere visit to a planning page must not change the plan that a test is held to.
    fn may_hand_on(self, link: &Link) -> bool {
        let has_thresholds = link.is_filled("gamma");
        let is_own = !link.is_filled("planned") || has_thresholds == (link.page == Page::Design);
        // The size for one metric does not overrule the design for them all.
        let is_outranked = !is_own && has_thresholds && link.list("role").len() > 1;
        let is_wanted = self.is_edited.get_value() || is_own && !has_test(link);
        link.page.is_planning() && is_wanted && !is_outranked
    }

    /// Writes what a planning page `found` into the link, or clears it while it is out of date.
    pub(crate) fn hand_on(self, found: &[(&'static str, String)]) {
        let mut link = self.peek();
        if !self.may_hand_on(&link) {
            return;
        }
        let experiment = untrack(|| self.experiment()).unwrap_or_default();
        plan::hand_on(&mut link, &experiment.metrics, found);
        if *self.link.read_untracked() != link {
            address::write(&link, false);
            self.link.set(link);
        }
    }

    pub(crate) fn is_reading(self) -> bool {
        self.file.read().is_reading
    }

    /// The warnings of the files, of the link and of the answer.
    pub(crate) fn notices(self) -> Vec<String> {
        let of_job = match self.main_run() {
            // Without a report, a misspelt key would go unmentioned just when it is the likely cause.
            Some(run) if run.error().is_some() && !run.is_current() => {
                self.link.read().notices.clone()
            }
            run => run.map(|run| run.warnings()).unwrap_or_default(),
        };
        [self.file.read().notices.clone(), of_job].concat()
    }

    pub(crate) fn memo(self) -> Option<memo::Memo> {
        self.write_memo.with_value(|write| write())
    }

    /// The job behind the answer card.
    pub(crate) fn main_run(self) -> Option<Run> {
        self.runs.read().iter().copied().find(|run| run.is_main())
    }

    /// The first error of any job, or of the files, for which `is_wanted` holds.
    pub(crate) fn error_where(self, is_wanted: &dyn Fn(&Error) -> bool) -> Option<Error> {
        self.errors.read().iter().find(|error| is_wanted(error)).cloned()
    }

    /// The `data-state` of the page.
    pub(crate) fn state(self) -> &'static str {
        match self.main_run() {
            _ if self.is_reading() => "running",
            Some(run) => run.state(),
            None => "ready",
        }
    }

    pub(crate) fn is_settled(self) -> bool {
        let is_drawn = self.waiting_charts.get() == 0;
        is_drawn && !self.is_reading() && self.runs.read().iter().all(|run| run.is_settled())
    }
}
