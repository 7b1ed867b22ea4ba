//! The steps of `ovimap control simulate`.

use std::ops::Range;
use std::path::Path;

use super::averted::Outcome;
use super::dynamics::Simulation;
use super::patches::Patches;
use super::{files, page, summary, treatments};
use crate::config::LONGEST_FORECAST_WEEKS;
use crate::control::{Request, ResultFolder, Setup};
use crate::domain::{Action, Survey};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::population::WeatherModel;
use crate::words::phrase;

/// Unless the user says how many, the weeks run this far past the last action's start.
const USUAL_WEEKS: usize = 12;

pub struct Options<'a> {
    pub actions: &'a Path,
    pub weeks: Option<usize>,
}

pub fn run(request: &Request, options: &Options, intake: &mut Intake) -> Result<String> {
    let load = |ahead: usize, intake: &mut Intake| -> Result<_> {
        let setup = Setup::load(request, ahead, false, intake)?;
        let actions = setup.actions(options.actions, intake)?;
        let actions = planned(actions, &setup.study.survey, intake)?;
        Ok((setup, actions))
    };
    let (mut setup, mut actions) = load(options.weeks.unwrap_or(USUAL_WEEKS), intake)?;
    let weeks = weeks(&setup.study.survey, &actions, options.weeks, intake)?;
    // How far the model must look is known only once the actions are read.
    if weeks.end > setup.study.horizon.weeks.len() {
        let ahead = weeks.end - 1 - setup.study.survey.last_read_week();
        (setup, actions) = load(ahead, &mut Intake::default())?;
    }
    let (settings, study) = (&setup.settings, &setup.study);
    let treatments = treatments::of(&actions, &setup, intake)?;
    let folder = ResultFolder::open(&setup, "control simulate", &files::NAMES, intake)?;

    let model = setup.fit(intake)?;
    request.progress.begin("Simulating the actions", 1);
    let drivers = study.climate.as_ref().map(|climate| &climate.drivers);
    let members = &model.series.ensemble.members;
    let rates = drivers.and_then(|drivers| {
        let own = members
            .iter()
            .find(|member| WeatherModel::is_called(member.name));
        Some((
            drivers.days.first,
            WeatherModel::daily_rates(drivers, own.map(|own| &own.parameters))?,
        ))
    });
    let Some((first_day, rates)) = rates else {
        let problem = "actions are simulated with the stage model, which needs the temperature";
        return Err(Place::file(request.pipeline).error(problem, "Give it, and remove model.name."));
    };
    // `flight_m` is the distance that few mosquitoes pass, which is about twice the mean.
    let flight_m = settings.control.flight_m / 2.0;
    let patches = Patches::new(&treatments, study.grid.window.bounds(), flight_m);
    let simulation = Simulation {
        patches: &patches,
        treatments: &treatments,
        rates: &rates,
        first_day,
        flight_m,
    };
    let outcome = Outcome::new(study, &model.local, &simulation, weeks);
    if outcome.treated_km2 <= 0.0 {
        intake.warn(phrase!("nothing_covered"));
    }

    let mut text = summary::printed(&setup, &outcome, &treatments);
    if let Some(folder) = folder {
        files::write(&setup, &model, &outcome, &treatments, &folder)?;
        let record = summary::record(&setup, &outcome, &treatments);
        text += "\n";
        text += &folder.finish(
            page::of(&setup, &outcome, &actions, &treatments),
            record,
            intake,
        )?;
    }
    Ok(text)
}

/// Without those that start before the middle of the last week read. The counts already show what they
/// did, so to simulate them would take their effect off twice.
fn planned(actions: Vec<Action>, survey: &Survey, intake: &mut Intake) -> Result<Vec<Action>> {
    let last = survey.week(survey.last_read_week());
    let (past, planned): (Vec<_>, Vec<_>) =
        (actions.into_iter()).partition(|action| action.days.first <= last.middle());
    let Some(first) = past.first() else {
        return Ok(planned);
    };
    if planned.is_empty() {
        let problem = format!(
            "this action starts on {}, and every action before the last count, of {last}, so the counts already show their effect",
            first.days.first
        );
        let mend =
            "Give actions that are still to come. To judge past ones, use `ovimap control impact`.";
        return Err(first.row.clone().error(problem, mend));
    }
    let actions = phrase!("n_actions", count = past.len());
    intake.warn_at(&first.row, phrase!("action_past", actions));
    Ok(planned)
}

/// From the week after the last count, or from that week itself if an action starts in it.
fn weeks(
    survey: &Survey,
    actions: &[Action],
    count: Option<usize>,
    intake: &mut Intake,
) -> Result<Range<usize>> {
    let (next, mut starts) = (survey.last_read_week() + 1, Vec::new());
    for action in actions {
        let start = action.days.first;
        let week = usize::try_from((start - survey.period().first).num_days()).map(|days| days / 7);
        let Some(week) = week
            .ok()
            .filter(|&week| week < next + LONGEST_FORECAST_WEEKS)
        else {
            let last = survey.week(next + LONGEST_FORECAST_WEEKS - 1).span().last;
            let problem = format!(
                "the action starts on {start}, but only the days up to {last} can be simulated"
            );
            return Err(action
                .row
                .clone()
                .error(problem, "Correct its date, or remove the row."));
        };
        starts.push((week, action));
    }
    starts.sort_by_key(|(week, _)| *week);
    let (first, last) = (
        starts.first().map_or(next, |s| s.0.min(next)),
        starts.last().map_or(next, |s| s.0),
    );
    let end = count
        .map_or(last + USUAL_WEEKS, |count| first + count)
        .min(next + LONGEST_FORECAST_WEEKS);
    if let late @ [(_, action), ..] = &starts[starts.partition_point(|(week, _)| *week < end)..] {
        let actions = phrase!("n_actions", count = late.len());
        intake.warn_at(&action.row, phrase!("action_late", actions));
    }
    Ok(first..end)
}
