//! The report's section of cases.

use geo::InteriorPoint;

use crate::output::{Findings, Priorities};
use crate::page::areas::AreaViews;
use crate::page::cases::CaseViews;
use crate::page::{Block, Section};
use crate::words::Words;

pub fn section<'a>(
    findings: &Findings<'a>,
    priorities: Option<&Priorities>,
    is_withheld: &[bool],
    words: &'a Words,
) -> Option<Section<'a>> {
    let views = CaseViews {
        results: findings.risk?,
        words,
        may_be_sent: true,
    };
    let mut most_eggs = AreaViews::new(findings.by_area, words).highest();
    if most_eggs.is_empty() {
        let tracts = priorities
            .iter()
            .flat_map(|own| &own.tracts)
            .filter(|own| !is_withheld[own.index]);
        most_eggs.extend(
            tracts.filter_map(|own| Some(findings.tracts[own.index].shape.interior_point()?.0)),
        );
    }
    let ranking = views
        .map_with(most_eggs)
        .map(|map| Block::Columns(vec![vec![map.into()], vec![views.table().into()]]));
    let section = Section::new("cases", words.get("cases_title"))
        .with_all(views.sentences())
        .with_all(ranking);
    Some(
        section
            .with_all(views.charts(findings.by_area.register, 200))
            .with(Block::Note(views.trust().join(" "))),
    )
}
