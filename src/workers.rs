//! The threads of one simulation.

use crate::{Error, Result};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long a thread that has been roused looks for work before it sleeps again.
const PATIENCE: Duration = Duration::from_millis(2);
/// Items differ in cost, so a thread that is done early needs something left to take.
pub const TASKS_A_THREAD: usize = 4;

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

pub fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Results never depend on how work is shared out among these.
#[derive(Debug, Clone)]
pub struct Workers {
    pool: Arc<rayon::ThreadPool>,
    /// For each thread, whether it has been roused and has not lost patience yet.
    is_alert: Arc<[AtomicBool]>,
}

impl Workers {
    /// `None` takes a thread for each core.
    pub fn new(threads: Option<usize>) -> Result<Self> {
        const MOST: usize = 1024;
        let threads = threads.unwrap_or_else(|| core_count().min(MOST));
        if !(1..=MOST).contains(&threads) {
            return Err(Error::Input(format!("{threads} threads were asked for: choose from 1 to {MOST}")));
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|error| Error::Device(format!("cannot start {threads} threads: {error}. Choose fewer")))?;
        Ok(Self { pool: Arc::new(pool), is_alert: (0..threads).map(|_| AtomicBool::new(false)).collect() })
    }

    pub fn count(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// How many threads have work in `items`, when fewer than `least` are not worth one.
    pub fn threads_for(&self, items: usize, least: usize) -> usize {
        (items / least).clamp(1, self.count())
    }

    /// How many tasks to split them into.
    pub fn tasks(&self, items: usize, least: usize) -> usize {
        match self.threads_for(items, least) {
            1 => 1,
            threads => threads * (items / least / threads).min(TASKS_A_THREAD),
        }
    }

    /// Keeps so many threads awake for the short tasks that are about to come. One that slept between
    /// them would wake too late to help, and often on the core of the thread that woke it. No other
    /// work may be under way, since a thread that waits within it would linger there.
    pub fn rouse(&self, threads: usize) {
        let Some(caller) = self.pool.current_thread_index() else { return };
        // The caller is one of them, and the lowest of the others are the rest.
        let is_wanted = move |thread: usize| thread != caller && thread + usize::from(thread < caller) < threads;
        if self.is_alert.iter().enumerate().all(|(thread, is_alert)| !is_wanted(thread) || is_alert.load(Relaxed)) {
            return;
        }
        let is_alert = Arc::clone(&self.is_alert);
        self.pool.spawn_broadcast(move |thread| {
            if is_wanted(thread.index()) && !is_alert[thread.index()].swap(true, Relaxed) {
                let mut last_work = Instant::now();
                while last_work.elapsed() < PATIENCE {
                    match rayon::yield_now() {
                        Some(rayon::Yield::Executed) => last_work = Instant::now(),
                        _ => std::thread::yield_now(),
                    }
                }
                is_alert[thread.index()].store(false, Relaxed);
            }
        });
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
            self.pool.install(|| jobs.into_par_iter().with_max_len(1).for_each(work));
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

    /// Leaves `work` to the next thread that is free. The others take over its share of the tasks.
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        self.pool.spawn(work);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_are_worth_a_thread_and_share_out_evenly() {
        let [one, three] = [1, 3].map(|threads| Workers::new(Some(threads)).unwrap());
        assert_eq!([0, 199, 200, 599, 600, 1 << 20].map(|items| three.tasks(items, 100)), [1, 1, 2, 3, 6, 12]);
        assert_eq!(one.tasks(1 << 20, 100), 1);
    }

    #[test]
    fn roused_threads_take_work_and_go_back_to_sleep() {
        let (workers, mut counts) = (Workers::new(Some(4)).unwrap(), [0; 9]);
        for round in 0..200 {
            workers.lead(|| {
                workers.rouse(1 + round % 4);
                workers.each(&mut counts, |_, count| *count += 1);
            });
        }
        assert_eq!(counts, [200; 9]);
        let start = Instant::now();
        while workers.is_alert.iter().any(|is_alert| is_alert.load(Relaxed)) {
            assert!(start.elapsed().as_secs() < 60, "a thread keeps looking for work");
            std::thread::sleep(PATIENCE);
        }
    }
}
