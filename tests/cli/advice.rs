//! The setting that a message suggests is one that works: each is copied from the message and applied.

use crate::support::{Desk, Ran, assert_says};

/// The `key = value` settings in the first sentence of `message` that has any.
fn suggested(message: &str) -> Vec<String> {
    let setting = |sentence: &str, at: usize| {
        let key = sentence[..at].rsplit(' ').next()?;
        let rest = &sentence[at + 3..];
        let end = match rest.chars().next()? {
            '"' => rest[1..].find('"')? + 2,
            '[' => rest.find(']')? + 1,
            _ => rest
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(rest.len()),
        };
        key.contains('.').then(|| format!("{key}={}", &rest[..end]))
    };
    let of_sentence = |sentence: &str| {
        Vec::from_iter(
            sentence
                .match_indices(" = ")
                .filter_map(|(at, _)| setting(sentence, at)),
        )
    };
    let mut sentences = message
        .split('\n')
        .flat_map(|line| line.split(". "))
        .map(of_sentence);
    sentences
        .find(|settings| !settings.is_empty())
        .expect(message)
}

/// Runs `command`, follows its advice, and runs it again. `column` fills in a name that is left to the user.
#[track_caller]
fn follow(files: &[(&str, &str)], command: &str, column: &str) -> Ran {
    let desk = Desk::new();
    files.iter().for_each(|(name, text)| desk.write(name, text));
    desk.write("p.toml", "traps = { path = 't.csv', counts = 'c.csv' }");
    let first = desk.words(command);
    let mut args = Vec::from_iter(command.split(' ').map(String::from));
    let settings = suggested(&first.stderr);
    args.extend(
        settings
            .iter()
            .map(|setting| format!("--set={}", setting.replace('…', column))),
    );
    let second = desk.ok(&Vec::from_iter(args.iter().map(String::as_str)));
    let key = settings[0].split('=').next().unwrap();
    assert!(
        !second.stderr.contains(&format!("{key} =")),
        "{}",
        second.stderr
    );
    second
}

const TRAPS: (&str, &str) = ("t.csv", "trap,lon,lat\n1,-43.2,-22.9\n2,-43.21,-22.9\n");

#[test]
fn advice_about_counts_works() {
    let cases = [
        (
            "trap,town,week,eggs\n1,A,2024-W01,1\n2,A,2024-W01,2\n1,B,2024-W01,30\n2,B,2024-W01,40\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "trap,species,week,eggs\n1,aegypti,2024-W01,1\n1,other,2024-W01,30\n2,aegypti,2024-W01,2\n2,other,2024-W01,40\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "house,week,eggs\n1,2024-W01,1\n2,2024-W01,2\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "trap,week,total\n1,2024-W01,1\n2,2024-W01,2\n",
            "total",
            "2 readings, 3 eggs",
        ),
        (
            "trap,when,eggs\n1,2024-01-15,1\n1,2024-01-22,2\n",
            "when",
            "2 readings, 3 eggs",
        ),
        (
            "trap,collected,eggs\n1,2024-01-15,1\n1,2024-02-12,2\n",
            "",
            "2 readings, 3 eggs",
        ),
        (
            "trap,date,se,eggs\n1,2024-04-15,202416,1\n2,2024-04-19,202416,2\n",
            "",
            "2024-W16 to 2024-W16",
        ),
    ];
    for (counts, column, part) in cases {
        let ran = follow(&[TRAPS, ("c.csv", counts)], "check p.toml", column);
        assert_says(&ran.stdout, &[part]);
    }
}

#[test]
fn advice_about_weather_works() {
    let cases = [
        (
            "station,date,temp\nA,2024-01-01,20\nB,2024-01-01,30\n",
            "",
            "2024-01-01,20,",
        ),
        ("year,nth,temp\n2024,32,20\n", "nth", "2024-02-01,20,"),
        ("when,temp\n2024-01-01,20\n", "when", "2024-01-01,20,"),
        ("date,air\n2024-01-01,20\n", "air", "2024-01-01,20,"),
        (
            "date,temp,rain north,rain south\n2024-01-01,20,3,4\n",
            "",
            "2024-01-01,20,3",
        ),
    ];
    for (weather, column, row) in cases {
        let ran = follow(&[("w.csv", weather)], "inspect weather w.csv", column);
        assert_says(&ran.stdout, &[row]);
    }
}
