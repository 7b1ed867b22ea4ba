//! Each limit is met with a clear refusal, under a cap on memory and processor time.

use std::io::Write;

use crate::support::{Desk, assert_says, zipped};

/// `ulimit -d` leaves out the libraries' code, which alone would fill most of a cap on `-v`.
#[track_caller]
fn assert_refused(desk: &Desk, arguments: &str, status: i32, parts: &[&str]) {
    let script = format!("ulimit -d 700000; ulimit -t 30; exec \"$0\" {arguments}");
    let mut command = desk.command("sh");
    let output = command
        .env("RAYON_NUM_THREADS", "2")
        .args(["-c", &script, env!("CARGO_BIN_EXE_ovimap")])
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{arguments}: {stderr}");
    assert_says(&stderr, parts);
}

#[track_caller]
fn assert_too_much(desk: &Desk, arguments: &str, what: &str) {
    assert_refused(desk, arguments, 2, &[what, "limit"]);
    assert!(!desk.path("out").exists());
}

#[test]
fn files_that_are_too_large_are_not_read() {
    let desk = Desk::new();
    for (name, what) in [
        ("a.csv", "bytes in a file"),
        ("a.geojson", "bytes of JSON"),
        ("a.toml", "file of settings"),
    ] {
        // Sparse, so it takes no room.
        std::fs::File::create(desk.path(name))
            .unwrap()
            .set_len(5 << 30)
            .unwrap();
        let command = if name == "a.toml" {
            "check"
        } else {
            "inspect traps"
        };
        assert_too_much(&desk, &format!("{command} {name}"), what);
    }
    assert_too_much(&desk, "inspect traps /dev/zero", "pipe or device");
}

#[test]
fn archives_are_not_unpacked_past_the_limit_whatever_they_claim() {
    let desk = Desk::new();
    let bomb = zipped(&[("a.csv", &vec![b'a'; 60_000_000])]);
    desk.write("ratio.zip", &bomb);
    assert_too_much(&desk, "inspect traps ratio.zip", "times its size");
    let directory = bomb
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    let claiming = |size: u32| {
        [
            &bomb[..directory + 24],
            &size.to_le_bytes(),
            &bomb[directory + 28..],
        ]
        .concat()
    };
    desk.write("large.xlsx", claiming(4_000_000_000));
    assert_too_much(&desk, "inspect traps large.xlsx", "once unpacked");
    desk.write("small.zip", claiming(1000));
    assert_refused(&desk, "inspect traps small.zip", 2, &["cannot be unpacked"]);

    let names: Vec<String> = (0..10_001).map(|n| n.to_string()).collect();
    desk.write(
        "many.zip",
        zipped(
            &names
                .iter()
                .map(|name| (name.as_str(), &b""[..]))
                .collect::<Vec<_>>(),
        ),
    );
    assert_too_much(&desk, "inspect traps many.zip", "files in an archive");
    let nested = (0..3).fold(zipped(&[("a.kml", b"<kml/>")]), |inner, _| {
        zipped(&[("a.kmz", &inner)])
    });
    desk.write("nested.zip", nested);
    assert_refused(
        &desk,
        "inspect traps nested.zip",
        2,
        &["Archives inside archives"],
    );
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    let desk = Desk::new();
    desk.write("a.json", "[".repeat(100_000));
    desk.write("a.kml", "<kml>".to_owned() + &"<Folder>".repeat(100_000));
    for name in ["a.json", "a.kml"] {
        assert_too_much(
            &desk,
            &format!("inspect tracts {name}"),
            "levels of nesting",
        );
    }
    for text in [
        format!("a = {}", "[".repeat(100_000)),
        format!("{}b = 1", "a.".repeat(100_000)),
    ] {
        desk.write("a.toml", text);
        assert_refused(&desk, "check a.toml", 2, &["a.toml"]);
    }
}

#[test]
fn tables_that_are_too_large_are_not_built() {
    let desk = Desk::new();
    desk.write("rows.csv", "1,\n".repeat(30_000_001));
    assert_too_much(&desk, "inspect counts rows.csv", "rows in a table");
    desk.write("columns.csv", ",".repeat(20_000_000));
    assert_too_much(&desk, "inspect counts columns.csv", "columns");
    desk.write(
        "parts.csv",
        "trap,eggs\na,1\n".to_owned() + &"trap,week\na,1\ntrap,eggs\na,1\n".repeat(1001),
    );
    assert_too_much(&desk, "inspect counts parts.csv", "tables");
    let records: Vec<String> = (0..16_000).map(|n| format!("{{\"{n}\":1}}")).collect();
    desk.write(
        "cells.json",
        format!("[{},{}]", records.join(","), vec!["{}"; 100_000].join(",")),
    );
    assert_too_much(&desk, "inspect counts cells.json", "cells in a table");
    desk.write("tags.kml", "<kml>".to_owned() + &"<a/>".repeat(5_000_001));
    assert_too_much(&desk, "inspect traps tags.kml", "tags");

    let weeks: String = (0..2000)
        .map(|n| format!(",{}-W{:02}", 1980 + n / 50, 1 + n % 50))
        .collect();
    desk.write(
        "readings.csv",
        format!("trap{weeks}\n{}", "a,1\n".repeat(16_000)),
    );
    assert_too_much(&desk, "inspect counts readings.csv", "readings");

    let content = "<table:table><table:table-row table:number-rows-repeated='1000000'>\
        <table:table-cell office:value-type='float' office:value='1' table:number-columns-repeated='90'/>";
    desk.write(
        "a.ods",
        zipped(&[
            (
                "mimetype",
                b"application/vnd.oasis.opendocument.spreadsheet",
            ),
            ("content.xml", content.as_bytes()),
        ]),
    );
    assert_too_much(&desk, "inspect counts a.ods", "cells in a sheet");
}

#[test]
fn too_many_traps_weeks_or_cells_are_refused_before_any_map() {
    let desk = Desk::with_sample();
    let survey = |name: &str, rows: usize, row: &dyn Fn(usize) -> String| {
        let mut file = std::io::BufWriter::new(std::fs::File::create(desk.path(name)).unwrap());
        writeln!(file, "trap,x,y,week,eggs").unwrap();
        (0..rows).for_each(|n| writeln!(file, "{},2024-W01,1", row(n)).unwrap());
        format!(
            "run pipeline.toml --set traps.path={name} --set traps.counts= --set traps.crs=31983 --set tracts.path="
        )
    };
    assert_too_much(
        &desk,
        &survey("traps.txt", 200_001, &|n| format!("{n},678300,7469500")),
        "traps",
    );
    assert_too_much(
        &desk,
        &(survey("places.txt", 2001, &|n| {
            format!("a,678300,{}", 7_000_000 + 140 * n)
        }) + " --set traps.columns.id=trap"),
        "places of one trap",
    );
    let spread = survey("spread.txt", 400, &|n| {
        format!(
            "{n},{},{}",
            200_000 + n % 20 * 30_000,
            7_000_000 + n / 20 * 30_000
        )
    });
    assert_too_much(
        &desk,
        &format!("{spread} --set grid.reach=20000"),
        "hexagons",
    );
    assert_too_much(
        &desk,
        "run pipeline.toml --set grid.cell=0.1 --set grid.reach=20000",
        "too large",
    );
    desk.edit("counts.csv", |text| {
        text + &String::from_iter((1..=9).map(|trap| format!("T0{trap},2124-W07,4\n")))
    });
    assert_too_much(
        &desk,
        "run pipeline.toml --until density",
        "counts.csv, line 3130: there are over 2610 weeks",
    );
}
