//! A simulation whose whole state can be read and written between steps, to linearize them.
//!
//! The state is the units' states and then the master's memory. It need not be consistent when it
//! is written: a step makes it so, and what was redundant adds only eigenvalues of zero.
//!
//! Steps are committed as those of a run are (noSetFMUStatePriorToCurrentPoint), since some FMUs
//! keep no other. So only one step can be rolled back; after more, the units are made anew.

use std::sync::Arc;

use super::{
    engine::{CoupledUnits, Engine, Memory},
    simulation::Simulation,
    snapshot::Snapshot,
};
use crate::{
    Error, ErrorKind, Result,
    fmi::Kind,
    index::{InputId, SignalId},
    plan::{Wiring, common_period},
    scenario::{Port, System},
    text::seconds,
};

pub(crate) struct Probe {
    /// `None` only while it is replaced.
    simulation: Option<Simulation>,
    system: System,
    /// `None` unless a whole period can be rolled back.
    start: Option<Snapshot>,
    /// The steps since the start.
    taken: u64,
    start_memory: Memory,
    states: Vec<Port>,
    coordinates: Vec<Coordinate>,
    period: u64,
}

/// One number of the master's memory.
#[derive(Clone, Copy)]
enum Coordinate {
    Signal(SignalId),
    Input(InputId),
    /// A divided difference of the input's samples, of an order from 0.
    Difference(InputId, u8),
    /// A derivative that the input's sources report, of an order from 1.
    Reported(InputId, u8),
}

impl Coordinate {
    fn of(self, units: &mut CoupledUnits) -> &mut f64 {
        match self {
            Self::Signal(signal) => units.values_mut().signal_mut(signal),
            Self::Input(input) => units.values_mut().input_mut(input),
            Self::Difference(input, order) => {
                units.history_mut().samples_mut(input).difference_mut(order)
            }
            Self::Reported(input, order) => {
                units.history_mut().samples_mut(input).reported_mut(order)
            }
        }
    }
}

impl Probe {
    /// `states` are the Real variables that stand for the units' states, sorted by unit.
    pub fn new(system: &System, states: &[Port]) -> Result<Self> {
        let mut simulation = begin(system)?;
        let engine = simulation.for_probe().0;
        let rates = &engine.plan().rates;
        let rollback = system.units.iter().all(|unit| unit.description.capabilities.rollback)
            && rates.iter().all(|rate| rate.period == 1 && rate.substeps == 1);
        Ok(Self {
            period: common_period(rates),
            coordinates: coordinates(engine),
            start_memory: engine.memory(),
            start: rollback.then(|| simulation.save()).transpose()?,
            system: system.clone(),
            taken: 0,
            states: states.into(),
            simulation: Some(simulation),
        })
    }

    fn simulation(&mut self) -> &mut Simulation {
        self.simulation
            .as_mut()
            .expect("a probe that failed to rewind is rewound before its next use")
    }

    fn units(&mut self) -> &mut CoupledUnits {
        self.simulation().for_probe().0.units_mut()
    }

    /// The steps of the run that make one step here, so that every unit completes its own.
    pub fn period(&self) -> u64 {
        self.period
    }

    pub fn has_rollback(&self) -> bool {
        self.start.is_some()
    }

    /// Whether the master reads an exact zero in this coordinate as "not known".
    pub fn is_optional(&self, coordinate: usize) -> bool {
        let of_master = coordinate.checked_sub(self.states.len()).map(|it| self.coordinates[it]);
        matches!(of_master, Some(Coordinate::Reported(..)))
    }

    /// For each coordinate, a size that is typical of it.
    pub fn sizes(&mut self) -> Result<Vec<f64>> {
        let sizes = self.read()?;
        let values = self.units().values();
        let (wiring, inputs, system) =
            (values.wiring().clone(), values.inputs().clone(), &self.system);
        let of_input = |input: InputId, order: u8| {
            let size = system.variable(wiring.inputs[input].port).scale().max(inputs[input].abs());
            size / system.settings.step.powi(order.into())
        };
        let of_master = self.coordinates.iter().map(|coordinate| match *coordinate {
            Coordinate::Signal(signal) => {
                wiring.port(signal).map_or(1.0, |port| system.variable(port).scale())
            }
            Coordinate::Input(input) => of_input(input, 0),
            Coordinate::Difference(input, order) | Coordinate::Reported(input, order) => {
                of_input(input, order)
            }
        });
        let least = self.states.iter().map(|&port| system.variable(port).scale()).chain(of_master);
        Ok(sizes.iter().zip(least).map(|(size, least)| size.abs().max(least)).collect())
    }

    /// For each of some Real variables, a size that is typical of it.
    pub fn sizes_of(&mut self, ports: &[Port]) -> Result<Vec<f64>> {
        let values = ports.iter().zip(self.observe(ports)?);
        Ok(values.map(|(&port, it)| self.system.variable(port).scale().max(it.abs())).collect())
    }

    /// Returns to the start: by rollback, or else with fresh instances.
    pub fn rewind(&mut self) -> Result<()> {
        if let (Some(start), Some(simulation), ..=1) =
            (&self.start, &mut self.simulation, self.taken)
            && simulation.is_well().is_ok()
        {
            self.taken = 0;
            return simulation.restore(start);
        }
        // Some FMUs do not bear a second instance beside the first.
        self.simulation = None;
        let mut simulation = begin(&self.system)?;
        self.start = self.start.is_some().then(|| simulation.save()).transpose()?;
        (self.simulation, self.taken) = (Some(simulation), 0);
        Ok(())
    }

    /// Gives the master the memory of the start, but leaves the time and the units as they are.
    pub fn forget(&mut self) {
        let (memory, step) = (self.start_memory.clone(), self.system.settings.step);
        let (engine, time) = self.simulation().for_probe();
        engine.restore_memory(&memory);
        engine.units_mut().history_mut().assume_past(time, step);
    }

    /// The whole state.
    pub fn read(&mut self) -> Result<Vec<f64>> {
        let (mut values, coordinates) =
            (self.observe(&self.states.clone())?, self.coordinates.clone());
        values.extend(coordinates.iter().map(|coordinate| *coordinate.of(self.units())));
        Ok(values)
    }

    pub fn write(&mut self, values: &[f64]) -> Result<()> {
        let (states, coordinates) = (self.states.clone(), self.coordinates.clone());
        let (units, (of_units, of_master)) = (self.units(), values.split_at(states.len()));
        states.iter().zip(of_units).try_for_each(|(&port, &value)| units.write(port, value))?;
        coordinates.iter().zip(of_master).for_each(|(it, &value)| *it.of(units) = value);
        units.history_mut().count_reports();
        Ok(())
    }

    /// Reads Real variables from their units.
    pub fn observe(&mut self, ports: &[Port]) -> Result<Vec<f64>> {
        let (mut values, mut done) = (vec![0.0; ports.len()], 0);
        for ports in ports.chunk_by(|a, b| a.unit == b.unit) {
            self.units().read(ports, &mut values[done..done + ports.len()])?;
            done += ports.len();
        }
        Ok(values)
    }

    /// Takes so many whole periods.
    pub fn step(&mut self, periods: u64) -> Result<()> {
        let steps = periods.saturating_mul(self.period);
        self.taken = self.taken.saturating_add(steps);
        let simulation = self.simulation();
        simulation.advance(steps, &mut ())?;
        if !simulation.is_over() {
            return Ok(());
        }
        let time = seconds(simulation.ended_at().unwrap_or(simulation.time()));
        let error = Error::new(ErrorKind::Failed, format!("the run ends at t = {time}"));
        let asked = simulation.summary().ended_by.map(|unit| format!("`{unit}` asked for it"));
        Err(asked.into_iter().fold(error, Error::note))
    }

    /// Takes steps as `steps` does, with offsets added to Real inputs, connected or not.
    pub fn disturbed<T>(
        &mut self,
        offsets: &[(Port, f64)],
        steps: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let wiring = self.simulation().for_probe().0.plan().wiring.clone();
        let (mut shifted, mut open) = (Wiring::clone(&wiring), Vec::new());
        for &(port, offset) in offsets {
            match wiring.input_at(port) {
                Some(input) => {
                    shifted.inputs[input].offset += offset;
                    *self.units().values_mut().input_mut(input) += offset;
                }
                None => open.push((port, self.observe(&[port])?[0], offset)),
            }
        }
        open.iter()
            .try_for_each(|&(port, value, offset)| self.units().write(port, value + offset))?;
        self.units().values_mut().rewire(&Arc::new(shifted));
        let result = steps(self);
        self.units().values_mut().rewire(&wiring);
        let result = result?;
        open.iter().try_for_each(|&(port, value, _)| self.units().write(port, value))?;
        Ok(result)
    }
}

/// Starts a simulation whose inputs have a past, so that its first step is like the later ones.
fn begin(system: &System) -> Result<Simulation> {
    let mut simulation = Simulation::start(system)?;
    let (engine, time) = simulation.for_probe();
    engine.units_mut().history_mut().assume_past(time, system.settings.step);
    Ok(simulation)
}

fn coordinates(engine: &Engine) -> Vec<Coordinate> {
    let (wiring, history) = (&engine.plan().wiring, engine.units().history());
    let is_real = |port| engine.system().variable(port).kind == Kind::Real;
    let signals = wiring.signals.ids().iter();
    let signals =
        signals.filter(|&it| wiring.is_coupled(it) && wiring.port(it).is_none_or(is_real));
    let inputs = wiring.inputs.ids().iter().filter(|&input| is_real(wiring.inputs[input].port));
    let differences = history
        .sampled_inputs()
        .flat_map(|it| [0, 1, 2].map(|order| Coordinate::Difference(it, order)));
    let reported =
        history.reported_derivatives().map(|(it, order)| Coordinate::Reported(it, order));
    signals
        .map(Coordinate::Signal)
        .chain(inputs.map(Coordinate::Input))
        .chain(differences)
        .chain(reported)
        .collect()
}
