//! Tables with a row for each species, sex or stage. They list only what was caught, so a visit that lists
//! other kinds alone caught none of the one that is wanted.

use std::collections::{HashMap, HashSet};

use super::count::Listing;
use super::{Count, CountSettings, visits};
use crate::input::columns::{Columns, Role, position};
use crate::input::conditions::{Condition, STAGE};
use crate::input::table::Row;
use crate::input::words::{folded, mentions};

const KIND: Role = Role::new("kind", "");
pub struct KindColumns(Vec<KindColumn>);

struct KindColumn {
    column: usize,
    /// Folded. With none, all are wanted.
    wanted: Vec<String>,
    /// What a row with another value is.
    other: Listing,
}

impl KindColumns {
    pub fn find(columns: &mut Columns, settings: &CountSettings) -> Self {
        let found = |condition: &&Condition| {
            let column = columns.take(&KIND, position(columns.table, &condition.header))?;
            Some(KindColumn {
                column,
                wanted: condition.values.iter().map(|value| folded(value)).collect(),
                other: match mentions(&condition.header, STAGE) {
                    true => Listing::OtherStage,
                    false => Listing::OtherKind,
                },
            })
        };
        Self(settings.kinds.iter().filter_map(found).collect())
    }

    pub fn exist(&self) -> bool {
        !self.0.is_empty()
    }

    /// A number that only rows of the same kind share, and what the row is. `None` for a catch that was not
    /// identified, which may as well be of the wanted kind.
    pub fn of(&self, row: &Row, has_catch: bool) -> Option<(u32, Listing)> {
        let (mut kind, mut listing, mut is_identified) =
            (crc32fast::Hasher::new(), Listing::Wanted, !has_catch);
        for own in &self.0 {
            let value = folded(row.cell(own.column));
            if !own.wanted.is_empty() && !own.wanted.contains(&value) {
                listing = listing.max(own.other);
                is_identified |= !value.is_empty();
            }
            kind.update((value + "\n").as_bytes());
        }
        (listing == Listing::Wanted || is_identified).then_some((kind.finalize(), listing))
    }
}

/// Makes one count of the wanted kinds of each visit, which is zero where the visit lists only others.
pub fn add_up(found: &mut Vec<(usize, Count)>) {
    let visit = |(site, count): &(usize, Count)| (*site, count.dates(), count.paddle);
    let mut most_telling = HashMap::new();
    for row in found.iter() {
        let known = most_telling.entry(visit(row)).or_insert(row.1.listing);
        *known = row.1.listing.min(*known);
    }
    let is_beside_wanted = |row: &&(usize, Count)| {
        row.1.listing == Listing::OtherStage && most_telling[&visit(row)] == Listing::Wanted
    };
    let catch_both_stages: HashSet<usize> = found
        .iter()
        .filter(is_beside_wanted)
        .map(|row| row.0)
        .collect();
    found.retain(|row| {
        let makes_zero = match row.1.listing {
            Listing::Wanted => return true,
            Listing::WantedUnread => false,
            Listing::OtherKind => true,
            Listing::OtherStage => catch_both_stages.contains(&row.0),
        };
        // The visit is forgotten once it has its zero.
        makes_zero
            && most_telling.get(&visit(row)) == Some(&row.1.listing)
            && most_telling.remove(&visit(row)).is_some()
    });
    let sums = visits::add_up(std::mem::take(found), |count| (count.paddle, count.kind));
    found.extend(sums.into_iter().map(|sum| (sum.site, sum.count)));
}
