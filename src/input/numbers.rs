//! Numbers as people type them.

use std::borrow::Cow;

use super::words::{has_digit, is_among, narrowed, simplify};

/// As [`simplify`] gives them.
const MISSING: &str = "na nan nd ni nr sd si null nulo none missing nodata notread lost semdado semdados \
    semleitura seminformacao naolida naolido naoinformado perdida perdido extraviada sindato sindatos \
    sinlectura noleida";

/// A blank, a dash or the like, a usual word for no value, or a spreadsheet's error such as `#N/A`.
pub fn is_missing(text: &str) -> bool {
    if has_digit(text) {
        return text.starts_with('#') && text.ends_with('!');
    }
    text.chars().all(|c| "-–—.*?_ ".contains(c))
        || (text.starts_with('#') && text.ends_with(['!', '?']))
        || is_among(&simplify(text), MISSING)
}

/// Whether `text` is one of the user's own `marks` for no value.
pub fn is_listed(text: &str, marks: &[String]) -> bool {
    let is_alike = |mark: &String| {
        mark.to_lowercase() == text.to_lowercase()
            || parse(mark).is_some_and(|number| parse(text) == Some(number))
    };
    marks.iter().any(is_alike)
}

/// With ASCII digits and sign, and no spaces between thousands.
fn plain(text: &str) -> Cow<'_, str> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b".,+-".contains(&byte);
    if text.bytes().all(is_plain) && !text.ends_with('-') {
        return text.into();
    }
    let text = narrowed(text);
    let text = text.replace(['\u{2212}', '–'], "-");
    let negative = text
        .strip_suffix('-')
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let text = negative.map_or(text.clone(), |size| format!("-{size}"));
    let (whole, fraction) = text.split_at(text.find(['.', ',']).unwrap_or(text.len()));
    let joined = ungrouped(whole, ' ').map(|whole| whole + fraction);
    joined.unwrap_or(text).into()
}

/// A finite number with a decimal point or comma. A mark that repeats, or comes before the other
/// mark, groups thousands.
pub fn parse(text: &str) -> Option<f64> {
    if let Ok(number) = text.parse::<f64>() {
        return number.is_finite().then_some(number);
    }
    let text = plain(text);
    let marks: Vec<char> = text.chars().filter(|c| matches!(c, '.' | ',')).collect();
    let plain = match marks[..] {
        [] | [_] => text.replace(',', "."),
        [first, .., last] => {
            let (whole, fraction) = match text.rsplit_once(last) {
                Some(parts) if first != last => parts,
                _ => (&*text, "0"),
            };
            format!("{}.{fraction}", ungrouped(whole, first)?)
        }
    };
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

/// `1.234` or `1,234` as 1234. Such a number may as well be a decimal: its column must decide.
pub fn parse_as_thousands(text: &str) -> Option<f64> {
    let mark = text.chars().find(|c| matches!(c, '.' | ','))?;
    ungrouped(text, mark)?.parse().ok()
}

/// `text` without `mark`, if that parts it into regular groups of three digits.
fn ungrouped(text: &str, mark: char) -> Option<String> {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = text.trim_start_matches('-').split(mark);
    let lead = groups.next()?;
    let regular = (1..=3).contains(&lead.len())
        && digits(lead)
        && !lead.starts_with('0')
        && groups.all(|group| group.len() == 3 && digits(group));
    regular.then(|| text.replace(mark, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_mark_may_be_the_decimal_one() {
        let cases = [
            ("12,5", 12.5),
            (",8", 0.8),
            ("−22.87", -22.87),
            ("1e3", 1000.0),
            ("1\u{a0}234,5", 1234.5),
            ("４７", 47.0),
            ("(43.2)", -43.2),
            ("43.2-", -43.2),
            ("7.469.500,25", 7_469_500.25),
            ("7,469,500", 7_469_500.0),
        ];
        for (text, number) in cases {
            assert_eq!(parse(text), Some(number), "{text}");
        }
    }

    #[test]
    fn what_is_no_number_is_never_zero() {
        for text in [
            "", "NA", "abc", "12 eggs", "inf", "1e999", "1.2.3", "1,2.3", "12 5", "2²", "3-4",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn the_usual_words_for_no_value_are_missing_and_no_others() {
        for text in [
            "",
            "N/A",
            "s/d",
            "—",
            "#DIV/0!",
            "#N/D",
            "Sem leitura",
            "não lida",
            "...",
        ] {
            assert!(is_missing(text), "{text}");
        }
        for text in ["0", "many", "x", "#7", "sem ovos", "(lots)", "+", "∞"] {
            assert!(!is_missing(text), "{text}");
        }
    }

    #[test]
    fn only_regular_groups_may_be_thousands() {
        assert_eq!(parse_as_thousands("1.905"), Some(1905.0));
        for text in ["0.905", "1.90", "1234.567", "12"] {
            assert_eq!(parse_as_thousands(text), None, "{text}");
        }
    }
}
