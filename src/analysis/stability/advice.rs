//! Says what to do about a verdict.

use super::{Bound, Cause, SchemeLimit, Stability, Verdict};
use crate::text::rounded;

/// A step is advised at this share of its limit, where disturbances still die out.
const MARGIN: f64 = 0.5;

pub(super) fn recommend(found: &Stability) -> String {
    let own = found.schemes.iter().find(|limit| limit.scheme == found.scheme);
    let limit =
        own.filter(|own| own.limited_by != Bound::Search).and_then(|own| own.largest_stable_step);
    let shorter =
        limit.map(|limit| format!("take a step of {} s or less", rounded(MARGIN * limit, 2)));
    // Where two will do, the earlier is the cheaper.
    let holds = |other: &&SchemeLimit| other.largest_stable_step.is_some_and(|it| it >= found.step);
    let other =
        found.schemes.iter().find(holds).map(|it| format!("use scheme = \"{}\"", it.scheme));
    let remedies = match (found.cause, limit, &shorter) {
        (None, Some(limit), Some(shorter)) if limit < found.step => {
            return format!("Some shorter steps are unstable, so this one is not safe: {shorter}.");
        }
        (None, Some(limit), Some(shorter)) if MARGIN * limit < found.step => {
            return format!("The step is near its limit: to be safe, {shorter}.");
        }
        (None, ..) => {
            return "This step causes no instability. `cosimo convergence` tells how accurate it is.".into();
        }
        (Some(Cause::System), ..) => {
            return "No scheme or step removes this growth. If the system should not have it, check \
                    the signs and gains of the connections, and any solver whose internal step is \
                    fixed."
                .into();
        }
        (Some(Cause::Solver), None, _) => {
            return "Choose another solver in the unit. A shorter internal step slows the growth, \
                    and ends it only if the unit has damping."
                .into();
        }
        (Some(Cause::Solver), ..) => {
            [Some("give the unit another solver or a shorter internal step".into()), shorter]
        }
        (Some(Cause::Coupling), ..) => [other, shorter],
    };
    let remedies: Vec<String> = remedies.into_iter().flatten().collect();
    if !remedies.is_empty() {
        return format!("To make it stable, {}.", remedies.join(", or "));
    }
    let unstable = found.schemes.iter().filter(|limit| limit.verdict == Some(Verdict::Unstable));
    let radii = unstable.filter_map(|limit| Some((limit.scheme, limit.spectral_radius?)));
    match radii.min_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((scheme, _)) => format!(
            "No scheme is stable at the steps that were tried; {scheme} grows the least. If the \
             system has no damping, shorter steps slow the growth."
        ),
        None => "Try a shorter step or another scheme.".into(),
    }
}
