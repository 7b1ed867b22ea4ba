//! The areas' maps and rankings, for pages that may be sent.

use geo::{BoundingRect, CoordsIter, InteriorPoint};
use geo_types::Coord;

use super::privacy::{self, FEWEST_TRAPS};
use super::{Block, Key, MapFigure, PinShape, Row, TableFigure};
use crate::domain::{Area, Week};
use crate::indices::{Change, Indices, Standing, Verdict};
use crate::output::columns::Placement::Wide;
use crate::output::{AreaResults, ColourScale};
use crate::stats::LogNormal;
use crate::words::{Message, ToMessage, Words, phrase};

/// So many areas have a number on the map.
pub const NUMBERED: usize = 10;
const PIN_COLOUR: &str = "#1b1f27";
const NAMED_IN_A_SENTENCE: usize = 6;

pub struct AreaViews<'a> {
    pub results: &'a AreaResults<'a>,
    words: &'a Words,
    /// Those whose figures may be shown, the most eggs per trap first.
    pub ranked: Vec<Ranked<'a>>,
}

pub struct Ranked<'a> {
    index: usize,
    pub area: &'a Area,
    pub standing: &'a Standing,
}

/// "2024-W07", or the first and the last week of a longer round.
pub fn round_name([first, last]: [Week; 2]) -> Message {
    if first == last {
        first.to_message()
    } else {
        phrase!("span", first, last)
    }
}

/// Marks a figure that rests on a suspect count.
pub fn star(indices: Indices) -> &'static str {
    if indices.suspect > 0 { "*" } else { "" }
}

pub fn arrow(change: Option<Change>) -> &'static str {
    match change.map(|change| change.verdict) {
        Some(Verdict::Above) => "▲ ",
        Some(Verdict::Below) => "▼ ",
        _ => "",
    }
}

/// Whether a page may say that the area has traps.
pub fn may_name(area: &Area) -> bool {
    !area.is_unknown && (area.is_approximate || !privacy::is_small(&area.outline))
}

fn may_show(area: &Area, traps: usize) -> bool {
    traps >= FEWEST_TRAPS && may_name(area)
}

fn middle(area: &Area) -> Option<Coord> {
    Some(area.outline.interior_point()?.0)
}

impl<'a> AreaViews<'a> {
    pub fn new(results: &'a AreaResults<'a>, words: &'a Words) -> Self {
        let ranked = |(index, standing): (&Option<u32>, &'a Standing)| {
            let index = (*index)? as usize;
            let area = &results.areas[index];
            may_show(area, standing.latest.traps).then_some(Ranked {
                index,
                area,
                standing,
            })
        };
        let mut ranked = Vec::from_iter(results.overview.areas.iter().filter_map(ranked));
        // A likely mistake must not put its area at the top.
        let eggs = |own: &Ranked| {
            let entries = || {
                results
                    .register
                    .between(results.overview.round().weeks)
                    .iter()
            };
            match own.standing.latest.suspect {
                0 => own.standing.latest,
                _ => Indices::of(
                    entries()
                        .filter(|entry| entry.area == Some(own.index as u32) && !entry.is_slip),
                ),
            }
        };
        ranked
            .sort_by_cached_key(|own| std::cmp::Reverse(eggs(own).idv().unwrap_or(0.0).to_bits()));
        Self {
            results,
            words,
            ranked,
        }
    }

    /// `values` are by index of area, the greatest first. `None` if no area has an outline.
    fn map(
        &self,
        title: String,
        values: &[(usize, f64)],
        scale: ColourScale,
    ) -> Option<MapFigure<'a>> {
        let areas = self.results.areas;
        let surveyed = self.results.overview.areas.keys().flatten();
        let boxes = surveyed.filter_map(|&area| areas[area as usize].outline.bounding_rect());
        let corners = Vec::from_iter(boxes.flat_map(|bounds| Vec::from_iter(bounds.coords_iter())));
        let mut by_area = vec![None; areas.len()];
        values
            .iter()
            .for_each(|&(area, value)| by_area[area] = Some(value));
        let first = values.iter().take(NUMBERED).zip(1..);
        let pins = first.filter_map(|(&(area, _), number): (_, u8)| {
            Some((middle(&areas[area])?, number.to_string()))
        });
        let key = Key {
            title: title.clone(),
            scale,
            rest: self.words.get("areas_not_shown"),
        };
        (!corners.is_empty()).then(|| {
            MapFigure::new(title, corners, &[])
                .choropleth(String::new(), by_area, key)
                .pins(PinShape::Round, PIN_COLOUR, pins)
        })
    }

    pub fn counted_map(&self) -> Option<MapFigure<'a>> {
        let values = Vec::from_iter(
            self.ranked
                .iter()
                .filter_map(|own| Some((own.index, own.standing.latest.idv()?))),
        );
        self.map(self.words.get("idv"), &values, self.results.scale.clone())
    }

    /// The middles of the areas with the most eggs.
    pub fn highest(&self) -> Vec<Coord> {
        self.ranked
            .iter()
            .take(NUMBERED)
            .filter_map(|own| middle(own.area))
            .collect()
    }

    /// `rank` counts from 0.
    fn row(&self, area: &Area, rank: usize) -> Row {
        let mut row = Row::named("area", &*area.name);
        row.at = middle(area);
        row.pin = Some((
            (rank + 1).to_string(),
            PinShape::Round,
            if rank < NUMBERED {
                PIN_COLOUR
            } else {
                "#8a919e"
            },
        ));
        row
    }

    /// `None` for too few traps.
    fn idv(&self, indices: Indices) -> Option<String> {
        let eggs = indices.idv().filter(|_| indices.traps >= FEWEST_TRAPS)?;
        Some(self.words.rounded(eggs, self.decimals()) + star(indices))
    }

    /// Of a mean count. Traps for adults catch about one in two weeks.
    pub fn decimals(&self) -> usize {
        if self.words.is_for_adults { 2 } else { 1 }
    }

    fn above(&self, own: &Standing) -> String {
        self.words.say(phrase!(
            "areas_rounds",
            above = own.rounds_above,
            rounds = own.rounds
        ))
    }

    /// The areas with a number on the map.
    pub fn short_table(&self) -> TableFigure {
        let row = |(rank, own): (usize, &Ranked)| {
            (self
                .row(own.area, rank)
                .figure("traps", self.words.say(own.standing.latest.traps)))
            .placed(Wide)
            .figure(
                "index_idv",
                self.idv(own.standing.latest)
                    .map(|eggs| arrow(own.standing.since_previous).to_owned() + &eggs),
            )
            .figure("areas_above", self.above(own.standing))
        };
        TableFigure::new(self.ranked.iter().enumerate().take(NUMBERED).map(row))
    }

    pub fn full_table(&self, ranks: std::ops::Range<usize>) -> TableFigure {
        let words = self.words;
        let row = |(rank, own): (usize, &Ranked)| {
            let (standing, latest) = (own.standing, own.standing.latest);
            let mut row = (self
                .row(own.area, rank)
                .figure("traps", words.say(latest.traps)))
            .figure("eggs", words.rounded(latest.eggs, 0))
            .placed(Wide)
            .figure(
                "index_ipo",
                latest.ipo().map(|share| words.rounded(share, 0) + "%"),
            )
            .figure(
                "index_ido",
                latest
                    .ido()
                    .map(|eggs| words.rounded(eggs, self.decimals())),
            )
            .placed(Wide)
            .figure(
                "index_idv",
                self.idv(latest)
                    .map(|eggs| arrow(standing.since_previous).to_owned() + &eggs),
            )
            .figure("areas_previous", self.idv(standing.previous))
            .placed(Wide);
            if self.results.overview.last_year.is_some() {
                row = row
                    .figure("areas_last_year", self.idv(standing.last_year))
                    .placed(Wide);
            }
            row.at = None;
            row.figure("areas_above", self.above(standing)).placed(Wide)
        };
        TableFigure {
            is_compact: true,
            ..TableFigure::new(
                self.ranked
                    .iter()
                    .enumerate()
                    .take(ranks.end)
                    .skip(ranks.start)
                    .map(row),
            )
        }
    }

    /// The sentence that names the areas that are above the town round after round.
    pub fn high_as_a_rule(&self) -> Option<String> {
        let all = self
            .results
            .overview
            .areas
            .iter()
            .filter_map(|(&area, own)| {
                Some((
                    own.high_as_a_rule()?,
                    &self.results.areas[area? as usize],
                    own,
                ))
            });
        let mut high = Vec::from_iter(
            all.filter(|(_, area, own)| may_show(area, own.latest.traps + own.unread)),
        );
        high.sort_by(|a, b| a.0.total_cmp(&b.0));
        let named = high
            .iter()
            .map(|(_, area, own)| format!("{} ({})", area.name, self.above(own)));
        (!high.is_empty()).then(|| {
            self.words.say(phrase!(
                "areas_high",
                names = Message::some_of(named, NAMED_IN_A_SENTENCE)
            ))
        })
    }

    /// The areas whose forecast may be shown, the highest first, each with its traps being read.
    pub fn expected(&self) -> Vec<(usize, usize, LogNormal)> {
        let all = self
            .results
            .forecast
            .iter()
            .flat_map(|own| own.areas.iter().enumerate());
        let mut expected = Vec::from_iter(
            all.filter_map(|(area, next)| next.map(|(traps, ratio)| (area, traps, ratio))),
        );
        expected.retain(|&(area, traps, _)| may_show(&self.results.areas[area], traps));
        expected.sort_by(|a, b| b.2.mean.total_cmp(&a.2.mean));
        expected
    }

    pub fn expected_table(&self, rows: usize) -> TableFigure {
        let words = self.words;
        let row = |(rank, &(area, traps, ratio)): (usize, &(usize, usize, LogNormal))| {
            let [low, high] = ratio.interval();
            let verdict = match (low > 1.0, ratio.mean > 1.0) {
                (true, _) => "why_above",
                (_, true) => "why_unsure",
                _ => "why_ordinary",
            };
            (self
                .row(&self.results.areas[area], rank)
                .note(words.get(verdict)))
            .figure("next_ratio", words.rounded(ratio.mean, 1) + "×")
            .note(words.rounded(low, 1))
            .note(words.rounded(high, 1))
            .figure("traps", words.say(traps))
        };
        TableFigure::new(self.expected().iter().enumerate().take(rows).map(row))
    }

    pub fn expected_map(&self) -> Option<MapFigure<'a>> {
        let values = Vec::from_iter(
            self.expected()
                .into_iter()
                .map(|(area, _, ratio)| (area, ratio.mean)),
        );
        self.map(
            self.words.get("next_ratio_unit"),
            &values,
            ColourScale::of_ratios(),
        )
    }

    /// What a reader must know of the outlines and the marks.
    pub fn notes(&self) -> Block<'a> {
        let drawn = |area: &Area| area.is_approximate && !area.outline.0.is_empty();
        let mut notes = vec![self.words.get("areas_about")];
        notes.extend(
            self.results
                .areas
                .iter()
                .any(drawn)
                .then(|| self.words.get("areas_approximate")),
        );
        Block::Note(notes.join(" "))
    }
}
