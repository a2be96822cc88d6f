//! Seeded draws. Each is a function of the seed, the parameter's name and the sample's number
//! alone, so it needs no memory, and adding a parameter leaves the others' draws as they were.
//!
//! Users publish seeds: no later release may change what these functions give.

use sha2::{Digest, Sha256};

/// The draws of one parameter.
pub(super) struct Stream {
    key: u64,
    /// For a Latin hypercube, the number of samples.
    strata: Option<u64>,
}

impl Stream {
    pub fn new(seed: u64, name: &str, strata: Option<u64>) -> Self {
        let digest = Sha256::new().chain_update(seed.to_le_bytes()).chain_update(name).finalize();
        Self { key: u64::from_le_bytes(std::array::from_fn(|at| digest[at])), strata }
    }

    /// A probability strictly between 0 and 1.
    pub fn draw(&self, sample: u64) -> f64 {
        let uniform = ((split_mix(self.key, sample) >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
        match self.strata {
            Some(count) => ((self.stratum(sample, count) as f64 + uniform) / count as f64)
                .min(1f64.next_down()),
            None => uniform,
        }
    }

    /// The swap-or-not shuffle: each round pairs the positions, and tosses a coin for each pair.
    fn stratum(&self, sample: u64, count: u64) -> u64 {
        (0..64).fold(sample, |position, round| {
            let key = split_mix(!self.key, round);
            let partner = (key % count + count - position) % count;
            if split_mix(key, position.max(partner)) & 1 == 1 { partner } else { position }
        })
    }
}

/// Output `index` of the SplitMix64 generator.
fn split_mix(seed: u64, index: u64) -> u64 {
    let z = seed.wrapping_add((index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The standard normal quantile, rounded to nine decimals so that the last bit of a platform's
/// `exp` does not show.
pub(super) fn normal_quantile(probability: f64) -> f64 {
    // Further out, the series below has too few correct digits.
    let wanted = (probability - 0.5).abs().min(0.5 - 1e-12);
    let mut z = 0.0f64;
    // Newton's method on Φ(z) − ½ = φ(z) (z + z³/3 + z⁵/15 + …), which is concave: z only rises.
    for _ in 0..50 {
        let (mut sum, mut term, mut odd) = (0.0, z, 1.0);
        while sum + term > sum {
            sum += term;
            odd += 2.0;
            term *= z * z / odd;
        }
        let change = wanted * std::f64::consts::TAU.sqrt() * (z * z / 2.0).exp() - sum;
        z += change;
        if change < 1e-13 {
            break;
        }
    }
    ((z * 1e9).round() / 1e9).copysign(probability - 0.5)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::seeded::seeded;

    #[test]
    fn quantiles_are_those_of_the_normal_tables() {
        let table = [(0.5, 0.0), (0.975, 1.959963985), (0.001, -3.090232306), (1e-6, -4.753424309)];
        for (probability, z) in table {
            assert_eq!(normal_quantile(probability), z);
        }
        assert!((normal_quantile(1e-300) + 7.034).abs() < 1e-3);
    }

    #[test]
    fn two_parameters_of_a_hypercube_are_uncorrelated() {
        let [a, b] = ["a", "b"].map(|name| Stream::new(0, name, Some(10_000)));
        let products = (0..10_000).map(|sample| (a.draw(sample) - 0.5) * (b.draw(sample) - 0.5));
        let correlation = 12.0 * products.sum::<f64>() / 1e4;
        assert!(correlation.abs() < 0.03, "{correlation} is beyond three standard errors");
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_hypercube_has_one_sample_in_each_stratum(seed: u64, count in 1u64..300) {
            let stream = Stream::new(seed, "a.x", Some(count));
            let stratum = |sample| (stream.draw(sample) * count as f64) as u64;
            let mut strata: Vec<_> = (0..count).map(stratum).collect();
            strata.sort_unstable();
            prop_assert!(strata.into_iter().eq(0..count));
        }
    }
}
