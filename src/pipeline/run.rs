//! The stages of a run, in order.

use rayon::prelude::*;

use super::climate::{self, Climate};
use super::{Settings, Study, doubts, record};
use crate::allocate::{Allocator, Scale};
use crate::density::{self, Balance, Density};
use crate::domain::{Season, Seasons, Week};
use crate::error::{Result, plural};
use crate::fit::{self, Fit, Pattern, Surface, Timeline};
use crate::input::Intake;
use crate::output::{Folder, Product, Rasters, WeekLabel, tables};

/// The last stage to run.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Stage {
    Density,
    Fit,
    Allocate,
}

pub trait Progress: Sync {
    fn begin(&self, what: &str, steps: usize);
    fn step(&self);
}

pub struct Outcome {
    pub smoothing: Option<density::Chosen>,
    pub fit: Option<Fit>,
    pub written: Vec<Product>,
}

/// What the stages share.
struct Run<'a> {
    settings: &'a Settings,
    study: &'a Study,
    balance: Balance,
    folder: &'a Folder,
    rasters: Rasters<'a>,
    progress: &'a dyn Progress,
}

/// A mean map for the wet and for the dry season.
struct SeasonalMaps {
    seasons: Seasons,
    maps: [Vec<f32>; 2],
}

pub fn run(
    settings: &Settings,
    study: &Study,
    until: Stage,
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<Outcome> {
    let products = products(settings, study, until);
    let inputs: Vec<_> = intake
        .files
        .iter()
        .map(|file| file.path.as_path())
        .collect();
    let folder = Folder::open(&settings.out, &products, &inputs)?;
    let run = Run {
        settings,
        study,
        balance: Balance::of(&study.survey),
        folder: &folder,
        rasters: Rasters::new(&folder, &study.grid, study.crs.wkt()?),
        progress,
    };

    tables::left_out(&folder, &study.ledger)?;
    let density = run.map_density()?;
    let mut fitted = None;
    if let Some(climate) = study.climate.as_ref().filter(|_| until >= Stage::Fit) {
        let (fit, seasonal) = run.fit(climate, &density)?;
        let labels = labels(climate, &fit);
        tables::series(&folder, &fit.series, &labels)?;
        intake
            .warnings
            .extend(doubts::of_fit(settings, study, &fit));
        if until >= Stage::Allocate {
            run.allocate(&labels, &fit, &density, seasonal)?;
        }
        fitted = Some(fit);
    }

    let weeks = &study.horizon.weeks;
    let kept = folder.kept(&products, weeks).count();
    if kept > 0 {
        let files = plural(kept, "file");
        intake.warn(format!("the folder keeps {files} from an earlier run that this one did not redo; run.json says which."));
    }
    folder.commit(
        &products,
        weeks,
        record::of(settings, study, &density, fitted.as_ref(), intake),
    )?;
    Ok(Outcome {
        smoothing: density.chosen,
        fit: fitted,
        written: products,
    })
}

fn products(settings: &Settings, study: &Study, until: Stage) -> Vec<Product> {
    let weeks = &study.horizon.weeks;
    let mut products = vec![Product::LeftOut, Product::Mean, Product::Radius];
    products.extend(
        study
            .survey
            .read_weeks()
            .iter()
            .map(|&week| Product::Observed(weeks[week])),
    );
    if until >= Stage::Fit {
        products.extend([
            Product::Series,
            Product::Tracts,
            Product::TractWeeks,
            Product::Layers,
        ]);
        if settings.seasonal.allocation {
            products.extend(Season::BOTH.map(Product::SeasonalMean));
        }
    }
    if until >= Stage::Allocate {
        products.extend(weeks.iter().map(|&week| Product::Eggs(week)));
    }
    products
}

impl Run<'_> {
    fn map_density(&self) -> Result<Density> {
        let Study { survey, grid, .. } = self.study;
        let (rasters, progress) = (&self.rasters, self.progress);
        progress.begin("Mapping the counts", survey.read_weeks().len() + 1);
        let density = density::estimate(
            survey,
            &self.balance,
            grid,
            self.settings.density,
            |week, map| {
                rasters
                    .write(Product::Observed(survey.weeks[week]), None, map)
                    .inspect(|()| progress.step())
            },
        )?;
        let maps = [
            (Product::Mean, &density.mean),
            (Product::Radius, &density.radius_m),
        ];
        maps.into_par_iter()
            .try_for_each(|(product, map)| rasters.write(product, None, map))?;
        progress.step();
        Ok(density)
    }

    fn fit(&self, climate: &Climate, density: &Density) -> Result<(Fit, Option<SeasonalMaps>)> {
        let (settings, balance) = (self.settings, &self.balance);
        let Study {
            survey,
            tracts,
            grid,
            horizon,
            ..
        } = self.study;
        self.progress.begin("Fitting the model", 1);
        let timeline = Timeline::fit(survey, balance, &climate.drivers, climate.model);
        let timeline = timeline.ok_or_else(|| climate::no_laying(survey, settings))?;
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
        tables::tracts(
            self.folder,
            survey,
            tracts,
            &grid.cells_per_tract(tracts.len()),
            &fit,
            &self.study.crs,
        )?;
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
            self.rasters
                .write(Product::SeasonalMean(season), None, &map)?;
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
        let (scale, rasters, progress) = (self.settings.scale, &self.rasters, self.progress);
        let weeks = &self.study.horizon.weeks;

        progress.begin("Mapping the model", weeks.len());
        let along = |density: &[f32], applies: &dyn Fn(Week) -> bool| {
            let allocator = Allocator::new(grid, density, tracts, scale, self.settings.allocation);
            let write = |&week: &usize| {
                let zone_eggs: Vec<_> = match scale {
                    Scale::Tract => (0..tracts)
                        .map(|tract| fit.tract_eggs(tract, week))
                        .collect(),
                    Scale::Area => vec![Some(fit.series[week].modelled.expected)],
                };
                let map = allocator.map(&zone_eggs);
                rasters
                    .write(Product::Eggs(weeks[week]), Some(labels[week]), &map)
                    .inspect(|()| progress.step())
            };
            let weeks: Vec<usize> = (0..weeks.len())
                .filter(|&week| applies(weeks[week]))
                .collect();
            weeks
                .chunks(grid.maps_at_once())
                .try_for_each(|batch| batch.par_iter().try_for_each(write))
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
        kind: if fit.ahead.is_some() {
            "forecast"
        } else {
            "fitted"
        },
        weather: if climate.is_measured(fit.week.span()) {
            "measured"
        } else {
            "seasonal"
        },
    };
    fit.series.iter().map(label).collect()
}
