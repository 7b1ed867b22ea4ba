//! From TOML files and `--set` to typed settings.

mod additions;
mod control;
mod draft;
#[cfg(test)]
mod key_table;
mod keys;
mod settings;
pub mod sources;
pub mod species;
mod town_file;

pub use crate::words::Language;
pub use additions::with_files;
pub use control::ControlSettings;
pub use draft::{Draft, try_out};
pub use keys::Keys;
pub use settings::{LONGEST_FORECAST_WEEKS, Report, Settings, Stage, Storage};
pub use species::SpeciesFile;
pub use town_file::TownFile;
