//! Maps as GeoTIFFs.

use std::path::Path;

use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{Dataset, DatasetOptions, DriverManager, Metadata};

use super::Map;
use super::encoding::{self, NODATA, Overview, SMALL, Statistics};
use super::maps::Description;
use crate::config::Storage;
use crate::domain::{Fill, Grid, TILE, Week};
use crate::gis::gdal_errors;
use crate::season::WeekLabel;
use crate::simd::vectorised;

pub struct GeoTiffEncoder<'a> {
    pub grid: &'a Grid,
    pub crs_wkt: String,
    pub storage: Storage,
}

/// Higher levels than 1 take twice as long and save little. On rounded values, plain differences
/// compress as well as the predictor for floats, in half the time. Tiles without a mapped cell are not stored.
const SHARED_OPTIONS: [&str; 3] = ["COMPRESS=DEFLATE", "SPARSE_OK=TRUE", "BIGTIFF=IF_SAFER"];

impl GeoTiffEncoder<'_> {
    /// NaN becomes nodata. `seen` gets each tile's stored values, and the index of its first cell.
    pub fn write(
        &self,
        path: &Path,
        caption: &Caption,
        fill: &Fill,
        seen: &mut dyn FnMut(usize, &[f32]),
    ) -> Result<(), String> {
        let plain = if self.storage.cog {
            path.with_extension("plain")
        } else {
            path.to_owned()
        };
        gdal_errors::checked(|| {
            let mut dataset = self.create(&plain)?;
            describe(&mut dataset, caption)?;
            self.write_tiles(&mut dataset, fill, seen)?;
            if self.storage.cog {
                // That driver can only copy.
                let predictor = if self.storage.rounding {
                    "PREDICTOR=STANDARD"
                } else {
                    "PREDICTOR=FLOATING_POINT"
                };
                let own = [
                    "LEVEL=1",
                    predictor,
                    &format!("BLOCKSIZE={TILE}"),
                    "OVERVIEWS=FORCE_USE_EXISTING",
                ];
                let options =
                    RasterCreationOptions::from_iter(SHARED_OPTIONS.into_iter().chain(own));
                dataset
                    .create_copy(&DriverManager::get_driver_by_name("COG")?, path, &options)?
                    .close()?;
            }
            dataset.close()
        })?;
        match self.storage.cog {
            true => std::fs::remove_file(plain).map_err(|cause| cause.to_string()),
            false => Ok(()),
        }
    }

    fn create(&self, path: &Path) -> gdal::errors::Result<Dataset> {
        let blocks = [
            "TILED=YES",
            &format!("BLOCKXSIZE={TILE}"),
            &format!("BLOCKYSIZE={TILE}"),
        ];
        let predictor = if self.storage.rounding {
            "PREDICTOR=2"
        } else {
            "PREDICTOR=3"
        };
        // A file that is only to be copied is not compressed.
        let own: &[&str] = if self.storage.cog {
            &SHARED_OPTIONS[1..]
        } else {
            &[&SHARED_OPTIONS[..], &["ZLEVEL=1", predictor]].concat()
        };
        let options = RasterCreationOptions::from_iter(blocks.iter().chain(own).copied());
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

    fn write_tiles(
        &self,
        dataset: &mut Dataset,
        fill: &Fill,
        seen: &mut dyn FnMut(usize, &[f32]),
    ) -> gdal::errors::Result<()> {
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
        for (name, value) in statistics
            .named(window.columns as f64 * window.rows as f64)
            .into_iter()
            .flatten()
        {
            band.set_metadata_item(&format!("STATISTICS_{name}"), &value.to_string(), "")?;
        }
        self.add_overviews(dataset, overview, &factors)
    }

    fn add_overviews(
        &self,
        dataset: &mut Dataset,
        mut overview: Overview,
        factors: &[i32],
    ) -> gdal::errors::Result<()> {
        if factors.is_empty() {
            return Ok(());
        }
        // Empty ones: GDAL would read the whole map back to fill them.
        let settings = [
            ("GDAL_TIFF_OVR_BLOCKSIZE", &*SMALL.to_string()),
            ("TIFF_USE_OVR", "NO"),
            ("USE_RRD", "NO"),
        ];
        settings.iter().try_for_each(|(key, value)| {
            gdal::config::set_thread_local_config_option(key, value)
        })?;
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
                means
                    .iter_mut()
                    .for_each(|mean| *mean = if mean.is_nan() { NODATA } else { *mean });
                band.write_block((column, row), &mut Buffer::new((SMALL, SMALL), means))?;
            }
        }
        Ok(())
    }
}

/// What a file says of itself.
pub struct Caption {
    pub description: String,
    pub unit: &'static str,
    pub week: Option<Week>,
    pub label: Option<WeekLabel>,
}

impl Caption {
    pub fn of(map: Map, label: Option<WeekLabel>) -> Self {
        let Description { about, unit, .. } = map.kind.describe();
        Self {
            description: map
                .week
                .map_or(about.into(), |week| format!("{about}, {week}")),
            unit: unit.name,
            week: map.week,
            label,
        }
    }
}

fn describe(dataset: &mut Dataset, caption: &Caption) -> gdal::errors::Result<()> {
    let Caption {
        ref description,
        unit,
        week,
        label,
    } = *caption;
    dataset.set_metadata_item("UNIT", unit, "")?;
    if let Some(week) = week {
        dataset.set_metadata_item("WEEK", &week.to_string(), "")?;
        dataset.set_metadata_item("START", &week.first_day().to_string(), "")?;
        dataset.set_metadata_item("END", &week.span().last.to_string(), "")?;
    }
    if let Some(label) = label {
        dataset.set_metadata_item("KIND", label.kind(), "")?;
        dataset.set_metadata_item("WEATHER", label.weather(), "")?;
    }
    let mut band = dataset.rasterband(1)?;
    band.set_no_data_value(Some(NODATA.into()))?;
    band.set_description(description)?;
    set_unit(&mut band, unit)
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
