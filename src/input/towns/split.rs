//! The order in which a state's files are read and shared out.

use std::rc::Rc;

use geo_types::Coord;

use super::cases::{StateCases, StateTracts};
use super::directory::Directory;
use super::features::Features;
use super::rows::{TrapRows, middle};
use crate::domain::{Town, Tract};
use crate::error::{Place, Result};
use crate::gis::{Crs, Projection};
use crate::input::layer::{Kind, Layer};
use crate::input::{Extract, Intake, StudySettings, placing, shapes, streets, tracts, weather};
use crate::risk::Cases;

/// A town's maps show the streets this much farther than they reach.
const STREET_MARGIN_M: f64 = 1_000.0;

struct SplitFile {
    /// That of its path.
    key: &'static str,
    layers: Vec<Layer>,
    /// By town.
    rows: Vec<Rc<[u32]>>,
}

pub struct Split {
    pub towns: Vec<Town>,
    /// Of their outlines and middles.
    crs: Option<Crs>,
    pub cases: Option<StateCases>,
    /// The first two are the traps and the counts.
    files: Vec<SplitFile>,
}

fn by_town(towns: &[Option<usize>], count: usize) -> Vec<Vec<u32>> {
    let mut rows = vec![Vec::new(); count];
    for (town, row) in towns.iter().zip(0..) {
        town.iter().for_each(|&town| rows[town].push(row));
    }
    rows
}

impl SplitFile {
    fn new(key: &'static str, layers: Vec<Layer>, rows: Vec<Vec<u32>>) -> Self {
        Self {
            key,
            layers,
            rows: rows.into_iter().map(Rc::from).collect(),
        }
    }
}

impl Split {
    /// `by` is the header of the column that tells the towns apart.
    pub fn read(settings: &StudySettings, by: &str, intake: &mut Intake) -> Result<Self> {
        settings.needs_traps()?;
        let (mut directory, reach_m) = (
            Directory::new(by, settings.towns.group.clone()),
            settings.grid.reach.tolerance_m(),
        );
        let (mut rows, mut crs) = TrapRows::read(&settings.traps, &mut directory, intake)?;
        let outlines = Features::of_towns(&settings.towns, &mut directory, &mut crs, intake)?;
        let mut tracts = Features::default();
        if let Some(tracts::Source {
            section,
            files,
            crs: stated,
            ..
        }) = settings.tracts.clone()
        {
            tracts = Features::read(
                &shapes::Source {
                    section,
                    files,
                    name: None,
                    crs: stated,
                },
                Kind::Polygons,
                &mut crs,
                intake,
            )?;
            // The tracts may be the towns themselves.
            tracts.assign(&mut directory, true, |all, table| {
                all.columns(table).or(all
                    .own_columns(table, None)
                    .filter(|&own| all.is_listed_in(table, own)))
            });
        }
        {
            let [in_outline, in_tract] = [&outlines, &tracts].map(|own| own.finder(reach_m));
            rows.complete(&settings.traps, |at| {
                in_tract(at).or_else(|| in_outline(at))
            });
        }
        rows.check(by, intake)?;
        if let Some(header) = settings
            .towns
            .group
            .as_ref()
            .filter(|_| directory.towns.iter().all(|own| own.group.is_none()))
        {
            return Err(Place::file(&settings.path)
                .error(
                    format!("no file that names the towns has a column \"{header}\""),
                    "Correct towns.group.",
                )
                .naming_key());
        }
        let (count, traps) = (directory.towns.len(), rows.places(directory.towns.len()));
        let middles = Vec::from_iter(traps.iter().map(|own| middle(own.iter().copied())));
        outlines.outline(&mut directory.towns);
        tracts.outline(&mut directory.towns);
        for (town, middle) in directory.towns.iter_mut().zip(&middles) {
            middle.iter().for_each(|&middle| town.place_near(middle));
        }

        // A layer without the column goes by place: to the town that it is in, and to each whose traps are near.
        let share_out = |key, features: &mut Features, reach_m: f64| {
            let mut near = vec![Default::default(); count];
            if !features.has_towns() {
                (near, features.towns) = (
                    features.near(&traps, reach_m),
                    outlines.holders(&features.shapes),
                );
            }
            near.iter_mut()
                .zip(by_town(&features.towns, count))
                .for_each(|(near, own)| near.extend(own));
            SplitFile::new(
                key,
                std::mem::take(&mut features.layers),
                near.into_iter().map(Vec::from_iter).collect(),
            )
        };
        let of_traps = ["traps.path", "traps.counts"]
            .into_iter()
            .zip(rows.layers)
            .zip(&rows.towns);
        let mut files = Vec::from_iter(
            of_traps
                .map(|((key, layers), towns)| SplitFile::new(key, layers, by_town(towns, count))),
        );
        files.push(share_out("tracts.path", &mut tracts, reach_m));
        let lines = settings
            .streets
            .as_ref()
            .map(|own| &own.layer)
            .filter(|own| !own.files.paths.iter().any(|path| streets::is_pbf(path)));
        for (key, source, kind, reach_m) in [
            (
                "areas.path",
                settings.areas.polygons.as_ref(),
                Kind::Polygons,
                reach_m,
            ),
            (
                "streets.path",
                lines,
                Kind::Lines,
                reach_m + STREET_MARGIN_M,
            ),
        ] {
            if let Some(source) = source {
                let mut features = Features::read(source, kind, &mut crs, intake)?;
                features.assign(&mut directory, false, Directory::columns);
                files.push(share_out(key, &mut features, reach_m));
            }
        }
        let to_degrees = crs
            .as_ref()
            .zip(Some(Crs::wgs84()?))
            .and_then(|(from, to)| Projection::new(from, &to));
        let degrees = Vec::from_iter(middles.iter().map(|&at| to_degrees.as_ref()?.apply(at?)));
        let layers = weather::layers(&settings.weather, intake)?;
        if let Some(rows) =
            super::weather::rows(&layers, &settings.weather, &mut directory, &degrees)
        {
            files.push(SplitFile {
                key: "weather.path",
                layers,
                rows,
            });
        }
        let cases = cases(
            settings,
            by,
            &directory,
            (&outlines, &mut tracts, &traps),
            crs.as_ref(),
            intake,
        )?;
        Ok(Self {
            towns: directory.towns,
            crs,
            cases,
            files,
        })
    }

    /// Frees the files' rows.
    pub fn into_overview(self) -> (Vec<Town>, Option<Crs>, Option<Cases>) {
        (self.towns, self.crs, self.cases.map(|own| own.whole))
    }

    pub fn has_counts(&self, town: usize) -> bool {
        let counts = self.files[..2].iter().rfind(|own| !own.layers.is_empty());
        counts.is_some_and(|own| !own.rows[town].is_empty())
    }

    /// The key of each path that differs from the state's, with the town's part of that file if it has any.
    pub fn extracts(&self, town: usize) -> Result<Vec<(&'static str, Option<Extract>)>> {
        let mut all = Vec::new();
        for SplitFile { key, layers, rows } in &self.files {
            let extract = || Extract::of(key.trim_end_matches(".path"), layers, &rows[town]);
            all.push((*key, (!rows[town].is_empty()).then(extract).transpose()?));
        }
        if let Some(cases) = &self.cases {
            all.push(("cases.path", cases.extract(town)?));
        }
        Ok(all)
    }
}

fn cases(
    settings: &StudySettings,
    by: &str,
    directory: &Directory,
    (outlines, features, traps): (&Features, &mut Features, &[Vec<Coord>]),
    crs: Option<&Crs>,
    intake: &mut Intake,
) -> Result<Option<StateCases>> {
    let Some(mut source) = settings.cases.clone() else {
        return Ok(None);
    };
    source.town = Some(by.to_owned());
    let mut read = |source: Option<&tracts::Source>,
                    people: Option<&str>|
     -> Result<(Vec<Tract>, Option<Vec<f64>>)> {
        let Some((source, crs)) = source.zip(crs) else {
            return Ok(Default::default());
        };
        let ((all, from), files) = (tracts::read(source, intake)?, source.files.place());
        let all = placing::project_tracts(
            &all,
            &Projection::between(&from, crs, files.clone())?,
            &files,
            intake,
        );
        let people = tracts::people(Some(source), people, &all, &settings.path, intake)?;
        Ok((all, people))
    };
    let summed = |towns: &[Option<usize>], people: Vec<f64>| {
        let of_town = |own: Vec<u32>| own.into_iter().map(|place| people[place as usize]).sum();
        Vec::from_iter(
            by_town(towns, directory.towns.len())
                .into_iter()
                .map(of_town),
        )
    };
    let (tracts, people) = read(settings.tracts.as_ref(), settings.population.as_deref())?;
    // Tracts that only go with the traps may hold a small part of a town's people.
    let are_whole = features.has_towns();
    if !are_whole {
        features.go_with_traps(traps, settings.grid.reach.tolerance_m());
    }
    let towns = features.holders(&tracts);
    let mut people = people.filter(|_| are_whole).map(|own| summed(&towns, own));
    if let Some((own, header)) = settings
        .towns
        .outlines
        .clone()
        .zip(settings.towns.population.as_deref())
    {
        let source = tracts::Source {
            section: own.section,
            needs_ids: false,
            needs_names: false,
            files: own.files,
            id: None,
            name: None,
            area: None,
            crs: own.crs,
        };
        let (shapes, own) = read(Some(&source), Some(header))?;
        people = own.map(|own| summed(&outlines.holders(&shapes), own));
    }
    let state = StateTracts {
        tracts: &tracts,
        towns: &towns,
        crs,
    };
    StateCases::read(&source, settings.period, directory, state, people, intake).map(Some)
}
