//! The units of a system file, and the variables of those whose FMUs are there.

use std::{collections::HashMap, sync::Arc};

use crate::{
    Error, Result,
    fmi::{Description, Variable},
    scenario::{Model, Scenario, UnitEntry, names, physical::Measure},
    text::seconds,
    warnings::warning,
};

/// The variables of a unit's FMU, by name.
pub(super) struct Variables {
    pub description: Arc<Description>,
    positions: HashMap<String, usize>,
}

impl Variables {
    pub fn get(&self, name: &str) -> Option<&Variable> {
        Some(&self.description.variables[*self.positions.get(name)?])
    }

    pub fn measure(&self, name: &str) -> Option<Measure> {
        Measure::of(&self.description, self.get(name)?)
    }
}

/// Adds units to a scenario, and knows the variables of those whose FMUs are there.
#[derive(Default)]
pub(super) struct Roster {
    of_unit: Vec<Option<Arc<Variables>>>,
    of_description: HashMap<*const Description, Arc<Variables>>,
}

impl Roster {
    /// Gives the unit's position.
    pub fn add(&mut self, scenario: &mut Scenario, name: String, unit: UnitEntry) -> Result<usize> {
        let here = |error: Error| error.at(&unit.origin);
        if scenario.units.contains_key(&name) {
            return Err(here(
                Error::input(format!("two units are called `{name}`")).help("rename one"),
            ));
        }
        let is_there = unit.model == Model::Fmu && unit.path.exists();
        let fmu = is_there.then(|| scenario.fmus.open(&unit)).transpose().map_err(here)?;
        self.of_unit.push(fmu.map(|fmu| {
            let description = fmu.description.clone();
            let known = self.of_description.entry(Arc::as_ptr(&description));
            let index = || Variables { positions: names::positions(&description), description };
            known.or_insert_with(|| Arc::new(index())).clone()
        }));
        Ok(scenario.units.insert_full(name, unit).0)
    }

    pub fn variables(&self, unit: usize) -> Option<&Variables> {
        self.of_unit[unit].as_deref()
    }
}

/// OSP treats a unit's step as a wish: it takes the longest multiple of the base step that is no
/// longer, or else the base step.
pub(super) fn round_steps_as_osp_does(scenario: &mut Scenario) {
    let Some(base) = scenario.run.step.as_ref().map(|step| step.value).filter(|&step| step > 0.0)
    else {
        return;
    };
    for (name, unit) in &mut scenario.units {
        let Some(wish) = unit.step else { continue };
        let multiple = (wish / base * (1.0 + 1e-9)).floor().max(1.0);
        let is_exact = (multiple * base / wish - 1.0).abs() <= 1e-9;
        if !is_exact {
            let (wish, step) = (seconds(wish), seconds(multiple * base));
            warning!(
                "`{name}` asks for a step of {wish}, no multiple of the base step; it gets {step}"
            );
        }
        unit.step = (multiple > 1.0).then_some(if is_exact { wish } else { multiple * base });
    }
}
