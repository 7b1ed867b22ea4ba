//! The setting that a message suggests is one that works: each is copied from the message and applied.

use crate::support::{Desk, Ran, assert_says};

/// The `key = value` settings in the first sentence of `message` that has any.
fn suggested(message: &str) -> Vec<String> {
    let setting = |sentence: &str, at: usize| {
        let key = sentence[..at].rsplit(' ').next()?;
        let rest = &sentence[at + 3..];
        let end = match rest.chars().next()? {
            '"' => rest[1..].find('"')? + 2,
            '[' => rest.find(']')? + 1,
            _ => rest
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(rest.len()),
        };
        key.contains('.').then(|| format!("{key}={}", &rest[..end]))
    };
    let of_sentence = |sentence: &str| {
        Vec::from_iter(
            sentence
                .match_indices(" = ")
                .filter_map(|(at, _)| setting(sentence, at)),
        )
    };
    let mut sentences = message
        .split('\n')
        .flat_map(|line| line.split(". "))
        .map(of_sentence);
    sentences
        .find(|settings| !settings.is_empty())
        .expect(message)
}

/// Runs `command`, follows its advice, and runs it again. `column` fills in a name that is left to the user.
#[track_caller]
fn follow(files: &[(&str, &str)], command: &str, column: &str) -> Ran {
    let desk = Desk::new();
    files.iter().for_each(|(name, text)| desk.write(name, text));
    desk.write("p.toml", "traps = { path = 't.csv', counts = 'c.csv' }");
    let first = desk.words(command);
    let mut args = Vec::from_iter(command.split(' ').map(String::from));
    let settings = suggested(&first.stderr);
    args.extend(
        settings
            .iter()
            .map(|setting| format!("--set={}", setting.replace('…', column))),
    );
    let second = desk.ok(&Vec::from_iter(args.iter().map(String::as_str)));
    let key = settings[0].split('=').next().unwrap();
    assert!(
        !second.stderr.contains(&format!("{key} =")),
        "{}",
        second.stderr
    );
    second
}

const TRAPS: (&str, &str) = ("t.csv", "trap,lon,lat\n1,-43.2,-22.9\n2,-43.21,-22.9\n");

#[test]
fn advice_about_counts_works() {
    let cases = [
        (
            "trap,town,week,eggs\n1,A,2024-W01,1\n2,A,2024-W01,2\n1,B,2024-W01,30\n2,B,2024-W01,40\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "trap,species,week,eggs\n1,aegypti,2024-W01,1\n1,other,2024-W01,30\n2,aegypti,2024-W01,2\n2,other,2024-W01,40\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "trap,row,week,eggs\n1,a,2024-W01,1\n1,b,2024-W01,30\n2,c,2024-W01,2\n2,d,2024-W01,40\n",
            "",
            "2 readings, 73 eggs",
        ),
        (
            "trap,date,eggs\n1,2024-01-15,1\n2,2024-01-15,2\n2,2024,9\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "house,week,eggs\n1,2024-W01,1\n2,2024-W01,2\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "trap,week,total\n1,2024-W01,1\n2,2024-W01,2\n",
            "total",
            "2 readings, 3 eggs",
        ),
        (
            "trap,when,eggs\n1,2024-01-15,1\n1,2024-01-22,2\n",
            "when",
            "2 readings, 3 eggs",
        ),
        (
            "trap,collected,eggs\n1,2024-01-15,1\n1,2024-02-12,2\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "trap,date,se,eggs\n1,2024-04-15,202416,1\n2,2024-04-19,202416,2\n",
            "",
            "2024-W16 to 2024-W16",
        ),
    ];
    for (counts, column, part) in cases {
        let ran = follow(&[TRAPS, ("c.csv", counts)], "check p.toml", column);
        assert_says(&ran.stdout, &[part]);
    }
}

#[test]
fn advice_about_weather_works() {
    let cases = [
        (
            "station,date,temp\nA,2024-01-01,20\nB,2024-01-01,30\n",
            "",
            "2024-01-01,20,",
        ),
        ("year,nth,temp\n2024,32,20\n", "nth", "2024-02-01,20,"),
        ("when,temp\n2024-01-01,20\n", "when", "2024-01-01,20,"),
        ("date,air\n2024-01-01,20\n", "air", "2024-01-01,20,"),
        (
            "date,temp,rain north,rain south\n2024-01-01,20,3,4\n",
            "",
            "2024-01-01,20,3",
        ),
    ];
    for (weather, column, row) in cases {
        let ran = follow(&[("w.csv", weather)], "inspect weather w.csv", column);
        assert_says(&ran.stdout, &[row]);
    }
}

/// Each case is a file, what the message must name, the settings that a reader would then give, and a part
/// of the right result.
#[track_caller]
fn assert_cured(kind: &str, cases: &[(&str, &str, &str, &str)]) {
    for (file, named, settings, expected) in cases {
        let desk = Desk::new();
        desk.write("f.txt", file);
        assert_says(&desk.inspect(&format!("{kind} f.txt")).stderr, &[named]);
        let cured = desk
            .inspect(&format!("{kind} f.txt {settings}"))
            .succeeded();
        assert_says(&cured.stdout, &[expected]);
        assert!(!cured.stderr.contains(named), "{}", cured.stderr);
    }
}

#[test]
fn a_setting_whose_value_is_left_to_the_user_cures_counts() {
    assert_cured(
        "counts",
        &[
            (
                "trap,date,eggs\na,01/02/2024,1\n",
                "traps.date_order",
                "traps.date_order=mdy",
                "a,2023-W52,1",
            ),
            (
                "trap,week,eggs\na,7,1\n",
                "traps.year",
                "traps.year=2024",
                "a,2024-W07,1",
            ),
            (
                "trap,season,week,eggs\na,2024,7,1\n",
                "traps.columns.year",
                "traps.columns.year=season",
                "a,2024-W07,1",
            ),
            (
                "trap,SE1,SE2,SE3\na,1,2,3\n",
                "traps.year",
                "traps.year=2024",
                "a,2024-W03,3",
            ),
            (
                "trap,week,eggs\na,2024-W07,1\nb,2024-W07,x\n",
                "traps.missing",
                "traps.missing=x",
                "a,2024-W07,1",
            ),
            (
                "trap,week,eggs\na,2026-W53,1\n",
                "period.weeks",
                "period.weeks=iso",
                "a,2026-W53,1",
            ),
            (
                "trap,week,eggs,EGGS\na,2024-W07,1,2\n",
                "traps.columns.eggs",
                "traps.columns.eggs=EGGS",
                "a,2024-W07,2",
            ),
            (
                "trap,week,eggs found\na,2024-W07,1\n",
                "traps.columns.eggs",
                "traps.columns.eggs=eggs_found",
                "a,2024-W07,1",
            ),
            (
                "house,week,eggs\na,2024-W07,1\n",
                "traps.columns.id",
                "traps.columns.id=house",
                "a,2024-W07,1",
            ),
        ],
    );
}

#[test]
fn a_setting_whose_value_is_left_to_the_user_cures_places() {
    let square = r#"{"features": [{"type": "Feature", "properties": {"key": "K"}, "geometry": {"type": "Polygon",
        "coordinates": [[[680000, 7470000], [680100, 7470000], [680100, 7470100], [680000, 7470000]]]}}]}"#;
    let both = "tracts.crs=EPSG:31983 tracts.id=key";
    assert_cured(
        "tracts",
        &[
            (square, "tracts.crs", both, "K,"),
            (square, "tracts.id", both, "K,"),
        ],
    );
    assert_cured(
        "traps",
        &[
            (
                "trap,x,y\na,680000,7470000\n",
                "traps.crs",
                "traps.crs=EPSG:31983",
                "a,680000,7470000",
            ),
            (
                "trap,across,up\na,-43.2,-22.9\n",
                "traps.columns.x",
                "traps.columns.x=across traps.columns.y=up",
                "a,-43.2,-22.9",
            ),
        ],
    );
}

#[test]
fn a_setting_whose_value_is_left_to_the_user_cures_weather() {
    let hours = |days: u32, header: &str, mm: u32| {
        let hour = |n: u32| format!("2024-01-{:02},{},25,{mm}\n", 1 + n / 24, n % 24);
        format!(
            "date,{header},temp,rain\n{}",
            String::from_iter((0..24 * days).map(hour))
        )
    };
    let rate = "weather.units.rain=mm/day";
    assert_cured(
        "weather",
        &[
            (
                &hours(20, "hour", 6),
                "\"mm/day\"",
                rate,
                "2024-01-20,25,6\n",
            ),
            (
                &hours(2, "hour", 1),
                "weather.utc_offset",
                "weather.utc_offset=0",
                "2024-01-02,25,24\n",
            ),
            (
                &hours(2, "clock", 1)
                    .replace(",5,25", ",5,26")
                    .replace(",6,25", ",6,24"),
                "weather.columns.hour",
                "weather.columns.hour=clock",
                "2024-01-02,25,24\n",
            ),
            (
                "date,gauge,temp\n2024-01-01,A,20\n2024-01-01,B,30\n",
                "weather.columns.station",
                "weather.columns.station=gauge weather.station=B",
                "2024-01-01,30,",
            ),
            (
                "date,temp\n01/02/2024,20\n",
                "weather.date_order",
                "weather.date_order=dmy",
                "2024-02-01,20,",
            ),
            (
                "date,temp\n2024-01-01,20\n2024-01-02,x\n",
                "weather.missing",
                "weather.missing=x",
                "2024-01-01,20,",
            ),
            (
                "date,temp,rain\n2024-01-01,20,-1\n",
                "weather.missing",
                "weather.missing=-1",
                "2024-01-01,20,\n",
            ),
            (
                "date,temp\n2024-01-01,77\n",
                "weather.units.temperature",
                "weather.units.temperature=fahrenheit",
                "2024-01-01,25,",
            ),
            (
                "date,temp,rain\n2024-01-01,77.0,2.5\n",
                "weather.units.rain",
                "weather.units.rain=inches",
                "2024-01-01,25,63.5",
            ),
            (
                "date,temp,rain\n2024-01-01,20,2010\n",
                "weather.units.rain",
                "weather.units.rain=tenths",
                "2024-01-01,20,201",
            ),
            (
                "season,week,temp\n2024,2,20\n",
                "weather.columns.year",
                "weather.columns.year=season",
                "2024-01-07,20,",
            ),
        ],
    );
}

#[test]
fn advice_about_actions_works() {
    let desk = Desk::with_sample();
    let simulate = |settings: &str| {
        desk.words(&format!(
            "control simulate pipeline.toml --actions a.csv --weeks 4 --set grid.cell=50 {settings}"
        ))
    };
    let trap = desk.table("traps.csv").remove(0);
    let place = format!("{},{}", trap["longitude"], trap["latitude"]);
    desk.write(
        "a.csv",
        format!("start,longitude,latitude,radius_m\n2025-03-17,{place},200\n"),
    );
    let right = simulate("").succeeded().stdout;
    desk.write(
        "a.csv",
        format!("when,longitude,latitude\n2025-03-17,{place}\n"),
    );
    assert_says(&simulate("").stderr, &["actions.columns.start"]);
    let named = "--set actions.columns.start=when";
    assert_says(&simulate(named).stderr, &["actions.radius_m"]);
    assert_eq!(
        simulate(&format!("{named} --set actions.radius_m=200"))
            .succeeded()
            .stdout,
        right
    );
}
