//! Relates each unit's own step to the run's.

use crate::{
    Error, Result,
    index::{IdVec, UnitId},
    scenario::{System, whole_ratio},
    text::seconds,
    warnings::warning,
};

/// At most one of the two is above 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rate {
    /// The unit steps once in this many steps of the run.
    pub period: u64,
    /// The unit takes this many steps in each step of the run.
    pub substeps: u64,
}

pub(super) fn rates(system: &System) -> Result<IdVec<UnitId, Rate>> {
    let step = system.grid_step();
    let of = |unit| rate(system, unit, step).map_err(|error| error.at(&system.units[unit].origin));
    system.units.ids().iter().map(of).collect()
}

fn rate(system: &System, index: UnitId, grid_step: f64) -> Result<Rate> {
    let (unit, step) = (&system.units[index], grid_step);
    let name = &unit.name;
    let Some(own) = system.own_step(index) else {
        if let Some(declared) = unit.fixed_step().filter(|&it| whole_ratio(it, step) != Some(1)) {
            warning!(
                "`{name}` cannot vary its step and declares one of {}, but gets {}; some such FMUs then run at the wrong speed\n  \
                 help: take the declared step; if the FMU can take this one, give it as the unit's own `step`",
                seconds(declared),
                seconds(step)
            );
        }
        return Ok(Rate { period: 1, substeps: 1 });
    };
    if system.settings.adapt.is_some() {
        let period = whole_ratio(own, step).filter(|&period| period > 1);
        return period.map(|period| Rate { period, substeps: 1 }).ok_or_else(|| {
            Error::input(format!(
                "the step of unit `{name}`, {}, has no common divisor with those of the others",
                seconds(own)
            ))
            .help("give the units steps that are whole multiples of one time")
        });
    }
    match (whole_ratio(own, step), whole_ratio(step, own)) {
        (Some(period), _) => Ok(Rate { period, substeps: 1 }),
        (_, Some(substeps)) => Ok(Rate { period: 1, substeps }),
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
pub(crate) fn common_period(rates: &[Rate]) -> u64 {
    rates.iter().fold(1, |common: u64, rate| {
        let (mut divisor, mut rest) = (common, rate.period);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (common / divisor).saturating_mul(rate.period)
    })
}
