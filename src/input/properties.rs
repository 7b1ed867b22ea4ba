//! What must hold for any bytes and any date.

use chrono::{Datelike, NaiveDate};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::dates::{self, DateOrder};
use super::{Intake, coordinates, numbers, weeks};
use crate::domain::{Calendar, add_days};
use crate::pipeline::{Subject, inspect};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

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
    fn a_week_comes_back_from_its_label_and_holds_its_days(days in -30_000i64..50_000, is_iso: bool) {
        let (day, calendar) = (add_days(NaiveDate::default(), days), if is_iso { Calendar::Iso } else { Calendar::Epi });
        let week = calendar.week_of(day);
        let (year, number) = weeks::label(&week.to_string()).unwrap();
        prop_assert_eq!(calendar.week(year, number), Some(week));
        prop_assert!(week.span().days().any(|other| other == day));
        let (iso, fourth) = (day.iso_week(), NaiveDate::from_ymd_opt(year, 1, 4).unwrap());
        prop_assert!(!is_iso || (iso.year(), iso.week()) == (year, number));
        prop_assert!(week.after(1 - i64::from(number)).span().days().any(|other| other == fourth));
    }

    #[test]
    fn a_date_comes_back_from_each_spelling(days in 0i64..36_000) {
        let day = add_days(NaiveDate::default(), days);
        for (format, order) in [("%F", DateOrder::MonthFirst), ("%Y%m%d", DateOrder::MonthFirst), ("%-d/%-m/%y", DateOrder::DayFirst), ("%m.%d.%Y", DateOrder::MonthFirst), ("%d%m%Y", DateOrder::DayFirst), ("%A, %B %-d, %Y", DateOrder::DayFirst), ("%d-%b-%y", DateOrder::MonthFirst)] {
            prop_assert_eq!(dates::parse(&day.format(format).to_string(), order), Some(day), "{}", format);
        }
        prop_assert_eq!(dates::serial(&(days + 25_569).to_string()).unwrap().0, day);
    }

    #[test]
    fn no_text_gives_a_number_that_is_not_finite(text in "[-+0-9.,:/ °'\"eEnaNSWTzé−１()]{0,14}|\\PC{0,12}") {
        let places = [coordinates::from_one(&text), coordinates::from_two(&text, &text)];
        let found = places.into_iter().flatten().flat_map(|at| [at.x, at.y]).chain(numbers::parse(&text));
        prop_assert!(found.into_iter().all(f64::is_finite));
        prop_assert!(dates::time_of_day(&text, true).is_none_or(|time| (0..25 * 60).contains(&time.minute)));
        prop_assert!(weeks::label(&text).is_none() || !numbers::is_missing(&text));
    }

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
        crate::gdal_errors::capture();
        for subject in [Subject::Traps, Subject::Counts, Subject::Tracts, Subject::Weather] {
            let settings = ["tracts.crs=31983".to_owned()];
            let result = inspect(subject, &[&path], &settings[..usize::from(name == "a.shp")], &mut Intake::default());
            prop_assert!(matches!(result, Ok(_) | Err(crate::error::Error::Input { .. })), "{subject:?}");
        }
    }
}
