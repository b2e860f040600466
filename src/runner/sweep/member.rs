//! One run of a sweep. All that is known of it lies in its folder, so any process that sees the
//! folder can carry it on or report it.

use crate::output::files::{self, disk_error};
use crate::output::folder::{CASE, CHECKPOINTS, SUMMARY};
use crate::output::{Destination, Status, make_videos};
use crate::runner::checkpoint::Checkpoint;
use crate::runner::{Continuation, Preferences, Run};
use crate::{Case, Error, Options, Precision, Result, Simulation};
use serde_json::{Value, json};
use std::fs::{self, File, TryLockError};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Why the last attempt failed. A run that fails in its set-up has no summary to say so.
const ERROR: &str = "error.txt";
const LOCK: &str = ".sweep.lock";

/// Is told the share of a run that is done and its simulation's notices, several times a second.
pub type Watch<'a> = dyn FnMut(f64, &[String]) + 'a;

/// How each run of a sweep is carried out.
#[derive(Debug, Clone, Copy, Default)]
pub struct Settings {
    /// They hold for a resumed run too.
    pub options: Options,
    pub(crate) preferences: Preferences,
    pub(crate) max_steps: Option<u64>,
    /// Starts afresh, whatever the folder holds.
    pub overwrite: bool,
}

/// What tells one run from another, so that no other's results pass for its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Identity {
    case: u32,
    precision: Precision,
}

fn checksum(json: &str) -> u32 {
    crc32fast::hash(json.trim_end().as_bytes())
}

impl Identity {
    pub fn new(case: &Case, precision: Precision) -> Self {
        Self { case: checksum(&case.to_json()), precision }
    }

    /// `None` if the folder has no case.
    fn is_case_in(self, folder: &Path) -> Option<bool> {
        let text = fs::read_to_string(folder.join(CASE)).ok()?;
        // An earlier release may have spelt the same case otherwise.
        let is_respelt = || Case::from_json(&text).is_ok_and(|case| checksum(&case.to_json()) == self.case);
        Some(checksum(&text) == self.case || is_respelt())
    }

    /// Refuses a folder that holds another run.
    pub fn check(self, folder: &Path) -> Result<()> {
        let checkpointed =
            || Some(json!(Checkpoint::open(&folder.join(CHECKPOINTS[0])).ok()?.header.options.precision));
        let precision = || read_summary(folder).map(|summary| summary["precision"].clone()).or_else(checkpointed);
        let other = match self.is_case_in(folder) {
            Some(false) => "of another case",
            Some(true) if precision().is_some_and(|found| found != json!(self.precision)) => "in another precision",
            _ => return Ok(()),
        };
        Err(Error::Input(format!(
            "{} holds a run {other}; choose another folder with --out, or add --overwrite to run the whole sweep anew",
            folder.display()
        )))
    }

    pub fn outcome(self, folder: &Path) -> Outcome {
        let is_own =
            |summary: &Value| summary["precision"] == json!(self.precision) && self.is_case_in(folder) == Some(true);
        let summary = read_summary(folder).filter(is_own).unwrap_or_default();
        let status = serde_json::from_value(summary["status"].clone()).ok();
        // `cutwave resume` may have finished a run since it failed.
        if status != Some(Status::Done)
            && let Ok(error) = fs::read_to_string(folder.join(ERROR))
        {
            return Outcome::failure(error.trim_end());
        }
        let has_results = matches!(status, Some(Status::Done | Status::Stopped));
        let results = if has_results { numbers(&summary) } else { Vec::new() };
        Outcome { status, error: summary["error"].as_str().map(str::to_owned), results }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Outcome {
    pub status: Option<Status>,
    pub error: Option<String>,
    pub results: Vec<(String, Option<f64>)>,
}

impl Outcome {
    pub fn failure(error: &str) -> Self {
        Self { status: Some(Status::Failed), error: Some(error.to_owned()), results: Vec::new() }
    }
}

fn read_summary(folder: &Path) -> Option<Value> {
    serde_json::from_slice(&fs::read(folder.join(SUMMARY)).ok()?).ok()
}

/// `NAME.KEY` and its value, for each number of each body and probe.
fn numbers(summary: &Value) -> Vec<(String, Option<f64>)> {
    let items = ["bodies", "probes"].into_iter().filter_map(|list| summary[list].as_array()).flatten();
    let of_item = |item: &Value| -> Vec<_> {
        let name = item["name"].as_str().unwrap_or_default();
        let numbers = item.as_object().into_iter().flatten().filter(|(_, value)| value.is_number() || value.is_null());
        numbers.map(|(key, value)| (format!("{name}.{key}"), value.as_f64())).collect()
    };
    items.flat_map(of_item).collect()
}

/// Makes the run in `folder` a failed one, until it is tried again.
pub fn note_failure(folder: &Path, error: &str) -> Result<()> {
    files::create_folders(folder)?;
    files::write_shared(&folder.join(ERROR), format!("{error}\n").as_bytes())
}

/// Skips, resumes or starts the run in `folder`, once no other process is at it.
pub fn perform(
    case: &Case,
    folder: &Path,
    settings: Settings,
    interrupt: &AtomicBool,
    watch: &mut Watch,
) -> Result<Status> {
    files::create_folders(folder)?;
    // Windows cannot lock a file that is open only for appending, nor NFS one only for reading.
    let lock = File::options().read(true).write(true).create(true).truncate(false).open(folder.join(LOCK));
    let lock = lock.map_err(|error| disk_error("write to", folder, error))?;
    // Some network file systems have no locks, which is no reason to refuse them.
    while let Err(TryLockError::WouldBlock) = lock.try_lock() {
        watch(0.0, &[]);
        if interrupt.load(Ordering::Relaxed) {
            return Ok(Status::Interrupted);
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    if !settings.overwrite {
        let identity = Identity::new(case, settings.options.precision);
        identity.check(folder)?;
        if identity.outcome(folder).status == Some(Status::Done) {
            return Ok(Status::Done);
        }
    }
    files::remove(&folder.join(ERROR))?;
    let attempt = catch_unwind(AssertUnwindSafe(|| attempt(case, folder, settings, interrupt, watch)));
    let fault = |_| Err(Error::Simulation("a fault in cutwave itself. Please report it, with the case".to_owned()));
    attempt.unwrap_or_else(fault).inspect_err(|error| {
        // The first error is the one to tell.
        let _ = note_failure(folder, &error.to_string());
    })
}

fn attempt(
    case: &Case,
    folder: &Path,
    Settings { options, preferences, max_steps, overwrite }: Settings,
    interrupt: &AtomicBool,
    watch: &mut Watch,
) -> Result<Status> {
    let start = || {
        let destination = Destination::Given { path: folder.to_owned(), overwrite: true };
        Run::start(case.clone(), options, &destination, preferences)
    };
    let continuation = Continuation {
        end_time: None,
        adjust: &|own, own_preferences| (*own, *own_preferences) = (options, preferences),
    };
    let mut run = match (!overwrite).then(|| Run::resume(folder, continuation, &mut Vec::new())) {
        // There is no checkpoint of any use.
        None | Some(Err(Error::Input(_))) => start()?,
        Some(resumed) => resumed?,
    };
    let mut watch = |simulation: &Simulation| watch(simulation.time() / case.setup().end_time, simulation.notices());
    let status = run.complete(max_steps, interrupt, &mut watch)?.status;
    if preferences.video && status != Status::Interrupted {
        make_videos(run.case(), run.folder())?;
    }
    Ok(status)
}
