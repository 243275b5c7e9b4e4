//! Single invented files in the shapes of public data sets and of common exports, read with no keys.

use super::{Person, assert_read, days, one, people, yes};

#[test]
fn rows_of_users() {
    assert_read(vec![
        (
            one(people("user_id,timestamp,group,landing_page,converted", |p| {
                let page = if p.noise(1, 80) == 0 {
                    p.arm("new_page", "old_page")
                } else {
                    p.arm("old_page", "new_page")
                };
                format!(
                    "{},2017-01-{:02} 22:11:48.556739,{},{page},{}",
                    630_000 + p.id * 13,
                    p.day,
                    p.arm("control", "treatment"),
                    p.converted
                )
            })),
            "control 1000, treatment 1000; converted 0.1 0.14",
        ),
        (
            one(people(
                ",user id,test group,converted,total ads,most ads day,most ads hour",
                |p| {
                    let day = p.pick(2, &["Monday", "Tuesday", "Friday"]);
                    format!(
                        "{},{},{},{},{},{day},{}",
                        p.id,
                        1_000_000 + p.id * 7,
                        p.arm("psa", "ad"),
                        yes(p, ["False", "True"]),
                        1 + p.noise(1, 130),
                        p.noise(3, 24)
                    )
                },
            )),
            "psa 1000, ad 1000; converted 0.1 0.14",
        ),
        (
            one(people("recency,history,mens,zip_code,channel,segment,conversion,spend", |p| {
                let (zip, channel) = (p.pick(3, &["Urban", "Rural"]), p.pick(4, &["Web", "Phone"]));
                format!(
                    "{},{}.5,{},{zip},{channel},{},{},{}",
                    1 + p.noise(1, 12),
                    p.noise(2, 900),
                    p.noise(5, 2),
                    p.arm("No E-Mail", "Mens E-Mail"),
                    p.converted,
                    p.spend
                )
            })),
            "No E-Mail 1000, Mens E-Mail 1000; conversion 0.1 0.14; spend 5 7",
        ),
        (
            one(people("f0,f1,treatment,conversion", |p| {
                format!(
                    "{}.25,0.{},{},{}",
                    p.noise(1, 20),
                    p.noise(2, 9_999),
                    p.arm("0", "1"),
                    p.converted
                )
            })),
            "0 1000, 1 1000; conversion 0.1 0.14",
        ),
        (
            one(people("ID,Promotion,purchase,V1,V4", |p| {
                format!(
                    "{},{},{},{},{}",
                    p.id,
                    p.arm("No", "Yes"),
                    p.converted,
                    p.noise(1, 4),
                    1 + p.noise(2, 2)
                )
            })),
            "No 1000, Yes 1000; purchase 0.1 0.14",
        ),
        (
            one(people("user_id,is_control,paid", |p| {
                format!("{},{},{}", p.id, p.arm("1", "0"), p.converted)
            })),
            "1 1000, 0 1000; paid 0.1 0.14",
        ),
        (
            one(people("user_id,utm_source,ad_click_timestamp,experimental_group", |p| {
                let time = format!("{}:{:02}", p.noise(1, 24), p.noise(2, 60));
                format!(
                    "u{},{},{},{}",
                    p.id,
                    p.pick(3, &["google", "email"]),
                    if p.converted == 1 { &time } else { "" },
                    p.arm("A", "B")
                )
            })),
            "A 1000, B 1000; ad_click_timestamp 0.1 0.14",
        ),
        (
            one(people("uid,gender,variant,signup_date,purchase_date,price", |p| {
                format!(
                    "{},{},{},2018-03-{:02},{}",
                    p.id,
                    p.pick(1, &["F", "F", "F", "M"]),
                    p.arm("C", "T"),
                    p.day,
                    yes(p, [",", "2018-03-20,50"])
                )
            })),
            "C 1000, T 1000; purchase_date 0.1 0.14; price 5 7",
        ),
        (
            one(people("Theme,Age,Location,Session_Duration,Purchases", |p| {
                format!(
                    "{},{},{},{},{}",
                    p.arm("Dark Theme", "Light Theme"),
                    18 + p.noise(1, 50),
                    p.pick(2, &["Pune", "Delhi"]),
                    p.noise(3, 1_800),
                    yes(p, ["No", "Yes"])
                )
            })),
            "Dark Theme 1000, Light Theme 1000; Purchases 0.1 0.14",
        ),
        (
            one(people("visitor,version,status", |p| {
                format!(
                    "v{},{},{}",
                    p.id,
                    p.arm("old", "new"),
                    yes(p, ["not converted", "converted"])
                )
            })),
            "old 1000, new 1000; converted 0.1 0.14",
        ),
        (
            one(people("Page,Time", |p| {
                format!("{},{}", p.arm("Page A", "Page B"), f64::from(p.spend) / 100.0)
            })),
            "Page A 1000, Page B 1000; Time 0.05 0.07",
        ),
        // A join has copied each user's revenue onto all their sessions.
        (
            one(people("user_id,variant,pages,revenue", |p| {
                (0..3).map(|n| format!("{},{},{n},{}\n", p.id, p.arm("A", "B"), p.spend)).collect()
            })),
            "A 1000, B 1000; pages 3 3; revenue 5 7",
        ),
        (
            one(people("user_id,variant,metric,value", |p| {
                format!(
                    "{0},{1},orders,{2}\n{0},{1},revenue,{3}",
                    p.id,
                    p.arm("A", "B"),
                    p.converted,
                    p.spend
                )
            })),
            "A 1000, B 1000; orders 0.1 0.14; revenue 5 7",
        ),
        (
            one(people("experiment,user_id,variant,converted", |p| {
                format!("cart,{0},{1},{2}\nsearch,{0},x,0", p.id, p.arm("off", "on"), p.converted)
            })),
            "off 1000, on 1000; converted 0.1 0.14",
        ),
    ]);
}

#[test]
fn other_languages_and_no_language() {
    let row = |control: &'static str, treatment: &'static str, flags: [&'static str; 2]| {
        move |p: Person| {
            format!(
                "{};{};{};{}",
                100_000 + p.id * 211,
                p.pick(1, &["Nord", "Nord", "Süd"]),
                p.arm(control, treatment),
                yes(p, flags)
            )
        }
    };
    let log = |p: Person| {
        let start = format!("{},{},", 5_000 + p.id * 3, p.arm("A", "B"));
        format!("{start}xem\n{start}xem\n{}", format!("{start}mua\n").repeat(p.converted.into()))
    };
    assert_read(vec![
        (
            one(people("Kunde;Gebiet;Gruppe;Gekauft", row("Kontrolle", "Neu", ["nein", "ja"]))),
            "Kontrolle 1000, Neu 1000; Gekauft 0.1 0.14",
        ),
        (
            one(people(
                "пользователь;регион;группа;покупка",
                row("контроль", "тест", ["Нет", "Да"]),
            )),
            "контроль 1000, тест 1000; покупка 0.1 0.14",
        ),
        (
            one(people("用户编号;地区;组别;是否购买", row("对照组", "实验组", ["否", "是"]))),
            "对照组 1000, 实验组 1000; 是否购买 0.1 0.14",
        ),
        (
            one(people("kullanıcı;bölge;küme;satın", row("A", "B", ["hayır", "evet"]))),
            "A 1000, B 1000; satın 0.1 0.14",
        ),
        (
            one(people("c1;c2;c3;c4", row("blue", "green", ["0", "1"]))),
            "blue 1000, green 1000; c4 0.1 0.14",
        ),
        (one(people("a;b;c;d", row("A", "B", ["0", "1"]))), "A 1000, B 1000; d 0.1 0.14"),
        (one(people("x,y,z", log)), "A 1000, B 1000; mua 0.1 0.14"),
        (one("Ryhmä;Kävijät;Ostot\nA;1000;100\nB;1000;140\n"), "A 1000, B 1000; Ostot 0.1 0.14"),
        (
            one("Variante;Besucher;Konversionsrate\nOriginal;1.000;10,0 %\nNeu;1.000;14,0 %\n"),
            "Original 1000, Neu 1000; Konversionsrate 0.1 0.14",
        ),
        (
            one("p,q,r\nsol,ficou,100\nsol,saiu,900\nlua,ficou,140\nlua,saiu,860\n"),
            "lua 1000, sol 1000; ficou 0.14 0.1",
        ),
        (
            one(days("Päivä,Ryhmä,Kävijät,Ostot", |day, arm, [n, k]| {
                format!("2026-03-{day:02},{},{n},{k}", ["A", "B"][arm])
            })),
            "A 1000, B 1000; Ostot 0.1 0.14",
        ),
        (
            one("Visitas A,Compras A,Visitas B,Compras B\n1000,100,1000,140\n"),
            "A 1000, B 1000; compras 0.1 0.14",
        ),
        (
            one("Métrica;Controle;Teste\nVisitantes;1000;1000\nCompras;100;140\n"),
            "Controle 1000, Teste 1000; Compras 0.1 0.14",
        ),
    ]);
}

#[test]
fn logs_of_events() {
    let lines = |p: Person, line: &dyn Fn(&str) -> String, kinds: [&str; 2]| {
        line(kinds[0]) + &line(kinds[1]).repeat(2 * usize::from(p.converted))
    };
    assert_read(vec![
        (
            one(people("event_date,event_name,user_pseudo_id,experiment_variant", |p| {
                lines(
                    p,
                    &|kind| {
                        format!(
                            "202603{:02},{kind},{}.17{},{}\n",
                            p.day,
                            900_000 + p.id,
                            p.id,
                            p.arm("control", "v2")
                        )
                    },
                    ["session_start", "purchase"],
                )
            })),
            "control 1000, v2 1000; purchase 0.1 0.14",
        ),
        // Only the exposure names the variant.
        (
            one(people("distinct_id,event,variant,revenue", |p| {
                format!(
                    "d{0},exposure,{1},\n{2}",
                    p.id,
                    p.arm("A", "B"),
                    format!("d{},order,,25\n", p.id).repeat(2 * usize::from(p.converted))
                )
            })),
            "A 1000, B 1000; order 0.1 0.14; revenue 5 7",
        ),
        (
            one(people("EventName\tDeviceIDHash\tEventTimestamp\tExpId", |p| {
                lines(
                    p,
                    &|kind| {
                        format!(
                            "{kind}\t{}\t{}\t{}\n",
                            4_575_588_528_974_610_257 + p.id * 7_777_777,
                            1_564_029_816 + p.id * 400,
                            p.arm("246", "248")
                        )
                    },
                    ["MainScreenAppear", "PaymentScreenSuccessful"],
                )
            })),
            "246 1000, 248 1000; PaymentScreenSuccessful 0.1 0.14",
        ),
    ]);
}

#[test]
fn summaries() {
    let right = "Control 1000, New 1000; Signups 0.1 0.14";
    assert_read(vec![
        (one("Metric,Control,New\nVisitors,1000,1000\nSignups,100,140\n"), right),
        (
            one(
                "Metric,Control,New,Lift\nVisitors,1000,1000,0%\nSignups,100,140,40%\nRevenue,$5000,$7000,40%\n",
            ),
            right,
        ),
        (
            one(
                "variant,metric,value\nControl,users,1000\nControl,Signups,100\nNew,users,1000\nNew,Signups,140\n",
            ),
            right,
        ),
        (
            one(
                "variant,step,users\nControl,Landing,1000\nControl,Signups,100\nNew,Landing,1000\nNew,Signups,140\n",
            ),
            right,
        ),
        (one("variant,Signups,No signup\nControl,100,900\nNew,140,860\n"), right),
        (one(",Control,New\nSignups,100,140\nNo signup,900,860\n"), right),
        (one("variant,Signups,count\nControl,0,900\nControl,1,100\nNew,0,860\nNew,1,140\n"), right),
        (
            one(
                "variant,device,Signups,n\nControl,pc,0,500\nControl,pc,1,60\nControl,tv,0,400\nControl,tv,1,40\nNew,pc,0,460\nNew,pc,1,70\nNew,tv,0,400\nNew,tv,1,70\n",
            ),
            right,
        ),
        (
            one(
                "Variation,Visitors,Signups,Conversion Rate,Improvement\nControl,1000,100,10%,--\nNew,1000,140,14%,+40%\n",
            ),
            right,
        ),
        (
            one(days("Day,Variant,Users,Signups", |day, arm, [n, k]| {
                format!("\"Oct {day}\",{},{n},{k}", ["Control", "New"][arm])
            })),
            right,
        ),
        // Only their being a run of days says that these are in March.
        (
            one((1..=5).fold("date,variant,users,orders\n".to_owned(), |file, day| {
                format!("{file}0{day}/03/2026,A,200,20\n0{day}/03/2026,B,200,28\n")
            })),
            "A 1000, B 1000; orders 0.1 0.14",
        ),
        (
            one(
                "ad_id,campaign,Impressions,Clicks\n71,A,600,70\n72,A,400,30\n73,B,500,70\n74,B,500,70\n",
            ),
            "A 1000, B 1000; Clicks 0.1 0.14",
        ),
        (
            one("group,n,revenue,revenue_se\nA,100,5,0.3\nB,100,7,0.4\n"),
            "A 100, B 100; revenue 5 7",
        ),
        (one("control,treatment\n1.5,2.5\n2.5,3.5\n2,\n"), "control 3, treatment 2; Value 2 3"),
        (
            one("date,Control,Variant\n2026-03-01,10,20\n2026-03-02,12,22\n2026-03-03,14,24\n"),
            "Control 3, Variant 3; Value 12 22",
        ),
    ]);
}
