//! Gives a column its type: that of the input that it feeds, or else what its cells look like.

use super::{Table, TableColumn, layout::unguarded, series::Series};
use crate::{
    Error, Result,
    fmi::{Description, Kind, Value, Variable},
    scenario::{coerce, values::truth},
};

/// A cell that stands for the start value that the FMU declares for the input fed.
pub(in crate::scenario) const START: &str = "start";

/// The input that a column feeds, which gives the column its type.
#[derive(Clone, Copy)]
pub(in crate::scenario) struct Consumer<'a> {
    pub description: &'a Description,
    pub variable: &'a Variable,
}

#[derive(Debug)]
pub(super) struct TableSignal {
    pub kind: Kind,
    /// Those of a String column are positions in `texts`.
    pub series: Series,
    pub texts: Vec<String>,
}

impl TableSignal {
    pub fn feeding(
        consumer: Consumer,
        table: &Table,
        column: &TableColumn,
        held: bool,
    ) -> Result<Self> {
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

    pub fn unconnected(table: &Table, column: &TableColumn, held: bool) -> Self {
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

    fn of_texts(table: &Table, column: &TableColumn) -> Self {
        let rows = 0..table.times.len();
        let values = rows.clone().map(|row| row as f64).collect();
        Self {
            kind: Kind::String,
            series: Series { times: table.times.clone(), values, held: true },
            texts: rows.map(|row| unguarded(column.cell(row)).into()).collect(),
        }
    }
}
