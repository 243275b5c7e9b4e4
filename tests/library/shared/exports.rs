//! Exports that are easily misread, on every page that takes them. Each must give what a plain
//! file of the same figures gives, or a message.

use crate::support::{assert_near, assert_warns, number, run_with_file};
use serde_json::Value;

const PAGES: [&str; 3] = ["monitor", "arms", "readout"];
const PLAIN: &str = "variant,users,conversions\nA,10000,1000\nB,10000,1110\n";

#[track_caller]
fn read(link: &str, file: &str) -> Value {
    run_with_file(link, file).unwrap_or_else(|error| panic!("{link}: {error}"))
}

#[track_caller]
fn refusal(link: &str, file: &str) -> String {
    run_with_file(link, file).err().unwrap_or_else(|| panic!("{link} was not refused")).to_string()
}

/// The figures that each page's verdicts rest on.
fn evidence(result: &Value) -> Vec<f64> {
    match result["tests"].as_array() {
        Some(tests) => tests.iter().map(|test| number(&test["p"])).collect(),
        None => vec![number(&result["arms"][1]["bayes_factor"])],
    }
}

#[track_caller]
fn assert_reads_as(link: &str, file: &str, plain: &str) -> Value {
    let (found, page) = (read(link, file), link.split('?').next().unwrap());
    let (ours, expected) = (evidence(&found), evidence(&read(page, plain)));
    assert_eq!(ours.len(), expected.len(), "{link}");
    ours.iter().zip(expected).for_each(|(ours, expected)| assert_near(ours / expected, 1.0, 1e-6));
    found
}

fn verdicts(result: &Value) -> Vec<(&str, &str)> {
    let tests = result["tests"].as_array().unwrap().iter();
    tests
        .map(|test| (test["metric"].as_str().unwrap(), test["verdict"].as_str().unwrap()))
        .collect()
}

/// A row for each of 2,000 users, of whom 10% in A and 14% in B convert.
fn users(header: &str, row: impl Fn(usize, &str, u8) -> String) -> String {
    let line = |user: usize| {
        let (variant, converting) = [("A", 10), ("B", 14)][user % 2];
        row(user, variant, u8::from(user / 2 % 100 < converting)) + "\n"
    };
    format!("{header}\n{}", (0..2_000).map(line).collect::<String>())
}

fn plain_users() -> String {
    users("user_id,variant,converted", |user, variant, hit| format!("{user},{variant},{hit}"))
}

#[test]
fn a_total_of_money_or_time_is_never_taken_for_conversions() {
    for page in PAGES {
        for (name, a, b) in [
            ("revenue", "4000", "4400"),
            ("Conv. value", "4000", "4400"),
            ("takings (€)", "4000", "4400"),
            ("takings", "$4000", "$4400"),
            ("takings", "40000", "44000"),
            ("watch_minutes", "4000", "4400"),
        ] {
            let file = format!("variant,users,{name},orders\nA,10000,{a},1000\nB,10000,{b},1110\n");
            assert_warns(&assert_reads_as(page, &file, PLAIN), "without its spread");
        }
        let alone = "variant,users,revenue\nA,10000,4000\nB,10000,4400\n";
        assert!(refusal(page, alone).contains("without its spread"));
    }
}

#[test]
fn a_rate_beside_its_count_is_not_a_second_metric() {
    let file = "variant,users,conversions,conversion rate\nA,10000,1000,10%\nB,10000,1110,11%\n";
    for page in PAGES {
        assert_reads_as(page, file, PLAIN);
    }
    let other = file.replace("conversion rate", "bounce rate");
    assert_eq!(evidence(&read("readout", &other)).len(), 2);
}

#[test]
fn rates_under_a_percent_header_are_settled_or_asked_about() {
    let file = |a, b| format!("variant,users,conversion rate (%)\nA,10000,{a}\nB,10000,{b}\n");
    let rare = "variant,users,conversions\nA,10000,50\nB,10000,56\n";
    for page in PAGES {
        assert_reads_as(page, &file("10", "11.1"), PLAIN);
        assert_reads_as(page, &file("0.5%", "0.56%"), rare);
        assert!(refusal(page, &file("0.5", "0.56")).contains("0.5% (rate_unit=percent)"));
        assert_reads_as(&format!("{page}?rate_unit=percent"), &file("0.5", "0.56"), rare);
        assert_reads_as(&format!("{page}?rate_unit=fraction"), &file("0.1", "0.111"), PLAIN);
    }
}

#[test]
fn subtotals_do_not_count_their_users_twice() {
    for total in ["Total", "All", "(all)", "All devices"] {
        let parts = "A,Mobile,3000,300\nA,Desktop,7000,700\nB,Mobile,3000,400\nB,Desktop,7000,710";
        let header = "variant,device,users,conversions";
        let file = format!("{header}\nA,{total},10000,1000\n{parts}\nB,{total},10000,1110\n");
        assert_warns(&assert_reads_as("monitor", &file, PLAIN), "2 rows: totals");
        assert_reads_as("arms", &file, &format!("{header}\n{parts}\n"));

        let day = |day| format!("{day},Web,600\n{day},App,400\n{day},{total},1000\n");
        let days: String = (1..=7).map(|number| day(format!("2026-03-0{number}"))).collect();
        let link = "size?baseline=0.1&effect=0.05";
        let typed = crate::support::answer(&format!("{link}&traffic=1000"));
        assert_eq!(read(link, &format!("date,platform,users\n{days}"))["days"], typed["days"]);
    }
}

#[test]
fn the_monitor_adds_up_segments_and_does_not_take_them_for_looks() {
    // Two groups of 100 with means 1 and 3 and variance 1: (198 + 200) / 199 = 2.
    let file = "variant,country,users,mean,variance\nA,ES,100,1,1\nA,FR,100,3,1\nB,ES,100,2,1\nB,FR,100,4,1\n";
    assert_reads_as("monitor", file, "variant,users,mean,variance\nA,200,2,2\nB,200,3,2\n");
    assert!(refusal("monitor", &file.replace("country", "shop front")).contains("“shop front”"));
}

#[test]
fn the_users_in_the_test_are_told_from_other_counts_of_users() {
    let file = "variant,new users,total users,conversions\nA,4000,10000,1000\nB,4400,10000,1110\n";
    let both = "variant,daily_users,cumulative_users,daily_orders,cumulative_orders\n\
                A,900,10000,90,1000\nB,900,10000,99,1110\n";
    let new = "variant,users,conversions\nA,4000,1000\nB,4400,1110\n";
    for page in PAGES {
        assert_warns(&assert_reads_as(page, file, PLAIN), "“total users” was read");
        assert_reads_as(&format!("{page}?visitors=new+users"), file, new);
        assert_warns(&assert_reads_as(page, both, PLAIN), "only one is a running total");
    }
}

#[test]
fn each_users_sessions_do_not_make_a_row_a_summary() {
    let row = |user: usize, variant: &str, hit| format!("{variant},{},{hit}", 1 + user % 7);
    let file = users("variant,sessions,converted", row);
    for link in ["monitor?metrics=converted", "arms", "readout?metrics=converted"] {
        assert_reads_as(link, &file, &plain_users());
    }
}

#[test]
fn rows_of_users_are_narrowed_to_one_experiment() {
    let row = |user, variant: &str, hit| format!("x,{user},{variant},{hit}\ny,{user},{variant},1");
    let file = users("experiment,user_id,variant,converted", row);
    for page in PAGES {
        assert_reads_as(&format!("{page}?experiment=x"), &file, &plain_users());
        assert_warns(&read(page, &file), "2 experiments");
        assert!(
            refusal(&format!("{page}?experiment=x"), PLAIN).contains("no column of experiments")
        );
    }
}

#[test]
fn an_email_address_names_the_user() {
    let row = |user, variant: &str, hit| format!("u{user}@example.com,{variant},{hit}\n").repeat(2);
    assert_reads_as("readout", &users("email,variant,converted", row), &plain_users());
}

#[test]
fn a_control_that_was_only_guessed_gets_a_warning() {
    for page in PAGES {
        let named = |control, other| PLAIN.replace("A,", control).replace("B,", other);
        assert_reads_as(page, &named("existing,", "challenger,"), PLAIN);
        assert_warns(&read(page, &named("red,", "green,")), "“green” was taken as control");
    }
}

#[test]
fn a_list_by_metric_follows_the_columns_or_else_the_names_given() {
    let file = "variant,users,load_mean,load_sd,orders\nA,20000,2.0,1,2000\nB,20000,1.9,1,2400\n";
    let (load, orders) = (("load", "winner"), ("orders", "winner"));
    for page in ["monitor", "readout"] {
        let found = |keys: &str| read(&format!("{page}?{keys}"), file);
        assert_eq!(verdicts(&found("direction=lower,higher")), [load, orders]);
        assert_eq!(verdicts(&found("names=orders,load&direction=higher,lower")), [orders, load]);
        assert_eq!(verdicts(&found("metrics=orders")), [orders]);
        assert!(refusal(&format!("{page}?metrics=nonsense"), file).contains("“nonsense”"));
    }
}

#[test]
fn a_dip_or_a_reversed_order_does_not_turn_running_totals_into_daily_counts() {
    let last_users = |result: &Value| number(&result["arms"][0]["users"]);
    let file = |rows: &[(&str, u32)]| {
        let look = |&(day, n): &(&str, u32)| format!("{day},A,{n},{0}\n{day},B,{n},{0}\n", n / 10);
        format!("day,variant,users,conversions\n{}", rows.iter().map(look).collect::<String>())
    };
    let dipping =
        read("arms", &file(&[("1", 10_000), ("2", 11_000), ("3", 11_500), ("4", 11_490)]));
    assert_eq!(last_users(&dipping), 11_490.0);
    assert_warns(&dipping, "a running total dips");

    let numbered = file(&[("Day 10", 3_000), ("Day 9", 2_000), ("Day 8", 1_000)]);
    assert_eq!(last_users(&read("arms", &numbered)), 3_000.0);
    let named = file(&[("Wed", 3_000), ("Tue", 2_000), ("Mon", 1_000)]);
    assert!(refusal("arms", &named).contains("fall at every look"));
    assert_eq!(last_users(&read("arms?totals=daily", &named)), 6_000.0);
}

#[test]
fn summaries_are_refused_where_they_would_be_taken_for_users() {
    let daily = "date,users,bounce rate\n2026-03-01,900,0.4\n2026-03-02,950,0.5\n";
    assert!(refusal("design?effect=0.1", daily).contains("a row for each user"));
    let wide = "variant_id,count_c,count_t,mean_c,mean_t\n1,900,900,0.1,0.2\n2,900,950,0.1,0.3\n";
    assert!(refusal("readout", wide).contains("side by side"));
}

#[test]
fn a_promotion_is_the_variant_and_the_size_of_a_market_is_not() {
    let row = |user: usize, variant: &str, hit| {
        format!(
            "{user},{},{},{hit}",
            ["Small", "Large"][user / 2 % 2],
            u8::from(variant == "B") + 1
        )
    };
    let file = users("user_id,MarketSize,Promotion,converted", row);
    for link in ["monitor", "arms?covariates=", "readout"] {
        assert_reads_as(link, &file, &plain_users());
    }
}
