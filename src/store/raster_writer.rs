//! The sink that writes maps to the output folder, unless the folder has them already. It stops early
//! if the disk will not hold them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use half::f16;
use half::slice::HalfFloatSliceExt;

use super::fingerprint::Fingerprint;
use super::map_cache::CachedMap;
use super::{CacheEntry, Folder, Product, build_id};
use crate::config::Storage;
use crate::domain::{CacheKey, Catch, Grid, Surface, Survey};
use crate::error::Result;
use crate::input::Study;
use crate::output::{Caption, Gallery, GeoTiffEncoder, LoadCopy, Map, MapSink, Thumbnail};
use crate::season::WeekLabel;
use crate::stats;

/// Less than even a smooth, rounded map takes.
const LEAST_BYTES_PER_CELL: f64 = 0.1;
/// Maps to write before their mean size is used to estimate the rest.
const SAMPLED_MAPS: usize = 4;
/// An older map stays while the root mean square of its change is within this share of its mean.
const TOLERANCE: f64 = 0.05;
/// That would hide a change in one block of a city, so no cell may move by this share of its value, or of the
/// mean if that is greater. In real cities an ordinary week moves some cell by a tenth or two.
const CELL_TOLERANCE: f64 = 0.25;

pub struct RasterWriter<'a> {
    folder: &'a Folder,
    grid: &'a Grid,
    survey: &'a Survey,
    catch: Catch,
    encoder: GeoTiffEncoder<'a>,
    thumbnail: Thumbnail,
    /// Of what all the maps share.
    cache_key: CacheKey,
    /// Write every map, even one that the folder has.
    force: bool,
    wanted: BTreeSet<Map>,
    /// Those of them that were not asked for, and so are made only if the folder would be wrong without.
    older: BTreeSet<Map>,
    done: Mutex<WrittenMaps>,
}

#[derive(Default)]
pub struct WrittenMaps {
    pub entries: BTreeMap<Map, CacheEntry>,
    /// How many of them an earlier run had made.
    pub reused: usize,
    bytes: u64,
}

impl<'a> RasterWriter<'a> {
    pub fn new(
        folder: &'a Folder,
        study: &'a Study,
        (planned, older): (Vec<Map>, Vec<Map>),
        storage: Storage,
        force: bool,
    ) -> Result<Self> {
        let (grid, crs_wkt) = (&study.grid, study.crs.wkt()?);
        if force || !folder.has_earlier_maps() {
            let cells = planned.len() as f64 * grid.cell_count() as f64;
            folder.needs_room((cells * LEAST_BYTES_PER_CELL) as u64)?;
        }
        let shared = format!("{} {crs_wkt} {storage:?} {:?}", build_id(), study.catch);
        let survey = &study.survey;
        let (encoder, thumbnail) = rayon::join(
            || GeoTiffEncoder::new(grid, &crs_wkt, storage),
            || Thumbnail::new(grid, survey),
        );
        Ok(Self {
            folder,
            grid,
            survey,
            catch: study.catch,
            cache_key: thumbnail.added_to(grid.cache_key().with_text(shared)),
            encoder: encoder?,
            thumbnail,
            force,
            wanted: planned.iter().chain(&older).copied().collect(),
            older: older.into_iter().collect(),
            done: Mutex::default(),
        })
    }

    pub fn finish(self) -> (Gallery, WrittenMaps) {
        let done = self.done.into_inner();
        let done = done.unwrap_or_else(PoisonError::into_inner);
        let load = |(map, entry): (Map, CacheEntry)| {
            (map, Box::new(move || Some(entry.read()?.copy)) as LoadCopy)
        };
        let copies = done.entries.clone().into_iter().map(load).collect();
        (
            Gallery {
                thumbnail: self.thumbnail,
                copies,
            },
            done,
        )
    }

    /// Whether `surface` is within the tolerance of the `earlier` small copy. Computing a map takes far less
    /// than storing it.
    fn is_close(&self, surface: &Surface, earlier: &[f16]) -> bool {
        let (mut values, mut copy) = (Vec::new(), Vec::new());
        for (tile, part) in self.grid.parts() {
            values.resize(part.len(), 0.0);
            (surface.fill)(tile, part.start, &mut values);
            self.thumbnail.take(part.start, &values, &mut copy);
        }
        let mut pairs = Vec::from_iter(earlier.to_f64_vec().into_iter().zip(copy.to_f64_vec()));
        pairs.retain(|(then, now)| !(then.is_nan() && now.is_nan()));
        let mean = stats::mean(pairs.iter().map(|pair| pair.0)).unwrap_or(0.0);
        stats::rmse(&pairs).unwrap_or(0.0) <= TOLERANCE * mean
            && (pairs.iter())
                .all(|&(then, now)| (now - then).abs() <= CELL_TOLERANCE * then.max(mean))
    }

    /// A hash of all that must be the same for the folder's `map` to stay: the grid, the storage, the tags, and
    /// the readings of its own week.
    fn identity(&self, map: Map, label: Option<WeekLabel>) -> String {
        let survey = self.survey;
        let week = map
            .week
            .and_then(|week| survey.weeks.binary_search(&week).ok());
        let readings = week.map_or(&[][..], |week| survey.readings_in(week));
        let values = Vec::from_iter(readings.iter().map(|reading| {
            let at = survey.traps[reading.trap].position;
            [at.x, at.y, reading.weekly_eggs()]
        }));
        let tags = format!("{map:?} {label:?}");
        self.cache_key
            .clone()
            .with_text(tags)
            .with(values.as_flattened())
            .to_hex()
    }
}

impl MapSink for RasterWriter<'_> {
    fn wants(&self, map: Map) -> bool {
        self.wanted.contains(&map)
    }

    fn take(&self, map: Map, label: Option<WeekLabel>, surface: Surface) -> Result<()> {
        if !self.wants(map) {
            return Ok(());
        }
        let (folder, product, key) = (
            self.folder,
            Product::Raster(map),
            surface.cache_key.to_hex(),
        );
        let entry = CacheEntry::new(&folder.root, map, &self.identity(map, label));
        let is_good = |cached: CachedMap| match cached.key == key {
            true => folder.adopt(product, &cached.fingerprint),
            false => {
                self.older.contains(&map)
                    && folder.has_in_place(product, &cached.fingerprint)
                    && self.is_close(&surface, &cached.copy)
            }
        };
        let is_reused = !self.force && entry.read().is_some_and(is_good);
        let mut bytes = 0;
        if !is_reused {
            let (caption, mut copy) = (Caption::of(map, label, self.catch), Vec::new());
            let seen = &mut |first, values: &[f32]| self.thumbnail.take(first, values, &mut copy);
            folder.stage(product, |path| {
                self.encoder.write(path, &caption, &surface.fill, seen)
            })?;
            let fingerprint = folder.fingerprint_of(product);
            bytes = fingerprint.as_ref().map_or(0, Fingerprint::bytes);
            entry.write(&key, fingerprint, &copy)?;
        }
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        done.entries.insert(map, entry);
        done.reused += usize::from(is_reused);
        done.bytes += bytes;
        let (seen, left) = (
            done.entries.len(),
            self.wanted.len().saturating_sub(done.entries.len()),
        );
        match seen - done.reused >= SAMPLED_MAPS {
            // Half, since later maps may be smaller or need no writing.
            true => folder.needs_room(done.bytes / seen as u64 * left as u64 / 2),
            false => Ok(()),
        }
    }
}
