//! Watches for a signal that grows without bound, coupled or not.

use crate::{
    fmi::Kind,
    index::{IdVec, SignalId},
    plan::Wiring,
    scenario::System,
};

/// The run is cut into this many equal parts.
const PARTS: usize = 8;
/// The least growth that is reported, and the least in one part that counts towards it.
const RUNAWAY: f64 = 100.0;
const STEADY: f64 = 1.5;

#[derive(Clone)]
pub(in crate::master) struct GrowthMonitor {
    start: f64,
    parts_per_second: f64,
    /// The part that was sampled last.
    part: usize,
    watched: Vec<Watched>,
}

#[derive(Clone)]
struct Watched {
    signal: SignalId,
    /// A swing below this is rounding.
    noise: f64,
    lowest: f64,
    highest: f64,
    /// The highest less the lowest value, from the start to the end of each part.
    ranges: [f64; PARTS],
}

impl GrowthMonitor {
    pub fn new(system: &System, wiring: &Wiring) -> Self {
        let watch = |signal| {
            let port = wiring.port(signal).filter(|port| !system.units[port.unit].is_table())?;
            let variable = Some(system.variable(port)).filter(|it| it.kind == Kind::Real)?;
            let (lowest, highest, ranges) = (f64::INFINITY, f64::NEG_INFINITY, [0.0; PARTS]);
            Some(Watched { signal, noise: 1e-9 * variable.scale(), lowest, highest, ranges })
        };
        let (start, stop) = (system.settings.start, system.settings.stop);
        let watched = wiring.signals.ids().iter().filter_map(watch).collect();
        Self { start, parts_per_second: PARTS as f64 / (stop - start), part: 0, watched }
    }

    pub fn sample(&mut self, time: f64, signals: &IdVec<SignalId, f64>) {
        let part = ((time - self.start) * self.parts_per_second * (1.0 - 1e-9)) as usize;
        let (earlier, part) = (self.part, part.clamp(self.part, PARTS - 1));
        for watched in &mut self.watched {
            if part > earlier {
                watched.ranges[earlier..part].fill(watched.highest - watched.lowest);
            }
            let value = signals[watched.signal];
            if value < watched.lowest {
                watched.lowest = value;
            }
            if value > watched.highest {
                watched.highest = value;
            }
        }
        self.part = part;
    }

    /// The signal that grew most up to the end of the run, and by what factor.
    pub fn runaway(&self) -> Option<(SignalId, f64)> {
        let all = self.watched.iter().filter_map(|it| Some((it.signal, it.runaway(self.part)?)));
        all.max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

impl Watched {
    /// Exponential growth keeps its rate, where that of a power of time, or of a front that
    /// arrives, falls off. A jump takes one part.
    fn runaway(&self, part: usize) -> Option<f64> {
        let mut ranges = self.ranges[..part].to_vec();
        ranges.push(self.highest - self.lowest);
        let rates = ranges.windows(2).rev().map(|pair| (pair[1] / pair[0]).ln());
        let rates: Vec<f64> =
            rates.take_while(|rate| (STEADY.ln()..f64::INFINITY).contains(rate)).collect();
        let (mut total, mut count) = (0.0, 0.0);
        for rate in &rates {
            if count >= 3.0 && rates[0] + rates[1] < 1.4 * (total + rate) / (count + 1.0) {
                break;
            }
            (total, count) = (total + rate, count + 1.0);
        }
        let is_steady = count >= 3.0 && rates[0] + rates[1] >= 1.4 * total / count;
        (is_steady && total.exp() > RUNAWAY && ranges[part] > self.noise).then(|| total.exp())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::Id;

    fn runs_away(signal: impl Fn(f64) -> f64) -> bool {
        let (lowest, highest, ranges) = (f64::INFINITY, f64::NEG_INFINITY, [0.0; PARTS]);
        let watched =
            vec![Watched { signal: SignalId::new(0), noise: 1e-9, lowest, highest, ranges }];
        let mut growth =
            GrowthMonitor { start: 0.0, parts_per_second: PARTS as f64, part: 0, watched };
        (1..=500)
            .map(|k| f64::from(k) / 500.0)
            .for_each(|t| growth.sample(t, &vec![signal(t)].into()));
        growth.runaway().is_some()
    }

    #[test]
    fn exponential_growth_is_told_from_jumps_ramps_and_fronts() {
        assert!(runs_away(|t| (8.0 * t).exp()));
        assert!(runs_away(|t| 300.0 + 1e-6 * (12.0 * t).exp() * (90.0 * t).sin()));
        assert!(runs_away(|t| (30.0 * (t - 0.55)).exp().max(1.0) * (200.0 * t).cos()));
        assert!(!runs_away(|t| if t > 0.9 { 1.0 } else { 1e-9 * t }));
        assert!(!runs_away(|t| t.powi(4)));
        assert!(!runs_away(|t| (-3.0 / t).exp()));
        assert!(!runs_away(|t| 1.0 / (1.0 + (30.0 * (0.6 - t)).exp())));
    }
}
