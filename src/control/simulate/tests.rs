//! What must hold of the simulated reductions, under synthetic weather.

use geo_types::{Coord, Rect};

use super::dynamics::Simulation;
use super::patches::Patches;
use super::treatments::Treatment;
use crate::domain::fixtures::{assert_near, date, span};
use crate::domain::{DailyRecord, DateSpan, Efficacy, Measure, Weather, circle};
use crate::population::{Drivers, WeatherModel};

const WEEKS: usize = 16;

fn treatment(measure: Measure, radius_m: f64) -> Treatment {
    let day = date("2024-03-03");
    Treatment {
        area: circle(Coord::zero(), radius_m).into(),
        days: DateSpan {
            first: day,
            last: day,
        },
        measure,
        efficacy: measure.default_efficacy(),
    }
}

/// The share averted in each week, at each of the distances east of the origin.
fn averted<const N: usize>(
    treatments: &[Treatment],
    flight_m: f64,
    east_m: [f64; N],
) -> [Vec<f32>; N] {
    let days = span("2023-01-01", "2024-12-31");
    let record =
        |value: fn(usize) -> f64| DailyRecord::new(days.days().zip((0..).map(value)).collect());
    let weather = Weather {
        temperature: record(|_| 26.0),
        rain: record(|day| if day % 9 < 2 { 15.0 } else { 0.0 }),
    };
    let drivers = Drivers::new(weather, span("2024-01-01", "2024-12-31"), days.last);
    let patches = Patches::new(treatments, Rect::new((-2e3, -2e3), (2e3, 2e3)), flight_m);
    let simulation = Simulation {
        patches: &patches,
        treatments,
        rates: &WeatherModel::daily_rates(&drivers, None).unwrap(),
        first_day: drivers.days.first,
        flight_m,
    };
    let reductions = simulation.reductions(date("2024-03-03"), WEEKS, 1.0);
    east_m.map(|x| {
        let at = patches.lattice.stencil((x, 0.0).into());
        Vec::from_iter(
            reductions
                .iter()
                .map(|week| at.map_or(0.0, |at| at.of(week))),
        )
    })
}

#[test]
fn an_action_of_no_strength_changes_nothing() {
    let idle = Measure::ALL.map(|measure| Treatment {
        efficacy: Efficacy {
            strength: 0.0,
            days: 30.0,
        },
        ..treatment(measure, 200.0)
    });
    for treatments in [&idle[..], &[]] {
        assert_eq!(averted(treatments, 100.0, [0.0]), [vec![0.0; WEEKS]]);
    }
}

#[test]
fn stronger_longer_or_wider_never_averts_less() {
    for measure in Measure::ALL {
        let with = |strength: f64, days: f64, radius_m: f64| {
            let treatment = Treatment {
                efficacy: Efficacy { strength, days },
                ..treatment(measure, radius_m)
            };
            averted(&[treatment], 100.0, [0.0, 110.0, 300.0]).concat()
        };
        let steps = [
            (0.2, 5.0, 50.0),
            (0.5, 5.0, 50.0),
            (0.5, 40.0, 50.0),
            (0.5, 40.0, 65.0),
            (0.9, 40.0, 65.0),
            (1.0, 40.0, 400.0),
        ];
        let all = steps.map(|(strength, days, radius_m)| with(strength, days, radius_m));
        for pair in all.windows(2) {
            assert!(
                pair[0]
                    .iter()
                    .zip(&pair[1])
                    .all(|(less, more)| *more >= less - 1e-6),
                "{measure:?}"
            );
            assert!(pair[1].iter().sum::<f32>() > pair[0].iter().sum::<f32>());
        }
    }
}

#[test]
fn an_adulticide_acts_at_once_and_fades_and_source_reduction_acts_later_and_lasts() {
    let [sprayed] = averted(&[treatment(Measure::Adulticide, 400.0)], 100.0, [0.0]);
    assert!(
        sprayed[0] > 0.45 && sprayed[1] < sprayed[0] && sprayed[5] < 0.05,
        "{sprayed:?}"
    );
    let [cleared] = averted(&[treatment(Measure::SourceReduction, 400.0)], 100.0, [0.0]);
    assert!(
        cleared[0] < 0.2 && cleared[3] > 0.35 && cleared[12] > 0.2,
        "{cleared:?}"
    );
}

#[test]
fn mosquitoes_from_around_fill_a_small_place_and_its_neighbours_gain() {
    let cleared = [Treatment {
        days: span("2024-03-03", "2024-12-31"),
        ..treatment(Measure::SourceReduction, 70.0)
    }];
    let last =
        |flight_m| averted(&cleared, flight_m, [0.0, 160.0, 900.0]).map(|weeks| weeks[WEEKS - 1]);
    let ([closed, beside_closed, _], [open, beside, far]) = (last(0.0), last(100.0));
    // Half of the sites hold half of the mosquitoes.
    assert_near(closed.into(), 0.5, 0.02);
    assert!(
        open < 0.6 * closed && beside > 0.01 && beside < open,
        "{open} {beside}"
    );
    assert_eq!([beside_closed, far], [0.0; 2]);
}

#[test]
fn the_same_action_listed_twice_counts_once() {
    let one = treatment(Measure::Larvicide, 100.0);
    let twice = averted(&[one.clone(), one.clone()], 100.0, [0.0]);
    assert_eq!(twice, averted(&[one], 100.0, [0.0]));
}

#[test]
fn a_long_flight_needs_few_more_patches_and_still_sees_a_small_place() {
    let treated = [treatment(Measure::Larvicide, 70.0)];
    let [short, long] = [100.0, 2500.0]
        .map(|flight_m| Patches::new(&treated, Rect::new((-2e3, -2e3), (2e3, 2e3)), flight_m));
    assert!(long.lattice.len() < 2 * short.lattice.len());
    for patches in [short, long] {
        let shares = patches.treated_shares();
        let plots = patches.treated_plots.iter().flatten();
        let treated: f64 = plots
            .map(|&plot| f64::from(shares[plot]) * patches.plot_share())
            .sum();
        let area = std::f64::consts::PI * 70.0 * 70.0;
        assert_near(treated * patches.lattice.side_m.powi(2), area, 0.05);
    }
}
