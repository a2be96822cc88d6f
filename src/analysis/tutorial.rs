//! The exact solution of the tutorial's motor, car and passenger, and a run's error against it.
//!
//! The equations are written out here again, so that they check the bundled models.

use nalgebra::{DMatrix, DVector, RowDVector};

use super::LinearSystem;
use crate::{
    Result,
    record::{Recorder, Row},
    scenario::Column,
};

// The state vector. Its last entry is a constant 1, whose coefficients are the b of x′ = A·x + b.
const X_MOTOR: usize = 0;
const V_MOTOR: usize = 1;
const V_CAR: usize = 2;
const X_TORSO: usize = 3;
const V_TORSO: usize = 4;
const X_HEAD: usize = 5;
const V_HEAD: usize = 6;
const ONE: usize = 7;
const STATES: usize = 8;

const SIGNALS: [(&str, usize); 4] = [
    ("motor.x", X_MOTOR),
    ("car.v", V_CAR),
    ("passenger.x_torso", X_TORSO),
    ("passenger.x_head", X_HEAD),
];

fn system() -> Result<LinearSystem> {
    let (c_m, m_c, k_c, a_c, d_c, v_d) = (1e4, 1576.0, 1e3, 5e4, 0.5, 40.0);
    let (m_t, c_t, d_t, m_h, c_h, d_h) = (75.0, 1e5, 1e5, 5.0, 1e6, 1e4);
    let x = |state| RowDVector::from_fn(STATES, |_, column| f64::from(column == state));
    let a_car =
        (k_c * (v_d * x(ONE) - x(V_CAR)) + a_c * x(X_MOTOR) - d_c * x(V_CAR)) / (m_c + m_h + m_t);
    let neck = c_h * (x(X_HEAD) - x(X_TORSO)) + d_h * (x(V_HEAD) - x(V_TORSO));
    let rows = DMatrix::from_rows(&[
        x(V_MOTOR),
        -c_m * x(X_MOTOR),
        a_car.clone(),
        x(V_TORSO),
        (&neck - c_t * x(X_TORSO) - d_t * x(V_TORSO)) / m_t - &a_car,
        x(V_HEAD),
        -neck / m_h - a_car,
    ]);
    LinearSystem::new(rows.columns(0, ONE).into(), rows.column(ONE).into())
}

/// x(t + h) = exp(A·h)·x(t), with the exponential kept while the step stays the same.
struct Exact {
    time: f64,
    state: DVector<f64>,
    step: f64,
    exponential: DMatrix<f64>,
}

impl Exact {
    fn new() -> Self {
        let state =
            DVector::from_fn(STATES, |state, _| f64::from(state == X_MOTOR || state == ONE));
        Self { time: 0.0, state, step: 0.0, exponential: DMatrix::identity(STATES, STATES) }
    }

    fn advance(&mut self, time: f64) -> Result<()> {
        let step = time - self.time;
        // Equal steps differ by the rounding of their times, which does not add up.
        if (step - self.step).abs() > 4.0 * f64::EPSILON * time {
            (self.step, self.exponential) = (step, system()?.flow(step)?);
        }
        (self.time, self.state) = (time, &self.exponential * &self.state);
        Ok(())
    }
}

/// How far one signal has strayed from the exact solution.
pub(crate) struct Deviation {
    pub name: &'static str,
    /// The last value recorded.
    pub value: f64,
    /// The exact value at that time.
    pub exact: f64,
    /// Its position among the run's columns.
    pub column: usize,
    state: usize,
    largest: f64,
    peak: f64,
}

impl Deviation {
    /// The largest error, over the exact signal's peak.
    pub fn error(&self) -> f64 {
        self.largest / self.peak
    }
}

/// Compares a run's rows with the exact solution, which starts with the first of them.
pub(crate) struct Comparison {
    /// Of the signals that the run records.
    pub deviations: Vec<Deviation>,
    start: Option<f64>,
    exact: Exact,
}

impl Comparison {
    pub fn new(columns: &[Column]) -> Self {
        let deviation = |(name, state)| {
            let column = columns.iter().position(|column| column.name == name)?;
            Some(Deviation { name, value: 0.0, exact: 0.0, column, state, largest: 0.0, peak: 0.0 })
        };
        Self {
            deviations: SIGNALS.into_iter().filter_map(deviation).collect(),
            start: None,
            exact: Exact::new(),
        }
    }
}

impl Recorder for Comparison {
    fn record(&mut self, row: &Row) -> Result<()> {
        self.exact.advance(row.time - *self.start.get_or_insert(row.time))?;
        for signal in &mut self.deviations {
            (signal.value, signal.exact) =
                (row.numbers[signal.column], self.exact.state[signal.state]);
            signal.largest = signal.largest.max((signal.value - signal.exact).abs());
            signal.peak = signal.peak.max(signal.exact.abs());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{Exact, SIGNALS};

    #[test]
    fn the_exact_solution_is_scipys() {
        let mut exact = Exact::new();
        for (time, values) in [
            (1.0, [0.862318872, 17.9774414, -8.58695227e-3, -8.67024069e-3]),
            (5.0, [-0.883849273, 37.8876305, -1.95256503e-3, -1.85785843e-3]),
            (10.0, [0.562379076, 40.1356279, -3.03987314e-4, -4.13019815e-4]),
        ] {
            exact.advance(time).unwrap();
            for ((name, state), value) in SIGNALS.into_iter().zip(values) {
                assert!((exact.state[state] / value - 1.0).abs() < 1e-8, "{name} at {time} s");
            }
        }
    }
}
