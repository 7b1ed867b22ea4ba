//! Who a trap is, in synthetic tables of the kinds that programmes keep.

use std::collections::BTreeSet;

use crate::support::{Desk, assert_says, number, rows};

/// Of the trap at `place`. Neighbours are 200 m apart.
fn position(place: usize) -> String {
    format!("{:.4},-22.9", -43.2 + 0.002 * place as f64)
}

/// Weeks 1 to 4 of `traps` traps, each as `row(trap, week)` writes it.
fn table(header: &str, traps: usize, row: impl Fn(usize, usize) -> String) -> String {
    let visits = (1..=4).flat_map(|week| (0..traps).map(move |trap| (trap, week)));
    visits.fold(format!("{header}\n"), |text, (trap, week)| {
        text + &row(trap, week) + "\n"
    })
}

fn desk(traps: &str, counts: Option<&str>) -> Desk {
    let desk = Desk::new();
    desk.write("traps.csv", traps);
    desk.write("counts.csv", counts.unwrap_or(traps));
    let second = counts.map_or("", |_| "traps.counts = 'counts.csv'");
    desk.write(
        "pipeline.toml",
        format!("traps.path = 'traps.csv'\n{second}"),
    );
    desk
}

/// Checks what a run uses, and that `inspect` finds the same traps and eggs. Returns the run's warnings.
#[track_caller]
fn assert_uses(
    desk: &Desk,
    settings: &str,
    (traps, readings, eggs): (usize, usize, f64),
) -> String {
    let ran = desk.run(&format!("--until density grid.cell=50 {settings}"));
    let used = format!("Used      {traps} traps, {readings} readings, {eggs} eggs");
    assert_says(&ran.stdout, &[&used]);
    if ran.stdout.contains("Left out  nothing") {
        let ids = |kind: &str| {
            let ran = desk
                .inspect(&format!("{kind} {kind}.csv {settings}"))
                .succeeded();
            let rows = rows(&ran.stdout);
            (
                BTreeSet::from_iter(rows.iter().map(|row| row["trap"].clone())),
                rows,
            )
        };
        let (counted, counts) = ids("counts");
        assert_eq!((counted.len(), &counted), (traps, &ids("traps").0));
        assert_eq!(
            counts.iter().map(|row| number(row, "eggs")).sum::<f64>(),
            eggs
        );
    }
    let warnings = ran
        .stderr
        .lines()
        .filter(|line| line.starts_with("warning"));
    warnings.collect()
}

fn district(trap: usize) -> &'static str {
    ["Sé", "Luz"][trap / 3]
}

fn listed(header: &str, traps: usize, row: impl Fn(usize) -> String) -> String {
    let rows = (0..traps).map(|trap| format!("{},{}\n", row(trap), position(trap)));
    format!("{header},lon,lat\n{}", rows.collect::<String>())
}

#[test]
fn numbers_that_start_again_in_each_district_are_traps_of_their_own() {
    let one = table("trap,bairro,lon,lat,week,eggs", 6, |trap, week| {
        format!(
            "{},{},{},2024-W{week},{trap}",
            trap % 3,
            district(trap),
            position(trap)
        )
    });
    let warnings = assert_uses(&desk(&one, None), "", (6, 24, 60.0));
    assert_says(&warnings, &["\"bairro\" and \"trap\""]);

    let traps = listed("trap,bairro", 6, |trap| {
        format!("{},{}", trap % 3, district(trap))
    });
    let counts = table("trap,Bairro,week,eggs", 6, |trap, week| {
        format!("{},{},2024-W{week},{trap}", trap % 3, district(trap))
    });
    assert_uses(&desk(&traps, Some(&counts)), "", (6, 24, 60.0));
    let shouted = desk(&traps, Some(&counts.replace("Sé", "SE")));
    assert_says(
        &shouted.run("--until density").stdout,
        &["Used      6 traps, 24 readings"],
    );
}

#[test]
fn districts_that_take_turns_are_told_apart_without_positions() {
    let traps = listed("trap,zone", 6, |trap| {
        format!("{},{}", trap % 3, district(trap))
    });
    let counts = table("trap,zone,week,eggs", 3, |trap, week| {
        format!("{trap},{},2024-W{week},1", district(3 * (week % 2)))
    });
    assert_uses(
        &desk(&traps, Some(&counts)),
        "traps.exposure_days=7",
        (6, 12, 12.0),
    );
}

#[test]
fn a_district_that_is_spelt_two_ways_splits_no_trap() {
    let one = table("trap,bairro,lon,lat,week,eggs", 6, |trap, week| {
        let name = ["Jd. Sol", "Jardim Sol"][week % 2];
        format!("T{trap},{name},{},2024-W{week},1", position(trap))
    });
    let warnings = assert_uses(&desk(&one, None), "", (6, 24, 24.0));
    assert!(
        warnings.lines().count() == 1 && warnings.contains("in more than one area"),
        "{warnings}"
    );
}

#[test]
fn another_towns_counts_are_left_out_or_not_read() {
    let traps = listed("trap,town", 3, |trap| format!("{trap},Sé"));
    let counts = table("trap,town,week,eggs", 6, |trap, week| {
        format!("{},{},2024-W{week},{trap}", trap % 3, district(trap))
    });
    let desk = desk(&traps, Some(&counts));
    let warnings = assert_uses(&desk, "", (3, 12, 12.0));
    assert_says(&warnings, &["left out 12 readings", "\"Luz/0\""]);
    assert_eq!(assert_uses(&desk, "traps.where.Town=SE", (3, 12, 12.0)), "");
    for (setting, part) in [
        ("town=Lux", "\"Luz\", \"Sé\""),
        ("city=Sé", "no column \"city\""),
    ] {
        let refused = desk.attempt(&format!(
            "--until density traps.where.town=Sé traps.where.{setting}"
        ));
        assert_eq!(refused.status, Some(2));
        assert_says(
            &refused.stderr,
            &[part.rsplit(", ").next().unwrap(), "traps.where"],
        );
    }
}

#[test]
fn the_id_may_be_a_list_of_columns_of_any_name() {
    let one = table("n,team,lon,lat,week,eggs", 6, |trap, week| {
        format!(
            "{},{},{},2024-W{week},1",
            trap % 3,
            district(trap),
            position(trap)
        )
    });
    let desk = desk(&one, None);
    assert_uses(&desk, "traps.columns.id=['team','n']", (6, 24, 24.0));
    let listed = desk.inspect("traps traps.csv traps.columns.id=['team','n']");
    assert_says(&listed.stdout, &["\nLuz/2,"]);
}

#[test]
fn the_second_table_may_name_its_columns_otherwise() {
    let traps = listed("a", 3, |trap| format!("T{trap}"));
    let counts = table("b,a,week,eggs", 3, |trap, week| {
        format!("T{trap},x,2024-W{week},2")
    });
    let settings = "traps.columns.id=a traps.counts_columns.id=b";
    assert_uses(&desk(&traps, Some(&counts)), settings, (3, 12, 24.0));
}

#[test]
fn an_id_that_never_varies_or_numbers_the_rows_is_not_the_trap() {
    let traps = listed("site_code", 3, |trap| format!("S{trap}"));
    let counts = table("site_id,trap,week,eggs", 3, |trap, week| {
        format!("S{trap},1,2024-W{week},2")
    });
    let warnings = assert_uses(&desk(&traps, Some(&counts)), "", (3, 12, 24.0));
    assert_says(&warnings, &["\"trap\" is the same for every trap"]);

    let one = table("ID,lon,lat,week,eggs", 3, |trap, week| {
        format!("{},{},2024-W{week},2", 10 * week + trap, position(trap))
    });
    let warnings = assert_uses(&desk(&one, None), "", (3, 12, 24.0));
    assert_says(&warnings, &["\"ID\" only numbers the rows"]);
}

#[test]
fn a_position_taken_again_at_each_visit_is_one_trap_with_or_without_an_id() {
    // The fixes of one trap are up to 40 m apart.
    let fix = |trap: usize, week: usize| {
        let (east, north) = [(0.0, 0.0), (2.0, 0.0), (0.0, 1.5), (-2.0, 0.5)][week - 1];
        format!(
            "{:.5},{:.5}",
            -43.2 + 0.002 * trap as f64 + 1e-4 * east,
            -22.9 + 1e-4 * north
        )
    };
    let with_ids = table("trap,lon,lat,week,eggs", 5, |t, week| {
        format!("T{t},{},2024-W{week},1", fix(t, week))
    });
    let without = table("lon,lat,week,eggs", 5, |t, week| {
        format!("{},2024-W{week},1", fix(t, week))
    });
    for one in [with_ids, without] {
        assert_eq!(assert_uses(&desk(&one, None), "", (5, 20, 20.0)), "");
    }
}

#[test]
fn paddles_add_up_and_a_visit_that_lacks_one_is_listed() {
    let visit = |trap: usize, week: usize| format!("T{trap},{},2024-W{week}", position(trap));
    let in_rows = table("trap,lon,lat,week,palheta,ovos", 3, |trap, week| {
        format!("{0},A,4\n{0},B,{1}", visit(trap, week), 4 + trap)
    });
    let in_columns = table(
        "trap,lon,lat,week,Ovos palheta 1,Ovos palheta 2",
        3,
        |trap, week| format!("{},4,{}", visit(trap, week), 4 + trap),
    );
    for one in [in_rows, in_columns] {
        assert_uses(&desk(&one, None), "", (3, 12, 108.0));
        let lacking = one.replacen(",6\n", ",\n", 1);
        let warnings = assert_uses(&desk(&lacking, None), "", (3, 11, 98.0));
        assert_says(&warnings, &["fewer paddles"]);
    }
}

#[test]
fn the_report_says_when_only_the_old_traps_are_compared() {
    let desk = Desk::with_sample();
    let is_new = |line: &str| ("T30".."t").contains(&line) && !line.contains(",2025-W11");
    desk.edit("counts.csv", |text| {
        Vec::from_iter(text.lines().filter(|l| !is_new(l))).join("\n")
    });
    desk.run("output.last_weeks=0");
    let usual = &desk.json("out/run.json")["fit"]["outlook"]["usual"];
    let old = desk.table("counts.csv");
    let old = old
        .iter()
        .filter(|row| row["week"] == "2025-W11" && *row["trap"] < *"T30");
    let eggs = Vec::from_iter(old.filter_map(|row| row["eggs"].parse::<f64>().ok()));
    assert_eq!(usual["now"], eggs.iter().sum::<f64>() / eggs.len() as f64);
    let sentence = format!(
        "Only the {} traps that were also read before are compared",
        eggs.len()
    );
    assert_says(&desk.read("out/report.html"), &[&sentence]);
}
