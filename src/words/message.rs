//! A text that is put into words only when it is shown.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;

/// The phrase `key` of this folder's files, with a value for each of its blanks, given as to `format!`:
/// `phrase!("and_more", items, count = 3)`.
macro_rules! phrase {
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
    ($key:expr $(, $name:ident $(= $value:expr)?)* $(,)?) => {
        $crate::words::Message::Phrase($key, vec![$((
            stringify!($name),
            $crate::words::ToMessage::to_message(&$crate::words::phrase!(@value $name $($value)?)),
        )),*])
    };
}
pub(crate) use phrase;

/// It is displayed and serialised in English.
#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    /// Text from the user's files, such as an id. Braces in it are no blanks.
    Verbatim(String),
    /// Text of ovimap's own that is the same in every language, such as a year.
    Fixed(String),
    /// Written with a point, and without marks between thousands.
    Number(String),
    Date(NaiveDate),
    /// A page names it without its folder.
    File(PathBuf),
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

    /// Whether it quotes the user's files, and so may name a trap or a resident.
    pub fn quotes_data(&self) -> bool {
        match self {
            Self::Verbatim(_) => true,
            Self::Phrase(_, values) => values.iter().any(|(_, value)| value.quotes_data()),
            Self::List(items) => items.iter().any(Self::quotes_data),
            Self::Fixed(_) | Self::Number(_) | Self::Date(_) | Self::File(_) => false,
        }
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
        Message::File(self.to_owned())
    }
}

impl ToMessage for NaiveDate {
    fn to_message(&self) -> Message {
        Message::Date(*self)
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

as_displayed!(Verbatim: str, String);
as_displayed!(Number: usize, u32, u64, f64);
// Only years have this type, and they take no mark between thousands.
as_displayed!(Fixed: i32);
