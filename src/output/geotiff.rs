//! Maps as GeoTIFFs.

use std::path::Path;

use gdal::errors::Result as GdalResult;
use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DatasetOptions, DriverManager, Metadata};

use super::Map;
use super::encoding::{self, NODATA, Overview, SMALL, Statistics};
use super::maps::Description;
use crate::config::Storage;
use crate::domain::{Catch, Fill, Grid, TILE, Week};
use crate::gis::gdal_errors;
use crate::season::WeekLabel;
use crate::simd::vectorised;

pub struct GeoTiffEncoder<'a> {
    pub grid: &'a Grid,
    pub crs_wkt: String,
    pub storage: Storage,
}

/// Tiles without a mapped cell are not stored.
const SHARED_OPTIONS: [&str; 2] = ["SPARSE_OK=TRUE", "BIGTIFF=IF_SAFER"];

impl GeoTiffEncoder<'_> {
    /// NaN becomes nodata. `seen` gets each tile's stored values, and the index of its first cell.
    pub fn write(
        &self,
        path: &Path,
        caption: &Caption,
        fill: &Fill,
        seen: &mut dyn FnMut(usize, &[f32]),
    ) -> Result<(), String> {
        let plain = match self.storage.cog {
            true => path.with_extension("plain"),
            false => path.to_owned(),
        };
        gdal_errors::checked(|| {
            let mut dataset = self.create(&plain)?;
            describe(&mut dataset, caption)?;
            self.write_tiles(&mut dataset, fill, seen)?;
            if self.storage.cog {
                // The COG driver can only copy another dataset.
                let mut options = self.compression("LEVEL", ["STANDARD", "FLOATING_POINT"])?;
                options.set_name_value("BLOCKSIZE", &TILE.to_string())?;
                options.set_name_value("OVERVIEWS", "FORCE_USE_EXISTING")?;
                let driver = DriverManager::get_driver_by_name("COG")?;
                dataset.create_copy(&driver, path, &options)?.close()?;
            }
            dataset.close()
        })?;
        match self.storage.cog {
            true => std::fs::remove_file(plain).map_err(|cause| cause.to_string()),
            false => Ok(()),
        }
    }

    /// The two drivers have different names for the level, and for the integer and the float predictor.
    /// Levels over 1 take twice as long and save little. On rounded values, integer differences compress as
    /// well as the predictor for floats, in half the time.
    fn compression(
        &self,
        level: &str,
        [integer, float]: [&str; 2],
    ) -> GdalResult<RasterCreationOptions> {
        let mut options = RasterCreationOptions::from_iter(SHARED_OPTIONS);
        options.set_name_value("COMPRESS", "DEFLATE")?;
        options.set_name_value(level, "1")?;
        let is_rounded = self.storage.rounding;
        options.set_name_value("PREDICTOR", if is_rounded { integer } else { float })?;
        Ok(options)
    }

    fn create(&self, path: &Path) -> GdalResult<Dataset> {
        let mut options = match self.storage.cog {
            // A file that is only to be copied is not compressed.
            true => RasterCreationOptions::from_iter(SHARED_OPTIONS),
            false => self.compression("ZLEVEL", ["2", "3"])?,
        };
        options.set_name_value("TILED", "YES")?;
        options.set_name_value("BLOCKXSIZE", &TILE.to_string())?;
        options.set_name_value("BLOCKYSIZE", &TILE.to_string())?;
        let (window, bounds) = (self.grid.window, self.grid.window.bounds());
        let driver = DriverManager::get_driver_by_name("GTiff")?;
        let (columns, rows, cell) = (window.columns, window.rows, window.cell_m);
        let mut dataset = driver
            .create_with_band_type_with_options::<f32, _>(path, columns, rows, 1, &options)?;
        dataset.set_geo_transform(&[bounds.min().x, cell, 0.0, bounds.max().y, 0.0, -cell])?;
        dataset.set_projection(&self.crs_wkt)?;
        Ok(dataset)
    }

    fn write_tiles(
        &self,
        dataset: &mut Dataset,
        fill: &Fill,
        seen: &mut dyn FnMut(usize, &[f32]),
    ) -> GdalResult<()> {
        let window = self.grid.window;
        let factors = Overview::factors(window.columns.max(window.rows));
        let (mut statistics, mut overview) = (Statistics::default(), Overview::default());
        let mut values = vec![0.0; TILE * TILE];
        let mut block = Buffer::new((TILE, TILE), vec![NODATA; TILE * TILE]);
        let mut band = dataset.rasterband(1)?;
        for (tile, part) in self.grid.parts() {
            let values = &mut values[..part.len()];
            fill(tile, part.start, values);
            vectorised(
                #[inline(always)]
                || {
                    if self.storage.rounding {
                        encoding::round(values);
                    }
                    statistics.add(values);
                    encoding::lay_out(tile, values, block.data_mut());
                    if !factors.is_empty() {
                        overview.add(tile.block, block.data());
                    }
                },
            );
            seen(part.start, values);
            band.write_block((tile.block.1, tile.block.0), &mut block)?;
        }
        let named = statistics.named(window.columns as f64 * window.rows as f64);
        for (name, value) in named.into_iter().flatten() {
            band.set_metadata_item(&format!("STATISTICS_{name}"), &value.to_string(), "")?;
        }
        self.add_overviews(dataset, overview, &factors)
    }

    fn add_overviews(
        &self,
        dataset: &mut Dataset,
        mut overview: Overview,
        factors: &[i32],
    ) -> GdalResult<()> {
        if factors.is_empty() {
            return Ok(());
        }
        // They are created empty and filled here, since GDAL would read the whole map back to do it.
        let settings = [
            ("GDAL_TIFF_OVR_BLOCKSIZE", &*SMALL.to_string()),
            ("TIFF_USE_OVR", "NO"),
            ("USE_RRD", "NO"),
        ];
        for (key, value) in settings {
            gdal::config::set_thread_local_config_option(key, value)?;
        }
        dataset.build_overviews("NONE", factors, &[])?;
        for level in 0..factors.len() {
            if level > 0 {
                overview = overview.halved();
            }
            let mut band = dataset.rasterband(1)?.overview(level)?;
            for ((row, column), mut means) in overview.blocks() {
                if self.storage.rounding {
                    encoding::round(&mut means);
                }
                for mean in means.iter_mut().filter(|mean| mean.is_nan()) {
                    *mean = NODATA;
                }
                band.write_block((column, row), &mut Buffer::new((SMALL, SMALL), means))?;
            }
        }
        Ok(())
    }
}

/// What a file says of itself.
pub struct Caption {
    pub description: String,
    pub unit: String,
    pub week: Option<Week>,
    pub label: Option<WeekLabel>,
}

impl Caption {
    pub fn of(map: Map, label: Option<WeekLabel>, catch: Catch) -> Self {
        let Description { about, unit, .. } = map.kind.describe();
        let about = catch.reworded(about);
        Self {
            description: map
                .week
                .map_or(about.clone(), |week| format!("{about}, {week}")),
            unit: catch.reworded(unit.name),
            week: map.week,
            label,
        }
    }
}

fn describe(dataset: &mut Dataset, caption: &Caption) -> GdalResult<()> {
    dataset.set_metadata_item("UNIT", &caption.unit, "")?;
    if let Some(week) = caption.week {
        dataset.set_metadata_item("WEEK", &week.to_string(), "")?;
        dataset.set_metadata_item("START", &week.first_day().to_string(), "")?;
        dataset.set_metadata_item("END", &week.span().last.to_string(), "")?;
    }
    if let Some(label) = caption.label {
        dataset.set_metadata_item("KIND", label.kind(), "")?;
        dataset.set_metadata_item("WEATHER", label.weather(), "")?;
    }
    let mut band = dataset.rasterband(1)?;
    band.set_no_data_value(Some(NODATA.into()))?;
    band.set_description(&caption.description)?;
    set_unit(&mut band, &caption.unit)
}

/// Whether the map at `path` says that it is a forecast.
pub fn is_forecast(path: &Path) -> bool {
    let options = DatasetOptions {
        allowed_drivers: Some(&["GTiff"]),
        ..DatasetOptions::default()
    };
    let map = Dataset::open_ex(path, options).ok();
    let kind = map.and_then(|map| map.metadata_item("KIND", ""));
    kind.as_deref() == Some(WeekLabel::FORECAST)
}

#[allow(
    unsafe_code,
    reason = "the gdal crate does not wrap GDALSetRasterUnitType"
)]
fn set_unit(band: &mut gdal::raster::RasterBand, unit: &str) -> GdalResult<()> {
    let unit = std::ffi::CString::new(unit)?;
    // SAFETY: the band and the string are alive during the call, and GDAL copies the string.
    // A failure is logged, which the caller's `gdal_errors::checked` reports.
    unsafe { gdal_sys::GDALSetRasterUnitType(band.c_rasterband(), unit.as_ptr()) };
    Ok(())
}
