//! The same system at another scheme and step.

use crate::{Scheme, scenario::System};

/// With fixed steps and a row at each. A unit's own step keeps its ratio to the run's.
pub(super) fn at_step(system: &System, scheme: Scheme, step: f64) -> System {
    let mut variant = system.clone();
    for own in variant.units.iter_mut().filter_map(|unit| unit.step.as_mut()) {
        *own *= step / system.settings.step;
    }
    let settings = &mut variant.settings;
    (settings.scheme, settings.step, settings.adapt, settings.interval) =
        (scheme, step, None, None);
    variant
}
