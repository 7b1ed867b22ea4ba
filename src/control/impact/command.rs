//! The steps of `ovimap control impact`.

use std::path::Path;

use super::analysis::Impact;
use super::{files, page, summary};
use crate::control::{Request, ResultFolder, Setup};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::words::{Message, phrase};

pub struct Options<'a> {
    pub actions: &'a Path,
    pub weeks: usize,
    pub json: bool,
}

pub fn run(request: &Request, options: &Options, intake: &mut Intake) -> Result<String> {
    let setup = Setup::without_weather(request, intake)?;
    let mut actions = setup.actions(options.actions, intake)?;
    actions.retain(|action| action.coverage > 0.0);
    if actions.is_empty() {
        let mend = "Give the share of each place that was reached, or remove the column.";
        return Err(Place::file(options.actions).error("every action has a coverage of 0", mend));
    }
    let folder = ResultFolder::open(&setup, "control impact", &files::NAMES, intake)?;

    request.progress.begin("Comparing with sham treatments", 1);
    let flight_m = setup.settings.control.flight_m;
    let impact = Impact::new(&setup.study.survey, &actions, options.weeks, flight_m);
    let unseen = &impact.design.without_traps;
    if !unseen.is_empty() {
        let rows = Message::some_of(unseen.iter().map(|&index| &actions[index].row), 3);
        let actions = phrase!("n_actions", count = unseen.len());
        intake.warn(phrase!("actions_without_traps", actions, rows));
    }

    let record = summary::record(&setup, &impact);
    let mut text = summary::printed(&setup, &impact);
    if let Some(folder) = folder {
        files::write(&setup, &impact, &actions, &folder)?;
        text += "\n";
        text += &folder.finish(page::of(&setup, &impact, &actions), record.clone(), intake)?;
    }
    Ok(if options.json {
        format!("{record:#}")
    } else {
        text
    })
}
