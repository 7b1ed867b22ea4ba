//! Stages every file of a run apart from its maps, and then commits them all.

use std::collections::BTreeSet;
use std::path::Path;

use super::product::possible_maps;
use super::{CommitPlan, Folder, Product, RunSummary, bulletin, record, risk};
use crate::config::{Settings, Stage};
use crate::domain::mask::Reach;
use crate::error::Result;
use crate::evaluate::HeldOutScores;
use crate::indices::Overview;
use crate::input::{self, Intake, Study};
use crate::output::sheet::Table;
use crate::output::{
    self, AreaForecast, AreaResults, Estimates, Findings, Gallery, Map, MapKind, RiskResults,
    Style, columns, qgis, tables, vrt, weekly_tables, workbook,
};
use crate::page::bulletin::Bulletin;
use crate::page::cases::CaseViews;
use crate::page::frames::{self, FrameLayout};
use crate::page::{report, traps};
use crate::progress::Progress;
use crate::words::{Words, phrase};

pub struct Publisher<'a> {
    settings: &'a Settings,
    study: &'a Study,
    estimates: &'a Estimates,
    folder: &'a Folder,
    style: Style,
    /// Made by this run, or kept from an earlier one on the same grid and calendar.
    maps: Vec<Map>,
    /// `None` for a survey without dates.
    by_area: Option<AreaResults<'a>>,
    /// Only in a run that makes the report.
    risk: Option<RiskResults<'a>>,
}

impl<'a> Publisher<'a> {
    pub fn new(
        settings: &'a Settings,
        study: &'a Study,
        estimates: &'a Estimates,
        folder: &'a Folder,
        gallery: &Gallery,
        until: Stage,
    ) -> Self {
        let kept = |product| {
            let (_, run) = folder.earlier(product)?;
            record::is_alike(&run, settings, study).then_some(run)
        };
        let mut style = Style::new(
            &settings.report,
            study.catch,
            &study.survey,
            estimates,
            gallery,
        );
        if let (None, Some(run)) = (&style.tables, kept(Product::Layers)) {
            style.tables = run.style.tables;
        }
        style.tables = (style.tables).map(|tables| tables.with_breaks(&settings.report));
        let mut maps = possible_maps(settings, study);
        maps.retain(|&map| {
            let file = Product::Raster(map);
            style.scales.contains_key(&map.kind)
                && (folder.has_staged(file) || kept(file).is_some())
        });
        let overview = Overview::of(&study.register, None, study.catch).filter(|_| study.is_dated);
        let by_area = overview.map(|overview| AreaResults {
            forecast: estimates
                .fit
                .as_ref()
                .and_then(|fit| AreaForecast::of(&study.survey, fit, &study.areas)),
            ..AreaResults::new(&study.areas, &study.register, overview, &settings.report)
        });
        let with_eggs = estimates
            .fit
            .as_ref()
            .zip(by_area.as_ref())
            .filter(|_| until == Stage::Publish);
        Self {
            risk: study
                .cases
                .as_ref()
                .zip(with_eggs)
                .map(|(cases, (fit, by_area))| RiskResults::new(cases).with_eggs(fit, by_area)),
            by_area,
            settings,
            study,
            estimates,
            folder,
            style,
            maps,
        }
    }

    pub fn tables(&self) -> Result<()> {
        let Study {
            survey,
            tracts,
            crs,
            ..
        } = self.study;
        let csv = |product, table: &Table| self.folder.stage(product, |path| table.write_csv(path));
        csv(
            Product::LeftOut,
            &tables::left_out(&self.study.ledger, |message| message.to_string()),
        )?;
        let weekly = Vec::from_iter(
            self.maps
                .iter()
                .copied()
                .filter(|map| map.kind == MapKind::Eggs),
        );
        if !weekly.is_empty() {
            self.folder.stage_bytes(
                Product::STACK,
                vrt::stack(
                    &weekly,
                    self.study.grid.window,
                    &crs.wkt()?,
                    self.study.catch,
                ),
            )?;
        }
        let (Some(fit), Some(by_area)) = (&self.estimates.fit, &self.by_area) else {
            return Ok(());
        };
        let table = columns::table(tracts, &self.study.grid, fit);
        csv(
            Product::Series,
            &tables::series(&fit.series.weeks, by_area.register),
        )?;
        csv(Product::Tracts, &table)?;
        let (folder, first_week) = (
            self.folder,
            self.study.horizon.first_of_latest(self.settings.last_weeks),
        );
        let first_mapped = self.maps.iter().filter_map(|map| map.week).min();
        let first_mapped = first_mapped.map_or(first_week, |week| {
            week.weeks_since(survey.weeks[0]) as usize
        });
        let (mut of_tracts, mut of_traps, mut of_counts) = (Ok(()), Ok(()), Ok(()));
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                of_tracts = folder.stage(Product::TractWeeks, |path| {
                    weekly_tables::write_tract_weeks(path, survey, tracts, fit)
                });
            });
            scope.spawn(|_| {
                of_counts = folder.stage(Product::TrapCounts, |path| {
                    weekly_tables::write_trap_counts(path, survey, first_mapped)
                });
            });
            if let Some(local) = fit.local() {
                scope.spawn(|_| {
                    of_traps = folder.stage(Product::TrapWeeks, |path| {
                        weekly_tables::write_trap_weeks(path, survey, fit, local, first_week)
                    });
                });
            }
            // GDAL's objects stay on this thread.
            bulletin::stage_tables(folder, by_area, Some(crs), &self.style.words)?;
            folder.stage(Product::Layers, |path| {
                tables::write_layers(path, table, survey, tracts, fit, crs)
            })
        })?;
        of_tracts.and(of_traps).and(of_counts)
    }

    /// The sentences on the cases, in English.
    pub fn cases_said(&self) -> Vec<String> {
        let said = |results| {
            CaseViews {
                results,
                words: &Words::ENGLISH,
                may_be_sent: false,
            }
            .sentences()
        };
        self.risk.iter().flat_map(said).collect()
    }

    pub fn styles(&self) -> Result<()> {
        let words = &self.style.words;
        for (&kind, scale) in &self.style.scales {
            let qml = qgis::raster_style(scale, &words.get(kind.describe().unit.phrase), words)?;
            for &map in self.maps.iter().filter(|map| map.kind == kind) {
                self.folder.stage_bytes(Product::Style(map), &qml)?;
            }
        }
        Ok(())
    }

    pub fn project(&self) -> Result<()> {
        let (study, weeks) = (self.study, &self.study.horizon.weeks);
        let mut forecast = BTreeSet::new();
        for (index, &week) in weeks.iter().enumerate() {
            let kept = self.folder.kept(Product::Raster(MapKind::Eggs.map(week)));
            let was_forecast = kept.map(|(path, _)| output::is_forecast(&path));
            if was_forecast.unwrap_or(study.horizon.ahead(index).is_some()) {
                forecast.insert(week);
            }
        }
        let first = self.maps.iter().filter_map(|map| map.week).min();
        let contents = qgis::Contents {
            maps: &self.maps,
            weeks: &weeks[weeks.partition_point(|&week| Some(week) < first)..],
            forecast,
            has_counts: self.style.tables.is_some() && self.folder.will_have(Product::TrapCounts),
            area_scale: self
                .by_area
                .as_ref()
                .filter(|own| own.has_outlines() && self.folder.will_have(Product::AREA_LAYERS))
                .map(|own| &own.scale),
            risk: self.risk.as_ref(),
            streets: Some(&study.streets).filter(|streets| !streets.all.is_empty()),
            survey: &study.survey,
            tracts: &study.tracts,
            grid: &study.grid,
            crs: &study.crs,
        };
        if let Some(streets) = contents.streets {
            self.folder.stage(Product::STREETS, |path| {
                tables::write_streets(path, streets, &study.crs)
            })?;
        }
        let project = qgis::project(&contents, &self.style)?;
        self.folder.stage_bytes(Product::Project, project)
    }

    pub fn reports(
        &self,
        gallery: &Gallery,
        scores: HeldOutScores,
        intake: &mut Intake,
        progress: &dyn Progress,
    ) -> Result<()> {
        let (study, folder, style) = (self.study, self.folder, &self.style);
        let (Some(climate), Some(fit), Some(by_area)) =
            (&study.climate, &self.estimates.fit, &self.by_area)
        else {
            return Ok(());
        };
        let labels = self.settings.control.label.as_ref().and_then(|header| {
            // An address is no reason to lose a run's results.
            let labels =
                input::traps::read_labels(&self.settings.study.traps, header, &study.trap_rows);
            labels
                .map_err(|error| intake.warn(phrase!("labels_unread", error = error.on_one_line())))
                .ok()
        });
        let reach = self.settings.study.grid.reach;
        let findings = Findings {
            survey: &study.survey,
            tracts: &study.tracts,
            tracts_are_hexagons: self.settings.study.tracts.is_none(),
            grid: &study.grid,
            crs: &study.crs,
            ledger: &study.ledger,
            by_area,
            streets: &study.streets,
            risk: self.risk.as_ref(),
            weather: &climate.read,
            model_uses_rain: climate.drivers.rain.is_some(),
            smoothing: self.estimates.density.chosen.as_ref(),
            fit,
            scores,
            gallery,
            warnings: &intake.warnings,
            reach,
            fills_tracts_without_traps: (self.settings.fit.shrink || fit.local().is_some())
                && reach != Reach::Tract,
            labels,
            report: &self.settings.report,
        };
        progress.begin("Writing the report", 1);
        let (make_workbook, mut of_workbook) = (workbook::maker(&findings, style), Ok(()));
        let write_workbook = |path: &Path| -> Result<_, Box<dyn std::error::Error>> {
            Ok(std::fs::write(path, make_workbook()?)?)
        };
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| of_workbook = folder.stage(Product::Workbook, write_workbook));
            folder.stage_bytes(
                Product::BULLETIN,
                Bulletin::of_run(&findings, &style.words).html()?,
            )?;
            folder.stage_bytes(Product::Report, report::html(&findings, style)?)?;
            folder.stage_bytes(Product::TrapsPage, traps::html(&findings, style)?)
        })?;
        of_workbook?;
        if let Some(results) = &self.risk {
            risk::stage(
                folder,
                results,
                (&study.crs, report::backdrop(&findings)),
                findings.report,
                &style.words,
                findings.warnings,
            )?;
        }

        let weeks: Vec<_> = findings.drawn_weeks().collect();
        if !self.settings.report.frames || weeks.is_empty() {
            return Ok(());
        }
        progress.begin("Drawing the frames", weeks.len());
        let layout = FrameLayout::new(&findings, style, &weeks)?;
        let take = |week, png| {
            folder
                .stage_bytes(Product::Frame(week), png)
                .map(|()| progress.step())
        };
        folder.stage(Product::Animation, |path| {
            frames::write(path, &layout, &weeks, take)
        })?
    }

    /// Gives all the staged files their names at once, with a `run.json`.
    pub fn commit(
        self,
        gallery: &Gallery,
        scores: HeldOutScores,
        intake: &mut Intake,
    ) -> Result<CommitPlan> {
        let (folder, study) = (self.folder, self.study);
        let checked = Vec::from_iter(gallery.copies.keys().copied());
        let possible = possible_maps(self.settings, study);
        let plan = folder.plan(Some(&possible), &checked);
        let unchecked = possible
            .into_iter()
            .filter(|map| !gallery.copies.contains_key(map));
        let outdated = record::outdated_maps(folder, &study.survey, unchecked);
        plan.warnings().chain(outdated).for_each(|w| intake.warn(w));
        let mut record = record::of(
            self.settings,
            study,
            self.estimates,
            scores,
            &self.style,
            intake,
        );
        let summary = RunSummary::new(
            self.settings,
            self.by_area.as_ref(),
            self.risk.as_ref(),
            intake,
        );
        record.add(
            "summary",
            Some(serde_json::json!(summary.of_run(study, self.estimates))),
        );
        record.add("cases", self.risk.as_ref().map(RiskResults::record));
        folder.commit(&plan, record)?;
        Ok(plan)
    }
}
