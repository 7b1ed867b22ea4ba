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
    for rival in ["constant", "sine", "lana"] {
        assert!(at("/series/ovimap/wis") < at(&format!("/series/{rival}/wis")));
    }
    // Kriging with an exponential covariance scores 0.291 on these folds.
    assert!(at("/map/ovimap/r2") > 0.291);
    for (index, ahead) in [1.0, 2.0, 4.0].into_iter().enumerate() {
        let of = |key| at(&format!("/forecasts/{index}/{key}"));
        assert_eq!(of("weeks_ahead"), ahead);
        assert!(of("unknown_weather/wis") < of("last_week/wis"));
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

/// Runs the pipeline and checks that `run.json` has `evaluate`'s scores. Returns those, the summary and
/// the report's section on trust.
fn run_and_evaluate(desk: &Desk) -> (serde_json::Value, String, String) {
    let summary = desk.run("output.last_weeks=1 fit.seed=7").stdout;
    let words = "evaluate pipeline.toml --set fit.seed=7 --only series --only map --json";
    let scores: serde_json::Value = serde_json::from_str(&desk.words(words).stdout).unwrap();
    let recorded = &desk.json("out/run.json")["held_out"];
    for (part, measure) in [("series", "r2"), ("series", "mae"), ("map", "r2")] {
        assert!(recorded[part][measure].is_f64(), "{recorded}");
        assert_eq!(recorded[part][measure], scores[part]["ovimap"][measure]);
    }
    let report = desk.read("out/report.html");
    let trust = report.split_once("<section id=\"trust\">").unwrap().1;
    let trust = trust.split_once("</section>").unwrap().0.to_owned();
    (scores, summary, trust)
}

#[test]
fn the_report_and_the_summary_give_the_scores_of_evaluate() {
    let (scores, summary, trust) = run_and_evaluate(&Desk::with_sample());
    for (part, cases) in [("series", "weeks"), ("map", "traps")] {
        let r2 = scores[part]["ovimap"]["r2"].as_f64().unwrap();
        let percent = 100.0 * r2;
        let explained = format!("explained {percent:.0}% of the differences between {cases}");
        assert_says(&trust, &[&explained]);
        assert_says(&summary, &[&format!("R² {r2:.2} on {cases} it has not")]);
    }
}

#[test]
fn a_map_that_predicts_nothing_is_called_no_better_than_a_flat_one() {
    let desk = Desk::with_sample();
    // One trap has nearly all the eggs, and no other can tell.
    let mut counts = String::from("trap,week,eggs\n");
    for (trap, week) in (1..=40).flat_map(|trap| (1..=24).map(move |week| (trap, week))) {
        let eggs = if trap == 9 { 900 } else { 10 } + week + trap * week % 5;
        counts += &format!("T{trap:02},2024-W{week:02},{eggs}\n");
    }
    desk.write("counts.csv", counts);
    let (scores, summary, trust) = run_and_evaluate(&desk);
    assert!(scores["map"]["ovimap"]["r2"].as_f64().unwrap() < 0.0);
    assert_says(&trust, &["no better than a flat map"]);
    assert_says(&summary, &["no better than a flat map"]);
}

#[test]
fn a_run_without_a_report_is_not_scored() {
    let desk = Desk::with_sample();
    assert!(!desk.run("--until fit").stdout.contains("Mean map"));
    let unscored = serde_json::json!({"series": null, "map": null, "where": null});
    assert_eq!(desk.json("out/run.json")["held_out"], unscored);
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
    assert_eq!(ran.stdout.matches("Not scored").count(), 5);
    assert!(!ran.stdout.contains("NaN"));
}
