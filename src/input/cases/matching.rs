//! Finds each case's place from its clues. A name is matched exactly, but for case, accents and spaces.

use std::collections::{BTreeMap, HashMap};

use super::rows::{OUTSIDE, Record, Records};
use super::source::Clue;
use crate::domain::Tract;
use crate::domain::case_ledger::Omission;
use crate::error::{Place, Result};
use crate::input::area_names::{is_unknown, key};
use crate::words::{Message, phrase};

/// Finer places are taken unless the coarser ones hold this many times more of the cases.
const COARSER_GAIN: f64 = 1.25;
/// So many unknown names get their nearest, which takes a search of all the places.
const ADVISED: usize = 200;

/// For each name of the records, the index of its place; or `Err` if several have that name.
type Matches = Vec<Option<Result<usize, ()>>>;

fn matches(names: &[String], places: &[Tract]) -> Matches {
    let mut known: [HashMap<String, Result<usize, ()>>; 2] = Default::default();
    for (index, place) in places.iter().enumerate() {
        let mut add = |rank: usize, name: &str| {
            let own = known[rank].entry(key(name)).or_insert(Ok(index));
            *own = own.and_then(|first| if first == index { Ok(first) } else { Err(()) });
        };
        add(0, &place.id);
        place
            .name
            .iter()
            .filter(|name| !name.is_empty())
            .for_each(|name| add(1, name));
        // SINAN leaves out the seventh digit of IBGE's code for a town, which only checks the others.
        if place.id.len() == 7 && place.id.bytes().all(|byte| byte.is_ascii_digit()) {
            add(1, &place.id[..6]);
        }
    }
    let find = |name: &str| known.iter().find_map(|own| own.get(&key(name)).copied());
    // TabNet writes a town's code before its name.
    let code = |name: &'_ str| {
        name.split_once(' ')
            .map(|own| own.0.to_owned())
            .filter(|code| code.len() >= 6 && code.bytes().all(|byte| byte.is_ascii_digit()))
    };
    names
        .iter()
        .map(|name| find(name).or_else(|| find(&code(name)?)))
        .collect()
}

/// One set of places, and the clues that lead to them.
pub struct Matching {
    /// Among the sets that were offered.
    pub set: usize,
    matches: Matches,
    clues: Vec<Clue>,
    cases: f64,
}

impl Matching {
    /// `sets` are the finer and the coarser places, and positions were looked up in the one at `located`.
    pub fn best(records: &Records, sets: [&[Tract]; 2], located: usize) -> Self {
        let of_set = |set: usize| {
            let mut own = Self {
                set,
                matches: matches(&records.names, sets[set]),
                clues: Vec::new(),
                cases: 0.0,
            };
            // A table of zeros still shows which of its columns names the places.
            let placed = |clue: Clue| {
                records
                    .all
                    .iter()
                    .filter(|record| own.by(clue, record).is_some())
                    .map(|record| f64::from(record.cases) + 1e-6)
                    .sum::<f64>()
            };
            let cases = Clue::ALL.map(|clue| {
                if clue == Clue::Position && set != located {
                    0.0
                } else {
                    placed(clue)
                }
            });
            let most = cases.into_iter().fold(0.0, f64::max);
            own.clues = Clue::ALL
                .into_iter()
                .filter(|&clue| 2.0 * cases[clue as usize] > most)
                .collect();
            Self { cases: most, ..own }
        };
        let [finer, coarser] = [0, 1].map(of_set);
        if sets[0].is_empty() || coarser.cases > COARSER_GAIN * finer.cases {
            coarser
        } else {
            finer
        }
    }

    fn by(&self, clue: Clue, record: &Record) -> Option<usize> {
        match (clue, record.clues[clue as usize]) {
            (_, 0) => None,
            (Clue::Position, own) => Some(own.checked_sub(OUTSIDE + 1)? as usize),
            (_, own) => self.matches[own as usize]?.ok(),
        }
    }

    pub fn place(&self, record: &Record) -> Option<usize> {
        self.clues.iter().find_map(|&clue| self.by(clue, record))
    }

    /// Leaves out the records that have no place, and lists the names that are unknown.
    pub fn sift(&self, records: &mut Records, places: &[Tract], files: &Place) -> Result<()> {
        if matches!(
            self.clues.first(),
            Some(Clue::Neighbourhood | Clue::NeighbourhoodCode)
        ) {
            keep_one_town(records, files)?;
        }
        let clues = if self.clues.is_empty() {
            &Clue::ALL[..]
        } else {
            &self.clues
        };
        let are_unknown = Vec::from_iter(records.names.iter().map(|name| is_unknown(name)));
        let mut unknown: BTreeMap<usize, f64> = BTreeMap::new();
        records.omit(|record| {
            let named = clues
                .iter()
                .filter(|&&clue| clue != Clue::Position)
                .map(|&clue| record.clues[clue as usize] as usize);
            match named
                .into_iter()
                .find(|&name| name > 0 && !are_unknown[name])
            {
                _ if self.place(record).is_some() => None,
                Some(name) => {
                    *unknown.entry(name).or_default() += f64::from(record.cases);
                    Some(Omission::UnknownPlace)
                }
                None if record.clues[Clue::Position as usize] == OUTSIDE => Some(Omission::Outside),
                None => Some(Omission::NoPlace),
            }
        });
        list_unknown(records, unknown, places, |name| {
            self.matches[name].is_some()
        });
        Ok(())
    }
}

/// Lists each name that has `unknown` cases, with the nearest name of the `places`.
pub fn list_unknown(
    records: &mut Records,
    unknown: BTreeMap<usize, f64>,
    places: &[Tract],
    is_ambiguous: impl Fn(usize) -> bool,
) {
    let mut unknown = Vec::from_iter(unknown.into_iter().filter(|own| own.1 > 0.0));
    unknown.sort_by(|a, b| b.1.total_cmp(&a.1));
    let known = Vec::from_iter(
        places
            .iter()
            .flat_map(|place| place.name.iter().chain([&place.id]))
            .map(|name| (key(name), name)),
    );
    let entry = |(rank, &(number, count)): (usize, &(usize, f64))| {
        let (name, cases) = (&records.names[number], phrase!("n_cases", count));
        let own = key(name);
        let likeness = |other: &&(String, &String)| strsim::jaro_winkler(&own, &other.0).to_bits();
        match known.iter().filter(|_| rank < ADVISED).max_by_key(likeness) {
            _ if is_ambiguous(number) => phrase!("name_of_several", name, cases),
            Some((_, nearest)) => phrase!("name_and_nearest", name, cases, nearest),
            None => phrase!("id_and_names", id = name, names = cases),
        }
    };
    records.ledger.unknown = unknown
        .iter()
        .enumerate()
        .map(entry)
        .collect::<Vec<Message>>();
}

/// Every town has a Centro, so the residents of other towns must not be placed by their neighbourhood.
fn keep_one_town(records: &mut Records, files: &Place) -> Result<()> {
    let town = |record: &Record| record.clues[Clue::TownCode as usize];
    let mut cases: BTreeMap<u32, f64> = BTreeMap::new();
    records
        .all
        .iter()
        .filter(|own| town(own) > 0)
        .for_each(|own| *cases.entry(town(own)).or_default() += f64::from(own.cases));
    let total: f64 = cases.values().sum();
    match cases.iter().find(|(_, own)| 2.0 * **own > total) {
        Some((&main, _)) => {
            records.omit(|own| (town(own) > 0 && town(own) != main).then_some(Omission::OtherTown))
        }
        None if total > 0.0 => {
            let mend = "Pick the town of residence, as in cases.where.ID_MN_RESI = \"314330\".";
            return Err(files
                .clone()
                .error(
                    "it has the cases of several towns, whose neighbourhoods may share names",
                    mend,
                )
                .naming_key());
        }
        None => {}
    }
    Ok(())
}
