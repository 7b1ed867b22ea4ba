//! Cases of disease, from a table of counts or from a list of notifications.

mod dating;
mod ledger;
mod matching;
mod placed;
mod rows;
mod selection;
mod source;
mod timeline;

pub use ledger::CaseLedger;
pub use placed::{Cases, Town, as_written};
pub use source::{KEYS, Source};
