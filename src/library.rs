//! The supported Rust interface. Its types are its own, so that the stages behind it may change.

use std::path::{Path, PathBuf};

use crate::capacity::TractFit;
use crate::config::{Settings, Stage};
use crate::domain::{Tract, Week};
use crate::gis::gdal_errors;
use crate::input::{Intake, Study};
use crate::output::{Estimates, NoMaps};
use crate::pipeline::Run;
use crate::progress::Silent;
use crate::season::WeekFit;
use crate::words::Message;
use crate::{error, pipeline};

/// Why a pipeline could not be read, run or written. Its text says where, and what to do.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(error::Error);

impl Error {
    /// Whether a file or a setting is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        self.0.is_bad_input()
    }
}

/// A pipeline file with its overrides. Each run reads the files as they are then.
#[derive(Clone, Debug)]
pub struct Pipeline {
    path: PathBuf,
    overrides: Vec<String>,
}

impl Pipeline {
    /// Reads and checks the file's settings. Each override is `KEY=VALUE`, as for `--set`.
    ///
    /// ```
    /// let error = ovimap::Pipeline::read("pipelines/sample.toml", &["grid.cel=20"]).unwrap_err();
    /// assert!(error.is_bad_input() && error.to_string().contains("Did you mean grid.cell?"));
    /// ```
    pub fn read(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        gdal_errors::capture();
        let path = path.as_ref().to_owned();
        let overrides: Vec<String> = overrides.iter().map(ToString::to_string).collect();
        Settings::load(&path, &overrides, None, &mut Intake::default()).map_err(Error)?;
        Ok(Self { path, overrides })
    }

    /// Runs every stage in memory, with no output folder. A zipped input may need a temporary file.
    pub fn run(&self) -> Result<Results, Error> {
        let (settings, study, Intake { mut warnings, .. }) = self.load(None).map_err(Error)?;
        let run = in_memory(&settings, &study);
        let estimates = run.compute().map_err(Error)?;
        warnings.extend(run.warnings(&estimates));
        Ok(Results {
            settings,
            study,
            estimates,
            warnings: in_english(&warnings),
        })
    }

    /// Writes the outputs of `ovimap run` to `folder`, and returns the warnings.
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// ovimap::Pipeline::read("pipelines/sample.toml", &["output.last_weeks=1"])?.write(&folder)?;
    /// assert!(folder.path().join("report.html").is_file());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        let (settings, study, mut intake) = self.load(Some(folder.as_ref())).map_err(Error)?;
        let everything = (Stage::Publish, false);
        pipeline::write(&settings, &study, everything, &mut intake, &Silent).map_err(Error)?;
        Ok(in_english(&intake.warnings))
    }

    fn load(&self, out: Option<&Path>) -> error::Result<(Settings, Study, Intake)> {
        let mut intake = Intake::default();
        let settings = Settings::load(&self.path, &self.overrides, out, &mut intake)?;
        let study = Study::prepare(&settings.study, true, &mut intake)?;
        Ok((settings, study, intake))
    }
}

fn in_english(warnings: &[Message]) -> Vec<String> {
    warnings.iter().map(Message::to_string).collect()
}

fn in_memory<'a>(settings: &'a Settings, study: &'a Study) -> Run<'a> {
    Run {
        settings,
        study,
        sink: &NoMaps,
        progress: &Silent,
    }
}

/// What a run has found. It holds GDAL objects, and so stays on the thread that made it.
pub struct Results {
    settings: Settings,
    study: Study,
    estimates: Estimates,
    warnings: Vec<String>,
}

/// One week of the whole area, as in `series.csv`. Values are in eggs per trap per week.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WeekResult {
    /// Which week.
    pub week: Week,
    /// Whether it is after the last count.
    pub is_forecast: bool,
    /// The mean of the traps that were read, if any were.
    pub observed: Option<f64>,
    /// What the model expects of those traps.
    pub modelled: f64,
    /// The low end of the 90% band for the observed mean.
    pub lower: f64,
    /// Its high end.
    pub upper: f64,
}

/// One tract, as in `tracts.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TractResult {
    /// As the tracts' file has it.
    pub id: String,
    /// From the column that `tracts.name` names; `None` when that key is not set.
    pub name: Option<String>,
    /// The traps that stand in it.
    pub traps: usize,
    /// In eggs per trap per week in a typical year or, under `lana`, in that paper's relative unit.
    /// `None` where the survey says nothing of the tract.
    pub capacity: Option<f64>,
    /// The ends of the capacity's 90% interval.
    pub interval: Option<[f64; 2]>,
    /// 1 for the greatest capacity.
    pub rank: Option<usize>,
}

/// One mapped cell in one week.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapCell {
    /// Its centre, in metres east in [`Results::crs`].
    pub x: f64,
    /// The same, north.
    pub y: f64,
    /// An index into [`Results::tracts`].
    pub tract: usize,
    /// Eggs per trap per week, without the rounding of stored maps.
    pub eggs: f32,
}

impl Results {
    /// Every week of the period and its forecast, in order.
    pub fn series(&self) -> Vec<WeekResult> {
        let weeks = self.estimates.fit.iter().flat_map(|fit| &fit.series.weeks);
        let result = |fit: &WeekFit| WeekResult {
            week: fit.week,
            is_forecast: fit.label.is_forecast,
            observed: fit.observed,
            modelled: fit.modelled.expected,
            lower: fit.modelled.lower,
            upper: fit.modelled.upper,
        };
        weeks.map(result).collect()
    }

    /// Every tract, in the order of `tracts.csv`.
    pub fn tracts(&self) -> Vec<TractResult> {
        let fits = self.estimates.fit.iter().flat_map(|fit| &fit.tracts);
        let result = |(tract, fit): (&Tract, &TractFit)| TractResult {
            id: tract.id.clone(),
            name: tract.name.clone(),
            traps: fit.traps,
            capacity: fit.capacity,
            interval: fit.interval,
            rank: fit.rank,
        };
        self.study.tracts.iter().zip(fits).map(result).collect()
    }

    /// The cells of `eggs/WEEK.tif` that have a value, or `None` for a week that is not in the series.
    pub fn modelled_map(&self, week: Week) -> Option<impl Iterator<Item = MapCell>> {
        let (fit, index) = (self.estimates.fit.as_ref()?, self.index_of(week)?);
        let maps = in_memory(&self.settings, &self.study).weekly_maps(&self.estimates, fit);
        Some(self.cells(self.study.grid.compute(maps.week(index).fill)))
    }

    /// The cells of `observed/WEEK.tif`, or `None` for a week without readings.
    pub fn observed_map(&self, week: Week) -> Option<impl Iterator<Item = MapCell>> {
        let (Study { survey, grid, .. }, estimates) = (&self.study, &self.estimates);
        let index = self
            .index_of(week)
            .filter(|&index| !survey.readings_in(index).is_empty())?;
        let surface = estimates
            .density
            .week(survey, &estimates.effects, grid, index);
        Some(self.cells(grid.compute(surface.fill)))
    }

    /// The maps' coordinate system, as WKT.
    pub fn crs(&self) -> Result<String, Error> {
        self.study.crs.wkt().map_err(Error)
    }

    /// The side of a cell, in metres.
    pub fn cell_m(&self) -> f64 {
        self.study.grid.window.cell_m
    }

    /// What was left out or may mislead. Show these to whoever uses the results.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn index_of(&self, week: Week) -> Option<usize> {
        self.study.horizon.weeks.binary_search(&week).ok()
    }

    fn cells(&self, values: Vec<f32>) -> impl Iterator<Item = MapCell> {
        let (grid, window) = (&self.study.grid, self.study.grid.window);
        let cell = move |(((row, column), tract), eggs)| MapCell {
            x: window.centre_x(column),
            y: window.centre_y(row),
            tract,
            eggs,
        };
        let cells = grid.cells().zip(grid.cell_tracts()).zip(values).map(cell);
        cells.filter(|cell| !cell.eggs.is_nan())
    }
}
