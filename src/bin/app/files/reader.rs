//! Reading files in the `reader` worker.

use crate::thread::Thread;
use js_sys::{Array, Reflect, Uint8Array};
use liftgauge::experiment::recipe::Options;
use liftgauge::jobs::{decode, encode};
use liftgauge::link::{Link, saved};
use liftgauge::tables::Packing;
use liftgauge::{Error, Result};
use std::cell::Cell;
use std::rc::Rc;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, File};

/// Without a worker the files are held in memory, and the page stands still while they are read.
const MAX_BYTES_WITHOUT_WORKER: f64 = 500e6;

/// A smaller file is read before more workers have started.
const MIN_BYTES_FOR_HELPERS: f64 = 6e6;

thread_local! {
    /// The worker that last read a small file, for a correction or the next file.
    static IDLE: Cell<Option<Thread>> = const { Cell::new(None) };
}

/// The reply is an encoded `Result<Reading>`.
pub async fn read(
    options: Options,
    files: Vec<File>,
    progress: Rc<dyn Fn(f64)>,
) -> Result<Vec<u8>> {
    // It is stopped by being dropped, which also gives its memory back.
    let thread = IDLE.take().filter(Thread::is_alive).unwrap_or_else(|| Thread::start("reader"));
    let (bytes, mut unpacked) = (files.iter().map(|file| file.size()).sum::<f64>(), 0.0);
    if bytes > MIN_BYTES_FOR_HELPERS {
        thread.hire();
    }
    if bytes > MAX_BYTES_WITHOUT_WORKER && !thread.is_worker().await {
        return Err(Error::general(
            "This frame forbids background workers, so its limit is 500 MB. Open the page on its own.",
        ));
    }
    let sources = Array::new();
    for file in &files {
        let text = text_of(file, progress.clone()).await?;
        unpacked += text.size();
        if text.size() > MIN_BYTES_FOR_HELPERS {
            thread.hire();
        }
        sources.push(&handed_to(&thread, &text).await?);
    }
    let names: Vec<String> = files.iter().map(File::name).collect();
    let request = Uint8Array::from(encode(&(options, names))?.as_slice());
    let reply = thread.call(&[request.into(), sources.into()], Some(progress)).await?.to_vec();
    IDLE.set((unpacked.max(bytes) <= MIN_BYTES_FOR_HELPERS).then_some(thread));
    Ok(reply)
}

/// The file, unpacked if need be. That is kept with it, so that a correction need not wait for it.
async fn text_of(file: &File, progress: Rc<dyn Fn(f64)>) -> Result<Blob> {
    let key = "liftgaugeText".into();
    if let Ok(text) = Reflect::get(file, &key).unwrap_or_default().dyn_into() {
        return Ok(text);
    }
    let mut text = Blob::from(file.clone());
    if let Some(packing) = start_of(file, 5.0).await.and_then(|opening| Packing::of(&opening)) {
        let (thread, has_begun) = (Thread::start("unpacker"), Rc::new(Cell::new(false)));
        let begun = has_begun.clone();
        let progress = Rc::new(move |done| {
            begun.set(true);
            progress(done);
        });
        let reply = thread.call(&[handed_to(&thread, file).await?], Some(progress)).await;
        // WebAssembly cannot catch the panic of a library that trusted a damaged file.
        let stopped = || packing.damaged("unpacking it failed, or ran out of memory");
        let reply = reply.map_err(|cause| if has_begun.get() { stopped() } else { cause })?;
        let body = reply.subarray(0, reply.length() - 1);
        if reply.get_index(body.length()) == 0 {
            return Err(decode(&body.to_vec())?);
        }
        text = Blob::new_with_u8_array_sequence(&Array::of1(&body)).map_err(|_| unreadable())?;
    }
    let _ = Reflect::set(file, &key, &text);
    Ok(text)
}

/// Only a worker can read a `Blob` as it goes.
async fn handed_to(thread: &Thread, file: &Blob) -> Result<JsValue> {
    if thread.is_worker().await {
        return Ok(file.into());
    }
    let bytes = JsFuture::from(file.array_buffer()).await.map_err(|_| unreadable())?;
    Ok(Uint8Array::new(&bytes).into())
}

async fn start_of(file: &Blob, bytes: f64) -> Option<Vec<u8>> {
    let start = JsFuture::from(file.slice_with_f64_and_f64(0.0, bytes).ok()?.array_buffer());
    Some(Uint8Array::new(&start.await.ok()?).to_vec())
}

fn unreadable() -> Error {
    Error::general("The file could not be read. If it was moved or changed, choose it again.")
}

/// The link in a file that Share saved; `None` for any other file.
pub async fn saved_link(files: &[File]) -> Option<Result<Link>> {
    let [file] = files else { return None };
    // Its first line tells, so that no table is loaded here.
    let _ = saved::open(&start_of(file, 30.0).await?)?;
    saved::open(&start_of(file, saved::MAX_BYTES as f64).await?)
}
