//! Plain types that every stage shares. Nothing here knows of files or GDAL.

#[cfg(test)]
pub mod fixtures;
mod grid;
pub mod hexagons;
mod horizon;
pub mod ledger;
pub mod mask;
mod neighbours;
mod seasons;
pub mod stats;
mod surface;
mod survey;
mod tract;
mod weather;
mod week;

pub use grid::{Grid, TILE, Tile, Window};
pub use horizon::Horizon;
pub use neighbours::Neighbours;
pub use seasons::{Season, Seasons};
pub use surface::{Paint, Recipe, Surface};
pub use survey::{Exposure, Reading, Survey, Trap};
pub use tract::{Tract, TractIndex};
pub use weather::{Daily, DailyRecord, Weather};
pub use week::{Calendar, DateSpan, Week, add_days};
