//! Containers that are made up: at random premises, or more where a map has more eggs.

use geo_types::Coord;

use super::entries::LocatedEntry;
use super::study_area::StudyArea;
use crate::agents::model::{Premises, layout};
use crate::config::Keys;
use crate::error::Result;
use crate::gis::Projection;
use crate::input::Intake;
use crate::input::places::Entry;
use crate::stats;

/// `count` containers, each with the index of its premises. `types` come with their shares.
pub fn containers(
    count: Option<usize>,
    types: &[(Entry, Option<f64>)],
    area: &StudyArea,
    premises: &[Premises],
    k: &Keys,
    intake: &mut Intake,
) -> Result<Vec<(LocatedEntry, usize)>> {
    let Some(count) = count else {
        return match area.density {
            Some(_) => Err(k.place("containers.density").error(
                "there is a map to scatter containers by, but no number of them",
                "Set containers.count.",
            )),
            None => Ok(Vec::new()),
        };
    };
    let has_shares = types.iter().any(|(_, share)| share.is_some());
    let lacking = types.iter().find(|(_, share)| share.is_none());
    if has_shares && let Some((entry, _)) = lacking {
        return Err(entry.place.clone().error(
            "this type has no share, and others have",
            "Give it one, or share = 0 if none of it is to be scattered.",
        ));
    }
    let shares = Vec::from_iter(types.iter().map(|(_, share)| share.unwrap_or(1.0)));
    if !shares.iter().any(|&share| share > 0.0) {
        return Err(k.place("containers.count").error(
            "there is no type to scatter",
            "Add a [[type]] with its name, productivity, removable and share.",
        ));
    }
    let homes: Vec<Coord> = premises.iter().map(|premises| premises.position).collect();
    let weights = weights(area, &homes, k, intake)?;
    let random = &mut stats::random(area.seed, "containers");
    let holds = |point| area.surrounds(point);
    let Some(scattered) = layout::scatter(count, (&homes, &weights), &shares, holds, random) else {
        return Err(k.place("containers.density").error(
            "the map has no eggs at any of the premises",
            "Check that it is of the same place as the stratum.",
        ));
    };
    let entry = |one: layout::Scattered| {
        let of_type = &types[one.kind].0;
        let mut entry = Entry::new(of_type.place.clone(), None);
        entry.kind = of_type.kind.clone();
        ((entry, one.position), one.premises)
    };
    Ok(scattered.into_iter().map(entry).collect())
}

/// The map's eggs at each home. An unmapped home takes the mean, since it is not known to have no eggs.
fn weights(area: &StudyArea, homes: &[Coord], k: &Keys, intake: &mut Intake) -> Result<Vec<f64>> {
    let Some(map) = &area.density else {
        return Ok(vec![1.0; homes.len()]);
    };
    let onto = Projection::between(&area.crs, &map.crs, k.place("containers.density"))?;
    let at_home = |&home| onto.apply(home).map_or(Ok(None), |at| map.at(at));
    let eggs: Vec<Option<f64>> = homes.iter().map(at_home).collect::<Result<_>>()?;
    let mean = stats::mean(eggs.iter().copied().flatten());
    let unmapped = eggs.iter().filter(|eggs| eggs.is_none()).count();
    if mean.is_some() && unmapped > 0 {
        intake.warn(format!("containers.density does not map {unmapped} of the {} premises, which take the mean of the others.", homes.len()));
    }
    let weight = |eggs: Option<f64>| eggs.or(mean).unwrap_or(0.0);
    Ok(eggs.into_iter().map(weight).collect())
}
