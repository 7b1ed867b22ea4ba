//! A synthetic neighbourhood shaped like the study of Lana et al. (2011), made from one seed.

use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDate};
use geo::{Centroid, Intersects};
use geo_types::{Coord, Polygon};
use ndarray::Array2;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Exp1, Gamma, Poisson, StandardNormal};

use crate::domain::voronoi::nearer_part;
use crate::domain::{Calendar, Daily, DateSpan, Tract, Trap, Week, add_days};
use crate::population::WARM_UP_DAYS;
use crate::population::lana::Lana;
use crate::stats;

pub const SEED: u64 = 2011;
pub const EPSG: u32 = 31983;
/// In the north of Rio de Janeiro.
pub const CENTRE: Coord = Coord {
    x: 678_300.0,
    y: 7_469_500.0,
};
const WEEKS: i64 = 78;
/// Each tract's rough middle, in metres from the centre, and its traps.
const TRACTS: [((f64, f64), usize); 10] = [
    ((-400.0, 260.0), 5),
    ((-50.0, 340.0), 4),
    ((330.0, 280.0), 4),
    ((-480.0, -40.0), 4),
    ((-160.0, 30.0), 5),
    ((170.0, -10.0), 5),
    ((500.0, -20.0), 1),
    ((-320.0, -320.0), 4),
    ((20.0, -330.0), 4),
    ((350.0, -300.0), 4),
];
/// The made-up neighbourhood of each tract.
const AREAS: [&str; 10] = [
    "Alto do Mirante",
    "Alto do Mirante",
    "Jardim das Acácias",
    "Vila do Porto",
    "Praça Velha",
    "Jardim das Acácias",
    "Jardim das Acácias",
    "Vila do Porto",
    "São Bento",
    "São Bento",
];
/// Eggs per trap per week away from the hotspots.
pub const BACKGROUND: f64 = 22.0;
/// Each hotspot's offset from the centre, its added eggs at the peak and its width, in metres.
const HOTSPOTS: [((f64, f64), f64, f64); 3] = [
    ((-370.0, 230.0), 120.0, 120.0),
    ((210.0, 60.0), 85.0, 110.0),
    ((-40.0, -340.0), 70.0, 100.0),
];
/// The negative binomial's size: the variance of a count is mean + mean² / size.
pub const DISPERSION: f64 = 1.5;
pub const UNREAD_SHARE: f64 = 0.06;
/// Traps stay this far inside their tract, so that rounding to degrees cannot move them to another.
const EDGE_M: f64 = 9.0;
/// The least distance between two traps.
const APART_M: f64 = 70.0;

pub struct Hotspot {
    pub centre: Coord,
    pub peak: f64,
    pub sigma_m: f64,
}

pub struct Neighbourhood {
    pub tracts: Vec<Tract>,
    pub traps: Vec<Trap>,
    pub weeks: Vec<Week>,
    pub temperature: Daily,
    pub rain: Daily,
    /// Each week's multiple of a trap's level; their mean is 1.
    pub season: Vec<f64>,
    /// Traps by weeks; `None` when unread.
    pub counts: Array2<Option<usize>>,
}

impl Neighbourhood {
    pub fn generate() -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(SEED);
        let first = Calendar::Epi.week_of(NaiveDate::from_ymd_opt(2023, 9, 17).unwrap_or_default());
        let weeks = first.through(first.after(WEEKS - 1));
        let tracts = tracts(random);
        let traps = traps(&tracts, random);
        let days = DateSpan {
            first: add_days(first.span().first, -WARM_UP_DAYS),
            last: first.after(WEEKS - 1).span().last,
        };
        let (temperature, rain) = weather(days, random);
        let season = season(&weeks, &temperature, &rain);
        let mut counts = Array2::default((traps.len(), weeks.len()));
        for (trap, row) in traps.iter().zip(counts.rows_mut()) {
            let level = level_at(trap.position);
            for (eggs, season) in row.into_iter().zip(&season) {
                *eggs = count(level * season, random);
            }
        }
        Self {
            tracts,
            traps,
            weeks,
            temperature,
            rain,
            season,
            counts,
        }
    }
}

/// What a programme would add a week later.
pub struct NextWeek {
    pub week: Week,
    pub counts: Vec<Option<usize>>,
    pub temperature: Daily,
    pub rain: Daily,
}

impl NextWeek {
    /// Its season is that of the week before.
    pub fn of(town: &Neighbourhood) -> Self {
        let random = &mut stats::random(SEED, "next week");
        let last = town.weeks.len() - 1;
        let (week, season) = (town.weeks[last].after(1), town.season[last]);
        let (temperature, rain) = weather(week.span(), random);
        let count = |trap: &Trap| count(level_at(trap.position) * season, random);
        Self {
            week,
            counts: town.traps.iter().map(count).collect(),
            temperature,
            rain,
        }
    }
}

pub fn hotspots() -> [Hotspot; 3] {
    HOTSPOTS.map(|(offset, peak, sigma_m)| Hotspot {
        centre: CENTRE + offset.into(),
        peak,
        sigma_m,
    })
}

/// The eggs per week that a trap at `point` collects on average over the period.
pub fn level_at(point: Coord) -> f64 {
    let bump = |spot: Hotspot| {
        spot.peak * (-0.5 * (distance(point, spot.centre) / spot.sigma_m).powi(2)).exp()
    };
    BACKGROUND + hotspots().map(bump).iter().sum::<f64>()
}

fn distance(a: Coord, b: Coord) -> f64 {
    (a.x - b.x).hypot(a.y - b.y)
}

fn to_tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

fn to_decimetre(point: Coord) -> Coord {
    (to_tenths(point.x), to_tenths(point.y)).into()
}

/// The Voronoi cells of the jittered middles, inside an uneven outline.
fn tracts(random: &mut ChaCha8Rng) -> Vec<Tract> {
    let corner = |index: u32| {
        let angle = TAU * (f64::from(index) + random.random_range(-0.3..0.3)) / 9.0;
        CENTRE + Coord::from((670.0 * angle.cos(), 530.0 * angle.sin()))
    };
    let outline: Vec<Coord> = (0..9).map(corner).collect();
    let mut jitter = || random.random_range(-60.0..60.0);
    let middles = TRACTS.map(|((x, y), _)| CENTRE + (x + jitter(), y + jitter()).into());
    let cell = |(index, &middle): (usize, &Coord)| {
        let others = middles.iter().filter(|&&other| other != middle);
        let ring = others.fold(outline.clone(), |ring, &other| {
            nearer_part(&ring, middle, other)
        });
        Tract {
            id: format!("S{:02}", index + 1),
            name: None,
            area: Some(AREAS[index].into()),
            shape: Polygon::new(ring.into_iter().map(to_decimetre).collect(), Vec::new()).into(),
        }
    };
    middles.iter().enumerate().map(cell).collect()
}

fn traps(tracts: &[Tract], random: &mut ChaCha8Rng) -> Vec<Trap> {
    let mut traps: Vec<Trap> = Vec::new();
    for (index, (tract, (_, count))) in tracts.iter().zip(TRACTS).enumerate() {
        let middle = tract.shape.centroid().map_or(CENTRE, |point| point.0);
        let wanted = traps.len() + count;
        while traps.len() < wanted {
            let mut offset = || random.random_range(-200.0..200.0);
            let position = to_decimetre(middle + (offset(), offset()).into());
            let around = [(EDGE_M, 0.0), (-EDGE_M, 0.0), (0.0, EDGE_M), (0.0, -EDGE_M)];
            let is_inside = |&step: &(f64, f64)| tract.shape.intersects(&(position + step.into()));
            let is_apart = |trap: &Trap| distance(trap.position, position) > APART_M;
            if around.iter().all(is_inside) && traps.iter().all(is_apart) {
                traps.push(Trap {
                    id: format!("T{:02}", traps.len() + 1),
                    position,
                    tract: Some(index),
                    area: None,
                });
            }
        }
    }
    traps
}

/// A warm, wet southern summer, with AR(1) spells of warmer and cooler days.
fn weather(days: DateSpan, random: &mut ChaCha8Rng) -> (Daily, Daily) {
    let mut spell = 0.0;
    let day = |date: NaiveDate| {
        let summer = (TAU * (f64::from(date.ordinal()) - 30.0) / 365.25).cos();
        spell = 0.75 * spell + 1.1 * random.sample::<f64, _>(StandardNormal);
        let wet = random.random::<f64>() < 0.3 + 0.12 * summer;
        let rain = f64::from(wet) * (10.0 + 4.0 * summer) * random.sample::<f64, _>(Exp1);
        (to_tenths(24.0 + 3.2 * summer + spell), to_tenths(rain))
    };
    let (temperature, rain) = days.days().map(day).unzip();
    let daily = |values| Daily {
        first: days.first,
        values,
    };
    (daily(temperature), daily(rain))
}

/// The paper's model, raised after rain, so that temperature alone does not explain the counts.
fn season(weeks: &[Week], temperature: &Daily, rain: &Daily) -> Vec<f64> {
    let laid = Lana::PRINTED.laid(temperature);
    let of_week = |week: &Week| {
        let before = DateSpan {
            first: week.after(-3).first_day(),
            last: week.after(-1).span().last,
        };
        let wetness = rain.mean(before) / (rain.mean(before) + 4.0);
        laid.mean(week.span()) * (0.5 + wetness)
    };
    let season: Vec<f64> = weeks.iter().map(of_week).collect();
    let mean = season.iter().sum::<f64>() / season.len() as f64;
    season.iter().map(|value| value / mean).collect()
}

/// A negative binomial count, drawn as a gamma–Poisson mixture; `None` for an unread trap.
fn count(mean: f64, random: &mut ChaCha8Rng) -> Option<usize> {
    if random.random::<f64>() < UNREAD_SHARE {
        return None;
    }
    let rate = random.sample(Gamma::new(DISPERSION, mean / DISPERSION).ok()?);
    Some(Poisson::new(rate).map_or(0.0, |eggs| eggs.sample(random)) as usize)
}
