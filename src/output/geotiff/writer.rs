//! Computes, compresses and writes a map, tile by tile.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use gdal::DriverManager;
use gdal::raster::RasterCreationOptions;
use tiff::TiffResult;
use tiff::encoder::TiffEncoder;
use tiff::tags::Tag;

use super::caption::Caption;
use super::cells::{self, DROPPED_BITS, NODATA, Overview, SMALL, Statistics};
use super::deflate::Compressor;
use super::georeference;
use super::image::{Field, Image, Shape};
use crate::config::Storage;
use crate::domain::{Fill, Grid, TILE};
use crate::error::{Error, Result};
use crate::gis::{self, Crs, gdal_errors};
use crate::simd::vectorised;

const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// Gets each tile's stored values, and the index of its first cell.
type Observer<'a> = dyn FnMut(usize, &[f32]) + 'a;

pub struct GeoTiffEncoder<'a> {
    grid: &'a Grid,
    georeference: Vec<Field>,
    storage: Storage,
}

impl<'a> GeoTiffEncoder<'a> {
    pub fn new(grid: &'a Grid, crs: &Crs, storage: Storage) -> Result<Self> {
        Ok(Self {
            grid,
            georeference: georeference::fields(grid.window, &crs.wkt()?).map_err(Error::System)?,
            storage,
        })
    }

    /// NaN becomes nodata, and tiles without a mapped cell are not stored.
    pub fn write(
        &self,
        path: &Path,
        caption: &Caption,
        fill: &Fill,
        seen: &mut Observer,
    ) -> Result<(), String> {
        let plain = match self.storage.cog {
            true => path.with_extension("plain"),
            false => path.to_owned(),
        };
        let written = self.write_plain(&plain, caption, fill, seen);
        written.map_err(|cause| cause.to_string())?;
        if self.storage.cog {
            self.copy_as_cog(&plain, path)?;
            std::fs::remove_file(plain).map_err(|cause| cause.to_string())?;
        }
        Ok(())
    }

    fn write_plain(
        &self,
        path: &Path,
        caption: &Caption,
        fill: &Fill,
        seen: &mut Observer,
    ) -> TiffResult<()> {
        let mut file = BufWriter::with_capacity(1 << 17, File::create(path)?);
        // A grid has too few tiles to pass the 4 GiB that a classic TIFF can address.
        self.write_images(TiffEncoder::new(&mut file)?, caption, fill, seen)?;
        Ok(file.flush()?)
    }

    fn write_images<W: Write + Seek>(
        &self,
        mut file: TiffEncoder<W>,
        caption: &Caption,
        fill: &Fill,
        seen: &mut Observer,
    ) -> TiffResult<()> {
        let (columns, rows) = (self.grid.window.columns, self.grid.window.rows);
        let shape = |factor: usize, tile_side| Shape {
            columns: columns.div_ceil(factor),
            rows: rows.div_ceil(factor),
            tile_side,
            is_overview: factor > 1,
        };
        let factors = Overview::factors(columns.max(rows));
        let (mut statistics, mut overview) = (Statistics::default(), Overview::default());
        let (mut values, mut block) = (vec![0.0; TILE * TILE], vec![NODATA; TILE * TILE]);
        let mut tiles = TileEncoder::new();

        let mut image = Image::new(&mut file, shape(1, TILE))?;
        for (tile, part) in self.grid.parts() {
            let values = &mut values[..part.len()];
            fill(tile, part.start, values);
            vectorised(
                #[inline(always)]
                || {
                    if self.storage.rounding {
                        cells::round(values);
                    }
                    statistics.add(values);
                    cells::lay_out(tile, values, &mut block);
                    if !factors.is_empty() {
                        overview.add(tile.block, &block);
                    }
                },
            );
            seen(part.start, values);
            image.add_tile(tile.block, tiles.encode(&block, TILE))?;
        }
        let statistics = statistics.named(columns as f64 * rows as f64);
        let metadata = caption.gdal_metadata(statistics.as_ref().map_or(&[], |named| named));
        let metadata = Field::text(GDAL_METADATA, &metadata);
        image.finish(self.georeference.iter().chain([&metadata]))?;

        for factor in factors {
            let mut image = Image::new(&mut file, shape(factor, SMALL))?;
            for at in overview.places() {
                let means = &mut block[..SMALL * SMALL];
                vectorised(
                    #[inline(always)]
                    || overview.means(at, self.storage.rounding, means),
                );
                image.add_tile(at, tiles.encode(means, SMALL))?;
            }
            image.finish([])?;
            overview = overview.halved();
        }
        Ok(())
    }

    /// GDAL's driver for this layout can only copy another file.
    fn copy_as_cog(&self, plain: &Path, path: &Path) -> Result<(), String> {
        let options = RasterCreationOptions::from_iter([
            "SPARSE_OK=TRUE",
            "BIGTIFF=IF_SAFER",
            "OVERVIEWS=FORCE_USE_EXISTING",
            &format!("BLOCKSIZE={TILE}"),
            // Higher levels take twice as long, and save little.
            "COMPRESS=DEFLATE",
            "LEVEL=1",
            match self.storage.rounding {
                true => "PREDICTOR=STANDARD",
                false => "PREDICTOR=FLOATING_POINT",
            },
        ]);
        let source = gis::open_with("GTiff", plain).ok_or("GDAL cannot read it back")?;
        gdal_errors::checked(|| {
            let driver = DriverManager::get_driver_by_name("COG")?;
            source.create_copy(&driver, path, &options)?.close()
        })
    }
}

struct TileEncoder {
    differences: Vec<u32>,
    compressor: Compressor<DROPPED_BITS>,
}

impl TileEncoder {
    fn new() -> Self {
        Self {
            differences: vec![0; TILE * TILE],
            compressor: Compressor::new(),
        }
    }

    /// By TIFF's horizontal predictor and DEFLATE. The block's rows have `side` cells.
    fn encode(&mut self, block: &[f32], side: usize) -> &[u8] {
        let (differences, compressor) =
            (&mut self.differences[..block.len()], &mut self.compressor);
        vectorised(
            #[inline(always)]
            move || {
                for (row, cells) in differences
                    .chunks_exact_mut(side)
                    .zip(block.chunks_exact(side))
                {
                    row[0] = cells[0].to_bits();
                    for ((difference, cell), west) in
                        row[1..].iter_mut().zip(&cells[1..]).zip(cells)
                    {
                        *difference = cell.to_bits().wrapping_sub(west.to_bits());
                    }
                }
                // Moved, so that the result may outlive this closure.
                { compressor }.compress(differences)
            },
        )
    }
}
