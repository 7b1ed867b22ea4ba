//! Every HTML page. A page is a list of sections that hold text, maps, charts and tables. Its text and tables
//! are written here as HTML; its maps and charts go into one payload, which the scripts of `viewer/` draw.

mod areas;
mod backdrop;
pub mod bulletin;
mod cards;
pub mod cases;
mod chart;
mod document;
pub mod frames;
mod map;
mod picture;
mod plane;
mod privacy;
pub mod region;
pub mod report;
mod scripts;
mod table;
pub mod traps;
mod visits;
mod weekly;

pub use backdrop::Backdrop;
pub use chart::{Axis, Chart, Colour, Mark};
pub use document::{Audience, Block, Page, Section, Slider, Step};
pub use map::{Key, MapFigure, PinShape};
pub use table::{Row, TableFigure};
