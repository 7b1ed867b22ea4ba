//! A proposal in words for the terminal and the page, and in numbers for `run.json`.

use serde_json::{Value, json};

use super::proposal::{Aim, Proposal, Step};
use crate::control::Setup;
use crate::error::Result;
use crate::output::Words;
use crate::output::sheet::{Cell, Table};

const MOST_PRINTED: usize = 20;
/// A smaller relative change in the doubt's logarithm is called slight.
const SLIGHT: f64 = 0.01;

pub fn factor(doubt: f64, words: &Words) -> String {
    words.rounded(doubt, 2)
}

pub fn sentences(proposal: &Proposal, words: &Words) -> Vec<String> {
    let [before, after, none] = proposal.doubts.map(|doubt| factor(doubt, words));
    let (count, kept) = (proposal.steps.len(), proposal.kept.len());
    let (key, now) = match proposal.aim {
        Aim::Add => ("network_add", kept),
        Aim::Drop => ("network_drop", kept + count),
    };
    let mut text = vec![
        words.say(
            key,
            &[
                ("count", &count),
                ("now", &now),
                ("before", &before),
                ("after", &after),
            ],
        ),
        words.say("network_doubt", &[("none", &none)]),
    ];
    let [before, after, _] = proposal.doubts.map(f64::ln);
    if (after - before).abs() <= SLIGHT * before {
        text.push(words.get("network_slight").to_owned());
    }
    let caution = match proposal.aim {
        Aim::Add if proposal.steps.iter().any(|step| !step.id.is_empty()) => None,
        Aim::Add => Some("network_anywhere"),
        Aim::Drop => Some("network_houses"),
    };
    text.extend(caution.map(|key| words.get(key).to_owned()));
    text
}

/// The first `most` steps, with the keys of phrases as headers.
pub fn steps(setup: &Setup, proposal: &Proposal, most: usize, words: &Words) -> Result<Table> {
    let has_ids = proposal.steps.iter().any(|step| !step.id.is_empty());
    let row = |(step, order): (&Step, usize)| {
        let (degrees, tract) = (setup.degrees(step.at.0)?, step.at.1);
        let mut row = vec![("network_order", Cell::count(order))];
        row.extend(has_ids.then(|| ("network_trap", Cell::text(&step.id))));
        row.extend([
            (
                "tract",
                Cell::text(tract.map_or(String::new(), |tract| setup.study.tracts[tract].label())),
            ),
            (
                "plan_position",
                Cell::text(format!("{:.5}, {:.5}", degrees.y, degrees.x)),
            ),
            ("network_after", Cell::text(words.rounded(step.doubt, 3))),
        ]);
        Ok(row)
    };
    let rows = proposal.steps.iter().zip(1..).take(most).map(row);
    Ok(Table::of_named(rows.collect::<Result<Vec<_>>>()?))
}

pub fn printed(setup: &Setup, proposal: &Proposal) -> Result<String> {
    let words = &setup.english;
    let table =
        steps(setup, proposal, MOST_PRINTED, words)?.aligned_under(|key| words.get(key).to_owned());
    let mut text = format!("{}\n\n{table}", sentences(proposal, words).join("\n"));
    if let more @ 1.. = proposal.steps.len().saturating_sub(MOST_PRINTED) {
        text += &format!("\nand {more} more, which --out writes to network.csv");
    }
    Ok(text)
}

pub fn record(proposal: &Proposal) -> Value {
    let [before, after, none] = proposal.doubts;
    let key = match proposal.aim {
        Aim::Add => "added",
        Aim::Drop => "dropped",
    };
    json!({
        key: proposal.steps.len(),
        "kept": proposal.kept.len(),
        "doubt": {"before": before, "after": after, "without_traps": none},
    })
}
