//! One file as it is understood, before anything is left out.

use std::path::Path;

use super::risk;
use crate::config::Settings;
use crate::domain::ledger::Reason;
use crate::domain::{DailyRecord, DateSpan};
use crate::error::{Result, plural};
use crate::gis::areas_m2;
use crate::input::{
    Count, Intake, Period, StudySettings, case_placing, cases, tracts, traps, weather,
};
use crate::output::sheet::{Cell, Table};
use crate::progress::Progress;
use crate::words::ToMessage;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum FileKind {
    /// trap,x,y in the file's CRS
    Traps,
    /// trap,week,eggs as counted
    Counts,
    /// tract,area_m2
    Tracts,
    /// date,temperature,rain in °C and mm
    Weather,
    /// tract,week,cases, with each place as the file names it
    Cases,
}

pub fn table(
    subject: FileKind,
    files: &[impl AsRef<Path>],
    overrides: &[String],
    console: &dyn Progress,
    intake: &mut Intake,
) -> Result<Table> {
    let mut settings = Settings::for_files(files, overrides)?;
    match subject {
        FileKind::Traps => of_traps(&settings, intake),
        FileKind::Counts => {
            if settings.traps.counts.layers.is_empty() {
                settings.traps.counts.layers = settings.traps.files.layers.clone();
            }
            of_counts(&settings, intake)
        }
        FileKind::Tracts => settings
            .tracts
            .as_ref()
            .map_or(Ok(Table::default()), |source| of_tracts(source, intake)),
        FileKind::Weather => of_weather(&settings, intake),
        FileKind::Cases => settings
            .cases
            .as_ref()
            .map_or(Ok(Table::default()), |source| {
                of_cases(source, settings.period, console, intake)
            }),
    }
}

fn of_traps(settings: &StudySettings, intake: &mut Intake) -> Result<Table> {
    let row = |site: traps::Site| {
        let at = site.position.at();
        // As text, to keep all their digits.
        let [x, y] = [at.map(|at| at.x), at.map(|at| at.y)]
            .map(|value| value.map_or(Cell::Real(None), Cell::text));
        vec![Cell::Text(site.id), x, y]
    };
    let sites = traps::read_sites(&settings.traps, settings.period.calendar, intake)?;
    let lost: Vec<_> = sites
        .iter()
        .filter(|site| site.position.at().is_none())
        .collect();
    if let Some(first) = lost.first() {
        intake.warn(format!(
            "{}: this trap has no usable position ({} like it in all).",
            first.place,
            plural(lost.len(), "trap")
        ));
    }
    Ok(Table {
        headers: vec!["trap", "x", "y"],
        rows: sites.into_iter().map(row).collect(),
    })
}

fn of_counts(settings: &StudySettings, intake: &mut Intake) -> Result<Table> {
    let calendar = settings.period.calendar;
    let (sites, counts) = traps::read_counts(&settings.traps, calendar, intake)?;
    let fault = |count: &Count| {
        count
            .fault
            .or((count.eggs < 0.0).then_some(Reason::Negative))
    };
    let (mut faulty, sound): (Vec<_>, Vec<_>) = counts
        .found
        .iter()
        .partition(|(_, count)| fault(count).is_some());
    faulty.sort_by_key(|(_, count)| fault(count));
    for alike in faulty.chunk_by(|a, b| fault(&a.1) == fault(&b.1)) {
        let (site, first) = &alike[0];
        intake.warn(format!(
            "{}: a count of \"{}\" is left out because {} ({} like it in all).",
            counts.place(first.origin),
            sites[*site].id,
            fault(first).map_or("".to_message(), Reason::text),
            plural(alike.len(), "reading")
        ));
    }
    if counts.found.is_empty() {
        intake.warn(format!("{}: every count is empty.", counts.files()));
    }
    if counts.undated.is_some() {
        intake.warn(
            "no column holds a date or a week, so this is one survey: enough for --until density.",
        );
    }
    let rows = sound.into_iter().map(|(site, count)| {
        let week = count
            .exposure
            .map(|exposure| calendar.week_of(exposure.middle()).to_string());
        vec![
            Cell::text(&sites[site].id),
            Cell::Text(week.unwrap_or_default()),
            Cell::real(count.eggs),
        ]
    });
    Ok(Table {
        headers: vec!["trap", "week", "eggs"],
        rows: rows.collect(),
    })
}

fn of_tracts(source: &tracts::Source, intake: &mut Intake) -> Result<Table> {
    let (tracts, crs) = tracts::read(source, intake)?;

    let areas = areas_m2(&tracts, &crs, source.files.place())?;
    let rows = tracts.iter().zip(areas).map(|(tract, area)| {
        let rounded = area.map(|area| (area * 100.0).round() / 100.0);
        vec![Cell::text(&tract.id), Cell::Real(rounded)]
    });
    Ok(Table {
        headers: vec!["tract", "area_m2"],
        rows: rows.collect(),
    })
}

fn of_cases(
    source: &cases::Source,
    period: Period,
    console: &dyn Progress,
    intake: &mut Intake,
) -> Result<Table> {
    let (all, ledger) = case_placing::as_written(source, period, intake)?;
    risk::ledger(&ledger, 0)
        .iter()
        .for_each(|line| console.message("cases", line));
    let rows = all
        .into_iter()
        .map(|((place, week), cases)| vec![Cell::Text(place), Cell::text(week), Cell::real(cases)]);
    Ok(Table {
        headers: vec!["tract", "week", "cases"],
        rows: rows.collect(),
    })
}

fn of_weather(settings: &StudySettings, intake: &mut Intake) -> Result<Table> {
    let found = weather::read(&settings.weather, None, settings.period.calendar, intake)?;
    let temperature = match found.temperature {
        Err(lack) if found.rain.is_none() => return Err(lack),
        Err(_) => {
            intake.warn(format!(
                "{}: there is rain but no temperature.",
                settings.weather.files.place()
            ));
            None
        }
        Ok(record) => Some(record),
    };
    let records = [temperature, found.rain];
    let spans = records.iter().flatten().map(DailyRecord::span);
    let span = spans.reduce(|a, b| DateSpan {
        first: a.first.min(b.first),
        last: a.last.max(b.last),
    });
    let row = |day| {
        let values = records
            .iter()
            .map(|record| Cell::Real(record.as_ref().and_then(|record| record.on(day))));
        std::iter::once(Cell::text(day)).chain(values).collect()
    };
    Ok(Table {
        headers: vec!["date", "temperature", "rain"],
        rows: span.into_iter().flat_map(DateSpan::days).map(row).collect(),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::domain::fixtures::seeded;

    /// One sound file of each kind that is parsed here, to be damaged.
    const SEEDS: [(&str, &[u8]); 12] = [
    ("a.csv", "Título;;\nid;lon;lat;ano;SE 1;SE 2;SE 3\nT1;43°15'W;-22,8;2024;1.234;;7\nTotal;;;;3;4;5\n".as_bytes()),
    ("a.csv", b"trap,x,y,installed,collected,week,eggs\n\"a\",1,2,19/02/2024,26 Feb 2024,2024-W08,5\n"),
    ("a.csv", b"Latitude: -22\nLongitude: -43\ndate,hour,tmin,tmax,rain\n,,C,C,mm\n2024-02-19,0100,20,30,T\n45342,13:00,21,31,1\n"),
    ("a.csv", b"YEAR,DOY,week,T2M\n2024,50,7,77.5\n2024,57,8,80\n2024,64,9,81\n2024,71,10,79\n"),
    ("a.json", br#"[{"ovitrap_website_id":1,"latitude":-22.8,"longitude":-43.2,"date":"2024-02-19","eggs":3}]"#),
    ("a.geojson", br#"{"features":[{"type":"Feature","properties":{"id":1},"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,1],[1,0],[0,1],[0,0]]]}}]}"#),
    ("a.kml", b"<kml><Folder><name>f</name><Placemark><name>a&amp;b</name><description><![CDATA[<tr><td>k</td><td>v</td>]]></description><Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 1,0 1,1 0,0</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></kml>"),
    ("a.gpx", br#"<gpx><wpt lat="-22.8" lon="-43.2"><name>a</name></wpt></gpx>"#),
    ("a.shp", include_bytes!("../../sample_gis/tracts.shp")),
    ("a.dbf", include_bytes!("../../sample_gis/tracts.dbf")),
    ("a.xls", include_bytes!("../../tests/files/counts.xls")),
    ("a.xlsx", include_bytes!("../../tests/files/counts.xlsx")),
];

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn damaged_files_are_read_or_refused_as_bad_input(
            seed in 0..SEEDS.len(),
            edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, prop_oneof![any::<u8>(), prop::sample::select(&b"\n\",;<>0919-. e"[..])]), 0..6),
        ) {
            let (name, mut bytes) = (SEEDS[seed].0, SEEDS[seed].1.to_vec());
            for (at, removed, byte) in edits {
                let at = at.index(bytes.len());
                // Binary files keep their offsets, or nothing past the header would be reached.
                let removed = if seed < 8 { removed } else { 1 };
                bytes.splice(at..(at + removed).min(bytes.len()), [byte]);
            }
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join(name);
            std::fs::write(&path, bytes).unwrap();
            crate::gis::gdal_errors::capture();
            for subject in [FileKind::Traps, FileKind::Counts, FileKind::Tracts, FileKind::Weather, FileKind::Cases] {
                let settings = ["tracts.crs=31983".to_owned()];
                let result = table(subject, &[&path], &settings[..usize::from(name == "a.shp")], &crate::progress::Silent, &mut Intake::default());
                prop_assert!(matches!(result, Ok(_) | Err(crate::error::Error::Input { .. })), "{subject:?}");
            }
        }
    }
}
