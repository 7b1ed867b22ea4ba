//! The steps of `ovimap network`.

use std::path::Path;

use super::proposal::{Aim, Candidate, Proposal};
use super::{files, page, summary};
use crate::control::{Request, ResultFolder, Setup};
use crate::domain::TractIndex;
use crate::error::{Place, Result, plural};
use crate::gis::Projection;
use crate::input::{Intake, places};
use crate::words::phrase;

pub struct Options<'a> {
    pub aim: Aim,
    pub count: usize,
    pub candidates: Option<&'a Path>,
}

pub fn run(request: &Request, options: &Options, intake: &mut Intake) -> Result<String> {
    let setup = Setup::load(request, 0, false, intake)?;
    let in_service = setup.study.survey.traps_in_service().len();
    if options.aim == Aim::Drop && options.count >= in_service {
        let problem = format!(
            "the survey has {} in service, and some must stay",
            plural(in_service, "trap")
        );
        return Err(Place::Argument("--drop".into()).error(problem, "Drop fewer."));
    }
    let candidates = options
        .candidates
        .map(|path| candidates(path, &setup, intake))
        .transpose()?;
    let folder = ResultFolder::open(&setup, "network", &files::NAMES, intake)?;

    let model = setup.fit(intake)?;
    request.progress.begin("Choosing the traps", 1);
    let change = (options.aim, options.count);
    let proposal = Proposal::new(&setup.study, &model, change, candidates.as_deref());
    if proposal.steps.len() < options.count {
        let places = phrase!("n_places", count = proposal.steps.len());
        intake.warn(phrase!("few_places", places));
    }

    let mut text = summary::printed(&setup, &proposal)?;
    if let Some(folder) = folder {
        files::write(&setup, &proposal, &folder)?;
        text += "\n";
        text += &folder.finish(
            page::of(&setup, &proposal)?,
            summary::record(&proposal),
            intake,
        )?;
    }
    Ok(text)
}

/// The points of the file that are in or beside the tracts.
fn candidates(path: &Path, setup: &Setup, intake: &mut Intake) -> Result<Vec<Candidate>> {
    let (study, mut source) = (&setup.study, setup.settings.control.candidates.clone());
    source.files.paths = vec![path.to_owned()];
    let (index, reach_m) = (
        TractIndex::new(&study.tracts),
        setup.settings.study.grid.reach.tolerance_m(),
    );
    let (mut usable, mut left_out) = (Vec::new(), Vec::new());
    for (entries, crs) in places::read(&source, intake)? {
        let onto = Projection::between(&crs, &study.crs, Place::file(path))?;
        for entry in entries {
            let number = usable.len() + left_out.len() + 1;
            let id = entry.id.unwrap_or_else(|| number.to_string());
            match entry.position.and_then(|at| onto.apply(at)) {
                Some(position) if index.any_within(position, reach_m) => {
                    usable.push(Candidate { id, position })
                }
                _ => left_out.push(id),
            }
        }
    }
    if usable.is_empty() {
        let mend =
            "Check the order of the coordinates and candidates.crs, or make grid.reach longer.";
        return Err(Place::file(path).error("no candidate is on or near the map", mend));
    }
    let candidates = phrase!("n_candidates", count = left_out.len());
    let what = phrase!("candidates_left_out", candidates);
    intake.warn_listing(&Place::file(path), what, &left_out, 5);
    Ok(usable)
}
