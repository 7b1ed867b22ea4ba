//! Plain types that every stage shares. Nothing here knows of files or GDAL.

mod action;
mod area;
mod cache_key;
pub mod case_ledger;
pub mod cases;
mod catch;
#[cfg(test)]
pub mod fixtures;
mod grid;
pub mod hexagons;
mod horizon;
pub mod ledger;
pub mod mask;
mod measure;
mod neighbours;
mod register;
mod seasons;
mod streets;
mod surface;
mod survey;
mod town;
mod tract;
pub mod voronoi;
mod weather;
mod week;

pub use action::{Action, ActionArea, circle};
pub use area::{Area, AreaName, with_area};
pub use cache_key::CacheKey;
pub use catch::Catch;
pub use grid::{CellRun, Grid, TILE, Tile, Window};
pub use horizon::Horizon;
pub use measure::{Efficacy, Measure};
pub use neighbours::Neighbours;
pub use register::{Entry, Register};
pub use seasons::{Season, Seasons};
pub use streets::{Street, Streets};
pub use surface::{Fill, Surface};
pub use survey::{Exposure, RECENT_WEEKS, Reading, Survey, THIN_SHARE, Trap};
pub use town::Town;
pub use tract::{Tract, TractIndex, bounds_of};
pub use weather::{Daily, DailyRecord, Weather};
pub use week::{Calendar, DAYS_PER_YEAR, DateSpan, Week, add_days};
