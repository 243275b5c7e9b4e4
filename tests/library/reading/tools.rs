//! The shapes that analytics tools and shops export, filled with the invented people.

use super::{
    Person, assert_metrics, assert_read, assert_refused, assert_warned, of_buyers, one, people,
    reading,
};

const USERS: &str = "A 1000, B 1000";

fn assigned() -> (&'static str, String) {
    ("groups.csv", people("user_id,variant", |p| format!("u{},{}", p.id, p.arm("A", "B"))))
}

#[test]
fn visitors_may_be_running_totals_or_stand_side_by_side() {
    let orders = of_buyers("order_id,user_id,date,variant,revenue", |p| {
        format!("{0},u{0},2026-03-0{1},{2},50", p.id, 1 + p.day % 3, p.arm("A", "B"))
    });
    let beside =
        |visitors: &str| vec![("orders.csv", orders.clone()), ("visits.csv", visitors.into())];
    let long = |days: [u32; 3]| {
        let day = |at: usize| format!("2026-03-0{0},A,{1}\n2026-03-0{0},B,{1}\n", at + 1, days[at]);
        format!("date,variant,visitors\n{}", [0, 1, 2].map(day).concat())
    };
    let once = "A,B\n1000,1000";
    let wide =
        "date,Visitors B,Visitors A\n2026-03-01,300,400\n2026-03-02,400,300\n2026-03-03,300,300";
    let all = [
        long([300, 700, 1000]),
        long([700, 900, 1000]).replace("visitors", "cumulative visitors"),
        long([100, 440, 460]),
        long([300, 340, 360]),
        long([100, 460, 440]),
        wide.into(),
    ];
    let all = all.into_iter().chain([wide.replace("Visitors ", ""), once.into()]);
    assert_read(all.map(|file| (beside(&file), "A 1000, B 1000; revenue 5 7")).collect());
    assert_warned(beside(&long([300, 700, 1000])), "read as running totals");
}

#[test]
fn a_text_that_changes_daily_cuts_no_series() {
    // The second and the fifth day of B share their note, and its users rise between them.
    let users = [[250, 150, 200, 100, 300], [250, 100, 200, 150, 300]];
    let row = |at: usize| {
        let (day, arm) = (at / 2, at % 2);
        let (own, note) = (users[arm][day], if at == 9 { 3 } else { at });
        let orders = own * [10, 14][arm] / 100;
        format!("2026-03-0{},{},{own},top page {note}x,{orders}\n", day + 1, ["A", "B"][arm])
    };
    let file = format!("date,variant,users,entry,Orders\n{}", String::from_iter((0..10).map(row)));
    assert_read(vec![(one(&file), "A 1000, B 1000; Orders 0.1 0.14")]);
    let ignoring = reading("readout?ignore=entry", &one(file)).experiment.unwrap();
    assert_eq!(ignoring.totals()[1].users, 1000.0);
}

#[test]
fn a_duration_is_a_metric_and_a_time_of_day_is_not() {
    let file = people("user_id,variant,came,stayed", |p| {
        let stayed = if p.is_treated { 90 } else { 60 } + p.id % 40;
        let (came, arm) = (p.noise(1, 24), p.arm("A", "B"));
        format!(
            "u{},{arm},{came}:{:02}:00,00:{:02}:{:02}",
            p.id,
            p.noise(2, 60),
            stayed / 60,
            stayed % 60
        )
    });
    assert_read(vec![(one(&file), "stayed 79.5 109.5")]);
    assert_metrics(one(file), &["stayed"]);
}

#[test]
fn a_log_has_its_users_whatever_it_writes_for_nothing() {
    let log = |header: &str, ids: &dyn Fn(Person, usize) -> String, nothing: &str| {
        one(people(&format!("{header},time,event,variant"), |p| {
            let time = format!("202603{:02}093000", p.day);
            let rows = [
                format!("{},{time},exposure,{}\n", ids(p, 0), p.arm("A", "B")),
                format!("{},{time},view,{nothing}\n", ids(p, 1)),
                format!("{},{time},purchase,{nothing}\n", ids(p, 2)),
            ];
            rows[..2 + usize::from(p.converted)].concat()
        }))
    };
    let user = |p: Person, _| format!("u{}", p.id);
    let session = |p: Person, row| format!("e{0}x{row},s{0}", p.id);
    let device = |p: Person, _| match p.noise(1, 3) {
        0 => format!("u{0},d{0}", p.id),
        _ => format!(",d{}", p.id),
    };
    let mut logs =
        vec![log("uuid,session_id", &session, ""), log("user_id,device_id", &device, "")];
    logs.extend(
        ["", "NULL", "undefined", "(not set)"].map(|nothing| log("user_id", &user, nothing)),
    );
    assert_eq!(reading("readout", &logs[0]).experiment.unwrap().looks.len(), 14);
    assert_read(logs.into_iter().map(|log| (log, "A 1000, B 1000; purchase 0.1 0.14")).collect());
}

#[test]
fn a_log_may_name_the_variant_twice() {
    let file = people("user_id,event,flag,flag_response", |p| {
        let (id, arm) = (p.id, p.arm("control", "test"));
        let bought = format!("u{id},purchase,{arm},\n").repeat(p.converted.into());
        format!("u{id},called,{arm},{arm}\nu{id},view,{arm},\n{bought}")
    });
    assert_read(vec![(one(file), "control 1000, test 1000; purchase 0.1 0.14")]);
}

#[test]
fn files_of_the_same_columns_may_be_kinds_of_event() {
    let row = |p: Person| format!("u{},{}", p.id, p.arm("A", "B"));
    let header = "user_id,variant";
    let files = vec![("views.csv", people(header, row)), ("goals.csv", of_buyers(header, row))];
    assert_read(vec![(files, "A 1000, B 1000; goals 0.1 0.14")]);
}

#[test]
fn the_numbers_of_rows_count_no_users() {
    let arm = |start: usize| {
        let row = |at: usize| {
            let p = Person::all().find(|p| p.id == start + at).unwrap();
            format!("{},x{},{}\n", at + 1, p.id, p.converted)
        };
        format!("No.,label,data\n{}", String::from_iter((0..1000).map(row)))
    };
    assert_read(vec![(
        vec![("A.csv", arm(0)), ("B.csv", arm(1000))],
        "A 1000, B 1000; data 0.1 0.14",
    )]);
}

#[test]
fn users_may_be_counted_by_a_number_that_they_share() {
    let file = "variant,rating,responses\nA,1,100\nA,2,300\nA,3,600\nB,1,50\nB,2,250\nB,3,700";
    let files = [file.into(), file.replace("responses", "users"), file.replace("A,1,", "A,１,")];
    assert_read(files.map(|file| (one(file), "A 1000, B 1000; rating 2.5 2.65")).into());
    let funnel = file.replace("rating", "level");
    assert_refused(&funnel, "the same users again");
    let chosen = reading("readout?v=2&metrics=level", &one(funnel)).experiment.unwrap();
    assert_eq!(chosen.totals()[0].cells[0].mean, Some(2.5));
    let experiment = reading("readout", &one(file)).experiment.unwrap();
    let squares = 100.0 * 1.5 * 1.5 + (300.0 + 600.0) * 0.5 * 0.5;
    let sd = experiment.totals()[0].cells[0].sd.unwrap();
    assert!((sd * sd - squares / 999.0).abs() < 1e-12, "{sd}");
}

#[test]
fn items_are_worth_their_quantity_times_their_price() {
    let items = of_buyers("InvoiceNo,StockCode,Quantity,UnitPrice,user_id", |p| {
        format!("{0},22737,4,7.5,u{0}\n{0},21626,2,10,u{0}", p.id)
    });
    let files = |items: String| vec![assigned(), ("items.csv", items)];
    assert_read(vec![(files(items.clone()), "Quantity × UnitPrice 5 7")]);
    assert_metrics(files(items.clone()), &["items", "Quantity × UnitPrice", "Quantity"]);
    assert_warned(files(items.replace("UnitPrice", "Price")), "choose “Quantity × Price”");
}

#[test]
fn no_order_is_lost_in_a_join() {
    let orders = of_buyers("user_id,date,revenue", |p| format!("u{},2026-03-01,50", p.id));
    let seen = people("user_id,variant,last_seen,rollout", |p| {
        format!("u{},{},2026-03-{},50", p.id, p.arm("A", "B"), 10 + p.day)
    });
    let seen = vec![("groups.csv", seen), ("orders.csv", orders)];
    assert_metrics(seen.clone(), &["orders", "revenue"]);
    let list = people("email,variant", |p| format!("ada{}@example.com,{}", p.id, p.arm("A", "B")));
    let typed = of_buyers("email,revenue", |p| {
        format!("{}{}@example.com,50", p.pick(1, &["ada", "Ada"]), p.id)
    });
    let emails = vec![("groups.csv", list), ("orders.csv", typed)];
    assert_read(vec![(seen, "revenue 5 7"), (emails, "revenue 5 7")]);
}

#[test]
fn a_report_may_have_columns_that_follow_from_the_others() {
    let funnel = |last: [&str; 2]| {
        format!("Étape;A;B;Écart\nVisiteurs;1000;1000;{}\nAchats;100;140;{}", last[0], last[1])
    };
    let lifts = [["0,0 %", "40,0 %"], ["0", "40"], ["2000", "240"]];
    assert_read(lifts.map(|last| (one(funnel(last)), "A 1000, B 1000; Achats 0.1 0.14")).into());
    let ads = "variant,users,Conversions,Cost / conv.\nA,1000,100,13.2\nB,1000,140,9.4";
    assert_metrics(one(ads), &["Conversions"]);
    let reach = "分组,曝光PV,曝光UV,点击UV\nA,2500,1000,100\nB,2600,1000,140";
    assert_read(vec![(one(reach), USERS), (one(reach), "点击UV 0.1 0.14")]);
}

#[test]
fn a_standard_error_is_known_by_its_size() {
    // √(0.1 × 0.9 / 1000) = 0.00949 and √(0.14 × 0.86 / 1000) = 0.01097.
    let file = "metric,variant,users,mean,std\nOrders,A,1000,0.1,0.00949\nOrders,B,1000,0.14,0.01097\n\
        Spend,A,1000,5,0.5\nSpend,B,1000,7,0.6";
    let sd =
        |file: &str| reading("readout", &one(file)).experiment.unwrap().totals()[0].cells[1].sd;
    assert_eq!(sd(file), Some(0.5 * 1000_f64.sqrt()));
    assert_warned(one(file), "Read as a standard error");
    assert_eq!(sd(&file.replace("0.00949", "0.3").replace("0.01097", "0.35")), Some(0.5));
}

#[test]
fn what_a_user_did_before_their_exposure_does_not_count() {
    for nothing in ["", "NULL"] {
        let file = people("user_id,date,variant,converted", |p| {
            let (id, arm) = (p.id, p.arm("A", "B"));
            format!(
                "u{id},2026-03-09,{nothing},{}\nu{id},2026-03-0{},{arm},0\nu{id},2026-03-01,{nothing},{}",
                p.converted,
                2 + id % 5,
                id % 2
            )
        });
        assert_read(vec![(one(&file), "A 1000, B 1000; converted 0.1 0.14")]);
        assert_warned(one(file), "Left out 2,000 rows: from before their user came into the test");
    }
}

#[test]
fn users_without_a_label_did_nothing_unless_they_are_the_total() {
    let file =
        "variant,plan,users\nA,NULL,870\nA,basic,30\nA,pro,100\nB,NULL,820\nB,basic,40\nB,pro,140";
    assert_read(vec![(one(file), "A 1000, B 1000; pro 0.1 0.14")]);
    assert_read(vec![(one(file.replace("870", "130").replace("820", "180")), "A 130, B 180")]);
}

#[test]
fn what_only_resembles_those_exports_keeps_its_figures() {
    let anonymous = people("user_id,device_id,event,variant", |p| {
        let (id, arm) = (p.id, p.arm("A", "B"));
        let bought = format!("u{id},d{id}x,purchase,{arm}\n").repeat(p.converted.into());
        format!("u{id},d{id},view,{arm}\n,e{id},view,\n{bought}")
    });
    let sends = "date,variant,subject,recipients,clicks\n2026-03-02,A,Hi,100,10\n2026-03-02,B,Hi,100,14\n\
        2026-03-09,A,Sale,300,30\n2026-03-09,B,Sale,300,42\n2026-03-16,A,Bye,600,60\n2026-03-16,B,Bye,600,84";
    let thirds = "metric,A,B,C\nUsers,1000,1000,2000\nOrders,100,140,240";
    let units =
        "metric,unit,A,B\nUsers,people,1000,1000\nOrders,count,100,140\nStay,time,0:01:41,0:02:59";
    assert_read(vec![
        (one(anonymous), "A 1000, B 1000; purchase 0.1 0.14"),
        (one(sends), "A 1000, B 1000; clicks 0.1 0.14"),
        (
            one("variant,order_yes,order_no\nA,100,900\nB,140,860"),
            "A 1000, B 1000; order_yes 0.1 0.14",
        ),
        (one(thirds), "A 1000, B 1000, C 2000"),
        (one(units), "A 1000, B 1000; Orders 0.1 0.14"),
    ]);
    assert_metrics(one(units), &["Orders"]);
    let trials = "variant,trial,rt\nA,1,502\nA,2,154\nA,3,244\nB,1,610\nB,2,190\nB,3,400";
    assert_read(vec![(one(trials), "A 3, B 3; rt 300 400")]);
    let open_ended =
        "variant,orders,users\nA,0,900\nA,1,60\nA,2,30\nA,3+,10\nB,0,860\nB,1,80\nB,2,40\nB,3+,20";
    assert_refused(open_ended, "“3+”");
}

#[test]
fn a_yes_or_no_may_split_a_summary() {
    let file = "variant,member,users,Orders\nA,true,600,70\nA,false,300,20\nA,(not set),100,10\n\
        B,true,600,90\nB,false,300,40\nB,(not set),100,10";
    for file in [file.into(), file.replace("true", "1").replace("false", "0")] {
        assert_read(vec![(one(&file), "A 1000, B 1000; Orders 0.1 0.14")]);
        assert_metrics(one(&file), &["Orders"]);
        let pooled = reading("readout?v=2&ignore=member", &one(&file)).experiment.unwrap();
        assert_eq!((pooled.totals()[0].users, pooled.splits.len()), (1000.0, 0));
        assert_eq!(reading("readout", &one(file)).experiment.unwrap().splits[0].by, ["member"]);
    }
}
