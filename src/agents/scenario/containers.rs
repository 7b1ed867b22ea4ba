//! A scenario's containers: listed in it, from a layer, or scattered; and their types.

use std::collections::{BTreeSet, HashMap};

use geo_types::Coord;

use super::premises::PremisesRegister;
use super::scatter;
use super::study_area::{self, Located, StudyArea};
use crate::agents::model::Container;
use crate::config::Keys;
use crate::error::{Place, Result};
use crate::gis::Projection;
use crate::input::Intake;
use crate::input::places::{self, Entry};
use crate::limits;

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

pub struct ContainerSettings {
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
    /// Those that are gone before the first day: the removable ones, and some by id.
    fixed_only: bool,
    removed: BTreeSet<String>,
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

impl ContainerSettings {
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
            source: study_area::source(k, &places::CONTAINERS, "containers.layer")?,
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
            fixed_only: k.flag("containers.fixed_only", false)?,
            removed: k
                .texts("containers.removed", "an id")?
                .into_iter()
                .collect(),
        })
    }

    /// With the names of their types.
    pub fn build(
        &self,
        area: &StudyArea,
        register: &PremisesRegister,
        k: &Keys,
        intake: &mut Intake,
    ) -> Result<(Vec<Container>, Vec<String>)> {
        let types = self.types_by_name()?;
        let mut entries = self.of_list(area)?;
        entries.extend(self.of_layer(area, register, intake)?);
        let mut owners = register.owners(&entries, intake);
        for (located, owner) in scatter::containers(
            self.scattered,
            &self.types,
            area,
            &register.premises,
            k,
            intake,
        )? {
            entries.push(located);
            owners.push(owner);
        }
        limits::CONTAINERS.check(entries.len(), || Place::file(k.file()))?;
        if entries.is_empty() {
            return Err(Place::file(k.file()).error("there are no containers", "List them as [[container]], give containers.path, or scatter containers.count of them."));
        }
        let ids = study_area::ids(
            entries.iter().map(|(entry, _)| entry),
            &self.source.files,
            "containers",
            intake,
        );
        if let Some(absent) = self.removed.iter().find(|id| !ids.contains(id)) {
            return Err(k.place("containers.removed").error(
                format!("no container has the id \"{absent}\""),
                "Give ids as containers.csv has them.",
            ));
        }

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
            let is_removable = (entry
                .is_removable
                .or_else(|| of_type?.is_removable)
                .or(by_class))
            .ok_or_else(|| lacks("whether it is removable", "removable = true"))?;
            containers.push(Container {
                productivity: (self
                    .productivity
                    .or(entry.productivity)
                    .or_else(|| of_type?.productivity))
                .ok_or_else(|| lacks("its productivity", "productivity = 12.5 (percent)"))?,
                is_removable,
                is_removed: (self.fixed_only && is_removable) || self.removed.contains(&id),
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
        let idle = self
            .types
            .iter()
            .filter_map(|(entry, _)| entry.kind.as_ref())
            .filter(|name| !known.contains_key(&name.trim().to_lowercase()));
        for name in idle.filter(|_| self.scattered.is_none()) {
            intake.warn(format!("no container is of the type \"{name}\"."));
        }
        let greatest = containers
            .iter()
            .map(|container| container.productivity)
            .fold(0.0, f64::max);
        if greatest > 0.0 && greatest < 1.0 {
            intake.warn(format!("productivities are percentages, and the greatest is {greatest}%. For a third of the eggs, write 33."));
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

    fn of_list(&self, area: &StudyArea) -> Result<Vec<Located>> {
        let Some(first) = self.listed.first() else {
            return Ok(Vec::new());
        };
        let onto = Projection::between(&area.stated_crs, &area.crs, first.place.clone())?;
        let located = |entry: &Entry| {
            let at = entry
                .position
                .and_then(|at| onto.apply(at))
                .filter(|&at| area.holds(at));
            at.map(|at| (entry.clone(), at)).ok_or_else(|| {
                entry.place.clone().error("this container has no x and y inside the stratum", "Give metres from a made-up stratum's south-west corner, or coordinates in the CRS of a real one's file.")
            })
        };
        self.listed.iter().map(located).collect()
    }

    fn of_layer(
        &self,
        area: &StudyArea,
        register: &PremisesRegister,
        intake: &mut Intake,
    ) -> Result<Vec<Located>> {
        if self.source.files.paths.is_empty() {
            return Ok(Vec::new());
        }
        let (mut inside, outside) = area.read(&self.source, intake)?;
        let greatest = inside
            .iter()
            .map(|(entry, _)| entry)
            .chain(&outside)
            .filter(|entry| !entry.is_in_percent)
            .filter_map(|entry| entry.productivity)
            .fold(0.0, f64::max);
        // A spreadsheet shows 32.9% and stores 0.329.
        let is_ambiguous = self.unit.is_none() && greatest > 0.0 && greatest <= 1.0;
        let unit = self.unit.unwrap_or(1.0);
        if is_ambiguous || greatest * unit > 100.0 {
            return Err(self.source.files.place().error(
                format!("the productivities go up to {greatest}, which leaves their unit in doubt"),
                "Set containers.productivity_unit to \"fraction\" if 1 means every egg, or to \"percent\" if 100 does.",
            ));
        }
        for (entry, _) in &mut inside {
            entry.productivity = entry.productivity.map(|value| {
                if entry.is_in_percent {
                    value
                } else {
                    value * unit
                }
            });
            // A survey's house numbers are not those of made-up lots.
            entry.premises.take_if(|_| register.are_made_up);
        }
        Ok(inside)
    }
}
