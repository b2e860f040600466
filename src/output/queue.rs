//! Work done beside the stepping.

use crate::workers::Workers;
use crate::{Error, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};

/// A bounded queue: `push` waits while it is full. On a thread of its own, jobs run in order.
pub struct Queue {
    workers: Workers,
    /// The most jobs that may be waiting or under way.
    capacity: usize,
    done: Sender<Result<()>>,
    results: Receiver<Result<()>>,
    unfinished: usize,
}

impl Queue {
    /// So many jobs may be `waiting`, besides one for each thread.
    pub fn new(workers: Workers, waiting: usize) -> Self {
        let (done, results) = mpsc::channel();
        Self { capacity: workers.count() + waiting, workers, done, results, unfinished: 0 }
    }

    /// Adds a job, and reports the failure of an earlier one.
    pub fn push(&mut self, job: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
        let (earlier, done) = (self.leave_at_most(self.capacity - 1), self.done.clone());
        self.workers.spawn(move || {
            let lost = |_| Err(Error::Disk("a thread that writes results failed; please report this".to_owned()));
            let _ = done.send(catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(lost));
        });
        self.unfinished += 1;
        earlier
    }

    /// Waits for all jobs, and reports the first that failed.
    pub fn drain(&mut self) -> Result<()> {
        self.leave_at_most(0)
    }

    fn leave_at_most(&mut self, jobs: usize) -> Result<()> {
        let mut results: Vec<_> = self.results.iter().take(self.unfinished.saturating_sub(jobs)).collect();
        results.extend(self.results.try_iter());
        self.unfinished -= results.len();
        results.into_iter().collect()
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // The folder's lock must outlast the last write.
        let _ = self.drain();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    use std::sync::{Arc, Mutex};

    #[test]
    fn a_thread_of_its_own_keeps_the_order_and_a_failure_is_reported_once() {
        let (mut queue, seen) = (Queue::new(Workers::new(Some(1)).unwrap(), 3), Arc::new(Mutex::new(Vec::new())));
        let mut failures = 0;
        for number in 0..100 {
            let seen = Arc::clone(&seen);
            let job = move || {
                seen.lock().unwrap().push(number);
                if number == 40 { Err(Error::Disk("full".to_owned())) } else { Ok(()) }
            };
            failures += usize::from(queue.push(job).is_err());
        }
        assert_eq!((failures, queue.drain().is_ok()), (1, true));
        assert_eq!(*seen.lock().unwrap(), Vec::from_iter(0..100));
    }

    #[test]
    fn threads_that_also_step_do_all_jobs_and_keep_to_the_bound() {
        let (workers, finished) = (Workers::new(Some(2)).unwrap(), Arc::new(AtomicUsize::new(0)));
        let (mut queue, mut steps) = (Queue::new(workers.clone(), 1), [0; 4]);
        workers.lead(|| {
            for pushed in 1..=200 {
                let count = Arc::clone(&finished);
                queue.push(move || Ok(_ = count.fetch_add(1, SeqCst))).unwrap();
                assert!(pushed <= finished.load(SeqCst) + 3);
                workers.rouse(2);
                workers.each(&mut steps, |_, steps| *steps += 1);
            }
        });
        queue.drain().unwrap();
        assert_eq!((finished.load(SeqCst), steps), (200, [200; 4]));
    }
}
