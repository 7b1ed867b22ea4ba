//! Scenario files, for the agent model.

mod containers;
mod entries;
mod premises;
mod rules;
mod scatter;
mod study_area;

use std::path::{Path, PathBuf};

use super::model::{Experiment, Explosion, World};
use crate::config::Keys;
use crate::error::{Error, Place, Result};
use crate::gis::Crs;
use crate::input::Intake;
use crate::limits;
use containers::ContainerSettings;
use premises::PremisesSettings;
use study_area::{StratumSettings, StudyArea};

const FORMAT_VERSION: u64 = 1;
const MOST_REPLICATIONS: u64 = 1_000_000;
/// A longer chain of `extends` is probably a circle.
const MOST_EXTENDED: usize = 10;
/// The most pairs of containers within flight range of each other, whose lists take 400 MB.
const MOST_PAIRS: usize = 100_000_000;
/// The default for the first day's adult females; illustrative.
const ADULTS_PER_CONTAINER: usize = 4;
/// A scenario that sets one of a pair does not take the other from the one that it extends.
const ALTERNATIVES: [(&str, &str); 3] = [
    ("premises.path", "premises.count"),
    ("stratum.path", "stratum.width_m"),
    ("stratum.path", "stratum.height_m"),
];

pub struct Scenario {
    pub path: PathBuf,
    pub name: String,
    pub experiment: Experiment,
    /// Whether the first day's adults were set, and not worked out from the containers.
    pub sets_adults: bool,
    pub crs: Crs,
    pub out: PathBuf,
    /// Every key in force, for `run.json`.
    pub resolved: serde_json::Value,
    /// A hash of all that the results depend on.
    pub fingerprint: String,
}

impl Scenario {
    /// `overrides` are `KEY=VALUE`.
    pub fn load(path: &Path, overrides: &[String], intake: &mut Intake) -> Result<Self> {
        let mut keys = read_keys(path, overrides, 0, intake)?;
        let k = &mut keys;
        let stem = path.file_stem().unwrap_or_default();
        let name = k.title("name")?.unwrap_or(stem.to_string_lossy().into());
        let out = k.path("output.dir")?;
        let out = out.unwrap_or_else(|| k.locate("", "out").join(stem));
        let replications = k.whole("run.replications", 1..=MOST_REPLICATIONS, 100)? as usize;
        let seed = k.whole("run.seed", 0..=u64::MAX, 1)?;
        let of_stratum = StratumSettings::read(k)?;
        let of_premises = PremisesSettings::read(k)?;
        let of_containers = ContainerSettings::read(k)?;
        let (mut rules, first_adults) = rules::read(k, intake)?;
        k.refuse_unknown()?;
        warn_of_unused_keys(k, intake);

        let area = StudyArea::new(of_stratum, k, intake)?;
        let register = of_premises.build(&area, k, intake)?;
        let (containers, types) = of_containers.build(&area, &register, k, intake)?;
        let premises = register.premises;
        let by_default = ADULTS_PER_CONTAINER * containers.len();
        rules.mosquitoes.count = k.or("mosquitoes.count", first_adults, by_default);
        if rules.mosquitoes.count > rules.mosquitoes.limit {
            return Err(k.place("mosquitoes.limit").error(
                "there are more adults on the first day than mosquitoes.limit",
                "Lower mosquitoes.count, or raise the limit.",
            ));
        }
        let mut points: Vec<_> = premises.iter().map(|p| p.position).collect();
        points.extend(containers.iter().map(|c| c.position));
        let stratum = study_area::stratum(area.stratum.shape, &points, path)?;
        let world = World::new(stratum, premises, containers, types, &rules, MOST_PAIRS).ok_or_else(|| {
            Place::file(path).error(
                format!("over {MOST_PAIRS} pairs of containers are within reach of each other, which is ovimap's limit"),
                "Take a smaller stratum, fewer containers, or a shorter mosquitoes.range_m or health.hotspot_m.",
            )
        })?;
        limits::PEOPLE.check(world.people(), || Place::file(path))?;
        if world.people() == 0 {
            return Err(k.place("premises.residents").error(
                "nobody lives in the stratum, so no female could lay",
                "Give the premises residents.",
            ));
        }

        let resolved = keys.resolved().clone();
        let hashes: Vec<&str> = intake.files.iter().map(|file| &*file.sha256).collect();
        let identity = serde_json::json!([env!("CARGO_PKG_VERSION"), resolved, hashes]).to_string();
        Ok(Self {
            path: path.to_owned(),
            name,
            experiment: Experiment {
                world,
                rules,
                seed,
                replications,
            },
            sets_adults: first_adults.is_some(),
            crs: area.crs,
            out,
            resolved,
            fingerprint: Intake::hash(identity.as_bytes())[..16].to_owned(),
        })
    }

    pub fn explosion(&self) -> impl Fn(Explosion) -> Error {
        |Explosion { day }| {
            let limit = self.experiment.rules.mosquitoes.limit;
            Place::file(&self.path).error(
                format!("the population explodes: on day {day} the adult females pass mosquitoes.limit, which is {limit}"),
                "Lower containers.capacity so that crowding holds them, shorten run.days, or raise the limit.",
            )
        }
    }
}

fn warn_of_unused_keys(k: &Keys, intake: &mut Intake) {
    for section in ["stratum", "premises", "containers"] {
        for key in ["layer", "crs", "id", "columns", "productivity_unit"] {
            if k.has(&format!("{section}.{key}")) && !k.has(&format!("{section}.path")) {
                intake.warn(format!(
                    "{section}.{key} is not used without {section}.path."
                ));
            }
        }
    }
}

/// The file's keys, over those of the file that it `extends`.
fn read_keys(path: &Path, overrides: &[String], depth: usize, intake: &mut Intake) -> Result<Keys> {
    let mut keys = Keys::parse(path, &intake.settings(path)?, overrides)?;
    keys.version(FORMAT_VERSION)?;
    if let Some(base) = keys.path("extends")? {
        if depth == MOST_EXTENDED {
            return Err(keys.place("extends").error(
                format!(
                    "the scenarios extend each other over {MOST_EXTENDED} deep, perhaps in a circle"
                ),
                "Remove one `extends`.",
            ));
        }
        // These are not inherited, or this scenario would write over the other's results.
        let mut own = vec!["name", "output.dir"];
        for (one, other) in ALTERNATIVES {
            own.extend(keys.has(one).then_some(other));
            own.extend(keys.has(other).then_some(one));
        }
        keys.inherit(read_keys(&base, &[], depth + 1, intake)?, &own);
    }
    Ok(keys)
}
