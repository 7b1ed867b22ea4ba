//! `ovimap init`.

use std::fs;

use crate::support::{Desk, assert_says};

fn init(desk: &Desk, words: &str) -> crate::support::Ran {
    desk.ovimap(&format!("init {words}").split(' ').collect::<Vec<_>>())
}

#[test]
fn it_guesses_what_the_files_leave_open_and_the_pipeline_runs() {
    let desk = Desk::with_sample();
    fs::remove_file(desk.path("tracts.prj")).unwrap();
    desk.edit("counts.csv", |text| {
        text + &String::from_iter((1..=9).map(|trap| format!("T0{trap},2015-W53,4\n")))
    });
    desk.edit("weather.csv", |text| {
        text[..text.find("2025-01-01").unwrap()].to_owned()
    });
    let ran = init(
        &desk,
        "--traps traps.csv --counts counts.csv --tracts tracts.shp --weather weather.csv --out city/a.toml --set grid.cell=25",
    );
    let guesses = [
        "period.weeks = \"iso\"",
        "tracts.crs = \"EPSG:32723\"",
        "period.start = 2022-09-19",
    ];
    assert_says(&ran.stderr, &guesses);
    assert_eq!(ran.stdout, desk.read("city/a.toml"));
    assert_says(
        &ran.stdout,
        &[
            "path = \"../traps.csv\"",
            "cell = 25",
            "# Guessed: the file states no CRS",
            "eggs = \"eggs\"",
        ],
    );
    desk.ok(&["run", "city/a.toml"]);
    assert_eq!(desk.table("city/out/tracts.csv").len(), 10);
}

#[test]
fn it_writes_nothing_that_would_not_run_and_replaces_nothing_unasked() {
    let desk = Desk::with_sample();
    let (before, files) = (
        desk.read("pipeline.toml"),
        "--traps traps.csv --weather weather.csv",
    );
    let ran = init(&desk, &format!("{files} --counts counts.csv"));
    assert_says(&ran.stderr, &["pipeline.toml: this file exists", "--force"]);
    let ran = init(&desk, &format!("{files} --force"));
    assert_eq!((ran.status, desk.read("pipeline.toml")), (Some(2), before));
    let weather = desk.read("weather.csv");
    init(
        &desk,
        &format!("{files} --counts counts.csv --force --out weather.csv"),
    );
    assert_eq!(desk.read("weather.csv"), weather);
}

#[test]
fn awkward_file_names_stay_paths() {
    let desk = Desk::with_sample();
    let name = "it's \"a\" #1\\é.csv";
    fs::rename(desk.path("counts.csv"), desk.path(name)).unwrap();
    desk.ok(&[
        "init",
        "--traps",
        "traps.shp",
        "--counts",
        name,
        "--weather",
        "weather.csv",
        "--force",
    ]);
    assert_says(
        &desk.ok(&["check", "pipeline.toml"]).stdout,
        &["Used      40 traps, 2928 readings"],
    );
}

#[test]
fn keys_as_given_are_written_without_reading_or_guessing() {
    let desk = Desk::new();
    let texts = [
        "traps.path=absent.csv",
        "report.title=[2024]",
        "grid.cell=5",
    ];
    let init = |more: &[&str]| {
        desk.ovimap(
            &[
                &["init", "--as-given", "--force"],
                &texts.map(|text| ["--text", text]).concat()[..],
                more,
            ]
            .concat(),
        )
    };
    init(&["--set", "grid={ cell = 25 }"]).succeeded();
    let saved: toml::Table = desk.read("pipeline.toml").parse().unwrap();
    assert_eq!(saved["traps"]["path"].as_str(), Some("absent.csv"));
    assert_eq!(saved["report"]["title"].as_str(), Some("[2024]"));
    assert_eq!(saved["grid"]["cell"].as_integer(), Some(25));
    assert_says(&init(&["--set", "grid.size=1"]).stderr, &["unknown key"]);
}

#[test]
fn new_files_join_a_pipeline_once_and_only_if_it_runs_with_them() {
    let desk = Desk::new();
    desk.ok(&["sample", "."]);
    let text = "# Ours.\ntraps = { path = 'sample_gis/traps.shp', counts = 'sample_gis/counts.csv' }\n[weather]\npath = 'sample_gis/weather.csv'  # the airport\n";
    desk.write("city.toml", text);
    assert_eq!(
        desk.words("add city.toml --counts sample_gis/next_weather.csv")
            .status,
        Some(2)
    );
    assert_eq!(desk.read("city.toml"), text);

    let add =
        "add city.toml --counts sample_gis/next_counts.csv --weather sample_gis/next_weather.csv";
    desk.words(add).succeeded();
    let added = desk.read("city.toml");
    assert_says(&added, &["# Ours.", "next_weather.csv\"]  # the airport"]);
    assert_says(&desk.words(add).succeeded().stdout, &["already"]);
    assert_eq!(desk.read("city.toml"), added);
    assert_says(&desk.ok(&["check", "city.toml"]).stdout, &["2025-W12"]);
}
