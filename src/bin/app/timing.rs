//! The clock, and the `performance.measure` of each stage.

use leptos::prelude::{GetValue, SetValue, StoredValue, request_animation_frame, set_timeout};
use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    /// Milliseconds since the page began to load.
    #[wasm_bindgen(js_namespace = performance)]
    pub fn now() -> f64;

    #[wasm_bindgen(js_namespace = performance, js_name = measure)]
    fn record(name: &str, options: &js_sys::Object);
}

/// Records the time from `since` until now.
pub fn measure(name: &str, since: f64) {
    let options = js_sys::Object::new();
    if js_sys::Reflect::set(&options, &"start".into(), &since.into()).is_ok() {
        record(name, &options);
    }
}

pub fn after(milliseconds: u64, action: impl FnOnce() + 'static) {
    fn boxed(milliseconds: u64, action: Box<dyn FnOnce()>) {
        set_timeout(action, Duration::from_millis(milliseconds));
    }
    boxed(milliseconds, Box::new(action));
}

/// Tells the latest of several delayed actions from those that it has replaced.
#[derive(Clone, Copy, Default)]
pub struct Turns(StoredValue<u32>);

impl Turns {
    /// Returns whether no later turn has been taken, and the page is still there.
    pub fn take(self) -> impl Fn() -> bool + Copy {
        let turn = self.0.get_value() + 1;
        self.0.set_value(turn);
        move || self.0.try_get_value() == Some(turn)
    }
}

/// Runs `action` with the next frame. A hidden tab or frame draws none, so a timer stands by.
pub fn on_screen(action: Box<dyn FnOnce()>) {
    let action = Rc::new(Cell::new(Some(action)));
    let once = move || {
        if let Some(action) = action.take() {
            action();
        }
    };
    request_animation_frame(once.clone());
    after(100, once);
}

/// Runs `action` once the next frame has been drawn, so that the frame does not wait for it.
pub fn after_frame(action: impl FnOnce() + 'static) {
    on_screen(Box::new(move || after(0, action)));
}
