//! Species files: a tree-hole mosquito and its breeding site.

use std::path::Path;

use chrono::NaiveDate;

use super::{Keys, keys};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::population::treehole::{
    BIOLOGY, CLIMATE, Hole, HoleShape, ParameterKind, Species, SpeciesParameter,
};
use crate::words::{Message, phrase};

const FORMAT_VERSION: u64 = 1;

pub struct SpeciesFile {
    pub name: String,
    pub species: Species,
    /// The catch for each adult of one hole, where it has been fitted.
    pub scale: Option<f64>,
    /// The first day of the simulation that the scale belongs to.
    pub start: Option<NaiveDate>,
}

/// The keys of the known species that `name` spells, or else of the file at `path`.
pub fn keys(
    name: &str,
    path: &Path,
    place: Place,
    overrides: &[String],
    intake: &mut Intake,
) -> Result<Keys> {
    let word = name.rsplit([' ', '_']).next().unwrap_or_default();
    let known = Species::KNOWN
        .iter()
        .find(|(known, _)| word.eq_ignore_ascii_case(known));
    match known.filter(|(known, _)| name.len() == known.len() || !path.exists()) {
        Some((known, _)) => Keys::parse(
            known.as_ref(),
            &format!("base = '{known}'\nname = 'Aedes {known}'"),
            overrides,
        ),
        None if !path.exists() => Err(place.error(
            format!("{} is neither a known species nor a file", path.display()),
            "Give africanus, furcifer, or the path of a species file.",
        )),
        None => Keys::parse(path, &intake.settings(path)?, overrides),
    }
}

impl SpeciesFile {
    /// It refuses any key still unknown, so the caller must have read its own keys from `k` first.
    pub fn read(k: &mut Keys, intake: &mut Intake) -> Result<Self> {
        k.version(FORMAT_VERSION)?;
        let name = k.title("name")?.unwrap_or_else(|| "Unnamed species".into());
        let base = k.choice("base", &Species::KNOWN)?;
        let mut species = base.unwrap_or(Species::AFRICANUS);
        let drying = k.get(
            "biology.needs_drying",
            "true or false",
            toml::Value::as_bool,
        )?;
        species.needs_drying = k.or("biology.needs_drying", drying, species.needs_drying);
        species.hole = hole(k)?;
        let mut unset = Vec::from_iter(drying.is_none().then(|| "biology.needs_drying".to_owned()));
        let mut idle = Vec::new();
        for (section, parameters) in [("biology", &BIOLOGY[..]), ("climate", &CLIMATE)] {
            for parameter in parameters {
                let key = format!("{section}.{}", parameter.name);
                let found = value(k, &key, parameter)?;
                if parameter.acts_on(&species) {
                    let value = k.or(&key, found, parameter.of(species));
                    parameter.set(&mut species, value);
                    unset.extend(
                        (found.is_none() && parameter.name != "initial_eggs").then_some(key),
                    );
                } else if found.is_some() {
                    idle.push(key);
                }
            }
        }
        let scale = k.get("scale", "a number above 0", |value| {
            keys::number(value).filter(|scale| scale.is_finite() && *scale > 0.0)
        })?;
        let start = k.date("scale_start")?;
        k.refuse_unknown()?;
        if let Some(key) = unset.first().filter(|_| base.is_none()) {
            return Err(k.place(key).error(
                format!("{} not set: {}", if unset.len() == 1 { "a key is" } else { "keys are" }, unset.join(", ")),
                "Set each, or take the rest from a known species with base = \"africanus\" or \"furcifer\" on the first line.",
            ));
        }
        if !idle.is_empty() {
            intake.warn(phrase!("species_keys_unused", keys = idle.join(", ")));
        }
        let lost = -(-species.evaporation * species.hole.mouth_mm2()).exp_m1();
        if lost > 0.9 {
            intake.warn(phrase!(
                "hole_dries_fast",
                percent = Message::rounded(100.0 * lost, 0)
            ));
        }
        Ok(Self {
            name,
            species,
            scale,
            start,
        })
    }

    /// `remark` gives the comment on a fitted parameter, or on `scale`.
    pub fn to_toml(&self, remark: impl Fn(&str) -> Option<String>) -> String {
        let species = self.species;
        let line = |name: &str, value: f64, meaning: &str| {
            let remark = remark(name).map_or(String::new(), |remark| format!("; {remark}"));
            format!("{:34} # {meaning}{remark}", format!("{name} = {value:?}"))
        };
        let lines = |parameters: &[SpeciesParameter]| -> Vec<String> {
            let acting = parameters
                .iter()
                .filter(|parameter| parameter.acts_on(&species));
            acting
                .map(|p| {
                    line(
                        p.name,
                        p.of(species),
                        &format!("{}: {}", p.symbol, p.meaning),
                    )
                })
                .collect()
        };
        let Hole {
            shape,
            radius_mm,
            depth_mm,
        } = species.hole;
        let shape = HoleShape::NAMES
            .iter()
            .find(|known| known.1 == shape)
            .map_or("", |known| known.0);
        let mut text = vec![format!(
            "version = {FORMAT_VERSION}\nname = {}",
            toml::Value::from(&*self.name)
        )];
        text.extend(
            self.scale
                .map(|scale| line("scale", scale, "the catch for each adult of one hole")),
        );
        text.extend(self.start.map(|day| {
            format!(
                "{:34} # the first day of the simulation that it belongs to",
                format!("scale_start = {day}")
            )
        }));
        text.push(format!(
            "\n[biology]\nneeds_drying = {}",
            species.needs_drying
        ));
        text.extend(lines(&BIOLOGY));
        text.push(format!("\n[hole]\nshape = \"{shape}\"\nradius_mm = {radius_mm:?}\ndepth_mm = {depth_mm:?}\n\n[climate]"));
        text.extend(lines(&CLIMATE));
        text.join("\n")
    }
}

fn hole(k: &mut Keys) -> Result<Hole> {
    Ok(Hole {
        shape: k.choice_or("hole.shape", &HoleShape::NAMES, 0)?,
        radius_mm: k.number_or("hole.radius_mm", 1.0..=10_000.0, Hole::PAPER.radius_mm)?,
        depth_mm: k.number_or("hole.depth_mm", 1.0..=10_000.0, Hole::PAPER.depth_mm)?,
    })
}

fn value(k: &mut Keys, key: &str, parameter: &SpeciesParameter) -> Result<Option<f64>> {
    let expected = match parameter.kind {
        ParameterKind::Rate => "a daily rate from 0 to 1",
        ParameterKind::Days => "1 day or more, since that is the model's step",
        ParameterKind::Positive => "a number above 0, and under a billion",
        ParameterKind::NotNegative => "a number from 0 to a billion",
    };
    k.get(key, expected, |value| {
        keys::number(value).filter(|value| parameter.kind.range().contains(value))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<SpeciesFile> {
        SpeciesFile::read(
            &mut Keys::parse("s.toml".as_ref(), text, &[])?,
            &mut Intake::default(),
        )
    }

    #[test]
    fn a_written_file_reads_back_the_same() {
        for base in ["africanus", "furcifer"] {
            let file = read(&format!("base = '{base}'\nname = \"a\\n'\\\"#\"\nscale = 1e-30\nhole.shape = 'cylinder'\nclimate.evaporation = 1.23456789e-7")).unwrap();
            let again = read(&file.to_toml(|_| Some("x".into()))).unwrap();
            assert_eq!((&again.name, again.scale), (&file.name, file.scale));
            assert!(
                again
                    .species
                    .simulate(&[9.0; 99])
                    .eq(file.species.simulate(&[9.0; 99]))
            );
        }
    }

    #[test]
    fn impossible_and_missing_values_are_refused() {
        for (line, said) in [
            (
                "biology.parous_mortality = 1.5",
                "line 2: biology.parous_mortality cannot be 1.5\n  It must be a daily rate from 0 to 1",
            ),
            ("climate.hatching_rate = -0.1", "from 0 to 1"),
            ("biology.larval_days = 0.5", "1 day or more"),
            ("climate.survival_power = nan", "above 0"),
            ("hole.radius_mm = 0", "from 1"),
            ("biology.larva_days = 3", "mean biology.larval_days?"),
            ("version = 2", "newer"),
        ] {
            let error = read(&format!("base = 'furcifer'\n{line}"))
                .err()
                .unwrap()
                .to_string();
            assert!(error.contains(said), "{error}");
        }
        assert!(
            read("biology.cycle_days = 3")
                .err()
                .unwrap()
                .to_string()
                .contains("biology.female_eggs")
        );
    }
}
