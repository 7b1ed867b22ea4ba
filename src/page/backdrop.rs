//! What every map of a page shows so that its reader can tell where things are: the areas and the streets.

use std::collections::{BTreeMap, HashSet};

use geo::{BoundingRect, InteriorPoint, Intersects};
use geo_types::{Coord, Rect};
use serde_json::{Value, json};

use super::plane::{Plane, widened};
use crate::domain::{Area, Streets};

/// Of the streets in a page, which leaves room within 2 MB for their framing.
const MOST_STREET_BYTES: usize = 1_800_000;
/// About what a street's entry takes besides its name and its path.
const ENTRY_BYTES: usize = 40;
/// Streets this near a pin are the last to be left out.
const AROUND_PIN_M: f64 = 250.0;

#[derive(Clone, Copy, Default)]
pub struct Backdrop<'a> {
    pub areas: &'a [Area],
    pub streets: Option<&'a Streets>,
}

impl Backdrop<'_> {
    pub(super) fn areas(&self, plane: &Plane, seen: &[Rect]) -> Value {
        let paths = plane.paths(
            &Vec::from_iter(self.areas.iter().map(|area| &area.outline)),
            seen,
        );
        let area = |(area, path): (&Area, String)| {
            let middle = (!path.is_empty())
                .then(|| area.outline.interior_point())
                .flatten();
            middle.map(
                |middle| json!({"name": &*area.name, "at": plane.point(middle.0), "path": path}),
            )
        };
        self.areas.iter().zip(paths).map(area).collect()
    }

    /// One entry for each name. Where not all fit, those around the `pins` come first, and then the major ones.
    pub(super) fn streets(
        &self,
        plane: &Plane,
        seen: &[Rect],
        pins: impl Iterator<Item = Coord>,
    ) -> Value {
        let Some(streets) = self.streets.filter(|_| !seen.is_empty()) else {
            return json!({"all": []});
        };
        let near: HashSet<usize> = pins.flat_map(|at| streets.near(at, AROUND_PIN_M)).collect();
        let (middle, seen) = (seen[0].center(), Vec::from_iter(seen.iter().map(widened)));
        let rank = |index: usize| {
            let street = &streets.all[index];
            let bounds = street
                .line
                .bounding_rect()
                .filter(|own| seen.iter().any(|bounds| bounds.intersects(own)))?;
            let away = bounds.center() - middle;
            Some((
                !near.contains(&index),
                !street.is_major,
                away.x.hypot(away.y) as u64,
                index,
            ))
        };
        let mut order = Vec::from_iter((0..streets.all.len()).filter_map(rank));
        order.sort_unstable();

        let (mut by_name, mut bytes) = (BTreeMap::<_, String>::new(), 0);
        for street in order.into_iter().map(|(.., index)| &streets.all[index]) {
            let (key, path) = ((&street.name, street.is_major), plane.steps(&street.line.0));
            // A `<` is written as six bytes.
            bytes += path.len()
                + if by_name.contains_key(&key) {
                    0
                } else {
                    ENTRY_BYTES + json!(street.name).to_string().replace('<', "\\u003c").len()
                };
            if bytes > MOST_STREET_BYTES {
                break;
            }
            *by_name.entry(key).or_default() += &path;
        }
        let all = by_name
            .into_iter()
            .map(|((name, major), path)| json!({"name": name, "major": major, "path": path}));
        json!({"all": Value::from_iter(all), "credit": streets.credit})
    }
}
