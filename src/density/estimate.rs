//! The mean map, its bandwidths and the weekly maps of a survey, by any of the smoothers.

use geo_types::Coord;
use rayon::prelude::*;
use serde::Serialize;

use super::kernel::Sample;
use super::levels::Levels;
use super::nadaraya_watson::NadarayaWatson;
use super::neighbours::NeighbourLists;
use super::smoother::Smoothing;
use super::{bandwidth, imputation, terraview};
use crate::domain::{Grid, Season, Seasons, Surface, Survey};
use crate::error::Result;
use crate::season::TrapWeekEffects;

/// The weeks on which the weekly bandwidth is chosen. More would cost time and change little.
const TUNING_WEEKS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DensityMethod {
    Adaptive,
    TerraView,
    Fixed { radius_m: f64 },
}

/// One of the maps that [`Density::estimate`] makes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DensityMap {
    Mean,
    /// The typical kernel radius in metres.
    Radius,
    Week(usize),
}

pub struct Density {
    pub mean: MeanMap,
    /// `None` for TerraView, which has nothing to choose.
    pub chosen: Option<ChosenSmoothing>,
}

/// The mean eggs per trap per week over some weeks.
pub struct MeanMap {
    pub cells: Vec<f32>,
    /// The average trap's eggs in the same weeks.
    pub average: f64,
}

/// A mean map for the wet and for the dry season.
pub struct SeasonalMaps {
    pub seasons: Seasons,
    pub maps: [MeanMap; 2],
}

/// The smoothing that cross-validation chose, as `run.json` records it.
#[derive(Serialize)]
pub struct ChosenSmoothing {
    mean: Smoothing,
    weekly: Smoothing,
    /// Of the trap levels. The smoothing was chosen on this score, so it is optimistic.
    pub leave_one_out_r2: Option<f64>,
    /// Weeks whose map has imputed counts for over a tenth as many traps as were read.
    pub partly_expected_weeks: usize,
    #[serde(skip)]
    levels: Levels,
    #[serde(skip)]
    neighbours: NeighbourLists,
}

impl Density {
    /// Hands `take` the mean and radius maps, and those of the read weeks that are `wanted`.
    pub fn estimate(
        survey: &Survey,
        effects: &TrapWeekEffects,
        grid: &Grid,
        method: DensityMethod,
        wanted: &[usize],
        take: impl Fn(DensityMap, Surface) -> Result<()> + Sync,
    ) -> Result<Self> {
        let average = effects.mean;
        if method == DensityMethod::TerraView {
            let week = |week, cells: &[f32]| match wanted.contains(&week) {
                true => take(DensityMap::Week(week), Surface::of_values(cells)),
                false => Ok(()),
            };
            let terraview::Maps { eggs, radius_m } = terraview::mean_of_weeks(survey, grid, week)?;
            let maps = [(DensityMap::Mean, &eggs), (DensityMap::Radius, &radius_m)].into_par_iter();
            maps.try_for_each(|(map, cells)| take(map, Surface::of_values(cells)))?;
            return Ok(Self {
                mean: MeanMap {
                    cells: eggs,
                    average,
                },
                chosen: None,
            });
        }
        let chosen = ChosenSmoothing::new(survey, effects, method);
        let cells = grid.compute(chosen.levels.estimator().surface(grid).fill);
        // The slowest first, so that no thread is left with it at the end.
        let mut maps = vec![DensityMap::Radius, DensityMap::Mean];
        maps.extend(wanted.iter().copied().map(DensityMap::Week));
        let surface = |map| match map {
            DensityMap::Radius => chosen.levels.estimator().radii(grid),
            DensityMap::Mean => Surface::of_values(&cells),
            DensityMap::Week(week) => chosen.week(survey, effects, grid, week),
        };
        let maps = maps.into_par_iter().with_max_len(1);
        maps.try_for_each(|map| take(map, surface(map)))?;
        Ok(Self {
            mean: MeanMap { cells, average },
            chosen: Some(chosen),
        })
    }

    /// The map of one read week, as `estimate` would have handed it on.
    pub fn week<'a>(
        &self,
        survey: &Survey,
        effects: &TrapWeekEffects,
        grid: &'a Grid,
        week: usize,
    ) -> Surface<'a> {
        match &self.chosen {
            Some(chosen) => chosen.week(survey, effects, grid, week),
            None => Surface::of_values(terraview::map(&Sample::of_week(survey, week), grid).eggs),
        }
    }

    /// At each trap, the mean eggs that the traps of other tracts suggest. TerraView's sums cannot
    /// say that, so the adaptive smoother answers for it.
    pub fn around_tracts(&self, survey: &Survey, effects: &TrapWeekEffects) -> Vec<Option<f64>> {
        match &self.chosen {
            Some(chosen) => chosen.levels.around_tracts(survey),
            None => levels(survey, effects, DensityMethod::Adaptive).around_tracts(survey),
        }
    }
}

impl ChosenSmoothing {
    fn new(survey: &Survey, effects: &TrapWeekEffects, method: DensityMethod) -> Self {
        let neighbours = NeighbourLists::new(&survey.positions());
        let samples = |week| imputation::completed_week(survey, effects, &neighbours, week);
        let traps = |&week: &usize| survey.readings_in(week).len();
        let weeks = survey.read_weeks();
        // Weeks with under a third of the most traps are left out: they would call for other bandwidths.
        let most = weeks.iter().map(traps).max().unwrap_or(0);
        let full: Vec<_> = weeks.iter().filter(|w| 3 * traps(w) >= most).collect();
        let step = full.len().div_ceil(TUNING_WEEKS).max(1);
        // Imputed counts are included. Otherwise a week of one uniform district would choose so much
        // shrinkage that it flattens all the others.
        let sets: Vec<_> = (full.into_iter().step_by(step))
            .map(|week| (samples(*week), traps(week)))
            .collect();
        let [for_mean, for_weeks] = bandwidth::candidates(method.fixed_radius_m());
        let (weekly, levels) = rayon::join(
            || bandwidth::best(&for_weeks, &sets, &neighbours),
            || Levels::new(survey, effects, &neighbours, &for_mean),
        );
        let is_partly_imputed =
            |week: &&usize| 10 * (samples(**week).len() - traps(week)) > traps(week);
        Self {
            mean: levels.smoothing.clone(),
            weekly,
            leave_one_out_r2: levels.leave_one_out_r2(),
            partly_expected_weeks: weeks.iter().filter(is_partly_imputed).count(),
            levels,
            neighbours,
        }
    }

    fn week<'a>(
        &self,
        survey: &Survey,
        effects: &TrapWeekEffects,
        grid: &'a Grid,
        week: usize,
    ) -> Surface<'a> {
        let samples = imputation::completed_week(survey, effects, &self.neighbours, week);
        let near = self.neighbours.around(&samples, &self.weekly);
        NadarayaWatson::new(&samples, &near, &self.weekly).surface(grid)
    }
}

impl DensityMethod {
    fn fixed_radius_m(self) -> Option<f64> {
        match self {
            Self::Fixed { radius_m } => Some(radius_m),
            Self::Adaptive | Self::TerraView => None,
        }
    }
}

impl MeanMap {
    pub fn new(survey: &Survey, grid: &Grid, method: DensityMethod) -> Result<Self> {
        let effects = TrapWeekEffects::fit(survey);
        let cells = match method {
            DensityMethod::TerraView => terraview::mean_of_weeks(survey, grid, |_, _| Ok(()))?.eggs,
            _ => grid.compute(
                levels(survey, &effects, method)
                    .estimator()
                    .surface(grid)
                    .fill,
            ),
        };
        Ok(Self {
            cells,
            average: effects.mean,
        })
    }
}

impl SeasonalMaps {
    pub fn new(
        survey: &Survey,
        grid: &Grid,
        method: DensityMethod,
        seasons: Seasons,
    ) -> Result<Self> {
        let [wet, dry] = Season::BOTH.map(|season| {
            let survey = survey.keeping(|reading| seasons.of(survey.week(reading.week)) == season);
            MeanMap::new(&survey, grid, method)
        });
        Ok(Self {
            seasons,
            maps: [wet?, dry?],
        })
    }
}

/// What the mean map would show at `points`, without making it.
pub fn mean_at(survey: &Survey, grid: &Grid, method: DensityMethod, points: &[Coord]) -> Vec<f64> {
    if method == DensityMethod::TerraView {
        return terraview::mean_at(survey, grid, points);
    }
    let levels = levels(survey, &TrapWeekEffects::fit(survey), method);
    let estimator = levels.estimator();
    points.iter().map(|&point| estimator.at(point)).collect()
}

fn levels(survey: &Survey, effects: &TrapWeekEffects, method: DensityMethod) -> Levels {
    let [candidates, _] = bandwidth::candidates(method.fixed_radius_m());
    Levels::new(
        survey,
        effects,
        &NeighbourLists::new(&survey.positions()),
        &candidates,
    )
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter, survey};
    use crate::season::TrapWeekEffects;

    type Maps = (Density, Vec<f32>, Vec<(usize, Vec<f32>)>);

    /// Also the radius map, and each week's map.
    fn run_on(grid: &Grid, survey: &Survey, method: DensityMethod) -> Maps {
        let (radii, weeks) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        let keep = |output, surface: Surface| {
            let map = grid.compute(surface.fill);
            match output {
                DensityMap::Week(week) => weeks.lock().unwrap().push((week, map)),
                DensityMap::Radius => *radii.lock().unwrap() = map,
                DensityMap::Mean => {}
            }
            Ok(())
        };
        let density = Density::estimate(
            survey,
            &TrapWeekEffects::fit(survey),
            grid,
            method,
            &survey.read_weeks(),
            keep,
        )
        .unwrap();
        let mut weeks = weeks.into_inner().unwrap();
        weeks.sort_by_key(|week| week.0);
        (density, radii.into_inner().unwrap(), weeks)
    }

    fn run(survey: &Survey, method: DensityMethod) -> Maps {
        run_on(
            &grid(&[rectangle("a", (0.0, 0.0), (800.0, 500.0))]),
            survey,
            method,
        )
    }

    #[test]
    fn a_cluster_of_ordinary_traps_is_no_hotspot() {
        let mut positions = scatter(15, 800.0, 500.0);
        positions.extend(scatter(40, 60.0, 60.0));
        let survey = survey(&positions, 3, |_, week| Some([10.0, 20.0, 60.0][week]));
        for method in [
            DensityMethod::Adaptive,
            DensityMethod::Fixed { radius_m: 150.0 },
        ] {
            let (density, _, weeks) = run(&survey, method);
            density
                .mean
                .cells
                .iter()
                .for_each(|&v| assert_near(v.into(), 30.0, 1e-4));
            weeks[2]
                .1
                .iter()
                .for_each(|&v| assert_near(v.into(), 60.0, 1e-4));
        }
    }

    #[test]
    fn a_week_with_only_the_hot_side_read_does_not_heat_the_other() {
        let positions = scatter(60, 800.0, 500.0);
        let survey = survey(&positions, 6, |trap, week| {
            let is_hot = positions[trap].0 < 150.0;
            (is_hot || week == 0).then_some(if is_hot { 80.0 } else { 10.0 } * (week + 1) as f64)
        });
        let (density, _, weeks) = run(&survey, DensityMethod::Adaptive);
        assert_eq!(density.chosen.unwrap().partly_expected_weeks, 5);
        let far_east = 25 * 80 + 75;
        assert_near(
            weeks[4].1[far_east].into(),
            5.0 * f64::from(weeks[0].1[far_east]),
            0.02,
        );
        assert_near(weeks[4].1[far_east].into(), 50.0, 0.2);
    }

    #[test]
    fn a_fixed_radius_is_the_radius_everywhere() {
        let survey = survey(&scatter(9, 800.0, 500.0), 1, |trap, _| Some(trap as f64));
        let (_, radii, _) = run(&survey, DensityMethod::Fixed { radius_m: 120.0 });
        radii
            .iter()
            .for_each(|&v| assert_near(v.into(), 120.0, 1e-5));
    }

    #[test]
    fn unread_weeks_get_no_map_and_weeks_without_eggs_a_map_of_zeros() {
        let survey = survey(&scatter(9, 800.0, 500.0), 3, |trap, week| {
            [Some(0.0), None, Some(trap as f64)][week]
        });
        for method in [DensityMethod::Adaptive, DensityMethod::TerraView] {
            let (_, radii, weeks) = run(&survey, method);
            assert_eq!([weeks[0].0, weeks[1].0, weeks.len()], [0, 2, 2]);
            assert!(weeks[0].1.iter().all(|&value| value == 0.0));
            assert!(radii.iter().all(|&radius| radius > 0.0));
        }
        let (density, _, weeks) = run(&survey, DensityMethod::TerraView);
        let halved: Vec<f32> = weeks[1].1.iter().map(|value| value / 2.0).collect();
        assert_eq!(density.mean.cells, halved);
    }

    #[test]
    fn districts_read_strictly_in_turn_keep_their_own_counts() {
        let place = |trap: usize| {
            (
                (trap % 2 * 3000 + trap / 2 % 10 * 100) as f64,
                (trap / 20 * 100) as f64,
            )
        };
        let places: Vec<_> = (0..200).map(place).collect();
        let survey = survey(&places, 12, |trap, week| {
            let noise = [0.5, 1.0, 1.5][(trap * trap / 7 + week / 2) % 3];
            (trap % 2 == week % 2).then_some([10.0, 80.0][trap % 2] * noise)
        });
        let tracts = [0.0, 3000.0].map(|x| rectangle("", (x, 0.0), (x + 900.0, 900.0)));
        let grid = grid(&tracts);
        for (week, map) in run_on(&grid, &survey, DensityMethod::Adaptive).2 {
            let read = grid.tract_means(&map, 2)[week % 2].unwrap();
            assert_near(read, survey.week_mean(week).unwrap(), 0.25);
        }
    }
}
