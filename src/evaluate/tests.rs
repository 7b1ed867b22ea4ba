//! The whole fit, on synthetic surveys whose truth is known.

use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDate};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Exp1, Gamma, Poisson, StandardNormal};
use rayon::prelude::*;

use super::Evaluation;
use crate::capacity::SpatialModel;
use crate::capacity::{CalibrationMethod, Fit, Inputs, Options, Recent, TractFit};
use crate::density::{self, Density, MeanMap};
use crate::domain::fixtures::{assert_near, grid, rectangle, span, survey};
use crate::domain::{Daily, DailyRecord, Horizon, Season, Seasons, Survey, Tract, Weather, Week};
use crate::field::{Pattern, SpaceTimeModel};
use crate::population::lana::Lana;
use crate::population::treehole::Species;
use crate::population::{self, Drivers};
use crate::season::{ModelChoice, Series, TrapWeekEffects};
use crate::stats;

const AUTO: &str = "auto";
const LANA: &str = "lana";
const DEFAULTS: Options = Options {
    method: CalibrationMethod::LeastSquares,
    seed: 1,
    min_traps: 1,
    shrink: true,
    local: false,
    hot_threshold: None,
};
const TRACT_M: f64 = 200.0;

fn choice(name: &'static str) -> ModelChoice {
    ModelChoice {
        models: population::models(Lana::PRINTED, Species::AFRICANUS),
        name,
    }
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

/// With a mean of 1.
fn lognormal(sigma: f64, random: &mut ChaCha8Rng) -> f64 {
    (sigma * normal(random) - sigma * sigma / 2.0).exp()
}

/// Negative binomial.
fn count(mean: f64, random: &mut ChaCha8Rng) -> f64 {
    let rate = Gamma::new(1.0, mean.max(1e-9)).unwrap().sample(random);
    Poisson::new(rate).map_or(0.0, |eggs| eggs.sample(random))
}

/// From 2023 to 2026, warmest and wettest in January.
fn weather(mean: f64, swing: f64, random: &mut ChaCha8Rng) -> Weather {
    let days = || span("2022-12-01", "2026-12-31").days();
    let summer = |day: NaiveDate| (TAU * f64::from(day.ordinal()) / 365.0).cos();
    let celsius = days()
        .map(|day| (day, mean + swing * summer(day) + normal(random)))
        .collect();
    let rain = |day| {
        let wet = random.random::<f64>() < 0.2 + 0.15 * summer(day);
        (day, f64::from(wet) * 15.0 * random.sample::<f64, _>(Exp1))
    };
    Weather {
        temperature: DailyRecord::new(celsius),
        rain: DailyRecord::new(days().map(rain).collect()),
    }
}

/// Square tracts in a square, with traps at random in each.
struct Town {
    tracts: Vec<Tract>,
    traps: Vec<((f64, f64), usize)>,
    drivers: Drivers,
    weeks: Vec<Week>,
}

impl Town {
    fn new(
        side: usize,
        traps_in: impl Fn(usize) -> usize,
        weeks: usize,
        weather: Weather,
        random: &mut ChaCha8Rng,
    ) -> Self {
        let (mut tracts, mut traps) = (Vec::new(), Vec::new());
        for index in 0..side * side {
            let (x, y) = (
                (index % side) as f64 * TRACT_M,
                (index / side) as f64 * TRACT_M,
            );
            tracts.push(rectangle(
                &index.to_string(),
                (x, y),
                (x + TRACT_M, y + TRACT_M),
            ));
            let mut inside = || random.random_range(0.0..TRACT_M);
            traps.extend((0..traps_in(index)).map(|_| ((x + inside(), y + inside()), index)));
        }
        let empty = survey(&[], weeks, |_, _| None);
        Self {
            drivers: Drivers::new(
                weather,
                empty.period(),
                span("2026-12-31", "2026-12-31").last,
            ),
            weeks: empty.weeks,
            tracts,
            traps,
        }
    }

    fn tropical(
        side: usize,
        traps_in: impl Fn(usize) -> usize,
        weeks: usize,
        random: &mut ChaCha8Rng,
    ) -> Self {
        Self::new(side, traps_in, weeks, weather(24.0, 3.0, random), random)
    }

    fn weekly(&self, laid: &Daily) -> Vec<f64> {
        self.weeks
            .iter()
            .map(|week| laid.mean(week.span()))
            .collect()
    }

    /// A season that follows rain a few weeks late, by none of our models; its mean is 1.
    fn rainy_season(&self) -> Vec<f64> {
        let rain = self
            .drivers
            .measured
            .rain
            .as_ref()
            .unwrap()
            .filled_by_season(span("2023-01-01", "2026-12-31"));
        let lagged = |week: &Week| {
            (2..6)
                .map(|lag| rain.mean(week.after(-lag).span()))
                .sum::<f64>()
                / 4.0
        };
        let season: Vec<f64> = self
            .weeks
            .iter()
            .map(|week| 0.15 + lagged(week) / (lagged(week) + 4.0))
            .collect();
        let mean = stats::mean(season.iter().copied()).unwrap();
        season.iter().map(|value| value / mean).collect()
    }

    fn survey(&self, mut eggs: impl FnMut(usize, usize) -> Option<f64>) -> Survey {
        let mut of_trap = |trap| {
            (0..self.weeks.len())
                .map(|week| eggs(trap, week))
                .collect::<Vec<_>>()
        };
        let counts: Vec<_> = (0..self.traps.len()).map(&mut of_trap).collect();
        let positions: Vec<_> = self.traps.iter().map(|trap| trap.0).collect();
        let mut survey = survey(&positions, self.weeks.len(), |trap, week| {
            counts[trap][week]
        });
        for (trap, &(_, tract)) in survey.traps.iter_mut().zip(&self.traps) {
            trap.tract = Some(tract);
        }
        survey
    }

    fn fit(&self, survey: &Survey, model: &'static str, options: Options) -> Fit {
        let (effects, grid) = (&TrapWeekEffects::fit(survey), &grid(&self.tracts));
        let (choice, method, horizon) = (
            choice(model),
            density::DensityMethod::Adaptive,
            Horizon::new(survey, 0),
        );
        let density =
            &Density::estimate(survey, effects, grid, method, &[], |_, _| Ok(())).unwrap();
        let series = Series::fit(survey, effects, &horizon, &self.drivers, &choice).unwrap();
        let tracts = &self.tracts;
        let spatial = match options.local {
            true => SpatialModel::Local(Box::new(Pattern::new(
                SpaceTimeModel::fit(survey, effects, 0, true),
                survey,
                grid,
                tracts.len(),
            ))),
            false => SpatialModel::Fixed(None),
        };
        Fit::new(
            &Inputs {
                survey,
                tracts,
                grid,
                effects,
                density,
            },
            series,
            spatial,
            options,
        )
    }

    fn mean_map(&self, survey: &Survey, method: density::DensityMethod) -> Vec<f32> {
        MeanMap::new(survey, &grid(&self.tracts), method)
            .unwrap()
            .cells
    }

    fn evaluate<T>(&self, survey: &Survey, score: impl Fn(&Evaluation) -> T) -> T {
        score(&Evaluation {
            survey,
            grid: &grid(&self.tracts),
            drivers: &self.drivers,
            for_rivals: &self.drivers,
            model: &choice(AUTO),
            density: density::DensityMethod::Adaptive,
            local: Some(true),
            tracts: self.tracts.len(),
            seed: 1,
        })
    }
}

fn weight(fit: &Fit, name: &str) -> f64 {
    let member = fit
        .series
        .ensemble
        .members
        .iter()
        .find(|member| member.name == name);
    member.map_or(0.0, |member| member.weight)
}

/// A kind of town: its name, the tracts along a side, the traps that they have in turn, and the spreads
/// of tracts, of a smooth field and of houses. Houses are lognormal, or gamma if theirs is negative.
type Kind = (&'static str, usize, &'static [usize], [f64; 3]);

const KINDS: [Kind; 8] = [
    ("unlike houses", 3, &[4], [0.5, 0.0, 0.6]),
    ("equal houses", 3, &[4], [0.5, 0.0, 0.0]),
    ("few traps", 8, &[0, 1, 1, 2, 3], [0.5, 0.0, 0.7]),
    ("gamma houses", 8, &[0, 1, 1, 2, 3], [0.4, 0.2, -0.85]),
    ("smooth field", 8, &[0, 1, 1, 2, 3], [0.2, 0.5, 0.7]),
    ("very unlike tracts", 8, &[1, 2, 5], [0.9, 0.0, 0.3]),
    ("one trap a tract", 8, &[1], [0.5, 0.3, 0.5]),
    ("not shrunk", 8, &[1, 2, 5], [0.5, 0.0, 0.6]),
];

/// The share of planted capacities inside their 90% intervals, over many surveys of a year whose weeks
/// have `season` times a capacity in eggs.
fn interval_coverage(
    (name, side, traps, spreads): Kind,
    (model, local): (&'static str, bool),
    season: fn(&Town) -> Vec<f64>,
) -> f64 {
    let options = Options {
        shrink: name != "not shrunk",
        local,
        ..DEFAULTS
    };
    let of_town = |seed: u64| {
        let random = &mut stats::random(seed, "intervals");
        let town = Town::tropical(side, |tract| traps[tract * 7 / 3 % traps.len()], 52, random);
        let phases = [normal(random), normal(random)].map(|phase| 3.0 * phase);
        let capacity = |tract: usize| {
            let waves = ((tract % side) as f64 / 1.5 + phases[0]).sin()
                + ((tract / side) as f64 / 1.5 + phases[1]).sin();
            100.0 * lognormal(spreads[0], random) * (spreads[1] * waves).exp()
        };
        let planted: Vec<f64> = (0..town.tracts.len()).map(capacity).collect();
        let mut house = || match spreads[2] {
            sigma if sigma >= 0.0 => lognormal(sigma, random),
            cv => Gamma::new(cv.powi(-2), cv * cv).unwrap().sample(random),
        };
        let houses: Vec<f64> = town.traps.iter().map(|t| planted[t.1] * house()).collect();
        let unit = season(&town);
        let survey = town.survey(|trap, week| Some(count(houses[trap] * unit[week], random)));
        let fits = town.fit(&survey, model, options).tracts.into_iter();
        fits.zip(planted)
            .filter_map(|(fit, planted)| holds(&fit, planted))
    };
    let towns = match side {
        3 => 0..150,
        // The space-time model takes longer, so it gets fewer of the large towns.
        _ if local => 0..10,
        _ => 0..30,
    };
    let coverage = stats::mean(
        towns
            .into_par_iter()
            .flat_map_iter(of_town)
            .collect::<Vec<_>>(),
    )
    .unwrap();
    println!("{model}, local {local}, {name}: {coverage:.3}");
    coverage
}

/// 1 if the tract's interval holds the `truth`, else 0.
fn holds(fit: &TractFit, truth: f64) -> Option<f64> {
    let [low, high] = fit.interval?;
    Some(f64::from(low <= truth && truth <= high))
}

#[test]
#[ignore = "a study: make studies"]
fn a_fixed_patterns_intervals_hold_nine_in_ten_capacities_in_a_season_that_is_not_its_own() {
    for kind in KINDS {
        let coverage = interval_coverage(kind, (AUTO, false), Town::rainy_season);
        // A known fault, stated in docs/methods/accuracy.md: where houses do not differ, intervals are too wide.
        let most = if kind.0 == "equal houses" { 0.98 } else { 0.95 };
        assert!((0.85..=most).contains(&coverage), "{kind:?}: {coverage}");
    }
}

#[test]
#[ignore = "a study: make studies"]
fn the_space_time_models_intervals_hold_about_nine_in_ten_capacities() {
    let shrunk = KINDS.into_iter().filter(|kind| kind.0 != "not shrunk");
    for kind in shrunk {
        let coverage = interval_coverage(kind, (AUTO, true), Town::rainy_season);
        // A known fault, stated in docs/methods/accuracy.md: where houses do not differ, intervals are a little wide.
        let most = if kind.0 == "equal houses" { 0.97 } else { 0.95 };
        assert!((0.85..=most).contains(&coverage), "{kind:?}: {coverage}");
    }
}

#[test]
#[ignore = "a study: make studies"]
fn lanas_intervals_hold_nine_in_ten_capacities_in_its_own_season() {
    let season =
        |town: &Town| town.weekly(&Lana::PRINTED.laid(town.drivers.temperature.as_ref().unwrap()));
    for kind in KINDS {
        let coverage = interval_coverage(kind, (LANA, false), season);
        assert!((0.85..=0.95).contains(&coverage), "{kind:?}: {coverage}");
    }
}

#[test]
fn bands_hold_nine_in_ten_unseen_weeks() {
    let of_town = |seed: u64| {
        let random = &mut stats::random(seed, "bands");
        let town = Town::tropical(2, |_| [2, 10][seed as usize % 2], 78, random);
        let mut lasting = 0.0;
        let with_residual = |season: &f64| {
            lasting = 0.6 * lasting + 0.15 * normal(random);
            30.0 * season * lasting.exp()
        };
        let eggs: Vec<f64> = town.rainy_season().iter().map(with_residual).collect();
        let survey = town.survey(|_, week| Some(count(eggs[week], random)));
        town.evaluate(&survey, |evaluation| {
            evaluation.blocks().unwrap().ovimap.band_coverage.unwrap()
        })
    };
    let coverage = stats::mean((0..16).into_par_iter().map(of_town).collect::<Vec<_>>()).unwrap();
    println!("bands: {coverage:.3}");
    assert!((0.85..=0.95).contains(&coverage), "{coverage}");
}

#[test]
fn a_flat_town_with_tightly_clustered_traps_gets_a_flat_map() {
    let of_town = |seed: u64| {
        let random = &mut stats::random(seed, "flat");
        let mut town = Town::tropical(
            6,
            |tract| if tract % 13 == 0 { 40 } else { tract % 2 },
            52,
            random,
        );
        for ((x, y), _) in town.traps.iter_mut().filter(|trap| trap.1 % 13 == 0) {
            (*x, *y) = (*x - *x % TRACT_M * 0.8, *y - *y % TRACT_M * 0.8);
        }
        let season = town.rainy_season();
        let survey = town.survey(|_, week| Some(count(30.0 * season[week], random)));
        [
            density::DensityMethod::Adaptive,
            density::DensityMethod::TerraView,
        ]
        .map(|method| {
            let map = town.mean_map(&survey, method);
            map.iter()
                .map(|&eggs| (f64::from(eggs) / 30.0 - 1.0).abs())
                .fold(0.0, f64::max)
        })
    };
    let worst: Vec<[f64; 2]> = (0..10).into_par_iter().map(of_town).collect();
    let [adaptive, terraview] =
        [0, 1].map(|method| stats::mean(worst.iter().map(|town| town[method])).unwrap());
    println!("worst cell: adaptive {adaptive:.3}, terraview {terraview:.1}");
    assert!(adaptive < 0.1 && terraview > 50.0, "{worst:?}");
}

#[test]
#[ignore = "a study: make studies"]
fn a_few_surveys_and_a_few_hot_weekly_traps_bias_nothing() {
    let of_town = |seed: u64| {
        let random = &mut stats::random(seed, "uneven");
        let town = Town::tropical(4, |_| 12, 52, random);
        let season = town.rainy_season();
        // The weekly traps are all in the hot tract, and the surveys all in summer.
        let level = |trap: usize| if trap < 12 { 80.0 } else { 20.0 };
        let is_read = |trap, week| trap < 8 || [3, 6, 9, 12].contains(&week);
        let survey = town.survey(|trap, week| {
            is_read(trap, week).then(|| count(level(trap) * season[week], random))
        });
        let fit = town.fit(&survey, AUTO, DEFAULTS);
        let map = town.mean_map(&survey, density::DensityMethod::Adaptive);
        let weekly_only = || {
            fit.series
                .weeks
                .iter()
                .zip(&season)
                .filter(|(week, _)| week.traps == 8)
        };
        [
            fit.area_capacity / 23.75,
            fit.tracts[0].capacity.unwrap() / 80.0,
            stats::mean(
                fit.tracts[8..]
                    .iter()
                    .map(|tract| tract.capacity.unwrap() / 20.0),
            )
            .unwrap(),
            grid(&town.tracts).tract_means(&map, 16)[15].unwrap() / 20.0,
            stats::mean(
                weekly_only().map(|(week, season)| week.modelled.expected / (80.0 * season)),
            )
            .unwrap(),
        ]
    };
    let towns: Vec<[f64; 5]> = (0..60).into_par_iter().map(of_town).collect();
    let ratios =
        [0, 1, 2, 3, 4].map(|index| stats::mean(towns.iter().map(|town| town[index])).unwrap());
    println!("estimate over truth: {ratios:.4?}");
    let [levels @ .., series] = ratios.map(|ratio| (ratio - 1.0).abs());
    assert!(levels.iter().all(|&error| error < 0.03) && series < 0.08);
}

#[test]
fn auto_relies_on_the_model_that_made_the_counts_and_keeps_its_unit() {
    let random = &mut stats::random(1, "auto");
    let town = Town::tropical(1, |_| 3, 104, random);
    let weather = choice("weather");
    let simulator = weather.named().unwrap().simulator(&town.drivers).unwrap();
    let eggs = town.weekly(&simulator.laid(&[-1.0, 0.5, 1.0, -1.0, -1.0, -1.0, 0.0, -1.0, 1.0]));
    let scale = 25.0 / stats::mean(eggs.iter().copied()).unwrap();
    let fit = town.fit(
        &town.survey(|_, week| Some(scale * eggs[week])),
        AUTO,
        DEFAULTS,
    );
    // All the weight but the wave's part of what is dealt out equally.
    assert_near(weight(&fit, "weather"), 0.875, 0.01);
    assert!(
        fit.series.in_sample().r2.unwrap() > 0.995,
        "{:?}",
        fit.series.in_sample()
    );
    assert_near(fit.tracts[0].capacity.unwrap(), 25.0, 0.01);
}

#[test]
fn a_temperate_winter_without_readings_has_no_eggs_and_ends_nothing() {
    let random = &mut stats::random(1, "winter");
    let town = Town::new(1, |_| 30, 156, weather(12.0, 13.0, random), random);
    let celsius = town.weekly(town.drivers.temperature.as_ref().unwrap());
    let truth =
        |week: usize| 4.0 * (celsius[week.saturating_sub(3)].min(celsius[week]) - 15.0).max(0.0);
    let survey = town.survey(|_, week| (celsius[week] > 14.0).then(|| count(truth(week), random)));
    for name in [AUTO, "weather"] {
        let fit = town.fit(&survey, name, DEFAULTS);
        let modelled = |week: usize| fit.series.weeks[week].modelled.expected;
        assert!(
            fit.series.in_sample().r2.unwrap() > 0.75,
            "{:?}",
            fit.series.in_sample()
        );
        assert!(modelled(52 + 28) < 0.05 && modelled(104 + 2) > 20.0);
        assert_near(
            fit.area_capacity,
            stats::mean((0..156).map(truth)).unwrap(),
            0.1,
        );
    }
}

/// Fits of `weeks` weeks from each month of a climate with a cool winter. For each: the area's
/// capacity over the truth, the greatest week of the next eight over the truth's greatest, and the
/// share of intervals that hold the truth.
fn short_surveys(weeks: usize) -> Vec<[f64; 3]> {
    let from_month = |month: usize| {
        let random = &mut stats::random(month as u64, "short");
        let first = month * 13 / 3;
        let town = Town::new(2, |_| 10, 104, weather(17.0, 8.0, random), random);
        let celsius = town.weekly(town.drivers.temperature.as_ref().unwrap());
        let truth = |week: usize| {
            1.0 + 5.0 * (celsius[week.saturating_sub(3)].min(celsius[week]) - 13.0).max(0.0)
        };
        let typical = stats::mean((0..104).map(truth)).unwrap();
        let survey = town.survey(|_, week| {
            (first..first + weeks)
                .contains(&week)
                .then(|| count(truth(week), random))
        });
        let fit = town.fit(&survey, AUTO, DEFAULTS);
        let next = fit.series.weeks[first + weeks..][..8]
            .iter()
            .map(|week| week.modelled.expected);
        [
            fit.area_capacity / typical,
            next.fold(0.0, f64::max) / (0..104).map(truth).fold(0.0, f64::max),
            stats::mean(fit.tracts.iter().filter_map(|fit| holds(fit, typical))).unwrap(),
        ]
    };
    (0..12).into_par_iter().map(from_month).collect()
}

#[test]
fn a_short_survey_out_of_winter_does_not_run_away_and_admits_its_doubt() {
    let [quarters, halves] = [13, 26].map(short_surveys);
    let coverage = |fits: &[[f64; 3]]| stats::mean(fits.iter().map(|fit| fit[2])).unwrap();
    println!(
        "short surveys: {:.2} {:.2}",
        coverage(&quarters),
        coverage(&halves)
    );
    assert!(
        quarters
            .iter()
            .chain(&halves)
            .all(|fit| fit[0] < 2.0 && fit[1] < 2.0),
        "{quarters:.2?} {halves:.2?}"
    );
    // Neither is the nominal 90%, as docs/methods/accuracy.md says. A quarter of a year must get no worse.
    assert!(coverage(&quarters) >= 0.7, "{quarters:.2?}");
    assert!(coverage(&halves) >= 0.9, "{halves:.2?}");
}

#[test]
fn the_interval_of_a_tract_without_eggs_reaches_zero() {
    let fits = uneven_town(|tract, _| if tract == 0 { 0.0 } else { 20.0 }, DEFAULTS);
    assert_eq!(fits[0].interval.unwrap()[0], 0.0);
}

#[test]
fn lanas_two_capacities_are_recovered() {
    let random = &mut stats::random(1, "seasons");
    let mut town = Town::tropical(1, |_| 2, 104, random);
    let seasons = Seasons::new(&[11, 12, 1, 2, 3]).unwrap();
    let capacity = |day| {
        if seasons.on(day) == Season::Wet {
            300.0
        } else {
            120.0
        }
    };
    let eggs = town
        .weekly(&Lana::PRINTED.laid_within(town.drivers.temperature.as_ref().unwrap(), capacity));
    town.drivers.seasons = Some(seasons);
    let fit = town.fit(&town.survey(|_, week| Some(eggs[week])), LANA, DEFAULTS);
    assert_near(fit.capacity_in(0, Season::Wet).unwrap(), 300.0, 0.005);
    assert_near(fit.capacity_in(0, Season::Dry).unwrap(), 120.0, 0.005);
}

/// Nine tracts, of which 0 has six traps, 4 has one and 8 none. `eggs(tract, week)` is the mean.
fn uneven_town(eggs: impl Fn(usize, usize) -> f64, options: Options) -> Vec<TractFit> {
    let random = &mut stats::random(1, "tracts");
    let town = Town::tropical(3, |tract| [6, 3, 3, 3, 1, 3, 3, 3, 0][tract], 52, random);
    let house = |trap: usize| [1.0, 0.5, 1.5][trap % 3];
    let survey = town.survey(|trap, week| Some(eggs(town.traps[trap].1, week) * house(trap)));
    town.fit(&survey, AUTO, options).tracts
}

#[test]
fn one_trap_is_shrunk_further_than_six_and_none_takes_the_surface() {
    let fits = uneven_town(
        |tract, _| if tract % 4 == 0 { 60.0 } else { 20.0 },
        DEFAULTS,
    );
    let [six, one] = [0, 4].map(|tract| fits[tract].capacity.unwrap());
    assert_near(
        fits[0].capacity_own.unwrap(),
        fits[4].capacity_own.unwrap(),
        1e-9,
    );
    assert!(25.0 < one && one < six && six < 60.0, "{one} {six}");
    assert_eq!([fits[0].rank, fits[4].rank], [Some(1), Some(2)]);
    assert_eq!([fits[4].basis(), fits[8].basis()], ["traps", "neighbours"]);
    let [six, one, none] =
        [0, 4, 8].map(|tract| fits[tract].interval.map(|[low, high]| high / low));
    assert!(six < one && one < none);
}

#[test]
fn the_papers_fit_leaves_a_single_trap_out_and_shrinks_nothing() {
    let paper = Options {
        min_traps: 2,
        shrink: false,
        ..DEFAULTS
    };
    let fits = uneven_town(|tract, _| if tract == 0 { 60.0 } else { 20.0 }, paper);
    assert_near(fits[0].capacity.unwrap(), 60.0, 1e-3);
    assert_eq!([fits[4].capacity, fits[8].capacity], [None, None]);
}

#[test]
fn a_new_focus_raises_the_recent_ratio() {
    let fits = uneven_town(
        |tract, week| if tract == 1 && week >= 48 { 80.0 } else { 20.0 },
        DEFAULTS,
    );
    let [risen, other] = [1, 2].map(|tract| fits[tract].recent.unwrap());
    assert!(risen.ratio > 2.0 && other.ratio < 1.0);
    assert!(risen.is_focus && !other.is_focus);
    assert!(fits[8].recent.is_none());
}

#[test]
fn a_lasting_hotspot_has_traps_and_has_not_cooled() {
    let eggs = |tract, week| match tract {
        0 if week < 20 => 150.0,
        7 | 5 => 70.0,
        _ => 20.0,
    };
    let fits = uneven_town(eggs, DEFAULTS);
    let average = 38.0;
    assert!(fits[0].capacity > Some(average));
    let lasting: Vec<_> = (0..9)
        .filter(|&tract| fits[tract].is_lasting_hotspot(average))
        .collect();
    assert_eq!(lasting, [5, 7]);
}

#[test]
fn a_short_survey_doubts_the_level_but_not_which_tract_is_hot() {
    let random = &mut stats::random(1, "short");
    let town = Town::tropical(3, |_| 5, 12, random);
    let survey = town.survey(|trap, _| {
        Some(count(
            if town.traps[trap].1 == 4 { 70.0 } else { 30.0 },
            random,
        ))
    });
    let fit = town.fit(&survey, AUTO, DEFAULTS);
    assert!(fit.tracts[4].interval.unwrap()[0] < fit.series.average_capacity);
    let sure: Vec<_> = (0..9)
        .filter(|&tract| fit.tracts[tract].is_surely_high)
        .collect();
    assert_eq!(sure, [4]);
}

#[test]
fn foci_are_the_tracts_that_rose_and_seldom_a_house_that_was_always_hot() {
    let random = &mut stats::random(1, "foci");
    let town = Town::tropical(14, |tract| 1 + tract % 3, 52, random);
    let houses: Vec<f64> = town.traps.iter().map(|_| lognormal(0.8, random)).collect();
    let rose = |tract: usize| tract % 10 == 5;
    let survey = town.survey(|trap, week| {
        let rise = if rose(town.traps[trap].1) && week >= 48 {
            6.0
        } else {
            1.0
        };
        Some(count(30.0 * houses[trap] * rise, random))
    });
    let fits = town.fit(&survey, AUTO, DEFAULTS).tracts;
    let share = |planted: bool, flagged: fn(Recent) -> bool| {
        let those = (0..fits.len()).filter(|&tract| rose(tract) == planted);
        stats::mean(those.map(|tract| f64::from(flagged(fits[tract].recent.unwrap())))).unwrap()
    };
    let [found, false_alarms] = [true, false].map(|planted| share(planted, |r| r.is_focus));
    assert!(
        found >= 0.7 && false_alarms <= 0.02,
        "{found} {false_alarms}"
    );
    assert!(share(false, |recent| recent.ratio >= 1.5) > false_alarms);
}

#[test]
fn a_traps_prediction_does_not_depend_on_its_own_fold() {
    let random = &mut stats::random(1, "folds");
    let town = Town::tropical(3, |_| 4, 20, random);
    let predictions = |boosted: &[bool]| {
        let survey = town.survey(|trap, week| {
            Some((trap * (week + 3) % 17) as f64 + f64::from(boosted[trap]) * (week * 50) as f64)
        });
        let scores = town.evaluate(&survey, |evaluation| evaluation.map().unwrap());
        serde_json::to_value(scores.predictions)
            .unwrap()
            .as_array()
            .unwrap()
            .clone()
    };
    let before = predictions(&[false; 36]);
    let in_fold: Vec<bool> = before.iter().map(|trap| trap["fold"] == 0).collect();
    for ((before, after), &in_fold) in before.iter().zip(predictions(&in_fold)).zip(&in_fold) {
        assert_eq!(before["predicted"] == after["predicted"], in_fold);
    }
}

#[test]
fn hidden_weeks_do_not_reach_their_own_predictions() {
    let random = &mut stats::random(1, "leak");
    let town = Town::tropical(1, |_| 3, 64, random);
    let season = town.rainy_season();
    // Every prediction is under the raised counts, so their error must rise by just as much.
    let error = |raised: f64| {
        let survey = town
            .survey(|_, week| Some(20.0 * season[week] + if week >= 52 { raised } else { 0.0 }));
        town.evaluate(&survey, |evaluation| {
            evaluation
                .after_first_year()
                .unwrap()
                .ovimap
                .accuracy
                .mae
                .unwrap()
        })
    };
    assert_near(error(3000.0) - error(1000.0), 2000.0, 1e-9);
}

#[test]
fn a_forecast_cannot_see_a_jump_after_its_origin() {
    let random = &mut stats::random(1, "jump");
    let town = Town::tropical(1, |_| 3, 24, random);
    let errors = |last: f64| {
        let survey = town.survey(|_, week| {
            Some(if week == 23 {
                last
            } else {
                (10 + week % 4) as f64
            })
        });
        town.evaluate(&survey, |evaluation| evaluation.forecasts())
    };
    let (low, high) = (errors(1000.0), errors(3000.0));
    assert_eq!(low.len(), 3);
    for (low, high) in low.iter().zip(&high) {
        let rise =
            high.known_weather.accuracy.mae.unwrap() - low.known_weather.accuracy.mae.unwrap();
        assert_near(rise * low.forecasts as f64, 2000.0, 1e-9);
    }
}
