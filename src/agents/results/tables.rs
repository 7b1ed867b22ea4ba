//! The agent model's tables.

use std::path::Path;

use super::AgentResults;
use crate::agents::model::{
    CONTAINER_MEASURES, DAILY_MEASURES, Mean, TOTAL_MEASURES, TYPE_MEASURES,
};
use crate::output::sheet::{Cell, Table, write_csv};

/// What is shown of the containers where all would be too many.
pub const LEADING: usize = 15;

/// A table whose first columns say what a row is of, followed by means and then by their intervals.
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
        let doubts = measures
            .iter()
            .flat_map(|name| ["low", "high", "sd"].map(|part| format!("{name}_{part}")));
        let row = |(index, means): (usize, &[Mean; N])| {
            let numbers = means
                .iter()
                .map(|mean| mean.mean)
                .chain(means.iter().flat_map(|mean| [mean.low, mean.high, mean.sd]));
            about(index)
                .into_iter()
                .chain(numbers.map(Cell::Real))
                .collect()
        };
        Self {
            headers: first
                .iter()
                .chain(&measures)
                .map(ToString::to_string)
                .chain(doubts)
                .collect(),
            rows: means.iter().enumerate().map(row).collect(),
        }
    }

    pub fn names(&self) -> Vec<&str> {
        self.headers.iter().map(String::as_str).collect()
    }

    pub fn write(&self, path: &Path) -> Result<(), String> {
        write_csv(path, &self.names(), &self.rows)
    }
}

fn between(ends: [Option<f64>; 2]) -> Cell {
    let [low, high] = ends.map(|end| Cell::Real(end).short());
    Cell::Text(if ends[0].is_some() {
        format!("{low} to {high}")
    } else {
        low
    })
}

fn shown(mean: Mean) -> [Cell; 2] {
    [
        Cell::Text(Cell::Real(mean.mean).short()),
        between([mean.low, mean.high]),
    ]
}

impl AgentResults<'_> {
    pub(super) fn daily(&self) -> MeanTable {
        MeanTable::new(&["day"], DAILY_MEASURES, &self.days, |day| {
            vec![Cell::count(day + 1)]
        })
    }

    pub(super) fn containers(&self) -> MeanTable {
        let world = &self.experiment.world;
        let pupae = |container: usize| self.containers[container][0].mean;
        let mut table = MeanTable::new(
            &["container", "type", "productivity"],
            CONTAINER_MEASURES,
            &self.containers,
            |index| {
                let container = &world.containers[index];
                vec![
                    Cell::text(&container.id),
                    Cell::text(&world.types[container.kind]),
                    Cell::real(container.productivity),
                ]
            },
        );
        table
            .headers
            .extend(["rank", "removable", "premises"].map(String::from));
        for (index, (row, container)) in table.rows.iter_mut().zip(&world.containers).enumerate() {
            let ahead = self
                .ranked
                .partition_point(|&other| pupae(other) > pupae(index));
            row.extend([
                Cell::count(ahead + 1),
                Cell::text(container.is_removable),
                Cell::text(&world.premises[container.premises].id),
            ]);
        }
        table
    }

    fn type_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.types.len()];
        self.experiment
            .world
            .containers
            .iter()
            .for_each(|container| counts[container.kind] += 1);
        counts
    }

    pub(super) fn types(&self) -> MeanTable {
        let (names, counts) = (&self.experiment.world.types, self.type_counts());
        MeanTable::new(
            &["type", "containers"],
            TYPE_MEASURES,
            &self.types,
            |kind| vec![Cell::text(&names[kind]), Cell::count(counts[kind])],
        )
    }

    pub(super) fn replications(&self) -> Table {
        let totals = self.summary.totals();
        let row = |number: usize| {
            std::iter::once(Cell::count(number + 1))
                .chain(totals.iter().map(|values| Cell::real(values[number])))
                .collect()
        };
        Table {
            headers: std::iter::once("replication")
                .chain(TOTAL_MEASURES)
                .collect(),
            rows: (0..totals[0].len()).map(row).collect(),
        }
    }

    /// For people to read, as are the next two.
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
            // Under 40, the ends of the sample would pass for those of the distribution.
            let tail = Some(values.len() / 40).filter(|&tail| tail > 0);
            let ends = [
                tail.map(|tail| values[tail - 1]),
                tail.map(|tail| values[values.len() - tail]),
            ];
            [&[Cell::text(name)], &shown(mean)[..], &[between(ends)]].concat()
        };
        let measures = if self.experiment.rules.health.agents > 0 {
            names.len()
        } else {
            3
        };
        Table {
            headers: vec!["", "mean", "its 95% interval", "95% of replications"],
            rows: names
                .into_iter()
                .zip(self.summary.totals())
                .take(measures)
                .map(row)
                .collect(),
        }
    }

    pub fn leading(&self, count: usize) -> Table {
        let world = &self.experiment.world;
        let row = |index: usize| {
            let container = &world.containers[index];
            let names = [
                &container.id,
                &world.types[container.kind],
                &world.premises[container.premises].id,
            ]
            .map(Cell::text);
            let about = [
                Cell::text(if container.is_removable { "yes" } else { "no" }),
                Cell::real(container.productivity),
            ];
            [
                &names[..1],
                &shown(self.containers[index][1]),
                &names[1..],
                &about,
            ]
            .concat()
        };
        Table {
            headers: vec![
                "container",
                "pupae, %",
                "its 95% interval",
                "type",
                "premises",
                "removable",
                "productivity, %",
            ],
            rows: self.ranked.iter().copied().take(count).map(row).collect(),
        }
    }

    pub(super) fn leading_types(&self) -> Table {
        let (counts, mut order) = (self.type_counts(), Vec::from_iter(0..self.types.len()));
        let pupae = |kind: usize| self.types[kind][1].mean.unwrap_or(0.0);
        order.sort_by(|&a, &b| pupae(b).total_cmp(&pupae(a)));
        let row = |kind: usize| {
            let [itc, _, share] = self.types[kind];
            [
                [
                    Cell::text(&self.experiment.world.types[kind]),
                    Cell::count(counts[kind]),
                ],
                shown(itc),
                shown(share),
            ]
            .concat()
        };
        Table {
            headers: vec![
                "type",
                "containers",
                "ITC, %",
                "its 95% interval",
                "pupae, %",
                "its 95% interval",
            ],
            rows: order.into_iter().take(LEADING).map(row).collect(),
        }
    }
}
