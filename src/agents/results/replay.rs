//! Frames of one replication, thinned so that the page stays small.

use geo::Simplify;
use serde_json::{Value, json};

use crate::agents::model::{Experiment, Explosion, LocalPoint, Simulation};

/// Coordinates are whole numbers, with this many to the stratum's longer side.
const UNITS: f32 = 1000.0;
const MOST_FRAMES: u16 = 125;
/// Of each kind in a frame.
const MOST_DOTS: usize = 1200;

fn stride(count: usize) -> usize {
    count.div_ceil(MOST_DOTS).max(1)
}

pub fn replay(experiment: &Experiment) -> Result<Value, Explosion> {
    let (world, days) = (&experiment.world, experiment.rules.days);
    let LocalPoint(width, height) = world.stratum.extent();
    let unit_m = width.max(height) / UNITS;
    let flat = |points: &mut dyn Iterator<Item = LocalPoint>| -> Vec<i32> {
        points
            .flat_map(|LocalPoint(x, y)| {
                [x, height - y].map(|metres| (metres / unit_m).round() as i32)
            })
            .collect()
    };
    let frame = |now: &Simulation| {
        let (day, adults, people) = (now.day, &now.mosquitoes.adults, &now.people.each);
        // The few infected are thinned apart from the many others.
        let those = |infected: bool, all: &mut dyn Iterator<Item = (LocalPoint, bool)>| {
            let points: Vec<LocalPoint> = all
                .filter(|&(_, is)| is == infected)
                .map(|(at, _)| at)
                .collect();
            flat(&mut points.iter().copied().step_by(stride(points.len())))
        };
        let mosquitoes = |infected| {
            those(
                infected,
                &mut adults
                    .iter()
                    .map(|adult| (adult.at, adult.infection.is_carried(day))),
            )
        };
        let residents = |infected| {
            those(
                infected,
                &mut people
                    .iter()
                    .map(|person| (person.at, person.infection.is_carried(day))),
            )
        };
        let states = now
            .breeding
            .sites
            .iter()
            .step_by(stride(world.sites.len()))
            .map(|site| match site {
                _ if !site.is_present => 'r',
                _ if site.is_treated(day) => 't',
                _ if site.is_positive() => 'p',
                _ => 'n',
            });
        let routes = now
            .health
            .routes
            .iter()
            .step_by(stride(now.health.routes.iter().map(Vec::len).sum()));
        json!({
            "day": day,
            "counts": [adults.len(), adults.iter().filter(|a| a.infection.is_carried(day)).count(), people.iter().filter(|p| p.infection.is_carried(day)).count()],
            "is_thinned": adults.len().max(people.len()).max(world.sites.len()) > MOST_DOTS,
            "adults": [mosquitoes(false), mosquitoes(true)],
            "people": [residents(false), residents(true)],
            "states": states.collect::<String>(),
            "routes": routes.map(|route| flat(&mut route.iter().copied())).collect::<Vec<_>>(),
        })
    };
    let mut frames = Vec::new();
    experiment.simulation(0).run(|now| {
        if (days - now.day).is_multiple_of(days.div_ceil(MOST_FRAMES)) {
            frames.push(frame(now));
        }
    })?;
    let outline = world.stratum.shape.simplify(unit_m.into());
    let rings = outline
        .iter()
        .flat_map(|part| part.interiors().iter().chain([part.exterior()]));
    Ok(json!({
        "size": ([width, height].map(|metres| (metres / unit_m).ceil())),
        "unit_m": unit_m,
        "rings": rings.map(|ring| flat(&mut ring.coords().map(|&corner| world.stratum.local(corner)))).collect::<Vec<_>>(),
        "containers": flat(&mut world.sites.iter().copied().step_by(stride(world.sites.len()))),
        "frames": frames,
    }))
}
