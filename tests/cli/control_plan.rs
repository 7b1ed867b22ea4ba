//! `ovimap control plan`, on the synthetic sample.

use std::collections::HashMap;

use gdal::Dataset;
use gdal::vector::LayerAccess;
use geo::{Distance, Geodesic, Point};

use crate::support::{Desk, Ran, Row, assert_near, assert_says, number};

#[track_caller]
pub fn plan(desk: &Desk, options: &str) -> (Ran, Vec<Row>) {
    let ran = desk.words(&format!("control plan pipeline.toml --out plan {options}"));
    (ran.succeeded(), desk.table("plan/plan.csv"))
}

/// In alphabetical order.
pub fn column(stops: &[Row], name: &str) -> Vec<String> {
    let mut cells: Vec<String> = stops.iter().map(|stop| stop[name].clone()).collect();
    cells.sort();
    cells
}

fn distance_m(a: &Row, b: &Row) -> f64 {
    let point = |row| Point::new(number(row, "longitude"), number(row, "latitude"));
    Geodesic.distance(point(a), point(b))
}

/// The sum of a run's forecasts for the next four weeks, by the column `id`.
fn forecasts(desk: &Desk, table: &str, id: &str) -> HashMap<String, f64> {
    desk.run("forecast.weeks=4 --until fit");
    let mut sums = HashMap::new();
    for row in desk
        .table(table)
        .iter()
        .filter(|row| row["week"].as_str() > "2025-W11")
    {
        *sums.entry(row[id].clone()).or_default() += number(row, "modelled");
    }
    sums
}

#[test]
fn the_stops_have_the_runs_highest_forecasts_and_no_two_share_a_focus() {
    let desk = Desk::with_sample();
    let expected = forecasts(&desk, "out/trap_weeks.csv", "trap");
    let (ran, stops) = plan(&desk, "--visits 7 --teams 2 --set control.focus_m=150");
    let header = "team,stop,trap,tract,longitude,latitude,expected_eggs,reason,area\n";
    assert!(desk.read("plan/plan.csv").starts_with(header));
    let in_first = stops.iter().filter(|stop| stop["team"] == "1").count();
    assert!(stops.len() == 7 && (3..=4).contains(&in_first));
    assert_eq!(stops[in_first]["stop"], "1");

    let eggs = |row: &Row| expected[&row["trap"]];
    for (index, stop) in stops.iter().enumerate() {
        assert_near(number(stop, "expected_eggs"), eggs(stop), 1e-6);
        assert!(
            stops[..index]
                .iter()
                .all(|other| distance_m(stop, other) > 150.0)
        );
    }
    let (least, mut reached) = (stops.iter().map(eggs).fold(f64::MAX, f64::min), 0.0);
    for trap in desk.table("traps.csv") {
        let near: Vec<_> = stops
            .iter()
            .filter(|stop| distance_m(stop, &trap) <= 150.0)
            .collect();
        assert!(eggs(&trap) < least || near.iter().any(|stop| eggs(stop) >= eggs(&trap)));
        reached += if near.is_empty() { 0.0 } else { eggs(&trap) };
    }
    let share = reached / expected.values().sum::<f64>();
    assert_near(
        number(&desk.table("plan/reach.csv")[6], "share_reached"),
        share,
        1e-6,
    );
    let said = format!("the plan reaches {:.0}%", 100.0 * share);
    assert_says(
        &ran.stdout,
        &[&said, "With 11 visits", "2025-W12 to 2025-W15"],
    );
}

#[test]
fn a_plan_with_dates_is_a_file_of_actions_whose_places_wait_their_turn() {
    let desk = Desk::with_sample();
    for (by, id) in [("traps", "trap"), ("tracts", "tract")] {
        let options = format!("--visits 3 --by {by}");
        let first = column(&plan(&desk, &options).1, id);
        let written = desk.read("plan/plan.csv");
        let again = |day: &str| {
            let dated = written
                .replace('\n', &format!(",{day}\n"))
                .replacen(day, "start", 1);
            desk.write("done.csv", dated);
            column(&plan(&desk, &format!("{options} --actions done.csv")).1, id)
        };
        // The next weeks run from 16 March to 12 April.
        for day in ["2025-02-16", "2025-04-12"] {
            assert!(
                again(day).iter().all(|place| !first.contains(place)),
                "{day}"
            );
        }
        for day in ["2025-02-15", "2025-04-13"] {
            assert_eq!(again(day), first);
        }
        assert_says(
            &desk.read("plan/report.html"),
            &["3 actions with a later start"],
        );
    }
}

#[test]
fn tracts_are_ranked_by_their_forecast_times_their_people() {
    let desk = Desk::with_sample();
    let expected = forecasts(&desk, "out/tract_weeks.csv", "tract");
    let mut ranked: Vec<_> = expected.keys().cloned().collect();
    ranked.sort_by(|a, b| expected[b].total_cmp(&expected[a]));
    let (_, stops) = plan(&desk, "--visits 1 --by tracts");
    assert_eq!([&stops[0]["tract"], &stops[0]["trap"]], [&ranked[0], ""]);
    assert_near(
        number(&stops[0], "expected_eggs"),
        expected[&ranked[0]],
        1e-6,
    );

    let mut tracts = desk.json("tracts.geojson");
    for feature in tracts["features"].as_array_mut().unwrap() {
        let rank = ranked
            .iter()
            .position(|id| feature["properties"]["tract"] == **id);
        feature["properties"]["people"] = match rank.unwrap() {
            0 => 0.into(),
            4 => "NA".into(),
            9 => 50_000.into(),
            _ => 500.into(),
        };
    }
    desk.write("tracts.geojson", tracts.to_string());
    let people = "--set tracts.path=tracts.geojson --set tracts.population=people";
    for by in ["tracts", "traps"] {
        let (ran, stops) = plan(&desk, &format!("--visits 1 --by {by} {people}"));
        assert_eq!(stops[0]["tract"], ranked[9]);
        assert_says(&ran.stderr, &["the median, 500", &ranked[4]]);
    }
    let (ran, stops) = plan(&desk, &format!("--visits 99 --by tracts {people}"));
    assert!(!column(&stops, "tract").contains(&ranked[0]));
    assert_says(&ran.stderr, &["the plan has only"]);
}

#[test]
fn an_address_appears_only_when_its_column_is_named_and_then_stays_text() {
    const ADDRESS: &str = "=Rua <b>São</b> & ]]> 7";
    let desk = Desk::with_sample();
    let with_address = |text: String| text.replace('\n', &format!(",{ADDRESS}\n"));
    desk.edit("traps.csv", |text| {
        with_address(text).replacen(ADDRESS, "address", 1)
    });
    let ran = plan(&desk, "--visits 4 --teams 2").0;
    for name in desk.files("plan").iter().filter(|name| *name != ".ovimap") {
        let bytes = std::fs::read(desk.path("plan").join(name)).unwrap();
        assert!(!String::from_utf8_lossy(&bytes).contains("Rua"), "{name}");
    }
    assert!(!ran.stdout.contains("Rua"));

    let options = "--visits 4 --teams 2 --set traps.label=address --set report.language=pt";
    let (_, stops) = plan(&desk, options);
    assert_eq!(stops[0]["label"], format!("'{ADDRESS}"));
    let page = desk.read("plan/report.html");
    assert_says(
        &page,
        &["Equipe 2", "=Rua &lt;b&gt;São&lt;/b&gt; &amp;", "lang=\"pt"],
    );
    let gpx = Dataset::open(desk.path("plan/plan.gpx")).unwrap();
    assert_eq!(gpx.layer_by_name("routes").unwrap().features().count(), 2);
    let mut waypoints = gpx.layer_by_name("waypoints").unwrap();
    assert_eq!(waypoints.features().count(), 4);
    for (waypoint, stop) in waypoints.features().zip(&stops) {
        let text = |name| waypoint.field_as_string(waypoint.field_index(name).unwrap());
        let (x, y, _) = waypoint.geometry().unwrap().get_point(0);
        assert_eq!(
            [x, y],
            [number(stop, "longitude"), number(stop, "latitude")]
        );
        assert!(text("name").unwrap().unwrap().ends_with(&stop["trap"]));
        assert!(text("desc").unwrap().unwrap().starts_with(ADDRESS));
    }
    let kml = Dataset::open(desk.path("plan/plan.kml")).unwrap();
    let placemarks = kml.layers().map(|mut team| team.features().count());
    assert!(placemarks.eq([3, 3]));
    assert_says(&desk.read("plan/plan.kml"), &["&amp;lt;b&gt;São"]);
}

#[test]
fn a_plan_writes_nothing_unless_asked_and_refuses_what_cannot_be_done() {
    let desk = Desk::with_sample();
    let (files, command) = (desk.files("."), "control plan pipeline.toml --visits");
    let [one, two] = [1, 2].map(|n| desk.words(&format!("{command} 9 --teams 3 --threads {n}")));
    assert_eq!(one.succeeded().stdout, two.stdout);
    assert_eq!(desk.files("."), files);
    let fixed = desk
        .words(&format!("{command} 2 --set preset=lana2011"))
        .succeeded();
    assert_says(&fixed.stderr, &["uses the space-time model"]);
    for (options, message) in [
        ("0", "--visits"),
        ("2 --teams 3", "3 teams cannot share 2 visits"),
        ("2 --set traps.label=street", "traps.label"),
        (
            "2 --set tracts.population=name",
            "is not a number of people",
        ),
    ] {
        let ran = desk.words(&format!("{command} {options}"));
        assert_eq!(ran.status, Some(2));
        assert_says(&ran.stderr, &[message]);
    }
}

#[test]
fn a_plan_by_tracts_visits_the_block_beside_a_hot_trap_in_the_street_and_then_passes_over_it() {
    let desk = Desk::with_sample();
    let block = |n: u32| {
        let (west, east) = (680_000 + 200 * n, 680_180 + 200 * n);
        let ring = format!(
            "[[{west},7470000],[{east},7470000],[{east},7470180],[{west},7470180],[{west},7470000]]"
        );
        format!(
            r#"{{"type":"Feature","properties":{{"tract":"B{n}"}},"geometry":{{"type":"Polygon","coordinates":[{ring}]}}}}"#
        )
    };
    let blocks = Vec::from_iter((0..12).map(block)).join(",");
    desk.write(
        "blocks.geojson",
        format!(r#"{{"type":"FeatureCollection","features":[{blocks}]}}"#),
    );
    // The trap of B5 stands 5 m east of it.
    let x = |n: u32| 680_090 + 200 * n + if n == 5 { 95 } else { 0 };
    let eggs = |n: u32, week: u32| {
        if n == 5 {
            200 + week
        } else {
            10 + (n + week) % 5
        }
    };
    let rows = (0..12).flat_map(|n| {
        (2..14)
            .map(move |week| format!("t{n},{},7470090,2024-W{week:02},{}\n", x(n), eggs(n, week)))
    });
    desk.write(
        "a.csv",
        format!("trap,x,y,week,eggs\n{}", String::from_iter(rows)),
    );
    desk.write("pipeline.toml", "traps = { path = 'a.csv', crs = 31983 }\ntracts = { path = 'blocks.geojson', crs = 31983 }\nweather.path = 'weather.csv'");
    assert_eq!(plan(&desk, "--by tracts --visits 1").1[0]["tract"], "B5");
    desk.write("done.csv", "tract,start\nB5,2024-03-28\n");
    assert_ne!(
        plan(&desk, "--by tracts --visits 1 --actions done.csv").1[0]["tract"],
        "B5"
    );
}

#[test]
fn no_route_leaves_its_town_and_a_town_without_a_team_is_named() {
    let desk = Desk::with_sample();
    // T01 to T09 move 150 km west.
    desk.edit("traps.csv", |text| {
        let moved = |line: &str| {
            if line.starts_with("T0") {
                line.replace(",-43.", ",-44.7")
            } else {
                line.to_owned()
            }
        };
        text.lines().map(|line| moved(line) + "\n").collect()
    });
    let options = "--visits 20 --set tracts.path= --set grid.cell=50 --set control.focus_m=0";
    let longest_leg_m = |stops: &[Row]| {
        let legs = stops
            .windows(2)
            .filter(|pair| pair[0]["team"] == pair[1]["team"]);
        legs.map(|pair| distance_m(&pair[0], &pair[1]))
            .fold(0.0, f64::max)
    };
    let (_, anywhere) = plan(&desk, &format!("{options} --set control.town_gap_m=500000"));
    assert!(longest_leg_m(&anywhere) > 100e3);
    for teams in [2, 3] {
        let (_, stops) = plan(&desk, &format!("{options} --teams {teams}"));
        assert!(longest_leg_m(&stops) < 2e3);
        assert_eq!(column(&stops, "trap"), column(&anywhere, "trap"));
        assert_eq!(stops[19]["team"], teams.to_string());
    }
    let (ran, stops) = plan(&desk, options);
    assert!(stops.len() == 20 && longest_leg_m(&stops) < 2e3);
    assert_says(&ran.stdout, &["too few teams for every town", "T05"]);
}

#[test]
fn sheets_and_lists_show_the_eggs_that_the_laboratory_counted() {
    let desk = Desk::with_sample();
    desk.edit("counts.csv", |text| {
        text.replace("T05,2025-W11,", "T05,2025-W11,487\n#")
            .lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| format!("{line}\n"))
            .collect()
    });
    plan(&desk, "--visits 3 --set traps.exposure_days=6");
    desk.run("traps.exposure_days=6 grid.cell=50 output.last_weeks=1");
    for page in ["plan/report.html", "out/traps.html"] {
        let page = desk.read(page);
        assert!(page.contains("487</td>") && !page.contains("568</td>"));
    }
}
