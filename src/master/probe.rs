//! A simulation whose whole state can be read and written between steps, to linearize them.
//!
//! The state is the units' states and then the master's memory. It need not be consistent when it
//! is written: a step makes it so, and what was redundant adds only eigenvalues of zero.
//!
//! Steps are committed as those of a run are (noSetFMUStatePriorToCurrentPoint), since some FMUs
//! keep no other. So only one step can be rolled back; after more, the units are made anew.

use std::sync::Arc;

use super::{
    engine::Memory, feeds::Feeds, simulation::Simulation, snapshot::Snapshot, transfer::Transfer,
};
use crate::{
    Error, ErrorKind, Result,
    fmi::Kind,
    index::{Id, InputId, UnitId},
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
    cells: Vec<Cell>,
    /// The steps of the run that make one step here, so that every unit completes its own.
    pub period: u64,
}

/// One number of the master's memory. All but a signal belong to an input.
#[derive(Clone, Copy)]
enum Cell {
    Signal(usize),
    Input(usize),
    Sample(usize),
    Slope(usize),
    Curvature(usize),
    /// With the derivative's order less one.
    Reported(usize, usize),
}

impl Cell {
    fn of(self, memory: &mut Memory) -> &mut f64 {
        match self {
            Self::Signal(signal) => &mut memory.signals[signal],
            Self::Input(input) => &mut memory.inputs[input],
            Self::Sample(input) => &mut memory.tracks[input].value,
            Self::Slope(input) => &mut memory.tracks[input].slope,
            Self::Curvature(input) => &mut memory.tracks[input].curvature,
            Self::Reported(input, order) => &mut memory.tracks[input].reported[order],
        }
    }
}

impl Probe {
    /// `states` are the Real variables that stand for the units' states, sorted by unit.
    pub fn new(system: &System, states: &[Port]) -> Result<Self> {
        let mut simulation = begin(system)?;
        let rollback = system.units.iter().all(|unit| unit.description.capabilities.rollback)
            && simulation.plan.rates.iter().all(|pace| pace.period == 1 && pace.substeps == 1);
        Ok(Self {
            start: rollback.then(|| simulation.save()).transpose()?,
            system: system.clone(),
            taken: 0,
            start_memory: simulation.engine.memory.clone(),
            states: states.into(),
            cells: cells(&simulation),
            period: common_period(&simulation.plan.rates),
            simulation: Some(simulation),
        })
    }

    fn simulation(&mut self) -> &mut Simulation {
        self.simulation
            .as_mut()
            .expect("a probe that failed to rewind is rewound before its next use")
    }

    pub fn has_rollback(&self) -> bool {
        self.start.is_some()
    }

    /// Whether the master reads an exact zero in this coordinate as "not known".
    pub fn is_optional(&self, coordinate: usize) -> bool {
        let cell = coordinate.checked_sub(self.states.len()).map(|cell| self.cells[cell]);
        matches!(cell, Some(Cell::Reported(..)))
    }

    /// For each coordinate, a size that is typical of it.
    pub fn sizes(&mut self) -> Result<Vec<f64>> {
        let mut sizes = self.read()?;
        let (states, cells) = (self.states.clone(), self.cells.clone());
        let Simulation { engine, plan, .. } = self.simulation();
        let (system, wiring, memory) = (&engine.system, &plan.wiring, &engine.memory);
        let of_input = |input: usize, order: i32| {
            let size = system
                .variable(wiring.inputs[InputId::new(input)].port)
                .scale()
                .max(memory.inputs[input].abs());
            size / system.settings.step.powi(order)
        };
        let of_cell = |cell: &Cell| match *cell {
            Cell::Signal(signal) => {
                wiring.port(Id::new(signal)).map_or(1.0, |port| system.variable(port).scale())
            }
            Cell::Input(input) | Cell::Sample(input) => of_input(input, 0),
            Cell::Slope(input) | Cell::Reported(input, 0) => of_input(input, 1),
            Cell::Curvature(input) | Cell::Reported(input, _) => of_input(input, 2),
        };
        let least = states.iter().map(|&port| system.variable(port).scale());
        for (size, least) in sizes.iter_mut().zip(least.chain(cells.iter().map(of_cell))) {
            *size = size.abs().max(least);
        }
        Ok(sizes)
    }

    /// For each of some Real variables, a size that is typical of it.
    pub fn sizes_of(&mut self, ports: &[Port]) -> Result<Vec<f64>> {
        let values = self.observe(ports)?;
        let system = &self.simulation().engine.system;
        Ok(ports
            .iter()
            .zip(values)
            .map(|(&port, it)| system.variable(port).scale().max(it.abs()))
            .collect())
    }

    /// Returns to the start: by rollback, or else with fresh instances.
    pub fn rewind(&mut self) -> Result<()> {
        if let (Some(start), Some(simulation), ..=1) =
            (&self.start, &mut self.simulation, self.taken)
            && simulation.failure.is_none()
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
        let mut memory = self.start_memory.clone();
        let simulation = self.simulation();
        memory.tracks.iter_mut().for_each(|track| track.time = simulation.time());
        simulation.engine.memory = memory;
    }

    pub fn read(&mut self) -> Result<Vec<f64>> {
        let (mut values, cells) = (self.observe(&self.states.clone())?, self.cells.clone());
        let memory = &mut self.simulation().engine.memory;
        values.extend(cells.iter().map(|cell| *cell.of(memory)));
        Ok(values)
    }

    pub fn write(&mut self, values: &[f64]) -> Result<()> {
        let (states, cells) = (self.states.clone(), self.cells.clone());
        let Simulation { engine, historian, .. } = self.simulation();
        let (of_units, of_master) = values.split_at(states.len());
        states.iter().zip(of_units).try_for_each(|(&port, &value)| engine.write(port, value))?;
        cells.iter().zip(of_master).for_each(|(cell, &value)| *cell.of(&mut engine.memory) = value);
        historian.count_reports(&mut engine.memory.tracks);
        Ok(())
    }

    /// Reads Real variables from their units.
    pub fn observe(&mut self, ports: &[Port]) -> Result<Vec<f64>> {
        let engine = &mut self.simulation().engine;
        let (mut values, mut done) = (vec![0.0; ports.len()], 0);
        for ports in ports.chunk_by(|a, b| a.unit == b.unit) {
            let unit = &mut *engine.members[Id::index(ports[0].unit)].unit;
            let mut transfer = Transfer::new(&engine.system, ports.iter().copied());
            transfer.read(unit, &mut values[done..done + ports.len()], &engine.texts)?;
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
        Err(match simulation.state.ended_by {
            Some((unit, _)) => error.note(format!(
                "`{}` asked for it",
                simulation.engine.system.units[UnitId::new(unit)].name
            )),
            None => error,
        })
    }

    /// Takes steps as `steps` does, with offsets added to Real inputs, connected or not.
    pub fn disturbed<T>(
        &mut self,
        offsets: &[(Port, f64)],
        steps: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let wiring = self.simulation().plan.wiring.clone();
        let (mut shifted, mut open) = (Wiring::clone(&wiring), Vec::new());
        for &(port, offset) in offsets {
            match wiring.input_at(port) {
                Some(input) => {
                    shifted.inputs[input].offset += offset;
                    self.simulation().engine.memory.inputs[Id::index(input)] += offset;
                }
                None => open.push((port, self.observe(&[port])?[0], offset)),
            }
        }
        let engine = &mut self.simulation().engine;
        open.iter().try_for_each(|&(port, value, offset)| engine.write(port, value + offset))?;
        engine.feeds = Feeds::new(&Arc::new(shifted));
        let result = steps(self);
        let engine = &mut self.simulation().engine;
        engine.feeds = Feeds::new(&wiring);
        let result = result?;
        open.iter().try_for_each(|&(port, value, _)| engine.write(port, value))?;
        Ok(result)
    }
}

/// Starts a simulation whose inputs have a past, so that its first step is like the later ones.
fn begin(system: &System) -> Result<Simulation> {
    let mut simulation = Simulation::start(system)?;
    simulation.historian.detect_jumps = false;
    simulation.undoes_one_step = true;
    for &(input, period) in &simulation.historian.tracked {
        let (plan, track) = (&simulation.plan, &mut simulation.engine.memory.tracks[input]);
        let period =
            period.max(plan.rates[plan.wiring.inputs[InputId::new(input)].port.unit].period);
        (track.samples, track.spacing) = (3, period as f64 * system.settings.step);
    }
    Ok(simulation)
}

fn cells(simulation: &Simulation) -> Vec<Cell> {
    let Simulation { engine, plan, historian, .. } = simulation;
    let (wiring, is_real) = (&plan.wiring, |port| engine.system.variable(port).kind == Kind::Real);
    let signals = (0..wiring.signals.len()).filter(|&signal| {
        wiring.is_coupled(Id::new(signal)) && wiring.port(Id::new(signal)).is_none_or(is_real)
    });
    let inputs =
        (0..wiring.inputs.len()).filter(|&input| is_real(wiring.inputs[InputId::new(input)].port));
    let mut cells: Vec<Cell> = signals.map(Cell::Signal).chain(inputs.map(Cell::Input)).collect();
    for &(input, _) in &historian.tracked {
        cells.extend([Cell::Sample(input), Cell::Slope(input), Cell::Curvature(input)]);
    }
    for &(input, order, _) in &historian.informed {
        cells.extend((0..order.into()).map(|order| Cell::Reported(input, order)));
    }
    cells
}
