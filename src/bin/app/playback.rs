//! Playing a test back, look by look.

use crate::charts::between;
use crate::timing;
use leptos::prelude::*;

/// A whole run at normal speed takes this long, unless it has very few frames.
const RUN_SECONDS: f64 = 10.0;
const LEAST_FRAMES_A_SECOND: f64 = 1.5;
const SPEEDS: [f64; 4] = [0.5, 1.0, 2.0, 4.0];

/// A position among some frames. It rests on the last, and stays there as frames are added.
#[derive(Clone, Copy)]
pub struct Playback {
    last: Memo<usize>,
    /// Infinite when at rest on the last frame.
    position: RwSignal<f64>,
    frame: Memo<usize>,
    is_playing: RwSignal<bool>,
    speed: RwSignal<f64>,
    /// Counts the presses of Play, so that an earlier press's animation can tell that it is over.
    run: StoredValue<u32>,
}

impl Playback {
    pub fn new(frames: Signal<usize>) -> Self {
        let last = Memo::new(move |_| frames.get().saturating_sub(1));
        let position = RwSignal::new(f64::INFINITY);
        Self {
            last,
            position,
            frame: Memo::new(move |_| (position.get() as usize).min(last.get())),
            is_playing: RwSignal::new(false),
            speed: RwSignal::new(1.0),
            run: StoredValue::new(0),
        }
    }

    /// The last frame that has been reached, from 0.
    pub fn frame(self) -> usize {
        self.frame.get()
    }

    /// The frame, with the fraction of the way to the next. Under reduced motion there is none.
    pub fn position(self) -> f64 {
        if self.is_playing.get() && prefers_reduced_motion() {
            return self.frame() as f64;
        }
        self.position.get().min(self.last.get() as f64)
    }

    /// The position in the units of `xs`, which has a value for each frame.
    pub fn along(self, xs: &[f64]) -> f64 {
        between(xs, self.position())
    }

    fn play(self) {
        if self.position.get_untracked() >= self.last.get_untracked() as f64 {
            self.position.set(0.0);
        }
        self.is_playing.set(true);
        self.run.update_value(|run| *run += 1);
        self.animate(self.run.get_value(), timing::now());
    }

    fn animate(self, run: u32, since: f64) {
        request_animation_frame(move || {
            // The page may have been left since the last frame.
            if self.run.try_get_value() != Some(run) || !self.is_playing.get_untracked() {
                return;
            }
            let (now, last) = (timing::now(), self.last.get_untracked() as f64);
            // A tab that was hidden carries on from where it stood.
            let seconds = ((now - since) / 1e3).min(0.1);
            let rate = (last / RUN_SECONDS).max(LEAST_FRAMES_A_SECOND) * self.speed.get_untracked();
            let position = self.position.get_untracked() + rate * seconds;
            if position >= last {
                return self.seek(position);
            }
            self.position.set(position);
            self.animate(run, now);
        });
    }

    /// Stops on a whole frame, so that the charts and the text describe the same look.
    fn seek(self, frame: f64) {
        let is_last = frame >= self.last.get_untracked() as f64;
        self.is_playing.set(false);
        self.position.set(if is_last { f64::INFINITY } else { frame.floor().max(0.0) });
    }

    fn step(self, by: f64) {
        self.seek(self.frame.get_untracked() as f64 + by);
    }
}

fn prefers_reduced_motion() -> bool {
    let media = window().match_media("(prefers-reduced-motion: reduce)");
    media.ok().flatten().is_some_and(|media| media.matches())
}

#[component]
pub fn PlaybackControls(
    playback: Playback,
    /// Names a frame, as in "Day 12".
    describe: Callback<usize, String>,
) -> AnyView {
    let Playback { last, is_playing, speed, .. } = playback;
    let description = Memo::new(move |_| describe.run(playback.frame()));
    // Room for the last frame's name, so that the slider does not move under the pointer.
    let room = move || format!("{}ch", describe.run(last.get()).chars().count() + 1);
    let is_still = move || last.get() == 0;
    let toggle =
        move |_| if is_playing.get_untracked() { playback.step(0.0) } else { playback.play() };
    let step_button = move |label: &'static str, icon: &'static str, by: f64| {
        view! {
            <button type="button" class=icon aria-label=label title=label disabled=is_still
                on:click=move |_| playback.step(by)></button>
        }
    };
    let speeds = SPEEDS.map(|speed| {
        view! { <option value=speed.to_string() selected={speed == 1.0}>{format!("{speed}×")}</option> }
    });
    // The end is set before the value, which the browser would otherwise cut to the old end.
    let slider = NodeRef::<leptos::html::Input>::new();
    Effect::new(move || {
        if let Some(slider) = slider.get() {
            slider.set_max(&last.get().to_string());
            slider.set_value(&playback.frame().to_string());
        }
    });
    view! {
        <div class="playback" role="group" aria-label="Playback">
            <button type="button" class="playback-play" class:is-playing=is_playing
                disabled=is_still on:click=toggle>
                {move || if is_playing.get() { "Pause" } else { "Play" }}
            </button>
            {step_button("Step back", "playback-back", -1.0)}
            {step_button("Step forward", "playback-forward", 1.0)}
            <select aria-label="Speed"
                on:change=move |event| speed.set(event_target_value(&event).parse().unwrap_or(1.0))>
                {Vec::from(speeds)}
            </select>
            <input type="range" aria-label="Position" aria-valuetext=description disabled=is_still
                node_ref=slider
                on:input=move |event| playback.seek(event_target_value(&event).parse().unwrap_or(0.0)) />
            <span class="playback-frame" style:width=room>{description}</span>
        </div>
    }
    .into_any()
}
