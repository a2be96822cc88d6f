//! An input during a step.

/// The value, first derivative and second derivative at time 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::master) struct Polynomial(pub [f64; 3]);

impl Polynomial {
    #[inline(always)]
    pub fn constant(value: f64) -> Self {
        Self([value, 0.0, 0.0])
    }

    /// From `first` at time 0 to `last` at time `size`, with this second derivative.
    #[inline(always)]
    pub fn between(first: f64, last: f64, size: f64, second: f64) -> Self {
        Self([first, (last - first) / size - second * size / 2.0, second])
    }

    #[inline(always)]
    pub fn at(self, time: f64) -> f64 {
        let [value, slope, second] = self.0;
        value + time * (slope + time * second / 2.0)
    }

    /// The same curve, with `time` as its time 0.
    #[inline(always)]
    pub fn from(self, time: f64) -> Self {
        let [_, slope, second] = self.0;
        Self([self.at(time), slope + time * second, second])
    }

    /// The mean from time 0 to `size`.
    #[inline(always)]
    pub fn mean(self, size: f64) -> f64 {
        let [value, slope, second] = self.0;
        value + size * (slope / 2.0 + size * second / 6.0)
    }
}
