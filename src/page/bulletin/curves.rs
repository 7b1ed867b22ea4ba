//! The town's indices through the year of the bulletin's round, beside the year before.

use crate::indices::{Indices, Overview};
use crate::page::{Axis, Chart, Colour, Mark};
use crate::words::Words;

/// The line breaks between rounds that are further apart.
const LONGEST_GAP_WEEKS: f64 = 5.0;

pub fn of(overview: &Overview, words: &Words) -> [Chart; 2] {
    let latest = overview.round().weeks[1];
    let (year, number) = latest.year_and_number();
    let first = latest.after(1 - i64::from(number));
    let weeks = first
        .through(first.after(52))
        .into_iter()
        .filter(|week| week.year_and_number().0 == year);
    let axis = Axis::of_weeks(weeks.map(|week| (week, false)), words);
    let chart = |title: &str, value: fn(Indices) -> Option<f64>| {
        let points = |year: i32, is_partial: bool| {
            let mut points: Vec<[f64; 2]> = Vec::new();
            let rounds = overview.rounds[..=overview.latest]
                .iter()
                .filter(|(round, _)| round.is_partial == is_partial);
            for (round, indices) in
                rounds.filter(|(round, _)| round.weeks[1].year_and_number().0 == year)
            {
                let x = f64::from(round.weeks[1].year_and_number().1 - 1);
                points.extend(
                    points
                        .last()
                        .filter(|last| x - last[0] > LONGEST_GAP_WEEKS)
                        .map(|_| [x - 1.0, f64::NAN]),
                );
                points.push([x, value(*indices).unwrap_or(f64::NAN)]);
            }
            points
        };
        let marks = [
            Mark::new(
                "line",
                Colour::Grey,
                (year - 1).to_string(),
                points(year - 1, false),
            ),
            Mark::new(
                "line",
                Colour::Orange,
                year.to_string(),
                points(year, false),
            ),
            Mark::new("dots", Colour::Orange, "", points(year, false)),
            Mark::new(
                "rings",
                Colour::Orange,
                words.get("bulletin_few_read"),
                points(year, true),
            ),
        ];
        Chart::new(words.get(title), &axis, marks).of_height(170)
    };
    let mut ipo = chart("ipo", Indices::ipo);
    ipo.top = Some(100.0);
    [chart("idv", Indices::idv), ipo]
}
