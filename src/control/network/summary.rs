//! A proposal in words for the terminal and the page, and in numbers for `run.json`.

use serde_json::{Value, json};

use super::files::area_of;
use super::proposal::{Aim, Proposal, Step};
use crate::control::Setup;
use crate::error::Result;
use crate::output::sheet::{Cell, Table};
use crate::words::Words;
use crate::words::phrase;

const MOST_PRINTED: usize = 20;
/// A smaller relative change in the doubt's logarithm is worth no traps.
const SLIGHT: f64 = 0.01;
/// Nor are traps worth it that tell less than this share of what the average trap does.
const LEAST_WORTH: f64 = 0.5;

pub fn factor(doubt: f64, words: &Words) -> String {
    words.rounded(doubt, 2)
}

/// Whether the traps to add or to drop are worth it.
pub fn verdict(proposal: &Proposal, words: &Words) -> String {
    let (count, kept) = (proposal.steps.len(), proposal.kept.len());
    let now = kept + if proposal.aim == Aim::Drop { count } else { 0 };
    let (share, change) = (
        count as f64 / now as f64,
        (proposal.told(proposal.doubts[1]) - 1.0).abs(),
    );
    let [before, after, _] = proposal.doubts.map(f64::ln);
    let is_worth = (after - before).abs() > SLIGHT * before && change >= LEAST_WORTH * share;
    let (traps, told) = (words.percent(share), words.percent(change));
    words.say(match (proposal.aim, is_worth) {
        (Aim::Add, true) => phrase!("network_worth_adding", traps, told),
        (Aim::Add, false) => phrase!("network_not_worth_adding", traps),
        (Aim::Drop, true) => phrase!("network_worth_keeping", traps, told),
        (Aim::Drop, false) => phrase!("network_not_worth_keeping", traps),
    })
}

pub fn sentences(proposal: &Proposal, words: &Words) -> Vec<String> {
    let [before, after, none] = proposal.doubts.map(|doubt| factor(doubt, words));
    let (count, kept) = (proposal.steps.len(), proposal.kept.len());
    let (key, now) = match proposal.aim {
        Aim::Add => ("network_add", kept),
        Aim::Drop => ("network_drop", kept + count),
    };
    let mut text = vec![
        words.say(phrase!(key, count, now, before, after)),
        words.say(phrase!("network_doubt", none)),
    ];
    let caution = match proposal.aim {
        Aim::Add if proposal.has_ids() => None,
        Aim::Add => Some("network_anywhere"),
        Aim::Drop => Some("network_houses"),
    };
    text.extend(caution.map(|key| words.get(key)));
    text
}

/// The first `most` steps, with the keys of phrases as headers.
fn steps(setup: &Setup, proposal: &Proposal, most: usize, words: &Words) -> Result<Table> {
    let row = |(step, order): (&Step, usize)| {
        let (degrees, tract) = (setup.degrees(step.at.0)?, step.at.1);
        let mut row = vec![("network_order", Cell::count(order))];
        row.extend(proposal.has_ids().then(|| ("trap", Cell::text(&step.id))));
        row.extend(Cell::of_area(&area_of(setup, proposal, step)));
        row.extend([
            (
                "tract",
                Cell::text(tract.map_or(String::new(), |tract| setup.study.tracts[tract].label())),
            ),
            (
                "position",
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
    let table = steps(setup, proposal, MOST_PRINTED, words)?.aligned_under(|key| words.get(key));
    let mut text = format!(
        "{}\n{}\n\n{table}",
        verdict(proposal, words),
        sentences(proposal, words).join("\n")
    );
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
