//! KML placemarks, from all folders or the named ones.

use geo_types::{Coord, LineString};

use super::choice::Choice;
use super::features::Features;
use super::file::File;
use super::shape::polygon;
use super::xml::Element;
use super::{Kind, Layer, Shape};
use crate::error::{Place, Result, some_of};
use crate::gis::Crs;
use crate::input::Intake;

pub fn read(root: &Element, file: &File, choice: Choice, intake: &mut Intake) -> Result<Layer> {
    let mut folders = Vec::new();
    gather_folders(root, &mut folders);
    let names: Vec<String> = folders
        .iter()
        .map(|folder| folder.child_text("name").unwrap_or_default().to_owned())
        .collect();
    let chosen = match choice.layers {
        [] => vec![root],
        _ => choice
            .among(&file.path, "folder", &names, |_| Ok(false))?
            .into_iter()
            .map(|index| folders[index])
            .collect(),
    };
    let kind = choice.wanted.kind;
    let has_polygons = |folder: &Element| {
        folder
            .children
            .iter()
            .any(|child| child.name == "Placemark" && kind.suits(&shape(child)))
    };
    let with_polygons: Vec<_> = folders
        .iter()
        .zip(&names)
        .filter(|(folder, _)| kind == Kind::Polygons && has_polygons(folder))
        .collect();
    if choice.layers.is_empty() && with_polygons.len() > 1 {
        let names = some_of(
            with_polygons.iter().map(|(_, name)| format!("\"{name}\"")),
            5,
        );
        intake.warn_of(
            &file.path,
            format!(
                "the polygons of folders {names} are all taken as tracts. To choose, set {}.",
                choice.key
            ),
        );
    }

    let placemarks: Vec<_> = chosen
        .iter()
        .flat_map(|folder| folder.all(&["Placemark"]))
        .collect();
    if placemarks.is_empty() && !root.all(&["NetworkLink"]).is_empty() {
        return Err(Place::file(&file.path).error(
            "it only links to a map elsewhere, and ovimap follows no link",
            "Export it again with the data in the file.",
        ));
    }
    let mut features = Features::default();
    for placemark in &placemarks {
        features.push(&file.path, attributes(placemark), shape(placemark))?;
    }
    // One file often holds both the traps and the tracts.
    let mut layer = features.into_layer(&file.path, Some(Crs::wgs84()?));
    if layer.shapes.iter().any(|shape| kind.suits(shape)) {
        let rows = layer.table.rows.into_iter().zip(layer.shapes);
        (layer.table.rows, layer.shapes) = rows
            .filter(|(_, shape)| kind.suits(shape) || *shape == Shape::Missing)
            .unzip();
    }
    Ok(layer)
}

fn gather_folders<'a>(parent: &'a Element, folders: &mut Vec<&'a Element>) {
    for folder in parent.all(&["Document", "Folder"]) {
        folders.push(folder);
        gather_folders(folder, folders);
    }
}

fn attributes(placemark: &Element) -> Vec<(String, String)> {
    let field = |data: &Element| {
        Some((
            data.attribute("name")?.to_owned(),
            data.child_text("value").unwrap_or(&data.text).to_owned(),
        ))
    };
    let mut fields: Vec<_> = placemark
        .all(&["Data", "SimpleData"])
        .into_iter()
        .filter_map(field)
        .collect();
    let description = placemark.child_text("description").unwrap_or_default();
    if fields.is_empty() {
        fields = in_html_table(description);
    }
    for own in ["name", "description"] {
        if !fields
            .iter()
            .any(|(name, _)| name.eq_ignore_ascii_case(own))
        {
            fields.extend(
                placemark
                    .child_text(own)
                    .map(|text| (own.to_owned(), text.to_owned())),
            );
        }
    }
    fields
}

/// ArcGIS keeps attributes only as the two-cell rows of an HTML table.
fn in_html_table(html: &str) -> Vec<(String, String)> {
    let pair = |row: &str| {
        let is_cell = |tag: &&str| tag.starts_with("td") || tag.starts_with("th");
        let text = |tag: &str| {
            Some(
                quick_xml::escape::unescape(tag.split_once('>')?.1.trim())
                    .ok()?
                    .into_owned(),
            )
        };
        let cells: Vec<_> = row
            .split('<')
            .filter(is_cell)
            .map(text)
            .collect::<Option<_>>()?;
        <[String; 2]>::try_from(cells)
            .ok()
            .map(|[name, value]| (name, value.replace("<Null>", "")))
    };
    html.split("<tr").filter_map(pair).collect()
}

fn shape(placemark: &Element) -> Shape {
    let member = |geometry: &Element| match geometry.name.as_str() {
        "Point" => Shape::of_points(&coordinates(geometry)),
        "Polygon" => {
            let rings = ["outerBoundaryIs", "innerBoundaryIs"]
                .into_iter()
                .flat_map(|side| geometry.all(&[side]));
            let rings = rings
                .flat_map(|side| side.all(&["LinearRing"]))
                .map(|ring| LineString(coordinates(ring)));
            Shape::Polygons(polygon(rings).into_iter().collect())
        }
        _ => Shape::Other,
    };
    match &placemark.all(&["Point", "Polygon", "LineString", "LinearRing", "Track"])[..] {
        [] => Shape::Missing,
        members => Shape::of_members(members.iter().copied().map(member)),
    }
}

fn coordinates(geometry: &Element) -> Vec<Coord> {
    // Some programs put a space after each comma, though spaces part the corners.
    let parts: Vec<&str> = geometry
        .child_text("coordinates")
        .unwrap_or_default()
        .split(',')
        .map(str::trim)
        .collect();
    let corner = |text: &str| {
        let mut numbers = text
            .split(',')
            .map(|number| number.parse().unwrap_or(f64::NAN));
        Coord {
            x: numbers.next().unwrap_or(f64::NAN),
            y: numbers.next().unwrap_or(f64::NAN),
        }
    };
    parts.join(",").split_whitespace().map(corner).collect()
}
