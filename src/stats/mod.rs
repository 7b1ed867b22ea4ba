//! Distributions, optimisers and filters: the statistics that know nothing of mosquitoes.

mod bhhh;
mod distributions;
mod kalman;
pub mod least_squares;
mod linear;
mod lognormal;
mod posterior;
mod sampling;
mod summary;

pub use bhhh::bhhh;
pub use distributions::{UPPER_90, Z_90, log_gamma_moments, student_quantile};
pub use kalman::Ar1Filter;
pub use linear::{EXACT, conjugate_gradient, dot};
pub use lognormal::LogNormal;
pub use posterior::{Misfit, posterior_mode};
pub use sampling::{blocks, random};
pub use summary::{
    mean, median, mode, r_squared, ratio, rmse, significant, softmax, sum_of_squares, weighted_mean,
};
