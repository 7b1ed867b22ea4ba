//! Small synthetic surveys whose right answers are known.

use chrono::{Days, NaiveDate};

use crate::support::{Desk, assert_near, assert_says, number};

const WEST: f64 = 680_000.0;
const SOUTH: f64 = 7_470_000.0;
/// The first day of epidemiological 2024-W01, counted from the weather's first.
const FIRST: usize = 365;

fn date(day: usize) -> NaiveDate {
    NaiveDate::from_ymd_opt(2022, 12, 31).unwrap() + Days::new(day as u64)
}

fn celsius(day: usize) -> f64 {
    24.0 + 4.0 * (day as f64 * std::f64::consts::TAU / 365.0).cos()
}

/// Tracts 1, 2, … of `width` × `height` m in a row from west to east, weather, and a pipeline for
/// `readings`, which are CSV rows under `header`.
fn town(tracts: usize, (width, height): (f64, f64), header: &str, readings: &[String]) -> Desk {
    let desk = Desk::new();
    let tract = |index: usize| {
        let (west, north) = (WEST + index as f64 * width, SOUTH + height);
        let ring = [
            [west, SOUTH],
            [west + width, SOUTH],
            [west + width, north],
            [west, north],
            [west, SOUTH],
        ];
        serde_json::json!({"type": "Feature", "properties": {"id": index + 1},
            "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let features: Vec<_> = (0..tracts).map(tract).collect();
    desk.write(
        "tracts.json",
        serde_json::json!({"type": "FeatureCollection", "features": features}).to_string(),
    );
    let days: Vec<_> = (0..800)
        .map(|day| format!("{},{}", date(day), celsius(day)))
        .collect();
    desk.write(
        "weather.csv",
        format!("date,temperature\n{}", days.join("\n")),
    );
    desk.write("traps.csv", format!("{header}\n{}", readings.join("\n")));
    desk.write(
        "pipeline.toml",
        "traps = { path = 'traps.csv', crs = 'EPSG:31983' }\n\
         tracts = { path = 'tracts.json', crs = 'EPSG:31983' }\n\
         weather.path = 'weather.csv'\n",
    );
    desk
}

/// Daily laying at capacity `c`, by Euler's method on the paper's equations. It shares no code
/// with the product, and does not assume that laying is proportional to `c`.
fn laying(c: f64, later_code: bool) -> Vec<f64> {
    let [mut e, mut l, mut p, mut w] = [c / 2.0, 0.0, 0.0, 0.0];
    let day = |day| {
        let (t, k) = (celsius(day), celsius(day) + 273.15);
        let rate = |r: f64, a: f64, h: f64, half: f64| {
            r * k / 298.0 * (a / 1.987 * (1.0 / 298.0 - 1.0 / k)).exp()
                / (1.0 + (h / 1.987 * (1.0 / half - 1.0 / k)).exp())
        };
        let s1 = rate(0.24, 10798.0, 100000.0, 14184.0);
        let s2 = rate(0.2088, 26018.0, 55990.0, 304.6);
        let s3 = rate(0.384, 14931.0, -472379.0, 148.0);
        let (mut laid, dt) = (0.0, 0.002);
        for _ in 0..500 {
            let (b, x) = if later_code {
                (1.0, e)
            } else {
                (-0.0176 * t * t + 0.8714 * t - 9.7903, l)
            };
            let flux = b * 0.5 * w * (1.0 - x / c).max(0.0);
            [e, l, p, w] = [
                e + dt * (flux - (s1 + 0.01) * e),
                l + dt * (s1 * e - (s2 + 1.0 / 3.0) * l),
                p + dt * (s2 * l - (s3 + 1.0 / 70.0) * p),
                w + dt * (s3 * p - w / 17.5),
            ];
            laid += dt * flux;
        }
        laid
    };
    (0..800).map(day).collect()
}

/// A map without seams cannot quite keep a sevenfold jump at a tract's edge, as docs/methods/maps.md says.
const SEAMLESS_TOLERANCE: f64 = 0.08;
const PLANTED: [f64; 3] = [60.0, 410.0, 175.0];

/// Three traps in each of three tracts, out for 5, 7 or 10 days every second week.
fn noise_free(later_code: bool) -> Desk {
    let mut readings = Vec::new();
    for (tract, capacity) in PLANTED.into_iter().enumerate() {
        let laid = laying(capacity, later_code);
        for (trap, days) in [5, 7, 10].into_iter().enumerate() {
            let (x, y) = (
                WEST + 300.0 * tract as f64 + 60.0 + 90.0 * trap as f64,
                SOUTH + 100.0,
            );
            for from in (FIRST..FIRST + 370).step_by(14) {
                let eggs = laid[from..from + days].iter().sum::<f64>() / 7.0;
                readings.push(format!(
                    "{tract}-{trap},{x},{y},{},{},{eggs}",
                    date(from),
                    date(from + days)
                ));
            }
        }
    }
    town(
        3,
        (300.0, 200.0),
        "trap,x,y,installed,collected,eggs",
        &readings,
    )
}

#[test]
fn planted_capacities_are_recovered_in_both_variants_by_both_methods() {
    for (later_code, variant) in [
        (false, ""),
        (true, "model.crowding=eggs model.laying=constant"),
    ] {
        let desk = noise_free(later_code);
        for (method, local) in [
            ("least-squares", false),
            ("monte-carlo", false),
            ("least-squares", true),
        ] {
            desk.run(&format!(
                "--until fit model.name=lana fit.local={local} fit.method={method} {variant}"
            ));
            let tracts = desk.table("out/tracts.csv");
            assert_eq!(tracts.len(), 3);
            for (tract, planted) in tracts.iter().zip(PLANTED) {
                assert_near(number(tract, "capacity_own"), planted, 0.005);
                assert_near(
                    number(tract, "capacity"),
                    planted,
                    if local { SEAMLESS_TOLERANCE } else { 0.005 },
                );
            }
            let area = desk.json("out/run.json")["fit"]["area_capacity"]
                .as_f64()
                .unwrap();
            assert_near(area, 215.0, 0.005);
        }
    }
}

#[test]
fn under_auto_a_capacity_is_the_tracts_eggs_in_a_typical_year() {
    let desk = noise_free(false);
    for (local, tolerance) in [(false, 0.02), (true, SEAMLESS_TOLERANCE)] {
        desk.run(&format!("--until fit fit.local={local}"));
        for (tract, planted) in desk.table("out/tracts.csv").iter().zip(PLANTED) {
            let yearly = laying(planted, false)[FIRST..FIRST + 365]
                .iter()
                .sum::<f64>()
                / 365.0;
            assert_near(number(tract, "capacity_own"), yearly, 0.02);
            assert_near(number(tract, "capacity"), yearly, tolerance);
        }
    }
}

#[test]
fn an_off_centre_hotspot_on_a_wide_grid_lands_in_its_cell() {
    // Past the first tile on both axes, and unlike its mirror images and its transpose.
    let hot = (WEST + 3805.0, SOUTH + 605.0);
    let mut readings = Vec::new();
    for (column, row) in (0..26).flat_map(|column| (0..17).map(move |row| (column, row))) {
        let (x, y) = (
            WEST + 5.0 + 200.0 * f64::from(column),
            SOUTH + 5.0 + 200.0 * f64::from(row),
        );
        let eggs = 2.0 + 500.0 * (-((x - hot.0).hypot(y - hot.1) / 300.0).powi(2)).exp();
        readings.push(format!("{x},{y},2024-W07,{eggs}"));
    }
    let desk = town(1, (5100.0, 3300.0), "x,y,week,eggs", &readings);
    for words in [
        "",
        "density.method=fixed density.radius=450",
        "density.method=terraview allocation.method=sweep",
    ] {
        desk.run(words);
        for name in ["density/mean", "observed/2024-W07", "eggs/2024-W07"] {
            let map = desk.raster(&format!("out/{name}.tif"));
            assert_eq!(
                (map.size, map.transform),
                ((510, 330), [WEST, 10.0, 0.0, SOUTH + 3300.0, 0.0, -10.0])
            );
            // The space-time model's splines may put a peak in the next cell.
            let cells = f64::from(
                words != "density.method=terraview allocation.method=sweep"
                    && name.starts_with("eggs"),
            );
            let (x, y) = map.peak();
            assert!(
                (x - hot.0).abs().max((y - hot.1).abs()) <= 10.0 * cells,
                "{words} {name}: {x} {y}"
            );
        }
    }
}

#[test]
fn the_series_scales_to_seven_days_and_never_takes_unread_for_zero() {
    let readings = [
        "a,680050,7470050,2024-01-07,2024-01-14,10",
        "b,680100,7470050,2024-01-03,2024-01-17,40",
        "c,680150,7470050,2024-01-07,2024-01-14,0",
        "d,680150,7470150,2024-01-07,2024-01-14,",
        "a,680050,7470050,,2024-01-31,6",
        "a,680050,7470050,2024-01-28,2024-01-31,1",
        "a,680050,7470050,2024-01-31,2024-02-04,2",
    ];
    let desk = town(
        5,
        (300.0, 200.0),
        "trap,x,y,installed,collected,eggs",
        &readings.map(String::from),
    );
    assert_says(&desk.run("").stderr, &["1 reading fell in the same week"]);
    let shown: Vec<String> = (desk.table("out/series.csv").iter())
        .map(|week| {
            ["week", "start", "end", "traps", "observed", "ipo", "ido"]
                .map(|c| week[c].as_str())
                .join(" ")
        })
        .collect();
    let expected = [
        "2024-W02 2024-01-07 2024-01-13 3 10 66.6666667 25",
        "2024-W03 2024-01-14 2024-01-20 0   ",
        "2024-W04 2024-01-21 2024-01-27 1 6 100 6",
        "2024-W05 2024-01-28 2024-02-03 1 3 100 3",
    ];
    assert_eq!(shown, expected);
    assert_eq!(
        desk.maps("out/observed"),
        ["2024-W02.tif", "2024-W04.tif", "2024-W05.tif"]
    );
    assert_eq!(desk.maps("out/eggs").len(), 4);
    let tracts = desk.table("out/tracts.csv");
    let bases: Vec<_> = tracts.iter().map(|tract| tract["basis"].as_str()).collect();
    assert_eq!(
        bases,
        [
            "traps",
            "neighbours",
            "neighbours",
            "unsurveyed",
            "unsurveyed"
        ]
    );
    assert_eq!(desk.table("out/tract_weeks.csv").len(), 3 * 4);
    assert_eq!(desk.raster("out/density/mean.tif").size, (65, 20));

    desk.run("period.weeks=iso");
    assert_eq!(desk.table("out/series.csv")[0]["start"], "2024-01-08");
}

#[test]
fn a_lone_trap_and_a_survey_without_eggs_still_give_finite_maps() {
    for eggs in [0.0, 12.0] {
        let desk = town(
            1,
            (300.0, 200.0),
            "trap,x,y,week,eggs",
            &[format!("a,680050,7470050,2024-W07,{eggs}")],
        );
        for words in ["", "preset=lana2011"] {
            desk.run(words);
            for name in ["density/mean", "observed/2024-W07", "eggs/2024-W07"] {
                assert_near(desk.raster(&format!("out/{name}.tif")).mean(), eggs, 1e-3);
            }
        }
    }
}
