//! The matrix of one co-simulation step of two linear units that feed each other.

use nalgebra::DMatrix;

use super::{
    algebra::{check_step, exponential, finite, solve},
    solvers::stability_matrix,
};
use crate::{
    Error, Result,
    analysis::spectrum::{check_shape, check_square},
    export::Solver,
    scenario::Scheme,
};

/// A simulation unit for x′ = A·x + B·u, y = C·x + D·u.
#[derive(Clone, Debug)]
pub struct LinearUnit {
    a: DMatrix<f64>,
    b: DMatrix<f64>,
    c: DMatrix<f64>,
    d: DMatrix<f64>,
    solver: Option<(Solver, f64)>,
    interpolates: bool,
}

/// x(t + H) = `state`·x(t) + `start`·u(t) + `end`·u(t + H).
struct StepResponse {
    state: DMatrix<f64>,
    start: DMatrix<f64>,
    end: DMatrix<f64>,
}

impl LinearUnit {
    /// A unit that integrates exactly, and holds its inputs during a step.
    pub fn new(a: DMatrix<f64>, b: DMatrix<f64>, c: DMatrix<f64>, d: DMatrix<f64>) -> Result<Self> {
        check_square("A", &a)?;
        check_shape("B", &b, (a.nrows(), b.ncols()))?;
        check_shape("C", &c, (c.nrows(), a.nrows()))?;
        check_shape("D", &d, (c.nrows(), b.ncols()))?;
        Ok(Self { a, b, c, d, solver: None, interpolates: false })
    }

    /// Integrates with a solver, in the fewest equal steps no longer than `max_step`.
    pub fn with_solver(self, solver: Solver, max_step: f64) -> Result<Self> {
        check_step("`max_step`", max_step)?;
        Ok(Self { solver: Some((solver, max_step)), ..self })
    }

    /// Ramps from u(t) to u(t + H) where the scheme gives it the latter, as an FMU with
    /// `canInterpolateInputs` does.
    pub fn interpolating(self) -> Self {
        Self { interpolates: true, ..self }
    }

    /// Integrates x along with the inputs and their constant slopes.
    fn response(&self, step: f64) -> Result<StepResponse> {
        let (n, m) = self.b.shape();
        let mut extended = self.a.clone().resize(n + 2 * m, n + 2 * m, 0.0);
        extended.view_mut((0, n), (n, m)).copy_from(&self.b);
        extended.view_mut((n, n + m), (m, m)).fill_with_identity();
        let flow = match self.solver {
            None => exponential(&extended, step)?,
            Some((solver, max_step)) => {
                let count = (step / max_step * (1.0 - 1e-9)).ceil().max(1.0);
                if count > f64::from(u32::MAX) {
                    return Err(Error::input(format!("the step needs {count:e} internal steps"))
                        .help("raise `max_step`"));
                }
                finite(stability_matrix(&extended, solver, step / count)?.pow(count as u32))?
            }
        };
        let held = flow.view((0, n), (n, m)).into_owned();
        let end =
            if self.interpolates { flow.view((0, n + m), (n, m)) / step } else { held.clone() };
        Ok(StepResponse { state: flow.view((0, 0), (n, n)).into(), start: held - &end, end })
    }
}

/// The matrix that takes the states of two units, the first's and then the second's, through one
/// communication step. Each unit's outputs are the other's inputs.
///
/// Under Gauss-Seidel, `first` steps first. Both iterative schemes converge to the same matrix.
pub fn step_matrix(
    first: &LinearUnit,
    second: &LinearUnit,
    scheme: Scheme,
    step: f64,
) -> Result<DMatrix<f64>> {
    check_step("the step", step)?;
    let ((n1, m1), (n2, m2)) = (first.b.shape(), second.b.shape());
    if (first.c.nrows(), second.c.nrows()) != (m2, m1) {
        return Err(Error::input(format!(
            "the units have {} and {} outputs, which cannot feed each other's {m2} and {m1} inputs",
            first.c.nrows(),
            second.c.nrows()
        )));
    }
    let (one, two) = (first.response(step)?, second.response(step)?);
    let (state, start, end) = (
        diagonal(&one.state, &two.state),
        diagonal(&one.start, &two.start),
        diagonal(&one.end, &two.end),
    );

    // u = C·x + D·u, with the outputs in the order of the inputs that they feed.
    let crossed = |one: &DMatrix<f64>, two: &DMatrix<f64>| {
        diagonal(one, two).select_rows(&(m2..m2 + m1).chain(0..m2).collect::<Vec<_>>())
    };
    let (c, d) = (crossed(&first.c, &second.c), crossed(&first.d, &second.d));
    let inputs = solve("the algebraic loop", DMatrix::identity(m1 + m2, m1 + m2) - &d, c.clone())?;

    let known = state + start * &inputs;
    let jacobi = &known + &end * &inputs;
    match scheme {
        Scheme::Jacobi => finite(jacobi),
        Scheme::Auto | Scheme::GaussSeidel => {
            // The first unit's outputs at t + H come from its new state and the inputs that it held.
            let mut given = c * &jacobi + d * &inputs;
            given.rows_mut(0, m1).copy_from(&inputs.rows(0, m1));
            finite(known + end * given)
        }
        Scheme::IterativeJacobi | Scheme::IterativeGaussSeidel => {
            solve("the iterated step", DMatrix::identity(n1 + n2, n1 + n2) - end * inputs, known)
        }
    }
}

fn diagonal(upper: &DMatrix<f64>, lower: &DMatrix<f64>) -> DMatrix<f64> {
    let (rows, columns) = upper.shape();
    let mut whole = upper.clone().resize(rows + lower.nrows(), columns + lower.ncols(), 0.0);
    whole.view_mut((rows, columns), lower.shape()).copy_from(lower);
    whole
}
