//! Chooses between one thread and many by trying both. What the units cost does not tell what the
//! machine's other work leaves of its cores.

use std::time::{Duration, Instant};

/// Longer than a time slice of the scheduler.
const BLOCK: Duration = Duration::from_millis(10);

pub(super) struct ThreadTuner {
    parallel: bool,
    /// Whether this block tries the way that was the slower.
    trial: bool,
    /// Seconds a step in the last block with one thread, and with many.
    serial_cost: f64,
    parallel_cost: f64,
    /// The blocks between trials, which grow while trials change nothing, and those left.
    trial_interval: u32,
    left: u32,
    began: Instant,
    steps: u32,
}

impl ThreadTuner {
    pub fn new(serial_cost: f64, now: Instant) -> Self {
        Self {
            parallel: true,
            trial: false,
            serial_cost,
            parallel_cost: 0.0,
            trial_interval: 4,
            left: 0,
            began: now,
            steps: 0,
        }
    }

    pub fn is_parallel(&self) -> bool {
        self.parallel
    }

    pub fn after_step(&mut self, now: Instant) {
        self.steps += 1;
        let elapsed = now - self.began;
        if elapsed >= BLOCK {
            self.after_block(elapsed.as_secs_f64() / f64::from(self.steps));
            (self.began, self.steps) = (now, 0);
        }
    }

    fn after_block(&mut self, cost: f64) {
        *if self.parallel { &mut self.parallel_cost } else { &mut self.serial_cost } = cost;
        let pays = self.parallel_cost < 0.95 * self.serial_cost;
        if self.trial {
            self.trial_interval =
                if pays == self.parallel { 4 } else { (2 * self.trial_interval).min(256) };
            (self.trial, self.parallel, self.left) = (false, pays, self.trial_interval);
            return;
        }
        self.left = self.left.saturating_sub(1);
        let clear = self.parallel && self.parallel_cost < 0.75 * self.serial_cost;
        if !clear && (self.left == 0 || pays != self.parallel) {
            (self.trial, self.parallel) = (true, !self.parallel);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The simulated seconds that 20,000 steps take, where one thread takes 1 ms for each.
    fn run(parallel_cost: impl Fn(u32) -> f64) -> f64 {
        let start = Instant::now();
        let (mut tuner, mut now) = (ThreadTuner::new(1e-3, start), start);
        for step in 0..20_000 {
            now += Duration::from_secs_f64(if tuner.is_parallel() {
                parallel_cost(step)
            } else {
                1e-3
            });
            tuner.after_step(now);
        }
        (now - start).as_secs_f64()
    }

    #[test]
    fn free_cores_are_used_throughout() {
        assert!(run(|_| 0.5e-3) < 10.01);
    }

    #[test]
    fn a_busy_machine_costs_at_most_a_hundredth_more_than_one_thread() {
        assert!(run(|_| 4e-3) < 20.2);
    }

    #[test]
    fn cores_that_come_free_are_taken_up() {
        assert!(run(|step| if step < 5_000 { 4e-3 } else { 0.5e-3 }) < 5.0 + 2.6 + 7.5);
    }
}
