//! The paper's findings, as distributions over replications, and what must hold on every day.

use std::path::Path;

use super::model::{Breeding, DAILY_MEASURES, Experiment, Mean, Simulation, TOTAL_MEASURES};
use super::{Scenario, Summary};
use crate::input::Intake;
use crate::stats;

const PAPER: &str = "pupal_productivity";

/// `settings` are `KEY=VALUE`, with spaces between.
fn scenario(name: &str, settings: &str) -> Experiment {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("pipelines/{name}.toml"));
    let overrides: Vec<String> = settings.split_whitespace().map(str::to_owned).collect();
    load(&path, &overrides)
}

fn load(path: &Path, overrides: &[String]) -> Experiment {
    let scenario = Scenario::load(path, overrides, &mut Intake::default());
    scenario.unwrap().experiment
}

fn run(name: &str, settings: &str, replications: usize) -> Summary {
    let experiment = scenario(name, settings);
    experiment.run(0..replications, &|| ()).unwrap()
}

fn total(summary: &Summary, measure: &str) -> Mean {
    let column = TOTAL_MEASURES.iter().position(|name| *name == measure);
    Mean::of(&summary.totals()[column.unwrap()])
}

fn means<const N: usize>(rows: &[[Mean; N]], column: usize) -> Vec<f64> {
    rows.iter().map(|row| row[column].mean.unwrap()).collect()
}

fn daily(summary: &Summary, measure: &str) -> Vec<f64> {
    let column = DAILY_MEASURES.iter().position(|name| *name == measure);
    means(&summary.days(), column.unwrap())
}

fn of_containers(summary: &Summary, measure: usize) -> Vec<f64> {
    means(&summary.containers(), measure)
}

#[track_caller]
fn assert_clearly_less(less: Mean, more: Mean) {
    assert!(less.high.unwrap() < more.low.unwrap(), "{less:?} {more:?}");
}

fn worst_gap(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    gaps.fold(0.0, f64::max)
}

#[test]
fn over_1500_replications_each_share_of_pupae_is_near_the_productivity() {
    let containers = scenario(PAPER, "").world.containers;
    let productivities: Vec<f64> = containers.iter().map(|c| c.productivity).collect();
    assert_eq!(productivities.len(), 13);
    assert!((productivities.iter().sum::<f64>() - 100.0).abs() < 1e-9);
    let gap = worst_gap(&of_containers(&run(PAPER, "", 1500), 1), &productivities);
    println!("the worst gap is {gap:.2} points");
    assert!(gap < 5.41);
    // Shares match because females lay everywhere. If each keeps to her own container, they do not.
    let apart = run(PAPER, "mosquitoes.range_m=25 containers.capacity=3000", 30);
    assert!(worst_gap(&of_containers(&apart, 1), &productivities) > 5.41);
}

#[test]
fn real_uniform_and_full_productivity_spread_the_pupae_differently() {
    let [real, uniform, full] =
        [PAPER, "pupal_uniform", "pupal_full"].map(|name| run(name, "", 40));
    assert!(worst_gap(&of_containers(&real, 1), &of_containers(&uniform, 1)) > 20.0);
    assert!(worst_gap(&of_containers(&uniform, 1), &[7.69; 13]) < 1.5);
    let [real, uniform, full] = [real, uniform, full].map(|summary| summary.containers());
    assert_clearly_less(uniform[0][0], real[0][0]);
    assert_clearly_less(real[12][0], uniform[12][0]);
    for container in 0..13 {
        assert_clearly_less(real[container][0], full[container][0]);
        assert!(full[container][0].low.unwrap() > 10.0 * uniform[container][0].high.unwrap());
    }
}

#[test]
fn removing_the_removable_containers_lowers_infections() {
    let [all, fixed] = [PAPER, "pupal_fixed_only"].map(|name| run(name, "", 300));
    assert_clearly_less(total(&fixed, "infections"), total(&all, "infections"));
    assert_eq!(of_containers(&fixed, 0)[0], 0.0);
}

#[test]
fn a_container_yields_more_near_productive_ones_than_alone() {
    let folder = tempfile::tempdir().unwrap();
    // The pupae of the first container, always starting from the same number of adults.
    let pupae = |neighbours: &[f64]| {
        let path = folder.path().join("scenario.toml");
        let mut text =
            "stratum = { width_m = 100, height_m = 100 }\nmosquitoes.count = 20\n".to_owned();
        for (index, productivity) in [5.0].iter().chain(neighbours).enumerate() {
            text += &format!("[[container]]\nx = {}\ny = 50\n", 30 + 10 * index);
            text += &format!("removable = true\nproductivity = {productivity}\n");
        }
        std::fs::write(&path, text).unwrap();
        let experiment = load(&path, &[]);
        experiment.run(0..200, &|| ()).unwrap().containers()[0][0]
    };
    let (alone, near, near_poor) = (pupae(&[]), pupae(&[20.0; 4]), pupae(&[1.0; 4]));
    println!("alone {alone:?}\nnear productive ones {near:?}\nnear poor ones {near_poor:?}");
    assert_clearly_less(alone, near);
    assert_clearly_less(near_poor, alone);
}

#[test]
fn with_the_same_visits_targeting_does_better_than_chance() {
    let [random, productivity, hotspot] =
        ["random", "productivity", "hotspot"].map(|name| run(&format!("visits_{name}"), "", 400));
    for targeted in [&productivity, &hotspot] {
        assert_eq!(total(targeted, "visits"), total(&random, "visits"));
        assert_clearly_less(total(targeted, "pupae"), total(&random, "pupae"));
    }
    let infections = |summary| total(summary, "infections");
    assert_clearly_less(infections(&productivity), infections(&random));
}

#[test]
fn removal_treatment_and_teaching_each_lower_the_pupae_and_knowledge_fades() {
    let visits = "health.agents=3 health.revisit_days=365 health.remove=false health.treat=false health.teaching=0";
    let idle = run(PAPER, visits, 40);
    assert_eq!(total(&idle, "visits").mean, Some(60.0));
    let [removed, treated, taught] = ["remove=true", "treat=true", "teaching=1"]
        .map(|action| run(PAPER, &format!("{visits} health.{action}"), 40));
    for acted in [&removed, &treated, &taught] {
        assert_clearly_less(total(acted, "pupae"), total(&idle, "pupae"));
    }
    let (knowledge, pupae) = (daily(&taught, "knowledge"), daily(&treated, "pupae"));
    assert!(knowledge[0] == 1.0 && (knowledge[60] - 0.5).abs() < 1e-6);
    assert!(pupae[95] > 1.5 * pupae[55], "the larvicide wears off");
    let returning = format!("{visits} health.remove=true containers.return_chance=0.1");
    let back = run(PAPER, &returning, 40);
    assert!(daily(&removed, "containers")[99] < 8.0 && daily(&back, "containers")[99] == 13.0);
}

#[test]
fn on_every_day_adults_stay_in_range_lay_five_batches_at_most_and_people_are_conserved() {
    let experiment = scenario(
        "visits_hotspot",
        "mosquitoes.range_m=60 mosquitoes.daily_flight_m=90 dengue.infected_people_percent=20 containers.return_chance=0.2",
    );
    let (world, mut farthest, mut batches, mut longest) = (&experiment.world, 0f32, 0, 0);
    for replication in 0..20 {
        let watch = |now: &Simulation| {
            for adult in &now.mosquitoes.adults {
                let origin = world.sites[adult.origin as usize];
                farthest = farthest.max(adult.at.squared_distance(origin).sqrt());
                batches = batches.max(adult.batches);
                longest = longest.max(adult.last_day - now.day + 1);
                assert!(world.stratum.cell(adult.at).is_some());
            }
            for person in &now.people.each {
                assert!(world.stratum.cell(person.at).is_some());
            }
        };
        experiment.simulation(replication).run(watch).unwrap();
    }
    assert!((59.0..=60.0).contains(&farthest), "{farthest}");
    assert_eq!((batches, longest), (5, 56));

    let summary = experiment.run(0..20, &|| ()).unwrap();
    let people = ["susceptible_people", "infected_people", "recovered_people"];
    let [well, ill, immune] = people.map(|name| daily(&summary, name));
    let infections = daily(&summary, "infections");
    assert!(infections[99] > 10.0);
    for day in 0..100 {
        assert!((well[day] + ill[day] + immune[day] - 180.0).abs() < 1e-9);
        assert!((well[day] + infections[day] - 144.0).abs() < 1e-9);
    }
}

#[test]
fn nothing_is_transmitted_before_incubation_ends_or_without_a_source() {
    let sure = "mosquitoes.count=2000 dengue.to_mosquito=1 dengue.to_person=1 run.days=40";
    let with = |settings: &str| run(PAPER, &format!("{sure} {settings}"), 10);
    let first = |summary: &Summary, measure| {
        let mut days = (1..).zip(daily(summary, measure));
        days.find(|day| day.1 > 0.0).map(|day| day.0)
    };
    // The shortest incubations are 3 days in a person and 8 in a mosquito.
    let from_people = with("dengue.infected_people_percent=50");
    assert_eq!(first(&from_people, "infected_mosquitoes"), Some(1 + 3));
    assert_eq!(first(&from_people, "infections"), Some(1 + 3 + 8));
    let from_adults = with(
        "dengue.infected_people_percent=0 dengue.infected_mosquitoes_percent=50 dengue.first_day=5",
    );
    assert_eq!(first(&from_adults, "infections"), Some(5 + 8));
    assert_eq!(first(&from_adults, "infectious_people"), Some(5 + 8 + 3));

    let clean = with("dengue.infected_people_percent=0");
    assert_eq!(first(&clean, "infected_people"), None);
    assert_eq!(first(&clean, "infected_mosquitoes"), None);
}

#[test]
fn a_batch_follows_a_meal_averages_87_eggs_and_goes_to_three_containers_or_more() {
    let experiment = scenario(
        PAPER,
        "mosquitoes.count=1 mosquitoes.batches=1 run.days=12 immature.egg_days=30 mosquitoes.range_m=150",
    );
    let mut batches = Vec::new();
    for replication in 0..2000 {
        let mut simulation = experiment.simulation(replication);
        simulation.run(|_| ()).unwrap();
        let eggs = simulation.breeding.sites.iter().map(|site| site.eggs);
        let laid: Vec<u64> = eggs.filter(|&eggs| eggs > 0).collect();
        assert!(laid.is_empty() || (3..=5).contains(&laid.len()), "{laid:?}");
        batches.extend((!laid.is_empty()).then(|| laid.iter().sum::<u64>() as f64));
    }
    let Mean { mean, sd, .. } = Mean::of(&batches);
    assert!(batches.len() > 1900);
    assert!((mean.unwrap() - 87.0).abs() < 1.5 && (sd.unwrap() - 20.0).abs() < 1.0);
    let unfed = run(PAPER, "mosquitoes.bite_chance=0", 5);
    assert!(daily(&unfed, "eggs").iter().all(|&eggs| eggs == 0.0));
}

#[test]
fn uncrowded_eggs_become_pupae_at_the_productivity_and_half_of_those_females() {
    let experiment = scenario(PAPER, "containers.capacity=1e9 containers.productivity=20");
    let mut breeding = Breeding::new(&experiment.world, &experiment.rules);
    let random = &mut stats::random(1, "");
    breeding.lay(0, 1, 100_000);
    let thousands = |day| {
        let (females, site) = (breeding.develop(0, day, random), &breeding.sites[0]);
        [females, site.eggs, site.larvae, site.pupae].map(|count| (count + 500) / 1000)
    };
    let days: Vec<[u64; 4]> = (2..=14).map(thousands).collect();
    let expected = [
        ([0, 100, 0, 0], 2),
        ([0, 0, 100, 0], 7),
        ([0, 0, 0, 20], 2),
        ([10, 0, 0, 0], 1),
        ([0; 4], 1),
    ];
    assert_eq!(days, expected.map(|(day, times)| vec![day; times]).concat());
}

#[test]
fn the_indices_count_premises_containers_and_types() {
    // The first two share a premises and a type, and all are soon positive.
    let summary = run(
        PAPER,
        "container.1.premises=1 container.2.premises=1 container.2.type=metal container.1.type=metal mosquitoes.count=500",
        3,
    );
    let last = |measure| daily(&summary, measure)[99];
    assert_eq!(last("house_index"), 100.0 * 12.0 / 60.0);
    assert_eq!(last("container_index"), 100.0);
    assert!((last("breteau_index") - 100.0 * 13.0 / 60.0).abs() < 1e-5);
    assert!((last("pupae_per_person") - last("pupae") / 180.0).abs() < 1e-5);
    assert!((last("pupae_per_container") - last("pupae") / 13.0).abs() < 1e-5);
    let [itc, _, share] = summary.types()[0].map(|mean| mean.mean.unwrap());
    let own = of_containers(&summary, 1);
    assert!((itc - 100.0 * 2.0 / 13.0).abs() < 0.1 && (share - own[0] - own[1]).abs() < 1e-5);
}
