//! A programme's week on the synthetic sample: late weather, new counts, and a folder that is run into again.

use std::collections::BTreeMap;

use crate::support::{Desk, assert_near, assert_says, number, rows};

const COARSE: &str = "grid.cell=40";

fn keep_lines(desk: &Desk, name: &str, keep: impl Fn(&str) -> bool) {
    desk.edit(name, |text| {
        let lines = text
            .lines()
            .enumerate()
            .filter(|(index, line)| *index == 0 || keep(line));
        lines.map(|(_, line)| format!("{line}\n")).collect()
    });
}

fn add_next_week(desk: &Desk) {
    for name in ["counts.csv", "weather.csv"] {
        let next = desk.read(&format!("next_{name}"));
        desk.edit(name, |text| text + next.split_once('\n').unwrap().1);
    }
}

fn weekly_maps(desk: &Desk, out: &str) -> BTreeMap<String, Vec<u8>> {
    let of_kind = |kind| {
        desk.maps(&format!("{out}/{kind}"))
            .into_iter()
            .map(move |map| format!("{kind}/{map}"))
    };
    let names = ["eggs", "observed"].into_iter().flat_map(of_kind);
    names
        .map(|name| {
            (
                name.clone(),
                std::fs::read(desk.path(out).join(name)).unwrap(),
            )
        })
        .collect()
}

/// Runs for the latest week alone, and compares every map in the folder with that of a fresh run.
#[track_caller]
fn assert_folder_is_current(desk: &Desk, words: &str) {
    let ran = desk.run(&format!("{COARSE} output.last_weeks=1 {words}"));
    assert!(!ran.stderr.contains("maps kept"), "{}", ran.stderr);
    desk.run(&format!(
        "{COARSE} --out fresh {}",
        words.replace("--until fit", "")
    ));
    let names = Vec::from_iter(weekly_maps(desk, "fresh").into_keys());
    assert_eq!(Vec::from_iter(weekly_maps(desk, "out").into_keys()), names);
    let project = desk.read("out/project.qgs");
    for name in names {
        let [kept, fresh] = ["out", "fresh"].map(|out| desk.raster(&format!("{out}/{name}")));
        assert_eq!(
            (kept.transform, kept.values().count()),
            (fresh.transform, fresh.values().count())
        );
        assert_near(kept.mean(), fresh.mean(), 0.053);
        let floor = fresh.mean();
        let is_close = |(kept, fresh): (f64, f64)| (kept - fresh).abs() <= 0.1 * fresh.max(floor);
        assert!(kept.values().zip(fresh.values()).all(is_close), "{name}");
        assert!(project.contains(&name), "{name}");
    }
}

#[test]
fn older_maps_follow_a_corrected_count_a_moved_trap_and_a_wider_grid() {
    let desk = Desk::with_sample();
    desk.edit("pipeline.toml", |text| text.replace("tracts =", "# "));
    let right = desk.read("counts.csv");
    let doubled = |row: &crate::support::Row| {
        let times = if row["week"].as_str() < "2024-W30" {
            2.0
        } else {
            1.0
        };
        let eggs = row["eggs"]
            .parse()
            .map_or(String::new(), |eggs: f64| (times * eggs).to_string());
        format!("{},{},{eggs}\n", row["trap"], row["week"])
    };
    desk.write(
        "counts.csv",
        "trap,week,eggs\n".to_owned() + &String::from_iter(rows(&right).iter().map(doubled)),
    );
    desk.run(COARSE);
    desk.write("counts.csv", right);
    assert_folder_is_current(&desk, "--until fit");
    desk.edit("traps.csv", |text| {
        text.replace("-43.2653852,-22.8693548", "-43.2670,-22.8720")
    });
    assert_folder_is_current(&desk, "");
    desk.edit("traps.csv", |text| text + "T41,-43.2790,-22.8700\n");
    desk.edit("counts.csv", |text| text + "T41,2025-W11,50\n");
    assert_folder_is_current(&desk, "");
}

#[test]
fn a_gap_is_filled_and_a_forecast_goes_once_its_week_is_counted() {
    let desk = Desk::with_sample();
    desk.run(&format!("{COARSE} period.end=2025-01-31 forecast.weeks=2"));
    assert_folder_is_current(&desk, "");
    let map = gdal::Dataset::open(desk.path("out/eggs/2025-W06.tif")).unwrap();
    assert_eq!(
        gdal::Metadata::metadata_item(&map, "KIND", "").unwrap(),
        "fitted"
    );
}

#[test]
fn an_ordinary_new_week_redoes_few_maps() {
    let desk = Desk::with_sample();
    desk.run(COARSE);
    let before = weekly_maps(&desk, "out");
    add_next_week(&desk);
    assert_folder_is_current(&desk, "");
    let after = weekly_maps(&desk, "out");
    let redone = before
        .iter()
        .filter(|&(name, bytes)| after[name] != *bytes)
        .count();
    assert!(redone <= before.len() / 10, "{redone} of {}", before.len());
}

#[test]
fn no_frame_outlives_the_map_that_it_shows() {
    let desk = Desk::with_sample();
    desk.run(&format!(
        "{COARSE} period.start=2025-02-01 output.frames=true"
    ));
    desk.run("grid.cell=50 period.start=2025-02-01");
    assert_eq!(desk.files("out/frames"), [""; 0]);
}

#[test]
fn late_weather_stops_nothing_and_changes_little() {
    let desk = Desk::with_sample();
    let capacity = || {
        desk.json("out/run.json")["fit"]["area_capacity"]
            .as_f64()
            .unwrap()
    };
    desk.run(&format!("{COARSE} --until fit"));
    let measured = capacity();
    keep_lines(&desk, "weather.csv", |line| line < "2025-02-09");
    let init =
        desk.words("init --traps traps.csv --counts counts.csv --weather weather.csv --force");
    assert!(!init.succeeded().stdout.contains("\nend ="));
    let ran = desk.run(&format!("{COARSE} --until fit"));
    assert_says(
        &ran.stderr,
        &["ends on 2025-02-08", "usual weather", "35 days"],
    );
    let last = desk.table("out/series.csv").pop().unwrap();
    assert_eq!([&last["week"], &last["weather"]], ["2025-W11", "seasonal"]);
    assert_near(capacity(), measured, 0.05);

    // A survey that has only just begun has no weather of its own yet.
    desk.run(&format!("{COARSE} --until fit period.start=2025-02-16"));
    assert_says(
        &desk
            .words("control plan pipeline.toml --visits 3")
            .succeeded()
            .stdout,
        &["2025-W12"],
    );
    keep_lines(&desk, "weather.csv", |line| line < "2023-03-01");
    assert_says(
        &desk.attempt("--until fit").stderr,
        &["does not cover the period"],
    );
}

#[test]
fn a_season_that_the_weather_never_saw_is_neither_forecast_nor_part_of_a_capacity() {
    let desk = Desk::with_sample();
    keep_lines(&desk, "weather.csv", |line| line > "2024-11-01");
    let words = format!("{COARSE} --until fit period.start=2024-11-10");
    let ran = desk.attempt(&format!("{words} forecast.weeks=20"));
    assert_eq!(ran.status, Some(2));
    assert_says(&ran.stderr, &["never seen", "no more than 8 weeks"]);
    let ran = desk.run(&format!("{words} forecast.weeks=8"));
    assert_says(&ran.stdout, &["in the months covered"]);
    let read = Vec::from_iter(
        desk.table("out/series.csv")
            .into_iter()
            .filter(|row| row["kind"] == "fitted"),
    );
    let mean = read.iter().map(|row| number(row, "observed")).sum::<f64>() / read.len() as f64;
    assert_near(
        desk.json("out/run.json")["fit"]["area_capacity"]
            .as_f64()
            .unwrap(),
        mean,
        0.05,
    );
}

#[test]
fn whatever_looks_ahead_from_an_old_week_says_so_first() {
    let desk = Desk::with_sample();
    desk.write("a.csv", "tract,start\nS01,2025-01-06\n");
    for command in [
        "run pipeline.toml",
        "control plan pipeline.toml --visits 3",
        "control simulate pipeline.toml --actions a.csv --weeks 2",
    ] {
        let out = command.len();
        let ran = desk.words(&format!(
            "{command} --out {out} --set {COARSE} --set period.end=2024-12-28"
        ));
        let notice = "already have counts: period.end stops at 2024-W52";
        assert_says(
            ran.succeeded().stdout.lines().next().unwrap(),
            &[notice, "2025-W11"],
        );
        let page = desk.read(&format!("{out}/report.html"));
        assert!(page.find(notice).unwrap() < page.find("<section").unwrap());
    }
    assert!(
        !desk
            .run(&format!("{COARSE} --until fit"))
            .stdout
            .contains("already have")
    );
}

#[test]
fn a_batch_tells_a_jump_and_a_town_that_has_gone_silent() {
    let desk = Desk::with_sample();
    let towns = [("a", 8, 119), ("b", 8, 45), ("c", 2, 300)];
    for (town, first_week, last) in towns {
        let means = [70, 60, 55, 55, 36, 53, 37, last];
        let rows = (1..=40).flat_map(|trap| {
            means
                .iter()
                .zip(first_week..)
                .map(move |(eggs, week)| format!("T{trap:02},2024-W{week:02},{eggs}\n"))
        });
        desk.write(
            &format!("{town}.csv"),
            format!("trap,week,eggs\n{}", String::from_iter(rows)),
        );
        let pipeline = desk
            .read("pipeline.toml")
            .replace("counts.csv", &format!("{town}.csv"));
        desk.write(&format!("{town}.toml"), pipeline);
    }
    let ran = desk
        .words(&format!(
            "batch a.toml b.toml c.toml --out all --csv --set {COARSE}"
        ))
        .succeeded();
    let trends = Vec::from_iter(
        rows(&ran.stdout)
            .into_iter()
            .map(|row| row["trend"].clone()),
    );
    assert_eq!(trends, ["sharp rise", "falling", "silent"]);
}

#[test]
fn the_score_of_the_map_does_not_depend_on_the_names_of_the_traps() {
    let desk = Desk::with_sample();
    let score = |words: &str| {
        let ran = desk.words(&format!(
            "evaluate pipeline.toml --only map --json --set {COARSE} {words}"
        ));
        let scores: serde_json::Value = serde_json::from_str(&ran.succeeded().stdout).unwrap();
        scores["map"]["ovimap"]["r2"].as_f64().unwrap()
    };
    let named = score("");
    assert!((score("--set fit.seed=2") - named).abs() < 0.07);
    for name in ["traps.csv", "counts.csv"] {
        desk.edit(name, |text| {
            text.replace("\nT0", "\nZ0").replace("\nT3", "\nA3")
        });
    }
    assert_near(score(""), named, 1e-3);
}
