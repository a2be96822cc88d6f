//! A checked scenario: every name is resolved to a position, and every default is filled in.

use std::{fmt::Debug, path::PathBuf, sync::Arc};

use super::names::Names;
use crate::{
    Result,
    error::Origin,
    fmi::{Description, Experiment, Reactivity, Value, Variable},
    import::{self, Fmu, OneExchange},
    index::{IdVec, UnitId},
    os::Scratch,
    unit::Unit,
};

/// Cheap to clone: clones share the parsed and unpacked FMUs.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub settings: Settings,
    pub units: IdVec<UnitId, UnitSpec>,
    /// At most one for each input.
    pub couplings: Vec<Coupling>,
    /// Couplings that hold at the start only. Their targets are parameters, variables with a start
    /// value, or inputs that have no other source.
    pub initial: Vec<Coupling>,
    pub constraints: Vec<Constraint>,
    /// What is recorded after `time`.
    pub columns: Vec<Column>,
    /// Whether this is one FMU run alone, whose variables go by their bare names.
    pub single: bool,
    /// Every file that was read, which a run must not write over.
    pub files: Vec<PathBuf>,
    /// Unpacked SSP archives. They hold FMUs, so they must last as long as the system.
    #[allow(dead_code, reason = "held only to be dropped last")]
    pub folders: Vec<Arc<Scratch>>,
    /// Serves [`System::find`]. Starts as its default.
    pub names: Names,
    /// Those that reading and checking the scenario gave.
    pub warnings: Vec<String>,
}

impl System {
    pub fn variable(&self, port: Port) -> &Variable {
        &self.units[port.unit].description.variables[port.variable]
    }

    /// The name and type of each column after `time`.
    pub fn column_kinds(&self) -> impl Iterator<Item = (&str, crate::fmi::Kind)> {
        self.columns.iter().map(|column| (column.name.as_str(), self.variable(column.port).kind))
    }

    /// The step that a unit keeps whatever the run's is: that of the scenario, or else the one
    /// that a fixed-step FMU declares, since some take one tick a call however long it is. `--step`
    /// may shorten the step of an FMU that runs alone, and `strict` gives each the run's.
    pub fn own_step(&self, unit: UnitId) -> Option<f64> {
        let (spec, Settings { step, is_step_given, strict, .. }) =
            (&self.units[unit], &self.settings);
        let may_wait = !(self.single && *is_step_given);
        let fits = |&own: &f64| {
            whole_ratio(*step, own).is_some() || may_wait && whole_ratio(own, *step).is_some()
        };
        spec.step.or(spec.fixed_step().filter(fits).filter(|_| !(*strict && *is_step_given)))
    }

    /// `UNIT.VAR`.
    pub fn name(&self, port: Port) -> String {
        format!("{}.{}", self.units[port.unit].name, self.variable(port).name)
    }
}

/// All numbers are finite; steps and tolerances are positive; `stop` is not before `start`.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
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

#[derive(Clone, Debug)]
pub(crate) struct UnitSpec {
    pub name: String,
    pub description: Arc<Description>,
    pub source: Source,
    /// Each of its variable's kind, for a variable that can be set before the first step.
    pub start_values: Vec<(usize, Value)>,
    pub inputs: Option<Reactivity>,
    pub outputs: Option<Reactivity>,
    /// 0, 1 or 2.
    pub extrapolate: u8,
    pub step: Option<f64>,
    /// For the FMU's own solver.
    pub tolerance: Option<f64>,
    /// `thread = "main"`: every call comes from the thread that made the unit.
    pub pinned: bool,
    pub options: import::Options,
    pub origin: Origin,
}

impl UnitSpec {
    pub fn is_table(&self) -> bool {
        matches!(self.source, Source::Builtin(_))
    }

    /// A time of the FMU's `DefaultExperiment`, in seconds.
    pub fn declared(&self, time: fn(&Experiment) -> Option<f64>) -> Option<f64> {
        Some(time(&self.description.experiment)? * self.options.calling.time_unit.unwrap_or(1.0))
    }

    /// The step that an FMU declares, if it cannot vary it.
    pub fn fixed_step(&self) -> Option<f64> {
        self.declared(|it| it.step).filter(|_| !self.description.capabilities.variable_step)
    }

    pub fn instantiate(&self) -> Result<Box<dyn Unit>> {
        let unit = match &self.source {
            Source::Fmu(fmu) => import::instantiate(fmu, &self.name, &self.options)?,
            Source::Builtin(builtin) => builtin.clone().instantiate(),
        };
        Ok(match self.description.quirks.one_exchange {
            true => Box::new(OneExchange::new(unit, &self.description)),
            false => unit,
        })
    }
}

/// `long / short`, if that is a whole number up to the rounding of decimal input.
pub(crate) fn whole_ratio(long: f64, short: f64) -> Option<u64> {
    let ratio = long / short;
    let whole = ratio.round();
    (whole >= 1.0 && (ratio - whole).abs() <= (1e-9 * whole).min(1e-4)).then_some(whole as u64)
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Fmu(Arc<Fmu>),
    /// A CSV table, or a test's mock.
    Builtin(Arc<dyn Builtin>),
}

/// The source of a unit that is no FMU. Its output derivatives are exact, even where they are 0.
pub(crate) trait Builtin: Debug + Send + Sync {
    fn instantiate(self: Arc<Self>) -> Box<dyn Unit>;

    /// For an output that may jump: a local variable that holds its value just before the unit's
    /// time. A step that ends on a jump is given that value, so the jump does not act early.
    fn left_limit(&self, output: usize) -> Option<usize>;

    /// The times that adaptive steps must land on to follow an output within a relative tolerance.
    fn corners(&self, output: usize, tolerance: f64) -> Vec<Corner>;
}

/// A time at which a signal jumps, or else its slope does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub time: f64,
    pub jump: bool,
}

/// A variable of a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Port {
    pub unit: UnitId,
    pub variable: usize,
}

/// `target = Σ gain · source + offset`, with unit conversions folded in.
///
/// Only a Real target has other than one term, a gain other than 1 or an offset; its sources are
/// Reals, Integers or Booleans. Any other target has one source of its own kind or, with a
/// `mapping`, of any kind but Real and String. A source is an output, a local or a parameter.
#[derive(Clone, Debug)]
pub(crate) struct Coupling {
    pub target: Port,
    pub terms: Vec<(Port, f64)>,
    pub offset: f64,
    /// Values to replace, Booleans as 0 and 1. Others pass unchanged.
    pub mapping: Vec<(i32, i32)>,
    /// The conversions of physical units that were folded in, such as `km/h to m/s`.
    pub conversions: Vec<String>,
    pub origin: Origin,
}

/// One unknown, fed to Real inputs with these gains, that makes two Real outputs equal. The inputs
/// have no other source.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub equal: [Port; 2],
    pub solve_for: Vec<(Port, f64)>,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    /// `UNIT.VAR`, or `VAR` for a single FMU.
    pub name: String,
    pub port: Port,
}
