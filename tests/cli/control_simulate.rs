//! `ovimap control simulate`, on the synthetic sample, whose last count is in 2025-W11.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand_distr::{Distribution, Gamma, Poisson};

use crate::support::{Desk, assert_near, assert_says, number};

const COMMAND: &str = "control simulate pipeline.toml --actions planned.csv";

fn desk(rows: &str) -> Desk {
    let desk = Desk::with_sample();
    desk.write(
        "planned.csv",
        format!("tract,action,start,end,coverage\n{rows}"),
    );
    desk
}

#[test]
fn the_maps_and_tables_agree_and_the_defaults_are_called_illustrative() {
    let desk = desk("S03,Larvicida,2025-03-23,,\nS07,fogging,2025-03-16,,\n");
    let options = "--weeks 5 --out sim --set output.rounding=false --set control.larvicide.strength=0.9 --set control.larvicide.days=30";
    let ran = desk.words(&format!("{COMMAND} {options}")).succeeded();
    for text in [&ran.stdout, &desk.read("sim/report.html")] {
        assert_says(
            text,
            &[
                "2025-W12 to 2025-W16",
                "kills 90% of the larvae",
                "illustrative",
                "control.adulticide.days",
            ],
        );
        assert!(!text.contains("control.larvicide"));
    }

    let names = desk.maps("sim/with");
    assert_eq!((names.len(), &names), (5, &desk.maps("sim/without")));
    let mut averted = 0.0;
    for name in &names {
        let [with, without] =
            ["with", "without"].map(|kind| desk.raster(&format!("sim/{kind}/{name}")));
        assert!(
            with.values()
                .zip(without.values())
                .all(|(with, without)| with <= without)
        );
        averted += without.mean() - with.mean();
    }
    let everywhere = &desk.json("sim/run.json")["results"]["everywhere"];
    assert_near(averted, everywhere["averted"].as_f64().unwrap(), 1e-3);
    let tracts = desk.table("sim/averted.csv");
    let mut by_share = tracts.clone();
    by_share.sort_by(|a, b| number(b, "share").total_cmp(&number(a, "share")));
    let leading = BTreeSet::from([&*by_share[0]["tract"], &*by_share[1]["tract"]]);
    assert_eq!(leading, BTreeSet::from(["S03", "S07"]));
    assert!(tracts.iter().all(|row| {
        ["low", "averted", "high"]
            .map(|key| number(row, key))
            .is_sorted()
    }));

    desk.run("forecast.weeks=5 output.last_weeks=0 output.rounding=false");
    assert!(desk.raster("sim/without/2025-W14.tif") == desk.raster("out/eggs/2025-W14.tif"));
}

#[test]
fn an_action_that_covers_nothing_changes_nothing_and_earlier_weeks_leave_the_folder() {
    let desk = desk("S03,source reduction,2025-03-16,,0\n");
    for weeks in [3, 2] {
        let ran = desk
            .words(&format!("{COMMAND} --weeks {weeks} --out sim"))
            .succeeded();
        assert_says(&ran.stdout, &["would avert no eggs"]);
        assert_eq!(desk.maps("sim/with").len(), weeks);
    }
    assert!(desk.raster("sim/with/2025-W13.tif") == desk.raster("sim/without/2025-W13.tif"));
}

#[test]
fn impact_recovers_the_effect_from_counts_that_a_simulation_made() {
    let tracts = ["S01", "S02", "S04"];
    let desk = desk(
        &tracts
            .map(|tract| format!("{tract},adulticide,2025-03-16,2025-04-12,0.4\n"))
            .concat(),
    );
    desk.words(&format!("{COMMAND} --weeks 4 --out sim"))
        .succeeded();
    let simulated = desk.table("sim/trap_weeks.csv");
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let count = |row: &crate::support::Row| {
        let mean = number(row, "with") * Gamma::new(8.0, 1.0 / 8.0).unwrap().sample(random);
        format!(
            "{},{},{}\n",
            row["trap"],
            row["week"],
            Poisson::new(mean).unwrap().sample(random)
        )
    };
    let counts = String::from_iter(simulated.iter().map(count));
    desk.edit("counts.csv", |text| text + &counts);

    desk.words("control impact pipeline.toml --actions planned.csv --out impact")
        .succeeded();
    let treated = BTreeSet::from_iter(
        desk.table("impact/treated.csv")
            .into_iter()
            .map(|row| row["trap"].clone()),
    );
    let sum = |column| {
        simulated
            .iter()
            .filter(|row| treated.contains(&row["trap"]))
            .map(|row| number(row, column))
            .sum::<f64>()
    };
    let (truth, found) = (
        sum("with") / sum("without") - 1.0,
        &desk.table("impact/impact.csv")[0],
    );
    assert!(truth < -0.4, "{truth}");
    assert!(
        (number(found, "change") - truth).abs() < 0.1,
        "{found:?} for {truth}"
    );
    assert!(
        (number(found, "low")..number(found, "high")).contains(&truth),
        "{found:?} for {truth}"
    );
}

#[test]
fn an_action_that_cannot_be_simulated_is_named() {
    for (row, part) in [
        (
            "S03,a talk at the school,2025-03-16,,",
            "source_reduction, larvicide or adulticide",
        ),
        ("S03,larvicide,2052-03-16,,", "2052-03-16"),
        ("S03,larvicide,2005-03-16,,", "2005-03-16"),
    ] {
        let ran = desk(row).words(COMMAND);
        assert_eq!(ran.status, Some(2));
        assert_says(&ran.stderr, &["planned.csv, line 2", part]);
    }
    let ran = desk("S05,larvicide,2025-03-02,,\nS03,,2025-03-16,,\nS04,larvicide,2025-06-01,,")
        .words(&format!("{COMMAND} --weeks 4"));
    assert_says(
        &ran.succeeded().stderr,
        &[
            "taken as source reduction",
            "it is left out (1 action like it",
            "Raise --weeks",
        ],
    );
    let [with_past, without] = ["S05,larvicide,2025-03-02,,\n", ""].map(|past| {
        let ran = desk(&format!("{past}S03,larvicide,2025-03-16,,")).words(COMMAND);
        ran.succeeded().stdout
    });
    assert_eq!(with_past, without);
}
