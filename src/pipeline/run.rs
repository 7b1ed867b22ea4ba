//! The stages of a run, which compute in memory and hand their maps to a sink.

use std::ops::Range;

use rayon::prelude::*;

use crate::allocate::{SpatialScale, WeeklyMaps};
use crate::capacity::{Fit, Inputs, LocalFit, SpatialModel};
use crate::config::Settings;
use crate::density::{Density, DensityMap, SeasonalMaps};
use crate::domain::Surface;
use crate::error::Result;
use crate::evaluate::{Evaluation, Part, Scores};
use crate::field::{Pattern, SpaceTimeModel};
use crate::input::Study;
use crate::input::climate::no_laying;
use crate::output::{Estimates, MapKind, MapSink};
use crate::population::Drivers;
use crate::progress::Progress;
use crate::season::{Series, TrapWeekEffects};
use crate::words::Message;

pub struct Run<'a> {
    pub settings: &'a Settings,
    /// One that was read without its weather gets no further than the density.
    pub study: &'a Study,
    pub sink: &'a dyn MapSink,
    pub progress: &'a dyn Progress,
}

impl Run<'_> {
    pub fn compute(&self) -> Result<Estimates> {
        let effects = TrapWeekEffects::fit(&self.study.survey);
        let (density, series, pattern) = self.map_counts_and_fit_models(&effects)?;
        let seasonal = self.map_seasons()?;
        let spatial = pattern.map_or(SpatialModel::Fixed(seasonal.as_ref()), |pattern| {
            SpatialModel::Local(Box::new(pattern))
        });
        let fit = series.map(|series| self.fit_tracts(&effects, &density, series, spatial));
        let estimates = Estimates {
            effects,
            density,
            seasonal,
            fit,
        };
        self.map_model(&estimates)?;
        Ok(estimates)
    }

    /// The kernel maps, the season and the pattern do not need each other, so they run side by side.
    fn map_counts_and_fit_models(
        &self,
        effects: &TrapWeekEffects,
    ) -> Result<(Density, Option<Series>, Option<Pattern>)> {
        let (settings, study, sink, progress) =
            (self.settings, self.study, self.sink, self.progress);
        let (survey, grid, horizon) = (&study.survey, &study.grid, &study.horizon);
        let (method, model) = (settings.density, &settings.study.model);
        let drivers = study.climate.as_ref().map(|climate| &climate.drivers);
        let observed = |week: usize| MapKind::Observed.map(survey.week(week));
        let mut weeks = survey.read_weeks();
        weeks.retain(|&week| sink.wants(observed(week)));
        progress.begin("Mapping the counts", weeks.len() + 1);
        let take = |map, surface: Surface| {
            let map = match map {
                DensityMap::Radius => return sink.take(MapKind::Radius.map(None), None, surface),
                DensityMap::Mean => MapKind::Mean.map(None),
                DensityMap::Week(week) => observed(week),
            };
            sink.take(map, None, surface).map(|()| progress.step())
        };
        let (tracts, has_tracts) = (study.tracts.len(), settings.study.tracts.is_some());
        let is_local = settings.fit.local && drivers.is_some();
        let fit_pattern = || {
            let model = SpaceTimeModel::fit(survey, effects, horizon.weeks.len(), has_tracts);
            Pattern::new(model, survey, grid, tracts)
        };
        let (pattern, (density, series)) = rayon::join(
            || is_local.then(fit_pattern),
            || {
                rayon::join(
                    || Density::estimate(survey, effects, grid, method, &weeks, take),
                    || Series::fit(survey, effects, horizon, drivers?, model),
                )
            },
        );
        match (density?, series) {
            (_, None) if drivers.is_some() => Err(no_laying(survey, &settings.study)),
            (density, series) => Ok((density, series, pattern)),
        }
    }

    fn map_seasons(&self) -> Result<Option<SeasonalMaps>> {
        let (settings, study) = (self.settings, self.study);
        let seasons = study.climate.as_ref().and_then(|climate| climate.seasons);
        let Some(seasons) = seasons.filter(|_| settings.study.seasonal.allocation) else {
            return Ok(None);
        };
        let seasonal = SeasonalMaps::new(&study.survey, &study.grid, settings.density, seasons)?;
        let kinds = [MapKind::WetMean, MapKind::DryMean];
        for (kind, map) in kinds.iter().zip(&seasonal.maps) {
            let surface = Surface::of_values(&map.cells);
            self.sink.take(kind.map(None), None, surface)?;
        }
        Ok(Some(seasonal))
    }

    fn fit_tracts(
        &self,
        effects: &TrapWeekEffects,
        density: &Density,
        series: Series,
        spatial: SpatialModel,
    ) -> Fit {
        self.progress.begin("Fitting the model", 1);
        let inputs = Inputs {
            survey: &self.study.survey,
            tracts: &self.study.tracts,
            grid: &self.study.grid,
            effects,
            density,
        };
        let mut fit = Fit::new(&inputs, series, spatial, self.settings.fit);
        if self.settings.scale == SpatialScale::Area {
            fit.series.scale_to(fit.area_capacity);
        }
        fit
    }

    fn map_model(&self, estimates: &Estimates) -> Result<()> {
        let Some(fit) = &estimates.fit else {
            return Ok(());
        };
        let (weeks, sink, progress) = (&fit.series.weeks, self.sink, self.progress);
        let map = |week: usize| MapKind::Eggs.map(weeks[week].week);
        let wanted = || (0..weeks.len()).filter(|&week| sink.wants(map(week)));
        if let count @ 1.. = wanted().count() {
            progress.begin("Mapping the model", count);
        }
        let take = |week: usize, surface: Surface| {
            let taken = sink.take(map(week), Some(weeks[week].label), surface);
            taken.map(|()| progress.step())
        };
        let (maps, latest) = (
            self.weekly_maps(estimates, fit),
            self.study.horizon.latest(&self.study.survey),
        );
        let wanted = wanted().collect::<Vec<_>>().into_par_iter().with_max_len(1);
        let (doubt, eggs) = rayon::join(
            || {
                fit.local()
                    .map_or(Ok(()), |local| map_doubt(fit, local, latest, sink))
            },
            || wanted.try_for_each(|week| take(week, maps.week(week))),
        );
        eggs.and(doubt)
    }

    pub fn weekly_maps<'e>(&self, estimates: &'e Estimates, fit: &'e Fit) -> WeeklyMaps<'e> {
        let means = (&estimates.density.mean, estimates.seasonal.as_ref());
        WeeklyMaps::new(
            fit,
            &self.study.grid,
            means,
            (self.settings.scale, self.settings.allocation),
        )
    }

    pub fn warnings(&self, estimates: &Estimates) -> Vec<Message> {
        let by_tract = (self.settings.scale == SpatialScale::Tract).then_some(&self.study.grid);
        let fit = estimates.fit.as_ref();
        fit.map_or(Vec::new(), |fit| fit.warnings(by_tract, self.study.catch))
    }
}

/// The lasting level with its interval, and the hotspots of the `latest` weeks.
fn map_doubt(fit: &Fit, local: &LocalFit, latest: Range<usize>, sink: &dyn MapSink) -> Result<()> {
    let weeks = &fit.series.weeks;
    let kinds = [
        (MapKind::Lasting, None),
        (MapKind::LastingLow, Some(0)),
        (MapKind::LastingHigh, Some(1)),
    ];
    let lasting = |(kind, end): (MapKind, Option<usize>)| {
        let surface = end.map_or_else(
            || local.lasting_map(),
            |end| local.lasting_interval_map(end),
        );
        sink.take(kind.map(None), None, surface)
    };
    let map = |week: usize| MapKind::Hotspots.map(weeks[week].week);
    let hot = |week| sink.take(map(week), Some(weeks[week].label), local.hotspot_map(week));
    let wanted = latest.into_par_iter().filter(|&week| sink.wants(map(week)));
    let (lasting, hot) = rayon::join(
        || kinds.into_par_iter().try_for_each(lasting),
        || wanted.try_for_each(hot),
    );
    lasting.and(hot)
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
    let for_rivals = climate.for_rivals();
    let evaluation = evaluation(settings, study, &climate.drivers, &for_rivals);
    Scores::of(&evaluation, study.crs.name(), parts, progress)
}

pub(super) fn evaluation<'a>(
    settings: &'a Settings,
    study: &'a Study,
    drivers: &'a Drivers,
    for_rivals: &'a Drivers,
) -> Evaluation<'a> {
    Evaluation {
        survey: &study.survey,
        grid: &study.grid,
        drivers,
        for_rivals,
        model: &settings.study.model,
        density: settings.density,
        local: settings
            .fit
            .local
            .then_some(settings.study.tracts.is_some()),
        tracts: study.tracts.len(),
        seed: settings.fit.seed,
    }
}
