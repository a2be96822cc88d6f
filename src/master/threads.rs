//! Steps the units of a wave in parallel, where that is measured to pay.
//!
//! A unit reads values from before the wave and writes only its own, so no result depends on the
//! number of threads.

use std::{
    collections::HashMap,
    mem,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use nix::sys::resource::{Resource, getrlimit};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::{
    governor::Governor,
    member::{Context, Member},
    program::{self, Instruction},
};
use crate::{
    Result,
    import::Isolation,
    scenario::{Source, System},
};

/// The seconds that a wave must stand to gain, and that its units must take on average.
const LEAST_GAIN: f64 = 5e-6;
const LEAST_COST: f64 = 3e-7;
/// The lane of the units that only the calling thread may step.
const MAIN: usize = 0;

#[derive(Default)]
pub(super) struct Threads {
    /// The most threads, once known.
    limit: Option<usize>,
    /// For each unit. The units of one lane are stepped in turn.
    lanes: Vec<usize>,
    /// For each unit, whether the wave that it is in stands to gain.
    gains: Vec<bool>,
    /// Present while any wave stands to gain.
    governor: Option<Governor>,
    pool: Option<ThreadPool>,
}

struct Job<'a> {
    lane: usize,
    member: &'a mut Member,
    signals: &'a mut [f64],
    result: Result<()>,
}

impl Threads {
    pub fn new(system: &System) -> Self {
        let units = system.units.len();
        Self {
            limit: system.settings.threads,
            lanes: lanes(system),
            gains: vec![false; units],
            ..Self::default()
        }
    }

    pub fn is_idle(&self) -> bool {
        self.governor.is_none()
    }

    #[inline]
    pub fn take_on(&self, wave: &[usize]) -> bool {
        self.governor.as_ref().is_some_and(Governor::is_parallel)
            && wave.len() > 1
            && self.gains[wave[0]]
    }

    /// Decides anew which waves stand to gain, from each unit's seconds a step.
    pub fn review(&mut self, program: &[Instruction], costs: &[f64]) {
        let mut widest = 0;
        program::waves(program, &mut |wave| {
            let costs = wave.iter().map(|&unit| costs[unit]);
            let (sum, longest) = (costs.clone().sum::<f64>(), costs.fold(0.0, f64::max));
            let gains = sum - longest > LEAST_GAIN
                && sum > LEAST_COST * wave.len() as f64
                && wave.iter().any(|&unit| self.lanes[unit] != self.lanes[wave[0]]);
            wave.iter().for_each(|&unit| self.gains[unit] = gains);
            widest = widest.max(if gains { wave.len() } else { 0 });
        });
        if widest == 0 {
            self.governor = None;
        } else if self.governor.is_none() && self.start_pool() {
            self.governor = Some(Governor::new(costs.iter().sum(), Instant::now()));
        }
    }

    fn start_pool(&mut self) -> bool {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let helpers =
            self.limit.get_or_insert_with(cores).min(&mut self.lanes.len()).saturating_sub(1);
        if self.pool.is_none() && helpers > 0 {
            log::debug!("stepping on up to {} threads, for as long as that pays", helpers + 1);
            crate::unit::call_log::note_threads();
            let builder = ThreadPoolBuilder::new().num_threads(helpers).stack_size(stack_size());
            self.pool = builder.build().inspect_err(|_| self.limit = Some(1)).ok();
        }
        self.pool.is_some()
    }

    pub fn after_step(&mut self) {
        if let Some(governor) = &mut self.governor {
            governor.after_step(Instant::now());
        }
    }

    /// Of several errors, returns the one that a single thread would have met.
    pub fn step(
        &self,
        wave: &[usize],
        members: &mut [Member],
        signals: &mut [f64],
        context: &Context,
    ) -> Result<()> {
        let mut jobs = self.jobs(wave, members, signals);
        jobs.retain(|job| job.member.is_due(context.span));
        jobs.sort_by_key(|job| job.lane);
        let caller = thread::current().id();
        let run = |jobs: &mut [Job]| {
            for job in jobs {
                job.member.moved |= thread::current().id() != caller;
                job.result = job.member.step(context, job.signals);
            }
        };
        let pinned = jobs.partition_point(|job| job.lane == MAIN);
        let (pinned, free) = jobs.split_at_mut(pinned);
        let queue = Mutex::new(free.chunk_by_mut(|a, b| a.lane == b.lane));
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = || std::iter::from_fn(next).for_each(run);
        let pool = self.pool.as_ref().expect("a governor comes with a pool");
        let helpers = pool.current_num_threads().min(wave.len() - 1);
        let working = AtomicUsize::new(helpers);
        pool.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| {
                    work();
                    working.fetch_sub(1, Ordering::Release);
                });
            }
            run(pinned);
            work();
            // The scope would sleep, and waking takes longer than most of these waits.
            let patience = Instant::now() + Duration::from_micros(200);
            while working.load(Ordering::Acquire) > 0 && Instant::now() < patience {
                thread::yield_now();
            }
        });
        let failed = jobs.into_iter().filter(|job| job.result.is_err());
        // A call that was not made, after another instance's `fmi2Fatal`, has no time.
        let is_sequel = |job: &Job| job.result.as_ref().is_err_and(|error| error.time().is_none());
        failed.min_by_key(|job| (is_sequel(job), job.member.index)).map_or(Ok(()), |job| job.result)
    }

    /// Lends each unit of the wave its own part of the signals.
    fn jobs<'a>(
        &self,
        wave: &[usize],
        members: &'a mut [Member],
        mut signals: &'a mut [f64],
    ) -> Vec<Job<'a>> {
        let (mut members, mut next_unit, mut next_signal) = (members.iter_mut(), 0, 0);
        let job = |&unit: &usize| {
            let member = members.nth(unit - next_unit)?;
            let rest = &mut mem::take(&mut signals)[member.signals.start - next_signal..];
            let own;
            (own, signals) = rest.split_at_mut(member.signals.len());
            (next_unit, next_signal) = (unit + 1, member.signals.end);
            Some(Job { lane: self.lanes[unit], member, signals: own, result: Ok(()) })
        };
        wave.iter().filter_map(job).collect()
    }
}

/// FMUs count on the stack of a main thread, which the user may have raised.
fn stack_size() -> usize {
    let limit = getrlimit(Resource::RLIMIT_STACK).map_or(0, |(soft, _)| soft);
    limit.clamp(16 << 20, 1 << 30) as usize
}

/// Instances that share a library, or the libraries that it depends on, may share its globals. They
/// get one lane, and are never stepped at once.
fn lanes(system: &System) -> Vec<usize> {
    let mut first_instance = HashMap::new();
    let lane = |(index, unit): (usize, &crate::scenario::UnitSpec)| {
        let Source::Fmu(fmu) = &unit.source else { return index + 1 };
        let shares = match unit.options.isolation {
            Isolation::Process => false,
            Isolation::Shared => true,
            _ => fmu.unpack().is_ok_and(|unpacked| unpacked.has_dependencies),
        };
        if shares {
            *first_instance.entry(Arc::as_ptr(fmu)).or_insert(index + 1)
        } else {
            index + 1
        }
    };
    let lanes: Vec<usize> = system.units.iter().enumerate().map(lane).collect();
    let mut pinned = vec![false; lanes.len() + 1];
    lanes.iter().zip(&system.units).for_each(|(&lane, unit)| pinned[lane] |= unit.pinned);
    lanes.into_iter().map(|lane| if pinned[lane] { MAIN } else { lane }).collect()
}
