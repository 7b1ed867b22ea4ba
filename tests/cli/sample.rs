//! The synthetic sample, end to end.

use gdal::vector::LayerAccess;
use gdal::{Dataset, Metadata};

use crate::support::{Desk, assert_near, assert_says, number, repository};

#[test]
fn the_generator_remakes_the_committed_sample() {
    let (made, committed) = (Desk::new(), Desk::with_sample());
    made.ok(&["sample", "."]);
    assert_eq!(
        made.files("sample_gis"),
        made.files(&repository("sample_gis"))
    );
    for name in ["traps.csv", "counts.csv", "weather.csv", "truth.json"] {
        assert!(
            made.read(&format!("sample_gis/{name}")) == committed.read(name),
            "{name} differs"
        );
    }
    let bytes = |path| std::fs::read(path).unwrap();
    for name in [
        "pipelines/treehole/rain.csv",
        "pipelines/treehole/catches.csv",
    ] {
        assert!(
            bytes(made.path(name)) == bytes(repository(name).into()),
            "{name} differs"
        );
    }
    for name in ["traps.shp", "tracts.shp"] {
        assert!(
            bytes(made.path("sample_gis").join(name)) == bytes(committed.path(name)),
            "{name} differs"
        );
    }
}

#[test]
fn the_sample_command_keeps_a_users_edits_unless_forced() {
    let desk = Desk::new();
    desk.ok(&["sample", "demo"]);
    desk.ok(&["sample", "demo"]);
    desk.write("demo/pipelines/sample.toml", "mine");
    assert_eq!(desk.ovimap(&["sample", "demo"]).status, Some(2));
    assert_eq!(desk.read("demo/pipelines/sample.toml"), "mine");
    desk.ok(&["sample", "demo", "--force"]);
    assert_says(&desk.read("demo/pipelines/sample.toml"), &["synthetic"]);
}

#[test]
fn the_summary_counts_partly_read_weeks_among_all_weeks_and_not_among_the_maps() {
    let desk = Desk::with_sample();
    let is_kept = |line: &&str| {
        let is_partly_read = ["2025-W06", "2025-W07", "2025-W08"].map(|week| line.contains(week));
        *line < "T09" || !is_partly_read.contains(&true)
    };
    desk.edit("counts.csv", |text| {
        text.lines().filter(is_kept).collect::<Vec<_>>().join("\n")
    });
    let ran = desk.run("--until density period.start=2025-01-05 output.last_weeks=1");
    assert_says(
        &ran.stdout,
        &["1 weekly map of the counts", "in 3 of the 10 weeks read"],
    );
}

#[test]
fn the_default_pipeline_finds_the_planted_truth() {
    let desk = Desk::new();
    desk.ok(&["sample", "."]);
    let ran = desk.ok(&["run", "pipelines/sample.toml"]);
    assert_says(&ran.stdout, &["40 traps", "78 weeks", "R²", "out/sample"]);
    assert!(
        !ran.stderr.contains(['\r', '\x1b']) && !ran.stderr.contains("warning"),
        "{}",
        ran.stderr
    );

    let truth = desk.json("sample_gis/truth.json");
    let tracts = desk.table("out/sample/tracts.csv");
    assert_eq!(tracts.len(), 10);
    for tract in &tracts {
        let planted = truth["tract_levels"][&tract["tract"]].as_f64().unwrap();
        assert_near(number(tract, "capacity"), planted, 0.3);
    }
    let mean = desk.raster("out/sample/density/mean.tif");
    for spot in truth["hotspots"].as_array().unwrap() {
        let found = mean.at(spot["x"].as_f64().unwrap(), spot["y"].as_f64().unwrap());
        let background = truth["background"].as_f64().unwrap();
        assert!(found.unwrap() > mean.mean().max(2.0 * background), "{spot}");
    }
}

#[test]
fn each_tracts_cells_average_to_its_modelled_eggs_in_every_week() {
    let desk = Desk::with_sample();
    // At 4 m the grid has several tiles.
    for words in [
        "grid.cell=4",
        "allocation.method=sweep",
        "density.method=terraview grid.reach=90",
    ] {
        desk.run(words);
        assert_eq!(desk.assert_tracts_keep_their_eggs("out"), 780);
    }
}

#[test]
fn under_the_papers_preset_all_cells_average_to_the_areas_eggs() {
    let desk = Desk::new();
    desk.ok(&["sample", "."]);
    for method in ["allocation.method=sweep", "allocation.method=proportional"] {
        desk.ok(&[
            "run",
            "pipelines/lana2011.toml",
            "--out",
            "out",
            "--set",
            method,
        ]);
        let series = desk.table("out/series.csv");
        assert_eq!(series.len(), 78);
        for week in &series {
            let mean = |kind| {
                desk.raster(&format!("out/{kind}/{}.tif", week["week"]))
                    .mean()
            };
            assert_near(mean("eggs"), number(week, "modelled"), 1e-3);
            assert_near(mean("observed"), number(week, "observed"), 1e-3);
        }
    }
    for tract in desk.table("out/tracts.csv") {
        assert_eq!(tract["capacity"], tract["capacity_own"]);
        assert_eq!(tract["capacity"].is_empty(), tract["traps"] == "1");
    }
    let fit = &desk.json("out/run.json")["fit"];
    assert_eq!(
        (
            &fit["regression"]["tracts"],
            &fit["split_half"]["validation_traps"]
        ),
        (&9.into(), &20.into())
    );
    assert!(fit["regression"]["r2"].as_f64().unwrap() > 0.95);
}

#[test]
fn monte_carlo_is_within_one_percent_of_least_squares() {
    let desk = Desk::with_sample();
    desk.run("--until fit --out exact");
    desk.run("--until fit --out search fit.method=monte-carlo");
    assert_ne!(
        desk.read("exact/tracts.csv"),
        desk.read("search/tracts.csv")
    );
    for (search, exact) in desk
        .table("search/tracts.csv")
        .iter()
        .zip(desk.table("exact/tracts.csv"))
    {
        assert_near(
            number(search, "capacity_own"),
            number(&exact, "capacity_own"),
            0.01,
        );
    }
    let area = |out| {
        desk.json(&format!("{out}/run.json"))["fit"]["area_capacity"]
            .as_f64()
            .unwrap()
    };
    assert_near(area("search"), area("exact"), 0.01);
}

#[test]
fn values_do_not_depend_on_threads_or_on_the_order_of_rows() {
    for words in ["grid.cell=4 period.start=2024-11-01", "preset=lana2011"] {
        let desk = Desk::with_sample();
        desk.run(&format!("{words} --out one --threads 1"));
        for name in ["traps.csv", "counts.csv", "weather.csv"] {
            desk.edit(name, |text| {
                let lines = text
                    .lines()
                    .take(1)
                    .chain(text.lines().skip(1).collect::<Vec<_>>().into_iter().rev());
                lines.collect::<Vec<_>>().join("\n")
            });
        }
        desk.run(&format!("{words} --out five --threads 5"));
        for name in ["tracts.csv", "series.csv", "tract_weeks.csv"] {
            assert!(
                desk.read(&format!("one/{name}")) == desk.read(&format!("five/{name}")),
                "{name}"
            );
        }
        for name in [
            "density/mean",
            "density/radius",
            "observed/2025-W02",
            "eggs/2025-W02",
        ] {
            assert!(
                desk.raster(&format!("one/{name}.tif")) == desk.raster(&format!("five/{name}.tif")),
                "{name}"
            );
        }
    }
}

#[test]
fn outputs_have_their_promised_columns_and_metadata() {
    let desk = Desk::with_sample();
    desk.run("");
    let header = |name| desk.read(name).lines().next().unwrap().to_owned();
    assert_eq!(
        header("out/series.csv"),
        "week,start,end,kind,traps,thin,observed,modelled,lower,upper,ipo,ido,weather,idv,suspect"
    );
    assert_eq!(
        header("out/tract_weeks.csv"),
        "tract,week,traps,observed,modelled,lower,upper,hot_probability"
    );
    let columns = "tract,traps,readings,cells,mean_eggs,capacity,capacity_low,capacity_high,capacity_own,basis,rank,recent_ratio,hotspot,gi_star,next_ratio,next_low,next_high,next_hot_probability,area";
    assert_eq!(header("out/tracts.csv"), columns);

    let layers = Dataset::open(desk.path("out/tracts.gpkg")).unwrap();
    let tracts = layers.layer_by_name("tracts").unwrap();
    assert_eq!(
        tracts
            .defn()
            .fields()
            .map(|f| f.name())
            .collect::<Vec<_>>()
            .join(","),
        columns
    );
    assert_eq!(layers.layer_by_name("traps").unwrap().feature_count(), 40);

    let map = Dataset::open(desk.path("out/eggs/2024-W07.tif")).unwrap();
    let band = map.rasterband(1).unwrap();
    assert_eq!(
        map.spatial_ref().unwrap().authority().unwrap(),
        "EPSG:31983"
    );
    assert_eq!(
        (band.band_type().name(), band.block_size()),
        ("Float32".into(), (256, 256))
    );
    assert_eq!(band.unit(), "eggs per trap per week");
    assert_eq!(
        map.metadata_item("COMPRESSION", "IMAGE_STRUCTURE").unwrap(),
        "DEFLATE"
    );
    assert_eq!(map.metadata_item("WEEK", "").unwrap(), "2024-W07");
    assert_eq!(map.metadata_item("START", "").unwrap(), "2024-02-11");
    let stored = band.get_statistics(false, false).unwrap().unwrap();
    let cells = desk.raster("out/eggs/2024-W07.tif");
    let variance = cells
        .values()
        .map(|v| (v - stored.mean).powi(2))
        .sum::<f64>()
        / cells.values().count() as f64;
    assert_eq!(stored.max, cells.values().fold(0.0, f64::max));
    assert_near(stored.mean, cells.mean(), 1e-9);
    assert_near(stored.std_dev, variance.sqrt(), 1e-9);
}
