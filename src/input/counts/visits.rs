//! Adds up the parts of one visit to a trap, such as its paddles or its species.

use std::collections::HashMap;

use super::Count;

pub struct VisitSum {
    pub site: usize,
    pub count: Count,
    /// None for a count that cannot be used, which is added to no other.
    pub parts: Vec<u32>,
}

/// `key` gives a count's group and its part. The parts of a group on one site and the same dates make one sum.
/// A part that comes again starts another sum, which is then a duplicate.
pub fn add_up(found: Vec<(usize, Count)>, key: impl Fn(&Count) -> (u32, u32)) -> Vec<VisitSum> {
    let mut sums: Vec<VisitSum> = Vec::new();
    // How often each part has come, and the place in `sums` of each such round of a visit.
    let (mut rounds, mut places) = (HashMap::new(), HashMap::new());
    for (site, count) in found {
        let (group, part) = key(&count);
        if count.fault.is_some() || count.eggs < 0.0 {
            sums.push(VisitSum {
                site,
                count,
                parts: Vec::new(),
            });
            continue;
        }
        let visit = (site, count.dates(), group);
        let round: &mut u32 = rounds.entry((visit, part)).or_default();
        *round += 1;
        let place = *places.entry((visit, *round)).or_insert(sums.len());
        match sums.get_mut(place) {
            Some(sum) => {
                sum.count.eggs += count.eggs;
                sum.parts.push(part);
            }
            None => sums.push(VisitSum {
                site,
                count,
                parts: vec![part],
            }),
        }
    }
    sums
}
