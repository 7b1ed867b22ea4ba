//! Each tract's capacity: its own fit, pulled toward the density surface where traps are few.

use rayon::prelude::*;

use super::Options;
use super::capacity::Sums;
use crate::domain::{Daily, Survey, Tract, stats};

/// The traps that the surface counts for when too few tracts hold two to measure it.
const DEFAULT_SURFACE_TRAPS: f64 = 2.0;
/// The surface has already seen a tract's traps, which makes it look better than it is.
const MOST_SURFACE_TRAPS: f64 = 8.0;
const RECENT_WEEKS: usize = 4;
/// Imaginary readings, just as modelled, that steady a tract's recent ratio.
const STEADYING_READINGS: f64 = 4.0;

#[derive(Clone, Debug, Default)]
pub struct TractFit {
    pub traps: usize,
    pub readings: usize,
    pub mean_eggs: Option<f64>,
    pub capacity: Option<f64>,
    pub capacity_own: Option<f64>,
    /// 1 is the greatest capacity; equal capacities share a rank.
    pub rank: Option<usize>,
    pub recent_ratio: Option<f64>,
}

impl TractFit {
    pub fn basis(&self) -> &'static str {
        match (self.capacity_own, self.capacity) {
            (Some(_), _) => "traps",
            (None, Some(_)) => "neighbours",
            (None, None) => "unsurveyed",
        }
    }
}

/// One trap's capacity, and how many usual traps its readings are worth.
struct Evidence {
    capacity: f64,
    weight: f64,
}

/// The tracts' fits, and how many traps the surface counted for.
pub fn capacities(
    survey: &Survey,
    traps: &[Sums],
    tracts: &[Tract],
    surface: &[Option<f64>],
    area_capacity: f64,
    options: Options,
) -> (Vec<TractFit>, Option<f64>) {
    let mut members: Vec<Vec<Sums>> = vec![Vec::new(); tracts.len()];
    for (trap, &sums) in survey.traps.iter().zip(traps) {
        if let Some(tract) = trap.tract {
            members[tract].push(sums);
        }
    }
    let own = |(tract, members): (&Tract, &Vec<Sums>)| own_fit(tract, members, options);
    let mut fits: Vec<TractFit> = tracts.par_iter().zip(&members).map(own).collect();

    let mut surface_traps = None;
    if options.shrink {
        let per_egg = stats::ratio(area_capacity, survey.mean_eggs()).unwrap_or(0.0);
        let implied: Vec<_> = surface
            .iter()
            .map(|eggs| Some((*eggs)? * per_egg))
            .collect();
        let evidence = evidence(traps, &members);
        let pull = surface_worth(&evidence, &implied);
        for ((fit, evidence), implied) in fits.iter_mut().zip(&evidence).zip(implied) {
            let support: f64 = evidence.iter().map(|trap| trap.weight).sum();
            fit.capacity = fit.capacity_own.map_or(implied, |own| {
                // A tract too small for a cell has no part of the surface.
                let toward = implied.unwrap_or(area_capacity);
                Some(own + (toward - own) * stats::ratio(pull, pull + support).unwrap_or(1.0))
            });
        }
        surface_traps = Some(pull);
    }
    rank(&mut fits);
    (fits, surface_traps)
}

fn own_fit(tract: &Tract, members: &[Sums], options: Options) -> TractFit {
    let sums: Sums = members.iter().copied().sum();
    let capacity = (members.len() >= options.min_traps)
        .then(|| sums.capacity(options, &format!("tract {}", tract.id)))
        .flatten();
    TractFit {
        traps: members.len(),
        readings: sums.readings,
        mean_eggs: stats::ratio(sums.eggs, sums.readings as f64),
        capacity,
        capacity_own: capacity,
        ..TractFit::default()
    }
}

fn evidence(traps: &[Sums], members: &[Vec<Sums>]) -> Vec<Vec<Evidence>> {
    let usual = stats::mean(traps.iter().map(|trap| trap.unit_squared)).unwrap_or(0.0);
    let of = |trap: &Sums| {
        Some(Evidence {
            capacity: trap.least_squares()?,
            // More weeks at one house never make it two houses.
            weight: (trap.unit_squared / usual).min(1.0),
        })
    };
    members
        .iter()
        .map(|traps| traps.iter().filter_map(of).collect())
        .collect()
}

/// The variance between traps of one tract over the variance of tracts about the surface, by
/// the method of moments. It is 0 when a tract's traps all agree.
fn surface_worth(tracts: &[Vec<Evidence>], implied: &[Option<f64>]) -> f64 {
    let (mut within, mut freedom) = (0.0, 0.0);
    let (mut between, mut compared, mut total_weight) = (0.0, 0.0, 0.0);
    for (traps, implied) in tracts.iter().zip(implied) {
        let weight: f64 = traps.iter().map(|trap| trap.weight).sum();
        let weighted = traps.iter().map(|trap| trap.weight * trap.capacity).sum();
        let Some(mean) = stats::ratio(weighted, weight) else {
            continue;
        };
        within += traps
            .iter()
            .map(|t| t.weight * (t.capacity - mean).powi(2))
            .sum::<f64>();
        freedom += traps.len() as f64 - 1.0;
        if let Some(implied) = implied {
            between += weight * (mean - implied).powi(2);
            compared += 1.0;
            total_weight += weight;
        }
    }
    if freedom < 3.0 {
        return DEFAULT_SURFACE_TRAPS;
    }
    let within = within / freedom;
    match stats::ratio(between - compared * within, total_weight) {
        Some(between) if between > 0.0 => (within / between).min(MOST_SURFACE_TRAPS),
        _ => MOST_SURFACE_TRAPS,
    }
}

fn rank(fits: &mut [TractFit]) {
    let mut sorted: Vec<f64> = fits.iter().filter_map(|fit| fit.capacity).collect();
    sorted.sort_by(|a, b| b.total_cmp(a));
    for fit in fits {
        fit.rank = fit
            .capacity
            .map(|own| 1 + sorted.partition_point(|&other| other > own));
    }
}

/// Sets `recent_ratio` for the tracts read in the four weeks up to the last reading.
pub fn compare_recent_weeks(
    fits: &mut [TractFit],
    survey: &Survey,
    laid: &Daily,
    area_capacity: f64,
) {
    let last = survey.readings().last().map_or(0, |reading| reading.week);
    let mut recent = vec![(0.0, 0.0, 0.0); fits.len()];
    for reading in survey
        .readings()
        .iter()
        .filter(|r| r.week + RECENT_WEEKS > last)
    {
        if let Some(tract) = survey.traps[reading.trap].tract {
            let (eggs, unit, readings) = &mut recent[tract];
            *eggs += reading.eggs;
            *unit += laid.mean(reading.exposure.span());
            *readings += 1.0;
        }
    }
    for (fit, (eggs, unit, readings)) in fits.iter_mut().zip(recent) {
        fit.recent_ratio = fit.capacity.and_then(|capacity| {
            // At the area's level, so that three eggs where none were expected raise no alarm.
            let steadying = STEADYING_READINGS * area_capacity * stats::ratio(unit, readings)?;
            stats::ratio(eggs + steadying, capacity * unit + steadying)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, date, rectangle, survey};
    use crate::fit::{Method, fit};

    const SHRINK: Options = Options {
        method: Method::LeastSquares,
        seed: 1,
        min_traps: 1,
        shrink: true,
    };

    /// Five tracts: of six traps, of six, of one, of none but mapped, and unmapped. The model
    /// lays 0.5 and the surface is 20 everywhere, which implies a capacity of 40.
    fn fitted(eggs: impl Fn(usize, usize) -> f64, options: Options) -> Vec<TractFit> {
        let mut survey = survey(&[(0.0, 0.0); 13], 12, |trap, week| Some(eggs(trap, week)));
        for (index, trap) in survey.traps.iter_mut().enumerate() {
            trap.tract = Some(index / 6);
        }
        let tracts = ["a", "b", "c", "d", "e"].map(|id| rectangle(id, (0.0, 0.0), (1.0, 1.0)));
        let laid = Daily {
            first: date("2023-12-01"),
            values: vec![0.5; 200],
        };
        let surface = [Some(20.0), Some(20.0), Some(20.0), Some(20.0), None];
        fit(&survey, &laid, &tracts, &surface, options).tracts
    }

    fn noisy(trap: usize, _: usize) -> f64 {
        [50.0, 10.0, 50.0][trap / 6] + [0.0, -9.0, 9.0][trap % 3]
    }

    #[test]
    fn one_trap_is_pulled_further_than_six_and_none_takes_the_surface() {
        let fits = fitted(noisy, SHRINK);
        assert_eq!(
            [fits[0].capacity_own, fits[2].capacity_own],
            [Some(100.0); 2]
        );
        let [six, one] = [0, 2].map(|tract| fits[tract].capacity.unwrap());
        assert!(40.0 < one && one < six && six < 100.0, "{one} {six}");
        assert_near(fits[3].capacity.unwrap(), 40.0, 1e-12);
        let bases: Vec<_> = fits.iter().map(TractFit::basis).collect();
        assert_eq!(
            bases,
            ["traps", "traps", "traps", "neighbours", "unsurveyed"]
        );
        let ranks: Vec<_> = fits.iter().map(|fit| fit.rank).collect();
        assert_eq!(ranks, [Some(1), Some(4), Some(2), Some(3), None]);
    }

    #[test]
    fn traps_that_agree_are_not_pulled() {
        let fits = fitted(|trap, _| [50.0, 10.0, 35.0][trap / 6], SHRINK);
        assert_near(fits[2].capacity.unwrap(), 70.0, 1e-12);
    }

    #[test]
    fn the_papers_fit_leaves_a_single_trap_out_and_pulls_nothing() {
        let paper = Options {
            min_traps: 2,
            shrink: false,
            ..SHRINK
        };
        let capacities: Vec<_> = fitted(noisy, paper)
            .iter()
            .map(|fit| fit.capacity)
            .collect();
        assert_eq!(capacities, [Some(100.0), Some(20.0), None, None, None]);
    }

    #[test]
    fn a_new_focus_raises_the_recent_ratio() {
        let fits = fitted(
            |trap, week| if trap < 6 && week >= 8 { 80.0 } else { 20.0 },
            SHRINK,
        );
        let ratio = fits[0].recent_ratio.unwrap();
        assert!(1.8 < ratio && ratio < 2.0, "{ratio}");
        assert_near(fits[1].recent_ratio.unwrap(), 1.0, 1e-9);
        assert_eq!(fits[3].recent_ratio, None);
    }
}
