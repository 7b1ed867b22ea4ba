//! Fits to synthetic catches, whose true parameters the fit does not start from.

use rand::RngExt;
use rand_distr::{Distribution, Poisson};
use rayon::prelude::*;

use super::calibration::{fit, search};
use super::problem::Catches;
use super::{Weighting, factorial};
use crate::population::treehole::{Species, Unknowns};
use crate::sample::savannah;
use crate::stats;

struct Case {
    rain_mm: Vec<f64>,
    truth: Vec<f64>,
    days: Vec<usize>,
    adults: Vec<f64>,
}

impl Case {
    /// Each true climate parameter is up to `apart` times off the species'. Catches are monthly for two years.
    fn new(species: Species, seed: u64, apart: f64, error: f64) -> Self {
        let random = &mut stats::random(seed, "catches");
        let rain_mm = savannah::rain(random).values;
        let mut planted = species;
        for unknown in Unknowns::of(species).each {
            let value = unknown.value(0.0) * apart.powf(random.random_range(-1.0..1.0));
            unknown.parameter.set(&mut planted, value);
        }
        let adults = Vec::from_iter(planted.simulate(&rain_mm).map(|state| state.adults()));
        let scale = 30.0 / stats::mean(adults[..730].iter().copied()).unwrap();
        let truth: Vec<f64> = adults.iter().map(|adults| scale * adults).collect();
        let days: Vec<usize> = (14..730).step_by(30).collect();
        let catch = |&day: &usize| {
            let noise = savannah::lognormal_noise(error, random);
            // The mean of a week of evenings, as in the paper.
            Poisson::new(7.0 * noise * truth[day]).map_or(0.0, |week| week.sample(random) / 7.0)
        };
        Self {
            adults: days.iter().map(catch).collect(),
            rain_mm,
            truth,
            days,
        }
    }

    fn catches(&self) -> Catches<'_> {
        Catches {
            rain_mm: &self.rain_mm,
            days: &self.days,
            adults: &self.adults,
        }
    }

    fn third_year(&self, species: Species, scale: f64) -> f64 {
        let states = species.simulate(&self.rain_mm);
        let modelled = states.map(|state| scale * state.adults());
        let pairs: Vec<_> = self.truth.iter().copied().zip(modelled).skip(730).collect();
        stats::r_squared(&pairs).unwrap()
    }
}

#[test]
#[ignore = "a study: make studies"]
fn two_years_of_noisy_catches_predict_the_third_years_true_curve() {
    let cases = Species::KNOWN.map(|known| [(known, 1.0), (known, 2.0)]);
    for ((name, species), apart) in cases.concat() {
        let scores = |seed| {
            let (case, unknowns) = (Case::new(species, seed, apart, 0.2), Unknowns::of(species));
            let (_, problem, minima) = search(&unknowns, case.catches(), Weighting::Auto).unwrap();
            [&minima[0], &vec![0.0; minima[0].len()]].map(|free| {
                let (species, scale) = problem.solution(free).unwrap();
                case.third_year(species, scale)
            })
        };
        let scores: Vec<[f64; 2]> = (0..20).into_par_iter().map(scores).collect();
        let [fitted, unfitted] =
            [0, 1].map(|kind| stats::median(scores.iter().map(|pair| pair[kind])).unwrap());
        let good = scores.iter().filter(|pair| pair[0] >= 0.9).count();
        println!(
            "{name}, up to {apart} times off: median R² {fitted:.3}, or {unfitted:.3} with the scale alone; {good} of 20 reach 0.9"
        );
        assert!(
            fitted >= 0.9 && (apart == 1.0 || fitted > unfitted + 0.1),
            "{name}: {scores:.2?}"
        );
    }
}

#[test]
fn exact_catches_pin_down_what_noisy_ones_cannot() {
    let pinned = |case: &Case| {
        let fitted = fit(Species::AFRICANUS, case.catches(), Weighting::Auto).unwrap();
        let count = fitted
            .estimates
            .iter()
            .filter(|e| e.is_identifiable)
            .count();
        (count, case.third_year(fitted.species, fitted.scale))
    };
    let mut case = Case::new(Species::AFRICANUS, 1, 1.3, 0.5);
    assert!(pinned(&case).0 <= 2);
    case.adults = case.days.iter().map(|&day| case.truth[day]).collect();
    let (count, r2) = pinned(&case);
    assert!(count == 7 && r2 > 0.9999, "{count} {r2}");
}

#[test]
fn without_rain_there_is_no_fit() {
    let catches = Catches {
        rain_mm: &[0.0; 50],
        days: &[10, 20, 49],
        adults: &[1.0, 2.0, 3.0],
    };
    assert!(fit(Species::FURCIFER, catches, Weighting::Auto).is_none());
    assert!(factorial::analyse(Species::FURCIFER, catches).is_none());
}
