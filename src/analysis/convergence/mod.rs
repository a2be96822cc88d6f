//! Measures how a co-simulation's error falls with its step.

mod findings;

pub(crate) use findings::*;
