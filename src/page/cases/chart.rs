//! The town's cases week by week.

use super::CaseViews;
use crate::domain::cases::last;
use crate::domain::{RECENT_WEEKS, Register, Week};
use crate::indices::Indices;
use crate::page::privacy::{self, FEWEST_CASES};
use crate::page::{Axis, Chart, Colour, Mark};
use crate::risk::WeekRisk;
use crate::words::capitalised;

const WEEKS_SHOWN: usize = 56;

impl CaseViews<'_> {
    pub(super) fn weeks_shown(&self) -> &[WeekRisk] {
        last(&self.results.risk.weeks, WEEKS_SHOWN)
    }

    fn all_weeks(&self) -> Vec<Week> {
        self.weeks_shown()[0]
            .week
            .through(self.results.risk.next_weeks[1])
    }

    pub(super) fn axis(&self) -> Axis {
        let next = self.results.risk.next_weeks[0];
        Axis::of_weeks(
            self.all_weeks()
                .into_iter()
                .map(|week| (week, week >= next)),
            self.words,
        )
    }

    pub fn chart(&self) -> Chart {
        let (words, weeks, total) = (self.words, self.weeks_shown(), self.results.risk.total);
        let counts = Vec::from_iter(weeks.iter().map(|own| own.reported));
        // The page gives the sum of the last weeks too.
        let (earlier, recent) = counts.split_at(counts.len().saturating_sub(RECENT_WEEKS));
        let may_show = [
            privacy::shown_counts(earlier, 0.0),
            privacy::shown_counts(recent, recent.iter().sum()),
        ]
        .concat();
        let is_shown = |index: usize| !self.may_be_sent || may_show[index];
        let series = |kind, colour, key: &str, value: &dyn Fn(&WeekRisk) -> Option<f64>| {
            let values = weeks
                .iter()
                .enumerate()
                .map(|(index, own)| value(own).filter(|_| is_shown(index)));
            Mark::series(kind, colour, words.get(key), values)
        };
        // A quartile of a few years may be one year's count.
        let quartiles = |own: &WeekRisk| {
            own.channel.unwrap_or([f64::NAN; 3]).map(|cases| {
                if self.may_be_sent && cases < FEWEST_CASES {
                    0.0
                } else {
                    cases
                }
            })
        };
        let channel = || {
            weeks
                .iter()
                .zip(0..)
                .map(|(own, x)| (f64::from(x), quartiles(own)))
        };
        let ahead = || (weeks.len()..weeks.len() + RECENT_WEEKS).map(|x| x as f64);
        let [mean, lower, upper] =
            [total.cases, total.lower, total.upper].map(|cases| cases / RECENT_WEEKS as f64);
        let mut marks = vec![
            Mark::new(
                "band",
                Colour::Green,
                words.get("cases_channel"),
                channel().map(|(x, [low, _, high])| [x, low, high]),
            ),
            series("bars", Colour::Pink, "cases_with_late", &|own| {
                own.expected
                    .filter(|all| all - own.reported >= 0.5)
                    .map(f64::round)
            }),
            series("bars", Colour::Purple, "cases_reported", &|own| {
                own.expected.map(|_| own.reported)
            }),
            series("bars", Colour::Grey, "cases_incomplete", &|own| {
                own.expected.is_none().then_some(own.reported)
            }),
        ];
        if !self.may_be_sent || self.results.risk.recent_cases() >= FEWEST_CASES {
            marks.push(Mark::new(
                "band",
                Colour::Purple,
                "",
                ahead().map(|x| [x, lower, upper]),
            ));
            marks.push(
                Mark::new(
                    "line",
                    Colour::Purple,
                    capitalised(&words.get("forecast")),
                    ahead().map(|x| [x, mean]),
                )
                .dashed(),
            );
        }
        Chart::new(words.get("cases_by_week"), &self.axis(), marks)
    }

    /// In the same weeks as [`Self::chart`]. `None` if no trap was read in them.
    pub fn eggs_chart(&self, register: &Register) -> Option<Chart> {
        let eggs = Vec::from_iter(
            self.all_weeks()
                .into_iter()
                .map(|week| Indices::of(register.between([week; 2])).idv()),
        );
        eggs.iter().find_map(|own| *own)?;
        Some(Chart::new(
            self.words.get("idv"),
            &self.axis(),
            [Mark::series("bars", Colour::Orange, "", eggs)],
        ))
    }
}
