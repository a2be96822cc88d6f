//! Takes the units from instantiation to consistent values at the start time.

use std::{collections::HashMap, sync::Arc};

use super::{
    clock::Clock,
    engine::Engine,
    member::Member,
    texts::Texts,
    transfer::{Transfer, to_number},
};
use crate::{
    Result,
    fmi::{Causality, Value},
    plan::{Plan, Signal},
    scenario::{Port, System},
};

/// Returns the engine for the steps. Its inputs are those that the units were initialized with.
pub(super) fn initialize(system: &Arc<System>, plan: &Plan, clock: &Clock) -> Result<Engine> {
    let members = (0..system.units.len()).map(|unit| Member::new(system, plan, unit));
    let wiring = &plan.initial_wiring;
    let mut engine = Engine::new(system, wiring, members.collect::<Result<_>>()?, Texts::default());
    let given: Vec<(Port, &Value)> = start_values(system).collect();
    let is_input = |port: Port| system.variable(port).causality == Causality::Input;

    // FMI 2.0.5 §4.2.4 allows inputs only in initialization mode, and some FMUs heed parameters
    // only before it.
    for &(port, value) in given.iter().filter(|(port, _)| !is_input(*port)) {
        engine.write(port, to_number(value, &engine.texts))?;
    }
    engine.assume_start_values(&given.iter().copied().collect())?;
    for member in &mut engine.members {
        member.unit.enter_initialization(clock.start, clock.limit)?;
    }
    for &(port, value) in given.iter().filter(|(port, _)| is_input(*port)) {
        engine.write(port, to_number(value, &engine.texts))?;
    }

    let mut program = engine.compile(&plan.initialize);
    engine.execute(&mut program, &clock.present(), false)?;
    engine.latch(&clock.present(), false)?;
    for (member, inputs) in engine.members.iter_mut().zip(&wiring.inputs_of) {
        let mut writes =
            Transfer::new(system, wiring.inputs[inputs.clone()].iter().map(|it| it.port));
        writes.write(&mut *member.unit, &engine.memory.inputs[inputs.clone()], &engine.texts)?;
        member.unit.exit_initialization()?;
    }

    let Engine { members, texts, memory, .. } = engine;
    let mut engine = Engine::new(system, &plan.wiring, members, texts);
    for (value, input) in engine.memory.inputs.iter_mut().zip(&plan.wiring.inputs) {
        *value = wiring.input_at(input.port).map_or(0.0, |input| memory.inputs[input]);
    }
    for (value, signal) in engine.memory.signals.iter_mut().zip(&plan.wiring.signals) {
        if let Signal::Unknown(constraint) = *signal {
            *value = memory.signals[wiring.constraints[constraint].0];
        }
    }
    (0..system.units.len()).try_for_each(|unit| engine.read(unit))?;
    Ok(engine)
}

fn start_values(system: &System) -> impl Iterator<Item = (Port, &Value)> {
    system.units.iter().enumerate().flat_map(|(unit, spec)| {
        spec.start_values
            .iter()
            .map(move |(variable, value)| (Port { unit, variable: *variable }, value))
    })
}

impl Engine {
    /// Writes one variable, outside any program.
    pub fn write(&mut self, port: Port, value: f64) -> Result<()> {
        Transfer::new(&self.system, [port]).write(
            &mut *self.members[port.unit].unit,
            &[value],
            &self.texts,
        )
    }

    /// Takes the start values as the first guesses of loops, and passes on at once the parameters
    /// that follow from other parameters alone.
    fn assume_start_values(&mut self, given: &HashMap<Port, &Value>) -> Result<()> {
        let (system, wiring) = (self.system.clone(), self.feeds.wiring.clone());
        let start = |port: Port| given.get(&port).copied().or(system.variable(port).start.as_ref());
        for (signal, value) in self.memory.signals.iter_mut().enumerate() {
            *value =
                wiring.port(signal).and_then(start).map_or(0.0, |it| to_number(it, &self.texts));
        }
        let is_known = |signal| {
            wiring.port(signal).is_some_and(|port| {
                system.variable(port).causality == Causality::Parameter
                    && start(port).is_some()
                    && wiring.input_at(port).is_none()
            })
        };
        for (index, input) in wiring.inputs.iter().enumerate() {
            self.memory.inputs[index] =
                start(input.port).map_or(0.0, |it| to_number(it, &self.texts));
            if system.variable(input.port).causality != Causality::Input
                && wiring.sources(index).all(is_known)
            {
                self.write(input.port, self.feeds.now(index, &self.memory.signals))?;
            }
        }
        Ok(())
    }
}
