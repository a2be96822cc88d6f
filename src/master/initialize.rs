//! Takes the units from instantiation to consistent values at the start time.

use std::{collections::HashMap, slice, sync::Arc};

use super::{
    clock::Clock,
    engine::Engine,
    member::Member,
    texts::Texts,
    transfer::{Transfer, to_number, to_value},
};
use crate::{
    Result,
    fmi::{Causality, Initial, Kind, Value, Variability},
    index::{Id, InputId, UnitId},
    plan::{Op, Plan, Signal, walk},
    scenario::{Port, System},
    unit::Experiment,
    warnings::warning,
};

/// Returns the engine for the steps. Its inputs are those that the units were initialized with.
pub(super) fn initialize(system: &Arc<System>, plan: &Plan, clock: &Clock) -> Result<Engine> {
    let (mut engine, given) = settle(system, plan, clock)?;
    let mut has_failed = false;
    for values in given.chunk_by(|a, b| a.0.unit == b.0.unit) {
        if let Err(error) = read_back(&mut engine, values) {
            let unit = &system.units[values[0].0.unit].name;
            warning!(
                "the start values of `{unit}` cannot be read back, so they may not have held: {}",
                error.headline()
            );
            has_failed = true;
        }
    }
    if !has_failed {
        return Ok(engine);
    }
    // An instance that has given an error may not step.
    drop(engine);
    Ok(settle(system, plan, clock)?.0)
}

/// Also returns the start values that should hold, sorted by unit.
fn settle(system: &Arc<System>, plan: &Plan, clock: &Clock) -> Result<(Engine, Vec<(Port, f64)>)> {
    let members = (0..system.units.len()).map(|unit| Member::new(system, plan, unit));
    let wiring = &plan.initial_wiring;
    let mut engine = Engine::new(system, wiring, members.collect::<Result<_>>()?, Texts::default());
    for (member, spec) in engine.members.iter_mut().zip(&system.units) {
        let (start, stop, tolerance) = (clock.start, clock.limit, spec.tolerance);
        member.unit.set_up(&Experiment { start, stop, tolerance })?;
    }
    let mut given: HashMap<Port, f64> = HashMap::new();
    for (unit, spec) in system.units.iter().enumerate() {
        let values = spec.start_values.iter();
        given.extend(values.map(|&(variable, ref it)| {
            (Port { unit: UnitId::new(unit), variable }, to_number(it, &engine.texts))
        }));
    }
    engine.assume_start_values(&given);

    let mut entered = vec![false; system.units.len()];
    let mut enter =
        |engine: &mut Engine, unit: usize| match std::mem::replace(&mut entered[unit], true) {
            true => Ok(()),
            false => enter_initialization(engine, plan, unit),
        };
    let mut program = engine.compile(&plan.initialize);
    for (op, instruction) in plan.initialize.iter().zip(&mut program) {
        let mut units = Vec::new();
        walk(slice::from_ref(op), &mut |op| {
            if let Op::Refresh(refresh) = op {
                units.push(refresh.unit);
            }
        });
        units.into_iter().try_for_each(|unit| enter(&mut engine, Id::index(unit)))?;
        engine.execute(slice::from_mut(instruction), &clock.present(), false)?;
    }
    engine.latch(&clock.present(), false)?;
    (0..system.units.len()).try_for_each(|unit| enter(&mut engine, unit))?;
    for (member, inputs) in engine.members.iter_mut().zip(&wiring.inputs_of) {
        let mut writes =
            Transfer::new(system, wiring.inputs[inputs.clone()].iter().map(|it| it.port));
        writes.write(
            &mut *member.unit,
            &engine.memory.inputs[inputs.clone().indices()],
            &engine.texts,
        )?;
        member.unit.exit_initialization()?;
    }

    let Engine { members, texts, memory, .. } = engine;
    let mut engine = Engine::new(system, &plan.wiring, members, texts);
    engine.assume_start_values(&given);
    for (value, input) in engine.memory.inputs.iter_mut().zip(&plan.wiring.inputs) {
        *value = wiring.input_at(input.port).map_or(0.0, |input| memory.inputs[Id::index(input)]);
    }
    for (value, signal) in engine.memory.signals.iter_mut().zip(&plan.wiring.signals) {
        let earlier = match *signal {
            Signal::Unknown(constraint) => Some(wiring.constraints[constraint].unknown),
            Signal::Variable(port) => wiring.signal_at(port),
        };
        *value = earlier.map_or(*value, |signal| memory.signals[Id::index(signal)]);
    }
    (0..system.units.len()).try_for_each(|unit| engine.read(unit))?;

    given.extend(wiring.inputs.iter().map(|input| input.port).zip(memory.inputs));
    let must_hold = |&(port, _): &(Port, f64)| {
        plan.wiring.input_at(port).is_none()
            && system.variable(port).initial != Some(Initial::Approx)
    };
    let mut given: Vec<_> = given.into_iter().filter(must_hold).collect();
    given.sort_by_key(|&(port, _)| port);
    Ok((engine, given))
}

/// FMI 2.0.5 §4.2.4 allows inputs only in initialization mode, and some FMUs heed parameters only
/// before it.
fn enter_initialization(engine: &mut Engine, plan: &Plan, unit: usize) -> Result<()> {
    let (system, wiring) = (engine.system.clone(), &plan.initial_wiring);
    let is_input = |port: Port| system.variable(port).causality == Causality::Input;
    let values = system.units[UnitId::new(unit)].start_values.iter();
    let values = values.map(|&(variable, ref it)| {
        (Port { unit: UnitId::new(unit), variable }, to_number(it, &engine.texts))
    });
    let (inputs, mut others): (Vec<_>, Vec<_>) = values.partition(|&(port, _)| is_input(port));
    for input in wiring.inputs_of[UnitId::new(unit)].indices() {
        let port = wiring.inputs[InputId::new(input)].port;
        if plan.early_parameters.binary_search(&InputId::new(input)).is_ok() {
            others.push((port, engine.feeds.now(input, &engine.memory.signals)));
        } else if system.variable(port).variability == Variability::Fixed {
            warning!(
                "`{}` is in a loop, so it is set only once its unit is in initialization mode; some FMUs ignore that",
                system.name(port)
            );
        }
    }
    others.into_iter().try_for_each(|(port, value)| engine.write(port, value))?;
    engine.members[unit].unit.enter_initialization()?;
    inputs.into_iter().try_for_each(|(port, value)| engine.write(port, value))
}

fn read_back(engine: &mut Engine, values: &[(Port, f64)]) -> Result<()> {
    let system = engine.system.clone();
    let mut held: Vec<f64> = values.iter().map(|&(_, value)| value).collect();
    let unit = &mut *engine.members[Id::index(values[0].0.unit)].unit;
    Transfer::new(&system, values.iter().map(|&(port, _)| port)).read(
        unit,
        &mut held,
        &engine.texts,
    )?;
    for (&(port, given), held) in values.iter().zip(held) {
        let kind = system.variable(port).kind;
        // Some FMUs keep Reals in single precision.
        let slack = if kind == Kind::Real { f64::from(f32::EPSILON) * given.abs() } else { 0.0 };
        if held != given && (held - given).abs().partial_cmp(&slack).is_none_or(|it| it.is_gt()) {
            let [given, held] = [given, held].map(|it| to_value(it, kind, &engine.texts));
            warning!(
                "`{}` was set to {given}, but is {held} after initialization",
                system.name(port)
            );
        }
    }
    Ok(())
}

impl Engine {
    /// Writes one variable, outside any program.
    pub fn write(&mut self, port: Port, value: f64) -> Result<()> {
        Transfer::new(&self.system, [port]).write(
            &mut *self.members[Id::index(port.unit)].unit,
            &[value],
            &self.texts,
        )
    }

    /// Reads one variable, outside any program. `None` if its FMU does not write it.
    pub fn ask(&mut self, port: Port) -> Result<Option<f64>> {
        let mut transfer = Transfer::new(&self.system, [port]);
        let marks = match self.system.variable(port).kind {
            Kind::String => ["", "?"].map(|it| to_number(&Value::from(it), &self.texts)),
            _ => [0.0, 1.0],
        };
        for mark in marks {
            let mut value = [mark];
            transfer.read(
                &mut *self.members[Id::index(port.unit)].unit,
                &mut value,
                &self.texts,
            )?;
            if value[0] != mark {
                return Ok(Some(value[0]));
            }
        }
        Ok(None)
    }

    /// Takes the start values as the first guesses of loops, and as what stands until a read.
    fn assume_start_values(&mut self, given: &HashMap<Port, f64>) {
        let declared =
            |port: Port| Some(to_number(self.system.variable(port).start.as_ref()?, &self.texts));
        let start = |port: Port| given.get(&port).copied().or_else(|| declared(port));
        let wiring = &self.feeds.wiring;
        for (signal, value) in self.memory.signals.iter_mut().enumerate() {
            *value = wiring.port(Id::new(signal)).and_then(start).unwrap_or(0.0);
        }
        for (value, input) in self.memory.inputs.iter_mut().zip(&wiring.inputs) {
            *value = start(input.port).unwrap_or(0.0);
        }
    }
}
