//! The times and signals at which runs are compared, and their values there. Their number is
//! bounded, however long or fine a run is.

use crate::{
    Error, ErrorKind, Result,
    fmi::Kind,
    master::Simulation,
    plan::{Plan, common_period, whole_ratio},
    record::{Extent, Recorder, Row},
    scenario::{Column, Port, System},
    text::seconds,
};

/// The most values that are kept of a run, unless that leaves fewer times than the fewest.
const MOST_VALUES: usize = 500_000;
const FEWEST_TIMES: usize = 16;

/// Times at which every unit of the coarsest run has completed a step.
pub(super) struct Grid {
    pub start: f64,
    pub spacing: f64,
    /// The spacings up to the stop.
    pub count: u64,
    pub stop: f64,
    /// The multiples of the spacing that are compared, ascending. The start is not among them.
    pub points: Vec<u64>,
    pub signals: Vec<ComparedSignal>,
}

pub(super) struct ComparedSignal {
    pub name: String,
    pub port: Port,
    column: usize,
    nominal: f64,
    /// Its value at the start.
    initial: Extent,
}

/// The signals at each point in turn, up to where the run ended. NaN is a gap in a reference.
#[derive(Clone)]
pub(super) struct SampledRun(pub Vec<f64>);

impl Grid {
    pub fn new(system: &System, plan: &Plan, notes: &mut Vec<String>) -> Result<Self> {
        let settings = &system.settings;
        let period = common_period(&plan.rates) as f64 * settings.step;
        let spacing =
            settings.interval.filter(|&it| whole_ratio(it, period).is_some()).unwrap_or(period);
        let (start, span) = (settings.start, settings.stop - settings.start);
        let (count, stop) = match whole_ratio(span, spacing) {
            Some(count) => (count, settings.stop),
            None => {
                let count = (span / spacing).floor();
                notes.push(format!(
                    "the runs end at t = {}, after a whole step",
                    seconds(start + count * spacing)
                ));
                (count as u64, start + count * spacing)
            }
        };
        if count == 0 {
            return Err(Error::input(format!(
                "the run is shorter than one step of {}",
                seconds(spacing)
            ))
            .help("give a later --stop or a shorter --step"));
        }
        let signal = |(column, recorded): (usize, &Column)| {
            let nominal = system.variable(recorded.port).scale();
            ComparedSignal {
                name: recorded.name.clone(),
                port: recorded.port,
                column,
                nominal,
                initial: Extent::default(),
            }
        };
        let mut signals: Vec<ComparedSignal> =
            system.columns.iter().enumerate().map(signal).collect();
        signals.retain(|signal| system.variable(signal.port).kind == Kind::Real);
        if signals.is_empty() {
            return Err(Error::input("the run records no Real signal to compare")
                .help("name some with --record"));
        }
        let mut grid = Self { start, spacing, count, stop, points: Vec::new(), signals };
        grid.points = grid.thinned(count).map(|index| index + 1).collect();
        Ok(grid)
    }

    /// As many of the numbers below `count` as can be kept, evenly spread and with the last.
    pub fn thinned(&self, count: u64) -> impl Iterator<Item = u64> + use<> {
        let kept = count.min((MOST_VALUES / self.signals.len()).max(FEWEST_TIMES) as u64);
        (1..=kept).map(move |k| (u128::from(k) * u128::from(count) / u128::from(kept)) as u64 - 1)
    }

    /// The point at this time, up to the rounding of times that were added up or printed.
    pub fn point_at(&self, time: f64) -> Option<u64> {
        let position = (time - self.start) / self.spacing;
        let (whole, slack) =
            (position.round(), 1e-6 + 8.0 * f64::EPSILON * time.abs() / self.spacing);
        ((position - whole).abs() <= slack && (1.0..=self.count as f64).contains(&whole))
            .then_some(whole as u64)
    }

    /// The system with its rows on this grid.
    pub fn fit(&self, system: &System) -> System {
        let mut system = system.clone();
        (system.settings.interval, system.settings.stop) = (Some(self.spacing), self.stop);
        system
    }

    pub fn sample(&mut self, simulation: &mut Simulation) -> Result<SampledRun> {
        for signal in &mut self.signals {
            signal.initial = Extent::default().with(simulation.read(signal.port)?);
        }
        let mut sampler = Sampler { grid: self, samples: SampledRun(Vec::new()) };
        simulation.record(&mut sampler)?;
        Ok(sampler.samples)
    }

    pub fn times_in(&self, samples: &SampledRun) -> usize {
        samples.0.len() / self.signals.len()
    }

    /// What each signal's error is divided by.
    pub fn sizes(&self, samples: &SampledRun) -> Vec<f64> {
        let size = |(index, signal): (usize, &ComparedSignal)| {
            let values = samples.0.iter().skip(index).step_by(self.signals.len());
            values.fold(signal.initial, |extent, &value| extent.with(value)).scale(signal.nominal)
        };
        self.signals.iter().enumerate().map(size).collect()
    }
}

impl SampledRun {
    /// The largest difference over its signal's size, and that signal.
    pub fn distance(&self, other: &Self, sizes: &[f64]) -> (f64, usize) {
        let pairs = self.0.iter().zip(&other.0).zip(sizes.iter().enumerate().cycle());
        let gaps = pairs.map(|((a, b), (signal, size))| ((a - b).abs() / size, signal));
        gaps.fold((0.0, 0), |worst, gap| if gap.0 > worst.0 { gap } else { worst })
    }

    /// Richardson's extrapolation to a step of zero, from a run at `ratio` times the step.
    pub fn extrapolated(&self, coarser: &Self, ratio: f64, order: f64) -> Self {
        let pairs = self.0.iter().zip(&coarser.0);
        Self(
            pairs
                .map(|(fine, coarse)| fine + (fine - coarse) / (ratio.powf(order) - 1.0))
                .collect(),
        )
    }
}

struct Sampler<'a> {
    grid: &'a Grid,
    samples: SampledRun,
}

impl Recorder for Sampler<'_> {
    fn record(&mut self, row: &Row) -> Result<()> {
        let grid = self.grid;
        let due = grid.points.get(grid.times_in(&self.samples));
        for signal in
            grid.signals.iter().filter(|_| due.is_some() && grid.point_at(row.time).as_ref() == due)
        {
            let value = row.numbers[signal.column];
            if !value.is_finite() {
                let message = format!("`{}` is {value} at t = {}", signal.name, seconds(row.time));
                return Err(Error::new(ErrorKind::NotFinite, message));
            }
            self.samples.0.push(value);
        }
        Ok(())
    }
}
