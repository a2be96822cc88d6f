//! Times the units' steps: all of them where they are slow, and a sample where reading the clock
//! would cost more than they do.

use std::{mem, time::Instant};

use super::member::Member;

/// Timing may add one part in this many to a run.
const BUDGET: f64 = 400.0;

pub(super) struct Stopwatch {
    /// The seconds that timing one call adds to it.
    overhead: f64,
    /// The number of the step that is timed next, and of the last that was.
    pub next: u64,
    last: u64,
    /// For each unit: its seconds up to step `last`.
    totals: Vec<f64>,
    /// For each unit: its seconds in the last timed step, and a cautious guess for the next.
    latest: Vec<f64>,
    pub costs: Vec<f64>,
}

impl Stopwatch {
    pub fn new(units: usize) -> Self {
        let reading = |_| Instant::now().elapsed().as_secs_f64();
        let overhead = (0..4).map(reading).fold(f64::INFINITY, f64::min);
        let zeros = vec![0.0; units];
        Self {
            overhead,
            next: 1,
            last: 0,
            totals: zeros.clone(),
            latest: zeros.clone(),
            costs: zeros,
        }
    }

    /// Takes the members' laps of this step, which stand for all steps since the last.
    pub fn collect(&mut self, step: u64, members: &mut [Member]) {
        let steps = step - self.last;
        let mut sum = 0.0;
        for (unit, member) in members.iter_mut().enumerate() {
            let lap = (mem::take(&mut member.lap) - self.overhead).max(0.0);
            self.totals[unit] += lap + lap.min(self.latest[unit]) * (steps - 1) as f64;
            // One slow step may be a page fault or a task switch, but not one of milliseconds.
            self.costs[unit] = if lap > 2e-3 { lap } else { lap.min(self.latest[unit]) };
            self.latest[unit] = lap;
            sum += lap;
        }
        let affordable = BUDGET * 2.0 * self.overhead * members.len() as f64 / sum.max(1e-9);
        let mut gap = (affordable as u64).clamp(1, 2 * steps);
        // A slow unit must not always be missed, or always be hit.
        if members.iter().any(|member| member.period > 1) {
            gap = 1;
        }
        (self.last, self.next) = (step, step + gap);
    }

    /// A unit's seconds in a run of so many steps.
    pub fn seconds(&self, unit: usize, steps: u64) -> f64 {
        self.totals[unit] + self.costs[unit] * steps.saturating_sub(self.last) as f64
    }
}
