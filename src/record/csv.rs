//! Streams rows to a CSV file.

use std::path::Path;

use super::{Recorder, Row};
use crate::{Error, Result, fmi::Kind};

pub(crate) struct CsvWriter {}

impl CsvWriter {
    /// Replaces the file at `path`, where `-` is standard output, and writes the header.
    pub fn create<'a>(
        _path: &Path,
        _columns: impl IntoIterator<Item = (&'a str, Kind)>,
    ) -> Result<Self> {
        Err(Error::input("results cannot be written yet"))
    }

    /// Writes out the rows that are still buffered.
    pub fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    /// Such as "the 101 rows up to t = 0.5 s are in plant.results.csv".
    pub fn account(&self) -> String {
        String::new()
    }
}

impl Recorder for CsvWriter {
    fn record(&mut self, _row: &Row) -> Result<()> {
        Ok(())
    }
}
