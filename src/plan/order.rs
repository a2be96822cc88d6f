//! Ranks the units so that as few inputs as possible lag. Ties go by step and name, so the result does not
//! depend on the order in which a scenario was written.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{Declared, Feedthrough, Rate, Wiring, graph::Condensation};
use crate::{
    fmi::Reactivity,
    index::{Id, IdVec, InputId, UnitId},
    scenario::System,
};

/// How much a coupling wants its source to go first, from most to least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pull {
    Reactive,
    Feedthrough,
    UnlistedFeedthrough,
    Open,
}

/// Each unit's place in the user's order, or else in the derived one.
///
/// A slower unit steps after a faster one. That one gets its outputs as u(t) in any case, and
/// would otherwise reach it a sample late.
pub(super) fn ranks(
    system: &System,
    wiring: &Wiring,
    declared: &IdVec<InputId, Declared>,
    rates: &IdVec<UnitId, Rate>,
) -> IdVec<UnitId, usize> {
    let order = system.settings.order.clone().unwrap_or_else(|| {
        let units = system.units.iter().zip(rates);
        let keys: Vec<_> = units.map(|(unit, rate)| (Reverse(rate.substeps), &unit.name)).collect();
        let pulls = pulls(wiring, declared).into_iter();
        let pulls = pulls.filter(|&(source, unit, _)| rates[source].period == rates[unit].period);
        let edges: Vec<_> =
            pulls.map(|(from, to, pull)| (from.index(), to.index(), pull)).collect();
        let mut order: Vec<_> = sort(&keys, &edges).into_iter().map(UnitId::new).collect();
        order.sort_by_key(|&unit| rates[unit].period);
        order
    });
    let mut ranks = IdVec::filled(0, order.len());
    for (rank, unit) in order.into_iter().enumerate() {
        ranks[unit] = rank;
    }
    ranks
}

fn pulls(wiring: &Wiring, declared: &IdVec<InputId, Declared>) -> Vec<(UnitId, UnitId, Pull)> {
    let own = |declared: &Declared| match declared.reactivity {
        Some(Reactivity::Reactive) => Some(Pull::Reactive),
        Some(Reactivity::Delayed) => None,
        None => Some(Pull::Open),
    };
    let mut pulls: IdVec<InputId, Option<Pull>> = declared.iter().map(own).collect();
    let mut raise = |input: InputId, pull: Pull| {
        pulls[input] = Some(pulls[input].map_or(pull, |known| known.min(pull)));
    };
    // Only signals that feed another unit count: what is recorded must not change the order.
    for (signals, inputs) in wiring.signals_of.iter().zip(&wiring.inputs_of) {
        let mut unlisted = false;
        for signal in signals.iter().filter(|&signal| wiring.is_coupled(signal)) {
            match &wiring.feedthrough[signal] {
                Feedthrough::Listed(listed) => {
                    listed.iter().for_each(|&i| raise(i, Pull::Feedthrough))
                }
                Feedthrough::Unlisted => unlisted = true,
            }
        }
        inputs.iter().filter(|_| unlisted).for_each(|i| raise(i, Pull::UnlistedFeedthrough));
    }
    let edges = pulls.enumerated().filter_map(|(input, &pull)| Some((input, pull?)));
    edges
        .flat_map(|(input, pull)| {
            let unit = wiring.inputs[input].port.unit;
            wiring.source_units(input).map(move |source| (source, unit, pull))
        })
        .collect()
}

/// Orders `0..names.len()` along the edges. Within a cycle, the next is the one whose unmet pulls
/// are weakest and fewest.
pub(super) fn sort(names: &[impl Ord + Copy], edges: &[(usize, usize, Pull)]) -> Vec<usize> {
    let mut unmet = vec![[0_usize; 4]; names.len()];
    let mut leaving = vec![Vec::new(); names.len()];
    for &(from, to, pull) in edges.iter().filter(|edge| edge.0 != edge.1) {
        unmet[to][pull as usize] += 1;
        leaving[from].push((to, pull));
    }
    let components = Condensation::new(names.len(), edges.iter().map(|edge| (edge.0, edge.1)));
    let mut order = Vec::with_capacity(names.len());
    for component in components.sorted_by(|c| components.members[c].iter().map(|&i| names[i]).min())
    {
        let members = components.members[component].iter();
        let mut left: BTreeSet<_> = members.map(|&i| (unmet[i], names[i], i)).collect();
        while let Some((_, _, next)) = left.pop_first() {
            order.push(next);
            for &(to, pull) in &leaving[next] {
                let waits_here = left.remove(&(unmet[to], names[to], to));
                unmet[to][pull as usize] -= 1;
                left.extend(waits_here.then_some((unmet[to], names[to], to)));
            }
        }
    }
    order
}
