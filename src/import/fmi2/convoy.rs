//! Sets, steps and gets many instances in one loop, with nothing between their C functions but the
//! stores that let a crash be named.

use std::marker::PhantomData;

use super::{
    api::{Call, DoStep, Get, Set},
    instance::Instance,
};
use crate::{
    Result,
    fmi::fmi2::{self, Component, Status},
    unit::call_log::Activity,
    unit::{Batch, Outcome, Unit},
};

/// The memory of a [`Convoy`], to be used again.
#[derive(Default)]
pub(crate) struct Depot {
    lanes: Vec<Lane>,
    references: Vec<u32>,
    owners: Vec<Owner>,
}

// SAFETY: its pointers are followed only by a convoy, which borrows what they point to.
unsafe impl Send for Depot {}

/// What the loop needs of one instance.
struct Lane {
    component: Component,
    set: Set<f64>,
    step: DoStep,
    get: Get<f64>,
    activity: &'static Activity,
    inputs: u32,
    outputs: u32,
}

/// What a call that is not OK needs.
struct Owner {
    instance: *mut Instance,
    batches: [*const Batch; 2],
}

/// Instances that exchange only Reals. Each has the inputs and outputs after those of the last.
pub(crate) struct Convoy<'a> {
    depot: &'a mut Depot,
    inputs: usize,
    outputs: usize,
    borrowed: PhantomData<&'a mut Instance>,
}

impl Depot {
    /// `None` if a unit is no instance in this process, or its calls need checks or logging.
    pub fn convoy<'a>(
        &'a mut self,
        units: impl Iterator<Item = (&'a mut dyn Unit, &'a Batch, &'a Batch)>,
    ) -> Option<Convoy<'a>> {
        self.lanes.clear();
        self.references.clear();
        self.owners.clear();
        let (mut inputs, mut outputs) = (0, 0);
        for (unit, writes, reads) in units {
            let instance = unit.as_instance()?;
            if [writes, reads].iter().any(|batch| !instance.is_direct(batch.kind())) {
                return None;
            }
            instance.written = false;
            self.lanes.push(Lane {
                component: instance.component,
                set: instance.set_real,
                step: instance.do_step,
                get: instance.get_real,
                activity: instance.activity,
                inputs: writes.len().try_into().ok()?,
                outputs: reads.len().try_into().ok()?,
            });
            self.references.extend(writes.references.iter().chain(&reads.references));
            self.owners.push(Owner { instance, batches: [writes, reads] });
            (inputs, outputs) = (inputs + writes.len(), outputs + reads.len());
        }
        Some(Convoy { depot: self, inputs, outputs, borrowed: PhantomData })
    }
}

impl Convoy<'_> {
    /// As [`Unit::exchange`] for each in turn. Stops at one that does not complete its step, and
    /// gives its position.
    #[inline(always)]
    pub fn exchange(
        &mut self,
        inputs: &[f64],
        time: f64,
        size: f64,
        commit: bool,
        outputs: &mut [f64],
    ) -> Result<Option<(usize, Outcome)>> {
        assert!(inputs.len() >= self.inputs && outputs.len() >= self.outputs);
        let (mut given, mut read) = (inputs.as_ptr(), outputs.as_mut_ptr());
        let mut references = self.depot.references.as_ptr();
        for lane in &self.depot.lanes {
            let (inputs, outputs) = (lane.inputs as usize, lane.outputs as usize);
            // SAFETY: the component is live and ours, and the three arrays are as long as the lanes'
            // counts add up to.
            unsafe {
                if inputs > 0 {
                    lane.activity.enter(Call::SetReal);
                    let status = (lane.set)(lane.component, references, inputs, given);
                    if status != fmi2::OK {
                        self.moved(lane, Call::SetReal, status)?;
                    }
                    (references, given) = (references.add(inputs), given.add(inputs));
                }
                lane.activity.set_step(time, size);
                lane.activity.enter(Call::DoStep);
                let status = (lane.step)(lane.component, time, size, commit.into());
                if status != fmi2::OK
                    && let stop @ Some(_) = self.stepped(lane, status)?
                {
                    return Ok(stop);
                }
                if outputs > 0 {
                    lane.activity.enter(Call::GetReal);
                    let status = (lane.get)(lane.component, references, outputs, read);
                    if status != fmi2::OK {
                        self.moved(lane, Call::GetReal, status)?;
                    }
                    (references, read) = (references.add(outputs), read.add(outputs));
                }
            }
            lane.activity.leave();
        }
        Ok(None)
    }

    /// Ends a lane's call, and finds its owner.
    fn owner(&self, lane: &Lane) -> (usize, &Owner) {
        lane.activity.leave();
        let position = self.depot.lanes.element_offset(lane).expect("the lane is one of ours");
        (position, &self.depot.owners[position])
    }

    #[cold]
    #[inline(never)]
    fn moved(&self, lane: &Lane, call: Call, status: Status) -> Result<()> {
        let (_, owner) = self.owner(lane);
        let batch = owner.batches[usize::from(call == Call::GetReal)];
        // SAFETY: the convoy borrows both, and holds no other reference to the instance.
        unsafe { (*owner.instance).reals_moved(call, status, &*batch) }
    }

    #[cold]
    #[inline(never)]
    fn stepped(&self, lane: &Lane, status: Status) -> Result<Option<(usize, Outcome)>> {
        let (position, owner) = self.owner(lane);
        // SAFETY: as in `moved`.
        let outcome = unsafe { (*owner.instance).stepped(status)? };
        Ok((outcome != Outcome::Completed).then_some((position, outcome)))
    }
}
