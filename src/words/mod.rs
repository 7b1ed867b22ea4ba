//! All that ovimap says to people, in pages and warnings alike: a catalogue of phrases for each language,
//! and that language's plurals, numbers and dates.

mod language;
mod message;
#[cfg(test)]
mod tests;
mod translator;

pub use language::Language;
pub(crate) use message::phrase;
pub use message::{Message, ToMessage};
pub use translator::{Words, capitalised, replace_noun, short_number};
