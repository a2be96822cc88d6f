//! The schemes of Gomes et al., "Co-simulation of Continuous Systems: A Tutorial".
//!
//! A scheme is a set of [`Rules`], from which `schedule.rs` derives the [ops](super::Op) of one
//! communication step. `master/engine/execute.rs` carries the ops out, and
//! `master/engine/member.rs` makes each unit's FMI calls:
//!
//! | Op | Calls |
//! |---|---|
//! | step | `fmi2Set*` the inputs, `fmi2DoStep`, `fmi2Get*` the outputs |
//! | refresh | `fmi2Set*` inputs, `fmi2Get*` the outputs that react to them |
//! | loop | `fmi2GetFMUstate`, its ops, and `fmi2SetFMUstate` before each further pass |
//!
//! Below, a unit has inputs `u` and outputs `y`, and `C(y)` computes inputs from outputs. The ops
//! are those for two units `a` and `b` that feed each other, with open inputs and no feedthrough.
//! An output that does feed through adds a refresh. `cosimo plan` shows the ops of any system.

use crate::{fmi::Reactivity, scenario::Scheme};

/// All that tells one scheme from another.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// What an input counts as if nothing declares its reactivity. With `None`, it gets u(t + H)
    /// if its source has stepped, and else u(t).
    pub open_inputs: Option<Reactivity>,
    /// Whether an input that needs u(t + H) can be given it. If not, it is refused.
    pub reactive_inputs: bool,
    /// Whether a cycle of such inputs is solved by repeating the step. If not, it is refused.
    pub state_loops: bool,
    /// Whether a unit in such a loop takes the outputs of those before it in the same pass.
    pub passes_in_turn: bool,
    /// Whether a step that fails is redone shorter even with no state loop and no `[adapt]`.
    pub retries: bool,
}

impl Rules {
    pub fn of(scheme: Scheme) -> Self {
        match scheme {
            Scheme::Jacobi => jacobi(),
            Scheme::GaussSeidel => gauss_seidel(),
            Scheme::IterativeJacobi => iterative_jacobi(),
            Scheme::IterativeGaussSeidel => iterative_gauss_seidel(),
            Scheme::Auto => auto(),
        }
    }
}

/// All units step from the values at t, so none waits for another.
///
/// ```text
/// for each unit:  u = C(y)
/// for each unit:  step from t to t + H with u;  read y
/// ```
///
/// Ops: `step a, b`.
fn jacobi() -> Rules {
    Rules {
        open_inputs: Some(Reactivity::Delayed),
        reactive_inputs: false,
        state_loops: false,
        passes_in_turn: false,
        retries: false,
    }
}

/// The units step in turn, so each gets u(t + H) from those before it, and u(t) from the others.
///
/// ```text
/// for each unit, in order:  u = C(y);  step from t to t + H with u;  read y
/// ```
///
/// Ops: `step a; step b`.
fn gauss_seidel() -> Rules {
    Rules {
        open_inputs: None,
        reactive_inputs: true,
        state_loops: false,
        passes_in_turn: true,
        retries: false,
    }
}

/// Jacobi, repeated until every unit has stepped with the inputs of t + H.
///
/// ```text
/// save the states;  guess u(t + H)
/// loop:
///     for each unit:  step from t to t + H with the guess;  read y
///     stop if C(y) agrees with the guess
///     improve the guess;  restore the states
/// ```
///
/// Ops: `loop, guessing a.u, b.u { step a, b }`.
fn iterative_jacobi() -> Rules {
    Rules { passes_in_turn: false, ..iterative_gauss_seidel() }
}

/// Gauss-Seidel, repeated likewise. Only the inputs whose sources step later need a guess.
///
/// ```text
/// save the states;  guess those inputs at t + H
/// loop:
///     for each unit, in order:  u = C(y), or its guess;  step from t to t + H with u;  read y
///     stop if C(y) agrees with the guess
///     improve the guess;  restore the states
/// ```
///
/// Ops: `loop, guessing a.u { step a; step b }`.
fn iterative_gauss_seidel() -> Rules {
    Rules {
        open_inputs: Some(Reactivity::Reactive),
        state_loops: true,
        retries: true,
        ..gauss_seidel()
    }
}

/// Gauss-Seidel that repeats only what it must: the units on a cycle of inputs that are declared
/// reactive.
///
/// ```text
/// for each unit or cycle, in order:  Gauss-Seidel for a unit, iterative Gauss-Seidel for a cycle
/// ```
///
/// Ops: `step a; step b`. If both inputs are reactive: `loop, guessing a.u { step a; step b }`.
fn auto() -> Rules {
    Rules { state_loops: true, ..gauss_seidel() }
}
