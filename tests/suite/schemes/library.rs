//! Stepping by hand, snapshots, threads and the cost of a step.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use cosimo::{ErrorKind, Simulation, Value};

use super::block::{Block, INTERPOLATION, ROLLBACK};
use crate::sandbox::{Sandbox, assert_close};

struct Counting;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that this needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const SETTINGS: [&str; 6] = [
    "scheme = 'jacobi'",
    "scheme = 'jacobi'\nstrict = true",
    "scheme = 'auto'",
    "scheme = 'iterative-jacobi'",
    "scheme = 'iterative-gauss-seidel'\n[iterate]\nmethod = 'newton'",
    "[adapt]\nmax_step = 0.01",
];

/// An oscillator in two halves, with a feedthrough, and a free input `a.u1` that `a.y0` follows.
fn oscillator(sandbox: &Sandbox, settings: &str, keys: &str) -> String {
    format!(
        "connect = {{ 'a.u0' = {{ from = 'b.y0', gain = -1 }}, 'b.u0' = 'a.y0' }}
        [run]\nstop = 10\nstep = 0.01\n{settings}\n{}{}",
        sandbox.block("a", &Block::lag(0.0, 1.0).entry('D', 0, 0, 0.1).entry('D', 0, 1, 1.0), keys),
        sandbox.block("b", &Block::lag(0.0, 0.0).with(INTERPOLATION).entry('D', 1, 0, 2.0), keys),
    )
}

fn real(simulation: &mut Simulation, name: &str) -> f64 {
    simulation.get(name).unwrap().as_f64().unwrap()
}

fn trace(simulation: &mut Simulation, steps: usize) -> Vec<[f64; 2]> {
    let step = |_| {
        assert!(simulation.step().unwrap());
        [simulation.time(), real(simulation, "b.y0")]
    };
    (0..steps).map(step).collect()
}

#[test]
fn stepping_by_hand_gives_the_bits_of_a_run() {
    let sandbox = Sandbox::new();
    for settings in SETTINGS {
        let scenario = oscillator(&sandbox, settings, "");
        let (results, summary) = sandbox.simulate(&scenario);
        let mut simulation = sandbox.simulation(&scenario).unwrap();
        let values: Vec<f64> =
            trace(&mut simulation, summary.steps as usize).iter().map(|row| row[1]).collect();
        assert_eq!(values, results.column("b.y0")[1..]);
        assert!(!simulation.step().unwrap() && simulation.time() == 10.0);
    }
}

#[test]
fn a_restored_snapshot_replays_bit_for_bit() {
    let sandbox = Sandbox::new();
    for settings in SETTINGS {
        let mut simulation =
            sandbox.simulation(&oscillator(&sandbox, settings, "extrapolate = 2")).unwrap();
        trace(&mut simulation, 7);
        let early = simulation.save().unwrap();
        let first = trace(&mut simulation, 20);
        let late = simulation.save().unwrap();
        let second = trace(&mut simulation, 20);
        simulation.set("a.u1", 5.0).unwrap();
        simulation.run().unwrap();
        for (snapshot, expected) in [(&early, &first), (&late, &second), (&early, &first)] {
            simulation.restore(snapshot).unwrap();
            assert_eq!(&trace(&mut simulation, 20), expected, "{settings}");
        }
    }
}

#[test]
fn a_failed_simulation_stays_failed_until_it_is_restored() {
    let sandbox = Sandbox::new();
    let mut simulation = sandbox.simulation(&oscillator(&sandbox, "", "")).unwrap();
    let start = simulation.save().unwrap();
    simulation.set("b.longest", 0.0).unwrap();
    for _ in 0..2 {
        let error = simulation.step().unwrap_err();
        assert_eq!(
            (error.kind(), error.unit(), error.time()),
            (ErrorKind::Discarded, Some("b"), Some(0.0))
        );
    }
    simulation.restore(&start).unwrap();
    simulation.run().unwrap();
    let mut other = sandbox.simulation(&oscillator(&sandbox, "", "")).unwrap();
    assert_eq!(other.restore(&start).unwrap_err().kind(), ErrorKind::BadInput);
}

#[test]
fn what_is_set_reaches_other_units_with_no_delay() {
    let sandbox = Sandbox::new();
    let mut simulation =
        sandbox.simulation(&oscillator(&sandbox, "scheme = 'jacobi'", "")).unwrap();
    simulation.set("a.u1", 2).unwrap();
    assert_eq!(simulation.get("a.u1").unwrap(), Value::Real(2.0));
    simulation.step().unwrap();
    assert_close(real(&mut simulation, "b.y0"), 0.01 * (1.0 + 2.0), 1e-15);
}

#[test]
fn an_unrecorded_feedthrough_is_up_to_date_when_it_is_read() {
    let sandbox = Sandbox::new();
    let mut simulation = sandbox
        .simulation(&oscillator(&sandbox, "scheme = 'jacobi'\nrecord = ['a.y0']", ""))
        .unwrap();
    trace(&mut simulation, 50);
    assert_eq!(real(&mut simulation, "b.y1"), 2.0 * real(&mut simulation, "a.y0"));
}

#[test]
fn what_cannot_be_set_or_saved_is_refused() {
    let sandbox = Sandbox::new();
    let scenario =
        oscillator(&sandbox, "", "") + &sandbox.block("c", &Block::new().without(ROLLBACK), "");
    let mut simulation = sandbox.simulation(&scenario).unwrap();
    for (error, phrase) in [
        (simulation.set("a.u0", 1.0).unwrap_err(), "it is connected"),
        (simulation.set("a.y0", 1.0).unwrap_err(), "neither an input nor a tunable"),
        (simulation.set("a.u1", true).unwrap_err(), "takes a number"),
        (simulation.get("a.levl").unwrap_err(), "level"),
        (simulation.save().unwrap_err(), "`c` does not have canGetAndSetFMUstate"),
    ] {
        assert!(
            error.kind() == ErrorKind::BadInput && error.to_string().contains(phrase),
            "{error}"
        );
    }
}

#[test]
fn steps_allocate_nothing() {
    let sandbox = Sandbox::new();
    for settings in SETTINGS {
        let scenario = oscillator(
            &sandbox,
            &format!("threads = 1\nrecord = ['a.y0']\n{settings}"),
            "extrapolate = 1",
        );
        let mut simulation = sandbox.simulation(&scenario).unwrap();
        (0..100).for_each(|_| assert!(simulation.step().unwrap()));
        let before = ALLOCATIONS.get();
        simulation.run().unwrap();
        assert_eq!(ALLOCATIONS.get(), before, "{settings}");
    }
}

/// Steps of several milliseconds, which the master starts by giving to threads.
#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let sandbox = Sandbox::new();
    let keys = ["", "isolation = 'shared'", "thread = 'main'", "step = 40"];
    let units: String = (0..4)
        .map(|i| sandbox.block(&format!("u{i}"), &Block::lag(0.5, i as f64), keys[i]))
        .collect();
    let connect = "connect = { 'u0.u0' = 'u1.y0', 'u2.u0' = 'u3.y0', 'u3.u0' = { from = 'u0.y0', gain = 0.3 } }";
    let scenario = format!("run = {{ stop = 160, step = 20 }}\n{connect}\n{units}");
    for scheme in ["jacobi", "gauss-seidel"] {
        let run = |threads: u32| {
            sandbox.run(&scenario, &format!("--scheme {scheme} --threads {threads} -v"))
        };
        let (one, three) = (run(1), run(3).exits(0, &["stepping on up to 3 threads"]));
        assert!(!one.stderr.contains("threads"));
        assert_eq!(one.results(), three.results());
    }
}
