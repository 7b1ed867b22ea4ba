//! The towns of a state: those to call, their map, and the table of all.

use std::collections::HashMap;

use geo_types::{Coord, Rect};

use crate::domain::bounds_of;
use crate::indices::{Digest, Indices, Trend};
use crate::output::columns::Placement::{self, Always, Picked, Wide};
use crate::output::{CaseDigest, Region, SurveyPart, TownResult, TownStatus};
use crate::page::areas::star;
use crate::page::privacy::{FEWEST_CASES, FEWEST_TRAPS};
use crate::page::{Key, MapFigure, PinShape, Row, TableFigure};
use crate::words::Words;

const CALLS: usize = 10;
const CURVE_WEEKS: i64 = 26;
const PIN_COLOUR: &str = "#1b1f27";

pub struct TownViews<'a> {
    pub region: &'a Region,
    pub words: &'a Words,
    pub decimals: usize,
    /// Indices of the towns: all from the most urgent down, and the first of those.
    pub order: Vec<usize>,
    pub to_call: Vec<usize>,
    /// How many towns have each name.
    namesakes: HashMap<&'a str, usize>,
}

impl<'a> TownViews<'a> {
    pub fn new(region: &'a Region, words: &'a Words) -> Self {
        let mut namesakes = HashMap::new();
        region
            .towns
            .iter()
            .for_each(|own| *namesakes.entry(own.town.label()).or_default() += 1);
        let decimals = 1 + usize::from(region.indices(&region.towns).idv() < Some(1.0));
        let mut views = Self {
            region,
            words,
            decimals,
            order: Vec::new(),
            to_call: Vec::new(),
            namesakes,
        };
        let ranks = |size: &dyn Fn(&TownResult) -> Option<f64>| {
            let mut all = Vec::from_iter(
                region
                    .towns
                    .iter()
                    .zip(0..)
                    .filter_map(|(own, town)| Some((size(own)?, town))),
            );
            all.sort_by(|a, b| b.0.total_cmp(&a.0));
            HashMap::<usize, usize>::from_iter(all.into_iter().map(|own| own.1).zip(0..))
        };
        // By the least rise that the counts support, so that a wild figure from a few traps does not lead.
        let by_eggs = ranks(&|own| {
            views
                .counts(own)?
                .trend
                .filter(|own| own.0.is_up())
                .map(|(_, own)| own.now - own.before - own.margin)
        });
        let by_cases = ranks(&|own| {
            Self::cases(own)
                .filter(|own| own.has_risen)
                .map(|own| own.next.cases)
        });
        let by_level = ranks(&|own| views.counts(own)?.latest.idv());
        // The two lists take turns, so that neither signal crowds out the other's worst towns.
        let urgency = |town: &usize| {
            let [cases, eggs, level] = [&by_cases, &by_eggs, &by_level]
                .map(|own| own.get(town).copied().unwrap_or(usize::MAX));
            (cases.min(eggs), cases, level)
        };
        let mut order = Vec::from_iter(0..region.towns.len());
        order.sort_by_key(urgency);
        views.to_call = order
            .iter()
            .copied()
            .take_while(|town| urgency(town).0 < usize::MAX)
            .take(CALLS)
            .collect();
        Self { order, ..views }
    }

    /// Unless they are old, or of so few traps that they would tell of single homes.
    pub fn counts<'b>(&self, town: &'b TownResult) -> Option<&'b Digest> {
        self.region
            .current(town)
            .filter(|own| own.latest.traps >= FEWEST_TRAPS)
    }

    fn cases(town: &TownResult) -> Option<CaseDigest> {
        town.cases.filter(|own| own.recent >= FEWEST_CASES)
    }

    pub fn name(&self, own: &TownResult) -> String {
        match (own.town.label(), &own.town.code) {
            (name, Some(code)) if self.namesakes[name] > 1 => format!("{name} ({code})"),
            (name, _) => name.to_owned(),
        }
    }

    pub fn idv(&self, indices: Indices) -> Option<String> {
        Some(self.words.rounded(indices.idv()?, self.decimals) + star(indices))
    }

    fn trend(&self, own: &TownResult) -> String {
        self.words.get(
            match (
                own.status,
                self.region
                    .trend(own)
                    .filter(|&trend| trend == Trend::Silent || self.counts(own).is_some()),
            ) {
                (TownStatus::Failed, _) => "towns_unreadable",
                (_, Some(Trend::SharpRise)) => "towns_sharp_rise",
                (_, Some(Trend::Rising)) => "trend_above",
                (_, Some(Trend::NoClearChange)) => "trend_alike",
                (_, Some(Trend::Falling)) => "trend_below",
                (_, Some(Trend::SharpFall)) => "towns_sharp_fall",
                (_, Some(Trend::Silent)) => "towns_silent",
                (_, None) => "towns_no_trend",
            },
        )
    }

    fn named(&self, own: &TownResult) -> Row {
        Row::named("towns_town", self.name(own)).link(
            own.counts
                .as_ref()
                .map(|_| format!("{}/bulletin.html", own.folder)),
        )
    }

    /// The level and its curve go to the `placement`, and the change always shows.
    fn with_eggs(&self, row: Row, own: &TownResult, placement: Placement) -> Row {
        let counts = self.counts(own);
        let of_week = |ago: i64| {
            let found = counts?.weeks.iter().find(|own| {
                self.region
                    .week
                    .is_some_and(|last| last.weeks_since(own.0) == ago)
            });
            found.filter(|own| own.1.traps >= FEWEST_TRAPS)?.1.idv()
        };
        let row = row
            .figure("index_idv", counts.and_then(|own| self.idv(own.latest)))
            .curve(&Vec::from_iter((0..CURVE_WEEKS).rev().map(of_week)))
            .placed(placement);
        let signed = |share: f64| {
            format!(
                "{}{}%",
                if share > 0.0 { "+" } else { "" },
                self.words.rounded(100.0 * share, 0)
            )
        };
        let [change, low, high] = [0, 1, 2].map(|end| {
            counts
                .and(self.region.change(own))
                .map(|own| signed(own[end]))
        });
        row.figure("towns_change", change).note(low).note(high)
    }

    fn with_cases(&self, row: Row, own: &TownResult) -> Row {
        let [expected, low, high] = [0, 1, 2].map(|end| {
            Self::cases(own).map(|CaseDigest { next, .. }| {
                self.words
                    .rounded([next.cases, next.lower.floor(), next.upper.ceil()][end], 0)
            })
        });
        row.figure("towns_cases", expected).note(low).note(high)
    }

    /// Why a town is to be called; empty if it is not.
    fn reason(&self, own: &TownResult) -> String {
        let eggs = self
            .counts(own)
            .and_then(|own| own.trend)
            .is_some_and(|own| own.0.is_up());
        match (eggs, Self::cases(own).is_some_and(|own| own.has_risen)) {
            (true, true) => self.words.get("towns_both_rise"),
            (true, false) => self.words.get("towns_eggs_rise"),
            (false, true) => self.words.get("towns_cases_rise"),
            (false, false) => String::new(),
        }
    }

    pub fn calls(&self) -> TableFigure {
        let row = |(&town, number): (&usize, u8)| {
            let own = &self.region.towns[town];
            let placement = if self.region.has_cases() {
                Wide
            } else {
                Always
            };
            let mut row = self.with_eggs(self.named(own).note(self.reason(own)), own, placement);
            (row.at, row.pin) = (
                own.town.middle,
                Some((number.to_string(), PinShape::Round, PIN_COLOUR)),
            );
            if self.region.has_cases() {
                self.with_cases(row, own)
            } else {
                row
            }
        };
        TableFigure::new(self.to_call.iter().zip(1..).map(row))
    }

    pub fn map(&self) -> Option<MapFigure<'a>> {
        let (region, words) = (self.region, self.words);
        let bounds = bounds_of(region.places.iter().map(|own| &own.shape))?;
        let margin = Coord::from((bounds.width(), bounds.height())) / 50.0;
        let part = SurveyPart::empty(Rect::new(bounds.min() - margin, bounds.max() + margin));
        let values = |of: &dyn Fn(&Digest) -> Option<f64>| {
            Vec::from_iter(region.towns.iter().map(|own| of(self.counts(own)?)))
        };
        let key = |title: &str, scale| Key {
            title: words.get(title),
            scale,
            rest: words.get("towns_no_trend"),
        };
        let trends = values(&|own| Some(Region::class_of(own.trend?.0)? as f64));
        let pins = self
            .to_call
            .iter()
            .zip(1..)
            .filter_map(|(&town, number): (_, u8)| {
                Some((region.towns[town].town.middle?, number.to_string()))
            });
        let map = MapFigure::of_parts(words.get("towns_to_call"), vec![part], &region.places)
            .classes(
                words.get("trend"),
                trends,
                key("towns_eggs_trend", Region::trend_scale()),
                Region::trend_labels(words).into(),
            )
            .choropleth(
                words.get("index_idv"),
                values(&|own| own.latest.idv()),
                key("idv", region.idv_scale()),
            );
        Some(map.pins(PinShape::Round, PIN_COLOUR, pins))
    }

    pub fn table(&self) -> TableFigure {
        let (words, has_cases) = (self.words, self.region.has_cases());
        let has_groups = self.region.towns.iter().any(|own| own.town.group.is_some());
        let row = |&town: &usize| {
            let own = &self.region.towns[town];
            let (mut row, latest) = (self.named(own), self.counts(own).map(|own| own.latest));
            if has_groups {
                row = row
                    .words("towns_group", own.town.group.clone().unwrap_or_default())
                    .placed(Wide);
            }
            row = self
                .with_eggs(row, own, Always)
                .words("trend", self.trend(own))
                .placed(Wide);
            if has_cases {
                row = self.with_cases(row, own).placed(Wide);
            }
            row = row
                .figure("traps", latest.map(|own| words.say(own.traps)))
                .placed(Wide)
                .figure(
                    "index_ipo",
                    latest
                        .and_then(Indices::ipo)
                        .map(|own| words.rounded(own, 0) + "%"),
                )
                .placed(Wide)
                .figure(
                    "index_ido",
                    latest
                        .and_then(Indices::ido)
                        .map(|own| words.rounded(own, self.decimals)),
                )
                .placed(Picked)
                .figure("week", own.counts.as_ref().map(|own| words.say(own.week)))
                .placed(Picked);
            (row.place, row.is_marked) = (Some(town), !self.reason(own).is_empty());
            row
        };
        TableFigure {
            search: Some("towns_find"),
            filter: Some("towns_only_rising"),
            group: has_groups.then_some(1),
            ..TableFigure::new(self.order.iter().map(row))
        }
    }
}
