//! The two checks of Lana et al. (2011): split-half validation, and the linear regression of the
//! tracts' capacities on their mean eggs.

use rand::seq::SliceRandom;
use serde::Serialize;

use super::{Options, RegressionSums, TractFit};
use crate::domain::{Reading, Survey};
use crate::stats;

/// A capacity from a random half of the traps, and the error of its series against each half's
/// weekly mean, in eggs per trap per week.
#[derive(Debug, Serialize)]
pub struct SplitHalf {
    pub capacity: f64,
    pub calibration_traps: usize,
    pub validation_traps: usize,
    pub calibration_rmse: f64,
    pub validation_rmse: f64,
}

pub fn split_half(
    survey: &Survey,
    traps: &[RegressionSums],
    unit: &[f64],
    options: Options,
) -> Option<SplitHalf> {
    let half = traps.len().div_ceil(2);
    let mut calibrates: Vec<bool> = (0..traps.len()).map(|trap| trap < half).collect();
    calibrates.shuffle(&mut stats::random(options.seed, "halves"));
    let chosen = traps.iter().zip(&calibrates).filter(|(_, chosen)| **chosen);
    let capacity = chosen
        .map(|(sums, _)| *sums)
        .sum::<RegressionSums>()
        .capacity(options, "half")?;
    let rmse = |side: bool| {
        let week = |(week, unit): (usize, &f64)| {
            let readings = survey.readings_in(week).iter();
            let eggs = readings
                .filter(|r| calibrates[r.trap] == side)
                .map(Reading::weekly_eggs);
            Some((stats::mean(eggs)?, capacity * unit))
        };
        stats::rmse(&unit.iter().enumerate().filter_map(week).collect::<Vec<_>>())
    };
    Some(SplitHalf {
        capacity,
        calibration_traps: half,
        validation_traps: traps.len() - half,
        calibration_rmse: rmse(true)?,
        validation_rmse: rmse(false)?,
    })
}

/// The tracts' own capacities against their mean eggs.
#[derive(Debug, Serialize)]
pub struct Regression {
    pub tracts: usize,
    pub intercept: f64,
    pub slope: f64,
    pub r2: Option<f64>,
}

pub fn regression(tracts: &[TractFit]) -> Option<Regression> {
    let point = |tract: &TractFit| Some((tract.mean_eggs?, tract.capacity_own?));
    line(&tracts.iter().filter_map(point).collect::<Vec<_>>())
}

fn line(points: &[(f64, f64)]) -> Option<Regression> {
    let mean_x = stats::mean(points.iter().map(|point| point.0))?;
    let mean_y = stats::mean(points.iter().map(|point| point.1))?;
    let spread: f64 = points.iter().map(|(x, _)| (x - mean_x).powi(2)).sum();
    if spread <= 1e-20 * mean_x * mean_x {
        return None;
    }
    let slope = points
        .iter()
        .map(|(x, y)| (x - mean_x) * (y - mean_y))
        .sum::<f64>()
        / spread;
    let intercept = mean_y - slope * mean_x;
    let fitted: Vec<_> = points
        .iter()
        .map(|&(x, y)| (y, intercept + slope * x))
        .collect();
    Some(Regression {
        tracts: points.len(),
        intercept,
        slope,
        r2: stats::r_squared(&fitted),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capacity::CalibrationMethod;
    use crate::domain::fixtures::{assert_near, survey};

    #[test]
    fn the_line_is_the_one_worked_by_hand() {
        let fit = line(&[(0.0, 1.0), (1.0, 2.0), (2.0, 6.0)]).unwrap();
        assert_eq!((fit.intercept, fit.slope), (0.5, 2.5));
        assert_near(fit.r2.unwrap(), 12.5 / 14.0, 1e-12);
        assert!(line(&[(3.0, 1.0)]).is_none());
    }

    #[test]
    fn the_validation_half_is_scored_with_the_other_halfs_capacity() {
        let survey = survey(&[(0.0, 0.0); 2], 3, |trap, _| Some([10.0, 16.0][trap]));
        let mut traps = [RegressionSums::default(); 2];
        for r in survey.readings() {
            traps[r.trap].add(r.weekly_eggs(), 0.5);
        }
        let options = Options {
            method: CalibrationMethod::LeastSquares,
            seed: 1,
            min_traps: 1,
            local: false,
            hot_threshold: None,
            shrink: true,
        };
        let check = split_half(&survey, &traps, &[0.5; 3], options).unwrap();
        assert!([20.0, 32.0].contains(&check.capacity));
        assert_eq!((check.calibration_rmse, check.validation_rmse), (0.0, 6.0));
    }
}
