//! The steps of `ovimap control plan`.

use std::path::Path;

use super::candidates::{self, StopKind};
use super::visits::Plan;
use super::{files, page, summary};
use crate::control::{Request, ResultFolder, Setup};
use crate::domain::TractIndex;
use crate::error::{Place, Result, plural};
use crate::field::NEXT_WEEKS;
use crate::input::{Intake, shapes, tracts, traps};
use crate::stats;
use crate::words::{Message, phrase};

pub struct Options<'a> {
    pub visits: usize,
    pub teams: usize,
    pub by: StopKind,
    pub actions: Option<&'a Path>,
}

pub fn run(request: &Request, options: &Options, intake: &mut Intake) -> Result<String> {
    if options.teams > options.visits {
        let problem = format!(
            "{} cannot share {}",
            plural(options.teams, "team"),
            plural(options.visits, "visit")
        );
        let mend = "--visits counts the stops of all teams together: raise it, or lower --teams.";
        return Err(Place::Argument("--teams".into()).error(problem, mend));
    }
    let mut setup = Setup::load(request, NEXT_WEEKS, intake)?;
    if options.by == StopKind::Tracts {
        give_every_trap_a_tract(&mut setup);
    }
    let (settings, study) = (&setup.settings, &setup.study);
    let actions = options.actions.map(|path| setup.actions(path, intake));
    let actions = actions.transpose()?.unwrap_or_default();
    let labels = settings.control.label.as_ref();
    let labels =
        labels.map(|header| traps::read_labels(&settings.study.traps, header, &study.trap_rows));
    let (labels, people) = (labels.transpose()?, people(&setup, intake)?);
    let blocks = settings
        .control
        .blocks
        .as_ref()
        .map(|source| shapes::blocks(source, &study.crs, intake));
    let blocks = blocks.transpose()?.unwrap_or_default();
    let folder = ResultFolder::open(&setup, "control plan", &files::NAMES, intake)?;

    let model = setup.fit(intake)?;
    request.progress.begin("Planning the visits", 1);
    let mut candidates = candidates::of(&study.survey, &model, options.by, people.as_deref());
    let later = candidates::mark_treated(&mut candidates, &actions, options.by, &setup);
    if !later.is_empty() {
        intake.warn(phrase!(
            "actions_after_plan",
            actions = phrase!("n_actions", count = later.len()),
            rows = Message::some_of(later.iter().map(|action| &action.row), 3)
        ));
    }
    let plan = Plan::new(
        &setup,
        options.by,
        candidates,
        labels,
        blocks,
        [options.visits, options.teams],
    )?;
    if plan.stops.is_empty() {
        let mend = "Lower control.revisit_weeks, or check the actions and tracts.population.";
        let problem = "no place is left to visit: all were just treated, or have no people or no trap being read";
        return Err(Place::file(request.pipeline).error(problem, mend));
    }
    if plan.stops.len() < options.visits {
        intake.warn(phrase!(
            "few_stops",
            stops = phrase!("n_stops", count = plan.stops.len()),
            metres = settings.control.focus_m
        ));
    }

    if let count @ 1.. = plan
        .stops
        .iter()
        .filter(|stop| plan.corner(stop).is_some_and(|names| names.is_empty()))
        .count()
    {
        intake.warn(phrase!(
            "stops_without_streets",
            stops = phrase!("n_stops", count)
        ));
    }

    let mut text = summary::printed(&plan);
    if let Some(folder) = folder {
        files::write(&plan, &folder)?;
        text += "\n";
        text += &folder.finish(page::of(&plan), summary::record(&plan), intake)?;
    }
    Ok(text)
}

/// Where tracts are city blocks, a trap in the street is in none, and no team would be sent to it.
fn give_every_trap_a_tract(setup: &mut Setup) {
    let index = TractIndex::new(&setup.study.tracts);
    let reach_m = setup.settings.study.grid.reach.tolerance_m();
    for trap in &mut setup.study.survey.traps {
        trap.tract = trap.tract.or_else(|| index.nearest(trap.position, reach_m));
    }
}

/// Of each tract, if the pipeline names their column.
fn people(setup: &Setup, intake: &mut Intake) -> Result<Option<Vec<f64>>> {
    let (settings, all) = (&setup.settings, &setup.study.tracts);
    let Some(header) = &settings.control.population else {
        return Ok(None);
    };
    let Some(source) = &settings.study.tracts else {
        let mend = "Set tracts.path, or remove tracts.population.";
        let problem = "tracts.population is set, but there are no tracts";
        return Err(Place::file(&settings.study.path).error(problem, mend));
    };
    let people = tracts::populations(source, header, all, intake)?;
    let Some(median) = stats::median(people.iter().copied().flatten()) else {
        let problem = format!("column \"{header}\" is empty");
        return Err(source
            .files
            .place()
            .error(problem, "Correct tracts.population."));
    };
    let unknown = all
        .iter()
        .zip(&people)
        .filter(|(_, people)| people.is_none());
    let ids: Vec<_> = unknown.map(|(tract, _)| &tract.id).collect();
    let what = phrase!("population_median", median);
    intake.warn_listing(&source.files.place(), what, &ids, 5);
    Ok(Some(
        people.iter().map(|own| own.unwrap_or(median)).collect(),
    ))
}
