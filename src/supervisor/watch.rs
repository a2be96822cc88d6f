//! What each unit is doing and what it last logged, kept where its crash cannot take it away.

use std::{
    os::unix::process::ExitStatusExt,
    process::ExitStatus,
    sync::{
        Mutex,
        atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed},
    },
};

use nix::sys::signal::Signal;

use super::shared::{Bytes, Plain, Real};
use crate::{Error, ErrorKind, text::seconds};

macro_rules! calls {
    ($($call:ident)*) => {
        /// A way into an FMU's code.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Call {
            Load = 1,
            $($call),*
        }

        impl Call {
            const ALL: &[Self] = &[Self::Load, $(Self::$call),*];

            pub fn name(self) -> &'static str {
                match self {
                    Self::Load => "the loading of its library",
                    $(Self::$call => concat!("fmi2", stringify!($call))),*
                }
            }
        }
    };
}
calls!(
    Instantiate SetDebugLogging SetupExperiment EnterInitializationMode ExitInitializationMode
    SetReal SetInteger SetBoolean SetString GetReal GetInteger GetBoolean GetString
    SetRealInputDerivatives GetRealOutputDerivatives GetDirectionalDerivative
    DoStep CancelStep GetStatus GetRealStatus GetBooleanStatus
    GetFMUstate SetFMUstate FreeFMUstate Terminate FreeInstance
);

/// The part that every call writes, with plain stores. It is apart from [`Notes`] so that many
/// units' fit in few cache lines.
pub(crate) struct Activity {
    /// Zero between calls.
    call: AtomicU8,
    /// The start of the last step. NaN until the unit has a time.
    time: Real,
    size: Real,
}

impl Activity {
    #[inline(always)]
    pub fn enter(&self, call: Call) {
        self.call.store(call as u8, Relaxed);
    }

    #[inline(always)]
    pub fn leave(&self) {
        self.call.store(0, Relaxed);
    }

    #[inline(always)]
    pub fn set_step(&self, time: f64, size: f64) {
        self.time.set(time);
        self.size.set(size);
    }

    /// The start and size of the last step.
    pub fn step(&self) -> (f64, f64) {
        (self.time.get(), self.size.get())
    }

    pub fn call(&self) -> Option<Call> {
        Call::ALL.get(usize::from(self.call.load(Relaxed)).checked_sub(1)?).copied()
    }
}

const LINES: usize = 5;

struct Notes {
    name: Bytes<248>,
    /// How many lines were logged. The last few are in `lines`, as a ring.
    logged: AtomicUsize,
    lines: [Bytes<400>; LINES],
}

/// Room for the records of `N` units.
pub(crate) struct Records<const N: usize> {
    used: AtomicUsize,
    activities: [Activity; N],
    notes: [Notes; N],
}

// SAFETY: it is made of atomic integers.
unsafe impl<const N: usize> Plain for Records<N> {}

impl<const N: usize> Records<N> {
    pub fn get(&self, position: usize) -> Record<'_> {
        Record { activity: &self.activities[position], notes: &self.notes[position] }
    }

    /// The units that are in a call.
    pub(super) fn busy(&self) -> impl Iterator<Item = Record<'_>> {
        let used = (0..self.used.load(Relaxed).min(N)).map(|position| self.get(position));
        used.filter(|record| record.activity.call().is_some())
    }

    fn unused(&self) -> Option<Record<'_>> {
        let position = self.used.fetch_add(1, Relaxed);
        (position < N).then(|| self.get(position))
    }
}

/// One unit's record.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub activity: &'a Activity,
    notes: &'a Notes,
}

impl Record<'_> {
    pub fn reset(&self, name: &str) {
        self.activity.set_step(f64::NAN, 0.0);
        self.notes.name.set(name.as_bytes());
        self.notes.logged.store(0, Relaxed);
    }

    pub fn log(&self, line: &str) {
        self.notes.lines[self.notes.logged.fetch_add(1, Relaxed) % LINES].set(line.as_bytes());
    }

    pub fn has_logged(&self) -> bool {
        self.notes.logged.load(Relaxed) > 0
    }

    /// Such as "`valve` failed in fmi2DoStep at t = 0.5 s (step 0.005 s)", where `what` is
    /// "failed", with the unit's last log lines.
    #[cold]
    pub fn failure(&self, what: &str, call: Option<Call>) -> Error {
        let name = self.notes.name.text();
        let place = call.map_or("between calls".into(), |call| format!("in {}", call.name()));
        let (time, when) = match self.activity.step() {
            (time, _) if time.is_nan() => (None, String::new()),
            (time, size) if call == Some(Call::DoStep) => {
                (Some(time), format!(" at t = {} (step {})", seconds(time), seconds(size)))
            }
            (time, size) => (Some(time + size), format!(" at t = {}", seconds(time + size))),
        };
        let message = format!("`{name}` {what} {place}{when}");
        let error = Error::new(ErrorKind::UnitFailed, message).with_unit(&name);
        let error = time.into_iter().fold(error, Error::with_time);
        let logged = self.notes.logged.load(Relaxed);
        let error = (logged.saturating_sub(LINES)..logged).fold(error, |error, line| {
            let line = self.notes.lines[line % LINES].text();
            error.note(format!("it logged: {}", line.replace('\n', "\n    ")))
        });
        super::confide(&error);
        error
    }

    /// The failure of a unit that never came back from what it was doing.
    pub fn last_words(&self, what: &str) -> Error {
        self.failure(what, self.activity.call())
    }
}

/// How a process died, as the `what` of [`Record::failure`].
pub(crate) fn manner_of_death(status: ExitStatus) -> String {
    let Some(number) = status.signal() else {
        return format!("called exit({})", status.code().unwrap_or_default());
    };
    match Signal::try_from(number) {
        Ok(Signal::SIGABRT) => "aborted (SIGABRT)".into(),
        Ok(signal) if super::child::CRASHES.contains(&signal) => format!("crashed ({signal})"),
        Ok(signal) => format!("was killed ({signal})"),
        Err(_) => format!("was killed (signal {number})"),
    }
}

/// Records that no unit has at present.
static SPARE: Mutex<Vec<Record<'static>>> = Mutex::new(Vec::new());

/// Makes `records` the only spare ones, in a process that has just got a watcher.
pub(crate) fn offer(records: Vec<Record<'static>>) {
    *SPARE.lock().unwrap() = records;
}

/// A unit's hold on a record: one that the watching process reads, if there is such a process.
pub(crate) struct Watch(pub Record<'static>);

impl Watch {
    pub fn new(name: &str) -> Self {
        let spare = SPARE.lock().unwrap().pop();
        let record = spare
            .or_else(|| super::board()?.units.unused())
            .unwrap_or_else(|| Box::leak(Records::<1>::private()).get(0));
        record.reset(name);
        Self(record)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.activity.leave();
        SPARE.lock().unwrap().push(self.0);
    }
}
