//! Saves, restores and frees an instance's FMU states (FMI 2.0.5 §2.1.8).

use std::ptr;

use super::{
    api::{Api, Call, OnState},
    instance::{Instance, Phase},
};
use crate::{
    Result,
    fmi::{
        Kind,
        fmi2::{self, FmuState, Status},
    },
};

/// An iterated pass is little more than these calls, so what it needs lies in the instance itself.
pub(super) struct States {
    get: Option<OnState<*mut FmuState>>,
    set: Option<OnState<FmuState>>,
    free: Option<OnState<*mut FmuState>>,
    first: Option<Saved>,
    others: Vec<Option<Saved>>,
}

#[derive(Clone, Copy)]
struct Saved {
    handle: FmuState,
    step: (f64, f64),
    phase: Phase,
    written: bool,
}

impl States {
    pub fn new(api: &Api) -> Self {
        Self {
            get: api.get_state,
            set: api.set_state,
            free: api.free_state,
            first: None,
            others: Vec::new(),
        }
    }

    #[inline(always)]
    fn slot(&mut self, slot: usize) -> &mut Option<Saved> {
        if slot == 0 { &mut self.first } else { self.later_slot(slot) }
    }

    #[cold]
    fn later_slot(&mut self, slot: usize) -> &mut Option<Saved> {
        self.others.resize(self.others.len().max(slot), None);
        &mut self.others[slot - 1]
    }
}

impl Instance {
    #[inline(always)]
    pub(super) fn save_state(&mut self, slot: usize) -> Result<()> {
        // The standard lets a handle be used again, but some FMUs then leak what it held.
        self.free_state(slot)?;
        let mut handle = ptr::null_mut();
        // SAFETY: a null handle asks for a new state.
        unsafe { self.on_state(Call::GetFMUstate, self.states.get, &raw mut handle, slot)? };
        let (step, phase, written) = (self.activity.step(), self.phase, self.written);
        *self.states.slot(slot) = Some(Saved { handle, step, phase, written });
        Ok(())
    }

    #[inline(always)]
    pub(super) fn restore_state(&mut self, slot: usize) -> Result<()> {
        let Some(saved) = *self.states.slot(slot) else { return Err(self.no_state()) };
        self.activity.set_step(saved.step.0, saved.step.1);
        // SAFETY: the handle came from this instance and has not been freed.
        unsafe { self.on_state(Call::SetFMUstate, self.states.set, saved.handle, slot)? };
        self.written = saved.written;
        if self.phase != saved.phase {
            self.enter(saved.phase);
        }
        Ok(())
    }

    pub(super) fn free_states(&mut self) {
        (0..=self.states.others.len()).for_each(|slot| _ = self.free_state(slot));
    }

    #[inline(always)]
    fn free_state(&mut self, slot: usize) -> Result<()> {
        let Some(Saved { mut handle, .. }) = self.states.slot(slot).take() else { return Ok(()) };
        // SAFETY: the handle came from this instance, and is forgotten here.
        unsafe { self.on_state(Call::FreeFMUstate, self.states.free, &raw mut handle, slot) }
    }

    /// # Safety
    /// `state` must be what `function` takes.
    #[inline(always)]
    unsafe fn on_state<S>(
        &mut self,
        call: Call,
        function: Option<OnState<S>>,
        state: S,
        slot: usize,
    ) -> Result<()> {
        let status = match function {
            Some(function) if self.is_direct(Kind::Real) => {
                self.activity.enter(call);
                // SAFETY: the component is live, and the caller vouches for the state.
                let status = unsafe { function(self.component, state) };
                self.activity.leave();
                if status == fmi2::OK {
                    return Ok(());
                }
                status
            }
            // SAFETY: as above.
            _ => self.call(call, function, |f, c| unsafe { f(c, state) })?,
        };
        self.state_moved(call, status, slot)
    }

    #[cold]
    #[inline(never)]
    fn state_moved(&mut self, call: Call, status: Status, slot: usize) -> Result<()> {
        self.conclude(call, status, format_args!("state {slot}"))
    }

    #[cold]
    fn no_state(&self) -> crate::Error {
        self.rest.logger.record().failure("has no state", Call::SetFMUstate)
    }
}
