//! Each solver against closed forms and the paper's figures.

use super::{fmus::fmu, importer::Unit};
use crate::sandbox::assert_close;

/// The largest error of x″ + 0.4·x′ + 4·x = t with x(0) = 1, x′(0) = 0, over 2 s.
fn forced_oscillator_error(solver: &str, steps: u32) -> f64 {
    let omega = f64::sqrt(4.0 - 0.04);
    let (cosine, sine) = (1.025, (0.2 * 1.025 - 0.25) / omega);
    let exact = |t: f64| {
        (t - 0.1) / 4.0 + (-0.2 * t).exp() * (cosine * (omega * t).cos() + sine * (omega * t).sin())
    };
    let unit = Unit::new("mass_spring_damper").solver(solver).with("c", 4.0).with("c_f", 0.4);
    let mut unit = unit.with("max_step", 0.25 / f64::from(steps)).started();
    let error = |_| {
        unit.ramp("f_e", unit.time, &[1.0]);
        (unit.step(0.25).get("x") - exact(unit.time)).abs()
    };
    (0..8).map(error).fold(0.0, f64::max)
}

#[test]
fn each_solver_has_its_order() {
    for (solver, order) in [
        ("explicit-euler", 1.0),
        ("implicit-euler", 1.0),
        ("implicit-euler-newton", 1.0),
        ("midpoint", 2.0),
        ("rk4", 4.0),
        ("godunov", 2.0),
    ] {
        let ratio = forced_oscillator_error(solver, 32) / forced_oscillator_error(solver, 64);
        assert_close(ratio.log2(), order, 0.03);
    }
}

/// Times and positions of the motor, with one internal step for each of these steps.
fn motor_path(steps: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    let mut motor = Unit::new("motor").with("max_step", 1.0).started();
    [(0.0, 1.0)].into_iter().chain(steps.map(|h| (motor.step(h).time, motor.get("x")))).collect()
}

#[test]
fn godunovs_method_keeps_order_two_under_changing_steps() {
    let error = |count: usize| {
        let steps = [1.0, 3.0, 0.5, 1.5].into_iter().cycle().take(4 * count);
        let path = motor_path(steps.map(|share| share * 0.02 / count as f64));
        path.iter().map(|(t, x)| (x - (100.0 * t).cos()).abs()).fold(0.0, f64::max)
    };
    assert_close((error(100) / error(200)).log2(), 2.0, 0.03);
}

#[test]
fn godunovs_method_obeys_the_two_step_formula_for_equal_and_unequal_steps() {
    let path = motor_path([1e-3, 1e-3, 1e-3, 3e-3, 5e-4, 2e-3].into_iter());
    assert_close(path[1].1, 1.0 - 1e4 * 1e-6 / 2.0, 1e-15);
    for &[(t0, x0), (t1, x1), (t2, x2)] in path.array_windows() {
        let (before, h) = (t1 - t0, t2 - t1);
        assert_close(x2, x1 + h / before * (x1 - x0) - 1e4 * x1 * h * (h + before) / 2.0, 1e-14);
    }
}

#[test]
fn godunovs_method_goes_on_from_states_set_between_steps() {
    let (mut moved, mut fresh) = (Unit::new("motor").started(), Unit::new("motor").started());
    moved.step(0.0123).set("x", 1.0);
    moved.set("v", 0.0);
    assert_eq!(moved.step(0.01).get("x"), fresh.step(0.01).get("x"));
}

#[test]
fn godunovs_method_is_offered_only_by_second_order_models() {
    assert_eq!((fmu("motor").solvers().len(), fmu("cruise_car").solvers().len()), (6, 5));
    let car = Unit::new("cruise_car");
    car.fails(car.try_set("Integer", "solver", 6), "`solver` must be one of 1 (explicit-euler)");
}

#[test]
fn explicit_euler_gives_the_cruise_cars_first_and_terminal_speeds() {
    let mut car = Unit::new("cruise_car").started();
    assert_close(car.step(0.2).get("v"), 5.07614, 5e-6);
    assert_close(car.step(100.0).get("v"), 39.98001, 5e-6);
}

#[test]
fn direct_iteration_converges_up_to_the_papers_limit_and_then_names_it() {
    let car = |h| Unit::new("cruise_car").solver("implicit-euler").with("max_step", h).started();
    for h in [0.2, 1.57] {
        assert_close(car(h).step(h).get("v"), h * 40e3 / (1576.0 + h * 1000.5), 1e-9);
    }
    for h in [1.5752, 1.58, 2.0, 1e3] {
        let car = car(h);
        car.fails(car.try_step(h), "needs a step below 1.5752 s");
    }
}

#[test]
fn the_stiff_passenger_needs_newtons_method_for_long_steps() {
    let passenger = |solver| {
        Unit::new("passenger").solver(solver).with("max_step", 0.1).with("a_car", 2.0).started()
    };
    // The fastest eigenvalue is −2227.28.
    let direct = passenger("implicit-euler");
    direct.fails(direct.try_step(0.1), "needs a step below 0.00044898 s");
    // At rest, the seat's spring carries both masses and the neck's carries the head.
    let mut newton = passenger("implicit-euler-newton");
    assert_close(newton.step(40.0).get("x_torso"), -80.0 * 2.0 / 1e5, 1e-14);
    assert_close(newton.get("F_h"), -5.0 * 2.0, 1e-9);
}

#[test]
fn newtons_method_solves_a_nonlinear_step() {
    // y = 10 − y³ has the root 2.
    let unit = Unit::new("every_type").solver("implicit-euler-newton").with("max_step", 1.0);
    assert_close(unit.with("real", 0.0).with("x", 10.0).started().step(1.0).get("x"), 2.0, 1e-13);
}

#[test]
fn newtons_method_says_when_it_finds_no_solution() {
    // With v′ = v and h = 1, the equation y = 1 + y has none.
    let car = Unit::new("cruise_car").solver("implicit-euler-newton").with("max_step", 1.0);
    let car = car.with("k", 0.0).with("c_f", -1.0).with("m", 1.0).with("v", 1.0).started();
    car.fails(car.try_step(1.0), "Newton's method does not converge");
}

#[test]
fn the_undivided_model_follows_the_exact_solution_but_blows_up_under_explicit_euler() {
    let mut unit = Unit::new("undivided").started();
    unit.step(10.0);
    let exact = [0.562379076, 40.1356279, -3.03987314e-4, -4.13019815e-4];
    for (name, exact) in ["x_motor", "v_car", "x_torso", "x_head"].into_iter().zip(exact) {
        assert_close(unit.get(name) / exact, 1.0, 2e-7);
    }
    let mut unit = Unit::new("undivided").solver("explicit-euler").started();
    assert_close(unit.step(10.0).get("x_motor").hypot(unit.get("v_motor") / 100.0), 148.4, 0.05);
}

#[test]
fn a_step_is_split_into_the_fewest_equal_steps_despite_rounding() {
    for (size, count) in [(0.01, 1), (0.1, 1), (0.1 + 0.2, 3), (0.3001, 4)] {
        let mut unit = Unit::new("every_type").with("max_step", 0.1).started();
        assert_eq!(unit.step(size).read::<i32>("Integer", "steps"), count, "{size}");
    }
}

#[test]
fn an_input_follows_its_polynomial_for_one_step_and_is_then_held() {
    let mut unit = Unit::new("reactive_reactive").with("max_step", 0.5).started();
    // u = 1 + 2t + 3t² + 4t³, which RK4 integrates exactly.
    unit.ramp("u", 1.0, &[2.0, 6.0, 24.0]);
    assert_close(unit.step(2.0).get("x"), 2.0 + 4.0 + 8.0 + 16.0, 1e-13);
    assert_eq!(unit.get("u"), 49.0);
    assert_close(unit.step(1.0).get("x"), 30.0 + 49.0, 1e-13);
}

#[test]
fn the_controller_samples_once_a_period_whatever_the_step() {
    for (size, steps) in [(0.01, 100), (0.1, 10), (0.25, 4), (1.0, 1)] {
        let mut controller = Unit::new("controller").with("v", 39.0).started();
        (0..steps).for_each(|_| _ = controller.step(size));
        assert_eq!(controller.read::<i32>("Integer", "samples"), 10);
        // The tenth command is k_p·1 + k_i·(9 periods of an error of 1).
        assert_close(controller.get("v_d"), 2.9, 1e-14);
    }
}
