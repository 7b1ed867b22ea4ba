//! From weather to eggs.
//!
//! Every model is solved once and scaled to each tract: `treehole` for one hole, and the others, which
//! are homogeneous in their state and the carrying capacity C, at C = 1.

mod drivers;
pub mod lana;
mod rates;
pub mod treehole;
pub mod weather;

pub use drivers::{Drivers, WARM_UP_DAYS};
