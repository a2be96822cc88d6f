//! The last samples of one input, and the polynomials through them.

use super::polynomial::Polynomial;

/// A slope this many times the last two is taken for a jump.
const JUMP: f64 = 10.0;

/// Up to three samples of one input, as divided differences.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Track {
    /// The time and value of the newest sample.
    pub time: f64,
    pub value: f64,
    /// The time from the sample before.
    pub spacing: f64,
    /// The first divided difference.
    pub slope: f64,
    /// The second divided difference, which is half the second derivative.
    pub curvature: f64,
    pub samples: u8,
    /// The slope before the last.
    earlier: f64,
    /// What the sources say that the first and second derivatives are, and how many they know.
    pub reported: [f64; 2],
    pub reports: u8,
}

impl Track {
    pub fn starting(time: f64, value: f64) -> Self {
        Self { time, value, samples: 1, ..Self::default() }
    }

    pub fn restart(&mut self, time: f64, value: f64) {
        *self = Self::starting(time, value);
    }

    pub fn push(&mut self, time: f64, value: f64, detect_jumps: bool) {
        let spacing = time - self.time;
        let slope = (value - self.value) / spacing;
        let steep = slope.abs() > JUMP * self.slope.abs().max(self.earlier.abs());
        match self.samples {
            0 => return self.restart(time, value),
            1 => {}
            _ if steep && detect_jumps => return self.restart(time, value),
            _ => self.curvature = (slope - self.slope) / (spacing + self.spacing),
        }
        (self.time, self.value, self.spacing) = (time, value, spacing);
        (self.earlier, self.slope) = (self.slope, slope);
        self.samples = (self.samples + 1).min(3);
    }

    /// The highest degree that `polynomial` has the data for.
    pub fn degree(&self) -> u8 {
        (self.samples.saturating_sub(1) + self.reports).min(2)
    }

    /// The extrapolation from the newest sample on.
    pub fn polynomial(&self, degree: u8) -> Polynomial {
        let [slope, bend] = self.reported;
        let (slope, bend) = match (degree, self.reports) {
            (0, _) => (0.0, 0.0),
            (1, 0) => (self.slope, 0.0),
            (_, 0) => (self.slope + self.curvature * self.spacing, 2.0 * self.curvature),
            (2, 1) if self.samples > 1 => (slope, 2.0 * (slope - self.slope) / self.spacing),
            (2, 2) => (slope, bend),
            _ => (slope, 0.0),
        };
        Polynomial([self.value, slope, bend])
    }

    /// The second derivative of the parabola through the last two samples and the next.
    pub fn bend_towards(&self, next: f64, size: f64) -> f64 {
        match self.samples {
            0 | 1 => 0.0,
            _ => 2.0 * ((next - self.value) / size - self.slope) / (size + self.spacing),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::seeded(256))]

        #[test]
        fn a_parabola_is_extrapolated_exactly_from_unequal_steps(
            [a, b, c] in [-5.0..5.0_f64, -5.0..5.0, -5.0..5.0],
            steps in [0.01..1.0_f64, 0.01..1.0, 0.01..1.0],
        ) {
            let exact = |t: f64| a + b * t + c * t * t;
            let (mut track, newest, size) = (Track::default(), steps[0] + steps[1], steps[2]);
            for time in [0.0, steps[0], newest] {
                track.push(time, exact(time), false);
            }
            let polynomial = track.polynomial(2);
            prop_assert!((polynomial.at(size) - exact(newest + size)).abs() < 1e-9);
            let simpson = (exact(newest) + 4.0 * exact(newest + size / 2.0) + exact(newest + size)) / 6.0;
            prop_assert!((polynomial.mean(size) - simpson).abs() < 1e-9);
            prop_assert!((track.bend_towards(exact(newest + size), size) - 2.0 * c).abs() < 1e-9);
        }
    }

    #[test]
    fn a_jump_is_not_extrapolated() {
        let mut track = Track::default();
        for (time, value) in [(0.0, 0.0), (1.0, 0.1), (2.0, 0.2), (3.0, 5.3)] {
            track.push(time, value, true);
        }
        assert_eq!(track.polynomial(2), Polynomial::constant(5.3));
    }
}
