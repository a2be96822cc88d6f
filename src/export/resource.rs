//! A file under `resources/` that a model reads.

use std::{any::Any, fs, path::Path};

use super::result::Result;

/// Turns the text of a resource into the value that the equations see.
pub(super) type Parse = fn(&str) -> Result<Box<dyn Any + Send>>;

pub(super) struct Resource {
    /// Of the parameter that names the file.
    slot: usize,
    content: Box<dyn Any + Send>,
    /// The file that `content` came from.
    file: Option<String>,
    parse: Parse,
}

impl Resource {
    pub fn new(slot: usize, parse: Parse) -> Self {
        Self { slot, content: Box::new(()), file: None, parse }
    }

    pub fn content<T: 'static>(&self, slot: usize) -> Option<&T> {
        (self.slot == slot).then(|| self.content.downcast_ref())?
    }

    /// Reads the file that `texts` names, unless it is the one read last.
    pub fn read(&mut self, texts: &[String], folder: Option<&Path>) -> Result {
        let file = &texts[self.slot];
        if self.file.as_ref() == Some(file) {
            return Ok(());
        }
        let Some(path) = folder.map(|folder| folder.join(file)) else {
            return Err(format!("cannot read {file}: the resource location is no file: URI"));
        };
        self.content = fs::read_to_string(&path)
            .map_err(|cause| cause.to_string())
            .and_then(|text| (self.parse)(&text))
            .map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        self.file = Some(file.clone());
        Ok(())
    }
}
