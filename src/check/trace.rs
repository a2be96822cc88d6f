//! What an experiment showed, and how two experiments compare.

use serde::{Deserialize, Serialize};

/// The time and the observed values after each step, as text that differs whenever the values do.
#[derive(Clone, Default, Deserialize, PartialEq, Serialize)]
pub(super) struct Trace(pub Vec<(f64, Vec<String>)>);

impl Trace {
    /// The values of the observed variable at this position.
    pub fn column(&self, at: usize) -> impl Iterator<Item = &str> {
        self.0.iter().map(move |(_, values)| values[at].as_str())
    }

    /// Whether a variable changed in each of several steps.
    pub fn always_moves(&self, at: usize) -> bool {
        self.0.len() > 10 && self.column(at).zip(self.column(at).skip(1)).all(|(a, b)| a != b)
    }

    /// The largest difference of a number, over that number's peak.
    pub fn distance_in(&self, other: &Self, at: usize) -> f64 {
        let number = |text: &str| text.parse().ok().filter(|it: &f64| it.is_finite());
        let pairs = self.column(at).zip(other.column(at));
        let (gap, peak) = (pairs.filter_map(|(a, b)| number(a).zip(number(b))))
            .fold((0.0, f64::MIN_POSITIVE), |(gap, peak), (a, b)| {
                ((a - b).abs().max(gap), peak.max(a.abs()).max(b.abs()))
            });
        gap / peak
    }

    fn positions(&self) -> std::ops::Range<usize> {
        0..self.0.first().map_or(0, |(_, values)| values.len())
    }

    pub fn distance(&self, other: &Self) -> f64 {
        self.positions().map(|at| self.distance_in(other, at)).sum()
    }

    /// A variable that is clearly another in `moved`, and just as here in `other`.
    pub fn unmoved(&self, moved: &Self, other: &Self) -> Option<usize> {
        self.positions()
            .find(|&at| self.distance_in(moved, at) > 1e-9 && self.column(at).eq(other.column(at)))
    }
}
