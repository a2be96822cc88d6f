//! Plans one communication step: which unit steps when, with which inputs, and what is repeated.

use super::{
    Declared, Feedthrough, Loop, LoopInfo, LoopKind, Op, Rate, Timing, Wiring, approximation,
    consistency::Settler,
    graph::{Graph, Vertex},
    order,
    scheme::Rules,
    validate,
};
use crate::{
    Result,
    fmi::Reactivity,
    index::{IdVec, InputId, UnitId},
    scenario::System,
};

pub(super) struct Schedule {
    pub ops: Vec<Op>,
    pub order: Vec<UnitId>,
    pub timings: IdVec<InputId, Timing>,
}

/// One unit, or the units of a state loop in their order.
struct Stage {
    units: Vec<UnitId>,
    component: usize,
}

/// Tells the nodes of the state loop that a unit is in, if it is in one.
type Inside<'a> = Option<&'a dyn Fn(Vertex) -> bool>;

struct Scheduler<'a> {
    system: &'a System,
    rules: Rules,
    wiring: &'a Wiring,
    needs: &'a IdVec<InputId, Option<Reactivity>>,
    /// With the edges from reactive inputs to states, so its cycles include the state loops.
    graph: &'a Graph,
    settler: Settler<'a>,
    /// Whether all units are in one loop: semi-implicit Jacobi, whose first pass is plain Jacobi.
    all_in_one: bool,
    /// For each input, whether being given u(t + H) leaves it at the value of t + H.
    arrives: IdVec<InputId, bool>,
    timings: IdVec<InputId, Timing>,
}

pub(super) fn schedule(
    system: &System,
    wiring: &Wiring,
    declared: &IdVec<InputId, Declared>,
    needs: &IdVec<InputId, Option<Reactivity>>,
    rates: &IdVec<UnitId, Rate>,
) -> Result<Schedule> {
    let rules = Rules::of(system.settings.scheme);
    let reactive = |input: InputId| needs[input] == Some(Reactivity::Reactive);
    let graph = Graph::new(wiring, |_| true, reactive);
    let ranks = order::ranks(system, wiring, declared, rates);
    let mut stages = stages(&graph, &ranks);
    let mut order: Vec<UnitId> = stages.iter().flat_map(|stage| stage.units.clone()).collect();
    if rules.open_inputs.is_none() {
        validate::check_order(system, &order)?;
    }

    let counted = system.settings.iterate.count.is_some();
    let all_in_one = counted && !rules.passes_in_turn && needs.ids().iter().any(reactive);
    if all_in_one {
        order.sort_by_key(|&unit| ranks[unit]);
        stages = vec![Stage { units: order.clone(), component: stages[0].component }];
    }
    // A converged guess is final. One that is merely counted is not.
    let is_counted_guess = |input: InputId| {
        let state = Vertex::State(wiring.inputs[input].port.unit);
        all_in_one || counted && graph.component(Vertex::Input(input)) == graph.component(state)
    };
    let arrives =
        |input: InputId| !approximation::is_averaged(system, wiring, input, declared[input]);
    let arrives: IdVec<InputId, bool> = needs.ids().iter().map(arrives).collect();
    let given = |input: InputId| reactive(input) && arrives[input] && !is_counted_guess(input);
    let given = needs.ids().iter().map(given).collect();
    let mut scheduler = Scheduler {
        system,
        rules,
        wiring,
        needs,
        graph: &graph,
        settler: Settler::new(system, wiring, given, LoopKind::Output),
        all_in_one,
        arrives,
        timings: IdVec::filled(Timing::Start, needs.len()),
    };
    let ops = scheduler.run(&stages);
    Ok(Schedule { ops, order, timings: scheduler.timings })
}

/// Sorts the graph's components topologically, taking the lowest rank wherever there is a choice.
fn stages(graph: &Graph, ranks: &IdVec<UnitId, usize>) -> Vec<Stage> {
    let units = |component| {
        graph.nodes(component).map_while(|node| match node {
            Vertex::State(unit) => Some(unit),
            _ => None,
        })
    };
    let stage = |component| {
        let mut units: Vec<UnitId> = units(component).collect();
        units.sort_by_key(|&unit| ranks[unit]);
        (!units.is_empty()).then_some(Stage { units, component })
    };
    let sorted = graph.components.sorted_by(|it| units(it).map(|unit| ranks[unit]).min());
    sorted.into_iter().filter_map(stage).collect()
}

impl Scheduler<'_> {
    fn run(&mut self, stages: &[Stage]) -> Vec<Op> {
        let mut ops = Vec::new();
        for stage in stages {
            self.settler.propagate();
            if stage.units.iter().any(|&unit| self.awaits_refresh(unit)) {
                self.settler.flush(&mut ops, |_| true);
            }
            if self.all_in_one || self.graph.components.is_cycle(stage.component) {
                ops.push(Op::Loop(self.state_loop(stage)));
            } else {
                self.step(&mut ops, stage.units[0], None);
            }
        }
        self.settler.flush(&mut ops, |_| true);
        ops
    }

    /// Whether a unit would take an input from a source that has stepped, but is out of date.
    fn awaits_refresh(&self, unit: UnitId) -> bool {
        self.wiring.inputs_of[unit].iter().any(|input| {
            self.needs[input] != Some(Reactivity::Delayed)
                && !self.settler.is_final(Vertex::Input(input))
                && (self.needs[input].is_some() || self.sources_have_stepped(input))
        })
    }

    fn sources_have_stepped(&self, input: InputId) -> bool {
        self.wiring.source_units(input).all(|unit| self.settler.is_final(Vertex::State(unit)))
    }

    fn state_loop(&mut self, stage: &Stage) -> Loop {
        let (graph, wiring, all_in_one) = (self.graph, self.wiring, self.all_in_one);
        let inside = |node| all_in_one || graph.component(node) == stage.component;
        let mut constraints = Vec::new();
        for (constraint, unknown) in wiring.constraints.iter().map(|it| it.unknown).enumerate() {
            if inside(Vertex::Signal(unknown)) && !self.settler.solves(unknown) {
                self.settler.release(Vertex::Signal(unknown));
                constraints.push(constraint);
            }
        }
        let mut body = Vec::new();
        for &unit in &stage.units {
            self.settler.propagate();
            if self.rules.passes_in_turn && self.awaits_refresh(unit) {
                self.settler.flush(&mut body, inside);
            }
            self.step(&mut body, unit, Some(&inside));
        }
        self.settler.flush(&mut body, inside);

        let inputs = stage.units.iter().flat_map(|&unit| wiring.inputs_of[unit].iter());
        let on_cycle = stage.units.iter().map(|&u| Vertex::State(u)).find(|&n| graph.on_cycle(n));
        Loop {
            info: LoopInfo {
                kind: LoopKind::State,
                units: stage.units.clone(),
                path: on_cycle
                    .map(|node| graph.path(self.system, wiring, node))
                    .unwrap_or_default(),
                apparent: false,
            },
            // Under semi-implicit Jacobi, a unit with nothing to guess needs no second pass.
            rolled_back: stage.units.iter().copied().filter(|&u| self.looks_ahead(u)).collect(),
            guessed: inputs.filter(|&input| self.timings[input] == Timing::Guess).collect(),
            constraints,
            count: self.system.settings.iterate.count,
            body,
        }
    }

    fn looks_ahead(&self, unit: UnitId) -> bool {
        self.wiring.inputs_of[unit].iter().any(|input| self.timings[input] != Timing::Start)
    }

    fn step(&mut self, ops: &mut Vec<Op>, unit: UnitId, inside: Inside) {
        for input in self.wiring.inputs_of[unit].iter() {
            let is_final = self.settler.is_final(Vertex::Input(input));
            let timing = match self.needs[input] {
                Some(Reactivity::Delayed) => Timing::Start,
                Some(Reactivity::Reactive) => self.reactive_timing(input, inside),
                None => self.open_timing(input, inside),
            };
            self.timings[input] = timing;
            if timing == Timing::End && is_final && self.arrives[input] {
                self.settler.give_final(input);
            }
        }
        ops.push(Op::Step(vec![unit]));
        self.settler.release(Vertex::State(unit));
    }

    /// An open input gets u(t + H) if its sources have stepped.
    fn open_timing(&self, input: InputId, inside: Inside) -> Timing {
        // A feedthrough that is not up to date yet is no better than first order.
        let extrapolates = self.system.units[self.wiring.inputs[input].port.unit].extrapolate > 0;
        // Nor may a pass depend on the one before, except through the guesses.
        let is_from_loop = inside
            .is_some_and(|inside| self.wiring.sources(input).any(|it| inside(Vertex::Signal(it))));
        let is_fit = self.settler.is_final(Vertex::Input(input)) || !(extrapolates || is_from_loop);
        match is_fit && self.sources_have_stepped(input) && self.has_variables(input) {
            true => Timing::End,
            false => Timing::Start,
        }
    }

    /// A reactive input gets u(t + H), which a state loop may have to guess.
    fn reactive_timing(&self, input: InputId, inside: Inside) -> Timing {
        let (Some(inside), node) = (inside, Vertex::Input(input)) else { return Timing::End };
        let may_follow = self.rules.passes_in_turn || !inside(node) || !self.has_variables(input);
        match may_follow && (self.settler.is_final(node) || self.is_newest_estimate(input)) {
            true => Timing::End,
            false => Timing::Guess,
        }
    }

    /// Whether an input's sources are variables, and not a constraint's unknown.
    fn has_variables(&self, input: InputId) -> bool {
        self.wiring.source_units(input).next().is_some()
    }

    /// In a semi-implicit Gauss-Seidel pass: whether an input's sources have stepped, and are out
    /// of date only as far as this pass's guesses are.
    fn is_newest_estimate(&self, input: InputId) -> bool {
        let wiring = self.wiring;
        let ahead = |input: InputId| self.timings[input] != Timing::Start;
        self.system.settings.iterate.count.is_some()
            && self.sources_have_stepped(input)
            && wiring.sources(input).all(|signal| {
                match (&wiring.feedthrough[signal], wiring.port(signal)) {
                    (Feedthrough::Listed(inputs), _) => inputs.iter().copied().all(ahead),
                    (_, port) => port.is_some_and(|p| wiring.inputs_of[p.unit].iter().all(ahead)),
                }
            })
    }
}
