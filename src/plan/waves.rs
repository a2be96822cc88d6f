//! Gathers the steps that do not wait for each other into waves, which may run in parallel. Each
//! op keeps its place relative to every op that it shares a unit with, so no result changes.

use std::collections::HashMap;

use super::{ConstraintSignals, Op, Timing, Wiring, walk};
use crate::index::{Id, IdVec, InputId, SignalId, UnitId};

pub(super) fn arrange(wiring: &Wiring, timings: &IdVec<InputId, Timing>, ops: Vec<Op>) -> Vec<Op> {
    // For each unit, the last level that called it and the last that used its signals.
    let mut called = HashMap::new();
    let mut used = HashMap::new();
    let mut levelled = Vec::with_capacity(ops.len());
    for mut op in ops {
        let (calls, uses) = footprint(wiring, timings, &op);
        let earlier = calls.iter().chain(&uses).filter_map(|unit| called.get(unit));
        let earlier = earlier.chain(calls.iter().filter_map(|unit| used.get(unit)));
        let level: usize = earlier.max().map_or(0, |level| level + 1);
        called.extend(calls.into_iter().map(|unit| (unit, level)));
        for unit in uses {
            used.entry(unit)
                .and_modify(|last: &mut usize| *last = level.max(*last))
                .or_insert(level);
        }
        if let Op::Loop(repeated) = &mut op {
            repeated.body = arrange(wiring, timings, std::mem::take(&mut repeated.body));
        }
        levelled.push((level, op));
    }
    levelled.sort_by_key(|(level, op)| (*level, !matches!(op, Op::Step(_))));

    let mut merged: Vec<(usize, Op)> = Vec::new();
    for (level, op) in levelled {
        match (merged.last_mut(), op) {
            (Some((last, Op::Step(wave))), Op::Step(units)) if *last == level => wave.extend(units),
            (_, op) => merged.push((level, op)),
        }
    }
    for (_, op) in &mut merged {
        if let Op::Step(wave) = op {
            wave.sort_unstable();
        }
    }
    merged.into_iter().map(|(_, op)| op).collect()
}

/// The units that an op calls, and those whose signals it uses. A constraint's unknown counts as a
/// unit of its own, numbered after the others.
fn footprint(
    wiring: &Wiring,
    timings: &IdVec<InputId, Timing>,
    op: &Op,
) -> (Vec<UnitId>, Vec<UnitId>) {
    let owner = |signal: SignalId| {
        wiring
            .port(signal)
            .map_or(UnitId::new(wiring.signals_of.len() + signal.index()), |p| p.unit)
    };
    let (mut calls, mut inputs, mut signals) = (Vec::new(), Vec::new(), Vec::new());
    walk(std::slice::from_ref(op), &mut |op| match op {
        Op::Step(units) => {
            calls.extend(units);
            let all = units.iter().flat_map(|&unit| wiring.inputs_of[unit].iter());
            inputs.extend(all.filter(|&input| timings[input] == Timing::End));
        }
        Op::Refresh(refresh) => {
            calls.push(refresh.unit);
            inputs.extend(&refresh.inputs);
        }
        Op::Loop(repeated) => {
            inputs.extend(&repeated.guessed);
            for &constraint in &repeated.constraints {
                let ConstraintSignals { unknown, equal } = wiring.constraints[constraint];
                calls.push(owner(unknown));
                signals.extend(equal);
            }
        }
    });
    signals.extend(inputs.into_iter().flat_map(|input| wiring.sources(input)));
    (calls, signals.into_iter().map(owner).collect())
}
