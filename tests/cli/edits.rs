//! What the user does to the outputs in a GIS is never lost, and what the GIS does unasked is no edit.

use gdal::vector::LayerAccess;
use gdal::vector::sql::Dialect;
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

use crate::support::{Desk, assert_says};

const FOUR_WEEKS: &str = "period.start=2024-01-01 period.end=2024-01-27 --until fit";
const FIVE_WEEKS: &str = "period.start=2024-01-01 period.end=2024-02-03 --until fit";
const EDIT: [&str; 2] = [
    "ALTER TABLE tracts ADD COLUMN visited TEXT",
    "UPDATE tracts SET visited = 'yes'",
];

/// Opens `out/tracts.gpkg` as QGIS does, with a write-ahead log, and runs `statements`.
pub fn open_and_run(desk: &Desk, statements: &[&str]) -> Dataset {
    let options = DatasetOptions {
        open_flags: GdalOpenFlags::GDAL_OF_VECTOR | GdalOpenFlags::GDAL_OF_UPDATE,
        ..DatasetOptions::default()
    };
    let dataset = Dataset::open_ex(desk.path("out/tracts.gpkg"), options).unwrap();
    for statement in ["PRAGMA journal_mode = WAL"].iter().chain(statements) {
        drop(
            dataset
                .execute_sql(statement, None, Dialect::DEFAULT)
                .unwrap(),
        );
    }
    dataset
}

fn visited(desk: &Desk, name: &str) -> Option<String> {
    let dataset = Dataset::open(desk.path(format!("out/{name}"))).unwrap();
    let mut layer = dataset.layer_by_name("tracts").unwrap();
    let first = layer.features().next().unwrap();
    first
        .field_as_string(first.field_index("visited").ok()?)
        .unwrap()
}

#[test]
fn a_column_added_to_the_geopackage_is_kept_even_while_it_waits_in_the_log() {
    for (is_closed, next) in [(true, FIVE_WEEKS), (false, FIVE_WEEKS), (false, FOUR_WEEKS)] {
        let desk = Desk::with_sample();
        desk.run(FOUR_WEEKS);
        let dataset = open_and_run(&desk, &EDIT);
        let names = ["out/tracts.gpkg", "out/tracts.gpkg-wal"];
        let pending = names.map(|name| std::fs::read(desk.path(name)).unwrap());
        drop(dataset);
        if !is_closed {
            names
                .iter()
                .zip(pending)
                .for_each(|(name, bytes)| desk.write(name, bytes));
        }
        assert_says(&desk.run(next).stderr, &["tracts.edited-1.gpkg"]);
        assert!(!desk.path(names[1]).exists());
        assert_eq!(
            visited(&desk, "tracts.edited-1.gpkg").as_deref(),
            Some("yes")
        );
        assert_eq!(visited(&desk, "tracts.gpkg"), None);
    }
}

#[test]
fn opening_the_geopackage_is_no_edit_but_one_changed_cell_is() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    let before = std::fs::read(desk.path("out/tracts.gpkg")).unwrap();
    drop(open_and_run(&desk, &[]));
    assert_ne!(std::fs::read(desk.path("out/tracts.gpkg")).unwrap(), before);
    assert_says(&desk.run(FOUR_WEEKS).stderr, &["nothing has changed"]);
    assert!(!desk.run(FIVE_WEEKS).stderr.contains("edited"));
    drop(open_and_run(
        &desk,
        &["UPDATE tracts SET tract = 'X01' WHERE fid = 1"],
    ));
    assert_says(&desk.run(FOUR_WEEKS).stderr, &["tracts.edited-1.gpkg"]);
}

#[test]
fn a_maps_statistics_leave_with_it_and_its_settings_are_kept_aside() {
    let desk = Desk::with_sample();
    desk.run(FOUR_WEEKS);
    let statistics =
        "<PAMDataset><PAMRasterBand band=\"1\"><Histograms/></PAMRasterBand></PAMDataset>";
    let (replaced, removed) = (
        "out/density/mean.tif.aux.xml",
        "out/observed/2024-W01.tif.aux.xml",
    );
    desk.write(replaced, statistics);
    desk.write(removed, statistics);
    desk.write(
        "out/observed/2024-W02.tif.aux.xml",
        statistics.replace("Histograms", "ColorTable"),
    );
    let ran = desk.run(&format!("{FIVE_WEEKS} period.start=2024-01-14"));
    assert!(!desk.path(replaced).exists() && !desk.path(removed).exists());
    assert_says(
        &ran.stderr,
        &["kept as observed/2024-W02.tif.aux.edited-1.xml."],
    );
}
