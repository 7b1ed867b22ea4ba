//! The counts and their areas, for a bulletin. It needs no positions, days in the field or weather.

use super::{Intake, StudySettings, areas, placing, screening, streets, tracts, traps};
use crate::domain::ledger::{Ledger, Reason};
use crate::domain::{Area, Register, Streets, Tract, bounds_of};
use crate::error::Result;
use crate::gis::Crs;
use crate::words::phrase;

pub struct Counting {
    pub register: Register,
    pub ledger: Ledger,
    pub tracts: Vec<Tract>,
    pub areas: Vec<Area>,
    pub streets: Streets,
    /// `None` when nothing can be drawn.
    pub crs: Option<Crs>,
}

impl Counting {
    pub fn prepare(settings: &StudySettings, intake: &mut Intake) -> Result<Self> {
        settings.needs_traps()?;
        let mut records =
            traps::read_even_unplaced(&settings.traps, settings.period.calendar, intake)?;
        records.counts.undated.take().map_or(Ok(()), Err)?;
        let (mut crs, mut tracts, mut sites) = (
            None,
            Vec::new(),
            vec![Err(Reason::NoPosition); records.sites.len()],
        );
        if records
            .sites
            .iter()
            .any(|site| site.position.at().is_some())
        {
            let own = settings
                .tracts
                .as_ref()
                .map(|source| tracts::read(source, intake));
            match placing::place(&records, own.transpose()?, settings, intake) {
                Ok(placed) => {
                    (crs, tracts, sites) = (
                        Some(placed.crs),
                        placed.tracts.unwrap_or_default(),
                        placed.sites,
                    )
                }
                Err(error) => intake.warn(phrase!("no_map", error = error.on_one_line())),
            }
        }
        if let (None, Some(source), Some(_)) = (&crs, &settings.tracts, &settings.cases) {
            let placed = placing::tracts_alone(
                tracts::read(source, intake)?,
                &source.files.place(),
                settings,
                intake,
            )?;
            (tracts, crs) = (placed.0, Some(placed.1));
        }
        let zoning = areas::zone(
            (&records.sites, &records.areas),
            &sites,
            &mut tracts,
            &mut crs,
            settings,
            intake,
        )?;
        let sifted = screening::sift(&records, &sites, &zoning, false, settings, intake)?;
        areas::name_tracts(&mut tracts, &[], &zoning.areas);
        let town = bounds_of(zoning.areas.iter().map(|area| &area.outline));
        let streets = match (&settings.streets, town, &crs) {
            (Some(source), Some(town), Some(crs)) => streets::read(source, town, crs, intake)?,
            _ => Streets::default(),
        };
        Ok(Self {
            register: sifted.register,
            ledger: sifted.ledger,
            tracts,
            areas: zoning.areas,
            streets,
            crs,
        })
    }
}
