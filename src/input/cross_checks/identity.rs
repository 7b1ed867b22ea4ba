//! Whether a column of ids tells the traps, and how positions tell them where none does.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use geo_types::Coord;

use super::{Rows, distance_m};
use crate::domain::Calendar;
use crate::input::table::TextTable;
use crate::words::{Message, phrase};

/// A fix that is taken again at each visit falls within this distance of the trap's earlier ones.
const FIX_ERROR_M: f64 = 50.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    NeverVaries,
    NumbersRows,
}

impl Fault {
    pub fn text(self) -> Message {
        match self {
            Self::NeverVaries => phrase!("id_never_varies"),
            Self::NumbersRows => phrase!("id_numbers_rows"),
        }
    }
}

/// Whether `groups` of `rows` are few enough to be traps that were read more than once.
fn repeat(groups: usize, rows: usize) -> bool {
    3 * groups <= 2 * rows
}

/// Why `column` of the table that has the rows in `range` cannot be the traps' id.
pub fn fault(table: &TextTable, column: usize, rows: &Rows, range: &Range<usize>) -> Option<Fault> {
    let (mut cells, mut seen) = (table.column(column), HashSet::new());
    let readings = || rows.readings.iter().filter(|(row, _)| range.contains(row));
    let first = cells.clone().next()?;
    if range.len() < 2 {
        None
    } else if cells.clone().all(|cell| cell == first) {
        let mut places = rows.metres.within(range);
        let start = places.next();
        let is_spread = places.any(|&at| start.is_some_and(|&s| distance_m(s, at) > FIX_ERROR_M));
        let mut dates = HashSet::new();
        let has_twins = !readings().all(|(_, days)| dates.insert(days.map(|d| d.installed)));
        (is_spread || has_twins || first.is_empty()).then_some(Fault::NeverVaries)
    } else if cells.all(|cell| seen.insert(cell)) {
        let weeks = weeks(rows, range)?;
        let is_located = rows.metres.any_within(range);
        let numbers_rows = match is_located {
            true => {
                let firsts = by_position(rows, range, &weeks);
                let places = |week: &Vec<usize>| {
                    count(&Vec::from_iter(
                        week.iter().map(|row| firsts[row - range.start]),
                    ))
                };
                let (visits, readings) = (
                    weeks.iter().map(places).sum::<usize>(),
                    weeks.concat().len(),
                );
                // Positions that are too coarse to tell a week's traps apart cannot replace the ids.
                repeat(count(&firsts), range.len()) && 2 * visits >= readings
            }
            false => table.column(column).all(|cell| cell.parse::<u64>().is_ok()),
        };
        numbers_rows.then_some(Fault::NumbersRows)
    } else {
        None
    }
}

/// The rows of each week, in a table that has a row for each reading and more than one week.
fn weeks(rows: &Rows, range: &Range<usize>) -> Option<Vec<Vec<usize>>> {
    let (mut weeks, mut previous) = (BTreeMap::<_, Vec<usize>>::new(), None);
    for &(row, exposure) in rows.readings.iter().filter(|(row, _)| range.contains(row)) {
        let Some(exposure) = exposure else { continue };
        match previous.replace((row, exposure)) {
            Some((before, other)) if before == row && other != exposure => return None,
            Some((before, _)) if before == row => {}
            _ => (weeks
                .entry(Calendar::Epi.week_of(exposure.middle()))
                .or_default())
            .push(row),
        }
    }
    (weeks.len() > 1).then(|| weeks.into_values().collect())
}

fn count(first_rows: &[usize]) -> usize {
    HashSet::<_>::from_iter(first_rows).len()
}

/// For each row in `range`, the first row of its trap, told by position alone.
fn by_position(rows: &Rows, range: &Range<usize>, weeks: &[Vec<usize>]) -> Vec<usize> {
    let mut firsts = HashMap::new();
    let exact = Vec::from_iter(range.clone().map(|row| {
        match rows.positions.of(row) {
            Some(at) => *firsts
                .entry((at.x.to_bits(), at.y.to_bits()))
                .or_insert(row),
            None => row,
        }
    }));
    if repeat(count(&exact), range.len()) {
        return exact;
    }
    let mut tracked = exact.clone();
    for (row, first) in track(&rows.metres.0, weeks) {
        tracked[row - range.start] = first;
    }
    match repeat(count(&tracked), range.len()) {
        true => tracked,
        false => exact,
    }
}

/// Nearest-neighbour tracking: week by week, each fix goes to the nearest trap that has no other that
/// week, or else starts a trap. Gives each row with the first row of its trap.
fn track(metres: &[Option<Coord>], weeks: &[Vec<usize>]) -> Vec<(usize, usize)> {
    struct Track {
        first_row: usize,
        sum: Coord,
        fixes: f64,
    }
    let square = |at: Coord| [at.x, at.y].map(|metres| (metres / FIX_ERROR_M).floor() as i32);
    let mut squares: HashMap<[i32; 2], Vec<usize>> = HashMap::new();
    let (mut tracks, mut found) = (Vec::<Track>::new(), Vec::new());
    for week in weeks {
        let fixes = Vec::from_iter(week.iter().filter_map(|&row| Some((row, metres[row]?))));
        let mut pairs = Vec::new();
        for (fix, &(_, at)) in fixes.iter().enumerate() {
            let [x, y] = square(at);
            let around = (0..9).map(|n| [x.saturating_add(n % 3 - 1), y.saturating_add(n / 3 - 1)]);
            // The cap bounds the work where thousands of rows share a square.
            for &track in around
                .filter_map(|key| squares.get(&key))
                .flatten()
                .take(100)
            {
                let away = distance_m(at, tracks[track].sum / tracks[track].fixes);
                pairs.extend((away <= FIX_ERROR_M).then_some((away, fix, track)));
            }
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut own, mut taken) = (vec![None; fixes.len()], HashSet::new());
        for (_, fix, track) in pairs {
            if own[fix].is_none() && taken.insert(track) {
                own[fix] = Some(track);
            }
        }
        for ((row, at), own) in fixes.into_iter().zip(own) {
            let index = own.unwrap_or_else(|| {
                squares.entry(square(at)).or_default().push(tracks.len());
                tracks.push(Track {
                    first_row: row,
                    sum: Coord::zero(),
                    fixes: 0.0,
                });
                tracks.len() - 1
            });
            let track = &mut tracks[index];
            (track.sum, track.fixes) = (track.sum + at, track.fixes + 1.0);
            found.push((row, track.first_row));
        }
    }
    found
}

/// Names each row that has no id after its trap's first position.
pub fn name_by_position(rows: &mut Rows) {
    let all = 0..rows.ids.len();
    let has_no_ids = rows.ids.iter().all(|id| id.is_empty());
    let weeks = has_no_ids.then(|| weeks(rows, &all)).flatten();
    let firsts = weeks.map(|weeks| by_position(rows, &all, &weeks));
    for (row, id) in rows.ids.iter_mut().enumerate() {
        let first = firsts.as_ref().map_or(row, |firsts| firsts[row]);
        if let (true, Some(Coord { x, y })) = (id.is_empty(), rows.positions.of(first)) {
            *id = format!("at {x} {y}").into();
        }
    }
}
