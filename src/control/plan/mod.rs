//! `ovimap control plan`: the stops with the most eggs expected, shared among teams.

mod candidates;
mod command;
mod files;
mod page;
mod people;
mod route;
mod selection;
mod summary;
mod teams;
mod towns;
mod visits;

pub use candidates::StopKind;
pub use command::{Options, run};
