//! The stages of a run, which compute in memory and hand their maps to a sink.

use rayon::prelude::*;

use crate::allocate::{Allocator, SpatialScale};
use crate::capacity::{Fit, Inputs};
use crate::config::Settings;
use crate::density::{Density, DensityMap, SeasonalMaps};
use crate::domain::{Season, Surface, Survey};
use crate::error::Result;
use crate::evaluate::{Evaluation, Part, Scores};
use crate::input::Study;
use crate::input::climate::no_laying;
use crate::output::{Estimates, MapKind, MapSink};
use crate::progress::Progress;
use crate::season::{SeasonFit, Series, TrapWeekEffects};

/// A study that was read without its weather stops after the density.
pub fn compute(
    settings: &Settings,
    study: &Study,
    sink: &dyn MapSink,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Estimates> {
    let Study {
        survey,
        tracts,
        grid,
        horizon,
        ..
    } = study;
    let (method, model) = (settings.density, &settings.study.model);
    let drivers = study.climate.as_ref().map(|climate| &climate.drivers);

    // Separate each trap's level from each week's mean.
    let effects = TrapWeekEffects::fit(survey);

    // Smooth the counts in space and, meanwhile, fit the season in time.
    let (weeks, take) = density_sink(survey, sink, progress);
    let (density, season) = rayon::join(
        || Density::estimate(survey, &effects, grid, method, &weeks, take),
        || SeasonFit::fit(survey, &effects, drivers?, model),
    );
    let density = density?;
    let Some(drivers) = drivers else {
        return Ok(Estimates {
            effects,
            density,
            seasonal: None,
            fit: None,
        });
    };
    let season = season.ok_or_else(|| no_laying(survey, &settings.study))?;

    // Scale the season to each tract.
    progress.begin("Fitting the model", 1);
    let series = Series::new(survey, &effects, horizon, drivers, model, season);
    let seasonal = map_seasons(settings, study, sink)?;
    let inputs = Inputs {
        survey,
        tracts,
        grid,
        effects: &effects,
        density: &density,
    };
    let mut fit = Fit::new(&inputs, series, seasonal.as_ref(), settings.fit);
    if settings.scale == SpatialScale::Area {
        fit.series.scale_to(fit.area_capacity);
    }
    warnings.extend(fit.warnings((settings.scale == SpatialScale::Tract).then_some(grid)));

    // Share each tract's eggs among its cells.
    let estimates = Estimates {
        effects,
        density,
        seasonal,
        fit: Some(fit),
    };
    map_model(settings, study, &estimates, sink, progress)?;
    Ok(estimates)
}

pub fn evaluate(
    settings: &Settings,
    study: &Study,
    parts: &[Part],
    progress: &dyn Progress,
) -> Scores {
    let Some(climate) = &study.climate else {
        return Scores::default();
    };
    let evaluation = Evaluation {
        survey: &study.survey,
        grid: &study.grid,
        drivers: &climate.drivers,
        for_rivals: &climate.for_rivals(),
        model: &settings.study.model,
        density: settings.density,
        seed: settings.fit.seed,
    };
    Scores::of(&evaluation, study.crs.name(), parts, progress)
}

/// The weeks whose observed maps `sink` wants, and the function that hands it the density's maps.
fn density_sink(
    survey: &Survey,
    sink: &dyn MapSink,
    progress: &dyn Progress,
) -> (
    Vec<usize>,
    impl Fn(DensityMap, Surface) -> Result<()> + Sync,
) {
    let observed = |week: usize| MapKind::Observed.map(survey.week(week));
    let mut weeks = survey.read_weeks();
    weeks.retain(|&week| sink.wants(observed(week)));
    progress.begin("Mapping the counts", weeks.len() + 1);
    let take = move |map, surface: Surface| {
        let map = match map {
            DensityMap::Radius => return sink.take(MapKind::Radius.map(None), None, surface),
            DensityMap::Mean => MapKind::Mean.map(None),
            DensityMap::Week(week) => observed(week),
        };
        sink.take(map, None, surface).map(|()| progress.step())
    };
    (weeks, take)
}

fn map_seasons(
    settings: &Settings,
    study: &Study,
    sink: &dyn MapSink,
) -> Result<Option<SeasonalMaps>> {
    let seasons = study.climate.as_ref().and_then(|climate| climate.seasons);
    let Some(seasons) = seasons.filter(|_| settings.study.seasonal.allocation) else {
        return Ok(None);
    };
    let seasonal = SeasonalMaps::new(&study.survey, &study.grid, settings.density, seasons)?;
    for (kind, map) in [MapKind::WetMean, MapKind::DryMean]
        .iter()
        .zip(&seasonal.maps)
    {
        sink.take(kind.map(None), None, Surface::of_values(&map.cells))?;
    }
    Ok(Some(seasonal))
}

/// The allocation by the mean map of that season or, without seasonal maps, of the period.
pub fn allocator<'a>(
    settings: &Settings,
    study: &Study,
    estimates: &'a Estimates,
    season: Season,
) -> Allocator<'a> {
    let seasonal = estimates.seasonal.as_ref();
    let map = seasonal.map_or(&estimates.density.mean, |seasonal| {
        &seasonal.maps[season as usize]
    });
    let (scale, method) = (settings.scale, settings.allocation);
    Allocator::new(&study.grid, &map.cells, study.tracts.len(), scale, method)
}

fn map_model(
    settings: &Settings,
    study: &Study,
    estimates: &Estimates,
    sink: &dyn MapSink,
    progress: &dyn Progress,
) -> Result<()> {
    let Some(fit) = &estimates.fit else {
        return Ok(());
    };
    let weeks = &fit.series.weeks;
    let map = |week: usize| MapKind::Eggs.map(weeks[week].week);
    let wanted = || (0..weeks.len()).filter(|&week| sink.wants(map(week)));
    if let count @ 1.. = wanted().count() {
        progress.begin("Mapping the model", count);
    }
    for season in Season::BOTH {
        let in_season: Vec<usize> = wanted().filter(|&w| fit.season(w) == season).collect();
        if in_season.is_empty() {
            continue;
        }
        let allocator = allocator(settings, study, estimates, season);
        in_season.par_iter().with_max_len(1).try_for_each(|&week| {
            let (label, surface) = (Some(weeks[week].label), allocator.week(fit, week));
            sink.take(map(week), label, surface)
                .map(|()| progress.step())
        })?;
    }
    Ok(())
}
