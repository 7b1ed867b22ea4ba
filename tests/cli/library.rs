//! The library gives in memory what the command writes.

use ovimap::{MapCell, Pipeline};

use crate::support::{Desk, Raster, assert_near, assert_says, number};

fn assert_same_map(cells: impl Iterator<Item = MapCell>, stored: &Raster) {
    let mut count = 0;
    for cell in cells {
        assert_eq!(Some(f64::from(cell.eggs)), stored.at(cell.x, cell.y));
        count += 1;
    }
    assert!(count > 100 && count == stored.values().count());
}

#[test]
fn a_run_in_memory_writes_nothing_and_has_the_commands_values() {
    for variant in [
        "grid.cell=20",
        "preset=lana2011",
        "allocation.seasonal=true",
        "fit.shrink=false",
    ] {
        let desk = Desk::with_sample();
        let before = desk.files("");
        let overrides = ["forecast.weeks=2", "output.rounding=false", variant];
        let results = Pipeline::read(desk.path("pipeline.toml"), &overrides)
            .unwrap()
            .run()
            .unwrap();
        let series = results.series();
        assert!(results.observed_map(series[0].week).is_some());
        assert_eq!(desk.files(""), before);

        desk.run(&overrides.join(" "));
        assert_eq!(
            desk.json("out/run.json")["warnings"]
                .as_array()
                .unwrap()
                .len(),
            results.warnings().len()
        );
        let rows = desk.table("out/series.csv");
        assert_eq!(rows.len(), series.len());
        for (week, row) in series.iter().zip(rows) {
            assert_eq!(
                (week.week.to_string(), week.week.first_day().to_string()),
                (row["week"].clone(), row["start"].clone())
            );
            assert_near(week.modelled, number(&row, "modelled"), 1e-8);
            assert_near(week.upper, number(&row, "upper"), 1e-8);
            assert_eq!(week.is_forecast, row["kind"] == "forecast");
        }
        let (tracts, rows) = (results.tracts(), desk.table("out/tracts.csv"));
        assert_eq!(rows.len(), tracts.len());
        for (tract, row) in tracts.iter().zip(rows) {
            assert_eq!(
                (&tract.id, tract.rank),
                (&row["tract"], row["rank"].parse().ok())
            );
            assert_near(
                tract.capacity.unwrap_or(0.0),
                row["capacity"].parse().unwrap_or(0.0),
                1e-8,
            );
        }
        // One week of each season.
        for week in [series[15].week, series[41].week] {
            assert_same_map(
                results.modelled_map(week).unwrap(),
                &desk.raster(&format!("out/eggs/{week}.tif")),
            );
            assert_same_map(
                results.observed_map(week).unwrap(),
                &desk.raster(&format!("out/observed/{week}.tif")),
            );
        }
        assert!(
            results
                .observed_map(series[series.len() - 1].week)
                .is_none()
        );
    }
}

#[test]
fn the_command_reuses_the_maps_that_the_library_wrote() {
    let desk = Desk::with_sample();
    let pipeline = Pipeline::read(desk.path("pipeline.toml"), &["output.last_weeks=2"]).unwrap();
    pipeline.write(desk.path("out")).unwrap();
    // This test's executable is not the command's, so only the source can have identified them.
    assert_says(
        &desk.run("output.last_weeks=2").stderr,
        &["reused: 10 maps"],
    );
}

#[test]
fn a_missing_input_is_bad_input_and_says_where() {
    let desk = Desk::with_sample();
    let pipeline = Pipeline::read(desk.path("pipeline.toml"), &[]).unwrap();
    std::fs::remove_file(desk.path("counts.csv")).unwrap();
    let error = pipeline.run().err().unwrap();
    assert!(error.is_bad_input());
    assert_says(&error.to_string(), &["counts.csv", "no such file"]);
}
