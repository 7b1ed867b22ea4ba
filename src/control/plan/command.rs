//! The steps of `ovimap control plan`.

use std::path::Path;

use super::candidates::{self, StopKind};
use super::people::Aimed;
use super::visits::Plan;
use super::{files, page, summary};
use crate::control::{Request, ResultFolder, Setup};
use crate::domain::TractIndex;
use crate::error::{Place, Result, plural};
use crate::field::NEXT_WEEKS;
use crate::input::{Intake, shapes, traps};
use crate::words::{Message, phrase};

pub struct Options<'a> {
    pub visits: usize,
    pub teams: usize,
    pub by: StopKind,
    /// `None`: if the pipeline has any.
    pub aims_at_cases: Option<bool>,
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
    let mut setup = Setup::load(
        request,
        NEXT_WEEKS,
        options.aims_at_cases != Some(false),
        intake,
    )?;
    if options.aims_at_cases == Some(true) && setup.study.cases.is_none() {
        return Err(Place::file(request.pipeline).error(
            "--aim cases needs cases",
            "Set cases.path, or leave the option out.",
        ));
    }
    if options.by == StopKind::Tracts {
        give_every_trap_a_tract(&mut setup);
    }
    let (settings, study) = (&setup.settings, &setup.study);
    let actions = options.actions.map(|path| setup.actions(path, intake));
    let actions = actions.transpose()?.unwrap_or_default();
    let labels = settings.control.label.as_ref();
    let labels =
        labels.map(|header| traps::read_labels(&settings.study.traps, header, &study.trap_rows));
    let (labels, people) = (
        labels.transpose()?,
        settings.study.people(&study.tracts, intake)?,
    );
    let blocks = settings
        .control
        .blocks
        .as_ref()
        .map(|source| shapes::blocks(source, &study.crs, intake));
    let blocks = blocks.transpose()?.unwrap_or_default();
    let folder = ResultFolder::open(&setup, "control plan", &files::NAMES, intake)?;

    let model = setup.fit(intake)?;
    request.progress.begin("Planning the visits", 1);
    let mut candidates = candidates::of(
        &study.survey,
        &model,
        options.by,
        people.as_deref().filter(|_| study.cases.is_none()),
    );
    let aimed = study
        .cases
        .as_ref()
        .map(|cases| Aimed::new(cases, study, intake));
    aimed
        .iter()
        .for_each(|own| own.complete(&mut candidates, study));
    let later = candidates::mark_treated(&mut candidates, &actions, options.by, &setup);
    aimed.iter().for_each(|own| own.value(&mut candidates));
    if !later.is_empty() {
        intake.warn(phrase!(
            "actions_after_plan",
            actions = phrase!("n_actions", count = later.len()),
            rows = Message::some_of(later.iter().map(|action| &action.row), 3)
        ));
    }
    let plan = Plan::new(
        &setup,
        (options.by, aimed.as_ref()),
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
