//! A table as a unit: each column is an output, and time is its only state.

use std::sync::Arc;

use super::{
    Table,
    layout::unguarded,
    series::{Moment, Series},
    table::Column,
};
use crate::{
    Error, Result, Value,
    fmi::{Capabilities, Causality, Description, Initial, Kind, Unknown, Variability, Variable},
    import::{Batch, Outcome, Unit},
    scenario::{Builtin, coerce, values::truth},
};

/// A cell that stands for the start value that the FMU declares for the input fed.
pub(in crate::scenario) const START: &str = "start";

/// The input that a column feeds, which gives the column its type.
#[derive(Clone, Copy)]
pub(in crate::scenario) struct Consumer<'a> {
    pub description: &'a Description,
    pub variable: &'a Variable,
}

/// The variables are the columns, and then their left limits in the same order.
#[derive(Debug, Default)]
pub(in crate::scenario) struct Signals {
    columns: Vec<Signal>,
}

#[derive(Debug)]
struct Signal {
    kind: Kind,
    /// Those of a String column are positions in `texts`.
    series: Series,
    texts: Vec<String>,
}

impl Signals {
    /// `uses` has, for each column, whether it is to be held and what it feeds.
    pub fn new(table: &Table, uses: &[(bool, Option<Consumer>)]) -> Result<Self> {
        let columns = table.columns.iter().zip(uses);
        let signal = |(column, &(held, consumer))| match consumer {
            Some(consumer) => Signal::feeding(consumer, table, column, held),
            None => Ok(Signal::unconnected(table, column, held)),
        };
        Ok(Self { columns: columns.map(signal).collect::<Result<_>>()? })
    }

    /// Columns that this does not have yet are described as Reals.
    pub fn describe(&self, table: &Table) -> Description {
        let output = |(position, column): (usize, &Column)| {
            let signal = self.columns.get(position);
            let held = signal.is_some_and(|signal| signal.series.held);
            Variable {
                name: column.name.clone(),
                reference: position as u32,
                kind: signal.map_or(Kind::Real, |signal| signal.kind),
                causality: Causality::Output,
                variability: if held { Variability::Discrete } else { Variability::Continuous },
                initial: Some(Initial::Calculated),
                unit: column.unit.clone(),
                ..Variable::default()
            }
        };
        let mut variables: Vec<Variable> = table.columns.iter().enumerate().map(output).collect();
        for position in 0..self.columns.len() {
            variables.push(Variable {
                name: format!("pre({})", variables[position].name),
                reference: variables.len() as u32,
                causality: Causality::Local,
                ..variables[position].clone()
            });
        }
        let independent = |variable| Unknown { variable, dependencies: Some(Vec::new()) };
        Description {
            model_name: "CSV table".into(),
            capabilities: Capabilities {
                variable_step: true,
                rollback: true,
                max_output_derivative_order: 2,
                ..Capabilities::default()
            },
            outputs: (0..table.columns.len()).map(independent).collect(),
            initial_unknowns: (0..variables.len()).map(independent).collect(),
            variables,
            ..Description::default()
        }
    }

    fn signal(&self, variable: usize) -> &Signal {
        &self.columns[variable % self.columns.len()]
    }

    fn read(&self, variable: usize, now: Moment) -> f64 {
        let series = &self.signal(variable).series;
        if variable < self.columns.len() { series.value(now) } else { series.left_limit(now) }
    }
}

impl Signal {
    fn feeding(consumer: Consumer, table: &Table, column: &Column, held: bool) -> Result<Self> {
        let Consumer { description, variable } = consumer;
        if variable.kind == Kind::String {
            return Ok(Self::of_texts(table, column));
        }
        let items = variable.enumeration.map_or(&[][..], |at| &description.enumerations[at].items);
        let names_item = |cell: &str| items.iter().any(|item| item.0 == cell);
        let sample = |row| {
            let value = match table.number(column, row) {
                Ok(None) => return Ok(None),
                Ok(Some(number)) if number.is_finite() => Value::Real(number),
                Ok(Some(number)) => {
                    return Err(Error::input(format!("column `{}` has {number}", column.name))
                        .help("leave the cell empty if there is no sample")
                        .at(&table.origin_of(row)));
                }
                Err(error) => match (unguarded(column.cell(row).trim()), &variable.start) {
                    (START, Some(start)) if !names_item(START) => start.clone(),
                    (item, _) if variable.enumeration.is_some() => item.into(),
                    _ => return Err(error),
                },
            };
            let typed = coerce(description, variable, &variable.name, &value);
            Ok(typed.map_err(|error| error.at(&table.origin_of(row)))?.as_f64())
        };
        let samples = (0..table.times.len()).map(sample).collect::<Result<Vec<_>>>()?;
        Self::of_numbers(table, &samples, variable.kind, held || !variable.is_continuous())
            .ok_or_else(|| {
                Error::input(format!("column `{}` is empty", column.name)).at(&table.origin)
            })
    }

    fn unconnected(table: &Table, column: &Column, held: bool) -> Self {
        let rows = 0..table.times.len();
        let is_boolean = rows.clone().any(|row| truth(column.cell(row).trim()).is_some());
        let samples = rows.map(|row| table.number(column, row)).collect::<Result<Vec<_>>>();
        let numbers =
            |samples: Vec<_>| Self::of_numbers(table, &samples, Kind::Real, held || is_boolean);
        samples.ok().and_then(numbers).unwrap_or_else(|| Self::of_texts(table, column))
    }

    /// An empty cell is no sample. `None` if all are.
    fn of_numbers(table: &Table, samples: &[Option<f64>], kind: Kind, held: bool) -> Option<Self> {
        let values: Vec<f64> = samples.iter().flatten().copied().collect();
        let times = if values.len() == samples.len() {
            table.times.clone()
        } else {
            samples
                .iter()
                .zip(&*table.times)
                .filter_map(|(sample, &t)| sample.and(Some(t)))
                .collect()
        };
        let series = Series { times, values, held };
        (!series.values.is_empty()).then_some(Self { kind, series, texts: Vec::new() })
    }

    fn of_texts(table: &Table, column: &Column) -> Self {
        let rows = 0..table.times.len();
        let values = rows.clone().map(|row| row as f64).collect();
        Self {
            kind: Kind::String,
            series: Series { times: table.times.clone(), values, held: true },
            texts: rows.map(|row| unguarded(column.cell(row)).into()).collect(),
        }
    }
}

impl Builtin for Signals {
    fn instantiate(self: Arc<Self>) -> Box<dyn Unit> {
        Box::new(Player { signals: self, start: 0.0, now: Moment::default(), saved: Vec::new() })
    }

    fn left_limit(&self, output: usize) -> Option<usize> {
        self.columns.get(output)?.series.may_jump().then_some(self.columns.len() + output)
    }
}

struct Player {
    signals: Arc<Signals>,
    start: f64,
    now: Moment,
    saved: Vec<Moment>,
}

impl Player {
    fn move_to(&mut self, time: f64) {
        self.now = Moment { time, slack: 4.0 * f64::EPSILON * time.abs().max(self.start.abs()) };
    }
}

/// A table has no inputs, so there is nothing to set.
impl Unit for Player {
    fn enter_initialization(&mut self, start: f64, _stop: f64) -> Result<()> {
        self.start = start;
        self.move_to(start);
        Ok(())
    }

    fn exit_initialization(&mut self) -> Result<()> {
        Ok(())
    }

    fn set(&mut self, _: &Batch, _: &[f64]) -> Result<()> {
        Ok(())
    }

    fn get(&mut self, batch: &Batch, values: &mut [f64]) -> Result<()> {
        for (variable, value) in batch.positions().zip(values) {
            *value = self.signals.read(variable, self.now);
        }
        Ok(())
    }

    fn set_text(&mut self, _: &Batch, _: &[String]) -> Result<()> {
        Ok(())
    }

    fn get_text(&mut self, batch: &Batch, values: &mut [String]) -> Result<()> {
        for (variable, value) in batch.positions().zip(values) {
            let row = self.signals.read(variable, self.now) as usize;
            value.clone_from(&self.signals.signal(variable).texts[row]);
        }
        Ok(())
    }

    fn set_input_derivatives(&mut self, _: &Batch, _: u8, _: &[f64]) -> Result<()> {
        Ok(())
    }

    fn get_output_derivatives(
        &mut self,
        batch: &Batch,
        order: u8,
        values: &mut [f64],
    ) -> Result<()> {
        for (variable, value) in batch.positions().zip(values) {
            let series = &self.signals.signal(variable).series;
            *value = if order == 1 { series.slope(self.now) } else { 0.0 };
        }
        Ok(())
    }

    fn directional_derivative(
        &mut self,
        _: &Batch,
        _: &Batch,
        _: &[f64],
        result: &mut [f64],
    ) -> Result<()> {
        result.fill(0.0);
        Ok(())
    }

    fn step(&mut self, time: f64, size: f64, _commit: bool) -> Result<Outcome> {
        self.move_to(time + size);
        Ok(Outcome::Completed)
    }

    fn save(&mut self, slot: usize) -> Result<()> {
        self.saved.resize(self.saved.len().max(slot + 1), self.now);
        self.saved[slot] = self.now;
        Ok(())
    }

    fn restore(&mut self, slot: usize) -> Result<()> {
        self.now = self.saved[slot];
        Ok(())
    }

    fn terminate(&mut self) -> Result<()> {
        Ok(())
    }
}
