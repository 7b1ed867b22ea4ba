//! `ovimap control impact`, on the sample's planted effect and on real surveys that cannot show one.

use gdal::Dataset;
use gdal::vector::LayerAccess;
use serde_json::Value;

use crate::support::{Desk, assert_near, assert_says, number, rows, shared};

const COMMAND: &str = "control impact pipeline.toml --actions actions.csv";
const TREATED: &str = "--set traps.counts=counts_treated.csv";

fn impact(desk: &Desk, options: &str) -> Value {
    let ran = desk
        .words(&format!("{COMMAND} --json {options}"))
        .succeeded();
    serde_json::from_str(&ran.stdout).unwrap()
}

fn interval(estimate: &Value) -> std::ops::Range<f64> {
    estimate["low"].as_f64().unwrap()..estimate["high"].as_f64().unwrap()
}

#[test]
fn the_samples_planted_effect_is_found_and_none_where_nothing_was_done() {
    let desk = Desk::with_sample();
    // It needs no weather.
    std::fs::remove_file(desk.path("weather.csv")).unwrap();
    let planted = desk.json("truth.json")["actions"]["change"]
        .as_f64()
        .unwrap();
    let found = impact(&desk, &format!("{TREATED} --threads 1"));
    assert!(
        interval(&found["overall"]).contains(&planted) && interval(&found["overall"]).end < -0.3
    );
    assert_eq!(found["by_action"].as_array().unwrap().len(), 3);
    assert_eq!(found, impact(&desk, &format!("{TREATED} --threads 2")));
    assert!(interval(&impact(&desk, "")["overall"]).contains(&0.0));

    let longer = impact(&desk, &format!("{TREATED} --weeks 6"));
    let change = |week: usize| longer["by_week"][week - 1]["change"].as_f64().unwrap();
    assert!(change(3) < -0.35 && change(4) < -0.35 && change(5) + change(6) > -0.5);
}

#[test]
fn the_folders_files_agree_with_the_answer_and_the_page_has_its_cautions() {
    let desk = Desk::with_sample();
    desk.edit("actions.csv", |text| {
        text.replace("larvicide", "=<i>Bti</i>") + "S07,2030-01-01,ADULTICÍDE.\n"
    });
    let ran = desk
        .words(&format!("{COMMAND} {TREATED} --out impact"))
        .succeeded();
    let (table, treated) = (
        desk.table("impact/impact.csv"),
        desk.table("impact/treated.csv"),
    );
    let change = format!("changed by {:.0}%", 100.0 * number(&table[0], "change"));
    let said = [
        &change,
        "a clear fall",
        "no randomised trial",
        "miss a real fall in adults",
        "no reading in the 4 weeks",
    ];
    assert_says(&ran.stdout, &said);
    assert_says(&desk.read("impact/report.html"), &said);
    assert_says(&desk.read("impact/report.html"), &["=&lt;i&gt;Bti"]);
    assert_eq!(table[1]["action"], "'=<i>Bti</i>");
    assert_eq!(table.iter().filter(|row| row["by"] == "action").count(), 3);
    for column in ["observed", "expected"] {
        let judged = treated.iter().filter(|row| row["not_judged"].is_empty());
        assert_near(
            judged.map(|row| number(row, column)).sum(),
            number(&table[0], column),
            1e-6,
        );
    }
    let layers = Dataset::open(desk.path("impact/impact.gpkg")).unwrap();
    let count = |name| layers.layer_by_name(name).unwrap().feature_count();
    assert_eq!(["traps", "actions", "layer_styles"].map(count), [40, 8, 2]);

    desk.words(&format!("{COMMAND} --out impact --set report.language=es"))
        .succeeded();
    assert_says(
        &desk.read("impact/report.html"),
        &["no es un ensayo aleatorizado"],
    );
    let ran = desk.words("control plan pipeline.toml --visits 1 --out impact");
    assert_says(
        &ran.stderr,
        &["holds the results of `ovimap control impact`"],
    );
}

#[test]
fn ticino_has_no_weeks_before_and_gets_only_its_plain_means() {
    let Some(folder) = shared("ticino") else {
        return;
    };
    let desk = Desk::new();
    let mut traps = rows(&std::fs::read_to_string(format!("{folder}/traps.csv")).unwrap());
    traps.retain(|trap| trap["treated"] == "1");
    let lines = traps
        .iter()
        .map(|trap| format!("{},2019-05-01,2019-10-01\n", trap["trap"]));
    desk.write(
        "actions.csv",
        format!("trap,start,end\n{}", String::from_iter(lines)),
    );
    let pipeline = format!("{folder}/pipeline.toml");
    let command = [
        "control",
        "impact",
        &pipeline,
        "--actions",
        "actions.csv",
        "--out",
        "out",
    ];
    assert_says(
        &desk.ok(&command).stdout,
        &["cannot be estimated", "too few weeks before"],
    );
    let found = &desk.json("out/run.json")["results"];
    assert!(found["overall"]["change"].is_null());
    let mean = |name: &str| found["plain_means"][name].as_f64().unwrap();
    assert_near(
        mean("treated_after") / mean("untreated_after"),
        66.0 / 236.0,
        0.1,
    );
}

#[test]
fn cairns_has_too_few_untreated_traps() {
    let Some(folder) = shared("cairns") else {
        return;
    };
    let [pipeline, releases] =
        ["pipeline.toml", "releases.csv"].map(|name| format!("{folder}/{name}"));
    let ran = Desk::new().ok(&[
        "control",
        "impact",
        &pipeline,
        "--actions",
        &releases,
        "--set=actions.radius_m=50",
    ]);
    assert_says(
        &ran.stdout,
        &["cannot be estimated", "too few untreated traps"],
    );
}
