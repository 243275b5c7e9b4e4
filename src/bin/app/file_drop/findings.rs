//! What was made of a file: the choices that can be corrected, and a preview.

use super::session::Session;
use crate::prelude::*;
use liftgauge::imports::{Choice, Import, Preview};

/// Drawn again only when its options change, so that it keeps the focus while the file is reread.
pub fn choosers(session: Session) -> AnyView {
    let choices = Memo::new(move |_| {
        session.import.get().map_or_else(Vec::new, |import| import.choices.clone())
    });
    let chooser = move |choice: Choice| {
        let key = choice.key.clone();
        let chosen = RwSignal::new(choice.chosen.clone());
        Effect::new(move || {
            if let Some(latest) = choices.read().iter().find(|choice| choice.key == key) {
                chosen.set(latest.chosen.clone());
            }
        });
        if choice.takes.allows_several() {
            several(session, choice, chosen)
        } else {
            one(session, choice, chosen)
        }
    };
    view! {
        <div class="file-choices">
            <For each=move || choices.get() children=chooser
                key=|choice| (choice.key.clone(), choice.options.clone()) />
        </div>
    }
    .into_any()
}

fn one(session: Session, choice: Choice, chosen: RwSignal<Vec<usize>>) -> AnyView {
    let (key, is_optional) = (choice.key.clone(), choice.takes.allows_none());
    let id = format!("file-{key}");
    let option = |(at, (value, text)): (usize, (String, String))| {
        view! { <option value=value prop:selected=move || chosen.read().contains(&at)>{text}</option> }.into_any()
    };
    view! {
        <div class="file-choice">
            <label for=id.clone()>{choice.label}</label>
            <select class="input" id=id name=choice.key
                on:change=move |event| session.answer(&key, event_target_value(&event))>
                <option value="" disabled=!is_optional prop:selected=move || chosen.read().is_empty()>
                    {if is_optional { "None" } else { "Choose…" }}
                </option>
                {stack(choice.options.into_iter().enumerate().map(option).collect())}
            </select>
        </div>
    }
    .into_any()
}

fn several(session: Session, choice: Choice, chosen: RwSignal<Vec<usize>>) -> AnyView {
    let (stored, needs_one) = (StoredValue::new(choice.clone()), !choice.takes.allows_none());
    let toggle = move |option: usize| {
        let choice = stored.get_value();
        let is_chosen = |at: &usize| chosen.read_untracked().contains(at) != (*at == option);
        let now: Vec<usize> = (0..choice.options.len()).filter(is_chosen).collect();
        let names: Vec<&str> = now.iter().map(|&at| choice.options[at].0.as_str()).collect();
        let mut list = Link::new(Page::Size);
        list.set_list(&choice.key, &names);
        session.answer(&choice.key, list.get_or_default(&choice.key).into());
        chosen.set(now);
    };
    let option = |(at, (value, text)): (usize, (String, String))| {
        view! {
            <label>
                <input type="checkbox" name=choice.key.clone() value=value
                    prop:checked=move || chosen.read().contains(&at)
                    disabled=move || needs_one && *chosen.read() == [at] on:change=move |_| toggle(at) />
                {text}
            </label>
        }
        .into_any()
    };
    let options = stack(choice.options.into_iter().enumerate().map(option).collect());
    view! {
        <fieldset class="file-choice file-several">
            <legend>{choice.label}</legend>
            <div>{options}</div>
        </fieldset>
    }
    .into_any()
}

pub fn notes(import: &Import) -> AnyView {
    stack(
        import
            .notes
            .iter()
            .map(|note| view! { <p class="file-note">{text(note)}</p> }.into_any())
            .collect(),
    )
}

pub fn account(import: &Import) -> AnyView {
    let left_out = import.left_out.iter().map(|entry| entry.sentence());
    let item = |sentence: String| view! { <li>{sentence}</li> }.into_any();
    let mut items: Vec<AnyView> =
        import.warnings.iter().cloned().chain(left_out).map(item).collect();
    if import.left_out.is_empty() && import.error.is_none() {
        items.push(item("Nothing was left out.".into()));
    }
    view! {
        {import.preview.as_ref().map_or_else(nothing, preview)}
        <ul class="file-left-out">{items}</ul>
    }
    .into_any()
}

fn preview(preview: &Preview) -> AnyView {
    let heading = |(name, holds): &(String, String)| {
        view! { <th scope="col">{text(name)}<small>{text(holds)}</small></th> }.into_any()
    };
    let row = |(line, cells): &(u64, Vec<String>)| {
        let cells =
            stack(cells.iter().map(|cell| view! { <td>{text(cell)}</td> }.into_any()).collect());
        view! { <tr><th scope="row">{line.to_string()}</th>{cells}</tr> }.into_any()
    };
    view! {
        <p class="file-note">{text(&preview.description)}</p>
        <div class="file-preview" role="region" aria-label="The first rows, as read" tabindex="0">
            <table>
                <thead>
                    <tr><th scope="col">"Line"</th>{stack(preview.columns.iter().map(heading).collect())}</tr>
                </thead>
                <tbody>{stack(preview.rows.iter().map(row).collect())}</tbody>
            </table>
        </div>
    }
    .into_any()
}
