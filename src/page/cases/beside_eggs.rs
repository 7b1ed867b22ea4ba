//! The cases beside the eggs, for the pages that may be sent.

use geo_types::Coord;

use super::CaseViews;
use crate::domain::Register;
use crate::page::{Block, MapFigure};

impl<'a> CaseViews<'a> {
    /// The cases, and under them the eggs of the same weeks.
    pub fn charts(&self, register: &Register, height: u16) -> Vec<Block<'a>> {
        let charts = [
            Some(self.chart().of_height(height)),
            self.eggs_chart(register)
                .map(|own| own.of_height(height / 2)),
        ];
        charts
            .into_iter()
            .flatten()
            .map(Block::from)
            .chain([Block::Note(self.words.get("cases_withheld"))])
            .collect()
    }

    /// With a mark on the places that have the `most_eggs`.
    pub fn map_with(&self, most_eggs: Vec<Coord>) -> Option<MapFigure<'a>> {
        Some(self.map()?.dots("", "white", 10.0, most_eggs.clone()).dots(
            self.words.get("cases_most_eggs"),
            "#e8590c",
            7.0,
            most_eggs,
        ))
    }
}
