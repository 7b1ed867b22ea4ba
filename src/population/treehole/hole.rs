//! The water balance of a tree hole, from the appendix of Schaeffer et al. (2008). With surface S and
//! mouth M, a day leaves `exp(−ρevap · S)` of the water, and adds `exp(−ρeff · (1 − S/M))` of the rain on M.

use std::f64::consts::PI;

pub const MM3_PER_ML: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HoleShape {
    /// Point down.
    Cone,
    Cylinder,
}

impl HoleShape {
    pub const NAMES: [(&str, Self); 2] = [("cone", Self::Cone), ("cylinder", Self::Cylinder)];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    pub shape: HoleShape,
    pub radius_mm: f64,
    pub depth_mm: f64,
}

impl Hole {
    pub const PAPER: Self = Self {
        shape: HoleShape::Cone,
        radius_mm: 30.0,
        depth_mm: 80.0,
    };

    pub fn mouth_mm2(self) -> f64 {
        PI * self.radius_mm * self.radius_mm
    }

    pub fn capacity_mm3(self) -> f64 {
        let cylinder = self.mouth_mm2() * self.depth_mm;
        match self.shape {
            HoleShape::Cone => cylinder / 3.0,
            HoleShape::Cylinder => cylinder,
        }
    }

    /// The water's surface, as a share of the mouth.
    fn surface(self, water_mm3: f64) -> f64 {
        match self.shape {
            HoleShape::Cone => (water_mm3 / self.capacity_mm3()).cbrt().powi(2),
            HoleShape::Cylinder => 1.0,
        }
    }

    /// The share of the rain that does not seep away through the dry wall.
    pub fn trapped(surface: f64, infiltration: f64) -> f64 {
        (-infiltration * (1.0 - surface)).exp()
    }

    /// The water after a day's evaporation, and then its rain.
    pub(super) fn refilled(
        self,
        water_mm3: f64,
        rain_mm: f64,
        evaporation: f64,
        infiltration: f64,
    ) -> f64 {
        let left = water_mm3 * (-evaporation * self.mouth_mm2() * self.surface(water_mm3)).exp();
        if rain_mm == 0.0 {
            return left;
        }
        let caught = Self::trapped(self.surface(left), infiltration) * self.mouth_mm2() * rain_mm;
        (left + caught).min(self.capacity_mm3())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn a_cone_follows_the_appendix() {
        let radius = |water: f64| (3.0 * 30.0 / 80.0 * water / PI).cbrt();
        let left = 9000.0 * (-5e-5 * PI * radius(9000.0).powi(2)).exp();
        let caught = (-2.27 * (900.0 - radius(left).powi(2)) / 900.0).exp() * PI * 900.0 * 12.0;
        let after = |rain_mm| Hole::PAPER.refilled(9000.0, rain_mm, 5e-5, 2.27);
        assert_near(after(12.0), left + caught, 1e-12);
        assert_near(after(900.0), 75_398.2, 1e-6);
    }

    #[test]
    fn a_cylinder_keeps_all_the_rain_until_it_is_full() {
        let bamboo = Hole {
            shape: HoleShape::Cylinder,
            ..Hole::PAPER
        };
        let mouth = bamboo.mouth_mm2();
        let depth_mm = |before: f64, rain_mm| {
            bamboo.refilled(before * mouth, rain_mm, 0.1 / mouth, 2.27) / mouth
        };
        assert_near(depth_mm(0.0, 12.0), 12.0, 1e-12);
        assert_near(depth_mm(50.0, 0.0), 50.0 * (-0.1f64).exp(), 1e-12);
        assert_near(depth_mm(50.0, 60.0), 80.0, 1e-12);
    }
}
