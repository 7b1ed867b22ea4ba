//! Coordinates as people type them.

use geo_types::Coord;

use super::numbers;

/// Which coordinate a hemisphere's letter makes it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum CoordinateAxis {
    Longitude,
    Latitude,
}

/// Decimal, or in degrees, minutes and seconds, with a sign or a hemisphere: `22°52'10.5"S`,
/// `S 22 52,175`, `-22:52:10`. O is west and L is east.
fn angle(text: &str) -> Option<(f64, Option<CoordinateAxis>)> {
    if let Some(number) = numbers::parse(text) {
        return Some((number, None));
    }
    let mut text = text
        .trim()
        .replace(['\u{2212}', '–'], "-")
        .replace(['º', '˚'], "°");
    // In `22d52m10s` the s is for seconds, not for south.
    if text.contains('d') && text.contains('m') {
        text = text.replace(['d', 'm'], " ").replacen('s', " ", 1);
    }
    let text = text.to_uppercase();
    let is_letter = char::is_alphabetic;
    let words = text.split(|c| !is_letter(c)).filter(|w| !w.is_empty());
    let (south_or_west, axis) = match Vec::from_iter(words)[..] {
        [] => (false, None),
        ["N"] => (false, Some(CoordinateAxis::Latitude)),
        ["S"] => (true, Some(CoordinateAxis::Latitude)),
        ["E" | "L"] => (false, Some(CoordinateAxis::Longitude)),
        ["W" | "O"] => (true, Some(CoordinateAxis::Longitude)),
        _ => return None,
    };
    let size = text.trim_matches(|c: char| is_letter(c) || c == ' ');
    let is_negative = size.starts_with('-');
    if is_negative && axis.is_some() && !south_or_west {
        return None;
    }
    let is_separator = |c: char| c.is_whitespace() || "°'\"′″’”´`:".contains(c);
    let mut parts: Vec<f64> = Vec::new();
    for part in size.trim_start_matches(['-', '+']).split(is_separator) {
        if !part.is_empty() {
            parts.push(part.replace(',', ".").parse().ok().filter(|&n| n >= 0.0)?);
        }
    }
    let (_, larger) = parts.split_last()?;
    let is_sound = parts.len() <= 3
        && larger.iter().all(|part| part.fract() == 0.0)
        && parts[1..].iter().all(|&part| part <= 60.0);
    let per_degree = [1.0, 60.0, 3600.0];
    let degrees: f64 = parts.iter().zip(per_degree).map(|(n, per)| n / per).sum();
    let is_negative = is_negative || south_or_west;
    let signed = if is_negative { -degrees } else { degrees };
    (is_sound && degrees <= 360.0).then_some((signed, axis))
}

/// From the cells of an x and a y column. A hemisphere's letter overrules which column is which.
pub fn from_two(x: &str, y: &str) -> Option<Coord> {
    match (angle(x)?, angle(y)?) {
        ((_, Some(one)), (_, Some(other))) if one == other => None,
        ((y, Some(CoordinateAxis::Latitude)), (x, _))
        | ((y, _), (x, Some(CoordinateAxis::Longitude)))
        | ((x, _), (y, _)) => Some(Coord { x, y }),
    }
}

/// `POINT (x y)`, or a latitude and then a longitude, as web maps copy them.
pub fn from_one(text: &str) -> Option<Coord> {
    if text.to_uppercase().starts_with("POINT") {
        let parts = text.split_once('(')?.1.split([' ', ')']);
        let mut numbers = parts.filter(|part| !part.is_empty()).map(numbers::parse);
        return Some((numbers.next()??, numbers.next()??).into());
    }
    let text = text.trim_matches(['(', ')', '[', ']']);
    let halves = |separator: &str| {
        text.split_once(separator)
            .filter(|(_, rest)| !rest.contains(separator))
    };
    let has_points = text.matches('.').count() == 2;
    let (latitude, longitude) = [";", ", ", " "]
        .into_iter()
        .find_map(halves)
        .or(halves(",").filter(|_| has_points))?;
    from_two(longitude.trim(), latitude.trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_give_one_place() {
        let place = Some((-43.2625, -22.875));
        let round = |degrees: f64| (degrees * 1e8).round() / 1e8;
        let rounded = |at: Option<Coord>| at.map(|at| (round(at.x), round(at.y)));
        for (x, y) in [
            ("43°15'45\"W", "22°52'30\"S"),
            ("43º 15’ 45,0” O", "22º52,5'S"),
            ("W 43 15 45", "s 22 52.5"),
            ("-43:15:45", "−22°52′30″"),
            ("43d15m45sW", "22d52m30sS"),
            ("22.875° S", "43.2625 W"),
        ] {
            assert_eq!(rounded(from_two(x, y)), place, "{x} {y}");
        }
        for text in [
            "-22.875, -43.2625",
            "(-22.875,-43.2625)",
            "-22,875; -43,2625",
            "POINT Z (-43.2625 -22.875 9)",
            "22°52'30\"S 43°15'45\"W",
        ] {
            assert_eq!(rounded(from_one(text)), place, "{text}");
        }
        assert_eq!(from_two("-0°30'", "0°30'S"), Some((-0.5, -0.5).into()));
    }

    #[test]
    fn what_is_no_angle_is_no_place() {
        for text in [
            "",
            "S",
            "22°75'S",
            "22.5°30'S",
            "-22°30'N",
            "22°S W",
            "1 2 3 4",
            "43°W",
            "Rua 7",
        ] {
            assert_eq!(from_two("43°W", text), None, "{text}");
        }
        assert_eq!(from_one("-22,875"), None);
    }
}
