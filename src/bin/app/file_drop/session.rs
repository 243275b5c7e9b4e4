//! The file that a page holds, and the reading of it in the `reader` worker.

use crate::prelude::*;
use crate::thread::Thread;
use crate::timing;
use futures::future::{AbortHandle, abortable};
use js_sys::Uint8Array;
use leptos::task::spawn_local;
use liftgauge::imports::{self, Import, Occasion};
use liftgauge::jobs::{decode, encode};
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::Blob;

/// Without a worker the whole file is held in memory, and the page stands still while it is read.
const MAX_BYTES_WITHOUT_WORKER: f64 = 500e6;
/// More would bury the answer. The rest are listed with the file.
const NOTICES_SHOWN: usize = 3;

#[derive(Clone, Default)]
struct Memory {
    file: Option<Blob>,
    reading: Option<AbortHandle>,
    /// The user's choices that have not reached the link, because reading has not yet succeeded.
    answers: Vec<(String, String)>,
    /// Keys that were guessed, with their values: they are guessed afresh at each reading.
    guesses: Vec<(String, String)>,
}

#[derive(Clone, Copy)]
pub struct Session {
    form: Form,
    memory: StoredValue<Memory, LocalStorage>,
    pub name: RwSignal<Option<String>>,
    /// The fraction done, while reading.
    pub progress: RwSignal<Option<f64>>,
    pub import: RwSignal<Option<Arc<Import>>>,
    pub error: RwSignal<Option<Error>>,
}

impl Session {
    pub fn new(form: Form, import: RwSignal<Option<Arc<Import>>>) -> Self {
        let session = Self {
            form,
            memory: StoredValue::new_local(Memory::default()),
            name: RwSignal::new(None),
            progress: RwSignal::new(None),
            import,
            error: RwSignal::new(None),
        };
        on_cleanup(move || session.abort());
        session
    }

    pub fn open(self, name: String, file: Blob) {
        self.memory.update_value(|memory| {
            memory.file = Some(file);
            memory.answers.clear();
        });
        self.name.set(Some(name));
        self.import.set(None);
        self.read(Occasion::NewFile);
    }

    /// Reads the file again with the user's choice for `key`.
    pub fn answer(self, key: &str, value: String) {
        self.memory.update_value(|memory| {
            memory.guesses.retain(|(guessed, _)| guessed != key);
            memory.answers.push((key.into(), value));
        });
        self.read(Occasion::Correction);
    }

    /// Lets go of the file. Its summaries stay in the link.
    pub fn close(self) {
        self.abort();
        self.memory.update_value(|memory| memory.file = None);
        self.name.set(None);
        self.import.set(None);
        self.error.set(None);
        self.set_progress(None);
        self.form.set_notices(Vec::new());
    }

    fn abort(self) {
        self.memory.try_with_value(|memory| memory.reading.as_ref().map(AbortHandle::abort));
    }

    fn set_progress(self, progress: Option<f64>) {
        self.progress.set(progress);
        self.form.set_reading(progress.is_some());
    }

    pub fn read(self, occasion: Occasion) {
        let memory = self.memory.get_value();
        let Some(file) = memory.file else { return };
        let (since, before) = (timing::now(), self.form.peek());
        let mut link = before.clone();
        for (key, _) in memory.guesses.iter().filter(|(key, value)| before.get(key) == Some(value))
        {
            link.remove(key);
        }
        memory.answers.into_iter().for_each(|(key, value)| link.set(&key, value));

        self.abort();
        self.error.set(None);
        self.set_progress(Some(0.0));
        let (work, handle) = abortable(in_reader(link, occasion, file, self.progress));
        self.memory.update_value(|memory| memory.reading = Some(handle));
        spawn_local(async move {
            if let Ok(outcome) = work.await {
                self.finish(&before, outcome);
                timing::on_screen(Box::new(move || timing::measure("read-file", since)));
            }
        });
    }

    fn finish(self, before: &Link, outcome: Result<Import>) {
        let error =
            outcome.as_ref().map_or_else(|e| Some(e.clone()), |import| import.error.clone());
        let mut notices = vec![
            "The file has not been used yet: this answer is for the numbers in the fields.".into(),
        ];
        if let (Ok(import), None) = (&outcome, &error) {
            self.adopt(before, import);
            notices = import.notices();
            if notices.len() > NOTICES_SHOWN + 1 {
                let more = notices.drain(NOTICES_SHOWN..).len();
                notices
                    .push(format!("There are {more} more notices under “How the file was read”."));
            }
        }
        if let (Ok(import), Some(_)) = (&outcome, &error) {
            // The link keeps what this reading set aside, and the next must not take it as the user's word.
            let is_guess = |key: &str| import.choices.iter().any(|c| c.is_guess && c.key == key);
            let set_aside = before
                .pairs()
                .iter()
                .filter(|(key, value)| is_guess(key) || import.link.get(key) != Some(value));
            self.memory.update_value(|memory| memory.guesses.extend(set_aside.cloned()));
        }
        self.form.set_notices(notices);
        self.import.set(outcome.ok().map(Arc::new));
        self.error.set(error);
        self.set_progress(None);
    }

    /// Takes only what the file changed, so that whatever was typed meanwhile stays.
    fn adopt(self, before: &Link, import: &Import) {
        let after = &import.link;
        self.form.update(|link| {
            for (key, _) in before.pairs().iter().chain(after.pairs()) {
                match after.get(key) {
                    value if value == before.get(key) => {}
                    Some(value) => link.set(key, value),
                    None => link.remove(key),
                }
            }
        });
        let guessed = import.choices.iter().filter(|choice| choice.is_guess);
        let guesses =
            guessed.filter_map(|c| Some((c.key.clone(), after.get(&c.key)?.into()))).collect();
        self.memory.update_value(|memory| {
            memory.guesses = guesses;
            memory.answers.clear();
        });
    }
}

async fn in_reader(
    link: Link,
    occasion: Occasion,
    file: Blob,
    progress: RwSignal<Option<f64>>,
) -> Result<Import> {
    // A worker for each reading gives its memory back afterwards, and is stopped by being dropped.
    let thread = Thread::start("reader");
    let file: JsValue = if thread.is_worker().await {
        file.into()
    } else if file.size() > MAX_BYTES_WITHOUT_WORKER {
        return Err(Error::general(
            "This frame forbids background workers, so its limit is 500 MB. Open the page on its own.",
        ));
    } else {
        let bytes = JsFuture::from(file.array_buffer()).await.map_err(|_| imports::unreadable())?;
        Uint8Array::new(&bytes).into()
    };
    let request = Uint8Array::from(encode(&(link, occasion))?.as_slice());
    let on_progress = Box::new(move |done| {
        progress.try_update(|progress| *progress = progress.map(|_| done));
    });
    decode(&thread.call(&[request.into(), file], Some(on_progress)).await?)?
}
