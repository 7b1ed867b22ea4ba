//! Input that leaves a result in doubt by a factor stops the run, and its advice works. All is synthetic.

use crate::support::{Desk, assert_near, assert_says, number, rows};

#[track_caller]
fn assert_stops(desk: &Desk, words: &str, parts: &[&str]) {
    let ran = desk.attempt(&format!("--until fit grid.cell=50 {words}"));
    assert_eq!(ran.status, Some(2), "{}", ran.stderr);
    assert_says(&ran.stderr, parts);
}

fn observed(desk: &Desk, words: &str) -> f64 {
    desk.run(&format!("--until fit grid.cell=50 {words}"));
    number(&desk.table("out/series.csv")[0], "observed")
}

/// One trap with 40 eggs on each of these days after 7 January 2024.
fn collected_on(days: impl Iterator<Item = u64>) -> Desk {
    let (desk, first) = (
        Desk::with_sample(),
        chrono::NaiveDate::from_ymd_opt(2024, 1, 7).unwrap(),
    );
    let rows = days.map(|day| format!("T01,{},40\n", first + chrono::Days::new(day)));
    desk.write(
        "counts.csv",
        format!("trap,collected,eggs\n{}", String::from_iter(rows)),
    );
    desk
}

fn edit_weather(desk: &Desk, change: impl Fn(&str, f64, f64) -> (f64, f64)) {
    let day = |row: &crate::support::Row| {
        let (celsius, mm) = change(
            &row["date"],
            number(row, "temperature"),
            number(row, "rain"),
        );
        format!("{},{celsius},{mm}\n", row["date"])
    };
    desk.edit("weather.csv", |text| {
        "date,temperature,rain\n".to_owned() + &String::from_iter(rows(&text).iter().map(day))
    });
}

#[test]
fn visits_that_are_not_weekly_need_their_days_in_the_field() {
    let daily = collected_on(0..30);
    assert_stops(&daily, "", &["traps.exposure_days = 1 "]);
    assert_eq!(observed(&daily, "traps.exposure_days=1"), 280.0);

    let weeks = (0..20).chain((20..32).step_by(2));
    let changed = collected_on(weeks.map(|week| 7 * week));
    assert_stops(
        &changed,
        "",
        &["latest readings are 14 days apart", "`exposure_days`"],
    );
    changed.edit("counts.csv", |text| {
        text.replace("eggs", "eggs,exposure_days")
            .replace(",40", ",40,14")
    });
    assert_eq!(observed(&changed, ""), 20.0);

    let two_files = Desk::with_sample();
    two_files.write("a.csv", "trap,installed,collected,eggs\nT01,2024-01-07,2024-01-21,40\nT01,2024-01-21,2024-02-04,40\n");
    two_files.write("b.csv", "trap,collected,eggs\nT01,2024-02-18,40\n");
    assert_stops(
        &two_files,
        "traps.counts=['a.csv','b.csv']",
        &["b.csv", "traps.exposure_days = 14"],
    );

    let one_missed = collected_on((0..20).chain([21]).map(|week| 7 * week));
    assert_eq!(observed(&one_missed, ""), 40.0);
}

#[test]
fn a_column_that_may_date_the_installation_is_asked_about() {
    let desk = Desk::with_sample();
    desk.write(
        "counts.csv",
        "trap,ida,collected,eggs\nT01,2024-01-18,2024-01-21,30\nT01,2024-01-25,2024-01-28,30\n",
    );
    assert_stops(&desk, "", &["traps.columns.installed = \"ida\""]);
    assert_eq!(observed(&desk, "traps.columns.installed=ida"), 70.0);
}

#[test]
fn a_mark_that_may_group_thousands_is_asked_about() {
    let desk = Desk::with_sample();
    for counts in [
        "T01,2024-W02,1.234\nT01,2024-W03,2.500\n",
        "T01,2024-W02,1.234\nT01,2024-W03,41.125\nT01,2024-W04,7\nT01,2024-W05,9\n",
    ] {
        desk.write("counts.csv", format!("trap,week,eggs\n{counts}"));
        assert_stops(&desk, "", &["1.234 may be 1234", "traps.thousands_mark"]);
        assert_eq!(observed(&desk, "traps.thousands_mark=true"), 1234.0);
        assert_eq!(observed(&desk, "traps.thousands_mark=false"), 1.234);
    }
}

#[test]
fn a_coverage_of_1_among_percentages_is_asked_about() {
    let desk = Desk::with_sample();
    let simulate = |header: &str, [one, other]: [&str; 2]| {
        desk.write(
            "a.csv",
            format!("tract,start,{header}\nS01,2025-03-17,{one}\nS06,2025-03-17,{other}\n"),
        );
        desk.words("control simulate pipeline.toml --actions a.csv --weeks 4 --set grid.cell=50")
    };
    for (header, values) in [("coverage", ["1", "80"]), ("coverage (%)", ["1", "0.8"])] {
        let ran = simulate(header, values);
        assert_eq!(ran.status, Some(2));
        assert_says(&ran.stderr, &["line 2", "may be a share or a percentage"]);
    }
    let advised = simulate("coverage", ["100%", "80%"]).succeeded().stdout;
    assert_eq!(
        simulate("coverage", ["1", "0.8"]).succeeded().stdout,
        advised
    );
    assert_eq!(
        simulate("coverage", ["100", "80"]).succeeded().stdout,
        advised
    );
}

#[test]
fn a_town_in_the_south_atlantic_is_swapped_back_and_one_in_whole_degrees_refused() {
    let desk = Desk::with_sample();
    let hexagons = || {
        desk.run("--until fit grid.cell=50 tracts.path=");
        desk.read("out/tracts.csv")
    };
    let right = hexagons();
    desk.edit("traps.csv", |text| {
        text.replace("longitude,latitude", "latitude,longitude")
    });
    assert_eq!(hexagons(), right);
    desk.write(
        "traps.csv",
        "trap,longitude,latitude\nT01,-43,-23\nT02,-44,-23\n",
    );
    assert_stops(&desk, "tracts.path=", &["whole degrees"]);
}

#[test]
fn weather_of_another_place_or_in_another_unit_is_refused() {
    let desk = Desk::with_sample();
    desk.edit("weather.csv", |text| {
        format!("Latitude: 22.9\nLongitude: -43.2\n\n{text}")
    });
    assert_stops(
        &desk,
        "",
        &["km from the traps", "weather.within_km = 5090"],
    );
    desk.run("--until fit grid.cell=50 weather.within_km=5090");

    let desk = Desk::with_sample();
    edit_weather(&desk, |_, celsius, mm| {
        (celsius, (mm / 2.54).round() / 10.0)
    });
    assert_stops(&desk, "", &["weather.units.rain"]);
    desk.run("--until fit grid.cell=50 weather.units.rain=inches");
    edit_weather(&desk, |_, celsius, mm| (celsius - 20.0, 25.0 * mm));
    assert_stops(&desk, "", &["too cold for Aedes"]);
}

#[test]
fn a_month_of_zeros_for_temperature_is_a_gap() {
    let desk = Desk::with_sample();
    let last_modelled = || {
        let ran = desk.run("--until fit grid.cell=50");
        (
            number(desk.table("out/series.csv").last().unwrap(), "modelled"),
            ran.stderr,
        )
    };
    let (measured, _) = last_modelled();
    edit_weather(&desk, |day, celsius, mm| {
        (
            if day.starts_with("2025-02") {
                0.0
            } else {
                celsius
            },
            mm,
        )
    });
    let (estimated, warnings) = last_modelled();
    assert_says(&warnings, &["estimated for 28 days"]);
    assert_near(estimated, measured, 0.15);
}
