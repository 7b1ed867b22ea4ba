//! When a reading was taken, for how long, and whether it was taken at all. The tables are synthetic.

use crate::support::{Desk, assert_near, assert_says, number, rows};

/// Each reading as `week=eggs`, and the messages.
fn inspect(table: &str, settings: &str) -> (String, String) {
    let desk = Desk::new();
    desk.write("counts.csv", table);
    let ran = desk
        .inspect(&format!("counts counts.csv {settings}"))
        .succeeded();
    let readings = rows(&ran.stdout)
        .into_iter()
        .map(|row| format!("{}={}", row["week"], row["eggs"]));
    (Vec::from_iter(readings).join(" "), ran.stderr)
}

/// The first row of `series.csv` for a table of one trap in the sample's town, and the warnings.
fn first_week(header: &str, rows: &[&str], settings: &str) -> (crate::support::Row, String) {
    let desk = Desk::with_sample();
    let rows: String = rows.iter().map(|row| format!("T01,{row}\n")).collect();
    desk.write("counts.csv", format!("trap,{header}\n{rows}"));
    let ran = desk.run(&format!("--until fit grid.cell=50 {settings}"));
    (desk.table("out/series.csv").remove(0), ran.stderr)
}

#[test]
fn weeks_put_swapped_days_and_months_right() {
    let table = "trap,installed,week,eggs\na,2024-07-01,202402,1\na,2024-01-14,202403,2\na,2024-04-02,202406,3\n";
    let (readings, messages) = inspect(table, "");
    assert_eq!(readings, "2024-W02=1 2024-W03=2 2024-W06=3");
    assert_says(
        &messages,
        &["swapped in 2 dates", "2024-07-01 is taken as 2024-01-07"],
    );
}

#[test]
fn weeks_settle_an_order_of_day_and_month_that_no_date_shows() {
    for (week, expected) in [(36, "2024-W36=1"), (6, "2024-W07=1")] {
        let table = format!("trap,installed,week,eggs\na,02/09/2024,{week},1\n");
        assert_eq!(inspect(&table, "").0, expected);
    }
}

#[test]
fn a_week_at_new_year_goes_to_the_year_of_its_neighbours() {
    let weeks = |labels: &str| {
        let rows: String = labels
            .split(' ')
            .map(|label| format!("a,{label},0\n"))
            .collect();
        let (readings, messages) = inspect(&format!("trap,year,week,eggs\n{rows}"), "");
        (
            readings.replace("=0", ""),
            messages.contains("other end of that year"),
        )
    };
    let moved = |labels: &str| (labels.to_owned(), true);
    assert_eq!(
        weeks("2024,52 2024,1 2025,2"),
        moved("2024-W52 2025-W01 2025-W02")
    );
    assert_eq!(
        weeks("2024,1 2024,51 2024,52"),
        moved("2025-W01 2024-W51 2024-W52")
    );
    assert_eq!(
        weeks("2024,1 2024,2 2024,52 2024,1"),
        moved("2024-W01 2024-W02 2024-W52 2025-W01")
    );
    assert_eq!(
        weeks("2021,53 2021,1 2021,2"),
        moved("2020-W53 2021-W01 2021-W02")
    );
    assert_eq!(
        weeks("2020,53 2020,1 2021,2"),
        moved("2020-W53 2021-W01 2021-W02")
    );
    let whole_year = "2024,1 2024,2 2024,51 2024,52";
    assert!(!weeks(&format!("{whole_year} {whole_year}")).1);
}

#[test]
fn a_constant_offset_is_one_short_note_and_agreement_none() {
    let table = |first: u32| {
        let row = |n: u32| format!("a,2024-01-{:02},{},1\n", 7 + 7 * n, first + n);
        format!(
            "trap,installed,week,eggs\n{}",
            String::from_iter((0..3).map(row))
        )
    };
    assert!(!inspect(&table(2), "").1.contains("warning"));
    let (readings, messages) = inspect(&table(1), "");
    assert_eq!(readings, "2024-W02=1 2024-W03=1 2024-W04=1");
    assert_eq!(messages.matches("warning").count(), 1);
    assert_says(&messages, &["1 week behind its dates"]);
}

#[test]
fn the_files_weeks_keep_the_exposure_that_its_dates_give() {
    let rows = ["2024-01-11,2024-01-16,2024-W02,50"];
    let (week, _) = first_week(
        "installed,collected,se,eggs",
        &rows,
        "traps.columns.week=se",
    );
    assert_eq!((&*week["week"], &*week["observed"]), ("2024-W02", "70"));
}

#[test]
fn visits_a_fortnight_apart_need_their_exposure() {
    let rows = ["2024-01-21,14,40", "2024-02-04,14,40", "2024-02-18,14,40"];
    let desk = Desk::with_sample();
    desk.write(
        "counts.csv",
        format!("trap,collected,n,eggs\nT01,{}\n", rows.join("\nT01,")),
    );
    let ran = desk.attempt("--until density");
    assert_eq!(ran.status, Some(2));
    assert_says(&ran.stderr, &["14 days apart", "traps.exposure_days = 14"]);
    assert_says(
        &desk.inspect("counts counts.csv").succeeded().stderr,
        &["a run would stop"],
    );
    for (header, settings, eggs) in [
        ("collected,n,eggs", "traps.exposure_days=14", "20"),
        ("collected,n,eggs", "traps.exposure_days=7", "40"),
        ("collected,Days in the field,eggs", "", "20"),
    ] {
        let (week, warnings) = first_week(header, &rows, settings);
        assert_eq!(
            (&*week["observed"], warnings.contains("exposure")),
            (eggs, false)
        );
    }
    let (week, _) = first_week("2024-W02,2024-W04", &["40,40"], "traps.exposure_days=14");
    assert_eq!((&*week["week"], &*week["observed"]), ("2024-W02", "20"));
}

#[test]
fn the_indices_are_from_eggs_as_counted() {
    let desk = Desk::with_sample();
    let rows = [("T01", 30), ("T02", 0), ("T03", 60)]
        .map(|(id, eggs)| format!("{id},2024-01-08,2024-01-13,{eggs}\n"));
    desk.write(
        "counts.csv",
        format!("trap,installed,collected,eggs\n{}", rows.concat()),
    );
    desk.run("--until fit grid.cell=50");
    let week = &desk.table("out/series.csv")[0];
    for (column, expected) in [
        ("observed", 42.0),
        ("ipo", 200.0 / 3.0),
        ("ido", 45.0),
        ("idv", 30.0),
    ] {
        assert_near(number(week, column), expected, 1e-5);
    }
}

#[test]
fn a_note_that_the_trap_was_lost_makes_its_reading_unread() {
    let table = "trap,week,eggs,Observações\na,2024-W01,0,paleta extraviada\nb,2024-W01,7,sem alteração\n\
        c,2024-W01,0,cão bravo\nd,2024-W01,broken,\n";
    let (readings, messages) = inspect(table, "");
    assert_eq!(readings, "2024-W01=7 2024-W01=0");
    assert_says(&messages, &["line 2", "a note says"]);
    assert_eq!(inspect(table, "traps.unread=bravo").0, "2024-W01=7");

    let rows = ["2024-W02,0,dry", "2024-W03,5,"];
    let (week, warnings) = first_week("week,eggs,notes", &rows, "");
    assert_eq!(week["week"], "2024-W03");
    assert_says(&warnings, &["left out 1 reading of 1 trap because a note"]);
}

#[test]
fn headers_are_found_with_dots_and_more_words() {
    for table in [
        "Trap.ID.code,Date.trap.was.set,Date.trap.was.retrieved,N.eggs.Aedes,N.eggs.Aedes.per.day\na,2024-01-01,2024-01-15,28,2\n",
        "Clave de la ovitrampa,Fecha de colocación de la papeleta,Fecha de retiro de la papeleta,Huevos rotos,Total de huevos contados\n\
         v1,v2,v3,v4,v5\na,2024-01-01,2024-01-15,1,28\n",
    ] {
        assert_eq!(inspect(table, "").0, "2024-W02=28", "{table}");
    }
}

#[test]
fn a_column_of_adults_is_read_only_for_traps_that_catch_them() {
    let table = "trap,week,eggs,males,Ae. aegypti females\na,2024-W01,30,2,5\n";
    assert_eq!(inspect(table, "").0, "2024-W01=30");
    assert_eq!(inspect(table, "traps.catch=adults").0, "2024-W01=5");
}

#[test]
fn three_decimals_follow_the_files_other_numbers() {
    let table = |others: &str, eggs: &str| {
        format!(
            "trap;lon;lat;week;eggs\na;{others};2024-W01;{eggs}\nb;{others};2024-W01;12\nc;{others};2024-W01;640\n"
        )
    };
    let first = |table: String| inspect(&table, "").0.split(' ').next().unwrap().to_owned();
    assert_eq!(first(table("-43.2051;-22.9", "41.125")), "2024-W01=41.125");
    let in_doubt = table("-43.2051;-22.9", "1.125").replace("640", "6");
    let desk = Desk::new();
    desk.write("counts.csv", &in_doubt);
    assert_eq!(desk.inspect("counts counts.csv").status, Some(2));
    assert_says(
        &inspect(&in_doubt, "traps.thousands_mark=false").0,
        &["2024-W01=1.125"],
    );
    assert_eq!(first(table("-43,2051;-22,9", "1.125")), "2024-W01=1125");
    assert_eq!(first(table("-43.2051;-22.9", "1.125")), "2024-W01=1125");
}

#[test]
fn an_empty_page_among_others_is_no_error() {
    let desk = Desk::new();
    desk.write(
        "1.json",
        r#"[{"trap": "a", "week": "2024-W01", "eggs": 3}]"#,
    );
    for empty in ["[]", "{\"results\": [], \"count\": 1}"] {
        desk.write("2.json", empty);
        let ran = desk.inspect("counts 1.json 2.json").succeeded();
        assert_eq!(
            (rows(&ran.stdout).len(), ran.stderr.contains("warning")),
            (1, false)
        );
        assert_says(&desk.inspect("counts 2.json").stderr, &["no rows"]);
    }
}

#[test]
fn check_accepts_what_a_run_until_density_does() {
    let desk = Desk::with_sample();
    desk.write("once.csv", "trap,eggs\nT01,3\nT02,9\n");
    desk.write("windy.csv", "date,wind\n2024-01-01,3\n");
    for (words, part) in [
        ("--set weather.path=", "weather.path is not set"),
        ("--set traps.counts=once.csv", "no dates"),
        ("--set weather.path=windy.csv --until density", ""),
    ] {
        let ran = desk
            .words(&format!("check pipeline.toml {words}"))
            .succeeded();
        assert_says(&ran.stderr, &[part]);
    }
    assert_eq!(
        desk.words("check pipeline.toml --set weather.path=windy.csv")
            .status,
        Some(2)
    );
}

#[test]
fn a_dbf_is_read_in_the_code_page_that_it_states() {
    let dbf = |driver: u8, id: &[u8]| {
        let mut bytes = vec![0; 97];
        (bytes[4], bytes[8], bytes[10], bytes[29], bytes[96]) = (1, 97, 12, driver, b'\r');
        bytes[32..36].copy_from_slice(b"trap");
        bytes[64..68].copy_from_slice(b"eggs");
        (bytes[43], bytes[48], bytes[75], bytes[80]) = (b'C', 10, b'N', 1);
        [&bytes, &b" "[..], id, &b" ".repeat(10 - id.len()), b"3"].concat()
    };
    let cases: [(&str, u8, &[u8], &str); 8] = [
        ("850", 0, b"Jo\xc6o", "João"),
        ("", 2, b"Jo\xc6o", "João"),
        ("ANSI 1251", 2, b"\xd1\xee\xf7\xe8", "Сочи"),
        ("88592", 0, b"Gy\xf5r", "Győr"),
        ("", 200, b"Gy\xf5r", "Győr"),
        // These two bytes are also a letter in UTF-8.
        ("CP936", 0, b"\xc9\xb3", "沙"),
        ("", 0, "João".as_bytes(), "João"),
        ("", 0, b"Jo\xe3o", "João"),
    ];
    for (cpg, driver, bytes, id) in cases {
        let desk = Desk::new();
        desk.write("a.dbf", dbf(driver, bytes));
        if !cpg.is_empty() {
            desk.write("a.cpg", cpg);
        }
        assert_eq!(
            rows(&desk.inspect("counts a.dbf").succeeded().stdout)[0]["trap"],
            id,
            "{cpg}"
        );
    }
}

#[test]
fn a_failed_trap_is_no_zero_and_its_status_outranks_a_remark() {
    let unread = |rows: &[&str]| {
        let desk = Desk::new();
        let line = |(week, row)| format!("a,-43.2,-22.9,2024-W0{week},{row}\n");
        let lines = String::from_iter((1..).zip(rows).map(line));
        desk.write(
            "t.csv",
            format!("trap,lon,lat,week,trap status,comment,eggs\n{lines}"),
        );
        desk.write(
            "pipeline.toml",
            "traps = { path = 't.csv', unread = ['dog'] }",
        );
        desk.run("--until density grid.cell=100");
        let weeks = desk.maps("out/observed");
        let is_unread = |week: &usize| !weeks.contains(&format!("2024-W0{week}.tif"));
        Vec::from_iter((1..=rows.len()).filter(is_unread))
    };
    let rows = [
        "Good,,3",
        "Good,one was broken,0",
        "Battery out,,2",
        "Ants,,0",
        "Negative,,0",
        ",trap lost,0",
        "Good,a dog,1",
        "Good,,1",
        "Good,,1",
    ];
    assert_eq!(unread(&rows), [3, 4, 6, 7]);
    // This status is about something else.
    assert_eq!(
        unread(&["active,,3", "active,trap lost,0", "active,,1"]),
        [2]
    );
}

#[test]
fn a_range_of_dates_gives_the_exposure() {
    for range in [
        "2024-01-15T08:00/2024-01-17T08:00",
        "2024-01-15/2024-01-17",
        "2024-01-15/17",
        "15/01/2024 a 17/01/2024",
    ] {
        let later = range.replace("15", "22").replace("17", "24");
        let rows = [format!("{range},10"), format!("{later},10")];
        let (week, _) = first_week("eventDate,individualCount", &[&rows[0], &rows[1]], "");
        assert_eq!(
            (&*week["week"], number(&week, "observed")),
            ("2024-W03", 35.0),
            "{range}"
        );
    }
}

#[test]
fn a_tracts_number_that_starts_again_in_each_county_joins_nothing() {
    let ids = |headers: [&str; 3]| {
        let square = |(x, values): (f64, [&str; 3])| {
            let ring = [
                [x, 0.0],
                [x + 0.01, 0.0],
                [x + 0.01, 0.01],
                [x, 0.01],
                [x, 0.0],
            ];
            let properties = std::collections::BTreeMap::from_iter(headers.into_iter().zip(values));
            serde_json::json!({"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}})
        };
        let features = [
            (1.0, ["7", "A", "A7"]),
            (1.1, ["8", "A", "A8"]),
            (1.2, ["7", "B", "B7"]),
        ];
        let desk = Desk::new();
        desk.write(
            "t.geojson",
            serde_json::json!({"features": features.map(square)}).to_string(),
        );
        let tracts = rows(&desk.inspect("tracts t.geojson").succeeded().stdout);
        Vec::from_iter(tracts.iter().map(|row| &*row["tract"])).join(" ")
    };
    assert_eq!(ids(["TRACTID", "FIPSSTCO", "STFID"]), "A7 A8 B7");
    assert_eq!(ids(["TRACTCE10", "COUNTYFP10", "GEOID10"]), "A7 A8 B7");
    assert_eq!(ids(["TRACTID", "COUNTY", "other"]), "1 2 3");
    assert_eq!(ids(["TRACTID", "island", "OBJECTID"]), "7 8");
}

#[test]
fn tracts_that_come_twice_keep_their_codes() {
    let square = |(code, x): (u8, f64)| {
        let ring = [
            [x, 0.0],
            [x + 0.01, 0.0],
            [x + 0.01, 0.01],
            [x, 0.01],
            [x, 0.0],
        ];
        serde_json::json!({"type": "Feature", "properties": {"KEY": code}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let features = [(7, 1.0), (9, 1.01), (7, 1.0), (9, 1.01)].map(square);
    for key in ["code_tract", "Census tract code", "id"] {
        let desk = Desk::new();
        desk.write(
            "t.geojson",
            serde_json::json!({"features": features})
                .to_string()
                .replace("KEY", key),
        );
        let tracts = rows(&desk.inspect("tracts t.geojson").succeeded().stdout);
        assert_eq!(
            Vec::from_iter(tracts.iter().map(|row| &row["tract"])),
            ["7", "9"]
        );
        assert_near(number(&tracts[0], "area_m2"), 1.23e6, 0.01);
    }
}
