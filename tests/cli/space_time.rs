//! The space-time model's files and settings, on the synthetic sample.

use crate::support::{Desk, assert_near, assert_says, number, shared};

const SHORT: &str = "period.start=2024-10-06 forecast.weeks=2";

#[test]
fn trap_weeks_has_a_band_for_each_trap_in_service_in_the_mapped_weeks() {
    let desk = Desk::with_sample();
    // T01 is last read in November, so it has left service by March.
    let is_kept =
        |line: &&str| !line.starts_with("T01,") || line.split(',').nth(1) < Some("2024-W45");
    desk.edit("counts.csv", |text| {
        text.lines().filter(is_kept).collect::<Vec<_>>().join("\n")
    });
    desk.run(&format!("{SHORT} output.last_weeks=1"));
    assert!(
        desk.read("out/trap_weeks.csv")
            .starts_with("trap,week,observed,modelled,lower,upper\n")
    );
    let rows = desk.table("out/trap_weeks.csv");
    assert_eq!(rows.len(), 39 * 3);
    for row in &rows {
        let [lower, modelled, upper] =
            ["lower", "modelled", "upper"].map(|column| number(row, column));
        assert!(lower < modelled && modelled < upper && row["trap"] != "T01");
        assert!(row["observed"].is_empty() || row["week"] == "2025-W11");
    }
    let next = rows.iter().filter(|row| row["week"] == "2025-W12");
    let mean = next.map(|row| number(row, "modelled")).sum::<f64>() / 39.0;
    let series = desk.table("out/series.csv");
    assert_near(mean, number(&series[series.len() - 2], "modelled"), 0.1);
}

#[test]
fn hotspot_maps_are_probabilities_that_follow_the_threshold() {
    let desk = Desk::with_sample();
    let mean_at = |threshold: &str| {
        desk.run(&format!("{SHORT} output.last_weeks=2 {threshold}"));
        assert_eq!(desk.maps("out/hotspots").len(), 3);
        let map = desk.raster("out/hotspots/2025-W11.tif");
        assert!(map.values().all(|chance| (0.0..=1.0).contains(&chance)));
        map.mean()
    };
    assert!(mean_at("hotspots.threshold=0.5") > 0.99 && mean_at("hotspots.threshold=5000") < 0.01);
    assert!((0.02..0.4).contains(&mean_at("")));

    let [low, high] =
        ["low", "high"].map(|end| desk.raster(&format!("out/density/lasting_{end}.tif")));
    assert!(
        low.values()
            .zip(high.values())
            .all(|(low, high)| low < high)
    );
    let tracts = desk.table("out/tracts.csv");
    let total = |of: &dyn Fn(&_) -> f64| {
        tracts
            .iter()
            .filter(|t| !t["capacity"].is_empty())
            .map(|t| number(t, "cells") * of(t))
            .sum::<f64>()
    };
    let capacity = total(&|tract| number(tract, "capacity")) / total(&|_| 1.0);
    assert!(low.mean() < capacity && capacity < high.mean());
    crate::support::assert_near(
        desk.raster("out/density/lasting.tif").mean(),
        capacity,
        1e-3,
    );
}

#[test]
fn the_papers_keys_keep_the_fixed_pattern_and_take_the_models_files_away() {
    let desk = Desk::with_sample();
    let is_local = |words: &str| {
        desk.run(&format!("period.start=2025-01-05 --until fit {words}"));
        let is_local = desk.json("out/run.json")["settings"]["fit"]["local"] == true;
        for name in ["out/trap_weeks.csv", "out/density/lasting_low.tif"] {
            assert_eq!(desk.path(name).exists(), is_local, "{words}: {name}");
        }
        is_local
    };
    assert!(is_local("") && is_local("preset=lana2011 fit.local=true"));
    for words in [
        "fit.local=false",
        "preset=lana2011",
        "allocation.scale=area",
        "allocation.method=sweep",
        "fit.shrink=false",
        "fit.min_traps=2",
    ] {
        assert!(!is_local(words), "{words}");
    }
    let refused = desk.attempt("fit.local=true allocation.method=sweep");
    assert_eq!(refused.status, Some(2));
    assert_says(&refused.stderr, &["Remove fit.local or allocation.method."]);
}

#[test]
fn evaluate_scores_where_eggs_will_be_and_the_samples_map_beats_the_kernel() {
    let desk = Desk::with_sample();
    let ran = desk
        .words("evaluate pipeline.toml --only where --json --set period.start=2024-11-24")
        .succeeded();
    let scores = &serde_json::from_str::<serde_json::Value>(&ran.stdout).unwrap()["where"];
    let explained = |part: &str, method: &str| scores[part][method]["explained"].as_f64().unwrap();
    assert!(
        explained("map", "ovimap") > explained("map", "rule"),
        "{scores}"
    );
    for method in ["ovimap", "rule"] {
        assert!(
            explained("traps", method) > explained("map", method) + 0.2,
            "{scores}"
        );
    }
}

#[test]
fn montes_claros_leading_tracts_have_traps_above_the_mean() {
    let Some(pipeline) = shared("montes_claros/pipeline.toml") else {
        return;
    };
    let desk = Desk::new();
    desk.ok(&["run", &pipeline, "--out", "out", "--until", "fit"]);
    let mut tracts = desk.table("out/tracts.csv");
    tracts.retain(|tract| tract["basis"] == "traps");
    tracts.sort_by_key(|tract| number(tract, "rank") as usize);
    let mean = 439_743.0 / 13_510.0;
    assert!(
        tracts[..5]
            .iter()
            .all(|tract| number(tract, "mean_eggs") > mean)
    );
}

#[test]
fn the_report_scores_its_own_forecast_beside_the_last_eight_weeks() {
    let desk = Desk::with_sample();
    desk.run("output.last_weeks=1");
    let record = desk.json("out/run.json");
    assert_eq!(record["fit"]["space_time"]["converged"], true);
    let scores = &record["held_out"]["where"];
    let [own, rule] = ["ovimap", "rule"].map(|method| scores[method]["top"].as_f64().unwrap());
    assert!(scores["weeks"] == 12 && own.min(rule) > 0.3, "{scores}");
    let [own, rule] = [
        format!("had {:.0}% of the eggs", 100.0 * own),
        format!("found {:.0}%", 100.0 * rule),
    ];
    assert_says(&desk.read("out/report.html"), &[&own, &rule]);
}
