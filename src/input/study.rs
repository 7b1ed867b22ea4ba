//! Everything that is known before the first map: the inputs, read, checked and on one grid.

use super::case_placing::{self, Town};
use super::climate::Climate;
use super::{
    Intake, StudySettings, areas, diagnostics, placing, screening, streets, tracts, traps, weather,
};
use crate::domain::ledger::Ledger;
use crate::domain::mask::{self, GridFault};
use crate::domain::{
    Area, Catch, Grid, Horizon, Register, Streets, Survey, Tract, TractIndex, hexagons,
};
use crate::error::{Error, Place, Result};
use crate::gis::Crs;
use crate::limits;
use crate::risk::Cases;
use crate::words::{Message, phrase};

pub struct Study {
    pub crs: Crs,
    pub survey: Survey,
    pub catch: Catch,
    /// Otherwise it is one survey, whose one week is a stand-in that no output shows.
    pub is_dated: bool,
    pub horizon: Horizon,
    pub tracts: Vec<Tract>,
    pub grid: Grid,
    pub ledger: Ledger,
    pub register: Register,
    pub areas: Vec<Area>,
    pub streets: Streets,
    pub cases: Option<Cases>,
    /// For each trap, its first row in the traps' file.
    pub trap_rows: Vec<Place>,
    /// `None` when the run stops before it needs the weather.
    pub climate: Option<Climate>,
}

impl Study {
    /// `with_weather` is `None` to read it only if there is some, and the counts have dates.
    pub fn prepare(
        settings: &StudySettings,
        with_weather: impl Into<Option<bool>>,
        intake: &mut Intake,
    ) -> Result<Self> {
        settings.needs_traps()?;
        let (asked, has_weather) = (
            with_weather.into(),
            !settings.weather.files.paths.is_empty(),
        );
        if asked == Some(true) && !has_weather {
            let mend = "Set it, as in weather.path = \"weather.csv\".";
            let error = Place::file(&settings.path).error("weather.path is not set", mend);
            return Err(error.naming_key());
        }
        let calendar = settings.period.calendar;
        let mut records = traps::read(&settings.traps, calendar, intake)?;
        records.counts.unknown_exposure.take().map_or(Ok(()), Err)?;
        let with_weather = asked.unwrap_or(has_weather && records.counts.undated.is_none());
        if asked.is_none() && !with_weather {
            let lack = match records.counts.undated {
                Some(_) => phrase!("counts_undated"),
                None => phrase!("weather_unset"),
            };
            intake.warn(phrase!("only_density", lack));
        }
        if let Some(undated) = records.counts.undated.take_if(|_| with_weather) {
            return Err(undated);
        }
        let tracts = settings.tracts.as_ref().map(|t| tracts::read(t, intake));
        let mut placed = placing::place(&records, tracts.transpose()?, settings, intake)?;
        let (tracts, crs) = (
            placed.tracts.as_deref_mut().unwrap_or_default(),
            &mut Some(placed.crs.clone()),
        );
        let zoning = areas::zone(
            (&records.sites, &records.areas),
            &placed.sites,
            tracts,
            crs,
            settings,
            intake,
        )?;
        let screened = screening::screen(&records, &placed.sites, &zoning, settings, intake)?;
        let (mut survey, ledger, ends) = (screened.survey, screened.ledger, screened.ends);
        let late = diagnostics::of_last_reading(&survey, &ends[1]);
        intake.warnings.extend(late);

        let horizon = Horizon::new(&survey, settings.forecast_weeks);
        let mut climate = None;
        if with_weather {
            let found = weather::read(&settings.weather, Some(placed.middle.x), calendar, intake)?;
            let station = found.station;
            let (weeks, latitude) = ((&survey, &horizon), placed.middle.y);
            climate = Some(Climate::new(
                found, weeks, latitude, &ends, settings, intake,
            )?);
            if let Some(station) = station {
                diagnostics::check_station(station, placed.middle, settings, intake)?;
            }
        }

        let (mut tracts, grid) = match placed.tracts {
            Some(tracts) => {
                let grid = lay_grid(&tracts, &mut survey, settings)?;
                (tracts, grid)
            }
            None => on_hexagons(&mut survey, settings)?,
        };
        areas::name_tracts(&mut tracts, &survey.traps, &zoning.areas);
        let streets = settings
            .streets
            .as_ref()
            .map(|source| streets::read(source, grid.window.bounds(), &placed.crs, intake));
        let outside = Vec::from_iter(survey.traps.iter().filter(|trap| trap.tract.is_none()));
        if !outside.is_empty() {
            intake.warn(phrase!(
                "traps_outside",
                traps = phrase!("n_traps", count = outside.len()),
                ids = Message::some_of(outside.iter().map(|trap| &trap.id), 5)
            ));
        }
        let mut cases = case_placing::read(
            settings,
            Town {
                tracts: &tracts,
                areas: &zoning.areas,
                crs: Some(&placed.crs),
            },
            intake,
        )?;
        if let Some(cases) = &mut cases {
            cases.add_eggs(&survey);
            if let Some(Climate { read, .. }) = &climate {
                cases.add_weather(read.temperature.as_ref(), read.rain.as_ref());
            }
        }
        // Names that were read only to place the cases change no result of the eggs.
        if settings
            .tracts
            .as_ref()
            .is_some_and(|own| own.name.is_none())
        {
            tracts.iter_mut().for_each(|tract| tract.name = None);
        }
        Ok(Self {
            cases,
            crs: placed.crs,
            is_dated: records.counts.undated.is_none(),
            survey,
            catch: settings.traps.catch,
            horizon,
            tracts,
            grid,
            ledger,
            register: screened.register,
            areas: zoning.areas,
            streets: streets.transpose()?.unwrap_or_default(),
            trap_rows: screened.trap_rows,
            climate,
        })
    }
}

/// Finds each trap's tract, and then the mapped cells.
fn lay_grid(tracts: &[Tract], survey: &mut Survey, settings: &StudySettings) -> Result<Grid> {
    let index = TractIndex::new(tracts);
    for trap in &mut survey.traps {
        trap.tract = index.holding(trap.position);
    }
    let cell_m = settings.grid.cell_m;
    mask::grid(&index, &survey.traps, cell_m, settings.grid.reach).map_err(|fault| {
        let (problem, mend) = match fault {
            GridFault::NoCells => (
                "no cell has its centre both in a tract and within reach of a trap",
                "Make grid.cell smaller or grid.reach longer, and check that the traps are in the tracts.",
            ),
            GridFault::TooLarge => (
                "the map would be too large, past ovimap's limit of 8000 tiles of 256 × 256 cells and 500000 cells a side",
                "Make grid.cell larger or grid.reach shorter, or run distant towns separately.",
            ),
        };
        Place::file(&settings.path).error(format!("with cells of {cell_m} m, {problem}"), mend).naming_key()
    })
}

/// The hexagons that have a mapped cell or a trap, and the grid on them.
fn on_hexagons(survey: &mut Survey, settings: &StudySettings) -> Result<(Vec<Tract>, Grid)> {
    let reach_m = settings.grid.reach.tolerance_m();
    let past_limit = limits::HEXAGONS.most as usize + 1;
    let mut tracts = hexagons::around(&survey.positions(), reach_m, past_limit);
    let count = limits::HEXAGONS.check(tracts.len(), || Place::file(&settings.path));
    count.map_err(Error::naming_key)?;

    let mut needed = lay_grid(&tracts, survey, settings)?.cells_per_tract(tracts.len());
    for tract in survey.traps.iter().filter_map(|trap| trap.tract) {
        needed[tract] += 1;
    }
    let mut needed = needed.into_iter();
    tracts.retain(|_| needed.next() > Some(0));
    let grid = lay_grid(&tracts, survey, settings)?;
    Ok((tracts, grid))
}
