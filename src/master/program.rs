//! Compiles a plan's ops into instructions that need no look-up and no allocation.

use super::{
    solver::{Equation, Solver},
    transfer::Transfer,
};
use crate::{
    fmi::{Causality, Kind},
    index::{Id, InputId, UnitId},
    plan::{self, Approximation, LoopInfo, LoopKind, Op, Timing, Wiring},
    scenario::{Iterate, Method, Port, System},
};

pub(super) enum Instruction {
    Step(Wave),
    Refresh(Refresh),
    Loop(Loop),
}

/// Units that do not wait for each other, ascending.
pub(super) struct Wave {
    pub units: Vec<usize>,
    /// Those that step again in the later passes of a loop.
    pub repeated: Vec<usize>,
    /// Their inputs that get u(t), and those that get u(t + H) from their sources.
    pub lagging: Vec<usize>,
    pub ahead: Vec<usize>,
}

pub(super) struct Refresh {
    pub unit: usize,
    /// Each with whether it takes the output loop's guess.
    pub inputs: Vec<(usize, bool)>,
    pub signals: Vec<usize>,
    pub writes: Transfer,
    pub reads: Transfer,
    pub buffer: Vec<f64>,
}

pub(super) struct Loop {
    pub rolled_back: Vec<usize>,
    /// The solver's equations are these constraints, and then these inputs.
    pub constraints: Vec<(usize, [usize; 2])>,
    pub guessed: Vec<usize>,
    pub body: Vec<Instruction>,
    /// The position of its solver.
    pub solver: usize,
    /// That of plain substitution, for a loop that may be only apparent. However long a chain of
    /// feedthroughs hides in it, one pass for each link resolves that.
    pub substitution: Option<usize>,
    /// Whether directional derivatives give its Jacobian.
    pub differentiable: bool,
    pub info: LoopInfo,
}

impl Loop {
    /// In the order of the solver's equations.
    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> {
        unknowns(&self.constraints, &self.guessed)
    }
}

fn unknowns(
    constraints: &[(usize, [usize; 2])],
    guessed: &[usize],
) -> impl Iterator<Item = Unknown> {
    let constraints = constraints.iter().map(|&(signal, equal)| Unknown::Constraint(signal, equal));
    constraints.chain(guessed.iter().copied().map(Unknown::Input))
}

#[derive(Clone, Copy)]
pub(super) enum Unknown {
    /// An input that must equal its sources.
    Input(usize),
    /// A signal that must make two others equal.
    Constraint(usize, [usize; 2]),
}

pub(super) struct Compiler<'a> {
    pub system: &'a System,
    pub wiring: &'a Wiring,
    pub approximations: &'a [Approximation],
    pub solvers: &'a mut Vec<Option<Box<Solver>>>,
}

impl Compiler<'_> {
    pub fn compile(&mut self, ops: &[Op]) -> Vec<Instruction> {
        self.block(ops, &[])
    }

    /// `rolled_back` is ascending.
    fn block(&mut self, ops: &[Op], rolled_back: &[usize]) -> Vec<Instruction> {
        let instruction = |op: &Op| match op {
            Op::Step(units) => Instruction::Step(self.wave(&plain(units), rolled_back)),
            Op::Refresh(refresh) => Instruction::Refresh(self.refresh(refresh)),
            Op::Loop(repeated) => Instruction::Loop(self.repeat(repeated)),
        };
        ops.iter().map(instruction).collect()
    }

    fn wave(&self, units: &[usize], rolled_back: &[usize]) -> Wave {
        let inputs = |timing: Timing| {
            let all =
                units.iter().flat_map(|&unit| self.wiring.inputs_of[UnitId::new(unit)].indices());
            all.filter(|&input| self.approximations[input].timing == timing).collect()
        };
        let repeated = units.iter().filter(|unit| rolled_back.binary_search(unit).is_ok());
        Wave {
            units: units.into(),
            repeated: repeated.copied().collect(),
            lagging: inputs(Timing::Start),
            ahead: inputs(Timing::End),
        }
    }

    fn refresh(&self, refresh: &plan::Refresh) -> Refresh {
        let computed = refresh.inputs.iter().map(|&input| (input, false));
        let mut inputs: Vec<_> =
            computed.chain(refresh.guessed.iter().map(|&i| (i, true))).collect();
        inputs.sort_unstable();
        Refresh {
            unit: Id::index(refresh.unit),
            writes: Transfer::new(
                self.system,
                inputs.iter().map(|&(i, _)| self.wiring.inputs[i].port),
            ),
            reads: Transfer::new(
                self.system,
                refresh.signals.iter().filter_map(|&s| self.wiring.port(s)),
            ),
            buffer: vec![0.0; inputs.len().max(refresh.signals.len())],
            signals: plain(&refresh.signals),
            inputs: inputs.iter().map(|&(input, guessed)| (input.index(), guessed)).collect(),
        }
    }

    fn repeat(&mut self, repeated: &plan::Loop) -> Loop {
        let (system, wiring) = (self.system, self.wiring);
        // By name, so that the solver's sums round alike however the scenario was written.
        let mut guessed = repeated.guessed.clone();
        guessed.sort_by_key(|&input| {
            let port = wiring.inputs[input].port;
            (system.variable(port).kind, &system.units[port.unit].name, port.variable)
        });
        let guessed = plain(&guessed);
        let constraints: Vec<_> = repeated
            .constraints
            .iter()
            .map(|&index| wiring.constraints[index])
            .map(|it| (it.unknown.index(), it.equal.map(Id::index)))
            .collect();

        let nominal = |port: Option<Port>| port.map_or(1.0, |port| system.variable(port).scale());
        let equation = |unknown: Unknown| match unknown {
            Unknown::Constraint(_, [signal, _]) => {
                Equation::Constraint(nominal(wiring.port(Id::new(signal))))
            }
            Unknown::Input(input) => match wiring.inputs[InputId::new(input)].port {
                port if system.variable(port).kind == Kind::Real => {
                    Equation::Real(nominal(Some(port)))
                }
                _ => Equation::Discrete,
            },
        };
        let (settings, method) = (system.settings.iterate, repeated.method(system));
        let equations: Vec<Equation> = unknowns(&constraints, &guessed).map(equation).collect();
        self.solvers.push(Some(Box::new(Solver::new(
            &equations,
            method,
            settings,
            repeated.count,
        ))));

        let solver = self.solvers.len() - 1;
        let substitution = (repeated.info.apparent && constraints.is_empty()).then(|| {
            let settings = Iterate { max: equations.len() as u32 + 1, ..settings };
            self.solvers.push(Some(Box::new(Solver::new(
                &equations,
                Method::FixedPoint,
                settings,
                None,
            ))));
            solver + 1
        });

        let mut rolled_back = plain(&repeated.rolled_back);
        rolled_back.sort_unstable();
        Loop {
            solver,
            substitution,
            differentiable: repeated.info.kind != LoopKind::State
                && repeated.body.iter().all(|op| self.is_differentiable(op)),
            body: self.block(&repeated.body, &rolled_back),
            info: repeated.info.clone(),
            rolled_back,
            constraints,
            guessed,
        }
    }

    /// FMI 2.0.5 §2.1.9 offers the derivatives of continuous outputs by continuous inputs.
    fn is_differentiable(&self, op: &Op) -> bool {
        let Op::Refresh(refresh) = op else { return false };
        let is = |causality, port| {
            let variable = self.system.variable(port);
            variable.is_continuous() && variable.causality == causality
        };
        let mut inputs = refresh.inputs.iter().chain(&refresh.guessed);
        let mut outputs = refresh.signals.iter().filter_map(|&signal| self.wiring.port(signal));
        self.system.units[refresh.unit].description.capabilities.directional_derivatives
            && inputs.all(|&input| is(Causality::Input, self.wiring.inputs[input].port))
            && outputs.all(|port| is(Causality::Output, port))
    }
}

fn plain(ids: &[impl Id]) -> Vec<usize> {
    ids.iter().map(|id| id.index()).collect()
}

/// Calls `visit` with the units of each wave, also those inside loops.
pub(super) fn waves(program: &[Instruction], visit: &mut impl FnMut(&[usize])) {
    for instruction in program {
        match instruction {
            Instruction::Step(wave) => visit(&wave.units),
            Instruction::Loop(repeated) => waves(&repeated.body, visit),
            Instruction::Refresh(_) => {}
        }
    }
}
