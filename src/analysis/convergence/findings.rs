//! What `convergence` finds. The field names are those of its JSON.

use serde::Serialize;

/// The errors of runs at halved steps.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ConvergenceStudy {
    /// That of the first scheme.
    pub order: Option<f64>,
    /// That of the first scheme.
    pub step_for_tolerance: Option<f64>,
    pub tolerance: Option<f64>,
    /// That of the first scheme.
    pub tolerance_met: Option<bool>,
    /// The file that the errors are measured against. Without one, it is the finest runs.
    pub reference: Option<String>,
    /// The signals that are compared.
    pub signals: Vec<String>,
    /// At how many times they are compared.
    pub compared_times: usize,
    pub schemes: Vec<SchemeErrors>,
    /// What the result does not cover.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct SchemeErrors {
    pub scheme: &'static str,
    /// Why the units cannot run the scheme. It then has no runs.
    pub refusal: Option<String>,
    /// The longest step first.
    pub runs: Vec<Run>,
    pub order: Option<f64>,
    /// Why the order is not to be trusted.
    pub doubt: Option<String>,
    /// Whether the run at the scenario's step meets the tolerance, if the runs can tell.
    pub tolerance_met: Option<bool>,
    pub step_for_tolerance: Option<f64>,
    /// The calls of `fmi2DoStep` that a run at that step takes.
    pub calls_for_tolerance: Option<u64>,
    /// Whether that step is shorter than any that was run.
    pub extrapolated: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Run {
    pub step: f64,
    /// The largest error of any signal, over that signal's scale.
    pub error: Option<f64>,
    /// The signal that has it.
    pub signal: Option<String>,
    /// The order between this run and those before it.
    pub order: Option<f64>,
    /// Of all units together.
    pub do_step_calls: u64,
    /// Steps that were redone shorter.
    pub rejected_steps: u64,
    pub seconds: f64,
    /// Why the run has no error: it failed or blew up.
    pub failure: Option<String>,
}
