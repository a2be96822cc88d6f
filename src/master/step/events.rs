//! Events that cannot be stepped back to. A run notes where it met them, so that a later one can
//! take short steps there.

use std::sync::Arc;

use crate::scenario::Adapt;

/// A run notes no more than this many.
const MOST: usize = 2000;
/// Outside the window, a step is this share of the distance to it.
const APPROACH: f64 = 0.25;
/// An event further than so many windows from the expected time is another.
const FAR: f64 = 32.0;

/// The steps within which a signal jumped.
#[derive(Clone, Debug, Default)]
pub(crate) struct MetEvents {
    /// The middle of each of the first steps.
    pub times: Vec<f64>,
    pub count: u64,
    /// The sum of their lengths.
    pub lag: f64,
}

#[derive(Clone)]
pub(super) struct Events {
    met: MetEvents,
    /// Ascending, and the position of the next.
    expected: Arc<[f64]>,
    next: usize,
    /// How much later than expected the last one came. Errors of timing carry over.
    drift: f64,
    /// Within this of an expected time, steps are `step` long.
    window: f64,
    step: f64,
}

impl Events {
    pub fn new(adapt: &Adapt, max_step: f64) -> Self {
        let window = adapt.event_window.unwrap_or(max_step);
        let steps_across = (8 * adapt.refine.unwrap_or(1).min(64)).max(64);
        let (met, expected) = (MetEvents::default(), adapt.events.clone());
        Self {
            met,
            expected,
            next: 0,
            drift: 0.0,
            window,
            step: 2.0 * window / f64::from(steps_across),
        }
    }

    pub fn met(&self) -> &MetEvents {
        &self.met
    }

    fn distance(&self, event: usize, time: f64) -> f64 {
        self.expected.get(event).map_or(f64::INFINITY, |at| (at + self.drift - time).abs())
    }

    pub fn longest_step(&self, time: f64) -> f64 {
        self.step + APPROACH * (self.distance(self.next, time) - self.window).max(0.0)
    }

    /// Takes note of a step, in which a signal jumped or not.
    pub fn pass(&mut self, start: f64, end: f64, has_event: bool) {
        let time = start.midpoint(end);
        while self.distance(self.next + 1, time) <= self.distance(self.next, time)
            && self.next + 1 < self.expected.len()
        {
            self.next += 1;
        }
        if !has_event {
            return;
        }
        if self.distance(self.next, time) < FAR * self.window + (end - start) {
            (self.drift, self.next) = (time - self.expected[self.next], self.next + 1);
        }
        self.met.times.extend((self.met.times.len() < MOST).then_some(time));
        (self.met.count, self.met.lag) = (self.met.count + 1, self.met.lag + end - start);
    }
}
