//! Opens each FMU once, however many units use it and by whatever paths.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use crate::{Result, import::Fmu};

/// Clones share what was opened.
#[derive(Clone, Debug, Default)]
pub(super) struct Fmus(Arc<Mutex<HashMap<PathBuf, Arc<Fmu>>>>);

impl Fmus {
    pub fn open(&self, path: &Path) -> Result<Arc<Fmu>> {
        let mut opened = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(fmu) = opened.get(path) {
            return Ok(fmu.clone());
        }
        let canonical = path.canonicalize().unwrap_or_else(|_| path.into());
        let fmu = match opened.get(&canonical) {
            Some(fmu) => fmu.clone(),
            None => Arc::new(Fmu::open(path)?),
        };
        opened.extend([(canonical, fmu.clone()), (path.into(), fmu.clone())]);
        Ok(fmu)
    }
}
