//! The words, numbers and dates of the report, the project and the frames, in each language.

use std::collections::BTreeMap;
use std::fmt::Display;

use chrono::{Datelike, NaiveDate};

use crate::config::Language;
use crate::domain::{Catch, Week, replace_noun};
use crate::error::{Error, Result};

fn source(language: Language) -> &'static str {
    match language {
        Language::English => include_str!("en.toml"),
        Language::Portuguese => include_str!("pt.toml"),
        Language::Spanish => include_str!("es.toml"),
    }
}

/// Those that only `ovimap control` and `ovimap network` need.
fn control_source(language: Language) -> &'static str {
    match language {
        Language::English => include_str!("control/en.toml"),
        Language::Portuguese => include_str!("control/pt.toml"),
        Language::Spanish => include_str!("control/es.toml"),
    }
}

/// A phrase under this prefix replaces the plain one where traps catch adults.
const FOR_ADULTS: &str = "adults_";

/// No more digits than counts can bear, but two significant ones in a small value. No thousands mark,
/// which half the readers would take for a decimal one. `number` in the pages' `base.js` does the same.
pub fn short_number(value: f64) -> String {
    let decimals = match value.abs() {
        ..0.0005 => return "0".to_owned(),
        100.0.. => 0,
        1.0.. => 1,
        0.1.. => 2,
        0.01.. => 3,
        _ => 4,
    };
    format!("{value:.decimals$}")
}

#[derive(Clone)]
pub struct Words {
    pub language: Language,
    pub phrases: BTreeMap<String, String>,
}

impl Words {
    pub fn new(language: Language) -> Result<Self> {
        Self::of(language, source(language))
    }

    /// With the phrases of `ovimap control` and `ovimap network` too.
    pub fn for_control(language: Language) -> Result<Self> {
        Self::of(
            language,
            &[source(language), control_source(language)].concat(),
        )
    }

    fn of(language: Language, source: &str) -> Result<Self> {
        let phrases = toml::from_str(source)
            .map_err(|cause| Error::System(format!("a translation is broken: {cause}")))?;
        Ok(Self { language, phrases })
    }

    /// In each language the two nouns have the same gender, so most phrases only need one for the other.
    pub fn for_catch(self, catch: Catch) -> Self {
        let [eggs, noun] = [Catch::Eggs, catch].map(|catch| self.get(catch.noun()).to_lowercase());
        let phrase = |(key, plain): (&String, &String)| {
            let own = self
                .phrases
                .get(&format!("{FOR_ADULTS}{key}"))
                .filter(|_| catch == Catch::Adults);
            (
                key.clone(),
                replace_noun(own.unwrap_or(plain), &eggs, &noun),
            )
        };
        Self {
            language: self.language,
            phrases: self.phrases.iter().map(phrase).collect(),
        }
    }

    pub fn get<'a>(&'a self, key: &'a str) -> &'a str {
        self.phrases.get(key).map_or(key, String::as_str)
    }

    /// The phrase with each `{name}` filled in. What is filled in is never read again, so braces
    /// in a user's text stay as they are.
    pub fn fill(&self, key: &str, value_of: impl Fn(&str) -> Option<String>) -> Option<String> {
        let mut parts = self.phrases.get(key)?.split('{');
        let mut text = parts.next()?.to_owned();
        for part in parts {
            let (name, rest) = part.split_once('}')?;
            text += &value_of(name)?;
            text += rest;
        }
        Some(text)
    }

    /// As [`Self::fill`], from `(name, value)`. A phrase or a blank that is missing gives the key.
    pub fn say(&self, key: &str, blanks: &[(&str, &dyn Display)]) -> String {
        let value_of = |name: &str| blanks.iter().find(|blank| blank.0 == name);
        let filled = self.fill(key, |name| Some(value_of(name)?.1.to_string()));
        debug_assert!(filled.is_some(), "{key}");
        filled.unwrap_or_else(|| key.to_owned())
    }

    pub fn number(&self, value: f64) -> String {
        self.local(&short_number(value))
    }

    /// A share from 0 to 1. One that is neither none nor all is not rounded to either.
    pub fn percent(&self, share: f64) -> String {
        match 100.0 * share {
            percent if percent > 0.0 && percent < 1.0 => "<1%".to_owned(),
            percent if percent > 99.0 && percent < 100.0 => ">99%".to_owned(),
            percent => format!("{percent:.0}%"),
        }
    }

    pub fn rounded(&self, value: f64, decimals: usize) -> String {
        self.local(&format!("{value:.decimals$}"))
    }

    pub fn exact(&self, value: f64) -> String {
        self.local(&value.to_string())
    }

    fn local(&self, number: &str) -> String {
        number.replace('.', self.get("decimal_mark"))
    }

    pub fn date(&self, date: NaiveDate) -> String {
        format!("{} {}", self.day_and_month(date), date.year())
    }

    fn day_and_month(&self, date: NaiveDate) -> String {
        let month = self.get("months").split(' ').nth(date.month0() as usize);
        format!("{} {}", date.day(), month.unwrap_or_default())
    }

    /// "11 Feb – 17 Feb 2024".
    pub fn days_of(&self, week: Week) -> String {
        let span = week.span();
        let first = if span.first.year() == span.last.year() {
            self.day_and_month(span.first)
        } else {
            self.date(span.first)
        };
        format!("{first} – {}", self.date(span.last))
    }

    /// "2024-W07 · 11 Feb – 17 Feb 2024 · forecast".
    pub fn caption(&self, week: Week, is_forecast: bool) -> String {
        let mut parts = vec![week.to_string(), self.days_of(week)];
        parts.extend(is_forecast.then(|| self.get("forecast").to_owned()));
        parts.join(" · ")
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::collections::BTreeSet;

    use super::*;
    use crate::config::Language;
    use crate::domain::Calendar;

    #[test]
    fn every_language_has_the_same_phrases_with_the_same_blanks() {
        let [english, others @ ..] = Language::CODES.map(|(_, language)| {
            let words = Words::for_control(language).unwrap();
            let blanks = |key: &String| {
                let names = RefCell::new(BTreeSet::new());
                let note = |name: &str| {
                    names.borrow_mut().insert(name.to_owned());
                    Some(String::new())
                };
                words.fill(key, note).unwrap();
                (key.clone(), names.into_inner())
            };
            words.phrases.keys().map(blanks).collect::<BTreeSet<_>>()
        });
        for other in others {
            let differences: Vec<_> = other.symmetric_difference(&english).collect();
            assert!(differences.is_empty(), "{differences:?}");
        }
    }

    #[test]
    fn no_phrase_for_adults_speaks_of_eggs_or_loses_a_blank() {
        for (_, language) in Language::CODES {
            let plain = Words::for_control(language).unwrap();
            let adults = plain.clone().for_catch(Catch::Adults);
            assert_eq!(plain.clone().for_catch(Catch::Eggs).phrases, plain.phrases);
            assert!(adults.get("unit").starts_with("adult"));
            for key in plain.phrases.keys() {
                let text = adults
                    .fill(key, |_| Some(String::new()))
                    .unwrap()
                    .to_lowercase();
                let of_eggs = [
                    "egg", "eggs", "ovo", "ovos", "huevo", "huevos", "lay", "põem", "ponen", "ipo",
                ];
                assert!(
                    !text
                        .split(|c: char| !c.is_alphabetic())
                        .any(|word| of_eggs.contains(&word)),
                    "{key}: {text}"
                );
                assert_eq!(
                    adults.get(key).contains("{eggs}"),
                    plain.get(key).contains("{eggs}")
                );
            }
        }
    }

    #[test]
    fn numbers_and_dates_follow_the_language() {
        let words = Words::new(Language::Portuguese).unwrap();
        let numbers =
            [1234.5, 12.34, 0.123, 0.0123, 0.00123, -0.0001].map(|value| words.number(value));
        assert_eq!(numbers, ["1234", "12,3", "0,12", "0,012", "0,0012", "0"]);
        assert_eq!(
            words.caption(Calendar::Epi.week(2025, 1).unwrap(), true),
            "2025-W01 · 29 dez 2024 – 4 jan 2025 · previsão"
        );
    }
}
