//! Work done off the stepping thread.

use crate::{Error, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};

type Job = Box<dyn FnOnce() -> Result<()> + Send>;

/// A bounded queue: `push` waits while it is full. With one thread, jobs run in order.
pub struct Queue {
    jobs: SyncSender<Job>,
    results: Receiver<Result<()>>,
    unfinished: usize,
}

fn lost_thread() -> Error {
    Error::Disk("a thread that writes results failed; please report this".to_owned())
}

impl Queue {
    pub fn new(threads: usize, capacity: usize) -> Result<Self> {
        let (jobs, waiting) = mpsc::sync_channel::<Job>(capacity);
        let (done, results) = mpsc::channel();
        let waiting = Arc::new(Mutex::new(waiting));
        for _ in 0..threads {
            let (waiting, done) = (Arc::clone(&waiting), done.clone());
            let next = move || waiting.lock().ok()?.recv().ok();
            let work = move || {
                while let Some(job) = next() {
                    let result = catch_unwind(AssertUnwindSafe(job));
                    let _ = done.send(result.unwrap_or_else(|_| Err(lost_thread())));
                }
            };
            let spawned = std::thread::Builder::new().name("output".to_owned()).spawn(work);
            spawned.map_err(|error| Error::Disk(format!("cannot start a thread for output: {error}")))?;
        }
        Ok(Self { jobs, results, unfinished: 0 })
    }

    /// Adds a job, and reports the failure of an earlier one.
    pub fn push(&mut self, job: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
        self.jobs.send(Box::new(job)).map_err(|_| lost_thread())?;
        self.unfinished += 1;
        self.results.try_iter().inspect(|_| self.unfinished -= 1).collect()
    }

    /// Waits for all jobs, and reports the first that failed.
    pub fn drain(&mut self) -> Result<()> {
        let count = std::mem::take(&mut self.unfinished);
        let results: Vec<_> = self.results.iter().take(count).collect();
        results.into_iter().collect()
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // The folder's lock must outlast the last write.
        let _ = self.drain();
    }
}
