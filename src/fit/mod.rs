//! Fits the season to the counts, scales it to each tract, and scores the result.

mod blend;
mod capacity;
pub mod catches;
mod checks;
pub mod evaluate;
mod members;
mod moran;
mod outlook;
mod pattern;
mod points;
mod pooling;
mod recent;
mod residuals;
mod search;
mod series;
mod solver;
#[cfg(test)]
mod tests;
mod timeline;
mod tracts;

use geo::Centroid;

use crate::allocate::Scale;
use crate::density::Balance;
use crate::domain::{Daily, Horizon, Season, Seasons, Survey, Tract, stats};
use crate::population::Drivers;
use crate::population::lana::Lana;
use crate::population::treehole::Species;
pub use blend::Account;
pub use capacity::Method;
use capacity::Sums;
pub use checks::{Regression, SplitHalf};
pub use moran::Moran;
pub use outlook::Outlook;
pub use pattern::{Pattern, Surface};
pub use recent::Recent;
pub use residuals::Band;
pub use series::{Score, WeekFit};
pub use timeline::Timeline;
pub use tracts::TractFit;

/// The standard deviation of the logarithm of the eggs in a season that was never read.
const UNREAD_DOUBT: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ModelName {
    Auto,
    Lana,
    Weather,
    Treehole,
}

impl ModelName {
    pub fn capacity_unit(self) -> &'static str {
        match self {
            Self::Auto | Self::Weather | Self::Treehole => {
                "eggs per trap per week in a typical year"
            }
            Self::Lana => "the relative unit of Lana et al. 2011",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub name: ModelName,
    pub lana: Lana,
    pub species: Species,
    /// Gives `lana` a capacity for each season.
    pub seasons: Option<Seasons>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub method: Method,
    pub seed: u64,
    /// A tract with fewer traps has no capacity of its own.
    pub min_traps: usize,
    /// Whether capacities are pulled toward the density surface.
    pub shrink: bool,
}

pub struct Inputs<'a> {
    pub survey: &'a Survey,
    pub balance: &'a Balance,
    pub horizon: &'a Horizon,
    pub drivers: &'a Drivers,
    pub tracts: &'a [Tract],
    /// The mean density over each tract's cells.
    pub surface: &'a [Option<f64>],
    /// At each trap, the density that the traps of other tracts suggest.
    pub from_other_tracts: &'a [Option<f64>],
}

pub struct Fit {
    pub account: Account,
    pub series: Vec<WeekFit>,
    pub score: Score,
    /// The same score with each block of weeks predicted from the others. The models' weights have
    /// seen all weeks, so it flatters a little beside `evaluate`.
    pub unseen: Option<Score>,
    pub outlook: Outlook,
    /// The first of the weeks behind the tracts' `recent`.
    pub recent_from: usize,
    pub area_capacity: f64,
    /// That of the average trap, which is the area's unless readings are pooled.
    pub average_capacity: f64,
    /// The share of a typical year that is modelled and not read.
    pub unread_share: f64,
    pub tracts: Vec<TractFit>,
    /// The dry season's capacity over the wet one's, where `lana` has both.
    dry_ratio: Option<f64>,
    pattern: Option<Pattern>,
    /// The coefficients of variation between the houses of a tract, and between tracts and their
    /// surroundings.
    pub spreads: [f64; 2],
    pub split_half: Option<SplitHalf>,
    pub regression: Option<Regression>,
    pub moran: Option<Moran>,
}

pub fn fit(
    inputs: &Inputs,
    timeline: Timeline,
    pattern: Option<Pattern>,
    model: Model,
    scale: Scale,
    options: Options,
) -> Fit {
    let survey = inputs.survey;
    let (unit, average_capacity) = unit(&timeline, inputs.drivers, model);
    let mut traps = vec![Sums::default(); survey.traps.len()];
    for reading in survey.readings() {
        traps[reading.trap].add(reading.eggs, unit.mean(reading.exposure.span()));
    }
    // The paper pools all readings, which lets the most read traps count the most.
    let pooled = (model.name == ModelName::Lana).then(|| traps.iter().copied().sum::<Sums>());
    let area_capacity = pooled
        .and_then(|sums| sums.capacity(options, "area"))
        .unwrap_or(average_capacity);

    let mut series = series::of(inputs, &timeline, &unit);
    if scale == Scale::Area {
        series
            .iter_mut()
            .for_each(|week| week.level_to(area_capacity * week.unit));
    }
    // The paper's capacity is no yearly mean, so it does not depend on the weeks not read.
    let unread_share = if pooled.is_some() {
        0.0
    } else {
        timeline.unread_share(survey, inputs.drivers)
    };
    let shared_variance =
        timeline.residuals.level_variance() + (UNREAD_DOUBT * unread_share).powi(2);
    let (mut fits, spreads) =
        tracts::capacities(inputs, &traps, average_capacity, shared_variance, options);
    recent::compare(&mut fits, inputs, &unit, pattern.as_ref(), area_capacity);

    let own =
        |(tract, fit): (&Tract, &TractFit)| Some((tract.shape.centroid()?.0, fit.capacity_own?));
    let own: Vec<_> = inputs.tracts.iter().zip(&fits).filter_map(own).collect();
    let weekly: Vec<f64> = series.iter().map(|week| week.unit).collect();
    Fit {
        split_half: checks::split_half(survey, &traps, &weekly, options),
        regression: checks::regression(&fits),
        moran: moran::of(&own, options.seed),
        score: Score::of(&series, |week| Some(series[week].modelled.expected)),
        unseen: (!timeline.unseen.is_empty())
            .then(|| Score::of(&series, |week| timeline.unseen.get(&week).copied())),
        outlook: Outlook::of(survey, inputs.balance.dispersion),
        recent_from: recent::first_week(survey),
        dry_ratio: lana_parameter(&timeline, model, "dry_ratio"),
        account: timeline.account,
        pattern,
        series,
        area_capacity,
        average_capacity,
        unread_share,
        tracts: fits,
        spreads,
    }
}

impl Fit {
    /// Eggs per trap per week.
    pub fn tract_eggs(&self, tract: usize, week: usize) -> Option<f64> {
        Some(self.tract_level(tract, self.season(week))? * self.series[week].unit)
    }

    /// The tract's multiple of the weeks' `unit` in that season.
    pub fn tract_level(&self, tract: usize, season: Season) -> Option<f64> {
        let pattern = self.pattern.as_ref();
        Some(self.tracts[tract].capacity? * pattern.map_or(1.0, |p| p.in_season(tract, season)))
    }

    /// The season that sets the tracts' levels in that week; always the same without a pattern.
    pub fn season(&self, week: usize) -> Season {
        let pattern = self.pattern.as_ref();
        pattern.map_or(Season::Wet, |p| p.seasons.of(self.series[week].week))
    }

    pub fn has_seasons(&self) -> bool {
        self.dry_ratio.is_some() || self.pattern.is_some()
    }

    pub fn capacity_in(&self, tract: usize, season: Season) -> Option<f64> {
        let ratio = self
            .dry_ratio
            .filter(|_| season == Season::Dry)
            .unwrap_or(1.0);
        Some(self.tract_level(tract, season)? * ratio)
    }
}

/// Whether `laid`, at a capacity of 1, has eggs while some trap is out.
pub fn lays(survey: &Survey, laid: &Daily) -> bool {
    let mut units = survey
        .readings()
        .iter()
        .map(|r| laid.mean(r.exposure.span()));
    units.any(|unit| unit > capacity::SMALLEST_UNIT)
}

fn lana_parameter(timeline: &Timeline, model: Model, name: &str) -> Option<f64> {
    let lana = timeline
        .account
        .members
        .first()
        .filter(|_| model.name == ModelName::Lana)?;
    lana.parameters.get(name).copied()
}

/// The eggs at a capacity of 1, and the average trap's capacity.
///
/// Only `lana` has a unit of its own. Otherwise a capacity is the eggs of a typical year, so that
/// it means the same whichever model leads.
fn unit(timeline: &Timeline, drivers: &Drivers, model: Model) -> (Daily, f64) {
    let capacity = lana_parameter(timeline, model, "scale")
        .unwrap_or_else(|| timeline.eggs.yearly_mean(drivers.year));
    // A survey without an egg has no season, and any unit gives it a capacity of 0.
    let values = timeline
        .eggs
        .values
        .iter()
        .map(|&eggs| stats::ratio(eggs, capacity).unwrap_or(1.0));
    let unit = Daily {
        first: timeline.eggs.first,
        values: values.collect(),
    };
    (unit, capacity)
}
