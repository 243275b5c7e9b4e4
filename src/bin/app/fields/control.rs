//! One input with its label and messages: a field on its own, or a cell of a row.

use super::field::{Field, Kind};
use super::typing;
use crate::form::Form;
use crate::pieces::{button, dynamic, stack};
use leptos::prelude::*;
use liftgauge::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// A field at one place on the page.
pub struct Placed {
    pub field: Arc<Field>,
    pub item: Option<usize>,
    /// The link's text for it.
    pub stored: Signal<String>,
    /// The number of rows, for a cell.
    pub count: Signal<usize>,
    /// For a cell, a name that includes its row.
    pub cell_name: Option<String>,
}

/// Text stays as typed for as long as the link holds what came of it.
#[derive(Clone, PartialEq)]
struct Typed {
    text: String,
    doubt: Option<String>,
    stored: String,
    is_percent: bool,
}

#[derive(Clone, Copy)]
struct Control {
    form: Form,
    placed: StoredValue<Arc<Placed>>,
    id: u32,
    row: usize,
    stored: Memo<String>,
    is_percent: Memo<bool>,
    error: Memo<Option<String>>,
    typed: RwSignal<Option<Typed>>,
}

pub fn view(form: Form, placed: Placed) -> AnyView {
    let control = Control::new(form, placed);
    let placed = control.placed.get_value();
    let field = &placed.field;
    let input = match field.kind {
        Kind::Toggle => control.checkbox(),
        Kind::Choice(_) if field.is_segmented => control.segments(),
        Kind::Choice(_) => control.select(),
        Kind::Seed => stack(vec![control.text_box(), button("New seed", move || control.reseed())]),
        Kind::Text | Kind::Number | Kind::Numbers => control.text_box(),
    };
    let name = control.name();
    let help = if placed.cell_name.is_some() && !field.is_detail { "" } else { &field.help };
    let (label, help) = (field.label.clone(), help.to_owned());
    let echo = Memo::new(move |_| control.echo());
    view! {
        <div class="field" class:half=field.is_half class:toggle=matches!(field.kind, Kind::Toggle)
            data-problem=move || control.error.read().is_some().then(|| name.clone())>
            <label for=control.id("input")>{label}</label>
            <div class="field-control">{input}</div>
            <div class="field-notes" id=control.id("notes")>
                <p class="field-error">{move || control.error.get()}</p>
                <p class="field-echo">{move || echo.get()}</p>
                <p class="field-help">{help}</p>
            </div>
        </div>
    }
    .into_any()
}

/// The message for `item` of the field's key, or for the whole key.
fn error_at(form: Form, placed: &Placed) -> Option<String> {
    let is_here = |error: &Error| match (placed.item, error.item()) {
        (Some(item), Some(at_fault)) => {
            form.with(|link| placed.field.position(link, item)) == at_fault
        }
        (Some(_), None) => placed.cell_name.is_none(),
        (None, _) => true,
    };
    let error =
        form.error_where(&|error| error.key() == Some(placed.field.key) && is_here(error))?;
    let is_in_list = placed.item.is_none() && placed.stored.read().contains(',');
    Some(match error.item().filter(|_| is_in_list) {
        Some(item) => format!("Value {}: {}", item + 1, error.message()),
        None => error.message().to_owned(),
    })
}

impl Control {
    fn new(form: Form, placed: Placed) -> Self {
        static CONTROLS: AtomicU32 = AtomicU32::new(0);
        let (stored, row) = (placed.stored, placed.item.unwrap_or(0));
        let placed = StoredValue::new(Arc::new(placed));
        Self {
            form,
            placed,
            id: CONTROLS.fetch_add(1, Ordering::Relaxed),
            row,
            stored: Memo::new(move |_| stored.get()),
            is_percent: Memo::new(move |_| {
                let field = &placed.get_value().field;
                field.in_percent.is_some() && form.with(|link| field.is_percent(link, row))
            }),
            error: Memo::new(move |_| error_at(form, &placed.get_value())),
            typed: RwSignal::new(None),
        }
    }

    fn field(self) -> Arc<Field> {
        self.placed.read_value().field.clone()
    }

    fn id(self, part: &str) -> String {
        format!("field-{}-{part}", self.id)
    }

    fn cell_name(self) -> Option<String> {
        self.placed.read_value().cell_name.clone()
    }

    fn name(self) -> String {
        self.cell_name().unwrap_or_else(|| self.field().label.clone())
    }

    fn invalid(self) -> impl Fn() -> Option<&'static str> + Send {
        move || self.error.read().is_some().then_some("true")
    }

    fn write(self, value: String) {
        let (placed, mut link) = (self.placed.get_value(), self.form.peek());
        placed.field.write(&mut link, placed.item, placed.count.get_untracked(), value);
        self.form.commit(link, Some(&self.id("input")));
    }

    fn enter(self, text: String) {
        let (placed, is_percent) = (self.placed.get_value(), self.is_percent.get_untracked());
        let typing::Reading { value, doubt } = typing::read(&placed.field.kind, &text, is_percent);
        self.write(value);
        let stored = self.stored.get_untracked();
        self.typed.set(Some(Typed { text, doubt, stored, is_percent }));
    }

    fn reseed(self) {
        let draw = getrandom::u32().unwrap_or_else(|_| crate::timing::now().to_bits() as u32);
        self.write((draw % 1_000_000).to_string());
    }

    fn still_typed(self) -> Option<Typed> {
        let (stored, is_percent) = (self.stored.get(), self.is_percent.get());
        self.typed.get().filter(|typed| typed.stored == stored && typed.is_percent == is_percent)
    }

    fn shown(self) -> String {
        match self.still_typed() {
            Some(typed) => typed.text,
            None => typing::show(&self.field().kind, &self.stored.read(), self.is_percent.get()),
        }
    }

    fn echo(self) -> String {
        let doubt = self.still_typed().and_then(|typed| typed.doubt);
        let field = self.field();
        let echo = field.echo.as_ref().filter(|_| self.error.read().is_none());
        let meaning = echo.and_then(|echo| self.form.with(|link| echo(link, self.row)));
        [doubt, meaning].into_iter().flatten().collect::<Vec<_>>().join(" · ")
    }

    fn text_box(self) -> AnyView {
        let field = self.field();
        let is_text = matches!(field.kind, Kind::Text);
        let shown = Memo::new(move |_| self.shown());
        let unit = move || match self.is_percent.get() && self.field().unit.is_empty() {
            true if shown.read().contains('%') => String::new(),
            true => "%".to_owned(),
            false => self.field().unit.clone(),
        };
        let described_by = format!("{} {}", self.id("unit"), self.id("notes"));
        // No `inputmode`: the numeric keypad of iOS has no minus sign.
        view! {
            <span class="input-box" class:figures=!is_text>
                <input type="text" id=self.id("input") name=field.key autocomplete="off"
                    spellcheck="false" placeholder=field.placeholder.clone()
                    aria-label=self.cell_name() aria-describedby=described_by
                    aria-invalid=self.invalid() prop:value=move || shown.get()
                    on:input=move |event| self.enter(event_target_value(&event)) />
                <span class="unit" id=self.id("unit")>{unit}</span>
            </span>
        }
        .into_any()
    }

    fn checkbox(self) -> AnyView {
        view! {
            <input type="checkbox" id=self.id("input") name=self.field().key
                aria-label=self.cell_name() aria-describedby=self.id("notes")
                aria-invalid=self.invalid() prop:checked=move || self.stored.read().trim() == "1"
                on:change=move |event| self.write(u8::from(event_target_checked(&event)).to_string()) />
        }
        .into_any()
    }

    /// The options, led by the link's value if it is none of them.
    fn options(self) -> Memo<Vec<(String, String)>> {
        Memo::new(move |_| {
            let field = self.field();
            let Kind::Choice(options) = &field.kind else { return Vec::new() };
            let mut options = self.form.with(|link| options(link, self.row));
            let stored = self.stored.get();
            let is_listed = options.iter().any(|(value, _)| self.is_chosen(value));
            if !is_listed && !stored.is_empty() {
                options.insert(0, (stored.clone(), stored));
            } else if !is_listed && self.error.read().is_some() {
                options.insert(0, (stored, "Choose…".into()));
            }
            options
        })
    }

    fn is_chosen(self, value: &str) -> bool {
        self.stored.read().trim().eq_ignore_ascii_case(value.trim())
    }

    /// Draws each option from its value, its label and whether it is the chosen one.
    fn each_option(self, draw: fn(Self, String, String, Signal<bool>) -> AnyView) -> AnyView {
        let options = self.options();
        let chosen = Memo::new(move |_| {
            options.read().iter().position(|(value, _)| self.is_chosen(value)).unwrap_or(0)
        });
        dynamic(move || {
            let option = |(position, (value, label))| {
                draw(self, value, label, Signal::derive(move || chosen.get() == position))
            };
            stack(options.get().into_iter().enumerate().map(option).collect())
        })
    }

    fn select(self) -> AnyView {
        let options = self.each_option(|_, value, label, is_chosen| {
            view! { <option value=value prop:selected=move || is_chosen.get()>{label}</option> }
                .into_any()
        });
        view! {
            <select class="input" id=self.id("input") name=self.field().key
                aria-label=self.cell_name() aria-describedby=self.id("notes")
                aria-invalid=self.invalid()
                on:change=move |event| self.write(event_target_value(&event))>
                {options}
            </select>
        }
        .into_any()
    }

    fn segments(self) -> AnyView {
        let options = self.each_option(|control, value, label, is_chosen| {
            view! {
                <label>
                    <input type="radio" name=control.id("input") value=value
                        prop:checked=move || is_chosen.get()
                        on:change=move |event| control.write(event_target_value(&event)) />
                    <span>{label}</span>
                </label>
            }
            .into_any()
        });
        view! {
            <div class="segmented" role="radiogroup" aria-label=self.name()
                aria-describedby=self.id("notes") aria-invalid=self.invalid()>
                {options}
            </div>
        }
        .into_any()
    }
}
