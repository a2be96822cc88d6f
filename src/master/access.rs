//! Reads and writes single variables between steps.

use super::{
    simulation::Simulation,
    transfer::{Transfer, to_number, to_value},
};
use crate::{
    Error, ErrorKind, Result,
    fmi::{Causality, Reactivity, Value, Variability},
    index::{Id, InputId},
    scenario::{Port, coerce},
};

impl Simulation {
    /// The value of `UNIT.VAR` now. Any variable can be read, recorded or not.
    pub fn get(&mut self, variable: &str) -> Result<Value> {
        let port = self.engine.system.find(variable)?;
        let number = self.read(port)?;
        Ok(to_value(number, self.engine.system.variable(port).kind, &self.engine.texts))
    }

    /// Sets an unconnected input or a tunable parameter, from the next step on. Until that step,
    /// other variables keep their values. A unit with a longer step of its own takes the value for
    /// the whole of the step that it completes next.
    pub fn set(&mut self, variable: &str, value: impl Into<Value>) -> Result<()> {
        let system = &self.engine.system;
        let port = system.find(variable)?;
        let declared = system.variable(port);
        if self.plan.wiring.input_at(port).is_some() {
            return Err(Error::input(format!("`{variable}` cannot be set: it is connected"))
                .help("set its source, or remove the connection"));
        }
        let tunable = declared.causality == Causality::Parameter
            && declared.variability == Variability::Tunable;
        if !tunable && declared.causality != Causality::Input {
            return Err(Error::input(format!(
                "`{variable}` is neither an input nor a tunable parameter"
            ))
            .help("give it a start value with `Scenario::set`"));
        }
        let value =
            coerce(&system.units[port.unit].description, declared, variable, &value.into())?;
        self.state.pending.retain(|pending| pending.0 != port);
        self.state.pending.push((port, to_number(&value, &self.engine.texts)));
        Ok(())
    }

    pub(crate) fn read(&mut self, port: Port) -> Result<f64> {
        let (wiring, memory) = (&self.plan.wiring, &self.engine.memory);
        let pending = self.state.pending.iter().find(|pending| pending.0 == port);
        let known = pending.map(|pending| pending.1);
        let known = known.or(wiring.input_at(port).map(|input| memory.inputs[Id::index(input)]));
        if let Some(value) =
            known.or(wiring.signal_at(port).map(|signal| memory.signals[Id::index(signal)]))
        {
            return Ok(value);
        }
        // The plan brings a unit's inputs up to date only for the signals that it knows of.
        let stale = self.engine.members[Id::index(port.unit)]
            .inputs
            .clone()
            .any(|input| self.feeds(wiring.inputs[InputId::new(input)].port, port));
        let engine = &mut self.engine;
        let member = &mut engine.members[Id::index(port.unit)];
        if stale && member.ended.is_none() {
            member.writes.write(
                &mut *member.unit,
                &engine.memory.inputs[member.inputs.clone()],
                &engine.texts,
            )?;
        }
        engine.ask(port)?.ok_or_else(|| {
            let message = format!("the FMU gives no value for `{}`", engine.system.name(port));
            Error::new(ErrorKind::UnitFailed, message)
                .help("add it to `record`, so that it is read first after each step")
        })
    }

    /// Whether a variable may change at once when another of its unit is set, and may be read then.
    fn feeds(&self, set: Port, read: Port) -> bool {
        let system = &self.engine.system;
        let spec = &system.units[set.unit];
        let variable = system.variable(read);
        // The entries ascend in all but careless descriptions.
        let outputs = &spec.description.outputs;
        let position = outputs.binary_search_by_key(&read.variable, |it| it.variable).ok();
        let is_output = variable.causality == Causality::Output;
        let position = position.or_else(|| {
            outputs.iter().take_while(|_| is_output).position(|it| it.variable == read.variable)
        });
        let listed = position.and_then(|position| outputs[position].dependencies.as_ref());
        !system.settings.strict
            && spec.outputs != Some(Reactivity::Delayed)
            && !matches!(variable.causality, Causality::Input | Causality::Parameter)
            && (system.variable(set).causality != Causality::Input
                || spec.outputs == Some(Reactivity::Reactive)
                || listed.is_none_or(|knowns| knowns.contains(&set.variable)))
    }

    /// Gives the units what was set, and passes on what it changes at once.
    pub(super) fn apply_pending(&mut self) -> Result<()> {
        let wiring = self.plan.wiring.clone();
        let mut changed = false;
        for index in 0..self.state.pending.len() {
            let (port, value) = self.state.pending[index];
            self.engine.write(port, value)?;
            let coupled = wiring.signals_of[port.unit]
                .indices()
                .filter(|&signal| wiring.is_coupled(Id::new(signal)));
            for (signal, source) in
                coupled.filter_map(|signal| Some((signal, wiring.port(Id::new(signal))?)))
            {
                if source == port {
                    self.engine.memory.signals[signal] = value;
                } else if self.feeds(port, source) {
                    let Self { engine, .. } = self;
                    let (unit, value) = (
                        &mut *engine.members[Id::index(port.unit)].unit,
                        &mut engine.memory.signals[signal..=signal],
                    );
                    Transfer::new(&engine.system, [source]).read(unit, value, &engine.texts)?;
                } else {
                    continue;
                }
                changed = true;
            }
        }
        self.state.pending.clear();
        if changed { self.make_consistent(false) } else { Ok(()) }
    }
}
