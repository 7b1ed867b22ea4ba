//! The sample's made-up streets: a slightly turned grid.

use geo_types::{Coord, LineString};

use super::neighbourhood::CENTRE;

const SPACING_M: f64 = 140.0;
const TURN_RADIANS: f64 = 0.2;
const TREES: [&str; 9] = [
    "dos Ipês",
    "das Palmeiras",
    "dos Cedros",
    "das Mangueiras",
    "dos Cajueiros",
    "das Figueiras",
    "dos Coqueiros",
    "das Aroeiras",
    "dos Jambos",
];
const BIRDS: [&str; 11] = [
    "do Sabiá",
    "da Garça",
    "do Tucano",
    "da Arara",
    "do Canário",
    "da Gaivota",
    "do Beija-flor",
    "da Andorinha",
    "do Pardal",
    "da Coruja",
    "do Gavião",
];

/// Each with its name.
pub fn all() -> Vec<(String, LineString)> {
    let (sin, cos) = TURN_RADIANS.sin_cos();
    let (east, north) = (Coord::from((cos, sin)), Coord::from((-sin, cos)));
    let parallel =
        |kind: &'static str, names: &'static [&str], along: Coord, across: Coord, half_m: f64| {
            names.iter().enumerate().map(move |(index, name)| {
                let middle =
                    CENTRE + across * (index as f64 - (names.len() / 2) as f64) * SPACING_M;
                let ends = [-half_m, half_m].map(|metres| middle + along * metres);
                (
                    format!("{kind} {name}"),
                    ends.map(|at| (at.x.round(), at.y.round())).to_vec().into(),
                )
            })
        };
    parallel("Rua", &TREES, east, north, 720.0)
        .chain(parallel("Travessa", &BIRDS, north, east, 580.0))
        .collect()
}
