//! Totals beside their parts, and running totals.

use super::*;
use crate::support::assert_warns;

const BY_DEVICE: &str = "variant,device,users,conversions\n\
    A,Mobile,3000,300\nA,Desktop,7000,700\nB,Mobile,3000,400\nB,Desktop,7000,710\n";

#[test]
fn subtotals_do_not_count_their_users_twice() {
    for total in ["Total", "(all)", "All devices", "All traffic", "Everyone", "", "NULL", "Alle"] {
        let file = format!("{BY_DEVICE}A,{total},10000,1000\nB,{total},10000,1110\n");
        assert_warns(&assert_reads_as("monitor", &file, PLAIN), "2 rows: totals");
        assert_warns(&assert_reads_as("readout", &file, PLAIN), "4 rows: parts of a total");
        assert_reads_as("arms", &file, BY_DEVICE);

        let day = |day| format!("{day},Web,600\n{day},App,400\n{day},{total},1000\n");
        let days: String = (1..=7).map(|number| day(format!("2026-03-0{number}"))).collect();
        let link = "size?baseline=0.1&effect=0.05";
        let typed = crate::support::answer(&format!("{link}&traffic=1000"));
        assert_eq!(read(link, &format!("date,platform,users\n{days}"))["days"], typed["days"]);
    }
    let pivot = format!("{BY_DEVICE}A Total,,10000,1000\nB Total,,10000,1110\n");
    assert_reads_as("monitor", &pivot, PLAIN);
    assert_reads_as("arms", &pivot, BY_DEVICE);
}

#[test]
fn a_rollup_over_two_columns_counts_each_user_once() {
    let variant = |name: &str, more: u32| {
        format!(
            "{name},Mobile,ES,1000,100\n{name},Mobile,FR,2000,200\n{name},Mobile,,3000,300\n\
             {name},Desktop,ES,3000,300\n{name},Desktop,FR,4000,{}\n{name},Desktop,,7000,{}\n\
             {name},,,10000,{}\n",
            400 + more,
            700 + more,
            1000 + more
        )
    };
    let file = format!(
        "variant,device,country,users,conversions\n{}{}",
        variant("A", 0),
        variant("B", 110)
    );
    for link in ["monitor", "arms?covariates=", "readout"] {
        assert_reads_as(link, &file, PLAIN);
    }
}

#[test]
fn the_total_is_read_where_segments_overlap() {
    for total in ["All Users", ""] {
        let file = BY_DEVICE.replace("3000", "3500")
            + &format!("A,{total},10000,1000\nB,{total},10000,1110\n");
        for page in PAGES {
            assert_warns(&assert_reads_as(page, &file, PLAIN), "4 rows: parts of a total");
        }
    }
}

#[test]
fn a_total_without_parts_is_kept() {
    let file = "experiment,variant,device,users,conversions\n\
                x,A,All,10000,1000\nx,B,All,10000,1110\ny,A,Mobile,500,50\ny,B,Mobile,500,60\n";
    for page in PAGES {
        assert_reads_as(&format!("{page}?experiment=x"), file, PLAIN);
    }
}

#[test]
fn a_segment_or_variant_that_only_resembles_a_total_is_kept() {
    let unknown = format!("{BY_DEVICE}A,,500,50\nB,,500,50\n");
    assert_reads_as("monitor", &unknown, "variant,users,conversions\nA,10500,1050\nB,10500,1160\n");
    let three = format!("{PLAIN}C,10100,1200\n").replace("A,", "Control,");
    for page in PAGES {
        let file = three.replace("B,", "All features,");
        assert_reads_as(page, &file, &three);
    }
}

#[test]
fn a_header_says_whether_users_are_running_totals() {
    let file = |users: &str, rows: [(u32, u32); 3]| {
        let day = |(day, (n, hits)): (usize, (u32, u32))| {
            format!("{day},A,{n},{hits}\n{day},B,{n},{}\n", hits + hits / 10)
        };
        let days: String = rows.into_iter().enumerate().map(day).collect();
        format!("day,variant,{users},conversions\n{days}")
    };
    let summed = file("users", [(1_000, 100), (3_000, 300), (7_000, 700)]);
    for page in ["monitor", "arms"] {
        let ramp = file("Daily users", [(1_000, 100), (2_000, 200), (4_000, 400)]);
        assert_reads_as(page, &ramp, &summed);
        let mixed = file("Cumulative users", [(1_000, 120), (2_000, 100), (3_000, 110)]);
        assert!(refusal(page, &mixed).contains("fall"), "{page}");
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
