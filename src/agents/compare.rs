//! `ovimap agents compare`: a paired t interval for the mean difference between two scenarios.
//! Replications of the same number share their seed (common random numbers), and so form the pairs.

use std::path::Path;

use super::Scenario;
use super::model::{Experiment, Mean, TOTAL_MEASURES};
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
/// How many of them get a verdict in words: the pupae and the infections.
const JUDGED: usize = 2;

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
        for warning in &intake.warnings {
            progress.message("warning", &format!("{}: {warning}", path.display()));
        }
        scenario
    };

    let a = load(path_a, &for_a)?;
    let (replications, days) = (a.experiment.replications, a.experiment.rules.days);
    let mut for_b = for_a.clone();
    for_b.push(format!("run.replications={replications}"));
    for_b.push(format!("run.seed={}", a.experiment.seed));
    let mut b = load(path_b, &for_b)?;
    let start = |scenario: &Scenario| {
        let Experiment { world, rules, .. } = &scenario.experiment;
        (world.people(), rules.mosquitoes.count)
    };
    let (people, adults) = start(&a);
    // The default number of adults follows the containers. B takes A's, or having fewer containers
    // would also start it with fewer adults.
    if !b.sets_adults && start(&b).0 == people && start(&b).1 != adults {
        for_b.push(format!("mosquitoes.count={adults}"));
        b = Scenario::load(path_b, &for_b, &mut Intake::default())?;
    }
    if start(&b) != start(&a) {
        let (others, their_adults) = start(&b);
        progress.message("warning", &format!("A starts with {people} people and {adults} adult females, and B with {others} and {their_adults}. That is part of the difference."));
    }
    let days_b = b.experiment.rules.days;
    if days_b != days {
        return Err(Place::file(path_b).error(
            format!("it runs {days_b} days and the other {days}, so their totals do not compare"),
            format!("Give both the same, as with --set run.days={days}."),
        ));
    }
    if replications < 2 {
        return Err(Place::file(path_a).error(
            "one replication gives no interval",
            "Give --replications 100 or more.",
        ));
    }
    let of_a = replicate(&a, &for_a)?.totals();
    let of_b = replicate(&b, &for_b)?.totals();

    let mut table = Table {
        headers: vec!["measure", "a", "b", "difference", "low", "high", "percent"],
        rows: Vec::new(),
    };
    let mut verdicts = Vec::new();
    for ((name, a), b) in TOTAL_MEASURES.iter().zip(of_a).zip(of_b).take(MEASURES) {
        let differences: Vec<f64> = b.iter().zip(&a).map(|(b, a)| b - a).collect();
        let change = Mean::of(&differences);
        let [a, b] = [a, b].map(|totals| Mean::of(&totals).mean);
        let percent = a.and_then(|a| stats::ratio(100.0 * change.mean?, a));
        let mut row = vec![Cell::text(name)];
        for cell in [a, b, change.mean, change.low, change.high, percent].map(Cell::Real) {
            row.push(if as_csv {
                cell
            } else {
                Cell::Text(cell.short())
            });
        }
        table.rows.push(row);
        verdicts.push(match (change.low, change.high) {
            (_, Some(high)) if high < 0.0 => format!("B has fewer {name}"),
            (Some(low), _) if low > 0.0 => format!("B has more {name}"),
            _ => format!("No difference in {name} is shown"),
        });
    }
    if as_csv {
        return Ok(table.to_csv());
    }
    Ok(format!(
        "A: {}\nB: {}\nMeans of {} of {}. The difference is B less A, with its 95% interval.\n\n{}\n\n{}.\n{CAUTION}",
        a.name,
        b.name,
        plural(replications, "replication"),
        plural(days.into(), "day"),
        table.aligned(),
        verdicts[..JUDGED].join(". ")
    ))
}
