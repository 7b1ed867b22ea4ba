//! Layers of named shapes that results are drawn among: areas, city blocks and streets.

use geo::{CoordsIter, MapCoords};
use geo_types::{Coord, Geometry, MultiLineString, MultiPolygon};

use super::columns::{self, Columns, Role};
use super::layer::{self, Kind, Layer, Shape, Wanted};
use super::words::on_one_line;
use super::{Files, Intake, Names};
use crate::domain::Tract;
use crate::error::{Place, Result};
use crate::gis::{Crs, Projection};
use crate::words::phrase;

const BLOCK: Role = Role::new(
    "id",
    "block blockid quarteirao numquarteirao nuquarteirao quadra numquadra manzana cvemza numero number id code codigo name nome nombre",
);

#[derive(Clone, Debug)]
pub struct Source {
    /// What its keys start with.
    pub section: &'static str,
    pub files: Files,
    /// The column of names.
    pub name: Option<String>,
    pub crs: Option<Crs>,
}

impl Source {
    pub(super) fn layers(&self, kind: Kind, role: Role, intake: &mut Intake) -> Result<Vec<Layer>> {
        let wanted = Wanted {
            kind,
            roles: &[role],
            names: &Names::new(),
            suffices: |_| false,
        };
        let layers = layer::read(&self.files, wanted, intake)?;
        match layers
            .iter()
            .find(|layer| !layer.shapes.iter().any(|shape| kind.suits(shape)))
        {
            None => Ok(layers),
            Some(layer) => {
                let noun = if kind == Kind::Lines {
                    "lines"
                } else {
                    "polygons"
                };
                let mend = format!("Give {}.path a layer of {noun}.", self.section);
                Err(layer
                    .table
                    .error(format!("the file holds no {noun}"), mend)
                    .naming_key())
            }
        }
    }

    pub(super) fn columns<'a>(&self, layer: &'a Layer, role: Role) -> Columns<'a> {
        let names = Names::from_iter(self.name.clone().map(|header| (role.key, header)));
        Columns::new(&layer.table, &names, self.section)
    }

    /// Each row's lines or polygons in the `grid`'s CRS, which becomes their own UTM zone if there is none yet.
    pub(super) fn projected(
        &self,
        layer: &Layer,
        grid: &mut Option<Crs>,
        intake: &mut Intake,
    ) -> Result<Vec<Option<Geometry>>> {
        let geometry = |shape: &Shape| match shape {
            Shape::Lines(lines) => Some(Geometry::from(MultiLineString(lines.clone()))),
            Shape::Polygons(parts) => Some(Geometry::from(MultiPolygon(parts.clone()))),
            _ => None,
        };
        let all = Vec::from_iter(layer.shapes.iter().map(geometry));
        let corners: Vec<Coord> = all
            .iter()
            .flatten()
            .filter_map(|own| own.coords_iter().next())
            .collect();
        let own = layer.resolve_crs(&corners, self.crs.as_ref(), self.section, intake)?;
        let place = Place::file(&layer.table.path);
        if grid.is_none() {
            let to_degrees = Projection::between(&own, &Crs::wgs84()?, place.clone())?;
            *grid = corners
                .iter()
                .find_map(|&at| to_degrees.apply(at))
                .map(Crs::utm_at)
                .transpose()?;
        }
        let onto = Projection::between(&own, grid.as_ref().unwrap_or(&own), place)?;
        let onto = &onto;
        Ok(all
            .into_iter()
            .map(|shape| shape?.try_map_coords(|at| onto.apply(at).ok_or(())).ok())
            .collect())
    }

    /// One for each feature, with its name as its id. A layer that has the column `preferred` is named by that,
    /// unless the user has named another.
    pub(super) fn polygons(
        &self,
        role: Role,
        preferred: Option<&str>,
        grid: &mut Option<Crs>,
        intake: &mut Intake,
    ) -> Result<Vec<Tract>> {
        let mut all = Vec::new();
        for layer in self.layers(Kind::Polygons, role, intake)? {
            let mut columns = self.columns(&layer, role);
            let preferred = preferred
                .filter(|_| self.name.is_none())
                .and_then(|header| columns::position(&layer.table, header));
            let column = match columns.take(&role, preferred) {
                Some(column) => column,
                None => columns.require(&role, &format!("the names of the {}", self.section))?,
            };
            columns.report(intake);
            let mut empty = Vec::new();
            for (row, shape) in layer
                .table
                .rows
                .iter()
                .zip(self.projected(&layer, grid, intake)?)
            {
                let id = on_one_line(row.cell(column));
                match shape {
                    Some(Geometry::MultiPolygon(shape)) if !shape.0.is_empty() => {
                        all.push(Tract::new(id, shape))
                    }
                    _ => empty.push(phrase!("spot_and_id", spot = row.spot, id)),
                }
            }
            let features = phrase!("n_features", count = empty.len());
            intake.warn_listing(
                &Place::file(&layer.table.path),
                phrase!("no_polygon", features),
                &empty,
                5,
            );
        }
        Ok(all)
    }
}

/// City blocks. Their numbers may start again in each neighbourhood.
pub fn blocks(source: &Source, grid: &Crs, intake: &mut Intake) -> Result<Vec<Tract>> {
    source.polygons(BLOCK, None, &mut Some(grid.clone()), intake)
}
