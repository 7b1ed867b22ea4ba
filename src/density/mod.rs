//! From counts at traps to a surface of eggs per trap per week.

mod balance;
mod kernel;
mod lattice;
mod left_out;
mod levels;
mod nearby;
mod painting;
mod ratio;
mod stand_ins;
mod terraview;
mod tuning;

use std::convert::Infallible;

use geo_types::Coord;
use rayon::prelude::*;
use serde::Serialize;

use crate::domain::{Grid, Surface, Survey};
pub use balance::{Balance, Level};
use kernel::Sample;
pub use levels::Levels;
use nearby::Vicinity;
use ratio::{Ratio, Smoothing};
use stand_ins::StandIns;

/// Weeks on which the weekly smoothing is chosen. More would cost time and change little.
const TUNING_WEEKS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Adaptive,
    TerraView,
    Fixed { radius_m: f64 },
}

pub struct Density {
    /// The period's mean eggs per trap per week.
    pub mean: Vec<f32>,
    /// `None` for TerraView, which chooses nothing.
    pub chosen: Option<Chosen>,
    /// Behind the mean map; `None` for TerraView.
    levels: Option<Levels>,
}

impl Density {
    /// See [`Levels::around_tracts`]. TerraView's sums cannot say that, so the adaptive ratio
    /// stands in for it.
    pub fn around_tracts(&self, survey: &Survey, balance: &Balance) -> Vec<Option<f64>> {
        match &self.levels {
            Some(levels) => levels.around_tracts(survey),
            None => Levels::new(survey, balance, Method::Adaptive).around_tracts(survey),
        }
    }
}

#[derive(Serialize)]
pub struct Chosen {
    mean: Smoothing,
    weekly: Smoothing,
    /// Of the trap levels. The smoothing was chosen on this score, so it flatters a little.
    pub leave_one_out_r2: Option<f64>,
    /// Weeks whose map has expected counts for over a tenth as many traps as were read.
    pub partly_expected_weeks: usize,
}

/// One of the maps that [`estimate`] makes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    Mean,
    /// The typical kernel radius in metres.
    Radius,
    Week(usize),
}

/// Hands `take` the mean and radius maps, and those of the read weeks that are `wanted`.
pub fn estimate<E: Send>(
    survey: &Survey,
    balance: &Balance,
    grid: &Grid,
    method: Method,
    wanted: &[usize],
    take: impl Fn(Output, Surface) -> Result<(), E> + Sync,
) -> Result<Density, E> {
    let candidates = match method {
        Method::TerraView => return summed(survey, grid, wanted, take),
        Method::Adaptive => tuning::adaptive_weekly(),
        Method::Fixed { radius_m } => tuning::fixed(radius_m),
    };
    let weeks = survey.read_weeks();
    // Weeks with few traps have no say: theirs would be smoothed quite differently.
    let traps = |&week: &usize| survey.readings_in(week).len();
    let most = weeks.iter().map(traps).max().unwrap_or(0);
    let full: Vec<usize> = weeks
        .iter()
        .copied()
        .filter(|week| 3 * traps(week) >= most)
        .collect();
    let tuning_weeks = full
        .iter()
        .step_by(full.len().div_ceil(TUNING_WEEKS).max(1));
    let vicinity = &Vicinity::new(&survey.positions());
    let stand_ins = StandIns {
        survey,
        balance,
        vicinity,
    };
    let samples = |week: usize| {
        let mut samples = counts(survey, week);
        samples.extend(stand_ins.in_week(week));
        samples
    };
    // With the stand-ins, or one even district would choose a pull that flattens all of them.
    let tuning_sets: Vec<_> = tuning_weeks
        .map(|week| (samples(*week), traps(week)))
        .collect();
    let (for_weeks, levels) = rayon::join(
        || tuning::best(&candidates, &tuning_sets, vicinity),
        || Levels::within(vicinity, survey, balance, method),
    );
    let mean = grid.compute(levels.ratio().surface(grid).paint);

    // The slowest first, so that no thread is left with it at the end.
    let mut outputs = vec![Output::Radius, Output::Mean];
    outputs.extend(wanted.iter().copied().map(Output::Week));
    let surface = |output| match output {
        Output::Radius => levels.ratio().radii(grid),
        Output::Mean => Surface::of_values(&mean),
        Output::Week(week) => {
            let samples = samples(week);
            Ratio::new(&samples, &vicinity.around(&samples, &for_weeks), &for_weeks).surface(grid)
        }
    };
    outputs
        .into_par_iter()
        .with_max_len(1)
        .try_for_each(|output| take(output, surface(output)))?;
    Ok(Density {
        mean,
        chosen: Some(Chosen {
            leave_one_out_r2: levels.leave_one_out_r2(),
            mean: levels.smoothing.clone(),
            weekly: for_weeks,
            partly_expected_weeks: weeks
                .iter()
                .filter(|week| 10 * stand_ins.in_week(**week).count() > traps(week))
                .count(),
        }),
        levels: Some(levels),
    })
}

/// The mean map alone.
pub fn mean_map(survey: &Survey, balance: &Balance, grid: &Grid, method: Method) -> Vec<f32> {
    if method == Method::TerraView {
        let Ok(density) = summed(survey, grid, &[], |_, _| Ok::<_, Infallible>(()));
        return density.mean;
    }
    grid.compute(
        Levels::new(survey, balance, method)
            .ratio()
            .surface(grid)
            .paint,
    )
}

/// What the mean map would show at `points`, without making it.
pub fn mean_at(survey: &Survey, grid: &Grid, method: Method, points: &[Coord]) -> Vec<f64> {
    if method == Method::TerraView {
        let weeks: Vec<_> = survey
            .read_weeks()
            .iter()
            .map(|&week| counts(survey, week))
            .collect();
        return terraview::mean_at(&weeks, grid, points);
    }
    let levels = Levels::new(survey, &Balance::of(survey), method);
    let ratio = levels.ratio();
    points.iter().map(|&point| ratio.at(point)).collect()
}

fn summed<E: Send>(
    survey: &Survey,
    grid: &Grid,
    wanted: &[usize],
    take: impl Fn(Output, Surface) -> Result<(), E> + Sync,
) -> Result<Density, E> {
    let weeks = survey.read_weeks();
    let mut eggs = vec![0.0; grid.cell_count()];
    let mut radii = eggs.clone();
    let has_eggs = |week: &usize| survey.week_mean(*week) > Some(0.0);
    // Without eggs a week's radius is only the upper bound, which says nothing of a place.
    let with_eggs = weeks.iter().copied().filter(has_eggs).count();
    let add = |sums: &mut [f64], map: &[f32]| {
        let parts = sums.par_chunks_mut(1 << 16).zip(map.par_chunks(1 << 16));
        parts.for_each(|(sums, values)| {
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, &value)| *sum += f64::from(value))
        });
    };
    for batch in weeks.chunks(grid.maps_at_once().div_ceil(2)) {
        let one = |&week: &usize| {
            let map = terraview::map(&counts(survey, week), grid);
            if wanted.contains(&week) {
                take(Output::Week(week), Surface::of_values(&map.eggs))?;
            }
            Ok(map)
        };
        let maps: Vec<_> = batch.par_iter().map(one).collect::<Result<_, E>>()?;
        // In the order of the weeks, so that rounding is the same at any thread count.
        for (week, map) in batch.iter().zip(maps) {
            add(&mut eggs, &map.eggs);
            if has_eggs(week) || with_eggs == 0 {
                add(&mut radii, &map.radius_m);
            }
        }
    }
    let mean = |sums: Vec<f64>, count: usize| -> Vec<f32> {
        let count = if count == 0 { weeks.len() } else { count };
        sums.iter().map(|sum| (sum / count as f64) as f32).collect()
    };
    let (mean, radii) = (mean(eggs, weeks.len()), mean(radii, with_eggs));
    [(Output::Mean, &mean), (Output::Radius, &radii)]
        .into_par_iter()
        .try_for_each(|(output, map)| take(output, Surface::of_values(map)))?;
    Ok(Density {
        mean,
        chosen: None,
        levels: None,
    })
}

fn counts(survey: &Survey, week: usize) -> Vec<Sample> {
    let readings = survey.readings_in(week).iter();
    readings
        .map(|reading| Sample {
            position: survey.traps[reading.trap].position,
            eggs: reading.eggs,
            weight: 1.0,
            trap: reading.trap,
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter, survey};

    type Maps = (Density, Vec<f32>, Vec<(usize, Vec<f32>)>);

    /// Also the radius map, and each week's map.
    fn run_on(grid: &Grid, survey: &Survey, method: Method) -> Maps {
        let (radii, weeks) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        let keep = |output, surface: Surface| {
            let map = grid.compute(surface.paint);
            match output {
                Output::Week(week) => weeks.lock().unwrap().push((week, map)),
                Output::Radius => *radii.lock().unwrap() = map,
                Output::Mean => {}
            }
            Ok::<_, Infallible>(())
        };
        let Ok(density) = estimate(
            survey,
            &Balance::of(survey),
            grid,
            method,
            &survey.read_weeks(),
            keep,
        );
        let mut weeks = weeks.into_inner().unwrap();
        weeks.sort_by_key(|week| week.0);
        (density, radii.into_inner().unwrap(), weeks)
    }

    fn run(survey: &Survey, method: Method) -> Maps {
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
        for method in [Method::Adaptive, Method::Fixed { radius_m: 150.0 }] {
            let (density, _, weeks) = run(&survey, method);
            density
                .mean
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
        let (density, _, weeks) = run(&survey, Method::Adaptive);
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
        let (_, radii, _) = run(&survey, Method::Fixed { radius_m: 120.0 });
        radii
            .iter()
            .for_each(|&v| assert_near(v.into(), 120.0, 1e-5));
    }

    #[test]
    fn unread_weeks_get_no_map_and_weeks_without_eggs_a_map_of_zeros() {
        let survey = survey(&scatter(9, 800.0, 500.0), 3, |trap, week| {
            [Some(0.0), None, Some(trap as f64)][week]
        });
        for method in [Method::Adaptive, Method::TerraView] {
            let (_, radii, weeks) = run(&survey, method);
            assert_eq!([weeks[0].0, weeks[1].0, weeks.len()], [0, 2, 2]);
            assert!(weeks[0].1.iter().all(|&value| value == 0.0));
            assert!(radii.iter().all(|&radius| radius > 0.0));
        }
        let (density, _, weeks) = run(&survey, Method::TerraView);
        let halved: Vec<f32> = weeks[1].1.iter().map(|value| value / 2.0).collect();
        assert_eq!(density.mean, halved);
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
        for (week, map) in run_on(&grid, &survey, Method::Adaptive).2 {
            let read = grid.tract_means(&map, 2)[week % 2].unwrap();
            assert_near(read, survey.week_mean(week).unwrap(), 0.25);
        }
    }
}
