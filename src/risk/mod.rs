//! From cases and people to a forecast of the next four weeks' cases, strata for the quiet season, and an alert.
//!
//! The forecast is an endemic–epidemic model (Held, Höhle and Hofmann 2005), with the total and its split
//! among the places taken apart:
//!
//! ```text
//! cases(place) ~ NegativeBinomial(mean = total · Σ weight(term) · share(term, place), dispersion)
//! ```
//!
//! `growth.rs` gives the total, `terms.rs` the shares, `mixture.rs` their weights, and `bands.rs` the dispersion.

mod alert;
mod assessment;
mod bands;
mod cases;
mod forecast;
mod growth;
mod inputs;
mod mixture;
mod nowcast;
mod scores;
mod strata;
mod terms;
#[cfg(test)]
mod tests;

pub use alert::Zone;
pub use assessment::{Risk, WeekRisk};
pub use cases::Cases;
pub use inputs::{Covariates, Evidence, Expected, Geography};
pub use scores::{CaseScore, CaseScores};
pub use strata::Stratum;
