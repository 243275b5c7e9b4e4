//! A job that follows the link: a newer input cancels older work, and its report is a signal.

use crate::form::{Form, use_form};
use crate::pieces::{dynamic, nothing, when};
use crate::pool::Priority;
use crate::run::{self, Run};
use crate::shape::question;
use crate::{status, timing};
use leptos::prelude::*;
use liftgauge::Result;
use liftgauge::experiment::Experiment;
use liftgauge::jobs::{Publish, Runner};
use liftgauge::link::{Keys, Link, experiment};
use liftgauge::memo;
use std::rc::Rc;
use std::sync::Arc;

pub struct Job<R: 'static> {
    run: Run,
    report: RwSignal<Option<Arc<R>>, LocalStorage>,
}

impl<R> Clone for Job<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Job<R> {}

impl<R: Clone + 'static> Job<R> {
    /// The job behind the answer card. `input` takes out the keys that must not restart it.
    pub fn answer<S: 'static>(
        form: Form,
        input: impl Fn(Link) -> Option<Link> + Send + Sync + 'static,
        settings: impl Fn(&Keys, &Experiment) -> Result<S> + 'static,
        work: impl AsyncFn(&Experiment, &S, &Runner, Publish<'_, R>) -> Result<R> + 'static,
        warnings: fn(&R) -> &[String],
        memo: fn(&R) -> memo::Memo,
    ) -> Self {
        let job =
            Self::of_method(form, Priority::Answer, Box::new(input), settings, work, warnings);
        form.write_memo.set_value(Box::new(move || Some(memo(&*job.report.get_untracked()?))));
        job
    }

    /// A further job, which gives way to the answer's. It rests while `input` gives `None`.
    pub fn study<S: 'static>(
        form: Form,
        input: impl Fn(Link) -> Option<Link> + Send + Sync + 'static,
        settings: impl Fn(&Keys, &Experiment) -> Result<S> + 'static,
        work: impl AsyncFn(&Experiment, &S, &Runner, Publish<'_, R>) -> Result<R> + 'static,
    ) -> Self {
        Self::of_method(form, Priority::Background, Box::new(input), settings, work, |_| &[])
    }

    fn of_method<S: 'static>(
        form: Form,
        priority: Priority,
        input: Box<dyn Fn(Link) -> Option<Link> + Send + Sync>,
        settings: impl Fn(&Keys, &Experiment) -> Result<S> + 'static,
        work: impl AsyncFn(&Experiment, &S, &Runner, Publish<'_, R>) -> Result<R> + 'static,
        warnings: fn(&R) -> &[String],
    ) -> Self {
        let report = RwSignal::new_local(None);
        let method = Rc::new((settings, work));
        // The report outlasts a slip of the keys, but not the test that it was about.
        let its_test = StoredValue::new(0);
        let begin: run::Begin = Box::new(move |link, runner, announce| {
            let (method, sample) = (method.clone(), form.sample.get());
            let test = form.tests.get_value();
            let attempt = async move {
                let (mut keys, (settings, work)) = (Keys::new(&link)?, &*method);
                let experiment = Experiment { sample, ..experiment::read(&mut keys)? };
                let settings = settings(&keys, &experiment)?;
                let keep = |stage, latest: R| {
                    let own = warnings(&latest);
                    let of_link = keys.warnings.iter().filter(|warning| !own.contains(warning));
                    announce(stage, &of_link.chain(own).cloned().collect::<Vec<_>>());
                    its_test.set_value(test);
                    report.set(Some(Arc::new(latest)));
                };
                let publish = |stage, latest: &R| keep(Some(stage), latest.clone());
                keep(None, work(&experiment, &settings, &runner, &publish).await?);
                Ok(())
            };
            Box::pin(async move {
                let outcome: Result<()> = attempt.await;
                if outcome.is_err() && its_test.get_value() != test {
                    report.set(None);
                }
                outcome
            })
        });
        let input = Box::new(move || input(question(form.link())));
        let clear = Box::new(move || report.set(None));
        Self { run: Run::start(form.runs, form.changed_at, priority, input, begin, clear), report }
    }

    /// Passes what a planning page found to the later pages, through the link.
    pub fn hand_on(self, found: impl Fn(&R) -> Vec<(&'static str, String)> + 'static) {
        let form = use_form();
        let is_current = Memo::new(move |_| self.is_current());
        let turns = timing::Turns::default();
        Effect::new(move || {
            let is_latest = turns.take();
            let Some(report) = self.report().filter(|_| is_current.get()) else {
                return form.hand_on(&[]);
            };
            let found = untrack(|| found(&report));
            // A change of the address costs the browser a frame, which the answer must not wait for.
            timing::after_frame(move || {
                if is_latest() {
                    form.hand_on(&found);
                }
            });
        });
    }

    /// The latest report. It stays while a newer one is computed.
    pub fn report(self) -> Option<Arc<R>> {
        self.report.get()
    }

    /// A view that is drawn again for each report.
    pub fn show(self, view: impl Fn(&R) -> AnyView + Send + Sync + 'static) -> AnyView {
        dynamic(move || self.report().map_or_else(nothing, |report| view(&report)))
    }

    /// A view that is built once there is a report, and then keeps its state.
    pub fn once(self, view: impl Fn() -> AnyView + Send + Sync + 'static) -> AnyView {
        when(move || self.report.read().is_some(), view)
    }

    /// Whether the report belongs to the present input.
    pub fn is_current(self) -> bool {
        self.run.is_current()
    }

    /// `content` with a side job's progress and error, dimmed while it is out of date.
    pub fn frame(self, content: AnyView) -> AnyView {
        status::frame(self.run, content)
    }
}
