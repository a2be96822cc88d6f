//! How far a signal has gone, which gives the scale that its error is judged by.

/// A signal below this share of its nominal value, or a swing below this share of its peak, is
/// rounding.
const NOISE: f64 = 1e-12;

/// The lowest and the highest finite value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent(f64, f64);

impl Default for Extent {
    fn default() -> Self {
        Self(f64::INFINITY, f64::NEG_INFINITY)
    }
}

impl Extent {
    #[inline]
    pub fn with(self, value: f64) -> Self {
        if value.is_finite() { Self(self.0.min(value), self.1.max(value)) } else { self }
    }

    #[inline]
    pub fn range(self) -> f64 {
        (self.1 - self.0).max(0.0)
    }

    #[inline]
    pub fn peak(self) -> f64 {
        self.1.max(-self.0).max(0.0)
    }

    /// The smaller of its peak and its range, so that 300 K ± 0.1 is judged as ± 0.1. A signal that
    /// never moves is judged by its peak, and one that stays at zero by its `nominal` value.
    pub fn scale(self, nominal: f64) -> f64 {
        match self.peak() {
            peak if peak <= NOISE * nominal => nominal,
            peak if self.range() <= NOISE * peak => peak,
            peak => peak.min(self.range()),
        }
    }
}
