//! The fields around the table of metrics.

use super::metrics::{self, has_scenarios};
use crate::file_drop::FileDrop;
use crate::prelude::*;
use liftgauge::numerics::correlation::{pair_count, pairs};

pub fn basic(form: Form) -> AnyView {
    let given =
        Memo::new(move |_| form.with(|link| has_scenarios(link).then(|| metrics::count(link))));
    let goals = form.fields(vec![
        Field::percent("fdr", "False discovery rate (q)")
            .help("Of the wins that you call, the share that may be false.")
            .half(),
        Field::percent("power", "Average power")
            .help("Of the real wins, the share that you want to catch.")
            .half(),
        Field::number("traffic", "New users a day")
            .help("Entering the test, both groups together.")
            .optional("unknown")
            .half(),
    ]);
    stack(vec![
        dynamic(move || {
            let rows = metrics::rows(given.get());
            untrack(|| form.rows(rows))
        }),
        when(move || form.with(|link| link.get("patterns").is_some()), move || loaded(form)),
        goals,
        view! {
            <FileDrop example="examples/design-history.csv"
                hint="Learn the baselines from a file with a row per user, or load a table of scenarios." />
        }
        .into_any(),
    ])
}

/// Says what the link holds that no field shows, and offers to drop it.
fn loaded(form: Form) -> AnyView {
    let message = move || match form.with(has_scenarios) {
        true => notice(
            Tone::Plain,
            "The baselines, lifts and dependence come from a table of scenarios.",
        ),
        false => notice(Tone::Plain, "How the metrics go together comes from a history file."),
    };
    let forget = move || match has_scenarios(&form.peek()) {
        true => form.reset(),
        false => form.update(|link| ["patterns", "cells"].iter().for_each(|key| link.remove(key))),
    };
    stack(vec![dynamic(message), quiet_button("Forget the file", forget)])
}

pub fn advanced(form: Form) -> AnyView {
    let is_typed = |link: &Link, _| !has_scenarios(link);
    let plan = form.fields(vec![
        Field::percent("share", "Treatment's share of users")
            .help("An even split needs the fewest users.")
            .half(),
        Field::number("budget", "Users available")
            .help("Both groups together. Gives the best threshold and power for that many.")
            .optional("as needed")
            .half(),
        Field::percent("spread", "Thresholds may differ by")
            .help("In percentage points. A threshold for each metric can save users.")
            .optional("0")
            .half(),
    ]);
    let scenarios = form.fields(vec![
        Field::numbers("flat", "Metrics that stay flat")
            .help("How many will not win, such as 1, 2. The more, the stricter the plan.")
            .optional("any number")
            .half(),
        Field::numbers("flat_weights", "Their weights")
            .help("How likely each of those numbers is.")
            .optional("each choice alike")
            .half(),
        Field::numbers("scales", "Sizes of lift")
            .help("Multiples of your lifts, such as 0.5, 1, 2.")
            .optional("1")
            .when(is_typed)
            .half(),
        Field::numbers("scale_weights", "Weights of the sizes")
            .help("How likely each size is.")
            .optional("equal")
            .when(is_typed)
            .half(),
    ]);
    let dependence = form.fields(vec![
        Field::text("constraints", "Limits on combinations")
            .help("By name or row number, separated by commas: 2 and 3 <= 10%, 4 and not 2 >= 1%.")
            .optional("none")
            .when(is_typed),
        Field::percent("floor", "Floor on every combination")
            .help("The least share of users with any outcomes that the rules allow.")
            .optional("none")
            .when(is_typed)
            .half(),
        Field::toggle("dirichlet", "Use the paper's Dirichlet prior")
            .help("Starts from one imagined user in each combination of outcomes."),
    ]);
    let correlations = when(
        move || form.with(|link| link.get("patterns").is_none()),
        move || disclosure("Correlations between metrics", move || correlations(form)),
    );
    let simulation = form.fields(vec![
        Field::number("reps", "Repetitions")
            .help("Simulated tests. More are steadier and slower.")
            .half(),
        Field::number("bootstrap", "Bootstrap replicates")
            .help("Resamples that measure the noise; 0 for none.")
            .half(),
        Field::number("n0", "Starting size (n₀)")
            .help("Where the search begins.")
            .optional("automatic")
            .half(),
        Field::seed().half(),
    ]);
    stack(vec![
        group("The plan", plan),
        group("What might happen", scenarios),
        group("How the metrics go together", stack(vec![dependence, correlations])),
        group("The simulation", simulation),
    ])
}

fn correlations(form: Form) -> AnyView {
    let names: Memo<Vec<String>> = Memo::new(move |_| {
        form.with(|link| {
            (0..metrics::count(link).min(20)).map(|at| metrics::name(link, at)).collect()
        })
    });
    let fields = move || {
        let names = names.get();
        let count = pair_count(names.len());
        let field = |(at, (i, j)): (usize, (usize, usize))| {
            let fill_up = move |link: &mut Link, _| {
                let mut given = link.list("corr");
                if !given.is_empty() {
                    given.resize(count, String::new());
                    link.set_list("corr", &given);
                }
            };
            let label = format!("{} and {}", names[i], names[j]);
            Field::number("corr", label).item(at).optional("from the rules").then(fill_up).half()
        };
        untrack(|| form.fields(pairs(names.len()).enumerate().map(field).collect()))
    };
    let help = "From −1 to 1: how far a user who is high on one metric is high on the other.";
    stack(vec![view! { <p class="field-help">{help}</p> }.into_any(), dynamic(fields)])
}
