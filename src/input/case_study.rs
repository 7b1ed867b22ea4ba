//! The cases and their places, for a command that needs no traps and no weather, but uses any that there are.

use super::area_names::NamedAreas;
use super::case_placing::{self, Town};
use super::{Intake, Study, StudySettings, areas, placing, streets, tracts, weather};
use crate::domain::{Area, Streets, bounds_of};
use crate::error::{Error, Place, Result};
use crate::gis::Crs;
use crate::risk::Cases;
use crate::words::phrase;

pub struct CaseStudy {
    pub cases: Cases,
    pub areas: Vec<Area>,
    pub streets: Streets,
    pub crs: Crs,
}

impl CaseStudy {
    pub fn prepare(settings: &StudySettings, intake: &mut Intake) -> Result<Self> {
        let unset = || {
            Place::file(&settings.path)
                .error(
                    "cases.path is not set",
                    "Set it, as in cases.path = \"cases.csv\".",
                )
                .naming_key()
        };
        settings.cases.as_ref().ok_or_else(unset)?;
        let mut own = Intake::default();
        let mut study = match settings
            .has_traps()
            .then(|| Study::prepare(settings, false, &mut own))
        {
            Some(Ok(Study {
                cases,
                areas,
                streets,
                crs,
                ..
            })) => {
                intake.absorb(own);
                Self {
                    cases: cases.ok_or_else(unset)?,
                    areas,
                    streets,
                    crs,
                }
            }
            Some(Err(error)) if settings.tracts.is_none() && settings.areas.polygons.is_none() => {
                return Err(error);
            }
            failure => {
                let study = Self::without_traps(settings, unset, intake)?;
                if let Some(Err(error)) = failure {
                    intake.warn(phrase!("traps_unused", error = error.on_one_line()));
                }
                study
            }
        };
        if !settings.weather.files.paths.is_empty() {
            match weather::read(&settings.weather, None, settings.period.calendar, intake) {
                Ok(found) => study
                    .cases
                    .add_weather(found.temperature.as_ref().ok(), found.rain.as_ref()),
                Err(error) => intake.warn(phrase!("weather_unused", error = error.on_one_line())),
            }
        }
        Ok(study)
    }

    fn without_traps(
        settings: &StudySettings,
        unset: impl Fn() -> Error,
        intake: &mut Intake,
    ) -> Result<Self> {
        let (mut tracts, mut crs) = (Vec::new(), None);
        if let Some(source) = &settings.tracts {
            let placed = placing::tracts_alone(
                tracts::read(source, intake)?,
                &source.files.place(),
                settings,
                intake,
            )?;
            (tracts, crs) = (placed.0, Some(placed.1));
        }
        let areas = areas::zone(
            (&[], &NamedAreas::default()),
            &[],
            &mut tracts,
            &mut crs,
            settings,
            intake,
        )?
        .areas;
        areas::name_tracts(&mut tracts, &[], &areas);
        let cases = case_placing::read(
            settings,
            Town {
                tracts: &tracts,
                areas: &areas,
                crs: crs.as_ref(),
            },
            intake,
        )?
        .ok_or_else(unset)?;
        let crs = crs.map_or_else(Crs::wgs84, Ok)?;
        let around = settings
            .streets
            .as_ref()
            .zip(bounds_of(cases.places.iter().map(|place| &place.shape)));
        let streets = around
            .map(|(source, town)| streets::read(source, town, &crs, intake))
            .transpose()?;
        Ok(Self {
            cases,
            areas,
            streets: streets.unwrap_or_default(),
            crs,
        })
    }
}
