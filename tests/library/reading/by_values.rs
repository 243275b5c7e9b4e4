//! Invented files whose headers say nothing, or mislead, so that only the values give the roles.

use super::{
    Person, assert_metrics, assert_read, assert_warned, days, one, outline, people, reading,
};
use liftgauge::reading::Role;

/// Scattered, and of no one length.
fn id(p: Person) -> usize {
    p.id * p.id + p.id
}

#[test]
fn files_are_joined_on_the_ids_that_they_share() {
    let assigned = people("tunnus;ryhmä", |p| format!("{};{}", id(p), p.arm("A", "B")));
    let orders = |header: &str| {
        people(header, |p| {
            let row = |hour| {
                format!(
                    "{};2026-03-20 {hour}:{:02}:10;{};25\n",
                    id(p),
                    p.id % 60,
                    p.pick(1, &["tee", "kahvi"])
                )
            };
            (row(10) + &row(11)).repeat(p.converted.into())
        })
    };
    let countries = people("tunnus;maa", |p| format!("{};{}", id(p), p.pick(2, &["FI", "SE"])));
    let right = "A 1000, B 1000; tilaukset 0.1 0.14; summa 5 7";
    for key in ["tunnus", "ostaja"] {
        let files = [
            ("tilaukset.csv", orders(&format!("{key};aika;tuote;summa"))),
            ("maat.csv", countries.clone()),
            ("jako.csv", assigned.clone()),
        ];
        assert_read(vec![
            (files[..].to_vec(), right),
            (vec![files[0].clone(), files[2].clone()], right),
        ]);
    }
}

#[test]
fn what_changes_between_the_rows_of_an_id_is_not_the_variant() {
    let log = people("x,y,z", |p| {
        let row = |kind| format!("{kind},k{},{}\n", id(p), p.arm("sol", "lua"));
        row("tela") + &row("menu") + &row("pago").repeat(p.converted.into())
    });
    assert_read(vec![(one(log), "lua 1000, sol 1000; pago 0.14 0.1")]);
}

#[test]
fn a_count_is_no_user_id_because_nearly_all_are_in_one_variant() {
    let file = people("group,converted,pages", |p| {
        let group = if p.id % 50 == 0 { "control" } else { "test" };
        format!("{group},{},{}", p.converted, 1 + p.noise(1, 120))
    });
    assert_read(vec![(one(file), "control 40, test 1960")]);
}

#[test]
fn variants_side_by_side_are_known_by_their_like_figures() {
    let file =
        days("Päivä,Kävijät vanha,Ostot vanha,Kävijät uusi,Ostot uusi", |day, arm, _| {
            format!("2026-03-{day:02},{0},100,{0},140", 990 + 20 * (day % 2)).repeat(arm)
        });
    let by_device =
        "Ryhmä,PC visitors,PC orders,TV visitors,TV orders\nA,400,20,1000,100\nB,410,24,1000,140";
    assert_read(vec![
        (one(file), "uusi 14000, vanha 14000; ostot 0.14 0.1"),
        (
            one("Mittari;Vanha;Uusi\nVisitors;1000;1000\nOstot;100;140"),
            "Uusi 1000, Vanha 1000; Ostot 0.14 0.1",
        ),
        (one(by_device), "A 1000, B 1000"),
    ]);
}

#[test]
fn labels_with_treatments_of_their_own_are_experiments() {
    let file = "name,variant,visitors,orders\nHero,control,3000,60\nHero,big,3100,62\n\
        Cart,control,1000,100\nCart,red,1000,140\nCart,green,1000,120";
    assert_read(vec![(one(file), "control 1000, green 1000, red 1000; orders 0.1 0.12 0.14")]);
    assert_warned(one(file), "The file has 2 experiments");

    let rows = (0..60).map(|at| {
        format!(
            "{at},2014-12-03 21:{at:02}:51,t{:03},Title {at},1000,{}\n",
            at / 2,
            100 + at % 2 * 40
        )
    });
    let packages = one(",created_at,click_test_id,headline,impressions,clicks\n".to_owned()
        + &String::from_iter(rows));
    assert_metrics(packages.clone(), &["clicks"]);
    assert_read(vec![(packages, "Title 0 1000, Title 1 1000; clicks 0.1 0.14")]);
}

#[test]
fn one_correction_makes_a_column_the_experiments() {
    let file = one(
        "Kampanja,variant,users,orders\nkevät,A,1000,100\nkevät,B,1000,140\nsyksy,A,3000,60\nsyksy,B,3000,60",
    );
    let pooled = reading("readout?v=2", &file);
    assert!(pooled.columns().next().unwrap().options.contains(&Role::Experiment));
    let edits = pooled.correction("Kampanja", Role::Experiment, |_| None);
    assert_eq!(edits, [("by", None), ("experiment_column", Some(vec!["Kampanja".into()]))]);
    let read =
        |keys: &str| outline(&reading(&format!("readout?v=2&{keys}"), &file).experiment.unwrap());
    assert_eq!(read("experiment_column=Kampanja"), "A 1000, B 1000; orders 0.1 0.14");
    assert_eq!(
        read("experiment_column=Kampanja&experiment=syksy"),
        "A 3000, B 3000; orders 0.02 0.02"
    );
    assert!(
        reading("readout?v=2&experiment_column=x", &file).warnings.concat().contains("lacks “x”")
    );
}

#[test]
fn an_event_that_every_user_has_is_counted_if_some_have_it_more_often() {
    let log = people("user_id,group,action", |p| {
        let row = |kind| format!("{},{},{kind}\n", p.id, p.arm("A", "B"));
        row("create_order").repeat(1 + 2 * usize::from(p.converted))
            + &row("view").repeat(1 + p.id % 2)
    });
    assert_metrics(one(log.clone()), &["create_order"]);
    assert_read(vec![(one(log), "create_order 1.2 1.28")]);
}

#[test]
fn the_week_of_the_test_a_series_of_features_and_a_copy_of_the_variant_are_no_metrics() {
    let file = people("user_id,time,wave,variant,trained_on,V1,V2,V3,D1,D2,D3,purchased", |p| {
        let noise = Vec::from_iter((0..6).map(|salt| p.noise(salt, 2).to_string())).join(",");
        let trained = format!("2026-04-{:02}", p.day).repeat(p.is_treated.into());
        let (time, wave) = (format!("2026-03-{:02} 10:{:02}", p.day, p.id % 60), 1 + p.day / 8);
        format!("{},{time},{wave},{},{trained},{noise},{}", p.id, p.arm("A", "B"), p.converted)
    });
    assert_metrics(one(file.clone()), &["D1", "D2", "D3", "purchased"]);
    assert_warned(one(file), "Not read as metrics: “wave”, “V1”, “V2” and “V3”");
}

#[test]
fn a_column_for_each_variant_is_refused_and_not_pooled() {
    let file = people("user_id,group_a,group_b,group_c,converted", |p| {
        format!("{},{},{}", p.id, ["1,0,0", "0,1,0", "0,0,1"][p.id % 3], p.converted)
    });
    let error = reading("readout", &one(file)).experiment.unwrap_err().to_string();
    assert!(error.contains("spread over “group_a”, “group_b” and “group_c”"), "{error}");
}

#[test]
fn parts_of_one_file_give_it_the_name_that_they_share() {
    let orders = |half: usize| {
        people("user_id,amount", |p| {
            format!("{},50\n", p.id).repeat(usize::from(p.converted == 1 && p.id % 2 == half))
        })
    };
    let assigned = people("user_id,variant", |p| format!("{},{}", p.id, p.arm("A", "B")));
    let files =
        vec![("orders_may.csv", orders(0)), ("orders_june.csv", orders(1)), ("ab.csv", assigned)];
    let by_first = reading("readout?metrics=orders_may", &files).experiment.unwrap();
    assert_eq!(outline(&by_first), "A 1000, B 1000; orders_may 0.1 0.14");
    assert_read(vec![(files, "orders 0.1 0.14")]);
}

#[test]
fn a_row_without_an_id_is_not_of_the_user_above_it() {
    let assigned = people("user_id,variant", |p| format!("u{},{}", p.id, p.arm("A", "B")));
    let orders = people("user_id,order_id,amount,refunded", |p| {
        format!("u{0},o{0},50,{1}\n,guest{0},900,0\n", p.id, p.id % 2).repeat(p.converted.into())
    });
    let files = vec![("orders.csv", orders), ("ab.csv", assigned)];
    assert_read(vec![(files, "orders 0.1 0.14; amount 5 7")]);
}

#[test]
fn an_id_that_comes_with_every_variant_is_not_the_user() {
    let product = |p: Person| 100 + p.noise(1, 90);
    let shown = people("session_id,variant,product_id", |p| {
        format!("s{},{},p{}", p.id, p.arm("A", "B"), product(p))
    });
    let orders = people("session_id,product_id,revenue", |p| {
        format!("s{},p{},50\n", p.id, product(p)).repeat(p.converted.into())
    });
    let names = String::from_iter((100..190).map(|at| format!("p{at},Product {at}\n")));
    let files = vec![
        ("shown.csv", shown),
        ("orders.csv", orders),
        ("products.csv", format!("product_id,name\n{names}")),
    ];
    assert_read(vec![(files, "A 1000, B 1000; revenue 5 7")]);
}

#[test]
fn a_few_users_with_labels_of_their_own_are_still_users() {
    let rows = (0..12).map(|at| {
        format!(
            "{},{},{},{}\n",
            1001 + 7 * at,
            ["A", "B"][at % 2],
            ["US", "DE", "FR", "SE", "FI", "PL"][at / 2],
            at % 3 % 2
        )
    });
    let file = format!("user_id,variant,country,converted\n{}", String::from_iter(rows));
    assert_read(vec![(one(file), "A 6, B 6")]);
}
