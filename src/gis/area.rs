//! Areas on the ground, whatever the coordinate system.

use geo::{Area, BooleanOps, CoordsIter, GeodesicArea, MapCoords, Orient};
use geo_types::MultiPolygon;

use super::{Crs, Projection};
use crate::domain::Tract;
use crate::error::{Place, Result};

/// `None` for a tract with impossible coordinates. `file` is where they were read.
pub fn areas_m2(tracts: &[Tract], crs: &Crs, file: Place) -> Result<Vec<Option<f64>>> {
    let to_degrees = Projection::between(crs, &Crs::wgs84()?, file)?;
    let in_degrees = |shape: &MultiPolygon| {
        shape
            .try_map_coords(|corner| to_degrees.apply(corner).ok_or(()))
            .ok()
    };
    let corner = tracts
        .iter()
        .find_map(|tract| to_degrees.apply(tract.shape.coords_iter().next()?));
    let is_planar = corner.is_some_and(|corner| crs.is_true_to_scale(corner));
    let area_m2 = |shape: &MultiPolygon| {
        in_degrees(shape)?;
        // As the maps see it: a ring that crosses itself holds both its loops, and ground that two
        // parts share counts once.
        let sound = shape
            .iter()
            .fold(MultiPolygon::empty(), |all, part| all.union(part));
        let on_earth = || {
            Some(
                in_degrees(&sound)?
                    .orient(geo::orient::Direction::Default)
                    .geodesic_area_signed(),
            )
        };
        if is_planar {
            Some(sound.unsigned_area())
        } else {
            on_earth()
        }
    };
    Ok(tracts.iter().map(|tract| area_m2(&tract.shape)).collect())
}
