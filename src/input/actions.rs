//! The file of actions: what control teams did or will do, where and when.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;
use geo::{CoordsIter, Distance, Euclidean, MapCoords};
use geo_types::{Coord, Geometry, MultiPolygon, Point, Rect};

use super::amounts::AmountColumns;
use super::columns::{Columns, Role};
use super::dates::{DateColumns, OrderHints};
use super::layer::{self, Kind, Layer, Shape, Wanted};
use super::table::{Row, TextTable};
use super::traps::normalized;
use super::words::{folded, quoted};
use super::{DateOrder, Files, Intake, Names, Study, numbers, positions};
use crate::domain::{Action, ActionArea, DateSpan, Neighbours};
use crate::error::{Place, Result};
use crate::gis::{Crs, Projection};
use crate::limits;
use crate::words::{Message, phrase};

const TRAP: Role = Role::new(
    "trap",
    "trap trapid idtrap ovitrap ovitrapid ovitrampa ovitrampaid idovitrampa armadilha idarmadilha trampa idtrampa",
);
const TRACT: Role = Role::new(
    "tract",
    "tract tractid cdsetor cdgeocodi setor codsetor geoid cvegeo ageb sector",
);
const RADIUS: Role = Role::new("radius_m", "radiusm radius raiom raio radiom radio");
const START: Role = Role::new(
    "start",
    "start startdate inicio datainicio datadeinicio fechainicio fechadeinicio date data fecha",
);
const END: Role = Role::new(
    "end",
    "end enddate fim datafim datadefim termino fin fechafin fechadefin",
);
const KIND: Role = Role::new(
    "action",
    "action acao accion treatment tratamento tratamiento",
);
const COVERAGE: Role = Role::new("coverage", "coverage cobertura");
const ROLES: [Role; 10] = [
    TRAP,
    TRACT,
    RADIUS,
    START,
    END,
    KIND,
    COVERAGE,
    positions::X,
    positions::Y,
    positions::POSITION,
];

pub const LONGEST_RADIUS_M: f64 = 20_000.0;
/// An area further than this from every trap and from the map is in another town, or mistyped.
const FAR_M: f64 = 2_000.0;

#[derive(Clone, Debug)]
pub struct Source {
    /// The command line gives the paths.
    pub files: Files,
    pub crs: Option<Crs>,
    pub columns: Names,
    pub date_order: Option<DateOrder>,
    /// Of a point whose row gives none.
    pub radius_m: Option<f64>,
}

/// The keys of `actions.columns`.
pub fn keys() -> [&'static str; 10] {
    ROLES.map(|role| role.key)
}

/// In the order of the file, and never empty.
pub fn read(source: &Source, study: &Study, intake: &mut Intake) -> Result<Vec<Action>> {
    let wanted = Wanted {
        kind: Kind::Any,
        roles: &ROLES,
        names: &source.columns,
        suffices: |columns| columns.has(&START),
    };
    let layers = layer::read(&source.files, wanted, intake)?;
    let rows: usize = layers.iter().map(|layer| layer.table.rows.len()).sum();
    limits::ACTIONS.check(rows, || source.files.place())?;
    let (known, mut actions) = (KnownPlaces::of(study), Vec::new());
    let hints = OrderHints::among(
        layers.iter().map(|l| &l.table),
        source.date_order,
        "actions",
    );
    for layer in &layers {
        let reader = RowReader::new(layer, source, hints, &study.crs, intake)?;
        let mut left_out: [(Vec<_>, Message); 3] = [
            phrase!("action_not_done"),
            phrase!("action_at_unused_trap"),
            phrase!("action_far"),
        ]
        .map(|why| (Vec::new(), why));
        for (index, row) in layer.table.rows.iter().enumerate() {
            let Some(days) = reader.days(row)? else {
                left_out[0].0.push(row.spot);
                continue;
            };
            match reader.area(index, &known)? {
                None => left_out[1].0.push(row.spot),
                Some(area) if known.is_far(&area) => left_out[2].0.push(row.spot),
                Some(area) => actions.push(Action {
                    row: layer.table.place(row),
                    area,
                    days,
                    kind: reader.text(row, reader.kind).to_owned(),
                    coverage: reader.coverage(row)?,
                }),
            }
        }
        for (rows, why) in left_out {
            let what = phrase!(
                "actions_left_out",
                rows = phrase!("n_rows", count = rows.len()),
                why
            );
            intake.warn_listing(&Place::file(&layer.table.path), what, &rows, 5);
        }
    }
    unify_kinds(&mut actions);
    if actions.is_empty() {
        let mend = "Give each a date in `start`, and a place in the survey. For coordinates, check their order and actions.crs.";
        return Err(source.files.place().error("no row can be used", mend));
    }
    Ok(actions)
}

/// Kinds that differ only in capitals, accents or a full stop are spelt as the first of them.
fn unify_kinds(actions: &mut [Action]) {
    let mut spellings = HashMap::new();
    for Action { kind, .. } in actions {
        let simple = folded(kind.trim_end_matches('.'));
        let first = spellings.entry(simple).or_insert_with(|| kind.clone());
        kind.clone_from(first);
    }
}

/// The study's traps and tracts, by their ids.
struct KnownPlaces<'a> {
    study: &'a Study,
    traps: Ids<'a>,
    tracts: Ids<'a>,
    /// Traps that are in the user's files, but not in the survey.
    left_out: HashSet<&'a str>,
    index: Neighbours,
}

impl<'a> KnownPlaces<'a> {
    fn of(study: &'a Study) -> Self {
        let entries = study.ledger.groups().flat_map(|group| group.entries);
        Self {
            study,
            traps: Ids::new(study.survey.traps.iter().map(|trap| &*trap.id)),
            tracts: Ids::new(study.tracts.iter().map(|tract| &*tract.id)),
            left_out: entries.map(|entry| &*entry.trap).collect(),
            index: Neighbours::new(&study.survey.positions()),
        }
    }

    fn is_far(&self, area: &ActionArea) -> bool {
        let (centre, radius_m) = area.enclosing_circle();
        let nearest = self.index.nearest(centre, 1);
        let is_near_a_trap = nearest.iter().any(|&(_, m)| m <= radius_m + FAR_M);
        let mut mapped = self
            .study
            .grid
            .tiles
            .iter()
            .map(|tile| tile.window.bounds());
        let is_near = |bounds: Rect| Euclidean.distance(&Point(centre), &bounds) <= radius_m;
        !is_near_a_trap && !mapped.any(is_near)
    }
}

struct Ids<'a> {
    exact: HashMap<&'a str, usize>,
    /// `None` where several ids are alike.
    alike: HashMap<Vec<String>, Option<usize>>,
}

impl<'a> Ids<'a> {
    fn new(ids: impl Iterator<Item = &'a str>) -> Self {
        let (exact, mut alike) = (HashMap::from_iter(ids.zip(0..)), HashMap::new());
        for (id, &index) in &exact {
            let entry = alike.entry(normalized(id));
            entry.and_modify(|only| *only = None).or_insert(Some(index));
        }
        Self { exact, alike }
    }

    fn find(&self, id: &str) -> Option<usize> {
        // Our own tables put an apostrophe before an id that a spreadsheet would run as a formula.
        let bare = id.strip_prefix('\'').unwrap_or(id);
        let exact = self.exact.get(id).or_else(|| self.exact.get(bare));
        exact
            .copied()
            .or_else(|| *self.alike.get(&normalized(bare))?)
    }
}

/// One layer's columns, and how to read their cells.
struct RowReader<'a> {
    table: &'a TextTable,
    /// One for each row, in the grid's CRS.
    shapes: Vec<Shape>,
    dates: DateColumns<'a>,
    radii: AmountColumns<'a>,
    default_radius_m: Option<f64>,
    /// Whether a coverage without a % sign is a percentage.
    is_in_percent: bool,
    start: usize,
    end: Option<usize>,
    trap: Option<usize>,
    tract: Option<usize>,
    radius: Option<usize>,
    kind: Option<usize>,
    coverage: Option<usize>,
}

impl<'a> RowReader<'a> {
    fn new(
        layer: &'a Layer,
        source: &'a Source,
        hints: OrderHints,
        grid_crs: &Crs,
        intake: &mut Intake,
    ) -> Result<Self> {
        let table = &layer.table;
        let mut columns = Columns::new(table, &source.columns, "actions.columns");
        let start = columns.find(&START)?.ok_or_else(|| {
            let problem = format!(
                "no column holds the day on which each action starts; the columns are {}",
                quoted(&table.headers, 30)
            );
            let mend = "Add a column `start` with dates like 2024-02-19, or name yours in actions.columns.start.";
            table.error(problem, mend)
        })?;
        let [end, trap, tract, radius, kind, coverage] =
            [END, TRAP, TRACT, RADIUS, KIND, COVERAGE].map(|role| columns.find(&role));
        let (end, radius, coverage) = (end?, radius?, coverage?);
        let (trap, tract) = (trap?, tract?);
        // Coordinates beside an id only repeat it, and may be in any CRS, or damaged by a spreadsheet.
        let has =
            |row: &Row, column: Option<usize>| column.is_some_and(|c| !row.cell(c).is_empty());
        let needs_point = |row: &Row| !has(row, trap) && (has(row, radius) || !has(row, tract));
        let with_points = table.rows.iter().any(needs_point);
        let shapes = shapes(layer, source, with_points, grid_crs, &mut columns, intake)?;
        columns.report(intake);
        let is_in_percent = coverage.map_or(Ok(false), |column| is_in_percent(table, column))?;
        Ok(Self {
            table,
            shapes,
            dates: DateColumns::new(table, &[&[start], end.as_slice()].concat(), hints)?,
            radii: AmountColumns::new(table, radius.as_slice(), &[], None, intake)?,
            default_radius_m: source.radius_m,
            is_in_percent,
            start,
            end,
            trap,
            tract,
            radius,
            kind: kind?,
            coverage,
        })
    }

    fn text<'r>(&self, row: &'r Row, column: Option<usize>) -> &'r str {
        column.map_or("", |column| row.cell(column))
    }

    /// `None` for a row without dates.
    fn days(&self, row: &Row) -> Result<Option<DateSpan>> {
        let date = |column: Option<usize>| -> Result<Option<NaiveDate>> {
            column.map_or(Ok(None), |column| self.dates.get(row, column))
        };
        let refuse =
            |problem: String| Err(self.table.row_error(row, problem, "Correct the dates."));
        match (date(Some(self.start))?, date(self.end)?) {
            (None, None) => Ok(None),
            (None, Some(last)) => refuse(format!("the action ends on {last}, but has no start")),
            (Some(first), Some(last)) if last < first => refuse(format!(
                "the action ends on {last}, before it starts on {first}"
            )),
            (Some(first), last) => Ok(Some(DateSpan {
                first,
                last: last.unwrap_or(first),
            })),
        }
    }

    /// A row with several places is known by the first of: its polygon, its trap, its point with its own
    /// radius, and its tract. `None` at a trap that the survey has left out.
    fn area(&self, index: usize, known: &KnownPlaces) -> Result<Option<ActionArea>> {
        let (table, row) = (self.table, &self.table.rows[index]);
        let filled = |column: Option<usize>| column.filter(|&c| !row.cell(c).is_empty());
        let advice = (
            "is not a radius in metres",
            "Give one above 0 and up to 20000.",
        );
        let is_radius = |metres| metres > 0.0 && metres <= LONGEST_RADIUS_M;
        let radius = |column| self.radii.get(row, column, is_radius, advice);
        let radius_m = self.radius.map_or(Ok(None), radius)?;
        let unknown = |column: usize, noun: &str, example: Option<&String>| {
            let example = example.map_or("", String::as_str);
            let mend = format!(
                "Spell it as in the results, where ids look like \"{example}\", or remove the row."
            );
            table.cell_error(row, column, format!("is not the id of any {noun}"), &mend)
        };
        let (traps, tracts) = (&known.study.survey.traps, &known.study.tracts);
        let circle = |centre, radius_m| ActionArea::Circle { centre, radius_m };
        let area = match (
            &self.shapes[index],
            filled(self.trap),
            radius_m,
            filled(self.tract),
        ) {
            (Shape::Polygons(parts), ..) => ActionArea::Polygons(MultiPolygon(parts.clone())),
            (_, Some(column), ..) => {
                let id = table.id(row, column)?;
                match (known.traps.find(&id), radius_m) {
                    (Some(trap), None) => ActionArea::Trap(trap, traps[trap].position),
                    (Some(trap), Some(radius_m)) => circle(traps[trap].position, radius_m),
                    (None, _) if known.left_out.contains(&*id) => return Ok(None),
                    (None, _) => return Err(unknown(column, "trap", traps.first().map(|t| &t.id))),
                }
            }
            (Shape::Point(centre), _, Some(radius_m), _) => circle(*centre, radius_m),
            (.., Some(column)) => match known.tracts.find(&table.id(row, column)?) {
                Some(tract) => ActionArea::Polygons(tracts[tract].shape.clone()),
                None => return Err(unknown(column, "tract", tracts.first().map(|t| &t.id))),
            },
            (Shape::Point(centre), ..) => {
                let mend = "Add a column `radius_m`, or set actions.radius_m for all points.";
                let missing = || table.row_error(row, "the point has no radius", mend);
                circle(*centre, self.default_radius_m.ok_or_else(missing)?)
            }
            _ => {
                let mend = "Give it a `trap`, a `tract`, a `longitude` and `latitude` with `radius_m`, or a polygon.";
                return Err(table.row_error(row, "the action has no usable place", mend));
            }
        };
        Ok(Some(area))
    }

    fn coverage(&self, row: &Row) -> Result<f64> {
        let text = self.text(row, self.coverage);
        let Some(column) = self.coverage.filter(|_| !numbers::is_missing(text)) else {
            return Ok(1.0);
        };
        let is_percent = self.is_in_percent || text.ends_with('%');
        let number = numbers::parse(text.trim_end_matches('%').trim());
        let share = number.map(|number| number / if is_percent { 100.0 } else { 1.0 });
        share
            .filter(|share| (0.0..=1.0).contains(share))
            .ok_or_else(|| {
                let mend =
                    "Write a share like 0.8 or a percentage like 80%, or leave it empty for all.";
                self.table
                    .cell_error(row, column, "is not a coverage", mend)
            })
    }
}

/// Each row's point or polygons in `grid_crs`. Any other shape, and an impossible one, is `Missing`.
fn shapes(
    layer: &Layer,
    source: &Source,
    with_points: bool,
    grid_crs: &Crs,
    columns: &mut Columns,
    intake: &mut Intake,
) -> Result<Vec<Shape>> {
    let table = &layer.table;
    let mut shapes = layer.shapes.clone();
    if shapes.iter().all(|shape| *shape == Shape::Missing) {
        let wkt = columns.peek(&positions::POSITION)?;
        let polygons = |row: &Row| wkt.map_or(Shape::Missing, |c| polygons_of_wkt(row.cell(c)));
        shapes = table.rows.iter().map(polygons).collect();
        if with_points && shapes.contains(&Shape::Missing) && positions::are_in(columns) {
            let (names, given) = ((phrase!("noun_action"), "actions"), source.crs.as_ref());
            // A table without any position is no fault yet: each row that needs one says so.
            let points = positions::read(layer, names, given, columns, intake);
            for (shape, point) in shapes.iter_mut().zip(points.unwrap_or_default()) {
                if let (Shape::Missing, Some(point)) = (&shape, point) {
                    *shape = Shape::Point(point);
                }
            }
        }
    }
    let corner = |shape: &Shape| match shape {
        Shape::Point(point) => Some(*point).filter(|_| with_points),
        Shape::Polygons(parts) => parts.first()?.coords_iter().next(),
        Shape::Missing | Shape::Lines(_) | Shape::Other => None,
    };
    let corners: Vec<Coord> = shapes.iter().filter_map(corner).collect();
    let crs = layer.resolve_crs(&corners, source.crs.as_ref(), "actions", intake)?;
    // A polygon that is drawn around a whole town may well have whole degrees.
    if !shapes
        .iter()
        .any(|shape| matches!(shape, Shape::Polygons(_)))
    {
        positions::check_precision(table, &corners, &crs)?;
    }
    let onto = Projection::between(&crs, grid_crs, Place::file(&table.path))?;
    let projected = |shape: Shape| match shape {
        Shape::Point(point) => onto.apply(point).map(Shape::Point),
        Shape::Polygons(mut parts) => {
            parts.retain(|part| part.exterior().0.len() >= 4);
            let moved = MultiPolygon(parts).try_map_coords(|at| onto.apply(at).ok_or(()));
            let parts = moved.ok()?.0;
            (!parts.is_empty()).then_some(Shape::Polygons(parts))
        }
        Shape::Missing | Shape::Lines(_) | Shape::Other => None,
    };
    let or_missing = |shape| projected(shape).unwrap_or(Shape::Missing);
    Ok(shapes.into_iter().map(or_missing).collect())
}

/// Whether the coverages that have no % sign are percentages, or else shares.
fn is_in_percent(table: &TextTable, column: usize) -> Result<bool> {
    let number = |row: &Row| numbers::parse(row.cell(column));
    let has_large = table.rows.iter().any(|row| number(row) > Some(1.0));
    let has_sign = table.headers[column].contains('%');
    let is_small = |row: &&Row| number(row).is_some_and(|number| number > 0.0 && number <= 1.0);
    match table.rows.iter().find(is_small) {
        Some(row) if has_large != has_sign => {
            let mend = "Write each coverage with its sign, as in 100% or 80%.";
            Err(table.cell_error(row, column, "may be a share or a percentage", mend))
        }
        _ => Ok(has_large),
    }
}

fn polygons_of_wkt(text: &str) -> Shape {
    let upper = text.to_ascii_uppercase();
    let is_polygon = upper.starts_with("POLYGON") || upper.starts_with("MULTIPOLYGON");
    let parsed = is_polygon.then(|| gdal::vector::Geometry::from_wkt(text).ok());
    let flat = parsed.flatten().and_then(|mut geometry| {
        geometry.flatten_to_2d();
        geometry.to_geo().ok()
    });
    match flat {
        Some(Geometry::Polygon(polygon)) => Shape::Polygons(vec![polygon]),
        Some(Geometry::MultiPolygon(parts)) => Shape::Polygons(parts.0),
        _ => Shape::Missing,
    }
}
