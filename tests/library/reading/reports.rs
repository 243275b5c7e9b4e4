//! Pivot tables, wiki tables and reports. The right figures can be read off each file.

use super::{assert_metrics, assert_read, assert_refused, assert_warned, one, reading};

const RIGHT: &str = "A 1000, B 1000; Orders 0.1 0.14";

#[test]
fn a_label_that_is_given_once_holds_for_the_rows_below_it() {
    let by_device = "Report\n\nVariant,Device,Visitors,Orders\nA,PC,600,70\n,TV,400,30\n\
        A Total,,1000,100\nB,PC,500,80\n,TV,500,60\nB Total,,1000,140\nGrand Total,,2000,240";
    let by_day = "Date;Variant;Visitors;Orders\n2026-03-01;A;500;50\n;B;500;70\n\
        2026-03-02;A;200;20\n;B;200;28\n2026-03-03;A;300;30\n;B;300;42";
    let by_test =
        "Test,Variant,Visitors,Orders\nCart,A,1000,100\n,B,1000,140\nHero,A,500,5\n,B,500,9";
    let with_units = &by_test.replace("Orders\n", "Orders\n,,(users),(count)\n");
    assert_read([by_device, by_day, by_test, with_units].map(|file| (one(file), RIGHT)).into());
    assert_warned(one(by_device), "totals (lines 6, 9 and 10)");
}

#[test]
fn an_unknown_label_is_not_the_one_above_it() {
    let file = "Country,Variant,Visitors,Orders\nUS,A,600,70\nUS,B,500,80\n,A,400,30\n,B,500,60";
    let experiment = reading("readout", &one(file)).experiment.unwrap();
    let names = experiment.splits[0].segments.iter().map(|segment| segment.name());
    assert_eq!(Vec::from_iter(names), ["US", "(empty)"]);
}

#[test]
fn users_may_be_counted_under_the_header_of_their_ids() {
    let excel = "Row Labels,Count of user_id,Orders\nA,1000,100\nB,1000,140\nGrand Total,2000,240";
    let pandas = "date,group,user_id,Orders\n2026-03-01,A,600,70\n2026-03-01,B,650,90\n\
        2026-03-02,A,400,30\n2026-03-02,B,350,50";
    let crossed = "Count of user_id,Column Labels,,\nRow Labels,0,1,Grand Total\n\
        A,900,100,1000\nB,860,140,1000\nGrand Total,1760,240,2000";
    assert_read(vec![(one(excel), RIGHT), (one(pandas), RIGHT), (one(crossed), "1 0.1 0.14")]);
    assert_metrics(one(crossed), &["1"]);
}

#[test]
fn lines_that_are_drawn_across_a_table_are_no_rows() {
    let markdown =
        "| Variant | Users | Orders |\n|---|---:|---:|\n| A | 1,000 | 100 |\n| B | 1,000 | 140 |";
    let console = "+---+---+\n| Variant | Users | Orders |\n+---+---+\n| A | 1000 | 100 |\n\
        | B | 1000 | 140 |\n+---+---+";
    let bold = markdown.replace("| B | 1,000 | 140 |", "| **B** | 1,000 | **140** |");
    for file in [markdown, console, &bold] {
        assert_read(vec![(one(file), RIGHT)]);
        assert_eq!(reading("readout", &one(file)).warnings, [""; 0]);
    }
    assert_read(vec![(one(bold + "\n| **Total** | **2,000** | **240** |"), RIGHT)]);
}

#[test]
fn a_cell_or_a_header_may_hold_two_figures() {
    let files = [
        "Variant,Users,Orders\nA,1000,100 (10.0%)\nB,1000,140 (14.0%)",
        "Metric,A,B\nUsers,1000,1000\nOrders,100 (10.0%),140 (14.0%)",
        "Variant,Users,Orders\nA,1000,10.0% ± 1.9%\nB,1000,14.0% ± 2.1%",
        "Metric,A (n=1000),\"B (N = 1,000)\"\nOrders,100,140\nCarts,300,350",
        "Metric,Note,A（n=1000）,B（n=1000）\nOrders,paid,100,140\nCarts,all,300,350",
        "Variant,Carts,Orders\nA,300 / 1000,100 / 1000\nB,350 / 1000,140 / 1000",
        "Variant,Carts,Orders\nA,300 / 1000,100 / 300\nB,350 / 1000,140 / 350",
        "Metric,A,B\nCarts,300 / 1000,350 / 1000\nOrders,100 / 1000,140 / 1000",
    ];
    assert_read(files.map(|file| (one(file), RIGHT)).into());
    let named = files[7].replace("A,B", "Control,Variant");
    assert_read(vec![(one(named), "control 1000, variant 1000; Orders 0.1 0.14")]);
}

#[test]
fn days_may_stand_side_by_side() {
    let file = "Variant,Metric,2026-03-01,2026-03-02,2026-03-03\nA,Visitors,500,200,300\n\
        A,Orders,50,20,30\nB,Visitors,500,200,300\nB,Orders,70,28,42";
    assert_read(vec![(one(file), RIGHT), (one(file.replace("2026-03-0", "Mar ")), RIGHT)]);
    assert_eq!(reading("readout", &one(file)).experiment.unwrap().looks.len(), 3);
    assert_read(vec![(one(format!("```\n{file}\n```")), RIGHT)]);
    let sparse = file.replace("50,20,30", "50,,50");
    assert_read(vec![(one(sparse), RIGHT)]);
    let late = file.replace("B,Visitors,500,200", "B,Visitors,,700").replace("70,28", ",98");
    assert_read(vec![(one(late), RIGHT)]);
}

#[test]
fn shares_are_read_from_among_averages_without_a_spread() {
    let file = "metric,n_A,n_B,A,B\nOrders,1000,1000,0.1,0.14\nactive days,1000,1000,12.5,13.1";
    assert_read(vec![(one(file), RIGHT)]);
    assert_warned(one(file), "cannot be tested without their spread (line 3)");
    // 0.5 is half a percent here.
    let in_percent = "metric,n_A,n_B,A,B\nOrders,1000,1000,0.5,0.7\nSignup,1000,1000,12.5,13.1";
    assert_refused(in_percent, "no count of users");
}

#[test]
fn what_follows_from_the_other_figures_is_no_metric_and_no_variant() {
    let share = "version,users,portion,Orders\nA,1000,0.4762,100\nB,1100,0.5238,140";
    let rest = "variant,visitors,purchased,left\nA,1000,100,900\nB,1000,140,860";
    let compared = "variant,n,order rate\nA,1003,0.1\nB,1021,0.14\nB_vs_A,2024,0.04";
    let doubled = "variant,n,order rate\nA,2501,0.1\nB,1251,0.14\nC,1250,0.12";
    assert_metrics(one(share), &["Orders"]);
    assert_metrics(one(rest), &["purchased"]);
    assert_eq!(reading("readout?metrics=left", &one(rest)).sources, ["left"]);
    assert_read(vec![(one(compared), "A 1003, B 1021"), (one(doubled), "A 2501, B 1251, C 1250")]);
}

#[test]
fn the_day_on_which_a_variant_was_set_up_is_no_look() {
    let file = "variant,launched,users,Orders\nA,2026-03-01,1000,100\nB,2026-03-02,1000,140";
    assert_read(vec![(one(file), RIGHT)]);
}

#[test]
fn a_table_that_cannot_be_tested_says_what_it_lacks() {
    assert_refused(
        "metric,variant_a,variant_b\nCR,11.1%,15.4%\nCTR,9.9%,12.9%",
        "no column counts",
    );
    assert_refused(
        "variant,step,done\nA,cart,300 / 1000\nA,pay,100 / 300\nB,cart,350 / 1000\nB,pay,140 / 350",
        "no column counts",
    );
    assert_refused("variant  users  orders\nA  1000  100\nB  1000  140", "only one column");
}

#[test]
fn what_only_resembles_a_report_keeps_its_figures() {
    let with_footer = "variant,what,users,Orders\nA,old,1000,100\nB,new,1000,140\n,Both,2000,240";
    let with_days = "variant,users,Orders,Mar 2,Mar 3\nA,1000,100,60,40\nB,1000,140,70,70";
    let wholes = "segment,variant,users,Orders\nAll devices,A,1000,100\nAll devices,B,1000,140\n\
        \"All devices, bots included\",A,1100,100\n\"All devices, bots included\",B,1090,140\n\
        PC,A,610,70\nPC,B,520,80\nTV,A,390,30\nTV,B,480,60";
    let uneven = "campaign,delivered,accepted\nHoldback,1000,930\nMailer,19000,17100";
    assert_read([with_footer, with_days, wholes].map(|file| (one(file), RIGHT)).into());
    assert_read(vec![(one(uneven), "Holdback 1000, Mailer 19000; accepted 0.93 0.9")]);
    let both = "variant,users,renewed,cancelled\nA,1000,650,350\nB,1000,700,300";
    assert_metrics(one(both), &["renewed", "cancelled"]);
    let latency = "variant,users,Orders,startup_latency_ms\nA,1000,100,823\nB,1000,140,790";
    assert_metrics(one(latency), &["Orders"]);
    // 0.58 is in percent here.
    assert_refused("variant,users,rate\nA,50170,0.58 ± 0.06%\nB,50200,0.61 ± 0.06%", "is needed");
}

#[test]
fn a_note_beside_each_metric_changes_nothing() {
    let file = "Metric,Owner,A,B\nUsers,Growth,1000,1000\nOrders,Shop,100,140\nCarts,Shop,300,350";
    assert_read(vec![(one(file), RIGHT)]);
}

#[test]
fn a_figure_that_is_not_known_is_not_zero() {
    let file = |cell| format!("Metric,A,B\nUsers,1000,1000\nOrders,100,140\nCarts,300,{cell}");
    for cell in ["n/a", "NaN", "#DIV/0!"] {
        assert_read(vec![(one(file(cell)), "Orders 0.1 0.14; Carts 0.3 NaN")]);
        assert_warned(one(file(cell)), "(line 4)");
    }
    assert_warned(one(file("")), "“Carts” in “B”, was read as zero");
    assert_refused("variant,users,rate\nA,1000,0.1\nB,1000,#DIV/0!", "“#DIV/0!” in “rate”");
}
