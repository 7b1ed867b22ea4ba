//! The sink that writes maps to the output folder, unless the folder has them already. It stops early
//! if the disk will not hold them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use super::fingerprint::Fingerprint;
use super::{CacheEntry, Folder, Product, build_id};
use crate::config::Storage;
use crate::domain::{CacheKey, Catch, Surface};
use crate::error::Result;
use crate::input::Study;
use crate::output::{Caption, Gallery, GeoTiffEncoder, LoadCopy, Map, MapSink, Thumbnail};
use crate::season::WeekLabel;

/// Less than even a smooth, rounded map takes.
const LEAST_BYTES_PER_CELL: f64 = 0.1;
/// Maps to write before their mean size is used to estimate the rest.
const SAMPLED_MAPS: usize = 4;

pub struct RasterWriter<'a> {
    folder: &'a Folder,
    encoder: GeoTiffEncoder<'a>,
    thumbnail: Thumbnail,
    catch: Catch,
    /// Of what all the maps share.
    cache_key: CacheKey,
    /// Write every map, even one that the folder has.
    force: bool,
    wanted: BTreeSet<Map>,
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
        wanted: Vec<Map>,
        storage: Storage,
        force: bool,
    ) -> Result<Self> {
        let (grid, crs_wkt) = (&study.grid, study.crs.wkt()?);
        if force || !folder.has_earlier_maps() {
            let cells = wanted.len() as f64 * grid.cell_count() as f64;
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
            cache_key: thumbnail.added_to(grid.cache_key().with_text(shared)),
            encoder: encoder?,
            thumbnail,
            catch: study.catch,
            force,
            wanted: wanted.into_iter().collect(),
            done: Mutex::default(),
        })
    }

    pub fn finish(self) -> (Gallery, WrittenMaps) {
        let done = self.done.into_inner();
        let done = done.unwrap_or_else(PoisonError::into_inner);
        let load = |(map, entry): (Map, CacheEntry)| {
            (map, Box::new(move || Some(entry.read()?.1)) as LoadCopy)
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
}

impl MapSink for RasterWriter<'_> {
    fn wants(&self, map: Map) -> bool {
        self.wanted.contains(&map)
    }

    fn take(&self, map: Map, label: Option<WeekLabel>, surface: Surface) -> Result<()> {
        if !self.wants(map) {
            return Ok(());
        }
        let own = format!("{map:?} {label:?} {}", surface.cache_key.to_hex());
        let key = self.cache_key.clone().with_text(own).to_hex();
        let (folder, product) = (self.folder, Product::Raster(map));
        let entry = CacheEntry::new(&folder.root, map, &key);
        let is_reused = !self.force
            && entry
                .read()
                .is_some_and(|(fingerprint, _)| folder.adopt(product, &fingerprint));
        let mut bytes = 0;
        if !is_reused {
            let (caption, mut copy) = (Caption::of(map, label, self.catch), Vec::new());
            let seen = &mut |first, values: &[f32]| self.thumbnail.take(first, values, &mut copy);
            folder.stage(product, |path| {
                self.encoder.write(path, &caption, &surface.fill, seen)
            })?;
            let fingerprint = folder.fingerprint_of(product);
            bytes = fingerprint.as_ref().map_or(0, Fingerprint::bytes);
            entry.write(fingerprint, &copy)?;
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
