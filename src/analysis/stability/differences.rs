//! The Jacobian of the master's step, by central differences.

use nalgebra::{DMatrix, DVector};

use super::growth::generic;
use crate::{
    Error, ErrorKind, Result,
    master::Probe,
    scenario::{Port, System},
    text::rounded,
};

/// Perturbations, relative to a coordinate's size. A linear system is best served by the first,
/// which rounding hardly touches.
const AMPLITUDES: [f64; 3] = [1.0 / 64.0, 1.0 / 131_072.0, 1.0 / 16_777_216.0];
/// A misfit that needs no smaller perturbation, and one that makes the matrix worthless.
const GOOD_FIT: f64 = 1e-9;
const BAD_FIT: f64 = 1e-4;
/// The matrix is dense, and its eigenvalues take the cube of this.
const MOST_COORDINATES: usize = 2000;

/// Steps from the start plus an offset. All vectors are in units of each coordinate's size.
pub(super) struct StepMap {
    pub probe: Probe,
    /// The periods that count as one step.
    pub stride: u64,
    states: usize,
    origin: DVector<f64>,
    sizes: DVector<f64>,
    /// The coordinates that stay "not known" whatever happens.
    unused: Vec<usize>,
    /// Whether to go on in time rather than rewind, which is much quicker than fresh instances.
    goes_on: bool,
}

pub(super) struct Linearization {
    pub matrix: DMatrix<f64>,
    /// For each row, how far its entries may be off.
    pub noise: DVector<f64>,
    pub amplitude: f64,
    /// How much the slopes on the two sides of the start differ.
    pub kink: f64,
    /// The largest noise, relative to its row.
    misfit: f64,
}

impl StepMap {
    pub fn new(system: &System, states: &[Port]) -> Result<Self> {
        let mut probe = Probe::new(system, states)?;
        let (origin, sizes) = (DVector::from_vec(probe.read()?), DVector::from_vec(probe.sizes()?));
        if origin.len() > MOST_COORDINATES {
            return Err(Error::input(format!(
                "the step has {} states and signals, and at most {MOST_COORDINATES} can be analysed",
                origin.len()
            ))
            .help("analyse each feedback loop in a scenario of its own"));
        }
        let (states, goes_on) = (states.len(), !probe.has_rollback());
        let mut stepper =
            Self { probe, stride: 1, states, origin, sizes, unused: Vec::new(), goes_on };

        // A signal that starts at zero, such as a stiff spring's force, gets the size that the
        // states give it. Otherwise its effect would drown in their rounding.
        let offset = stepper.direction(0) * AMPLITUDES[1];
        let (usual, moved) = (stepper.after(&(&offset * 0.0))?, stepper.after(&offset)?);
        for index in stepper.states..stepper.origin.len() {
            stepper.sizes[index] *= ((moved[index] - usual[index]).abs() / AMPLITUDES[1]).max(1.0);
            if stepper.probe.is_optional(index) && stepper.origin[index] == 0.0 {
                match moved[index] {
                    0.0 => stepper.unused.push(index),
                    _ => stepper.origin[index] = f64::MIN_POSITIVE,
                }
            }
        }
        // Powers of two, so that scaling does not round.
        stepper.sizes.apply(|size| *size = size.log2().ceil().exp2());
        Ok(stepper)
    }

    pub fn direction(&self, seed: usize) -> DVector<f64> {
        let mut direction = generic(self.origin.len(), seed);
        self.unused.iter().for_each(|&index| direction[index] = 0.0);
        direction
    }

    /// Puts the start plus `offset` into the units and the master.
    pub fn place(&mut self, offset: &DVector<f64>) -> Result<()> {
        self.probe.write((&self.origin + offset.component_mul(&self.sizes)).as_slice())
    }

    pub fn advance(&mut self) -> Result<DVector<f64>> {
        self.probe.step(self.stride)?;
        let state = DVector::from_vec(self.probe.read()?).component_div(&self.sizes);
        match state.iter().all(|value| value.is_finite()) {
            true => Ok(state),
            false => Err(Error::new(ErrorKind::NotFinite, "a state is not finite after a step")),
        }
    }

    fn after(&mut self, offset: &DVector<f64>) -> Result<DVector<f64>> {
        match self.goes_on {
            true => self.probe.forget(),
            false => self.probe.rewind()?,
        }
        self.place(offset)?;
        self.advance()
    }

    pub fn linearize(&mut self) -> Result<Linearization> {
        if self.goes_on && self.stride == 1 {
            // Going on is right only if the step does not depend on the time, which must show.
            match self.at_best_amplitude() {
                Ok(linear) if linear.misfit <= GOOD_FIT => return Ok(linear),
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        }
        self.goes_on = false;
        let linear = self.at_best_amplitude()?;
        if linear.misfit > BAD_FIT {
            return Err(Error::new(
                ErrorKind::Failed,
                format!(
                    "the step is not smooth at the start (a linear map misses it by {})",
                    rounded(linear.misfit, 2)
                ),
            ));
        }
        Ok(linear)
    }

    fn at_best_amplitude(&mut self) -> Result<Linearization> {
        let mut best = self.at(AMPLITUDES[0]);
        for &amplitude in &AMPLITUDES[1..] {
            match &best {
                Ok(linear) if linear.misfit <= GOOD_FIT => break,
                Err(error) if error.kind() == ErrorKind::Interrupted => break,
                _ => {}
            }
            best = match (best, self.at(amplitude)) {
                (Ok(old), Ok(new)) if old.misfit < new.misfit => return Ok(old),
                (_, new) => new,
            };
        }
        best
    }

    fn at(&mut self, amplitude: f64) -> Result<Linearization> {
        let size = self.origin.len();
        let usual = self.after(&DVector::zeros(size))?;
        let mut matrix = DMatrix::zeros(size, size);
        for column in 0..size {
            let along = DVector::from_fn(size, |row, _| f64::from(row == column));
            matrix.set_column(column, &self.slopes(&along, amplitude, &usual)?.0);
        }
        // Directions that the matrix has not seen, at other amplitudes, tell how good it is.
        let mut noise = usual.map(|value| f64::EPSILON * (1.0 + value.abs()) / amplitude);
        for seed in 1..=2 {
            let direction = self.direction(seed);
            let slope = self.slopes(&direction, amplitude * 0.7, &usual)?.0;
            noise = noise.sup(&(slope - &matrix * direction).abs());
        }
        let bend = self.slopes(&self.direction(3), AMPLITUDES[1], &usual)?.1;
        noise = noise.sup(&((self.after(&DVector::zeros(size))? - usual).abs() / amplitude));
        let rows = matrix.abs().column_sum().add_scalar(1.0);
        let (misfit, kink) = (noise.component_div(&rows).amax(), bend.component_div(&rows).amax());
        Ok(Linearization { matrix, noise, amplitude, kink, misfit })
    }

    /// The mean of the slopes on the two sides of the start, and their difference.
    fn slopes(
        &mut self,
        direction: &DVector<f64>,
        amplitude: f64,
        usual: &DVector<f64>,
    ) -> Result<(DVector<f64>, DVector<f64>)> {
        let (ahead, behind) =
            (self.after(&(direction * amplitude))?, self.after(&(direction * -amplitude))?);
        Ok(((&ahead - &behind) / (2.0 * amplitude), (ahead + behind - usual * 2.0) / amplitude))
    }
}
