//! Saves, restores and frees an instance's FMU states (FMI 2.0.5 §2.1.8).

use std::ptr;

use super::instance::{Instance, Phase};
use crate::{
    Result,
    fmi::abi::{self, FmuState, Status},
    supervisor::Call,
};

#[derive(Clone, Copy)]
pub(super) struct Saved {
    handle: FmuState,
    step: (f64, f64),
    phase: Phase,
    written: bool,
}

impl Instance {
    #[inline(always)]
    pub(super) fn save_state(&mut self, slot: usize) -> Result<()> {
        if self.rest.states.len() <= slot {
            self.rest.states.resize(slot + 1, None);
        }
        // The standard lets a handle be used again, but some FMUs then leak what it held.
        self.free_state(slot)?;
        let mut handle = ptr::null_mut();
        // SAFETY: a null handle asks for a new state.
        let status = self.call(Call::GetFMUstate, self.api().get_state, |f, c| unsafe {
            f(c, &raw mut handle)
        })?;
        self.state_moved(Call::GetFMUstate, status, slot)?;
        let (step, phase, written) = (self.activity.step(), self.phase, self.written);
        self.rest.states[slot] = Some(Saved { handle, step, phase, written });
        Ok(())
    }

    #[inline(always)]
    pub(super) fn restore_state(&mut self, slot: usize) -> Result<()> {
        let Some(&Some(saved)) = self.rest.states.get(slot) else {
            return Err(self.no_state());
        };
        self.activity.set_step(saved.step.0, saved.step.1);
        // SAFETY: the handle came from this instance and has not been freed.
        let status = self
            .call(Call::SetFMUstate, self.api().set_state, |f, c| unsafe { f(c, saved.handle) })?;
        self.state_moved(Call::SetFMUstate, status, slot)?;
        self.written = saved.written;
        if self.phase != saved.phase {
            self.enter(saved.phase);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn free_state(&mut self, slot: usize) -> Result<()> {
        let Some(Saved { mut handle, .. }) = self.rest.states[slot].take() else { return Ok(()) };
        // SAFETY: the handle came from this instance, and is forgotten here.
        let status = self.call(Call::FreeFMUstate, self.api().free_state, |f, c| unsafe {
            f(c, &raw mut handle)
        })?;
        self.state_moved(Call::FreeFMUstate, status, slot)
    }

    #[inline(always)]
    fn state_moved(&mut self, call: Call, status: Status, slot: usize) -> Result<()> {
        #[cold]
        #[inline(never)]
        fn conclude(
            instance: &mut Instance,
            call: Call,
            status: Status,
            slot: usize,
        ) -> Result<()> {
            instance.conclude(call, status, format_args!("state {slot}"))
        }
        if status == abi::OK && !self.log_calls {
            Ok(())
        } else {
            conclude(self, call, status, slot)
        }
    }

    #[cold]
    fn no_state(&self) -> crate::Error {
        self.rest.logger.record().failure("has no state", Some(Call::SetFMUstate))
    }
}
