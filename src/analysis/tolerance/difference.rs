//! The difference between a run and a finer one, at each row of the coarser.
//!
//! The finer run is interpolated, and what that leaves in doubt is not counted. Where the runs
//! share a time there is no doubt. A jump that comes at another time counts as that shift, over the
//! length of the run.

use std::collections::VecDeque;

use super::rows::StoredRows;
use crate::{Result, fmi::Kind, scenario::System};

/// The rows of the finer run that are searched for a jump, on either side.
const REACH: usize = 256;
/// The parts of the run for which the largest difference is kept.
const PARTS: usize = 250;

#[derive(Clone, Debug)]
pub(super) struct RunDifference {
    /// Over its signal's scale.
    pub largest: f64,
    pub column: usize,
    /// The largest in each part of the run, at the part's end.
    pub over_time: Vec<(f64, f64)>,
}

/// The recorded Reals, by their columns.
pub(super) fn judged_columns(system: &System) -> impl Iterator<Item = usize> {
    system.column_kinds().enumerate().filter(|(_, it)| it.1 == Kind::Real).map(|it| it.0)
}

pub(super) fn between(
    system: &System,
    coarse: &mut StoredRows,
    fine: &mut StoredRows,
) -> Result<RunDifference> {
    let (start, span) = (system.settings.start, system.settings.stop - system.settings.start);
    let signal = |column: usize| {
        let variable = system.variable(system.columns[column].port);
        (column, fine.extent(column).scale(variable.scale()), variable.is_continuous())
    };
    let signals: Vec<_> = judged_columns(system).map(signal).collect();
    let over_time =
        (1..=PARTS).map(|part| (start + span * part as f64 / PARTS as f64, 0.0)).collect();
    let mut found = RunDifference { largest: 0.0, column: signals[0].0, over_time };
    let (mut coarse, mut fine) = (coarse.reader()?, fine.reader()?);
    let mut window =
        Window { rows: VecDeque::new(), at: 0, slack: 32.0 * f64::EPSILON * (start.abs() + span) };
    let mut last_time = start;
    while let Some(row) = coarse.next()? {
        last_time = row[0];
        window.move_to(last_time, |buffer| {
            Ok(fine.next()?.map(|it| it.clone_into(buffer)).is_some())
        })?;
        let part = &mut found.over_time
            [(((last_time - start) / span * PARTS as f64) as usize).min(PARTS - 1)]
        .1;
        for &(column, scale, is_continuous) in &signals {
            let point = (last_time, row[column + 1]);
            let mut gap = window.gap(column + 1, point, is_continuous) / scale;
            if gap > *part
                && let Some((shift, rest)) = window.nearest_jump(column + 1, point, gap * scale)
            {
                gap = gap.min((rest / scale).max(shift / span));
            }
            *part = part.max(gap);
            if gap > found.largest {
                (found.largest, found.column) = (gap, column);
            }
        }
    }
    // A unit may have ended the two runs at different times.
    let mut end = window.rows.back().map_or(start, |row| row[0]);
    while let Some(row) = fine.next()? {
        end = row[0];
    }
    found.largest = found.largest.max((end - last_time).abs() / span);
    Ok(found)
}

/// The rows of the finer run around a time.
struct Window {
    rows: VecDeque<Vec<f64>>,
    /// The last row that is not after the time.
    at: usize,
    /// Times that are nearer than this are the same.
    slack: f64,
}

impl Window {
    /// `read` fills in the next row, if there is one.
    fn move_to(
        &mut self,
        time: f64,
        mut read: impl FnMut(&mut Vec<f64>) -> Result<bool>,
    ) -> Result<()> {
        loop {
            while self.rows.len() <= self.at + REACH {
                let spare = if self.at > REACH { self.rows.pop_front() } else { None };
                self.at -= usize::from(spare.is_some());
                let mut row = spare.unwrap_or_default();
                if !read(&mut row)? {
                    break;
                }
                self.rows.push_back(row);
            }
            if self.rows.get(self.at + 1).is_none_or(|next| next[0] > time + self.slack) {
                return Ok(());
            }
            self.at += 1;
        }
    }

    /// How far a point lies outside what the rows allow at its time.
    fn gap(&self, column: usize, (time, value): (f64, f64), is_continuous: bool) -> f64 {
        let here = &self.rows[self.at];
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let mut allow = |it: f64| (low, high) = (low.min(it), high.max(it));
        match self.rows.get(self.at + 1) {
            _ if time - here[0] <= self.slack => allow(here[column]),
            None => return 0.0,
            Some(_) if is_continuous && self.rows.len() >= 4 => {
                let firsts =
                    [2, 1, 0].map(|back| self.at.saturating_sub(back).min(self.rows.len() - 4));
                firsts.into_iter().for_each(|first| allow(self.cubic(first, column, time)));
            }
            Some(next) => [here[column], next[column]].into_iter().for_each(allow),
        }
        match (value.is_finite(), low.is_finite() && high.is_finite()) {
            (true, true) => (low - value).max(value - high).max(0.0),
            (false, false) => 0.0,
            _ => f64::INFINITY,
        }
    }

    /// Lagrange's, through four rows.
    fn cubic(&self, first: usize, column: usize, time: f64) -> f64 {
        let points =
            [0, 1, 2, 3].map(|it| (self.rows[first + it][0], self.rows[first + it][column]));
        let weight = |at: f64| {
            points
                .iter()
                .filter(|it| it.0 != at)
                .map(|it| (time - it.0) / (at - it.0))
                .product::<f64>()
        };
        points[0].1
            + points.iter().map(|&(at, value)| (value - points[0].1) * weight(at)).sum::<f64>()
    }

    /// The time to the nearest jump that could explain a gap, and the gap to its other side.
    fn nearest_jump(
        &self,
        column: usize,
        (time, value): (f64, f64),
        gap: f64,
    ) -> Option<(f64, f64)> {
        let change = |row: usize| {
            Some((self.rows.get(row.checked_add(1)?)?[column] - self.rows[row][column]).abs())
        };
        let is_jump = |&row: &usize| {
            let around =
                change(row.wrapping_sub(1)).unwrap_or(0.0).max(change(row + 1).unwrap_or(0.0));
            change(row).is_some_and(|jump| jump > gap / 2.0 && jump > 10.0 * around)
        };
        let ahead = (self.at..self.rows.len()).find(is_jump).map(|row| row + 1);
        let behind = (0..self.at).rev().find(is_jump);
        let sides = ahead.into_iter().chain(behind).map(|row| &self.rows[row]);
        sides
            .map(|row| ((row[0] - time).abs(), (row[column] - value).abs()))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
