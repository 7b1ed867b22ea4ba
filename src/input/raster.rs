//! A GeoTIFF of eggs, such as a run's `density/mean.tif`.

use std::path::{Path, PathBuf};

use gdal::{Dataset, Metadata};
use geo_types::{Coord, MultiPolygon, Rect};

use super::Intake;
use crate::error::{Error, Place, Result};
use crate::gis::{self, Crs};
use crate::limits;

pub struct Raster {
    path: PathBuf,
    dataset: Dataset,
    pub crs: Crs,
    north_west: Coord,
    /// Its y is negative.
    cell: Coord,
}

fn unusable(path: &Path, problem: impl std::fmt::Display) -> Error {
    let problem = format!("this is no map of eggs that can be used: {problem}");
    let mend = "Give the density/mean.tif that `ovimap run` writes.";
    Place::file(path).error(problem, mend)
}

impl Raster {
    /// Only the GeoTIFF driver may open it, and only by a real path: others follow links to the network.
    pub fn open(path: &Path, intake: &mut Intake) -> Result<Self> {
        if !path.is_file() {
            let mend = "Make it first, with `ovimap run PIPELINE.toml --until density`.";
            return Err(Place::file(path).error("there is no such file", mend));
        }
        intake.bytes(path, &limits::FILE_BYTES)?;
        let dataset = gis::open_with("GTiff", path);
        let dataset = dataset.ok_or_else(|| unusable(path, "it is not a GeoTIFF"))?;
        if dataset.metadata_item("UNIT", "").as_deref() == Some("metres") {
            return Err(unusable(path, "its values are metres"));
        }
        let crs = dataset.spatial_ref().ok().and_then(Crs::of);
        let crs = crs.ok_or_else(|| unusable(path, "it has no CRS"))?;
        match dataset.geo_transform() {
            Ok([west, across, 0.0, north, 0.0, down]) if across > 0.0 && down < 0.0 => Ok(Self {
                path: path.to_owned(),
                dataset,
                crs,
                north_west: (west, north).into(),
                cell: (across, down).into(),
            }),
            _ => Err(unusable(path, "it is not north-up")),
        }
    }

    /// `None` for nodata.
    fn read(&self, row: usize, columns: std::ops::Range<usize>) -> Result<Vec<Option<f64>>> {
        let (start, size) = ((columns.start as isize, row as isize), (columns.len(), 1));
        let broken = |cause| unusable(&self.path, cause);
        let band = self.dataset.rasterband(1).map_err(broken)?;
        let values = band.read_as(start, size, size, None).map_err(broken)?;
        let nodata = band.no_data_value();
        // Many programs mark nodata by a negative or a huge number without declaring it.
        let mapped = |n: f64| (Some(n) != nodata && (0.0..1e30).contains(&n)).then_some(n);
        Ok(values.into_iter().map(mapped).collect())
    }

    pub fn at(&self, point: Coord) -> Result<Option<f64>> {
        let (offset, (columns, rows)) = (point - self.north_west, self.dataset.raster_size());
        let (column, row) = (offset.x / self.cell.x, offset.y / self.cell.y);
        if !(0.0..columns as f64).contains(&column) || !(0.0..rows as f64).contains(&row) {
            return Ok(None);
        }
        let (column, row) = (column as usize, row as usize);
        Ok(self.read(row, column..column + 1)?.pop().flatten())
    }

    /// The outline of its mapped cells.
    pub fn outline(&self) -> Result<MultiPolygon> {
        let (columns, rows) = self.dataset.raster_size();
        limits::OUTLINED_CELLS.check(columns.saturating_mul(rows), || Place::file(&self.path))?;
        let corner = |column: usize, row: usize| {
            self.north_west + (column as f64 * self.cell.x, row as f64 * self.cell.y).into()
        };
        let mut strips = Vec::new();
        for row in 0..rows {
            let (cells, mut column) = (self.read(row, 0..columns)?, 0);
            for run in cells.chunk_by(|a, b| a.is_some() == b.is_some()) {
                let strip = Rect::new(corner(column, row), corner(column + run.len(), row + 1));
                strips.extend(run[0].map(|_| strip.to_polygon()));
                column += run.len();
            }
            limits::OUTLINE_STRIPS.check(strips.len(), || Place::file(&self.path))?;
        }
        Ok(geo::unary_union(&strips))
    }
}
