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
