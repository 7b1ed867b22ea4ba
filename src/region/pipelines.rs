//! A batch with a pipeline file for each town.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use super::result;
use crate::cluster::batch::{Batch, Entry, Status};
use crate::config::{Settings, Stage};
use crate::domain::Town;
use crate::error::Result;
use crate::gis::{Crs, Projection};
use crate::input::{Intake, towns};
use crate::output::Region;
use crate::progress::Progress;
use crate::store::Overview;
use crate::{paths, stats};

/// With `out`, each pipeline gets a folder in it, and they get an overview.
pub fn run_pipelines(
    batch: &Batch,
    pipelines: &[PathBuf],
    overrides: &[String],
    out: Option<&Path>,
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<Vec<Entry>> {
    let load = |path: &Path| {
        Settings::load(
            path,
            overrides,
            out.map(|parent| parent.join(own_name(path))).as_deref(),
            &mut Intake::default(),
        )
    };
    let mut folders = BTreeMap::new();
    let mut status = |(index, path): (usize, &PathBuf)| {
        let settings = match load(path) {
            Ok(settings) => settings,
            Err(error) => return Status::refused(error.on_one_line()),
        };
        let other = *folders.entry(resolved(&settings.out)).or_insert(index);
        if other != index {
            let other = pipelines[other].display();
            return Status::refused(format!(
                "its output folder is also that of {other} – Give each its own output.dir, or use --out."
            ));
        }
        let folder = out
            .map(|_| OsString::from_iter([OsString::from("--out="), settings.out.clone().into()]));
        let flags = folder.into_iter().chain(
            overrides
                .iter()
                .map(|setting| format!("--set={setting}").into()),
        );
        batch.status(settings, Stage::Publish, "run", flags.collect())
    };
    let all = pipelines
        .iter()
        .enumerate()
        .map(|own| (own.1.display().to_string(), status(own)));
    let entries = batch.run(all.collect(), ("pipeline", false), progress)?;
    // The first file gives the language and the outlines. The towns' own results do not wait on the overview.
    if let Some((root, first)) = out.zip(pipelines.iter().find_map(|path| load(path).ok()))
        && let Err(error) = overview(root, first, &entries, intake)
    {
        intake.warn(format!(
            "there is no overview of the towns: {}",
            error.on_one_line()
        ));
    }
    Ok(entries)
}

fn overview(
    root: &Path,
    mut settings: Settings,
    entries: &[Entry],
    intake: &mut Intake,
) -> Result<()> {
    let title = |own: &Entry| own.summary.as_ref()?.title.clone();
    let shared_title = entries.len() > 1
        && entries
            .iter()
            .filter_map(title)
            .all(|own| Some(own) == settings.report.title);
    let town = |own: &Entry| {
        let stem = || {
            Path::new(&own.name)
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        Town {
            value: title(own).filter(|_| !shared_title).unwrap_or_else(stem),
            ..Town::default()
        }
    };
    let mut all = Vec::from_iter(entries.iter().map(town));
    let middles = Vec::from_iter(entries.iter().map(|own| own.summary.as_ref()?.middle));
    let [x, y] = [0, 1].map(|axis| stats::median(middles.iter().flatten().map(|at| at[axis])));
    let mut crs = x.zip(y).map(|at| Crs::utm_at(at.into())).transpose()?;
    let degrees = Crs::wgs84()?;
    let onto = crs.as_ref().and_then(|crs| Projection::new(&degrees, crs));
    for (town, at) in all.iter_mut().zip(middles) {
        at.and_then(|at| onto.as_ref()?.apply(at.into()))
            .into_iter()
            .for_each(|at| town.place_near(at));
    }
    towns::outline(&mut all, &settings.study.towns, &mut crs, intake)?;
    settings.report.title = settings.report.title.filter(|_| shared_title);
    let results = all
        .into_iter()
        .zip(entries)
        .map(|(town, entry)| result::of(town, Some(entry), root));
    Overview::open(root, intake)?.write(
        &Region::new(results.collect(), crs),
        None,
        &settings,
        intake,
    )
}

/// Its path without the extension, from the working directory if it is inside: no other pipeline has
/// that, whichever are run with it.
fn own_name(path: &Path) -> PathBuf {
    let path = resolved(path).with_extension("");
    let parts = path
        .strip_prefix(resolved(".".as_ref()))
        .unwrap_or(&path)
        .components();
    parts
        .filter(|part| matches!(part, Component::Normal(_)))
        .collect()
}

/// Absolute and without links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = |existing: &Path| {
        Some(
            paths::real(existing)
                .ok()?
                .join(path.strip_prefix(existing).ok()?),
        )
    };
    path.ancestors().find_map(real).unwrap_or(path.clone())
}
