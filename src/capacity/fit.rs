//! Scales the area's season to each tract: `eggs(tract, week) = level(tract, week) · unit(week)`.
//! With a fixed pattern, that level is the tract's capacity in every week.

use geo::Centroid;

use super::checks::{self, Regression, SplitHalf};
use super::moran::{self, Moran};
use super::shrinkage::Spreads;
use super::{
    Inputs, LocalFit, Options, RegressionSums, SeasonalPattern, TractFit, getis_ord, recent, tracts,
};
use crate::density::SeasonalMaps;
use crate::domain::Season;
use crate::field::{Pattern, SpaceTimeModel, When};
use crate::season::Series;

/// Where a tract's level comes from.
pub enum SpatialModel<'a> {
    /// Its own traps and the mean map, or a mean map for each season.
    Fixed(Option<&'a SeasonalMaps>),
    Local(Box<Pattern>),
}

/// The same, once it is fitted to the season.
pub enum SpatialFit {
    Fixed(Option<SeasonalPattern>),
    Local(Box<LocalFit>),
}

/// A tract's eggs per trap in one week.
pub struct TractWeek {
    pub eggs: f64,
    /// The ends of their 90% interval, and the probability of being hot. A fixed pattern gives neither.
    pub doubt: Option<([f64; 2], f64)>,
}

pub struct Fit {
    pub series: Series,
    /// The average trap's capacity or, for a model with its own unit, one fit to all readings.
    pub area_capacity: f64,
    pub tracts: Vec<TractFit>,
    pub spreads: Spreads,
    pub spatial: SpatialFit,
    pub split_half: Option<SplitHalf>,
    pub regression: Option<Regression>,
    pub moran: Option<Moran>,
}

impl Fit {
    pub fn new(inputs: &Inputs, series: Series, spatial: SpatialModel, options: Options) -> Self {
        let traps = RegressionSums::by_trap(inputs.survey, &series.unit);
        // The paper pools all readings, which lets the most read traps count the most.
        let pooled: RegressionSums = traps.iter().copied().sum();
        let pooled = series
            .has_own_unit
            .then(|| pooled.capacity(options, "area"));
        let area_capacity = pooled.flatten().unwrap_or(series.average_capacity);

        let mut fits = tracts::own_fits(inputs, &traps, options);
        let (spreads, spatial) = match spatial {
            SpatialModel::Fixed(seasonal) => (
                tracts::shrink(&mut fits, inputs, &series, options),
                SpatialFit::Fixed(seasonal.map(|maps| SeasonalPattern::new(inputs, maps))),
            ),
            SpatialModel::Local(pattern) => {
                let local = LocalFit::new(*pattern, inputs, &series, options.hot_threshold);
                (
                    local.describe(&mut fits, &series),
                    SpatialFit::Local(Box::new(local)),
                )
            }
        };
        tracts::rank(&mut fits);
        recent::compare(
            &mut fits,
            inputs,
            &series.unit_before_recent,
            spatial.seasonal(),
            area_capacity,
        );

        let own = |tract: usize| {
            Some((
                tract,
                (
                    inputs.tracts[tract].shape.centroid()?.0,
                    fits[tract].capacity_own?,
                ),
            ))
        };
        let (with_own, own): (Vec<_>, Vec<_>) = (0..fits.len()).filter_map(own).unzip();
        for (tract, statistic) in with_own
            .into_iter()
            .zip(getis_ord::of(&own).unwrap_or_default())
        {
            fits[tract].gi_star = Some(statistic);
        }
        let weekly: Vec<f64> = series.weeks.iter().map(|week| week.unit).collect();
        Self {
            split_half: checks::split_half(inputs.survey, &traps, &weekly, options),
            regression: checks::regression(&fits),
            moran: moran::of(&own, options.seed),
            tracts: fits,
            series,
            area_capacity,
            spreads,
            spatial,
        }
    }

    pub fn tract_week(&self, tract: usize, week: usize) -> Option<TractWeek> {
        Some(match &self.spatial {
            SpatialFit::Fixed(_) => TractWeek {
                eggs: self.tract_level(tract, self.season(week))? * self.series.weeks[week].unit,
                doubt: None,
            },
            SpatialFit::Local(local) => {
                let (level, when) = (local.tracts[tract].as_ref()?.weeks[week], When::Week(week));
                let eggs = local.eggs(level, when);
                TractWeek {
                    eggs: eggs.mean,
                    doubt: Some((eggs.interval(), local.hot_probability(level, when))),
                }
            }
        })
    }

    /// What only a pattern that moves can give: maps of doubt, and each trap's weeks.
    pub fn local(&self) -> Option<&LocalFit> {
        match &self.spatial {
            SpatialFit::Fixed(_) => None,
            SpatialFit::Local(local) => Some(local),
        }
    }

    /// The model that forecasts single traps, if there is one.
    pub fn space_time(&self) -> Option<&SpaceTimeModel> {
        Some(&self.local()?.pattern.model)
    }

    /// The tract's multiple of the weeks' `unit` in that season.
    pub fn tract_level(&self, tract: usize, season: Season) -> Option<f64> {
        let pattern = self.spatial.seasonal();
        Some(self.tracts[tract].capacity? * pattern.map_or(1.0, |p| p.in_season(tract, season)))
    }

    /// The season that sets the tracts' levels in that week; always the same without a pattern.
    pub fn season(&self, week: usize) -> Season {
        let pattern = self.spatial.seasonal();
        pattern.map_or(Season::Wet, |p| p.seasons.of(self.series.weeks[week].week))
    }

    /// Whether it says anything of the weeks after the last count.
    pub fn looks_ahead(&self) -> bool {
        self.local().is_some() || self.series.forecast().next().is_some()
    }

    pub fn has_seasons(&self) -> bool {
        self.series.dry_ratio.is_some() || self.spatial.seasonal().is_some()
    }

    pub fn capacity_in(&self, tract: usize, season: Season) -> Option<f64> {
        let ratio = self.series.dry_ratio.filter(|_| season == Season::Dry);
        Some(self.tract_level(tract, season)? * ratio.unwrap_or(1.0))
    }
}

impl SpatialFit {
    fn seasonal(&self) -> Option<&SeasonalPattern> {
        match self {
            Self::Fixed(seasonal) => seasonal.as_ref(),
            Self::Local(_) => None,
        }
    }
}
