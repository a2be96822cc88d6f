//! From the differences between ever finer runs to the error of the last, and to the next run.
//!
//! The error of a run that is refined m times is taken to be C / m^p. Three runs give the order p,
//! which steers the search. But no order above 1 is trusted for the error: a term of first order,
//! such as a crude solver's, may hide beneath one of higher order until the runs are finer.

/// Below this order, the differences do not count as falling.
const LEAST_ORDER: f64 = 0.5;
/// No method here has a higher one, so differences that fall faster agree by luck.
const MOST_ORDER: f64 = 3.0;
/// The share of the observed order that is trusted, which leaves a margin where that is near 1.
const TRUSTED: f64 = 0.8;
/// The most that the last run counts as finer than the one before.
const MOST_RATIO: f64 = 3.0;
/// The share of the tolerance that the next run aims for.
const AIM: f64 = 0.8;

/// Two runs, one after the other.
#[derive(Clone, Copy, Debug)]
pub(super) struct RunPair {
    pub coarse: f64,
    pub fine: f64,
    pub difference: f64,
    /// How many times finer the second is in every respect. No more than `fine / coarse`.
    pub ratio: f64,
}

impl RunPair {
    /// Its difference if C were 1.
    fn shape(self, order: f64) -> f64 {
        self.coarse.powf(-order) - self.fine.powf(-order)
    }
}

/// Between 0 and the highest.
pub(super) fn order(before: RunPair, last: RunPair) -> f64 {
    let (mut low, mut high) = (0.0, MOST_ORDER);
    for _ in 0..30 {
        let order = f64::midpoint(low, high);
        let falls_faster =
            last.difference * before.shape(order) <= before.difference * last.shape(order);
        *if falls_faster { &mut low } else { &mut high } = order;
    }
    low
}

pub(super) fn is_falling(before: RunPair, last: RunPair) -> bool {
    last.difference.is_finite() && order(before, last) >= LEAST_ORDER
}

/// How many times smaller the error is taken to be in a run that is `ratio` times finer.
fn gain(ratio: f64, order: f64) -> f64 {
    ratio.min(MOST_RATIO).powf((TRUSTED * order).min(1.0))
}

/// The error of the last run, if the pairs show it.
pub(super) fn error(pairs: &[RunPair], tolerance: f64) -> Option<f64> {
    let &[.., before, last] = pairs else { return None };
    let both = before.difference.max(last.difference);
    if last.ratio <= 1.0 {
        None
    } else if is_falling(before, last) {
        let expected = before.difference * last.shape(MOST_ORDER) / before.shape(MOST_ORDER);
        let gain = gain(last.ratio, order(before, last));
        Some(last.difference.max(expected) / (gain - 1.0)).filter(|error| error.is_finite())
    } else {
        // Runs that differ only by noise do not come closer.
        (both <= tolerance / 10.0).then_some(both)
    }
}

/// The refinement of the next run, and the one that is expected to meet the tolerance.
pub(super) fn next(before: RunPair, last: RunPair, tolerance: f64) -> (f64, f64) {
    let order = order(before, last).clamp(1.0, 2.5);
    let error = last.difference / last.shape(order) * last.fine.powf(-order);
    // What a run that is so many times finer than one with this error will be able to show.
    let shown = |ratio: f64| error * (1.0 - ratio.powf(-order)) / (gain(ratio, order) - 1.0);
    if let Some(ratio) =
        [1.5, 1.75, 2.0, 2.5, MOST_RATIO].into_iter().find(|&it| shown(it) <= AIM * tolerance)
    {
        return (last.fine * ratio, last.fine * ratio);
    }
    let penultimate = last.fine * (shown(2.0) / (AIM * tolerance)).powf(order.recip());
    // A long way is not covered in one leap, since the order may yet change.
    let leap = if penultimate > 16.0 * last.fine {
        (penultimate / 4.0).min(16.0 * last.fine)
    } else {
        penultimate
    };
    (leap.max(1.5 * last.fine), 2.0 * penultimate)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::seeded(512))]

        #[test]
        fn the_search_ends_with_an_error_that_is_no_less_than_the_true_one(
            logarithms in [-6.0..0.0_f64, -6.0..1.0, -6.0..2.0],
        ) {
            let exact = |m: f64| (1..).zip(logarithms).map(|(p, c)| 10_f64.powf(c) / m.powi(p)).sum::<f64>();
            let pair = |coarse: f64, fine: f64| RunPair { coarse, fine, difference: exact(coarse) - exact(fine), ratio: fine / coarse };
            let mut pairs = vec![pair(2.0, 4.0), pair(4.0, 8.0)];
            while error(&pairs, 1e-4).unwrap() > 1e-4 {
                let [.., before, last] = pairs[..] else { unreachable!() };
                pairs.push(pair(last.fine, next(before, last, 1e-4).0.ceil()));
                prop_assert!(pairs.len() < 10);
            }
            prop_assert!(error(&pairs, 1e-4).unwrap() >= exact(pairs.last().unwrap().fine) * (1.0 - 1e-9));
        }
    }
}
