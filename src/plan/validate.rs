//! Refuses, before the run, what the units cannot do or the scheme cannot express.

use super::{Loop, LoopKind, Op, Wiring, scheme::Rules, walk, whole_ratio};
use crate::{
    Error, Result,
    index::UnitId,
    scenario::{Scheme, System, UnitSpec},
    text::seconds,
};

/// Checks a planned step. Returns whether a step that fails is to be redone shorter.
pub(super) fn check(system: &System, wiring: &Wiring, step: &[Op]) -> Result<bool> {
    let mut loops = Vec::new();
    walk(step, &mut |op| {
        if let Op::Loop(repeated) = op {
            loops.push(repeated);
        }
    });
    check_times(system)?;
    check_constraints(system, wiring, &loops)?;
    loops.retain(|repeated| repeated.info.kind == LoopKind::State);
    loops.iter().try_for_each(|repeated| check_state_loop(system, repeated))?;

    let settings = &system.settings;
    let without_rollback = system.units.iter().find(|u| !u.description.capabilities.rollback);
    // Under [adapt], steps land on the ends of a unit's own, and leave them whole.
    let is_exempt = |unit| settings.adapt.is_some() && system.own_step(unit).is_some();
    let mut units = system.units.enumerated();
    let constant_step = units
        .find(|&(id, unit)| !unit.description.capabilities.variable_step && !is_exempt(id))
        .map(|it| it.1);
    let variable_step = "canHandleVariableCommunicationStepSize";
    if let (Some(_), Some(unit)) = (&settings.adapt, constant_step) {
        let error = lacks("[adapt] varies the step", unit, variable_step);
        return Err(error
            .help("give the unit a `step` of its own, or remove [adapt] to run at a fixed step")
            .at(&settings.origins.adapt));
    }
    let obstacle = match (without_rollback, constant_step) {
        (Some(unit), _) => Some(lacks("`retry` needs rollback", unit, "canGetAndSetFMUstate")),
        (_, Some(unit)) => Some(lacks("`retry` shortens steps", unit, variable_step)),
        _ => None,
    };
    match (settings.retry, obstacle) {
        (Some(true), Some(error)) => Err(error.help("remove `retry`").at(&settings.origins.retry)),
        (Some(retry), _) => Ok(retry),
        (None, Some(_)) => Ok(false),
        (None, None) => {
            Ok(settings.adapt.is_some() || Rules::of(settings.scheme).retries || !loops.is_empty())
        }
    }
}

fn lacks(need: &str, unit: &UnitSpec, flag: &str) -> Error {
    Error::input(format!("{need}, but unit `{}` does not have {flag}", unit.name))
        .with_unit(&unit.name)
}

fn check_times(system: &System) -> Result<()> {
    let settings = &system.settings;
    let (step, latest) = (settings.step, settings.start.abs().max(settings.stop.abs()));
    let own_steps = system.units.iter().filter_map(|unit| unit.step);
    let shortest = own_steps.chain(settings.interval).fold(step, f64::min);
    if shortest < 8.0 * f64::EPSILON * latest {
        let (step, time) = (seconds(shortest), seconds(latest));
        return Err(Error::input(format!("a step of {step} is lost in rounding at t = {time}"))
            .help("take a longer step, or move the times nearer to zero")
            .at(&settings.origins.step));
    }
    match settings.interval {
        Some(interval) if settings.adapt.is_none() && whole_ratio(interval, step).is_none() => {
            Err(Error::input(format!(
                "the interval, {}, is no whole multiple of the step, {}",
                seconds(interval),
                seconds(step)
            ))
            .help(format!(
                "use an interval of {}, or a step of {}",
                seconds(step * (interval / step).ceil()),
                seconds(interval / (interval / step).ceil())
            ))
            .at(&settings.origins.interval))
        }
        _ => Ok(()),
    }
}

fn check_constraints(system: &System, wiring: &Wiring, loops: &[&Loop]) -> Result<()> {
    let mut solved_in = vec![None; system.constraints.len()];
    for &repeated in loops {
        repeated.constraints.iter().for_each(|&index| solved_in[index] = Some(repeated));
    }
    for (index, constraint) in system.constraints.iter().enumerate() {
        let name = wiring.signal_name(system, wiring.constraints[index].unknown);
        let ports = constraint.equal.iter().chain(constraint.solve_for.iter().map(|term| &term.0));
        let is_slow = |&unit: &UnitId| {
            system
                .own_step(unit)
                .is_some_and(|step| whole_ratio(step, system.grid_step()) > Some(1))
        };
        let slow = ports.map(|port| port.unit).find(is_slow).map(|unit| &system.units[unit]);
        let error = match (solved_in[index], slow) {
            (None, _) => Error::input(format!(
                "the constraint {name} cannot be met: within a step, its inputs do not act on these outputs"
            ))
            .help("name inputs in `solve_for` that drive them; if they do so through other units, use scheme = \"iterative-gauss-seidel\""),
            (Some(Loop { count: Some(_), .. }), _) => Error::input(format!(
                "the constraint {name} cannot be met in a fixed number of passes"
            ))
            .help("remove `count` from [iterate]"),
            (_, Some(unit)) => Error::input(format!(
                "the constraint {name} holds at every step, but unit `{}` takes longer steps",
                unit.name
            ))
            .help("give the unit the run's `step`"),
            _ => continue,
        };
        return Err(error.at(&constraint.origin));
    }
    Ok(())
}

fn check_state_loop(system: &System, repeated: &Loop) -> Result<()> {
    let (scheme, origin) = (system.settings.scheme, &system.settings.origins.scheme);
    let path = format!("the loop: {}", repeated.info);
    if !Rules::of(scheme).state_loops {
        return Err(Error::input("gauss-seidel cannot order the units of a state loop")
            .note(path)
            .help("use scheme = \"auto\" to iterate it, or set inputs = \"delayed\" on one of its units")
            .at(origin));
    }
    let mut units = repeated.rolled_back.iter().map(|&unit| &system.units[unit]);
    let Some(unit) = units.find(|unit| !unit.description.capabilities.rollback) else {
        return Ok(());
    };
    let help = match scheme {
        _ if !repeated.constraints.is_empty() => {
            "constrain outputs that react at once, such as accelerations, or join the units by a stiff spring"
        }
        Scheme::Auto => "set inputs = \"delayed\" on a unit of the loop",
        _ => {
            "use scheme = \"gauss-seidel\" or \"jacobi\"; `extrapolate = 1` and [adapt] add accuracy without rollback"
        }
    };
    let need = format!("{} repeats steps by rollback", scheme.keyword());
    Err(lacks(&need, unit, "canGetAndSetFMUstate").note(path).help(help).at(&unit.origin))
}

/// Refuses a user's order that the reactive inputs overruled to give `derived`.
pub(super) fn check_order(system: &System, derived: &[UnitId]) -> Result<()> {
    let Some(order) = &system.settings.order else { return Ok(()) };
    let Some((&wanted, _)) = order.iter().zip(derived).find(|(a, b)| a != b) else { return Ok(()) };
    let quoted = |&unit: &UnitId| format!("{:?}", system.units[unit].name);
    Err(Error::input(format!(
        "`{}` cannot step where `order` puts it: a reactive input needs its source to step first",
        system.units[wanted].name
    ))
    .help(format!(
        "remove `order`, or use order = [{}]",
        derived.iter().map(quoted).collect::<Vec<_>>().join(", ")
    ))
    .at(&system.settings.origins.order))
}
