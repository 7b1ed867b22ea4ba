//! Synthetic towns with known levels. Only `Kind::Smooth` is near the model's own assumptions.

use geo_types::Coord;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Gamma, Poisson, StandardNormal};
use rayon::prelude::*;

use super::*;
use crate::domain::fixtures::{grid, rectangle, survey};
use crate::domain::{Grid, Survey};
use crate::season::TrapWeekEffects;
use crate::stats::{self, LogNormal};

/// A town is a square of this many square tracts a side.
const SIDE: usize = 7;
const TRACT_M: f64 = 200.0;
const TRACTS: usize = SIDE * SIDE;
const TRAPS: usize = 150;
const WEEKS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// The same everywhere, though houses differ.
    Flat,
    /// Neither places nor houses differ.
    Uniform,
    /// A lasting and a passing Gaussian field.
    Smooth,
    /// Each tract has a level of its own, which jumps at its edge and never changes.
    Blocks,
    /// A slope across the town, and round foci that flare for eight weeks. None begins after the first
    /// week of the forecast, which nothing in the counts foretells.
    Foci,
}

type Level = Box<dyn Fn(Coord, When) -> f64 + Send + Sync>;

struct Town {
    level: Level,
    /// With some weeks more than the model is shown.
    whole: Survey,
    survey: Survey,
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

fn anywhere(random: &mut ChaCha8Rng) -> Coord {
    Coord::from((random.random::<f64>(), random.random::<f64>())) * SIDE as f64 * TRACT_M
}

fn tract_of(place: Coord) -> usize {
    (place.y / TRACT_M) as usize * SIDE + (place.x / TRACT_M) as usize
}

fn distance(a: Coord, b: Coord) -> f64 {
    (a.x - b.x).hypot(a.y - b.y)
}

fn season(week: usize) -> f64 {
    30.0 * (0.7 * (week as f64 / 8.3).sin()).exp()
}

/// A sum of random waves, with an exponential covariance in space and, given a half-life, in time.
fn waves(
    random: &mut ChaCha8Rng,
    sd: f64,
    range_m: f64,
    half_life_weeks: f64,
) -> impl Fn(Coord, f64) -> f64 + use<> {
    let mut wave = || {
        let (scale, speed) = (
            range_m * normal(random).abs(),
            normal(random) / normal(random),
        );
        [
            normal(random) / scale,
            normal(random) / scale,
            speed * 0.693 / half_life_weeks,
            6.3 * random.random::<f64>(),
        ]
    };
    let waves: Vec<_> = (0..50).map(|_| wave()).collect();
    move |place, week| {
        sd * 0.2
            * waves
                .iter()
                .map(|[x, y, t, phase]| (x * place.x + y * place.y + t * week + phase).cos())
                .sum::<f64>()
    }
}

fn level_of(kind: Kind, random: &mut ChaCha8Rng) -> Level {
    match kind {
        Kind::Flat | Kind::Uniform => Box::new(|_, _| 1.0),
        Kind::Smooth => {
            let (lasting, passing) = (
                waves(random, 0.5, 300.0, f64::INFINITY),
                waves(random, 0.4, 200.0, 6.0),
            );
            Box::new(move |place, when| match when {
                When::Lasting => lasting(place, 0.0).exp(),
                When::Week(week) => (lasting(place, 0.0) + passing(place, week as f64)).exp(),
            })
        }
        Kind::Blocks => {
            let levels: Vec<f64> = (0..TRACTS).map(|_| (0.5 * normal(random)).exp()).collect();
            Box::new(move |place, _| levels[tract_of(place)])
        }
        Kind::Foci => {
            let foci: Vec<_> = (0..16)
                .map(|_| (anywhere(random), random.random_range(0..WEEKS + 8)))
                .collect();
            Box::new(move |place, when| {
                let burns = |&&(_, last): &&(Coord, usize)| matches!(when, When::Week(week) if week <= last && last < week + 8);
                let flare = |&(centre, _): &(Coord, usize)| {
                    3.0 * (-(distance(place, centre) / 180.0).powi(2)).exp()
                };
                (0.5 + place.x / 1000.0) * (1.0 + foci.iter().filter(burns).map(flare).sum::<f64>())
            })
        }
    }
}

impl Town {
    fn new(kind: Kind, seed: u64) -> Self {
        Self::with(kind, seed, |_, _, _| 1.0)
    }

    /// `factor(places, trap, week)` multiplies a trap's expected eggs.
    fn with(kind: Kind, seed: u64, factor: impl Fn(&[Coord], usize, usize) -> f64) -> Self {
        let random = &mut stats::random(seed, &format!("{kind:?}"));
        let level = level_of(kind, random);
        let places: Vec<Coord> = (0..TRAPS).map(|_| anywhere(random)).collect();
        let mut counts = Vec::new();
        for (trap, &place) in places.iter().enumerate() {
            let house = if kind == Kind::Uniform {
                1.0
            } else {
                Gamma::new(5.0, 0.2).unwrap().sample(random)
            };
            for week in 0..WEEKS + NEXT_WEEKS {
                let mean = season(week)
                    * house
                    * level(place, When::Week(week))
                    * factor(&places, trap, week);
                // The usual negative binomial, which is not the model's.
                let mean = mean * Gamma::new(2.0, 0.5).unwrap().sample(random);
                counts.push(
                    Some(Poisson::new(mean + 1e-9).unwrap().sample(random))
                        .filter(|_| random.random::<f64>() < 0.9),
                );
            }
        }
        let positions: Vec<_> = places.iter().map(|place| place.x_y()).collect();
        let mut whole = survey(&positions, WEEKS + NEXT_WEEKS, |trap, week| {
            counts[trap * (WEEKS + NEXT_WEEKS) + week]
        });
        whole
            .traps
            .iter_mut()
            .for_each(|trap| trap.tract = Some(tract_of(trap.position)));
        Self {
            level,
            survey: whole.keeping(|reading| reading.week < WEEKS),
            whole,
        }
    }

    /// A tract's mean level, over the mean of the places where the traps stand.
    fn truths(&self, when: When) -> Vec<f64> {
        let average = self.average(when);
        let of_tract = |tract: usize| {
            let place = |n: usize| {
                Coord::from((
                    (tract % SIDE * 6 + n % 6) as f64 + 0.5,
                    (tract / SIDE * 6 + n / 6) as f64 + 0.5,
                )) * TRACT_M
                    / 6.0
            };
            stats::mean((0..36).map(|n| (self.level)(place(n), when))).unwrap() / average
        };
        (0..TRACTS).map(of_tract).collect()
    }

    fn average(&self, when: When) -> f64 {
        stats::mean(
            self.survey
                .traps
                .iter()
                .map(|trap| (self.level)(trap.position, when)),
        )
        .unwrap()
    }
}

fn town_grid() -> Grid {
    let tract = |n: usize| {
        let corner = |step: usize| {
            (
                ((n % SIDE + step) as f64) * TRACT_M,
                ((n / SIDE + step) as f64) * TRACT_M,
            )
        };
        rectangle(&n.to_string(), corner(0), corner(1))
    };
    grid(&(0..TRACTS).map(tract).collect::<Vec<_>>())
}

fn fit(survey: &Survey, weeks: usize) -> (Pattern, Vec<TractLevels>) {
    let (model, grid) = (
        SpaceTimeModel::fit(survey, &TrapWeekEffects::fit(survey), weeks, true),
        town_grid(),
    );
    let pattern = Pattern::new(model, survey, &grid, TRACTS);
    let levels = pattern
        .tract_levels(survey, &grid)
        .into_iter()
        .map(Option::unwrap)
        .collect();
    (pattern, levels)
}

fn classes(levels: &[TractLevels]) -> Vec<Hotspot> {
    let chances = |tract: &TractLevels| {
        [tract.lasting, tract.weeks[WEEKS - 1]].map(|level| level.probability_above(HOT_RATIO))
    };
    Hotspot::classify(&levels.iter().map(chances).collect::<Vec<_>>())
}

fn share(cases: impl Iterator<Item = bool>) -> f64 {
    stats::mean(cases.map(f64::from)).unwrap()
}

fn covers(level: LogNormal, truth: f64) -> bool {
    let [low, high] = level.interval();
    (low..=high).contains(&truth)
}

/// The greatest gap between a probability and how often it came true, over fifths with enough cases.
fn calibration_error(cases: &[(f64, bool)]) -> f64 {
    let gap = |fifth: usize| {
        let own: Vec<_> = cases
            .iter()
            .filter(|(p, _)| ((p * 5.0) as usize).min(4) == fifth)
            .collect();
        stats::mean(own.iter().map(|(p, is_hot)| p - f64::from(*is_hot)))
            .filter(|_| own.len() >= 100)
    };
    (0..5).filter_map(gap).map(f64::abs).fold(0.0, f64::max)
}

#[test]
#[ignore = "a study: make studies"]
fn intervals_probabilities_and_bands_hold_as_often_as_they_say() {
    let grid = town_grid();
    let mut all = Vec::new();
    for kind in [Kind::Smooth, Kind::Blocks, Kind::Foci] {
        let of_seed = |seed| {
            let town = Town::new(kind, seed);
            (fit(&town.survey, 0), town)
        };
        // A town's tracts and weeks err together, so with few towns chance alone leaves gaps of 0.1.
        let towns: Vec<_> = (0..100).into_par_iter().map(of_seed).collect();
        let (mut lasting, mut weekly, mut tracts, mut cells, mut counts) =
            (vec![], vec![], vec![], vec![], vec![]);
        let mut false_alarms = Vec::new();
        for ((pattern, levels), town) in &towns {
            let [as_a_rule, now] =
                [When::Lasting, When::Week(WEEKS - 1)].map(|when| town.truths(when));
            let called = classes(levels)
                .into_iter()
                .enumerate()
                .filter(|&(_, class)| class != Hotspot::None);
            false_alarms
                .extend(called.map(|(tract, _)| as_a_rule[tract].max(now[tract]) <= HOT_RATIO));
            lasting.extend(
                levels
                    .iter()
                    .zip(town.truths(When::Lasting))
                    .map(|(tract, truth)| covers(tract.lasting, truth)),
            );
            for week in [WEEKS - 1, WEEKS + 1, WEEKS + 3] {
                let when = When::Week(week);
                for (tract, truth) in levels.iter().zip(town.truths(when)) {
                    weekly.push(covers(tract.weeks[week], truth));
                    tracts.push((
                        tract.weeks[week].probability_above(HOT_RATIO),
                        truth > HOT_RATIO,
                    ));
                }
                let map = grid.compute(
                    pattern
                        .probability_above(when, stats::LogNormal::ONE, HOT_RATIO)
                        .fill,
                );
                let threshold = HOT_RATIO * town.average(when);
                for ((row, column), chance) in grid.cells().zip(map).step_by(97) {
                    let place = (grid.window.centre_x(column), grid.window.centre_y(row)).into();
                    cells.push((chance.into(), (town.level)(place, when) > threshold));
                }
            }
            let mut bands = CountBands::new(pattern.model.dispersion(), 1.0);
            for reading in town
                .whole
                .readings()
                .iter()
                .filter(|reading| reading.week >= WEEKS)
            {
                let area = LogNormal {
                    mean: town.whole.week_mean(reading.week).unwrap(),
                    log_variance: 0.0,
                };
                let [lower, upper] =
                    bands.around(pattern.model.trap(reading.trap, reading.week).times(area));
                counts.push([reading.counted_eggs < lower, reading.counted_eggs > upper]);
            }
        }
        let [lasting, weekly] = [lasting, weekly].map(|cases| share(cases.into_iter()));
        let [tracts, cells] = [tracts, cells].map(|cases| calibration_error(&cases));
        let [below, above] = [0, 1].map(|end| share(counts.iter().map(|outside| outside[end])));
        println!(
            "{kind:?}: lasting {lasting:.3}, weekly {weekly:.3}, hot tracts {tracts:.3}, hot cells {cells:.3}, below {below:.3}, above {above:.3}"
        );
        let false_alarms = share(false_alarms.into_iter());
        println!("{kind:?}: {false_alarms:.3} of the hotspots are false");
        assert!(false_alarms <= 0.2, "{kind:?}: {false_alarms}");
        all.push((kind, lasting, weekly, tracts.max(cells), below, above));
    }
    for (kind, lasting, weekly, miscalibration, below, above) in all {
        assert!((0.85..=0.95).contains(&lasting), "{kind:?}: {lasting}");
        assert!((0.8..=0.97).contains(&weekly), "{kind:?}: {weekly}");
        // A known fault, stated in docs/methods/accuracy.md: forecasts are too often hot where foci end abruptly.
        let most = if kind == Kind::Foci { 0.17 } else { 0.1 };
        assert!(miscalibration <= most, "{kind:?}: {miscalibration}");
        assert!(
            below.max(above) <= 0.07 && above >= 0.03,
            "{kind:?}: {below}, {above}"
        );
    }
}

#[test]
#[ignore = "a study: make studies"]
fn a_flat_town_seldom_has_a_hotspot() {
    for kind in [Kind::Flat, Kind::Uniform] {
        let is_clear = |seed| {
            classes(&fit(&Town::new(kind, seed).survey, 0).1)
                .iter()
                .all(|&class| class == Hotspot::None)
        };
        let clear = (0..20)
            .into_par_iter()
            .filter(|&seed| is_clear(seed))
            .count();
        println!("{kind:?}: {clear} of 20 without a hotspot");
        assert!(clear >= 18, "{kind:?}: {clear}");
    }
}

#[test]
#[ignore = "a study: make studies"]
fn a_new_focus_of_five_traps_shows_within_three_weeks() {
    let centre = Coord::from((700.0, 700.0));
    let focus = |places: &[Coord], trap: usize, week: usize| {
        let nearer = places
            .iter()
            .filter(|&&other| distance(other, centre) < distance(places[trap], centre));
        if week >= WEEKS - 3 && nearer.count() < 5 {
            4.0
        } else {
            1.0
        }
    };
    for kind in [Kind::Uniform, Kind::Flat] {
        let found = |seed| {
            let survey = Town::with(kind, seed, focus).survey;
            let ((_, levels), places) = (fit(&survey, 0), survey.positions());
            let tracts = || {
                (0..TRAPS)
                    .filter(|&trap| focus(&places, trap, WEEKS) > 1.0)
                    .map(|trap| tract_of(places[trap]))
            };
            let is_new = tracts().any(|tract| classes(&levels)[tract] == Hotspot::New);
            let chance = |tract: usize| levels[tract].weeks[WEEKS - 1].probability_above(HOT_RATIO);
            (is_new, tracts().map(chance).fold(0.0, f64::max))
        };
        let found: Vec<_> = (0..20).into_par_iter().map(found).collect();
        let new = found.iter().filter(|(is_new, _)| *is_new).count();
        let likely = found.iter().filter(|(_, chance)| *chance > 0.5).count();
        println!("{kind:?}: probably hot in {likely} of 20, and a new hotspot in {new}");
        assert!(likely >= 18 && new >= 12, "{kind:?}: {found:.2?}");
    }
}

#[test]
fn raising_a_tracts_counts_raises_its_own_level_most() {
    let (_, before) = fit(&Town::new(Kind::Smooth, 1).survey, 0);
    for raised in [3, 17, 24, 40] {
        let factor = |places: &[Coord], trap: usize, _| {
            if tract_of(places[trap]) == raised {
                3.0
            } else {
                1.0
            }
        };
        let mut town = Town::new(Kind::Smooth, 1);
        let (places, mut readings) = (town.survey.positions(), town.survey.readings().to_vec());
        readings
            .iter_mut()
            .for_each(|reading| reading.counted_eggs *= factor(&places, reading.trap, 0));
        town.survey = Survey::new(
            town.survey.weeks.clone(),
            town.survey.traps.clone(),
            readings,
        );
        let (_, after) = fit(&town.survey, 0);
        let rises: Vec<f64> = after
            .iter()
            .zip(&before)
            .map(|(a, b)| a.lasting.mean / b.lasting.mean)
            .collect();
        assert!(
            rises.iter().all(|&rise| rise <= rises[raised]) && rises[raised] > 1.3,
            "{raised}: {rises:.2?}"
        );
    }
}

#[test]
fn maps_have_no_seams_average_to_their_tracts_and_forecasts_fade() {
    let (town, grid) = (Town::new(Kind::Smooth, 2), town_grid());
    let (pattern, levels) = fit(&town.survey, WEEKS + 100);
    let map = |when| grid.compute(pattern.eggs(when, 10.0).fill);
    let latest = map(When::Week(WEEKS - 1));
    for (mean, tract) in grid.tract_means(&latest, TRACTS).into_iter().zip(&levels) {
        crate::domain::fixtures::assert_near(
            mean.unwrap(),
            10.0 * tract.weeks[WEEKS - 1].mean,
            1e-5,
        );
    }
    // Between the columns at a tract's edge, and between the next two.
    let [at_edge, beside] = [19, 0].map(|offset| {
        let pairs = grid
            .cells()
            .zip(latest.windows(2))
            .filter(|((_, column), _)| (1..139).contains(column) && column % 20 == offset);
        stats::mean(pairs.map(|(_, pair)| f64::from((pair[1] / pair[0]).ln().abs()))).unwrap()
    });
    assert!(
        at_edge < 1.1 * beside && at_edge < 0.05,
        "{at_edge} {beside}"
    );

    let lasting = map(When::Week(WEEKS + 99));
    let gap = |ahead: usize| {
        let cells = map(When::Week(WEEKS + ahead)).into_iter().zip(&lasting);
        stats::mean(cells.map(|(eggs, lasting)| f64::from((eggs / lasting).ln().abs()))).unwrap()
    };
    let gaps = [0, 4, 12, 80].map(gap);
    assert!(
        gaps.is_sorted_by(|a, b| a > b) && gaps[0] > 0.1 && gaps[3] < 0.01,
        "{gaps:?}"
    );
}

#[test]
fn a_trap_left_out_twice_as_long_is_not_twice_as_hot() {
    let mut town = Town::new(Kind::Uniform, 3);
    let mut readings = town.survey.readings().to_vec();
    for reading in readings
        .iter_mut()
        .filter(|reading| town.survey.traps[reading.trap].position.x < 700.0)
    {
        (reading.counted_eggs, reading.exposure_days) = (2.0 * reading.counted_eggs, 14);
    }
    town.survey = Survey::new(
        town.survey.weeks.clone(),
        town.survey.traps.clone(),
        readings,
    );
    assert!(
        fit(&town.survey, 0)
            .1
            .iter()
            .all(|tract| (0.85..1.15).contains(&tract.lasting.mean))
    );
}

#[test]
fn the_smallest_and_oddest_surveys_give_finite_levels() {
    type Eggs = fn(usize, usize) -> f64;
    let cases: [(usize, usize, Eggs); 6] = [
        (1, 1, |_, _| 5.0),
        (3, 10, |_, _| 0.0),
        (5, 10, |_, _| 1e6),
        (
            8,
            12,
            |trap, week| if (trap, week) == (2, 11) { 1e6 } else { 0.0 },
        ),
        (
            8,
            12,
            |trap, week| if (trap, week) == (2, 5) { 3000.0 } else { 3.0 },
        ),
        (8, 30, |trap, _| if trap == 0 { 5000.0 } else { 1e-3 }),
    ];
    for (case, (traps, weeks, eggs)) in cases.into_iter().enumerate() {
        let places: Vec<_> = (0..traps)
            .map(|trap| (50.0 + 30.0 * (trap / 2) as f64, 50.0))
            .collect();
        let survey = survey(&places, weeks, |trap, week| Some(eggs(trap, week)));
        let (pattern, levels) = fit(&survey, 0);
        let of_traps = (0..traps).map(|trap| pattern.model.trap(trap, weeks));
        for level in levels
            .iter()
            .flat_map(|tract| [tract.lasting, tract.next, tract.weeks[0]])
            .chain(of_traps)
        {
            assert!(
                level.mean < 20.0 && level.interval().iter().all(|end| end.is_finite()),
                "{case}: {level:?}"
            );
        }
    }
}

#[test]
fn a_tract_that_control_has_kept_down_is_forecast_to_stay_down() {
    let of_town = |seed| {
        let random = &mut stats::random(seed, "control");
        let tract = |trap: usize| trap / 12 * SIDE + trap / 4 % 3;
        let place = |trap: usize| {
            [tract(trap) % SIDE, tract(trap) / SIDE]
                .map(|steps| (steps as f64 + random.random::<f64>()) * TRACT_M)
                .into()
        };
        let places: Vec<(f64, f64)> = (0..36).map(place).collect();
        let count = |cell: usize| {
            let (trap, week) = (cell / 78, cell % 78);
            let level = if trap >= 32 && week >= 52 {
                0.9
            } else {
                (1 + trap / 4) as f64
            };
            let mean =
                season(week) * level / 3.0 * Gamma::new(3.0, 1.0 / 3.0).unwrap().sample(random);
            Poisson::new(mean + 1e-9).unwrap().sample(random)
        };
        let counts: Vec<f64> = (0..36 * 78).map(count).collect();
        let mut survey = survey(&places, 78, |trap, week| Some(counts[trap * 78 + week]));
        (0..36).for_each(|trap| survey.traps[trap].tract = Some(tract(trap)));
        let (_, levels) = fit(&survey, 0);
        // Over the truth. The average trap has 4.1 now, and had 5 before.
        [
            levels[tract(35)].weeks[78].mean * 4.1 / 0.9,
            levels[0].lasting.mean * 4.7,
            levels[tract(28)].lasting.mean * 4.7 / 8.0,
        ]
    };
    let towns: Vec<_> = (0..8).into_par_iter().map(of_town).collect();
    let [forecast, least, greatest] =
        [0, 1, 2].map(|of| stats::median(towns.iter().map(|town| town[of])).unwrap());
    println!(
        "control: forecast {forecast:.2}, capacities {least:.2} and {greatest:.2} of the truth"
    );
    assert!(
        [forecast, least, greatest]
            .iter()
            .all(|ratio| (0.8..1.25).contains(ratio))
    );
}

#[test]
fn a_few_traps_that_agree_give_their_tracts_their_own_levels() {
    let planted = [17.0, 116.0, 50.0];
    let places: Vec<_> = (0..9)
        .map(|trap| (35.0 + 65.0 * f64::from(trap), 100.0))
        .collect();
    let mut survey = survey(&places, 52, |trap, week| {
        (week % 2 == 0).then_some(planted[trap / 3] * season(week) / 30.0)
    });
    (0..9).for_each(|trap| survey.traps[trap].tract = Some(trap / 3));
    let (_, levels) = fit(&survey, 0);
    for (tract, planted) in levels.iter().zip(planted) {
        crate::domain::fixtures::assert_near(61.0 * tract.lasting.mean, planted, 0.05);
    }
}
