//! What changed in a round, in plain words.

use crate::indices::{Change, Verdict};
use crate::page::areas::{AreaViews, may_name};
use crate::stats;
use crate::words::{Message, Words, phrase};

const NAMED: usize = 3;
const UNREAD_NAMED: usize = 5;

pub fn of_round(views: &AreaViews, words: &Words) -> Vec<String> {
    let (overview, areas) = (&views.results.overview, views.results.areas);
    let town = &overview.town;
    let mut read = vec![phrase!(
        "bulletin_read",
        traps = phrase!("n_traps", count = town.latest.traps),
        positive = town.latest.positive,
        eggs = Message::rounded(town.latest.eggs, 0)
    )];
    read.push(match town.unread {
        0 => phrase!("bulletin_all_read"),
        count => phrase!("bulletin_unread", count),
    });
    let missed = overview
        .areas
        .iter()
        .filter(|(_, own)| own.latest.traps == 0 && own.unread > 0);
    let missed = Vec::from_iter(
        missed
            .filter_map(|(&area, _)| Some(&areas[area? as usize]))
            .filter(|area| may_name(area)),
    );
    read.extend((!missed.is_empty()).then(|| {
        phrase!(
            "bulletin_areas_unread",
            names = Message::some_of(missed.iter().map(|area| &*area.name), UNREAD_NAMED)
        )
    }));
    read.extend(
        overview
            .round()
            .is_partial
            .then(|| phrase!("bulletin_partial")),
    );
    let joined =
        |parts: Vec<Message>| Vec::from_iter(parts.iter().map(|part| words.say(part))).join(" ");

    let compared = |change: Option<Change>, [above, alike, below]: [&'static str; 3]| {
        let Change {
            now,
            before,
            traps,
            verdict,
            ..
        } = change?;
        let key = match verdict {
            Verdict::Above => above,
            Verdict::Alike => alike,
            Verdict::Below => below,
        };
        let share = stats::ratio(now - before, before).filter(|_| verdict != Verdict::Alike);
        let size = share.map(|share| {
            phrase!(
                "bulletin_same_traps",
                traps,
                share = words.rounded(100.0 * share.abs(), 0)
            )
        });
        Some(joined([phrase!(key)].into_iter().chain(size).collect()))
    };
    let mut rising = Vec::from_iter(
        views
            .ranked
            .iter()
            .filter_map(|own| Some((own.area, own.standing.since_previous?))),
    );
    rising.retain(|(_, change)| change.verdict == Verdict::Above);
    rising.sort_by(|(_, a), (_, b)| (b.now - b.before).total_cmp(&(a.now - a.before)));
    let names = Message::some_of(rising.iter().map(|(area, _)| &*area.name), NAMED);
    let all = [
        compared(
            town.since_previous,
            ["bulletin_rose", "bulletin_steady", "bulletin_fell"],
        ),
        compared(
            town.since_last_year,
            [
                "bulletin_year_above",
                "bulletin_year_alike",
                "bulletin_year_below",
            ],
        ),
        (!rising.is_empty()).then(|| words.say(phrase!("bulletin_rising", names))),
        views.high_as_a_rule(),
        Some(joined(read)),
    ];
    all.into_iter().flatten().collect()
}
