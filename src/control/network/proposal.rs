//! A change to the network of traps, with the map's doubt before and after it.

use std::collections::HashSet;

use geo_types::Coord;

use crate::control::Model;
use crate::domain::TractIndex;
use crate::field::{Design, Location, Target};
use crate::input::Study;
use crate::stats::{self, Z_90};

/// The mapped area is sampled by about this many points for each trap.
const POINTS_PER_TRAP: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Add,
    Drop,
}

/// A place where the user could put a trap.
pub struct Candidate {
    pub id: String,
    pub position: Coord,
}

/// A trap to add or to drop.
pub struct Step {
    /// Empty for a new trap that is at no candidate of the user's.
    pub id: String,
    pub at: Location,
    /// The doubt once this and all earlier steps are taken.
    pub doubt: f64,
}

pub struct Proposal {
    pub aim: Aim,
    pub steps: Vec<Step>,
    /// Those in service that stay.
    pub kept: Vec<usize>,
    /// Before, after, and without any trap. A doubt is the factor by which a typical place's level may be off,
    /// nine times in ten.
    pub doubts: [f64; 3],
    /// Points spread over the map, each with its own doubt before and after.
    pub points: Vec<(Coord, [f64; 2])>,
}

fn doubt(log_variance: f64) -> f64 {
    (Z_90 * log_variance.max(0.0).sqrt()).exp()
}

impl Proposal {
    pub fn has_ids(&self) -> bool {
        self.steps.iter().any(|step| !step.id.is_empty())
    }

    /// What traps that leave this `doubt` tell of the map, as a multiple of what today's tell. It shows a small
    /// change better than the doubt does.
    pub fn told(&self, doubt: f64) -> f64 {
        let told = |doubt: f64| self.doubts[2].ln().powi(2) - doubt.ln().powi(2);
        told(doubt) / told(self.doubts[0])
    }

    /// Without `candidates`, a new trap may stand anywhere on the map.
    pub fn new(
        study: &Study,
        model: &Model,
        (aim, count): (Aim, usize),
        candidates: Option<&[Candidate]>,
    ) -> Self {
        let (survey, pattern) = (&study.survey, &model.local.pattern);
        let mut kept = survey.traps_in_service();
        let traps = Vec::from_iter(
            kept.iter()
                .map(|&t| (survey.traps[t].position, survey.traps[t].tract)),
        );
        let area = sample_map(study, traps.len() + if aim == Aim::Add { count } else { 0 });
        // Traps stand where people live, and much of the land around them is empty. So a smaller network is
        // to serve the places of today's traps, while a larger one serves those and the whole map alike.
        let served = match aim {
            Aim::Add => &[&traps, &area][..],
            Aim::Drop => &[&traps],
        };
        let targets = served.iter().flat_map(|places| {
            let weight = 1.0 / places.len() as f64;
            places.iter().map(move |&at| Target { at, weight })
        });
        let targets = Vec::from_iter(targets);

        let mut design = Design::new(&pattern.model, &kept, &targets);
        let (first, before) = (design.mean_variance(), design.variances(&area));
        let index = TractIndex::new(&study.tracts);
        let located = |one: &Candidate| (one.position, index.holding(one.position));
        let places = candidates.map_or(area.clone(), |all| all.iter().map(located).collect());
        let changes = match aim {
            Aim::Add => design.add(&places, count),
            Aim::Drop => design.drop(count),
        };
        let (last, after) = (design.mean_variance(), design.variances(&area));
        // Each step's worth is only of its surroundings, so together they are scaled to the whole change.
        let (all, mut so_far) = (changes.iter().map(|change| change.worth).sum::<f64>(), 0.0);
        let mut steps = Vec::new();
        for change in &changes {
            so_far += change.worth;
            let (id, at) = match aim {
                Aim::Add => (
                    candidates.map_or("", |all| &all[change.index].id),
                    places[change.index],
                ),
                Aim::Drop => {
                    let trap = &survey.traps[change.index];
                    (trap.id.as_str(), (trap.position, trap.tract))
                }
            };
            let share = stats::ratio(so_far, all).unwrap_or(1.0);
            steps.push(Step {
                id: id.to_owned(),
                at,
                doubt: doubt(first + share * (last - first)),
            });
        }
        if aim == Aim::Drop {
            let dropped = HashSet::<_>::from_iter(changes.iter().map(|c| c.index));
            kept.retain(|trap| !dropped.contains(trap));
        }
        let point =
            |(index, at): (usize, &Location)| (at.0, [before[index], after[index]].map(doubt));
        Self {
            aim,
            steps,
            kept,
            doubts: [first, last, design.prior_variance()].map(doubt),
            points: area.iter().enumerate().map(point).collect(),
        }
    }
}

/// The centres of a square lattice of mapped cells, fine enough for a network of so many `traps`.
fn sample_map(study: &Study, traps: usize) -> Vec<Location> {
    let (grid, window) = (&study.grid, study.grid.window);
    let cells_per_point = grid.cell_count() as f64 / (POINTS_PER_TRAP * traps.max(1) as f64);
    let step = (cells_per_point.sqrt() as usize).max(1);
    let is_node = |&((row, column), _): &((usize, usize), usize)| {
        row % step == step / 2 && column % step == step / 2
    };
    let nodes = grid.cells().zip(grid.cell_tracts()).filter(is_node);
    let centre = |((row, column), tract)| {
        (
            (window.centre_x(column), window.centre_y(row)).into(),
            Some(tract),
        )
    };
    nodes.map(centre).collect()
}
