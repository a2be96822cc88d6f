//! How much a step makes a disturbance grow, and how sure that is.

use nalgebra::{Complex, DMatrix, DVector};

use super::Verdict;
use crate::{
    Error, ErrorKind, Result,
    analysis::spectrum::{Block, blocks, radius, spectral_radius},
    index::UnitId,
    text::rounded,
};

/// What rounding leaves open of even a well-conditioned eigenvalue near 1.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Debug)]
pub(super) struct Growth {
    pub step: f64,
    /// For one step.
    pub radius: f64,
    pub uncertainty: f64,
    pub period: u64,
    /// For the whole period, the largest first.
    pub eigenvalues: Vec<Complex<f64>>,
    /// Those that take part in the leading mode, or in one that is level with it.
    pub units: Vec<UnitId>,
    /// Whether later steps were seen to be unlike the first.
    pub is_local: bool,
}

impl Growth {
    /// From the eigenvalues of a whole period, and the uncertainty of the largest.
    pub fn new(
        step: f64,
        period: u64,
        mut eigenvalues: Vec<Complex<f64>>,
        uncertainty: f64,
    ) -> Self {
        eigenvalues.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
        let (whole, root) = (radius(&eigenvalues), |it: f64| it.powf((period as f64).recip()));
        let uncertainty = root(whole + uncertainty) - root(whole) + ROUNDING;
        Self {
            step,
            radius: root(whole),
            uncertainty,
            period,
            eigenvalues,
            units: Vec::new(),
            is_local: false,
        }
    }

    /// From a period's matrix, each row of which is known to within `noise`. `owners` gives the
    /// unit of each of the first coordinates.
    pub fn of_matrix(
        step: f64,
        period: u64,
        (matrix, noise): (&DMatrix<f64>, &DVector<f64>),
        owners: &[UnitId],
    ) -> Result<Self> {
        let blocks = blocks(matrix)?;
        let largest = blocks.iter().map(|block| radius(&block.eigenvalues)).fold(0.0, f64::max);
        // An ill-conditioned mode near 1 must not hide the sure growth of another block.
        let mut leading: Option<((bool, f64), f64)> = None;
        for block in &blocks {
            let own = radius(&block.eigenvalues);
            if own == largest || own > 1.0 {
                let uncertainty = spread(matrix, noise, block)?;
                let rank = (own - uncertainty - ROUNDING > 1.0, own);
                if leading.is_none_or(|leading| rank > leading.0) {
                    leading = Some((rank, uncertainty));
                }
            }
        }
        let ((_, lead), uncertainty) = leading.unwrap_or_default();
        let is_level = |block: &&Block| {
            (radius(&block.eigenvalues) - lead).abs() <= uncertainty + 1e-3 * (lead - 1.0).abs()
        };
        let coordinates = blocks.iter().filter(is_level).flat_map(|block| &block.coordinates);
        let mut units: Vec<UnitId> =
            coordinates.filter_map(|&it| owners.get(it).copied()).collect();
        units.sort_unstable();
        units.dedup();
        let eigenvalues = blocks.iter().flat_map(|block| block.eigenvalues.clone()).collect();
        Ok(Self { units, ..Self::new(step, period, eigenvalues, uncertainty) })
    }

    pub fn verdict(&self) -> Verdict {
        match self.radius - 1.0 {
            excess if excess > self.uncertainty => Verdict::Unstable,
            excess if excess < -self.uncertainty => Verdict::Stable,
            _ => Verdict::Marginal,
        }
    }

    /// Refuses to be marginal where the uncertainty could hide a doubling within so many steps.
    pub fn decided(self, steps: f64) -> Result<Self> {
        let most = self.radius + self.uncertainty;
        if self.verdict() != Verdict::Marginal || most.powf(steps) <= 2.0 {
            return Ok(self);
        }
        let (radius, uncertainty) = (rounded(self.radius, 9), rounded(self.uncertainty, 2));
        let message = format!(
            "the spectral radius, {radius} ± {uncertainty}, is too uncertain to tell growth from decay"
        );
        Err(Error::new(ErrorKind::Failed, message))
    }

    pub fn is_unstable(&self) -> bool {
        self.verdict() == Verdict::Unstable
    }

    /// A disturbance goes as exp(rate·t).
    pub fn rate(&self) -> f64 {
        self.radius.ln() / self.step
    }
}

/// How far a block's spectral radius moves when its entries are shaken by ten times their noise.
/// That is far for a repeated eigenvalue, such as that of a free mass.
fn spread(matrix: &DMatrix<f64>, noise: &DVector<f64>, block: &Block) -> Result<f64> {
    let (coordinates, own) = (&block.coordinates, radius(&block.eigenvalues));
    let part = matrix.select_rows(coordinates).select_columns(coordinates);
    let trials = if (own - 1.0).abs() < 1e-3 { 4 } else { 1 };
    let mut spread: f64 = 0.0;
    for (trial, factor) in (0..trials).zip([10.0, -10.0, 10.0, -10.0]) {
        let pattern = generic(part.len(), trial / 2);
        let shaken = part.map_with_location(|row, column, entry| {
            let shake = factor * noise[coordinates[row]] * pattern[row * part.ncols() + column];
            if entry == 0.0 { 0.0 } else { entry + shake }
        });
        spread = spread.max((spectral_radius(&shaken)? - own).abs());
    }
    Ok(spread)
}

/// A direction with no pattern and no small entry: each is ±0.5 to ±1, and the same on every run.
pub(super) fn generic(length: usize, seed: usize) -> DVector<f64> {
    DVector::from_fn(length, |index, _| {
        let wave = (((index + 2) * (index + 3 + 7 * seed)) as f64).sin();
        (wave + wave.signum()) / 2.0
    })
}
