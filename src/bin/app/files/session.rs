//! The files on a page: when they are read, and how what was read reaches the link.

use super::held::{self, Record, Version};
use super::reader;
use crate::form::{FileState, Form};
use crate::shape::Shape;
use crate::{address, example, pool, timing};
use futures::future::{AbortHandle, abortable};
use leptos::prelude::*;
use leptos::task::spawn_local;
use liftgauge::experiment::Experiment;
use liftgauge::experiment::recipe::Expects;
use liftgauge::jobs::decode;
use liftgauge::link::vocabulary::READING;
use liftgauge::link::{Link, experiment, files};
use liftgauge::reading::Reading;
use liftgauge::{Error, Result};
use std::rc::Rc;
use std::sync::Arc;
use web_sys::File;

/// More would bury the answer. The rest are listed with the files.
const NOTICES_SHOWN: usize = 3;

/// A key and its new text; `None` removes it.
type Edit = (String, Option<String>);

/// What the user has done that has not reached the link, because no reading has yet succeeded.
#[derive(Clone, Default)]
struct Pending {
    is_new: bool,
    edits: Vec<Edit>,
}

#[derive(Clone, Copy)]
pub struct Files {
    form: Form,
    record: RwSignal<Record>,
    pending: RwSignal<Option<Pending>>,
    work: StoredValue<Option<AbortHandle>>,
    /// The held reading, which may be of another link's files.
    latest: RwSignal<Option<Arc<Reading>>>,
    pub(super) names: RwSignal<Vec<String>>,
    /// The fraction done, while reading.
    pub(super) progress: RwSignal<Option<f64>>,
    pub(super) error: RwSignal<Option<Error>>,
    /// Whether the columns are on show.
    pub(super) is_open: RwSignal<bool>,
}

pub fn use_files() -> Files {
    expect_context()
}

impl Files {
    /// Takes up the files that another page left.
    pub fn new(form: Form) -> Self {
        let files = Self {
            form,
            record: RwSignal::new(held::record()),
            pending: RwSignal::new(None),
            work: StoredValue::new(None),
            latest: RwSignal::new(opened(&held::reply()).ok().map(Arc::new)),
            names: RwSignal::new(held::files().iter().map(File::name).collect()),
            progress: RwSignal::new(None),
            error: RwSignal::new(None),
            is_open: RwSignal::new(false),
        };
        on_cleanup(move || files.abort());
        untrack(|| files.inform_form());
        Effect::new(move || files.inform_form());
        let is_reading = Memo::new(move |_| files.progress.read().is_some());
        Effect::new(move || pool::give_way(is_reading.get()));
        Effect::new(move |before: Option<()>| {
            form.replaced.track();
            before.into_iter().for_each(|()| files.give_up());
        });
        let settings = Memo::new(move |_| files.version().map(|_| form.with(held::settings)));
        Effect::new(move || {
            let Some(settings) = settings.get() else { return };
            let is_behind = settings != files.record.read_untracked().settings;
            if is_behind || files.error.read_untracked().is_some() {
                files.read();
            }
        });
        files
    }

    fn version(self) -> Option<Version> {
        let results = self.form.with(held::results);
        self.record.read().versions.iter().rfind(|version| version.results == results).cloned()
    }

    /// Whether the link's results came from the files, or are about to.
    pub fn are_at_hand(self) -> bool {
        self.pending.read().is_some() || self.version().is_some()
    }

    /// Whether files were given whose results have not reached the link.
    pub fn is_unread(self) -> bool {
        self.pending.read().is_some()
    }

    pub fn reading(self) -> Option<Arc<Reading>> {
        self.latest.get().filter(|_| self.are_at_hand())
    }

    fn inform_form(self) {
        let is_taken = self.version().is_some_and(|v| v.results == self.record.read().results);
        let reading = self.reading().filter(|_| is_taken);
        let error = self.error.get().filter(|_| self.are_at_hand());
        let mut notices = reading.as_ref().map_or_else(Vec::new, |read| read.warnings.clone());
        if error.is_some() {
            notices = vec!["The file has not been used yet: this answer is from before it.".into()];
        } else if notices.len() > NOTICES_SHOWN + 1 {
            let more = notices.drain(NOTICES_SHOWN..).len();
            notices.push(format!("There are {more} more notices under “How the file was read”."));
        }
        let error = error.filter(|_| self.pending.read().is_none());
        let state = FileState { is_reading: self.progress.read().is_some(), notices, error };
        if *self.form.file.read_untracked() != state {
            self.form.file.set(state);
        }

        let sample = reading.and_then(|reading| reading.experiment.as_ref().ok()?.sample.clone());
        let metrics = self.form.with(|link| Shape::of(link).metrics.len());
        let sample = sample.filter(|sample| sample.metrics.len() == metrics);
        if self.form.sample.read_untracked().as_ref().map(Arc::as_ptr)
            != sample.as_ref().map(Arc::as_ptr)
        {
            self.form.sample.set(sample);
        }
    }

    /// `is_new` unless the link is already theirs, as the example's is its file's.
    pub(super) fn open(self, files: Vec<File>, is_new: bool) {
        spawn_local(async move {
            let saved = reader::saved_link(&files).await;
            if self.names.is_disposed() {
                return;
            }
            if let Some(Ok(link)) = saved {
                let link = address::shown_like(link, &self.form.peek());
                return drop(window().location().set_hash(&address::fragment_of(&link)));
            }
            self.close();
            held::keep_files(&files);
            self.names.set(files.iter().map(File::name).collect());
            self.record
                .update(|record| record.is_for_planning = self.form.peek().page.is_planning());
            self.pending.set(Some(Pending { is_new, edits: Vec::new() }));
            self.is_open.set(true);
            match saved {
                Some(Err(error)) => self.error.set(Some(error)),
                _ => self.read(),
            }
        });
    }

    pub(super) fn refuse(self, name: &str, error: Error) {
        self.close();
        self.names.set(vec![name.into()]);
        self.pending.set(Some(Pending::default()));
        self.error.set(Some(error));
    }

    /// Reads the files again, with the user's choices.
    pub(super) fn correct(self, edits: Vec<Edit>) {
        self.pending.update(|pending| pending.get_or_insert_default().edits.extend(edits));
        self.read();
    }

    /// Keeps the files when `link` has lost the metric in `row`, and has them read without it.
    pub fn drop_metric(self, link: &mut Link, row: usize) {
        let Some(Version { mut sources, .. }) = untrack(|| self.version()) else { return };
        if row < sources.len() {
            sources.remove(row);
            link.set_list("metrics", &sources);
        }
        self.record.update(|record| {
            record.versions.push(Version { results: held::results(link), sources });
            held::keep_record(record);
        });
    }

    /// Lets go of the files. Their summaries stay in the link.
    pub(super) fn close(self) {
        self.give_up();
        held::keep_files(&[]);
        self.record.set(Record::default());
        self.latest.set(None);
    }

    /// Forgets whatever has not reached the link.
    pub(super) fn give_up(self) {
        self.abort();
        if self.pending.read_untracked().is_some() {
            self.latest.set(opened(&held::reply()).ok().map(Arc::new));
        }
        self.pending.set(None);
        self.progress.set(None);
        self.error.set(None);
    }

    fn abort(self) {
        self.work.try_with_value(|work| work.as_ref().map(AbortHandle::abort));
    }

    /// The link as the files are to be read into it.
    pub(super) fn prepared(self) -> Link {
        let (mut link, pending) =
            (self.form.peek(), self.pending.get_untracked().unwrap_or_default());
        if pending.is_new {
            example::remove_from(&mut link);
            forget_earlier_files(&mut link);
        }
        for (key, value) in pending.edits {
            match value {
                Some(value) => link.set(&key, value),
                None => link.remove(&key),
            }
        }
        link
    }

    fn read(self) {
        let (since, link) = (timing::now(), self.prepared());
        let is_for_planning = self.record.read_untracked().is_for_planning;
        self.abort();
        self.error.set(None);
        self.progress.set(Some(0.0));
        let progress = move |done| _ = self.progress.try_update(|was| *was = was.map(|_| done));
        let (work, handle) = abortable(async move {
            let mut options = files::options(&link, false)?;
            options.expects = if is_for_planning { Expects::Either } else { Expects::Results };
            reader::read(options, held::files(), Rc::new(progress)).await
        });
        self.work.set_value(Some(handle));
        spawn_local(async move {
            if let Ok(reply) = work.await {
                self.error.set(reply.and_then(|reply| self.finish(&reply)).err());
                self.progress.set(None);
                timing::on_screen(Box::new(move || timing::measure("read-file", since)));
            }
        });
    }

    fn finish(self, reply: &[u8]) -> Result<()> {
        let reading = Arc::new(opened(reply)?);
        self.latest.set(Some(reading.clone()));
        let mut link = self.prepared();
        let mut file = reading.experiment.clone()?;
        self.keep_names(&link, &mut file, &reading.sources);
        files::adopt(&mut link, &file, reading.focus);
        held::keep_reply(reply);
        self.record.update(|record| {
            (record.settings, record.results) = (held::settings(&link), held::results(&link));
            let (results, sources) = (record.results.clone(), reading.sources.clone());
            record.versions.push(Version { results, sources });
            held::keep_record(record);
        });
        // A reading that follows an edit of the link belongs to that edit's step in the history.
        let is_new_step = self.pending.try_update(Option::take).flatten().is_some();
        self.form.adopt(link, is_new_step);
        untrack(|| self.inform_form());
        Ok(())
    }

    /// A metric that the user has renamed keeps its name, and with it its role.
    fn keep_names(self, link: &Link, file: &mut Experiment, sources: &[String]) {
        let Some(before) =
            untrack(|| self.version()).filter(|v| v.sources.len() == link.list("names").len())
        else {
            return;
        };
        for (metric, source) in file.metrics.iter_mut().zip(sources) {
            let mut rows = (0..before.sources.len()).filter(|&row| before.sources[row] == *source);
            if let (Some(name), None) =
                (rows.next().and_then(|row| link.label("names", row)), rows.next())
            {
                metric.name = name;
            }
        }
    }
}

fn opened(reply: &[u8]) -> Result<Reading> {
    decode(reply)?
}

/// The names of columns stay, since tomorrow's export has the same. How one file was written does not.
fn forget_earlier_files(link: &mut Link) {
    if experiment::has_results(link) {
        link.remove_all(&["decimal", "date_order", "rate_unit", "totals", "layout", "ignore"]);
        let unnamed: Vec<&str> =
            READING.iter().copied().filter(|key| !link.is_filled(key)).collect();
        link.remove_all(&unnamed);
    }
}
