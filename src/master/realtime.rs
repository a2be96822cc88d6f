//! Holds a run back to the pace of the wall clock.

use std::{
    thread,
    time::{Duration, Instant},
};

use crate::unit::Interrupt;

pub(crate) struct Realtime {
    began: Instant,
    start: f64,
    /// Simulated seconds in a second.
    factor: f64,
    /// The steps that ended after their time.
    pub overruns: u64,
}

impl Realtime {
    pub fn new(start: f64, factor: f64) -> Self {
        Self { began: Instant::now(), start, factor, overruns: 0 }
    }

    /// Waits until `time` has come. Deadlines count from the start, so a late run catches up.
    pub fn wait_for(&mut self, time: f64) {
        let left = || (time - self.start) / self.factor - self.began.elapsed().as_secs_f64();
        self.overruns += u64::from(left() < 0.0);
        while left() > 0.0 && !Interrupt::current().is_set() {
            thread::sleep(Duration::from_secs_f64(left().clamp(0.0, 0.05)));
        }
    }
}
