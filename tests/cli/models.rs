//! Models, forecasts and seasons, on the synthetic sample.

use gdal::{Dataset, Metadata};

use crate::support::{Desk, assert_near, assert_says, number};

fn without_rain(desk: &Desk) {
    desk.edit("weather.csv", |text| text.replacen("rain", "wind", 1));
}

#[test]
fn a_forecast_runs_on_the_weather_file_and_then_on_its_seasonal_means() {
    let desk = Desk::with_sample();
    let ran = desk.run("period.end=2025-03-01 forecast.weeks=5");
    assert_says(&ran.stdout, &["Forecast  2025-W10", "usual weather"]);
    let series = desk.table("out/series.csv");
    let tail: Vec<String> = series[75..]
        .iter()
        .map(|week| {
            ["week", "kind", "weather", "traps", "observed"]
                .map(|c| week[c].as_str())
                .join(" ")
        })
        .collect();
    assert!(tail[0].starts_with("2025-W09 fitted measured"));
    let expected = [
        "2025-W10 forecast measured 0 ",
        "2025-W11 forecast measured 0 ",
        "2025-W12 forecast seasonal 0 ",
        "2025-W13 forecast seasonal 0 ",
        "2025-W14 forecast seasonal 0 ",
    ];
    assert_eq!(tail[1..], expected);
    for week in &series {
        assert!(
            number(week, "lower") < number(week, "modelled")
                && number(week, "modelled") < number(week, "upper")
        );
    }
    let width = |week: usize| number(&series[week], "upper") / number(&series[week], "lower");
    assert!(width(80) > width(76));
    assert_eq!(desk.assert_tracts_keep_their_eggs("out"), 810);
    let map = Dataset::open(desk.path("out/eggs/2025-W14.tif")).unwrap();
    assert_eq!(
        ["KIND", "WEATHER"].map(|key| map.metadata_item(key, "").unwrap()),
        ["forecast", "seasonal"]
    );
    drop(map);

    desk.run("period.end=2025-03-01 forecast.weeks=1 allocation.scale=area");
    assert_eq!(desk.maps("out/eggs").last().unwrap(), "2025-W10.tif");
    assert_near(
        desk.raster("out/eggs/2025-W10.tif").mean(),
        number(&desk.table("out/series.csv")[76], "modelled"),
        1e-3,
    );
}

#[test]
fn capacities_compare_between_models_and_lie_in_their_intervals() {
    let desk = Desk::with_sample();
    assert_says(
        &desk.run("--until fit").stdout,
        &["weather", "seasonal", "Error on unseen weeks", "Moran's I"],
    );
    desk.run("--until fit --out weather model.name=weather");
    for (auto, weather) in desk
        .table("out/tracts.csv")
        .iter()
        .zip(desk.table("weather/tracts.csv"))
    {
        assert_near(number(auto, "capacity"), number(&weather, "capacity"), 0.03);
        assert!(
            number(auto, "capacity_low") < number(auto, "capacity")
                && number(auto, "capacity") < number(auto, "capacity_high")
        );
    }
    let fit = &desk.json("out/run.json")["fit"];
    let weights = fit["models"]
        .as_array()
        .unwrap()
        .iter()
        .map(|model| model["weight"].as_f64().unwrap());
    assert_near(weights.sum(), 1.0, 1e-12);
    assert_eq!(fit["morans_i"]["tracts"], 10);
}

#[test]
fn without_rain_auto_falls_back_and_the_weather_model_is_refused() {
    let desk = Desk::with_sample();
    without_rain(&desk);
    let refused = desk.attempt("model.name=weather");
    assert_eq!(refused.status, Some(2));
    assert_says(
        &refused.stderr,
        &["weather.csv", "needs rain", "weather.columns.rain"],
    );
    let summary = desk.run("--until fit").stdout;
    assert_says(&summary, &["Model     temperature ", "temperature alone"]);
    assert!(
        !desk.json("out/run.json")["fit"]["models"]
            .to_string()
            .contains("\"weather\"")
    );
    assert!(
        desk.json("out/run.json")["fit"]["in_sample"]["r2"]
            .as_f64()
            .unwrap()
            > 0.5
    );
}

#[test]
fn a_short_survey_falls_back_and_says_so() {
    let desk = Desk::with_sample();
    assert_says(
        &desk.run("--until fit period.end=2023-10-20").stdout,
        &["too short to compare models"],
    );
    assert_says(
        &desk.run("--until fit period.end=2024-01-20").stderr,
        &["of a typical year has never been read"],
    );
}

#[test]
fn traps_for_adults_get_the_models_adults_and_their_own_words_under_the_same_names() {
    let desk = Desk::with_sample();
    desk.run("output.last_weeks=1");
    let (files, of_eggs) = (desk.files("out"), desk.table("out/series.csv"));
    let summary = desk.run("output.last_weeks=1 traps.catch=adults").stdout;
    assert_says(&summary, &["adults per trap per week in a typical year"]);
    assert!(
        !summary
            .replace("eggs/", "")
            .replace("eggs.vrt", "")
            .contains("eggs"),
        "{summary}"
    );
    let of_adults = desk.table("out/series.csv");
    assert_eq!(desk.files("out").len(), files.len());
    assert_eq!(of_adults[30]["observed"], of_eggs[30]["observed"]);
    assert_ne!(of_adults[30]["modelled"], of_eggs[30]["modelled"]);
    // The mean map's values are the same, so this one must not be reused with its old unit.
    let map = Dataset::open(desk.path("out/density/mean.tif")).unwrap();
    assert_eq!(
        map.metadata_item("UNIT", "").unwrap(),
        "adults per trap per week"
    );
    drop(map);
    for (language, adults, eggs) in [
        ("en", "adults per trap", "eggs per trap"),
        ("pt", "adultos por armadilha", "ovos por"),
        ("es", "adultos por trampa", "huevos por"),
    ] {
        desk.run(&format!(
            "output.last_weeks=1 traps.catch=adults report.language={language}"
        ));
        for file in ["out/report.html", "out/project.qgs"] {
            let text = desk.read(file).to_lowercase();
            assert!(
                text.contains(adults) && !text.contains(eggs),
                "{language} {file}"
            );
        }
    }
}

#[test]
fn the_report_has_an_endemic_channel_once_there_is_an_earlier_year() {
    let desk = Desk::with_sample();
    desk.run("output.last_weeks=1");
    assert_says(
        &desk.read("out/report.html"),
        &["<h2>2025 against earlier years", "same date in 2023–2024."],
    );
    desk.run("output.last_weeks=1 period.end=2024-06-01");
    assert!(
        !desk
            .read("out/report.html")
            .contains("<section id=\"channel\">")
    );
}

#[test]
fn seasonal_maps_move_the_eggs_with_a_hotspot_that_has_its_season() {
    let desk = Desk::with_sample();
    // The traps of S10 find ten times the eggs from June to August.
    desk.edit("counts.csv", |text| {
        let row = |line: &str| match line.split(',').collect::<Vec<_>>()[..] {
            [trap, week, eggs]
                if trap >= "T37"
                    && ("2024-W23".."2024-W36").contains(&week)
                    && !eggs.is_empty() =>
            {
                format!("{line}0\n")
            }
            _ => format!("{line}\n"),
        };
        text.lines().map(row).collect()
    });
    let seasons = "allocation.seasonal=true seasons.wet_months=[1,2,3,4,5,9,10,11,12]";
    let in_s10 = |(x, y): (f64, f64)| x > 678_450.0 && y < 7_469_350.0;
    for scale in ["area", "tract"] {
        desk.run(&format!("{seasons} allocation.scale={scale}"));
        let peaks = [
            "density/mean_wet",
            "density/mean_dry",
            "eggs/2024-W07",
            "eggs/2024-W30",
        ];
        assert_eq!(
            peaks.map(|name| in_s10(desk.raster(&format!("out/{name}.tif")).peak())),
            [false, true, false, true]
        );
    }
    assert_eq!(desk.assert_tracts_keep_their_eggs("out"), 780);
    let tract = &desk.table("out/tracts.csv")[9];
    assert!(number(tract, "capacity_dry") > 3.0 * number(tract, "capacity_wet"));
}

#[test]
fn lanas_seasons_come_from_the_rain_or_are_asked_for() {
    let desk = Desk::with_sample();
    let words = "--until fit model.name=lana model.seasonal=true";
    assert_says(&desk.run(words).stdout, &["The wet months are 1, 2"]);
    for tract in desk.table("out/tracts.csv") {
        assert!(number(&tract, "capacity_dry") < number(&tract, "capacity_wet"));
    }
    assert_says(
        &desk
            .attempt(&format!(
                "{words} period.start=2024-01-01 period.end=2024-02-01"
            ))
            .stderr,
        &["no reading is in the dry season"],
    );
    without_rain(&desk);
    assert_says(&desk.attempt(words).stderr, &["seasons.wet_months"]);
}

#[test]
fn rain_that_ends_early_changes_nothing_in_the_model_that_uses_none() {
    let desk = Desk::with_sample();
    let lana = "model.name=lana forecast.weeks=2 --until fit";
    desk.run(lana);
    let whole = desk.read("out/series.csv");
    desk.edit("weather.csv", |text| {
        let cut = |line: &str| match line.rsplit_once(',') {
            Some((before, _)) if line.starts_with("2025") => format!("{before},\n"),
            _ => format!("{line}\n"),
        };
        text.lines().map(cut).collect()
    });
    desk.run(lana);
    assert_eq!(desk.read("out/series.csv"), whole);
}
