//! The `ovimap` binary, run as a user runs it, in temporary folders.

mod bad_input;
mod cities;
mod evaluate;
mod folder;
mod formats;
mod init;
#[cfg(unix)]
mod interrupted;
#[cfg(target_os = "linux")]
mod limits;
mod models;
mod planted;
mod properties;
mod sample;
mod saved;
mod support;
