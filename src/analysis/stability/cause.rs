//! Tells a system that grows by itself from a coupling or a solver that makes it grow.

use std::f64::consts::LN_2;

use super::{Cause, Verdict, growth::Growth, subject::Subject};
use crate::{ErrorKind, Result, index::UnitId, text::rounded};

/// What grows, even if the step hides it, and a sentence on the verdict.
pub(super) fn explain(subject: &Subject, growth: &Growth) -> Result<(Option<Cause>, String)> {
    let time = |rate: f64| format!("{} s", rounded(LN_2 / rate.abs(), 3));
    let pace = |rate: f64| format!("doubles every {}", time(rate));
    let (rate, place) = (growth.rate(), names(subject, growth).map(|names| format!(" in {names}")));
    let place = place.unwrap_or_default();
    let inherent = inherent_rate(subject, growth)?;
    if !growth.is_unstable() {
        let sentence = match growth.verdict() {
            Verdict::Stable if growth.radius < 1e-6 => "A disturbance dies out at once.".into(),
            Verdict::Stable => format!("The slowest disturbance halves every {}.", time(rate)),
            _ => format!(
                "A disturbance{place} neither dies out nor grows exponentially, as in an \
                 integrator or an undamped oscillator."
            ),
        };
        let hidden = inherent.map(|inherent| {
            format!(
                " But the system itself is unstable, and this step hides that: at short steps a \
                 disturbance {}.",
                pace(inherent)
            )
        });
        return Ok((inherent.map(|_| Cause::System), sentence + &hidden.unwrap_or_default()));
    }
    let grows = format!("a disturbance{place} {}", pace(rate));
    if let Some(inherent) = inherent {
        let limit = format!("and at the shortest steps every {}", time(inherent));
        return Ok((
            Some(Cause::System),
            format!("The system itself is unstable: {grows}, {limit}."),
        ));
    }
    let apart = subject.uncoupled();
    if let Some(alone) = attempt(&apart, growth.step)?.filter(Growth::is_unstable)
        && alone.rate() - inherent_rate(&apart, &alone)?.unwrap_or(0.0) > 0.5 * rate
    {
        let mut sentence = format!("A unit's own solver makes it unstable: {grows}.");
        if !subject.system.couplings.is_empty() {
            let place = names(subject, &alone).unwrap_or("a unit".into());
            sentence += &format!(" With no coupling, one in {place} still {}.", pace(alone.rate()));
        }
        return Ok((Some(Cause::Solver), sentence));
    }
    Ok((Some(Cause::Coupling), format!("The coupling makes it unstable: {grows}.")))
}

/// The rate of growth that is left as the step goes to zero, if any is. What a scheme or a solver
/// adds falls with the step, and the growth of a lagged algebraic loop rises.
fn inherent_rate(subject: &Subject, own: &Growth) -> Result<Option<f64>> {
    let (mut before, mut settled) = (own.clone(), None);
    for power in 1..=4 {
        let Some(now) = attempt(subject, own.step / 8_f64.powi(power))? else { break };
        let is_level =
            now.verdict() == before.verdict() && (0.7..1.4).contains(&(now.rate() / before.rate()));
        settled = match now.verdict() {
            Verdict::Unstable => is_level.then(|| now.rate()),
            // A solver may damp what grows, until the rate no longer changes with the step.
            Verdict::Stable if is_level => return Ok(None),
            Verdict::Stable => None,
            Verdict::Marginal => {
                return Ok(settled.filter(|rate| rate * now.step < 10.0 * now.uncertainty));
            }
        };
        before = now;
    }
    Ok(settled)
}

/// `None` if the step fails or cannot be judged.
fn attempt(subject: &Subject, step: f64) -> Result<Option<Growth>> {
    match subject.scaled_growth(step) {
        Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
        result => {
            Ok(result.inspect_err(|error| log::debug!("at a step of {step} s: {error}")).ok())
        }
    }
}

fn names(subject: &Subject, growth: &Growth) -> Option<String> {
    let name = |&unit: &UnitId| format!("`{}`", subject.system.units[unit].name);
    match &growth.units[..] {
        [] => None,
        [only] => Some(name(only)),
        [first, second] => Some(format!("{} and {}", name(first), name(second))),
        [first, others @ ..] => Some(format!("{} and {} other units", name(first), others.len())),
    }
}
