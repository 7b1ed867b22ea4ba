//! Maps as GeoTIFFs.

use std::path::Path;

use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DatasetOptions, DriverManager, Metadata};

use super::{Folder, Map, Product, WeekLabel};
use crate::domain::{Grid, TILE};
use crate::error::Result;
use crate::gdal_errors;

const NODATA: f32 = -9999.0;

pub struct Rasters<'a> {
    folder: &'a Folder,
    grid: &'a Grid,
    crs_wkt: String,
}

impl<'a> Rasters<'a> {
    pub fn new(folder: &'a Folder, grid: &'a Grid, crs_wkt: String) -> Self {
        Self {
            folder,
            grid,
            crs_wkt,
        }
    }

    /// NaN in `map` becomes nodata.
    pub fn write(&self, which: Map, label: Option<WeekLabel>, map: &[f32]) -> Result<()> {
        self.folder.stage(Product::Raster(which), |path| {
            gdal_errors::checked(|| {
                let mut dataset = self.create(path)?;
                self.describe(&mut dataset, which, label, map)?;
                self.fill(&dataset, map)?;
                dataset.close()
            })
        })
    }

    fn create(&self, path: &Path) -> gdal::errors::Result<Dataset> {
        let options = RasterCreationOptions::from_iter([
            "TILED=YES",
            &format!("BLOCKXSIZE={TILE}"),
            &format!("BLOCKYSIZE={TILE}"),
            "COMPRESS=DEFLATE",
            // Higher levels take twice as long and save little.
            "ZLEVEL=1",
            "PREDICTOR=3",
            // Tiles without a mapped cell are not stored.
            "SPARSE_OK=TRUE",
            "BIGTIFF=IF_SAFER",
        ]);
        let (window, bounds) = (self.grid.window, self.grid.window.bounds());
        let driver = DriverManager::get_driver_by_name("GTiff")?;
        let mut dataset = driver.create_with_band_type_with_options::<f32, _>(
            path,
            window.columns,
            window.rows,
            1,
            &options,
        )?;
        dataset.set_geo_transform(&[
            bounds.min().x,
            window.cell_m,
            0.0,
            bounds.max().y,
            0.0,
            -window.cell_m,
        ])?;
        dataset.set_projection(&self.crs_wkt)?;
        Ok(dataset)
    }

    fn describe(
        &self,
        dataset: &mut Dataset,
        which: Map,
        label: Option<WeekLabel>,
        map: &[f32],
    ) -> gdal::errors::Result<()> {
        let eggs = "eggs per trap per week";
        let (description, unit) = match which {
            Map::Observed(week) => (format!("Observed eggs, {week}"), eggs),
            Map::Eggs(week) => (format!("Modelled eggs, {week}"), eggs),
            Map::SeasonalMean(season) => {
                (format!("Mean eggs in the {} season", season.name()), eggs)
            }
            Map::Radius => ("Typical kernel radius".to_owned(), "metres"),
            Map::Mean => ("Mean eggs over the period".to_owned(), eggs),
        };
        dataset.set_metadata_item("UNIT", unit, "")?;
        if let Some(week) = which.week() {
            dataset.set_metadata_item("WEEK", &week.to_string(), "")?;
            dataset.set_metadata_item("START", &week.span().first.to_string(), "")?;
            dataset.set_metadata_item("END", &week.span().last.to_string(), "")?;
        }
        if let Some(label) = label {
            dataset.set_metadata_item("KIND", label.kind(), "")?;
            dataset.set_metadata_item("WEATHER", label.weather(), "")?;
        }
        let mut band = dataset.rasterband(1)?;
        band.set_no_data_value(Some(NODATA.into()))?;
        band.set_description(&description)?;
        set_unit(&mut band, unit)?;
        let cells = self.grid.window.columns as f64 * self.grid.window.rows as f64;
        for (name, value) in statistics(map, cells).into_iter().flatten() {
            band.set_metadata_item(&format!("STATISTICS_{name}"), &value.to_string(), "")?;
        }
        Ok(())
    }

    fn fill(&self, dataset: &Dataset, map: &[f32]) -> gdal::errors::Result<()> {
        let mut band = dataset.rasterband(1)?;
        let mut block = Buffer::new((TILE, TILE), vec![NODATA; TILE * TILE]);
        for (tile, part) in self.grid.parts() {
            let cells = block.data_mut();
            cells.fill(NODATA);
            let mut values = map[part].iter();
            for run in &tile.runs {
                let row = &mut cells[run.row * TILE..][run.columns.clone()];
                for (cell, &value) in row.iter_mut().zip(&mut values) {
                    *cell = if value.is_nan() { NODATA } else { value };
                }
            }
            band.write_block((tile.block.1, tile.block.0), &mut block)?;
        }
        Ok(())
    }
}

/// Whether the map at `path` says that it is a forecast.
pub fn is_forecast(path: &Path) -> bool {
    let options = DatasetOptions {
        allowed_drivers: Some(&["GTiff"]),
        ..DatasetOptions::default()
    };
    let kind = Dataset::open_ex(path, options)
        .ok()
        .and_then(|map| map.metadata_item("KIND", ""));
    kind.as_deref() == Some(WeekLabel::FORECAST)
}

#[allow(
    unsafe_code,
    reason = "the gdal crate does not wrap GDALSetRasterUnitType"
)]
fn set_unit(band: &mut gdal::raster::RasterBand, unit: &str) -> gdal::errors::Result<()> {
    let unit = std::ffi::CString::new(unit)?;
    // SAFETY: the band and the string are alive during the call, and GDAL copies the string.
    // A failure is logged, which the caller's `gdal_errors::checked` reports.
    unsafe { gdal_sys::GDALSetRasterUnitType(band.c_rasterband(), unit.as_ptr()) };
    Ok(())
}

/// GDAL's band statistics, exact, so that QGIS neither estimates them nor writes a side file.
fn statistics(map: &[f32], cells: f64) -> Option<[(&'static str, f64); 5]> {
    let mut values = map
        .iter()
        .filter(|value| !value.is_nan())
        .map(|&value| f64::from(value));
    let first = values.next()?;
    let (mut least, mut most, mut count, mut sum, mut squares) = (first, first, 1.0, 0.0, 0.0);
    for value in values {
        (least, most) = (least.min(value), most.max(value));
        // About the first value, so that a nearly flat map loses no digits.
        let offset = value - first;
        count += 1.0;
        sum += offset;
        squares += offset * offset;
    }
    let offset = sum / count;
    Some([
        ("MINIMUM", least),
        ("MAXIMUM", most),
        ("MEAN", first + offset),
        (
            "STDDEV",
            (squares / count - offset * offset).max(0.0).sqrt(),
        ),
        ("VALID_PERCENT", 100.0 * count / cells),
    ])
}
