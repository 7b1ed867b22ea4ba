//! What must hold for any bytes and any date.

use chrono::{Datelike, NaiveDate};
use proptest::prelude::*;

use super::{DateOrder, coordinates, dates, numbers, weeks};
use crate::domain::fixtures::seeded;
use crate::domain::{Calendar, add_days};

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
}
