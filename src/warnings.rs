//! The one channel for warnings. Each goes to `log`, and so to the terminal, and is kept for the
//! summary, the report and a sweep's row.

use std::{
    cell::RefCell,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use indexmap::IndexSet;

/// Gives a warning, formatted as by `format!`, to the list that this thread is collecting.
macro_rules! warning {
    ($($format:tt)*) => {
        $crate::warnings::Warnings::current().give(format!($($format)*))
    };
}
pub(crate) use warning;

thread_local! {
    static COLLECTING: RefCell<Option<Warnings>> = const { RefCell::new(None) };
}

/// Distinct warnings, in the order given. A clone is the same list, which any thread may add to.
/// A list hands its warnings on to the one that was being collected when it was made.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    given: Arc<Mutex<IndexSet<String>>>,
    outer: Option<Box<Warnings>>,
    is_unlogged: bool,
}

impl Warnings {
    /// The list that this thread is collecting, or else one that nobody reads.
    pub fn current() -> Self {
        COLLECTING.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// A new list that begins with warnings that were logged already.
    pub fn starting_with(earlier: &[String]) -> Self {
        let outer = COLLECTING.with_borrow(Clone::clone).map(Box::new);
        let is_unlogged = outer.as_ref().is_some_and(|outer| outer.is_unlogged);
        let warnings = Self { outer, is_unlogged, ..Self::default() };
        warnings.keep(earlier);
        warnings
    }

    /// A list whose warnings go no further, for work whose result may be thrown away.
    pub fn unlogged() -> Self {
        Self { is_unlogged: true, ..Self::default() }
    }

    /// Gives those warnings after all.
    pub fn hand_on(&self) {
        self.to_vec().into_iter().for_each(|message| Self::current().give(message));
    }

    /// The level at which a warning for this list is logged.
    pub fn level(&self) -> log::Level {
        if self.is_unlogged { log::Level::Debug } else { log::Level::Warn }
    }

    /// Runs `work`, and keeps the warnings that it gives on this thread.
    pub fn collect<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Warnings>);
        impl Drop for Restore {
            fn drop(&mut self) {
                COLLECTING.set(self.0.take());
            }
        }
        let _restore = Restore(COLLECTING.replace(Some(self.clone())));
        work()
    }

    /// Keeps a warning and logs it, unless it was given before.
    pub fn give(&self, message: String) {
        if self.insert(&message) {
            log::log!(self.level(), "{message}");
        }
    }

    /// Keeps warnings that are logged elsewhere.
    pub fn keep(&self, messages: &[String]) {
        messages.iter().for_each(|message| _ = self.insert(message));
    }

    fn insert(&self, message: &str) -> bool {
        self.locked().insert(message.into())
            && self.outer.as_ref().is_none_or(|it| it.insert(message))
    }

    pub fn to_vec(&self) -> Vec<String> {
        self.locked().iter().cloned().collect()
    }

    fn locked(&self) -> MutexGuard<'_, IndexSet<String>> {
        self.given.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
