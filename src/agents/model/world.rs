//! What stays the same in every replication: premises, containers, and what is near what.

use geo_types::Coord;

use super::rules::Strategy;
use super::{AgentRules, LocalPoint, Stratum};
use crate::domain::Neighbours;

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
    /// With this many eggs in it, half hatch.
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
    /// Of the premises.
    pub homes: Vec<LocalPoint>,
    /// Of the containers.
    pub sites: Vec<LocalPoint>,
    /// For each container, those that a female who emerged there can reach.
    pub(super) in_range: Vec<Box<[u32]>>,
    /// For each premises, its containers.
    pub(super) owned: Vec<Vec<u32>>,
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
        let homes: Vec<LocalPoint> = premises
            .iter()
            .map(|premises| stratum.local(premises.position))
            .collect();
        let sites: Vec<LocalPoint> = containers
            .iter()
            .map(|container| stratum.local(container.position))
            .collect();
        let mut owned = vec![Vec::new(); premises.len()];
        for (index, container) in containers.iter().enumerate() {
            owned[container.premises].push(index as u32);
        }
        let point = |point: &LocalPoint| Coord::from((f64::from(point.0), f64::from(point.1)));
        let neighbours = Neighbours::new(&sites.iter().map(point).collect::<Vec<_>>());
        let mut room = most_pairs;
        let mut near = |centres: &[LocalPoint], metres: f32| -> Option<Vec<Box<[u32]>>> {
            let list = |centre: &LocalPoint| {
                let found = neighbours
                    .within(point(centre), f64::from(metres) + 0.1)
                    .into_iter();
                let found = found.filter(|&(other, _)| centre.is_within(metres, sites[other]));
                let mut list: Box<[u32]> = found.map(|(other, _)| other as u32).collect();
                list.sort_unstable();
                room = room.checked_sub(list.len())?;
                Some(list)
            };
            centres.iter().map(list).collect()
        };
        let by_hotspot = rules.health.agents > 0 && rules.health.strategy == Strategy::Hotspot;
        Some(Self {
            in_range: near(&sites, rules.mosquitoes.range_m)?,
            around: near(
                if by_hotspot { &homes } else { &[] },
                rules.health.hotspot_m,
            )?,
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
        self.premises
            .iter()
            .map(|premises| premises.residents)
            .sum()
    }
}
