//! The hours from sunrise to sunset, by the sunrise equation with a sinusoidal solar declination.

use std::f64::consts::{PI, TAU};

use chrono::{Datelike, NaiveDate};

use crate::domain::DAYS_PER_YEAR;

const AXIAL_TILT_DEGREES: f64 = 23.44;
const MARCH_EQUINOX_DAY: f64 = 81.0;
/// Refraction and the sun's own width put its centre this far under the horizon at sunrise.
const SUNRISE_DEGREES: f64 = -0.833;

/// Good to a few minutes outside the polar circles.
pub fn daylight_hours(latitude_degrees: f64, day: NaiveDate) -> f64 {
    let season = TAU * (f64::from(day.ordinal()) - MARCH_EQUINOX_DAY) / DAYS_PER_YEAR;
    let declination = AXIAL_TILT_DEGREES.to_radians() * season.sin();
    let latitude = latitude_degrees.to_radians();
    let cosine = (SUNRISE_DEGREES.to_radians().sin() - latitude.sin() * declination.sin())
        / (latitude.cos() * declination.cos());
    24.0 / PI * cosine.clamp(-1.0, 1.0).acos()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, date};

    #[test]
    fn the_solstices_are_opposite_in_the_two_hemispheres() {
        let [june, december] = ["2023-06-21", "2023-12-21"].map(date);
        assert_near(daylight_hours(45.0, june), 15.62, 0.005);
        assert_near(daylight_hours(-45.0, december), 15.62, 0.005);
        assert_near(daylight_hours(45.0, december), 8.77, 0.005);
        assert_eq!(
            [june, december].map(|day| daylight_hours(90.0, day)),
            [24.0, 0.0]
        );
    }
}
