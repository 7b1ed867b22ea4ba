//! Classes of values and their colours, shared by the project, the report and the frames.

use serde::{Deserialize, Serialize};

use crate::stats;
use crate::words::Words;

/// The share of values that the two open-ended classes may hold, so that a few extreme cells
/// cannot wash out all the others.
const TAIL: f64 = 0.01;

/// Each darkens steadily, and so reads the same to colour-blind eyes and in grey. That of trends does so both ways.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Palette {
    Eggs,
    Capacity,
    Radius,
    Probability,
    Ratio,
    Index,
    Cases,
    Trend,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct ColourScale {
    /// In increasing order. A class holds its upper break, and the last class has none.
    pub breaks: Vec<f64>,
    pub palette: Palette,
}

#[derive(Serialize)]
pub struct Class {
    pub above: Option<f64>,
    pub up_to: Option<f64>,
    pub rgb: [u8; 3],
    pub colour: String,
    pub label: String,
}

/// The grey of tracts where they are not mapped.
pub const GROUND: [u8; 3] = [228, 230, 233];

impl ColourScale {
    /// Round breaks, about evenly spaced in the square root, in which counts have an even spread.
    pub fn of(values: impl IntoIterator<Item = f64>, palette: Palette) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|&value| value >= 0.0).collect();
        values.sort_by(f64::total_cmp);
        let at = |values: &[f64], share: f64| {
            values.get((share * values.len() as f64) as usize).copied()
        };
        let positive = &values[values.partition_point(|&value| value <= 0.0)..];
        let high = at(positive, 1.0 - TAIL).unwrap_or(1.0);
        // The classes span at least a factor of two, so that small differences do not look large.
        let low = at(&values, TAIL).unwrap_or(0.0).min(high / 2.0);

        let most = match palette {
            Palette::Eggs => 9,
            Palette::Index | Palette::Cases | Palette::Trend => 5,
            Palette::Capacity | Palette::Radius | Palette::Probability | Palette::Ratio => 6,
        };
        let finest = (high.sqrt() - low.sqrt()) / (most + 2) as f64;
        // Candidates from that step to about a hundred times it, of which the most even one wins.
        let candidates =
            (0..100).map(|tried| round_breaks(low, high, finest * 1.05f64.powi(tried)));
        let unevenness = |breaks: &[f64]| {
            let ends = [&[low], breaks, &[high]].concat();
            let steps = ends.windows(2).map(|pair| pair[1].sqrt() - pair[0].sqrt());
            steps.map(|step| step.powi(2)).sum::<f64>()
        };
        let few = candidates.filter(|breaks| (1..=most).contains(&breaks.len()));
        let breaks = few
            .min_by(|a, b| unevenness(a).total_cmp(&unevenness(b)))
            .unwrap_or(vec![high]);
        Self { breaks, palette }
    }

    pub fn of_probabilities() -> Self {
        Self {
            breaks: vec![0.1, 0.3, 0.5, 0.7, 0.9],
            palette: Palette::Probability,
        }
    }

    /// For multiples of the average trap. They are fixed, so that a flat town has one colour.
    pub fn of_ratios() -> Self {
        Self {
            breaks: vec![0.5, 0.8, 1.2, 1.5, 2.0, 3.0],
            palette: Palette::Ratio,
        }
    }

    pub fn class_of(&self, value: f64) -> usize {
        self.breaks.partition_point(|&limit| limit < value)
    }

    pub fn colours(&self) -> impl Iterator<Item = [u8; 3]> {
        let (gradient, from, to) = match self.palette {
            Palette::Eggs => (colorous::MAGMA, 0.99, 0.14),
            Palette::Capacity => (colorous::YELLOW_GREEN_BLUE, 0.08, 0.92),
            Palette::Probability => (colorous::REDS, 0.0, 0.9),
            Palette::Ratio => (colorous::YELLOW_ORANGE_BROWN, 0.0, 0.9),
            Palette::Index => (colorous::YELLOW_ORANGE_RED, 0.03, 0.9),
            Palette::Cases => (colorous::RED_PURPLE, 0.05, 0.92),
            Palette::Trend => (colorous::RED_YELLOW_BLUE, 0.76, 0.02),
            Palette::Radius => (colorous::PURPLES, 0.95, 0.25),
        };
        let last = self.breaks.len();
        (0..=last).map(move |class| {
            let along = class as f64 / last.max(1) as f64;
            gradient
                .eval_continuous(from + along * (to - from))
                .as_array()
        })
    }

    pub fn classes(&self, words: &Words) -> Vec<Class> {
        let class = |(index, rgb): (usize, [u8; 3])| {
            let above = index.checked_sub(1).map(|before| self.breaks[before]);
            let up_to = self.breaks.get(index).copied();
            let [low, high] = [above, up_to].map(|end| end.map(|value| words.say(value)));
            Class {
                above,
                up_to,
                rgb,
                colour: hex(rgb),
                label: match (low, high) {
                    (Some(low), Some(high)) => format!("{low} – {high}"),
                    (Some(low), None) => format!("> {low}"),
                    (None, high) => format!("≤ {}", high.unwrap_or_default()),
                },
            }
        };
        self.colours().enumerate().map(class).collect()
    }
}

pub fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The greatest of 1, 2 and 5 times a power of ten that is no more than `most`.
pub fn round_step(most: f64) -> f64 {
    let power = 10f64.powf(most.log10().floor());
    let factor = [5.0, 2.0].into_iter().find(|factor| factor * power <= most);
    factor.unwrap_or(1.0) * power
}

/// Round numbers from above `low` to near `high`, about `root_step` apart in the square root. No
/// class is narrower than the one before.
fn round_breaks(low: f64, high: f64, root_step: f64) -> Vec<f64> {
    let (mut breaks, mut last, mut width) = (Vec::new(), low, 0.0);
    while breaks.len() < 99 {
        let step = round_step(1.4 * ((last.sqrt() + root_step).powi(2) - last));
        let next = ((last + f64::max(width, step / 2.0)) / step - 1e-6).ceil() * step;
        // So that 0.30000000000000004 is 0.3.
        let next = stats::significant(next, 7);
        if next > high + step / 2.0 {
            break;
        }
        width = if breaks.is_empty() { 0.0 } else { next - last };
        breaks.push(next);
        last = next;
    }
    breaks
}

#[cfg(test)]
mod tests {
    use super::*;

    fn breaks(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        ColourScale::of(values, Palette::Eggs).breaks
    }

    #[test]
    fn a_few_extreme_cells_do_not_move_the_breaks() {
        let usual = || (0..1000).map(|cell| f64::from(cell).powi(2) / 1e4);
        let expected = [2.0, 5.0, 10.0, 20.0, 30.0, 40.0, 60.0, 80.0, 100.0];
        assert_eq!(breaks(usual()), expected);
        assert_eq!(breaks(usual().chain([9999.0; 3])), expected);
    }

    #[test]
    fn breaks_rise_and_are_positive_whatever_the_values() {
        let cases: [&[f64]; 6] = [
            &[],
            &[0.0; 9],
            &[20.0; 9],
            &[f64::NAN, 3.0],
            &[0.0, 1e-9],
            &[1e12],
        ];
        for values in cases {
            let breaks = breaks(values.iter().copied());
            assert!(
                (4..=9).contains(&breaks.len()) && breaks[0] > 0.0,
                "{breaks:?}"
            );
            let widths: Vec<f64> = breaks.windows(2).map(|pair| pair[1] - pair[0]).collect();
            assert!(
                widths[0] > 0.0 && widths.is_sorted_by(|a, b| *a <= 1.001 * b),
                "{breaks:?}"
            );
        }
    }

    #[test]
    fn a_class_holds_its_upper_break_as_in_qgis() {
        let scale = ColourScale {
            breaks: vec![1.0, 5.0],
            palette: Palette::Eggs,
        };
        assert_eq!(
            [0.0, 1.0, 1.1, 5.0, 99.0].map(|v| scale.class_of(v)),
            [0, 0, 1, 1, 2]
        );
    }

    #[test]
    fn every_palette_changes_steadily_in_lightness() {
        for palette in [
            Palette::Eggs,
            Palette::Capacity,
            Palette::Radius,
            Palette::Probability,
            Palette::Ratio,
        ] {
            let scale = ColourScale::of((0..100).map(f64::from), palette);
            let luma =
                |[r, g, b]: [u8; 3]| 0.3 * f64::from(r) + 0.59 * f64::from(g) + 0.11 * f64::from(b);
            let lumas: Vec<f64> = scale.colours().map(luma).collect();
            let way = (lumas[1] - lumas[0]).signum();
            assert!(lumas.is_sorted_by(|a, b| way * (b - a) > 12.0), "{lumas:?}");
        }
    }
}
