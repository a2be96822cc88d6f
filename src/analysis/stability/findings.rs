//! What `stability` finds. The field names are those of its JSON.

use serde::Serialize;

use crate::text::rounded;

/// The stability of a scenario's co-simulation step, linearized at the start.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Stability {
    pub scheme: &'static str,
    pub step: f64,
    /// For one step, also where `period` is more.
    pub spectral_radius: f64,
    /// How far rounding and the fit may have moved it. Within this of 1 is marginal.
    pub uncertainty: f64,
    pub verdict: Verdict,
    /// Given if the verdict is unstable.
    pub cause: Option<Cause>,
    /// What weakens a verdict that is not unstable.
    pub caveat: Option<Caveat>,
    /// The verdict and its cause, as a sentence.
    pub explanation: String,
    pub method: StabilityMethod,
    /// The steps after which the run repeats itself: more than 1 with slow or sampled units.
    pub period: u64,
    /// Of one whole period, the largest first.
    pub eigenvalues: Vec<Eigenvalue>,
    /// The units that take part in the mode of the first eigenvalue, as far as is known.
    pub units: Vec<String>,
    /// Empty if there was no search.
    pub schemes: Vec<SchemeLimit>,
    pub recommendation: String,
    /// What the result does not cover.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Stability {
    /// A spectral radius, with the digits that tell it from 1.
    pub fn radius_text(&self, value: f64) -> String {
        let distance = (value - 1.0).abs();
        let zeros = if distance > self.uncertainty { -distance.log10().ceil() } else { 0.0 };
        rounded(value, 5 + zeros.clamp(0.0, 10.0) as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Stable,
    Marginal,
    Unstable,
}

impl Verdict {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Stable => "stable",
            Self::Marginal => "marginal",
            Self::Unstable => "unstable",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Caveat {
    /// The system grows, and the step damps it.
    HiddenGrowth,
    ShorterStepsGrow,
    /// Later steps are unlike the one that was linearized.
    NearTheStart,
}

/// What makes a run grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Cause {
    /// It grows at the same rate however short the step.
    System,
    Coupling,
    /// A unit grows on its own, and less so with shorter steps.
    Solver,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum StabilityMethod {
    /// Each state was set, and one step differenced.
    Differences,
    /// A linear map was fitted to the responses to perturbed inputs.
    Estimate,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Eigenvalue {
    pub re: f64,
    pub im: f64,
}

/// How long the steps of one scheme can be.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct SchemeLimit {
    pub scheme: &'static str,
    /// At the scenario's step.
    pub spectral_radius: Option<f64>,
    /// At the scenario's step.
    pub verdict: Option<Verdict>,
    /// No step that was tried up to this one is unstable.
    pub largest_stable_step: Option<f64>,
    pub limited_by: Bound,
    /// Why the scheme is refused, or what failed.
    pub reason: Option<String>,
    /// Every step that was tried with success, ascending.
    pub samples: Vec<Sample>,
}

/// What ends a scheme's range of stable steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Bound {
    /// A longer step is unstable, or every step is.
    Instability,
    /// A longer step fails or cannot be judged.
    Failure,
    /// No longer step was tried.
    Search,
    /// The units cannot run the scheme.
    Refusal,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Sample {
    pub step: f64,
    pub spectral_radius: f64,
}
