//! How the files were read: their first rows under each column's role, and what is in doubt.

use super::session::{Files, use_files};
use crate::pieces::{button, dynamic, stack, text, when};
use crate::{dom, timing};
use leptos::prelude::*;
use liftgauge::format;
use liftgauge::reading::{Heading, Preview, Question, Reading};
use std::sync::Arc;
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;

/// Of the only table, and of each of several.
const ROWS_SHOWN: [usize; 2] = [4, 2];

pub fn reading_card() -> AnyView {
    let files = use_files();
    let has_reading = move || {
        files.reading().is_some_and(|read| !read.tables.is_empty() || !read.questions.is_empty())
    };
    when(move || files.is_open.get() && has_reading(), move || card(files))
}

fn card(files: Files) -> AnyView {
    Effect::new(move || {
        files.is_open.track();
        timing::on_screen(Box::new(reveal));
    });
    // Drawn in one piece and patched in place, so that a control keeps the focus through a rereading.
    // Only a new reading is drawn, so that the role just chosen stays until then.
    let reading = Memo::new_with_compare(
        move |_| files.reading(),
        |old, new| {
            let [old, new] = [old, new].map(|reading| reading?.as_ref().map(Arc::as_ptr));
            old != new
        },
    );
    let body = move || stack(reading.get().iter().map(|reading| body(files, reading)).collect());
    let sentence = move || match files.progress.get() {
        Some(done) => Some(format!("Reading it again: {}", format::percent(done, 0))),
        None => reading.get().map(|reading| reading.sentence.clone()),
    };
    view! {
        <section class="reading card" aria-label="How the file was read">
            <header>
                <div>
                    <h2 tabindex="-1">"How the file was read"</h2>
                    <p>{sentence}</p>
                </div>
                {button("Done", move || files.is_open.set(false))}
            </header>
            {dynamic(body)}
        </section>
    }
    .into_any()
}

/// Focus scrolls to the card only if it is out of view.
fn reveal() {
    if let Some(heading) = dom::find(".reading h2") {
        let _ = heading.unchecked_into::<HtmlElement>().focus();
    }
}

fn body(files: Files, reading: &Reading) -> AnyView {
    let is_open = |question: &&Question| question.chosen.is_none() || question.is_doubtful;
    let (open, settled): (Vec<_>, Vec<_>) = reading.questions.iter().partition(is_open);
    let is_one = reading.tables.len() == 1;
    let item = |words: &String| view! { <li>{text(words)}</li> }.into_any();
    let mut account: Vec<AnyView> =
        reading.warnings.iter().chain(&reading.notes).map(item).collect();
    account.extend(reading.tables.iter().filter(|_| is_one).map(|table| item(&table.description)));
    view! {
        <div class="reading-body">
            {stack(open.into_iter().map(|question| ask(files, question)).collect())}
            <div class="file-tables">
                {stack(reading.tables.iter().map(|table| preview(files, table, is_one)).collect())}
            </div>
            <div class="file-choices">
                {stack(settled.into_iter().map(|question| chooser(files, question)).collect())}
            </div>
            <ul class="file-account">{account}</ul>
        </div>
    }
    .into_any()
}

fn answer(files: Files, key: &str, value: String) {
    files.correct(vec![(key.to_owned(), Some(value))]);
}

fn ask(files: Files, question: &Question) -> AnyView {
    let choice = |(at, (value, label)): (usize, &(String, String))| {
        let (key, value) = (question.key.clone(), value.clone());
        view! {
            <button type="button" class="button" aria-pressed=(question.chosen == Some(at)).to_string()
                on:click=move |_| answer(files, &key, value.clone())>{text(label)}</button>
        }
        .into_any()
    };
    view! {
        <div class="file-question" role="group" aria-label=question.text.clone()>
            <strong>{text(&question.text)}</strong>
            {stack(question.choices.iter().enumerate().map(choice).collect())}
        </div>
    }
    .into_any()
}

fn option(value: String, label: &str, is_chosen: bool) -> AnyView {
    view! { <option value=value prop:selected=is_chosen>{text(label)}</option> }.into_any()
}

fn chooser(files: Files, question: &Question) -> AnyView {
    let choices = question.choices.iter().enumerate();
    let options = choices
        .map(|(at, (value, label))| option(value.clone(), label, question.chosen == Some(at)));
    let key = question.key.clone();
    view! {
        <label>
            {text(&question.text)}
            <select class="input" name=question.key.clone()
                on:change=move |event| answer(files, &key, event_target_value(&event))>
                {stack(options.collect())}
            </select>
        </label>
    }
    .into_any()
}

fn role(files: Files, heading: &Heading) -> AnyView {
    let options = heading.options.iter();
    let options =
        options.map(|&role| option(role.label().into(), role.label(), role == heading.role));
    let Heading { name, options: roles, .. } = heading.clone();
    let choose = move |event| {
        let (label, mut link) = (event_target_value(&event), files.prepared());
        let role = roles.iter().find(|role| role.label() == label);
        let Some((&role, reading)) = role.zip(untrack(|| files.reading())) else { return };
        let edits = reading.correction(&name, role, |key| link.get(key).map(|_| link.list(key)));
        let written = |(key, items): (&str, Option<Vec<String>>)| {
            let value = items.map(|items| match ["metrics", "by", "ignore"].contains(&key) {
                true => {
                    link.set_list(key, &items);
                    link.get_or_default(key).to_owned()
                }
                false => items.concat(),
            });
            (key.to_owned(), value)
        };
        files.correct(edits.into_iter().map(written).collect());
    };
    view! {
        <td>
            <select class="input" data-role=heading.role.label() on:change=choose
                aria-label=format!("Role of {}", heading.name) disabled={heading.options.len() < 2}>
                {stack(options.collect())}
            </select>
        </td>
    }
    .into_any()
}

fn preview(files: Files, table: &Preview, is_only: bool) -> AnyView {
    let name = |heading: &Heading| view! { <th scope="col">{text(&heading.name)}</th> }.into_any();
    let row = |(_, cells): &(u64, Vec<String>)| {
        let cells = cells.iter().map(|cell| view! { <td>{text(cell)}</td> }.into_any());
        view! { <tr>{stack(cells.collect())}</tr> }.into_any()
    };
    let rows = table.rows.iter().take(ROWS_SHOWN[usize::from(!is_only)]);
    view! {
        <div>
            <p class="file-note" hidden=is_only><strong>{text(&table.name)}</strong> " " {text(&table.description)}</p>
            <div class="file-preview" role="region" aria-label=format!("The first rows of {}", table.name) tabindex="0">
                <table>
                    <thead>
                        <tr>{stack(table.columns.iter().map(|heading| role(files, heading)).collect())}</tr>
                        <tr>{stack(table.columns.iter().map(name).collect())}</tr>
                    </thead>
                    <tbody>{stack(rows.map(row).collect())}</tbody>
                </table>
            </div>
        </div>
    }
    .into_any()
}
