//! The `ovimap` binary, run as a user runs it, in temporary folders.

mod bad_input;
mod cities;
mod evaluate;
mod folder;
mod formats;
mod models;
mod planted;
mod sample;
mod support;
