//! Weekly *Aedes* infestation maps and a carrying capacity per census tract, from ovitrap
//! counts and weather.
//!
//! Read a [`Pipeline`] file, and then either run it in memory for its [`Results`] or write the same
//! output folder as `ovimap run`. [`main`] is the whole `ovimap` command.
//!
//! ```
//! let results = ovimap::Pipeline::read("pipelines/sample.toml", &["forecast.weeks=2"])?.run()?;
//!
//! let last = results.series().pop().unwrap();
//! assert!(last.is_forecast && last.observed.is_none());
//! assert!(last.lower < last.modelled && last.modelled < last.upper);
//!
//! // The tract with the greatest capacity has more eggs than the area, in each of its cells on average.
//! let tracts = results.tracts();
//! let first = tracts.iter().position(|tract| tract.rank == Some(1)).unwrap();
//! let cells = results.modelled_map(last.week).unwrap();
//! let eggs: Vec<f32> = cells.filter(|cell| cell.tract == first).map(|cell| cell.eggs).collect();
//! assert!(f64::from(eggs.iter().sum::<f32>()) / eggs.len() as f64 > last.modelled);
//! # Ok::<(), ovimap::Error>(())
//! ```
//!
//! The work is spread over the current `rayon` pool. For the whole process, the first call replaces
//! GDAL's error handler, turns off PROJ's network access and has GDAL read curves as lines. Reading a
//! spreadsheet also wraps the panic hook, so that a damaged file gives an error and no other message.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod agents;
mod allocate;
mod capacity;
mod cli;
mod cluster;
mod config;
mod control;
mod density;
mod domain;
mod error;
mod evaluate;
mod field;
mod gis;
mod indices;
mod input;
mod library;
mod limits;
mod output;
mod page;
mod paths;
mod pipeline;
mod population;
mod progress;
#[cfg(test)]
mod reference;
mod region;
mod risk;
mod sample;
mod season;
mod simd;
mod stats;
mod store;
mod treehole;
mod words;

pub use cli::main;
pub use domain::Week;
pub use library::{Error, MapCell, Pipeline, Results, TractResult, WeekResult};
