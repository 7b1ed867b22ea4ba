//! Traps and their readings over a period of weeks.

use chrono::NaiveDate;
use geo_types::Coord;

use super::{AreaName, DateSpan, Week, add_days, with_area};
use crate::stats;

/// A week is thin when it has under this share of the usual traps.
pub const THIN_SHARE: f64 = 0.3;
/// "Recent" is this many weeks, for the area and for tracts: about a generation of mosquitoes.
pub const RECENT_WEEKS: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Trap {
    pub id: String,
    /// In the grid's CRS.
    pub position: Coord,
    /// `None` for a trap that is near the tracts but in none.
    pub tract: Option<usize>,
    pub area: AreaName,
}

impl Trap {
    pub fn label_with_area(&self) -> String {
        with_area(self.id.clone(), &self.area)
    }
}

/// The days a trap stood in the field. The collection day is not one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exposure {
    pub installed: NaiveDate,
    pub collected: NaiveDate,
}

impl Exposure {
    pub fn week_from(installed: NaiveDate) -> Self {
        Self {
            installed,
            collected: add_days(installed, 7),
        }
    }

    pub fn days(self) -> i64 {
        (self.collected - self.installed).num_days()
    }

    /// Of an even number of days, the later of the two in the middle.
    pub fn middle(self) -> NaiveDate {
        add_days(self.installed, self.days() / 2)
    }

    pub fn span(self) -> DateSpan {
        DateSpan {
            first: self.installed,
            last: add_days(self.collected, -1),
        }
    }
}

/// One trap in one week.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub trap: usize,
    pub week: usize,
    /// From the first installation to the last collection, where a week has several counts.
    pub exposure: Exposure,
    /// The eggs as they were counted.
    pub counted_eggs: f64,
    /// The days over which they were laid, at least 1. With several counts it is the sum of theirs, and so
    /// leaves out any days between them.
    pub exposure_days: u32,
}

impl Reading {
    /// Scaled to seven days, the unit of every map and table.
    pub fn weekly_eggs(&self) -> f64 {
        self.counted_eggs * (7.0 / f64::from(self.exposure_days))
    }
}

#[derive(Clone, Debug)]
pub struct Survey {
    /// Consecutive, and never empty. Some may have no reading.
    pub weeks: Vec<Week>,
    pub traps: Vec<Trap>,
    readings: Vec<Reading>,
}

impl Survey {
    pub fn new(weeks: Vec<Week>, traps: Vec<Trap>, mut readings: Vec<Reading>) -> Self {
        readings.sort_unstable_by_key(|reading| (reading.week, reading.trap));
        Self {
            weeks,
            traps,
            readings,
        }
    }

    /// The same weeks and traps with only some of the readings.
    pub fn keeping(&self, keep: impl Fn(&Reading) -> bool) -> Self {
        Self {
            weeks: self.weeks.clone(),
            traps: self.traps.clone(),
            readings: self.readings.iter().copied().filter(keep).collect(),
        }
    }

    /// Also returns, for each trap that is left, its index here.
    pub fn without_unread_traps(&self) -> (Self, Vec<usize>) {
        let totals = self.trap_totals();
        let kept: Vec<usize> = (0..totals.len())
            .filter(|&trap| totals[trap].0 > 0)
            .collect();
        let renumbered = |reading: &Reading| Reading {
            trap: kept.partition_point(|&trap| trap < reading.trap),
            ..*reading
        };
        let survey = Self {
            weeks: self.weeks.clone(),
            traps: kept.iter().map(|&trap| self.traps[trap].clone()).collect(),
            readings: self.readings.iter().map(renumbered).collect(),
        };
        (survey, kept)
    }

    /// The week at `index`, which may be past the period's end.
    pub fn week(&self, index: usize) -> Week {
        self.weeks[0].after(index as i64)
    }

    pub fn last_read_week(&self) -> usize {
        self.readings.last().map_or(0, |reading| reading.week)
    }

    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    pub fn readings_in(&self, week: usize) -> &[Reading] {
        let from = self.readings.partition_point(|r| r.week < week);
        let to = self.readings.partition_point(|r| r.week <= week);
        &self.readings[from..to]
    }

    /// For each trap, its readings in order of week.
    pub fn readings_by_trap(&self) -> Vec<Vec<&Reading>> {
        let mut readings = vec![Vec::new(); self.traps.len()];
        self.readings
            .iter()
            .for_each(|reading| readings[reading.trap].push(reading));
        readings
    }

    /// For each of the `tracts`, its readings in order of week.
    pub fn readings_by_tract(&self, tracts: usize) -> Vec<Vec<&Reading>> {
        let mut readings = vec![Vec::new(); tracts];
        for reading in &self.readings {
            if let Some(tract) = self.traps[reading.trap].tract {
                readings[tract].push(reading);
            }
        }
        readings
    }

    /// For each trap that was read, its first week and, if it has left service, its last.
    pub fn service_weeks(&self) -> Vec<Option<(usize, Option<usize>)>> {
        // A trap stays in service this long after its last reading: a quarter, and some delay.
        const IDLE_WEEKS: usize = 15;
        let (now, mut weeks) = (self.last_full_week(), vec![None; self.traps.len()]);
        for reading in &self.readings {
            let (_, last) = weeks[reading.trap].get_or_insert((reading.week, None));
            *last = Some(reading.week).filter(|week| week + IDLE_WEEKS < now);
        }
        weeks
    }

    pub fn traps_in_service(&self) -> Vec<usize> {
        let weeks = self.service_weeks().into_iter().enumerate();
        weeks
            .filter(|(_, weeks)| matches!(weeks, Some((_, None))))
            .map(|(trap, _)| trap)
            .collect()
    }

    /// For each trap, whether it is still being read. One that has missed the last four rounds, and twice as
    /// many as usually lie between its readings, has probably been taken away.
    pub fn being_read(&self) -> Vec<bool> {
        let (mut rounds, mut read_in) = (0, vec![Vec::new(); self.traps.len()]);
        for (week, is_thin) in self.thin_weeks().into_iter().enumerate() {
            let readings = self.readings_in(week);
            rounds += usize::from(!is_thin && !readings.is_empty());
            readings
                .iter()
                .for_each(|reading| read_in[reading.trap].push(rounds));
        }
        let is_read = |(own, service): (Vec<usize>, _)| {
            let usual_gap = stats::median(own.windows(2).map(|pair| (pair[1] - pair[0]) as f64));
            let missed = rounds - own.last().unwrap_or(&0);
            let has_lapsed =
                missed >= RECENT_WEEKS && usual_gap.is_some_and(|gap| missed as f64 >= 2.0 * gap);
            matches!(service, Some((_, None))) && !has_lapsed
        };
        read_in
            .into_iter()
            .zip(self.service_weeks())
            .map(is_read)
            .collect()
    }

    /// For each trap, whether it has been read often enough to say what it has as a rule.
    pub fn has_history(&self) -> Vec<bool> {
        let totals = self.trap_totals().into_iter();
        totals
            .map(|(readings, _)| readings >= RECENT_WEEKS)
            .collect()
    }

    /// For each of the `tracts`, its traps in order.
    pub fn traps_by_tract(&self, tracts: usize) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); tracts];
        for (index, trap) in self.traps.iter().enumerate() {
            if let Some(tract) = trap.tract {
                members[tract].push(index);
            }
        }
        members
    }

    /// For each trap, its readings and their eggs.
    pub fn trap_totals(&self) -> Vec<(usize, f64)> {
        let mut totals = vec![(0, 0.0); self.traps.len()];
        for reading in &self.readings {
            totals[reading.trap].0 += 1;
            totals[reading.trap].1 += reading.weekly_eggs();
        }
        totals
    }

    /// The weeks that have a reading.
    pub fn read_weeks(&self) -> Vec<usize> {
        self.readings
            .chunk_by(|a, b| a.week == b.week)
            .map(|week| week[0].week)
            .collect()
    }

    /// The plain mean of the traps read that week.
    pub fn week_mean(&self, week: usize) -> Option<f64> {
        stats::mean(self.readings_in(week).iter().map(Reading::weekly_eggs))
    }

    /// The mean of all readings.
    pub fn mean_eggs(&self) -> f64 {
        stats::mean(self.readings.iter().map(Reading::weekly_eggs)).unwrap_or(0.0)
    }

    /// For each week, whether it has too few traps to speak for the area.
    pub fn thin_weeks(&self) -> Vec<bool> {
        let traps = |week| self.readings_in(week).len() as f64;
        let usual = stats::median(self.read_weeks().into_iter().map(traps)).unwrap_or(0.0);
        (0..self.weeks.len())
            .map(|week| traps(week) < THIN_SHARE * usual)
            .collect()
    }

    /// The last week that is not thin or, once a smaller round has become the routine, the last
    /// that is not thin for that round.
    pub fn last_full_week(&self) -> usize {
        // A smaller round is the routine once it has lasted this long, with this many traps.
        const ROUTINE_WEEKS: usize = 4;
        const FEWEST_TRAPS: f64 = 3.0;
        let full = self
            .thin_weeks()
            .iter()
            .rposition(|&thin| !thin)
            .unwrap_or(0);
        let traps = |&week: &usize| self.readings_in(week).len() as f64;
        let mut later = self.read_weeks();
        later.retain(|&week| week > full);
        let least = THIN_SHARE * stats::median(later.iter().map(traps)).unwrap_or(0.0);
        later.retain(|week| traps(week) >= least.max(FEWEST_TRAPS));
        later
            .last()
            .copied()
            .filter(|_| later.len() >= ROUTINE_WEEKS)
            .unwrap_or(full)
    }

    /// The first of the recent weeks, which end with the last reading.
    pub fn first_recent_week(&self) -> usize {
        // A stray late reading must not leave every other tract without recent weeks.
        let (last, full) = (self.last_read_week(), self.last_full_week());
        let is_stray = last >= full + RECENT_WEEKS;
        (if is_stray { full } else { last } + 1).saturating_sub(RECENT_WEEKS)
    }

    pub fn period(&self) -> DateSpan {
        DateSpan {
            first: self.weeks[0].first_day(),
            last: self.weeks[self.weeks.len() - 1].span().last,
        }
    }

    pub fn positions(&self) -> Vec<Coord> {
        self.traps.iter().map(|trap| trap.position).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{date, survey};

    #[test]
    fn a_week_leaves_out_its_collection_day_and_has_its_fourth_day_as_the_middle() {
        let exposure = Exposure::week_from(date("2024-02-07"));
        assert_eq!(exposure.span().to_string(), "2024-02-07 to 2024-02-13");
        assert_eq!(exposure.middle(), date("2024-02-10"));
    }

    #[test]
    fn a_trap_that_has_missed_its_rounds_is_no_longer_being_read() {
        // Weekly to the end, until three and four weeks before it, and every sixth week.
        let is_read = |trap, week| [true, week < 21, week < 20, week % 6 == 0][trap];
        let survey = survey(&[(0.0, 0.0); 4], 24, |trap, week| {
            is_read(trap, week).then_some(1.0)
        });
        assert_eq!(survey.being_read(), [true, true, false, true]);
    }

    #[test]
    fn weeks_without_readings_do_not_lower_the_usual_number_of_traps() {
        let read = [10, 0, 0, 0, 10, 0, 2, 0, 3, 10];
        let survey = survey(&[(0.0, 0.0); 10], 10, |trap, week| {
            (trap < read[week]).then_some(1.0)
        });
        let thin = survey.thin_weeks();
        assert_eq!(
            [thin[0], thin[1], thin[6], thin[8]],
            [false, true, true, false]
        );
    }
}
