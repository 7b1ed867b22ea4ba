//! What a state needs to know of one town's counts.

use serde::{Deserialize, Serialize};

use super::change::{self, LEAST_JUMP};
use super::{Change, Indices, Overview, Verdict};
use crate::domain::{Catch, RECENT_WEEKS, Register, Week};

const WEEKS_KEPT: i64 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Trend {
    SharpFall,
    Falling,
    NoClearChange,
    Rising,
    SharpRise,
    /// Its last full round is long before the other towns'.
    Silent,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Digest {
    /// The last week of the last full round, and that round's indices.
    pub week: Week,
    pub latest: Indices,
    /// The latest weeks that have any readings.
    pub weeks: Vec<(Week, Indices)>,
    /// With the comparison that it rests on.
    pub trend: Option<(Trend, Change)>,
}

impl Trend {
    pub fn name(self) -> &'static str {
        [
            "sharp fall",
            "falling",
            "no clear change",
            "rising",
            "sharp rise",
            "silent",
        ][self as usize]
    }

    pub fn is_up(self) -> bool {
        matches!(self, Self::Rising | Self::SharpRise)
    }
}

impl Digest {
    /// The trend is of the last four weeks against the four before, unless the last round has doubled or halved
    /// against the four weeks before it and the trend does not say so.
    pub fn of(register: &Register, overview: &Overview, catch: Catch) -> Self {
        let ([first, last], latest) = (overview.round().weeks, overview.town.latest);
        let against_the_month_before = |first: Week| {
            let before = [first.after(-(RECENT_WEEKS as i64)), first.after(-1)];
            let pairs = change::pairs(register.between([first, last]), register.between(before));
            Change::of(&pairs, latest.traps, catch)
        };
        let month = against_the_month_before(last.after(1 - RECENT_WEEKS as i64));
        let jump = against_the_month_before(first).filter(|own| {
            own.verdict != Verdict::Alike
                && own.now.max(own.before) >= LEAST_JUMP * own.now.min(own.before)
                && month.is_none_or(|month| month.verdict != own.verdict)
        });
        let named = |change: Change| match (change.verdict, jump.is_some()) {
            (Verdict::Above, true) => (Trend::SharpRise, change),
            (Verdict::Above, false) => (Trend::Rising, change),
            (Verdict::Alike, _) => (Trend::NoClearChange, change),
            (Verdict::Below, false) => (Trend::Falling, change),
            (Verdict::Below, true) => (Trend::SharpFall, change),
        };
        let kept = register
            .weeks()
            .filter(|own| (0..WEEKS_KEPT).contains(&last.weeks_since(own[0].week)));
        Self {
            week: last,
            latest,
            weeks: kept.map(|own| (own[0].week, Indices::of(own))).collect(),
            trend: jump.or(month).map(named),
        }
    }

    /// The week that the `towns` have reached. One in ten may be ahead, so that a mistyped date silences no other.
    pub fn newest<'a>(towns: impl Iterator<Item = &'a Self>) -> Option<Week> {
        let mut weeks = Vec::from_iter(towns.map(|town| town.week));
        weeks.sort();
        weeks.get(9 * weeks.len() / 10).copied()
    }

    pub fn trend_by(&self, newest: Week) -> Option<Trend> {
        match newest.weeks_since(self.week) > RECENT_WEEKS as i64 {
            true => Some(Trend::Silent),
            false => self.trend.map(|own| own.0),
        }
    }
}
