//! The values as the units' steps use them: bare slices, which the step loop keeps at hand.

use super::{couplings::Couplings, interner::Interner};
use crate::{
    index::{Id, IdRange, InputId},
    plan::Timing,
};

/// Where an input's value for a step comes from.
#[derive(Clone, Copy)]
pub(super) struct InputRoute {
    /// The position of the signal whose u(t + H) it copies, or else no valid one.
    copied: u32,
    timing: Timing,
}

impl InputRoute {
    pub fn new(timing: Timing) -> Self {
        Self { copied: u32::MAX, timing }
    }

    /// Tells it the position of the signal that the input copies, or one that is not valid.
    pub fn copy(&mut self, source: u32) {
        self.copied = if self.timing == Timing::End { source } else { u32::MAX };
    }
}

pub(in crate::master) struct StepValues<'a> {
    routes: &'a [InputRoute],
    couplings: &'a Couplings,
    at_start: &'a [f64],
    given: &'a mut [f64],
    signals: &'a mut [f64],
    interner: &'a Interner,
}

/// What the units see of the inputs during a step.
#[derive(Clone, Copy)]
pub(in crate::master) struct StepInputs<'a> {
    at_start: &'a [f64],
    given: &'a [f64],
    pub interner: &'a Interner,
}

impl<'a> StepValues<'a> {
    #[inline(always)]
    pub(super) fn new(
        routes: &'a [InputRoute],
        couplings: &'a Couplings,
        at_start: &'a [f64],
        given: &'a mut [f64],
        signals: &'a mut [f64],
        interner: &'a Interner,
    ) -> Self {
        // One length for all spares the loop a check.
        let (at_start, given) = (&at_start[..routes.len()], &mut given[..routes.len()]);
        Self { routes, couplings, at_start, given, signals, interner }
    }

    /// Fills in what these inputs are given, but for the guesses of a loop. Stops at one that is
    /// not finite.
    #[inline(always)]
    pub fn give(&mut self, inputs: IdRange<InputId>) -> Result<(), InputId> {
        for input in inputs.iter() {
            let InputRoute { copied, timing } = self.routes[input.index()];
            let value = match (self.signals.get(copied as usize), timing) {
                (Some(&value), _) => value,
                (_, Timing::Start) => self.at_start[input.index()],
                (_, Timing::End) => self.couplings.compute(input, self.signals, true),
                (_, Timing::Guess) => continue,
            };
            self.given[input.index()] = value;
            // Times zero, only a finite number is one.
            if (value * 0.0).is_nan() {
                return Err(input);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn split(&mut self) -> (StepInputs<'_>, &mut [f64]) {
        let Self { at_start, given, signals, interner, .. } = self;
        (StepInputs { at_start, given, interner }, signals)
    }
}

impl<'a> StepInputs<'a> {
    /// u(t).
    #[inline(always)]
    pub fn at_start(&self, input: InputId) -> f64 {
        self.at_start[input.index()]
    }

    /// All inputs, as they are given to a unit that `looks_ahead` or not.
    #[inline(always)]
    pub fn given(&self, looks_ahead: bool) -> &'a [f64] {
        if looks_ahead { self.given } else { self.at_start }
    }
}
