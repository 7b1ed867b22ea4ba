//! Aims a plan at people: at the cases that are expected, or between epidemics at the places that have had most.

use geo::InteriorPoint;

use super::candidates::{Candidate, Ground};
use crate::domain::{RECENT_WEEKS, TractIndex};
use crate::input::{Intake, Study};
use crate::risk::{Cases, Risk, Stratum};
use crate::stats;
use crate::words::phrase;

/// What ranks the stops.
#[derive(Clone, Copy, PartialEq)]
pub enum Lead {
    Eggs,
    Strata,
    Cases,
}

pub struct Aimed<'a> {
    cases: &'a Cases,
    pub risk: Risk,
    pub lead: Lead,
}

impl<'a> Aimed<'a> {
    pub fn new(cases: &'a Cases, study: &Study, intake: &mut Intake) -> Self {
        let (risk, last) = (cases.risk(), cases.counts.last_week());
        let is_old = study
            .survey
            .week(study.survey.last_read_week())
            .weeks_since(last)
            > RECENT_WEEKS as i64;
        if is_old {
            intake.warn(phrase!("cases_old", last));
        }
        Self {
            cases,
            lead: if risk.is_active() && !is_old {
                Lead::Cases
            } else {
                Lead::Strata
            },
            risk,
        }
    }

    fn ground(&self, place: usize) -> Ground {
        let own = &self.risk.places[place];
        Ground {
            place,
            next_cases: own.next.cases,
            stratum: own.stratum,
            rank: None,
        }
    }

    /// Gives each candidate its place, and adds the middle of each place that has none.
    pub fn complete(&self, candidates: &mut Vec<Candidate>, study: &Study) {
        let (places, mut has_any) = (
            self.cases.places_of(&study.survey),
            vec![false; self.cases.places.len()],
        );
        for candidate in candidates.iter_mut() {
            candidate.ground = candidate
                .trap
                .and_then(|trap| places[trap])
                .map(|place| self.ground(place));
            candidate
                .ground
                .iter()
                .for_each(|own| has_any[own.place] = true);
        }
        let tracts = TractIndex::new(&study.tracts);
        let without_a_trap = |place: usize| {
            let (ground, position) = (
                self.ground(place),
                self.cases.places[place].shape.interior_point()?.0,
            );
            (self.lead == Lead::Cases || ground.stratum >= Stratum::High).then(|| Candidate {
                trap: None,
                position,
                tract: if self.cases.are_areas {
                    tracts.holding(position)
                } else {
                    Some(place)
                },
                expected_eggs: None,
                value: 0.0,
                worth: 0.0,
                reason: None,
                ground: Some(ground),
                is_treated: false,
            })
        };
        candidates.extend(
            (0..has_any.len())
                .filter(|&place| !has_any[place])
                .filter_map(without_a_trap),
        );
    }

    /// Call it once the treated candidates are marked.
    pub fn value(&self, candidates: &mut [Candidate]) {
        match self.lead {
            Lead::Cases => self.by_cases(candidates),
            _ => self.by_strata(candidates),
        }
    }

    /// Stops are shared among the places in proportion to their cases, by Sainte-Laguë's divisors 1, 3, 5 and
    /// so on. Within a place, the hottest trap comes first.
    fn by_cases(&self, candidates: &mut [Candidate]) {
        let mut order = Vec::from_iter(candidates.iter_mut());
        order.sort_by(|a, b| {
            a.is_treated
                .cmp(&b.is_treated)
                .then(b.value.total_cmp(&a.value))
        });
        let mut stops = vec![0; self.cases.places.len()];
        for candidate in order {
            (candidate.value, candidate.worth) = (0.0, 0.0);
            if let Some(ground) = &mut candidate.ground {
                let rank = stops[ground.place];
                (stops[ground.place], ground.rank) = (rank + 1, Some(rank));
                candidate.value = ground.next_cases / (2 * rank + 1) as f64;
                candidate.worth = if rank == 0 { ground.next_cases } else { 0.0 };
            }
        }
    }

    /// The eggs times the incidence of the place's stratum. A place without a trap has the median trap's eggs.
    fn by_strata(&self, candidates: &mut [Candidate]) {
        let usual =
            stats::median(candidates.iter().filter_map(|own| own.expected_eggs)).unwrap_or(1.0);
        let ratios = Stratum::ALL.map(|stratum| {
            stats::mean(
                self.risk
                    .places
                    .iter()
                    .filter(|own| own.stratum == stratum)
                    .map(|own| own.ratio),
            )
        });
        for candidate in candidates {
            let ratio = candidate
                .ground
                .and_then(|own| ratios[own.stratum as usize])
                .unwrap_or(1.0);
            candidate.value = candidate.expected_eggs.unwrap_or(usual) * ratio;
            candidate.worth = candidate.value;
        }
    }
}
