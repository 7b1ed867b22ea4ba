//! The facts behind the section on where to go, with the counts by which a reader can check them.

use geo::{InteriorPoint, Intersects};
use serde_json::{Value, json};

use super::shapes;
use crate::domain::{RECENT_WEEKS, Reading};
use crate::field::{HOT_RATIO, Hotspot};
use crate::output::priorities::{PriorityTract, PriorityTrap};
use crate::output::{ColourScale, Findings, Priorities, Style};
use crate::stats;

/// `None` with a fixed pattern.
pub fn of(findings: &Findings, style: &Style) -> Option<Value> {
    let (survey, fit, words) = (findings.survey, findings.fit, &style.words);
    let priorities = Priorities::of(survey, fit)?;
    let first = survey.first_recent_week();
    let recent = first..(first + RECENT_WEEKS).min(survey.last_read_week() + 1);
    let mut readings = vec![Vec::new(); survey.traps.len()];
    for reading in survey.readings() {
        readings[reading.trap].push(reading);
    }
    let lately = |trap: usize| {
        let all = readings[trap].iter().copied();
        all.filter(|reading| recent.contains(&reading.week))
    };
    let last_read = |traps: &[usize]| {
        let weeks = traps.iter().filter_map(|&trap| readings[trap].last());
        let last = weeks.map(|reading| reading.week).max();
        last.map(|week| survey.week(week).to_string())
    };
    let area_eggs = mean_eggs(recent.clone().flat_map(|week| survey.readings_in(week)));
    let is_low_lately = |eggs: Option<f64>| eggs.is_some() && eggs <= area_eggs;
    let bounds = findings.gallery.thumbnail.bounds;
    let members = survey.traps_by_tract(findings.tracts.len());
    let panes = &findings.gallery.thumbnail.panes;
    let is_framed =
        |at: &_| panes.len() == 1 || panes.iter().any(|pane| pane.bounds.intersects(at));

    let tract = |listed: &PriorityTract| {
        let (tract, traps) = (&findings.tracts[listed.index], &members[listed.index]);
        let read = traps
            .iter()
            .filter_map(|&trap| Some((&survey.traps[trap].id, mean_eggs(lately(trap))?)));
        let hottest = read.clone().max_by(|a, b| a.1.total_cmp(&b.1));
        let eggs = mean_eggs(traps.iter().flat_map(|&trap| lately(trap)));
        // The middle of a rural tract may lie between the frames.
        let middle = tract.shape.interior_point().map(|point| point.0);
        let place = middle
            .filter(is_framed)
            .or_else(|| Some(survey.traps[*traps.first()?].position));
        json!({
            "index": listed.index,
            "label": tract.label(),
            "place": place.map(|place| shapes::on_page(place, bounds)),
            "reason": listed.reason,
            "ratio": listed.next.ratio.mean,
            "interval": listed.next.ratio.interval(),
            "hot_probability": listed.next.hot_probability,
            "eggs": eggs,
            "low_lately": is_low_lately(eggs),
            "traps_read": read.count(),
            "hottest": hottest.map(|(id, eggs)| json!({"id": id, "eggs": eggs})),
            "last_read": last_read(traps),
        })
    };
    let trap = |listed: &PriorityTrap| {
        let trap = &survey.traps[listed.index];
        let in_week = |week| mean_eggs(lately(listed.index).filter(|r| r.week == week));
        json!({
            "id": trap.id,
            "tract": trap.tract.map(|tract| findings.tracts[tract].label()),
            "place": shapes::on_page(trap.position, bounds),
            "ratio": listed.ratio,
            "eggs": recent.clone().map(in_week).collect::<Vec<_>>(),
            "low_lately": is_low_lately(mean_eggs(lately(listed.index))),
            "last_read": last_read(&[listed.index]),
        })
    };
    let area_in = |week| json!({"name": survey.week(week).to_string(), "eggs": mean_eggs(survey.readings_in(week))});
    let count = |class| {
        let tracts = fit.tracts.iter();
        tracts.filter(|tract| tract.hotspot == Some(class)).count()
    };
    let [first, last] = priorities.weeks;
    Some(json!({
        "weeks": [first.to_string(), last.to_string()],
        "days": [words.date(first.first_day()), words.date(last.span().last)],
        "tracts": priorities.tracts.iter().map(tract).collect::<Vec<_>>(),
        "traps": priorities.traps.iter().map(trap).collect::<Vec<_>>(),
        "recent": recent.clone().map(area_in).collect::<Vec<_>>(),
        "area_eggs": area_eggs,
        "hotspots": ([Hotspot::Lasting, Hotspot::New, Hotspot::Fading].map(count)),
        "hot_ratio": words.exact(HOT_RATIO),
        "threshold": fit.local.as_ref()?.threshold.map(|eggs| words.exact(eggs)),
        "ratio_classes": ColourScale::of_ratios().classes(words),
        "chance_classes": ColourScale::of_probabilities().classes(words),
    }))
}

/// As counted, so that a reader finds the same numbers in the laboratory's sheets.
fn mean_eggs<'a>(readings: impl IntoIterator<Item = &'a Reading>) -> Option<f64> {
    stats::mean(readings.into_iter().map(|reading| reading.counted_eggs))
}
