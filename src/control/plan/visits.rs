//! A finished plan: which team makes which stop, and in what order.

use std::collections::BTreeMap;

use geo_types::Coord;
use rayon::prelude::*;

use super::candidates::{Candidate, StopKind};
use super::people::{Aimed, Lead};
use super::selection::{self, Choice};
use super::{route, teams, towns};
use crate::control::Setup;
use crate::domain::{AreaName, Tract, TractIndex, Week};
use crate::error::Result;
use crate::words::{Message, Words, phrase};

/// The teams take these in turn. All are dark enough to carry a white number.
const COLOURS: [&str; 8] = [
    "#0b62a8", "#c24e00", "#00805e", "#9c3587", "#7a5c00", "#b3123c", "#4b3fb5", "#1b1f27",
];

pub struct Plan<'a> {
    pub setup: &'a Setup<'a>,
    pub by: StopKind,
    pub lead: Lead,
    /// The weeks whose cases it is aimed at.
    pub case_weeks: Option<[Week; 2]>,
    pub candidates: Vec<Candidate>,
    /// Every stop that could be made, the best first. The plan makes the first ones.
    pub ranking: Vec<Choice>,
    /// Team by team, in the order of the walk. Team 1 has the best stop.
    pub stops: Vec<Stop>,
    /// The candidates that would be stops, if their towns had a team.
    pub without_a_team: Vec<usize>,
    /// By trap, if the user has named their column.
    pub labels: Option<Vec<String>>,
    /// City blocks, if the user has given them.
    pub blocks: Vec<Tract>,
}

pub struct Stop {
    /// Both count from 1.
    pub team: usize,
    pub number: usize,
    /// Its place in the ranking, from 0.
    pub rank: usize,
    pub degrees: Coord,
    /// In a straight line; 0 for a team's first.
    pub from_last_m: f64,
    /// Indices of the blocks in its focus, the nearest first.
    pub blocks: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(
        setup: &'a Setup,
        (by, aimed): (StopKind, Option<&Aimed>),
        candidates: Vec<Candidate>,
        labels: Option<Vec<String>>,
        blocks: Vec<Tract>,
        [visits, teams]: [usize; 2],
    ) -> Result<Self> {
        let control = &setup.settings.control;
        let positions = Vec::from_iter(candidates.iter().map(|place| place.position));
        let town_of = towns::of(&positions, control.town_gap_m);
        let everywhere = selection::rank(&candidates, control.focus_m, |_| true);
        let best = || {
            everywhere
                .iter()
                .take(visits)
                .map(|choice| choice.candidate)
        };
        let mut values: BTreeMap<usize, f64> = BTreeMap::new();
        best().for_each(|place| {
            *values.entry(town_of[place]).or_default() += candidates[place].value
        });
        let mut served = Vec::from_iter(values);
        served.sort_by(|a, b| b.1.total_cmp(&a.1));
        served.truncate(teams);
        let has_team = |place: usize| served.iter().any(|&(town, _)| town == town_of[place]);
        let without_a_team = Vec::from_iter(best().filter(|&place| !has_team(place)));
        let ranking = match without_a_team.is_empty() {
            true => everywhere,
            false => selection::rank(&candidates, control.focus_m, has_team),
        };

        let position = |choice: &Choice| candidates[choice.candidate].position;
        let points: Vec<Coord> = ranking.iter().take(visits).map(position).collect();
        let walk = |ranks: Vec<usize>| -> Vec<usize> {
            let order = route::order(&Vec::from_iter(ranks.iter().map(|&rank| points[rank])));
            let mut walk: Vec<usize> = order.into_iter().map(|stop| ranks[stop]).collect();
            // A team that cannot finish has then made the better end.
            if walk.first() > walk.last() {
                walk.reverse();
            }
            walk
        };
        let towns = ranking
            .iter()
            .take(visits)
            .map(|choice| town_of[choice.candidate]);
        let groups = share_by_town(&points, towns, teams);
        let mut walks: Vec<_> = groups.into_par_iter().map(walk).collect();
        walks.sort_by_key(|walk| walk.iter().copied().min());
        let (mut stops, block_index) = (Vec::new(), TractIndex::new(&blocks));
        let blocks_around = |at| {
            let mut near = Vec::from_iter(block_index.within(at, control.focus_m));
            near.sort_by(|a, b| a.1.total_cmp(&b.1));
            near.into_iter().map(|(block, _)| block).collect()
        };
        for (walk, team) in walks.iter().zip(1..) {
            for (index, &rank) in walk.iter().enumerate() {
                stops.push(Stop {
                    team,
                    number: index + 1,
                    rank,
                    blocks: blocks_around(points[rank]),
                    degrees: setup.degrees(points[rank])?,
                    from_last_m: route::distance_m(
                        points[walk[index.saturating_sub(1)]],
                        points[rank],
                    ),
                });
            }
        }
        Ok(Self {
            setup,
            by,
            lead: aimed.map_or(Lead::Eggs, |own| own.lead),
            case_weeks: aimed.map(|own| own.risk.next_weeks),
            candidates,
            ranking,
            stops,
            without_a_team,
            labels,
            blocks,
        })
    }

    pub fn teams(&self) -> impl Iterator<Item = Team<'_>> {
        let walks = self.stops.chunk_by(|a, b| a.team == b.team);
        walks.enumerate().map(|(index, stops)| Team {
            number: index + 1,
            name: self
                .setup
                .words
                .say(phrase!("plan_team_name", team = index + 1)),
            colour: COLOURS[index % COLOURS.len()],
            points: stops.iter().map(|stop| self.place(stop).position).collect(),
            length_m: stops.iter().map(|stop| stop.from_last_m).sum(),
            stops,
        })
    }

    pub fn place(&self, stop: &Stop) -> &Candidate {
        &self.candidates[self.ranking[stop.rank].candidate]
    }

    pub fn tract(&self, stop: &Stop) -> Option<&'a Tract> {
        Some(&self.setup.study.tracts[self.place(stop).tract?])
    }

    /// Of the trap at which the stop is, or from which its tract is begun.
    pub fn trap_id(&self, stop: &Stop) -> &'a str {
        self.place(stop)
            .trap
            .map_or("", |trap| &self.setup.study.survey.traps[trap].id)
    }

    pub fn label(&self, stop: &Stop) -> Option<&str> {
        let labels = self.labels.as_ref()?;
        Some(self.place(stop).trap.map_or("", |trap| &labels[trap]))
    }

    /// Where a stop stands for a whole tract.
    fn whole_tract(&self, place: &Candidate) -> Option<&'a Tract> {
        Some(
            &self.setup.study.tracts[place
                .tract
                .filter(|_| self.by == StopKind::Tracts || place.trap.is_none())?],
        )
    }

    pub fn area(&self, place: &Candidate) -> AreaName {
        let study = &self.setup.study;
        let of_trap = || Some(&study.survey.traps[place.trap?].area);
        let own = self
            .whole_tract(place)
            .map(|tract| &tract.area)
            .or_else(of_trap);
        own.cloned()
            .unwrap_or_else(|| (!study.areas.is_empty()).then(|| self.name_of(place).into()))
    }

    /// Why it was chosen.
    pub fn reason(&self, place: &Candidate, words: &Words) -> String {
        let of_eggs = words.get(place.reason.map_or("why_no_trap", |own| own.key()));
        let of_cases = place.ground.map(|ground| {
            let count = Message::rounded(ground.next_cases, usize::from(ground.next_cases < 10.0));
            match ground.rank {
                None => phrase!(
                    "why_stratum",
                    stratum = ground.stratum.words(words).to_lowercase()
                ),
                Some(_) if place.trap.is_none() || self.by == StopKind::Tracts => {
                    phrase!("why_cases", count)
                }
                Some(0) => phrase!("why_cases_hottest", count),
                Some(rank) => phrase!("why_cases_next", count, rank = rank + 1),
            }
        });
        match of_cases {
            Some(why) if self.lead == Lead::Cases && place.trap.is_some() => words.say(why),
            Some(why) => format!("{}. {of_eggs}", words.say(why)),
            None => of_eggs,
        }
    }

    /// The nearest two streets; `None` in a town without any.
    pub fn corner(&self, stop: &Stop) -> Option<String> {
        let streets = &self.setup.study.streets;
        (!streets.all.is_empty()).then(|| streets.corner(self.place(stop).position).join(" × "))
    }

    /// `None` in a town without blocks.
    pub fn block_names(&self, stop: &Stop) -> Option<String> {
        (!self.blocks.is_empty()).then(|| {
            Vec::from_iter(stop.blocks.iter().map(|&block| &*self.blocks[block].id)).join(", ")
        })
    }

    pub fn name(&self, stop: &Stop) -> String {
        self.name_of(self.place(stop))
    }

    /// The trap's id, or the tract's name and id.
    pub fn name_of(&self, place: &Candidate) -> String {
        let study = &self.setup.study;
        let of_cases = || Some(study.cases.as_ref()?.places[place.ground?.place].label());
        let of_trap = || Some(study.survey.traps[place.trap?].id.clone());
        self.whole_tract(place)
            .map(Tract::label)
            .or_else(of_trap)
            .or_else(of_cases)
            .unwrap_or_default()
    }
}

/// For each team, indices into `points`, all of one of the `towns`.
fn share_by_town(
    points: &[Coord],
    towns: impl Iterator<Item = usize>,
    teams: usize,
) -> Vec<Vec<usize>> {
    let mut by_town: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    towns
        .enumerate()
        .for_each(|(stop, town)| by_town.entry(town).or_default().push(stop));
    let shares = towns::apportion(&Vec::from_iter(by_town.values().map(Vec::len)), teams);
    let mut groups = Vec::new();
    for (stops, teams) in by_town.values().zip(shares) {
        let own = Vec::from_iter(stops.iter().map(|&stop| points[stop]));
        for group in teams::share(&own, teams) {
            groups.push(group.into_iter().map(|index| stops[index]).collect());
        }
    }
    groups
}

pub struct Team<'a> {
    pub number: usize,
    /// In the report's language.
    pub name: String,
    pub colour: &'static str,
    pub stops: &'a [Stop],
    /// Of the stops, on the grid.
    pub points: Vec<Coord>,
    pub length_m: f64,
}
