//! Warnings, kept as phrases with values until it is known in which language they are read.

mod language;
#[cfg(test)]
mod tests;
mod text;

pub use language::Language;
pub(crate) use text::phrase;
pub use text::{Message, ToMessage};
