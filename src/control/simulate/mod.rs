//! `ovimap control simulate`: what planned actions would do to the eggs.

mod averted;
mod command;
mod dynamics;
mod files;
mod lattice;
mod page;
mod patches;
mod summary;
#[cfg(test)]
mod tests;
mod treatments;

pub use command::{Options, run};
