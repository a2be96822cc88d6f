//! Judges whether a co-simulation's step makes disturbances grow.

mod findings;

pub(crate) use findings::*;
