//! Invented experiments that come in several files, read with no keys.

use super::{Person, assert_read, assert_warned, days, of_buyers, people, reading};

#[test]
fn several_files() {
    let assigned = |keep: fn(&Person) -> bool| {
        people("user_id,date,variant", |p| {
            if keep(&p) {
                format!("u{},2026-03-{:02},{}", p.id, p.day, p.arm("A", "B"))
            } else {
                String::new()
            }
        })
    };
    let orders = of_buyers("order_id,customer,created_at,amount", |p| {
        format!("{0}1,u{0},2026-03-20,20\n{0}2,u{0},2026-03-21,30", p.id)
    });
    let early = format!(
        "{orders}991,u1,2026-02-01,900\n992,stranger,2026-03-20,900\n{}\n",
        orders.lines().nth(1).unwrap()
    );
    let countries = people("user_id,country,age", |p| {
        format!("u{},{},{}", p.id, p.pick(1, &["US", "UK"]), 18 + p.noise(2, 60))
    });
    let arm = |is_treated: bool| {
        people("id,converted", move |p| {
            if p.is_treated == is_treated {
                format!("{},{}", p.id, p.converted)
            } else {
                String::new()
            }
        })
    };
    let campaign = |arm: usize| {
        days(
            "Campaign Name;Date;Spend [USD];# of Impressions;Reach;# of Purchase",
            move |day, own, [n, k]| {
                if own == arm {
                    format!(
                        "{};{day}.08.2019;{};{};{n};{k}",
                        ["Control Campaign", "Test Campaign"][arm],
                        2_000 + day,
                        3 * n
                    )
                } else {
                    String::new()
                }
            },
        )
    };
    let right = "A 1000, B 1000; orders 0.1 0.14; amount 5 7";
    assert_read(vec![
        (vec![("orders.csv", orders.clone()), ("users.csv", assigned(|_| true))], right),
        (
            vec![
                ("users.csv", assigned(|_| true)),
                ("orders.csv", early),
                ("countries.csv", countries),
            ],
            right,
        ),
        (
            vec![
                ("part1.csv", assigned(|p| p.day < 8)),
                ("orders.csv", orders),
                ("part2.csv", assigned(|p| p.day >= 8)),
            ],
            right,
        ),
        (
            vec![
                (
                    "email_table.csv",
                    people("email_id,email_version,hour,user_country", |p| {
                        format!(
                            "{},{},{},{}",
                            85_000 + p.id * 3,
                            p.arm("generic", "personalized"),
                            p.noise(1, 24),
                            p.pick(2, &["US", "FR"])
                        )
                    }),
                ),
                (
                    "email_opened_table.csv",
                    people("email_id", |p| {
                        if p.id % 4 == 0 { (85_000 + p.id * 3).to_string() } else { String::new() }
                    }),
                ),
                (
                    "link_clicked_table.csv",
                    of_buyers("email_id", |p| (85_000 + p.id * 3).to_string()),
                ),
            ],
            "generic 1000, personalized 1000; email_opened_table 0.25 0.25; link_clicked_table 0.1 0.14",
        ),
        (
            vec![
                (
                    "web_data.csv",
                    people("client_id,process_step,date_time", |p| {
                        format!(
                            "{0},start,2017-04-{1:02} 15:27:07\n{2}",
                            9_000 + p.id,
                            p.day,
                            format!("{},confirm,2017-04-20 10:00:00", 9_000 + p.id)
                                .repeat(p.converted.into())
                        )
                    }),
                ),
                (
                    "clients.csv",
                    people("client_id,Variation", |p| {
                        format!("{},{}", 9_000 + p.id, p.arm("Control", "Test"))
                    }),
                ),
            ],
            "Control 1000, Test 1000; confirm 0.1 0.14",
        ),
        (
            vec![
                (
                    "orders.csv",
                    of_buyers("transactionId,visitorId,date,revenue,group", |p| {
                        format!(
                            "{0}77,{0}99,2026-03-{1:02},50,{2}",
                            3_000 + p.id,
                            p.day,
                            p.arm("A", "B")
                        )
                    }),
                ),
                (
                    "visitors.csv",
                    days("date,group,visitors", |day, arm, [n, _]| {
                        format!("2026-03-{day:02},{},{n}", ["A", "B"][arm])
                    }),
                ),
            ],
            "A 1000, B 1000; orders 0.1 0.14; revenue 5 7",
        ),
        (
            vec![("new.csv", arm(true)), ("old.csv", arm(false))],
            "old 1000, new 1000; converted 0.1 0.14",
        ),
        (
            vec![("1.csv", campaign(1)), ("2.csv", campaign(0))],
            "Control Campaign 1000, Test Campaign 1000; # of Purchase 0.1 0.14",
        ),
        (
            vec![
                ("t1.csv", people("k1,k2", |p| format!("z{},{}", p.id, p.arm("A", "B")))),
                ("t2.csv", of_buyers("m1,m2,m3", |p| format!("{},z{},50.0", 70_000 + p.id, p.id))),
            ],
            "A 1000, B 1000; t2 0.1 0.14; m3 5 7",
        ),
    ]);
}

fn numbered() -> (&'static str, String) {
    ("assigned.csv", people("user_id,variant", |p| format!("{},{}", p.id + 1, p.arm("A", "B"))))
}

/// Each user has two sessions, whose numbers are among the users' too.
fn session(p: Person, nth: usize) -> usize {
    1 + (2 * p.id + nth) * 7 % 4_000
}

#[test]
fn a_file_finds_its_users_through_their_sessions_or_orders() {
    let sessions = people("session_id,user_id,device", |p| {
        [0, 1].map(|nth| format!("{},{},mobile\n", session(p, nth), p.id + 1)).concat()
    });
    let events = people("event_id,session_id,event_type", |p| {
        let event =
            |nth: usize, kind| format!("{},{},{kind}\n", 2 * p.id + nth + 1, session(p, nth));
        event(0, "page_view") + &event(1, "purchase").repeat(p.converted.into())
    });
    let dated =
        people("user_id,variant,date", |p| format!("{},{},2026-03-01", p.id, p.arm("A", "B")));
    // The refunds of orders from before the test are not of the test.
    let orders = people("order_id,user_id,date,amount", |p| {
        format!("{},{},2026-0{}-15,50", session(p, 0), p.id, 2 + p.converted)
    });
    let refunds = people("order_id,refunded", |p| format!("{},10", session(p, 0)));
    assert_read(vec![
        (
            vec![numbered(), ("events.csv", events), ("sessions.csv", sessions)],
            "A 1000, B 1000; purchase 0.1 0.14",
        ),
        (
            vec![("assigned.csv", dated), ("orders.csv", orders), ("refunds.csv", refunds)],
            "amount 5 7; refunded 1 1.4",
        ),
    ]);
}

#[test]
fn small_numbers_are_not_taken_for_ids_because_they_are_among_them() {
    let orders = |header: &str, second: fn(Person) -> usize| {
        let buyers = Person::all().filter(|p| p.converted == 1).zip(1..);
        let rows = buyers.map(|(p, number)| format!("{number},{},50\n", second(p)));
        vec![numbered(), ("orders.csv", format!("{header}\n{}", rows.collect::<String>()))]
    };
    let by_session = reading("readout", &orders("order_id,session_id,revenue", |p| session(p, 0)));
    assert_eq!(by_session.experiment.unwrap_err().key(), Some("unit"));
    let by_buyer = orders("Nummer,Käufer,Umsatz", |p| p.id + 1);
    assert_warned(by_buyer.clone(), "“Käufer” was taken to hold the ids of “user_id”");
    assert_read(vec![
        (by_buyer, "Umsatz 5 7"),
        (
            vec![
                numbered(),
                (
                    "spend.csv",
                    people("id,spend,points", |p| {
                        format!("{},{},{}", p.id + 1, p.spend, p.noise(1, 2_100))
                    }),
                ),
            ],
            "spend 5 7",
        ),
        (orders("id,ordered_by,revenue", |p| p.id + 1), "revenue 5 7"),
    ]);
}

#[test]
fn an_order_is_joined_by_its_buyer_before_its_session_and_judged_by_its_own_time() {
    let exposed = people("user_id,session_id,variant,exposed_at", |p| {
        format!("u{0},s{0},{1},2026-03-0{2} 10:00:30", p.id, p.arm("A", "B"), 1 + p.id % 2)
    });
    let later = of_buyers("buyer,session_id,revenue", |p| format!("u{0},later{0},50", p.id));
    let visits = people("id,user_id,started_at", |p| {
        format!("v{0},u{0},2026-03-0{1} 10:00:00", p.id, 1 + p.id % 2)
    });
    let in_visit = of_buyers("visit_id,paid_at,revenue", |p| {
        format!("v{},2026-03-0{} 10:15:00,50", p.id, 1 + p.id % 2)
    });
    let exposed = ("exposed.csv", exposed);
    assert_read(vec![
        (vec![exposed.clone(), ("orders.csv", later)], "revenue 5 7"),
        (vec![exposed, ("visits.csv", visits), ("orders.csv", in_visit)], "revenue 5 7"),
    ]);
}

#[test]
fn the_day_of_an_export_is_no_start() {
    let files = |header: &str| {
        let assigned = people(&format!("user_id,variant,{header}"), |p| {
            format!("u{},{},2026-03-10", p.id, p.arm("A", "B"))
        });
        let orders = people("user_id,paid,amount", |p| {
            format!("u{0},2026-03-02,10\nu{0},2026-03-20,40", p.id).repeat(p.converted.into())
        });
        vec![("assigned.csv", assigned), ("orders.csv", orders)]
    };
    assert_read(vec![(files("sent_at"), "amount 4 5.6"), (files("updated_at"), "amount 5 7")]);
    assert_warned(files("Datum"), "“Datum” was read as the day on which all came into the test");
}
