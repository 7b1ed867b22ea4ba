//! The stages of a run, in order.

use rayon::prelude::*;

use super::climate::{self, Climate};
use super::painter::Painter;
use super::publish::Publisher;
use super::{Settings, Study, doubts, record};
use crate::allocate::{Allocator, Scale};
use crate::density::{self, Balance, Density, Output};
use crate::domain::{self, Season, Seasons, Week};
use crate::error::Result;
use crate::fit::{self, Fit, Pattern, Surface, Timeline};
use crate::input::Intake;
use crate::output::{Folder, Map, Product, WeekLabel, receipts, tables};

/// The last stage to run.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Stage {
    Density,
    Fit,
    Publish,
}

pub trait Progress: Sync {
    fn begin(&self, what: &str, steps: usize);
    fn step(&self);
}

pub struct Outcome {
    pub smoothing: Option<density::Chosen>,
    pub fit: Option<Fit>,
    pub written: Vec<Product>,
    /// Maps that an earlier run had made already.
    pub reused: usize,
    pub is_repeatable: bool,
}

/// What the stages share.
struct Run<'a> {
    settings: &'a Settings,
    study: &'a Study,
    balance: Balance,
    folder: &'a Folder,
    painter: Painter<'a>,
    progress: &'a dyn Progress,
}

/// A mean map for the wet and for the dry season.
struct SeasonalMaps {
    seasons: Seasons,
    maps: [Vec<f32>; 2],
}

/// With `force`, nothing from an earlier run is used.
pub fn run(
    settings: &Settings,
    study: &Study,
    (until, force): (Stage, bool),
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<Outcome> {
    let maps = maps(settings, study, until);
    let folder = Folder::open(&settings.out, None, results(&maps, until), &intake.paths())?;
    let run = Run {
        settings,
        study,
        balance: Balance::of(&study.survey),
        folder: &folder,
        painter: Painter::new(&folder, settings, study, maps.len(), force)?,
        progress,
    };

    tables::left_out(&folder, &study.ledger)?;
    let climate = study.climate.as_ref().filter(|_| until >= Stage::Fit);
    let (density, timeline) = run.map_density(climate)?;
    let mut fitted = None;
    if let Some(climate) = climate {
        let timeline = timeline.ok_or_else(|| climate::no_laying(&study.survey, settings))?;
        let (fit, seasonal) = run.fit(climate, timeline, &density)?;
        let labels = labels(climate, &fit);
        tables::series(&folder, &fit.series, &labels)?;
        intake
            .warnings
            .extend(doubts::of_fit(settings, study, &fit));
        if until == Stage::Publish {
            run.allocate(&labels, &fit, &density, seasonal)?;
        }
        fitted = Some((climate, fit, labels));
    }

    let fit = fitted.as_ref().map(|(_, fit, _)| fit);
    let (gallery, reused) = run.painter.finish();
    let publisher = Publisher::new(settings, study, &folder, &gallery, &run.balance, fit)?;
    publisher.styles()?;
    // An earlier project would otherwise list maps that this run removes.
    if until == Stage::Publish || folder.earlier(Product::Project).is_some() {
        publisher.project()?;
    }
    if let Some((climate, fit, labels)) = fitted.as_ref().filter(|_| until == Stage::Publish) {
        publisher.reports(climate, &density, (fit, labels), intake, progress)?;
    }

    let plan = folder.plan(&all_maps(study));
    intake
        .warnings
        .extend(plan.warnings().chain(record::outdated_maps(&folder, study)));
    let record = record::of(settings, study, &density, fit, publisher.style(), intake);
    folder.commit(&plan, record)?;
    receipts::prune(folder.root(), &gallery.receipts);
    Ok(Outcome {
        smoothing: density.chosen,
        fit: fitted.map(|(_, fit, _)| fit),
        reused,
        is_repeatable: plan.is_repeatable(),
        written: plan.written,
    })
}

/// Every map that the period and its forecast can have.
pub(super) fn all_maps(study: &Study) -> Vec<Map> {
    let mut maps = vec![Map::Mean];
    maps.extend(Season::BOTH.map(Map::SeasonalMean));
    maps.push(Map::Radius);
    if study.is_dated {
        let weeks = &study.horizon.weeks;
        maps.extend(
            study
                .survey
                .read_weeks()
                .iter()
                .map(|&week| Map::Observed(weeks[week])),
        );
        maps.extend(weeks.iter().copied().map(Map::Eggs));
    }
    maps
}

/// The maps that a run writes.
pub fn maps(settings: &Settings, study: &Study, until: Stage) -> Vec<Map> {
    let first = study
        .survey
        .week(study.horizon.first_of_latest(settings.last_weeks));
    let mut maps = all_maps(study);
    maps.retain(|map| match *map {
        Map::Mean | Map::Radius => true,
        Map::SeasonalMean(_) => until >= Stage::Fit && settings.seasonal.allocation,
        Map::Observed(week) => week >= first,
        Map::Eggs(week) => week >= first && until == Stage::Publish,
    });
    maps
}

fn results(maps: &[Map], until: Stage) -> Vec<Product> {
    let mut results = vec![Product::LeftOut];
    results.extend(maps.iter().copied().map(Product::Raster));
    if until >= Stage::Fit {
        results.extend([
            Product::Series,
            Product::Tracts,
            Product::TractWeeks,
            Product::Layers,
        ]);
    }
    results
}

impl Run<'_> {
    /// The season needs no map, so it is fitted meanwhile.
    fn map_density(&self, climate: Option<&Climate>) -> Result<(Density, Option<Timeline>)> {
        let Study {
            survey,
            grid,
            horizon,
            is_dated,
            ..
        } = self.study;
        let (painter, progress, balance, method) = (
            &self.painter,
            self.progress,
            &self.balance,
            self.settings.density,
        );
        let mut weeks = survey.read_weeks();
        weeks
            .retain(|&week| *is_dated && week >= horizon.first_of_latest(self.settings.last_weeks));
        progress.begin("Mapping the counts", weeks.len() + 1);
        let write = |output, surface: domain::Surface| {
            let map = match output {
                Output::Mean => Map::Mean,
                Output::Radius => Map::Radius,
                Output::Week(week) => Map::Observed(survey.weeks[week]),
            };
            painter.write(map, None, surface)?;
            if map != Map::Radius {
                progress.step();
            }
            Ok(())
        };
        let (density, timeline) = rayon::join(
            || density::estimate(survey, balance, grid, method, &weeks, write),
            || Timeline::fit(survey, balance, &climate?.drivers, climate?.model),
        );
        Ok((density?, timeline))
    }

    fn fit(
        &self,
        climate: &Climate,
        timeline: Timeline,
        density: &Density,
    ) -> Result<(Fit, Option<SeasonalMaps>)> {
        let (settings, balance) = (self.settings, &self.balance);
        let Study {
            survey,
            tracts,
            grid,
            horizon,
            ..
        } = self.study;
        self.progress.begin("Fitting the model", 1);
        let surface = self.by_tract(&density.mean, balance);
        let seasons = climate.seasons.filter(|_| settings.seasonal.allocation);
        let (seasonal, pattern) = seasons
            .map(|seasons| self.map_seasons(seasons, &surface))
            .transpose()?
            .unzip();

        let inputs = fit::Inputs {
            survey,
            balance,
            horizon,
            drivers: &climate.drivers,
            tracts,
            surface: &surface.tracts,
            from_other_tracts: &density.around_tracts(survey, balance),
        };
        let fit = fit::fit(
            &inputs,
            timeline,
            pattern,
            climate.model,
            settings.scale,
            settings.fit,
        );
        tables::tracts(self.folder, survey, tracts, grid, &fit, &self.study.crs)?;
        tables::tract_weeks(self.folder, survey, tracts, &fit)?;
        Ok((fit, seasonal))
    }

    fn by_tract(&self, map: &[f32], balance: &Balance) -> Surface {
        Surface {
            tracts: self.study.grid.tract_means(map, self.study.tracts.len()),
            average: balance.mean,
        }
    }

    fn map_seasons(&self, seasons: Seasons, whole: &Surface) -> Result<(SeasonalMaps, Pattern)> {
        let Study { survey, grid, .. } = self.study;
        let [wet, dry] = Season::BOTH.map(|season| {
            let survey = survey.keeping(|reading| seasons.of(survey.week(reading.week)) == season);
            let balance = Balance::of(&survey);
            let map = density::mean_map(&survey, &balance, grid, self.settings.density);
            self.painter.write(
                Map::SeasonalMean(season),
                None,
                domain::Surface::of_values(&map),
            )?;
            Ok((self.by_tract(&map, &balance), map))
        });
        let (wet, dry) = (wet?, dry?);
        let maps = [wet.1, dry.1];
        Ok((
            SeasonalMaps { seasons, maps },
            Pattern::new(seasons, whole, [wet.0, dry.0]),
        ))
    }

    fn allocate(
        &self,
        labels: &[WeekLabel],
        fit: &Fit,
        density: &Density,
        seasonal: Option<SeasonalMaps>,
    ) -> Result<()> {
        let (grid, tracts) = (&self.study.grid, self.study.tracts.len());
        let (scale, painter, progress) = (self.settings.scale, &self.painter, self.progress);
        let weeks = &self.study.horizon.weeks;

        let first = self.study.horizon.first_of_latest(self.settings.last_weeks);
        progress.begin("Mapping the model", weeks.len() - first);
        let along = |density: &[f32], applies: &dyn Fn(Week) -> bool| {
            let allocator = Allocator::new(grid, density, tracts, scale, self.settings.allocation);
            let write = |&week: &usize| {
                let zone_eggs: Vec<_> = match scale {
                    Scale::Tract => (0..tracts)
                        .map(|tract| fit.tract_eggs(tract, week))
                        .collect(),
                    Scale::Area => vec![Some(fit.series[week].modelled.expected)],
                };

                painter
                    .write(
                        Map::Eggs(weeks[week]),
                        Some(labels[week]),
                        allocator.surface(zone_eggs),
                    )
                    .inspect(|()| progress.step())
            };
            let weeks: Vec<usize> = (first..weeks.len())
                .filter(|&week| applies(weeks[week]))
                .collect();
            weeks.par_iter().with_max_len(1).try_for_each(write)
        };
        match seasonal {
            None => along(&density.mean, &|_| true),
            Some(SeasonalMaps { seasons, maps }) => (Season::BOTH.into_iter().zip(maps))
                .try_for_each(|(season, map)| along(&map, &|week| seasons.of(week) == season)),
        }
    }
}

fn labels(climate: &Climate, fit: &Fit) -> Vec<WeekLabel> {
    let label = |fit: &fit::WeekFit| WeekLabel {
        is_forecast: fit.ahead.is_some(),
        has_measured_weather: climate.is_measured(fit.week.span()),
    };
    fit.series.iter().map(label).collect()
}
