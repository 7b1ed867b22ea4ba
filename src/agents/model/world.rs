//! What stays the same in every replication: premises, containers, and what is near what.

use geo_types::Coord;

use super::rules::Strategy;
use super::{AgentRules, LocalPoint, Stratum};
use crate::domain::Neighbours;

/// Added to the radius of a search in f64, so that it misses nothing that is in range in f32.
const ROUNDING_M: f64 = 0.1;

#[derive(Clone, Debug)]
pub struct Premises {
    pub id: String,
    pub position: Coord,
    pub residents: usize,
}

#[derive(Clone, Debug)]
pub struct Container {
    pub id: String,
    /// An index into the world's types.
    pub kind: usize,
    /// The percentage of its uncrowded eggs that become pupae.
    pub productivity: f64,
    /// The number of eggs in it at which crowding lets only half of them hatch.
    pub capacity: f64,
    pub is_removable: bool,
    /// Gone before the first day.
    pub is_removed: bool,
    pub position: Coord,
    pub premises: usize,
}

pub struct World {
    pub stratum: Stratum,
    pub premises: Vec<Premises>,
    pub containers: Vec<Container>,
    pub types: Vec<String>,
    /// The position of each premises.
    pub homes: Vec<LocalPoint>,
    /// The position of each container.
    pub sites: Vec<LocalPoint>,
    /// For each container, those that a female who emerged there can reach.
    pub(super) in_range: Vec<Box<[u32]>>,
    /// For each premises, its containers.
    pub(super) owned: Vec<Vec<usize>>,
    /// For each premises, the containers that tell whether it is in a hotspot.
    pub(super) around: Vec<Box<[u32]>>,
}

impl World {
    /// `None` when the lists of neighbours would pass `most_pairs`.
    pub fn new(
        stratum: Stratum,
        premises: Vec<Premises>,
        containers: Vec<Container>,
        types: Vec<String>,
        rules: &AgentRules,
        most_pairs: usize,
    ) -> Option<Self> {
        let homes = Vec::from_iter(premises.iter().map(|p| stratum.local(p.position)));
        let sites = Vec::from_iter(containers.iter().map(|c| stratum.local(c.position)));
        let mut owned = vec![Vec::new(); premises.len()];
        for (index, container) in containers.iter().enumerate() {
            owned[container.premises].push(index);
        }
        let coord = |point: &LocalPoint| Coord::from((f64::from(point.0), f64::from(point.1)));
        let neighbours = Neighbours::new(&Vec::from_iter(sites.iter().map(coord)));
        let mut room = most_pairs;
        let mut near = |centres: &[LocalPoint], metres: f32| -> Option<Vec<Box<[u32]>>> {
            let list = |centre: &LocalPoint| {
                let found = neighbours.within(coord(centre), f64::from(metres) + ROUNDING_M);
                let in_range = found
                    .iter()
                    .filter(|one| centre.is_within(metres, sites[one.0]));
                let mut list: Box<[u32]> = in_range.map(|one| one.0 as u32).collect();
                list.sort_unstable();
                room = room.checked_sub(list.len())?;
                Some(list)
            };
            centres.iter().map(list).collect()
        };
        let by_hotspot = rules.health.agents > 0 && rules.health.strategy == Strategy::Hotspot;
        let hotspot_centres = if by_hotspot { &homes[..] } else { &[] };
        Some(Self {
            in_range: near(&sites, rules.mosquitoes.range_m)?,
            around: near(hotspot_centres, rules.health.hotspot_m)?,
            stratum,
            premises,
            containers,
            types,
            homes,
            sites,
            owned,
        })
    }

    pub fn people(&self) -> usize {
        self.premises.iter().map(|p| p.residents).sum()
    }
}
