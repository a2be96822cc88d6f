//! Fits a linear map to free responses: the eigensystem realization algorithm, with delays and
//! times that are spread geometrically so that few of them span quick and slow modes.

use nalgebra::{Complex, DMatrix, DVector};

use crate::{
    Result,
    analysis::spectrum::{eigenvalues, radius, spectral_radius},
};

/// The singular values that are kept, relative to the largest, for each order that is tried.
const THRESHOLDS: [f64; 6] = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12];

pub(super) struct Fit {
    pub eigenvalues: Vec<Complex<f64>>,
    /// Of the spectral radius.
    pub uncertainty: f64,
    /// The largest error in predicting the check from its beginning, over its size.
    pub miss: f64,
}

/// Responses have a row for each variable and a column for each step. `None` if all are zero.
pub(super) fn fit(responses: &[DMatrix<f64>], check: &DMatrix<f64>) -> Result<Option<Fit>> {
    let reach = check.ncols().saturating_sub(2) / 2;
    if check.nrows() == 0 || reach < 2 {
        return Ok(None);
    }
    let delays = spread(reach, (32 / check.nrows()).clamp(6, 24));
    let times = spread(reach, (48 / responses.len()).clamp(8, 32));
    let embedded = |response: &DMatrix<f64>, time: usize| {
        let rows = response.nrows();
        DVector::from_fn(rows * delays.len(), |i, _| response[(i % rows, time + delays[i / rows])])
    };
    let columns = |shift: usize| {
        let of = |response| times.iter().map(move |time| embedded(response, time + shift));
        DMatrix::from_columns(&responses.iter().flat_map(of).collect::<Vec<_>>())
    };
    let (now, next) = (columns(0), columns(1));
    let Some(svd) = now.clone().try_svd(true, true, f64::EPSILON, 100_000) else { return Ok(None) };
    let (Some(u), Some(v_t), values) = (svd.u, svd.v_t, svd.singular_values) else {
        return Ok(None);
    };
    let mut orders = THRESHOLDS
        .map(|it| values.iter().filter(|&&value| value > it * values[0]).count())
        .to_vec();
    orders.dedup();
    orders.retain(|&order| order > 0);

    let model = |order: usize| {
        let basis = u.columns(0, order).into_owned();
        let map = basis.tr_mul(&next) * v_t.rows(0, order).transpose();
        let map = map.map_with_location(|_, column, entry| entry / values[column]);
        let start = basis.tr_mul(&embedded(check, 0));
        let (mut worst, mut size) = (0.0, f64::MIN_POSITIVE);
        let (mut power, mut time) = (map.clone(), 1);
        while time <= reach + 1 {
            let actual = embedded(check, time);
            size = size.max(actual.amax()).max(embedded(check, 0).amax());
            let miss = (&basis * (&power * &start) - actual).norm() / size;
            worst = if miss.is_nan() { f64::INFINITY } else { miss.max(worst) };
            (power, time) = (&power * &power, 2 * time);
        }
        (worst, basis, map)
    };
    let models: Vec<_> = orders.into_iter().map(model).collect();
    // A higher order that predicts no better has only learnt the noise.
    let best = models.iter().map(|model| model.0).fold(f64::INFINITY, f64::min);
    let Some((miss, basis, map)) = models.into_iter().find(|it| it.0 <= 10.0 * best.max(1e-13))
    else {
        return Ok(None);
    };

    // The same order from the check's data as well: how far that moves the result is a measure of it.
    let more = |known: DMatrix<f64>, shift: usize| {
        let mut all: Vec<DVector<f64>> = known.column_iter().step_by(2).map(Into::into).collect();
        all.extend(times.iter().map(|time| embedded(check, time + shift)));
        basis.tr_mul(&DMatrix::from_columns(&all)).transpose()
    };
    let (q, r) = more(now, 0).qr().unpack();
    let other = r.solve_upper_triangular(&q.tr_mul(&more(next, 1)));
    let (eigenvalues, other) = (eigenvalues(&map)?, other.and_then(|it| spectral_radius(&it).ok()));
    let moved = other.map_or(f64::INFINITY, |other| (other - radius(&eigenvalues)).abs());
    let uncertainty = 10.0 * (moved + miss / reach as f64 + repeated(&eigenvalues)) + 1e-10;
    Ok(Some(Fit { eigenvalues, uncertainty, miss }))
}

/// Noise splits a repeated eigenvalue of 1, such as a free mass has, into some on either side. This
/// gives a tenth of the width of such a cluster, if the largest eigenvalue is in one.
fn repeated(eigenvalues: &[Complex<f64>]) -> f64 {
    let width = (eigenvalues[0] - 1.0).norm();
    let cluster = eigenvalues.iter().map(|value| value - 1.0).filter(|it| it.norm() <= 2.0 * width);
    let is_split = width < 1e-5 && cluster.sum::<Complex<f64>>().norm() < 0.01 * width;
    if is_split { 0.2 * (eigenvalues[0].norm() - 1.0).abs() } else { 0.0 }
}

/// About `count` whole numbers from 0 to `last`, ever further apart.
fn spread(last: usize, count: usize) -> Vec<usize> {
    let mut numbers = vec![0];
    for index in 0..count {
        let geometric = (last as f64).powf(index as f64 / (count - 1) as f64).round() as usize;
        numbers.push(geometric.max(numbers[index] + 1).min(last));
    }
    numbers.dedup();
    numbers
}
