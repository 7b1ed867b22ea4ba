//! From files to typed values.
//!
//! Every format first becomes a [`layer::Layer`]: a table of text, with shapes and a CRS where
//! the format has them. Columns, numbers and dates are understood once, after that, so a new
//! format needs only a new reader under `layer/`.

pub mod actions;
mod amounts;
mod area_names;
mod areas;
pub mod case_placing;
mod case_study;
pub mod cases;
pub mod catches;
mod cells;
pub mod climate;
mod columns;
mod conditions;
mod coordinates;
mod counting;
mod counts;
mod cross_checks;
mod dates;
pub mod diagnostics;
mod intake;
mod layer;
mod numbers;
pub mod places;
mod placing;
mod positions;
#[cfg(test)]
mod properties;
pub mod raster;
mod screening;
mod settings;
pub mod shapes;
pub mod streets;
mod study;
mod table;
mod text;
pub mod towns;
pub mod tracts;
pub mod traps;
pub mod weather;
mod weeks;
mod words;

pub use case_study::CaseStudy;
pub use columns::Names;
pub use conditions::Condition;
pub use counting::Counting;
pub use counts::Count;
pub use dates::{DateOrder, YEARS};
pub use intake::Intake;
pub use layer::{Extract, Files};
pub use settings::{AreaSettings, GridSettings, Period, Seasonal, StudySettings, TownSettings};
pub use study::Study;
pub use weeks::label as week_label;
pub use words::{as_key, without_accents};
