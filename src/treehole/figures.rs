//! Pages, and the tables and plots of parameters, after figures 4, 6 and 8 of the paper.

use super::factorial::{Design, Factor};
use super::profile::ParameterEstimate;
use crate::domain::Daily;
use crate::output::sheet::{Cell, Table};
use crate::page::Colour::{Blue, Grey, Ink, Sky};
use crate::page::{Audience, Axis, Block, Chart, Mark, Page, Section};
use crate::population::treehole::{Hole, HoleShape, MM3_PER_ML, Species};

/// Larval mortality is plotted from this many larvae in a full hole upward, where it changes most.
const FEWEST_LARVAE: f64 = 20.0;

pub fn page(title: String, rain: &Daily, sections: Vec<Section<'static>>) -> Page<'static> {
    let days = rain.span();
    Page {
        audience: Audience::Researchers,
        title,
        about: format!(
            "The rain-driven model of Schaeffer, Mondet and Touzeau (2008), from {days}."
        ),
        sections,
        ..Page::default()
    }
}

/// How the rates depend on the water, beside those of the species that a fit `started` from.
pub fn responses(species: &Species, started: Option<&Species>) -> Section<'static> {
    let mut charts = Vec::new();
    let mut plot = |heading, (to, title): (f64, &str), rate: &dyn Fn(&Species, f64) -> f64| {
        // The points are closer together near zero, where the curves turn.
        let xs = (0..=100).map(|step| to * (f64::from(step) / 100.0).powi(2));
        let curve = |species| xs.clone().map(move |x| [x, rate(species, x)]);
        let start = started.map(|start| Mark::new("line", Grey, "Start", curve(start)).dashed());
        let name = if start.is_some() { "Fitted" } else { "" };
        let own = Mark::new("line", Blue, name, curve(species));
        let axis = Axis::Numbers {
            from: 0.0,
            to,
            title: title.into(),
        };
        charts.push(Chart::new(heading, &axis, start.into_iter().chain([own])));
    };
    let (hole, full_ml) = (species.hole, species.hole.capacity_mm3() / MM3_PER_ML);
    if hole.shape == HoleShape::Cone {
        let radius = (hole.radius_mm, "Radius of the water's surface, mm");
        plot("Share of the rain trapped", radius, &|species, mm| {
            Hole::trapped((mm / hole.radius_mm).powi(2), species.infiltration)
        });
    }
    let water = (full_ml, "Water, ml");
    plot("Share of eggs maturing each day", water, &|species, ml| {
        species.maturing((ml / full_ml).min(1.0))
    });
    plot("Share of eggs hatching each day", water, &|species, ml| {
        species.hatching(ml / full_ml)
    });
    let water = (full_ml / FEWEST_LARVAE, "Water for each larva, ml");
    plot("Share of larvae dying each day", water, &|species, ml| {
        species.larval_death(MM3_PER_ML * ml)
    });
    Section::new("responses", "How the rates follow the water").with(Block::in_pairs(charts))
}

pub fn estimates(estimates: &[ParameterEstimate]) -> Table {
    let row = |one: &ParameterEstimate| {
        let mut cells = vec![Cell::text(one.name)];
        cells.extend([one.start, Some(one.value), one.low, one.high].map(Cell::Real));
        cells.push(Cell::text(one.is_identifiable));
        cells
    };
    Table {
        headers: vec!["parameter", "start", "value", "low", "high", "pinned"],
        rows: estimates.iter().map(row).collect(),
    }
}

/// The factors of each design, from the greatest total-effect index down.
pub fn indices(designs: &[Design]) -> Table {
    let total = |factor: &Factor| factor.total_effect.unwrap_or(0.0);
    let mut rows = Vec::new();
    for design in designs {
        let mut factors: Vec<&Factor> = design.factors.iter().collect();
        factors.sort_by(|a, b| total(b).total_cmp(&total(a)));
        for factor in factors {
            let names =
                [design.group, factor.parameter.name, factor.parameter.symbol].map(Cell::text);
            let values = [factor.reference, factor.levels[0], factor.levels[1]].map(Cell::real);
            let indices = [factor.total_effect, factor.main_effect].map(Cell::Real);
            rows.push([&names[..], &values, &indices].concat());
        }
    }
    let names = ["group", "parameter", "symbol"];
    let numbers = ["reference", "low", "high", "index", "main_effect"];
    let headers = [&names[..], &numbers].concat();
    Table { headers, rows }
}

pub fn runs(design: &Design) -> Table {
    let row = |(run, &distance): (usize, &f64)| {
        let factors = design.factors.iter().enumerate();
        let levels = factors.map(|(bit, factor)| factor.levels[run >> bit & 1]);
        levels.chain([distance]).map(Cell::real).collect()
    };
    let names = design.factors.iter().map(|factor| factor.parameter.name);
    Table {
        headers: names.chain(["distance"]).collect(),
        rows: design.distances.iter().enumerate().map(row).collect(),
    }
}

pub fn index_chart(design: &Design) -> Chart {
    let factors = || design.factors.iter();
    let total = factors().map(|factor| factor.total_effect.unwrap_or(f64::NAN));
    let main = factors().map(|factor| factor.main_effect.unwrap_or(f64::NAN));
    let marks = [
        Mark::series("bars", Sky, "Index", total),
        Mark::series("dots", Ink, "Main effect", main),
    ];
    let symbols = factors().map(|factor| factor.parameter.symbol.to_owned());
    let title = format!("The {} parameters", design.group);
    Chart::new(title, &Axis::Names(symbols.collect()), marks)
}
