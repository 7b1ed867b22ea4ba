//! Headers and cells reduced to plain words, so that they can be compared with lists of names.

use std::fmt::Display;

use unicode_normalization::UnicodeNormalization;

use crate::words::Message;

/// Words that a header may have or lack without changing its meaning.
const FILLERS: &str = "de da do del dos das la el of the";
/// In brackets, these are no unit: they change the meaning.
const QUALIFIERS: &str = "max min maxima minima maximum minimum instalacao instalacion installation coleta colecta collection";
const UNITS: &str = "c f degc degf celsius fahrenheit mm in inch inches m deg dd";

/// Words that weather services run together with a unit, as in `Precipitationmm`.
const MEASURES: &str = "temperature temperatura temp tmax tmin tavg tmean precipitation precipitacao precipitacion precip prcp rain rainfall chuva lluvia";

pub fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// Whether any of the [`header_words`] of `header` is in `list`.
pub fn mentions(header: &str, list: &str) -> bool {
    header_words(header).iter().any(|word| is_among(word, list))
}

/// The [`words`] of a header, also parted at capitals and before a unit: `MeanTemperatureF` has three.
pub fn header_words(header: &str) -> Vec<String> {
    let (mut spaced, mut follows_lower_case) = (String::new(), false);
    for c in header.chars() {
        spaced.extend((follows_lower_case && c.is_uppercase()).then_some(' '));
        spaced.push(c);
        follows_lower_case = c.is_lowercase();
    }
    let parted = |word: String| {
        let is_measure = |stem: &str| MEASURES.split(' ').any(|name| stem.ends_with(name));
        let glued = UNITS.split(' ').find_map(|unit| {
            let stem = word.strip_suffix(unit).filter(|stem| is_measure(stem))?;
            Some(vec![stem.to_owned(), unit.to_owned()])
        });
        glued.unwrap_or_else(|| vec![word])
    };
    words(&spaced).into_iter().flat_map(parted).collect()
}

/// With plain spaces, and ASCII for full-width characters. Whole NFKC would also turn 2² into 22.
pub fn narrowed(text: &str) -> String {
    let narrow = |c: char| {
        if c.is_whitespace() || ('\u{ff01}'..='\u{ff5e}').contains(&c) {
            c.nfkc().next().unwrap_or(c)
        } else {
            c
        }
    };
    text.chars().map(narrow).collect()
}

/// A value as it is compared with others: `São José` and `SAO JOSE` are alike, as are `007`, `7.0` and `7`.
pub fn folded(value: &str) -> String {
    let value = narrowed(value.trim());
    let digits = value.strip_suffix(".0").unwrap_or(&value);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return format!("0{}", digits.trim_start_matches('0'));
    }
    let bare: String = without_accents(&value).collect();
    Vec::from_iter(bare.to_lowercase().split_whitespace()).join(" ")
}

/// The letters come decomposed.
pub fn without_accents(text: &str) -> impl Iterator<Item = char> {
    text.nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c))
}

/// As a part of a dotted key in TOML.
pub fn as_key(name: &str) -> String {
    let is_bare = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    match !name.is_empty() && name.bytes().all(is_bare) {
        true => name.to_owned(),
        false => as_value(name),
    }
}

/// As a value in TOML, for advice that can be copied.
pub fn as_value(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// Control characters become spaces, since a terminal would act on them.
pub fn on_one_line(text: &str) -> String {
    let plain = |c: char| if c.is_control() { ' ' } else { c };
    text.nfc().map(plain).collect()
}

pub fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// For a message: the first `most` of `names`, each in quotes.
pub fn quoted(names: impl IntoIterator<Item = impl Display>, most: usize) -> Message {
    Message::some_of(names.into_iter().map(|name| format!("\"{name}\"")), most)
}

/// As [`simplify`], also without fillers and a last word for a unit: `Nº de ovos` is `noovos`, and
/// `temp_c` is `temp`.
pub fn core_name(header: &str) -> String {
    let mut words = header_words(header);
    words.retain(|word| !is_among(word, FILLERS));
    if words.len() > 1 && words.last().is_some_and(|word| is_among(word, UNITS)) {
        words.pop();
    }
    words.concat()
}

/// Lower case without accents, units in brackets or punctuation: `Precipitação (mm)` becomes
/// `precipitacao`.
pub fn simplify(header: &str) -> String {
    words(header).concat()
}

/// The words that [`simplify`] joins.
pub fn words(header: &str) -> Vec<String> {
    let mut depth = 0usize;
    let outside_brackets = |c: &char| {
        depth = match c {
            '(' | '[' => depth + 1,
            ')' | ']' => depth.saturating_sub(1),
            _ => depth,
        };
        depth == 0
    };
    let mut ascii = deunicode::deunicode(header).to_lowercase();
    if ascii.contains('(') {
        for word in QUALIFIERS.split_whitespace() {
            ascii = ascii.replace(&format!("({word})"), &format!(" {word} "));
        }
    }
    let kept: String = ascii.chars().filter(outside_brackets).collect();
    let words = kept.split(|c: char| !c.is_ascii_alphanumeric());
    words.filter(|w| !w.is_empty()).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn full_width_letters_and_digits_are_compared_as_plain_ones_but_powers_are_not() {
        assert_eq!(folded("Ｌａｒｖｉｃｉｄｅ　Ｂ"), folded("larvicide b"));
        assert_eq!(folded("００７"), folded("7"));
        assert_ne!(folded("2²"), folded("22"));
    }
}
