//! The reasons to doubt a run's result, each with what to change.

use super::{engine::Engine, step::Stepper};
use crate::{
    index::InputId,
    record::Summary,
    text::{counted, rounded, seconds},
};

/// An estimate above this is reported as a warning.
const LARGE_ERROR: f64 = 0.01;

pub(super) fn doubts(engine: &Engine, stepper: &Stepper, counts: &Summary) -> Vec<String> {
    let error = runaway(engine, stepper).or_else(|| large_error(engine, stepper, counts));
    let all = [
        error,
        unseen_solver(engine, counts),
        missed_tolerance(stepper, counts),
        not_finite(engine),
    ];
    all.into_iter().flatten().collect()
}

fn large_error(engine: &Engine, stepper: &Stepper, counts: &Summary) -> Option<String> {
    let allowed = engine.system().settings.adapt.map_or(0.0, |adapt| 5.0 * adapt.tolerance);
    let large = |worst: &(InputId, f64)| worst.1 > LARGE_ERROR.max(allowed);
    let (input, error) = stepper.monitors().0.worst().filter(large)?;
    let (system, plan) = (engine.system(), engine.plan());
    let port = plan.wiring.inputs[input].port;
    // Extrapolation and step control lower the estimate, but may raise the error of the units'
    // own solvers. Only shorter steps lower both.
    let mut ends = plan.wiring.source_units(input).chain([port.unit]);
    let remedy = match (system.settings.adapt, ends.find(|&unit| plan.rates[unit].period > 1)) {
        (Some(_), _) => "lower both `tolerance` and `max_step` under [adapt]".into(),
        (_, Some(slow)) => format!(
            "shorten the `step` of `{}`, unless it is part of the model",
            system.units[slow].name
        ),
        _ => {
            let order = f64::from(plan.approximations[input].degree + 1);
            let factor = (0.5 * LARGE_ERROR / error).powf(order.recip());
            format!("take a step of {} s or less", rounded(counts.largest_step * factor, 1))
        }
    };
    Some(format!(
        "the coupling error is large: `{}` is off by about {}% of its size\n  help: {remedy}; `cosimo convergence` measures the effect",
        system.name(port),
        rounded(100.0 * error, 2),
    ))
}

fn runaway(engine: &Engine, stepper: &Stepper) -> Option<String> {
    let (signal, factor) = stepper.monitors().1.runaway()?;
    let help = match engine.plan().wiring.inputs.is_empty() {
        true => "if the model is stable, its solver needs a shorter step",
        false => "`cosimo stability` tells whether the coupling does that, and gives a stable step",
    };
    Some(format!(
        "the run may be unstable: `{}` grew by a factor of {}, and was still growing at the end\n  help: {help}",
        engine.plan().wiring.signal_name(engine.system(), signal),
        rounded(factor, 2)
    ))
}

/// Step control lengthens the step wherever the couplings allow, whatever that does inside.
fn unseen_solver(engine: &Engine, counts: &Summary) -> Option<String> {
    let system = engine.system();
    let unit = system.units.iter().find(|unit| unit.description.quirks.euler_step);
    let unit = unit.filter(|_| system.settings.adapt.is_some() && counts.steps > 0)?;
    Some(format!(
        "`{}` is from {}, whose solver takes one Euler step a call, here of up to {} s; [adapt] does not see that error\n  \
         help: `cosimo convergence` measures it, and a lower `max_step` lowers it",
        unit.name,
        unit.description.quirks.exporter,
        rounded(counts.largest_step, 2)
    ))
}

/// Without rollback the controller overshoots now and then, which does no harm.
fn missed_tolerance(stepper: &Stepper, counts: &Summary) -> Option<String> {
    let control = stepper.monitors().2?;
    let (overshoots, factor, time) = control.overshoots();
    let often = overshoots * 10 > counts.steps;
    (often && factor > 2.0).then(|| {
        format!(
            "{} missed the tolerance of [adapt], by up to {} times at t = {}\n  \
             help: lower `min_step`; if a signal jumps there, no step can meet it",
            counted(overshoots as usize, "step"),
            rounded(factor, 2),
            seconds(time)
        )
    })
}

fn not_finite(engine: &Engine) -> Option<String> {
    let (signal, value) =
        engine.units().values().signals().enumerated().find(|it| !it.1.is_finite())?;
    let name = engine.plan().wiring.signal_name(engine.system(), signal);
    Some(format!("`{name}` ends as {value}"))
}
