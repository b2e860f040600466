//! The threads of one simulation.

use crate::{Error, Result};
use rayon::prelude::*;
use std::sync::Arc;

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
        let work = |(index, item)| work(index, item);
        if items.len() == 1 || self.count() == 1 {
            items.iter_mut().enumerate().for_each(work);
        } else {
            self.pool.install(|| items.par_iter_mut().enumerate().for_each(work));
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
