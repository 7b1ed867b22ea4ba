//! The space-time model on the grid: maps of the level and of its doubt, and each tract's mean level.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use geo_types::Coord;
use ndarray::Array2;
use rayon::prelude::*;

use super::cell_level::CellLevel;
use super::elementary::exp_f32;
use super::kriging_variance::MOST_POINTS;
use super::model::{self, SpaceTimeModel, When};
use super::pycnophylactic::Pycnophylactic;
use super::scales::TRACT;
use super::spline::{self, Node, Spline};
use super::{rasterise, tract_sums};
use crate::domain::{CacheKey, Grid, Surface, Survey, Tile, Trap};
use crate::simd::{LANES, Lanes, Vectors, vectorised};
use crate::stats::LogNormal;

/// The variance changes slowly, so it is computed at nodes this far apart, or two cells if that is more.
const VARIANCE_SPACING_M: f64 = 100.0;
/// A lognormal's mean rests on its far tail, so beyond this, mere doubt would make unvisited places look hot.
const GREATEST_HALF_VARIANCE: f32 = 0.5;

/// All levels are of places, without any one house, and are multiples of the average trap's eggs.
pub struct Pattern {
    pub model: SpaceTimeModel,
    traps: Vec<Trap>,
    tracts: usize,
    /// Of the tracts' own levels.
    interpolation: Pycnophylactic,
    /// Its heights, which a tract's mean and the week's map both need. Each lane is one of the `times`.
    heights: Vec<OnceLock<Vectors>>,
    /// Every week, and then the lasting level.
    times: Vec<When>,
    spacing_m: f64,
    nodes: Vec<Node>,
    /// At those nodes: of the lasting log level, and then of each week's from the last one read.
    variances: Array2<f32>,
    /// At the traps.
    half_variances: Vec<f64>,
}

pub struct TractLevels {
    pub lasting: LogNormal,
    pub weeks: Vec<LogNormal>,
    /// Over the next weeks together.
    pub next: LogNormal,
}

/// A level, as a sum of splines for its logarithm and a factor.
struct LevelMap<'a> {
    splines: Vec<Spline<'a>>,
    factor: f64,
}

impl Pattern {
    pub fn new(model: SpaceTimeModel, survey: &Survey, grid: &Grid, tracts: usize) -> Self {
        let spacing_m = VARIANCE_SPACING_M.max(2.0 * grid.window.cell_m);
        let corners = lattice_corners(grid, &survey.traps, spacing_m);
        let nodes = spline::nodes_from(corners.keys().copied());
        let weeks = model.last_read_week()..model.weeks();
        let at_node = |&(row, column): &Node| {
            let tract = corners.get(&(row - 1, column - 1)).copied().flatten();
            let near = model.variance.around(
                &[Coord::from((column as f64, row as f64)) * spacing_m],
                tract,
                &[],
            );
            let all = std::iter::once(near.lasting).chain(near.in_weeks(weeks.clone()));
            all.map(|variance| variance as f32)
        };
        let variances = nodes.par_iter().flat_map_iter(at_node).collect();
        let times = Vec::from_iter((0..model.weeks()).map(When::Week).chain([When::Lasting]));
        let mut pattern = Self {
            half_variances: Vec::new(),
            variances: Array2::from_shape_vec((nodes.len(), 1 + weeks.len()), variances)
                .unwrap_or_default(),
            interpolation: Pycnophylactic::new(grid, tracts),
            heights: vec![OnceLock::new(); times.len().div_ceil(LANES)],
            times,
            traps: survey.traps.clone(),
            tracts,
            model,
            spacing_m,
            nodes,
        };
        let half_variance = pattern.half_variance();
        pattern.half_variances = survey
            .traps
            .iter()
            .map(|trap| half_variance.at(trap.position))
            .collect();
        pattern
    }

    /// What the maps of those `times` would show at `points`, on average.
    pub fn at(&self, times: impl Iterator<Item = When>, points: &[Coord]) -> Vec<f64> {
        let maps = Vec::from_iter(times.map(|when| self.level(when)));
        let at =
            |&point: &Coord| maps.iter().map(|map| map.at(point)).sum::<f64>() / maps.len() as f64;
        points.iter().map(at).collect()
    }

    /// The expected eggs in each cell, when the average trap has `eggs`.
    pub fn eggs(&self, when: When, eggs: f64) -> Surface<'_> {
        let mut map = self.level(when);
        map.factor *= eggs;
        Surface {
            cache_key: cache_key(&map.splines).with(&[map.factor]),
            fill: Box::new(move |tile, _, cells| {
                let factor = map.factor as f32;
                rasterise::fill(
                    &map.splines,
                    tile,
                    cells,
                    #[inline(always)]
                    |log| factor * exp_f32(log),
                );
            }),
        }
    }

    /// The low (0) or the high (1) `end` of the 90% interval of each cell's eggs, given the `average` trap's.
    pub fn interval_end(&self, when: When, average: LogNormal, end: usize) -> Surface<'_> {
        let (map, key) = (self.level(when), end as f64);
        self.summary(
            map,
            when,
            average,
            key,
            #[inline(always)]
            move |level| {
                let [low, high] = level.interval();
                if end == 0 { low } else { high }
            },
        )
    }

    /// The probability that each cell's eggs are above `threshold`, given the `average` trap's.
    pub fn probability_above(&self, when: When, average: LogNormal, threshold: f64) -> Surface<'_> {
        let map = self.level(when);
        let log_threshold = (threshold / (map.factor * average.mean)).ln() as f32;
        self.summary(
            map,
            when,
            average,
            threshold,
            #[inline(always)]
            move |level| level.probability_above(log_threshold),
        )
    }

    /// `key` is what else the `summary` depends on. A week before the last one read is given that
    /// one's variance.
    fn summary<'a>(
        &'a self,
        map: LevelMap<'a>,
        when: When,
        average: LogNormal,
        key: f64,
        summary: impl Fn(CellLevel) -> f32 + Sync + 'a,
    ) -> Surface<'a> {
        let (factor, variance) = (map.factor * average.mean, [self.variance(when, 1.0)]);
        let cache_key = cache_key(&map.splines)
            .with(&variance[0].coefficients)
            .with(&[factor, average.log_variance, key]);
        let fill = move |tile: &Tile, _, cells: &mut [f32]| {
            let mut variances = vec![0.0; cells.len()];
            rasterise::fill(&variance, tile, &mut variances, |sum| sum);
            rasterise::fill(&map.splines, tile, cells, |sum| sum);
            let (factor, of_average) = (factor as f32, average.log_variance as f32);
            vectorised(
                #[inline(always)]
                || {
                    for (cell, variance) in cells.iter_mut().zip(&variances) {
                        *cell = summary(CellLevel {
                            factor,
                            log: *cell,
                            log_variance: variance + of_average,
                        });
                    }
                },
            );
        };
        Surface {
            cache_key,
            fill: Box::new(fill),
        }
    }

    fn variance(&self, when: When, factor: f64) -> Spline<'_> {
        let column = match when {
            When::Lasting => 0,
            When::Week(week) => 1 + week.saturating_sub(self.model.last_read_week()),
        };
        Spline {
            spacing_m: self.spacing_m,
            nodes: &self.nodes,
            coefficients: self
                .variances
                .column(column)
                .iter()
                .map(|&variance| factor as f32 * variance)
                .collect(),
        }
    }

    /// Half the variance turns a median into a mean. The lasting level's serves for every week, since the
    /// rest is nearly the same all over the map.
    fn half_variance(&self) -> Spline<'_> {
        let mut half = self.variance(When::Lasting, 0.5 * self.model.slope);
        half.coefficients
            .iter_mut()
            .for_each(|half| *half = half.min(GREATEST_HALF_VARIANCE));
        half
    }

    /// Scaled so that it averages 1 over the traps.
    fn level(&self, when: When) -> LevelMap<'_> {
        let mut splines = vec![self.half_variance()];
        let mut at_traps = self.half_variances.clone();
        for (basis, spline) in self.model.fields(when) {
            at_traps
                .iter_mut()
                .zip(basis.at_points(&spline.coefficients))
                .for_each(|(sum, part)| *sum += part);
            splines.push(spline);
        }
        let of_tracts = self.of_tracts(when);
        for (trap, sum) in self.traps.iter().zip(&mut at_traps) {
            *sum += trap.tract.map_or(0.0, |tract| of_tracts[tract]);
        }
        splines.push(self.interpolation.spline(&self.heights(when)));
        let average = model::average(
            at_traps.iter().map(|log| log.exp()),
            &self.model.trap_weights,
        );
        LevelMap {
            splines,
            factor: 1.0 / average,
        }
    }

    /// Each tract's own part of the log level.
    fn of_tracts(&self, when: When) -> Vec<f64> {
        let mut sums = vec![0.0; self.tracts];
        for (trap, own) in self.traps.iter().zip(self.model.contributions(TRACT, when)) {
            trap.tract.into_iter().for_each(|tract| sums[tract] += own);
        }
        sums
    }

    fn heights(&self, when: When) -> Vec<f32> {
        let time = match when {
            When::Week(week) => week,
            When::Lasting => self.model.weeks(),
        };
        let together = self.heights[time / LANES].get_or_init(|| {
            let mut targets = vec![Lanes::default(); self.tracts];
            let times = self.times[time - time % LANES..].iter().take(LANES);
            for (lane, &when) in times.enumerate() {
                for (targets, own) in targets.iter_mut().zip(self.of_tracts(when)) {
                    targets[lane] = own as f32;
                }
            }
            self.interpolation.heights(&targets)
        });
        together.iter().map(|own| own[time % LANES]).collect()
    }

    /// The means over each tract's cells; `None` for a tract with neither mapped cells nor traps.
    pub fn tract_levels(&self, survey: &Survey, grid: &Grid) -> Vec<Option<TractLevels>> {
        let tracts = self.tracts;
        let (cells, members) = (grid.cells_per_tract(tracts), survey.traps_by_tract(tracts));
        let places = |traps: &Vec<usize>| {
            Vec::from_iter(traps.iter().map(|&trap| self.traps[trap].position))
        };
        let traps: Vec<_> = members.iter().map(places).collect();
        let means_in = |times: &[When]| -> Vec<Vec<f64>> {
            let maps = Vec::from_iter(times.iter().map(|&when| self.level(when)));
            let splines = Vec::from_iter(maps.iter().map(|map| &map.splines[..]));
            let mut sums = vec![[0.0; LANES]; tracts];
            for tile in &grid.tiles {
                tract_sums::add_tile(&splines, tile, &mut sums);
            }
            // A tract too small to hold a cell's centre is known by its traps' places.
            let mean = |lane: usize, tract: usize| match cells[tract] {
                0 => {
                    traps[tract]
                        .iter()
                        .map(|&trap| maps[lane].at(trap))
                        .sum::<f64>()
                        / traps[tract].len() as f64
                }
                cells => maps[lane].factor * sums[tract][lane] / cells as f64,
            };
            let means = |lane| (0..tracts).map(|tract| mean(lane, tract)).collect();
            (0..maps.len()).map(means).collect()
        };
        let weeks = 0..self.model.weeks();
        let together = self.times.par_chunks(LANES).with_max_len(1);
        let by_time: Vec<_> = together.flat_map_iter(means_in).collect();
        let (by_week, lasting) = (&by_time[weeks.clone()], &by_time[weeks.end]);

        let samples = sample_cells(grid, &cells);
        let levels = |tract: usize| {
            let points = [&samples[tract], &traps[tract]]
                .into_iter()
                .find(|points| !points.is_empty())?;
            let near = self
                .model
                .variance
                .around(points, Some(tract), &members[tract]);
            let of_week = |(means, log_variance): (&Vec<f64>, f64)| LogNormal {
                mean: means[tract],
                log_variance,
            };
            let variances = near.in_weeks(weeks.clone());
            let weeks: Vec<_> = by_week.iter().zip(variances).map(of_week).collect();
            Some(TractLevels {
                lasting: LogNormal {
                    mean: lasting[tract],
                    log_variance: near.lasting,
                },
                next: self.model.over_next_weeks(|week| weeks[week]),
                weeks,
            })
        };
        (0..tracts).into_par_iter().map(levels).collect()
    }
}

impl LevelMap<'_> {
    fn at(&self, point: Coord) -> f64 {
        self.factor
            * self
                .splines
                .iter()
                .map(|spline| spline.at(point))
                .sum::<f64>()
                .exp()
    }
}

fn cache_key(splines: &[Spline]) -> CacheKey {
    splines.iter().fold(CacheKey::default(), |key, spline| {
        // Their low bits tell nodes apart well enough, and are quicker to hash.
        let nodes: Vec<_> = spline
            .nodes
            .iter()
            .map(|&(row, column)| [row as u16, column as u16])
            .collect();
        key.with(&[spline.spacing_m])
            .with(&nodes)
            .with(&spline.coefficients)
    })
}

/// The first node of the spline at each mapped cell and trap, with the tract of one of those.
fn lattice_corners(grid: &Grid, traps: &[Trap], spacing_m: f64) -> BTreeMap<Node, Option<usize>> {
    let first = |coordinate: f64| spline::weights(coordinate, spacing_m).0;
    let of_trap = |trap: &Trap| ((first(trap.position.y), first(trap.position.x)), trap.tract);
    let mut corners: BTreeMap<_, _> = traps.iter().map(of_trap).collect();
    for Tile { window, runs, .. } in &grid.tiles {
        for run in runs {
            let [west, east] = [run.columns.start, run.columns.end - 1]
                .map(|column| first(window.centre_x(column)));
            corners.extend(
                (west..=east)
                    .map(|column| ((first(window.centre_y(run.row)), column), Some(run.tract))),
            );
        }
    }
    corners
}

/// For each tract, the centres of some of its `cells`, spread through them all.
fn sample_cells(grid: &Grid, cells: &[usize]) -> Vec<Vec<Coord>> {
    // An even stride could keep to one column of a rectangle. The golden ratio's multiples do not.
    const GOLDEN: f64 = 0.618_033_988_75;
    let (mut samples, mut seen) = (vec![Vec::new(); cells.len()], vec![0; cells.len()]);
    for Tile { window, runs, .. } in &grid.tiles {
        for run in runs {
            let (sample, seen, all): (&mut Vec<Coord>, _, _) = (
                &mut samples[run.tract],
                &mut seen[run.tract],
                cells[run.tract],
            );
            let count = all.min(MOST_POINTS);
            *seen += run.columns.len();
            while sample.len() < count && (2 * sample.len() + 1) * all <= 2 * count * *seen {
                let along = (sample.len() as f64 * GOLDEN).fract() * run.columns.len() as f64;
                sample.push(
                    (
                        window.centre_x(run.columns.start + along as usize),
                        window.centre_y(run.row),
                    )
                        .into(),
                );
            }
        }
    }
    samples
}
