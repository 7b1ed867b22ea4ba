//! Distributions, optimisers and filters: the statistics that know nothing of mosquitoes.

mod bhhh;
mod distributions;
mod kalman;
pub mod least_squares;
mod linear;
mod lognormal;
pub mod poisson;
mod posterior;
mod rounding;
mod sampling;
mod summary;

pub use bhhh::bhhh;
pub use distributions::{UPPER_90, Z_90, log_gamma_moments, student_quantile};
pub use kalman::{StateSpace, Step};
pub use linear::{Vector, conjugate_gradient, solve_with_diagonal};
pub use lognormal::LogNormal;
pub use posterior::{EFFECTIVE_SAMPLE_SHARE, Misfit, posterior_mode};
pub use rounding::{decimal, significant};
pub use sampling::{blocks, normal_halton, random};
pub use summary::{
    discount, mean, median, mode, quantile, r_squared, ratio, rmse, softmax, sum_of_squares,
    weighted_mean, weighted_quantile,
};
