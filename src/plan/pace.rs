//! Relates each unit's own step to the run's.

use crate::{
    Error, Result,
    scenario::{System, UnitSpec},
    text::seconds,
};

/// At most one of the two is above 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pace {
    /// The unit steps once in this many steps of the run.
    pub period: u64,
    /// The unit takes this many steps in each step of the run.
    pub substeps: u64,
}

/// `long / short`, if that is a whole number up to the rounding of decimal input.
pub(crate) fn whole_ratio(long: f64, short: f64) -> Option<u64> {
    let ratio = long / short;
    let whole = ratio.round();
    (whole >= 1.0 && (ratio - whole).abs() <= (1e-9 * whole).min(1e-4)).then_some(whole as u64)
}

pub(super) fn paces(system: &System) -> Result<Vec<Pace>> {
    system.units.iter().map(|unit| pace(system, unit).map_err(|e| e.at(&unit.origin))).collect()
}

fn pace(system: &System, unit: &UnitSpec) -> Result<Pace> {
    let Some(own) = unit.step else { return Ok(Pace { period: 1, substeps: 1 }) };
    let (name, step) = (&unit.name, system.settings.step);
    if system.settings.adapt.is_some() {
        return Err(Error::input(format!(
            "unit `{name}` has a step of its own, but [adapt] varies the step"
        ))
        .help("remove the unit's `step`, or [adapt]"));
    }
    match (whole_ratio(own, step), whole_ratio(step, own)) {
        (Some(period), _) => Ok(Pace { period, substeps: 1 }),
        (_, Some(substeps)) => Ok(Pace { period: 1, substeps }),
        _ => {
            let nearest =
                if own > step { step * (own / step).round() } else { step / (step / own).round() };
            Err(Error::input(format!(
                "the step of unit `{name}`, {}, is no whole multiple or fraction of the run's, {}",
                seconds(own),
                seconds(step)
            ))
            .help(format!("the nearest that fits is {}", seconds(nearest))))
        }
    }
}

/// The fewest steps of the run after which every unit has completed a step.
pub(crate) fn common_period(paces: &[Pace]) -> u64 {
    paces.iter().fold(1, |common: u64, pace| {
        let (mut divisor, mut rest) = (common, pace.period);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (common / divisor).saturating_mul(pace.period)
    })
}
