//! Opens each FMU once, however many units use it and by whatever paths.

use std::{
    collections::HashMap,
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
};

use super::UnitEntry;
use crate::{Result, import::Fmu};

/// Clones share what was opened.
#[derive(Clone, Debug, Default)]
pub(super) struct Fmus(Arc<Mutex<HashMap<PathBuf, Arc<Fmu>>>>);

impl Fmus {
    pub fn open(&self, UnitEntry { path, shown, .. }: &UnitEntry) -> Result<Arc<Fmu>> {
        let mut opened = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(fmu) = opened.get(path) {
            return Ok(fmu.clone());
        }
        let canonical = path.canonicalize().unwrap_or_else(|_| path.into());
        let fmu = match opened.get(&canonical) {
            Some(fmu) => fmu.clone(),
            None => Arc::new(Fmu::open_as(path, shown)?),
        };
        opened.extend([(canonical, fmu.clone()), (path.into(), fmu.clone())]);
        Ok(fmu)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Scenario, scenario::Source};

    #[test]
    fn an_fmu_is_opened_once_for_all_its_paths_and_all_clones_of_a_scenario() {
        let folder = tempfile::tempdir().unwrap();
        let description = "<fmiModelDescription fmiVersion='2.0' modelName='m' guid='g'>
            <CoSimulation modelIdentifier='m'/><ModelVariables/></fmiModelDescription>";
        std::fs::create_dir(folder.path().join("m")).unwrap();
        std::fs::write(folder.path().join("m/modelDescription.xml"), description).unwrap();
        let text = "units = { a.fmu = 'm', b.fmu = 'm', c.fmu = 'm/../m' }";
        let scenario = Scenario::from_toml(text, folder.path()).unwrap();
        let systems = [scenario.clone(), scenario].map(|each| each.resolve().unwrap());
        let addresses =
            systems.iter().flat_map(|system| &system.units).map(|unit| match &unit.source {
                Source::Fmu(fmu) => std::sync::Arc::as_ptr(fmu),
                Source::Builtin(_) => unreachable!(),
            });
        let addresses: Vec<_> = addresses.collect();
        assert_eq!(addresses, [addresses[0]; 6]);
    }
}
