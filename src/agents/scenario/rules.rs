//! The keys that say how the agents behave.

use std::ops::RangeInclusive;

use crate::agents::model::rules::{
    AgentRules, BreedingRules, DengueRules, HealthRules, MosquitoRules, PeopleRules, Strategy,
};
use crate::config::Keys;
use crate::error::Result;
use crate::input::Intake;

/// Ten years.
const MOST_DAYS: u16 = 3660;
/// About 400 MB for each thread.
const MOST_ADULTS: u64 = 20_000_000;

/// The rules, and `mosquitoes.count` if it is set: its default needs the containers, which come later.
pub fn read(k: &mut Keys, intake: &mut Intake) -> Result<(AgentRules, Option<usize>)> {
    let rules = AgentRules {
        days: days(k, "run.days", 100)?,
        mosquitoes: mosquitoes(k)?,
        breeding: breeding(k)?,
        people: people(k)?,
        dengue: dengue(k)?,
        health: health(k)?,
    };
    if rules.dengue.first_day > rules.days {
        intake.warn("dengue.first_day is after the last day, so nobody is infected.");
    }
    if rules.health.agents > 0 && rules.health.first_day > rules.days {
        intake.warn("health.first_day is after the last day, so no premises are visited.");
    }
    if rules.health.agents == 0 && (k.has("health.strategy") || k.has("health.visits_per_day")) {
        intake.warn("health.agents is 0, so no premises are visited.");
    }
    let count = k.whole_if_set("mosquitoes.count", 0..=MOST_ADULTS)?;
    Ok((rules, count.map(|count| count as usize)))
}

fn mosquitoes(k: &mut Keys) -> Result<MosquitoRules> {
    Ok(MosquitoRules {
        count: 0,
        limit: k.whole("mosquitoes.limit", 1..=MOST_ADULTS, 5_000_000)? as usize,
        lifespan_days: span(k, "mosquitoes.lifespan_days", 365, [42, 56])?,
        daily_mortality: chance(k, "mosquitoes.daily_mortality", 0.0)?,
        range_m: metres(k, "mosquitoes.range_m", 100.0)?,
        daily_flight_m: metres(k, "mosquitoes.daily_flight_m", 30.0)?,
        search_m: metres(k, "mosquitoes.search_m", 20.0)?,
        bite_chance: chance(k, "mosquitoes.bite_chance", 0.5)?,
        gonotrophic_days: k.whole("mosquitoes.gonotrophic_days", 1..=30, 3)? as u16,
        batch_eggs: k.number_or("mosquitoes.batch_eggs", 1.0..=300.0, 87.0)?,
        batch_sd: k.number_or("mosquitoes.batch_sd", 0.0..=300.0, 20.0)?,
        batches: k.whole("mosquitoes.batches", 0..=20, 5)? as u16,
        containers_per_batch: span(k, "mosquitoes.containers_per_batch", 30, [3, 5])?,
    })
}

fn breeding(k: &mut Keys) -> Result<BreedingRules> {
    Ok(BreedingRules {
        egg_days: k.whole("immature.egg_days", 1..=30, 3)? as u16,
        larva_days: k.whole("immature.larva_days", 1..=30, 7)? as u16,
        pupa_days: k.whole("immature.pupa_days", 1..=30, 2)? as u16,
        crowding: k.number_or("immature.crowding", 0.1..=3.0, 0.75)?,
        emergence: chance(k, "immature.emergence", 1.0)?,
        return_chance: chance(k, "containers.return_chance", 0.0)?,
    })
}

fn people(k: &mut Keys) -> Result<PeopleRules> {
    let uninformed = chance(k, "people.emptying", 0.0)?;
    let default = uninformed.max(0.05);
    let informed = k.number_or("people.informed_emptying", uninformed..=1.0, default)?;
    Ok(PeopleRules {
        step_m: k.number_or("people.step_m", 0.0..=5000.0, 40.0)? as f32,
        home_chance: chance(k, "people.home_chance", 0.5)?,
        knowledge: chance(k, "people.knowledge", 0.0)?,
        half_life_days: k.number_or("people.half_life_days", 1.0..=1e6, 60.0)?,
        emptying: [uninformed, informed],
    })
}

fn dengue(k: &mut Keys) -> Result<DengueRules> {
    let percent = |k: &mut Keys, key, default| k.number_or(key, 0.0..=100.0, default);
    Ok(DengueRules {
        first_day: days(k, "dengue.first_day", 1)?,
        infected_people_percent: percent(k, "dengue.infected_people_percent", 2.0)?,
        infected_mosquitoes_percent: percent(k, "dengue.infected_mosquitoes_percent", 0.0)?,
        mosquito_incubation_days: span(k, "dengue.mosquito_incubation_days", 365, [8, 12])?,
        human_incubation_days: span(k, "dengue.human_incubation_days", 365, [3, 15])?,
        infectious_days: span(k, "dengue.infectious_days", 365, [4, 7])?,
        to_mosquito: chance(k, "dengue.to_mosquito", 0.5)?,
        to_person: chance(k, "dengue.to_person", 0.5)?,
    })
}

fn health(k: &mut Keys) -> Result<HealthRules> {
    let strategies = [
        ("random", Strategy::Random),
        ("productivity", Strategy::Productivity),
        ("hotspot", Strategy::Hotspot),
    ];
    Ok(HealthRules {
        agents: k.whole("health.agents", 0..=100_000, 0)? as usize,
        visits_per_day: k.whole("health.visits_per_day", 1..=200, 20)? as usize,
        strategy: k.choice_or("health.strategy", &strategies, 0)?,
        first_day: days(k, "health.first_day", 1)?,
        revisit_days: days(k, "health.revisit_days", 30)?,
        hotspot_m: metres(k, "health.hotspot_m", 25.0)?,
        detection: chance(k, "health.detection", 0.8)?,
        remove: k.flag("health.remove", true)?,
        treat: k.flag("health.treat", true)?,
        treatment_days: days(k, "health.treatment_days", 60)?,
        efficacy: chance(k, "health.efficacy", 0.9)?,
        teaching: chance(k, "health.teaching", 0.5)?,
    })
}

fn chance(k: &mut Keys, key: &str, default: f64) -> Result<f64> {
    k.number_or(key, 0.0..=1.0, default)
}

fn metres(k: &mut Keys, key: &str, default: f64) -> Result<f32> {
    Ok(k.number_or(key, 1.0..=5000.0, default)? as f32)
}

fn days(k: &mut Keys, key: &str, default: u64) -> Result<u16> {
    Ok(k.whole(key, 1..=MOST_DAYS.into(), default)? as u16)
}

/// One number, or the least and the most.
fn span(k: &mut Keys, key: &str, most: u16, default: [u16; 2]) -> Result<RangeInclusive<u16>> {
    let whole = |value: &toml::Value| {
        let number = u16::try_from(value.as_integer()?).ok()?;
        (1..=most).contains(&number).then_some(number)
    };
    let expected =
        format!("a whole number from 1 to {most}, or the least and the most, like {default:?}");
    let ends = |value: &toml::Value| match value.as_array().map(Vec::as_slice) {
        Some([low, high]) => Some([whole(low)?, whole(high)?]).filter(|[low, high]| low <= high),
        _ => Some([whole(value)?; 2]),
    };
    let found = k.get(key, &expected, ends)?;
    let [low, high] = k.or(key, found, default);
    Ok(low..=high)
}
