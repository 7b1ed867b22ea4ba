//! Cases of disease, from a table of counts or from a list of notifications.

mod dating;
pub(super) mod matching;
pub(super) mod rows;
mod selection;
pub(super) mod source;
pub(super) mod timeline;

pub use source::{KEYS, Source};
