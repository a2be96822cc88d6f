//! Checks the times of a communication step, and divides it into internal steps.

use super::{layout::SlotLayout, result::Result, state::ModelState};

/// The relative rounding error that is forgiven in times and step sizes.
const SLACK: f64 = 1e-9;

/// The fewest equal steps no longer than `max_step`, if this communication step is legal.
/// `start` is the start time of the experiment.
#[inline]
pub(super) fn internal_steps(
    layout: &SlotLayout,
    state: &ModelState,
    start: f64,
    time: f64,
    size: f64,
) -> Result<u32> {
    let ModelState { time: now, stop, values, .. } = state;
    if !(size > 0.0 && size.is_finite()) {
        return Err(format!("the step size must be positive, not {size}"));
    }
    // Some masters count time in whole nanoseconds. Others add up their steps, and with them a
    // rounding error for each. Neither comes to half a step.
    let (elapsed, rounding) = ((now - start).abs(), f64::EPSILON * (now.abs() + size));
    let nanosecond = if size > 1e-9 { 1e-9 } else { 0.0 };
    let drift = (SLACK * (elapsed + size)).max(nanosecond) + rounding * elapsed / size;
    let slack = 4.0 * rounding + drift.min(size / 2.0);
    if !(now - slack..=now + slack).contains(&time) {
        return Err(format!("the step starts at {time} s, but the model is at {now} s"));
    }
    if time + size > stop + slack {
        return Err(format!("the step ends at {} s, after the stop time {stop} s", time + size));
    }
    let max_step = layout.max_step.map_or(size, |slot| values.numbers[slot]);
    let count = ((size * (1.0 - SLACK)).min(size - 2.0 * rounding) / max_step).ceil();
    if count > f64::from(u32::MAX) {
        return Err(format!("a step of {size} s needs {count:e} internal steps: raise `max_step`"));
    }
    Ok((count as u32).max(1))
}
