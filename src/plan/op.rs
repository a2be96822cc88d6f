//! The three operations that every scheme is made of.

use std::fmt;

use crate::{
    index::{InputId, SignalId, UnitId},
    scenario::{Method, System},
};

/// What an input is given for the step from t to t + H.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    /// u(t), or its extrapolation: the input lags.
    Start,
    /// u(t + H), from sources that have stepped.
    End,
    /// The iteration's guess of u(t + H).
    Guess,
}

#[derive(Debug)]
pub(crate) enum Op {
    /// Gives each of these units its inputs, steps it and reads its signals. None of them waits
    /// for another.
    Step(Vec<UnitId>),
    Refresh(Refresh),
    Loop(Loop),
}

/// Sets inputs of one unit to their sources' present values, then reads signals that react to them.
#[derive(Debug)]
pub(crate) struct Refresh {
    pub unit: UnitId,
    pub inputs: Vec<InputId>,
    /// Inputs that are set to the enclosing output loop's guess.
    pub guessed: Vec<InputId>,
    pub signals: Vec<SignalId>,
}

/// Repeats `body` until the guessed inputs agree with their sources and the constraints hold.
#[derive(Debug)]
pub(crate) struct Loop {
    /// The units to roll back between passes. An output loop has none.
    pub rolled_back: Vec<UnitId>,
    pub guessed: Vec<InputId>,
    pub constraints: Vec<usize>,
    /// A fixed number of passes, in place of the test.
    pub count: Option<u32>,
    pub body: Vec<Op>,
    pub info: LoopInfo,
}

impl Loop {
    pub fn method(&self, system: &System) -> Method {
        match (system.settings.iterate.method, self.count) {
            // A constraint is no fixed-point equation: its residual does not tell the next guess.
            _ if !self.constraints.is_empty() => Method::Newton,
            (Some(method), _) => method,
            (None, Some(_)) => Method::FixedPoint,
            (None, None) => Method::Anderson,
        }
    }
}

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

/// Calls `visit` on each op, and on those inside loops.
pub(crate) fn walk<'a>(ops: &'a [Op], visit: &mut impl FnMut(&'a Op)) {
    for op in ops {
        visit(op);
        if let Op::Loop(repeated) = op {
            walk(&repeated.body, visit);
        }
    }
}
