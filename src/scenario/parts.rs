//! The checked parts of a system: its units, and what joins them.

use std::{fmt::Debug, sync::Arc};

use crate::{
    Result,
    error::Origin,
    fmi::{DefaultExperiment, Description, Reactivity, Value},
    import::{self, Fmu, OneExchange},
    index::UnitId,
    unit::Unit,
};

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
    pub options: import::InstanceOptions,
    pub origin: Origin,
}

impl UnitSpec {
    pub fn is_table(&self) -> bool {
        matches!(self.source, Source::Builtin(_))
    }

    /// A time of the FMU's `DefaultExperiment`, in seconds.
    pub fn declared(&self, time: fn(&DefaultExperiment) -> Option<f64>) -> Option<f64> {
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
