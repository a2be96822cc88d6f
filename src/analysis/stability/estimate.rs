//! Estimates the growth of units that hide their state, from how runs differ after a disturbance.

use nalgebra::{DMatrix, DVector};

use super::{
    exposure::Exposure,
    fit::fit,
    growth::{Growth, generic},
};
use crate::{
    Error, ErrorKind, Result,
    index::UnitId,
    master::Probe,
    scenario::{Port, System},
    text::rounded,
};

/// Disturbances, relative to a variable's size. A linear system is best served by the first.
const AMPLITUDES: [f64; 2] = [1.0 / 16.0, 1e-5];
/// How many periods are observed: as many as the run has, within these bounds.
const SHORTEST: usize = 64;
const LONGEST: usize = 2048;
/// The fewest from which anything is concluded, if a run fails or blows up.
const FEWEST: usize = 8;
/// With more ways to disturb a system than this, they are mixed.
const MOST_RUNS: usize = 8;
/// The largest miss of a run that the fit has not seen, relative to that run's response.
const BAD_FIT: f64 = 1e-3;

struct Experiments<'a> {
    probe: Probe,
    exposure: &'a Exposure,
    /// Of the inputs, and then of the states that can be set.
    sizes: DVector<f64>,
    length: usize,
}

/// `steps` is the number of steps of the whole run, and `horizon` that for [`Growth::decided`].
pub(super) fn growth(
    system: &System,
    exposure: &Exposure,
    steps: f64,
    horizon: f64,
) -> Result<Growth> {
    let failed = |why: String| Error::new(ErrorKind::Failed, why);
    let disturbed = [&exposure.inputs[..], &exposure.states].concat();
    if disturbed.is_empty() || exposure.observed.is_empty() {
        let lacking = if disturbed.is_empty() { "input to perturb" } else { "output to observe" };
        return Err(failed(format!("no unit has a Real {lacking}")));
    }
    let mut probe = Probe::new(system, &exposure.states)?;
    let (sizes, period) = (DVector::from_vec(probe.sizes_of(&disturbed)?), probe.period());
    let length = ((steps / period as f64) as usize).clamp(SHORTEST, LONGEST);
    let mut experiments = Experiments { probe, exposure, sizes, length };
    let mut outcome = failed("no output responds to a perturbed input".into());
    let mut undecided = None;
    for amplitude in AMPLITUDES {
        let (mut responses, mut check) = match experiments.responses(amplitude) {
            Ok(responses) => responses,
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
            Err(error) => {
                outcome = error;
                continue;
            }
        };
        let shown = normalize(&mut responses, &mut check, &exposure.observed);
        let Some(fitted) = fit(&responses, &check)? else { continue };
        if fitted.miss > BAD_FIT {
            outcome = failed(format!(
                "no linear map fits the responses to perturbed inputs (the best misses by {}%): \
                 the system is nonlinear, noisy or changes with time",
                rounded(100.0 * fitted.miss, 2)
            ));
            continue;
        }
        let growth =
            Growth::new(system.settings.step, period, fitted.eigenvalues, fitted.uncertainty);
        let Ok(growth) = growth.decided(horizon).map_err(|error| undecided = Some(error)) else {
            continue;
        };
        let units = if growth.is_unstable() { growing(&check, &shown) } else { Vec::new() };
        return Ok(Growth { units, ..growth });
    }
    Err(undecided.unwrap_or(outcome))
}

impl Experiments<'_> {
    /// The responses to fit, and one to check the fit by. That comes later and mixes all
    /// disturbances, so it fits only if the system is linear and stays the same. Each has a column
    /// for each period.
    fn responses(&mut self, amplitude: f64) -> Result<(Vec<DMatrix<f64>>, DMatrix<f64>)> {
        let ways = self.sizes.len();
        let usual = self.run(&DVector::zeros(ways), 0, self.length)?;
        let mut responses = Vec::new();
        for run in 0..ways.min(MOST_RUNS) {
            let single = DVector::from_fn(ways, |way, _| f64::from(way == run));
            let pattern = if ways <= MOST_RUNS { single } else { generic(ways, run + 1) };
            responses.push(difference(&self.run(&(pattern * amplitude), 0, usual.len())?, &usual));
        }
        let length = responses.iter().map(DMatrix::ncols).min().unwrap_or(0);
        let delay = length / 8;
        let mixed = self.run(&(generic(ways, 0) * (-0.7 * amplitude)), delay, length - delay)?;
        let check = difference(&mixed, &usual[delay..]);
        let cut = |response: &DMatrix<f64>| response.columns(0, check.ncols()).into_owned();
        Ok((responses.iter().map(cut).collect(), check))
    }

    /// What is observed after a disturbance in the period `delay`.
    fn run(
        &mut self,
        pattern: &DVector<f64>,
        delay: usize,
        length: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let Exposure { inputs, observed, .. } = self.exposure;
        let (probe, offsets) = (&mut self.probe, pattern.component_mul(&self.sizes));
        let (of_inputs, of_states) = offsets.as_slice().split_at(inputs.len());
        probe.rewind()?;
        probe.step(delay as u64)?;
        if of_states.iter().any(|&offset| offset != 0.0) {
            let mut state = probe.read()?;
            state.iter_mut().zip(of_states).for_each(|(value, offset)| *value += offset);
            probe.write(&state)?;
        }
        let offsets: Vec<_> = inputs.iter().copied().zip(of_inputs.iter().copied()).collect();
        probe.disturbed(&offsets, |probe| probe.step(1))?;
        let mut rows = Vec::new();
        while rows.len() < length {
            let row =
                probe.step(1).and_then(|()| probe.observe(observed)).and_then(|row| {
                    match row.iter().all(|value| value.abs() < 1e150) {
                        true => Ok(row),
                        false => {
                            Err(Error::new(ErrorKind::NotFinite, "an output overflows at once"))
                        }
                    }
                });
            match row {
                Ok(row) => rows.push(row),
                Err(error) if rows.len() < FEWEST || error.kind() == ErrorKind::Interrupted => {
                    return Err(error);
                }
                Err(_) => break,
            }
        }
        Ok(rows)
    }
}

/// Ends where the response has grown so much that it would hide its own beginning.
fn difference(run: &[Vec<f64>], usual: &[Vec<f64>]) -> DMatrix<f64> {
    let (rows, length) = (usual[0].len(), run.len().min(usual.len()));
    let whole = DMatrix::from_fn(rows, length, |row, time| run[time][row] - usual[time][row]);
    let has_blown_up = |&time: &usize| {
        let earlier = whole.columns(time / 4, time / 4).amax();
        earlier > 0.0 && whole.column(time).amax() > 1e6 * earlier
    };
    let end = (2 * FEWEST..length).step_by(FEWEST).find(has_blown_up).unwrap_or(length);
    whole.columns(0, end).into_owned()
}

/// Keeps the variables that respond, each over its peak, and gives their units.
fn normalize(
    responses: &mut [DMatrix<f64>],
    check: &mut DMatrix<f64>,
    observed: &[Port],
) -> Vec<UnitId> {
    let peak = |row: usize| responses.iter().map(|it| it.row(row).amax()).fold(0.0, f64::max);
    let peaks: Vec<f64> = (0..observed.len()).map(peak).collect();
    let rows: Vec<usize> = (0..observed.len()).filter(|&row| peaks[row].is_normal()).collect();
    for response in responses.iter_mut().chain([check]) {
        *response =
            response.select_rows(&rows).map_with_location(|row, _, it| it / peaks[rows[row]]);
    }
    rows.iter().map(|&row| observed[row].unit).collect()
}

/// The units whose response is larger in its second half than in its first.
fn growing(response: &DMatrix<f64>, units: &[UnitId]) -> Vec<UnitId> {
    let half = response.ncols() / 2;
    let peak = |row: usize, from: usize| response.view((row, from), (1, half)).amax();
    let rows = (0..units.len()).filter(|&row| peak(row, half) > peak(row, 0));
    let mut units: Vec<UnitId> = rows.map(|row| units[row]).collect();
    units.dedup();
    units
}
