//! The numerical methods that advance x′ = f(t, x) by one internal step.

use super::{
    implicit::{Implicit, Slope},
    result::Result,
};

/// A numerical method. An FMU's `solver` parameter chooses one, by the name or number given here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// `explicit-euler`, of order 1.
    ExplicitEuler = 1,
    /// `implicit-euler`, of order 1, solved by direct iteration. Needs h·ρ(∂f/∂x) < 1.
    ImplicitEuler = 2,
    /// `implicit-euler-newton`, of order 1, solved by Newton's method. For stiff models.
    ImplicitEulerNewton = 3,
    /// `midpoint`, of order 2.
    Midpoint = 4,
    /// `rk4`, the classical Runge-Kutta method, of order 4.
    Rk4 = 5,
    /// `godunov`, of order 2, for models whose states are pairs of a position and its velocity.
    /// An undamped oscillation keeps its amplitude.
    Godunov = 6,
}

impl Solver {
    /// Godunov's method is last, since only some models offer it.
    pub(super) const ITEMS: &[(&str, i32)] = &[
        ("explicit-euler", Self::ExplicitEuler as i32),
        ("implicit-euler", Self::ImplicitEuler as i32),
        ("implicit-euler-newton", Self::ImplicitEulerNewton as i32),
        ("midpoint", Self::Midpoint as i32),
        ("rk4", Self::Rk4 as i32),
        ("godunov", Self::Godunov as i32),
    ];

    pub(super) fn from_number(number: f64) -> Self {
        use Solver::*;
        [ExplicitEuler, ImplicitEuler, ImplicitEulerNewton, Midpoint, Rk4, Godunov]
            [number as usize - 1]
    }
}

/// Room for a step's intermediate results. Nothing in it outlives the step.
pub(super) struct Integrator {
    slopes: [Vec<f64>; 4],
    trial: Vec<f64>,
    implicit: Implicit,
    pairs: Vec<(usize, usize)>,
}

impl Integrator {
    pub fn new(states: usize, pairs: &[(usize, usize)]) -> Self {
        Self {
            slopes: std::array::from_fn(|_| vec![0.0; states]),
            trial: vec![0.0; states],
            implicit: Implicit::new(states),
            pairs: pairs.into(),
        }
    }

    /// Advances `x` from `t` to `t + h`.
    pub fn step(
        &mut self,
        solver: Solver,
        f: &mut impl Slope,
        t: f64,
        h: f64,
        x: &mut [f64],
    ) -> Result {
        let Self { slopes: [k1, k2, k3, k4], trial, .. } = self;
        match solver {
            Solver::ExplicitEuler => {
                f(t, x, k1);
                advance(x, h, k1);
            }
            Solver::ImplicitEuler => self.implicit.direct(f, t + h, h, x)?,
            Solver::ImplicitEulerNewton => self.implicit.newton(f, t + h, h, x)?,
            Solver::Midpoint => {
                f(t, x, k1);
                f(t + h / 2.0, ahead(trial, x, h / 2.0, k1), k2);
                advance(x, h, k2);
            }
            Solver::Rk4 => {
                f(t, x, k1);
                f(t + h / 2.0, ahead(trial, x, h / 2.0, k1), k2);
                f(t + h / 2.0, ahead(trial, x, h / 2.0, k2), k3);
                f(t + h, ahead(trial, x, h, k3), k4);
                for (i, x) in x.iter_mut().enumerate() {
                    *x += h / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]);
                }
            }
            // x(t + h) = 2x(t) − x(t − h) + h²F, with the velocity carrying what x(t − h) would.
            // The positions are the same, but steps may differ and no history is hidden. A force
            // that depends on velocity sees Euler's estimate of it, which keeps the order.
            Solver::Godunov => {
                f(t, x, k1);
                for &(position, velocity) in &self.pairs {
                    x[position] += h * (x[velocity] + h / 2.0 * k1[velocity]);
                    x[velocity] += h * k1[velocity];
                }
                f(t + h, x, k2);
                for &(_, velocity) in &self.pairs {
                    x[velocity] += h / 2.0 * (k2[velocity] - k1[velocity]);
                }
            }
        }
        Ok(())
    }
}

fn advance(x: &mut [f64], h: f64, slope: &[f64]) {
    x.iter_mut().zip(slope).for_each(|(x, slope)| *x += h * slope);
}

fn ahead<'a>(trial: &'a mut [f64], x: &[f64], h: f64, slope: &[f64]) -> &'a [f64] {
    trial.iter_mut().zip(x).zip(slope).for_each(|((trial, x), slope)| *trial = x + h * slope);
    trial
}
