//! A pipeline that is read and fitted in memory, for a command that writes none of its maps.

use std::path::Path;

use geo_types::{Coord, MultiPolygon};

use crate::allocate::SpatialScale;
use crate::capacity::{LocalFit, SpatialFit, TractFit};
use crate::config::{Language, Settings};
use crate::domain::Action;
use crate::error::{Error, Place, Result};
use crate::gis::{Crs, Projection};
use crate::input::{Intake, Study, actions};
use crate::output::NoMaps;
use crate::pipeline::Run;
use crate::progress::Progress;
use crate::season::Series;
use crate::words::Words;
use crate::words::phrase;

/// What every command is given.
pub struct Request<'a> {
    pub pipeline: &'a Path,
    /// Each is `KEY=VALUE`.
    pub overrides: &'a [String],
    /// Without it nothing is written.
    pub out: Option<&'a Path>,
    pub progress: &'a dyn Progress,
}

pub struct Setup<'a> {
    pub request: &'a Request<'a>,
    pub settings: Settings,
    pub study: Study,
    /// In the report's language.
    pub words: Words,
    /// For the terminal.
    pub english: Words,
    to_degrees: Projection,
}

/// The season and the space-time model, fitted to all the counts.
pub struct Model {
    pub series: Series,
    pub local: LocalFit,
    pub tracts: Vec<TractFit>,
}

impl<'a> Setup<'a> {
    /// The study's horizon runs `forecast_weeks` past the last count, whatever the pipeline says. Its
    /// cases are read only `with_cases`.
    pub fn load(
        request: &'a Request,
        forecast_weeks: usize,
        with_cases: bool,
        intake: &mut Intake,
    ) -> Result<Self> {
        let mut settings =
            Settings::load(request.pipeline, request.overrides, request.out, intake)?;
        if !settings.fit.local {
            intake.warn(phrase!("pattern_not_fixed"));
        }
        (settings.fit.local, settings.scale) = (true, SpatialScale::Tract);
        settings.study.forecast_weeks = forecast_weeks;
        settings.study.cases.take_if(|_| !with_cases);
        Self::read(request, settings, true, intake)
    }

    /// For a command that needs only the counts, and cannot `fit`.
    pub fn without_weather(request: &'a Request, intake: &mut Intake) -> Result<Self> {
        let mut settings =
            Settings::load(request.pipeline, request.overrides, request.out, intake)?;
        settings.study.cases = None;
        let setup = Self::read(request, settings, false, intake)?;
        if !setup.study.is_dated {
            let mend = "Give counts with dates, from before and after the actions.";
            return Err(Place::file(request.pipeline).error("the counts have no dates", mend));
        }
        Ok(setup)
    }

    fn read(
        request: &'a Request,
        settings: Settings,
        with_weather: bool,
        intake: &mut Intake,
    ) -> Result<Self> {
        request.progress.begin("Reading the inputs", 1);
        let study = Study::prepare(&settings.study, with_weather, intake)?;
        Ok(Self {
            request,
            words: study.catch.words(settings.report.language),
            english: study.catch.words(Language::English),
            to_degrees: Projection::between(
                &study.crs,
                &Crs::wgs84()?,
                Place::file(request.pipeline),
            )?,
            settings,
            study,
        })
    }

    pub fn fit(&self, intake: &mut Intake) -> Result<Model> {
        let run = Run {
            settings: &self.settings,
            study: &self.study,
            sink: &NoMaps,
            progress: self.request.progress,
        };
        let estimates = run.compute()?;
        intake.warnings.extend(run.warnings(&estimates));
        let unfitted = || Error::System("the space-time model was not fitted".into());
        let fit = estimates.fit.ok_or_else(unfitted)?;
        Ok(Model {
            series: fit.series,
            tracts: fit.tracts,
            local: match fit.spatial {
                SpatialFit::Local(local) => *local,
                SpatialFit::Fixed(_) => return Err(unfitted()),
            },
        })
    }

    /// Those in the file at `path`, of which there is at least one.
    pub fn actions(&self, path: &Path, intake: &mut Intake) -> Result<Vec<Action>> {
        let mut source = self.settings.control.actions.clone();
        source.files.paths = vec![path.to_owned()];
        actions::read(&source, &self.study, intake)
    }

    /// On a map, an action at a trap covers its focus.
    pub fn outline(&self, action: &Action) -> MultiPolygon {
        action.area.outline(self.settings.control.focus_m.max(1.0))
    }

    /// The longitude and latitude of a point on the grid, to a tenth of a metre.
    pub fn degrees(&self, point: Coord) -> Result<Coord> {
        let failed = || Error::System(format!("{point:?} has no longitude and latitude"));
        let Coord { x, y } = self.to_degrees.apply(point).ok_or_else(failed)?;
        Ok([x, y].map(|degrees| (degrees * 1e6).round() / 1e6).into())
    }

    /// What to say first of the weeks ahead, if the period ends before the counts do.
    pub fn outdated(&self, words: &Words) -> Option<String> {
        Some(words.say(self.study.ledger.later?.notice()))
    }
}
