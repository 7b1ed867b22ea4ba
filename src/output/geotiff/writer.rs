//! Computes, compresses and writes a map, tile by tile.

use std::fs::File;
use std::path::Path;

use tiff::tags::Tag;

use super::caption::Caption;
use super::cells::{self, DROPPED_BITS, Overview, SMALL, Statistics};
use super::deflate::Compressor;
use super::georeference;
use super::image::{self, Field, Image, Shape};
use crate::config::Storage;
use crate::domain::{Fill, Grid, TILE};
use crate::error::{Error, Result};
use crate::simd::{LANES, Vectors, lanes, one_turn_at_a_time, vectorised};

const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// Gets each tile's stored values, and the index of its first cell.
type Observer<'a> = dyn FnMut(usize, &[f32]) + 'a;

pub struct GeoTiffEncoder<'a> {
    grid: &'a Grid,
    georeference: Vec<Field>,
    storage: Storage,
}

impl<'a> GeoTiffEncoder<'a> {
    pub fn new(grid: &'a Grid, crs_wkt: &str, storage: Storage) -> Result<Self> {
        Ok(Self {
            grid,
            georeference: georeference::fields(grid.window, crs_wkt).map_err(Error::System)?,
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
        let images = self.images(caption, fill, seen);
        File::create(path)
            .and_then(|mut file| image::write(&mut file, &images, self.storage.cog))
            .map_err(|cause| cause.to_string())
    }

    /// The map, and then its overviews.
    fn images(&self, caption: &Caption, fill: &Fill, seen: &mut Observer) -> Vec<Image> {
        let (columns, rows) = (self.grid.window.columns, self.grid.window.rows);
        let shape = |factor: usize, tile_side| Shape {
            columns: columns.div_ceil(factor),
            rows: rows.div_ceil(factor),
            tile_side,
            is_overview: factor > 1,
        };
        let factors = Overview::factors(columns.max(rows));
        let (mut statistics, mut overview) = (Statistics::default(), Overview::default());
        let (mut values, mut block) = (block_of_cells(), block_of_cells());
        let (values, block) = (values.as_flattened_mut(), block.as_flattened_mut());
        let mut compressor = Compressor::new();

        let mut image = Image::new(shape(1, TILE));
        for (tile, part) in self.grid.parts() {
            let values = &mut values[..part.len()];
            fill(tile, part.start, values);
            let has_gaps = vectorised(
                #[inline(always)]
                || {
                    if self.storage.rounding {
                        cells::round(values);
                    }
                    statistics.add(values)
                },
            );
            seen(part.start, values);
            // A full tile's cells are a block already, and so only one need stay in the processor's cache.
            let is_laid_out = values.len() == block.len() && !has_gaps;
            vectorised(
                #[inline(always)]
                || {
                    if !is_laid_out {
                        cells::lay_out(tile, values, block);
                    }
                    if !factors.is_empty() {
                        overview.add(tile.block, if is_laid_out { values } else { block });
                    }
                },
            );
            let block = if is_laid_out { values } else { &mut *block };
            image.add_tile(tile.block, encode::<TILE>(&mut compressor, block));
        }
        let statistics = statistics.named(columns as f64 * rows as f64);
        let metadata = caption.gdal_metadata(statistics.as_ref().map_or(&[], |named| named));
        let metadata = Field::text(GDAL_METADATA, &metadata);
        image.fields = [&self.georeference[..], &[metadata]].concat();
        let mut images = vec![image];

        for factor in factors {
            let mut image = Image::new(shape(factor, SMALL));
            for at in overview.places() {
                let means = &mut block[..SMALL * SMALL];
                vectorised(
                    #[inline(always)]
                    || overview.means(at, self.storage.rounding, means),
                );
                image.add_tile(at, encode::<SMALL>(&mut compressor, means));
            }
            images.push(image);
            overview = overview.halved();
        }
        images
    }
}

fn block_of_cells() -> Vectors {
    Vectors::zeros(TILE * TILE / LANES)
}

/// By TIFF's horizontal predictor and DEFLATE. The block's rows have `SIDE` cells, and are overwritten.
fn encode<'a, const SIDE: usize>(
    compressor: &'a mut Compressor<DROPPED_BITS>,
    block: &mut [f32],
) -> &'a [u8] {
    let block: &mut [u32] = bytemuck::cast_slice_mut(block);
    vectorised(
        #[inline(always)]
        move || {
            for row in block.as_chunks_mut::<SIDE>().0 {
                // From the east, so that each cell's western neighbour is still as it was.
                for first in (LANES..SIDE).step_by(LANES).rev() {
                    one_turn_at_a_time();
                    let own = lanes(|n| row[first + n].wrapping_sub(row[first + n - 1]));
                    row[first..][..LANES].copy_from_slice(&own);
                }
                let west = lanes(|n| n.checked_sub(1).map_or(0, |west| row[west]));
                let own = lanes(|n| row[n].wrapping_sub(west[n]));
                row[..LANES].copy_from_slice(&own);
            }
            // Moved, so that the result may outlive this closure.
            { compressor }.compress(block)
        },
    )
}
