//! Real surveys, which are kept outside the repository.

use crate::support::{Desk, assert_near, assert_says, shared};

#[test]
fn tainan_is_accounted_for_and_keeps_its_eggs() {
    let Some(pipeline) = shared("tainan/pipeline.toml") else {
        return;
    };
    let desk = Desk::new();
    let expected = [
        "Read      4595 traps, 262812 readings, 2403597 eggs",
        "Used      4570 traps, 262652 readings, 2401061 eggs",
        "Left out  160 readings, 2536 eggs, of 25 traps",
        "2020-W06 to 2021-W32",
        "80 weeks, 80 with readings, 3 of those thin",
        "4112 tracts",
    ];
    assert_says(&desk.ok(&["check", &pipeline]).stdout, &expected);
    desk.ok(&["run", &pipeline, "--out", "out", "--set", "grid.cell=40"]);
    assert!(desk.assert_tracts_keep_their_eggs("out") > 80 * 3000);
}

#[test]
fn montes_claros_is_accounted_for_and_keeps_its_eggs() {
    let Some(pipeline) = shared("montes_claros/pipeline.toml") else {
        return;
    };
    let desk = Desk::new();
    let expected = [
        "Read      549 traps, 22154 readings, 724411 eggs",
        "Used      543 traps, 13510 readings, 439743 eggs",
        "Left out  8644 readings, 284668 eggs",
        "366 days, mean 24.17 °C, 1093.2 mm",
    ];
    assert_says(&desk.ok(&["check", &pipeline]).stdout, &expected);
    desk.ok(&["run", &pipeline, "--out", "out"]);
    assert_eq!(
        (desk.maps("out/observed").len(), desk.maps("out/eggs").len()),
        (25, 49)
    );
    assert!(desk.assert_tracts_keep_their_eggs("out") > 49 * 500);
}

#[test]
fn files_as_people_saved_them_give_their_known_results() {
    let Some(data) = shared("") else { return };
    let desk = Desk::new();
    let inspect = |kind: &str, name: &str, settings: &[&str]| {
        desk.ovimap(&[&["inspect", kind, &format!("{data}{name}")], settings].concat())
    };
    // For the second and the third column: how many have a value, and their sum.
    let totals = |kind: &str, name: &str, settings: &[&str]| {
        let ran = inspect(kind, name, settings);
        assert_eq!(ran.status, Some(0), "{}", ran.stderr);
        [1, 2].map(|column| {
            let values = ran
                .stdout
                .lines()
                .filter_map(|line| line.split(',').nth(column)?.parse::<f64>().ok());
            values.fold((0, 0.0), |(count, sum), value| (count + 1, sum + value))
        })
    };
    for (name, expected) in [
        (
            "dados_A608_D_2006-09-21_2023-09-28.csv",
            "5902 23.37 21285.2",
        ),
        (
            "POWER_Point_Daily_20080101_20241231_10M.csv",
            "6210 14.88 14515.5",
        ),
        ("Seattle2014.csv", "365 12.83 1232.8"),
    ] {
        let [(days, degrees), (_, rain)] = totals("weather", &format!("saved_files/{name}"), &[]);
        assert_eq!(
            format!("{days} {:.2} {rain:.1}", degrees / f64::from(days)),
            expected
        );
    }
    let rain_only = "saved_files/dados_A801_H_2024-04-01_2024-05-31.csv";
    assert_eq!(
        totals("weather", rain_only, &[]).map(|(days, _)| days),
        [0, 61]
    );
    let rio = inspect(
        "weather",
        "rio/dados_83743_D_1991-01-01_2017-04-04.csv",
        &[],
    )
    .stdout;
    assert_eq!(
        rio.lines()
            .filter(|day| day.starts_with("2007-01-") && day[10..].starts_with(",,"))
            .count(),
        31
    );

    assert_eq!(
        totals("traps", "saved_files/DescargaOvitrampasMesFco.txt", &[])[0].0,
        8963
    );
    assert_eq!(
        totals("counts", "saved_files/aedes_aegypti.xlsx", &[])[1],
        (99, 2205.0)
    );
    assert_eq!(
        totals(
            "tracts",
            "saved_files/breedinghabitat-southwest-area.kml",
            &[]
        )[0]
        .0,
        23
    );
    for (name, crs, tracts) in [
        (
            "saved_files/shp_no_prj_no_dbf/tainan_town.shp",
            "EPSG:3826",
            37,
        ),
        ("rio/bairros-rio.json", "EPSG:31983", 162),
    ] {
        assert_says(
            &inspect("tracts", name, &[]).stderr,
            &["error", "tracts.crs"],
        );
        assert_eq!(
            totals("tracts", name, &["--set", &format!("tracts.crs={crs}")])[0].0,
            tracts
        );
    }
    for (kind, name, status, message) in [
        (
            "weather",
            "open-meteo-47.63N122.32W59m_SEA.csv",
            2,
            "\"wind_speed_10m_max (mp/h)\"",
        ),
        ("weather", "2015-weather.csv", 2, "no column holds the date"),
        (
            "traps",
            "ReporteOvitrampasActivas11.csv",
            0,
            "whole degrees",
        ),
    ] {
        let ran = inspect(kind, &format!("saved_files/{name}"), &[]);
        assert_eq!(ran.status, Some(status));
        assert_says(&ran.stderr, &[message]);
    }
    let ran = Desk::with_sample().ovimap(&[
        "check",
        "pipeline.toml",
        "--set",
        &format!("weather.path={data}{rain_only}"),
    ]);
    assert_says(&ran.stderr, &["no column holds the temperature"]);
}

/// The scores of one part of `ovimap evaluate`.
fn scores(pipeline: &str, part: &str) -> serde_json::Value {
    let ran = Desk::new().ok(&["evaluate", pipeline, "--json", "--only", part]);
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
fn unseen_weeks_are_predicted_better_than_by_a_sine_wave_in_both_cities() {
    for (city, sine) in [("tainan", 0.58), ("montes_claros", 0.64)] {
        let Some(pipeline) = shared(&format!("{city}/pipeline.toml")) else {
            return;
        };
        let scores = scores(&pipeline, "series");
        let (ours, rival) = (&scores["series"]["ovimap"], &scores["series"]["sine"]);
        assert_near(rival["r2"].as_f64().unwrap(), sine, 0.01);
        assert!(ours["r2"].as_f64().unwrap() >= 0.70, "{city}: {ours}");
        assert!(
            (0.85..=0.95).contains(&ours["band_coverage"].as_f64().unwrap()),
            "{city}: {ours}"
        );
        if city == "tainan" {
            let later = &scores["after_first_year"];
            assert!(
                later["ovimap"]["r2"].as_f64().unwrap() >= later["sine"]["r2"].as_f64().unwrap()
            );
        }
    }
}

#[test]
fn the_season_beats_its_simple_rivals_in_other_climates() {
    for site in ["porto_alegre", "cairns", "ticino", "knoxville", "tuscany"] {
        let Some(pipeline) = shared(&format!("{site}/pipeline.toml")) else {
            return;
        };
        let scores = scores(&pipeline, "series");
        let r2 = |of: &str| scores["series"][of]["r2"].as_f64().unwrap();
        assert!(
            r2("ovimap") > r2("constant").max(r2("sine")),
            "{site}: {scores}"
        );
        // One summer's weeks err together, and are too few to judge a band by.
        let later =
            Some(&scores["after_first_year"]).filter(|later| later["weeks"].as_u64() > Some(26));
        if let Some(later) = later.and_then(|later| later["ovimap"]["band_coverage"].as_f64()) {
            assert!((0.80..=0.97).contains(&later), "{site}: {later}");
        }
    }
}

#[test]
fn tainans_forecasts_beat_last_week() {
    let Some(pipeline) = shared("tainan/pipeline.toml") else {
        return;
    };
    let scores = scores(&pipeline, "forecasts");
    for (index, most) in [1.0, 0.75, 0.75].into_iter().enumerate() {
        let error = |of: &str| scores["forecasts"][index][of]["mae"].as_f64().unwrap();
        assert!(
            error("known_weather") <= most * error("last_week"),
            "{scores}"
        );
        assert!(error("unknown_weather") <= error("last_week"), "{scores}");
    }
}

#[test]
fn in_montes_claros_the_forecast_of_places_beats_each_traps_last_weeks() {
    let Some(pipeline) = shared("montes_claros/pipeline.toml") else {
        return;
    };
    let scores = &scores(&pipeline, "where")["where"];
    let of = |part: &str, method: &str, score: &str| scores[part][method][score].as_f64().unwrap();
    assert!(
        of("traps", "ovimap", "top") > of("traps", "rule", "top"),
        "{scores}"
    );
    assert!(
        of("traps", "ovimap", "explained") > of("traps", "rule", "explained") + 0.05,
        "{scores}"
    );
    assert!(
        of("map", "ovimap", "explained") > of("map", "rule", "explained"),
        "{scores}"
    );
}
