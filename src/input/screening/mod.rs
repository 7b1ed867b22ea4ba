//! From everything that was read to the survey that is used.

mod dated;
mod sifting;
mod slips;

use super::areas::Zoning;
use super::placing::Located;
use super::traps::Records;
use super::{Intake, StudySettings};
use crate::domain::ledger::{Ledger, Reason};
use crate::domain::{Register, Survey, Trap};
use crate::error::{Error, Place, Result};
use crate::limits;
use crate::words::phrase;
pub use sifting::{Sifted, sift};

pub struct Screened {
    /// Its traps have no tract yet.
    pub survey: Survey,
    pub ledger: Ledger,
    pub register: Register,
    /// Where the earliest and the latest reading stand.
    pub ends: [Place; 2],
    /// For each trap, its first row in the traps' file.
    pub trap_rows: Vec<Place>,
}

pub fn screen(
    records: &Records,
    sites: &[Located],
    zoning: &Zoning,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<Screened> {
    let Sifted {
        candidates,
        usable,
        mut slips,
        ledger,
        register,
    } = sift(records, sites, zoning, true, settings, intake)?;
    // The other slips keep their weeks in the period, since the official indices count them.
    slips.retain(|&(_, reason)| reason != Reason::StrayDate);
    let all = || usable.iter().chain(slips.iter().map(|(count, _)| count));
    let earliest = all().min_by_key(|count| count.week).unwrap_or(&usable[0]);
    let latest = all().max_by_key(|count| count.week).unwrap_or(&usable[0]);
    let period = records.counts.undated.is_none().then_some(settings.period);
    let first = period.and_then(|period| period.first_week());
    let last = period.and_then(|period| period.last_week());
    let weeks = (first.unwrap_or(earliest.week)).through(last.unwrap_or(latest.week));
    // If the weeks are too many, the mistyped date is at the end farther from most readings.
    let middle = weeks[weeks.len() / 2];
    let is_late = || 2 * all().filter(|count| count.week < middle).count() > all().count();
    let outlier = || if is_late() { latest } else { earliest };
    let span = limits::WEEKS.check(weeks.len(), || records.counts.place(outlier().origin));
    span.map_err(Error::naming_key)?;

    let (mut traps, mut trap_rows) = (Vec::new(), Vec::new());
    let mut readings = Vec::with_capacity(usable.len());
    for counts in usable.chunk_by(|a, b| a.trap == b.trap) {
        let trap = &candidates[counts[0].trap];
        let by_week = counts.chunk_by(|a, b| a.week == b.week);
        readings.extend(by_week.map(|same| dated::merge(same, traps.len(), &weeks)));
        trap_rows.push(trap.place.clone());
        traps.push(Trap {
            id: trap.id.clone(),
            position: trap.position.unwrap_or_default(),
            tract: None,
            area: zoning.name(trap.area),
        });
    }
    if readings.len() < ledger.used.readings {
        let count = ledger.used.readings - readings.len();
        let warning = phrase!("readings_merged", readings = phrase!("n_readings", count));
        intake.warn_at(&records.counts.files(), warning);
    }
    Ok(Screened {
        trap_rows,
        survey: Survey::new(weeks, traps, readings),
        ends: [earliest, latest].map(|count| records.counts.place(count.origin)),
        ledger,
        register,
    })
}
