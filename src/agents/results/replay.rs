//! Frames of one replication, thinned so that the page stays small.

use geo::MapCoords;
use geo_types::{Coord, Geometry, LineString, MultiLineString, MultiPoint};

use crate::agents::model::{Experiment, Explosion, LocalPoint, Simulation};
use crate::output::SurveyPart;
use crate::page::{Block, MapFigure, Slider, Step};

const MOST_FRAMES: u16 = 125;
/// The most dots of each kind in a frame.
const MOST_DOTS: usize = 1200;
/// With more containers, they and the people are drawn at half their size.
const MANY_CONTAINERS: usize = 400;
/// Each has its name, and its style, colour and width.
const LAYERS: [(&str, (&str, &str, f64)); 9] = [
    ("Container", ("squares", "#e2b93b", 14.0)),
    ("with larvae or pupae", ("squares", "#0b62a8", 14.0)),
    ("treated", ("squares", "#00805e", 14.0)),
    ("removed", ("squares", "#c9cdd4", 14.0)),
    ("Person", ("dots", "#8a919e", 8.0)),
    ("infected", ("dots", "#a3176b", 10.0)),
    ("Adult female", ("dots", "#1b1f27", 3.0)),
    ("infected", ("dots", "#d55e00", 5.0)),
    ("Health agent's round", ("line", "#00805e", 2.0)),
];

pub struct Frame {
    day: u16,
    text: String,
    /// One for each of the layers.
    shapes: Vec<Geometry>,
}

fn coord(&LocalPoint(x, y): &LocalPoint) -> Coord {
    (f64::from(x), f64::from(y)).into()
}

/// The step of a systematic sample of at most `MOST_DOTS`.
fn stride(count: usize) -> usize {
    count.div_ceil(MOST_DOTS).max(1)
}

fn frame(experiment: &Experiment, now: &Simulation) -> Frame {
    let (day, world, routes) = (now.day, &experiment.world, &now.health.routes);
    // Each kind is thinned apart, or the few infected would vanish.
    let mut kinds: [Vec<&LocalPoint>; 8] = Default::default();
    for (site, at) in now
        .breeding
        .sites
        .iter()
        .zip(&world.sites)
        .step_by(stride(world.sites.len()))
    {
        let state = match site {
            _ if !site.is_present => 3,
            _ if site.is_treated(day) => 2,
            _ => usize::from(site.is_positive()),
        };
        kinds[state].push(at);
    }
    for person in &now.people.each {
        kinds[4 + usize::from(person.infection.is_infected(day))].push(&person.at);
    }
    for adult in &now.mosquitoes.adults {
        kinds[6 + usize::from(adult.infection.is_infected(day))].push(&adult.at);
    }
    let dots = |points: &Vec<&LocalPoint>| {
        MultiPoint::from_iter(
            points
                .iter()
                .copied()
                .step_by(stride(points.len()))
                .map(coord),
        )
        .into()
    };
    let rounds = routes
        .iter()
        .step_by(stride(routes.iter().map(Vec::len).sum()));
    let rounds = MultiLineString::from_iter(
        rounds.map(|route| LineString::from_iter(route.iter().map(coord))),
    );
    let females = now.mosquitoes.adults.len();
    let mut text = format!(
        "Adult females: {females}, infected: {}. Infected people: {}.",
        kinds[7].len(),
        kinds[5].len()
    );
    if females.max(now.people.each.len()).max(world.sites.len()) > MOST_DOTS {
        text += " Where there are many, only a sample is drawn.";
    }
    Frame {
        day,
        text,
        shapes: kinds.iter().map(dots).chain([rounds.into()]).collect(),
    }
}

pub fn replay(experiment: &Experiment) -> Result<Vec<Frame>, Explosion> {
    let (days, mut frames) = (experiment.rules.days, Vec::new());
    experiment.simulation(0).run(|now| {
        if (days - now.day).is_multiple_of(days.div_ceil(MOST_FRAMES)) {
            frames.push(frame(experiment, now));
        }
    })?;
    Ok(frames)
}

pub fn figures(experiment: &Experiment, frames: &[Frame]) -> [Block<'static>; 2] {
    let (world, stratum) = (&experiment.world, &experiment.world.stratum);
    let ground = stratum.shape.map_coords(|at| coord(&stratum.local(at)));
    let part = SurveyPart::empty(geo_types::Rect::new(
        Coord::zero(),
        coord(&stratum.extent()),
    ));
    let mut map =
        MapFigure::of_parts("The stratum", vec![part], &[]).outlines("", "#8a919e", [&ground]);
    for (index, (name, (style, colour, width))) in LAYERS.into_iter().enumerate() {
        let is_crowded = index < 5 && world.sites.len() > MANY_CONTAINERS;
        let steps = frames
            .iter()
            .map(|frame| frame.shapes[index].clone())
            .collect();
        map = map.path(
            name,
            (style, colour, if is_crowded { width / 2.0 } else { width }),
            steps,
        );
    }
    let step = |frame: &Frame| Step {
        caption: format!("Day {}", frame.day),
        text: frame.text.clone(),
        week: 0,
    };
    let slider = Slider {
        steps: frames.iter().map(step).collect(),
        start: frames.len().saturating_sub(1),
        step_ms: 150,
    };
    [slider.into(), map.into()]
}
