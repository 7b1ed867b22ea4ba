//! The report's map and table of all tracts, and the picked one's series.

use geo::InteriorPoint;

use crate::error::Result;
use crate::field::Hotspot;
use crate::gis::{Crs, Projection};
use crate::output::columns::{Column, Placement, TractRow};
use crate::output::{Findings, Priorities, Style, SurveyPart};
use crate::page::document::Places;
use crate::page::visits::Visits;
use crate::page::{Block, Chart, Colour, Key, MapFigure, Mark, Row, Section, TableFigure, weekly};
use crate::stats;
use crate::words::{Words, phrase};

pub fn section<'a>(
    findings: &Findings<'a>,
    style: &Style,
    visits: &Visits<'a, '_>,
    priorities: Option<&Priorities>,
    parts: Vec<SurveyPart>,
) -> Result<(Section<'a>, Places)> {
    let (words, fit, count) = (&style.words, findings.fit, findings.tracts.len());
    let (capacities, mut order) = (
        visits.values(|tract| tract.capacity),
        Vec::from_iter(0..count),
    );
    order.sort_by(|&a, &b| {
        capacities[b]
            .unwrap_or(-1.0)
            .total_cmp(&capacities[a].unwrap_or(-1.0))
    });
    let mut map = MapFigure::of_parts(words.get("layer_capacity"), parts, findings.tracts);
    if let Some(tables) = &style.tables {
        let key = Key {
            title: style.capacity_unit(),
            scale: tables.capacity.clone(),
            rest: words.get("no_capacity"),
        };
        map = map.choropleth(words.get("capacity"), capacities, key);
    }
    let table = TableFigure {
        search: Some("search"),
        filter: Some(if priorities.is_some() {
            "only_hotspots"
        } else {
            "only_foci"
        }),
        ..TableFigure::new(rows(findings, visits, &order, words)?)
    };

    let (readings, weeks) = (findings.survey.readings_by_tract(count), &fit.series.weeks);
    let (is_withheld, has_values) = (
        &visits.is_withheld,
        Vec::from_iter((0..count).map(|tract| visits.fit(tract).is_some())),
    );
    let shown = weekly::shown(
        fit.tracts
            .iter()
            .filter(|tract| tract.capacity.is_some())
            .count(),
        weeks.len(),
    );
    let observed = weekly::series(count, shown.clone(), |tract, week| {
        let from = |week| readings[tract].partition_point(|reading| reading.week < week);
        stats::mean(
            readings[tract][from(week)..from(week + 1)]
                .iter()
                .map(|reading| reading.weekly_eggs()),
        )
        .filter(|_| !is_withheld[tract])
    });
    let modelled = weekly::series(count, shown.clone(), |tract, week| {
        fit.tract_week(tract, week)
            .map(|own| own.eggs)
            .filter(|_| has_values[tract])
    });
    let (axis, forecast) = weekly::axis(weeks, words);
    let marks = [
        forecast,
        Mark::of_picked("line", Colour::Blue, words.get("modelled"), "modelled"),
        Mark::of_picked("dots", Colour::Ink, words.get("observed"), "observed"),
    ];

    let mut about = vec![words.get("by_tract_about"), words.get("interval_note")];
    about.extend(findings.tracts_are_hexagons.then(|| words.get("hexagons")));
    about.extend(
        is_withheld
            .contains(&true)
            .then(|| words.get("small_tracts_about")),
    );
    let section = Section::new("tracts", words.get("layer_capacity"))
        .with_all([
            Block::Note(about.join(" ")),
            Block::Columns(vec![vec![map.into()], vec![table.into()]]),
            Block::Picked,
        ])
        .with(Chart::new(words.get("layer_key"), &axis, marks))
        .with_all((shown.start > 0).then(|| {
            Block::Note(words.say(phrase!("series_since", week = weeks[shown.start].week)))
        }));
    let listed = priorities
        .iter()
        .flat_map(|own| &own.tracts)
        .map(|tract| tract.index);
    let places = Places {
        names: findings
            .tracts
            .iter()
            .map(|tract| tract.label_with_area())
            .collect(),
        points: None,
        series: [("observed", observed), ("modelled", modelled)].into(),
        picked: listed
            .filter(|&tract| !is_withheld[tract])
            .chain(order)
            .next()
            .unwrap_or(0),
    };
    Ok((section, places))
}

fn rows(findings: &Findings, visits: &Visits, order: &[usize], words: &Words) -> Result<Vec<Row>> {
    let all = TractRow::all(findings.tracts, findings.grid, findings.fit);
    let is_shown = |column: &&Column| {
        column.placement != Placement::Nowhere
            && all.iter().any(|row| column.text(row, words).is_some())
    };
    let columns = Vec::from_iter(
        Column::of(&all)
            .filter(is_shown)
            .map(|column| (column, column.heading())),
    );
    let to_degrees = Projection::new(findings.crs, &Crs::wgs84()?);
    let row = |&index: &usize| {
        let (tract, fit) = (&findings.tracts[index], visits.fit(index));
        let mut row = Row::named("tract", tract.label());
        for (column, heading) in &columns {
            let is_hidden = fit.is_none() || column.tells_of_traps && visits.is_withheld[index];
            let text = column.text(&all[index], words).filter(|_| !is_hidden);
            row = match column.placement {
                Placement::IntervalEnd => row.note(text),
                placement if column.is_words() => row
                    .words(heading.clone(), text.unwrap_or_default())
                    .placed(placement),
                placement => row.figure(heading.clone(), text).placed(placement),
            };
        }
        let middle = tract
            .shape
            .interior_point()
            .and_then(|point| to_degrees.as_ref()?.apply(point.0));
        row = row
            .figure(
                "position",
                middle.map(|at| format!("{:.3}, {:.3}", at.y, at.x)),
            )
            .placed(Placement::Picked);
        row.place = Some(index);
        row.is_marked = fit.is_some_and(|fit| match fit.hotspot {
            Some(class) => class != Hotspot::None,
            None => fit.recent.is_some_and(|recent| recent.is_focus) && !visits.is_withheld[index],
        });
        row
    };
    Ok(order.iter().map(row).collect())
}
