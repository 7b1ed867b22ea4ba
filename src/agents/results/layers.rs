//! The agent model's GeoPackage and its map of adults, each with its style for QGIS.

use geo_types::{Coord, Point};
use serde_json::json;

use super::AgentResults;
use super::tables::MeanTable;
use crate::config::Storage;
use crate::domain::{Neighbours, Surface, circle};
use crate::error::Result;
use crate::output::sheet::Cell;
use crate::output::vector::{self, OutputLayer};
use crate::output::{Caption, ColourScale, GeoTiffEncoder, Palette, Templates, qgis};
use crate::stats;
use crate::store::Bundle;
use crate::words::Words;

const UNIT: &str = "adult females per cell";
/// More flight areas than this hide each other, so the lower classes start switched off.
const MOST_CIRCLES: usize = 20;
/// The containers' spacing is the median radius that holds this many, and at least `LEAST_SPACING_M`.
const SPACING_NEIGHBOURS: usize = 5;
const LEAST_SPACING_M: f64 = 20.0;

impl AgentResults<'_> {
    /// The name and QML of each layer's style.
    fn styles(&self, positions: &[Coord]) -> Result<Vec<(&'static str, String)>> {
        let words = Words::ENGLISH;
        let shares = (0..positions.len()).filter_map(|index| self.share(index));
        let scale = ColourScale::of(shares, Palette::Capacity);
        let neighbours = Neighbours::new(positions);
        let radius = |&at| Some(neighbours.nearest(at, SPACING_NEIGHBOURS).last()?.1);
        let median = stats::median(positions.iter().filter_map(radius));
        let spacing_m = median.unwrap_or(0.0).max(LEAST_SPACING_M);
        // The first class above which there are few enough containers for their circles to be told apart.
        let class_at = |rank: usize| Some(scale.class_of(self.share(*self.ranked.get(rank)?)?));
        let few_from = class_at(MOST_CIRCLES).map_or(0, |class| class + 1);
        let few_from = few_from.min(class_at(0).unwrap_or(0));
        let sources = [
            Templates::QGIS_SYMBOLS,
            ("layers", include_str!("layers.xml")),
        ];
        let templates = Templates::new(&sources, &words)?;
        let style = |layer| {
            let context = json!({"layer": layer, "classes": scale.classes(&words), "spacing_m": spacing_m, "few_from": few_from});
            Ok((layer, templates.render("layers", context)?))
        };
        let layers = ["containers", "flight_areas", "premises", "stratum"];
        layers.into_iter().map(style).collect()
    }

    pub(super) fn write_layers(
        &self,
        bundle: &Bundle,
        name: &'static str,
        table: MeanTable,
    ) -> Result<()> {
        let world = &self.experiment.world;
        let positions: Vec<Coord> = world.containers.iter().map(|c| c.position).collect();
        let styles = self.styles(&positions)?;
        let range_m = self.experiment.rules.mosquitoes.range_m.into();
        let (mut containers, mut areas, mut homes) = (Vec::new(), Vec::new(), Vec::new());
        // The most productive come last, and so are drawn on top.
        for &index in self.ranked.iter().rev() {
            let (at, id) = (positions[index], &world.containers[index].id);
            containers.push((Point(at).into(), table.rows[index].clone()));
            let cells = vec![Cell::text(id), Cell::Real(self.share(index))];
            areas.push((circle(at, range_m).into(), cells));
        }
        for premises in &world.premises {
            let cells = vec![Cell::text(&premises.id), Cell::count(premises.residents)];
            homes.push((Point(premises.position).into(), cells));
        }
        let (outline, headers) = (world.stratum.shape.clone().into(), table.names());
        let stratum = vec![(outline, vec![Cell::text(self.name)])];
        let layer = |name, headers, features| OutputLayer {
            name,
            crs: self.crs,
            headers,
            features,
        };
        let layers = [
            layer("containers", &headers, containers),
            layer("flight_areas", &["container", "pupae_share"], areas),
            layer("premises", &["premises", "residents"], homes),
            layer("stratum", &["name"], stratum),
        ];
        bundle.file(name, |path| vector::write_styled(path, &layers, &styles))
    }

    pub(super) fn write_map(&self, bundle: &Bundle, [map, style]: [&'static str; 2]) -> Result<()> {
        let adults = self.summary.adults();
        let storage = Storage {
            rounding: false,
            cog: false,
        };
        let encoder = GeoTiffEncoder::new(
            &self.experiment.world.stratum.grid,
            &self.crs.wkt()?,
            storage,
        )?;
        let caption = Caption {
            description: "Adult females, mean over days and replications".into(),
            unit: UNIT.into(),
            week: None,
            label: None,
        };
        let surface = Surface::of_values(&adults);
        bundle.file(map, |path| {
            encoder.write(path, &caption, &surface.fill, &mut |_, _| ())
        })?;
        let scale = ColourScale::of(adults.iter().copied().map(f64::from), Palette::Eggs);
        let words = Words::ENGLISH;
        bundle.text(style, &qgis::raster_style(&scale, UNIT, &words)?)
    }
}
