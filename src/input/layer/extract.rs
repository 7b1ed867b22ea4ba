//! Some rows of layers that have been read, as a file of ovimap's own. It reads back as exactly those rows, so
//! messages still name the user's file and line.

use std::borrow::Cow;

use geo_types::{Coord, LineString, Polygon};
use serde::{Deserialize, Serialize};

use super::file::{EXTRACT_MAGIC, File};
use super::{Layer, Shape, shape};
use crate::error::{Error, Locator, Result};
use crate::gis::Crs;
use crate::input::Intake;
use crate::input::cells::CellBuffer;
use crate::input::table::{Row, TextTable};

pub struct Extract {
    /// It changes with what the rows hold, and not with where they stand in their file.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// The bits of each corner, since JSON has no NaN.
type Line = Vec<[u64; 2]>;

#[derive(Deserialize, Serialize)]
enum StoredShape {
    Missing,
    Point([u64; 2]),
    Polygons(Vec<Vec<Line>>),
    Lines(Vec<Line>),
    Other,
}

#[derive(Deserialize, Serialize)]
struct StoredLayer<'a> {
    path: String,
    headers: Vec<String>,
    /// The first so many rows stand above the header.
    preamble: usize,
    rows: Vec<Vec<Cow<'a, str>>>,
    shapes: Vec<StoredShape>,
    crs: Option<String>,
    has_1904_epoch: bool,
}

impl StoredShape {
    fn of(shape: &Shape) -> Self {
        let corner = |at: &Coord| [at.x, at.y].map(f64::to_bits);
        let line = |line: &LineString| Vec::from_iter(line.0.iter().map(corner));
        let rings = |own: &Polygon| {
            [own.exterior()]
                .into_iter()
                .chain(own.interiors())
                .map(line)
                .collect()
        };
        match shape {
            Shape::Missing => Self::Missing,
            Shape::Point(at) => Self::Point(corner(at)),
            Shape::Polygons(parts) => Self::Polygons(parts.iter().map(rings).collect()),
            Shape::Lines(lines) => Self::Lines(lines.iter().map(line).collect()),
            Shape::Other => Self::Other,
        }
    }

    fn restored(self) -> Shape {
        let corner = |bits: [u64; 2]| Coord::from(bits.map(f64::from_bits));
        let line = |line: Line| LineString::from_iter(line.into_iter().map(corner));
        let polygon = |rings: Vec<Line>| shape::polygon(rings.into_iter().map(line));
        match self {
            Self::Missing => Shape::Missing,
            Self::Point(bits) => Shape::Point(corner(bits)),
            Self::Polygons(parts) => {
                Shape::Polygons(parts.into_iter().filter_map(polygon).collect())
            }
            Self::Lines(lines) => Shape::Lines(lines.into_iter().map(line).collect()),
            Self::Other => Shape::Other,
        }
    }
}

impl Extract {
    /// `rows` are in order, and count through all the `layers`. The name starts with `kind`.
    pub fn of(kind: &str, layers: &[Layer], mut rows: &[u32]) -> Result<Self> {
        let (mut stored, mut spots, mut start) = (Vec::new(), Vec::new(), 0);
        for Layer { table, shapes, crs } in layers {
            let (own, rest) = rows
                .split_at(rows.partition_point(|&row| (row as usize) < start + table.rows.len()));
            let own = Vec::from_iter(own.iter().map(|&row| row as usize - start));
            (rows, start) = (rest, start + table.rows.len());
            if own.is_empty() {
                continue;
            }
            let all = || {
                table
                    .preamble
                    .iter()
                    .chain(own.iter().map(|&row| &table.rows[row]))
            };
            spots.extend(all().map(|row| row.spot));
            stored.push(StoredLayer {
                path: table.path.to_string_lossy().into_owned(),
                headers: table.headers.clone(),
                preamble: table.preamble.len(),
                rows: all()
                    .map(|row| row.cells.iter().map(Cow::from).collect())
                    .collect(),
                shapes: own
                    .iter()
                    .filter_map(|&row| shapes.get(row))
                    .map(StoredShape::of)
                    .collect(),
                crs: crs.as_ref().map(Crs::wkt).transpose()?,
                has_1904_epoch: table.has_1904_epoch,
            });
        }
        let failed = |cause: serde_json::Error| Error::System(cause.to_string());
        let content = serde_json::to_vec(&stored).map_err(failed)?;
        let spots = serde_json::to_vec(&spots).map_err(failed)?;
        Ok(Self {
            name: format!("{kind}-{}.rows", &Intake::hash(&content)[..16]),
            bytes: [EXTRACT_MAGIC, b"[", &content, b",", &spots, b"]"].concat(),
        })
    }
}

pub fn read(file: &File) -> Result<Vec<Layer>> {
    let damaged = |_| {
        file.error(
            "this part of a state's file is damaged",
            "Call `ovimap batch` again.",
        )
    };
    let (stored, spots): (Vec<StoredLayer>, Vec<Locator>) =
        serde_json::from_slice(&file.bytes[EXTRACT_MAGIC.len()..]).map_err(damaged)?;
    let mut spots = spots.into_iter();
    let layer = |own: StoredLayer| {
        let mut buffer = CellBuffer::new();
        own.rows.into_iter().for_each(|row| buffer.push(row));
        let mut rows = buffer
            .into_rows()
            .zip(&mut spots)
            .map(|(cells, spot)| Row { spot, cells });
        Layer {
            table: TextTable {
                path: own.path.into(),
                preamble: rows.by_ref().take(own.preamble).collect(),
                headers: own.headers,
                rows: rows.collect(),
                has_1904_epoch: own.has_1904_epoch,
            },
            shapes: own.shapes.into_iter().map(StoredShape::restored).collect(),
            crs: own.crs.as_deref().and_then(Crs::parse),
        }
    };
    let mut layers = Vec::from_iter(stored.into_iter().map(layer));
    layers.retain(|own| own.shapes.is_empty() || own.shapes.len() == own.table.rows.len());
    Ok(layers)
}
