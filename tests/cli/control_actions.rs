//! The file of actions, seen through the places that a plan passes over.

use crate::control_plan::{column, plan};
use crate::support::{Desk, assert_says};

/// The sample's traps that the actions in `file` cover, and the warnings.
fn covered(desk: &Desk, file: &str) -> (Vec<String>, String) {
    let (ran, stops) = plan(
        desk,
        &format!("--visits 40 --set control.focus_m=0 --actions {file}"),
    );
    let mut traps = column(&desk.table("traps.csv"), "trap");
    traps.retain(|trap| !column(&stops, "trap").contains(trap));
    (traps, ran.stderr)
}

#[test]
fn a_place_is_a_trap_a_tract_a_point_with_a_radius_or_a_polygon() {
    let desk = Desk::with_sample();
    let square = "POLYGON((-43.2677 -22.8712,-43.2674 -22.8712,-43.2674 -22.871,-43.2677 -22.871,-43.2677 -22.8712))";
    for (text, traps) in [
        ("Armadilha;Início;Ação\nt07;14/03/2025;x\nT09;;x", "T07"),
        (
            "trap,tract,start,coverage\n,S07,2025-03-01,80%\nT01,S01,2025-03-01,\nT03,,2025-03-01,0",
            "T01 T28",
        ),
        (
            "lon,lat,radius_m,start,end\n-43.2654,-22.8694,30,2024-01-01,2025-03-01",
            "T01",
        ),
        (&format!("WKT,start\n\"{square}\",2025-03-01"), "T02"),
    ] {
        desk.write("actions.csv", text);
        assert_eq!(covered(&desk, "actions.csv").0.join(" "), traps, "{text}");
    }

    let mut layer = desk.json("tracts.geojson");
    layer["features"][1]["properties"]["start"] = "2025-03-01".into();
    desk.write(
        "actions.geojson",
        layer.to_string().replace("\"tract\"", "\"zone\""),
    );
    let (traps, warnings) = covered(&desk, "actions.geojson");
    assert_eq!(traps, ["T06", "T07", "T08", "T09"]);
    assert_says(&warnings, &["left out 9 rows without a start", "feature 1"]);

    desk.write(
        "actions.csv",
        "x,y,date\n677930,7469730,2025-03-01\n600000,7469730,2025-03-01",
    );
    let keys = "--set actions.crs=EPSG:31983 --set actions.radius_m=5000";
    let ran = desk.words(&format!(
        "control plan pipeline.toml --visits 1 --actions actions.csv {keys}"
    ));
    assert_says(
        &ran.stderr,
        &[
            "far from every trap and from the map: line 3",
            "no place is left",
        ],
    );
}

#[test]
fn a_bad_row_is_named_and_nothing_is_written() {
    let desk = Desk::with_sample();
    let header = "trap,tract,lon,lat,radius_m,start,end,coverage\nT01,,,,,2025-01-13,,\n";
    for (row, message) in [
        (
            "T99,,,,,2025-01-13,,",
            "\"T99\" in column \"trap\" is not the id of any trap",
        ),
        (",S99,,,,2025-01-13,,", "\"S99\" in column \"tract\""),
        (",,,,,2025-01-13,,", "no usable place"),
        (",,-43.26,-22.87,,2025-01-13,,", "no radius"),
        (",,-43.26,-22.87,-5,2025-01-13,,", "is not a radius"),
        (
            "T02,,,,,2025-02-30,,",
            "\"2025-02-30\" in column \"start\" is not a date",
        ),
        ("T02,,,,,2025-02-03,2025-01-03,", "before it starts"),
        ("T02,,,,,,2025-01-03,", "has no start"),
        ("T02,,,,,2025-02-03,,120", "is not a coverage"),
    ] {
        desk.write("actions.csv", format!("{header}{row}"));
        let ran =
            desk.words("control plan pipeline.toml --visits 1 --actions actions.csv --out plan");
        assert_eq!(ran.status, Some(2), "{row}");
        assert_says(&ran.stderr, &["actions.csv, line 3", message]);
        assert!(!desk.path("plan").exists());
    }
}
