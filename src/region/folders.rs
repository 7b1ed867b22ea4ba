//! A folder's name for each town, which is safe on every system.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::domain::Town;
use crate::input::{Intake, without_accents};

const LONGEST_CHARACTERS: usize = 40;
/// Windows takes these for devices, as it does `com` and `lpt` with a digit.
const RESERVED: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// In lower case, without accents, and with a dash for all that is no letter or digit.
fn slug(text: &str) -> String {
    let bare = String::from_iter(without_accents(&text.to_lowercase()).nfc());
    let words = bare
        .split(|own: char| !own.is_alphanumeric())
        .filter(|word| !word.is_empty());
    Vec::from_iter(words)
        .join("-")
        .chars()
        .take(LONGEST_CHARACTERS)
        .collect()
}

pub fn of(towns: &[Town]) -> Vec<String> {
    let plain = |town: &Town| {
        let parts = [
            Some(town.label()),
            town.code.as_deref().filter(|&code| code != town.label()),
        ];
        Vec::from_iter(
            parts
                .into_iter()
                .flatten()
                .map(slug)
                .filter(|own| !own.is_empty()),
        )
        .join("-")
    };
    let mut uses: HashMap<String, usize> = HashMap::new();
    towns
        .iter()
        .for_each(|town| *uses.entry(plain(town)).or_default() += 1);
    let name = |town: &Town| match plain(town) {
        own if uses[&own] == 1
            && !own.is_empty()
            && !RESERVED.contains(&own.trim_end_matches(char::is_numeric)) =>
        {
            own
        }
        own => format!(
            "{own}_{}",
            &Intake::hash(format!("{} {:?}", town.value, town.code).as_bytes())[..6]
        ),
    };
    towns.iter().map(name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_plain_distinct_and_stay_inside() {
        let town = |name: &str| Town {
            value: name.into(),
            ..Town::default()
        };
        let mut towns = Vec::from(
            [
                "São João d'El-Rei",
                "../../etc",
                "東區",
                "a/b",
                "a:b",
                "CON",
                "???",
            ]
            .map(town),
        );
        towns[0].code = Some("3162500".into());
        let names = of(&towns);
        assert_eq!(names[..3], ["sao-joao-d-el-rei-3162500", "etc", "東區"]);
        assert!(names[3].starts_with("a-b_") && names[3] != names[4]);
        assert!(names[5].starts_with("con_") && names[6].len() == 7);
    }
}
