//! Lists a system's algebraic loops for people.

use super::{LoopInfo, LoopKind, Op, Wiring, graph::Condensation, walk};
use crate::{
    index::{Id, IdRange, IdVec, SignalId, UnitId},
    scenario::System,
};

pub(super) fn list(system: &System, wiring: &Wiring, step: &[Op], initial: &[Op]) -> Vec<LoopInfo> {
    let mut loops = Vec::new();
    let mut in_real_loop = IdVec::filled(false, system.units.len());
    walk(step, &mut |op| {
        if let Op::Loop(repeated) = op {
            loops.push(repeated.info.clone());
        }
    });
    loops.iter().flat_map(|info| &info.units).for_each(|&unit| in_real_loop[unit] = true);
    let is_new = |info: &LoopInfo| !info.units.iter().all(|&unit| in_real_loop[unit]);
    loops.extend(unit_level_loops(system, wiring).into_iter().filter(is_new));
    walk(initial, &mut |op| match op {
        Op::Loop(repeated) if is_new(&repeated.info) => loops.push(repeated.info.clone()),
        _ => {}
    });
    loops
}

/// The loops of the paper's vector-level graph: cycles of units with reactive outputs.
fn unit_level_loops(system: &System, wiring: &Wiring) -> Vec<LoopInfo> {
    let reacts = |signals: &IdRange<SignalId>| signals.iter().any(|s| wiring.reacts(s));
    let reactive: Vec<bool> = wiring.signals_of.iter().map(reacts).collect();
    let edges = wiring.inputs.enumerated().flat_map(|(index, input)| {
        wiring.source_units(index).map(|source| (source.index(), input.port.unit.index()))
    });
    let components =
        Condensation::new(reactive.len(), edges.filter(|e| reactive[e.0] && reactive[e.1]));
    let describe = |units: &Vec<usize>| {
        let cycle = components.cycle_through(units[0]).into_iter().chain([units[0]]);
        LoopInfo {
            kind: LoopKind::Virtual,
            units: units.iter().copied().map(UnitId::new).collect(),
            path: cycle.map(|unit| system.units[UnitId::new(unit)].name.clone()).collect(),
            apparent: false,
        }
    };
    let cycles = (0..components.members.len()).filter(|&c| components.is_cycle(c));
    cycles.map(|component| describe(&components.members[component])).collect()
}
