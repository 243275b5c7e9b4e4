//! The fields: where the results come from, and how they are judged.

use super::lists;
use super::{is_bayes, warehouse};
use crate::file_drop::FileDrop;
use crate::prelude::*;
use liftgauge::imports::Import;
use liftgauge::readout::{MAX_HYPOTHESES, MAX_METRICS, MAX_VARIANTS};
use std::sync::Arc;

/// What came of reading the file that the page holds, if it holds one.
#[derive(Clone, Copy, Default)]
pub struct HeldFile(RwSignal<Option<Arc<Import>>>);

impl HeldFile {
    /// The columns that could be metrics; none unless the file has rows of users.
    fn columns(self) -> Vec<(String, String)> {
        let import = self.0.read();
        let has_rows = |import: &&Arc<Import>| import.choices.iter().any(|c| c.key == "unit");
        let mut choices = import.iter().filter(has_rows).flat_map(|import| &import.choices);
        choices
            .find(|choice| choice.key == "metrics")
            .map(|c| c.options.clone())
            .unwrap_or_default()
    }

    pub fn has_rows(self) -> bool {
        !self.columns().is_empty()
    }
}

const SOURCES: &[(&str, &str)] =
    &[("file", "File"), ("typed", "Typed"), ("sql", "Warehouse"), ("z", "z-values")];

/// The source that the link itself points to, if any.
fn source_of(link: &Link) -> Option<&'static str> {
    let has = |key: &str| !link.get_or_default(key).is_empty();
    let found = [("z", "z"), ("table", "sql"), ("rows", "file"), ("users", "typed")];
    found.into_iter().find(|(key, _)| has(key)).map(|(_, source)| source)
}

pub fn main(form: Form, file: HeldFile) -> AnyView {
    let source = follow_source(form, file);
    let is = move |wanted: &str| *source.read() == wanted;
    let chooser = Field::choice("source", "Results from", SOURCES)
        .segmented()
        .bind(move |_, _| source.get(), move |_, _, chosen| source.set(chosen));
    let has_summaries = move || form.with(|link| link.get("users").is_some() || is_bayes(link));
    let file_drop = view! {
        <div hidden=move || !is("file") && !is("sql")>
            <FileDrop example="examples/readout-users.csv" import=file.0
                reread_on=&["cap", "per", "denominator", "pre"]
                hint="A row for each user or session, or a table of summaries." />
        </div>
    };
    stack(vec![
        form.field(chooser),
        when(move || is("sql"), move || warehouse::view(form)),
        file_drop.into_any(),
        when(move || is("typed"), move || typed(form)),
        when(move || is("z"), move || z_values(form)),
        when(
            move || (is("file") || is("sql")) && has_summaries(),
            move || {
                disclosure("Is lower better? Metric settings", move || metric_settings(form, file))
            },
        ),
        form.fields(judging(file)),
    ])
}

/// The tab on show. It follows the link when that changes its kind of results.
fn follow_source(form: Form, file: HeldFile) -> RwSignal<String> {
    let source = RwSignal::new(source_of(&form.peek()).unwrap_or("file").to_owned());
    let of_link = Memo::new(move |_| form.with(source_of));
    Effect::new(move || {
        let (is_held, shown) = (file.0.read().is_some(), source.get_untracked());
        match of_link.get() {
            Some("sql") | None => (),
            _ if shown == "sql" => (),
            Some(found) if !is_held => source.set(found.into()),
            Some(_) => (),
        }
    });
    Effect::new(move || {
        if file.0.read().is_some() && source.get_untracked() != "sql" {
            source.set("file".into());
        }
    });
    source
}

fn judging(file: HeldFile) -> Vec<Field> {
    let variants = |link: &Link, _| {
        let names = (0..lists::variant_count(link)).map(|row| lists::variant_name(link, row));
        names.map(|name| (name.clone(), name)).collect()
    };
    let methods = [
        ("dbh", "dBH: uses the correlations"),
        ("bh", "BH: the usual one"),
        ("by", "BY: safe under any correlation"),
        ("holm", "Holm: the strictest"),
        ("bayes", "A design’s own rule (Bayesian)"),
    ];
    vec![
        Field::choice_from("control", "Control", variants)
            .when(move |link, _| link.get("users").is_some() && file.0.read().is_none()),
        Field::numbers("planned", "Planned split")
            .optional("equal")
            .help("Control first, such as 90, 10. The users found are checked against it.")
            .when(|link, _| link.get("z").is_none()),
        Field::percent("fdr", "False discovery rate (α)")
            .help("Of the metrics that are said to have moved, the share that may be flukes.")
            .when(|link, _| !is_bayes(link)),
        Field::choice("method", "Method", &methods)
            .help("How to allow for testing many metrics at once. dBH is Benjamini and Hochberg’s method (BH), adjusted for metrics that move together."),
    ]
}

pub fn advanced(form: Form, file: HeldFile) -> AnyView {
    let sides = [("two", "Any change"), ("right", "Improvements only"), ("left", "Harm only")];
    form.fields(vec![
        Field::choice("side", "Look for", &sides)
            .help("Looking one way finds more there, and nothing the other way.")
            .when(|link, _| !is_bayes(link) || link.get_or_default("side") != "two"),
        Field::percent("cap", "Cap values at the percentile")
            .optional("no cap")
            .help("Such as 99.9: users above it count as if they were at it. Rates are left alone.")
            .when(move |link, _| file.has_rows() || link.get("cap").is_some()),
        Field::number("dbh_gamma", "dBH’s tuning (γ)")
            .optional("automatic")
            .help("Up to 1. A lower value makes dBH’s rare random last step rarer still."),
        Field::seed(),
    ])
}

fn direction() -> Field {
    Field::choice("direction", "Better is", &[("higher", "Higher"), ("lower", "Lower")])
        .fresh(|_, _| "higher".into())
        .width(1.2)
}

/// A design's rule for each metric.
fn rule() -> Vec<Field> {
    let tests = [
        ("better", "Be better"),
        ("superior", "Be better by a margin"),
        ("noninferior", "Be no worse than a margin"),
        ("equivalent", "Stay within a margin"),
    ];
    let has_margin = |link: &Link, row| is_bayes(link) && link.item("test", row) != "better";
    let has_prior =
        |link: &Link, row| is_bayes(link) && number_at(link, "prior_users", row) > Some(0.0);
    let fields = [
        Field::choice("test", "To win, it must", &tests).when(|link, _| is_bayes(link)),
        Field::percent("margin", "Margin").optional("").when(has_margin),
        Field::percent("gamma", "Chance needed to win (γ)").when(|link, _| is_bayes(link)),
        Field::number("prior_users", "Prior belief, worth")
            .unit("users")
            .optional("0")
            .when(|link, _| is_bayes(link)),
        Field::number("prior_mean", "Prior belief’s value")
            .percent_when(|link, row| lists::kind(link, row) == "rate")
            .optional("")
            .when(has_prior),
    ];
    fields.into_iter().map(|field| field.one_for_all().detail()).collect()
}

/// How a metric is made from rows. `column` makes the field that names another column.
pub fn recipe(column: &dyn Fn(&'static str, &str) -> Field) -> Vec<Field> {
    let pers = [
        ("row", "Average per row"),
        ("user", "Total per user"),
        ("any", "Share of users with any"),
    ];
    let shown = |link: &Link, row| match (link.item("per", row), lists::kind(link, row)) {
        (given, _) if !given.is_empty() => given,
        (_, kind) if is_bayes(link) && link.get("planned").is_some() && kind != "ratio" => {
            if kind == "rate" { "any" } else { "user" }.into()
        }
        _ => "row".into(),
    };
    let choose = move |link: &mut Link, row: usize, per: String| {
        let count = link.list("metrics").len().max(row + 1);
        let all: Vec<String> =
            (0..count).map(|at| if at == row { per.clone() } else { shown(link, at) }).collect();
        link.set_list("per", &all);
    };
    let fields = [
        Field::choice("per", "If users have several rows", &pers).bind(shown, choose),
        column("denominator", "Divide by").help("For a ratio such as revenue per order."),
        column("pre", "Value before the test")
            .help("Removes the differences between users that were there already (CUPED)."),
    ];
    fields.into_iter().map(|field| field.one_for_all().detail()).collect()
}

/// Rows that only the link can add to or take from.
fn fixed(form: Form, rows: Rows) -> AnyView {
    view! { <div class="fixed-rows">{form.rows(rows)}</div> }.into_any()
}

fn metric_settings(form: Form, file: HeldFile) -> AnyView {
    let column = move |key: &'static str, label: &str| {
        let options =
            move |_: &Link, _| [vec![(String::new(), "None".into())], file.columns()].concat();
        Field::choice_from(key, label, options).optional("")
    };
    let of_rows = recipe(&column).into_iter().map(|field| field.when(move |_, _| file.has_rows()));
    let columns = std::iter::once(direction()).chain(of_rows).chain(rule()).collect();
    fixed(
        form,
        Rows::new("Metrics", "metric", columns)
            .count(lists::metric_count)
            .row_label(lists::metric_name),
    )
}

fn typed(form: Form) -> AnyView {
    let edited = |link: &mut Link, _| lists::edited_summaries(link);
    let renamed = |link: &mut Link, _| link.remove("control");
    let variants = vec![
        Field::text("variants", "Name")
            .optional("optional")
            .then(renamed)
            .fresh(|_, row| format!("Treatment {row}"))
            .width(1.4),
        Field::number("users", "Users").then(edited),
    ];
    let variants = Rows::new("Variants", "variant", variants)
        .help("The first is the control, unless you choose another below.")
        .rows(2, MAX_VARIANTS)
        .count(lists::variant_count)
        .on_add(lists::added_variant)
        .on_remove(lists::removed_variant);

    let kinds = [("rate", "Rate"), ("mean", "Average"), ("ratio", "Ratio")];
    let metrics = vec![
        Field::text("names", "Name").fresh(lists::metric_name).width(1.4),
        Field::choice("metric", "Kind", &kinds).bind(lists::kind, lists::set_kind).width(1.3),
        direction(),
    ];
    let metrics = Rows::new("Metrics", "metric", metrics.into_iter().chain(rule()).collect())
        .rows(1, MAX_METRICS)
        .count(lists::metric_count)
        .on_add(lists::added_metric)
        .on_remove(lists::removed_metric);

    let figure = |key, label, is_count: bool| {
        let applies = move |link: &Link, cell| lists::is_counted(link, cell) == is_count;
        Field::number(key, label).optional("").when(applies).then(edited)
    };
    let figures = vec![
        figure("conversions", "Converted", true),
        figure("mean", "Mean", false),
        figure("sd", "SD", false),
    ];
    let figures = Rows::new("Results", "result", figures)
        .help("For a rate, the users who converted. Otherwise the mean and its standard deviation (SD) per user.")
        .count(|link| lists::metric_count(link) * lists::variant_count(link))
        .row_label(|link, cell| {
            let variants = lists::variant_count(link);
            format!("{}, {}", lists::metric_name(link, cell / variants), lists::variant_name(link, cell % variants))
        });
    stack(vec![
        clear(form),
        form.rows(variants),
        form.rows(metrics),
        fixed(form, figures),
        correlations(form),
    ])
}

fn z_values(form: Form) -> AnyView {
    let columns = vec![
        Field::text("names", "Name").optional("").width(1.5),
        Field::number("z", "z-value").then(|link, _| lists::edited_z(link)),
        direction(),
    ];
    let rows = Rows::new("Tests", "test", columns)
        .help("A z-value is the difference from control divided by its standard error.")
        .rows(1, MAX_HYPOTHESES)
        .on_add(|link, row| {
            lists::edited_z(link);
            lists::widen_correlations(link, row);
        })
        .on_remove(|link, row| {
            lists::edited_z(link);
            lists::drop_correlations(link, row, link.list("z").len() + 1);
        });
    let has_summaries = move || form.with(|link| link.get("users").is_some());
    let caution =
        "Typing a z-value replaces each variant’s figures. The Back button restores them.";
    stack(vec![
        when(has_summaries, move || notice(Tone::Warn, caution)),
        clear(form),
        form.rows(rows),
        when(move || !has_summaries(), move || correlations(form)),
    ])
}

fn clear(form: Form) -> AnyView {
    let clear = button("Clear all the figures", move || form.update(lists::start_empty));
    view! { <div class="typed-results">{clear}</div> }.into_any()
}

fn correlations(form: Form) -> AnyView {
    let field = Field::text("corr", "Correlations").optional("unknown").help(
        "dBH needs them: one for each pair, in the order 1 with 2, 1 with 3, …, 2 with 3, …, \
         separated by commas. For 0.5 between all, write compound:0.5.",
    );
    form.field(field.when(|link, _| lists::metric_count(link) > 1))
}
