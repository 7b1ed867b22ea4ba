//! Numbers as people type them.

/// Compared in lower case. The last are what spreadsheets and dBase write.
const MISSING: [&str; 16] = [
    "", "na", "n/a", "n.a.", "nan", "nd", "n/d", "s/d", "null", "none", "-", "--", "–", "—",
    "#n/a", "#n/d",
];

pub fn is_missing(text: &str) -> bool {
    MISSING
        .iter()
        .any(|missing| text.eq_ignore_ascii_case(missing))
}

/// A finite number with a decimal point or comma. A mark that repeats, or comes before the other
/// mark, groups thousands.
pub fn parse(text: &str) -> Option<f64> {
    let text = text.replace('\u{2212}', "-");
    let marks: Vec<char> = text.chars().filter(|c| matches!(c, '.' | ',')).collect();
    let plain = match marks[..] {
        [] | [_] => text.replace(',', "."),
        [first, .., last] => {
            let (whole, fraction) = match text.rsplit_once(last) {
                Some(parts) if first != last => parts,
                _ => (text.as_str(), "0"),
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
            ("7.469.500,25", 7_469_500.25),
            ("7,469,500", 7_469_500.0),
        ];
        for (text, number) in cases {
            assert_eq!(parse(text), Some(number), "{text}");
        }
    }

    #[test]
    fn what_is_no_number_is_never_zero() {
        for text in ["", "NA", "abc", "12 eggs", "inf", "1e999", "1.2.3", "1,2.3"] {
            assert_eq!(parse(text), None, "{text}");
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
