//! Finds the slope of a function of one variable from central differences of ever shorter steps.
//!
//! No one step will do: a sine needs as short a step at 10⁹ as at 1, and a root needs a shorter one
//! the nearer it is to zero. So the step shrinks until three differences in a row agree.

/// From one step to the next. It is irrational, so that no period divides two steps.
const RATIO: f64 = std::f64::consts::PI;
/// The best step for a function that bends on the scale of 1: the cube root of the rounding error.
const USUAL: f64 = 6.055e-6;
const MOST_STEPS: usize = 80;

/// The steps to try around `x`, from one that suits its size down to its rounding error.
pub(super) fn steps(x: f64, nominal: f64) -> impl Iterator<Item = f64> {
    let first = RATIO * USUAL * x.abs().max(nominal);
    let steps = std::iter::successors(Some(first), |step| Some(step / RATIO));
    steps.take(MOST_STEPS).take_while(move |&step| step > 2.0 * f64::EPSILON * x.abs())
}

/// An argument, and the function's value there.
pub(super) type Evaluation = (f64, f64);

#[derive(Clone, Copy)]
pub(super) struct SlopeSearch {
    /// The best estimate so far.
    pub slope: f64,
    pub is_done: bool,
    error: f64,
    /// The last two differences, the older first.
    recent: [f64; 2],
    /// Whether the function has not moved at any step behind, and ahead.
    is_level: [bool; 2],
}

impl SlopeSearch {
    pub const NEW: Self = Self {
        slope: f64::NAN,
        is_done: false,
        error: f64::INFINITY,
        recent: [f64::NAN; 2],
        is_level: [true; 2],
    };

    /// Takes in the points of the next step. `nominal` is the typical size of the argument.
    pub fn refine(&mut self, [behind, centre, ahead]: [Evaluation; 3], nominal: f64) {
        // Where the function is not defined on one side, the difference is one-sided.
        let sides = [behind, ahead].map(|side| if side.1.is_finite() { side } else { centre });
        let (width, rise) = (sides[1].0 - sides[0].0, sides[1].1 - sides[0].1);
        if !centre.1.is_finite() || width == 0.0 {
            self.is_done = !centre.1.is_finite();
            return;
        }
        let is_level = [behind, ahead].map(|side| side.1 == centre.1);
        self.is_level = [0, 1].map(|at| self.is_level[at] && is_level[at] && sides[at] != centre);
        let rounding = |slope: f64| f64::EPSILON * (centre.1.abs() + (slope * centre.0).abs());
        if sides.iter().all(|side| side.1 == centre.1) {
            // Either the function is level here, or the step has become too short to move it.
            let should_move = (self.slope * width).abs() > 4.0 * rounding(self.slope);
            let is_long = width > USUAL * nominal;
            if self.slope.is_nan() || self.is_level.contains(&true) || (should_move && is_long) {
                self.slope = 0.0;
            }
            self.is_done = true;
            return;
        }

        let ([coarse, slope], fine) = (self.recent, rise / width);
        self.recent = [slope, fine];
        if self.slope.is_nan() {
            self.slope = fine;
        }
        if coarse.is_nan() {
            return;
        }
        let noise = rounding(slope) / width;
        let spread = ((coarse - slope).abs() / RATIO).max((fine - slope).abs());
        // Long steps can agree on a trend and miss a ripple on it, and any can miss a spike.
        let bend = (sides[0].1 + sides[1].1 - 2.0 * centre.1).abs() / width;
        let is_straight = width <= 1e-3 * nominal && bend <= 1e-2 * slope.abs() + 4.0 * noise;
        // An error that grows again comes from rounding inside the function.
        let is_past_best = spread > self.error && spread <= 1e-3 * slope.abs();
        self.is_done = is_straight && (is_past_best || spread <= 1e-8 * slope.abs() + 4.0 * noise);
        self.weigh(slope, spread + noise);
    }

    /// Differences across many periods are small, and so are their errors. So an estimate is first
    /// judged against its own size, and of two that contradict each other the later counts.
    fn weigh(&mut self, slope: f64, error: f64) {
        let is_firm = |slope: f64, error: f64| error < 0.05 * slope.abs();
        let contradicts = (slope - self.slope).abs() > 4.0 * (error + self.error);
        let is_better = match (is_firm(self.slope, self.error), is_firm(slope, error)) {
            (true, true) => error < self.error || contradicts,
            (false, false) => error < self.error,
            (_, is_firm) => is_firm,
        };
        if is_better {
            (self.slope, self.error) = (slope, error);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{SlopeSearch, steps};

    fn slope(f: impl Fn(f64) -> f64, x: f64) -> f64 {
        let mut search = SlopeSearch::NEW;
        for step in steps(x, 1.0) {
            if !search.is_done {
                search.refine([x - step, x, x + step].map(|x| (x, f(x))), 1.0);
            }
        }
        search.slope
    }

    #[track_caller]
    fn assert_slope(f: impl Fn(f64) -> f64, x: f64, expected: f64, tolerance: f64) {
        let actual = slope(f, x);
        assert!((actual - expected).abs() <= tolerance, "{actual} at {x}, not {expected}");
    }

    /// 2,000 numbers, evenly spread in their logarithm.
    fn between(low: f64, high: f64) -> impl Iterator<Item = f64> {
        (0..2000).map(move |k| low * (high / low).powf(f64::from(k) / 1999.0))
    }

    #[test]
    fn a_wave_has_its_slope_as_far_as_the_rounding_of_its_phase_allows() {
        for w in [0.01, 1.0, 100.0 * std::f64::consts::PI] {
            for t in between(1e-3, 2e9) {
                let tolerance = w * (1e-7 + 20.0 * (f64::EPSILON * w * t).powf(2.0 / 3.0));
                assert_slope(|t| (w * t).sin(), t, w * (w * t).cos(), tolerance);
            }
        }
    }

    #[test]
    fn a_ripple_on_a_growing_angle_is_not_missed() {
        for x in between(1.0, 1e8) {
            assert_slope(|x| x + 0.01 * x.sin(), x, 1.0 + 0.01 * x.cos(), 2e-5);
        }
    }

    #[test]
    fn roots_logarithms_and_powers_have_their_slopes_at_any_size() {
        for x in between(1e-25, 1e25) {
            assert_slope(f64::sqrt, x, 0.5 / x.sqrt(), 1e-7 / x.sqrt());
            assert_slope(f64::ln, x, 1.0 / x, 1e-7 / x);
            assert_slope(|x| 1.0 / x, x, -1.0 / (x * x), 1e-7 / (x * x));
            assert_slope(|x| 300.0 + 2.0 * x, x, 2.0, 1e-7);
        }
        assert_slope(|x| x.powf(1.5), 0.0, 0.0, 1e-9);
        assert_slope(|x| x * x.abs(), 0.0, 0.0, 1e-9);
    }

    #[test]
    fn a_corner_or_a_jump_nearby_does_not_count() {
        for x in between(1e-12, 1e-3) {
            assert_slope(|x| x.max(0.0), x, 1.0, 1e-9);
            assert_slope(|x| x.max(0.0), -x, 0.0, 0.0);
        }
        for t in between(1.0, 2e9).map(|t| t.floor() + 0.3) {
            assert_slope(f64::floor, t, 0.0, 0.0);
            assert_slope(f64::fract, t, 1.0, 1e-9);
        }
    }

    #[test]
    fn rounding_inside_the_function_is_not_taken_for_its_shape() {
        for x in between(1e-3, 1e3) {
            assert_slope(|x| (101_325.0 + x) - 101_325.0, x, 1.0, 1e-4);
        }
    }
}
