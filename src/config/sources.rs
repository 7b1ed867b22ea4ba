//! The keys that say where an input is and how to read it, for every kind of settings file.

use super::{Keys, keys};
use crate::domain::{Calendar, Catch};
use crate::error::Result;
use crate::gis::Crs;
use crate::input::weather::{self, WeatherUnit};
use crate::input::{
    AreaSettings, Condition, DateOrder, Files, Names, TownSettings, YEARS, cases, shapes, streets,
    tracts, traps,
};

pub fn files(k: &mut Keys, path_key: &str, layer_key: &'static str) -> Result<Files> {
    Ok(Files {
        paths: k.paths(path_key)?,
        layers: k.texts(layer_key, "a name")?,
        layer_key,
    })
}

pub fn traps(k: &mut Keys) -> Result<traps::Source> {
    Ok(traps::Source {
        files: files(k, "traps.path", "traps.layer")?,
        counts: files(k, "traps.counts", "traps.counts_layer")?,
        crs: crs(k, "traps.crs")?,
        catch: k.choice_or("traps.catch", &Catch::NAMES, 0)?,
        columns: trap_columns(k, "traps.columns")?,
        counts_columns: trap_columns(k, "traps.counts_columns")?,
        area: k.title("areas.column")?,
        conditions: Condition::all(
            filters(k, "traps.where")?,
            &k.texts("traps.sum_over", "a column's name")?,
        ),
        date_order: date_order(k, "traps.date_order")?,
        year: year(k, "traps.year")?,
        missing: k.texts("traps.missing", "a mark")?,
        unread: k.texts("traps.unread", "a note")?,
        thousands_mark: k.get(
            "traps.thousands_mark",
            "true or false",
            toml::Value::as_bool,
        )?,
        confirmed: k.texts(
            "traps.confirmed",
            "a trap and a week, like \"T30 2024-W06\"",
        )?,
        exposure_days: k
            .whole_if_set("traps.exposure_days", 1..=60)?
            .map(|days| days as i64),
    })
}

fn trap_columns(k: &mut Keys, section: &'static str) -> Result<traps::NamedColumns> {
    let id_key = format!("{section}.id");
    let id = k.texts(&id_key, "a column's name")?;
    Ok(traps::NamedColumns {
        section,
        id: k.has(&id_key).then_some(id),
        others: names(k, section, &traps::ROLES)?,
    })
}

fn year(k: &mut Keys, key: &str) -> Result<Option<i32>> {
    k.get(key, "a year like 2024", |value| {
        keys::text(value)?
            .parse()
            .ok()
            .filter(|year| YEARS.contains(year))
    })
}

/// The headers under a key like `traps.where`, each with its values.
fn filters(k: &mut Keys, key: &str) -> Result<Vec<(String, Vec<String>)>> {
    let headers = k.names_under(key);
    let filter = |header: String| {
        let values = k.texts(&format!("{key}.{header}"), "a value")?;
        // With --set, the quotes around a name that has spaces are still there.
        Ok((header.trim_matches(['"', '\'']).to_owned(), values))
    };
    headers.into_iter().map(filter).collect()
}

pub fn cases(k: &mut Keys) -> Result<Option<cases::Source>> {
    let source = cases::Source {
        files: files(k, "cases.path", "cases.layer")?,
        columns: columns(k, "cases", &cases::KEYS)?,
        conditions: filters(k, "cases.where")?
            .into_iter()
            .filter(|(_, values)| !values.is_empty())
            .collect(),
        town: None,
        crs: crs(k, "cases.crs")?,
        date_order: date_order(k, "cases.date_order")?,
        year: year(k, "cases.year")?,
        incomplete_weeks: k
            .whole_if_set("cases.incomplete_weeks", 0..=12)?
            .map(|weeks| weeks as usize),
        until: k.date("cases.until")?,
    };
    Ok(Some(source).filter(|source| !source.files.paths.is_empty()))
}

pub fn tracts(k: &mut Keys) -> Result<Option<tracts::Source>> {
    let source = tracts::Source {
        section: "tracts",
        needs_ids: true,
        needs_names: !k.paths("cases.path")?.is_empty(),
        files: files(k, "tracts.path", "tracts.layer")?,
        id: k.text("tracts.id")?,
        name: k.title("tracts.name")?,
        area: k.title("areas.column")?,
        crs: crs(k, "tracts.crs")?,
    };
    Ok(Some(source).filter(|source| !source.files.paths.is_empty()))
}

/// `name_key` is the key of the column of names.
pub fn shapes(
    k: &mut Keys,
    layer_key: &'static str,
    name_key: &str,
) -> Result<Option<shapes::Source>> {
    let section = layer_key.trim_end_matches(".layer");
    let source = shapes::Source {
        section,
        files: files(k, &format!("{section}.path"), layer_key)?,
        name: k.title(name_key)?,
        crs: crs(k, &format!("{section}.crs"))?,
    };
    Ok(Some(source).filter(|source| !source.files.paths.is_empty()))
}

pub fn areas(k: &mut Keys) -> Result<AreaSettings> {
    Ok(AreaSettings {
        column: k.title("areas.column")?,
        polygons: shapes(k, "areas.layer", "areas.name")?,
    })
}

pub fn towns(k: &mut Keys) -> Result<TownSettings> {
    Ok(TownSettings {
        outlines: shapes(k, "towns.layer", "towns.name")?,
        population: k.title("towns.population")?,
        group: k.title("towns.group")?,
    })
}

pub fn streets(k: &mut Keys) -> Result<Option<streets::Source>> {
    let (layer, credit) = (
        shapes(k, "streets.layer", "streets.name")?,
        k.title("streets.credit")?,
    );
    Ok(layer.map(|layer| streets::Source { layer, credit }))
}

pub fn weather(k: &mut Keys) -> Result<weather::Source> {
    let tenths = ("tenths", WeatherUnit::Tenths);
    let temperatures = [
        ("celsius", WeatherUnit::Metric),
        ("fahrenheit", WeatherUnit::Fahrenheit),
        tenths,
    ];
    let rains = [
        ("mm", WeatherUnit::Metric),
        ("inches", WeatherUnit::Inches),
        ("mm/day", WeatherUnit::MmPerDay),
        tenths,
    ];
    Ok(weather::Source {
        files: files(k, "weather.path", "weather.layer")?,
        missing: k.texts("weather.missing", "a mark")?,
        stations: k.texts("weather.station", "a station's name or code")?,
        columns: columns(k, "weather", &weather::ROLES)?,
        temperature_unit: k.choice("weather.units.temperature", &temperatures)?,
        rain_unit: k.choice("weather.units.rain", &rains)?,
        utc_offset_hours: k.number("weather.utc_offset", -14.0..=14.0)?,
        date_order: date_order(k, "weather.date_order")?,
        within_km: k.number_or("weather.within_km", 1.0..=20_000.0, 500.0)?,
    })
}

pub fn calendar(k: &mut Keys) -> Result<Calendar> {
    k.choice_or(
        "period.weeks",
        &[("epi", Calendar::Epi), ("iso", Calendar::Iso)],
        0,
    )
}

pub fn crs(k: &mut Keys, key: &str) -> Result<Option<Crs>> {
    k.get(key, "a known CRS, like \"EPSG:31983\"", |value| {
        Crs::parse(&keys::text(value)?)
    })
}

pub fn date_order(k: &mut Keys, key: &str) -> Result<Option<DateOrder>> {
    k.choice(
        key,
        &[("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)],
    )
}

pub fn columns(k: &mut Keys, section: &str, roles: &[&'static str]) -> Result<Names> {
    names(k, &format!("{section}.columns"), roles)
}

fn names(k: &mut Keys, prefix: &str, roles: &[&'static str]) -> Result<Names> {
    let mut names = Names::new();
    for &role in roles {
        names.extend(
            k.text(&format!("{prefix}.{role}"))?
                .map(|name| (role, name)),
        );
    }
    Ok(names)
}
