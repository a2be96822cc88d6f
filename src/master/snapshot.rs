//! Keeps the points that a simulation can return to: the units' states and the master's own.

use std::sync::{Arc, Weak};

use super::{
    access::Access,
    engine::{Engine, Memory},
    step::Stepper,
};
use crate::{Error, Result};

/// A point of one [`Simulation`](crate::Simulation) to return to. Dropping it lets its memory be
/// used again.
#[derive(Debug)]
pub struct Snapshot(Arc<()>);

/// The position of each is the number under which the units keep their states.
#[derive(Default)]
pub(super) struct Snapshots {
    saved: Vec<SavedPoint>,
    /// Whether they are restored after one step at most.
    undo_one_step: bool,
}

struct SavedPoint {
    owner: Weak<()>,
    memory: Memory,
    stepper: Stepper,
    access: Access,
}

impl Snapshots {
    fn alive(&self) -> impl Iterator<Item = &SavedPoint> {
        self.saved.iter().filter(|saved| saved.owner.strong_count() > 0)
    }

    pub fn promise_one_step(&mut self) {
        self.undo_one_step = true;
    }

    /// Whether no state from before the coming step will be restored.
    pub fn allow_commit(&self) -> bool {
        self.undo_one_step || self.alive().next().is_none()
    }

    /// Every value that a snapshot holds.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.alive().flat_map(|saved| saved.memory.values().all().chain(saved.access.values()))
    }

    pub fn save(
        &mut self,
        engine: &mut Engine,
        stepper: &Stepper,
        access: &Access,
    ) -> Result<Snapshot> {
        if let Some(unit) =
            engine.system().units.iter().find(|it| !it.description.capabilities.rollback)
        {
            let message = format!("unit `{}` does not have canGetAndSetFMUstate", unit.name);
            let error = Error::input(message).with_unit(&unit.name);
            return Err(error.help("make a new simulation and step it to this time"));
        }
        let position = self.saved.iter().take_while(|saved| saved.owner.strong_count() > 0).count();
        engine.save_units(position)?;
        let snapshot = Snapshot(Arc::new(()));
        let (owner, memory) = (Arc::downgrade(&snapshot.0), engine.memory());
        let saved = SavedPoint { owner, memory, stepper: stepper.clone(), access: access.clone() };
        match self.saved.get_mut(position) {
            Some(free) => *free = saved,
            None => self.saved.push(saved),
        }
        Ok(snapshot)
    }

    pub fn position(&self, snapshot: &Snapshot) -> Result<usize> {
        let is_it = |saved: &SavedPoint| saved.owner.as_ptr() == Arc::as_ptr(&snapshot.0);
        self.saved.iter().position(is_it).ok_or_else(|| {
            Error::input("the snapshot is of another simulation")
                .help("restore it in the simulation that saved it")
        })
    }

    pub fn restore(
        &self,
        position: usize,
        engine: &mut Engine,
        stepper: &mut Stepper,
        access: &mut Access,
    ) -> Result<()> {
        let saved = &self.saved[position];
        stepper.clone_from(&saved.stepper);
        access.clone_from(&saved.access);
        engine.restore_memory(&saved.memory);
        engine.restore_units(position, stepper.ended_by())
    }
}
