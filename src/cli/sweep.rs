//! `cutwave sweep`.

use super::Ending;
use super::arguments::SweepArguments;
use super::console::{self, Console};
use super::progress::Bar;
use super::run::with_frames_for_video;
use super::signals::{INTERRUPTED, SettingUp, catch_interrupts};
use crate::output::Status;
use crate::runner::sweep::{Maker, Settings, Study};
use crate::workers::core_count;
use crate::{Error, Result};
use std::collections::HashSet;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

enum News {
    /// The share of a run that is done, and its notices.
    Progress(f64, Vec<String>),
    Ended(Result<Status>),
}

pub fn sweep(arguments: &SweepArguments) -> Result<Ending> {
    catch_interrupts();
    let setting_up = SettingUp::begin();
    let console = Console { quiet: arguments.run.quiet };
    let folder = arguments.out.clone().unwrap_or_else(|| Path::new("out").join(arguments.case.name() + "_sweep"));
    let (options, preferences) = arguments.run.settings();
    let mut settings =
        Settings { options, preferences, max_steps: arguments.run.max_steps, overwrite: arguments.overwrite };
    let (jobs, cores) = (usize::from(arguments.jobs), core_count());
    settings.options.threads = options.threads.or((jobs > 1).then_some((cores / jobs).max(1)));
    let study = Study::new(maker(arguments, preferences.video), arguments.variations.clone(), &folder, settings)?;
    study.warnings.iter().for_each(|warning| console.warn(warning));
    drop(setting_up);

    let own: Vec<usize> =
        (0..study.run_count()).filter(|run| arguments.shard.is_none_or(|shard| shard.holds(*run))).collect();
    let due: Vec<usize> = own.iter().copied().filter(|run| !study.is_done(*run)).collect();
    let share = if own.len() < study.run_count() { format!(", {} in this shard", own.len()) } else { String::new() };
    console.say(&format!("Runs: {}{share}, of which {} done before", study.run_count(), own.len() - due.len()));
    study.tabulate()?;
    let failures = perform_all(&study, &due, jobs, console);
    study.gather()?;

    console.say(&format!("Results: {} (sweep.csv, and open report.html)", folder.display()));
    if INTERRUPTED.load(Ordering::Relaxed) {
        console.say("The same command goes on from here");
        return Ok(Ending::Interrupted);
    }
    // The device and the disk come first, since their cure is to run the sweep again.
    let is_transient = |(_, error): &&(usize, Error)| matches!(error, Error::Device(_) | Error::Disk(_));
    let Some((run, error)) = failures.iter().find(is_transient).or(failures.first()) else {
        return Ok(Ending::Finished);
    };
    let (count, place) = (failures.len(), study.folder_of(*run));
    let message =
        format!("{count} of {} runs failed, and sweep.csv says why. In {}: {error}", own.len(), place.display());
    Err(match error {
        Error::Device(_) => Error::Device(message),
        Error::Disk(_) => Error::Disk(message),
        _ => Error::Simulation(message),
    })
}

fn maker(arguments: &SweepArguments, video: bool) -> Maker {
    let (flags, cells) = (arguments.case.clone(), arguments.cells);
    Box::new(move |changes| with_frames_for_video(flags.load_varied(cells, changes)?, video))
}

/// Performs the runs on `jobs` threads, while this one shows their progress. Returns those that failed.
fn perform_all(study: &Study, runs: &[usize], jobs: usize, console: Console) -> Vec<(usize, Error)> {
    let next = AtomicUsize::new(0);
    let (sender, news) = mpsc::channel();
    std::thread::scope(|scope| {
        for sender in vec![sender; jobs.min(runs.len())] {
            let next = &next;
            scope.spawn(move || {
                while !INTERRUPTED.load(Ordering::Relaxed) {
                    let place = next.fetch_add(1, Ordering::Relaxed);
                    let Some(&run) = runs.get(place) else { break };
                    let tell = |news| drop(sender.send((place, news)));
                    let mut watch = |share, notices: &[String]| tell(News::Progress(share, notices.to_vec()));
                    tell(News::Ended(study.perform(run, &INTERRUPTED, &mut watch)));
                }
            });
        }
        follow(study, runs, news, console)
    })
}

fn follow(study: &Study, runs: &[usize], news: mpsc::Receiver<(usize, News)>, console: Console) -> Vec<(usize, Error)> {
    let (mut bar, mut shares) = (Bar::new(console), vec![0.0; runs.len()]);
    let (mut failures, mut ended, mut done) = (Vec::new(), 0, 0.0);
    let (mut table_due, mut noticed) = (Instant::now(), HashSet::new());
    let (mut stepping, mut setting_up) = (HashSet::new(), None);
    loop {
        // Once the runs that had steps to save have done so, the set-ups of others are not waited for.
        if INTERRUPTED.load(Ordering::Relaxed) && stepping.is_empty() && setting_up.is_none() {
            let _ = study.tabulate();
            setting_up = Some(SettingUp::begin());
        }
        let (place, news) = match news.recv_timeout(Duration::from_millis(100)) {
            Ok(news) => news,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
        };
        setting_up = None;
        let share = match news {
            News::Progress(share, notices) => {
                stepping.insert(place);
                for notice in notices.into_iter().filter(|notice| noticed.insert(notice.clone())) {
                    bar.above(|| console.warn(&notice));
                }
                share
            }
            News::Ended(ending) => {
                stepping.remove(&place);
                ended += 1;
                let status = format!("{:?}", ending.clone().unwrap_or(Status::Failed)).to_lowercase();
                let line = format!("{ended}/{} {}: {status}", runs.len(), study.folder_of(runs[place]).display());
                bar.above(|| console.say(&line));
                failures.extend(ending.err().map(|error| (runs[place], error)));
                if Instant::now() >= table_due {
                    // The table is kept up for those who watch. The last writing of it tells any error.
                    let started = Instant::now();
                    let _ = study.tabulate();
                    table_due = started + Duration::from_secs(1).max(50 * started.elapsed());
                }
                1.0
            }
        };
        done += (share - std::mem::replace(&mut shares[place], share)) / runs.len() as f64;
        if let Some(seconds) = bar.due().filter(|_| done > 0.0) {
            let left = console::duration(seconds * (1.0 - done).max(0.0) / done);
            bar.show(done, &format!("{ended} of {} runs  {left} left", runs.len()));
        }
    }
    failures.sort_by_key(|(run, _)| *run);
    failures
}
