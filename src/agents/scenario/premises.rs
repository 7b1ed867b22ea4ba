//! A scenario's premises: from a layer, or on regular lots.

use std::collections::HashMap;

use geo::Area;

use super::study_area::{self, Located, StudyArea};
use crate::agents::model::{Premises, layout};
use crate::config::Keys;
use crate::domain::Neighbours;
use crate::error::{Place, Result};
use crate::input::{Intake, places};
use crate::limits;

const LOT_M2: f64 = 500.0;
/// Past this, the nearest premises are hardly a container's own.
const FAR_M: f64 = 100.0;

pub struct PremisesSettings {
    source: places::Source,
    count: Option<usize>,
    residents: usize,
}

pub struct PremisesRegister {
    pub premises: Vec<Premises>,
    /// By the ids that the user knows them by; `None` for one that repeats or was left out.
    by_id: HashMap<String, Option<usize>>,
    pub are_made_up: bool,
}

impl PremisesSettings {
    pub fn read(k: &mut Keys) -> Result<Self> {
        Ok(Self {
            source: study_area::source(k, &places::PREMISES, "premises.layer")?,
            count: k
                .whole_if_set("premises.count", 1..=limits::PREMISES.most)?
                .map(|count| count as usize),
            residents: k.whole("premises.residents", 0..=10_000, 3)? as usize,
        })
    }

    pub fn build(
        &self,
        area: &StudyArea,
        k: &mut Keys,
        intake: &mut Intake,
    ) -> Result<PremisesRegister> {
        if self.source.files.paths.is_empty() {
            let premises = self.on_lots(area, k)?;
            let by_id = premises
                .iter()
                .enumerate()
                .map(|(index, lot)| (lot.id.clone(), Some(index)))
                .collect();
            return Ok(PremisesRegister {
                premises,
                by_id,
                are_made_up: true,
            });
        } else if self.count.is_some() {
            return Err(k.place("premises.count").error(
                "premises.count and premises.path are both set",
                "Keep one of them.",
            ));
        }
        let (inside, outside) = area.read(&self.source, intake)?;
        let unknown = inside
            .iter()
            .filter(|(entry, _)| entry.residents.is_none())
            .count();
        if unknown > 0 && (unknown < inside.len() || !k.has("premises.residents")) {
            intake.warn(format!("{}: {unknown} of the premises state no residents, and get {}. Set premises.residents or premises.columns.residents.", self.source.files.place(), self.residents));
        }
        let ids = study_area::ids(
            inside.iter().map(|(entry, _)| entry),
            &self.source.files,
            "premises",
            intake,
        );
        let mut by_id: HashMap<_, _> = outside
            .into_iter()
            .filter_map(|entry| Some((entry.id?, None)))
            .collect();
        for (index, (entry, _)) in inside.iter().enumerate() {
            if let Some(id) = entry.id.clone() {
                by_id
                    .entry(id)
                    .and_modify(|earlier| *earlier = None)
                    .or_insert(Some(index));
            }
        }
        let premises = inside
            .into_iter()
            .zip(ids)
            .map(|((entry, position), id)| Premises {
                id,
                position,
                residents: entry.residents.unwrap_or(self.residents),
            });
        Ok(PremisesRegister {
            premises: premises.collect(),
            by_id,
            are_made_up: false,
        })
    }

    fn on_lots(&self, area: &StudyArea, k: &mut Keys) -> Result<Vec<Premises>> {
        let fitting = (area.stratum.shape.unsigned_area() / LOT_M2)
            .round()
            .max(1.0) as usize;
        let count = k.or("premises.count", self.count, fitting);
        limits::PREMISES.check(count, || Place::file(k.file()))?;
        let lots =
            layout::lots(&area.stratum, count, |point| area.surrounds(point)).ok_or_else(|| {
                k.place("premises.count").error(
                    format!("the stratum is too thin for {count} premises on regular lots"),
                    "Give the real ones in premises.path, or change premises.count.",
                )
            })?;
        let premises = |(index, position)| Premises {
            id: format!("{}", index + 1usize),
            position,
            residents: self.residents,
        };
        Ok(lots.into_iter().enumerate().map(premises).collect())
    }
}

impl PremisesRegister {
    /// Each container's premises: those that it names, or else the nearest.
    pub fn owners(&self, entries: &[Located], intake: &mut Intake) -> Vec<usize> {
        let Self {
            premises, by_id, ..
        } = self;
        let neighbours = Neighbours::new(
            &premises
                .iter()
                .map(|premises| premises.position)
                .collect::<Vec<_>>(),
        );
        let (mut owners, mut far, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        for (entry, at) in entries {
            let named = entry.premises.as_deref().map(|id| by_id.get(id).copied());
            unknown.extend((named == Some(None)).then_some(entry));
            let owner = named
                .flatten()
                .flatten()
                .or_else(|| Some(neighbours.nearest(*at, 1).first()?.0))
                .unwrap_or(0);
            let apart = premises[owner].position - *at;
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
