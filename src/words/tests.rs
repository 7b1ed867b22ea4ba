use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::translator::{FOR_ADULTS, SINGULAR};
use super::{Language, Message, ToMessage, Words, phrase};
use crate::domain::{Calendar, Catch, DateSpan};
use crate::error::{Locator, Place};

fn blanks(language: Language) -> BTreeMap<&'static str, BTreeSet<&'static str>> {
    let names = |text: &'static str| {
        let parts = text.split('{').skip(1);
        parts.map(|part| part.split_once('}').unwrap().0).collect()
    };
    let phrases = language.phrases().iter();
    phrases.map(|(key, text)| (&**key, names(text))).collect()
}

/// Each file of code or templates under `folder`, without its comments and white space.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(sources(&path));
        } else if path.extension().is_some_and(|kind| kind != "toml") && !path.ends_with("tests.rs")
        {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim().starts_with("//"));
            found.push((path, code.flat_map(str::split_whitespace).collect()));
        }
    }
    found
}

/// The names of the values in what follows a `phrase!`'s key.
fn value_names(call: &str) -> BTreeSet<&str> {
    let (mut names, mut depth) = (BTreeSet::new(), 0);
    for (at, character) in call.char_indices() {
        match character {
            '(' | '[' | '{' => depth += 1,
            ')' if depth == 0 => break,
            ')' | ']' | '}' => depth -= 1,
            ',' if depth == 0 => names.extend(call[at + 1..].split([',', '=', ')']).next()),
            _ => {}
        }
    }
    names.remove("");
    names
}

#[test]
fn every_language_has_the_same_phrases_with_the_same_blanks() {
    let english = blanks(Language::English);
    assert!(!english.is_empty());
    for (code, language) in Language::CODES {
        let own = blanks(language);
        for key in own.keys().chain(english.keys()) {
            assert_eq!(own.get(key), english.get(key), "{code}: {key}");
        }
    }
}

#[test]
fn the_code_uses_every_phrase_and_no_other_and_fills_each_blank() {
    let (english, sources) = (blanks(Language::English), sources("src".as_ref()));
    let mut unused = BTreeSet::from_iter(english.keys().copied());
    for (path, code) in &sources {
        for (at, opening) in code.match_indices("phrase!(\"") {
            let (key, rest) = code[at + opening.len()..].split_once('"').unwrap();
            let names = value_names(rest);
            assert_eq!(english.get(key), Some(&names), "{key} in {path:?}");
        }
        let quoted = code.split(['"', '\'']);
        quoted.for_each(|key| _ = unused.remove(key));
    }
    // The code puts these keys together from a name and a value.
    let families = "column_ note_ basis_ hotspot_ measure_ usual_ band_ trend_ jump_ impact_ simulate_ network_";
    unused.retain(|key| {
        let plain = key.strip_suffix(SINGULAR).or(key.strip_prefix(FOR_ADULTS));
        !plain.is_some_and(|plain| english.contains_key(plain))
            && !families.split(' ').any(|family| key.starts_with(family))
    });
    assert!(unused.is_empty(), "{unused:?}");
}

#[test]
fn no_phrase_for_adults_speaks_of_eggs() {
    for (_, language) in Language::CODES {
        let words = Catch::Adults.words(language);
        assert!(words.get("unit").starts_with("adult"));
        for key in language.phrases().keys() {
            let text = words
                .fill(key, |_| Some(String::new()))
                .unwrap()
                .to_lowercase();
            let of_eggs = [
                "egg", "eggs", "ovo", "ovos", "huevo", "huevos", "lay", "põem", "ponen", "ipo",
            ];
            let mut all = text.split(|c: char| !c.is_alphabetic() && c != '/');
            assert!(!all.any(|word| of_eggs.contains(&word)), "{key}: {text}");
        }
    }
}

#[test]
fn numbers_weeks_and_dates_follow_the_language() {
    let words = Catch::Eggs.words(Language::Portuguese);
    let numbers =
        [724_411.2, -123.4, 73.14, 0.123, 0.0123, -0.0001].map(|value| words.number(value));
    assert_eq!(numbers, ["724.411", "-123", "73,1", "0,12", "0,012", "0"]);
    let week = Calendar::Epi.week(2025, 1).unwrap();
    assert_eq!(
        week.caption(true, &words),
        "SE 01/2025 · 29 dez 2024 – 4 jan 2025 · previsão"
    );
    assert_eq!(words.say(week.span()), "29/12/2024 a 04/01/2025");
    assert_eq!(Words::ENGLISH.say(week.span()), "2024-12-29 to 2025-01-04");
}

#[test]
fn what_can_reach_a_translated_page_gives_no_warning_in_plain_english() {
    for folder in ["input", "config", "capacity", "control", "pipeline"] {
        for (path, code) in sources(&Path::new("src").join(folder)) {
            let is_plain = code.contains(".warn(\"") || code.contains(".warn(format!");
            assert!(!is_plain, "{path:?} must warn with a phrase");
        }
    }
}

#[test]
fn lists_places_plurals_and_numbers_follow_the_language() {
    let said =
        |message: Message| Language::CODES.map(|(_, own)| Catch::Eggs.words(own).say(&message));
    assert_eq!(
        said(Message::some_of((4..9).map(Locator::Line), 2)),
        [
            "line 4, line 5 and 3 more",
            "linha 4, linha 5 e mais 3",
            "línea 4, línea 5 y 3 más"
        ]
    );
    let actions = |count: usize| said(phrase!("n_actions", count));
    assert_eq!(actions(1), ["1 action", "1 ação", "1 acción"]);
    assert_eq!(actions(11), ["11 actions", "11 ações", "11 acciones"]);
    assert_eq!(said(Message::rounded(1.26, 1)), ["1.3", "1,3", "1,3"]);
}

#[test]
fn a_users_text_stays_as_it_is() {
    let message = phrase!("and_more", items = "{count} 1.5 {", count = 2);
    assert_eq!(
        Catch::Eggs.words(Language::Portuguese).say(message),
        "{count} 1.5 { e mais 2"
    );
}

#[test]
fn a_warning_names_places_and_days_in_english_as_an_error_does() {
    let path = PathBuf::from("data/a.csv");
    let spots = [
        Locator::Line,
        Locator::Row,
        Locator::Feature,
        Locator::Record,
    ];
    let within = spots.map(|spot| Place::within(&path, spot(4)));
    let others = [Place::file(&path), Place::among(&vec![path.clone(); 5])];
    for place in within.iter().chain(&others) {
        assert_eq!(place.to_message().to_string(), place.to_string());
    }
    let first = NaiveDate::default();
    for last in [first, NaiveDate::MAX] {
        let span = DateSpan { first, last };
        assert_eq!(span.to_message().to_string(), span.to_string());
    }
}
