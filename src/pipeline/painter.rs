//! Writes maps, keeps a small copy of each, and stops early if the disk will not hold them all.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Study;
use crate::error::Result;
use crate::output::{Collector, Folder, Gallery, Map, Product, Rasters, WeekLabel};

/// Of a map of counts, at the least; most take two or three times that.
const BYTES_PER_CELL: f64 = 0.25;
/// Maps to write before their mean size speaks for the rest.
const SAMPLED_MAPS: u64 = 4;

pub struct Painter<'a> {
    folder: &'a Folder,
    rasters: Rasters<'a>,
    copies: Collector,
    maps: u64,
    maps_written: AtomicU64,
    bytes_written: AtomicU64,
}

impl<'a> Painter<'a> {
    /// For a run that writes so many `maps`.
    pub fn new(folder: &'a Folder, study: &'a Study, maps: usize) -> Result<Self> {
        folder
            .needs_room((maps as f64 * study.grid.cell_count() as f64 * BYTES_PER_CELL) as u64)?;
        Ok(Self {
            folder,
            rasters: Rasters::new(folder, &study.grid, study.crs.wkt()?),
            // The same however far the run goes, since the colours are chosen from these copies.
            copies: Collector::new(&study.grid, 2 * study.horizon.weeks.len()),
            maps: maps as u64,
            maps_written: AtomicU64::new(0),
            bytes_written: AtomicU64::new(0),
        })
    }

    pub fn write(&self, map: Map, label: Option<WeekLabel>, values: &[f32]) -> Result<()> {
        self.copies.add(map, values);
        self.rasters.write(map, label, values)?;
        let size = self.folder.staged_bytes(Product::Raster(map));
        let bytes = size + self.bytes_written.fetch_add(size, Ordering::Relaxed);
        let written = 1 + self.maps_written.fetch_add(1, Ordering::Relaxed);
        match written >= SAMPLED_MAPS {
            // Three quarters, since later maps may be smaller.
            true => self
                .folder
                .needs_room(bytes / written * self.maps.saturating_sub(written) / 4 * 3),
            false => Ok(()),
        }
    }

    pub fn finish(self) -> Gallery {
        self.copies.finish()
    }
}
