//! The page as Markdown, read from what it shows, so that no page needs code for it.

use crate::site;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement, HtmlInputElement, HtmlTextAreaElement};

/// The question, the answer, the inputs, each table of results, and the way back.
pub fn of_page(address: &str) -> String {
    let Some(main) = site::find("main") else { return String::new() };
    let mut blocks = vec![format!("## {}", text_at(&main, "h1"))];
    for part in all(&main, ".answer-body, .answer-notices") {
        add_prose(&part, &mut blocks);
    }
    blocks.push("### Inputs".into());
    let settings = all(&main, ".inputs .field:not(.rows *)").into_iter().filter_map(|field| {
        let value = value_of(&field);
        (!value.is_empty()).then(|| vec![text_at(&field, "label"), value])
    });
    blocks.push(table(vec!["Input".into(), "Value".into()], &[], settings.collect()));
    for rows in all(&main, ".inputs .rows") {
        add_rows(&rows, &mut blocks);
    }
    // Results that are being recomputed are dimmed on the page, which Markdown cannot show.
    for figure in all(&main, ".details .data-table:not(.stale *, .outdated *)") {
        add_table(&figure, &mut blocks);
    }
    blocks.push(format!("[Open in Liftgauge](<{address}>)"));
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

/// The matches that the page has not hidden.
fn all(root: &Element, selector: &str) -> Vec<Element> {
    let Ok(found) = root.query_selector_all(selector) else { return Vec::new() };
    let elements =
        (0..found.length()).filter_map(|at| Some(found.item(at)?.unchecked_into::<Element>()));
    elements.filter(|element| matches!(element.closest("[hidden]"), Ok(None))).collect()
}

fn first(root: &Element, selector: &str) -> Option<Element> {
    root.query_selector(selector).ok()?
}

fn text_of(element: &Element) -> String {
    escaped(&element.text_content().unwrap_or_default())
}

fn text_at(root: &Element, selector: &str) -> String {
    first(root, selector).map(|element| text_of(&element)).unwrap_or_default()
}

/// "text (note)", or just the text.
fn with_note(text: String, note: &str) -> String {
    if note.is_empty() { text } else { format!("{text} ({note})") }
}

fn add_prose(element: &Element, blocks: &mut Vec<String>) {
    let is = |selector| element.matches(selector).unwrap_or(false);
    let list = |items: Vec<String>| {
        Vec::from_iter(items.iter().map(|item| format!("- {item}"))).join("\n")
    };
    if is("[hidden], button, .field, .chart, .playback") {
        return;
    }
    if is(".data-table") {
        add_table(element, blocks);
    } else if is(".stats") {
        let stat = |stat: &Element| {
            let figure = format!("{}: {}", text_at(stat, "dt"), text_at(stat, ".stat-value"));
            with_note(figure, &text_at(stat, ".stat-note"))
        };
        blocks.push(list(all(element, ".stat").iter().map(stat).collect()));
    } else if is("ul, ol") {
        blocks.push(list(all(element, "li").iter().map(text_of).collect()));
    } else if is(".headline") {
        blocks.push(format!("**{}**", text_of(element)));
    } else if is("p:not(details *)") {
        // As rendered, which keeps apart what the style sheet puts on lines of its own.
        blocks.push(escaped(&element.unchecked_ref::<HtmlElement>().inner_text()));
    } else if is("p") || element.child_element_count() == 0 {
        blocks.push(text_of(element));
    } else {
        all(element, ":scope > *").iter().for_each(|child| add_prose(child, blocks));
    }
}

/// What a field shows, with its unit.
fn value_of(field: &Element) -> String {
    if let Some(chosen) = first(field, "option:checked, [type=radio]:checked + span") {
        return text_of(&chosen);
    }
    if let Some(area) = first(field, "textarea") {
        return escaped(
            &area.unchecked_into::<HtmlTextAreaElement>().value().trim().replace('\n', "; "),
        );
    }
    let Some(input) = first(field, "input").map(JsCast::unchecked_into::<HtmlInputElement>) else {
        return String::new();
    };
    let (value, unit) = (escaped(&input.value()), text_at(field, ".unit"));
    match unit.as_str() {
        _ if input.type_() == "checkbox" => if input.checked() { "Yes" } else { "No" }.into(),
        _ if value.is_empty() || unit.is_empty() => value,
        _ if unit.starts_with('%') => value + &unit,
        _ => format!("{value} {unit}"),
    }
}

/// An editable table of inputs, less the columns that are empty throughout.
fn add_rows(rows: &Element, blocks: &mut Vec<String>) {
    let entries_of = |row: &Element| {
        let fields = all(row, ".field").into_iter();
        let fields = fields.map(|field| (text_at(&field, "label"), value_of(&field)));
        let entries = [(String::new(), text_at(row, ".row-label"))].into_iter().chain(fields);
        Vec::from_iter(entries.filter(|(_, value)| !value.is_empty()))
    };
    let entries: Vec<_> = all(rows, ".row").iter().map(entries_of).collect();
    let mut headings: Vec<String> = Vec::new();
    for (heading, _) in entries.iter().flatten() {
        if !headings.contains(heading) {
            headings.push(heading.clone());
        }
    }
    let cells = |row: &Vec<(String, String)>| {
        let under =
            |heading| row.iter().find(|(name, _)| name == heading).map(|(_, value)| value.clone());
        headings.iter().map(|heading| under(heading).unwrap_or_default()).collect()
    };
    if !headings.is_empty() {
        blocks.push(format!("### {}", text_at(rows, "legend")));
        blocks.push(table(headings.clone(), &[], entries.iter().map(cells).collect()));
        let on_show = first(rows, ".pager > span");
        blocks.extend(
            on_show.map(|range| format!("Rows {}; the link has them all.", text_of(&range))),
        );
    }
}

fn add_table(figure: &Element, blocks: &mut Vec<String>) {
    let headings = all(figure, "thead th");
    let is_numeric =
        Vec::from_iter(headings.iter().map(|heading| heading.class_list().contains("numeric")));
    let cell = |cell: &Element| with_note(text_at(cell, "span"), &text_at(cell, "small"));
    let rows = all(figure, "tbody tr")
        .into_iter()
        .map(|row| all(&row, "th, td").iter().map(cell).collect());
    // A table's own title may lean on its section's, as in "Results" under "Simulated trials".
    let section = figure.closest(".section").ok().flatten().map(|section| text_at(&section, "h2"));
    let mut titles = Vec::from_iter(section.into_iter().chain([text_at(figure, ".exhibit-title")]));
    titles.retain(|title| !title.is_empty());
    titles.dedup();
    blocks.extend([
        format!("### {}", titles.join(" · ")),
        text_at(figure, ".exhibit-caption"),
        table(headings.iter().map(text_of).collect(), &is_numeric, rows.collect()),
        text_at(figure, ".table-more > span"),
    ]);
}

fn table(headings: Vec<String>, is_numeric: &[bool], rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let alignment =
        |column| if is_numeric.get(column) == Some(&true) { "--:" } else { "---" }.to_owned();
    let rule = (0..headings.len()).map(alignment).collect();
    let lines = [headings, rule].into_iter().chain(rows);
    Vec::from_iter(lines.map(|cells| format!("| {} |", cells.join(" | ")))).join("\n")
}

/// One line that renders as the text itself, with no more backslashes than that takes.
fn escaped(text: &str) -> String {
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    let mut safe = String::new();
    for (at, character) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
        let ends_word = after.is_empty() || after.starts_with(' ');
        let is_markup = match character {
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => true,
            '<' => !ends_word && !after.starts_with(|next: char| next.is_ascii_digit()),
            '&' => !ends_word,
            ':' => after.starts_with("//"),
            '#' => before.is_empty() || ends_word,
            '>' | '-' | '=' => before.is_empty(),
            '+' => before.is_empty() && ends_word,
            '.' | ')' => {
                ends_word && !before.is_empty() && before.bytes().all(|byte| byte.is_ascii_digit())
            }
            _ => false,
        };
        match character {
            // Not every renderer takes a backslash before these two.
            '<' if is_markup => safe += "&lt;",
            '&' if is_markup => safe += "&amp;",
            _ if is_markup => safe.extend(['\\', character]),
            _ => safe.push(character),
        }
    }
    safe
}
