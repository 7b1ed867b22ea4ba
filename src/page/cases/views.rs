//! The sentences, the map and the ranking of the cases. See `privacy.rs` for what a page that may be sent leaves out.

use geo::{BoundingRect, CoordsIter, InteriorPoint};
use geo_types::Coord;

use crate::domain::{RECENT_WEEKS, cases};
use crate::indices::Verdict;
use crate::output::RiskResults;
use crate::page::privacy::{self, FEWEST_CASES};
use crate::page::{Key, MapFigure, PinShape, Row, TableFigure};
use crate::risk::{Evidence, Expected, Zone};
use crate::stats;
use crate::words::{Message, Words, phrase};

const RANKED: usize = 10;
const NAMED: usize = 6;
const PIN_COLOUR: &str = "#1b1f27";

pub struct CaseViews<'a> {
    pub results: &'a RiskResults<'a>,
    pub words: &'a Words,
    pub may_be_sent: bool,
}

impl<'a> CaseViews<'a> {
    /// On a page that may be sent, even the forecast of a place with few cases would tell of them.
    fn may_show(&self, place: usize) -> bool {
        !self.may_be_sent || self.results.risk.places[place].recent_cases >= FEWEST_CASES
    }

    pub(super) fn label(&self, place: usize) -> String {
        self.results.cases.places[place].label_with_area()
    }

    pub(super) fn cases(&self, cases: f64) -> String {
        self.words
            .rounded(cases, usize::from(cases < 10.0 && cases.fract() != 0.0))
    }

    pub(super) fn with_band(&self, row: Row, own: Expected) -> Row {
        let [lower, upper] = [own.lower.floor(), own.upper.ceil()].map(|end| self.cases(end));
        row.figure("cases_expected", self.cases(own.cases))
            .note(lower)
            .note(upper)
    }

    /// Where the town stands, and what is expected.
    pub fn sentences(&self) -> Vec<String> {
        let (words, risk) = (self.words, &self.results.risk);
        let recent = cases::last(&risk.weeks, RECENT_WEEKS);
        let (first, last, reported) = (
            recent[0].week,
            recent[recent.len() - 1].week,
            risk.recent_cases(),
        );
        if self.may_be_sent && reported < FEWEST_CASES {
            return vec![words.say(phrase!("cases_few", first, last))];
        }
        let mut now = vec![phrase!(
            "cases_recent",
            cases = phrase!("n_cases", count = reported.round()),
            first,
            last
        )];
        match recent
            .iter()
            .map(|own| Some(own.expected? - own.reported))
            .sum::<Option<f64>>()
        {
            None => now.push(phrase!("cases_distrusted")),
            Some(late) => now.extend(
                (late >= FEWEST_CASES).then(|| phrase!("cases_to_come", count = late.round())),
            ),
        }
        let trend = risk.trend.map(|verdict| match verdict {
            Verdict::Above => phrase!("cases_rising"),
            Verdict::Alike => phrase!("cases_steady"),
            Verdict::Below => phrase!("cases_falling"),
        });
        let zone = risk.zone.map(|zone| match zone {
            Zone::Usual => phrase!("cases_usual"),
            Zone::Raised => phrase!("cases_raised"),
            Zone::Above => phrase!("cases_above"),
        });
        let ([first, last], total) = (risk.next_weeks, risk.total);
        let [count, lower, upper] = [total.cases, total.lower, total.upper]
            .map(|cases| Message::rounded(stats::significant(cases, 3), 0));
        let mut next = vec![phrase!("cases_forecast", first, last, count, lower, upper)];
        next.extend(risk.rests_on_priors.then(|| phrase!("cases_priors")));
        let mut risen = Vec::from_iter(
            self.results
                .indices()
                .filter(|&place| risk.places[place].has_risen && self.may_show(place)),
        );
        risen.sort_by(|&a, &b| {
            risk.places[b]
                .next
                .cases
                .total_cmp(&risk.places[a].next.cases)
        });
        let names = Message::some_of(risen.iter().map(|&place| self.label(place)), NAMED);
        let risen = Vec::from_iter((!risen.is_empty()).then(|| phrase!("cases_risen_in", names)));
        let paragraphs = [now, trend.into_iter().chain(zone).collect(), next, risen]
            .into_iter()
            .filter(|own| !own.is_empty());
        paragraphs
            .map(|parts| Vec::from_iter(parts.iter().map(|part| words.say(part))).join(" "))
            .collect()
    }

    /// How far to trust the forecast, and what went into it.
    pub fn trust(&self) -> Vec<String> {
        let (words, risk) = (self.words, &self.results.risk);
        let mut all = vec![words.get("cases_method")];
        all.extend(
            risk.typical_factor.map(|factor| {
                words.say(phrase!("cases_error", factor = Message::rounded(factor, 1)))
            }),
        );
        let of_term = |evidence, [untested, no_help, helped]: [&str; 3]| match evidence {
            Evidence::NoData => None,
            Evidence::Untested => Some(words.get(untested)),
            Evidence::NoHelp => Some(words.get(no_help)),
            Evidence::Helped => Some(words.get(helped)),
        };
        all.extend(of_term(
            risk.weather,
            [
                "cases_weather_untested",
                "cases_weather_no_help",
                "cases_weather_helped",
            ],
        ));
        all.extend(of_term(
            risk.eggs,
            [
                "cases_traps_untested",
                "cases_traps_no_help",
                "cases_traps_helped",
            ],
        ));
        all.extend(
            self.results
                .cases
                .people
                .is_none()
                .then(|| words.get("cases_no_people")),
        );
        all
    }

    /// The places with the most cases expected.
    pub fn ranked(&self) -> Vec<usize> {
        let risk = &self.results.risk;
        let mut places =
            Vec::from_iter(self.results.indices().filter(|&place| self.may_show(place)));
        places.sort_by(|&a, &b| {
            risk.places[b]
                .next
                .cases
                .total_cmp(&risk.places[a].next.cases)
        });
        places.truncate(RANKED);
        places
    }

    pub(super) fn middle(&self, place: usize) -> Option<Coord> {
        Some(self.results.cases.places[place].shape.interior_point()?.0)
    }

    /// `None` where no place has a shape.
    pub(super) fn empty_map(&self, title: &str) -> Option<MapFigure<'a>> {
        let places = &self.results.cases.places;
        let boxes = places
            .iter()
            .filter_map(|place| place.shape.bounding_rect());
        let corners = Vec::from_iter(boxes.flat_map(|bounds| Vec::from_iter(bounds.coords_iter())));
        // A page that has other tracts draws the areas from its backdrop.
        let tracts: &[_] = if self.may_be_sent && self.results.cases.are_areas {
            &[]
        } else {
            places
        };
        (!corners.is_empty()).then(|| MapFigure::new(self.words.get(title), corners, tracts))
    }

    /// Of the forecast, with a number on each ranked place.
    pub fn map(&self) -> Option<MapFigure<'a>> {
        let (words, results, ranked) = (self.words, self.results, self.ranked());
        let key = |keys: [&str; 2]| Key {
            title: words.get(keys[usize::from(results.cases.people.is_some())]),
            scale: results.scale(),
            rest: if self.may_be_sent {
                words.get("cases_under_five")
            } else {
                String::new()
            },
        };
        let rates = |cases: &dyn Fn(usize) -> f64| {
            Vec::from_iter(results.indices().map(|place| {
                results
                    .rate(place, cases(place))
                    .filter(|_| self.may_show(place))
            }))
        };
        let (next, next_key) = (
            rates(&|place| results.risk.places[place].next.cases),
            key(["cases_next", "cases_next_incidence"]),
        );
        let map = self
            .empty_map("cases_where")
            .filter(|_| !ranked.is_empty())?;
        let mut map = match self.may_be_sent {
            true => {
                let labels = next_key
                    .scale
                    .classes(words)
                    .into_iter()
                    .map(|class| class.label)
                    .collect();
                map.classes(String::new(), next, next_key, labels)
            }
            false => map
                .choropleth(words.get("cases_expected"), next, next_key)
                .choropleth(
                    words.get("cases_last"),
                    rates(&|place| results.risk.places[place].recent_cases),
                    key(["cases_last", "cases_last_incidence"]),
                ),
        };
        map.opens_on_pins = true;
        let pins = ranked
            .into_iter()
            .zip(1..)
            .filter_map(|(place, number): (_, u8)| Some((self.middle(place)?, number.to_string())));
        Some(map.pins(PinShape::Round, PIN_COLOUR, pins))
    }

    pub fn table(&self) -> TableFigure {
        let (risk, ranked) = (&self.results.risk, self.ranked());
        let counts = Vec::from_iter(ranked.iter().map(|&place| risk.places[place].recent_cases));
        let may_show = privacy::shown_counts(&counts, risk.recent_cases());
        let row = |(rank, place): (usize, usize)| {
            let own = &risk.places[place];
            let mut row = Row::named("cases_place", self.label(place))
                .note(own.has_risen.then(|| self.words.get("cases_risen")));
            (row.at, row.pin) = (
                self.middle(place),
                Some(((rank + 1).to_string(), PinShape::Round, PIN_COLOUR)),
            );
            let row = row.figure(
                "cases_last",
                (!self.may_be_sent || may_show[rank]).then(|| self.cases(own.recent_cases)),
            );
            let row = self.with_band(row, own.next);
            match self.results.cases.people {
                Some(_) => row.figure(
                    "cases_per",
                    self.results
                        .incidence(place, own.next.cases)
                        .map(|rate| self.words.number(rate)),
                ),
                None => row,
            }
        };
        TableFigure::new(ranked.iter().copied().enumerate().map(row))
    }
}
