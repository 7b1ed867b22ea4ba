//! Sensitivity analysis by a two-level full factorial design (Schaeffer et al. 2008, section 4.6).
//!
//! The response is the distance from the catches, `Y = Σ (modelled / caught − 1)²`. A parameter's
//! total-effect index is `(V(Y) − V₋ᵢ) / V(Y)`, where V₋ᵢ is the variance in the ANOVA terms without it.

use rayon::prelude::*;

use super::problem::Catches;
use crate::population::treehole::{BIOLOGY, CLIMATE, Species, SpeciesParameter};
use crate::stats::{self, sum_of_squares};

/// The paper's: a fifth below and above each value.
const LEVELS: [f64; 2] = [0.8, 1.2];
/// A variance under this, relative to the greatest response squared, is only rounding error.
const LEAST_VARIANCE: f64 = 1e-24;

pub struct Analysis {
    /// The catch for each adult, by least squares at the species' own values.
    pub scale: f64,
    pub designs: [Design; 2],
}

pub struct Design {
    pub group: &'static str,
    pub factors: Vec<Factor>,
    /// The response of each run. Bit `i` of a run's number is the level of factor `i`.
    pub distances: Vec<f64>,
}

pub struct Factor {
    pub parameter: SpeciesParameter,
    pub reference: f64,
    pub levels: [f64; 2],
    /// Whether a level was clipped to the parameter's possible range.
    pub is_clipped: bool,
    /// The share of the variance in all terms that have the factor, which is the paper's index.
    /// Both shares are `None` when no run differs from the others.
    pub total_effect: Option<f64>,
    /// The share in the factor's main effect alone.
    pub main_effect: Option<f64>,
}

/// `None` when the species has no adults on the days of the catches, or overflows.
pub fn analyse(species: Species, catches: Catches) -> Option<Analysis> {
    let reference = catches.modelled(&species);
    let pairs = reference.iter().zip(catches.adults);
    let products: f64 = pairs.map(|(a, b)| a * b).sum();
    let scale = stats::ratio(products, sum_of_squares(&reference)).filter(|&scale| scale > 0.0)?;
    let distance = |species: &Species| -> f64 {
        let pairs = catches.modelled(species).into_iter().zip(catches.adults);
        // The distance divides by the catch, so catches of zero are left out.
        pairs
            .filter(|&(_, &caught)| caught > 0.0)
            .map(|(adults, caught)| (scale * adults / caught - 1.0).powi(2))
            .sum()
    };
    let design = |group, parameters: &[SpeciesParameter]| {
        let factor = |&parameter: &SpeciesParameter| {
            let (reference, range) = (parameter.of(species), parameter.kind.range());
            let wanted = LEVELS.map(|level| level * reference);
            let levels = wanted.map(|value| value.clamp(*range.start(), *range.end()));
            Factor {
                parameter,
                reference,
                levels,
                is_clipped: levels != wanted,
                total_effect: None,
                main_effect: None,
            }
        };
        let acting = parameters.iter().filter(|p| p.acts_on(&species));
        let mut factors: Vec<Factor> = acting.map(factor).collect();
        let run = |number: usize| {
            let mut varied = species;
            for (bit, factor) in factors.iter().enumerate() {
                let level = factor.levels[number >> bit & 1];
                factor.parameter.set(&mut varied, level);
            }
            distance(&varied)
        };
        let runs = 0..1usize << factors.len();
        let distances: Vec<f64> = runs.into_par_iter().map(run).collect();
        for (bit, factor) in factors.iter_mut().enumerate() {
            (factor.total_effect, factor.main_effect) = indices(&distances, bit).unzip();
        }
        let is_finite = distances.iter().all(|distance| distance.is_finite());
        is_finite.then_some(Design {
            group,
            factors,
            distances,
        })
    };
    let biological = design("biological", &BIOLOGY)?;
    let designs = [biological, design("estimated", &CLIMATE)?];
    Some(Analysis { scale, designs })
}

/// The total-effect and main-effect indices of factor `bit`. Switching it alone changes just the terms
/// that have it, so their variance is the mean square of half that change: no ANOVA table is needed.
fn indices(outputs: &[f64], bit: usize) -> Option<(f64, f64)> {
    // Relative to the greatest, whose square might overflow.
    let greatest = outputs.iter().fold(0.0, |most, y| y.abs().max(most));
    let outputs: Vec<f64> = outputs.iter().map(|output| output / greatest).collect();
    let mean = stats::mean(outputs.iter().copied())?;
    let variance = stats::mean(outputs.iter().map(|output| (output - mean).powi(2)))
        .filter(|&variance| variance > LEAST_VARIANCE)?;
    let lower = (0..outputs.len()).filter(|run| run >> bit & 1 == 0);
    let effects = lower.map(|run| (outputs[run | 1 << bit] - outputs[run]) / 2.0);
    let total = stats::mean(effects.clone().map(|effect| effect * effect))?;
    Some((total / variance, stats::mean(effects)?.powi(2) / variance))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_is_exact_on_a_function_whose_terms_are_known() {
        // With levels of ±1, a term's variance is its coefficient squared: 9 + 4 + 16 + 1 in all.
        let output = |run: usize| {
            let [a, b, c] = [0, 1, 2].map(|bit| 2.0 * (run >> bit & 1) as f64 - 1.0);
            100.0 + 3.0 * a - 2.0 * b + 4.0 * a * c + a * b * c
        };
        let outputs: Vec<f64> = (0..16).map(output).collect();
        let expected = [(26.0, 9.0), (5.0, 4.0), (17.0, 0.0), (0.0, 0.0)];
        for (bit, (total, main)) in expected.into_iter().enumerate() {
            let found = indices(&outputs, bit).unwrap();
            assert!((found.0 - total / 30.0).abs() < 1e-12, "{bit}: {found:?}");
            assert!((found.1 - main / 30.0).abs() < 1e-12, "{bit}: {found:?}");
        }
        assert_eq!((indices(&[7.0; 4], 0), indices(&[0.0; 4], 0)), (None, None));
    }

    #[test]
    fn a_run_is_the_papers_distance_at_the_reference_scale_without_the_zeros() {
        let catches = Catches {
            rain_mm: &[9.0; 300],
            days: &[100, 200, 299],
            adults: &[4.0, 0.0, 30.0],
        };
        let species = Species {
            cycle_days: 1.0,
            ..Species::AFRICANUS
        };
        let Analysis { scale, designs } = analyse(species, catches).unwrap();
        let [biological, estimated] = designs;
        assert_eq!(biological.distances.len(), 1024);
        assert_eq!(estimated.distances.len(), 64);
        let clipped = biological.factors.iter().filter(|f| f.is_clipped);
        assert_eq!(Vec::from_iter(clipped.map(|f| f.levels)), [[1.0, 1.2]]);

        let mut varied = species;
        for factor in &estimated.factors {
            let is_high = factor.parameter.name == "infiltration";
            let level = if is_high { 1.2 } else { 0.8 };
            factor.parameter.set(&mut varied, level * factor.reference);
        }
        let adults = catches.modelled(&varied);
        let expected =
            ((scale * adults[0] - 4.0) / 4.0).powi(2) + ((scale * adults[2] - 30.0) / 30.0).powi(2);
        crate::domain::fixtures::assert_near(estimated.distances[0b10], expected, 1e-12);
    }
}
