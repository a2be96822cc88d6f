//! Random stable linear systems, split at random into units with feedthroughs.

use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use super::block::{Block, INTERPOLATION, error};
use crate::sandbox::{Results, Sandbox, seeded};

const SCHEMES: [&str; 5] =
    ["auto", "jacobi", "gauss-seidel", "iterative-jacobi", "iterative-gauss-seidel"];

/// Each unit has two states, two inputs and two outputs, which make the blocks of the matrices.
#[derive(Clone, Debug)]
struct Network {
    matrices: [DMatrix<f64>; 4],
    /// For each input, the output that feeds it.
    sources: Vec<usize>,
    interpolates: Vec<bool>,
    shuffled: Vec<usize>,
}

fn networks() -> impl Strategy<Value = Network> {
    (2..5_usize).prop_flat_map(|units| {
        let size = 2 * units;
        let entries = prop::collection::vec(-1.0..1.0_f64, 8 * size);
        let sources = prop::collection::vec(0..size, size);
        let interpolates = prop::collection::vec(any::<bool>(), units);
        let shuffled = Just((0..size).collect::<Vec<_>>()).prop_shuffle();
        (entries, sources, interpolates, shuffled).prop_map(
            move |(entries, sources, interpolates, shuffled)| {
                let blocks = |matrix: usize, entry: &dyn Fn(f64, bool) -> f64| {
                    let value = |i: usize, j: usize| {
                        entry(entries[2 * (matrix * size + i) + j % 2], i == j)
                    };
                    DMatrix::from_fn(
                        size,
                        size,
                        |i, j| if i / 2 == j / 2 { value(i, j) } else { 0.0 },
                    )
                };
                let matrices = [
                    blocks(0, &|x, diagonal| if diagonal { x - 2.5 } else { 2.0 * x }),
                    blocks(1, &|x, _| x),
                    blocks(2, &|x, diagonal| if diagonal { 1.0 } else { x }),
                    blocks(3, &|x, _| if x.abs() < 0.4 { x } else { 0.0 }),
                ];
                Network { matrices, sources, interpolates, shuffled }
            },
        )
    })
}

impl Network {
    /// The undivided x' = A x, y = C x.
    fn closed(&self) -> (DMatrix<f64>, DMatrix<f64>) {
        let ([a, b, c, d], size) = (&self.matrices, self.sources.len());
        let wiring =
            DMatrix::from_fn(size, size, |input, output| f64::from(self.sources[input] == output));
        let outputs = (DMatrix::identity(size, size) - d * &wiring).try_inverse().unwrap() * c;
        (a + b * wiring * &outputs, outputs)
    }

    fn outputs(&self) -> Vec<String> {
        (0..self.sources.len()).map(|output| format!("u{}.y{}", output / 2, output % 2)).collect()
    }

    fn run(&self, sandbox: &Sandbox, order: &[usize], settings: &str, keys: &str) -> Results {
        let outputs = self.outputs();
        let mut scenario = format!(
            "iterate.tolerance = 1e-10\n[run]\nstop = 1\nrecord = {outputs:?}\n{settings}\n[connect]\n"
        );
        for &input in order {
            scenario +=
                &format!("'u{}.u{}' = '{}'\n", input / 2, input % 2, outputs[self.sources[input]]);
        }
        for unit in order.iter().filter(|&input| input % 2 == 0).map(|input| input / 2) {
            let parts = "ABCD".chars().zip(&self.matrices);
            let block = parts.fold(Block::new(), |block, (name, matrix)| {
                block.matrix(name, &matrix.view((2 * unit, 2 * unit), (2, 2)).into())
            });
            let block = if self.interpolates[unit] { block.with(INTERPOLATION) } else { block };
            scenario +=
                &sandbox.block(&format!("u{unit}"), &block.start(0, 1.0).start(1, 1.0), keys);
        }
        sandbox.simulate(&scenario).0
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn every_scheme_converges_to_the_matrix_exponential(network in networks()) {
        let (system, outputs) = network.closed();
        prop_assume!(system.complex_eigenvalues().iter().all(|root| root.re < 0.0));
        let (sandbox, names) = (Sandbox::new(), network.outputs());
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let exact = [0.0, 0.25, 0.5, 0.75, 1.0].map(|t| &outputs * (&system * t).exp() * DVector::repeat(names.len(), 1.0));
        for scheme in SCHEMES {
            for (keys, gain) in [("", 3.0), ("extrapolate = 1", 10.0)] {
                let error = |step: f64| {
                    let settings = format!("scheme = '{scheme}'\nstep = {step}\ninterval = 0.25");
                    let results = network.run(&sandbox, &network.shuffled, &settings, keys);
                    error(&results, &names, |t| exact[(4.0 * t) as usize].as_slice().to_vec())
                };
                let (coarse, fine) = (error(1.0 / 32.0), error(1.0 / 128.0));
                prop_assert!(fine < coarse / gain && fine < 0.05, "{scheme} {keys}: {coarse:e}, then {fine:e}");
            }
        }
    }

    #[test]
    fn the_order_of_writing_changes_no_bit(network in networks()) {
        let (sandbox, plain) = (Sandbox::new(), (0..network.sources.len()).collect::<Vec<_>>());
        for scheme in SCHEMES {
            let settings = format!("scheme = '{scheme}'\nstep = 0.125");
            let run = |order: &[usize]| network.run(&sandbox, order, &settings, "");
            prop_assert_eq!(run(&plain), run(&network.shuffled), "{}", scheme);
        }
    }
}
