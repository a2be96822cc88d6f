//! The checked settings of a run.

use crate::{error::Origin, index::UnitId};

/// All numbers are finite; steps and tolerances are positive; `stop` is not before `start`.
#[derive(Clone, Debug)]
pub(crate) struct RunSettings {
    pub start: f64,
    pub stop: f64,
    pub step: f64,
    /// Whether `step` is the user's, and no default.
    pub is_step_given: bool,
    pub scheme: Scheme,
    /// Each unit exactly once.
    pub order: Option<Vec<UnitId>>,
    pub interval: Option<f64>,
    pub retry: Option<bool>,
    pub iterate: Iterate,
    pub adapt: Option<Adapt>,
    /// Treats every unit's outputs as delayed.
    pub strict: bool,
    /// The most threads to use. `None` is one for each core.
    pub threads: Option<usize>,
    /// Where the keys that the plan may refuse were written.
    pub origins: SettingOrigins,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SettingOrigins {
    pub step: Origin,
    pub scheme: Origin,
    pub order: Origin,
    pub interval: Origin,
    pub retry: Origin,
    pub adapt: Origin,
}

/// How the units' steps are coordinated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Gauss-Seidel, iterating over the units of each state loop and no others.
    #[default]
    Auto,
    /// All units step from the inputs at t.
    Jacobi,
    /// Units step in turn, each with the newest inputs.
    GaussSeidel,
    /// Jacobi, repeated until the inputs at t + H are consistent.
    IterativeJacobi,
    /// Gauss-Seidel, repeated until the inputs at t + H are consistent.
    IterativeGaussSeidel,
}

impl Scheme {
    pub(crate) const ALL: [Self; 5] = [
        Self::Auto,
        Self::Jacobi,
        Self::GaussSeidel,
        Self::IterativeJacobi,
        Self::IterativeGaussSeidel,
    ];

    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Jacobi => "jacobi",
            Self::GaussSeidel => "gauss-seidel",
            Self::IterativeJacobi => "iterative-jacobi",
            Self::IterativeGaussSeidel => "iterative-gauss-seidel",
        }
    }
}

/// How a loop is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Each pass starts from the result of the last.
    FixedPoint,
    /// Anderson acceleration, which learns the loop from earlier passes and steps.
    Anderson,
    /// Newton's method.
    Newton,
}

impl Method {
    pub(crate) const ALL: [Self; 3] = [Self::FixedPoint, Self::Anderson, Self::Newton];

    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::FixedPoint => "fixed-point",
            Self::Anderson => "anderson",
            Self::Newton => "newton",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Iterate {
    /// `None` is Anderson, or fixed-point for steps repeated by `count`.
    pub method: Option<Method>,
    pub tolerance: f64,
    pub max: u32,
    pub count: Option<u32>,
}

impl Default for Iterate {
    fn default() -> Self {
        Self { method: None, tolerance: 1e-6, max: 20, count: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Adapt {
    pub tolerance: f64,
    pub min_step: f64,
    pub max_step: f64,
}

/// `long / short`, if that is a whole number up to the rounding of decimal input.
pub(crate) fn whole_ratio(long: f64, short: f64) -> Option<u64> {
    let ratio = long / short;
    let whole = ratio.round();
    (whole >= 1.0 && (ratio - whole).abs() <= (1e-9 * whole).min(1e-4)).then_some(whole as u64)
}
