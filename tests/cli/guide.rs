//! The commands of the guide, in each language, and what it says that they print.

use crate::support::{Desk, Ran, repository};

/// Its words, of which those between double quotes may have spaces.
fn words(command: &str) -> Vec<&str> {
    let parts = command.split('"').enumerate();
    let split = parts.flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    split.collect()
}

fn follow(page: &str) {
    let text = std::fs::read_to_string(repository(page)).unwrap();
    let (desk, mut folder) = (Desk::new(), "");
    let (mut printed, mut commands, mut quotations) = (String::new(), 0, 0);
    for block in text.split("```").skip(1).step_by(2) {
        let (kind, lines) = block.split_once('\n').unwrap();
        for line in lines.lines() {
            match (kind, &words(line)[..]) {
                ("sh", ["cd", name]) => folder = name,
                ("sh", ["ovimap", arguments @ ..]) => {
                    let mut command = desk.command(env!("CARGO_BIN_EXE_ovimap"));
                    let ran = Ran::of(command.current_dir(desk.path(folder)).args(arguments));
                    printed = ran.succeeded().stdout;
                    commands += 1;
                }
                ("text", _) => {
                    assert!(printed.contains(line.trim()), "{line}\n{printed}");
                    quotations += 1;
                }
                _ => panic!("{page}: nothing tries `{line}`"),
            }
        }
    }
    assert!(commands >= 7 && quotations >= 5, "{commands} {quotations}");
    for link in text.split("](").skip(1) {
        let file = link.split([')', '#']).next().unwrap();
        assert!(
            std::fs::exists(repository(&format!("docs/{file}"))).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn in_english() {
    follow("docs/guide.md");
}

#[test]
fn in_portuguese() {
    follow("docs/guide.pt.md");
}

#[test]
fn in_spanish() {
    follow("docs/guide.es.md");
}

#[test]
fn every_file_that_states_the_version_has_the_crates() {
    let version = env!("CARGO_PKG_VERSION");
    for (file, text) in [
        ("docs/guide.md", format!("ovimap-{version}-qgis")),
        ("docs/guide.pt.md", format!("ovimap-{version}-qgis")),
        ("docs/guide.es.md", format!("ovimap-{version}-qgis")),
        ("CITATION.cff", format!("\nversion: {version}\n")),
        ("CHANGELOG.md", format!("\n## {version}\n")),
    ] {
        let found = std::fs::read_to_string(repository(file)).unwrap();
        assert!(found.contains(&text), "{file}");
    }
}
