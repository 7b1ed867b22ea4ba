//! The mean map, its bandwidths and the weekly maps of a survey, by any of the smoothers.

use geo_types::Coord;
use rayon::prelude::*;
use serde::Serialize;

use super::kernel::Sample;
use super::levels::Levels;
use super::nadaraya_watson::NadarayaWatson;
use super::neighbours::NeighbourLists;
use super::smoother::Smoothing;
use super::winsorise::winsorised;
use super::{bandwidth, imputation, terraview};
use crate::domain::{Grid, Season, Seasons, Surface, Survey};
use crate::error::Result;
use crate::season::TrapWeekEffects;
use crate::stats;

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
    /// Of the kernel smoother on the winsorised levels. It was chosen on this score, which is
    /// therefore optimistic and never shown.
    leave_one_out_r2: Option<f64>,
    /// Weeks whose map has imputed counts for over a tenth as many traps as were read.
    pub partly_expected_weeks: usize,
    #[serde(skip)]
    levels: Levels,
    #[serde(skip)]
    neighbours: NeighbourLists,
    #[serde(skip)]
    week_levels: Vec<Option<f64>>,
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
        let average = method.average(effects);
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
        let cells = chosen.levels.map(grid);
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
        let neighbours = NeighbourLists::of(survey);
        let week_levels = imputation::week_levels(survey, effects);
        let samples = |week: usize| {
            imputation::completed_week(survey, effects, &neighbours, week, week_levels[week])
        };
        let traps = |&week: &usize| survey.readings_in(week).len();
        let weeks = survey.read_weeks();
        // Weeks with under a third of the most traps are left out: they would call for other bandwidths.
        let most = weeks.iter().map(traps).max().unwrap_or(0);
        let full: Vec<_> = weeks.iter().filter(|w| 3 * traps(w) >= most).collect();
        let step = full.len().div_ceil(TUNING_WEEKS).max(1);
        // Imputed counts are included. Otherwise a week of one uniform district would choose so much
        // shrinkage that it flattens all the others.
        let sets: Vec<_> = (full.into_par_iter().step_by(step))
            .map(|week| (winsorised(samples(*week), &neighbours), traps(week)))
            .collect();
        let [_, for_weeks] = bandwidth::candidates(method.fixed_radius_m());
        let (weekly, levels) = rayon::join(
            || bandwidth::best(&for_weeks, &sets, &neighbours),
            || Levels::new(survey, effects, &neighbours, method.fixed_radius_m()),
        );
        let is_partly_imputed =
            |week: &&usize| 10 * (samples(**week).len() - traps(week)) > traps(week);
        Self {
            mean: levels.smoothing.clone(),
            weekly,
            leave_one_out_r2: levels.leave_one_out_r2(),
            partly_expected_weeks: weeks.par_iter().filter(is_partly_imputed).count(),
            levels,
            neighbours,
            week_levels,
        }
    }

    fn week<'a>(
        &self,
        survey: &Survey,
        effects: &TrapWeekEffects,
        grid: &'a Grid,
        week: usize,
    ) -> Surface<'a> {
        let level = self.week_levels[week];
        let samples = imputation::completed_week(survey, effects, &self.neighbours, week, level);
        let samples = winsorised(samples, &self.neighbours);
        let radii = |smoother| self.neighbours.radii(&samples, smoother);
        NadarayaWatson::with_radii(&samples, &self.weekly, radii).surface(grid)
    }
}

impl DensityMethod {
    /// The average trap's eggs over the weeks, weighted as in the mean map. The paper weighs all alike.
    fn average(self, effects: &TrapWeekEffects) -> f64 {
        match self {
            Self::TerraView => stats::mean(effects.weeks.iter().flatten().copied()).unwrap_or(0.0),
            Self::Adaptive | Self::Fixed { .. } => effects.mean,
        }
    }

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
            _ => levels(survey, &effects, method).map(grid),
        };
        Ok(Self {
            cells,
            average: method.average(&effects),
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
    levels(survey, &TrapWeekEffects::fit(survey), method).at(points)
}

fn levels(survey: &Survey, effects: &TrapWeekEffects, method: DensityMethod) -> Levels {
    let neighbours = NeighbourLists::of(survey);
    Levels::new(survey, effects, &neighbours, method.fixed_radius_m())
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

    fn mean(cells: &[f32]) -> f64 {
        stats::mean(cells.iter().map(|&eggs| eggs.into())).unwrap()
    }

    /// From 10 to 30 eggs, unrelated to the place.
    fn ordinary(trap: usize, week: usize) -> f64 {
        (10 + (trap * trap * 7 + week * trap * 5) % 21) as f64
    }

    #[test]
    fn one_extreme_trap_does_not_raise_the_far_side_of_a_map() {
        let mut positions = scatter(60, 800.0, 500.0);
        positions[0] = (20.0, 250.0);
        let [usual, extreme] = [20.0, 5000.0].map(|first| {
            let eggs = |trap, week| {
                Some(if trap == 0 {
                    first
                } else {
                    ordinary(trap, week)
                })
            };
            run(&survey(&positions, 4, eggs), DensityMethod::Adaptive)
        });
        let east = |map: &[f32]| stats::mean(map.chunks(80).map(|row| mean(&row[40..]))).unwrap();
        assert_near(east(&extreme.0.mean.cells), east(&usual.0.mean.cells), 0.1);
        assert_near(east(&extreme.2[1].1), east(&usual.2[1].1), 0.1);
    }

    #[test]
    fn one_late_reading_raises_neither_the_mean_map_nor_its_own_week() {
        let positions = scatter(60, 800.0, 500.0);
        let with = |late: Option<f64>, method| {
            let eggs = |trap, week| match week {
                0..4 => Some(ordinary(trap, week)),
                _ => late.filter(|_| trap == 3),
            };
            run(&survey(&positions, 5, eggs), method)
        };
        let [before, after] = [None, Some(100.0)].map(|late| with(late, DensityMethod::Adaptive));
        assert_near(mean(&after.0.mean.cells), mean(&before.0.mean.cells), 0.05);
        assert_near(mean(&after.2[4].1), mean(&after.2[3].1), 0.25);

        // The paper's mean map is the plain mean of its weeks.
        let [before, after] = [None, Some(100.0)].map(|late| with(late, DensityMethod::TerraView));
        let plain = (4.0 * mean(&before.0.mean.cells) + 100.0) / 5.0;
        assert_near(mean(&after.0.mean.cells), plain, 1e-5);
    }

    #[test]
    fn a_smooth_peak_shows_the_same_in_the_map_and_at_points() {
        let level = |(x, y): (f64, f64)| {
            20.0 + 100.0 * (-((x - 405.0).hypot(y - 245.0) / 150.0).powi(2)).exp()
        };
        let mut positions = scatter(45, 800.0, 500.0);
        positions.retain(|&place| level(place) < 100.0);
        let survey = survey(&positions, 2, |trap, _| Some(level(positions[trap])));
        let grid = grid(&[rectangle("a", (0.0, 0.0), (800.0, 500.0))]);
        let cells = run_on(&grid, &survey, DensityMethod::Adaptive).0.mean.cells;
        // A weighted mean stays under the highest trap.
        assert!((70.0..100.0).contains(&cells[25 * 80 + 40]));

        let centre =
            |(row, column)| (grid.window.centre_x(column), grid.window.centre_y(row)).into();
        let centres: Vec<Coord> = grid.cells().map(centre).collect();
        let at_points = mean_at(&survey, &grid, DensityMethod::Adaptive, &centres);
        for (cell, point) in cells.into_iter().zip(at_points) {
            assert_near(cell.into(), point, 1e-4);
        }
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
