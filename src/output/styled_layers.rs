//! GeoPackages whose layers open in QGIS with their colours and labels.

use std::path::Path;

use geo_types::Geometry;
use serde::Serialize;
use serde_json::json;

use super::sheet::Table;
use super::vector::{self, OutputLayer};
use super::{ColourScale, Templates};
use crate::gis::Crs;
use crate::words::Words;

pub struct StyledLayer {
    pub name: &'static str,
    /// All of one kind, and one for each row of `table`. A layer without any is left out.
    pub shapes: Vec<Geometry>,
    pub table: Table,
    pub symbols: Symbols,
    /// A column, or an expression of QGIS.
    pub label: Option<&'static str>,
}

/// Colours are written `#rrggbb`.
pub enum Symbols {
    Single(&'static str),
    /// By the values of a column.
    Categories(&'static str, Vec<Category>),
    /// By the classes of a column of numbers that are not negative.
    Classes(&'static str, ColourScale),
}

#[derive(Serialize)]
pub struct Category {
    pub value: String,
    pub label: String,
    pub colour: &'static str,
}

impl StyledLayer {
    fn qml(&self, templates: &Templates, words: &Words) -> crate::error::Result<String> {
        let geometry = match self.shapes.first() {
            Some(Geometry::Point(_)) => "marker",
            Some(Geometry::LineString(_)) => "line",
            _ => "fill",
        };
        let symbols = match &self.symbols {
            Symbols::Single(colour) => json!({"colour": colour}),
            Symbols::Categories(column, all) => json!({"column": column, "categories": all}),
            Symbols::Classes(column, scale) => {
                json!({"column": column, "classes": scale.classes(words)})
            }
        };
        let context = json!({"geometry": geometry, "symbols": symbols, "label": self.label});
        templates.render("style", context)
    }
}

pub fn write(path: &Path, crs: &Crs, words: &Words, layers: &[StyledLayer]) -> Result<(), String> {
    let sources = [
        Templates::QGIS_SYMBOLS,
        ("style", include_str!("styled_layers.xml")),
    ];
    let templates = Templates::new(&sources, words).map_err(|cause| cause.to_string())?;
    let (mut plain, mut styles) = (Vec::new(), Vec::new());
    for layer in layers.iter().filter(|layer| !layer.shapes.is_empty()) {
        let qml = layer.qml(&templates, words);
        styles.push((layer.name, qml.map_err(|cause| cause.to_string())?));
        let (shapes, rows) = (layer.shapes.iter(), layer.table.rows.iter());
        plain.push(OutputLayer {
            name: layer.name,
            crs,
            headers: &layer.table.headers,
            features: shapes.cloned().zip(rows.cloned()).collect(),
        });
    }
    vector::write_styled(path, &plain, &styles)
}
