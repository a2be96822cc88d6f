//! The paper's dependency graph at the level of scalars, and its strongly connected components.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashMap, HashSet, VecDeque},
};

use petgraph::{algo::kosaraju_scc, graph::DiGraph, graph::NodeIndex};

use super::{ConstraintSignals, Feedthrough, Wiring};
use crate::{
    index::{Id, InputId, SignalId, UnitId},
    scenario::System,
};

/// A quantity at t + H.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Vertex {
    /// A unit's state.
    State(UnitId),
    Signal(SignalId),
    Input(InputId),
    /// All inputs of a unit at once, so that unlisted dependencies cost no quadratic edges.
    AllInputs(UnitId),
}

/// A directed graph on `0..size`, condensed.
pub(super) struct Condensation {
    pub successors: Vec<Vec<usize>>,
    /// The nodes of each component, ascending.
    pub members: Vec<Vec<usize>>,
    /// The component of each node.
    pub of: Vec<usize>,
}

impl Condensation {
    pub fn new(size: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = DiGraph::<(), ()>::with_capacity(size, size);
        for _ in 0..size {
            graph.add_node(());
        }
        let mut successors = vec![Vec::new(); size];
        for (from, to) in edges {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
            successors[from].push(to);
        }
        // Kosaraju's algorithm, since petgraph's Tarjan recurses as deep as the longest chain.
        let indices = |nodes: Vec<NodeIndex>| nodes.into_iter().map(NodeIndex::index).collect();
        let mut members: Vec<Vec<usize>> = kosaraju_scc(&graph).into_iter().map(indices).collect();
        let mut of = vec![0; size];
        for (component, nodes) in members.iter_mut().enumerate() {
            nodes.sort_unstable();
            nodes.iter().for_each(|&node| of[node] = component);
        }
        Self { successors, members, of }
    }

    pub fn is_cycle(&self, component: usize) -> bool {
        let nodes = &self.members[component];
        nodes.len() > 1 || self.successors[nodes[0]].contains(&nodes[0])
    }

    /// The far end of each edge that leaves a component.
    pub fn after(&self, component: usize) -> impl Iterator<Item = usize> {
        let nodes = self.members[component].iter().flat_map(|&node| &self.successors[node]);
        nodes.map(|&node| self.of[node]).filter(move |&other| other != component)
    }

    /// For each component, the number of edges that enter it.
    pub fn entering(&self) -> Vec<usize> {
        let mut counts = vec![0; self.members.len()];
        (0..counts.len()).flat_map(|component| self.after(component)).for_each(|c| counts[c] += 1);
        counts
    }

    /// The components in topological order, taking the lowest key wherever there is a choice.
    pub fn sorted_by<K: Ord>(&self, key: impl Fn(usize) -> K) -> Vec<usize> {
        let entry = |component| Reverse((key(component), component));
        let mut entering = self.entering();
        let mut ready: BinaryHeap<_> =
            (0..entering.len()).filter(|&c| entering[c] == 0).map(entry).collect();
        let mut order = Vec::with_capacity(entering.len());
        while let Some(Reverse((_, component))) = ready.pop() {
            order.push(component);
            for later in self.after(component) {
                entering[later] -= 1;
                ready.extend((entering[later] == 0).then(|| entry(later)));
            }
        }
        order
    }

    /// The shortest cycle through `start`, without the return to it.
    pub fn cycle_through(&self, start: usize) -> Vec<usize> {
        let mut parents = HashMap::new();
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for &next in &self.successors[node] {
                if next == start {
                    let back = std::iter::successors(Some(node), |n| parents.get(n).copied());
                    return back.collect::<Vec<_>>().into_iter().rev().collect();
                }
                if self.of[next] == self.of[start] && !parents.contains_key(&next) {
                    parents.insert(next, node);
                    queue.push_back(next);
                }
            }
        }
        vec![start]
    }
}

pub(super) struct Graph {
    pub components: Condensation,
    /// Where the signals, the inputs and the `AllInputs` begin.
    offsets: [usize; 3],
}

impl Graph {
    /// Has the edges from states to signals, from signals to inputs and constraints, from the
    /// inputs that pass `feeds_through` to the signals that react to them, and from the inputs
    /// that pass `feeds_state` to their units' states. If none does, a constraint that acts only
    /// through a step has no edges.
    pub fn new(
        wiring: &Wiring,
        feeds_through: impl Fn(InputId) -> bool,
        feeds_state: impl Fn(InputId) -> bool,
    ) -> Self {
        let through_steps = wiring.inputs.ids().iter().any(&feeds_state);
        let mut edges = Vec::new();
        for (index, input) in wiring.inputs.enumerated() {
            let node = Vertex::Input(index);
            edges.extend(wiring.sources(index).map(|signal| (Vertex::Signal(signal), node)));
            edges
                .extend(feeds_through(index).then_some((node, Vertex::AllInputs(input.port.unit))));
            edges.extend(feeds_state(index).then_some((node, Vertex::State(input.port.unit))));
        }
        for (unit, signals) in wiring.signals_of.enumerated() {
            for signal in signals.iter() {
                let node = Vertex::Signal(signal);
                edges.push((Vertex::State(unit), node));
                match &wiring.feedthrough[signal] {
                    Feedthrough::Unlisted => edges.push((Vertex::AllInputs(unit), node)),
                    Feedthrough::Listed(inputs) => edges.extend(
                        inputs
                            .iter()
                            .filter(|&&i| feeds_through(i))
                            .map(|&i| (Vertex::Input(i), node)),
                    ),
                }
            }
        }
        for (&ConstraintSignals { unknown, equal }, &instant) in
            wiring.constraints.iter().zip(&wiring.instant)
        {
            if !instant && !through_steps {
                continue;
            }
            edges.extend(equal.map(|signal| (Vertex::Signal(signal), Vertex::Signal(unknown))));
        }
        let units = wiring.signals_of.len();
        let inputs = units + wiring.signals.len();
        let offsets = [units, inputs, inputs + wiring.inputs.len()];
        let edges = edges.into_iter().map(|(a, b)| (index(offsets, a), index(offsets, b)));
        Self { components: Condensation::new(offsets[2] + units, edges), offsets }
    }

    fn node(&self, index: usize) -> Vertex {
        match self.offsets {
            [signals, ..] if index < signals => Vertex::State(Id::new(index)),
            [signals, inputs, _] if index < inputs => Vertex::Signal(Id::new(index - signals)),
            [_, inputs, all] if index < all => Vertex::Input(Id::new(index - inputs)),
            [.., all] => Vertex::AllInputs(Id::new(index - all)),
        }
    }

    pub fn component(&self, node: Vertex) -> usize {
        self.components.of[index(self.offsets, node)]
    }

    /// States come first, then signals, then inputs.
    pub fn nodes(&self, component: usize) -> impl Iterator<Item = Vertex> {
        self.components.members[component].iter().map(|&index| self.node(index))
    }

    pub fn on_cycle(&self, node: Vertex) -> bool {
        self.components.is_cycle(self.component(node))
    }

    /// Whether there is a cycle through `start` with no node that is `barred`.
    pub fn returns_to(&self, start: Vertex, barred: impl Fn(Vertex) -> bool) -> bool {
        let (start, components) = (index(self.offsets, start), &self.components);
        let (mut seen, mut open) = (HashSet::new(), vec![start]);
        while let Some(node) = open.pop() {
            let next = components.successors[node].iter().copied();
            let inside = next.filter(|&it| components.of[it] == components.of[start]);
            open.extend(inside.filter(|&it| !barred(self.node(it)) && seen.insert(it)));
        }
        seen.contains(&start)
    }

    /// The variables on the shortest cycle through `start`, ending where they began.
    pub fn path(&self, system: &System, wiring: &Wiring, start: Vertex) -> Vec<String> {
        let name = |index| match self.node(index) {
            Vertex::Signal(signal) => Some(wiring.signal_name(system, signal)),
            Vertex::Input(input) => Some(system.name(wiring.inputs[input].port)),
            Vertex::State(_) | Vertex::AllInputs(_) => None,
        };
        let cycle = self.components.cycle_through(index(self.offsets, start));
        let mut names: Vec<String> = cycle.into_iter().filter_map(name).collect();
        names.extend(names.first().cloned());
        names
    }
}

fn index([signals, inputs, all]: [usize; 3], node: Vertex) -> usize {
    match node {
        Vertex::State(unit) => unit.index(),
        Vertex::Signal(signal) => signals + signal.index(),
        Vertex::Input(input) => inputs + input.index(),
        Vertex::AllInputs(unit) => all + unit.index(),
    }
}
