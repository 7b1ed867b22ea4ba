//! The Kalman filter for a first-order autoregressive (AR(1)) state that is observed with noise:
//! `x(t) = φ·x(t−1) + ε` and `y(t) = x(t) + η`.

pub struct Ar1Filter {
    /// φ, for one time step.
    pub autocorrelation: f64,
    /// The state's variance before anything is observed.
    pub stationary_variance: f64,
    /// The state's mean and variance after the latest observation.
    pub mean: f64,
    pub variance: f64,
    /// Of the observations so far, less a constant.
    pub log_likelihood: f64,
}

impl Ar1Filter {
    pub fn new(autocorrelation: f64, stationary_variance: f64) -> Self {
        Self {
            autocorrelation,
            stationary_variance,
            mean: 0.0,
            variance: stationary_variance,
            log_likelihood: 0.0,
        }
    }

    /// Takes in an observation made `steps` after the last, whose η has `noise_variance`.
    pub fn update(&mut self, steps: usize, observed: f64, noise_variance: f64) {
        let (decay, stationary) = (
            self.autocorrelation.powf(steps as f64),
            self.stationary_variance,
        );
        self.mean *= decay;
        self.variance = stationary + decay * decay * (self.variance - stationary);
        let (innovation, variance) = (observed - self.mean, self.variance + noise_variance);
        self.log_likelihood -= 0.5 * (variance.ln() + innovation * innovation / variance);
        self.mean += self.variance / variance * innovation;
        self.variance -= self.variance * self.variance / variance;
    }
}
