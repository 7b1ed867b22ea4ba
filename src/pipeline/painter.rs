//! Writes maps, unless the folder has them already; and stops early if the disk will not hold them.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::{Settings, Study, reuse};
use crate::domain::{Recipe, Surface};
use crate::error::Result;
use crate::output::{
    Caption, Folder, Gallery, Map, Print, Product, Rasters, Receipt, Thumbnail, WeekLabel,
};

/// Less than even a smooth, rounded map takes.
const LEAST_BYTES_PER_CELL: f64 = 0.1;
/// Maps to write before their mean size speaks for the rest.
const SAMPLED_MAPS: u64 = 4;

pub struct Painter<'a> {
    folder: &'a Folder,
    rasters: Rasters<'a>,
    thumbnail: Thumbnail,
    /// Of what all the maps share.
    recipe: Recipe,
    may_reuse: bool,
    maps: u64,
    done: Mutex<Done>,
}

#[derive(Default)]
struct Done {
    receipts: BTreeMap<Map, Receipt>,
    written: u64,
    bytes: u64,
}

impl<'a> Painter<'a> {
    /// For a run that makes so many `maps`.
    pub fn new(
        folder: &'a Folder,
        settings: &Settings,
        study: &'a Study,
        maps: usize,
        force: bool,
    ) -> Result<Self> {
        let (grid, crs_wkt, storage) = (&study.grid, study.crs.wkt()?, settings.storage);
        let build = reuse::build();
        let may_reuse = !force && build.is_some();
        if !(may_reuse && folder.has_earlier_maps()) {
            folder.needs_room(
                (maps as f64 * grid.cell_count() as f64 * LEAST_BYTES_PER_CELL) as u64,
            )?;
        }
        Ok(Self {
            folder,
            recipe: grid
                .recipe()
                .with_text(format!("{build:?} {crs_wkt} {storage:?}")),
            rasters: Rasters {
                grid,
                crs_wkt,
                storage,
            },
            thumbnail: Thumbnail::new(grid),
            may_reuse,
            maps: maps as u64,
            done: Mutex::default(),
        })
    }

    pub fn write(&self, map: Map, label: Option<WeekLabel>, surface: Surface) -> Result<()> {
        let recipe = self
            .recipe
            .clone()
            .with_text(format!("{map:?} {label:?} {}", surface.recipe.name()));
        let (product, receipt) = (
            Product::Raster(map),
            Receipt::new(self.folder.root(), map, &recipe.name()),
        );
        let earlier = self.may_reuse.then(|| receipt.read()).flatten();
        let mut bytes = None;
        if !earlier.is_some_and(|(print, _)| self.folder.adopt(product, &print)) {
            let mut copy = Vec::new();
            let seen = &mut |first, values: &[f32]| self.thumbnail.take(first, values, &mut copy);
            self.folder.stage(product, |path| {
                self.rasters
                    .write(path, &Caption::of(map, label), &surface.paint, seen)
            })?;
            let print = self.folder.print_of(product);
            bytes = print.as_ref().map(Print::bytes);
            receipt.write(print, &copy)?;
        }

        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        done.receipts.insert(map, receipt);
        done.written += u64::from(bytes.is_some());
        done.bytes += bytes.unwrap_or(0);
        let seen = done.receipts.len() as u64;
        match done.written >= SAMPLED_MAPS {
            // Half, since later maps may be smaller or need no writing.
            true => self
                .folder
                .needs_room(done.bytes / seen * self.maps.saturating_sub(seen) / 2),
            false => Ok(()),
        }
    }

    /// With the number of maps that needed no writing.
    pub fn finish(self) -> (Gallery, usize) {
        let done = self
            .done
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let reused = done.receipts.len() - done.written as usize;
        (
            Gallery {
                thumbnail: self.thumbnail,
                receipts: done.receipts,
            },
            reused,
        )
    }
}
