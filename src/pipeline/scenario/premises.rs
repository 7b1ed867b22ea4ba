//! A scenario's premises: from a layer, or on regular lots.

use geo::Area;

use super::ground::{self, Ground};
use crate::agents::{Premises, layout};
use crate::error::{Place, Result};
use crate::input::{Intake, places};
use crate::limits;
use crate::pipeline::keys::Keys;

const LOT_M2: f64 = 500.0;

pub struct Plan {
    source: places::Source,
    count: Option<usize>,
    residents: usize,
}

impl Plan {
    pub fn read(k: &mut Keys) -> Result<Self> {
        Ok(Self {
            source: ground::source(k, &places::PREMISES, "premises.layer")?,
            count: k
                .whole_if_set("premises.count", 1..=limits::PREMISES.most)?
                .map(|count| count as usize),
            residents: k.whole("premises.residents", 0..=10_000, 3)? as usize,
        })
    }

    /// With the ids of those that were left out.
    pub fn lay(
        &self,
        ground: &Ground,
        k: &mut Keys,
        intake: &mut Intake,
    ) -> Result<(Vec<Premises>, Vec<String>)> {
        if self.source.files.paths.is_empty() {
            return Ok((self.on_lots(ground, k)?, Vec::new()));
        } else if self.count.is_some() {
            return Err(k.place("premises.count").error(
                "premises.count and premises.path are both set",
                "Keep one of them.",
            ));
        }
        let (inside, outside) = ground.read(&self.source, intake)?;
        let unknown = inside
            .iter()
            .filter(|(entry, _)| entry.residents.is_none())
            .count();
        if unknown > 0 && (unknown < inside.len() || !k.has("premises.residents")) {
            intake.warn(format!("{}: {unknown} of the premises state no residents, and get {}. Set premises.residents or premises.columns.residents.", self.source.files.place(), self.residents));
        }
        let ids = ground::ids(
            inside.iter().map(|(entry, _)| entry),
            &self.source.files,
            "premises",
            intake,
        );
        let premises = inside
            .into_iter()
            .zip(ids)
            .map(|((entry, position), id)| Premises {
                id,
                position,
                residents: entry.residents.unwrap_or(self.residents),
            });
        Ok((
            premises.collect(),
            outside.into_iter().filter_map(|entry| entry.id).collect(),
        ))
    }

    fn on_lots(&self, ground: &Ground, k: &mut Keys) -> Result<Vec<Premises>> {
        let fitting = (ground.stratum.shape.unsigned_area() / LOT_M2)
            .round()
            .max(1.0) as usize;
        let count = k.or("premises.count", self.count, fitting);
        limits::PREMISES.check(count, || Place::file(k.file()))?;
        let lots = layout::lots(&ground.stratum, count, |point| ground.surrounds(point))
            .ok_or_else(|| {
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
