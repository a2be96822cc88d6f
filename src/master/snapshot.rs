//! Saves and restores a whole simulation: the units' states and the master's own.

use std::sync::{Arc, Weak};

use super::{
    engine::{Memory, STEP_SLOT},
    simulation::{Simulation, State},
};
use crate::{Error, Result};

/// A point of one [`Simulation`] to return to. Dropping it lets its memory be used again.
#[derive(Debug)]
pub struct Snapshot(Arc<()>);

/// The units' states are in the slot after [`STEP_SLOT`] that its position gives.
pub(super) struct Saved {
    owner: Weak<()>,
    state: State,
    memory: Memory,
}

impl Saved {
    pub fn is_alive(&self) -> bool {
        self.owner.strong_count() > 0
    }
}

impl Simulation {
    /// Saves the present, which every unit must be able to (`canGetAndSetFMUstate`).
    pub fn save(&mut self) -> Result<Snapshot> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        if let Some(unit) =
            self.engine.system.units.iter().find(|it| !it.description.capabilities.rollback)
        {
            return Err(Error::input(format!(
                "unit `{}` does not have canGetAndSetFMUstate",
                unit.name
            ))
            .with_unit(&unit.name)
            .help("make a new simulation and step it to this time"));
        }
        let position =
            self.saved.iter().position(|saved| !saved.is_alive()).unwrap_or(self.saved.len());
        for member in &mut self.engine.members {
            member.unit.save(STEP_SLOT + 1 + position)?;
        }
        let owner = Arc::new(());
        let saved = Saved {
            owner: Arc::downgrade(&owner),
            state: self.state.clone(),
            memory: self.engine.memory.clone(),
        };
        match self.saved.get_mut(position) {
            Some(free) => *free = saved,
            None => self.saved.push(saved),
        }
        Ok(Snapshot(owner))
    }

    /// Returns to a snapshot, as often as wanted. The same steps then give the same bits.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let is_it = |saved: &Saved| saved.owner.as_ptr() == Arc::as_ptr(&snapshot.0);
        let Some(position) = self.saved.iter().position(is_it) else {
            return Err(Error::input("the snapshot is of another simulation")
                .help("restore it in the simulation that saved it"));
        };
        let mut members = self.engine.members.iter_mut();
        self.failure =
            members.try_for_each(|member| member.restore(STEP_SLOT + 1 + position)).err();
        self.state.clone_from(&self.saved[position].state);
        self.engine.memory.clone_from(&self.saved[position].memory);
        if let Some((unit, reached)) = self.state.ended_by {
            self.engine.members[unit].ended = Some(reached);
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Forgets the strings that no value stands for, here or in a snapshot.
    pub(super) fn sweep_texts(&mut self) {
        let saved = self.saved.iter().filter(|saved| saved.is_alive());
        let pending =
            saved.clone().flat_map(|saved| &saved.state.pending).map(|pending| &pending.1);
        let memories = saved.map(|saved| &saved.memory).chain([&self.engine.memory]);
        self.engine
            .texts
            .sweep(memories.flat_map(|it| it.signals.iter().chain(&it.inputs)).chain(pending));
    }
}
