//! Saving, restoring and serializing an instance's state.

use proptest::{collection::vec, prelude::*};

use super::{
    fmus::{Fmu, sound_fmus},
    importer::{ERROR, Unit},
};
use crate::sandbox::{assert_close, seeded};

/// A step's size, and the value and slope that its inputs get, if any.
type Move = (f64, Option<(f64, f64)>);

fn moves() -> impl Strategy<Value = Vec<Move>> {
    vec((1e-5..3e-4, proptest::option::of((-9.0..9.0, -9.0..9.0))), 1..4)
}

fn feed(unit: &Unit, (value, slope): (f64, f64)) {
    unit.fmu
        .reals("causality=\"input\"")
        .iter()
        .for_each(|input| unit.ramp(input, value, &[slope, value]));
    unit.fmu.reals("tunable").iter().for_each(|parameter| unit.set(parameter, value.abs()));
}

/// The bits of every Real, before and after each move.
fn play(unit: &mut Unit, moves: &[Move]) -> Vec<Vec<u64>> {
    let bits =
        |unit: &Unit| unit.fmu.reals("").iter().map(|name| unit.get(name).to_bits()).collect();
    let mut rows = vec![bits(unit)];
    for &(size, inputs) in moves {
        inputs.into_iter().for_each(|inputs| feed(unit, inputs));
        rows.push(bits(unit.step(size)));
    }
    rows
}

fn with_each_solver(fmu: &'static Fmu) -> Vec<Unit> {
    let mut units = vec![Unit::new(&fmu.name)];
    units.extend(fmu.solvers().into_iter().map(|(solver, _)| Unit::new(&fmu.name).solver(solver)));
    units
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn a_restored_state_replays_bit_for_bit_for_every_model_and_solver(
        before in moves(),
        after in moves(),
        pending in (-9.0..9.0, -9.0..9.0),
    ) {
        // The first step runs on the inputs and slopes that the state holds.
        let after = [&[(1e-4, None)], &after[..]].concat();
        for unit in sound_fmus().flat_map(with_each_solver) {
            let mut unit = unit.started();
            play(&mut unit, &before);
            feed(&unit, pending);
            let (state, bytes) = (unit.save(), unit.serialize());
            let first = play(&mut unit, &after);
            unit.restore(state);
            prop_assert_eq!(&play(&mut unit, &after), &first, "{}", unit.fmu.name);

            let mut other = Unit::new(&unit.fmu.name);
            let status = other.deserialize(&bytes);
            other.succeeds(status);
            prop_assert_eq!(&play(&mut other, &after), &first, "{}", unit.fmu.name);
        }
    }
}

#[test]
fn a_state_holds_texts_integers_and_the_choice_of_resource() {
    let mut unit = Unit::new("every_type");
    unit.succeeds(unit.try_set("String", "gain", c"more/other.txt".as_ptr()));
    unit = unit.started();
    let mut other = Unit::new("every_type").started();
    let status = other.deserialize(&unit.step(2e-3).serialize());
    other.succeeds(status);
    assert_eq!(other.text("last_text"), "é");
    assert_eq!((other.read("Integer", "steps"), other.get("scaled")), (2, -2.0));
}

#[test]
fn a_restored_state_recovers_from_an_error() {
    let mut unit = Unit::new("fragile").with("u", 0.5).started();
    let state = unit.save();
    unit.set("u", 2.0);
    assert_eq!(unit.try_step(1e-3), ERROR);
    unit.restore(state);
    assert_eq!(unit.step(1e-3).get("y"), 0.5);
}

#[test]
fn every_flipped_bit_and_every_truncation_of_a_serialized_state_is_refused() {
    let mut unit = Unit::new("every_type").started();
    let bytes = unit.serialize();
    for position in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[position] ^= 1 << (position % 8);
        for damaged in [&flipped[..], &bytes[..position]] {
            let status = unit.deserialize(damaged);
            unit.fails(status, "damaged");
        }
    }
}

#[test]
fn another_models_state_is_refused() {
    let (mut motor, mut wheel) = (Unit::new("motor").started(), Unit::new("wheel").started());
    let status = wheel.deserialize(&motor.serialize());
    wheel.fails(status, "another model");
    let state = motor.save();
    wheel.fails(call!(wheel, "fmi2SetFMUstate", state), "another model");
    motor.restore(state);
}

#[test]
fn a_state_in_the_first_format_still_loads() {
    let fnv = |bytes: &[u8]| {
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(1099511628211);
        bytes.iter().fold(14695981039346656037, mix).to_le_bytes()
    };
    let mut unit = Unit::new("reactive_reactive");
    let guid = "{c517e629-80e7-6280-47cd-1d352352a79e}";
    assert_eq!(unit.fmu.guid(), guid);
    // Time and stop; u, x, y, der(x), solver and max_step; the input's derivatives and last slope.
    let numbers = [7.0, 9.0, 1.0, 3.0, 0.0, 0.0, 5.0, 1.0, 2.0, 0.0, 0.0, 2.0];
    let mut bytes = [*b"cosimo\0\x01", fnv(guid.as_bytes()), 2u64.to_le_bytes()].concat();
    bytes.extend(numbers.map(f64::to_le_bytes).concat());
    bytes.extend(fnv(&bytes));
    let status = unit.deserialize(&bytes);
    unit.succeeds(status);
    assert_eq!((unit.step(1.0).time, unit.get("x")), (8.0, 5.0));
}

fn released(model: &str) -> Unit {
    let path = format!("{}/tests/released/states/{model}.bin", env!("CARGO_MANIFEST_DIR"));
    let mut unit = Unit::new(model);
    let status = unit.deserialize(&std::fs::read(path).unwrap());
    unit.succeeds(status);
    unit
}

/// Each ran from 5 s, with a stop time of 8 s.
#[test]
fn states_that_the_first_release_serialized_load_and_go_on() {
    // With c = 4 and no damping, x = cos 2(t − 5). It was saved at 6 s.
    let mut spring = released("mass_spring_damper");
    assert_close(spring.step(2.0).get("x"), 6_f64.cos(), 1e-7);
    spring.fails(spring.try_step(0.5), "after the stop time");

    let typed = released("every_type");
    assert_eq!(typed.text("last_text"), "kept");
    assert_eq!(["steps", "integer_out"].map(|name| typed.read::<i32>("Integer", name)), [3, 8]);

    // u was 2 for a second, and was then set to 3 with a slope of 4. y = x + 10·u is delayed.
    let mut delayed = released("reactive_delayed");
    assert_close(delayed.get("y"), 22.0, 1e-9);
    assert_close(delayed.step(1.0).get("y"), 77.0, 1e-9);
}
