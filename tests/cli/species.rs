//! Tables with a row for each species, sex or stage. They are synthetic.

use crate::support::{Desk, Ran, assert_says, rows};

/// `visits` has a row between each two spaces, as in `a,1,aegypti,5`, where 1 is the week.
fn inspect(header: &str, visits: &str, settings: &str) -> Ran {
    let desk = Desk::new();
    let lines = String::from_iter(visits.split(' ').map(|row| format!("2024,{row}\n")));
    desk.write("c.csv", format!("year,trap,week,{header},count\n{lines}"));
    desk.inspect(&format!("counts c.csv {settings}"))
}

/// Each reading as its trap, its week's last digit and its count.
#[track_caller]
fn readings(header: &str, visits: &str, settings: &str) -> String {
    let found = rows(&inspect(header, visits, settings).succeeded().stdout);
    let mut found = Vec::from_iter(
        found
            .iter()
            .map(|row| format!("{}{}={}", row["trap"], &row["week"][7..], row["eggs"])),
    );
    found.sort();
    found.join(" ")
}

const SPECIES: &str =
    "a,1,aegypti,5 a,1,Culex,3 a,2,Culex,2 a,2,Anopheles,1 b,1,Culex,4 b,2,aegypti,7";

#[test]
fn a_visit_that_lists_only_other_species_caught_none() {
    for header in ["species", "scientificName", "what"] {
        let settings = format!("traps.where.{header}=aegypti");
        assert_eq!(readings(header, SPECIES, &settings), "a1=5 a2=0 b1=0 b2=7");
    }
    let coded = SPECIES.replace("aegypti", "AE");
    assert_eq!(
        readings("what", &coded, "traps.where.what=AE traps.sum_over=what"),
        "a1=5 a2=0 b1=0 b2=7"
    );
    assert_says(
        &inspect("species", SPECIES, "traps.where.species=aegipti").stderr,
        &["no row has", "\"aegypti\""],
    );
}

#[test]
fn a_filter_on_anything_else_makes_no_zeros() {
    let visits = "a,1,X,5 a,1,Y,3 a,2,Y,2 b,1,Y,4 b,2,X,7";
    for header in ["town", "type", "target_species"] {
        assert_eq!(
            readings(header, visits, &format!("traps.where.{header}=X")),
            "a1=5 b2=7"
        );
    }
}

#[test]
fn no_zero_is_made_of_what_was_not_counted_or_not_identified() {
    let visits = "a,1,aegypti,5 a,2,aegypti, a,2,Culex,3 a,3,Culex, a,4,,9 a,5,,0";
    assert_eq!(
        readings("species", visits, "traps.where.species=aegypti"),
        "a1=5 a5=0"
    );
}

#[test]
fn another_stage_makes_a_zero_only_at_a_trap_that_catches_both() {
    let visits = "a,1,egg,5 a,1,larva,1 a,2,larva,2 b,1,egg,4 b,2,adult,2 c,1,adult,3";
    assert_eq!(
        readings("lifeStage", visits, "traps.where.lifeStage=egg"),
        "a1=5 a2=0 b1=4"
    );
}

#[test]
fn the_rows_of_a_visit_are_added_up_however_few_they_are() {
    for settings in ["traps.sum_over=species", "traps.columns.paddle=species"] {
        let visits = format!("{SPECIES} a,3,Culex,6");
        assert_eq!(
            readings("species", &visits, settings),
            "a1=8 a2=3 a3=6 b1=4 b2=7"
        );
    }
    let both = "traps.where.species=['aegypti','Culex']";
    assert_eq!(readings("species", SPECIES, both), "a1=8 a2=2 b1=4 b2=7");
    let sexes = "a,1,aegypti,F,5 a,1,aegypti,M,5 a,1,Culex,F,3 a,2,Culex,F,1 a,2,Culex,M,1";
    let settings = "traps.where.species=aegypti traps.sum_over=sex";
    assert_eq!(readings("species,sex", sexes, settings), "a1=10 a2=0");
}

#[test]
fn a_paddle_with_only_other_species_is_not_missing() {
    let visits = "a,1,1,aegypti,5 a,1,2,aegypti,1 a,2,1,aegypti,2 a,2,2,Culex,3 a,3,1,aegypti,1 a,3,2,aegypti,2";
    assert_eq!(
        readings("paddle,species", visits, "traps.where.species=aegypti"),
        "a1=6 a2=2 a3=3"
    );
}

#[test]
fn it_never_goes_on_with_the_zeros_that_happen_to_agree() {
    let visit = |week: u32| {
        let (females, males) = if week > 28 { (9, 4) } else { (0, 0) };
        format!("a,{week},F{week},{females} a,{week},M{week},{males}")
    };
    let visits = Vec::from_iter((1..=30).map(visit)).join(" ");
    let ran = inspect("occurrenceID", &visits, "");
    assert_eq!(ran.status, Some(2));
    assert_says(&ran.stderr, &["traps.sum_over = \"occurrenceID\""]);
    let unnamed = inspect("note", &visits.replace(['F', 'M'], ""), "");
    assert_says(&unnamed.stderr, &["no column tells the rows apart"]);
    let summed = readings("occurrenceID", &visits, "traps.sum_over=occurrenceID");
    assert_eq!(
        (summed.matches("=13").count(), summed.matches("=0").count()),
        (2, 28)
    );
}
