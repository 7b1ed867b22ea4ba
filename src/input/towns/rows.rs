//! The town of each row of a state's traps and counts.

use std::collections::{HashMap, HashSet};

use geo_types::Coord;

use super::directory::Directory;
use crate::error::{Place, Result};
use crate::gis::{Crs, Projection};
use crate::input::layer::Layer;
use crate::input::words::quoted;
use crate::input::{Intake, traps};
use crate::stats;
use crate::words::phrase;

/// Each pair is of the traps and of the counts, with an entry for each row.
pub struct TrapRows {
    pub layers: [Vec<Layer>; 2],
    pub towns: [Vec<Option<usize>>; 2],
    /// Of the traps, in metres.
    positions: Vec<Option<Coord>>,
}

pub fn middle(points: impl Iterator<Item = Coord> + Clone) -> Option<Coord> {
    Some(
        (
            stats::median(points.clone().map(|at| at.x))?,
            stats::median(points.map(|at| at.y))?,
        )
            .into(),
    )
}

impl TrapRows {
    /// With the CRS of their positions, if they have any.
    pub fn read(
        source: &traps::Source,
        directory: &mut Directory,
        intake: &mut Intake,
    ) -> Result<(Self, Option<Crs>)> {
        let layers = traps::selected(source, false, intake)?;
        let towns = layers.each_ref().map(|own| {
            let of_layer = |layer: &Layer| {
                directory.assign(&layer.table, directory.columns(&layer.table), true)
            };
            own.iter().flat_map(of_layer).collect()
        });
        let (mut positions, mut crs) = (Vec::new(), None);
        if let Some((stated, from)) = traps::row_positions(&layers, source) {
            let to_degrees = Projection::between(&from, &Crs::wgs84()?, source.files.place())?;
            let degrees =
                middle(stated.iter().flatten().copied()).and_then(|at| to_degrees.apply(at));
            if let Some(to) = degrees.map(Crs::utm_at).transpose()? {
                let (onto, mut known) = (
                    Projection::between(&from, &to, source.files.place())?,
                    HashMap::new(),
                );
                let mut moved = |at: Coord| {
                    *known
                        .entry([at.x, at.y].map(f64::to_bits))
                        .or_insert_with(|| onto.apply(at))
                };
                positions = stated.into_iter().map(|at| moved(at?)).collect();
                crs = Some(to);
            }
        }
        Ok((
            Self {
                layers,
                towns,
                positions,
            },
            crs,
        ))
    }

    /// Finds the towns that no column gives: by the same trap's row in the other table, or by its position.
    pub fn complete(&mut self, source: &traps::Source, town_at: impl Fn(Coord) -> Option<usize>) {
        let lacks_any = self.towns.iter().flatten().any(Option::is_none);
        let ids = lacks_any
            .then(|| traps::row_ids(&self.layers, source))
            .flatten();
        let copy = |towns: &mut [Vec<Option<usize>>; 2], from: usize| {
            let Some(ids) = &ids else { return };
            let mut exact: HashMap<&str, HashSet<usize>> = HashMap::new();
            for (id, town) in ids[from]
                .iter()
                .zip(&towns[from])
                .filter(|(id, _)| !id.is_empty())
            {
                exact.entry(id).or_default().extend(town);
            }
            let mut alike: HashMap<_, HashSet<usize>> = HashMap::new();
            exact
                .iter()
                .for_each(|(id, own)| alike.entry(traps::normalized(id)).or_default().extend(own));
            for (id, town) in ids[1 - from]
                .iter()
                .zip(&mut towns[1 - from])
                .filter(|(_, town)| town.is_none())
            {
                let found = exact
                    .get(&**id)
                    .or_else(|| alike.get(&traps::normalized(id)));
                *town = found
                    .filter(|own| own.len() == 1)
                    .and_then(|own| own.iter().next().copied());
            }
        };
        copy(&mut self.towns, 1);
        for (town, &at) in self.towns[0].iter_mut().zip(&self.positions) {
            *town = town.or_else(|| town_at(at?));
        }
        copy(&mut self.towns, 0);
    }

    /// Warns of the rows that are in no town, and refuses a table that has more of those than of others.
    pub fn check(&self, by: &str, intake: &mut Intake) -> Result<()> {
        for (layers, towns) in self.layers.iter().zip(&self.towns) {
            let rows = layers
                .iter()
                .flat_map(|own| own.table.rows.iter().map(move |row| (&own.table, row)));
            let count = towns.iter().filter(|town| town.is_none()).count();
            let Some(((table, row), _)) = rows.zip(towns).find(|(_, town)| town.is_none()) else {
                continue;
            };
            if 2 * count > towns.len() {
                let problem = format!(
                    "most of its rows are in no town; its columns are {}",
                    quoted(&table.headers, 30)
                );
                let mend = format!(
                    "Correct --by, or give it the column \"{by}\". It can do without if the tracts or the other table of traps have that column, and no two towns share a trap's id."
                );
                return Err(Place::file(&table.path).error(problem, mend));
            }
            intake.warn_at(&table.place(row), phrase!("towns_rows_left_out", count));
        }
        Ok(())
    }

    /// For each of so many towns, the places of its traps.
    pub fn places(&self, towns: usize) -> Vec<Vec<Coord>> {
        let (mut places, mut seen) = (vec![Vec::new(); towns], HashSet::new());
        for (town, at) in self.towns[0]
            .iter()
            .zip(&self.positions)
            .filter_map(|(town, at)| town.zip(*at))
        {
            if seen.insert((town, at.x.to_bits(), at.y.to_bits())) {
                places[town].push(at);
            }
        }
        places
    }
}
