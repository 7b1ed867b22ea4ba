//! The pipeline file, as validated settings.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::control::control;
use super::sources::{areas, calendar, cases, streets, towns, tracts, traps, weather};
use super::{ControlSettings, Keys, SpeciesFile, keys, species};
use crate::allocate::{self, SpatialScale};
use crate::domain::Seasons;
use crate::domain::mask::Reach;
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::input::{GridSettings, Intake, Period, Seasonal, StudySettings};
use crate::population::lana::{Crowding, Lana, Laying};
use crate::population::treehole::Species;
use crate::population::{self, PopulationModel};
use crate::season::ModelChoice;
use crate::words::Words;
use crate::words::{Language, phrase};
use crate::{capacity, density, limits};

const FORMAT_VERSION: u64 = 1;
const LONGEST_REACH_M: f64 = 20_000.0;
pub const LONGEST_FORECAST_WEEKS: usize = 104;
/// More classes could not be told apart by their colours.
const MOST_BREAKS: usize = 9;
const BREAK_EGGS: RangeInclusive<f64> = 0.001..=1_000_000.0;

#[derive(Debug)]
pub struct Settings {
    pub study: StudySettings,
    pub density: density::DensityMethod,
    pub fit: capacity::Options,
    pub scale: SpatialScale,
    pub allocation: allocate::AllocationMethod,
    pub report: Report,
    pub storage: Storage,
    pub control: ControlSettings,
    /// `None`: maps of all weeks.
    pub last_weeks: Option<usize>,
    pub out: PathBuf,
    /// Every key in force, for `run.json`.
    pub resolved: serde_json::Value,
}

/// The last stage to run.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Stage {
    Density,
    Fit,
    Publish,
}

/// How maps are stored.
#[derive(Clone, Copy, Debug)]
pub struct Storage {
    pub rounding: bool,
    pub cog: bool,
}

#[derive(Debug)]
pub struct Report {
    pub language: Language,
    /// The name of the place.
    pub title: Option<String>,
    /// The limits of the colour classes of eggs, in increasing order. `None`: found from the maps.
    pub breaks: Option<Vec<f64>>,
    pub frames: bool,
    /// That the projects say they were saved by. Any other version of QGIS opens them under a notice.
    pub qgis_version: String,
    /// For the bulletin: the user's own words, and a picture as a `data:` address.
    pub text: Option<String>,
    pub logo: Option<String>,
}

impl Report {
    /// The phrase `key`, and after it the place's name if the pipeline gives one.
    pub fn title_of(&self, key: &str, words: &Words) -> String {
        match &self.title {
            Some(place) => format!("{}: {place}", words.get(key)),
            None => words.get(key),
        }
    }
}

impl Settings {
    /// `overrides` are `KEY=VALUE`; `out` replaces `output.dir`.
    pub fn load(
        path: &Path,
        overrides: &[String],
        out: Option<&Path>,
        intake: &mut Intake,
    ) -> Result<Self> {
        let text = intake.settings(path)?;
        Self::parse(path, &text, overrides, out, intake)
    }

    /// Settings in which `files` serve as traps, counts, tracts, cases and weather alike, for `inspect`.
    pub fn for_files(files: &[impl AsRef<Path>], overrides: &[String]) -> Result<StudySettings> {
        let text = "traps.path = '-'\ntracts.path = '-'\ncases.path = '-'";
        let mut settings =
            Self::parse("".as_ref(), text, overrides, None, &mut Intake::default())?.study;
        let roles = [
            &mut settings.traps.files,
            &mut settings.traps.counts,
            &mut settings.weather.files,
        ];
        for role in roles
            .into_iter()
            .chain(settings.tracts.as_mut().map(|tracts| &mut tracts.files))
            .chain(settings.cases.as_mut().map(|cases| &mut cases.files))
        {
            role.paths = files.iter().map(|file| file.as_ref().to_owned()).collect();
        }
        Ok(settings)
    }

    pub fn parse(
        path: &Path,
        text: &str,
        overrides: &[String],
        out: Option<&Path>,
        intake: &mut Intake,
    ) -> Result<Self> {
        Self::of_keys(&mut Keys::parse(path, text, overrides)?, out, intake)
    }

    pub(super) fn of_keys(k: &mut Keys, out: Option<&Path>, intake: &mut Intake) -> Result<Self> {
        let path = &k.file().to_owned();
        k.version(FORMAT_VERSION)?;
        let paper = k.choice("preset", &[("lana2011", ())])?.is_some();
        // In each list of choices below, our default is the first and the paper's is the second.
        let default = usize::from(paper);
        let (mut traps, tracts, weather) = (traps(k)?, tracts(k)?, weather(k)?);
        let (areas, streets, cases) = (areas(k)?, streets(k)?, cases(k)?);
        let (population, towns) = (k.title("tracts.population")?, towns(k)?);
        let (period, grid) = (period(k)?, grid(k, paper)?);
        let radius_m = k.number("density.radius", 1.0..=LONGEST_REACH_M)?;
        let fixed = radius_m.map(|radius_m| density::DensityMethod::Fixed { radius_m });
        let methods = [
            ("adaptive", Some(density::DensityMethod::Adaptive)),
            ("terraview", Some(density::DensityMethod::TerraView)),
            ("fixed", fixed),
        ];
        let density = k.choice_or("density.method", &methods, default)?;
        let model = model(k, paper, intake)?;
        let local = k.get("fit.local", "true or false", toml::Value::as_bool)?;
        // Asking for the space-time model sets aside the paper's allocation, which needs a fixed pattern.
        let fixed_by_preset = paper && local != Some(true);
        let (mut fit, default) = (
            fit(k, paper, fixed_by_preset)?,
            usize::from(fixed_by_preset),
        );
        let scale = k.choice_or(
            "allocation.scale",
            &[("tract", SpatialScale::Tract), ("area", SpatialScale::Area)],
            default,
        )?;
        let methods = [
            ("proportional", allocate::AllocationMethod::Proportional),
            ("sweep", allocate::AllocationMethod::Sweep),
        ];
        let allocation = k.choice_or("allocation.method", &methods, default)?;
        let seasonal = seasonal(k, model.name)?;
        let needs_fixed_pattern = [
            ("allocation.scale", scale == SpatialScale::Area),
            (
                "allocation.method",
                allocation == allocate::AllocationMethod::Sweep,
            ),
            ("allocation.seasonal", seasonal.allocation),
            ("fit.shrink", !fit.shrink),
            ("fit.min_traps", fit.min_traps > 1),
        ];
        let fixed_by_key = needs_fixed_pattern.iter().find(|(_, is_set)| *is_set);
        fit.local = k.or("fit.local", local, !paper && fixed_by_key.is_none());
        if let (true, Some((key, _))) = (fit.local, fixed_by_key) {
            return Err(k.place("fit.local").error(
                format!("fit.local = true gives each week its own pattern, but {key}, as it is set, needs a fixed one"),
                format!("Remove fit.local or {key}."),
            ));
        }
        if fit.hot_threshold.is_some() && !fit.local {
            intake.warn(phrase!("threshold_unused"));
        }
        let forecast_weeks =
            k.whole("forecast.weeks", 0..=LONGEST_FORECAST_WEEKS as u64, 0)? as usize;
        let report = Report {
            language: k.choice_or("report.language", &Language::CODES, 0)?,
            title: k.title("report.title")?,
            breaks: breaks(k)?,
            frames: k.flag("output.frames", false)?,
            qgis_version: qgis_version(k)?,
            text: k.title("bulletin.text")?,
            logo: k
                .path("bulletin.logo")?
                .map(|path| logo(&path, intake))
                .transpose()?,
        };
        let storage = Storage {
            rounding: k.flag("output.rounding", true)?,
            cog: k.flag("output.cog", false)?,
        };
        let control = control(k)?;
        let last_weeks = k
            .whole_if_set("output.last_weeks", 0..=u64::MAX)?
            .map(|weeks| weeks as usize);
        let in_file = k.path("output.dir")?.unwrap_or_else(|| k.locate("", "out"));
        let out = out.map_or(in_file, Path::to_owned);
        k.record("output.dir", out.to_string_lossy());

        // Before missing keys, since a misspelt key is the likeliest reason for one.
        k.refuse_unknown()?;
        let missing = |key: &str, example: &str| {
            k.place(key).error(
                format!("{key} is not set"),
                format!("Set it, as in {key} = {example}."),
            )
        };
        // A bulletin needs the counts alone.
        if traps.files.paths.is_empty() {
            traps.columns = traps.columns_of_counts();
            std::mem::swap(&mut traps.files, &mut traps.counts);
        }
        if traps.files.paths.is_empty() && cases.is_none() {
            return Err(missing("traps.path", "\"traps.csv\""));
        }
        let density = density.ok_or_else(|| missing("density.radius", "200 (metres)"))?;
        if fixed.is_some_and(|fixed| fixed != density) {
            intake.warn(phrase!("radius_unused"));
        }
        if seasonal.seasons.is_some() && !seasonal.model && !seasonal.allocation {
            intake.warn(phrase!("wet_months_unused"));
        }
        Ok(Self {
            study: StudySettings {
                path: path.to_owned(),
                traps,
                tracts,
                population,
                cases,
                areas,
                towns,
                streets,
                weather,
                period,
                grid,
                model,
                seasonal,
                forecast_weeks,
            },
            density,
            fit,
            scale,
            allocation,
            report,
            storage,
            control,
            last_weeks,
            out,
            resolved: k.resolved().clone(),
        })
    }
}

fn logo(path: &Path, intake: &mut Intake) -> Result<String> {
    let bytes = intake.bytes(path, &limits::LOGO_BYTES)?;
    let kind = match bytes[..] {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [0xff, 0xd8, ..] => "jpeg",
        _ => {
            return Err(Place::file(path).error(
                "the logo is neither a PNG nor a JPEG picture",
                "Save it as one of those.",
            ));
        }
    };
    Ok(format!(
        "data:image/{kind};base64,{}",
        BASE64_STANDARD.encode(bytes)
    ))
}

fn period(k: &mut Keys) -> Result<Period> {
    let calendar = calendar(k)?;
    let (start, end) = (k.date("period.start")?, k.date("period.end")?);
    match start.zip(end) {
        Some((start, end)) if end < start => Err(k.place("period.end").error(
            format!("period.end ({end}) is before period.start ({start})"),
            "Correct one of them.",
        )),
        _ => Ok(Period {
            calendar,
            start,
            end,
        }),
    }
}

fn grid(k: &mut Keys, paper: bool) -> Result<GridSettings> {
    let cell_m = k.number_or("grid.cell", 0.1..=10_000.0, 10.0)?;
    let expected = format!("\"tract\", or metres from 1 to {LONGEST_REACH_M}");
    let reach = k.get("grid.reach", &expected, |value| match keys::number(value) {
        Some(metres) => (1.0..=LONGEST_REACH_M)
            .contains(&metres)
            .then_some(Reach::Metres(metres)),
        None => (value.as_str() == Some("tract")).then_some(Reach::Tract),
    })?;
    let reach = reach.unwrap_or(if paper {
        Reach::Tract
    } else {
        Reach::Metres(500.0)
    });
    match reach {
        Reach::Metres(metres) => k.record("grid.reach", metres),
        Reach::Tract => k.record("grid.reach", "tract"),
    }
    let metric = |value: &toml::Value| {
        Crs::parse(&keys::text(value)?)
            .filter(Crs::is_metric)
            .filter(Crs::fits_geopackage)
    };
    Ok(GridSettings {
        cell_m,
        reach,
        crs: k.get(
            "grid.crs",
            "a projected CRS in metres that a GeoPackage can hold, like \"EPSG:31983\"",
            metric,
        )?,
    })
}

fn qgis_version(k: &mut Keys) -> Result<String> {
    let is_version = |text: &String| {
        text.split('.')
            .map(|part| part.parse::<u16>().is_ok())
            .eq([true; 3])
    };
    let found = k.get(
        "output.qgis_version",
        "three numbers in quotes, like \"3.44.7\"",
        |value| keys::text(value).filter(is_version),
    )?;
    Ok(k.or("output.qgis_version", found, "3.22.0".to_owned()))
}

fn model(k: &mut Keys, paper: bool, intake: &mut Intake) -> Result<ModelChoice> {
    let models = population::models(Lana::PRINTED, Species::AFRICANUS);
    let mut names = vec![(ModelChoice::AUTO, ModelChoice::AUTO)];
    names.extend(models.iter().map(|model| (model.name(), model.name())));
    let chosen = k.choice("model.name", &names)?;
    let default = if paper {
        Lana::PRINTED.name()
    } else {
        ModelChoice::AUTO
    };
    let name = k.or("model.name", chosen, default);
    let models = population::models(lana(k)?, species(k, name, intake)?);
    Ok(ModelChoice { models, name })
}

fn lana(k: &mut Keys) -> Result<Lana> {
    let crowding = [("larvae", Crowding::Larvae), ("eggs", Crowding::Eggs)];
    let laying = [
        ("quadratic", Laying::Quadratic),
        ("constant", Laying::Constant),
    ];
    Ok(Lana {
        crowding: k.choice_or("model.crowding", &crowding, 0)?,
        laying: k.choice_or("model.laying", &laying, 0)?,
    })
}

fn species(k: &mut Keys, model: &str, intake: &mut Intake) -> Result<Species> {
    const KEY: &str = "model.species";
    let given = k.text(KEY)?;
    if given.is_some() && model != Species::AFRICANUS.name() {
        intake.warn(phrase!("species_unused"));
    }
    let name = k.or(KEY, given, "africanus".into());
    let mut keys = species::keys(&name, &k.locate(KEY, &name), k.place(KEY), &[], intake)?;
    Ok(SpeciesFile::read(&mut keys, intake)?.species)
}

fn seasonal(k: &mut Keys, model: &str) -> Result<Seasonal> {
    let months = |value: &toml::Value| {
        let month = |month: &toml::Value| u32::try_from(month.as_integer()?).ok();
        Seasons::new(
            &value
                .as_array()?
                .iter()
                .map(month)
                .collect::<Option<Vec<_>>>()?,
        )
    };
    let seasonal = Seasonal {
        model: k.flag("model.seasonal", false)?,
        allocation: k.flag("allocation.seasonal", false)?,
        seasons: k.get(
            "seasons.wet_months",
            "a list of some months, like [11, 12, 1, 2, 3]",
            months,
        )?,
    };
    if seasonal.model && model != Lana::PRINTED.name() {
        return Err(k.place("model.seasonal").error(
            "model.seasonal gives the lana model two capacities; the others follow the seasons already",
            "Set model.name = \"lana\", or remove model.seasonal.",
        ));
    }
    Ok(seasonal)
}

/// An empty list is none, which lets `--set` take one away.
fn breaks(k: &mut Keys) -> Result<Option<Vec<f64>>> {
    let (least, most) = BREAK_EGGS.into_inner();
    let expected = format!(
        "a list like [20, 50, 100], of up to {MOST_BREAKS} increasing numbers from {least} to {most}"
    );
    let breaks = k.get("report.breaks", &expected, |value| {
        let eggs = |item| keys::number(item).filter(|eggs| BREAK_EGGS.contains(eggs));
        let breaks: Vec<f64> = value.as_array()?.iter().map(eggs).collect::<Option<_>>()?;
        (breaks.len() <= MOST_BREAKS && breaks.is_sorted_by(|a, b| a < b)).then_some(breaks)
    })?;
    Ok(breaks.filter(|breaks| !breaks.is_empty()))
}

fn fit(k: &mut Keys, paper: bool, fixed_by_preset: bool) -> Result<capacity::Options> {
    let methods = [
        ("least-squares", capacity::CalibrationMethod::LeastSquares),
        ("monte-carlo", capacity::CalibrationMethod::MonteCarlo),
    ];
    Ok(capacity::Options {
        method: k.choice_or("fit.method", &methods, paper.into())?,
        seed: k.whole("fit.seed", 0..=u64::MAX, 1)?,
        min_traps: k.whole(
            "fit.min_traps",
            1..=u64::MAX,
            if fixed_by_preset { 2 } else { 1 },
        )? as usize,
        shrink: k.flag("fit.shrink", !fixed_by_preset)?,
        local: false,
        hot_threshold: k.number("hotspots.threshold", 0.001..=1e6)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEAST: &str = "[traps]\npath = 'a.csv'\n[weather]\npath = 'w.csv'\n";

    fn load(text: &str, overrides: &[&str]) -> Result<Settings> {
        let path = Path::new("city/pipeline.toml");
        let overrides: Vec<String> = overrides.iter().map(ToString::to_string).collect();
        Settings::parse(path, text, &overrides, None, &mut Intake::default())
    }

    fn refusal(text: &str, overrides: &[&str]) -> String {
        load(text, overrides).unwrap_err().to_string()
    }

    #[test]
    fn the_preset_changes_every_stage_and_keys_still_override_it() {
        let paper = load(LEAST, &["preset=lana2011", "allocation.scale=tract"]).unwrap();
        assert_eq!(
            (paper.density, paper.study.model.name),
            (density::DensityMethod::TerraView, "lana")
        );
        assert_eq!(
            (paper.fit.method, paper.fit.min_traps),
            (capacity::CalibrationMethod::MonteCarlo, 2)
        );
        assert_eq!(
            (paper.allocation, paper.study.grid.reach),
            (allocate::AllocationMethod::Sweep, Reach::Tract)
        );
        assert_eq!(paper.scale, SpatialScale::Tract);
        assert_eq!(paper.resolved["fit"]["shrink"], false);
    }

    #[test]
    fn paths_are_relative_to_the_file_unless_set_on_the_command_line() {
        let settings = load(
            LEAST,
            &["traps.counts=my counts.csv", "weather.path=['a', 'b']"],
        )
        .unwrap();
        assert_eq!(settings.study.traps.files.paths, [Path::new("city/a.csv")]);
        assert_eq!(settings.out, Path::new("city/out"));
        assert_eq!(
            settings.study.traps.counts.paths,
            [Path::new("my counts.csv")]
        );
        assert_eq!(
            settings.study.weather.files.paths,
            [Path::new("a"), Path::new("b")]
        );
    }

    #[test]
    fn an_unknown_key_is_located_and_the_nearest_suggested() {
        assert_eq!(
            refusal(&LEAST.replacen("path", "paht", 1), &[]),
            "city/pipeline.toml, line 2: unknown key traps.paht\n  Did you mean traps.path?"
        );
        assert!(refusal(&format!("{LEAST}preset = 'lana2011'"), &[]).ends_with("mean preset?"));
        assert!(refusal(LEAST, &["model=lana"]).ends_with("mean model.name?"));
    }

    #[test]
    fn impossible_values_are_refused_with_what_is_allowed() {
        let cases = [
            ("grid.cell=0", "from 0.1"),
            ("grid.cell=nan", "from 0.1"),
            ("grid.reach=far", "\"tract\""),
            ("grid.crs=EPSG:4326", "in metres"),
            ("grid.crs=EPSG:8857", "GeoPackage"),
            (
                "grid.crs=+proj=eqearth +lon_0=-43 +datum=WGS84",
                "GeoPackage",
            ),
            ("output.qgis_version=new", "3.44.7"),
            ("density.method=kriging", "\"terraview\""),
            ("density.method=fixed", "density.radius"),
            ("fit.seed=-1", "whole number"),
            ("period.end=31/12/2024", "2024-12-31"),
            ("version=2", "newer"),
            ("forecast.weeks=500", "0 to 104"),
            ("seasons.wet_months=[0]", "some months"),
            ("report.breaks=20", "[20, 50, 100]"),
            ("report.breaks=[0, 20]", "from 0.001"),
            ("report.breaks=[20, inf]", "to 1000000"),
            ("report.breaks=[20, 20]", "increasing"),
            ("report.breaks=[1,2,3,4,5,6,7,8,9,10]", "up to 9"),
            ("model.seasonal=true", "model.name"),
            ("grid.cell", "KEY=VALUE"),
        ];
        for (setting, mend) in cases {
            assert!(refusal(LEAST, &[setting]).contains(mend), "{setting}");
        }
    }
}
