//! A scenario's containers: listed in it, from a layer, or scattered; and their types.

use std::collections::{BTreeSet, HashMap};

use geo_types::Coord;

use super::entries::{self, LocatedEntry};
use super::premises::Register;
use super::scatter;
use super::study_area::StudyArea;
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
    /// If set, it overrides the productivity of every container and type.
    productivity: Option<f64>,
    capacity: f64,
    /// Whether the removable containers are gone before the first day.
    fixed_only: bool,
    /// The ids of any others that are.
    removed: BTreeSet<String>,
}

/// The keys that a type and a container both have, under `prefix`.
fn traits(k: &mut Keys, prefix: &str) -> Result<Entry> {
    let key = |name| format!("{prefix}.{name}");
    Ok(Entry {
        productivity: k.number(&key("productivity"), 0.0..=100.0)?,
        capacity: k.number(&key("capacity"), 1.0..=1e9)?,
        is_removable: k.get(&key("removable"), "true or false", toml::Value::as_bool)?,
        ..Entry::new(k.place_of_item(prefix), None)
    })
}

/// Type names match whatever their case and surrounding spaces.
fn type_key(name: &str) -> String {
    name.trim().to_lowercase()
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
            let (kind, traits) = (k.text(&format!("{prefix}.name"))?, traits(k, &prefix)?);
            let share = k.number(&format!("{prefix}.share"), 0.0..=1e9)?;
            types.push((Entry { kind, ..traits }, share));
        }
        let source = entries::source(k, &places::CONTAINERS, "containers.layer")?;
        let units = [("percent", 1.0), ("fraction", 100.0)];
        let unit = k.choice("containers.productivity_unit", &units)?;
        let count = k.whole_if_set("containers.count", 0..=limits::CONTAINERS.most)?;
        Ok(Self {
            source,
            unit,
            listed,
            scattered: count.filter(|&count| count > 0).map(|count| count as usize),
            types,
            productivity: k.number("containers.productivity", 0.0..=100.0)?,
            capacity: k.number_or("containers.capacity", 1.0..=1e9, 40.0)?,
            fixed_only: k.flag("containers.fixed_only", false)?,
            removed: BTreeSet::from_iter(k.texts("containers.removed", "an id")?),
        })
    }

    /// The containers, and the names of their types.
    pub fn build(
        &self,
        area: &StudyArea,
        register: &Register,
        k: &Keys,
        intake: &mut Intake,
    ) -> Result<(Vec<Container>, Vec<String>)> {
        let types = self.types_by_name()?;
        let mut entries = self.of_list(area)?;
        entries.extend(self.of_layer(area, register, intake)?);
        let mut owners = register.owners(&entries, intake);
        let (count, premises) = (self.scattered, &register.premises);
        for (located, owner) in scatter::containers(count, &self.types, area, premises, k, intake)?
        {
            entries.push(located);
            owners.push(owner);
        }
        limits::CONTAINERS.check(entries.len(), || Place::file(k.file()))?;
        if entries.is_empty() {
            return Err(Place::file(k.file()).error("there are no containers", "List them as [[container]], give containers.path, or scatter containers.count of them."));
        }
        let ids = entries::ids(&entries, &self.source, intake);
        if let Some(absent) = self.removed.iter().find(|id| !ids.contains(id)) {
            return Err(k.place("containers.removed").error(
                format!("no container has the id \"{absent}\""),
                "Give ids as containers.csv has them.",
            ));
        }

        let (mut names, mut known, mut containers) = (Vec::new(), HashMap::new(), Vec::new());
        for (((entry, position), id), premises) in entries.into_iter().zip(ids).zip(owners) {
            let name = entry.kind.as_deref().unwrap_or(UNTYPED);
            let key = type_key(name);
            let of_type = types.get(&key);
            let lacks = |what: &str, example: &str| {
                entry.place.clone().error(
                    format!("neither container \"{id}\" nor its type \"{name}\" says {what}"),
                    format!("Give it there, or add to the scenario: [[type]], name = \"{name}\", {example}."),
                )
            };
            let class = CLASSES.iter().find(|class| class.0 == key);
            let stated = entry.is_removable.or_else(|| of_type?.is_removable);
            let Some(is_removable) = stated.or(class.map(|class| class.1)) else {
                return Err(lacks("whether it is removable", "removable = true"));
            };
            let stated = entry.productivity.or_else(|| of_type?.productivity);
            let Some(productivity) = self.productivity.or(stated) else {
                return Err(lacks("its productivity", "productivity = 12.5 (percent)"));
            };
            let capacity = entry.capacity.or_else(|| of_type?.capacity);
            containers.push(Container {
                productivity,
                is_removable,
                is_removed: (self.fixed_only && is_removable) || self.removed.contains(&id),
                capacity: capacity.unwrap_or(self.capacity),
                kind: *known.entry(key).or_insert_with(|| {
                    names.push(name.to_owned());
                    names.len() - 1
                }),
                id,
                position,
                premises,
            });
        }
        for name in self.types.iter().flat_map(|(entry, _)| &entry.kind) {
            if self.scattered.is_none() && !known.contains_key(&type_key(name)) {
                intake.warn(format!("no container is of the type \"{name}\"."));
            }
        }
        let productivities = containers.iter().map(|container| container.productivity);
        let greatest = productivities.fold(0.0, f64::max);
        if greatest > 0.0 && greatest < 1.0 {
            intake.warn(format!("productivities are percentages, and the greatest is {greatest}%. For a third of the eggs, write 33."));
        }
        Ok((containers, names))
    }

    fn types_by_name(&self) -> Result<HashMap<String, &Entry>> {
        let mut types = HashMap::new();
        for (entry, _) in &self.types {
            let name = entry.kind.as_deref().map(type_key);
            if name.is_none_or(|name| types.insert(name, entry).is_some()) {
                return Err(entry.place.clone().error(
                    "this type has no name, or that of another",
                    "Give each [[type]] a name of its own.",
                ));
            }
        }
        Ok(types)
    }

    fn of_list(&self, area: &StudyArea) -> Result<Vec<LocatedEntry>> {
        let Some(first) = self.listed.first() else {
            return Ok(Vec::new());
        };
        let onto = Projection::between(&area.stated_crs, &area.crs, first.place.clone())?;
        let located = |entry: &Entry| {
            area.locate(entry, &onto).map(|at| (entry.clone(), at)).ok_or_else(|| {
                entry.place.clone().error("this container has no x and y inside the stratum", "Give metres from a made-up stratum's south-west corner, or coordinates in the CRS of a real one's file.")
            })
        };
        self.listed.iter().map(located).collect()
    }

    fn of_layer(
        &self,
        area: &StudyArea,
        register: &Register,
        intake: &mut Intake,
    ) -> Result<Vec<LocatedEntry>> {
        if self.source.files.paths.is_empty() {
            return Ok(Vec::new());
        }
        let (mut inside, outside) = area.read(&self.source, intake)?;
        let all = inside.iter().map(|(entry, _)| entry).chain(&outside);
        let greatest = all
            .filter(|entry| !entry.is_in_percent)
            .filter_map(|entry| entry.productivity)
            .fold(0.0, f64::max);
        // Values up to 1 may be fractions: a spreadsheet that shows 32.9% stores 0.329.
        let is_ambiguous = self.unit.is_none() && greatest > 0.0 && greatest <= 1.0;
        let unit = self.unit.unwrap_or(1.0);
        if is_ambiguous || greatest * unit > 100.0 {
            return Err(self.source.files.place().error(
                format!("the productivities go up to {greatest}, which leaves their unit in doubt"),
                "Set containers.productivity_unit to \"fraction\" if 1 means every egg, or to \"percent\" if 100 does.",
            ));
        }
        for (entry, _) in &mut inside {
            if !entry.is_in_percent {
                entry.productivity = entry.productivity.map(|value| value * unit);
            }
            // A survey's house numbers are not those of made-up lots.
            entry.premises.take_if(|_| register.are_made_up);
        }
        Ok(inside)
    }
}
