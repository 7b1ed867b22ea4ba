//! What a population model must offer to be fitted, averaged, forecast and scored.

use super::Drivers;
use crate::domain::Daily;

/// Turns weather into what traps catch on each day: the eggs laid or, if the drivers say so, the adults
/// alive. Its scale does not matter: a model is solved once, and that
/// solution is scaled to each tract.
pub trait PopulationModel: std::fmt::Debug + Send + Sync {
    /// As `model.name` and the outputs spell it.
    fn name(&self) -> &'static str;

    /// Its name in an ensemble that runs it on only a part of the weather that it needs.
    fn name_under(&self, _: &Drivers) -> &'static str {
        self.name()
    }

    fn needs(&self) -> Needs;

    /// `None` when `drivers` lack the weather that it cannot do without.
    fn simulator<'a>(&'a self, drivers: &'a Drivers) -> Option<Simulator<'a>>;

    /// Whether `model.name = "auto"` uses it. If not, `evaluate` scores it as a rival.
    fn is_in_ensemble(&self) -> bool {
        false
    }

    /// The unit of capacity, for a model whose paper defines one and fixes its parameters. It is then
    /// calibrated as the paper does it, by plain least squares, and is checked and scored as a rival with
    /// any parameter at the centre of its prior. The report names such a unit by the phrase `unit_lana`, so
    /// a second one needs a phrase of its own. Other capacities are the eggs of a typical year.
    fn own_unit(&self) -> Option<&'static str> {
        None
    }

    /// What else to try when it lays no eggs in the weeks that were read.
    fn advice_without_eggs(&self) -> &'static str {
        "Or use model.name = \"auto\"."
    }
}

/// The weather that a model requires when it is chosen by name. It is given no other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Needs {
    Temperature,
    Rain,
    Both,
}

/// A model with its weather, ready for the many trials of a fit.
pub struct Simulator<'a> {
    pub parameters: Vec<Parameter>,
    pub simulate: Box<Solve<'a>>,
}

/// From a value for each parameter to the eggs laid on each of the drivers' days.
type Solve<'a> = dyn Fn(&[f64]) -> Daily + Sync + 'a;

impl Simulator<'_> {
    /// With one unbounded number for each parameter, as a solver has them.
    pub fn laid(&self, free: &[f64]) -> Daily {
        let values: Vec<f64> = self.values(free).map(|(_, value)| value).collect();
        (self.simulate)(&values)
    }

    /// With every parameter at the centre of its prior.
    pub fn laid_at_centre(&self) -> Daily {
        self.laid(&vec![0.0; self.parameters.len()])
    }

    pub fn values(&self, free: &[f64]) -> impl Iterator<Item = (&'static str, f64)> {
        let value = |(&(name, bounds), &free): (&Parameter, _)| (name, bounds.value(free));
        self.parameters.iter().zip(free).map(value)
    }
}

/// A fitted quantity, by its name in `run.json`.
pub type Parameter = (&'static str, Bounds);

/// Maps any number into a parameter's range, so that the solver needs no constraints. The prior is
/// centred where that number is 0.
#[derive(Clone, Copy)]
pub enum Bounds {
    /// From low to high, by the logistic function.
    Linear(f64, f64),
    /// The same in the logarithm. The third value is the logit of the centre: 0 for the middle.
    Logarithmic(f64, f64, f64),
    /// Any positive factor, centred on 1.
    Factor,
}

impl Bounds {
    pub fn value(self, free: f64) -> f64 {
        /// Far past any real factor: it only keeps the solver from overflowing.
        const LARGEST_LOG_FACTOR: f64 = 9.0;
        let logistic = |x: f64| 1.0 / (1.0 + (-x).exp());
        match self {
            Self::Linear(low, high) => low + (high - low) * logistic(free),
            Self::Logarithmic(low, high, centre) => {
                low * (high / low).powf(logistic(free + centre))
            }
            Self::Factor => free.clamp(-LARGEST_LOG_FACTOR, LARGEST_LOG_FACTOR).exp(),
        }
    }
}
