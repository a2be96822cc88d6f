//! An FMU instance in this process: its life, and what each status means for it.

use std::{
    ffi::{CString, c_int},
    fmt,
    mem::ManuallyDrop,
    ptr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{
    api::{Api, Call, DoStep, Get, Set, not_exported},
    copies::Loaded,
    logger::{Logger, is_verbose},
    states::States,
    time_unit::TimeUnit,
};
use crate::{
    Error, ErrorKind, Result,
    fmi::{
        Description, Kind,
        fmi2::{self, Callbacks, Component, Status},
    },
    import::Calling,
    unit::Unit,
    unit::call_log::Activity,
    warnings::warning,
};

/// The states of FMI 2.0.5 §4.2.4, as far as they decide what may be called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// Instantiated, or in initialization mode.
    Starting,
    Stepping,
    Discarded,
    /// It discarded a step to ask for the end of the run.
    Ended,
    Terminated,
    /// After `fmi2Error` or a cancelled step: it can be restored or freed.
    Failed,
    /// In a step that cannot be ended. No call is allowed.
    Stuck,
}

/// All that setting Reals, stepping and getting Reals touch is in its first cache line.
#[repr(C, align(64))]
pub(crate) struct Instance {
    pub(super) component: Component,
    pub(super) set_real: Set<f64>,
    pub(super) get_real: Get<f64>,
    pub(super) do_step: DoStep,
    pub(super) activity: &'static Activity,
    /// `Real` while calls need no check or logging, so that one comparison with a batch's kind
    /// selects the direct path.
    pub(super) direct: Option<Kind>,
    /// Whether something was set since the last step.
    pub(super) written: bool,
    pub(super) phase: Phase,
    pub(super) log_calls: bool,
    /// See [`Family::lost`](super::Family::lost).
    pub(super) lost: Arc<AtomicBool>,
    pub(super) rest: Box<Rest>,
    pub(super) states: States,
}

// SAFETY: the standard lets any thread call an instance, one at a time, which `&mut self` ensures.
unsafe impl Send for Instance {}

pub(super) struct Rest {
    /// Room to convert values in.
    pub integers: Vec<c_int>,
    pub logger: Logger,
    pub library: Arc<Loaded>,
    pub time_unit: TimeUnit,
    /// Dropped only once the instance has been freed.
    arguments: ManuallyDrop<Box<Arguments>>,
}

/// Some FMUs keep the pointers that they were instantiated with.
struct Arguments {
    callbacks: Callbacks,
    texts: [CString; 3],
}

impl Instance {
    pub(super) fn new(
        library: Arc<Loaded>,
        logger: Logger,
        description: &Description,
        resources: &str,
        Calling { log_calls, time_unit }: Calling,
    ) -> Result<Self> {
        let (api, name) = (library.api, logger.name());
        let lacks = |call| not_exported(name, call);
        let instantiate = api.instantiate.ok_or_else(|| lacks(Call::Instantiate))?;
        let texts = [c_text(name)?, c_text(&description.guid)?, c_text(resources)?];
        let mut instance = Self {
            component: ptr::null_mut(),
            do_step: api.do_step.ok_or_else(|| lacks(Call::DoStep))?,
            set_real: api.set_real.ok_or_else(|| lacks(Call::SetReal))?,
            get_real: api.get_real.ok_or_else(|| lacks(Call::GetReal))?,
            activity: logger.record().activity(),
            direct: None,
            written: false,
            phase: Phase::Starting,
            log_calls,
            lost: library.lost.clone(),
            states: States::new(&api),
            rest: Box::new(Rest {
                integers: Vec::new(),
                arguments: ManuallyDrop::new(Box::new(Arguments {
                    callbacks: logger.callbacks(),
                    texts,
                })),
                time_unit: TimeUnit::new(time_unit),
                logger,
                library,
            }),
        };
        let verbose = is_verbose() || description.quirks.needs_logging;
        let [name, guid, location] =
            instance.rest.arguments.texts.each_ref().map(|text| text.as_ptr());
        let callbacks = &raw const instance.rest.arguments.callbacks;
        instance.activity.enter(Call::Instantiate);
        // SAFETY: the strings and the callbacks stay where they are until the instance is freed.
        instance.component = unsafe {
            instantiate(name, fmi2::CO_SIMULATION, guid, location, callbacks, 0, verbose.into())
        };
        instance.activity.leave();
        let status = if instance.component.is_null() { fmi2::ERROR } else { fmi2::OK };
        let arguments = format_args!("guid = {:?}, resources = {resources:?}", description.guid);
        instance.conclude(Call::Instantiate, status, arguments)?;
        if !verbose {
            instance.ask_for_warnings(description)?;
        }
        instance.enter(Phase::Starting);
        Ok(instance)
    }

    /// Many FMUs say nothing, not even why they fail, unless a category is turned on.
    fn ask_for_warnings(&mut self, description: &Description) -> Result<()> {
        let wanted =
            [c"logStatusWarning", c"logStatusDiscard", c"logStatusError", c"logStatusFatal"];
        let declared = |name: &&std::ffi::CStr| {
            description.log_categories.iter().any(|known| known.as_bytes() == name.to_bytes())
        };
        let names: Vec<_> = wanted.into_iter().filter(declared).collect();
        let pointers: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
        let function = self.api().set_debug_logging;
        if names.is_empty() || function.is_none() {
            return Ok(());
        }
        // SAFETY: as many C strings as are announced.
        let call = |f: unsafe extern "C" fn(_, _, _, _) -> _, c| unsafe {
            f(c, 1, pointers.len(), pointers.as_ptr())
        };
        match self.call(Call::SetDebugLogging, function, call)? {
            // An FMU that does not support it is none the worse for having been asked.
            status @ (fmi2::DISCARD | fmi2::ERROR) => {
                self.trace(Call::SetDebugLogging, status, format_args!("{names:?}"));
                Ok(())
            }
            status => self.conclude(Call::SetDebugLogging, status, format_args!("{names:?}")),
        }
    }

    #[inline]
    pub(super) fn api(&self) -> &Api {
        &self.rest.library.api
    }

    #[inline]
    pub(super) fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        let is_well = matches!(phase, Phase::Starting | Phase::Stepping);
        let is_plain = !self.log_calls && self.rest.time_unit.is_second();
        self.direct = (is_well && is_plain).then_some(Kind::Real);
    }

    /// Whether a call for this kind needs no check, conversion or logging. Another instance of
    /// the FMU may have given `fmi2Fatal` since this one's last call.
    #[inline(always)]
    pub(super) fn is_direct(&self, kind: Kind) -> bool {
        self.direct == Some(kind) && !self.lost.load(Relaxed)
    }

    /// Whether FMI 2.0.5 §4.2.4 allows the call after the statuses seen so far.
    #[inline]
    pub(super) fn allows(&self, call: Call) -> bool {
        use Call::*;
        let clears_up = matches!(call, SetFMUstate | FreeFMUstate | FreeInstance);
        let advances = matches!(
            call,
            SetReal | SetInteger | SetBoolean | SetString | SetRealInputDerivatives | DoStep
        );
        !self.lost.load(Relaxed)
            && match self.phase {
                Phase::Starting => call != Terminate,
                Phase::Stepping => true,
                Phase::Discarded | Phase::Ended => !advances,
                Phase::Terminated => !advances && call != Terminate,
                Phase::Failed => clears_up,
                Phase::Stuck => matches!(call, GetStatus | CancelStep),
            }
    }

    /// Makes a call, if the library has the function and the standard allows it now.
    #[inline]
    pub(super) fn call<F>(
        &self,
        call: Call,
        function: Option<F>,
        invoke: impl FnOnce(F, Component) -> Status,
    ) -> Result<Status> {
        let Some(function) = function else {
            return Err(not_exported(self.rest.logger.name(), call));
        };
        if !self.allows(call) {
            return Err(self.out_of_turn(call));
        }
        self.activity.enter(call);
        let status = invoke(function, self.component);
        self.activity.leave();
        Ok(status)
    }

    #[cold]
    fn out_of_turn(&self, call: Call) -> Error {
        let (name, call) = (self.rest.logger.name(), call.name());
        let why = match self.phase {
            _ if self.lost.load(Relaxed) => "its FMU had a fatal error",
            Phase::Discarded => "it discarded a step",
            Phase::Ended | Phase::Terminated => "its run has ended",
            _ => "it has failed",
        };
        Error::new(ErrorKind::UnitFailed, format!("`{name}` cannot take {call}, since {why}"))
            .with_unit(name)
    }

    /// Logs a call that has returned, and turns a bad status into an error.
    #[inline]
    pub(super) fn conclude(
        &mut self,
        call: Call,
        status: Status,
        what: fmt::Arguments,
    ) -> Result<()> {
        self.trace(call, status, what);
        if matches!(status, fmi2::OK | fmi2::WARNING) {
            Ok(())
        } else {
            Err(self.fail(call, status))
        }
    }

    #[inline]
    pub(super) fn trace(&self, call: Call, status: Status, arguments: fmt::Arguments) {
        if self.log_calls {
            let (name, call, status) = (self.rest.logger.name(), call.name(), status_name(status));
            log::info!(target: "cosimo::calls", "{name}: {call}({arguments}) -> {status}");
        }
    }

    #[cold]
    pub(super) fn fail(&mut self, call: Call, status: Status) -> Error {
        let what = match status {
            fmi2::DISCARD => "refused the request (fmi2Discard)".into(),
            fmi2::ERROR => "failed".into(),
            fmi2::FATAL => "failed fatally".into(),
            _ => format!("gave an illegal status ({})", status_name(status)),
        };
        if status != fmi2::DISCARD {
            self.enter(Phase::Failed);
        }
        let record = self.rest.logger.record();
        let mut error = record.failure(&what, call);
        if status == fmi2::FATAL {
            self.lost.store(true, Relaxed);
            error = error.fatal();
        }
        match record.has_logged() || is_verbose() {
            true => error,
            false => error.help("it logged no reason; -v turns on its own logging"),
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if self.component.is_null() {
            return;
        }
        // A unit that is well gets to close its files when another one has failed.
        if let Err(error) = self.terminate() {
            warning!("{error}");
        }
        self.free_states();
        // SAFETY: the component is not used again.
        let freed = self.call(Call::FreeInstance, self.api().free_instance, |f, c| unsafe {
            f(c);
            fmi2::OK
        });
        let Ok(status) = freed else { return self.rest.library.in_use.store(true, Relaxed) };
        self.trace(Call::FreeInstance, status, format_args!(""));
        // SAFETY: this is its last use.
        unsafe { ManuallyDrop::drop(&mut self.rest.arguments) };
    }
}

pub(super) fn c_text(text: &str) -> Result<CString> {
    CString::new(text)
        .map_err(|_| Error::input(format!("an FMU cannot take {text:?}: it holds a NUL character")))
}

fn status_name(status: Status) -> String {
    let names = ["OK", "Warning", "Discard", "Error", "Fatal", "Pending"];
    let known = usize::try_from(status).ok().and_then(|status| names.get(status));
    known.map_or_else(|| status.to_string(), |name| format!("fmi2{name}"))
}
