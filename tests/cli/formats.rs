//! The same synthetic survey in every form that is read.

use std::collections::BTreeMap;

use gdal::spatial_ref::{AxisMappingStrategy, SpatialRef};
use gdal::vector::{Feature, LayerAccess, LayerOptions, OGRFieldType};
use gdal::{Dataset, DriverManager};

use crate::support::{Desk, Row, assert_near, assert_says, number, zipped};

type Fields = Vec<(String, Option<f64>)>;

/// Copies the sample's layer `name` into `target` in another CRS, with `extra(id)` as numeric
/// fields. `target` is created unless it exists.
fn convert(desk: &Desk, name: &str, target: &str, epsg: u32, extra: &dyn Fn(&str) -> Fields) {
    let source = Dataset::open(desk.path(format!("{name}.shp"))).unwrap();
    let mut crs = SpatialRef::from_epsg(epsg).unwrap();
    crs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
    let update = gdal::DatasetOptions {
        open_flags: gdal::GdalOpenFlags::GDAL_OF_UPDATE,
        ..Default::default()
    };
    let mut dataset = if desk.path(target).exists() {
        Dataset::open_ex(desk.path(target), update).unwrap()
    } else {
        let driver =
            DriverManager::get_output_driver_for_dataset_name(target, gdal::DriverType::Vector);
        driver
            .unwrap()
            .create_vector_only(desk.path(target))
            .unwrap()
    };
    let mut from = source.layer(0).unwrap();
    let ty = from.defn().geom_fields().next().unwrap().field_type();
    let layer = dataset
        .create_layer(LayerOptions {
            name,
            srs: Some(&crs),
            ty,
            options: None,
        })
        .unwrap();
    layer
        .create_defn_fields(&[(name.trim_end_matches('s'), OGRFieldType::OFTString)])
        .unwrap();
    for (field, _) in extra("T01") {
        layer
            .create_defn_fields(&[(&field, OGRFieldType::OFTReal)])
            .unwrap();
    }
    for old in from.features() {
        let id = old.field_as_string(0).unwrap().unwrap();
        let mut new = Feature::new(layer.defn()).unwrap();
        new.set_geometry(old.geometry().unwrap().transform_to(&crs).unwrap())
            .unwrap();
        new.set_field_string(0, &id).unwrap();
        for (index, (_, value)) in extra(&id).into_iter().enumerate() {
            if let Some(value) = value {
                new.set_field_double(index + 1, value).unwrap();
            }
        }
        new.create(&layer).unwrap();
    }
}

fn capacities(desk: &Desk, words: &str) -> Vec<Row> {
    desk.run(&format!("--until fit grid.crs=31983 {words}"));
    let mut tracts = desk.table("out/tracts.csv");
    // FlatGeobuf sorts its features by place.
    tracts.sort_by_key(|tract| tract["tract"].clone());
    tracts
}

#[track_caller]
fn assert_same(found: &[Row], expected: &[Row]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        for column in ["tract", "traps", "readings", "mean_eggs", "capacity_own"] {
            assert_eq!(found[column], expected[column], "{column}");
        }
        // A cell whose centre is on an edge may change sides when coordinates are rounded.
        assert_near(number(found, "cells"), number(expected, "cells"), 3e-3);
        assert_near(
            number(found, "capacity"),
            number(expected, "capacity"),
            1e-3,
        );
    }
}

#[test]
fn every_format_and_crs_gives_the_same_tracts() {
    let desk = Desk::with_sample();
    let expected = capacities(&desk, "");
    convert(&desk, "traps", "both.gpkg", 3857, &|_| Vec::new());
    convert(&desk, "tracts", "both.gpkg", 4674, &|_| Vec::new());
    convert(&desk, "traps", "sad69.shp", 29193, &|_| Vec::new());
    convert(&desk, "tracts", "named_crs.geojson", 31984, &|_| Vec::new());
    for name in ["traps", "tracts"] {
        for format in ["fgb", "kml"] {
            convert(&desk, name, &format!("{name}.{format}"), 4326, &|_| {
                Vec::new()
            });
        }
    }
    let members = [
        "traps.shp",
        "traps.dbf",
        "traps.prj",
        "tracts.shp",
        "tracts.shx",
        "tracts.dbf",
        "tracts.prj",
        "counts.csv",
        "weather.csv",
    ];
    let members = members.map(|name| {
        (
            format!("data/{name}"),
            std::fs::read(desk.path(name)).unwrap(),
        )
    });
    let mut members: Vec<_> = members
        .iter()
        .map(|(name, bytes)| (name.as_str(), &bytes[..]))
        .collect();
    members.push(("__MACOSX/data/._traps.shp", b"?"));
    desk.write("all.zip", zipped(&members));
    desk.write(
        "gpkg.zip",
        zipped(&[("both.gpkg", &std::fs::read(desk.path("both.gpkg")).unwrap())]),
    );
    desk.write(
        "swapped.csv",
        desk.read("traps.csv")
            .replacen("longitude,latitude", "latitude,longitude", 1),
    );
    for words in [
        "traps.path=traps.fgb tracts.path=tracts.kml",
        "traps.path=traps.kml tracts.path=tracts.fgb",
        "traps.path=all.zip traps.counts=all.zip tracts.path=all.zip weather.path=all.zip",
        "traps.path=gpkg.zip tracts.path=gpkg.zip tracts.layer=tracts",
        "traps.path=swapped.csv",
        "traps.path=traps.shp tracts.path=tracts.geojson",
        "traps.path=traps.geojson tracts.path=named_crs.geojson",
        "traps.path=both.gpkg tracts.path=both.gpkg",
        "traps.path=sad69.shp",
    ] {
        assert_same(&capacities(&desk, words), &expected);
    }
}

#[test]
fn several_files_are_read_as_one_and_ids_join_however_they_were_typed() {
    let desk = Desk::with_sample();
    let expected = capacities(&desk, "");
    for (name, at) in [("counts", "T21,"), ("weather", "2024-01-01")] {
        let text = desk.read(&format!("{name}.csv"));
        let (first, rest) = text.split_at(text.find(at).unwrap());
        desk.write(&format!("{name}1.csv"), first);
        desk.write(
            &format!("{name}2.csv"),
            format!("{}\n{rest}", text.lines().next().unwrap())
                .replace('T', "t")
                .replace(',', ";"),
        );
    }
    // The same traps twice, in two CRSs.
    let words = "traps.path=['traps.shp','traps.csv'] traps.counts=['counts1.csv','counts2.csv'] weather.path=['weather2.csv','weather1.csv']";
    assert_same(&capacities(&desk, words), &expected);
}

#[test]
fn files_are_joined_by_the_column_that_both_have() {
    let desk = Desk::with_sample();
    desk.write(
        "traps.csv",
        "id,codigo,lon,lat\n1,2,-43.2653,-22.8693\n2,1,-43.2575,-22.8711\n",
    );
    desk.write(
        "counts.csv",
        "codigo,week,eggs\n1,2024-W01,10\n2,2024-W01,90\n",
    );
    assert_eq!(capacities(&desk, "")[0]["mean_eggs"], "90");
}

#[test]
fn one_survey_without_dates_is_mapped_and_given_no_week() {
    let desk = Desk::new();
    desk.write("pipeline.toml", "traps.path = 'a.csv'");
    desk.write(
        "a.csv",
        "Huevos_Aa,longitud,latitud\n10,-64.281,-23.241\n30,-64.282,-23.242\n",
    );
    assert_says(
        &desk.run("--until density").stdout,
        &["one survey, without dates"],
    );
    assert_near(desk.raster("out/density/mean.tif").mean(), 20.0, 0.02);
    assert!(!desk.path("out/observed").exists() && desk.json("out/run.json")["period"].is_null());
    assert_says(
        &desk.attempt("weather.path=a.csv").stderr,
        &["only for --until density"],
    );
}

#[test]
fn without_tracts_the_weather_station_shows_that_axes_are_swapped() {
    let desk = Desk::with_sample();
    desk.edit("weather.csv", |text| {
        format!("Latitude: 6.5\nLongitude: 3.4\n\n{text}")
    });
    let check = |header: &str| {
        desk.write("traps.csv", format!("trap,{header}\nT01,3.401,6.502\n"));
        desk.words("check pipeline.toml --set tracts.path=")
    };
    assert!(
        !check("longitude,latitude")
            .succeeded()
            .stderr
            .contains("station")
    );
    let swapped = check("latitude,longitude");
    assert_eq!(swapped.status, Some(2));
    assert_says(&swapped.stderr, &["km from the traps", "swapped"]);
}

#[test]
fn counts_may_be_in_the_layer_as_a_column_per_week() {
    let desk = Desk::with_sample();
    let expected = capacities(&desk, "");
    let counts = desk.table("counts.csv");
    let weeks = |id: &str| -> Vec<_> {
        let rows = counts.iter().filter(|row| row["trap"] == id);
        rows.map(|row| {
            (
                format!("W{}", row["week"].replace("-W", "_")),
                row["eggs"].parse().ok(),
            )
        })
        .collect()
    };
    for target in ["wide.shp", "wide.geojson", "wide.gpkg"] {
        convert(&desk, "traps", target, 4326, &weeks);
        assert_same(
            &capacities(&desk, &format!("traps.counts= traps.path={target}")),
            &expected,
        );
    }
}

#[test]
fn a_brazilian_spreadsheet_with_a_row_per_reading_needs_no_settings() {
    let desk = Desk::with_sample();
    let expected = capacities(&desk, "");
    let sundays: BTreeMap<_, chrono::NaiveDate> = (desk.table("out/series.csv").iter())
        .map(|week| (week["week"].clone(), week["start"].parse().unwrap()))
        .collect();
    let traps: BTreeMap<_, _> = desk
        .table("traps.csv")
        .into_iter()
        .map(|row| (row["trap"].clone(), row))
        .collect();
    let mut text = "Ovitrampas sintéticas;;;;;;\r\n\r\nOvitrampa ID;Endereço;Latitude;Longitude;Data da instalação;Data de coleta;Ovos\r\n".to_owned();
    for row in desk.table("counts.csv") {
        let degrees = |axis: &str| traps[&row["trap"]][axis].replace('.', ",");
        let day = |days| {
            (sundays[&row["week"]] + chrono::Days::new(days))
                .format("%d/%m/%Y")
                .to_string()
        };
        let eggs = if row["eggs"].is_empty() {
            "NA"
        } else {
            &row["eggs"]
        };
        let cells = [
            &row["trap"],
            "Rua Secreta",
            &degrees("latitude"),
            &degrees("longitude"),
            &day(0),
            &day(7),
            eggs,
        ];
        text += &(cells.join(";") + "\r\n");
    }
    desk.write("planilha.csv", encoding_rs::WINDOWS_1252.encode(&text).0);
    assert_same(
        &capacities(&desk, "traps.counts= traps.path=planilha.csv"),
        &expected,
    );
    for name in desk
        .files("out")
        .iter()
        .filter(|name| desk.path("out").join(name).is_file())
    {
        let bytes = std::fs::read(desk.path("out").join(name)).unwrap();
        assert!(
            !String::from_utf8_lossy(&bytes).contains("Secreta"),
            "{name}"
        );
    }
}

#[test]
fn a_grid_takes_the_tracts_crs_only_where_it_is_true_to_scale() {
    let desk = Desk::with_sample();
    convert(&desk, "tracts", "mercator.shp", 3857, &|_| Vec::new());
    let crs = |words| {
        desk.run(&format!("--until density period.end=2023-09-20 {words}"));
        desk.json("out/run.json")["grid"]["crs"].clone()
    };
    assert_eq!(crs(""), "EPSG:31983");
    assert_eq!(crs("tracts.path=mercator.shp"), "EPSG:32723");
    assert_says(
        &desk.run("--until density grid.crs=3857").stderr,
        &["off a metre on the ground"],
    );
}

#[test]
fn hexagons_stand_in_for_tracts() {
    let desk = Desk::with_sample();
    assert_says(
        &desk.run("tracts.path= period.start=2025-02-01").stdout,
        &["hexagons 500 m across"],
    );
    let tracts = desk.table("out/tracts.csv");
    assert_eq!(
        tracts
            .iter()
            .map(|tract| number(tract, "traps"))
            .sum::<f64>(),
        40.0
    );
    // A whole hexagon covers 21.65 ha.
    assert_near(
        tracts
            .iter()
            .map(|tract| number(tract, "cells"))
            .fold(0.0, f64::max),
        2165.0,
        0.01,
    );
    assert_eq!(desk.assert_tracts_keep_their_eggs("out"), 7 * tracts.len());
}

#[test]
fn ids_stay_text_and_never_run_as_formulas() {
    let desk = Desk::with_sample();
    desk.edit("tracts.geojson", |text| {
        text.replace("\"S01\"", "\"=1+1\"")
            .replace("\"S02\"", "\"007\"")
            .replace("\"S03\"", "330455705060001")
    });
    desk.run("--until fit tracts.path=tracts.geojson");
    let ids: Vec<_> = desk
        .table("out/tracts.csv")
        .iter()
        .take(3)
        .map(|row| row["tract"].clone())
        .collect();
    assert_eq!(ids, ["'=1+1", "007", "330455705060001"]);
    let layers = Dataset::open(desk.path("out/tracts.gpkg")).unwrap();
    let mut layer = layers.layer_by_name("tracts").unwrap();
    assert_eq!(
        layer
            .features()
            .next()
            .unwrap()
            .field_as_string(0)
            .unwrap()
            .unwrap(),
        "=1+1"
    );
}

#[test]
fn a_geopackages_key_may_be_the_id() {
    let desk = Desk::with_sample();
    convert(&desk, "tracts", "t.gpkg", 31983, &|_| Vec::new());
    let options = gdal::DatasetOptions {
        open_flags: gdal::GdalOpenFlags::GDAL_OF_UPDATE,
        ..Default::default()
    };
    let dataset = Dataset::open_ex(desk.path("t.gpkg"), options).unwrap();
    for sql in [
        "UPDATE tracts SET fid = fid + 100",
        "ALTER TABLE tracts RENAME COLUMN fid TO code",
    ] {
        dataset
            .execute_sql(sql, None, gdal::vector::sql::Dialect::DEFAULT)
            .unwrap();
    }
    drop(dataset);
    assert_eq!(
        capacities(&desk, "tracts.path=t.gpkg tracts.id=code")[0]["tract"],
        "101"
    );
}

#[test]
fn a_feature_of_a_geopackage_may_have_no_position() {
    let desk = Desk::with_sample();
    convert(&desk, "traps", "t.gpkg", 31983, &|_| Vec::new());
    let options = gdal::DatasetOptions {
        open_flags: gdal::GdalOpenFlags::GDAL_OF_UPDATE,
        ..Default::default()
    };
    let dataset = Dataset::open_ex(desk.path("t.gpkg"), options).unwrap();
    let update = "UPDATE traps SET geom = NULL WHERE trap = 'T02'";
    drop(dataset.execute_sql(update, None, gdal::vector::sql::Dialect::DEFAULT));
    drop(dataset);
    let traps = desk.inspect("traps t.gpkg").succeeded().stdout;
    assert_says(&traps, &["\nT02,,\nT03,6"]);
}
