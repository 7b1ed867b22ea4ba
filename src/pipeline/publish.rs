//! The last stage: what people open.

use std::collections::BTreeSet;

use serde_json::json;

use super::climate::Climate;
use super::{Progress, Settings, Study, record, run};
use crate::density::{Balance, Density};
use crate::domain::stats;
use crate::error::Result;
use crate::fit::{Fit, ModelName};
use crate::input::Intake;
use crate::output::{
    self, Findings, Folder, Gallery, Look, Map, Palette, Product, Scale, TableLook, WeekLabel,
    Words, frames, qgis, report, workbook,
};

pub struct Publisher<'a> {
    settings: &'a Settings,
    study: &'a Study,
    folder: &'a Folder,
    gallery: &'a Gallery,
    pub look: Look,
    /// Made by this run, or kept from an earlier one on the same grid and calendar.
    maps: Vec<Map>,
}

impl<'a> Publisher<'a> {
    pub fn new(
        settings: &'a Settings,
        study: &'a Study,
        folder: &'a Folder,
        gallery: &'a Gallery,
        balance: &Balance,
        fit: Option<&Fit>,
    ) -> Result<Self> {
        let words = Words::new(settings.report.language)?;
        let title = words.fill("report_of", |_| settings.report.title.clone());
        let kept = |product| {
            let (_, run) = folder.earlier(product)?;
            record::is_alike(run, settings, study).then_some(run)
        };

        let mut maps = run::all_maps(study);
        maps.retain(|&map| {
            folder.has_staged(Product::Raster(map)) || kept(Product::Raster(map)).is_some()
        });

        let tables = match fit {
            Some(fit) => Some(TableLook {
                capacity: Scale::of(
                    fit.tracts.iter().filter_map(|t| t.capacity),
                    Palette::Capacity,
                ),
                relative: settings.model == ModelName::Lana,
            }),
            None => kept(Product::Layers)
                .and_then(|run| serde_json::from_value(run["style"]["tables"].clone()).ok()),
        };
        let mean = gallery.sample(Map::Mean);
        let weeks = balance
            .weeks
            .iter()
            .filter_map(|&eggs| stats::ratio(eggs?, balance.mean));
        let look = Look {
            title: title.unwrap_or_else(|| words.get("report").to_owned()),
            // From the mean map and the weeks' means, so that it does not depend on which weeks are drawn.
            eggs: Scale::of(
                weeks.flat_map(|times| mean.iter().map(move |eggs| times * eggs)),
                Palette::Eggs,
            ),
            radius: Scale::of(gallery.sample(Map::Radius), Palette::Radius),
            words,
            tables,
        };
        Ok(Self {
            settings,
            study,
            folder,
            gallery,
            look,
            maps,
        })
    }

    /// For `run.json`.
    pub fn style(&self) -> serde_json::Value {
        json!({"eggs": self.look.eggs, "tables": self.look.tables})
    }

    pub fn styles(&self) -> Result<()> {
        qgis::write_styles(self.folder, &self.maps, &self.look)
    }

    pub fn project(&self) -> Result<()> {
        let Study {
            survey,
            horizon,
            tracts,
            grid,
            crs,
            ..
        } = self.study;
        let mut forecast = BTreeSet::new();
        for (index, &week) in horizon.weeks.iter().enumerate() {
            let kept = self.folder.kept(Product::Raster(Map::Eggs(week)));
            if kept.map_or(horizon.ahead(index).is_some(), |(path, _)| {
                output::is_forecast(&path)
            }) {
                forecast.insert(week);
            }
        }
        let first = self.maps.iter().filter_map(|map| map.week()).min();
        let contents = qgis::Contents {
            maps: &self.maps,
            weeks: &horizon.weeks[horizon.weeks.partition_point(|&week| Some(week) < first)..],
            forecast,
            survey,
            tracts,
            grid,
            crs,
        };
        qgis::write_project(self.folder, &contents, &self.look)
    }

    pub fn reports(
        &self,
        climate: &Climate,
        density: &Density,
        (fit, labels): (&Fit, &[WeekLabel]),
        intake: &Intake,
        progress: &dyn Progress,
    ) -> Result<()> {
        let study = self.study;
        let findings = Findings {
            survey: &study.survey,
            tracts: &study.tracts,
            tracts_are_hexagons: self.settings.tracts.is_none(),
            grid: &study.grid,
            crs: &study.crs,
            ledger: &study.ledger,
            weather: &climate.read,
            model_uses_rain: climate.weather.rain.is_some(),
            smoothing: density.chosen.as_ref(),
            fit,
            labels,
            gallery: self.gallery,
            warnings: intake.warnings_without_folders(),
        };
        progress.begin("Writing the report", 1);
        report::write(self.folder, &findings, &self.look)?;
        workbook::write(self.folder, &findings, &self.look)?;
        if self.settings.report.frames {
            progress.begin("Drawing the frames", findings.drawn_weeks().count());
            frames::write(self.folder, &findings, &self.look, &|| progress.step())?;
        }
        Ok(())
    }
}
