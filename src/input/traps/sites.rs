//! Groups rows into sites: a trap's id at one place.

use std::cmp::Reverse;
use std::collections::HashMap;

use geo_types::Coord;

use crate::error::{Error, Place, Result};
use crate::input::cross_checks::{Rows, distance_m};
use crate::{limits, stats};

/// Positions of one id this close are one place: a phone's fix wanders that much.
pub const SAME_PLACE_M: f64 = 30.0;
/// Of fixes that are taken again at each visit, the worst of many are this far from their middle.
const RETAKEN_M: f64 = 100.0;
/// A lone fix this near a trap that has several is a bad one, and no move.
const STRAY_FIX_M: f64 = 1000.0;
const SEVERAL_FIXES: usize = 3;

#[derive(Clone, Debug)]
pub struct Site {
    pub id: String,
    pub position: Position,
    /// Among the sites of its id, the most read first.
    pub rank: usize,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    At(Coord),
    Missing,
    /// The id has counts, but is not in the traps' file.
    Unlisted,
}

impl Position {
    pub fn at(self) -> Option<Coord> {
        match self {
            Self::At(point) => Some(point),
            _ => None,
        }
    }
}

/// The name of the trap at the place of this `rank`, where an id has several.
pub fn place_name(id: &str, rank: usize) -> String {
    match rank {
        0 => id.to_owned(),
        _ => format!("{id} (place {})", rank + 1),
    }
}

pub fn check_trap_count(count: usize, place: impl FnOnce() -> Place) -> Result<()> {
    limits::TRAPS.check(count, place).map_err(Error::naming_key)
}

/// The rows that give one id exactly the same position.
struct Fix {
    first_row: usize,
    place: Place,
    rows: usize,
    readings: usize,
}

/// The sites in order of their first rows, and the site of each row.
pub fn group(rows: &Rows) -> Result<(Vec<Site>, Vec<usize>)> {
    let bits = |row: usize| {
        rows.positions
            .of(row)
            .map(|at| (at.x.to_bits(), at.y.to_bits()))
    };
    let (mut fixes, mut fix_of_row) = (Vec::<Fix>::new(), Vec::new());
    let (mut known, mut by_id) = (HashMap::new(), HashMap::<&str, Vec<usize>>::new());
    for (index, (table, row)) in rows.iter().enumerate() {
        let id = &*rows.ids[index];
        let fix = *known.entry((id, bits(index))).or_insert_with(|| {
            by_id.entry(id).or_default().push(fixes.len());
            fixes.push(Fix {
                first_row: index,
                place: table.place(row),
                rows: 0,
                readings: 0,
            });
            fixes.len() - 1
        });
        fixes[fix].rows += 1;
        fix_of_row.push(fix);
        check_trap_count(by_id.len(), || Place::file(&table.path))?;
    }
    for &(row, _) in &rows.readings {
        fixes[fix_of_row[row]].readings += 1;
    }
    let is_located = |fix: &Fix| rows.positions.of(fix.first_row).is_some();
    let located = || fixes.iter().filter(|fix| is_located(fix));
    let revisits = located()
        .map(|fix| fix.rows)
        .sum::<usize>()
        .saturating_sub(by_id.len());
    let new_fixes = located().count().saturating_sub(by_id.len());
    let are_retaken =
        !rows.readings.is_empty() && new_fixes >= SEVERAL_FIXES && 2 * new_fixes > revisits;

    let mut ids = Vec::from_iter(by_id.into_values());
    ids.sort();
    let mut groups: Vec<(usize, Vec<usize>)> = Vec::new();
    for own in ids {
        let (mut own, blank): (Vec<usize>, Vec<usize>) =
            own.iter().partition(|&&fix| is_located(&fixes[fix]));
        own.sort_by_key(|&fix| (Reverse(fixes[fix].readings), bits(fixes[fix].first_row)));
        let mut places = cluster(own, &fixes, rows, are_retaken)?;
        match &mut places[..] {
            // People write a trap's coordinates on its first row only.
            [only] => only.extend(blank),
            _ => places.extend((!blank.is_empty()).then_some(blank)),
        }
        groups.extend(places.into_iter().enumerate());
    }
    groups.sort_by_key(|(_, members)| members.iter().min().copied());

    let (mut sites, mut site_of_fix) = (Vec::new(), vec![0; fixes.len()]);
    for (rank, members) in groups {
        members
            .iter()
            .for_each(|&fix| site_of_fix[fix] = sites.len());
        let all = members
            .iter()
            .filter_map(|&fix| rows.positions.of(fixes[fix].first_row));
        let position = if are_retaken {
            median(all)
        } else {
            all.clone().next()
        };
        let first = &fixes[members[0]];
        sites.push(Site {
            id: rows.ids[first.first_row].to_string(),
            position: position.map_or(Position::Missing, Position::At),
            rank,
            place: first.place.clone(),
        });
    }
    Ok((
        sites,
        fix_of_row.iter().map(|&fix| site_of_fix[fix]).collect(),
    ))
}

fn median(points: impl Iterator<Item = Coord> + Clone) -> Option<Coord> {
    let x = stats::median(points.clone().map(|at| at.x))?;
    Some((x, stats::median(points.map(|at| at.y))?).into())
}

/// Leader clustering of one id's fixes: each joins the first place whose first fix is near.
fn cluster(
    mut own: Vec<usize>,
    fixes: &[Fix],
    rows: &Rows,
    are_retaken: bool,
) -> Result<Vec<Vec<usize>>> {
    let at = |fix: usize| rows.metres.of(fixes[fix].first_row).unwrap_or_default();
    let middle = median(own.iter().map(|&fix| at(fix))).filter(|_| are_retaken);
    if let Some(middle) = middle {
        own.sort_by(|&a, &b| distance_m(at(a), middle).total_cmp(&distance_m(at(b), middle)));
    }
    let reach_m = if are_retaken { RETAKEN_M } else { SAME_PLACE_M };
    let mut places: Vec<Vec<usize>> = Vec::new();
    for fix in own {
        match places
            .iter_mut()
            .find(|place| distance_m(at(place[0]), at(fix)) <= reach_m)
        {
            Some(place) => place.push(fix),
            None => {
                let count = limits::PLACES.check(places.len() + 1, || fixes[fix].place.clone());
                count.map_err(Error::naming_key)?;
                places.push(vec![fix]);
            }
        }
    }
    if are_retaken {
        places.sort_by_key(|place| Reverse(place.len()));
        if let Some(main) = places
            .first()
            .filter(|main| main.len() >= SEVERAL_FIXES)
            .map(|main| main[0])
        {
            let is_stray = |place: &mut Vec<usize>| matches!(place[..], [only] if fixes[only].rows == 1 && distance_m(at(only), at(main)) <= STRAY_FIX_M);
            let strays = Vec::from_iter(places.extract_if(.., is_stray).flatten());
            places[0].extend(strays);
        }
    }
    Ok(places)
}
