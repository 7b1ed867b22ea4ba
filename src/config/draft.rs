//! Looks at a user's files, and drafts a pipeline that runs on them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use geo::CoordsIter;
use toml::Value;

use super::{Keys, Settings, keys};
use crate::domain::add_days;
use crate::error::{Place, Result};
use crate::gis::{Crs, Projection};
use crate::input::case_placing;
use crate::input::{
    CaseStudy, Intake, Study, StudySettings, as_key, climate, tracts, traps, weather,
};
use crate::paths;
use crate::population::Needs;
use crate::risk::Cases;

/// The keys that most people change, as `(key, example, comment)`, by section.
const USUAL: [(&str, &str, &str); 11] = [
    (
        "tracts.path",
        "\"tracts.shp\"",
        "without tracts, hexagons 500 m across stand in",
    ),
    ("period.weeks", "\"epi\"", "Sunday to Saturday; or \"iso\""),
    (
        "period.start",
        "2024-01-01",
        "by default, the span of the counts",
    ),
    (
        "period.end",
        "2024-12-31",
        "only to study the past: later counts are left out",
    ),
    ("grid.cell", "10", "metres"),
    (
        "grid.reach",
        "500",
        "map cells this many metres from a trap",
    ),
    ("forecast.weeks", "4", "weeks to map past the last count"),
    ("report.title", "\"My city\"", ""),
    ("report.language", "\"en\"", "or \"pt\", or \"es\""),
    ("output.dir", "\"out\"", ""),
    (
        "output.last_weeks",
        "4",
        "for the weekly run: redo older maps only if they have changed, which is quicker",
    ),
];
const SECTIONS: [&str; 8] = [
    "traps", "tracts", "weather", "period", "grid", "forecast", "report", "output",
];

pub struct Draft {
    /// Where it will be saved, which its paths are relative to.
    path: PathBuf,
    values: BTreeMap<String, Value>,
    /// Why a key was set, where the user did not set it.
    pub guesses: BTreeMap<&'static str, String>,
}

impl Draft {
    /// `files` are the paths for each key, from the working directory.
    pub fn new(path: &Path, files: &[(&str, &[PathBuf])], overrides: &[String]) -> Result<Self> {
        let mut values = BTreeMap::new();
        let stated = Keys::parse(path, "", overrides)?.into_values();
        for (key, paths) in files.iter().filter(|(_, paths)| !paths.is_empty()) {
            let texts: Vec<Value> = paths
                .iter()
                .map(|file| seen_from(path, file))
                .collect::<Result<_>>()?;
            values.insert(
                (*key).to_owned(),
                <[Value; 1]>::try_from(texts).map_or_else(Value::Array, |[one]| one),
            );
        }
        for (key, value) in stated {
            let is_path =
                key.ends_with(".path") || ["traps.counts", "output.dir"].contains(&key.as_str());
            let moved = keys::text(&value)
                .filter(|text| is_path && !text.is_empty())
                .map(|text| seen_from(path, text.as_ref()));
            values.insert(key, moved.transpose()?.unwrap_or(value));
        }
        Ok(Self {
            path: path.to_owned(),
            values,
            guesses: BTreeMap::new(),
        })
    }

    /// Settles what the files leave open, and returns the text once it is known to run, with any cases.
    pub fn complete(&mut self, intake: &mut Intake) -> Result<(String, Option<Cases>)> {
        self.settings()?;
        self.guess_calendar();
        self.guess_crs();
        self.guess_tract_id();
        self.guess_start();
        self.guess_population();
        let cases = try_out(&self.settings()?, intake)?;
        Ok((self.text(&intake.columns), cases))
    }

    /// The text with nothing settled, once its keys are known to be right.
    pub fn as_given(&self) -> Result<String> {
        self.settings().map(|_| self.text(&[]))
    }

    fn settings(&self) -> Result<StudySettings> {
        let (text, quiet) = (self.text(&[]), &mut Intake::default());
        Ok(Settings::parse(&self.path, &text, &[], None, quiet)?.study)
    }

    /// Sets `key`, unless the user has; and keeps it only if it then `works`.
    fn attempt(
        &mut self,
        key: &'static str,
        value: Value,
        why: String,
        works: impl Fn(&StudySettings) -> bool,
    ) -> bool {
        if self.values.contains_key(key) {
            return false;
        }
        self.values.insert(key.to_owned(), value);
        let works = self.settings().is_ok_and(|settings| works(&settings));
        if works {
            self.guesses.insert(key, why);
        } else {
            self.values.remove(key);
        }
        works
    }

    fn guess_calendar(&mut self) {
        let reads = |settings: &StudySettings| {
            let mut source = settings.traps.clone();
            if source.counts.paths.is_empty() {
                source.counts = source.files.clone();
            }
            let (quiet, period) = (&mut Intake::default(), settings.period);
            (!settings.has_traps() || traps::read_counts(&source, period.calendar, quiet).is_ok())
                && settings
                    .cases
                    .iter()
                    .all(|own| case_placing::as_written(own, period, quiet).is_ok())
        };
        if self.settings().is_ok_and(|settings| !reads(&settings)) {
            self.attempt(
                "period.weeks",
                "iso".into(),
                "the counts have a week 53 that only ISO weeks have".into(),
                reads,
            );
        }
    }

    /// For a layer in metres that states no CRS: the other layer's, or the UTM zone there.
    fn guess_crs(&mut self) {
        let Ok(settings) = self.settings() else {
            return;
        };
        let Some(source) = &settings.tracts else {
            return;
        };
        let quiet = &mut Intake::default();
        let (key, crs, point) = match (
            traps::read(&settings.traps, settings.period.calendar, quiet),
            tracts::read(source, quiet),
        ) {
            (Ok(records), Err(_)) => {
                let mut points: Vec<_> = records
                    .sites
                    .iter()
                    .filter_map(|site| site.position.at())
                    .collect();
                points.sort_by(|a, b| a.x.total_cmp(&b.x));
                (
                    "tracts.crs",
                    records.crs,
                    points.get(points.len() / 2).copied(),
                )
            }
            (Err(_), Ok((tracts, crs))) => (
                "traps.crs",
                crs,
                tracts
                    .get(tracts.len() / 2)
                    .and_then(|tract| tract.shape.coords_iter().next()),
            ),
            _ => return,
        };
        let degrees =
            point.and_then(|point| Projection::new(&crs, &Crs::wgs84().ok()?)?.apply(point));
        // A city on a zone's edge may be mapped in the next one.
        let zones = degrees
            .into_iter()
            .flat_map(|at| [0.0, -3.0, 3.0].map(|east| Crs::utm_at(at + (east, 0.0).into())));
        let lines_up = |settings: &StudySettings| {
            let study = Study::prepare(settings, false, &mut Intake::default());
            study.is_ok_and(|study| {
                2 * study
                    .survey
                    .traps
                    .iter()
                    .filter(|trap| trap.tract.is_some())
                    .count()
                    > study.ledger.traps_read
            })
        };
        for candidate in Some(crs)
            .filter(Crs::is_metric)
            .into_iter()
            .chain(zones.flatten())
        {
            let why = "the file states no CRS, and in this one the traps fall inside the tracts. Check its datum: an older one, such as SAD69, is some 60 m off";
            if self.attempt(key, candidate.name().into(), why.into(), lines_up) {
                return;
            }
        }
    }

    fn guess_tract_id(&mut self) {
        let source = self.settings().ok().and_then(|settings| settings.tracts);
        if let Some(column) = source.and_then(|source| tracts::likely_id(&source)) {
            self.attempt(
                "tracts.id",
                column.into(),
                "the first column that differs for every tract".into(),
                |_| true,
            );
        }
    }

    /// Only beside cases, since it would also change what a plan of eggs aims at.
    fn guess_population(&mut self) {
        let source = self
            .settings()
            .ok()
            .filter(|settings| settings.cases.is_some())
            .and_then(|settings| settings.tracts);
        if let Some(column) = source.and_then(|source| tracts::likely_population(&source)) {
            self.attempt(
                "tracts.population",
                column.into(),
                "its name says that it holds the people".into(),
                |_| true,
            );
        }
    }

    /// Leaves out the weeks before the weather starts. The end stays open, since new counts will come.
    fn guess_start(&mut self) {
        let Ok(settings) = self.settings() else {
            return;
        };
        let (quiet, calendar) = (&mut Intake::default(), settings.period.calendar);
        let study = Study::prepare(&settings, false, quiet)
            .ok()
            .filter(|study| study.is_dated);
        let leading = |found: weather::Observations| match settings.model.needs() {
            Some(Needs::Rain) => found.rain,
            _ => found.temperature.ok(),
        };
        let record = weather::read(&settings.weather, None, calendar, quiet)
            .ok()
            .and_then(leading);
        let (Some(study), Some(record)) = (study, record) else {
            return;
        };

        let (period, covered) = (study.survey.period(), record.span());
        let first = calendar.week_of(add_days(covered.first, 6)).first_day();
        if climate::starts_too_late(covered, period)
            && let Ok(date) = first.to_string().parse()
        {
            let why = format!(
                "the counts run from {period}, but the weather from {covered}. Add weather to use them all"
            );
            self.attempt("period.start", Value::Datetime(date), why, |settings| {
                Study::prepare(settings, false, &mut Intake::default()).is_ok()
            });
        }
    }

    /// `columns` are those that were taken from each file.
    fn text(&self, columns: &[(PathBuf, String)]) -> String {
        let comment = |text: &str| format!("# {}\n", text.replace(char::is_control, " "));
        let mut text = comment(
            "Written by `ovimap init`. Paths are relative to this file; a line that starts with # is not in force.",
        );
        if !columns.is_empty() {
            text += &comment(
                "These columns were found. To take others, add for example columns.eggs = \"total\" under [traps].",
            );
        }
        for (path, taken) in columns {
            text += &comment(&format!("  {}: {taken}", path.display()));
        }
        text += "version = 1\n";

        let section_of = |key: &str| {
            key.split_once('.')
                .map_or("", |(section, _)| section)
                .to_owned()
        };
        let mut sections: Vec<String> = std::iter::once("")
            .chain(SECTIONS)
            .map(str::to_owned)
            .collect();
        for section in self.values.keys().map(|key| section_of(key)) {
            sections.extend(Some(section).filter(|section| !sections.contains(section)));
        }
        for section in sections {
            if !section.is_empty() {
                text += &format!("\n[{section}]\n");
            }
            let own = |key: &str| match key.split_once(".where.").map(|parts| parts.1) {
                Some(header) => format!("where.{}", as_key(header.trim_matches(['"', '\'']))),
                None => key.split_once('.').map_or(key, |(_, rest)| rest).to_owned(),
            };
            let mut set: Vec<_> = self
                .values
                .iter()
                .filter(|(key, _)| section_of(key) == section && *key != "version")
                .collect();
            set.sort_by_key(|(key, _)| own(key) != "path");
            for (key, value) in set {
                text.extend(
                    self.guesses
                        .get(key.as_str())
                        .map(|why| comment(&format!("Guessed: {why}."))),
                );
                text += &format!("{} = {value}\n", own(key));
            }
            for (key, example, about) in USUAL
                .iter()
                .filter(|(key, ..)| section_of(key) == section && !self.values.contains_key(*key))
            {
                let about = if about.is_empty() {
                    String::new()
                } else {
                    format!("  # {about}")
                };
                text += &comment(&format!("{} = {example}{about}", own(key)));
            }
        }
        text
    }

    pub fn value(&self, key: &str) -> String {
        self.values
            .get(key)
            .map(Value::to_string)
            .unwrap_or_default()
    }
}

/// Reads all that a run would, and gives any cases.
pub fn try_out(settings: &StudySettings, intake: &mut Intake) -> Result<Option<Cases>> {
    Ok(match settings.has_traps() {
        true => Study::prepare(settings, None, intake)?.cases,
        false => Some(CaseStudy::prepare(settings, intake)?.cases),
    })
}

/// The path of `file` as it must be written in the file `pipeline`.
pub(super) fn seen_from(pipeline: &Path, file: &Path) -> Result<Value> {
    let real = |path: &Path| {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let folder = whole.parent().and_then(|folder| paths::real(folder).ok());
        folder
            .zip(whole.file_name())
            .map_or(whole.clone(), |(folder, name)| folder.join(name))
    };
    let (folder, target) = (real(pipeline).with_file_name(""), real(file));
    let shared = folder
        .components()
        .zip(target.components())
        .take_while(|(a, b)| a == b)
        .count();
    let ups = folder.components().count() - shared;
    // Files nearby move with the pipeline; those given by a full path, and elsewhere, do not.
    let path: PathBuf = match shared > 0 && (ups == 0 || file.is_relative()) {
        true => std::iter::repeat_n("..".as_ref(), ups)
            .chain(target.iter().skip(shared))
            .collect(),
        false => target,
    };
    let text = path.to_str().ok_or_else(|| {
        Place::file(file).error(
            "its name is not UTF-8, which a pipeline file needs",
            "Rename it.",
        )
    })?;
    Ok(text.replace(std::path::MAIN_SEPARATOR, "/").into())
}
