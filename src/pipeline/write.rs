//! A run into an output folder.

use super::Run;
use super::run::evaluation;
use crate::config::{Settings, Stage};
use crate::error::Result;
use crate::evaluate::{Evaluation, HeldOutScores, is_large};
use crate::input::{Intake, Study};
use crate::output::Estimates;
use crate::progress::Progress;
use crate::store::{
    CommitPlan, Folder, Product, Publisher, RasterWriter, map_cache, older_maps, planned_maps,
    products_left_alone, required_products,
};

pub struct Outcome {
    pub estimates: Estimates,
    /// Empty unless a report was written.
    pub scores: HeldOutScores,
    pub files: CommitPlan,
    /// What the cases say, in English.
    pub cases: Vec<String>,
    /// Maps that an earlier run had made already.
    pub reused: usize,
}

/// With `force`, nothing from an earlier run is used.
pub fn write(
    settings: &Settings,
    study: &Study,
    (until, force): (Stage, bool),
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<Outcome> {
    let maps = planned_maps(settings, study, until);
    let required = required_products(&maps, settings, until);
    let folder = Folder::open(&settings.out, None, required, &intake.paths())?;
    folder.needs_closed(&products_left_alone(&maps, settings, study, until))?;
    let is_in_folder = |map| folder.earlier(Product::Raster(map)).is_some();
    let older = older_maps(&maps, settings, study, until, is_in_folder);
    let writer = RasterWriter::new(&folder, study, (maps, older), settings.storage, force)?;
    let run = Run {
        settings,
        study,
        sink: &writer,
        progress,
    };
    let climate = study.climate.as_ref().filter(|_| until == Stage::Publish);
    let scored = climate.map(|own| evaluation(settings, study, &own.drivers, &own.drivers));
    // Fitting the models and writing the tables both leave threads idle, so the run is scored meanwhile.
    // A large survey has the memory for that only during the latter.
    let (early, late) = match is_large(&study.survey) {
        true => (None, scored),
        false => (scored, None),
    };
    let mut scores = HeldOutScores::default();
    let estimates = while_scoring(early, &mut scores, || run.compute())?;
    intake.warnings.extend(run.warnings(&estimates));
    let (gallery, written) = writer.finish();

    let publisher = Publisher::new(settings, study, &estimates, &folder, &gallery, until);
    while_scoring(late, &mut scores, || {
        publisher.tables()?;
        publisher.styles()
    })?;
    // An earlier project would otherwise list maps that this run removes.
    if until == Stage::Publish || folder.earlier(Product::Project).is_some() {
        publisher.project()?;
    }
    if until == Stage::Publish {
        publisher.reports(&gallery, scores, intake, progress)?;
    }
    let cases = publisher.cases_said();
    let files = publisher.commit(&gallery, scores, intake)?;
    map_cache::prune(&settings.out, &written.entries);
    Ok(Outcome {
        estimates,
        scores,
        files,
        cases,
        reused: written.reused,
    })
}

/// The `work` stays on this thread, as GDAL's objects must.
fn while_scoring<T>(
    evaluation: Option<Evaluation>,
    scores: &mut HeldOutScores,
    work: impl FnOnce() -> T,
) -> T {
    rayon::in_place_scope(|scope| {
        if let Some(evaluation) = evaluation {
            scope.spawn(move |_| *scores = evaluation.held_out());
        }
        work()
    })
}
