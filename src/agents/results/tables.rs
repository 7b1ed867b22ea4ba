//! The agent model's tables.

use std::iter::once;
use std::path::Path;

use super::AgentResults;
use crate::agents::model::{
    CONTAINER_MEASURES, DAILY_MEASURES, Mean, TOTAL_MEASURES, TYPE_MEASURES,
};
use crate::output::sheet::{Cell, Table, write_csv};

/// The most containers, or types, that the page lists.
pub const LEADING: usize = 15;
/// One replication in this many lies beyond each end of the central 95%.
const PER_TAIL: usize = 40;
/// The first few totals are not about health agents, and so are always shown.
const TOTALS_WITHOUT_VISITS: usize = 3;
const INTERVAL: &str = "its 95% interval";

/// A table whose first columns name the row, followed by the means and then by their uncertainty.
pub struct MeanTable {
    pub headers: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl MeanTable {
    fn new<const N: usize>(
        first: &[&str],
        measures: [&str; N],
        means: &[[Mean; N]],
        about: impl Fn(usize) -> Vec<Cell>,
    ) -> Self {
        let mut headers = Vec::from_iter(first.iter().chain(&measures).map(ToString::to_string));
        for name in measures {
            headers.extend(["low", "high", "sd"].map(|part| format!("{name}_{part}")));
        }
        let row = |(index, means): (usize, &[Mean; N])| {
            let mut cells = about(index);
            cells.extend(means.map(|mean| Cell::Real(mean.mean)));
            for mean in means {
                cells.extend([mean.low, mean.high, mean.sd].map(Cell::Real));
            }
            cells
        };
        let rows = means.iter().enumerate().map(row).collect();
        Self { headers, rows }
    }

    pub fn names(&self) -> Vec<&str> {
        self.headers.iter().map(String::as_str).collect()
    }

    pub fn write(&self, path: &Path) -> Result<(), String> {
        write_csv(path, &self.names(), &self.rows)
    }
}

/// "low to high", or a dash if there is no interval.
fn between(ends: [Option<f64>; 2]) -> Cell {
    let [low, high] = ends.map(|end| Cell::Real(end).short());
    match ends[0] {
        Some(_) => Cell::Text(format!("{low} to {high}")),
        None => Cell::Text(low),
    }
}

fn shown(mean: Mean) -> [Cell; 2] {
    let short = Cell::Real(mean.mean).short();
    [Cell::Text(short), between([mean.low, mean.high])]
}

impl AgentResults<'_> {
    pub(super) fn daily(&self) -> MeanTable {
        let about = |day| vec![Cell::count(day + 1)];
        MeanTable::new(&["day"], DAILY_MEASURES, &self.days, about)
    }

    pub(super) fn containers(&self) -> MeanTable {
        let world = &self.experiment.world;
        let pupae = |container: usize| self.containers[container][0].mean;
        let about = |index: usize| {
            let container = &world.containers[index];
            let names = [&container.id, &world.types[container.kind]].map(Cell::text);
            [&names[..], &[Cell::real(container.productivity)]].concat()
        };
        let first = ["container", "type", "productivity"];
        let mut table = MeanTable::new(&first, CONTAINER_MEASURES, &self.containers, about);
        let last = ["rank", "removable", "premises"];
        table.headers.extend(last.map(String::from));
        for (index, (row, container)) in table.rows.iter_mut().zip(&world.containers).enumerate() {
            let ahead = self.ranked.partition_point(|&c| pupae(c) > pupae(index));
            row.extend([
                Cell::count(ahead + 1),
                Cell::text(container.is_removable),
                Cell::text(&world.premises[container.premises].id),
            ]);
        }
        table
    }

    /// For each type, its name and its number of containers.
    fn type_labels(&self) -> Vec<[Cell; 2]> {
        let (world, mut counts) = (&self.experiment.world, vec![0; self.types.len()]);
        world.containers.iter().for_each(|c| counts[c.kind] += 1);
        let label = |(name, count)| [Cell::text(name), Cell::count(count)];
        world.types.iter().zip(counts).map(label).collect()
    }

    pub(super) fn types(&self) -> MeanTable {
        let labels = self.type_labels();
        let about = |kind: usize| labels[kind].to_vec();
        MeanTable::new(&["type", "containers"], TYPE_MEASURES, &self.types, about)
    }

    pub(super) fn replications(&self) -> Table {
        let totals = self.summary.totals();
        let row = |number: usize| {
            let values = totals.iter().map(|values| Cell::real(values[number]));
            once(Cell::count(number + 1)).chain(values).collect()
        };
        Table {
            headers: once("replication").chain(TOTAL_MEASURES).collect(),
            rows: (0..totals[0].len()).map(row).collect(),
        }
    }

    /// The totals, rounded for people to read, as the next two tables are.
    pub fn overview(&self) -> Table {
        let names = [
            "Pupae produced",
            "People infected by bites",
            "Adult females, daily mean",
            "Visits",
            "Containers removed",
            "Treatments",
            "Walked, km",
        ];
        let row = |(name, mut values): (&str, Vec<f64>)| {
            let mean = Mean::of(&values).not_negative();
            values.sort_by(f64::total_cmp);
            // With fewer than `PER_TAIL` replications, the 2.5th and 97.5th percentiles are unknown.
            let ends = match values.len() / PER_TAIL {
                0 => [None; 2],
                tail => [values[tail - 1], values[values.len() - tail]].map(Some),
            };
            [&[Cell::text(name)], &shown(mean)[..], &[between(ends)]].concat()
        };
        let mut totals = Vec::from_iter(names.into_iter().zip(self.summary.totals()));
        if self.experiment.rules.health.agents == 0 {
            totals.truncate(TOTALS_WITHOUT_VISITS);
        }
        Table {
            headers: vec!["", "mean", INTERVAL, "95% of replications"],
            rows: totals.into_iter().map(row).collect(),
        }
    }

    pub fn leading(&self, count: usize) -> Table {
        let world = &self.experiment.world;
        let row = |index: usize| {
            let container = &world.containers[index];
            let mut cells = vec![Cell::text(&container.id)];
            cells.extend(shown(self.containers[index][1]));
            cells.extend([
                Cell::text(&world.types[container.kind]),
                Cell::text(&world.premises[container.premises].id),
                Cell::text(if container.is_removable { "yes" } else { "no" }),
                Cell::real(container.productivity),
            ]);
            cells
        };
        Table {
            headers: vec![
                "container",
                "pupae, %",
                INTERVAL,
                "type",
                "premises",
                "removable",
                "productivity, %",
            ],
            rows: self.ranked.iter().copied().take(count).map(row).collect(),
        }
    }

    pub(super) fn leading_types(&self) -> Table {
        let (labels, mut order) = (self.type_labels(), Vec::from_iter(0..self.types.len()));
        let pupae = |kind: usize| self.types[kind][1].mean.unwrap_or(0.0);
        order.sort_by(|&a, &b| pupae(b).total_cmp(&pupae(a)));
        let row = |kind: usize| {
            let [itc, _, share] = self.types[kind];
            [labels[kind].clone(), shown(itc), shown(share)].concat()
        };
        Table {
            headers: vec![
                "type",
                "containers",
                "ITC, %",
                INTERVAL,
                "pupae, %",
                INTERVAL,
            ],
            rows: order.into_iter().take(LEADING).map(row).collect(),
        }
    }
}
