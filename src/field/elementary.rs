//! Elementary functions in plain arithmetic. Unlike the standard library's, the compiler can vectorise
//! them, and they give the same bits on every system.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// By Horner's rule, from the highest power down.
macro_rules! polynomial {
    ($x:expr; $first:expr $(, $next:expr)*) => {{
        let sum = $first;
        $(let sum = sum * $x + $next;)*
        sum
    }};
}
pub(super) use polynomial;

/// To a few parts in a million.
#[inline(always)]
pub fn exp_f32(x: f32) -> f32 {
    // Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let x = x.clamp(-80.0, 80.0);
    let shifted = x * std::f32::consts::LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * std::f32::consts::LN_2;
    let series = polynomial!(rest; 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0);
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

/// The same, to about twelve digits.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    let x = x.clamp(-700.0, 700.0);
    let shifted = x * LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * LN_2;
    let series = polynomial!(rest;
        1.0 / 3_628_800.0, 1.0 / 362_880.0, 1.0 / 40_320.0, 1.0 / 5040.0, 1.0 / 720.0,
        1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0);
    series * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// Of a positive, finite number that is not subnormal.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // A whole number in the low bits of this one is added to it.
    const WHOLE: f64 = 4_503_599_627_370_496.0;
    // x is a power of two times a number from √½ to √2.
    let moved = (x.to_bits()).wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let power = f64::from_bits(WHOLE.to_bits() | moved >> 52) - (WHOLE + 1023.0);
    let near_one = f64::from_bits((moved & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let s = (near_one - 1.0) / (near_one + 1.0);
    let series = polynomial!(s * s;
        2.0 / 17.0, 2.0 / 15.0, 2.0 / 13.0, 2.0 / 11.0, 2.0 / 9.0, 2.0 / 7.0, 0.4, 2.0 / 3.0, 2.0);
    power * LN_2 + s * series
}

/// `ln Γ(x + n) − ln Γ(x)`, to about eight decimals. Stirling's series is taken six steps up, where it is
/// that good, and brought down by `Γ(x + 1) = x·Γ(x)`.
#[inline(always)]
pub fn ln_rising_factorial(x: f64, n: f64) -> f64 {
    stirling(x + n + 6.0) - stirling(x + 6.0) + ln(six_steps(x) / six_steps(x + n))
}

/// `ln Γ(x)`, less a constant.
#[inline(always)]
fn stirling(x: f64) -> f64 {
    let inverse = 1.0 / x;
    let series = polynomial!(inverse * inverse; 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0);
    (x - 0.5) * ln(x) - x + inverse * series
}

#[inline(always)]
fn six_steps(x: f64) -> f64 {
    x * (x + 1.0) * ((x + 2.0) * (x + 3.0)) * ((x + 4.0) * (x + 5.0))
}

#[cfg(test)]
mod tests {
    use statrs::function::gamma::ln_gamma;

    use super::*;

    #[test]
    fn they_agree_with_the_libraries() {
        for step in -1000..=1000 {
            let x = f64::from(step) * 0.0713;
            assert!((f64::from(exp_f32(x as f32)) / x.exp() - 1.0).abs() < 1e-5);
            assert!((exp(9.0 * x) / (9.0 * x).exp() - 1.0).abs() < 1e-12, "{x}");
            assert!((ln((9.0 * x).exp()) - 9.0 * x).abs() < 1e-12, "{x}");

            let size = (0.2 * x).exp();
            assert_eq!(ln_rising_factorial(size, 0.0), 0.0);
            for n in [0.001, 1.0, 2.5, 300.0, 1e6] {
                let exact = ln_gamma(size + n) - ln_gamma(size);
                let error = (ln_rising_factorial(size, n) - exact).abs();
                assert!(error < 1e-8 + 1e-13 * (size + n), "{size} {n}: {error}");
            }
        }
    }
}
