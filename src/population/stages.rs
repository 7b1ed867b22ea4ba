//! One day of the stage-structured model whose equations are in `weather.rs`.

/// Deaths per day of eggs, of uncrowded larvae, and of pupae.
const MORTALITY: [f64; 3] = [1.0 / 100.0, 1.0 / 20.0, 1.0 / 70.0];
/// Adults arriving each day at a capacity of 1, so that a hard winter does not end the population.
const IMMIGRATION: f64 = 0.001;
/// Few will do, because the implicit Euler steps below are stable at any length.
const STEPS_PER_DAY: u32 = 2;

/// The mosquitoes of a place whose capacity is 1.
#[derive(Clone, Copy)]
pub struct Stages {
    pub eggs: f64,
    pub larvae: f64,
    pub pupae: f64,
    pub adults: f64,
}

/// What a day's weather makes of the model's terms. Rates are per day.
#[derive(Clone, Copy)]
pub struct StageRates {
    pub eggs_per_adult: f64,
    pub hatching: f64,
    pub pupation: f64,
    pub emergence: f64,
    pub adult_loss: f64,
    /// The room for eggs, and for larvae.
    pub egg_bank: f64,
    pub water: f64,
    /// The share of grown larvae that become pupae. It is 1 without a larvicide.
    pub pupating: f64,
}

impl Stages {
    pub const START: Self = Self {
        eggs: 0.5,
        larvae: 0.0,
        pupae: 0.0,
        adults: 0.0,
    };

    /// Returns the eggs laid in the day.
    #[inline]
    pub fn advance(&mut self, rates: &StageRates) -> f64 {
        let step = 1.0 / f64::from(STEPS_PER_DAY);
        // Losses are taken at the step's end, which keeps a stage positive however fast they are.
        let next = |stock: f64, gain: f64, loss: f64| (stock + step * gain) / (1.0 + step * loss);
        let mut laid = 0.0;
        for _ in 0..STEPS_PER_DAY {
            let laying = rates.eggs_per_adult * self.adults;
            let egg_loss = rates.hatching + MORTALITY[0] + laying / rates.egg_bank;
            self.eggs = next(self.eggs, laying, egg_loss);
            let hatched = rates.hatching * self.eggs;
            let larval_loss = rates.pupation + MORTALITY[1] + hatched / rates.water;
            self.larvae = next(self.larvae, hatched, larval_loss);
            let pupating = rates.pupating * rates.pupation * self.larvae;
            self.pupae = next(self.pupae, pupating, rates.emergence + MORTALITY[2]);
            let arriving = rates.emergence * self.pupae + IMMIGRATION;
            self.adults = next(self.adults, arriving, rates.adult_loss);
            laid += step * laying;
        }
        laid
    }
}
