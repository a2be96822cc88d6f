//! Gathers the recorded values into rows.

use super::{engine::Memory, texts::Texts};
use crate::{fmi::Kind, index::Id, plan::Wiring, record::Row, scenario::System};

pub(super) struct Rows {
    sources: Vec<Source>,
    numbers: Vec<f64>,
    /// The String columns, and their text.
    text_columns: Vec<usize>,
    texts: Vec<String>,
    /// Whether the columns are the signals, in their order.
    identical: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Signal(usize),
    Input(usize),
}

impl Rows {
    pub fn new(system: &System, wiring: &Wiring) -> Self {
        let source = |port| {
            wiring
                .input_at(port)
                .map(Id::index)
                .map(Source::Input)
                .or(wiring.signal_at(port).map(Id::index).map(Source::Signal))
        };
        let sources: Vec<Source> =
            system.columns.iter().filter_map(|column| source(column.port)).collect();
        let is_text =
            |&column: &usize| system.variable(system.columns[column].port).kind == Kind::String;
        let text_columns: Vec<usize> = (0..sources.len()).filter(is_text).collect();
        Self {
            identical: sources.iter().copied().eq((0..wiring.signals.len()).map(Source::Signal)),
            numbers: vec![0.0; sources.len()],
            texts: vec![String::new(); text_columns.len()],
            sources,
            text_columns,
        }
    }

    #[inline]
    pub fn row<'a>(&'a mut self, time: f64, memory: &'a Memory, texts: &Texts) -> Row<'a> {
        if !self.identical {
            for (number, source) in self.numbers.iter_mut().zip(&self.sources) {
                *number = match *source {
                    Source::Signal(signal) => memory.signals[signal],
                    Source::Input(input) => memory.inputs[input],
                };
            }
        }
        let numbers = if self.identical { &memory.signals } else { &self.numbers };
        for (text, &column) in self.texts.iter_mut().zip(&self.text_columns) {
            texts.copy(numbers[column], text);
        }
        Row { time, numbers, texts: &self.texts }
    }
}
