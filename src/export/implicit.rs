//! Solves the implicit Euler equation y = x + h·f(t, y), by direct iteration or Newton's method.

use super::result::Result;

/// Enough for direct iteration with a contraction ratio of 0.9997.
const DIRECT_PASSES: usize = 100_000;
const NEWTON_PASSES: usize = 50;
/// The Jacobian's steps, relative to the states. The first is the root of the rounding error. The
/// second is for when that fails: at an angle of many turns, or near a root's zero.
const NUDGES: [f64; 2] = [1.0 / (1 << 26) as f64, 1e-12];

/// Writes f(t, x) to its last argument.
pub(super) trait Slope: FnMut(f64, &[f64], &mut [f64]) {}

impl<F: FnMut(f64, &[f64], &mut [f64])> Slope for F {}

pub(super) struct Implicit {
    guess: Vec<f64>,
    change: Vec<f64>,
    slope: Vec<f64>,
    nearby_slope: Vec<f64>,
    /// Square, row by row.
    matrix: Vec<f64>,
}

impl Implicit {
    pub fn new(states: usize) -> Self {
        let vector = || vec![0.0; states];
        let matrix = vec![0.0; states * states];
        Self { guess: vector(), change: vector(), slope: vector(), nearby_slope: vector(), matrix }
    }

    /// Replaces `x` by y, where `t` is the end of the step.
    pub fn direct(&mut self, f: &mut impl Slope, t: f64, h: f64, x: &mut [f64]) -> Result {
        if self.converge(x, DIRECT_PASSES, |this, x| this.residual(f, t, h, x)) {
            return Ok(());
        }
        self.guess.copy_from_slice(x);
        self.residual(f, t, h, x);
        self.jacobian(f, t, NUDGES[0]);
        let limit = 1.0 / spectral_radius(&self.matrix, x.len());
        let need = match significant(limit) {
            limit if limit < 1.001 * h && limit > 0.0 => format!("a step below {limit} s"),
            _ => "a shorter step".into(),
        };
        Err(format!(
            "direct iteration does not converge with an internal step of {} s, and needs {need}: \
             lower `max_step`, or set `solver` to implicit-euler-newton",
            significant(h)
        ))
    }

    /// As [`Self::direct`].
    pub fn newton(&mut self, f: &mut impl Slope, t: f64, h: f64, x: &mut [f64]) -> Result {
        let mut pass = |this: &mut Self, x: &[f64], nudge| {
            this.residual(f, t, h, x);
            this.jacobian(f, t, nudge);
            this.matrix.iter_mut().for_each(|entry| *entry *= -h);
            this.matrix.iter_mut().step_by(x.len() + 1).for_each(|diagonal| *diagonal += 1.0);
            solve(&mut this.matrix, &mut this.change);
        };
        for nudge in NUDGES {
            if self.converge(x, NEWTON_PASSES, |this, x| pass(this, x, nudge)) {
                return Ok(());
            }
        }
        Err(format!(
            "Newton's method does not converge with an internal step of {} s: lower `max_step`",
            significant(h)
        ))
    }

    /// Adds the change that `pass` finds to the guess until it is negligible, and then moves `x`.
    fn converge(
        &mut self,
        x: &mut [f64],
        passes: usize,
        mut pass: impl FnMut(&mut Self, &[f64]),
    ) -> bool {
        self.guess.copy_from_slice(x);
        let mut previous = f64::INFINITY;
        for _ in 0..passes {
            pass(self, x);
            let mut is_settled = true;
            for ((guess, change), x) in self.guess.iter_mut().zip(&self.change).zip(&*x) {
                *guess += change;
                is_settled &= change.abs() <= 1e-13 * (guess.abs() + x.abs());
            }
            if !self.guess.iter().all(|guess| guess.is_finite()) {
                return false;
            }
            // Rounding in f can keep a state that is near zero from ever settling.
            let change = largest(&self.change);
            let is_noise = change >= previous && change <= 1e-11 * largest(&self.guess).max(1e-3);
            if is_settled || is_noise {
                x.copy_from_slice(&self.guess);
                return true;
            }
            previous = change;
        }
        false
    }

    /// Sets the change to x + h·f(t, guess) − guess, which is that of one direct iteration.
    fn residual(&mut self, f: &mut impl Slope, t: f64, h: f64, x: &[f64]) {
        f(t, &self.guess, &mut self.slope);
        for (i, change) in self.change.iter_mut().enumerate() {
            *change = x[i] + h * self.slope[i] - self.guess[i];
        }
    }

    /// Sets the matrix to ∂f/∂x at the guess, whose slope and change are known.
    fn jacobian(&mut self, f: &mut impl Slope, t: f64, nudge: f64) {
        let states = self.guess.len();
        for column in 0..states {
            let value = self.guess[column];
            // A state that starts from zero is as large as its change.
            let nudge = nudge * largest(&[value, self.change[column], 1e-3]);
            self.guess[column] += nudge;
            f(t, &self.guess, &mut self.nearby_slope);
            self.guess[column] = value;
            for row in 0..states {
                self.matrix[row * states + column] =
                    (self.nearby_slope[row] - self.slope[row]) / nudge;
            }
        }
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| largest.max(value.abs()))
}

/// Five significant digits.
fn significant(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

/// Gaussian elimination with partial pivoting. A singular matrix leaves `b` not finite.
fn solve(a: &mut [f64], b: &mut [f64]) {
    let n = b.len();
    for k in 0..n {
        let size = |row: &usize| a[row * n + k].abs();
        let pivot = (k..n).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(k);
        (k..n).for_each(|column| a.swap(k * n + column, pivot * n + column));
        b.swap(k, pivot);
        for row in k + 1..n {
            let factor = a[row * n + k] / a[k * n + k];
            (k..n).for_each(|column| a[row * n + column] -= factor * a[k * n + column]);
            b[row] -= factor * b[k];
        }
    }
    for k in (0..n).rev() {
        let known: f64 = (k + 1..n).map(|column| a[k * n + column] * b[column]).sum();
        b[k] = (b[k] - known) / a[k * n + k];
    }
}

/// Gelfand's formula ρ = lim ‖Aᵏ‖^(1/k), by repeated squaring.
fn spectral_radius(matrix: &[f64], n: usize) -> f64 {
    let (mut power, mut logarithm) = (matrix.to_vec(), 0.0);
    for squarings in 0..30 {
        let size = largest(&power);
        logarithm += size.ln() / f64::from(1 << squarings);
        let term =
            |at: usize, k: usize| power[at / n * n + k] / size * power[k * n + at % n] / size;
        power = (0..n * n).map(|at| (0..n).map(|k| term(at, k)).sum()).collect();
    }
    f64::exp(logarithm)
}

#[cfg(test)]
mod tests {
    use super::Implicit;

    /// Five passes for the paper's cruise car, from `v` with the first guess `guess`.
    fn iterates(v: f64, guess: f64) -> Vec<f64> {
        let mut car = |_: f64, v: &[f64], slope: &mut [f64]| {
            slope[0] = (1000.0 * (40.0 - v[0]) - 0.5 * v[0]) / 1576.0;
        };
        let mut implicit = Implicit::new(1);
        implicit.guess[0] = guess;
        let pass = |_| {
            implicit.residual(&mut car, 0.0, 0.2, &[v]);
            implicit.guess[0] += implicit.change[0];
            implicit.guess[0]
        };
        (0..5).map(pass).collect()
    }

    #[test]
    fn newtons_method_converges_at_an_angle_of_many_turns() {
        let mut stiff = |_: f64, x: &[f64], slope: &mut [f64]| slope[0] = -1000.0 * x[0].sin();
        let rest = 4e7 * std::f64::consts::TAU;
        let mut x = [rest + 0.1];
        Implicit::new(1).newton(&mut stiff, 0.0, 0.1, &mut x).unwrap();
        // y + 100 sin y = 0.1
        assert!((x[0] - rest - 0.1 / 101.0).abs() < 1e-6, "{}", x[0] - rest);
    }

    #[test]
    fn direct_iteration_gives_the_papers_tables_digit_for_digit() {
        let first = iterates(0.0, 5.0);
        let second = iterates(first[4], first[4]);
        let printed = |row: &[f64]| row.iter().map(|v| format!("{v:.4}")).collect::<Vec<_>>();
        assert_eq!(printed(&first), ["4.4413", "4.5122", "4.5032", "4.5044", "4.5042"]);
        assert_eq!(printed(&second), ["9.0085", "8.4366", "8.5092", "8.5000", "8.5012"]);
        for v in first.windows(3).chain(second.windows(3)) {
            assert_eq!(printed(&[((v[2] - v[1]) / (v[1] - v[0])).abs()]), ["0.1270"]);
        }
    }
}
