//! The agent model's page.

use serde_json::Value;

use super::tables::LEADING;
use super::{AgentResults, CAUTION};
use crate::agents::model::DAILY_MEASURES;
use crate::output::page::Colour::{self, Blue, Green, Ink, Orange, Sky};
use crate::output::page::{Axis, Chart, Mark, Page, Section};

impl AgentResults<'_> {
    /// Each series is a daily measure, its colour and its name.
    fn chart(&self, title: &str, series: &[(&str, Colour, &str)]) -> Chart {
        let marks = series.iter().flat_map(|&(measure, colour, name)| {
            let column = DAILY_MEASURES.iter().position(|known| *known == measure);
            let days = || {
                (1u16..)
                    .map(f64::from)
                    .zip(self.days.iter().filter_map(move |day| Some(day[column?])))
            };
            let number = |value: Option<f64>| value.unwrap_or(f64::NAN);
            // It would hide the Breteau index wherever no premises have two containers.
            let style = if measure == "house_index" {
                Mark::dashed
            } else {
                std::convert::identity
            };
            [
                Mark::new(
                    "band",
                    colour,
                    "",
                    days().map(|(day, mean)| [day, number(mean.low), number(mean.high)]),
                ),
                style(Mark::new(
                    "line",
                    colour,
                    name,
                    days().map(|(day, mean)| [day, number(mean.mean)]),
                )),
            ]
        });
        Chart::new(
            title,
            &Axis::Numbers {
                from: 0.0,
                to: self.days.len() as f64,
                title: "Day",
            },
            marks,
        )
    }

    fn shares(&self) -> Chart {
        let containers = &self.experiment.world.containers;
        let leading = &self.ranked[..self.ranked.len().min(LEADING)];
        let all: f64 = containers
            .iter()
            .map(|container| container.productivity)
            .sum();
        let marks = [
            Mark::series(
                "bars",
                Sky,
                "Of the pupae",
                leading
                    .iter()
                    .map(|&index| self.containers[index][1].mean.unwrap_or(f64::NAN)),
            ),
            Mark::series(
                "dots",
                Ink,
                "Of all containers' productivity",
                leading
                    .iter()
                    .map(|&index| 100.0 * containers[index].productivity / all),
            ),
        ];
        Chart::new(
            "Each container's share, %",
            &Axis::Names(
                leading
                    .iter()
                    .map(|&index| containers[index].id.clone())
                    .collect(),
            ),
            marks,
        )
    }

    pub(super) fn page(&self, replay: Value) -> Page {
        let section = |id, heading, text: &str| Section {
            id,
            heading,
            text: vec![text.to_owned()],
            ..Section::default()
        };
        let plots = |id, heading, text, charts| Section {
            charts,
            in_pairs: true,
            ..section(id, heading, text)
        };
        let mut sections = vec![
            Section {
                table: Some((&self.overview()).into()),
                ..section("totals", "The whole period", CAUTION)
            },
            Section {
                charts: vec![self.shares()],
                table: Some((&self.leading(LEADING)).into()),
                ..section(
                    "containers",
                    "The containers that yield the most",
                    "A container's epidemiological relevance is its share of the stratum's pupae.",
                )
            },
            Section {
                table: Some((&self.leading_types()).into()),
                ..section(
                    "types",
                    "Types of container",
                    "ITC is a type's share of the positive containers, which is what a larval survey sees. It may say little of where the pupae come from.",
                )
            },
            plots(
                "mosquitoes",
                "Mosquitoes",
                "Lines are means over the replications, and bands their 95% intervals.",
                vec![
                    self.chart("Eggs", &[("eggs", Blue, "")]),
                    self.chart("Larvae", &[("larvae", Blue, "")]),
                    self.chart("Pupae", &[("pupae", Blue, "")]),
                    self.chart("Adult females", &[("adults", Blue, "")]),
                ],
            ),
            plots(
                "dengue",
                "Dengue",
                "The infected are incubating or infectious.",
                vec![
                    self.chart(
                        "People",
                        &[
                            ("infected_people", Orange, "Infected now"),
                            ("infections", Ink, "Infected by bites so far"),
                        ],
                    ),
                    self.chart(
                        "Mosquitoes",
                        &[
                            ("infected_mosquitoes", Orange, "Infected"),
                            ("infectious_mosquitoes", Ink, "Infectious"),
                        ],
                    ),
                ],
            ),
            plots(
                "indices",
                "Indices",
                "One larva makes a container positive, and nearly all within a female's range have one. So the first three mostly count containers, do not compare with a survey's, and hardly show a larvicide. The pupae do.",
                vec![
                    self.chart(
                        "For each 100 premises",
                        &[
                            ("breteau_index", Orange, "Breteau index"),
                            ("house_index", Blue, "House index"),
                        ],
                    ),
                    self.chart("Container index, %", &[("container_index", Blue, "")]),
                    self.chart("Pupae per person", &[("pupae_per_person", Green, "")]),
                    self.chart("Pupae per container", &[("pupae_per_container", Green, "")]),
                ],
            ),
        ];
        if self.experiment.rules.health.agents > 0 {
            sections.push(plots(
                "health",
                "Health agents",
                "They remove and treat containers, and teach the residents.",
                vec![
                    self.chart("Containers left", &[("containers", Blue, "")]),
                    self.chart(
                        "Knowledge of prevention, from 0 to 1",
                        &[("knowledge", Green, "")],
                    ),
                ],
            ));
        }
        sections.push(section(
            "replay",
            "One replication",
            "The first one, day by day. Another would differ.",
        ));
        Page {
            title: self.name.to_owned(),
            about: self.about(),
            sections,
            own: Some((include_str!("replay.js"), replay)),
        }
    }
}
