//! One column's samples as a function of time.

use std::sync::Arc;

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
