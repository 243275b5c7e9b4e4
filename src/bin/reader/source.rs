//! A user's file, as the browser hands it over.

use js_sys::Uint8Array;
use liftgauge::Result;
use liftgauge::reading::unreadable;
use liftgauge::tables::Source;
use std::ops::Range;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Blob, FileReaderSync};

/// Each slice is a trip to another process, and judging the columns takes twenty.
const MOST_READ_WHOLE: u64 = 6_000_000;

/// `file` is a `Blob`, or its bytes on the main thread, where a `Blob` cannot be read synchronously.
pub fn open(file: &JsValue) -> Box<dyn Source> {
    match file.dyn_ref::<Uint8Array>() {
        Some(bytes) => Box::new(bytes.to_vec()),
        None => {
            let blob: Blob = file.clone().unchecked_into();
            let slices = Slices { size: blob.size() as u64, blob };
            match (slices.size <= MOST_READ_WHOLE).then(|| slices.read(0..slices.size)) {
                Some(Ok(bytes)) => Box::new(bytes),
                _ => Box::new(slices),
            }
        }
    }
}

struct Slices {
    blob: Blob,
    size: u64,
}

impl Source for Slices {
    fn size(&self) -> u64 {
        self.size
    }

    fn read(&self, Range { start, end }: Range<u64>) -> Result<Vec<u8>> {
        let slice = self.blob.slice_with_f64_and_f64(start as f64, end as f64);
        let bytes = slice.and_then(|slice| FileReaderSync::new()?.read_as_array_buffer(&slice));
        let bytes = bytes.ok().map(|bytes| Uint8Array::new(&bytes).to_vec());
        bytes.filter(|bytes| bytes.len() as u64 == end - start).ok_or_else(unreadable)
    }
}
