//! Checks a declared model, and adds the variables that the SDK provides: derivatives and the
//! solver's parameters.

use std::ops::Range;

use super::{
    Result, Solver,
    describe::describe,
    model::{Declaration, Model, Role, plain},
    units,
    values::Values,
};
use crate::fmi::{Description, Kind, Reactivity, Value};

const DEFAULT_MAX_STEP: f64 = 1e-3;

/// A checked model, with the slots that a step needs.
pub(super) struct Layout {
    /// Its declarations are one for each slot.
    pub model: Model,
    pub description: Description,
    /// The states that have a derivative.
    pub states: Vec<usize>,
    /// In the order of `states`.
    pub derivatives: Range<usize>,
    /// Positions and their velocities, as indices into `states`. Empty unless every state is one.
    pub pairs: Vec<(usize, usize)>,
    /// The inputs that can follow a polynomial.
    pub continuous_inputs: Vec<usize>,
    pub solver: Option<usize>,
    pub max_step: Option<usize>,
    pub time: Option<usize>,
}

impl Layout {
    pub fn new(model: Model) -> Result<Self> {
        let name = model.name;
        Self::lay_out(model).map_err(|cause| format!("model `{name}`: {cause}"))
    }

    fn lay_out(mut model: Model) -> Result<Self> {
        let declared = model.declarations.len();
        let states = slots(&model, |declaration| declaration.derivative.is_some());
        let pairs = pairs(&model, &states);
        for &state in &states {
            model.declarations.push(derivative(&model.declarations[state], state));
        }
        let solver = solver(&model, &states, &pairs)?.map(|solver| add(&mut model, solver));
        let max_step = model.settings.max_step.or(solver.map(|_| DEFAULT_MAX_STEP)).map(|step| {
            let parameter = Declaration::known(Role::Parameter, "max_step", step).unit("s");
            add(&mut model, parameter.min(f64::MIN_POSITIVE).doc("Longest internal step"))
        });
        check(&model)?;
        let description = describe(&model)?;
        let mut continuous_inputs = slots(&model, |declaration| declaration.role == Role::Input);
        continuous_inputs.retain(|&slot| description.variables[slot].is_continuous());
        let time = slots(&model, |declaration| declaration.role == Role::Time).pop();
        let derivatives = declared..declared + states.len();
        Ok(Self {
            model,
            description,
            states,
            derivatives,
            pairs,
            continuous_inputs,
            solver,
            max_step,
            time,
        })
    }

    pub fn role(&self, slot: usize) -> Role {
        self.model.declarations[slot].role
    }

    pub fn name(&self, slot: usize) -> &str {
        &self.description.variables[slot].name
    }

    pub fn delays_outputs(&self) -> bool {
        self.model.settings.outputs == Some(Reactivity::Delayed)
    }

    pub fn start_values(&self) -> Values {
        let variables = &self.description.variables;
        let starts = || variables.iter().map(|variable| variable.start.as_ref());
        let number = |start: Option<&Value>| start.and_then(Value::as_f64).unwrap_or(0.0);
        let text = |start: Option<&Value>| match start {
            Some(Value::String(text)) => text.clone(),
            _ => String::new(),
        };
        let has_texts = variables.iter().any(|variable| variable.kind == Kind::String);
        Values {
            numbers: starts().map(number).collect(),
            texts: starts().filter(|_| has_texts).map(text).collect(),
        }
    }
}

fn slots(model: &Model, wanted: impl Fn(&Declaration) -> bool) -> Vec<usize> {
    (0..model.declarations.len()).filter(|&slot| wanted(&model.declarations[slot])).collect()
}

fn add(model: &mut Model, declaration: Declaration) -> usize {
    model.declarations.push(declaration);
    model.declarations.len() - 1
}

fn derivative(state: &Declaration, slot: usize) -> Declaration {
    let (name, equation) = (&state.variable.name, state.derivative.unwrap_or_default());
    let mut derivative =
        Declaration::calculated::<f64>(Role::Local, &format!("der({name})"), equation)
            .doc(&format!("Derivative of {name}"));
    derivative.variable.unit = state.variable.unit.as_deref().map(units::per_second);
    derivative.variable.derivative_of = Some(slot);
    derivative
}

/// A position is a state whose derivative is just the name of another.
fn pairs(model: &Model, states: &[usize]) -> Vec<(usize, usize)> {
    let state = |index: usize| &model.declarations[states[index]];
    let velocity = |position: usize| {
        let name = state(position).derivative.map(plain);
        (0..states.len()).find(|&index| name == Some(&state(index).variable.name))
    };
    let pairs: Vec<_> = (0..states.len()).filter_map(|x| Some((x, velocity(x)?))).collect();
    let mut paired: Vec<_> = pairs.iter().flat_map(|&(x, v)| [x, v]).collect();
    paired.sort_unstable();
    if paired.into_iter().eq(0..states.len()) { pairs } else { Vec::new() }
}

/// The `solver` parameter, which offers Godunov's method only where it applies.
fn solver(
    model: &Model,
    states: &[usize],
    pairs: &[(usize, usize)],
) -> Result<Option<Declaration>> {
    let solver = match model.settings.solver {
        None if states.is_empty() => return Ok(None),
        Some(_) if states.is_empty() => return Err("it has a solver but no `der`".into()),
        Some(Solver::Godunov) if pairs.is_empty() => {
            return Err("Godunov's method needs a second-order model, whose states come in \
                        pairs of a position and its velocity (`der = v`)"
                .into());
        }
        solver => solver.unwrap_or(Solver::Rk4),
    };
    let offered = &Solver::ITEMS[..Solver::ITEMS.len() - usize::from(pairs.is_empty())];
    let parameter = Declaration::known(Role::Parameter, "solver", solver as i32);
    Ok(Some(
        Declaration { enumeration: Some(("Solver", offered)), ..parameter }.doc("Numerical method"),
    ))
}

fn check(model: &Model) -> Result {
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
    if slots(model, |declaration| declaration.role == Role::Time).len() > 1 {
        return Err("it declares the time twice".into());
    }
    for name in ["solver", "max_step"] {
        if slots(model, |declaration| declaration.variable.name == name).len() > 1 {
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
