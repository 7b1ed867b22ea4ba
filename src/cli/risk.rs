//! `ovimap risk`, and what other commands print of the cases.

use std::path::PathBuf;

use clap::Args;

use super::common::{PipelineArgs, Threads};
use super::console::Console;
use crate::config::Settings;
use crate::domain::case_ledger::CaseLedger;
use crate::error::{Result, plural};
use crate::input::{CaseStudy, Intake};
use crate::output::RiskResults;
use crate::page::cases::CaseViews;
use crate::progress::Progress;
use crate::risk::Cases;
use crate::store;
use crate::words::Words;

const PLACES_SHOWN: usize = 5;

#[derive(Args)]
pub struct RiskArgs {
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// Write here instead of in output.dir
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub threads: Threads,
}

impl RiskArgs {
    pub fn run(&self, console: &Console, intake: &mut Intake) -> Result<String> {
        let settings = Settings::load(
            &self.pipeline.path,
            &self.pipeline.set,
            self.out.as_deref(),
            intake,
        )?;
        console.begin("Reading the inputs", 1);
        let study = CaseStudy::prepare(&settings.study, intake)?;
        console.begin("Forecasting the cases", 1);
        let results = RiskResults::new(&study.cases);
        let page = store::write_risk(&settings, &study, &results, intake)?;

        let views = CaseViews {
            results: &results,
            words: &Words::ENGLISH,
            may_be_sent: false,
        };
        let mut lines = [
            account(&study.cases, 0),
            vec![String::new()],
            views.sentences(),
            vec!["The most are expected in:".into()],
        ]
        .concat();
        for place in views.ranked().into_iter().take(PLACES_SHOWN) {
            let (label, next) = (
                study.cases.places[place].label_with_area(),
                results.risk.places[place].next,
            );
            lines.push(format!(
                "  {label}: {:.1} (90%: {:.0} to {:.0})",
                next.cases,
                next.lower.floor(),
                next.upper.ceil()
            ));
        }
        lines.push(format!(
            "Open {}. It shows where patients live, so keep it within the programme.",
            page.display()
        ));
        Ok(lines.join("\n"))
    }
}

/// Every case that was read. `listed` is how many unknown names to show.
pub fn ledger(ledger: &CaseLedger, listed: usize) -> Vec<String> {
    let cases = |count: f64| plural(count.round() as usize, "case");
    let mut lines = vec![format!(
        "{} read in {}, and {} used",
        cases(ledger.read),
        plural(ledger.rows, "row"),
        ledger.used().round()
    )];
    lines.extend(ledger.left_out.iter().map(|(reason, (count, first))| {
        format!(
            "left out {}: {} (the first in {first})",
            cases(*count),
            reason.text()
        )
    }));
    lines.extend(
        ledger
            .unknown
            .iter()
            .take(listed)
            .map(|name| format!("  {name}")),
    );
    if let (more @ 1.., 1..) = (ledger.unknown.len().saturating_sub(listed), listed) {
        lines.push(format!("  and {more} more, which --all lists"));
    }
    lines
}

/// The [`ledger`], and then the weeks and the places.
pub fn account(cases: &Cases, listed: usize) -> Vec<String> {
    let (counts, mut lines) = (&cases.counts, ledger(&cases.ledger, listed));
    let places = plural(
        cases.places.len(),
        if cases.are_areas { "area" } else { "tract" },
    );
    let people = cases.people.as_ref().map_or(
        "no people, so there is no incidence (tracts.population)".into(),
        |all| format!("{:.0} people", all.iter().sum::<f64>()),
    );
    lines.push(format!(
        "{} to {}, in {places} with {people}",
        counts.first,
        counts.last_week()
    ));
    lines.push(match (&counts.delays, counts.incomplete_weeks) {
        (Some(_), 0) => "late reports are estimated from the delays of earlier weeks".into(),
        (None, 0) => "the last weeks are taken to be complete (cases.incomplete_weeks)".into(),
        (_, weeks) => format!(
            "taken to be incomplete: the last {} (cases.incomplete_weeks)",
            plural(weeks, "week")
        ),
    });
    lines
}
