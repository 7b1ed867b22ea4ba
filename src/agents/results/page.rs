//! The agent model's page.

use super::replay::{self, Frame};
use super::tables::LEADING;
use super::{AgentResults, CAUTION};
use crate::agents::model::DAILY_MEASURES;
use crate::page::Colour::{self, Blue, Green, Ink, Orange, Sky};
use crate::page::{Axis, Block, Chart, Mark, Page, Section, TableFigure};

impl AgentResults<'_> {
    /// Each series is a daily measure, its colour and its name in the legend.
    fn chart(&self, title: &str, series: &[(&str, Colour, &str)]) -> Chart {
        let number = |value: Option<f64>| value.unwrap_or(f64::NAN);
        let mut marks = Vec::new();
        for &(measure, colour, name) in series {
            let column = DAILY_MEASURES.iter().position(|known| *known == measure);
            let means = self.days.iter().filter_map(|day| Some(day[column?]));
            let days = (1u16..).map(f64::from).zip(means);
            let band = days
                .clone()
                .map(|(x, y)| [x, number(y.low), number(y.high)]);
            marks.push(Mark::new("band", colour, "", band));
            let line = Mark::new("line", colour, name, days.map(|(x, y)| [x, number(y.mean)]));
            // A solid line would hide the Breteau index wherever no premises have two containers.
            let is_dashed = measure == "house_index";
            marks.push(if is_dashed { line.dashed() } else { line });
        }
        let axis = Axis::Numbers {
            from: 0.0,
            to: self.days.len() as f64,
            title: "Day".into(),
        };
        Chart::new(title, &axis, marks)
    }

    fn shares(&self) -> Chart {
        let containers = &self.experiment.world.containers;
        let leading = || self.ranked.iter().copied().take(LEADING);
        let all: f64 = containers.iter().map(|c| c.productivity).sum();
        let pupae = leading().map(|index| self.share(index).unwrap_or(f64::NAN));
        let productivity = leading().map(|index| 100.0 * containers[index].productivity / all);
        let marks = [
            Mark::series("bars", Sky, "Of the pupae", pupae),
            Mark::series("dots", Ink, "Of all containers' productivity", productivity),
        ];
        let ids = leading().map(|index| containers[index].id.clone());
        Chart::new(
            "Each container's share, %",
            &Axis::Names(ids.collect()),
            marks,
        )
    }

    pub(super) fn page(&self, frames: &[Frame]) -> Page<'static> {
        let section =
            |id, heading: &str, text: &str| Section::new(id, heading).with(text.to_owned());
        let plots = |id, heading, text, charts: Vec<Chart>| {
            section(id, heading, text).with(Block::in_pairs(charts))
        };
        let single = |title, measure, colour| self.chart(title, &[(measure, colour, "")]);
        let people = [
            ("infected_people", Orange, "Infected now"),
            ("infections", Ink, "Infected by bites so far"),
        ];
        let mosquitoes = [
            ("infected_mosquitoes", Orange, "Infected"),
            ("infectious_mosquitoes", Ink, "Infectious"),
        ];
        let premises = [
            ("breteau_index", Orange, "Breteau index"),
            ("house_index", Blue, "House index"),
        ];
        let mut sections = vec![
            section("totals", "The whole period", CAUTION).with(TableFigure::plain(&self.overview())),
            section(
                    "containers",
                    "The containers that yield the most",
                    "A container's epidemiological relevance is its share of the stratum's pupae.",
                ).with(self.shares()).with(TableFigure::plain(&self.leading(LEADING))),
            section(
                    "types",
                    "Types of container",
                    "ITC is a type's share of the positive containers, which is what a larval survey sees. It may say little of where the pupae come from.",
                ).with(TableFigure::plain(&self.leading_types())),
            plots(
                "mosquitoes",
                "Mosquitoes",
                "Lines are means over the replications, and bands their 95% intervals.",
                vec![
                    single("Eggs", "eggs", Blue),
                    single("Larvae", "larvae", Blue),
                    single("Pupae", "pupae", Blue),
                    single("Adult females", "adults", Blue),
                ],
            ),
            plots(
                "dengue",
                "Dengue",
                "The infected are incubating or infectious.",
                vec![
                    self.chart("People", &people),
                    self.chart("Mosquitoes", &mosquitoes),
                ],
            ),
            plots(
                "indices",
                "Indices",
                "One larva makes a container positive, and nearly all within a female's range have one. So the first three mostly count containers, do not compare with a survey's, and hardly show a larvicide. The pupae do.",
                vec![
                    self.chart("For each 100 premises", &premises),
                    single("Container index, %", "container_index", Blue),
                    single("Pupae per person", "pupae_per_person", Green),
                    single("Pupae per container", "pupae_per_container", Green),
                ],
            ),
        ];
        if self.experiment.rules.health.agents > 0 {
            sections.push(plots(
                "health",
                "Health agents",
                "They remove and treat containers, and teach the residents.",
                vec![
                    single("Containers left", "containers", Blue),
                    single("Knowledge of prevention, from 0 to 1", "knowledge", Green),
                ],
            ));
        }
        let text = "The first one, day by day. Another would differ.";
        sections.push(
            section("replay", "One replication", text)
                .with_all(replay::figures(self.experiment, frames)),
        );
        Page {
            title: self.name.to_owned(),
            about: self.about(),
            sections,
            ..Page::default()
        }
    }
}
