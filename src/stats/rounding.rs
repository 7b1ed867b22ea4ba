//! Rounding to significant digits.

/// Rounded to one or more significant `digits`.
pub fn significant(value: f64, digits: usize) -> f64 {
    match decimal(value, digits) {
        Some((whole, decimals)) => whole as f64 / POWERS_OF_TEN[decimals],
        None => format!("{value:.*e}", digits - 1).parse().unwrap_or(value),
    }
}

/// Those that a float holds exactly.
const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];

/// That rounded value as a whole number and its decimal places, found several times faster than through text.
/// `None` for a value too large, too small or too near a tie for that, or for over ten digits.
pub fn decimal(value: f64, digits: usize) -> Option<(i64, usize)> {
    if value == 0.0 {
        return Some((0, 0));
    }
    let least = POWERS_OF_TEN[..10].get(digits.checked_sub(1)?)?;
    let decimals = POWERS_OF_TEN
        .iter()
        .filter(|&power| value.abs() * power < *least)
        .count();
    let scaled = value.abs() * POWERS_OF_TEN.get(decimals)?;
    let whole = (scaled + 0.5) as i64;
    let is_sure = scaled < 10.0 * least && (scaled - whole as f64).abs() < 0.4999;
    is_sure.then(|| (if value < 0.0 { -whole } else { whole }, decimals))
}
