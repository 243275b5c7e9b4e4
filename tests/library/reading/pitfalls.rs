//! Files whose plainest reading gives a wrong number. The right ones follow from [`Person`].

use super::{Person, assert_metrics, assert_read, assert_warned, days, one, people, reading, yes};

fn assigned() -> (&'static str, String) {
    let row = |p: Person| format!("{},{},2026-03-01", p.id, p.arm("A", "B"));
    ("assignments.csv", people("user_id,variant,assigned_at", row))
}

fn of_buyers(
    name: &'static str,
    header: &str,
    rows: impl Fn(Person) -> String,
) -> (&'static str, String) {
    (name, super::of_buyers(header, rows))
}

#[test]
fn a_number_is_not_added_up_across_things_that_differ() {
    let events = people("user_id,event_name,value", |p| {
        format!("{0},page_load,900\n{0},page_load,1100\n", p.id)
            + &format!("{},purchase,50", p.id).repeat(p.converted.into())
    });
    let with_refunds = |p: Person| format!("{0}1,{0},purchase,50\n{0}2,{0},refund,10", p.id);
    let of_file = |name, amount| {
        of_buyers(name, "order_id,user_id,amount", move |p| format!("{0}1,{0},{amount}", p.id))
    };
    let by_day = days("date,country,test_group,event_name,value", |day, arm, [n, k]| {
        let kinds = [("page_view", 3 * n), ("session", n), ("checkout", k)];
        kinds
            .map(|(kind, count)| format!("2026-03-{day:02},US,{},{kind},{count}", arm + 1))
            .join("\n")
    });
    assert_read(vec![
        (vec![assigned(), ("log.csv", events)], "purchase value 5 7; page_load value 1000 1000"),
        (
            vec![
                assigned(),
                of_buyers("t.csv", "transaction_id,user_id,type,amount", with_refunds),
            ],
            "purchase amount 5 7; refund amount 1 1.4",
        ),
        (
            vec![assigned(), of_file("orders.csv", 50), of_file("refunds.csv", 50)],
            "orders 0.1 0.14; refunds 0.1 0.14; orders amount 5 7",
        ),
        (
            vec![
                assigned(),
                of_file("orders.csv", 50),
                of_buyers("tips.csv", "user_id,amount", |p| format!("{},10", p.id)),
            ],
            "amount 5 7; tips amount 1 1.4",
        ),
        (one(by_day), "1 1000, 2 1000; checkout 0.1 0.14"),
    ]);
    let paid = |p: Person| format!("{0}1,{0},{1},50", p.id, p.pick(1, &["USD", "JPY"]));
    let orders = of_buyers("orders.csv", "order_id,user_id,currency,amount", paid);
    assert_warned(vec![assigned(), orders], "several currencies");
}

#[test]
fn an_order_counts_once_whatever_its_items_and_labels() {
    let items = |p: Person| {
        let total = 41 + p.id / 100 % 10 * 2;
        (0..1 + p.id % 3).map(|item| format!("{0}1,{0},{item},{total}\n", p.id)).collect()
    };
    let paid = |p: Person| format!("{0}1,{0},{1},50", p.id, p.pick(1, &["card", "cash", "paypal"]));
    let status =
        |p: Person| format!("{0}1,{0},{1},50", p.id, ["completed", "cancelled"][p.id / 100 % 2]);
    let with = |header, rows: &dyn Fn(Person) -> String| {
        vec![assigned(), of_buyers("orders.csv", header, rows)]
    };
    assert_read(vec![
        (with("order_id,user_id,product_id,order_total", &items), "order_total 5 7"),
        (with("order_id,user_id,payment_type,amount", &paid), "orders 0.1 0.14; amount 5 7"),
        (
            with("order_id,user_id,status,amount", &status),
            "orders 0.1 0.14; completed amount 2.5 3.5",
        ),
        (with("order_id,user_id,amount", &|p| format!("{0}1,{0}.0,50", p.id)), "amount 5 7"),
    ]);
    let alone = of_buyers("orders.csv", "order_id,user_id,group,amount", |p| {
        format!("{0}1,{0},{1},{0}", p.id, p.arm("A", "B"))
    });
    assert_warned(vec![alone], "only buyers are compared");
}

#[test]
fn only_the_time_in_which_the_test_was_observed_counts() {
    let periods =
        |p: Person| format!("{0},{1},pre,9\n{0},{1},post,{2}", p.id, p.arm("A", "B"), p.spend);
    let daily = days("date,period,group,users,conversions", |day, arm, [n, k]| {
        let group = ["A", "B"][arm];
        format!("2026-02-{day:02},before,{group},90,9\n2026-03-{day:02},during,{group},{n},{k}")
    });
    let lagging = days("date,group,users,clicks,payments", |day, arm, _| {
        format!(
            "2026-03-{day:02},{},{},20,{}",
            ["A", "B"][arm],
            100 + day % 2 * 50,
            if day <= 10 { "5" } else { "" }
        )
    });
    assert_read(vec![
        (one(people("user_id,group,period,revenue", periods)), "revenue 5 7"),
        (one(daily), "A 1000, B 1000; conversions 0.1 0.14"),
        (one(lagging), "clicks 0.16 0.16; payments 0.04 0.04"),
    ]);
}

#[test]
fn an_empty_cell_is_a_no_where_the_rest_of_the_file_says_so() {
    let weekday = |p: Person| {
        format!(
            "u{},{},{}",
            p.id,
            p.arm("A", "B"),
            p.pick(1, &["Monday", "Friday"]).repeat(p.converted.into())
        )
    };
    let amount = |p: Person| {
        format!(
            "{},{},{},{}",
            p.id,
            p.arm("对照组", "实验组"),
            yes(p, ["否", "是"]),
            yes(p, ["", "50"])
        )
    };
    assert_read(vec![
        (one(people("user_id,group,click_day", weekday)), "click_day 0.1 0.14"),
        (one(people("用户ID,分组,是否购买,支付金额", amount)), "支付金额 5 7"),
    ]);
}

#[test]
fn attributes_and_notes_beside_the_results_are_no_metrics() {
    let orders =
        || of_buyers("orders.csv", "order_id,user_id,amount", |p| format!("{0}1,{0},50", p.id));
    let users = people("user_id,created_at,activated_at,language,user_type,is_premium", |p| {
        format!(
            "{},2025-01-01,{},{},{},{}",
            p.id,
            p.pick(1, &["", "2025-01-02"]),
            p.pick(2, &["en", "fr"]),
            1 + p.noise(3, 3),
            p.noise(4, 2)
        )
    });
    let calendar = "name,start\nEaster,2026-04-05\nChristmas,2026-12-25\n".to_owned();
    assert_metrics(vec![assigned(), orders(), ("users.csv", users)], &["orders", "amount"]);
    assert_metrics(vec![("promos.csv", calendar), assigned(), orders()], &["orders", "amount"]);
    assert_metrics(one(",group,users,conversions\n0,A,1000,100\n1,B,1000,140\n"), &["conversions"]);
    assert_metrics(one("group,False,True,All\nA,900,100,1000\nB,860,140,1000\n"), &["True"]);
    let verdict =
        "Metric,Control,Test\nUsers,1000,1000\nOrders,100,140\nSignificant (p < 0.05),-,YES\n";
    assert_metrics(one(verdict), &["Orders"]);
}

#[test]
fn tables_from_pandas_r_and_other_tools() {
    let cases = [
        (
            "completed,Control,Test\nFalse,900,860\nTrue,100,140",
            "Control 1000, Test 1000; completed 0.1 0.14",
        ),
        ("converted,0,1\n0,900,860\n1,100,140", "0 1000, 1 1000; converted 0.1 0.14"),
        (
            "is_treated,False,True\nFalse,900,100\nTrue,860,140",
            "False 1000, True 1000; True 0.1 0.14",
        ),
        (
            "version,visitors,conversions\nbefore,1000,100\nafter,1000,140",
            "before 1000, after 1000",
        ),
        (
            "variant,sessions_in_checkout,purchases,rate_pct\nA,1000,100,10.0\nB,1000,140,14.0",
            "A 1000, B 1000; purchases 0.1 0.14",
        ),
        (
            "test_id,variant,users,orders\nAB1,A,1000,100\nAB2,B,1000,140",
            "A 1000, B 1000; orders 0.1 0.14",
        ),
        (
            "Mesure,Groupe A,Groupe B\nViews,1000,1000\nPaniers,100,140\nZ-score,-,2.75",
            "Paniers 0.1 0.14",
        ),
        ("group,0,1\nA,900,100\nB,860,140", "A 1000, B 1000; 1 0.1 0.14"),
        (
            ",group,converted,count\n0,A,False,900\n1,A,True,100\n2,B,False,860\n3,B,True,140",
            "converted 0.1 0.14",
        ),
        (
            "group,count,mean,std,min,25%,50%,75%,max\nA,1000,5,15,0,0,0,1,50\nB,1000,7,17,0,0,1,2,50",
            "Metric 1 5 7",
        ),
        (
            "group,users,treatment_percent,total,average,stdev\nA,1000,0.5,5000,5,15\nB,1000,0.5,7000,7,17",
            "Metric 1 5 7",
        ),
        (
            "metric,variation,riskOfChoosing,users,perUserValue,perUserValueStdDev\nSpend,Control,0.2,1000,5.0,15\nSpend,New,0.01,1000,7.5,17",
            "Spend 5 7.5",
        ),
        (
            "Variation,Is Baseline,Visitors,Conversions\nBlue,FALSE,1000,140\nGreen,TRUE,1000,100",
            "Green 1000, Blue 1000; Conversions 0.1 0.14",
        ),
        (
            "Title,Subject,Total Recipients,Unique Opens\nSale - A,Save today,1000,100\nSale - B,Your gift,1000,140",
            "Unique Opens 0.1 0.14",
        ),
        (
            "variant,Event name,Total users,Event count\nA,impression,1000,2100\nB,impression,1001,2200\nA,purchase,100,120\nB,purchase,143,150",
            "A 1000, B 1001; purchase 0.1 0.1429",
        ),
        (
            "Группа,Показы,Пользователи,Покупки\nA,4000,1000,100\nB,4100,1000,140",
            "A 1000, B 1000; Покупки 0.1 0.14",
        ),
    ];
    assert_read(cases.map(|(file, expected)| (one(file), expected)).into());
}

#[test]
fn daily_averages_without_a_spread_are_of_all_days() {
    let row = |day: usize, arm: usize, _| {
        format!(
            "2026-03-{day:02},{},{},10,{}.5",
            ["A", "B"][arm],
            100 + day % 2 * 200,
            arm + day % 2 * 4
        )
    };
    let orders = |day: usize, arm: usize, _| {
        format!(
            "2026-03-{day:02},{},{}.5,{},20.5",
            ["A", "B"][arm],
            4_000 + arm,
            190 + day % 2 * 20
        )
    };
    assert_read(vec![
        (one(days("date,group,users,conversions,avg_revenue", row)), "revenue 3.5 4.5"),
        (one(days("date,group,revenue,orders,avg_check", orders)), "A 14, B 14; orders 200 200"),
    ]);
}

#[test]
fn numbers_that_count_rows_are_neither_users_nor_the_same_user() {
    let rows = |arm: &'static str, buyers: usize| {
        (1..=1_000).map(move |row| (row, arm, u8::from(row * 37 % 100 < buyers)))
    };
    let sample = rows("A", 10)
        .chain(rows("B", 14))
        .zip(1..)
        .map(|((_, arm, bought), at)| format!("{at},{arm},{bought}\n"));
    let file = |buyers| {
        rows("", buyers).fold("user_id,converted\n".to_owned(), |file, (row, _, bought)| {
            file + &format!("{row},{bought}\n")
        })
    };
    assert_read(vec![
        (
            one(format!("sample,treatment,conversion\n{}", String::from_iter(sample))),
            "conversion 0.1 0.14",
        ),
        (
            vec![("control.csv", file(10)), ("test.csv", file(14))],
            "control 1000, test 1000; converted 0.1 0.14",
        ),
    ]);
}

#[test]
fn the_same_users_are_not_counted_for_each_breakdown_or_each_event() {
    let stacked = "dimension,value,variant,users,conversions\n\
        device,mobile,A,600,70\ndevice,desktop,A,400,30\ncountry,US,A,900,95\ncountry,UK,A,100,5\n\
        device,mobile,B,600,90\ndevice,desktop,B,400,50\ncountry,US,B,900,125\ncountry,UK,B,100,15\n";
    let nested = "region,country,variant,users,conversions\n\
        EU,DE,A,300,30\nEU,FR,A,200,20\nNA1,US,A,400,40\nNA1,CA,A,100,10\n\
        EU,DE,B,300,40\nEU,FR,B,200,30\nNA1,US,B,400,55\nNA1,CA,B,100,15\n";
    let log = people("variant,event,timestamp", |p| {
        let row = |kind| {
            format!("{},{kind},2026-03-{:02} 10:{:02}:07\n", p.arm("A", "B"), p.day, p.noise(1, 60))
        };
        row("view") + &row("click").repeat(p.converted.into())
    });
    let right = "A 1000, B 1000; conversions 0.1 0.14";
    assert_read(vec![
        (one(stacked), right),
        (one(stacked.replacen("country", "Country.", 1)), right),
        (one(nested), right),
        (one(log), "A 1000, B 1000; click 0.1 0.14"),
    ]);
}

#[test]
fn rows_that_look_alike_may_each_count() {
    let funnel = people("user_id,variant,event,revenue", |p| {
        let row = |kind| format!("{},{},{kind},50\n", p.id, p.arm("A", "B"));
        row("add_to_cart") + &row("purchase").repeat(p.converted.into())
    });
    let fees = people("user_id,variant,billing_date,revenue", |p| {
        let row = |month| format!("{},{},2026-0{month}-01,{}\n", p.id, p.arm("A", "B"), p.spend);
        row(3) + &row(4).repeat(p.converted.into())
    });
    let seats =
        |p: Person| format!("{0}1,{0},a,1,{1}\n{0}1,{0},b,1,{1}", p.id, 16 + p.id / 100 % 10 * 2);
    let tickets = of_buyers("tickets.csv", "order_id,user_id,seat,quantity,ticket_price", seats);
    assert_read(vec![
        (one(funnel), "purchase revenue 5 7"),
        (one(fees), "revenue 10 14"),
        (vec![assigned(), tickets], "quantity 0.2 0.28; ticket_price 5 7"),
    ]);
}

#[test]
fn what_only_resembles_a_period_an_amount_or_a_key_is_none() {
    let with = |header, cells: fn(Person) -> String| {
        one(people(header, |p| format!("{},{},{}", p.id, p.arm("A", "B"), cells(p))))
    };
    let by_place = (0..2_000).fold(",variant\n".to_owned(), |file, id| {
        file + &format!("{id},{}\n", ["A", "B"][id / 1_000])
    });
    let numbered =
        of_buyers("orders.csv", ",user_id,amount", |p| format!("{},{},50", 1_999 - p.id, p.id));
    let payments = of_buyers("payments.csv", "order_id,fee", |p| format!("o{},2.5", p.id));
    let orders =
        of_buyers("orders.csv", "order_id,user_id,amount", |p| format!("o{0},{0},50", p.id));
    assert_read(vec![
        (
            with("user_id,variant,plan,converted", |p| {
                format!("{},{}", p.pick(1, &["pre", "post"]), p.converted)
            }),
            "A 1000, B 1000",
        ),
        (
            with("user_id,variant,converted,csat", |p| {
                format!("{},{}", p.converted, yes(p, ["", "4"]))
            }),
            "csat 4 4",
        ),
        (
            with("anonymous_id,variant,user_id,converted", |p| {
                format!("{},{}", format!("9{}", p.id).repeat(p.id % 2), p.converted)
            }),
            "A 1000, B 1000",
        ),
        (vec![("assigned.csv", by_place), numbered], "amount 5 7"),
        (vec![assigned(), orders, payments], "amount 5 7"),
    ]);
}

#[test]
fn sums_with_their_squares_give_an_average_and_its_spread() {
    let file = "variant,visitors,revenue_sum,revenue_sum_squares\nA,1000,5000,250000\nB,1000,7000,350000\n";
    let cell = super::experiment("readout?v=2", file).totals()[0].cells[0];
    // A hundred users spend 50, and nine hundred nothing.
    let variance = (100.0 * 45.0 * 45.0 + 900.0 * 5.0 * 5.0) / 999.0_f64;
    assert_eq!((cell.mean, cell.sd), (Some(5.0), Some(variance.sqrt())));
}

#[test]
fn what_only_resembles_a_count_a_duplicate_or_another_variant_is_none() {
    let days = |row: fn(usize) -> String| (1..=4).map(row).collect::<String>();
    let totals =
        days(|day| format!("2026-03-0{day},A,12{day},100\n2026-03-0{day},B,13{day},110\n"));
    let clicks = "user_id,session_id,variant,clicks\n1,s1,A,1\n1,s1,A,1\n1,s1,A,2\n2,s2,A,0\n3,s3,B,3\n4,s4,B,1\n";
    assert_read(vec![
        (one(format!("fecha,grupo,pedidos,clientes\n{totals}")), "A 4, B 4; pedidos 122.5 132.5"),
        (one(clicks), "A 2, B 2; clicks 2 2"),
        (one("group,yes,no\nA,100,900\nB,140,860\n"), "A 1000, B 1000; yes 0.1 0.14"),
    ]);
    let running = days(|day| format!("2026-03-0{day},A,{day}00.5\n2026-03-0{day},B,{day}50.5\n"));
    let found = reading("readout", &[("test.csv", format!("date,variant,revenue\n{running}"))]);
    assert!(found.warnings.concat().contains("Seemingly running totals: “revenue”"));
}
