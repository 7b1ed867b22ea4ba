//! Headers and cells reduced to plain words, so that they can be compared with lists of names.

use std::fmt::Display;

use crate::error::some_of;

/// Words that a header may have or lack without changing its meaning.
const FILLERS: &str = "de da do del dos das la el of the";
/// In brackets, these are no unit: they change the meaning.
const QUALIFIERS: &str = "max min maxima minima maximum minimum instalacao instalacion installation coleta colecta collection";
const UNITS: &str = "c f degc degf celsius fahrenheit mm in inch inches m deg dd";

pub fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// Whether any of the [`words`] of `text` is in `list`.
pub fn mentions(text: &str, list: &str) -> bool {
    words(text).iter().any(|word| is_among(word, list))
}

pub fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// For a message: the first `most` of `names`, each in quotes.
pub fn quoted(names: impl IntoIterator<Item = impl Display>, most: usize) -> String {
    some_of(names.into_iter().map(|name| format!("\"{name}\"")), most)
}

/// As [`simplify`], also without fillers and a last word for a unit: `Nº de ovos` is `noovos`, and
/// `temp_c` is `temp`.
pub fn core_name(header: &str) -> String {
    let mut words = words(header);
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
