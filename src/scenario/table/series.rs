//! One column's samples as a function of time.

use std::sync::Arc;

use crate::scenario::Corner;

/// At least one sample. Before the first and after the last, the nearest one holds.
#[derive(Debug)]
pub(super) struct Series {
    /// They never decrease.
    pub times: Arc<[f64]>,
    pub values: Vec<f64>,
    pub held: bool,
}

/// A time, as the range of the doubles that rounding could have made of it. A sample in that range
/// is at this time, so that a jump at 0.3 is not missed by a master that arrives at 3 × 0.1.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moment {
    pub time: f64,
    pub slack: f64,
}

impl Moment {
    /// A time that was reached by steps from `start`.
    pub fn new(time: f64, start: f64) -> Self {
        Self { time, slack: 4.0 * f64::EPSILON * time.abs().max(start.abs()) }
    }
}

impl Series {
    /// The value after any jump at this time.
    pub fn value(&self, now: Moment) -> f64 {
        match self.reached(now) {
            0 => self.values[0],
            next if self.times[next - 1] >= now.time - now.slack => self.values[next - 1],
            next => self.between(next, now.time),
        }
    }

    /// The value before any jump at this time.
    pub fn left_limit(&self, now: Moment) -> f64 {
        match self.times.partition_point(|&time| time < now.time - now.slack) {
            0 => self.values[0],
            next if !self.held && next < self.reached(now) => self.values[next],
            next => self.between(next, now.time),
        }
    }

    /// The slope from this time on.
    pub fn slope(&self, now: Moment) -> f64 {
        let next = self.reached(now);
        if self.held || next == 0 || next == self.times.len() {
            return 0.0;
        }
        (self.values[next] - self.values[next - 1]) / (self.times[next] - self.times[next - 1])
    }

    pub fn may_jump(&self) -> bool {
        self.held || self.times.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// The jumps, and the kinks that a step across would miss by more than `tolerance` of the peak.
    pub fn corners(&self, tolerance: f64) -> Vec<Corner> {
        let allowed = tolerance * self.values.iter().fold(0.0, |peak, value| value.abs().max(peak));
        // The length and the rise of the stretch that ends at a sample. It is flat beyond the ends.
        let stretch = |end: usize| match end {
            _ if end == 0 || end == self.times.len() => (0.0, 0.0),
            _ => (self.times[end] - self.times[end - 1], self.values[end] - self.values[end - 1]),
        };
        let slope = |(length, rise): (f64, f64)| if length > 0.0 { rise / length } else { 0.0 };
        let corner = |(index, &time): (usize, &f64)| {
            let (before, after) = (stretch(index), stretch(index + 1));
            let jump = before.1 != 0.0 && (self.held || before.0 == 0.0);
            let kink = (slope(after) - slope(before)).abs() * before.0.max(after.0);
            (jump || !self.held && kink > allowed).then_some(Corner { time, jump })
        };
        self.times.iter().enumerate().filter_map(corner).collect()
    }

    /// How many samples are at or before this time.
    fn reached(&self, now: Moment) -> usize {
        self.times.partition_point(|&time| time <= now.time + now.slack)
    }

    fn between(&self, next: usize, time: f64) -> f64 {
        let last = next - 1;
        if self.held || next == self.times.len() {
            return self.values[last];
        }
        let fraction = (time - self.times[last]) / (self.times[next] - self.times[last]);
        self.values[last] + fraction * (self.values[next] - self.values[last])
    }
}
