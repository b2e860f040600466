//! The threads of one simulation.

use crate::{Error, Result};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// One task's even share of `count` items.
#[inline]
pub fn share(count: usize, task: usize, tasks: usize) -> Range<usize> {
    count * task / tasks..count * (task + 1) / tasks
}

/// Shares `count` owners out evenly, and gives each task its owners' items. Those of an owner go
/// from `start_of` it up to the next one's.
pub fn by_owner<T>(
    tasks: usize,
    count: usize,
    items: &mut [T],
    start_of: impl Fn(usize) -> usize,
) -> impl ExactSizeIterator<Item = (Range<usize>, &mut [T])> {
    let mut rest = items;
    (0..tasks).map(move |task| {
        let owners = share(count, task, tasks);
        let own = split_off(&mut rest, start_of(owners.end) - start_of(owners.start));
        (owners, own)
    })
}

/// Shares the items out evenly, and tells each task which it has.
pub fn evenly<T>(tasks: usize, items: &mut [T]) -> impl ExactSizeIterator<Item = (Range<usize>, &mut [T])> {
    by_owner(tasks, items.len(), items, |item| item)
}

/// Takes the first `count` items off a slice.
#[inline(always)]
pub fn split_off<'a, T>(items: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    let (front, rest) = std::mem::take(items).split_at_mut(count);
    *items = rest;
    front
}

/// The scratch space of so many tasks.
pub fn scratch<T: Default>(spaces: &mut Vec<T>, tasks: usize) -> &mut [T] {
    spaces.resize_with(spaces.len().max(tasks), T::default);
    &mut spaces[..tasks]
}

/// Results never depend on how work is shared out among these.
#[derive(Debug, Clone)]
pub struct Workers {
    pool: Arc<rayon::ThreadPool>,
}

impl Workers {
    /// `None` takes a thread for each core.
    pub fn new(threads: Option<usize>) -> Result<Self> {
        const MOST: usize = 1024;
        let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from).min(MOST));
        if !(1..=MOST).contains(&threads) {
            return Err(Error::Input(format!("{threads} threads were asked for: choose from 1 to {MOST}")));
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|error| Error::Device(format!("cannot start {threads} threads: {error}. Choose fewer")))?;
        Ok(Self { pool: Arc::new(pool) })
    }

    pub fn count(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// How many tasks to split `items` into, when fewer than `least` are not worth a thread.
    pub fn tasks(&self, items: usize, least: usize) -> usize {
        (items / least).clamp(1, self.count())
    }

    /// Runs `work` on each item, side by side.
    pub fn each<T: Send>(&self, items: &mut [T], work: impl Fn(usize, &mut T) + Send + Sync) {
        self.run(items.iter_mut().enumerate(), |(index, item)| work(index, item));
    }

    /// The same for jobs that are made on the spot.
    pub fn run<Job: Send>(&self, jobs: impl ExactSizeIterator<Item = Job>, work: impl Fn(Job) + Send + Sync) {
        if jobs.len() == 1 || self.count() == 1 {
            jobs.for_each(work);
        } else {
            let jobs: Vec<_> = jobs.collect();
            self.pool.install(|| jobs.into_par_iter().for_each(work));
        }
    }

    /// Runs both, side by side if they are `worth_it`.
    pub fn join<A: Send, B: Send>(
        &self,
        worth_it: bool,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if worth_it && self.count() > 1 { self.pool.join(first, second) } else { (first(), second()) }
    }

    /// Like [`Self::install`], but a lone thread's work is done by the caller, who would only wait.
    /// `work` may call rayon itself only where `rayon::current_thread_index()` is some.
    pub fn lead<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        if self.count() == 1 { work() } else { self.install(work) }
    }

    /// Runs `work` on one of the threads, where rayon's own calls use no others.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.pool.install(work)
    }
}
