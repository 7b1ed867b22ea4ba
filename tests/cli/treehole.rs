//! `ovimap treehole`, and its model in the map pipeline.

use chrono::{Datelike, NaiveDate};

use crate::support::{Desk, Ran, Row, assert_near, assert_says, number, repository, rows, shared};

const HEADER: &str = "date,rain,water,immature_eggs,mature_eggs,larvae,nulliparous,parous\n";
const FIT: &str = "fit --species africanus --weather rain.csv --catches catches.csv";

fn example() -> Desk {
    let desk = Desk::new();
    for name in ["rain.csv", "catches.csv", "bamboo.toml"] {
        std::fs::copy(
            repository(&format!("pipelines/treehole/{name}")),
            desk.path(name),
        )
        .unwrap();
    }
    desk
}

fn attempt(desk: &Desk, words: &str) -> Ran {
    desk.words(&format!("treehole {words}"))
}

#[track_caller]
fn ok(desk: &Desk, words: &str) -> Ran {
    attempt(desk, words).succeeded()
}

fn adults(day: &Row) -> f64 {
    number(day, "nulliparous") + number(day, "parous")
}

#[test]
fn the_printed_table_is_the_references() {
    for species in ["africanus", "furcifer"] {
        let Some(path) = shared(&format!("../reference/treehole_{species}.csv")) else {
            return;
        };
        let ran = Desk::new().ok(&[
            "treehole",
            "simulate",
            "--species",
            species,
            "--weather",
            &path,
        ]);
        let (found, expected) = (
            rows(&ran.stdout),
            rows(&std::fs::read_to_string(path).unwrap()),
        );
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            assert_eq!(found["date"], expected["date"]);
            for column in HEADER.trim().split(',').skip(1) {
                assert_near(number(found, column), number(expected, column), 1e-6);
            }
        }
    }
}

/// The days from the start of the last full rainy season's year to each species' peak.
fn peaks(desk: &Desk, first: &str) -> [usize; 2] {
    ["furcifer", "africanus"].map(|species| {
        let days = rows(
            &ok(
                desk,
                &format!("simulate --species {species} --weather rain.csv"),
            )
            .stdout,
        );
        let year = days.iter().skip_while(|day| day["date"] != first).take(365);
        year.enumerate()
            .max_by(|a, b| adults(a.1).total_cmp(&adults(b.1)))
            .unwrap()
            .0
    })
}

#[test]
fn furcifer_peaks_early_in_the_rains_and_africanus_later() {
    let desk = example();
    let [furcifer, africanus] = peaks(&desk, "2023-01-01");
    assert!(furcifer + 30 < africanus, "{furcifer} {africanus}");

    let Some(folder) = shared("montes_claros") else {
        return;
    };
    let files = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    let inmet = files
        .into_iter()
        .find(|name| name.contains("INMET"))
        .unwrap();
    let year = rows(&desk.ok(&["inspect", "weather", &inmet]).stdout);
    let days = NaiveDate::from_ymd_opt(2021, 1, 1)
        .unwrap()
        .iter_days()
        .take(4 * 365);
    let line = |day: NaiveDate| {
        let same = year
            .iter()
            .find(|row| row["date"] == day.with_year(2024).unwrap().to_string());
        format!("{day},{}\n", same.map_or("", |row| &row["rain"]))
    };
    desk.write(
        "rain.csv",
        format!("date,rain\n{}", days.map(line).collect::<String>()),
    );
    // The rains there run from October to March.
    let [furcifer, africanus] = peaks(&desk, "2023-10-01");
    println!("days after 1 October: {furcifer} {africanus}");
    assert!(
        (1..75).contains(&furcifer) && (furcifer + 60..200).contains(&africanus),
        "{furcifer} {africanus}"
    );
}

#[test]
fn a_file_a_setting_and_a_rain_factor_change_the_hole() {
    let desk = example();
    let fullest = |words: &str| {
        let ran = ok(
            &desk,
            &format!("simulate --weather rain.csv --species {words}"),
        );
        assert!(
            ran.stdout.starts_with(HEADER) && ran.stderr.is_empty(),
            "{}",
            ran.stderr
        );
        let days = rows(&ran.stdout);
        let sum = |value: &dyn Fn(&Row) -> f64| days.iter().map(value).sum::<f64>();
        (
            days.iter()
                .map(|day| number(day, "water"))
                .fold(0.0, f64::max),
            sum(&|day| number(day, "rain")),
            sum(&adults),
        )
    };
    let (usual, drier) = (fullest("Africanus"), fullest("africanus --rain-factor 0.5"));
    assert_near(usual.0, 75_398.2, 1e-6);
    assert_near(drier.1, usual.1 / 2.0, 1e-9);
    assert!(drier.2 < 0.9 * usual.2);
    assert_near(
        fullest("africanus --set hole.shape=cylinder").0,
        3.0 * usual.0,
        1e-6,
    );
    assert_near(
        fullest("bamboo.toml").0,
        std::f64::consts::PI * 625.0 * 150.0,
        1e-6,
    );
}

#[test]
fn simulate_repeats_the_curve_of_a_fit_that_never_saw_the_later_catches() {
    let desk = example();
    let ran = ok(&desk, &format!("{FIT} --until 2022-12-31 --out fit"));
    assert_says(
        &ran.stdout,
        &["Fitted to 24", "Predicted 12", "NOT PINNED DOWN"],
    );
    assert_says(&ran.stderr, &["cannot pin down"]);
    assert_eq!(desk.read("fit/species.toml"), ran.stdout);
    let again = ok(
        &desk,
        "simulate --species fit/species.toml --weather rain.csv --out fit",
    );
    assert_eq!(again.stdout, desk.read("fit/fitted_days.csv"));

    let (scale, days) = (
        number(desk.table("fit/parameters.csv").last().unwrap(), "value"),
        rows(&again.stdout),
    );
    let mut later = Vec::new();
    for catch in desk
        .table("fit/fitted_catches.csv")
        .iter()
        .filter(|catch| catch["kind"] == "predicted")
    {
        let modelled = scale
            * adults(
                days.iter()
                    .find(|day| day["date"] == catch["date"])
                    .unwrap(),
            );
        assert_near(number(catch, "modelled"), modelled, 1e-7);
        later.push((modelled - number(catch, "observed")).powi(2));
    }
    assert_says(
        &ran.stdout,
        &[&format!(
            "error {:.1},",
            (later.iter().sum::<f64>() / 12.0).sqrt()
        )],
    );

    // Other later catches, as a Brazilian spreadsheet saves them, and on one thread.
    let line = |row: Row| {
        let date: NaiveDate = row["date"].parse().unwrap();
        let catch = if date.year() == 2023 {
            (900 + date.month()).to_string()
        } else {
            row["catch"].replace('.', ",")
        };
        format!("{};{catch};77\r\n", date.format("%d/%m/%Y"))
    };
    desk.edit("catches.csv", |text| {
        format!(
            "Data;N fêmeas;Mosquitos\r\n{}",
            rows(&text).into_iter().map(line).collect::<String>()
        )
    });
    let other = ok(&desk, &format!("{FIT} --until 2022-12-31 --threads 1"));
    let values = |ran: &Ran| ran.stdout.split_once("version").unwrap().1.to_owned();
    assert_eq!(values(&other), values(&ran));
    assert_says(
        &other.stderr,
        &["explains little of the catches after --until"],
    );
}

#[test]
fn a_fit_claims_nothing_at_a_bound_for_the_wrong_species_or_from_another_start() {
    let desk = example();
    let wrong = ok(
        &desk,
        &format!(
            "{} --until 2022-12-31",
            FIT.replace("africanus", "furcifer")
        ),
    );
    assert_says(
        &wrong.stderr,
        &["--species africanus explains these catches far better"],
    );
    assert!(!wrong.stdout.contains("; between"));
    desk.write("fitted.toml", wrong.stdout);
    assert_says(
        &ok(
            &desk,
            "simulate --species fitted.toml --weather rain.csv --start 2022-01-01",
        )
        .stderr,
        &["from 2021-01-01"],
    );

    // Another collector, in the second year only.
    let raised = |row: Row| {
        format!(
            "{},{}\n",
            row["date"],
            number(&row, "catch")
                * if row["date"].starts_with("2022") {
                    9.0
                } else {
                    1.0
                }
        )
    };
    desk.edit("catches.csv", |text| {
        format!(
            "date,catch\n{}",
            rows(&text).into_iter().map(raised).collect::<String>()
        )
    });
    assert_says(&ok(&desk, FIT).stderr, &["long streaks"]);

    let days = rows(
        &ok(
            &desk,
            "simulate --species africanus --weather rain.csv --set climate.evaporation=1e-6",
        )
        .stdout,
    );
    let lines: String = days
        .iter()
        .skip(30)
        .step_by(30)
        .map(|day| format!("{},{}\n", day["date"], adults(day)))
        .collect();
    desk.write("catches.csv", format!("date,catch\n{lines}"));
    let stopped = ok(&desk, FIT);
    assert_says(&stopped.stderr, &["a bound stopped evaporation"]);
    assert!(!stopped.stdout.contains("; between"));
    ok(
        &desk,
        &format!("{FIT} --set climate.evaporation=2e-6 --out freed"),
    );
    assert_near(
        number(&desk.table("freed/parameters.csv")[0], "value"),
        1e-6,
        0.01,
    );
}

#[test]
fn sensitivity_runs_both_complete_designs_and_names_the_zeros() {
    let desk = example();
    let words = "sensitivity --species furcifer --weather rain.csv";
    let ran = ok(&desk, &format!("{words} --catches catches.csv --out s"));
    assert_says(&ran.stderr, &["zero are left out of it: 2 of 36"]);
    assert_eq!(
        ok(&desk, &format!("{words} --catches catches.csv --threads 1")).stdout,
        ran.stdout
    );
    let runs =
        ["biological", "estimated"].map(|group| desk.table(&format!("s/{group}_runs.csv")).len());
    assert_eq!(
        (runs, desk.table("s/sensitivity.csv").len()),
        ([1024, 256], 18)
    );

    // The paper's section 4.6.
    let ranked = rows(
        &ok(
            &desk,
            "sensitivity --species africanus --weather rain.csv --catches catches.csv",
        )
        .stdout,
    );
    let mut leading: Vec<&str> = ranked[..5].iter().map(|row| &*row["symbol"]).collect();
    leading.sort();
    assert_eq!(leading, ["TL", "Tc", "nwf", "qA2D", "qw2D"]);
    assert_eq!(
        [&ranked[9]["parameter"], &ranked[10]["symbol"]],
        ["initial_eggs", "θL2"]
    );
    assert_says(&ok(&desk, words).stderr, &["species' own adults"]);
}

#[test]
fn bad_input_is_refused_and_leaves_the_earlier_results() {
    let desk = example();
    let simulate = "simulate --species africanus --out out --weather";
    ok(&desk, &format!("{simulate} rain.csv"));
    let before = desk.read("out/simulation.csv");
    desk.write("negative.csv", "date,rain\n2024-01-01,3\n2024-01-02,-2\n");
    desk.write("warm.csv", "date,temperature\n2024-01-01,23\n");
    desk.write(
        "wet_days.csv",
        "date,rain\n2024-01-01,3\n2024-01-02,1\n2024-01-09,2\n2024-01-10,2\n",
    );
    desk.write("minus.csv", "date,catch\n2021-06-01,-1\n");
    desk.write("old.csv", "date,catch\n1990-06-01,1\n");
    desk.write("both.csv", "date,africanus,furcifer\n2021-06-01,1,2\n");
    desk.write(
        "sexes.csv",
        "date,sex,count\n2021-06-01,F,1\n2021-06-01,M,2\n",
    );
    desk.write("males.csv", "date,males,count\n2021-06-01,1,3\n");
    for (words, said) in [
        (
            FIT.replace("catches.csv", "sexes.csv"),
            "one species' females",
        ),
        (
            FIT.replace("catches.csv", "males.csv"),
            "catches.columns.catch",
        ),
        (format!("{simulate} negative.csv"), "line 3"),
        (format!("{simulate} warm.csv"), "there is no rain"),
        (
            format!("{simulate} wet_days.csv"),
            "missing on 6 of 10 days",
        ),
        (
            format!("{simulate} rain.csv --rain-factor -1"),
            "cannot be negative",
        ),
        (
            format!("{simulate} rain.csv --start 2020-01-01"),
            "not within",
        ),
        (
            format!("{simulate} rain.csv --set biology.larval_mortality=2"),
            "from 0 to 1",
        ),
        (
            format!("{simulate} rain.csv --set biology.cycle_days=0.5"),
            "1 day or more",
        ),
        (
            format!(
                "{simulate} rain.csv --set biology.female_eggs=1e9 --set climate.survival_power=1e-9 --set climate.survival_steepness=9"
            ),
            "grows past",
        ),
        (
            "simulate --species aegypti --weather rain.csv".into(),
            "neither a known species nor a file",
        ),
        (format!("{FIT} --until 2021-06-01"), "needs 10 dates"),
        (FIT.replace("catches.csv", "minus.csv"), "is not a catch"),
        (FIT.replace("catches.csv", "old.csv"), "1990-06-01"),
        (
            FIT.replace("catches.csv", "both.csv"),
            "catches.columns.catch",
        ),
    ] {
        let ran = attempt(&desk, &words);
        assert_eq!((ran.status, &*ran.stdout), (Some(2), ""), "{words}");
        assert_says(&ran.stderr, &[said]);
    }
    assert_eq!(desk.read("out/simulation.csv"), before);
}

#[test]
fn rain_of_999_mm_is_a_missing_day() {
    let desk = Desk::new();
    desk.write(
        "rain.csv",
        "date,rain\n2024-01-01,3\n2024-01-02,999\n2024-01-03,1\n",
    );
    let ran = ok(&desk, "simulate --species africanus --weather rain.csv");
    assert_says(&ran.stderr, &["1 day without it: 2024-01-02"]);
    assert_eq!(rows(&ran.stdout)[1]["rain"], "2");
}

#[test]
fn maps_and_tree_holes_do_not_share_a_folder() {
    let desk = Desk::with_sample();
    let simulate = "simulate --species furcifer --weather weather.csv --out";
    desk.run("--until density period.start=2025-03-01");
    assert_says(
        &attempt(&desk, &format!("{simulate} out")).stderr,
        &["results of `ovimap run`"],
    );
    ok(&desk, &format!("{simulate} holes"));
    assert_says(
        &desk.attempt("--out holes").stderr,
        &["results of `ovimap treehole`"],
    );
}

#[test]
fn the_map_pipeline_finds_a_tree_hole_season_from_rain_alone() {
    let desk = example();
    let days = rows(
        &ok(
            &desk,
            "simulate --species bamboo.toml --weather rain.csv --set climate.hatching_power=1.5",
        )
        .stdout,
    );
    let laid = |day: &Row| 0.95 * number(day, "nulliparous") + 0.85 * number(day, "parous");
    let mut counts = "trap,x,y,date,eggs\n".to_owned();
    for week in (366..days.len() - 8).step_by(7) {
        // A day's eggs are laid by the females of the day before.
        let eggs: f64 = days[week - 1..week + 6].iter().map(laid).sum();
        for (trap, level) in [(0, 1.0), (1, 1.0), (2, 3.0), (3, 3.0)] {
            counts += &format!(
                "{trap},{},7400000,{},{:.2}\n",
                400_000 + trap / 2 * 2000 + trap % 2,
                days[week + 7]["date"],
                level * eggs / 100.0
            );
        }
    }
    desk.write("counts.csv", counts);
    desk.write(
        "pipeline.toml",
        "traps = { path = 'counts.csv', crs = 31983 }\nweather.path = 'rain.csv'\ngrid.cell = 50\nmodel = { name = 'treehole', species = 'bamboo.toml' }",
    );
    desk.run("forecast.weeks=2");
    let fit = &desk.json("out/run.json")["fit"];
    assert_eq!(fit["models"][0]["name"], "treehole");
    assert_near(
        fit["models"][0]["parameters"]["hatching_power"]
            .as_f64()
            .unwrap(),
        1.5,
        0.1,
    );
    assert!(fit["unseen_blocks"]["r2"].as_f64().unwrap() > 0.99, "{fit}");
    let own: Vec<f64> = desk
        .table("out/tracts.csv")
        .iter()
        .filter_map(|tract| tract["capacity_own"].parse().ok())
        .collect();
    assert_near(own[0].max(own[1]) / own[0].min(own[1]), 3.0, 1e-3);
    assert!(desk.assert_tracts_keep_their_eggs("out") > 200);

    let scores: serde_json::Value = serde_json::from_str(
        &desk
            .words("evaluate pipeline.toml --only series --json")
            .succeeded()
            .stdout,
    )
    .unwrap();
    let r2 = |model: &str| scores["series"][model]["r2"].as_f64();
    assert!(
        r2("treehole") > Some(0.99) && r2("sine") < Some(0.97) && r2("lana").is_none(),
        "{scores}"
    );

    desk.edit("bamboo.toml", |text| {
        text.replace("larval_days = 10", "larval_days = 0")
    });
    assert_says(
        &desk.attempt("forecast.weeks=2").stderr,
        &["bamboo.toml, line 7", "1 day or more"],
    );
    assert_says(
        &desk
            .attempt("model.name=auto model.species=furcifer")
            .stderr,
        &["no column holds the temperature"],
    );
}
