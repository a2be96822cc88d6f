//! Executes a program: moves values between the units and steps them. Every scheme is this code;
//! they differ only in their programs.

use std::sync::Arc;

use super::{
    clock::Span,
    faults,
    feeds::Feeds,
    member::{Context, Member},
    program::{Compiler, Instruction, Refresh, Wave},
    solver::Solver,
    texts::Texts,
    threads::Threads,
    track::Track,
};
use crate::{
    Result,
    plan::{Approximation, Op, Wiring},
    scenario::System,
};

/// The slot for the units' states at the start of a step. Snapshots take the slots above.
pub(super) const STEP_SLOT: usize = 0;

pub(super) struct Engine {
    pub system: Arc<System>,
    pub members: Vec<Member>,
    pub feeds: Feeds,
    pub memory: Memory,
    pub texts: Texts,
    /// For each input.
    pub approximations: Vec<Approximation>,
    /// For each input: u(t + H) or its guess if it looks ahead, else u(t).
    pub given: Vec<f64>,
    /// For each input: the guess of the output loop that is being solved.
    pub guesses: Vec<f64>,
    pub threads: Threads,
    /// Whether every unit's state is in [`STEP_SLOT`] when a step begins.
    pub saves_all: bool,
    /// Whether no snapshot is alive.
    pub commit: bool,
    pub timed: bool,
    /// Whether an input whose source is not finite keeps its old value, in place of an error.
    pub lenient: bool,
    /// The most passes that a state loop took in this step.
    pub passes: u32,
    /// Whether a member may have asked to end the run.
    pub ending: bool,
}

/// What the master carries from one step to the next.
#[derive(Clone, Default)]
pub(super) struct Memory {
    /// What was last read.
    pub signals: Vec<f64>,
    /// u(t).
    pub inputs: Vec<f64>,
    /// For each input, or empty if none is tracked.
    pub tracks: Vec<Track>,
    /// The output derivatives that were last read, by order and signal.
    pub derivatives: [Vec<f64>; 2],
    /// One for each loop, taken out while it works.
    pub solvers: Vec<Option<Box<Solver>>>,
}

impl Engine {
    pub fn new(
        system: &Arc<System>,
        wiring: &Arc<Wiring>,
        members: Vec<Member>,
        texts: Texts,
    ) -> Self {
        let inputs = vec![0.0; wiring.inputs.len()];
        Self {
            system: system.clone(),
            feeds: Feeds::new(wiring),
            approximations: Vec::new(),
            given: inputs.clone(),
            guesses: inputs.clone(),
            memory: Memory {
                signals: vec![0.0; wiring.signals.len()],
                inputs,
                ..Memory::default()
            },
            threads: Threads::default(),
            saves_all: false,
            commit: true,
            timed: false,
            lenient: false,
            passes: 0,
            ending: false,
            members,
            texts,
        }
    }

    pub fn compile(&mut self, ops: &[Op]) -> Vec<Instruction> {
        let (system, wiring) = (&self.system, &self.feeds.wiring);
        let (approximations, solvers) = (&self.approximations, &mut self.memory.solvers);
        Compiler { system, wiring, approximations, solvers }.compile(ops)
    }

    /// `again` is true in the later passes of a state loop.
    pub fn execute(&mut self, program: &mut [Instruction], span: &Span, again: bool) -> Result<()> {
        for instruction in program {
            match instruction {
                Instruction::Step(wave) => {
                    self.give(wave, span)?;
                    self.step(if again { &wave.repeated } else { &wave.units }, span)?;
                }
                Instruction::Refresh(refresh) => self.refresh(refresh, span)?,
                Instruction::Loop(repeated) => self.iterate(repeated, span)?,
            }
        }
        Ok(())
    }

    /// Fills in what a wave's inputs are given, but for the guesses of a loop.
    fn give(&mut self, wave: &Wave, span: &Span) -> Result<()> {
        let Memory { signals, inputs, .. } = &self.memory;
        wave.lagging.iter().for_each(|&input| self.given[input] = inputs[input]);
        for &input in &wave.ahead {
            self.given[input] = self.feeds.at_end(input, signals);
            if !self.given[input].is_finite() {
                return Err(faults::not_finite(
                    &self.system,
                    &self.feeds,
                    signals,
                    input,
                    span.end,
                ));
            }
        }
        Ok(())
    }

    pub fn step(&mut self, wave: &[usize], span: &Span) -> Result<()> {
        let Memory { signals, inputs, tracks, .. } = &mut self.memory;
        let context = Context {
            system: &self.system,
            given: &self.given,
            texts: &self.texts,
            commit: self.commit,
            timed: self.timed,
            span,
            inputs,
            tracks,
        };
        if self.threads.take_on(wave) {
            self.ending = true;
            return self.threads.step(wave, &mut self.members, signals, &context);
        }
        for &unit in wave {
            let member = &mut self.members[unit];
            if member.is_due(span) {
                member.step(&context, &mut signals[member.signals.clone()])?;
                self.ending |= member.ended.is_some();
            }
        }
        Ok(())
    }

    fn refresh(&mut self, refresh: &mut Refresh, span: &Span) -> Result<()> {
        let member = &mut self.members[refresh.unit];
        if !member.is_due(span) || member.ended.is_some() {
            return Ok(());
        }
        let signals = &mut self.memory.signals;
        for (value, &(input, guessed)) in refresh.buffer.iter_mut().zip(&refresh.inputs) {
            *value = match guessed {
                true => self.guesses[input],
                false => self.feeds.value(input, signals, span.is_step()),
            };
            if self.lenient && !value.is_finite() {
                *value = self.memory.inputs[input];
            }
            if !value.is_finite() {
                return Err(faults::not_finite(
                    &self.system,
                    &self.feeds,
                    signals,
                    input,
                    span.end,
                ));
            }
        }
        refresh.writes.write(&mut *member.unit, &refresh.buffer, &self.texts)?;
        refresh.buffer.iter_mut().zip(&refresh.signals).for_each(|(value, &s)| *value = signals[s]);
        refresh.reads.read(&mut *member.unit, &mut refresh.buffer, &self.texts)?;
        refresh.signals.iter().zip(&refresh.buffer).for_each(|(&s, &value)| signals[s] = value);
        Ok(())
    }

    /// Reads all signals of one unit.
    pub fn read(&mut self, unit: usize) -> Result<()> {
        let member = &mut self.members[unit];
        let signals = &mut self.memory.signals[member.signals.clone()];
        member.reads.read(&mut *member.unit, signals, &self.texts)
    }

    /// Makes the values at the end of `span` the u(t) of the next step. In a `multirate` run, a
    /// unit that is in the middle of its step keeps those of its start.
    pub fn latch(&mut self, span: &Span, multirate: bool) -> Result<()> {
        let Memory { signals, inputs, .. } = &mut self.memory;
        if multirate {
            let due = self.members.iter().filter(|member| member.is_due(span));
            due.flat_map(|member| member.inputs.clone())
                .for_each(|i| inputs[i] = self.feeds.now(i, signals));
        } else if self.feeds.all(signals, inputs) {
            return Ok(());
        }
        faults::check_finite(&self.system, &self.feeds, signals, inputs, span.end)
    }

    /// The member that asked first to end the run, and the time that it reached.
    pub fn ended(&self) -> Option<(usize, f64)> {
        let members = self.members.iter().take_while(|_| self.ending);
        members
            .filter_map(|member| Some((member.index, member.ended?)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
