//! KML placemarks, from all folders or the named ones.

use geo_types::{Coord, LineString};
use quick_xml::escape::unescape;

use super::choice::Choice;
use super::features::Features;
use super::file::File;
use super::shape::polygon;
use super::xml::Element;
use super::{Kind, Layer, Shape};
use crate::error::Result;
use crate::gis::Crs;
use crate::input::Intake;
use crate::input::words::quoted;
use crate::words::phrase;

pub fn read(root: &Element, file: &File, choice: Choice, intake: &mut Intake) -> Result<Layer> {
    let mut folders = Vec::new();
    gather_folders(root, &mut folders);
    let name = |folder: &&Element| folder.child_text("name").unwrap_or_default().to_owned();
    let kind = choice.wanted.kind;
    let mut chosen = vec![root];
    if !choice.layers.is_empty() {
        let names: Vec<String> = folders.iter().map(name).collect();
        let named = choice.among(&file.path, "folder", &names, |_| Ok(false))?;
        chosen = named.into_iter().map(|index| folders[index]).collect();
    } else if kind == Kind::Polygons {
        let is_tract = |child: &Element| child.name == "Placemark" && kind.suits(&shape(child));
        folders.retain(|folder| folder.children.iter().any(is_tract));
        if folders.len() > 1 {
            let (names, key) = (quoted(folders.iter().map(name), 5), choice.key);
            intake.warn_of(&file.path, phrase!("all_folders_taken", names, key));
        }
    }

    let placemarks = Vec::from_iter(chosen.iter().flat_map(|f| f.all(&["Placemark"])));
    if placemarks.is_empty() && !root.all(&["NetworkLink"]).is_empty() {
        let problem = "it only links to a map elsewhere, and ovimap follows no link";
        return Err(file.error(problem, "Export it again with the data in the file."));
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
        let value = data.child_text("value").unwrap_or(&data.text);
        Some((data.attribute("name")?.to_owned(), value.to_owned()))
    };
    let data = placemark.all(&["Data", "SimpleData"]);
    let mut fields: Vec<_> = data.into_iter().filter_map(field).collect();
    let description = placemark.child_text("description").unwrap_or_default();
    if fields.is_empty() {
        fields = in_html_table(description);
    }
    for own in ["name", "description"] {
        let is_taken = fields.iter().any(|field| field.0.eq_ignore_ascii_case(own));
        if !is_taken && let Some(text) = placemark.child_text(own) {
            fields.push((own.to_owned(), text.to_owned()));
        }
    }
    fields
}

/// ArcGIS keeps attributes only as the two-cell rows of an HTML table.
fn in_html_table(html: &str) -> Vec<(String, String)> {
    let pair = |row: &str| {
        let is_cell = |tag: &&str| tag.starts_with("td") || tag.starts_with("th");
        let text = |tag: &str| Some(unescape(tag.split_once('>')?.1.trim()).ok()?.into_owned());
        let cells: Option<Vec<_>> = row.split('<').filter(is_cell).map(text).collect();
        let [name, value] = <[String; 2]>::try_from(cells?).ok()?;
        Some((name, value.replace("<Null>", "")))
    };
    html.split("<tr").filter_map(pair).collect()
}

fn shape(placemark: &Element) -> Shape {
    let member = |geometry: &Element| match geometry.name.as_str() {
        "Point" => Shape::of_points(&coordinates(geometry)),
        "Polygon" => {
            let sides = ["outerBoundaryIs", "innerBoundaryIs"].map(|side| geometry.all(&[side]));
            let rings = sides.iter().flatten().flat_map(|s| s.all(&["LinearRing"]));
            let rings = rings.map(|ring| LineString(coordinates(ring)));
            Shape::Polygons(polygon(rings).into_iter().collect())
        }
        "LineString" => Shape::Lines(vec![LineString(coordinates(geometry))]),
        _ => Shape::Other,
    };
    match &placemark.all(&["Point", "Polygon", "LineString", "LinearRing", "Track"])[..] {
        [] => Shape::Missing,
        members => Shape::of_members(members.iter().copied().map(member)),
    }
}

fn coordinates(geometry: &Element) -> Vec<Coord> {
    let text = geometry.child_text("coordinates").unwrap_or_default();
    // Some programs put a space after each comma, though spaces part the corners.
    let text = Vec::from_iter(text.split(',').map(str::trim)).join(",");
    text.split_whitespace().flat_map(corners).collect()
}

/// One corner, or a whole ring where a program has put commas between the corners too.
fn corners(text: &str) -> Vec<Coord> {
    let number = |text: &str| text.parse().unwrap_or(f64::NAN);
    let numbers = Vec::from_iter(text.split_terminator(',').map(number));
    // A ring ends where it began, which shows whether its corners have heights.
    let fits = |&size: &usize| {
        numbers.len() % size == 0
            && numbers.chunks(size).next().map(|first| &first[..2])
                == numbers.chunks(size).last().map(|last| &last[..2])
    };
    let size = [3, 2].into_iter().find(fits);
    match size {
        Some(size) => Vec::from_iter(numbers.chunks(size).map(|at| (at[0], at[1]).into())),
        None => vec![(f64::NAN, f64::NAN).into()],
    }
}
