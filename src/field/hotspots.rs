//! Which tracts are hotspots, by their posterior probabilities of being above a threshold. The false
//! discovery rate is controlled over all tracts as in Newton et al. (2004).

use serde::Serialize;

/// Without a threshold in eggs, a place is hot above this many times the average trap.
pub const HOT_RATIO: f64 = 1.5;
/// The expected share of the hotspots that are not truly hot.
const FALSE_DISCOVERY_RATE: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Hotspot {
    /// Hot both now and as a rule.
    Lasting,
    /// Hot now, and probably not as a rule.
    New,
    /// Hot as a rule, and probably not now.
    Fading,
    #[default]
    None,
}

impl Hotspot {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lasting => "lasting",
            Self::New => "new",
            Self::Fading => "fading",
            Self::None => "none",
        }
    }

    /// From each tract's probabilities of being hot `[as a rule, now]`.
    pub fn classify(probabilities: &[[f64; 2]]) -> Vec<Self> {
        // One list for both claims, since two lists would each add their own false discoveries.
        let least = least_discovery(
            probabilities
                .iter()
                .map(|&[lasting, now]| lasting.max(now))
                .collect(),
        );
        let class = |&[lasting, now]: &[f64; 2]| match (lasting > 0.5, now > 0.5) {
            _ if lasting.max(now) < least => Self::None,
            (true, true) => Self::Lasting,
            (false, true) => Self::New,
            (true, false) => Self::Fading,
            (false, false) => Self::None,
        };
        probabilities.iter().map(class).collect()
    }
}

/// The least probability in the longest list, from the greatest down, that keeps to the rate.
fn least_discovery(mut probabilities: Vec<f64>) -> f64 {
    probabilities.sort_by(|a, b| b.total_cmp(a));
    let (mut least, mut slack) = (f64::INFINITY, 0.0);
    for equal in probabilities.chunk_by(|a, b| a == b) {
        slack += equal.len() as f64 * (FALSE_DISCOVERY_RATE - (1.0 - equal[0]));
        if slack < 0.0 {
            break;
        }
        least = equal[0];
    }
    least
}

#[cfg(test)]
mod tests {
    use super::Hotspot::{self, *};

    #[test]
    fn a_doubtful_tract_is_listed_only_while_the_list_stays_a_tenth_false() {
        let tracts = [
            [0.99, 0.97],
            [0.2, 0.98],
            [0.96, 0.1],
            [0.75, 0.6],
            [0.7, 0.7],
            [0.1, 0.1],
        ];
        assert_eq!(
            Hotspot::classify(&tracts),
            [Lasting, New, Fading, Lasting, None, None]
        );
        assert_eq!(Hotspot::classify(&tracts[3..]), [None; 3]);
    }
}
