//! Development rates of *Aedes aegypti*: the enzyme model of Sharpe and DeMichele (1977) in the
//! form of Schoolfield et al. (1981), with the constants known from Otero et al. (2006).

/// The eggs that a female lays at once, as in Lana et al. (2011).
pub const EGGS_PER_BATCH: f64 = 63.0;
/// cal / (mol K).
const GAS_CONSTANT: f64 = 1.987;

pub struct RateCurve {
    per_day_at_298_k: f64,
    activation_enthalpy: f64,
    inactivation_enthalpy: f64,
    half_inactive_k: f64,
}

pub const EGG: RateCurve = RateCurve {
    per_day_at_298_k: 0.24,
    activation_enthalpy: 10_798.0,
    inactivation_enthalpy: 100_000.0,
    half_inactive_k: 14_184.0,
};

pub const LARVA: RateCurve = RateCurve {
    per_day_at_298_k: 0.2088,
    activation_enthalpy: 26_018.0,
    inactivation_enthalpy: 55_990.0,
    half_inactive_k: 304.6,
};

pub const PUPA: RateCurve = RateCurve {
    per_day_at_298_k: 0.384,
    activation_enthalpy: 14_931.0,
    inactivation_enthalpy: -472_379.0,
    half_inactive_k: 148.0,
};

/// From one batch of eggs to the next.
pub const GONOTROPHIC: RateCurve = RateCurve {
    per_day_at_298_k: 0.372,
    activation_enthalpy: 15_725.0,
    inactivation_enthalpy: 1_756_481.0,
    half_inactive_k: 447.2,
};

impl RateCurve {
    pub fn rate_per_day(&self, celsius: f64) -> f64 {
        let kelvin = celsius + 273.15;
        let arrhenius = |enthalpy: f64, reference_k: f64| {
            (enthalpy / GAS_CONSTANT * (1.0 / reference_k - 1.0 / kelvin)).exp()
        };
        self.per_day_at_298_k * (kelvin / 298.0) * arrhenius(self.activation_enthalpy, 298.0)
            / (1.0 + arrhenius(self.inactivation_enthalpy, self.half_inactive_k))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn rates_agree_with_the_reference() {
        let table = crate::reference::fixture("development_rates.csv");
        for (name, stage) in [("egg", EGG), ("larva", LARVA), ("pupa", PUPA)] {
            assert_eq!(table[name].len(), 6);
            for (&celsius, &rate) in table["temperature"].iter().zip(&table[name]) {
                assert_near(stage.rate_per_day(celsius), rate, 1e-6);
            }
        }
    }

    #[test]
    fn stages_run_at_their_nominal_rate_at_298_k() {
        assert_near(EGG.rate_per_day(24.85), 0.24, 1e-9);
        assert_near(GONOTROPHIC.rate_per_day(24.85), 0.372, 1e-9);
        assert_near(PUPA.rate_per_day(24.85), 0.384, 1e-9);
    }

    #[test]
    fn heat_slows_larvae() {
        assert!(LARVA.rate_per_day(38.0) < LARVA.rate_per_day(31.0));
        assert!(LARVA.rate_per_day(20.0) < LARVA.rate_per_day(31.0));
    }
}
