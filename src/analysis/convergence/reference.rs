//! The table that a user gives as the truth.

use std::{path::Path, sync::Arc};

use super::sampling::{Grid, Samples};
use crate::{
    Error, Result,
    scenario::{System, signals::Table},
    text::{listed, seconds},
};

/// With so many rows on the grid, the others are not needed.
const ENOUGH: usize = 50;

pub(super) struct Reference {
    times: Arc<[f64]>,
    /// For each of the grid's signals. `None` is an empty cell.
    columns: Vec<Vec<Option<f64>>>,
}

impl Reference {
    /// Narrows the grid to the signals and times that the table has.
    pub fn read(
        path: &Path,
        system: &System,
        grid: &mut Grid,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let table = Table::read(path, path)?;
        // A name such as `x[1]` may have been read as a name and a unit.
        let column =
            |name: &str| table.columns.iter().find(|it| it.heading == name || it.name == name);
        let first = &table.columns[0].name;
        let unmatched = Error::input(format!(
            "no column, such as `{first}`, is a Real signal that the run records"
        ))
        .help(format!("name the columns as `cosimo run` does: `{}`", grid.signals[0].name))
        .suggest(first, grid.signals.iter().map(|signal| signal.name.as_str()));
        grid.signals.retain(|signal| column(&signal.name).is_some());
        if grid.signals.is_empty() {
            return Err(unmatched.at(&table.origin));
        }
        let is_used = |name: &str| grid.signals.iter().any(|signal| signal.name == name);
        let unused = table.columns.iter().filter(|it| !is_used(&it.name) && !is_used(&it.heading));
        let unused = listed(unused.map(|column| &column.name));
        if !unused.is_empty() {
            notes.push(format!("the run records no Real signal for the reference's {unused}"));
        }

        let mut columns = Vec::new();
        for (signal, column) in grid.signals.iter().filter_map(|it| Some((it, column(&it.name)?))) {
            let mut variable = system.variable(signal.port).clone();
            variable.unit.take_if(|_| column.name != signal.name);
            let numbers = table.numbers_for(
                column,
                &system.units[signal.port.unit].description,
                &variable,
            )?;
            if numbers.iter().flatten().any(|it| !it.is_finite())
                || numbers.iter().all(Option::is_none)
            {
                let error =
                    Error::input(format!("column `{}` is empty, or not all finite", column.name));
                return Err(error
                    .help("leave a cell empty where the value is not known")
                    .at(&table.origin));
            }
            columns.push(numbers);
        }
        grid.points = points(&table.times, grid, notes).map_err(|error| error.at(&table.origin))?;
        Ok(Self { times: table.times.clone(), columns })
    }

    /// After a jump, where a time is repeated. Between rows, on a straight line.
    pub fn on(&self, grid: &Grid) -> Samples {
        let mut values = Vec::new();
        for &point in &grid.points {
            let time = grid.start + point as f64 * grid.spacing;
            let is_here = |it: f64| grid.point_at(it) == Some(point);
            let next = self.times.partition_point(|&it| it <= time || is_here(it));
            let value = |column: &Vec<Option<f64>>| {
                let last = next.checked_sub(1)?;
                if is_here(self.times[last]) {
                    return column[last];
                }
                let share = (time - self.times[last]) / (self.times.get(next)? - self.times[last]);
                Some(column[last]? + share * (column[next]? - column[last]?))
            };
            values.extend(self.columns.iter().map(|column| value(column).unwrap_or(f64::NAN)));
        }
        Samples(values)
    }
}

/// The points that the table has rows at or, if those are too few, that lie within it.
fn points(times: &[f64], grid: &Grid, notes: &mut Vec<String>) -> Result<Vec<u64>> {
    let mut common: Vec<u64> = times.iter().filter_map(|&time| grid.point_at(time)).collect();
    common.dedup();
    let position = |time: f64| ((time - grid.start) / grid.spacing).clamp(0.0, grid.count as f64);
    let (from, to) = (times[0], times[times.len() - 1]);
    let (first, last) = ((position(from).ceil() as u64).max(1), position(to).floor() as u64);
    let within = if position(from) < position(to) { (last + 1).saturating_sub(first) } else { 0 };
    let rows = times
        .iter()
        .filter(|&&time| position(time) > 0.0 && position(time) < grid.count as f64)
        .count();
    if !common.is_empty() && common.len() >= ENOUGH.min(rows.min(within as usize) / 2) {
        return Ok(grid.thinned(common.len() as u64).map(|index| common[index as usize]).collect());
    }
    if within == 0 {
        return Err(Error::input(format!(
            "the reference goes from {} to {}, where the run completes no step",
            seconds(from),
            seconds(to)
        ))
        .help("give --start and --stop that overlap it"));
    }
    notes.push("the reference has few rows at the run's times, so it is interpolated linearly, which adds an error of its own".into());
    Ok(grid.thinned(within).map(|index| first + index).collect())
}
