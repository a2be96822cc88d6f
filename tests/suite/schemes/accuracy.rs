//! The quarter car against its closed form. With `--nocapture`, the first test prints the table of
//! docs/schemes.md.

use cosimo::Summary;
use nalgebra::{Complex, Matrix4, Vector4};

use super::block::{INTERPOLATION, ROLLBACK, calls, error};
use crate::sandbox::{Sandbox, assert_close};

const DERIVATIVES: &str = "maxOutputDerivativeOrder";

struct QuarterCar {
    sandbox: Sandbox,
    /// The exact solution, as eigenvalues with their parts of the state.
    modes: Vec<(Complex<f64>, Vector4<Complex<f64>>)>,
}

impl QuarterCar {
    fn new() -> Self {
        let sandbox = Sandbox::with_models();
        for model in ["chassis", "wheel"] {
            sandbox.reduced(
                model,
                &format!("held/{model}"),
                &[ROLLBACK, "canSerializeFMUstate", INTERPOLATION, DERIVATIVES],
            );
            sandbox.reduced(model, &format!("ramped/{model}"), &[DERIVATIVES]);
            sandbox.reduced(model, &format!("informed/{model}"), &[]);
        }
        // Chassis and wheel, each with height over the road and velocity.
        #[rustfmt::skip]
        let system = Matrix4::new(
            0.0, 1.0, 0.0, 0.0,
            -15e3 / 400.0, -1e3 / 400.0, 15e3 / 400.0, 1e3 / 400.0,
            0.0, 0.0, 0.0, 1.0,
            15e3 / 40.0, 1e3 / 40.0, -165e3 / 40.0, -1e3 / 40.0,
        );
        let (roots, system) = (system.complex_eigenvalues(), system.map(Complex::from));
        let start = Vector4::new(-0.1, 0.0, -0.1, 0.0).map(Complex::from);
        // Sylvester's formula.
        let part = |root: Complex<f64>| {
            let others = roots.iter().filter(|&&other| other != root);
            others.fold(start, |x, &other| (system * x - x * other) / (root - other))
        };
        Self { sandbox, modes: roots.iter().map(|&root| (root, part(root))).collect() }
    }

    /// The worst coupling signal's error over its peak.
    fn run(&self, units: &str, extrapolate: u8, settings: &str) -> (f64, Summary) {
        let (results, summary) = self.sandbox.simulate(&format!(
            r#"units.chassis = {{ fmu = "{units}/chassis", extrapolate = {extrapolate} }}
            units.wheel = {{ fmu = "{units}/wheel", extrapolate = {extrapolate} }}
            connect = {{ "chassis.x_wheel" = "wheel.x", "chassis.v_wheel" = "wheel.v", "wheel.F" = "chassis.F" }}
            [run]
            record = ["wheel.x", "wheel.v", "chassis.F"]
            {settings}"#
        ));
        let exact = |time: f64| {
            let x = |i: usize| {
                self.modes
                    .iter()
                    .map(|(root, part)| (part[i] * (root * time).exp()).re)
                    .sum::<f64>()
            };
            vec![x(2) + 0.1, x(3), 15e3 * (x(0) - x(2)) + 1e3 * (x(1) - x(3))]
        };
        (error(&results, &["wheel.x", "wheel.v", "chassis.F"], exact), summary)
    }

    fn order(&self, units: &str, extrapolate: u8, scheme: &str) -> f64 {
        let error = |step: f64| {
            self.run(
                units,
                extrapolate,
                &format!(
                    "stop = 0.4\nstep = {step}\nscheme = '{scheme}'\n[iterate]\ntolerance = 1e-11"
                ),
            )
            .0
        };
        (error(5e-4) / error(2.5e-4)).log2()
    }
}

fn adaptive(scheme: &str, tolerance: f64) -> String {
    format!("scheme = '{scheme}'\n[adapt]\ntolerance = {tolerance}\nmax_step = 0.2")
}

#[test]
fn each_method_takes_its_pinned_number_of_calls() {
    let car = QuarterCar::new();
    let fixed = |scheme: &str| format!("scheme = '{scheme}'");
    let methods = [
        ("held", 0, fixed("jacobi"), 8000),
        ("held", 1, fixed("jacobi"), 8000),
        ("held", 1, adaptive("jacobi", 3e-5), 4706),
        ("held", 2, adaptive("jacobi", 3e-5), 3222),
        ("ramped", 0, fixed("gauss-seidel"), 8000),
        ("ramped", 0, fixed("iterative-gauss-seidel"), 9952),
        ("ramped", 2, fixed("iterative-gauss-seidel"), 9952),
        ("ramped", 2, adaptive("gauss-seidel", 3e-5), 1168),
    ];
    let mut counts = (Vec::new(), Vec::new());
    for (units, extrapolate, settings, pinned) in methods {
        let (error, summary) = car.run(units, extrapolate, &settings);
        let (steps, calls, estimate) = (summary.steps, calls(&summary), summary.coupling_error);
        println!(
            "{units} | {settings:?} | {extrapolate} | {steps} | {calls} | {error:.2e} | {estimate:.1e}"
        );
        counts.extend([(calls, pinned)]);
        assert!((0.5..5.0).contains(&(estimate / error)), "estimated {estimate:e} for {error:e}");
    }
    assert_eq!(counts.0, counts.1);
}

/// The values are from NumPy and SciPy.
#[test]
fn fixed_steps_have_the_errors_of_an_independent_implementation() {
    let car = QuarterCar::new();
    for (units, extrapolate, scheme, expected) in [
        ("held", 0, "jacobi", 1.53e-2),
        ("held", 1, "jacobi", 1.04e-3),
        ("ramped", 1, "jacobi", 1.04e-3),
        ("ramped", 0, "iterative-jacobi", 1.68e-4),
    ] {
        let (error, _) = car.run(units, extrapolate, &format!("scheme = '{scheme}'"));
        assert_close(error / expected, 1.0, 0.005);
    }
}

#[test]
fn adapting_with_no_rollback_or_ramps_is_a_hundred_times_as_accurate_as_jacobi() {
    let car = QuarterCar::new();
    let (error, summary) = car.run("held", 1, &adaptive("jacobi", 3e-5));
    assert!((2000..=3000).contains(&summary.steps) && summary.rejected_steps == 0);
    let step = 4.0 / summary.steps as f64;
    let (plain, same) = car.run("held", 0, &format!("scheme = 'jacobi'\nstep = {step}"));
    assert_eq!(same.steps, summary.steps);
    println!("{plain:.2e} / {error:.2e} = {:.0}", plain / error);
    assert!(plain / error > 100.0);
}

#[test]
fn a_tighter_tolerance_steadily_lowers_the_error() {
    let car = QuarterCar::new();
    for (units, scheme) in [("held", "jacobi"), ("informed", "auto")] {
        let errors = [1e-2, 1e-3, 1e-4, 1e-5].map(|tolerance| {
            let (error, _) = car.run(units, 1, &adaptive(scheme, tolerance));
            assert!(error < 5.0 * tolerance, "{error:e} at {tolerance:e}");
            error
        });
        assert!(errors.windows(2).all(|pair| pair[1] < pair[0] / 4.0), "{errors:?}");
    }
}

#[test]
fn extrapolation_raises_the_order_to_two_held_or_ramped() {
    let car = QuarterCar::new();
    for scheme in ["jacobi", "gauss-seidel"] {
        assert_close(car.order("ramped", 0, scheme), 1.0, 0.05);
        for units in ["held", "ramped", "informed"] {
            assert_close(car.order(units, 1, scheme), 2.0, 0.05);
        }
    }
}

#[test]
fn parabolas_reach_order_three_unless_the_first_step_limits_them() {
    let car = QuarterCar::new();
    assert_close(car.order("ramped", 2, "iterative-jacobi"), 3.0, 0.15);
    assert_close(car.order("ramped", 2, "jacobi"), 2.0, 0.05);
}

#[test]
fn a_fixed_step_that_is_too_long_is_reported_with_what_to_change() {
    let car = QuarterCar::new();
    let (_, summary) = car.run("held", 0, "scheme = 'jacobi'");
    let [warning] = &summary.warnings[..] else { panic!("{:?}", summary.warnings) };
    assert!(warning.contains("chassis.v_wheel"));
    let advised = warning.split_once("a step of ").unwrap().1.split_once(' ').unwrap().0;
    assert!(advised.parse::<f64>().unwrap() <= 5e-4, "{warning}");
    assert!(car.run("held", 1, "scheme = 'jacobi'").1.warnings.is_empty());
}

#[test]
fn a_run_that_blows_up_is_called_unstable_rather_than_inaccurate() {
    let (_, summary) =
        QuarterCar::new().run("held", 0, "scheme = 'jacobi'\nstep = 0.05\nstop = 20");
    let [warning] = &summary.warnings[..] else { panic!("{:?}", summary.warnings) };
    assert!(
        warning.contains("may be unstable") && warning.contains("cosimo stability"),
        "{warning}"
    );
}
