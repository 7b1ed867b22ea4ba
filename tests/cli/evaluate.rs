//! `ovimap evaluate` on the synthetic sample.

use crate::support::{Desk, assert_says};

#[test]
fn the_sample_is_scored_beside_every_rival_and_nothing_is_written() {
    let desk = Desk::with_sample();
    let before = desk.files(".");
    let scores: serde_json::Value =
        serde_json::from_str(&desk.ok(&["evaluate", "pipeline.toml", "--json"]).stdout).unwrap();
    assert_eq!(desk.files("."), before);
    let at = |path: &str| {
        scores
            .pointer(path)
            .and_then(|value| value.as_f64())
            .expect(path)
    };
    for rival in [
        "series/constant",
        "series/sine",
        "series/lana",
        "map/flat",
        "map/terraview",
    ] {
        let (part, _) = rival.split_once('/').unwrap();
        assert!(
            at(&format!("/{part}/ovimap/r2")) > at(&format!("/{rival}/r2")),
            "{rival}"
        );
    }
    for (index, ahead) in [1.0, 2.0, 4.0].into_iter().enumerate() {
        let of = |key| at(&format!("/forecasts/{index}/{key}"));
        assert_eq!(of("weeks_ahead"), ahead);
        assert!(
            of("known_weather/mae") < of("unknown_weather/mae")
                && of("unknown_weather/mae") < of("last_week/mae")
        );
    }
    assert_eq!(at("/fewer_traps/0/series_r2"), at("/series/ovimap/r2"));
    assert_eq!(
        [1, 2, 3].map(|row| at(&format!("/fewer_traps/{row}/weekly_traps"))),
        [20.0, 10.0, 4.0]
    );
    assert!(at("/fewer_traps/3/tracking_r2") < at("/fewer_traps/1/tracking_r2"));
}

#[test]
fn the_tables_are_the_same_at_any_thread_count() {
    let desk = Desk::with_sample();
    let table = |threads| {
        desk.ok(&[
            "evaluate",
            "pipeline.toml",
            "--only",
            "series",
            "--only",
            "map",
            "--threads",
            threads,
        ])
        .stdout
    };
    let one = table("1");
    assert_eq!(one, table("3"));
    assert_says(&one, &["yearly sine wave", "terraview", "90% band held"]);
    assert!(!one.contains("Forecasts"));
}

#[test]
fn a_survey_too_small_to_score_says_so() {
    let desk = Desk::with_sample();
    desk.edit("traps.csv", |text| {
        text.lines().take(3).collect::<Vec<_>>().join("\n")
    });
    let ran = desk.ok(&[
        "evaluate",
        "pipeline.toml",
        "--set",
        "period.end=2023-09-20",
    ]);
    assert_eq!(ran.stdout.matches("Not scored").count(), 4);
    assert!(!ran.stdout.contains("NaN"));
}
