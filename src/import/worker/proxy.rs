//! A [`Unit`] that stands for one in a worker, at one round trip a step: writes wait for the next
//! call that needs an answer, and a step brings back the reads that followed the last steps.

use std::{
    mem,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::{
    process::Process,
    protocol::{Answer, Order, Reading, Setup},
};
use crate::{
    Error, ErrorKind, Result,
    import::{
        Fmu, Options,
        fmi2::{Family, is_verbose},
    },
    text::counted,
    unit::{Batch, Experiment, Outcome, Unit},
    warnings::warning,
};

/// How many steps a read is still made after it was last wanted.
const MEMORY: u8 = 4;
/// How many orders may wait.
const QUEUE: usize = 256;

pub(crate) struct Proxy {
    name: String,
    process: Process,
    queue: Vec<Order>,
    habits: Vec<Habit>,
    /// Whether the unit is as its last completed step left it.
    fresh: bool,
    /// Whether initialization is over. Until then nothing waits, so errors come where they belong.
    stepping: bool,
    /// The error of a read that was made ahead. The next call gives it.
    unreported: Option<Error>,
    /// Also keeps the unpacked files, until after the process has gone.
    family: Arc<Family>,
}

/// A read that has lately come right after a step.
struct Habit {
    batch: Batch,
    reading: Reading,
    answer: Option<Answer>,
    unused_for: u8,
}

impl Proxy {
    pub fn start(fmu: &Arc<Fmu>, name: &str, options: &Options) -> Result<Self> {
        let unpacked = fmu.unpack()?;
        let most = if is_verbose() { log::LevelFilter::Trace } else { log::LevelFilter::Info };
        let setup = Setup {
            name: name.into(),
            library: unpacked.library.clone().into(),
            resources: options.resources.as_ref().unwrap_or(&unpacked.resources).clone(),
            calling: options.calling,
            log_level: log::max_level().clamp(log::LevelFilter::Warn, most) as usize,
            outline: (&*fmu.description).into(),
        };
        let cannot_start = |cause: &dyn std::fmt::Display| {
            let message = format!("cannot start a worker process for `{name}`: {cause}");
            Error::new(ErrorKind::Io, message).with_unit(name)
        };
        // The folder is on the search path only where it must be, since the libraries in it would
        // also replace the worker's own.
        for search_path in [None, unpacked.library.parent()] {
            let mut process =
                Process::start(name, options, search_path).map_err(|cause| cannot_start(&cause))?;
            if let Some(Answer::Done) = process.exchange(&setup)?.pop().transpose()? {
                return Ok(Self {
                    name: name.into(),
                    process,
                    queue: Vec::new(),
                    habits: Vec::new(),
                    fresh: false,
                    stepping: false,
                    unreported: None,
                    family: Family::of(fmu)?,
                });
            }
        }
        Err(cannot_start(&"the loader does not find the libraries beside its own"))
    }

    /// Sends the waiting orders, then `order`, then `ahead`. Gives the answers from `order`'s on.
    fn exchange(
        &mut self,
        order: Order,
        ahead: Vec<Order>,
    ) -> Result<(Answer, impl Iterator<Item = Result<Answer>> + use<>)> {
        let mut orders = mem::take(&mut self.queue);
        if let Some(error) = self.unreported.take() {
            return Err(error);
        }
        if self.family.lost.load(Relaxed) {
            let message =
                format!("`{}` cannot be called, since its FMU had a fatal error", self.name);
            return Err(Error::new(ErrorKind::UnitFailed, message).with_unit(&self.name));
        }
        let waiting = orders.len();
        orders.push(order);
        orders.extend(ahead);
        let answers = self.process.exchange(&orders)?;
        if answers.last().is_some_and(|last| last.as_ref().is_err_and(Error::is_fatal)) {
            self.family.lost.store(true, Relaxed);
        }
        let mut answers = answers.into_iter();
        let answer = answers.by_ref().take(waiting + 1).try_fold(Answer::Done, |_, next| next)?;
        Ok((answer, answers))
    }

    fn ask(&mut self, order: Order) -> Result<Answer> {
        Ok(self.exchange(order, Vec::new())?.0)
    }

    /// Gives an order that changes the unit and has no answer.
    fn tell(&mut self, order: Order) -> Result<()> {
        self.fresh &= matches!(order, Order::Save(_));
        if !self.stepping || self.queue.len() >= QUEUE {
            return self.ask(order).map(drop);
        }
        self.queue.push(order);
        Ok(())
    }

    fn read(&mut self, batch: &Batch, reading: Reading, take: impl FnOnce(&Answer)) -> Result<()> {
        let order = || Order::Read(batch.clone(), reading);
        if !self.fresh {
            return self.ask(order()).map(|answer| take(&answer));
        }
        let is_same = |habit: &Habit| habit.reading == reading && habit.batch == *batch;
        let position = self.habits.iter().position(is_same).unwrap_or_else(|| {
            self.habits.push(Habit { batch: batch.clone(), reading, answer: None, unused_for: 0 });
            self.habits.len() - 1
        });
        let answer = match self.habits[position].answer.take() {
            Some(answer) => answer,
            None => self.ask(order())?,
        };
        let habit = &mut self.habits[position];
        habit.unused_for = 0;
        take(habit.answer.insert(answer));
        Ok(())
    }
}

impl Answer {
    fn copy_numbers(&self, values: &mut [f64]) {
        let Self::Numbers(numbers) = self else { unreachable!("numbers were asked for") };
        copy_written(numbers, values);
    }
}

fn copy_written<T: Clone>(answers: &[Option<T>], values: &mut [T]) {
    for (value, answer) in values.iter_mut().zip(answers) {
        answer.iter().for_each(|answer| value.clone_from(answer));
    }
}

impl Unit for Proxy {
    fn set_up(&mut self, experiment: &Experiment) -> Result<()> {
        self.tell(Order::SetUp(*experiment))
    }

    fn enter_initialization(&mut self) -> Result<()> {
        self.tell(Order::EnterInitialization)
    }

    fn exit_initialization(&mut self) -> Result<()> {
        self.tell(Order::ExitInitialization)?;
        self.stepping = true;
        Ok(())
    }

    fn set(&mut self, batch: &Batch, values: &[f64]) -> Result<()> {
        self.tell(Order::Set(batch.clone(), values.into()))
    }

    fn get(&mut self, batch: &Batch, values: &mut [f64]) -> Result<()> {
        self.read(batch, Reading::Numbers, |answer| answer.copy_numbers(values))
    }

    fn set_text(&mut self, batch: &Batch, values: &[String]) -> Result<()> {
        self.tell(Order::SetText(batch.clone(), values.into()))
    }

    fn get_text(&mut self, batch: &Batch, values: &mut [String]) -> Result<()> {
        self.read(batch, Reading::Texts, |answer| {
            let Answer::Texts(texts) = answer else { unreachable!("texts were asked for") };
            copy_written(texts, values);
        })
    }

    fn set_input_derivatives(&mut self, batch: &Batch, order: u8, values: &[f64]) -> Result<()> {
        self.tell(Order::SetInputDerivatives(batch.clone(), order, values.into()))
    }

    fn get_output_derivatives(
        &mut self,
        batch: &Batch,
        order: u8,
        values: &mut [f64],
    ) -> Result<()> {
        self.read(batch, Reading::Derivatives(order), |answer| answer.copy_numbers(values))
    }

    fn directional_derivative(
        &mut self,
        unknowns: &Batch,
        knowns: &Batch,
        seed: &[f64],
        result: &mut [f64],
    ) -> Result<()> {
        let (unknowns, knowns, seed) = (unknowns.clone(), knowns.clone(), seed.into());
        self.ask(Order::DirectionalDerivative { unknowns, knowns, seed })?.copy_numbers(result);
        Ok(())
    }

    fn step(&mut self, time: f64, size: f64, commit: bool) -> Result<Outcome> {
        self.fresh = false;
        self.habits.retain_mut(|habit| {
            (habit.answer, habit.unused_for) = (None, habit.unused_for + 1);
            habit.unused_for <= MEMORY
        });
        let ahead = self.habits.iter().map(|habit| Order::Read(habit.batch.clone(), habit.reading));
        let (answer, ahead) = self.exchange(Order::Step { time, size, commit }, ahead.collect())?;
        for (habit, answer) in self.habits.iter_mut().zip(ahead) {
            habit.answer = answer.map_err(|error| self.unreported = Some(error)).ok();
        }
        let Answer::Stepped(outcome) = answer else { unreachable!("a step was asked for") };
        self.fresh = outcome == Outcome::Completed;
        Ok(outcome)
    }

    fn save(&mut self, slot: usize) -> Result<()> {
        self.tell(Order::Save(slot))
    }

    fn restore(&mut self, slot: usize) -> Result<()> {
        // Restoring is the one way on from an error, and undoes it.
        self.unreported = None;
        self.tell(Order::Restore(slot))
    }

    fn terminate(&mut self) -> Result<()> {
        self.fresh = false;
        if self.family.lost.load(Relaxed) && self.unreported.is_none() {
            return Ok(());
        }
        self.ask(Order::Terminate).map(drop)
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        if self.process.is_alive() {
            let free = !self.family.lost.load(Relaxed);
            if let Err(error) = self.process.exchange(&vec![Order::End { free }]) {
                warning!("{error}");
            }
            self.process.await_end();
        }
        let trips = counted(self.process.round_trips as usize, "round trip");
        log::debug!("`{}` took {trips} to its worker process", self.name);
    }
}
