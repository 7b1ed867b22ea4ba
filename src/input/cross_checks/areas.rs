//! Trap numbers that start again in each town or district, and the column that tells such traps apart.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::{Rows, distance_m};
use crate::domain::Exposure;
use crate::error::{Place, Result};
use crate::input::words::{as_key, as_value, folded, mentions, quoted, simplify};
use crate::input::{Intake, numbers};
use crate::words::phrase;

/// No trap is carried from one of these to another.
const TOWNS: &str = "municipio municipality muni mun cidade ciudad city town village county comuna canton \
    ibge uf entidad province provincia departamento";
const DISTRICTS: &str = "bairro barrio neighbourhood neighborhood suburb colonia district distrito localidade \
    localidad locality zona zone area regiao region regional setor sector jurisdiccion ward quarteirao \
    quadra manzana block site sitio parroquia estado state";
/// With these, a column is no name of an area: addresses and people must reach no output.
const NOT_AREAS: &str = "address endereco direccion domicilio rua calle street agente agent responsavel \
    supervisor trap ovitrap ovitrampa armadilha trampa m2 km2 ha";

/// Between a trap's area and its number.
pub const SEPARATOR: &str = "/";
/// Rows this near each other are of one trap, whatever their areas are called.
const SAME_TRAP_M: f64 = 100.0;
/// One or two numbers that are read in two areas at once may be typing slips.
const FEWEST_CLASHES: usize = 3;
/// From a state down to a block.
const MOST_COLUMNS: usize = 5;

/// A column that names each row's area.
struct Area {
    header: String,
    /// Each row's index into `names`; `None` where it is blank.
    of_row: Vec<Option<usize>>,
    /// Each area as it is compared, and as it is written.
    names: Vec<(String, String)>,
}

impl Area {
    fn all(rows: &Rows, headers: &[String]) -> Vec<Self> {
        let is_area = |header: &&String| {
            (mentions(header, TOWNS) || mentions(header, DISTRICTS)) && !mentions(header, NOT_AREAS)
        };
        let areas = headers.iter().filter(is_area);
        areas.map(|header| Self::read(rows, header)).collect()
    }

    fn read(rows: &Rows, header: &str) -> Self {
        let (mut names, mut known) = (Vec::<(String, String)>::new(), HashMap::new());
        let mut spellings = HashMap::new();
        let mut index = |cell: &str| {
            let key = (!numbers::is_missing(cell)).then(|| folded(cell))?;
            let index = *known.entry(key.clone()).or_insert(names.len());
            match names.get_mut(index) {
                // The least spelling, so that the order of the rows cannot matter.
                Some((_, written)) if cell < written.as_str() => *written = cell.to_owned(),
                Some(_) => {}
                None => names.push((key, cell.to_owned())),
            }
            Some(index)
        };
        let cells = rows.cells(header).into_iter();
        let of_row = Vec::from_iter(cells.map(|cell| {
            let on_one_line = || cell.replace(char::is_control, " ");
            *spellings
                .entry(cell)
                .or_insert_with(|| index(&on_one_line()))
        }));
        Self {
            header: header.to_owned(),
            of_row,
            names,
        }
    }

    /// The further traps that this column would make, or 0 unless they are surely traps of their own.
    fn gain(&self, rows: &Rows) -> usize {
        let mut traps: HashMap<&str, Uses> = HashMap::new();
        for (row, id) in rows.ids.iter().enumerate() {
            let uses = traps.entry(id).or_default();
            if let Some(area) = self.of_row[row] {
                let first = uses.first_rows.entry(area).or_insert(row);
                *first = if rows.metres.of(*first).is_none() {
                    row
                } else {
                    *first
                };
            }
        }
        for &(row, exposure) in &rows.readings {
            if let Some((uses, area)) = traps.get_mut(&*rows.ids[row]).zip(self.of_row[row]) {
                uses.readings.push((exposure, area));
            }
        }
        let (mut gain, mut split, mut clashes, mut respelt) = (0, 0, 0, 0);
        let is_town = mentions(&self.header, TOWNS);
        for uses in traps.values_mut().filter(|uses| uses.first_rows.len() > 1) {
            uses.readings.sort();
            let clash = uses.readings.is_empty() || uses.overlap();
            if uses
                .are_apart(rows)
                .unwrap_or(clash || is_town || uses.alternate())
            {
                gain += uses.first_rows.len() - 1;
                split += 1;
                clashes += usize::from(clash);
            } else {
                respelt += 1;
            }
        }
        let is_a_list = rows.readings.is_empty();
        let is_common = is_a_list || clashes >= FEWEST_CLASHES || 10 * split >= traps.len();
        if split > respelt && is_common {
            gain
        } else {
            0
        }
    }

    /// Whether `other`, in another table, names the same areas.
    fn matches(&self, other: &Self) -> bool {
        let own = HashSet::<_>::from_iter(self.names.iter().map(|(key, _)| key));
        let mut shared = other.names.iter().filter(|(key, _)| own.contains(key));
        // Zone 3 need not be block 3.
        let is_namesake = simplify(&self.header) == simplify(&other.header);
        shared.any(|(key, _)| is_namesake || numbers::parse(key).is_none())
    }

    /// Puts each row's area before its id, as `like` writes that area.
    fn qualify(&self, rows: &mut Rows, like: &Self) {
        let written = HashMap::<_, _>::from_iter(like.names.iter().map(|(key, name)| (key, name)));
        // People write a trap's area on its first row only.
        let mut only: HashMap<Rc<str>, Option<usize>> = HashMap::new();
        for (id, &area) in rows
            .ids
            .iter()
            .zip(&self.of_row)
            .filter(|(_, area)| area.is_some())
        {
            let known = only.entry(id.clone()).or_insert(area);
            *known = known.filter(|_| *known == area);
        }
        for (id, area) in rows.ids.iter_mut().zip(&self.of_row) {
            if let Some(area) = area.or_else(|| *only.get(id)?) {
                let (key, own) = &self.names[area];
                *id = format!("{}{SEPARATOR}{id}", written.get(key).unwrap_or(&own)).into();
            }
        }
    }
}

/// The areas in which one trap number is used.
#[derive(Default)]
struct Uses {
    /// For each area, its first row that has a position.
    first_rows: BTreeMap<usize, usize>,
    /// Each with its area.
    readings: Vec<(Option<Exposure>, usize)>,
}

impl Uses {
    /// `None` without positions.
    fn are_apart(&self, rows: &Rows) -> Option<bool> {
        let places = Vec::from_iter(
            self.first_rows
                .values()
                .filter_map(|&row| rows.metres.of(row)),
        );
        (places.len() > 1).then(|| {
            places
                .iter()
                .any(|&at| distance_m(at, places[0]) > SAME_TRAP_M)
        })
    }

    fn overlap(&self) -> bool {
        self.readings.windows(2).any(|pair| {
            let days = pair[0].0.zip(pair[1].0);
            pair[0].1 != pair[1].1 && days.is_none_or(|(a, b)| b.installed < a.middle())
        })
    }

    /// Whether the number goes back to an area that it had left, as when districts take turns.
    fn alternate(&self) -> bool {
        self.readings.chunk_by(|a, b| a.1 == b.1).count() > self.first_rows.len()
    }
}

/// The column with the fewest areas among those that tell about as many traps apart as any does.
fn best<'a>(areas: impl Iterator<Item = &'a Area>, rows: &Rows) -> Option<&'a Area> {
    let gains = Vec::from_iter(
        areas
            .filter(|a| a.names.len() > 1)
            .map(|a| (a.gain(rows), a)),
    );
    let most = gains
        .iter()
        .map(|(gain, _)| *gain)
        .max()
        .filter(|&most| most > 0)?;
    let good = gains.into_iter().filter(|(gain, _)| 10 * gain >= 9 * most);
    good.map(|(_, area)| area)
        .min_by_key(|area| area.names.len())
}

fn tell(rows: &Rows, area: &Area, id: &str, intake: &mut Intake) {
    let files = Vec::from_iter(rows.tables.iter().map(|(table, _)| table.path.clone()));
    let example = quoted(rows.ids.iter().find(|id| id.contains(SEPARATOR)), 1);
    let warning = phrase!("ids_restart", header = area.header, id, example);
    intake.warn_at(&Place::among(&files), warning);
}

/// Adds to the ids whichever of the `unused` columns tell traps apart. `id` is the header of the ids.
pub fn qualify(rows: &mut Rows, unused: &[String], id: &str, intake: &mut Intake) {
    let areas = Area::all(rows, unused);
    for _ in 0..MOST_COLUMNS {
        let Some(area) = best(areas.iter(), rows) else {
            return;
        };
        area.qualify(rows, area);
        tell(rows, area, id, intake);
    }
}

/// As [`qualify`], for a list of traps and their counts, which must both have the column.
pub fn qualify_both(
    (traps, unused_of_traps): (&mut Rows, &[String]),
    (counts, unused_of_counts): (&mut Rows, &[String]),
    id: &str,
    intake: &mut Intake,
) -> Result<()> {
    let (listed, counted) = (
        Area::all(traps, unused_of_traps),
        Area::all(counts, unused_of_counts),
    );
    let pairs = listed.iter().filter_map(|own| {
        let alike = counted.iter().filter(|other| own.matches(other));
        Some((
            own,
            alike.min_by_key(|other| simplify(&other.header) != simplify(&own.header))?,
        ))
    });
    let pairs = Vec::from_iter(pairs);
    for _ in 0..MOST_COLUMNS {
        let chosen = best(pairs.iter().map(|pair| pair.0), traps)
            .or_else(|| best(pairs.iter().map(|pair| pair.1), counts));
        let is_chosen = |area: &Area| chosen.is_some_and(|chosen| std::ptr::eq(chosen, area));
        let Some((own, other)) = pairs.iter().find(|(a, b)| is_chosen(a) || is_chosen(b)) else {
            break;
        };
        own.qualify(traps, own);
        other.qualify(counts, own);
        tell(counts, other, id, intake);
    }
    let Some((area, (table, _))) = best(counted.iter(), counts).zip(counts.tables.first()) else {
        return Ok(());
    };
    let (header, names) = (
        &area.header,
        quoted(area.names.iter().map(|name| &name.1), 5),
    );
    let problem = format!(
        "the same trap numbers are used in several \"{header}\" ({names}), and the traps' file does not say in which its traps are"
    );
    let mend = format!(
        "Keep the right one, as in traps.where.{} = {}, or add that column to the traps' file.",
        as_key(header),
        as_value(&area.names[0].1)
    );
    Err(table.error(problem, mend).naming_key())
}
