//! A signal over time, thinned as it streams in so that memory is bounded and peaks survive.
//!
//! Time is cut into buckets of equal width. Each keeps its first, lowest, highest and last point,
//! which draw the same picture as all of them while a bucket is narrower than a pixel. The width
//! only ever doubles, so thinning what was thinned loses nothing more than thinning once.

/// A time and a value. A value that is not finite is a gap in the line.
pub(super) type DataPoint = (f64, f64);

#[derive(Clone)]
pub(super) struct ThinnedSeries {
    points: Vec<DataPoint>,
    capacity: usize,
    /// Zero until the series is first thinned.
    width: f64,
}

impl ThinnedSeries {
    /// Holds at most `capacity` points.
    pub fn new(capacity: usize) -> Self {
        Self { points: Vec::new(), capacity: capacity.max(32), width: 0.0 }
    }

    /// Times must not decrease.
    pub fn push(&mut self, time: f64, value: f64) {
        match &mut self.points[..] {
            // The ends of a level stretch say all about it.
            [.., before, last] if before.1 == value && last.1 == value => last.0 = time,
            _ => self.points.push((time, value)),
        }
        if self.points.len() >= self.capacity {
            self.make_room();
        }
    }

    /// The width of a bucket, if points were dropped.
    pub fn resolution(&self) -> Option<f64> {
        (self.width > 0.0).then_some(self.width)
    }

    /// Evenly thinned, up to the last.
    pub fn points(&self) -> Vec<DataPoint> {
        self.resolution().map_or_else(|| self.points.clone(), |width| thinned(&self.points, width))
    }

    #[cold]
    fn make_room(&mut self) {
        let span = self.points[self.points.len() - 1].0 - self.points[0].0;
        self.width = self.width.max(span / self.capacity as f64).max(f64::MIN_POSITIVE);
        loop {
            self.points = thinned(&self.points, self.width);
            // The free quarter spreads the cost of this pass over many points.
            if self.points.len() <= self.capacity / 4 * 3 {
                return;
            }
            self.width *= 2.0;
        }
    }
}

fn thinned(points: &[DataPoint], width: f64) -> Vec<DataPoint> {
    let bucket = |point: &DataPoint| ((point.0 - points[0].0) / width) as u64;
    let mut kept = Vec::new();
    for run in points.chunk_by(|a, b| bucket(a) == bucket(b)) {
        let (mut lowest, mut highest, mut gap) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY), 0);
        for (index, &(_, value)) in run.iter().enumerate() {
            if !value.is_finite() {
                gap = index;
                continue;
            }
            if value < lowest.1 {
                lowest = (index, value);
            }
            if value > highest.1 {
                highest = (index, value);
            }
        }
        let mut chosen = [0, lowest.0, highest.0, gap, run.len() - 1];
        chosen.sort_unstable();
        kept.extend(chosen.chunk_by(|a, b| a == b).map(|same| run[same[0]]));
    }
    kept
}

/// The lowest and the highest of the finite values.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::seeded::seeded;

    fn streamed(capacity: usize, points: impl IntoIterator<Item = DataPoint>) -> ThinnedSeries {
        let mut series = ThinnedSeries::new(capacity);
        for (time, value) in points {
            series.push(time, value);
            assert!(series.points.len() < capacity);
        }
        series
    }

    #[test]
    fn one_row_in_a_million_survives_as_a_peak_or_a_gap() {
        let value = |row: u32| match row {
            123_457 => 9.0,
            500_001 => f64::NAN,
            876_543 => -7.0,
            _ => f64::from(row % 13) / 13.0,
        };
        let series = streamed(4000, (0..=1_000_000).map(|row| (f64::from(row), value(row))));
        let points = series.points();
        assert!(points.contains(&(123_457.0, 9.0)) && points.contains(&(876_543.0, -7.0)));
        assert!(points.iter().any(|point| point.0 == 500_001.0 && point.1.is_nan()));
        assert!(series.resolution().unwrap() < 1e6 / 300.0);
    }

    #[test]
    fn a_signal_that_seldom_switches_keeps_the_exact_times() {
        let series = streamed(32, (0..10_000).map(|row| (f64::from(row), f64::from(row >= 777))));
        assert_eq!(series.points(), [(0.0, 0.0), (776.0, 0.0), (777.0, 1.0), (9999.0, 1.0)]);
        assert_eq!(series.resolution(), None);
    }

    #[test]
    fn rows_that_share_one_time_stay_bounded() {
        let points = streamed(32, (0..1000).map(|row| (5.0, f64::from(row)))).points();
        assert_eq!(points, [(5.0, 0.0), (5.0, 999.0)]);
    }

    proptest! {
        #![proptest_config(seeded(48))]

        #[test]
        fn every_row_lies_between_rows_that_are_kept_nearby(
            steps in prop::collection::vec((-6.0..1.0_f64, -1e3..1e3_f64), 1..1500),
        ) {
            let mut time = -3.0;
            let advance = |(exponent, value): (f64, f64)| {
                time += 10_f64.powf(exponent);
                (time, value)
            };
            let rows: Vec<DataPoint> = steps.into_iter().map(advance).collect();
            let series = streamed(100, rows.iter().copied());
            let (kept, width) = (series.points(), series.resolution().unwrap_or(0.0));
            prop_assert!(kept.is_sorted() && kept.iter().all(|point| rows.contains(point)));
            prop_assert_eq!((kept.first(), kept.last()), (rows.first(), rows.last()));
            for (time, value) in rows {
                let near = kept.iter().filter(|point| (point.0 - time).abs() <= width);
                let (low, high) = extent(near.map(|point| point.1)).unwrap();
                prop_assert!(low <= value && value <= high);
            }
        }
    }
}
