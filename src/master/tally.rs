//! Counts what a run does, and sums it up with the reasons to doubt it.

use std::time::Instant;

use super::simulation::Simulation;
use crate::{
    index::{Id, InputId, UnitId},
    record::{Summary, UnitSummary},
    text::{counted, rounded, seconds},
};

/// An estimate above this is reported as a warning.
const LARGE_ERROR: f64 = 0.01;

#[derive(Default)]
pub(super) struct Tally {
    /// Steps as they were asked for, however many they were split into.
    pub turns: u64,
    steps: u64,
    /// Steps that are not in the members' own counts.
    sprinted: u64,
    pub rejected: u64,
    pub passes: u64,
    sizes: Option<(f64, f64)>,
    pub began: Option<Instant>,
}

impl Tally {
    pub fn count_step(&mut self, size: f64) {
        self.steps += 1;
        let (smallest, largest) = self.sizes.unwrap_or((size, size));
        self.sizes = Some((smallest.min(size), largest.max(size)));
    }

    pub fn count_sprint(&mut self, steps: u64, size: f64) {
        if steps > 0 {
            self.count_step(size);
            self.steps += steps - 1;
            self.turns += steps;
            self.sprinted += steps;
            self.passes += steps;
        }
    }
}

impl Simulation {
    /// What the run has done and cost so far.
    pub fn summary(&self) -> Summary {
        let (system, tally) = (&self.engine.system, &self.tally);
        let worst = self.state.estimate.worst();
        let (smallest_step, largest_step) = tally.sizes.unwrap_or_default();
        let units = self.engine.members.iter().map(|member| UnitSummary {
            name: system.units[UnitId::new(member.index)].name.clone(),
            do_step_calls: member.steps + tally.sprinted,
            rollbacks: member.rollbacks,
            seconds: self.stopwatch.seconds(member.index, tally.turns),
        });
        let doubts = [
            self.runaway().or_else(|| self.large_error()),
            self.unseen_solver(),
            self.missed_tolerance(),
            self.not_finite(),
        ];
        Summary {
            scheme: system.settings.scheme.keyword().into(),
            start: self.state.clock.start,
            time: self.time(),
            steps: tally.steps,
            rejected_steps: tally.rejected,
            passes_per_step: (tally.passes as f64 / (tally.steps + tally.rejected).max(1) as f64)
                .max(1.0),
            smallest_step,
            largest_step,
            coupling_error: worst.map_or(0.0, |(_, error)| error),
            coupling_error_signal: worst
                .map(|(input, _)| system.name(self.plan.wiring.inputs[InputId::new(input)].port)),
            ended_by: self
                .state
                .ended_by
                .map(|(unit, _)| system.units[UnitId::new(unit)].name.clone()),
            wall_seconds: tally.began.map_or(0.0, |began| began.elapsed().as_secs_f64()),
            error: self.failure.as_ref().map(ToString::to_string),
            overruns: None,
            units: units.collect(),
            warnings: self
                .warnings
                .to_vec()
                .into_iter()
                .chain(doubts.into_iter().flatten())
                .collect(),
        }
    }

    fn large_error(&self) -> Option<String> {
        let allowed = self.engine.system.settings.adapt.map_or(0.0, |adapt| 5.0 * adapt.tolerance);
        let large = |worst: &(usize, f64)| worst.1 > LARGE_ERROR.max(allowed);
        let (input, error) = self.state.estimate.worst().filter(large)?;
        let (system, plan) = (&self.engine.system, &self.plan);
        let port = plan.wiring.inputs[InputId::new(input)].port;
        // Extrapolation and step control lower the estimate, but may raise the error of the units'
        // own solvers. Only shorter steps lower both.
        let mut ends = plan.wiring.source_units(Id::new(input)).chain([port.unit]);
        let remedy = match (system.settings.adapt, ends.find(|&unit| plan.rates[unit].period > 1)) {
            (Some(_), _) => "lower both `tolerance` and `max_step` under [adapt]".into(),
            (_, Some(slow)) => format!(
                "shorten the `step` of `{}`, unless it is part of the model",
                system.units[slow].name
            ),
            _ => {
                let order = f64::from(plan.approximations[InputId::new(input)].degree + 1);
                let factor = (0.5 * LARGE_ERROR / error).powf(order.recip());
                format!("take a step of {} s or less", rounded(self.tally.sizes?.1 * factor, 1))
            }
        };
        Some(format!(
            "the coupling error is large: `{}` is off by about {}% of its size\n  help: {remedy}; `cosimo convergence` measures the effect",
            system.name(port),
            rounded(100.0 * error, 2),
        ))
    }

    fn runaway(&self) -> Option<String> {
        let (signal, factor) = self.state.growth.runaway()?;
        let help = match self.plan.wiring.inputs.is_empty() {
            true => "if the model is stable, its solver needs a shorter step",
            false => {
                "`cosimo stability` tells whether the coupling does that, and gives a stable step"
            }
        };
        Some(format!(
            "the run may be unstable: `{}` grew by a factor of {}, and was still growing at the end\n  help: {help}",
            self.plan.wiring.signal_name(&self.engine.system, Id::new(signal)),
            rounded(factor, 2)
        ))
    }

    /// Step control lengthens the step wherever the couplings allow, whatever that does inside.
    fn unseen_solver(&self) -> Option<String> {
        let system = &self.engine.system;
        let unit = system.units.iter().find(|unit| unit.description.quirks.euler_step);
        let (unit, (_, longest)) = (unit?, system.settings.adapt.and(self.tally.sizes)?);
        Some(format!(
            "`{}` is from {}, whose solver takes one Euler step a call, here of up to {} s; [adapt] does not see that error\n  \
             help: `cosimo convergence` measures it, and a lower `max_step` lowers it",
            unit.name,
            unit.description.quirks.exporter,
            rounded(longest, 2)
        ))
    }

    /// Without rollback the controller overshoots now and then, which does no harm.
    fn missed_tolerance(&self) -> Option<String> {
        let control = self.state.control.as_ref()?;
        let (factor, time) = control.worst;
        let often = control.overshoots * 10 > self.tally.steps;
        (often && factor > 2.0).then(|| {
            format!(
                "{} missed the tolerance of [adapt], by up to {} times at t = {}\n  \
                 help: lower `min_step`; if a signal jumps there, no step can meet it",
                counted(control.overshoots as usize, "step"),
                rounded(factor, 2),
                seconds(time)
            )
        })
    }

    fn not_finite(&self) -> Option<String> {
        let signal = self.engine.memory.signals.iter().position(|value| !value.is_finite())?;
        let name = self.plan.wiring.signal_name(&self.engine.system, Id::new(signal));
        Some(format!("`{name}` ends as {}", self.engine.memory.signals[signal]))
    }
}
