//! From weather to eggs.
//!
//! Every model is homogeneous in its state and the carrying capacity C, so it is solved once at
//! C = 1 and scaled to each tract.

pub mod lana;
mod rates;
