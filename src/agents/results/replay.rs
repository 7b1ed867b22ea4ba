//! Frames of one replication, thinned so that the page stays small.

use geo::Simplify;
use serde_json::{Value, json};

use crate::agents::model::{Experiment, Explosion, LocalPoint, Simulation};

/// Coordinates are whole numbers, with this many to the stratum's longer side.
const UNITS: f32 = 1000.0;
const MOST_FRAMES: u16 = 125;
/// The most dots of each kind in a frame.
const MOST_DOTS: usize = 1200;

/// A systematic sample of at most `MOST_DOTS`.
fn thinned<T>(all: &[T]) -> impl Iterator<Item = &T> {
    all.iter().step_by(stride(all.len()))
}

fn stride(count: usize) -> usize {
    count.div_ceil(MOST_DOTS).max(1)
}

pub fn replay(experiment: &Experiment) -> Result<Value, Explosion> {
    let (world, days) = (&experiment.world, experiment.rules.days);
    let LocalPoint(width, height) = world.stratum.extent();
    let unit_m = width.max(height) / UNITS;
    let xy = |&LocalPoint(x, y): &LocalPoint| [x, height - y].map(|m| (m / unit_m).round() as i32);
    let dots = |points: &[LocalPoint]| Vec::from_iter(thinned(points).flat_map(xy));
    let frame = |now: &Simulation| {
        let (day, routes) = (now.day, &now.health.routes);
        // The uninfected and the infected are thinned apart, or the few infected would vanish.
        let (mut adults, mut people) = ([vec![], vec![]], [vec![], vec![]]);
        for adult in &now.mosquitoes.adults {
            adults[usize::from(adult.infection.is_infected(day))].push(adult.at);
        }
        for person in &now.people.each {
            people[usize::from(person.infection.is_infected(day))].push(person.at);
        }
        let states = thinned(&now.breeding.sites).map(|site| match site {
            _ if !site.is_present => 'r',
            _ if site.is_treated(day) => 't',
            _ if site.is_positive() => 'p',
            _ => 'n',
        });
        let stops = routes.iter().map(Vec::len).sum();
        let routes = routes.iter().step_by(stride(stops));
        let females = now.mosquitoes.adults.len();
        json!({
            "day": day,
            "counts": [females, adults[1].len(), people[1].len()],
            "is_thinned": females.max(now.people.each.len()).max(world.sites.len()) > MOST_DOTS,
            "adults": [dots(&adults[0]), dots(&adults[1])],
            "people": [dots(&people[0]), dots(&people[1])],
            "states": states.collect::<String>(),
            "routes": Vec::from_iter(routes.map(|route| Vec::from_iter(route.iter().flat_map(xy)))),
        })
    };
    let mut frames = Vec::new();
    experiment.simulation(0).run(|now| {
        if (days - now.day).is_multiple_of(days.div_ceil(MOST_FRAMES)) {
            frames.push(frame(now));
        }
    })?;
    let mut rings = Vec::new();
    for part in world.stratum.shape.simplify(unit_m.into()) {
        for ring in part.interiors().iter().chain([part.exterior()]) {
            let corners = ring.coords().flat_map(|&at| xy(&world.stratum.local(at)));
            rings.push(Vec::from_iter(corners));
        }
    }
    Ok(json!({
        "size": ([width, height].map(|metres| (metres / unit_m).ceil())),
        "unit_m": unit_m,
        "rings": rings,
        "containers": dots(&world.sites),
        "frames": frames,
    }))
}
