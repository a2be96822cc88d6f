//! Refuses a model that compiles but would make no valid FMU.

use super::{
    model::{Declaration, Model, Role},
    result::Result,
};
use crate::fmi::{Kind, Value};

pub(super) fn check(model: &Model) -> Result {
    if !model.name.is_ascii() {
        return Err("its name must be ASCII, since FMI makes a C identifier of it".into());
    }
    let experiment = model.settings.experiment;
    let is_positive = |time: f64| time > 0.0 && time.is_finite();
    if ![experiment.stop, experiment.step, model.settings.max_step]
        .into_iter()
        .flatten()
        .all(is_positive)
    {
        return Err("`stop`, `step` and `max_step` must be positive".into());
    }
    if model.slots(|declaration| declaration.role == Role::Time).len() > 1 {
        return Err("it declares the time twice".into());
    }
    for name in ["solver", "max_step"] {
        if model.slots(|declaration| declaration.variable.name == name).len() > 1 {
            return Err(format!("the SDK declares `{name}`; give your variable another name"));
        }
    }
    for declaration in &model.declarations {
        if let Some(fault) = fault(declaration) {
            return Err(format!("`{}` {fault}", declaration.variable.name));
        }
    }
    Ok(())
}

fn fault(declaration: &Declaration) -> Option<&'static str> {
    let Declaration { role, variable, derivative, .. } = declaration;
    let is_real = variable.kind == Kind::Real;
    let start = variable.start.as_ref().and_then(Value::as_f64);
    let limits = || [variable.min, variable.max].into_iter().flatten();
    let is_integer =
        |limit: f64| variable.kind == Kind::Integer && f64::from(limit as i32) == limit;
    let ordered = [variable.min, start, variable.max].into_iter().flatten();
    Some(if derivative.is_some() && (*role != Role::State || !is_real || declaration.discrete) {
        "has a `der`, which only a continuous state of type f64 can have"
    } else if declaration.local && *role != Role::State {
        "is marked `#[local]`, which is for states"
    } else if !is_real && (variable.unit.is_some() || variable.nominal.is_some()) {
        "has a unit or a nominal value, which FMI allows only for an f64"
    } else if !is_real && !limits().all(is_integer) {
        "has a limit that is not of its type"
    } else if !limits().chain(start).chain(variable.nominal).all(f64::is_finite) {
        "has a start, limit or nominal value that is not finite"
    } else if variable.nominal.is_some_and(|nominal| nominal <= 0.0) {
        "needs a positive nominal value"
    } else if !ordered.is_sorted() {
        "needs min ≤ start ≤ max"
    } else {
        return None;
    })
}
