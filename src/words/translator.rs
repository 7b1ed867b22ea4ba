//! Phrases, numbers and dates in the forms of one language.

use std::borrow::Cow;
use std::fmt;

use chrono::{Datelike, NaiveDate};
use serde::{Serialize, Serializer};

use super::{Language, Message, ToMessage, phrase};

/// A phrase's key with this ending is its form for a `count` of 1.
pub(super) const SINGULAR: &str = "_one";
/// A phrase under this prefix replaces the plain one where traps catch adults.
pub(super) const FOR_ADULTS: &str = "adults_";

#[derive(Clone, Copy)]
pub struct Words {
    pub language: Language,
    /// Whether the traps catch adults, which the phrases then name in place of eggs.
    pub is_for_adults: bool,
}

impl Words {
    pub const ENGLISH: Self = Self {
        language: Language::English,
        is_for_adults: false,
    };

    /// A key that the catalogue lacks stands for itself.
    pub fn get(&self, key: &str) -> String {
        self.phrase(key).map_or(key.to_owned(), Cow::into_owned)
    }

    /// In each language the two nouns have the same gender, so most phrases only need one for the other.
    fn phrase(&self, key: &str) -> Option<Cow<'static, str>> {
        let phrases = self.language.phrases();
        if !self.is_for_adults {
            return phrases.get(key).map(Cow::from);
        }
        let phrase = phrases
            .get(&format!("{FOR_ADULTS}{key}"))
            .or(phrases.get(key))?;
        Some(
            replace_noun(
                phrase,
                phrases.get("noun_eggs")?,
                phrases.get("noun_adults")?,
            )
            .into(),
        )
    }

    /// The phrase with each `{name}` filled in. What is filled in is never read again, so braces in a user's
    /// text stay as they are.
    pub fn fill(&self, key: &str, value_of: impl Fn(&str) -> Option<String>) -> Option<String> {
        let singular = value_of("count")
            .filter(|count| count == "1")
            .and_then(|_| self.phrase(&format!("{key}{SINGULAR}")));
        let phrase = singular.or_else(|| self.phrase(key))?;
        let mut parts = phrase.split('{');
        let mut text = parts.next()?.to_owned();
        for part in parts {
            let (name, rest) = part.split_once('}')?;
            text += &value_of(name)?;
            text += rest;
        }
        Some(text)
    }

    /// For a page, which is passed on and need not tell where its author keeps the files.
    pub fn say(&self, message: impl ToMessage) -> String {
        self.spell(&message.to_message(), false)
    }

    fn spell(&self, message: &Message, with_folders: bool) -> String {
        let spell = |message: &Message| self.spell(message, with_folders);
        match message {
            Message::Verbatim(text) | Message::Fixed(text) => text.clone(),
            Message::Number(text) => self.local(text),
            Message::Date(date) => {
                let [year, month, day] =
                    ["%Y", "%m", "%d"].map(|part| date.format(part).to_string());
                spell(&phrase!("date_in_digits", year, month, day))
            }
            Message::File(path) if with_folders => path.display().to_string(),
            Message::File(path) => path.file_name().unwrap_or_default().display().to_string(),
            Message::Phrase(key, values) => {
                let value_of =
                    |name: &str| Some(spell(&values.iter().find(|value| value.0 == name)?.1));
                let filled = self.fill(key, value_of);
                debug_assert!(filled.is_some(), "{key}");
                filled.unwrap_or_else(|| (*key).to_owned())
            }
            Message::List(items) => Vec::from_iter(items.iter().map(spell)).join(", "),
        }
    }

    pub fn number(&self, value: f64) -> String {
        self.local(&short_number(value))
    }

    pub fn rounded(&self, value: f64, decimals: usize) -> String {
        self.local(&format!("{value:.decimals$}"))
    }

    /// A share from 0 to 1. One that is neither none nor all is not rounded to either.
    pub fn percent(&self, share: f64) -> String {
        match 100.0 * share {
            percent if percent > 0.0 && percent < 1.0 => "<1%".to_owned(),
            percent if percent > 99.0 && percent < 100.0 => ">99%".to_owned(),
            percent => self.rounded(percent, 0) + "%",
        }
    }

    /// Never 0% or 100%, which a model cannot know.
    pub fn chance(&self, probability: f64) -> String {
        self.percent(probability.clamp(0.001, 0.999))
    }

    /// With the language's marks, from a number as Rust prints it.
    fn local(&self, number: &str) -> String {
        let mark = |key: &str| self.language.phrases().get(key).map_or("", String::as_str);
        let (whole, decimals) = number.split_once('.').unzip();
        let (whole, mut text) = (whole.unwrap_or(number), String::new());
        for (index, digit) in whole.char_indices() {
            text.push(digit);
            let left = whole.len() - index - 1;
            if left > 0 && left % 3 == 0 && digit.is_ascii_digit() {
                text += mark("thousands_mark");
            }
        }
        text.extend(
            decimals
                .into_iter()
                .flat_map(|decimals| [mark("decimal_mark"), decimals]),
        );
        text
    }

    /// "11 Feb 2024".
    pub fn date(&self, date: NaiveDate) -> String {
        format!("{} {}", self.day_and_month(date), date.year())
    }

    fn day_and_month(&self, date: NaiveDate) -> String {
        let months = self.get("months");
        format!(
            "{} {}",
            date.day(),
            months
                .split(' ')
                .nth(date.month0() as usize)
                .unwrap_or_default()
        )
    }

    /// "11 Feb – 17 Feb 2024".
    pub fn days(&self, first: NaiveDate, last: NaiveDate) -> String {
        let start = match first.year() == last.year() {
            true => self.day_and_month(first),
            false => self.date(first),
        };
        format!("{start} – {}", self.date(last))
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Words::ENGLISH.spell(self, true))
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// No more digits than counts can bear, but two significant ones in a small value. `number` in the viewer's
/// `page.js` does the same.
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

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// Keeps a capital letter. It leaves alone the names of columns, folders and blanks, such as `mean_eggs`,
/// `eggs/` and `{eggs}`.
pub fn replace_noun(text: &str, old: &str, new: &str) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || "_/{}".contains(c);
    let replace = |piece: &str| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_in_name(c)).len());
        match word {
            _ if word == old => format!("{new}{rest}"),
            _ if word == capitalised(old) => capitalised(new) + rest,
            _ => piece.to_owned(),
        }
    };
    text.split_inclusive(|c| !is_in_name(c))
        .map(replace)
        .collect()
}
