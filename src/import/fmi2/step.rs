//! Steps that do not simply succeed: discarded, asynchronous or failed (FMI 2.0.5 §4.2.2, §4.2.3).

use std::{fmt::Debug, thread, time::Duration};

use super::api::Call;
use super::{
    api::Query,
    instance::{Instance, Phase},
};
use crate::{
    ErrorKind, Result,
    fmi::fmi2::{self, Status, StatusKind},
    unit::Interrupt,
    unit::Outcome,
};

impl Instance {
    #[cold]
    #[inline(never)]
    pub(super) fn step_checked(&mut self, time: f64, size: f64, commit: bool) -> Result<Outcome> {
        self.activity.set_step(time, size);
        let (time, size) = self.rest.time_unit.step(time, size);
        // SAFETY: it takes only the live component and numbers.
        let status = self.call(Call::DoStep, Some(self.do_step), |f, c| unsafe {
            f(c, time, size, commit.into())
        })?;
        let arguments = format_args!("t = {time:?}, step = {size:?}, no rollback = {commit}");
        self.trace(Call::DoStep, status, arguments);
        self.stepped(status)
    }

    #[cold]
    #[inline(never)]
    pub(super) fn stepped(&mut self, status: Status) -> Result<Outcome> {
        let status = if status == fmi2::PENDING { self.await_step()? } else { status };
        match status {
            fmi2::OK | fmi2::WARNING => Ok(Outcome::Completed),
            fmi2::DISCARD => self.discarded(),
            _ => Err(self.fail(Call::DoStep, status)),
        }
    }

    fn discarded(&mut self) -> Result<Outcome> {
        self.enter(Phase::Discarded);
        let api = *self.api();
        let ended = self.query(Call::GetBooleanStatus, api.get_boolean_status, fmi2::TERMINATED)?;
        let told =
            self.query(Call::GetRealStatus, api.get_real_status, fmi2::LAST_SUCCESSFUL_TIME)?;
        let (time, size) = self.activity.step();
        let told = told.map(|told| self.rest.time_unit.to_seconds(told));
        let reached = told.filter(|told| told.is_finite()).map(|t| t.max(time).min(time + size));
        if ended.is_some_and(|ended| ended != 0) {
            let reached = reached.unwrap_or(time + size);
            self.activity.set_step(reached, 0.0);
            self.enter(Phase::Ended);
            return Ok(Outcome::Ended { reached });
        }
        Ok(Outcome::Discarded { reached: reached.unwrap_or(time) })
    }

    /// Polls an asynchronous step until it has a status.
    fn await_step(&mut self) -> Result<Status> {
        let phase = self.phase;
        self.enter(Phase::Stuck);
        let mut pause = Duration::from_micros(10);
        let (what, kind) = loop {
            match self.query(Call::GetStatus, self.api().get_status, fmi2::DO_STEP_STATUS)? {
                None => break ("gave fmi2Pending and then no status", ErrorKind::UnitFailed),
                Some(fmi2::PENDING) if Interrupt::current().is_set() => {
                    break ("was interrupted", ErrorKind::Interrupted);
                }
                Some(fmi2::PENDING) => {}
                Some(status) => {
                    self.enter(phase);
                    return Ok(status);
                }
            }
            // The step goes on in a thread of the FMU, which may crash.
            self.activity.enter(Call::DoStep);
            thread::sleep(pause);
            pause = (pause * 2).min(Duration::from_millis(2));
        };
        self.activity.leave();
        if self.transition(Call::CancelStep, self.api().cancel_step).is_ok() {
            self.enter(Phase::Failed);
        }
        Err(self.rest.logger.record().failure(what, Call::DoStep).with_kind(kind))
    }

    /// Asks for a status, which an FMU need not have.
    fn query<T: Debug + Default + From<Status>>(
        &mut self,
        call: Call,
        function: Option<Query<T>>,
        kind: StatusKind,
    ) -> Result<Option<T>> {
        let mut value = T::default();
        // SAFETY: `value` has the type that this function writes.
        let Ok(status) = self.call(call, function, |f, c| unsafe { f(c, kind, &raw mut value) })
        else {
            return Ok(None);
        };
        self.trace(call, status, format_args!("kind {kind} = {value:?}"));
        match status {
            fmi2::OK | fmi2::WARNING => Ok(Some(value)),
            // FMI 2.0.5 §2.1.3 lets it return the status that it was asked for.
            fmi2::PENDING if call == Call::GetStatus => Ok(Some(status.into())),
            fmi2::FATAL => Err(self.fail(call, status)),
            // Some say "not available" with an error. A restore is still allowed after it.
            fmi2::ERROR if self.phase == Phase::Discarded => {
                self.enter(Phase::Failed);
                Ok(None)
            }
            _ => Ok(None),
        }
    }
}
