//! From weather to eggs.
//!
//! Every model is homogeneous in its state and the carrying capacity C, so it is solved once at
//! C = 1 and scaled to each tract.

mod drivers;
pub mod lana;
mod rates;
pub mod weather;

pub use drivers::{Drivers, WARM_UP_DAYS};
