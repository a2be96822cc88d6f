//! Gathers the recorded values into rows.

use super::values::Values;
use crate::{
    Result,
    fmi::Kind,
    index::{InputId, SignalId},
    plan::Wiring,
    record::{Recorder, Row},
    scenario::System,
};

pub(super) struct Recording {
    sources: Vec<ColumnSource>,
    numbers: Vec<f64>,
    /// The String columns, and their text.
    text_columns: Vec<usize>,
    texts: Vec<String>,
    /// Whether the columns are the signals, in their order.
    is_identical: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum ColumnSource {
    Signal(SignalId),
    Input(InputId),
}

impl Recording {
    pub fn new(system: &System, wiring: &Wiring) -> Self {
        let source = |port| {
            let input = wiring.input_at(port).map(ColumnSource::Input);
            input.or(wiring.signal_at(port).map(ColumnSource::Signal))
        };
        let sources: Vec<_> = system.columns.iter().filter_map(|it| source(it.port)).collect();
        let is_text =
            |&column: &usize| system.variable(system.columns[column].port).kind == Kind::String;
        let text_columns: Vec<usize> = (0..sources.len()).filter(is_text).collect();
        Self {
            is_identical: wiring.signals.ids().iter().map(ColumnSource::Signal).eq(sources.clone()),
            numbers: vec![0.0; sources.len()],
            texts: vec![String::new(); text_columns.len()],
            sources,
            text_columns,
        }
    }

    #[inline]
    pub fn record(
        &mut self,
        time: f64,
        values: &Values,
        recorder: &mut dyn Recorder,
    ) -> Result<()> {
        if !self.is_identical {
            for (number, source) in self.numbers.iter_mut().zip(&self.sources) {
                *number = match *source {
                    ColumnSource::Signal(signal) => values.signals()[signal],
                    ColumnSource::Input(input) => values.inputs()[input],
                };
            }
        }
        let numbers: &[f64] = if self.is_identical { values.signals() } else { &self.numbers };
        for (text, &column) in self.texts.iter_mut().zip(&self.text_columns) {
            values.interner().copy_text(numbers[column], text);
        }
        recorder.record(&Row { time, numbers, texts: &self.texts })
    }
}
