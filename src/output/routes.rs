//! Routes as GPX and KML, which the map programs of phones open.

use serde::Serialize;
use serde_json::json;

use super::Templates;
use crate::error::Result;
use crate::words::Words;

#[derive(Serialize)]
pub struct Route {
    pub name: String,
    /// `#rrggbb`.
    pub colour: &'static str,
    pub waypoints: Vec<Waypoint>,
}

#[derive(Serialize)]
pub struct Waypoint {
    pub name: String,
    pub description: String,
    pub longitude: f64,
    pub latitude: f64,
}

pub fn gpx(title: &str, routes: &[Route], words: &Words) -> Result<String> {
    render(include_str!("routes.gpx"), title, routes, words)
}

pub fn kml(title: &str, routes: &[Route], words: &Words) -> Result<String> {
    render(include_str!("routes.kml"), title, routes, words)
}

fn render(source: &'static str, title: &str, routes: &[Route], words: &Words) -> Result<String> {
    let context = json!({"title": title, "routes": routes});
    Templates::new(&[("routes", source)], words)?.render("routes", context)
}
