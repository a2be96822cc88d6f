//! Computes inputs from signals. Most are plain copies, which cost one load.

use std::sync::Arc;

use crate::{
    index::{Id, InputId},
    plan::{Input, Wiring},
};

pub(super) struct Feeds {
    /// For each input, the signal that it copies, or else no valid index.
    sources: Vec<u32>,
    only_copies: bool,
    /// The inputs whose sources may jump.
    jumping: Vec<usize>,
    pub wiring: Arc<Wiring>,
}

impl Feeds {
    pub fn new(wiring: &Arc<Wiring>) -> Self {
        let source = |input: &Input| {
            let plain =
                input.offset == 0.0 && input.mapping.is_empty() && input.terms == input.end_terms;
            match input.terms[..] {
                [(signal, 1.0)] if plain => signal.index() as u32,
                _ => u32::MAX,
            }
        };
        let may_jump = |&input: &usize| {
            wiring.inputs[InputId::new(input)].terms != wiring.inputs[InputId::new(input)].end_terms
        };
        Self {
            sources: wiring.inputs.iter().map(source).collect(),
            only_copies: wiring.inputs.iter().all(|input| source(input) != u32::MAX),
            jumping: (0..wiring.inputs.len()).filter(may_jump).collect(),
            wiring: wiring.clone(),
        }
    }

    #[inline]
    pub fn value(&self, input: usize, signals: &[f64], at_end: bool) -> f64 {
        match signals.get(self.sources[input] as usize) {
            Some(&value) => value,
            None => self.compute(input, signals, at_end),
        }
    }

    #[inline]
    pub fn now(&self, input: usize, signals: &[f64]) -> f64 {
        self.value(input, signals, false)
    }

    /// The value that ends a step: a source that jumps at this time has not yet jumped.
    #[inline]
    pub fn at_end(&self, input: usize, signals: &[f64]) -> f64 {
        self.value(input, signals, true)
    }

    /// Whether an input jumps at this time.
    pub fn jumps(&self, signals: &[f64]) -> bool {
        self.jumping.iter().any(|&input| self.now(input, signals) != self.at_end(input, signals))
    }

    /// Computes every input, and tells whether all are finite.
    #[inline]
    pub fn all(&self, signals: &[f64], inputs: &mut [f64]) -> bool {
        if !self.only_copies {
            return self.compute_all(signals, inputs);
        }
        // Times zero, a finite number leaves at most its sign.
        let mut marks = 0;
        for (input, &source) in inputs.iter_mut().zip(&self.sources) {
            *input = signals[source as usize];
            marks |= (*input * 0.0).to_bits();
        }
        marks << 1 == 0
    }

    #[inline(never)]
    fn compute_all(&self, signals: &[f64], inputs: &mut [f64]) -> bool {
        inputs.iter_mut().enumerate().for_each(|(input, value)| *value = self.now(input, signals));
        inputs.iter().all(|value| value.is_finite())
    }

    /// Computes the listed inputs, now or `at_end`.
    #[inline]
    pub fn some(&self, inputs: &[usize], signals: &[f64], at_end: bool, values: &mut [f64]) {
        for (value, &input) in values.iter_mut().zip(inputs) {
            *value = self.value(input, signals, at_end);
        }
    }

    /// How much an input changes when the signals change by `changes`.
    pub fn change(&self, input: usize, changes: &[f64]) -> f64 {
        self.wiring.inputs[InputId::new(input)]
            .terms
            .iter()
            .map(|&(signal, gain)| gain * changes[Id::index(signal)])
            .sum()
    }

    #[inline(never)]
    fn compute(&self, input: usize, signals: &[f64], at_end: bool) -> f64 {
        let input = &self.wiring.inputs[InputId::new(input)];
        let terms = if at_end { &input.end_terms } else { &input.terms };
        let sum = terms
            .iter()
            .fold(input.offset, |sum, &(signal, gain)| sum + gain * signals[Id::index(signal)]);
        let mapped = input.mapping.iter().find(|&&(from, _)| f64::from(from) == sum);
        mapped.map_or(sum, |&(_, to)| to.into())
    }
}
