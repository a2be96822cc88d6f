//! Systems that were written for libcosim, OSP's master: its rules for steps, and where our results
//! depart from its own.

use crate::{
    scenario::{Entries, Scheme, System},
    text::seconds,
    warnings::warning,
};

/// A unit's step is a wish: it takes the longest multiple of the base step that is no longer, or
/// else the base step.
pub(crate) fn round_steps(scenario: &mut Entries) {
    let Some(base) = scenario.run.step.as_ref().map(|step| step.value).filter(|&step| step > 0.0)
    else {
        return;
    };
    for (name, unit) in &mut scenario.units {
        let Some(wish) = unit.step else { continue };
        let multiple = (wish / base * (1.0 + 1e-9)).floor().max(1.0);
        let is_exact = (multiple * base / wish - 1.0).abs() <= 1e-9;
        if !is_exact {
            let (wish, step) = (seconds(wish), seconds(multiple * base));
            warning!(
                "`{name}` asks for a step of {wish}, no multiple of the base step; it gets {step}"
            );
        }
        unit.step = (multiple > 1.0).then_some(if is_exact { wish } else { multiple * base });
    }
}

/// Says where the scheme and the steps, which flags may have changed, give other results.
pub(crate) fn compare_with_libcosim(system: &System) {
    let settings = &system.settings;
    let is_alike = settings.scheme == Scheme::Jacobi && settings.strict;
    if !is_alike && settings.adapt.is_none() && !system.couplings.is_empty() {
        log::info!("the scheme is not libcosim's; for its results, add --scheme jacobi --strict");
    }
    for coupling in &system.couplings {
        for (source, _) in &coupling.terms {
            let [from, to] = [source, &coupling.target].map(|port| &system.units[port.unit]);
            let (Some(a), Some(b)) = (from.step, to.step) else { continue };
            let ratio = a.max(b) / a.min(b);
            if (ratio - ratio.round()).abs() > 1e-9 * ratio {
                let (from, to, a, b) = (&from.name, &to.name, seconds(a), seconds(b));
                warning!(
                    "`{from}` steps by {a} and `{to}` by {b}, so the results differ from libcosim's: \
                     `{to}` gets the newest values, where libcosim passes them only when both steps end"
                );
            }
        }
    }
}
