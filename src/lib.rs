//! Weekly *Aedes* infestation maps and a carrying capacity per census tract, from ovitrap
//! counts and weather.
//!
//! The supported interface is the `ovimap` command, its pipeline file and its outputs. The
//! library exports that command as [`main`].

#![deny(unsafe_code)]

mod agents;
mod allocate;
mod cli;
mod cluster;
mod density;
mod domain;
mod error;
mod fit;
mod gdal_errors;
mod input;
mod limits;
mod output;
mod pipeline;
mod population;
#[cfg(test)]
mod reference;
mod sample;
mod simd;

pub use cli::main;
