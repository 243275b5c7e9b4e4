//! Whether a row is one user or many, and which column counts them.

use super::*;
use crate::support::assert_warns;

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
    for header in ["variant,sessions,converted", "variant,cnt,converted"] {
        for link in ["monitor?metrics=converted", "arms", "readout?metrics=converted"] {
            assert_reads_as(link, &users(header, row), &plain_users());
        }
    }
    let row = |user: usize, variant: &str, hit| format!("{variant},{},{hit}", 20 + user % 7);
    let busy = users("variant,sessions,revenue", row);
    assert_reads_as("arms", &busy, &plain_users());
}

#[test]
fn an_email_address_names_the_user() {
    let row = |user, variant: &str, hit| format!("u{user}@example.com,{variant},{hit}\n").repeat(2);
    assert_reads_as("readout", &users("email,variant,converted", row), &plain_users());
}

#[test]
fn summaries_are_not_taken_for_users() {
    let daily = "date,users,bounce rate\n2026-03-01,900,0.4\n2026-03-02,950,0.5\n";
    assert!(refusal("design?effect=0.1", daily).contains("baseline"));
    let wide = "variant_id,count_c,count_t,mean_c,mean_t\n1,900,900,0.1,0.2\n2,900,950,0.1,0.3\n";
    assert_eq!(read("readout", wide)["reading"]["layout"], "side_by_side");
}

#[test]
fn an_id_with_a_decimal_point_names_the_user() {
    let row = |user, variant: &str, hit| format!("{user}.17000{user}1,{variant},{hit}\n").repeat(3);
    let file = users("user_pseudo_id,variant,converted", row);
    for page in PAGES {
        assert_reads_as(page, &file, &plain_users());
    }
}

#[test]
fn users_are_found_under_other_names() {
    for page in PAGES {
        for name in
            ["Active users", "user_count", "visitor_cnt", "Users assigned", "Sent", "Nutzer"]
        {
            assert_silent(&assert_reads_as(page, &PLAIN.replace("users", name), PLAIN), "was read");
        }
        for name in ["units", "Clicks", "Użytkownicy"] {
            let found = assert_reads_as(page, &PLAIN.replace("users", name), PLAIN);
            assert_warns(&found, &format!("so “{name}” was read"));
        }
        let analytics = "variant,Sessions,New users,Active users,conversions\n\
                         A,15000,4000,10000,1000\nB,15000,4400,10000,1110\n";
        assert_reads_as(page, analytics, PLAIN);
        for everyone in ["eligible_users", "signups"] {
            let file = PLAIN.replace("users,conversions", &format!("{everyone},active_users"));
            assert_reads_as(page, &file, PLAIN);
        }
        assert!(
            refusal(page, &PLAIN.replace("conversions", "new_users")).contains("Beside “users”")
        );
    }
}

#[test]
fn sessions_stand_for_users_with_a_warning() {
    let small = |at| format!("A,c{at},5,0\nB,c{at},5,0\n");
    let tail: String = (0..10).map(small).collect();
    let by_country =
        format!("variant,country,sessions,conversions\nA,US,9950,1000\nB,US,9950,1110\n{tail}");
    for link in ["monitor", "arms?covariates="] {
        assert_warns(&assert_reads_as(link, &by_country, PLAIN), "surer than it should be");
    }
}

#[test]
fn summaries_by_day_are_never_taken_for_rows_of_users() {
    let file = |users: &str| {
        let days = "1,A,900,90\n1,B,900,99\n2,A,1900,190\n2,B,1900,209\n";
        format!("day,variant,{users},conversions\n{days}")
    };
    for name in ["Sessions", "Nutzer"] {
        for page in PAGES {
            assert_reads_as(page, &file(name), &file("users"));
        }
    }
}
