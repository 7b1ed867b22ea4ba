//! A scenario's containers: listed in it, from a layer, or scattered; and their types.

use std::collections::HashMap;

use geo_types::Coord;

use super::ground::{self, Ground, Placed};
use crate::agents::{Container, Premises, layout};
use crate::domain::{Neighbours, stats};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::input::crs::Projection;
use crate::input::places::{self, Entry};
use crate::limits;
use crate::pipeline::keys::Keys;

/// Brazil's classes, and whether a visit can take such a container away.
const CLASSES: [(&str, bool); 7] = [
    ("a1", false),
    ("a2", false),
    ("b", true),
    ("c", false),
    ("d1", true),
    ("d2", true),
    ("e", false),
];
const UNTYPED: &str = "unspecified";
/// Past this, the nearest premises are hardly a container's own.
const FAR_M: f64 = 100.0;

pub struct Plan {
    source: places::Source,
    /// What turns the layer's productivities into percent.
    unit: Option<f64>,
    listed: Vec<Entry>,
    scattered: Option<usize>,
    /// Each named by its `kind`, with its share of the scattered containers.
    types: Vec<(Entry, Option<f64>)>,
    /// Of every container, whatever it says itself.
    productivity: Option<f64>,
    capacity: f64,
}

/// The keys that a type and a container both have, under `prefix`.
fn traits(k: &mut Keys, prefix: &str) -> Result<Entry> {
    Ok(Entry {
        productivity: k.number(&format!("{prefix}.productivity"), 0.0..=100.0)?,
        capacity: k.number(&format!("{prefix}.capacity"), 1.0..=1e9)?,
        is_removable: k.get(
            &format!("{prefix}.removable"),
            "true or false",
            toml::Value::as_bool,
        )?,
        ..Entry::new(k.place_of_item(prefix), None)
    })
}

impl Plan {
    pub fn read(k: &mut Keys) -> Result<Self> {
        let (mut listed, mut types) = (Vec::new(), Vec::new());
        for prefix in k.items("container") {
            let [x, y] = ["x", "y"].map(|axis| k.number(&format!("{prefix}.{axis}"), -1e8..=1e8));
            listed.push(Entry {
                position: x?.zip(y?).map(Coord::from),
                id: k.text(&format!("{prefix}.id"))?,
                kind: k.text(&format!("{prefix}.type"))?,
                premises: k.text(&format!("{prefix}.premises"))?,
                ..traits(k, &prefix)?
            });
        }
        for prefix in k.items("type") {
            let entry = Entry {
                kind: k.text(&format!("{prefix}.name"))?,
                ..traits(k, &prefix)?
            };
            types.push((entry, k.number(&format!("{prefix}.share"), 0.0..=1e9)?));
        }
        Ok(Self {
            source: ground::source(k, &places::CONTAINERS, "containers.layer")?,
            unit: k.choice(
                "containers.productivity_unit",
                &[("percent", 1.0), ("fraction", 100.0)],
            )?,
            listed,
            scattered: k
                .whole_if_set("containers.count", 0..=limits::CONTAINERS.most)?
                .map(|count| count as usize)
                .filter(|&count| count > 0),
            types,
            productivity: k.number("containers.productivity", 0.0..=100.0)?,
            capacity: k.number_or("containers.capacity", 1.0..=1e9, 40.0)?,
        })
    }

    /// With the names of their types. `left_out` are the ids of premises outside the stratum.
    pub fn lay(
        &self,
        ground: &Ground,
        (premises, left_out): (&[Premises], &[String]),
        k: &Keys,
        intake: &mut Intake,
    ) -> Result<(Vec<Container>, Vec<String>)> {
        let types = self.types_by_name()?;
        let mut entries = self.of_list(ground)?;
        entries.extend(self.of_layer(ground, intake)?);
        entries.extend(self.of_scatter(ground, premises, k, intake)?);
        limits::CONTAINERS.check(entries.len(), || Place::file(k.file()))?;
        if entries.is_empty() {
            return Err(Place::file(k.file()).error("there are no containers", "List them as [[container]], give containers.path, or scatter containers.count of them."));
        }
        let ids = ground::ids(
            entries.iter().map(|(entry, _)| entry),
            &self.source.files,
            "containers",
            intake,
        );
        let owners = owners(&entries, premises, left_out, intake)?;

        let (mut names, mut known, mut containers) = (Vec::new(), HashMap::new(), Vec::new());
        for (((entry, position), id), premises) in entries.into_iter().zip(ids).zip(owners) {
            let name = entry.kind.as_deref().unwrap_or(UNTYPED);
            let key = name.trim().to_lowercase();
            let of_type = types.get(&key);
            let lacks = |what: &str, example: &str| {
                entry.place.clone().error(
                    format!("neither container \"{id}\" nor its type \"{name}\" says {what}"),
                    format!("Give it there, or add to the scenario: [[type]], name = \"{name}\", {example}."),
                )
            };
            let by_class = CLASSES
                .iter()
                .find(|class| class.0 == key)
                .map(|class| class.1);
            containers.push(Container {
                productivity: (self
                    .productivity
                    .or(entry.productivity)
                    .or_else(|| of_type?.productivity))
                .ok_or_else(|| lacks("its productivity", "productivity = 12.5 (percent)"))?,
                is_removable: (entry
                    .is_removable
                    .or_else(|| of_type?.is_removable)
                    .or(by_class))
                .ok_or_else(|| lacks("whether it is removable", "removable = true"))?,
                capacity: entry
                    .capacity
                    .or_else(|| of_type?.capacity)
                    .unwrap_or(self.capacity),
                kind: *known.entry(key).or_insert_with(|| {
                    names.push(name.to_owned());
                    names.len() - 1
                }),
                id,
                position,
                premises,
            });
        }
        Ok((containers, names))
    }

    fn types_by_name(&self) -> Result<HashMap<String, &Entry>> {
        let mut types = HashMap::new();
        for (entry, _) in &self.types {
            let name = entry.kind.as_ref().map(|name| name.trim().to_lowercase());
            if name.is_none_or(|name| types.insert(name, entry).is_some()) {
                return Err(entry.place.clone().error(
                    "this type has no name, or that of another",
                    "Give each [[type]] a name of its own.",
                ));
            }
        }
        Ok(types)
    }

    fn of_list(&self, ground: &Ground) -> Result<Vec<Placed>> {
        let Some(first) = self.listed.first() else {
            return Ok(Vec::new());
        };
        let onto = Projection::between(&ground.stated_crs, &ground.crs, first.place.clone())?;
        let placed = |entry: &Entry| {
            let at = entry
                .position
                .and_then(|at| onto.apply(at))
                .filter(|&at| ground.holds(at));
            at.map(|at| (entry.clone(), at)).ok_or_else(|| {
                entry.place.clone().error("this container has no x and y inside the stratum", "Give metres from a made-up stratum's south-west corner, or coordinates in the CRS of a real one's file.")
            })
        };
        self.listed.iter().map(placed).collect()
    }

    fn of_layer(&self, ground: &Ground, intake: &mut Intake) -> Result<Vec<Placed>> {
        if self.source.files.paths.is_empty() {
            return Ok(Vec::new());
        }
        let (mut inside, outside) = ground.read(&self.source, intake)?;
        let greatest = inside
            .iter()
            .map(|(entry, _)| entry)
            .chain(&outside)
            .filter_map(|entry| entry.productivity)
            .fold(0.0, f64::max);
        // A spreadsheet shows 32.9% and stores 0.329.
        let is_in_doubt = self.unit.is_none() && greatest > 0.0 && greatest <= 1.0;
        let unit = self.unit.unwrap_or(1.0);
        if is_in_doubt || greatest * unit > 100.0 {
            return Err(self.source.files.place().error(
                format!("the productivities go up to {greatest}, which leaves their unit in doubt"),
                "Set containers.productivity_unit to \"fraction\" if 1 means every egg, or to \"percent\" if 100 does.",
            ));
        }
        inside
            .iter_mut()
            .filter_map(|(entry, _)| entry.productivity.as_mut())
            .for_each(|productivity| *productivity *= unit);
        Ok(inside)
    }

    fn of_scatter(
        &self,
        ground: &Ground,
        premises: &[Premises],
        k: &Keys,
        intake: &mut Intake,
    ) -> Result<Vec<Placed>> {
        let Some(count) = self.scattered else {
            return match ground.density {
                Some(_) => Err(k.place("containers.density").error(
                    "there is a map to scatter containers by, but no number of them",
                    "Set containers.count.",
                )),
                None => Ok(Vec::new()),
            };
        };
        let place = k.place("containers.count");
        let are_equal = self.types.iter().all(|(_, share)| share.is_none());
        let shares: Vec<f64> = self
            .types
            .iter()
            .map(|(_, share)| share.unwrap_or(are_equal.into()))
            .collect();
        if !shares.iter().any(|&share| share > 0.0) {
            return Err(place.error(
                "there is no type to scatter",
                "Add a [[type]] with its name, productivity, removable and share.",
            ));
        }
        let homes: Vec<Coord> = premises.iter().map(|premises| premises.position).collect();
        let (weights, random) = (
            weights(ground, &homes, k, intake)?,
            &mut stats::random(ground.seed, "containers"),
        );
        let scattered = layout::scatter(
            count,
            (&homes, &weights),
            &shares,
            |point| ground.surrounds(point),
            random,
        )
        .ok_or_else(|| {
            k.place("containers.density").error(
                "the map has no eggs at any of the premises",
                "Check that it is of the same place as the stratum.",
            )
        })?;
        let entry = |one: layout::Scattered| {
            let of_type = &self.types[one.kind].0;
            (
                Entry {
                    kind: of_type.kind.clone(),
                    premises: Some(premises[one.premises].id.clone()),
                    ..Entry::new(of_type.place.clone(), None)
                },
                one.position,
            )
        };
        Ok(scattered.into_iter().map(entry).collect())
    }
}

/// The map's eggs at each home. Where it has none, its mean: not mapped is not free of eggs.
fn weights(ground: &Ground, homes: &[Coord], k: &Keys, intake: &mut Intake) -> Result<Vec<f64>> {
    let Some(map) = &ground.density else {
        return Ok(vec![1.0; homes.len()]);
    };
    let onto = Projection::between(&ground.crs, &map.crs, k.place("containers.density"))?;
    let eggs: Vec<Option<f64>> = homes
        .iter()
        .map(|&home| onto.apply(home).map_or(Ok(None), |at| map.at(at)))
        .collect::<Result<_>>()?;
    let (mean, unmapped) = (
        stats::mean(eggs.iter().copied().flatten()),
        eggs.iter().filter(|eggs| eggs.is_none()).count(),
    );
    if mean.is_some() && unmapped > 0 {
        intake.warn(format!("containers.density does not map {unmapped} of the {} premises, which take the mean of the others.", homes.len()));
    }
    Ok(eggs
        .into_iter()
        .map(|eggs| eggs.or(mean).unwrap_or(0.0))
        .collect())
}

/// Each one's premises: those that it names, or else the nearest.
fn owners(
    entries: &[Placed],
    premises: &[Premises],
    left_out: &[String],
    intake: &mut Intake,
) -> Result<Vec<usize>> {
    let mut by_id: HashMap<&str, Option<usize>> = left_out.iter().map(|id| (&**id, None)).collect();
    by_id.extend(
        premises
            .iter()
            .enumerate()
            .map(|(index, premises)| (&*premises.id, Some(index))),
    );
    let neighbours = Neighbours::new(
        &premises
            .iter()
            .map(|premises| premises.position)
            .collect::<Vec<_>>(),
    );
    let (mut owners, mut far, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
    for (entry, at) in entries {
        let named = entry.premises.as_deref().map(|id| by_id.get(id).copied());
        unknown.extend((named == Some(None)).then_some(entry));
        let owner = named
            .flatten()
            .flatten()
            .or_else(|| Some(neighbours.nearest(*at, 1).first()?.0))
            .unwrap_or(0);
        let apart = premises[owner].position - *at;
        far.extend((apart.x.hypot(apart.y) > FAR_M).then_some(entry));
        owners.push(owner);
    }
    if let Some(first) = unknown.first() {
        intake.warn(format!("{} of the containers name premises that are not listed, and go to the nearest; the first is in {}.", unknown.len(), first.place));
    }
    if let Some(first) = far.first() {
        intake.warn(format!("{} of the containers are over {FAR_M} m from their premises, with which they are counted and visited; the first is in {}.", far.len(), first.place));
    }
    Ok(owners)
}
