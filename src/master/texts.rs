//! Gives each string a number, so that the master moves and compares values of one type only.

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

#[derive(Default)]
pub(super) struct Texts(Mutex<Table>);

/// The empty string is number 0, and has no entry.
#[derive(Default)]
struct Table {
    numbers: HashMap<Arc<str>, u64>,
    texts: HashMap<u64, Arc<str>>,
    last: u64,
    kept: usize,
}

impl Texts {
    fn table(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn number(&self, text: &str) -> f64 {
        if text.is_empty() {
            return 0.0;
        }
        let table = &mut *self.table();
        if let Some(&number) = table.numbers.get(text) {
            return number as f64;
        }
        let text: Arc<str> = text.into();
        table.last += 1;
        table.numbers.insert(text.clone(), table.last);
        table.texts.insert(table.last, text);
        table.last as f64
    }

    pub fn copy(&self, number: f64, into: &mut String) {
        into.clear();
        into.push_str(self.table().texts.get(&(number as u64)).map_or("", |text| text));
    }

    /// Once enough strings have piled up, forgets those whose numbers are not among `live`.
    pub fn sweep<'a>(&mut self, live: impl Iterator<Item = &'a f64>) {
        let table = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        if table.texts.len() < 1024 + 2 * table.kept {
            return;
        }
        let live: HashSet<u64> = live.map(|&number| number as u64).collect();
        table.numbers.retain(|_, number| live.contains(number));
        table.texts.retain(|number, _| live.contains(number));
        table.kept = table.texts.len();
    }
}
