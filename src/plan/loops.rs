//! Describes a system's algebraic loops for people.

use std::fmt;

use super::{Op, Wiring, graph::Components, walk};
use crate::{
    index::{Id, IdRange, IdVec, SignalId, UnitId},
    scenario::System,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LoopKind {
    /// Through feedthroughs alone: solved at each communication point, with no rollback.
    Output,
    /// Through the state of a unit that needs u(t + H): solved by repeating the step.
    State,
    /// A loop between units that is none between scalars: the order of calls resolves it.
    Virtual,
    /// In initialization only.
    Initial,
}

impl LoopKind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Output => "output",
            Self::State => "state",
            Self::Virtual => "virtual",
            Self::Initial => "initial",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct LoopInfo {
    pub kind: LoopKind,
    pub units: Vec<UnitId>,
    /// One way round, ending where it began: variables, or units for a virtual loop. Empty for
    /// units that are repeated without being on a cycle.
    pub path: Vec<String>,
    /// Whether it rests on dependencies that an FMU does not list, and so may be no loop at all.
    pub apparent: bool,
}

/// The path, with the middle of a long one left out.
impl fmt::Display for LoopInfo {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.path.len() {
            0 => f.write_str("all units"),
            1..=13 => f.write_str(&self.path.join(" -> ")),
            length => {
                let (head, tail) = (&self.path[..6], &self.path[length - 3..]);
                write!(f, "{} -> ({} more) -> {}", head.join(" -> "), length - 9, tail.join(" -> "))
            }
        }
    }
}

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
        Components::new(reactive.len(), edges.filter(|e| reactive[e.0] && reactive[e.1]));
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
