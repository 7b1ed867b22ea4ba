//! The report's charts of the whole area.

use crate::domain::DailyRecord;
use crate::indices::Indices;
use crate::output::Findings;
use crate::page::Colour::{self, Blue, Green, Ink, Orange, Sky};
use crate::page::{Axis, Block, Chart, Mark, Section, weekly};
use crate::season::WeekFit;
use crate::words::{Message, Words, phrase};

/// Weeks with few traps are hollow.
fn read_weeks(
    weeks: &[WeekFit],
    colour: Colour,
    name: String,
    value: &dyn Fn(&WeekFit) -> Option<f64>,
    words: &Words,
) -> [Mark; 2] {
    let those = |thin: bool| {
        weeks
            .iter()
            .map(move |fit| value(fit).filter(|_| fit.thin == thin))
    };
    [
        Mark::series("dots", colour, name, those(false)),
        Mark::series("rings", colour, words.get("thin"), those(true)),
    ]
}

pub fn season<'a>(findings: &Findings, words: &Words) -> Section<'a> {
    let weeks = &findings.fit.series.weeks;
    let (axis, forecast) = weekly::axis(weeks, words);
    let band = weeks
        .iter()
        .zip(0..)
        .map(|(fit, x)| [f64::from(x), fit.modelled.lower, fit.modelled.upper]);
    let mut marks = vec![
        forecast,
        Mark::new("band", Blue, words.get("band"), band),
        Mark::series(
            "line",
            Blue,
            words.get("modelled"),
            weeks.iter().map(|fit| fit.modelled.expected),
        ),
    ];
    marks.extend(read_weeks(
        weeks,
        Ink,
        words.get("observed"),
        &|fit| fit.observed,
        words,
    ));
    marks.push(Mark::series(
        "tip",
        Ink,
        words.get("traps"),
        weeks.iter().map(|fit| fit.traps as f64),
    ));
    // A week with a day missing is left blank rather than shown as dry.
    let weather = |key, record: &Option<DailyRecord>, (kind, colour), days: f64| {
        let record = record.as_ref()?;
        let values = Vec::from_iter(
            weeks
                .iter()
                .map(|fit| Some(record.sum(fit.week.span())? / days)),
        );
        values.iter().find_map(|value| *value)?;
        let mut chart = Chart::new(
            words.get(key),
            &axis,
            [Mark::series(kind, colour, "", values)],
        )
        .of_height(110);
        chart.from_zero = kind == "bars";
        Some(chart)
    };
    Section::new("season", words.get("season"))
        .with(Block::Note(words.get("season_about")))
        .with(Chart::new(words.get("layer_key"), &axis, marks).of_height(280))
        .with_all(weather("rain", &findings.weather.rain, ("bars", Sky), 1.0))
        .with_all(weather(
            "temperature",
            &findings.weather.temperature,
            ("line", Orange),
            7.0,
        ))
}

pub fn channel<'a>(findings: &Findings, words: &Words) -> Option<Section<'a>> {
    let channel = findings.fit.series.channel.as_ref()?;
    let (weeks, year) = (|| channel.weeks.iter(), channel.year);
    let earlier = || weeks().map(|week| week.earlier.unwrap_or([f64::NAN; 3]));
    let marks = [
        Mark::new(
            "band",
            Green,
            words.get("channel_range"),
            earlier()
                .zip(0..)
                .map(|([low, _, high], x)| [f64::from(x), low, high]),
        ),
        Mark::series(
            "line",
            Green,
            words.get("channel_median"),
            earlier().map(|[_, median, _]| median),
        ),
        Mark::series("dots", Ink, year.to_string(), weeks().map(|week| week.eggs)),
    ];
    let mut years = Vec::from_iter(channel.earlier_years.iter().map(ToString::to_string));
    years.dedup();
    let axis = Axis::of_weeks(weeks().map(|week| (week.week, false)), words);
    let section = Section::new("channel", words.say(phrase!("channel", year))).with(Block::Note(
        words.say(phrase!("channel_about", years = years.join("–"))),
    ));
    Some(section.with(Chart::new(words.get("layer_key"), &axis, marks).of_height(240)))
}

pub fn indices<'a>(findings: &Findings, words: &Words) -> Section<'a> {
    let weeks = &findings.fit.series.weeks;
    let (axis, _) = weekly::axis(weeks, words);
    let indices = |fit: &WeekFit| Indices::of(findings.by_area.register.between([fit.week; 2]));
    let chart = |key, index: fn(Indices) -> Option<f64>| {
        Chart::new(
            words.get(key),
            &axis,
            read_weeks(
                weeks,
                Green,
                String::new(),
                &|fit| index(indices(fit)),
                words,
            ),
        )
        .of_height(150)
    };
    let mut ipo = chart("ipo", Indices::ipo);
    ipo.top = Some(100.0);
    let suspect = Vec::from_iter(
        weeks
            .iter()
            .filter(|fit| indices(fit).suspect > 0)
            .map(|fit| fit.week),
    );
    let note = (!suspect.is_empty()).then(|| {
        words.say(phrase!(
            "indices_suspect",
            weeks = Message::some_of(suspect, usize::MAX)
        ))
    });
    Section::new(
        "indices",
        words.get("indices") + if note.is_some() { "*" } else { "" },
    )
    .with(Block::in_pairs([ipo, chart("ido", Indices::ido)]))
    .with_all(note.map(Block::Note))
}

pub fn regression<'a>(findings: &Findings, is_withheld: &[bool], words: &Words) -> Section<'a> {
    let fits = findings
        .fit
        .tracts
        .iter()
        .enumerate()
        .filter(|&(tract, _)| !is_withheld[tract]);
    let (labels, points): (Vec<_>, Vec<_>) = fits
        .filter_map(|(tract, fit)| {
            Some((
                findings.tracts[tract].label_with_area(),
                [fit.mean_eggs?, fit.capacity_own?],
            ))
        })
        .unzip();
    let means = || points.iter().map(|[mean, _]| *mean);
    let ends = [f64::min, f64::max].map(|end| means().reduce(end).unwrap_or(0.0));
    let axis = Axis::Numbers {
        from: 0.0,
        to: 1.04 * ends[1],
        title: words.get("column_mean_eggs"),
    };
    let mut marks = vec![Mark::new("dots", Blue, "", points)];
    marks[0].labels = Some(labels);
    let mut about = words.get("regression_none");
    if let Some(line) = &findings.fit.regression {
        marks.push(Mark::new(
            "line",
            Orange,
            "",
            ends.map(|x| [x, line.intercept + line.slope * x]),
        ));
        let (intercept, slope) = (words.number(line.intercept), words.rounded(line.slope, 2));
        let r2 = line.r2.map_or("–".to_owned(), |r2| words.rounded(r2, 2));
        about = format!(
            "{} {}",
            words.say(phrase!(
                "regression_line",
                intercept,
                slope,
                r2,
                tracts = line.tracts
            )),
            words.get("regression_about")
        );
    }
    Section::new("regression", words.get("regression"))
        .with(Chart::new(words.get("own_capacity"), &axis, marks).of_height(260))
        .with(Block::Note(about))
}
