//! Eigenvalues, computed block by block so that those of a chain of units stay exact.

use nalgebra::{Complex, DMatrix, Schur, linalg::balancing::balance_parlett_reinsch};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use crate::{Error, ErrorKind, Result};

/// Coordinates that all act on each other, and their eigenvalues.
pub(super) struct Block {
    pub coordinates: Vec<usize>,
    pub eigenvalues: Vec<Complex<f64>>,
}

/// The diagonal blocks of a square matrix's block-triangular form.
pub(super) fn blocks(matrix: &DMatrix<f64>) -> Result<Vec<Block>> {
    check_square("the matrix", matrix)?;
    let size = matrix.nrows();
    let pairs = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
    let edges = pairs.filter(|&(row, column)| row == column || matrix[(row, column)] != 0.0);
    let graph = DiGraph::<(), (), usize>::from_edges(edges);
    let block = |nodes: Vec<petgraph::graph::NodeIndex<usize>>| {
        let coordinates: Vec<usize> = nodes.iter().map(|node| node.index()).collect();
        let part = matrix.select_rows(&coordinates).select_columns(&coordinates);
        Ok(Block { eigenvalues: of_irreducible(part)?, coordinates })
    };
    kosaraju_scc(&graph).into_iter().map(block).collect()
}

/// The eigenvalues of a square matrix, the largest in magnitude first.
pub fn eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<Complex<f64>>> {
    let mut all: Vec<_> = blocks(matrix)?.into_iter().flat_map(|block| block.eigenvalues).collect();
    all.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
    Ok(all)
}

/// The largest magnitude of a square matrix's eigenvalues. Repeated steps x ← M·x decay if that
/// of M is below 1.
pub fn spectral_radius(matrix: &DMatrix<f64>) -> Result<f64> {
    Ok(radius(&eigenvalues(matrix)?))
}

pub(super) fn radius(eigenvalues: &[Complex<f64>]) -> f64 {
    eigenvalues.iter().map(|value| value.norm()).fold(0.0, f64::max)
}

pub(super) fn check_square(name: &str, matrix: &DMatrix<f64>) -> Result<()> {
    check_shape(name, matrix, (matrix.nrows(), matrix.nrows()))
}

pub(super) fn check_shape(name: &str, matrix: &DMatrix<f64>, shape: (usize, usize)) -> Result<()> {
    let ((rows, columns), (wanted_rows, wanted_columns)) = (matrix.shape(), shape);
    if matrix.shape() != shape {
        return Err(Error::input(format!(
            "{name} is {rows}×{columns}, but must be {wanted_rows}×{wanted_columns}"
        )));
    }
    match matrix.iter().find(|entry| !entry.is_finite()) {
        Some(entry) => Err(Error::input(format!("{name} holds {entry}, but must be finite"))),
        None => Ok(()),
    }
}

fn of_irreducible(mut matrix: DMatrix<f64>) -> Result<Vec<Complex<f64>>> {
    let size = matrix.nrows();
    if size == 1 {
        return Ok(vec![matrix[0].into()]);
    }
    let scale = matrix.amax();
    matrix /= scale;
    // Balancing squares the entries, and would not end on a row that underflows.
    if matrix.iter().all(|&entry| entry == 0.0 || entry.abs() > 1e-100) {
        balance_parlett_reinsch(&mut matrix);
    }
    // nalgebra's QR iteration has no exceptional shifts, and stalls on some symmetric spectra and
    // on clusters. Another basis, origin and threshold get it going.
    for attempt in 0..8 {
        let shift = matrix.amax() * 0.37 * f64::from(attempt);
        let mut moved = &matrix + DMatrix::identity(size, size) * shift;
        if attempt > 0 {
            let mixed =
                |row, column| ((row * size + column + 1) as f64 * shift / matrix.amax()).tan();
            let basis = DMatrix::from_fn(size, size, mixed).qr().q();
            moved = basis.transpose() * moved * basis;
        }
        let threshold = f64::EPSILON * 4_f64.powi(attempt);
        if let Some(schur) = Schur::try_new(moved, threshold, 60 * size) {
            let values = on_diagonal(&schur.unpack().1);
            if values.iter().all(|value| value.is_finite()) {
                return Ok(values.into_iter().map(|value| (value - shift) * scale).collect());
            }
        }
    }
    Err(Error::new(ErrorKind::NotConverged, "the iteration for the eigenvalues did not converge"))
}

/// The eigenvalues of a quasi-triangular matrix.
fn on_diagonal(matrix: &DMatrix<f64>) -> Vec<Complex<f64>> {
    let mut values = Vec::new();
    while values.len() < matrix.nrows() {
        let (i, j) = (values.len(), values.len() + 1);
        if j == matrix.nrows() || matrix[(j, i)] == 0.0 {
            values.push(matrix[(i, i)].into());
            continue;
        }
        let mean = (matrix[(i, i)] + matrix[(j, j)]) / 2.0;
        let square = (matrix[(i, i)] - mean).powi(2) + matrix[(i, j)] * matrix[(j, i)];
        let root = Complex::from(square).sqrt();
        values.extend([mean + root, mean - root]);
    }
    values
}
