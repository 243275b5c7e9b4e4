//! Summaries as analysts leave them. The right figures can be read off each file.

use super::{assert_metrics, assert_read, assert_warned, one, people, reading, yes};

#[test]
fn a_header_of_two_lines_is_joined() {
    let pandas = ",converted,converted,revenue,revenue\n,count,sum,mean,std\nvariant,,,,\n\
                  A,1000,100,5.0,15.2\nB,1000,140,7.0,17.4";
    let reset =
        "variant,user_id,converted,converted\n,nunique,sum,mean\nA,1000,100,0.1\nB,1000,140,0.14";
    let merged = "Report\n\n,Control,,Treatment,\nDate,Users,Orders,Users,Orders\n\
                  2026-03-01,600,70,650,90\n2026-03-02,400,30,350,50";
    assert_read(vec![
        (one(pandas), "A 1000, B 1000; converted sum 0.1 0.14; revenue 5 7"),
        (one(reset), "A 1000, B 1000; converted sum 0.1 0.14"),
        (one(merged), "control 1000, treatment 1000; orders 0.1 0.14"),
    ]);
    assert_metrics(one(pandas), &["converted sum", "revenue"]);
    assert_metrics(one(reset), &["converted sum"]);
}

#[test]
fn a_list_of_names_and_values_is_read_as_one_row() {
    let list = "metric,value\nTotal_Users,2000.0\nGroup_A_Users,1000.0\nGroup_B_Users,1000.0\n\
                Group_A_Conv_Rate,0.1\nGroup_B_Conv_Rate,0.14";
    assert_read(vec![(one(list), "A 1000, B 1000; group conv rate 0.1 0.14")]);
}

#[test]
fn conversions_over_visitors_in_one_cell_are_split() {
    let report =
        "Variation,Conversions/Visitors,Rate\nControl,\"100 / 1,000\",10%\nNew,140 / 1000,14%";
    let of_a_step = "Variant,Sent,Opens,Click to open\nA,1000,100,20 / 100\nB,1000,140,23 / 140";
    assert_read(vec![
        (one(report), "Control 1000, New 1000; Conversions 0.1 0.14"),
        (one("Variant,Orders\nA,100/1000\nB,140/1000"), "A 1000, B 1000; Orders 0.1 0.14"),
        (one(of_a_step), "A 1000, B 1000; Opens 0.1 0.14"),
    ]);
}

#[test]
fn breakdowns_hold_the_same_users_under_any_header() {
    let rows = "city,Bonn,310,290,31,40\ncity,Kiel,690,710,69,100\n\
                trips_bucket,0,450,480,40,60\ntrips_bucket,1+,550,520,60,80\n\
                is_new,0,333,341,30,50\nis_new,1,667,659,70,90";
    let file = |labels| format!("{labels},control_n,test_n,control_orders,test_orders\n{rows}");
    let right = "control 1000, test 1000; orders 0.1 0.14";
    let headers = ["segment,level", "segment_type,segment_value", "Merkmal,Wert"];
    assert_read(headers.map(|labels| (one(file(labels)), right)).into());
    assert_read(vec![(one(file(headers[0]).replace("city", "state")), right)]);
}

#[test]
fn what_only_says_the_date_again_does_not_split_running_totals() {
    let file = |header: &str, labels: [&str; 4]| {
        let rows = labels.iter().zip(1..).map(|(label, day)| {
            let [users, of_a, of_b] = [250, 25, 35].map(|count| count * day);
            format!(
                "{label},2026-03-0{day},A,{users},{of_a}\n{label},2026-03-0{day},B,{users},{of_b}\n"
            )
        });
        one(format!("{header},date,variant,users,orders\n{}", rows.collect::<String>()))
    };
    for files in
        [file("day", ["1", "2", "3", "4"]), file("Wochentag", ["Sun", "Mon", "Tue", "Wed"])]
    {
        assert_metrics(files.clone(), &["orders"]);
        assert_read(vec![(files, "A 1000, B 1000; orders 0.1 0.14")]);
    }
    assert_warned(
        file("campaign", ["Spring", "Spring", "Easter", "Easter"]),
        "each with its own dates, of “campaign”",
    );
    let one_after_another = file("country", ["NZ", "CA", "UK", "US"]);
    assert_read(vec![(one_after_another, "A 2500, B 2500")]);
}

#[test]
fn a_figure_below_the_users_is_not_always_a_count_of_them() {
    let squares = "variant,users,bookings,bookings_squared\nA,1000,500,2500\nB,1000,700,3500";
    let events =
        "group,users,contacts,contact_conversion_per_user\nA,1000,180,0.1\nB,1000,230,0.14";
    let latency = "variant,users,conversions,latencyP95\nA,1000,100,800\nB,1000,140,810";
    let repeated = "variant,users,purchases,completion_rate_pct\nA,4841,438,9.05\nB,4876,503,10.32";
    let bookings = reading("readout", &one(squares)).experiment.unwrap().totals()[0].cells[0];
    assert_eq!((bookings.mean, bookings.sd), (Some(0.5), Some((2250.0_f64 / 999.0).sqrt())));
    assert_metrics(one(events), &["contact_conversion_per_user"]);
    assert_warned(one(events), "“contacts” counts some users more than once");
    assert_metrics(one(latency), &["conversions"]);
    assert_warned(one(latency), "Not read as metrics: “latencyP95”");
    assert_metrics(one(repeated), &["purchases"]);
}

#[test]
fn rates_without_their_users_are_refused() {
    let error =
        reading("readout", &one("Group,Rate\nControl,0.35\nTest,0.7")).experiment.unwrap_err();
    assert!(error.to_string().contains("no column counts their users"), "{error}");
}

#[test]
fn a_variant_that_is_named_as_the_treatment_is_no_control() {
    let file = |[treatment, control]: [&str; 2]| {
        one(format!("group,users,orders\n{treatment},1000,140\n{control},1000,100"))
    };
    let pairs = [["实验组", "控制组"], ["Test", "Usual"], ["实验组", "空白组"], ["Test 2", "Test"]];
    assert_read(pairs.map(|pair| (file(pair), "orders 0.1 0.14")).into());
}

#[test]
fn a_figure_is_not_tested_on_the_users_of_another() {
    let devices = ",Desktop,,Mobile,\nVariant,Visitors,Orders,Visitors,Orders\nA,400,20,1000,100\nB,410,24,1000,140";
    let buyers = "variant,users,orders,revenue count,revenue mean,revenue std\nA,1000,100,99,50,9\nB,1000,140,138,52,9";
    assert_metrics(one(devices), &["Mobile Orders"]);
    assert_warned(one(devices), "“Desktop Orders” goes with “Desktop Visitors”");
    assert_warned(one(buyers), "“revenue mean” goes with “revenue count”");
}

#[test]
fn likenesses_of_those_shapes_are_read_as_they_stand() {
    let letters = people("user_id,variant,clicked,converted", |p| {
        format!(
            "u{0},{1},{2},{2}",
            ["x", &p.id.to_string()][p.id.min(1)],
            p.arm("A", "B"),
            yes(p, ["f", "t"])
        )
    });
    let sizes = [("SMB,Free", 1), ("SMB,Team", 4), ("Large,Plus", 2), ("Large,Max", 3)];
    let halves = sizes
        .map(|(labels, n)| format!("{labels},A,{n}00,{}\n{labels},B,{n}00,{}\n", 10 * n, 14 * n));
    let right = "A 1000, B 1000; converted 0.1 0.14";
    assert_read(vec![
        (one(letters), right),
        (one(format!("segment,plan,variant,users,converted\n{}", halves.concat())), right),
        (
            one("variant,users,video_p25_watched\nA,1000,100\nB,1000,140"),
            "video_p25_watched 0.1 0.14",
        ),
    ]);
}
