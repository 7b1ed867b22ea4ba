//! What is refused, and what is left out and listed.

use rand::{RngExt, SeedableRng};

use crate::support::{Desk, assert_says, number};

#[track_caller]
fn assert_refused(desk: &Desk, words: &str, parts: &[&str]) {
    let ran = desk.attempt(words);
    assert_eq!(ran.status, Some(2), "{words}: {}", ran.stderr);
    assert_says(&ran.stderr, parts);
    assert!(ran.stdout.is_empty() && !desk.path("out").exists());
}

#[test]
fn a_bad_row_is_named_with_its_file_line_and_mend() {
    let cases: [(&str, &str, &[&str]); 4] = [
        (
            "counts.csv",
            "T01,2025-W12,many",
            &["counts.csv, line 3122", "\"many\"", "leave the cell empty"],
        ),
        (
            "counts.csv",
            "T01,2024-W53,4",
            &["line 3122", "no epidemiological week 53", "period.weeks"],
        ),
        ("counts.csv", "T01,12,4", &["line 3122", "columns.year"]),
        (
            "counts.csv",
            "\"3,30456E+14\",2024-W01,4",
            &["line 3122", "spreadsheet has rounded"],
        ),
    ];
    for (file, row, parts) in cases {
        let desk = Desk::with_sample();
        desk.edit(file, |text| text + row);
        assert_refused(&desk, "", parts);
    }
}

#[test]
fn one_bad_day_of_weather_is_named_and_left_out_but_many_are_refused() {
    for (row, problem, mend) in [
        (
            "2025-03-16,77,0\n",
            "not a possible temperature",
            "fahrenheit",
        ),
        ("2025-02-30,20,0\n", "not a date", "2024-02-19"),
    ] {
        let desk = Desk::with_sample();
        let clean = desk.inspect("weather weather.csv").stdout;
        desk.edit("weather.csv", |text| text + row);
        let ran = desk.inspect("weather weather.csv").succeeded();
        assert_says(&ran.stderr, &["weather.csv, line 913", problem, "left out"]);
        assert_eq!(ran.stdout.replace("2025-03-16,,0\n", ""), clean);
        desk.edit("weather.csv", |text| text + &row.repeat(10));
        assert_refused(&desk, "", &["weather.csv, line 913", problem, mend]);
    }
}

#[test]
fn a_wrong_file_or_setting_is_named_with_its_mend() {
    let desk = Desk::with_sample();
    desk.write("empty.csv", "");
    desk.write("utm.csv", "trap,x,y\nT01,678300,7469500\n");
    desk.write("others.csv", "trap,week,eggs\n1,2024-W01,3\n");
    desk.write("text.gpkg", "not a database");
    desk.write("cut.geojson", &desk.read("tracts.geojson")[..900]);
    let cases: [(&str, &[&str]); 15] = [
        ("traps.path=absent.csv", &["absent.csv", "no such file"]),
        ("traps.path=empty.csv", &["empty.csv", "no header"]),
        ("traps.path=utm.csv", &["utm.csv", "traps.crs"]),
        (
            "traps.path=tracts.geojson traps.columns.id=tract",
            &["tracts.geojson, feature 1", "points"],
        ),
        (
            "traps.counts=others.csv",
            &["others.csv", "\"1\"", "\"T01\""],
        ),
        ("traps.counts=", &["traps.csv", "traps.counts"]),
        (
            "traps.crs=31983",
            &["traps.csv", "no trap is in or near a tract"],
        ),
        (
            "tracts.path=traps.shp tracts.id=trap",
            &["traps.shp", "no polygons"],
        ),
        ("tracts.path=text.gpkg", &["text.gpkg", "GeoPackage"]),
        ("tracts.path=cut.geojson", &["cut.geojson", "line"]),
        (
            "tracts.id=CD_SETOR",
            &["tracts.shp", "\"tract\", \"name\"", "tracts.id"],
        ),
        ("grid.cel=20", &["--set grid.cel=20", "grid.cell?"]),
        ("grid.cell=0.1 grid.reach=20000", &["too large"]),
        (
            "period.start=2030-01-01",
            &["counts.csv", "2023-09-20 to 2025-03-12"],
        ),
        ("--threads 0", &["--threads"]),
    ];
    for (words, parts) in cases {
        assert_refused(&desk, words, parts);
    }
}

#[test]
fn weather_too_cold_for_the_papers_model_is_explained() {
    let desk = Desk::with_sample();
    assert_refused(
        &desk,
        "model.name=lana weather.units.temperature=tenths",
        &["lays no eggs", "17.2"],
    );
}

#[test]
fn unusable_traps_and_readings_are_listed_and_change_nothing() {
    for tracts in ["", "tracts.path="] {
        let desk = Desk::with_sample();
        desk.run(&format!("--until fit --out clean {tracts}"));
        desk.edit("traps.csv", |text| {
            text + "zero,0,0\nswapped,-22.87,-43.26\nnopoint,-43260000,-22.87\nblank,,\n\
                    twice,-43.26,-22.87\ntwice,-43.27,-22.87\nidle,-43.255,-22.87\n"
        });
        desk.edit("counts.csv", |text| {
            let first = text.lines().nth(1).unwrap().to_owned();
            let ids = ["zero", "swapped", "nopoint", "blank", "twice", "ghost"];
            let rows = ids.map(|id| format!("{id},2031-W01,100\n")).concat();
            format!(
                "{text}{rows}T01,2025-W20,-1\nT01,,7\nT01,2025-W21,1\nT01,2025-W21,2\n{first}\n"
            )
        });
        let ran = desk.run(&format!("--until fit {tracts}"));
        assert_says(
            &ran.stderr,
            &[
                "\"nopoint\" in traps.csv, line 44",
                "\"ghost\" in counts.csv, line 3127",
            ],
        );
        assert_eq!(desk.read("out/tracts.csv"), desk.read("clean/tracts.csv"));
        assert!(desk.raster("out/density/mean.tif") == desk.raster("clean/density/mean.tif"));

        let left_out = desk.table("out/left_out.csv");
        assert_eq!(left_out.len(), 12);
        let counts = &desk.json("out/run.json")["counts"];
        for column in ["readings", "eggs"] {
            let total = |part: &str| counts[part][column].as_f64().unwrap();
            let listed: f64 = left_out.iter().map(|row| number(row, column)).sum();
            assert_eq!(total("read"), total("used") + listed);
        }
        let before = desk.files(".");
        let check = desk.ok(&["check", "pipeline.toml", "--set", "output.dir=never"]);
        assert_says(
            &check.stdout,
            &[
                "swapped (traps.csv, line 43): 1 reading, 100 eggs",
                "idle",
                "negative",
            ],
        );
        assert_eq!(desk.files("."), before);
    }
}

#[test]
fn a_small_late_round_and_a_stuck_thermometer_are_used_but_pointed_out() {
    let desk = Desk::with_sample();
    desk.edit("counts.csv", |text| {
        let early = text.lines().filter(|line| !line.contains(",2025-"));
        early
            .chain([
                "T01,2025-W10,9",
                "T02,2025-W10,3",
                "T03,2025-W10,3",
                "T04,2025-W10,3",
                "T05,2025-W10,3",
            ])
            .collect::<Vec<_>>()
            .join("\n")
    });
    desk.edit("weather.csv", |text| {
        let day = |line: &str| {
            if line.starts_with("2024-06") {
                format!("{},21,0\n", &line[..10])
            } else {
                format!("{line}\n")
            }
        };
        text.lines().map(day).collect()
    });
    let expected = [
        "line 2686: this reading is in 2025-W10",
        "21 °C on every day from 2024-06-01 to 2024-06-30",
    ];
    assert_says(&desk.run("--until fit").stderr, &expected);
    assert!(
        desk.table("out/tracts.csv")
            .iter()
            .all(|tract| !tract["recent_ratio"].is_empty())
    );
}

#[test]
fn a_trap_that_moves_is_two_traps_but_a_wandering_fix_is_one() {
    let desk = Desk::with_sample();
    desk.write(
        "moved.csv",
        "trap,x,y,week,eggs\na,678300,7469500,2024-W01,1\na,678310,7469505,2024-W02,2\n\
         a,678600,7469500,2024-W03,3\nb,678000,7469500,2024-W01,4\nb,,,2024-W02,5\n",
    );
    let ran = desk.run("--until fit traps.path=moved.csv traps.counts= traps.crs=31983");
    assert_says(&ran.stderr, &["each place counts as a trap: a."]);
    assert_says(&ran.stdout, &["Used      3 traps, 5 readings, 15 eggs"]);
}

#[test]
fn damaged_files_never_crash_it() {
    let desk = Desk::with_sample();
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let files = [
        ("tracts.shp", "tracts.path=tracts.shp"),
        ("tracts.shx", "tracts.path=tracts.shp"),
        ("tracts.dbf", "tracts.path=tracts.shp"),
        ("tracts.geojson", "tracts.path=tracts.geojson"),
        ("traps.shp", "traps.path=traps.shp"),
        ("traps.csv", "traps.path=traps.csv"),
        ("pipeline.toml", "version=1"),
    ];
    for (name, setting) in files {
        let whole = std::fs::read(desk.path(name)).unwrap();
        for round in 0..12 {
            let mut bytes = whole.clone();
            for _ in 0..=round {
                let at = random.random_range(0..bytes.len());
                bytes[at] = random.random();
            }
            bytes.truncate(if round % 4 == 3 {
                random.random_range(0..bytes.len())
            } else {
                bytes.len()
            });
            desk.write(name, bytes);
            let ran = desk.ovimap(&["check", "pipeline.toml", "--set", setting]);
            assert!(
                matches!(ran.status, Some(0 | 2)),
                "{name}, round {round}: {}",
                ran.stderr
            );
        }
        desk.write(name, whole);
    }
}
