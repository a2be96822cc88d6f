//! Follows a disturbance along the run, to see whether later steps are like the first.

use nalgebra::DVector;

use super::differences::{Linearization, StepMap};
use crate::{ErrorKind, Result};

/// The share of a step's change that the linearization may miss.
const DEPARTURE: f64 = 0.1;
/// The disturbance is small, so that it stays linear, and is followed within this factor of that.
const AMPLITUDE: f64 = 1e-5;
const RANGE: f64 = 1e3;

pub(super) enum Course {
    Steady,
    /// The first step comes again after this many, as when a unit samples.
    Repeats(u64),
    /// This step, counted from 1, is the first to be unlike the first.
    Departs(u64),
}

pub(super) fn follow(
    stepper: &mut StepMap,
    linear: &Linearization,
    steps: usize,
) -> Result<Course> {
    if steps == 0 || linear.matrix.is_empty() {
        return Ok(Course::Steady);
    }
    let amplitude = AMPLITUDE.min(linear.amplitude);
    let mut before = stepper.direction(4) * amplitude;
    let (usual, disturbed) =
        (path(stepper, &(&before * 0.0), steps)?, path(stepper, &before, steps)?);
    let mut misses = Vec::new();
    for (usual, disturbed) in usual.iter().zip(&disturbed) {
        let (now, predicted) = (disturbed - usual, &linear.matrix * &before);
        let change = (&now - &before).amax().max((&predicted - &before).amax());
        let noise = f64::EPSILON * (1.0 + usual.amax()) + linear.noise.amax() * before.amax();
        misses.push((&now - predicted).amax() / (change + 1e4 * noise));
        if !(amplitude / RANGE..amplitude * RANGE).contains(&now.amax()) {
            break;
        }
        before = now;
    }
    // A smooth nonlinearity drifts away and back. Sampling comes back at once, and does so twice.
    let returns = |step: &usize| misses[step - 1] > 1e-3 && misses[*step] < 0.01 * misses[step - 1];
    let mut returns = (2..misses.len()).filter(returns);
    Ok(match (returns.next(), returns.next(), misses.iter().position(|&miss| miss > DEPARTURE)) {
        (Some(first), Some(second), _) if second.abs_diff(2 * first) <= 1 => {
            Course::Repeats(first as u64)
        }
        (_, _, Some(step)) => Course::Departs(step as u64 + 1),
        _ => Course::Steady,
    })
}

/// The states after each step, for as long as the run lasts.
fn path(stepper: &mut StepMap, offset: &DVector<f64>, steps: usize) -> Result<Vec<DVector<f64>>> {
    stepper.probe.rewind()?;
    stepper.place(offset)?;
    let mut states = Vec::new();
    while states.len() < steps && states.last().is_none_or(|it: &DVector<f64>| it.amax() < 1e9) {
        match stepper.advance() {
            Ok(state) => states.push(state),
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
            Err(_) => break,
        }
    }
    Ok(states)
}
