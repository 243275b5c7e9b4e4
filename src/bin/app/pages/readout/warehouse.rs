//! The query that computes the summaries where the data lives.

use crate::export::copy_text;
use crate::prelude::*;
use crate::thread::Thread;
use crate::timing::Turns;
use liftgauge::readout::keys::WriteQuery;
use std::rc::Rc;

const LABELS: &[(&str, &str)] = &[
    ("table", "Table"),
    ("variant", "Variant column"),
    ("unit", "User column"),
    ("metrics", "Metric columns"),
    ("experiment", "Only the experiment"),
    ("experiment_column", "Its column"),
    ("date", "Date column"),
    ("date_from", "First day"),
    ("date_to", "Last day"),
    ("by", "Columns to split by"),
    ("event_table", "Table of events"),
    ("event_date", "Its date column"),
];

pub fn view(form: Form) -> AnyView {
    let dialects =
        [("postgresql", "PostgreSQL"), ("bigquery", "BigQuery"), ("snowflake", "Snowflake")];
    let names = form.fields(vec![
        Field::choice("dialect", "Warehouse", &dialects),
        field("table", "analytics.test_results"),
        field("variant", "variant").half(),
        field("unit", "none").half(),
    ]);
    let pers = [
        ("", "Work it out"),
        ("row", "Average per row"),
        ("user", "Total per user"),
        ("any", "Share of users with any"),
    ];
    let recipe = [
        Field::choice("per", "If users have several rows", &pers).optional(""),
        Field::text("denominator", "Divide by").optional("none"),
        Field::text("pre", "Value before the test").optional("none"),
    ];
    let recipe = recipe.into_iter().map(|field| field.one_for_all().detail());
    let columns = std::iter::once(Field::text("metrics", "Column")).chain(recipe).collect();
    let metrics =
        Rows::new("Metric columns", "column", columns).count(|link| link.list("metrics").len());
    let query = query(form);
    let output = move || match query.get() {
        Ok(Some(query)) => written(query),
        Ok(None) => notice(Tone::Plain, "Name your table, and the query for it appears here."),
        Err(error) => {
            let label = LABELS.iter().find(|(key, _)| Some(*key) == error.key());
            let label = label.map(|(_, label)| format!("{label}: ")).unwrap_or_default();
            notice(Tone::Warn, label + error.message())
        }
    };
    let more =
        disclosure("One experiment, dates, segments, events", move || form.fields(narrowing()));
    stack(vec![names, form.rows(metrics), more, dynamic(output)])
}

/// Follows the link. The worker that writes it is fetched once there is a table.
fn query(form: Form) -> Memo<liftgauge::Result<Option<String>>> {
    let (latest, turns) = (RwSignal::new(Ok(None)), Turns::default());
    Effect::new(move |thread: Option<Option<Rc<Thread>>>| {
        let (link, is_latest) = (form.link(), turns.take());
        if link.get_or_default("table").trim().is_empty() {
            latest.set(Ok(None));
            return None;
        }
        let thread = thread.flatten().filter(|thread| thread.is_alive());
        let thread = thread.unwrap_or_else(|| Rc::new(Thread::start("sql_worker")));
        let runner = jobs::Runner::new(thread.clone(), Rc::new(|_| ()));
        wasm_bindgen_futures::spawn_local(async move {
            let query = runner.one(WriteQuery(link)).await;
            if is_latest() {
                latest.set(query);
            }
        });
        Some(thread)
    });
    Memo::new(move |_| latest.get())
}

fn field(key: &'static str, placeholder: &str) -> Field {
    let label = LABELS.iter().find(|(known, _)| *known == key).map_or(key, |(_, label)| label);
    Field::text(key, label).optional(placeholder)
}

fn narrowing() -> Vec<Field> {
    let has = |key: &'static str| move |link: &Link, _| link.is_filled(key);
    vec![
        field("experiment", "all rows").half(),
        field("experiment_column", "experiment").half(),
        field("date", "none").help("Gives the results day by day too."),
        field("date_from", "2026-03-01").half().when(has("date")),
        field("date_to", "2026-03-14").half().when(has("date")),
        field("by", "none").help("Separated by commas, such as country, device."),
        field("event_table", "none")
            .help("If the metrics are in a second table with the same user column. A user without an event counts as zero."),
        field("event_date", "none")
            .help("Leaves out events from before the user came into the test, and after the last day.")
            .when(|link, _| link.is_filled("event_table") && link.is_filled("date")),
    ]
}

fn written(query: String) -> AnyView {
    let copied = query.clone();
    view! {
        <div class="query">
            <textarea class="input" rows="6" readonly wrap="off" aria-label="SQL query"
                prop:value=query></textarea>
            {button("Copy the query", move || copy_text(copied.clone()))}
            <p class="muted small">
                "Run it, then drop or paste its whole output below. It returns only totals."
            </p>
        </div>
    }
    .into_any()
}
