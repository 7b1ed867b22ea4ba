//! From the counts alone to a bulletin in the output folder.

use crate::config::{Language, Settings};
use crate::domain::Week;
use crate::error::{Place, Result};
use crate::indices::Overview;
use crate::input::case_placing::{self, Town};
use crate::input::{Counting, Intake};
use crate::output::{AreaResults, RiskResults};
use crate::page::bulletin::Bulletin;
use crate::store;
use crate::words::short_number;

/// Of the round that holds `week`, or else of the last full one. Returns what to print. `lack` is why a town of a
/// state gets no more than this.
pub fn write_bulletin(
    settings: &mut Settings,
    week: Option<Week>,
    lack: Option<String>,
    intake: &mut Intake,
) -> Result<String> {
    let catch = settings.study.traps.catch;
    let Counting {
        register,
        ledger,
        tracts,
        areas,
        streets,
        crs,
    } = Counting::prepare(&settings.study, intake)?;
    let overview = Overview::of(&register, week, catch).ok_or_else(|| {
        let read = register.weeks().map(|entries| entries[0].week);
        let nearest = read
            .min_by_key(|&own| week.map(|week| own.weeks_since(week).abs()))
            .as_ref()
            .map(Week::to_string);
        Place::Argument("--week".into()).error(
            "no trap was read in that week of the period",
            format!(
                "The nearest week with counts is {}.",
                nearest.unwrap_or_default()
            ),
        )
    })?;
    // An earlier round's bulletin has the cases as far as that round.
    settings.study.period.end = week
        .map(|_| overview.round().weeks[1].first_day())
        .or(settings.study.period.end);
    let cases = case_placing::read(
        &settings.study,
        Town {
            tracts: &tracts,
            areas: &areas,
            crs: crs.as_ref(),
        },
        intake,
    )?;
    let risk = cases.as_ref().map(RiskResults::new);
    let results = AreaResults::new(&areas, &register, overview, &settings.report);
    let (words, english) = (
        catch.words(settings.report.language),
        catch.words(Language::English),
    );
    let bulletin = |words| Bulletin {
        results: &results,
        streets: &streets,
        ledger: &ledger,
        risk: risk.as_ref(),
        report: &settings.report,
        words,
        expected_eggs: None,
    };
    let page = store::write_bulletin(settings, &bulletin(&words), crs.as_ref(), lack, intake)?;

    let (overview, mut lines) = (&results.overview, Vec::new());
    if let Some(later) = ledger.later.filter(|_| week.is_none()) {
        lines.push(format!("period.end stops at {}, and leaves out counts up to {}. Remove it for the latest bulletin.", later.end, later.last));
    }
    let town = overview.town.latest;
    let [ipo, ido, idv] =
        [town.ipo(), town.ido(), town.idv()].map(|index| index.map_or("–".into(), short_number));
    lines.push(format!(
        "{}: IPO {ipo}%, IDO {ido}, IDV {idv}",
        bulletin(&english).round()
    ));
    lines.extend(bulletin(&english).sentences());
    if let Some((next, indices)) = overview.rounds[overview.latest + 1..]
        .last()
        .filter(|_| week.is_none())
    {
        lines.push(format!(
            "The next round has only {} readings so far. For its bulletin, add --week {}.",
            indices.traps, next.weeks[1]
        ));
    }
    if areas.is_empty() {
        lines.push("No column names the traps' neighbourhoods. For a ranking and a map, set areas.column or areas.path.".into());
    }
    lines.push(format!("Open {}.", page.display()));
    Ok(lines.join("\n"))
}
