//! Trials of how an FMU gets through a step: whether it heeds the length and the tolerance, how it
//! integrates, and which outputs move all the time.

use super::{
    Finding,
    harness::{Harness, STEPS},
    trace::Trace,
};
use crate::{
    Result,
    fmi::{Kind, Variability},
    text::{counted, rounded, seconds},
};

/// The trace with steps of `factor` times the harness's. The inputs are held away from their start
/// values, so that only time moves the outputs.
fn held(harness: &Harness, factor: f64) -> Result<Trace> {
    let harness = Harness { step: factor * harness.step, ..harness.clone() };
    let (mut subject, mut trace) = (harness.start()?, Trace::default());
    while trace.0.len() < STEPS && !subject.has_ended {
        subject.drive_as_at(0.0, 0)?;
        subject.advance(1.0)?;
        trace.0.push(subject.observe()?);
    }
    Ok(trace)
}

/// An FMU that refuses an odd step is within its rights, or has failed another trial.
fn refusal(error: &crate::Error) -> Finding {
    Finding::skipped("it does not take a step of another length").quoting(&error.to_string())
}

pub(super) fn step_length(harness: &mut Harness) -> Result<Finding> {
    let (usual, long) = match (held(harness, 1.0)?, held(harness, 2.0)) {
        (usual, Ok(long)) => (usual, long),
        (_, Err(error)) => return Ok(refusal(&error)),
    };
    let positions = 0..harness.observed.len();
    let is_same = |at: usize| usual.column(at).eq(long.column(at));
    let is_real = |at: usize| harness.model().variables[harness.observed[at]].kind == Kind::Real;
    let is_all = positions.clone().all(is_same);
    // Beside outputs that do follow the time, an Integer may well count the calls.
    let ticking = positions
        .clone()
        .filter(|&at| usual.always_moves(at) && is_same(at) && (is_all || is_real(at)));
    let line = |at: usize| {
        let (name, steps) =
            (harness.name(harness.observed[at]), [1.0, 2.0].map(|k| seconds(k * harness.step)));
        format!("`{name}` moves alike in steps of {} and of {}", steps[0], steps[1])
    };
    let lines: Vec<_> = ticking.map(line).collect();
    if lines.is_empty() {
        return Ok(match is_all {
            true => Finding::skipped("its outputs did not move with time"),
            false => Finding::passed("longer steps take it further"),
        });
    }
    let finding = match (is_all, harness.model().capabilities.variable_step) {
        (true, true) => Finding::failed(
            "it takes one tick a call whatever the step, yet declares a variable step",
        ),
        (true, false) => Finding::warning("it takes one tick a call whatever the step"),
        (false, _) => Finding::warning("some outputs take one tick a call whatever the step"),
    };
    Ok(finding.some_of(&lines).detail("give the unit the `step` that it was made for"))
}

/// One explicit Euler step moves a state in exact proportion to its length, which several don't.
pub(super) fn euler_step(harness: &mut Harness) -> Result<Finding> {
    const LONG: usize = 4;
    let model = harness.model();
    let states = model.variables.iter().filter_map(|variable| variable.derivative_of);
    let watched = harness.observed.iter().copied().chain(states);
    let watched: Vec<_> = watched.filter(|&at| model.variables[at].is_continuous()).collect();
    if watched.is_empty() {
        return Ok(Finding::skipped("it has no continuous output"));
    }
    // A few steps first set a model at rest moving, if it can change its step after them.
    let lead = vec![1.0; if model.capabilities.variable_step { 3 } else { 0 }];
    let changes = |lengths: &[f64]| -> Result<Vec<(f64, f64)>> {
        let (mut subject, mut values) = (harness.start()?, Vec::new());
        for lengths in [&lead, lengths] {
            for &length in lengths {
                if !subject.has_ended {
                    subject.drive_as_at(0.0, 0)?;
                    subject.advance(length)?;
                }
            }
            values.push(subject.get(&watched)?);
        }
        let numbers = |at: usize| values[at].iter().map(|it| it.as_f64().unwrap_or(f64::NAN));
        Ok(numbers(0)
            .zip(numbers(1))
            .map(|(from, to)| (to - from, to.abs().max(from.abs())))
            .collect())
    };
    let (one, several) = (changes(&[1.0])?, changes(&[1.0; LONG])?);
    let long = match changes(&[LONG as f64]) {
        Ok(long) => long,
        Err(error) => return Ok(refusal(&error)),
    };
    let evidence = (0..watched.len()).find(|&at| {
        let ((one, _), (several, size), (long, _)) = (one[at], several[at], long[at]);
        let gap = (several - long).abs();
        one != 0.0 && gap > 1e-11 * size && (long - LONG as f64 * one).abs() < 1e-4 * gap
    });
    let Some(at) = evidence else {
        return Ok(match several.iter().all(|&(change, _)| change == 0.0) {
            true => Finding::skipped("its outputs did not move with time"),
            false => Finding::passed("it shows no sign of taking one Euler step a call"),
        });
    };
    Ok(Finding::warning("it takes one explicit Euler step a call")
        .detail(format!(
            "a step of {} changes `{}` by {}, in proportion to its length, and {LONG} short ones by {}",
            seconds(LONG as f64 * harness.step),
            harness.name(watched[at]),
            rounded(long[at].0, 6),
            rounded(several[at].0, 6)
        ))
        .detail("its own error grows with the communication step; `cosimo convergence` measures it"))
}

pub(super) fn tolerance(harness: &mut Harness) -> Result<Finding> {
    const TOLERANCES: [f64; 2] = [1e-3, 1e-8];
    if harness.reference()?.is_err() {
        return Ok(Finding::unrepeatable());
    }
    let with = |tolerance| Harness { tolerance: Some(tolerance), ..harness.clone() }.trace();
    let (loose, tight) = match TOLERANCES.map(with) {
        [Ok(loose), Ok(tight)] => (loose, tight),
        [Err(error), _] | [_, Err(error)] => {
            return Ok(Finding::warning("it does not run with every tolerance")
                .quoting(&error.to_string()));
        }
    };
    let distances = (0..harness.observed.len()).map(|at| (loose.distance_in(&tight, at), at));
    let [loose, tight] = TOLERANCES;
    Ok(match distances.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((distance, at)) if distance > 1e-12 => {
            let name = harness.name(harness.observed[at]);
            Finding::warning("its results change with the tolerance")
                .detail(format!("between {loose:e} and {tight:e}, `{name}` changes by {distance:.1e} of its peak"))
                .detail("Cosimo passes the one that the FMU declares, or that of --solver-tolerance")
        }
        _ => Finding::passed(format!("its results are the same with {loose:e} and {tight:e}")),
    })
}

pub(super) fn discrete_outputs(harness: &mut Harness) -> Result<Finding> {
    /// Far shorter than a sampled model's period.
    const SHORT: f64 = 1.0 / 1009.0;
    let is_discrete = |&at: &usize| {
        let variable = &harness.model().variables[harness.observed[at]];
        variable.kind == Kind::Real && variable.variability == Variability::Discrete
    };
    let discrete: Vec<_> = (0..harness.observed.len()).filter(is_discrete).collect();
    if discrete.is_empty() {
        return Ok(Finding::skipped("it has no discrete Real output"));
    }
    let (usual, short) = match (held(harness, 1.0)?, held(harness, SHORT)) {
        (usual, Ok(short)) => (usual, short),
        (_, Err(error)) => return Ok(refusal(&error)),
    };
    // One that takes a tick a call does jump.
    let moving = discrete.iter().filter(|&&at| {
        usual.always_moves(at) && short.always_moves(at) && short.column(at).ne(usual.column(at))
    });
    let step = seconds(SHORT * harness.step);
    let line = |&at: &usize| {
        format!("`{}` changes in every step, even of {step}", harness.name(harness.observed[at]))
    };
    let lines: Vec<_> = moving.map(line).collect();
    Ok(match lines.is_empty() {
        true => Finding::passed(format!(
            "of {}, none moves all the time",
            counted(discrete.len(), "discrete Real")
        )),
        false => Finding::warning("it declares continuous Reals `discrete`")
            .some_of(&lines)
            .detail("a master holds such a signal, and does not extrapolate it"),
    })
}
