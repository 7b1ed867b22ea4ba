//! The agent model's GeoPackage and its map of adults, each with its style for QGIS.

use std::f64::consts::TAU;

use geo_types::{Coord, Geometry, Point, Polygon};
use serde_json::json;

use super::AgentResults;
use super::tables::MeanTable;
use crate::agents::model::Premises;
use crate::config::{Language, Storage};
use crate::domain::{Neighbours, Surface};
use crate::error::Result;
use crate::output::sheet::Cell;
use crate::output::vector::{self, Layer};
use crate::output::{Caption, ColourScale, GeoTiffEncoder, Palette, Templates, Words, qgis};
use crate::stats;
use crate::store::Bundle;

const UNIT: &str = "adult females per cell";
const CIRCLE_SIDES: u32 = 48;
const MOST_CIRCLES: usize = 20;

fn circle(centre: Coord, radius: f64) -> Geometry {
    let corner = |step: u32| {
        let (sine, cosine) = (TAU * f64::from(step) / f64::from(CIRCLE_SIDES)).sin_cos();
        centre + (radius * cosine, radius * sine).into()
    };
    Polygon::new((0..CIRCLE_SIDES).map(corner).collect(), Vec::new()).into()
}

impl AgentResults<'_> {
    pub(super) fn write_layers(
        &self,
        bundle: &Bundle,
        name: &'static str,
        table: MeanTable,
    ) -> Result<()> {
        let (world, words) = (&self.experiment.world, Words::new(Language::English)?);
        let share = |container: usize| self.containers[container][1].mean;
        let scale = ColourScale::of(
            (0..world.containers.len()).filter_map(share),
            Palette::Capacity,
        );
        let positions: Vec<Coord> = world
            .containers
            .iter()
            .map(|container| container.position)
            .collect();
        let neighbours = Neighbours::new(&positions);
        let spacing_m = stats::median(
            positions
                .iter()
                .filter_map(|&at| Some(neighbours.nearest(at, 5).last()?.1)),
        )
        .unwrap_or(0.0)
        .max(20.0);
        // The first class above which there are few enough containers for their circles to be told apart.
        let at = |rank: usize| {
            self.ranked
                .get(rank)
                .and_then(|&index| share(index))
                .map(|share| scale.class_of(share))
        };
        let few_from = at(MOST_CIRCLES)
            .map_or(0, |class| class + 1)
            .min(at(0).unwrap_or(0));
        let templates = Templates::new(
            &[qgis::SYMBOLS, ("layers", include_str!("layers.xml"))],
            &words,
        )?;
        let style = |layer: &'static str| {
            Ok((layer, templates.render("layers", json!({"layer": layer, "classes": scale.classes(&words), "spacing_m": spacing_m, "few_from": few_from}))?))
        };
        let styles: Vec<_> = ["containers", "flight_areas", "premises", "stratum"]
            .into_iter()
            .map(style)
            .collect::<Result<_>>()?;

        // The most productive come last, and so are drawn on top.
        let order = || self.ranked.iter().copied().rev();
        let range_m = self.experiment.rules.mosquitoes.range_m.into();
        let area = |index: usize| {
            (
                circle(positions[index], range_m),
                vec![
                    Cell::text(&world.containers[index].id),
                    Cell::Real(share(index)),
                ],
            )
        };
        let home = |premises: &Premises| {
            (
                Point(premises.position).into(),
                vec![Cell::text(&premises.id), Cell::count(premises.residents)],
            )
        };
        let (crs, headers) = (self.crs, table.names());
        let layers = [
            Layer {
                name: "containers",
                crs,
                headers: &headers,
                features: order()
                    .map(|index| (Point(positions[index]).into(), table.rows[index].clone()))
                    .collect(),
            },
            Layer {
                name: "flight_areas",
                crs,
                headers: &["container", "pupae_share"],
                features: order().map(area).collect(),
            },
            Layer {
                name: "premises",
                crs,
                headers: &["premises", "residents"],
                features: world.premises.iter().map(home).collect(),
            },
            Layer {
                name: "stratum",
                crs,
                headers: &["name"],
                features: vec![(
                    world.stratum.shape.clone().into(),
                    vec![Cell::text(self.name)],
                )],
            },
        ];
        bundle.file(name, |path| vector::write_styled(path, &layers, &styles))
    }

    pub(super) fn write_map(&self, bundle: &Bundle, [map, style]: [&'static str; 2]) -> Result<()> {
        let adults = self.summary.adults();
        let encoder = GeoTiffEncoder {
            grid: &self.experiment.world.stratum.grid,
            crs_wkt: self.crs.wkt()?,
            storage: Storage {
                rounding: false,
                cog: false,
            },
        };
        let caption = Caption {
            description: "Adult females, mean over days and replications".into(),
            unit: UNIT,
            week: None,
            label: None,
        };
        bundle.file(map, |path| {
            encoder.write(
                path,
                &caption,
                &Surface::of_values(&adults).fill,
                &mut |_, _| (),
            )
        })?;
        let scale = ColourScale::of(adults.iter().copied().map(f64::from), Palette::Eggs);
        bundle.text(
            style,
            &qgis::raster_style(&scale, UNIT, &Words::new(Language::English)?)?,
        )
    }
}
