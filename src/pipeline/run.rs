//! The stages of a run, in order.

use rayon::prelude::*;

use super::climate::Climate;
use super::{Settings, Study, record};
use crate::allocate::{Allocator, Scale};
use crate::density::{self, Density};
use crate::error::{Result, plural};
use crate::fit::{self, Fit, Score};
use crate::input::Intake;
use crate::output::{Folder, Product, Rasters, tables};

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
    pub leave_one_out_r2: Option<f64>,
    pub fit: Option<(Fit, Score)>,
    pub written: Vec<Product>,
}

pub fn run(
    settings: &Settings,
    study: &Study,
    until: Stage,
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<Outcome> {
    let products = products(study, until);
    let inputs: Vec<_> = intake
        .files
        .iter()
        .map(|file| file.path.as_path())
        .collect();
    let folder = Folder::open(&settings.out, &products, &inputs)?;
    let rasters = Rasters::new(&folder, &study.grid, study.crs.wkt()?);

    tables::left_out(&folder, &study.ledger)?;
    let density = map_density(settings, study, &rasters, progress)?;
    let mut fitted = None;
    if let Some(climate) = study.climate.as_ref().filter(|_| until >= Stage::Fit) {
        progress.begin("Fitting capacities", 1);
        let (fit, score) = fit_capacities(settings, study, climate, &density, &folder)?;
        if score.r2.is_some_and(|r2| r2 <= 0.0) {
            intake.warn("the model follows the weekly counts no better than a constant would. Trust observed/ over eggs/ for any one week.");
        }
        if until >= Stage::Allocate {
            warn_of_blank_tracts(settings, study, &fit, intake);
            allocate(settings, study, &density, &fit, &rasters, progress)?;
        }
        fitted = Some((fit, score));
    }

    let kept = folder.kept(&products, &study.survey).count();
    if kept > 0 {
        let files = plural(kept, "file");
        intake.warn(format!("the folder keeps {files} from an earlier run that this one did not redo; run.json says which."));
    }
    let record = record::of(settings, study, &density, fitted.as_ref(), intake);
    folder.commit(&products, &study.survey, record)?;
    Ok(Outcome {
        leave_one_out_r2: density.chosen.and_then(|chosen| chosen.leave_one_out_r2),
        fit: fitted,
        written: products,
    })
}

fn products(study: &Study, until: Stage) -> Vec<Product> {
    let weeks = &study.survey.weeks;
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
    }
    if until >= Stage::Allocate {
        products.extend(weeks.iter().map(|&week| Product::Eggs(week)));
    }
    products
}

fn map_density(
    settings: &Settings,
    study: &Study,
    rasters: &Rasters,
    progress: &dyn Progress,
) -> Result<Density> {
    let survey = &study.survey;
    progress.begin("Mapping the counts", survey.read_weeks().len() + 1);
    let density = density::estimate(survey, &study.grid, settings.density, |week, map| {
        rasters
            .write(Product::Observed(survey.weeks[week]), map)
            .inspect(|()| progress.step())
    })?;
    let maps = [
        (Product::Mean, &density.mean),
        (Product::Radius, &density.radius_m),
    ];
    maps.into_par_iter()
        .try_for_each(|(product, map)| rasters.write(product, map))?;
    progress.step();
    Ok(density)
}

fn fit_capacities(
    settings: &Settings,
    study: &Study,
    climate: &Climate,
    density: &Density,
    folder: &Folder,
) -> Result<(Fit, Score)> {
    let Study {
        survey,
        tracts,
        grid,
        ..
    } = study;
    let surface = grid.tract_means(&density.mean, tracts.len());
    let fit = fit::fit(survey, &climate.laid, tracts, &surface, settings.fit);
    let series = fit.series(survey, settings.scale);
    tables::series(folder, survey, &series)?;
    tables::tracts(
        folder,
        survey,
        tracts,
        &grid.cells_per_tract(tracts.len()),
        &fit,
        &study.crs,
    )?;
    tables::tract_weeks(folder, survey, tracts, &fit)?;
    Ok((fit, Score::of(&series)))
}

fn allocate(
    settings: &Settings,
    study: &Study,
    density: &Density,
    fit: &Fit,
    rasters: &Rasters,
    progress: &dyn Progress,
) -> Result<()> {
    let (grid, tracts, scale) = (&study.grid, study.tracts.len(), settings.scale);
    let weeks: Vec<_> = study.survey.weeks.iter().copied().enumerate().collect();
    progress.begin("Mapping the model", weeks.len());
    let allocator = Allocator::new(grid, &density.mean, tracts, scale, settings.allocation);
    for batch in weeks.chunks(grid.maps_at_once()) {
        batch.par_iter().try_for_each(|&(index, week)| {
            let zone_eggs: Vec<_> = match scale {
                Scale::Tract => (0..tracts)
                    .map(|tract| fit.tract_eggs(tract, index))
                    .collect(),
                Scale::Area => vec![Some(fit.area_eggs(index))],
            };
            rasters
                .write(Product::Eggs(week), &allocator.map(&zone_eggs))
                .inspect(|()| progress.step())
        })?;
    }
    Ok(())
}

fn warn_of_blank_tracts(settings: &Settings, study: &Study, fit: &Fit, intake: &mut Intake) {
    let cells = study.grid.cells_per_tract(study.tracts.len());
    let blank = fit
        .tracts
        .iter()
        .zip(cells)
        .filter(|(fit, cells)| *cells > 0 && fit.capacity.is_none());
    let blank = blank.count();
    if blank > 0 && settings.scale == Scale::Tract {
        intake.warn(format!(
            "the maps in eggs/ are blank in {} with too few traps for a capacity. Set fit.shrink = true to fill them from their neighbours.",
            plural(blank, "tract")
        ));
    }
}
