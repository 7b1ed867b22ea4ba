//! Gives each file to the reader of its format.

use super::choice::Choice;
use super::file::{File, Format};
use super::{
    Files, Layer, Wanted, archive, delimited, extract, gpx, json, kml, ogr, shapefile, spreadsheet,
    totals, xml,
};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::input::table::TextTable;
use crate::words::phrase;

/// The layers that are `wanted` in all the files, none of them empty.
pub fn read(files: &Files, wanted: Wanted, intake: &mut Intake) -> Result<Vec<Layer>> {
    let choice = Choice {
        wanted,
        layers: &files.layers,
        key: files.layer_key,
    };
    let (mut all, mut empty) = (Vec::new(), Vec::new());
    for path in &files.paths {
        let file = File::open(path, intake)?;
        let mut layers = of_file(&file, choice, intake)?;
        layers.retain(|layer| !layer.table.rows.is_empty());
        if layers.is_empty() {
            empty.push((path, file.format()?));
        }
        all.extend(layers);
    }
    for (path, format) in empty {
        if all.is_empty() {
            let mend = "Give a file that holds the data.";
            return Err(Place::file(path).error("the file has no rows", mend));
        }
        // A service that answers in pages ends with an empty one.
        if format != Format::Json {
            intake.warn_of(path, phrase!("no_rows"));
        }
    }
    Ok(all)
}

pub fn of_file(file: &File, choice: Choice, intake: &mut Intake) -> Result<Vec<Layer>> {
    let plain = |tables: Vec<TextTable>| tables.into_iter().map(Layer::plain).collect();
    match file.format()? {
        Format::Shapefile => Ok(vec![shapefile::read(file, intake)?]),
        Format::Dbf => {
            let layer = Layer::plain(shapefile::read_table(file, intake)?);
            Ok(without_totals(vec![layer], intake))
        }
        Format::Ogr(driver) => {
            let layers = ogr::read(file, driver, choice, intake)?;
            Ok(without_totals(layers, intake))
        }
        Format::Json => json::read(file, intake),
        Format::Xml => Ok(vec![of_xml(file, choice, intake)?]),
        Format::Xls => spreadsheet::read_xls(file, choice, intake).map(plain),
        Format::Zip => archive::read(file, choice, of_file, intake),
        Format::Extract => extract::read(file),
        Format::Text => delimited::read(file, choice.wanted, intake).map(plain),
    }
}

/// A sheet keeps its row of totals when a GIS imports it.
fn without_totals(mut layers: Vec<Layer>, intake: &mut Intake) -> Vec<Layer> {
    for layer in layers.iter_mut().filter(|layer| layer.shapes.is_empty()) {
        totals::remove(&mut layer.table, intake);
    }
    layers
}

fn of_xml(file: &File, choice: Choice, intake: &mut Intake) -> Result<Layer> {
    let root = xml::read(file, intake)?;
    match root.name.as_str() {
        "kml" | "Document" | "Folder" => kml::read(&root, file, choice, intake),
        "gpx" => gpx::read(&root, file),
        _ => {
            let mend = "Export the layer as a GeoPackage.";
            Err(file.error("this XML is neither KML nor GPX", mend))
        }
    }
}
