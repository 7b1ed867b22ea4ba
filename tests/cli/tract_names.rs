//! `tracts.name`, on the synthetic sample.

use calamine::{Data, Reader, Xlsx};
use gdal::Dataset;
use gdal::vector::LayerAccess;
use serde_json::json;

use crate::support::{Desk, assert_says};

const ODD_NAME: &str = "=1+1 </script><b>São & Cia";
const NAMED: &str = "tracts.path=tracts.geojson tracts.name=vila output.last_weeks=1";

/// The hottest tract, S01, has an odd name, and S02 has none.
fn named_sample() -> Desk {
    let desk = Desk::with_sample();
    let mut layer = desk.json("tracts.geojson");
    for (index, feature) in layer["features"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .enumerate()
    {
        let name = [ODD_NAME, ""].get(index).unwrap_or(&"Vila\nNova");
        feature["properties"] = json!({"tract": feature["properties"]["tract"], "vila": name});
    }
    desk.write("tracts.geojson", layer.to_string());
    desk
}

#[test]
fn names_stand_beside_ids_and_stay_text() {
    let desk = named_sample();
    desk.run("tracts.path=tracts.geojson --until fit");
    let header = || {
        desk.read("out/tracts.csv")
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    let unnamed = header();
    assert!(!unnamed.contains("name"));

    let summary = desk.run(NAMED).stdout;
    assert_says(&summary, &[&format!("{ODD_NAME} (S01)")]);
    assert_eq!(header(), format!("{unnamed},name"));
    let rows = desk.table("out/tracts.csv");
    assert_eq!(
        [0, 1, 2].map(|row| &rows[row]["name"]),
        [&format!("'{ODD_NAME}"), "", "Vila Nova"]
    );

    let layers = Dataset::open(desk.path("out/tracts.gpkg")).unwrap();
    let mut tracts = layers.layer_by_name("tracts").unwrap();
    let (field, value) = tracts.features().next().unwrap().fields().last().unwrap();
    assert_eq!(
        [field, value.unwrap().into_string().unwrap()],
        ["name", ODD_NAME]
    );

    let mut book: Xlsx<_> = calamine::open_workbook(desk.path("out/report.xlsx")).unwrap();
    let sheet = book.worksheet_range("tracts").unwrap();
    let cell = sheet.rows().nth(1).unwrap().last();
    assert_eq!(cell, Some(&Data::String(ODD_NAME.into())));

    let report = desk.read("out/report.html");
    assert_says(
        &report,
        &[
            "São &amp; Cia (S01)</button>",
            ",\"S02\",",
            "\"Vila Nova (S03)\",",
        ],
    );
    assert!(!report.contains("<b>São"));
}

#[test]
fn a_missing_column_is_refused_with_those_found() {
    let ran = named_sample().attempt(&NAMED.replace("vila", "villa"));
    assert_eq!(ran.status, Some(2));
    assert_says(
        &ran.stderr,
        &["no column \"villa\"", "\"vila\"", "tracts.name"],
    );
}
