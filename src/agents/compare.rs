//! `ovimap agents compare`: a paired t interval for the difference between two scenarios, whose
//! replications share their random seeds.

use std::path::Path;

use super::Scenario;
use super::model::{Mean, TOTAL_MEASURES};
use super::results::CAUTION;
use super::run::Replicate;
use crate::error::{Place, Result, plural};
use crate::input::Intake;
use crate::output::sheet::{Cell, Table};
use crate::progress::Progress;
use crate::stats;

/// How many of the totals are compared. The last of them is the visits, which
/// show whether the effort was the same.
const MEASURES: usize = 4;

pub fn compare(
    [path_a, path_b]: [&Path; 2],
    for_a: Vec<String>,
    as_csv: bool,
    replicate: &Replicate,
    progress: &dyn Progress,
) -> Result<String> {
    let load = |path: &Path, overrides: &[String]| {
        let mut intake = Intake::default();
        let scenario = Scenario::load(path, overrides, &mut intake);
        intake.warnings.iter().for_each(|warning| {
            progress.message("warning", &format!("{}: {warning}", path.display()))
        });
        scenario
    };

    let a = load(path_a, &for_a)?;
    let (replications, days) = (a.experiment.replications, a.experiment.rules.days);
    let mut for_b = for_a.clone();
    for_b.extend([
        format!("run.replications={replications}"),
        format!("run.seed={}", a.experiment.seed),
    ]);
    let mut b = load(path_b, &for_b)?;
    let start = |scenario: &Scenario| {
        (
            scenario.experiment.world.people(),
            scenario.experiment.rules.mosquitoes.count,
        )
    };
    let (people, adults) = start(&a);
    // Or a container left out would take its share of the first adults with it.
    if !b.sets_adults && start(&b).0 == people && start(&b).1 != adults {
        for_b.push(format!("mosquitoes.count={adults}"));
        b = Scenario::load(path_b, &for_b, &mut Intake::default())?;
    }
    if start(&b) != start(&a) {
        let (others, their_adults) = start(&b);
        progress.message("warning", &format!("A starts with {people} people and {adults} adult females, and B with {others} and {their_adults}. That is part of the difference."));
    }
    if b.experiment.rules.days != days {
        return Err(Place::file(path_b).error(
            format!(
                "it runs {} days and the other {days}, so their totals do not compare",
                b.experiment.rules.days
            ),
            format!("Give both the same, as with --set run.days={days}."),
        ));
    }
    if replications < 2 {
        return Err(Place::file(path_a).error(
            "one replication gives no interval",
            "Give --replications 100 or more.",
        ));
    }
    let [of_a, of_b] = [
        replicate(&a, &for_a)?.totals(),
        replicate(&b, &for_b)?.totals(),
    ];

    // Replications of one number share their seed, so they are compared in pairs.
    let difference = |measure: usize| {
        Mean::of(
            &of_b[measure]
                .iter()
                .zip(&of_a[measure])
                .map(|(b, a)| b - a)
                .collect::<Vec<_>>(),
        )
    };
    let row = |measure: usize| {
        let ([a, b], difference) = (
            [&of_a, &of_b].map(|totals| Mean::of(&totals[measure]).mean),
            difference(measure),
        );
        let percent = difference
            .mean
            .zip(a)
            .and_then(|(difference, a)| stats::ratio(100.0 * difference, a));
        let cell = |value| {
            if as_csv {
                Cell::Real(value)
            } else {
                Cell::Text(Cell::Real(value).short())
            }
        };
        std::iter::once(Cell::text(TOTAL_MEASURES[measure]))
            .chain(
                [
                    a,
                    b,
                    difference.mean,
                    difference.low,
                    difference.high,
                    percent,
                ]
                .map(cell),
            )
            .collect()
    };
    let table = Table {
        headers: vec!["measure", "a", "b", "difference", "low", "high", "percent"],
        rows: (0..MEASURES).map(row).collect(),
    };
    if as_csv {
        return Ok(table.to_csv());
    }
    let verdict = |measure: usize| match difference(measure) {
        Mean {
            high: Some(high), ..
        } if high < 0.0 => format!("B has fewer {}", TOTAL_MEASURES[measure]),
        Mean { low: Some(low), .. } if low > 0.0 => {
            format!("B has more {}", TOTAL_MEASURES[measure])
        }
        _ => format!("No difference in {} is shown", TOTAL_MEASURES[measure]),
    };
    Ok(format!(
        "A: {}\nB: {}\nMeans of {} of {}. The difference is B less A, with its 95% interval.\n\n{}\n\n{}. {}.\n{CAUTION}",
        a.name,
        b.name,
        plural(replications, "replication"),
        plural(days.into(), "day"),
        table.aligned(),
        verdict(0),
        verdict(1)
    ))
}
