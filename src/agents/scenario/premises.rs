//! A scenario's premises: from a layer, or on regular lots.

use std::collections::HashMap;

use geo::Area;

use super::entries::{self, LocatedEntry};
use super::study_area::StudyArea;
use crate::agents::model::{Premises, layout};
use crate::config::Keys;
use crate::domain::Neighbours;
use crate::error::{Place, Result};
use crate::input::{Intake, places};
use crate::limits;

/// The area for each made-up premises, unless `premises.count` is set.
const LOT_M2: f64 = 500.0;
/// A container farther than this from its premises probably belongs to others, so a warning is given.
const FAR_M: f64 = 100.0;

pub struct PremisesSettings {
    source: places::Source,
    count: Option<usize>,
    residents: usize,
}

/// The stratum's premises, with what is needed to assign containers to them.
pub struct Register {
    pub premises: Vec<Premises>,
    /// The index for each of the user's ids; `None` for an id that repeats or lies outside the stratum.
    by_id: HashMap<String, Option<usize>>,
    pub are_made_up: bool,
}

impl PremisesSettings {
    pub fn read(k: &mut Keys) -> Result<Self> {
        let source = entries::source(k, &places::PREMISES, "premises.layer")?;
        let count = k.whole_if_set("premises.count", 1..=limits::PREMISES.most)?;
        Ok(Self {
            source,
            count: count.map(|count| count as usize),
            residents: k.whole("premises.residents", 0..=10_000, 3)? as usize,
        })
    }

    pub fn build(&self, area: &StudyArea, k: &mut Keys, intake: &mut Intake) -> Result<Register> {
        if self.source.files.paths.is_empty() {
            return self.on_lots(area, k);
        } else if self.count.is_some() {
            return Err(k.place("premises.count").error(
                "premises.count and premises.path are both set",
                "Keep one of them.",
            ));
        }
        let (inside, outside) = area.read(&self.source, intake)?;
        let unknown = inside.iter().filter(|p| p.0.residents.is_none()).count();
        if unknown > 0 && (unknown < inside.len() || !k.has("premises.residents")) {
            intake.warn(format!("{}: {unknown} of the premises state no residents, and get {}. Set premises.residents or premises.columns.residents.", self.source.files.place(), self.residents));
        }
        let ids = entries::ids(&inside, &self.source, intake);
        let left_out = outside.into_iter().filter_map(|entry| entry.id);
        let mut by_id: HashMap<_, _> = left_out.map(|id| (id, None)).collect();
        let mut premises = Vec::new();
        for ((entry, position), id) in inside.into_iter().zip(ids) {
            if let Some(stated) = entry.id {
                let is_first = !by_id.contains_key(&stated);
                by_id.insert(stated, is_first.then_some(premises.len()));
            }
            premises.push(Premises {
                id,
                position,
                residents: entry.residents.unwrap_or(self.residents),
            });
        }
        Ok(Register {
            premises,
            by_id,
            are_made_up: false,
        })
    }

    fn on_lots(&self, area: &StudyArea, k: &mut Keys) -> Result<Register> {
        let fitting = (area.stratum.shape.unsigned_area() / LOT_M2).round();
        let count = k.or("premises.count", self.count, fitting.max(1.0) as usize);
        limits::PREMISES.check(count, || Place::file(k.file()))?;
        let Some(lots) = layout::lots(&area.stratum, count, |point| area.surrounds(point)) else {
            return Err(k.place("premises.count").error(
                format!("the stratum is too thin for {count} premises on regular lots"),
                "Give the real ones in premises.path, or change premises.count.",
            ));
        };
        let id = |index: usize| (index + 1).to_string();
        let premises = |(index, position)| Premises {
            id: id(index),
            position,
            residents: self.residents,
        };
        Ok(Register {
            premises: lots.into_iter().enumerate().map(premises).collect(),
            by_id: (0..count).map(|index| (id(index), Some(index))).collect(),
            are_made_up: true,
        })
    }
}

impl Register {
    /// Each container's premises: those that it names, or else the nearest.
    pub fn owners(&self, entries: &[LocatedEntry], intake: &mut Intake) -> Vec<usize> {
        let positions: Vec<_> = self.premises.iter().map(|p| p.position).collect();
        let neighbours = Neighbours::new(&positions);
        let (mut owners, mut far, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        for (entry, at) in entries {
            let named = entry.premises.as_deref().map(|id| self.by_id.get(id));
            unknown.extend((named == Some(None)).then_some(entry));
            let owner = match named {
                Some(Some(&Some(index))) => index,
                _ => neighbours.nearest(*at, 1).first().map_or(0, |near| near.0),
            };
            let apart = positions[owner] - *at;
            far.extend((apart.x.hypot(apart.y) > FAR_M).then_some(entry));
            owners.push(owner);
        }
        if let Some(first) = unknown.first() {
            intake.warn(format!("{} of the containers name premises that are not listed, and go to the nearest; the first is in {}.", unknown.len(), first.place));
        }
        if let Some(first) = far.first() {
            intake.warn(format!("{} of the containers are over {FAR_M} m from their premises, with which they are counted and visited; the first is in {}.", far.len(), first.place));
        }
        owners
    }
}
