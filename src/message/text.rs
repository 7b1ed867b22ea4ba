//! A text that is put into words only when it is shown.

use std::fmt;
use std::path::Path;

use chrono::NaiveDate;
use serde::{Serialize, Serializer};

use super::Language;

/// A phrase's key with this ending is its form for a `count` of 1.
pub(super) const SINGULAR: &str = "_one";

/// The phrase `key` of this folder's files, with a value for each of its blanks, given as to `format!`:
/// `phrase!("and_more", items, count = 3)`.
macro_rules! phrase {
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
    ($key:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {
        $crate::message::Message::Phrase($key, vec![$((
            stringify!($name),
            $crate::message::ToMessage::to_message(&$crate::message::phrase!(@value $name $($value)?)),
        )),*])
    };
}
pub(crate) use phrase;

/// It is displayed and serialised in English.
#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    /// The same in every language, as a file's name or an id is. Braces in it are no blanks.
    Verbatim(String),
    /// Written with a point, which becomes the language's decimal mark.
    Number(String),
    /// Made by [`phrase!`], so that a test can check its key and blanks.
    Phrase(&'static str, Vec<(&'static str, Message)>),
    /// With commas between.
    List(Vec<Message>),
}

impl Message {
    pub fn rounded(value: f64, decimals: usize) -> Self {
        Self::Number(format!("{value:.decimals$}"))
    }

    /// The first few of `items`, and how many more there are.
    pub fn some_of(items: impl IntoIterator<Item = impl ToMessage>, most: usize) -> Self {
        let mut all = items.into_iter();
        let shown = all.by_ref().take(most).map(|item| item.to_message());
        let items = Self::List(shown.collect());
        match all.count() {
            0 => items,
            count => phrase!("and_more", items, count),
        }
    }

    pub fn in_language(&self, language: Language) -> String {
        match self {
            Self::Verbatim(text) => text.clone(),
            Self::Number(text) => text.replace('.', &phrase!("decimal_mark").in_language(language)),
            Self::Phrase(key, values) => {
                filled(key, values, language).unwrap_or_else(|| (*key).to_owned())
            }
            Self::List(items) => {
                Vec::from_iter(items.iter().map(|item| item.in_language(language))).join(", ")
            }
        }
    }
}

/// What is filled in is never read again, so braces in a user's text stay as they are.
fn filled(key: &str, values: &[(&str, Message)], language: Language) -> Option<String> {
    let value_of = |name: &str| Some(&values.iter().find(|value| value.0 == name)?.1);
    let phrases = language.phrases();
    let is_one = matches!(value_of("count"), Some(Message::Number(count)) if count == "1");
    let singular = is_one.then(|| phrases.get(&format!("{key}{SINGULAR}")));
    let mut parts = singular.flatten().or(phrases.get(key))?.split('{');
    let mut text = parts.next()?.to_owned();
    for part in parts {
        let (name, rest) = part.split_once('}')?;
        text += &value_of(name)?.in_language(language);
        text += rest;
    }
    Some(text)
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.in_language(Language::English))
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// What can fill a phrase's blank.
pub trait ToMessage {
    fn to_message(&self) -> Message;
}

impl<T: ToMessage + ?Sized> ToMessage for &T {
    fn to_message(&self) -> Message {
        (**self).to_message()
    }
}

impl ToMessage for Message {
    fn to_message(&self) -> Message {
        self.clone()
    }
}

impl ToMessage for Path {
    fn to_message(&self) -> Message {
        Message::Verbatim(self.display().to_string())
    }
}

macro_rules! as_displayed {
    ($variant:ident: $($kind:ty),*) => {$(
        impl ToMessage for $kind {
            fn to_message(&self) -> Message {
                Message::$variant(self.to_string())
            }
        }
    )*};
}

// A date stays as 2024-02-19, which no reader can take for another day.
as_displayed!(Verbatim: str, String, NaiveDate);
as_displayed!(Number: usize, u32, u64, i32, f64);
