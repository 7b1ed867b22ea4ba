//! Prints the seconds that it takes only to encode and write the GeoTIFFs in a folder again, with
//! the same library, options and overviews. `speed.py` compares a whole run with it.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use gdal::raster::{Buffer, RasterBand, RasterCreationOptions};
use gdal::{Dataset, DriverManager};
use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;
type Blocks = Vec<((usize, usize), Buffer<f32>)>;

const OPTIONS: [&str; 5] = [
    "TILED=YES",
    "COMPRESS=DEFLATE",
    "ZLEVEL=1",
    "PREDICTOR=2",
    "SPARSE_OK=TRUE",
];
/// Rasters in memory at once.
const BATCH: usize = 54;

struct Raster {
    size: (usize, usize),
    transform: [f64; 6],
    crs: String,
    /// The map, and then its overviews.
    levels: Vec<Blocks>,
}

fn blocks(band: &RasterBand) -> Result<Blocks> {
    let ((columns, rows), (side, _)) = (band.size(), band.block_size());
    let places = (0..rows.div_ceil(side))
        .flat_map(|row| (0..columns.div_ceil(side)).map(move |column| (column, row)));
    places.map(|at| Ok((at, band.read_block(at)?))).collect()
}

fn load(path: &Path) -> Result<Raster> {
    let dataset = Dataset::open(path)?;
    let band = dataset.rasterband(1)?;
    let mut levels = vec![blocks(&band)?];
    for level in 0..band.overview_count()? {
        levels.push(blocks(&band.overview(level as usize)?)?);
    }
    Ok(Raster {
        size: band.size(),
        transform: dataset.geo_transform()?,
        crs: dataset.projection(),
        levels,
    })
}

fn save(raster: &mut Raster, path: &Path) -> Result<()> {
    let (driver, options) = (
        DriverManager::get_driver_by_name("GTiff")?,
        RasterCreationOptions::from_iter(OPTIONS),
    );
    let mut dataset = driver.create_with_band_type_with_options::<f32, _>(
        path,
        raster.size.0,
        raster.size.1,
        1,
        &options,
    )?;
    dataset.set_geo_transform(&raster.transform)?;
    dataset.set_projection(&raster.crs)?;
    dataset.rasterband(1)?.set_no_data_value(Some(-9999.0))?;
    let factors: Vec<i32> = (1..raster.levels.len()).map(|level| 2 << level).collect();
    for (level, blocks) in raster.levels.iter_mut().enumerate() {
        if level == 1 {
            dataset.build_overviews("NONE", &factors, &[])?;
        }
        let band = dataset.rasterband(1)?;
        let mut band = if level == 0 {
            band
        } else {
            band.overview(level - 1)?
        };
        blocks
            .iter_mut()
            .try_for_each(|(at, block)| band.write_block(*at, block))?;
    }
    Ok(dataset.close()?)
}

fn main() -> Result<()> {
    let Some(folder) = std::env::args()
        .skip(1)
        .find(|word| word != "--bench")
        .map(PathBuf::from)
    else {
        return Ok(());
    };
    gdal::config::set_config_option("GDAL_TIFF_OVR_BLOCKSIZE", "64")?;
    let mut paths = Vec::new();
    for part in ["density", "observed", "eggs"] {
        for entry in std::fs::read_dir(folder.join(part))? {
            paths.extend(
                Some(entry?.path())
                    .filter(|path| path.extension().is_some_and(|kind| kind == "tif")),
            );
        }
    }
    let (scratch, mut spent) = (tempfile::tempdir_in(folder)?, Duration::ZERO);
    for (batch, paths) in paths.chunks(BATCH).enumerate() {
        let mut rasters: Vec<Raster> = paths
            .par_iter()
            .map(|path| load(path))
            .collect::<Result<_>>()?;
        let start = Instant::now();
        let jobs = rasters.par_iter_mut().with_max_len(1).enumerate();
        jobs.try_for_each(|(index, raster)| {
            save(raster, &scratch.path().join(format!("{batch}-{index}.tif")))
        })?;
        spent += start.elapsed();
    }
    println!("{}", spent.as_secs_f64());
    Ok(())
}
