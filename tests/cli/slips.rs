//! One slip in the counts of the synthetic sample decides nothing.

use crate::support::{Desk, Row, assert_near, assert_says, number};

const FIT: &str = "--until fit grid.cell=40 forecast.weeks=1";

/// An empty text is a trap that was not read.
fn type_in(desk: &Desk, trap: &str, week: &str, eggs: &str) {
    let start = format!("{trap},{week},");
    desk.edit("counts.csv", |text| {
        let others = text.lines().filter(|line| !line.starts_with(&start));
        others.map(|line| format!("{line}\n")).collect::<String>() + &format!("{start}{eggs}\n")
    });
}

fn week(desk: &Desk, name: &str) -> Row {
    let mut series = desk.table("out/series.csv").into_iter();
    series.find(|row| row["week"] == name).unwrap()
}

/// All that is fitted, forecast and judged.
fn results(desk: &Desk) -> Vec<String> {
    desk.run(FIT);
    let impact = "control impact pipeline.toml --actions actions.csv --json";
    let forecast = week(desk, "2025-W12");
    vec![
        desk.read("out/tracts.csv"),
        forecast["modelled"].clone(),
        forecast["upper"].clone(),
        format!("{}", desk.raster("out/density/mean.tif").mean()),
        desk.words(impact).succeeded().stdout,
    ]
}

#[test]
fn a_typing_mistake_gives_what_an_unread_trap_gives_and_only_the_indices_count_it() {
    for (name, eggs) in [("2024-W01", 9999), ("2025-W11", 47_000), ("2024-W06", 999)] {
        let desk = Desk::with_sample();
        type_in(&desk, "T30", name, "");
        let (unread, before) = (results(&desk), week(&desk, name));
        type_in(&desk, "T30", name, &eggs.to_string());
        assert_eq!(results(&desk), unread);

        let (after, traps) = (week(&desk, name), number(&before, "traps"));
        let idv = (traps * number(&before, "idv") + f64::from(eggs)) / (traps + 1.0);
        assert_near(number(&after, "idv"), idv, 1e-6);
        assert_eq!((&*before["suspect"], &*after["suspect"]), ("0", "1"));
        assert_eq!(after["observed"], before["observed"]);
        let listed = desk.table("out/left_out.csv");
        assert_eq!((listed.len(), &*listed[0]["trap"]), (1, "T30"));
        assert_eq!(listed[0]["eggs"], eggs.to_string());
    }
}

#[test]
fn a_high_count_that_may_be_real_does_not_decide_the_impact() {
    let desk = Desk::with_sample();
    let change = || {
        let ran = desk.words("control impact pipeline.toml --actions actions.csv --json");
        assert!(!ran.stderr.contains("left out"), "{}", ran.stderr);
        let impact: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        let overall = &impact["overall"];
        assert_eq!(
            (&overall["traps"], &overall["treatments"]),
            (&14.into(), &33.into())
        );
        overall["change"].as_f64().unwrap()
    };
    let before = change();
    type_in(&desk, "T30", "2024-W01", "3000");
    assert!((change() - before).abs() < 0.05);
}

#[test]
fn a_count_that_is_confirmed_as_the_warning_says_is_used() {
    let desk = Desk::with_sample();
    type_in(&desk, "T30", "2025-W11", "5000");
    type_in(&desk, "T05", "2024-W20", "6000");
    let ran = desk.run("grid.cell=40 output.last_weeks=1");
    assert_says(&ran.stderr, &["traps.confirmed", "\"T30 2025-W11\""]);
    assert_says(
        &desk.read("out/report.html"),
        &["looks like a mistake", "2024-W20, 2025-W11"],
    );

    desk.edit("pipeline.toml", |text| {
        text.replace("counts =", "confirmed = ['T30 2025-W11'], counts =")
    });
    desk.run(FIT);
    assert!(number(&week(&desk, "2025-W11"), "observed") > 125.0);
    let listed = desk.table("out/left_out.csv");
    assert_eq!((listed.len(), &*listed[0]["trap"]), (1, "T05"));
}

#[test]
fn a_code_is_left_out_however_often_it_stands() {
    let desk = Desk::with_sample();
    for number in 10..50 {
        type_in(&desk, "T30", &format!("2024-W{number}"), "9999");
    }
    desk.run(FIT);
    assert_eq!(desk.table("out/left_out.csv").len(), 40);
}

#[test]
fn a_flare_that_lasts_is_used_and_leads_the_list() {
    let desk = Desk::with_sample();
    for (name, eggs) in [
        ("2025-W09", "1500"),
        ("2025-W10", "4200"),
        ("2025-W11", "6000"),
    ] {
        type_in(&desk, "T30", name, eggs);
    }
    assert_says(
        &desk.run(FIT).stdout,
        &["Left out  nothing", "single traps: T30"],
    );
}

#[test]
fn a_week_of_one_trap_and_a_mistyped_year_change_nothing() {
    let desk = Desk::with_sample();
    let clean = results(&desk);
    type_in(&desk, "T30", "2026-W11", "20");
    type_in(&desk, "T31", "2026-W11", "25");
    type_in(&desk, "T32", "2014-W11", "30");
    assert_eq!(results(&desk), clean);
    assert_eq!(desk.table("out/left_out.csv").len(), 3);

    let desk = Desk::with_sample();
    let mean_map = || {
        desk.run("--until fit grid.cell=40 period.start=2024-12-15");
        desk.raster("out/density/mean.tif")
    };
    let before = mean_map();
    type_in(&desk, "T30", "2025-W12", "850");
    assert!(mean_map() == before);
    let lone = week(&desk, "2025-W12");
    assert_eq!(
        [&lone["idv"], &lone["suspect"], &lone["observed"]],
        ["850", "1", ""]
    );
}

#[test]
fn one_reading_makes_no_lasting_hotspot_and_one_trap_no_ranking() {
    let desk = Desk::with_sample();
    let eggs = |trap| if trap <= 6 { 600 } else { 10 + trap };
    let rows = (1..=40).map(|trap| format!("T{trap:02},2024-W10,{}\n", eggs(trap)));
    desk.write(
        "counts.csv",
        format!("trap,week,eggs\n{}", String::from_iter(rows)),
    );
    desk.run(FIT);
    let classes = Vec::from_iter(
        desk.table("out/tracts.csv")
            .into_iter()
            .map(|row| row["hotspot"].clone()),
    );
    assert!(
        classes
            .iter()
            .all(|class| class == "new" || class == "none"),
        "{classes:?}"
    );
    let plan = desk
        .words("control plan pipeline.toml --visits 6")
        .succeeded();
    assert!(!plan.stdout.contains("Lasting"), "{}", plan.stdout);

    let desk = Desk::with_sample();
    desk.edit("counts.csv", |text| {
        let own = text
            .lines()
            .filter(|line| line.starts_with("trap") || line.starts_with("T01"));
        own.map(|line| format!("{line}\n")).collect()
    });
    assert_says(&desk.run(FIT).stdout, &["the same in every tract"]);
    assert!(
        desk.table("out/tracts.csv")
            .iter()
            .all(|row| ["1", ""].contains(&&*row["rank"]))
    );
}

#[test]
fn traps_piled_on_one_point_are_left_out_and_named() {
    let desk = Desk::new();
    let x = |trap: u32| 400_000 + 100 * trap.saturating_sub(299);
    let rows = (0..310).map(|trap| format!("t{trap},{},7400000,{}\n", x(trap), trap % 7));
    desk.write(
        "a.csv",
        format!("trap,x,y,eggs\n{}", String::from_iter(rows)),
    );
    desk.write("pipeline.toml", "traps = { path = 'a.csv', crs = 31983 }");
    let ran = desk.run("--until density grid.cell=40");
    assert_says(
        &ran.stderr,
        &["300 traps because over 200 traps share that position"],
    );
    assert_says(&ran.stdout, &["Used      10 traps"]);
}
