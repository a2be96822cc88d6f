//! A running co-simulation, as the library offers it.

use std::{path::Path, sync::Arc, time::Instant};

use super::{
    clock::Clock, control::Control, engine::Engine, estimate::Estimate, growth::Growth,
    history::Historian, initialize::initialize, program::Instruction, rows::Rows, snapshot::Saved,
    sprint, stopwatch::Stopwatch, tally::Tally, threads::Threads,
};
use crate::{
    Error, ErrorKind, Result, Scenario,
    import::{Depot, Isolation},
    plan::{Plan, whole_ratio},
    record::{Recorder, Summary, csv::CsvWriter},
    scenario::{Port, System},
    text::seconds,
    unit::{
        Interrupt,
        call_log::{THREADS_NOTE, record_error},
    },
    warnings::Warnings,
};

/// A co-simulation that is initialized, and can be stepped, read, written, saved and restored.
///
/// Between calls, all values are consistent at [`time`](Self::time). The FMUs run in this process
/// unless the scenario gives them `isolation = "process"`.
///
/// ```no_run
/// use cosimo::{Scenario, Simulation};
///
/// let mut simulation = Simulation::new(&Scenario::load("demo/car.toml")?)?;
/// while simulation.step()? {
///     println!("{} {}", simulation.time(), simulation.get("car.v")?);
/// }
/// # Ok::<(), cosimo::Error>(())
/// ```
pub struct Simulation {
    pub(super) plan: Plan,
    pub(super) engine: Engine,
    pub(super) program: Vec<Instruction>,
    pub(super) settle: Vec<Instruction>,
    pub(super) historian: Historian,
    pub(super) state: State,
    /// The signals at the start of a step that may be redone.
    pub(super) signals_before: Vec<f64>,
    pub(super) saved: Vec<Saved>,
    /// Whether snapshots are restored after one step at most, so that steps are still committed.
    pub(super) undoes_one_step: bool,
    pub(super) rows: Rows,
    /// A row is recorded at one in so many points of the grid.
    pub(super) row_period: u64,
    pub(super) multirate: bool,
    sprints: bool,
    pub(super) depot: Depot,
    pub(super) tally: Tally,
    pub(super) stopwatch: Stopwatch,
    /// What stopped the run, until a snapshot is restored.
    pub(super) failure: Option<Error>,
    pub(super) warnings: Warnings,
    terminated: bool,
}

/// Where a run stands, besides the engine's memory and the units' states.
#[derive(Clone)]
pub(super) struct State {
    pub clock: Clock,
    pub control: Option<Control>,
    pub estimate: Estimate,
    pub growth: Growth,
    /// The point of the grid at which the error is next estimated.
    pub next_sample: u64,
    /// Values that were set, and reach their units before the next step.
    pub pending: Vec<(Port, f64)>,
    /// The unit that asked to end the run, and the time that it reached.
    pub ended_by: Option<(usize, f64)>,
}

impl Simulation {
    /// Loads and initializes the scenario's units.
    pub fn new(scenario: &Scenario) -> Result<Self> {
        Self::start(&scenario.resolve()?)
    }

    pub(crate) fn start(system: &System) -> Result<Self> {
        let warnings = Warnings::starting_with(&system.warnings);
        warnings.collect(|| Self::initialize(system))
    }

    fn initialize(system: &System) -> Result<Self> {
        let plan = Plan::new(system)?;
        let clock = Clock::new(system, &plan.rates);
        let (system, settings) = (Arc::new(system.clone()), &system.settings);
        let mut engine = initialize(&system, &plan, &clock)?;
        engine.approximations = plan.approximations.to_vec();
        engine.threads = Threads::new(&system);
        engine.saves_all = plan.retries;
        let historian = Historian::new(&system, &plan);
        historian.make_room(&mut engine.memory);
        let (program, settle) = (engine.compile(&plan.step), engine.compile(&plan.consistency));
        let fixed_interval = settings.interval.filter(|_| settings.adapt.is_none());
        let mut simulation = Self {
            state: State {
                control: settings.adapt.map(|limits| Control::new(&system, limits, plan.retries)),
                estimate: Estimate::new(&system, &plan),
                growth: Growth::new(&system, &plan.wiring),
                next_sample: 0,
                pending: Vec::new(),
                ended_by: None,
                clock,
            },
            signals_before: Vec::new(),
            saved: Vec::new(),
            undoes_one_step: false,
            rows: Rows::new(&system, &plan.wiring),
            row_period: fixed_interval.and_then(|it| whole_ratio(it, settings.step)).unwrap_or(1),
            multirate: plan.is_multirate(),
            sprints: settings.adapt.is_none() && sprint::applies(&engine, &program),
            depot: Depot::default(),
            tally: Tally::default(),
            stopwatch: Stopwatch::new(system.units.len()),
            failure: None,
            warnings: Warnings::current(),
            terminated: false,
            plan,
            engine,
            program,
            settle,
            historian,
        };
        simulation.make_consistent(false)?;
        simulation.tally.began = Some(Instant::now());
        Ok(simulation)
    }

    /// Passes on signals that changed without a step. `always` also reads the feedthroughs again
    /// if no input has changed.
    pub(super) fn make_consistent(&mut self, always: bool) -> Result<()> {
        let (engine, now) = (&mut self.engine, self.state.clock.present());
        let (signals, inputs) = (&engine.memory.signals, &engine.memory.inputs);
        if always
            || (0..inputs.len()).any(|input| inputs[input] != engine.feeds.now(input, signals))
        {
            engine.execute(&mut self.settle, &now, false)?;
        }
        engine.latch(&now, self.multirate)?;
        self.historian.record(&now, engine)
    }

    /// The time at which the values hold, in seconds.
    pub fn time(&self) -> f64 {
        self.state.clock.label()
    }

    /// Takes one communication step. Returns `false`, and takes none, once the stop time is reached
    /// or a unit has asked to end the run.
    ///
    /// After an error, every step gives that error until a snapshot is restored.
    pub fn step(&mut self) -> Result<bool> {
        let goes_on = !self.is_over();
        self.advance(1, &mut ())?;
        Ok(goes_on)
    }

    /// Runs to the end.
    pub fn run(&mut self) -> Result<()> {
        self.advance(u64::MAX, &mut ())
    }

    /// Runs to the end, and writes the results from now on as `cosimo run` does.
    pub fn run_to_csv(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let system = self.engine.system.clone();
        let path = crate::record::checked_output(path.as_ref(), &system.files)?;
        crate::record::Format::Csv.check_name(&path)?;
        let mut writer = CsvWriter::create(&path, system.column_kinds())?;
        let result = self.record(&mut writer);
        result.and(writer.flush())
    }

    /// Ends the units in good order. Dropping the simulation does the same, but reports nothing.
    pub fn finish(mut self) -> Result<Summary> {
        self.terminate()?;
        Ok(self.summary())
    }

    fn terminate(&mut self) -> Result<()> {
        let members = self.engine.members.iter_mut().filter(|_| !self.terminated);
        let result = members.map(|member| member.unit.terminate()).fold(Ok(()), Result::and);
        self.terminated = true;
        result
    }

    pub(crate) fn system(&self) -> &System {
        &self.engine.system
    }

    pub(crate) fn is_over(&self) -> bool {
        self.state.clock.is_over() || self.state.ended_by.is_some()
    }

    /// The time at which a unit asked to end the run.
    pub(crate) fn ended_at(&self) -> Option<f64> {
        self.state.ended_by.map(|(_, time)| time)
    }

    /// Records the present row, and runs to the end.
    pub(crate) fn record(&mut self, recorder: &mut dyn Recorder) -> Result<()> {
        self.record_now(recorder)?;
        self.advance(u64::MAX, recorder)
    }

    pub(crate) fn record_now(&mut self, recorder: &mut dyn Recorder) -> Result<()> {
        recorder.record(&self.rows.row(self.time(), &self.engine.memory, &self.engine.texts))
    }

    /// Takes so many steps, or as many as are left.
    pub(crate) fn advance(&mut self, steps: u64, recorder: &mut dyn Recorder) -> Result<()> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        self.engine.commit = self.undoes_one_step || !self.saved.iter().any(Saved::is_alive);
        let result = self.take_steps(self.tally.turns.saturating_add(steps), recorder);
        let result = result.map_err(|error| self.with_thread_note(error));
        result.inspect_err(record_error).inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// A unit in a worker process stays on that process's main thread.
    fn with_thread_note(&self, error: Error) -> Error {
        let mut units = self.engine.members.iter().zip(&self.engine.system.units);
        let has_moved = units.any(|(member, unit)| {
            member.moved
                && error.unit() == Some(&unit.name)
                && unit.options.isolation != Isolation::Process
        });
        if has_moved { error.note(THREADS_NOTE) } else { error }
    }

    fn take_steps(&mut self, last_turn: u64, recorder: &mut dyn Recorder) -> Result<()> {
        if !self.is_over() {
            self.apply_pending()?;
        }
        while self.tally.turns < last_turn && !self.is_over() {
            if Interrupt::current().is_set() {
                let message = format!("interrupted at t = {}", seconds(self.time()));
                return Err(Error::new(ErrorKind::Interrupted, message).with_time(self.time()));
            }
            // A step that is timed, sampled or the last needs the engine.
            let (clock, turns) = (&self.state.clock, self.tally.turns);
            let unwatched = self
                .state
                .next_sample
                .min(clock.total.saturating_sub(1))
                .saturating_sub(clock.index);
            let plain =
                unwatched.min(self.stopwatch.next.saturating_sub(turns + 1)).min(last_turn - turns);
            if self.sprints && plain > 0 && self.engine.threads.is_idle() {
                self.sprint(plain, recorder)?;
            } else {
                self.take_step(recorder)?;
            }
        }
        Ok(())
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        if let Err(error) = self.terminate() {
            log::debug!("{error}");
        }
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Simulation").field("time", &self.time()).finish_non_exhaustive()
    }
}
