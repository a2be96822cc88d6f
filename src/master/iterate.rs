//! Solves a loop by repeating its body: a state loop with rollback, an output loop without.

use nalgebra::DMatrix;

use super::{
    clock::Span,
    engine::{Engine, Memory, STEP_SLOT},
    faults,
    program::{Instruction, Loop, Unknown},
    solver::{Failure, Problem, Solver},
};
use crate::{ErrorKind, Result, fmi::Reactivity, index::UnitId, plan::LoopKind, warnings::warning};

impl Engine {
    pub fn iterate(&mut self, repeated: &mut Loop, span: &Span) -> Result<()> {
        let initial = repeated.info.kind == LoopKind::Initial;
        if initial && repeated.info.apparent {
            self.find_finite_start(repeated, span)?;
        }
        let Some(failure) = self.solve_with(repeated.solver, repeated, span)? else {
            return Ok(());
        };
        // A unit that has ended answers no more, so its loops have no solution.
        if self.ended().is_some() {
            return Ok(());
        }
        if let Some(other) = repeated.substitution {
            match self.solve_with(other, repeated, span) {
                Ok(None) => {
                    self.memory.solvers.swap(repeated.solver, other);
                    return Ok(());
                }
                Err(error) if error.kind() != ErrorKind::NotFinite => return Err(error),
                _ => {}
            }
        }
        let system = &self.system;
        let is_delayed = |&unit: &UnitId| system.units[unit].outputs == Some(Reactivity::Delayed);
        if initial
            && repeated.constraints.is_empty()
            && (system.settings.strict || repeated.info.units.iter().any(is_delayed))
        {
            warning!(
                "a loop with a delay has no consistent start, and starts from its inputs' start values\n  the loop: {}",
                repeated.info
            );
            self.guesses.clone_from(&self.memory.inputs);
            return self.execute(&mut repeated.body, span, false);
        }
        Err(faults::not_converged(system, &self.feeds.wiring, repeated, &failure, span))
    }

    /// An input's start value may be one that its unit divides by. If the loop is only apparent,
    /// a few sweeps bring the true value there.
    fn find_finite_start(&mut self, repeated: &mut Loop, span: &Span) -> Result<()> {
        for _ in 0..=repeated.guessed.len() {
            self.guesses.clone_from(&self.memory.inputs);
            self.lenient = true;
            let swept = self.execute(&mut repeated.body, span, false);
            self.lenient = false;
            swept?;
            let Memory { signals, inputs, .. } = &mut self.memory;
            let mut read = repeated
                .info
                .units
                .iter()
                .flat_map(|&unit| &signals[self.feeds.wiring.signals_of[unit].indices()]);
            if read.all(|value| value.is_finite()) {
                break;
            }
            for &input in &repeated.guessed {
                inputs[input] = Some(self.feeds.now(input, signals))
                    .filter(|it| it.is_finite())
                    .unwrap_or(inputs[input]);
            }
        }
        Ok(())
    }

    fn solve_with(
        &mut self,
        position: usize,
        repeated: &mut Loop,
        span: &Span,
    ) -> Result<Option<Failure>> {
        let mut solver = self.memory.solvers[position].take().expect("loops do not recurse");
        let result = self.solve(&mut solver, repeated, span);
        self.memory.solvers[position] = Some(solver);
        result
    }

    fn solve(
        &mut self,
        solver: &mut Solver,
        repeated: &mut Loop,
        span: &Span,
    ) -> Result<Option<Failure>> {
        if !self.saves_all && solver.count != Some(1) {
            for &unit in &repeated.rolled_back {
                let member = &mut self.members[unit];
                if member.is_due(span) {
                    member.unit.save(STEP_SLOT)?;
                }
            }
        }
        let (forces, guesses) = solver.unknowns.split_at_mut(repeated.constraints.len());
        for (force, &(signal, _)) in forces.iter_mut().zip(&repeated.constraints) {
            *force = self.memory.signals[signal];
        }
        for (guess, &input) in guesses.iter_mut().zip(&repeated.guessed) {
            *guess = self.first_guess(input, repeated, solver.count.is_some(), span);
        }
        if repeated.info.kind == LoopKind::State {
            solver.set_step(span.size);
        }
        let mut passes = Passes { engine: self, repeated, span, count: 0 };
        let result = solver.solve(&mut passes);
        let count = passes.count;
        if repeated.info.kind == LoopKind::State {
            self.passes = self.passes.max(count);
        }
        result
    }

    #[inline]
    fn first_guess(&self, input: usize, repeated: &Loop, counted: bool, span: &Span) -> f64 {
        // The guess is part of a semi-implicit scheme, but only speeds up an implicit one.
        let degree = if counted { self.approximations[input].extrapolation } else { 2 };
        match repeated.info.kind {
            // If the loop is only apparent, what was read after the step is the solution.
            LoopKind::Output if repeated.info.apparent => {
                let read = self.feeds.at_end(input, &self.memory.signals);
                if read.is_finite() { read } else { self.memory.inputs[input] }
            }
            LoopKind::State if self.approximations[input].smooth && degree > 0 => {
                let track = &self.memory.tracks[input];
                track.polynomial(degree).at(span.end - track.time)
            }
            _ => self.memory.inputs[input],
        }
    }
}

/// A loop as a system of equations.
struct Passes<'a> {
    engine: &'a mut Engine,
    repeated: &'a mut Loop,
    span: &'a Span,
    count: u32,
}

impl Problem for Passes<'_> {
    fn evaluate(&mut self, unknowns: &[f64], left: &mut [f64], right: &mut [f64]) -> Result<()> {
        let (engine, repeated, span) = (&mut *self.engine, &mut *self.repeated, self.span);
        let again = self.count > 0;
        self.count += 1;
        for &unit in repeated.rolled_back.iter().take_while(|_| again) {
            let member = &mut engine.members[unit];
            if member.is_due(span) {
                member.restore(STEP_SLOT)?;
            }
        }
        let steps = repeated.info.kind == LoopKind::State;
        let (forces, guesses) = unknowns.split_at(repeated.constraints.len());
        for (&force, &(signal, _)) in forces.iter().zip(&repeated.constraints) {
            engine.memory.signals[signal] = force;
        }
        let given = if steps { &mut engine.given[..] } else { &mut engine.guesses[..] };
        guesses.iter().zip(&repeated.guessed).for_each(|(&guess, &input)| given[input] = guess);

        engine.execute(&mut repeated.body, span, again)?;

        let (feeds, signals) = (&engine.feeds, &engine.memory.signals[..]);
        right.copy_from_slice(unknowns);
        for (row, &(_, [a, b])) in repeated.constraints.iter().enumerate() {
            (left[row], right[row]) = (signals[a], signals[b]);
        }
        feeds.some(&repeated.guessed, signals, span.is_step(), &mut left[forces.len()..]);
        let finite = |(left, right): (&f64, &f64)| (left - right).is_finite();
        if left.iter().zip(&*right).fold(true, |all, sides| all & finite(sides)) {
            return Ok(());
        }
        let mut equations = repeated.unknowns().zip(left.iter().zip(&*right));
        equations.find(|&(_, sides)| !finite(sides)).map_or(Ok(()), |(unknown, _)| {
            Err(faults::unknown_not_finite(&engine.system, feeds, signals, unknown, span.end))
        })
    }

    /// Carries a change of each unknown through the body, by the chain rule.
    fn differentiate(&mut self, jacobian: &mut DMatrix<f64>) -> Result<bool> {
        let (engine, repeated) = (&mut *self.engine, &mut *self.repeated);
        if !repeated.differentiable || engine.ended().is_some() {
            return Ok(false);
        }
        let mut changes = vec![0.0; engine.memory.signals.len()];
        let unknowns: Vec<Unknown> = repeated.unknowns().collect();
        for (column, &varied) in unknowns.iter().enumerate() {
            changes.fill(0.0);
            if let Unknown::Constraint(signal, _) = varied {
                changes[signal] = 1.0;
            }
            for instruction in &mut repeated.body {
                let Instruction::Refresh(refresh) = instruction else { return Ok(false) };
                let batches = refresh.reads.as_one_call().zip(refresh.writes.as_one_call());
                let Some((outputs, inputs)) = batches else { return Ok(false) };
                let seed = refresh.inputs.iter().map(|&(input, guessed)| match guessed {
                    true => matches!(varied, Unknown::Input(it) if it == input).into(),
                    false => engine.feeds.change(input, &changes),
                });
                let seed: Vec<f64> = seed.collect();
                let result = &mut refresh.buffer[..refresh.signals.len()];
                let unit = &mut engine.members[refresh.unit].unit;
                unit.directional_derivative(outputs, inputs, &seed, result)?;
                refresh.signals.iter().zip(result).for_each(|(&signal, it)| changes[signal] = *it);
            }
            for (row, &unknown) in unknowns.iter().enumerate() {
                jacobian[(row, column)] = match unknown {
                    Unknown::Input(input) => {
                        engine.feeds.change(input, &changes) - f64::from(row == column)
                    }
                    Unknown::Constraint(_, [a, b]) => changes[a] - changes[b],
                };
            }
        }
        Ok(true)
    }
}
