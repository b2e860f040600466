//! `cutwave run` and `cutwave resume`.

use super::Ending;
use super::arguments::{ResumeArguments, RunArguments, RunFlags};
use super::console::{self, Console};
use super::progress::Meter;
use super::signals::{INTERRUPTED, SettingUp, catch_interrupts};
use crate::lettering::brief;
use crate::output::{Destination, Status, Summary, Video, make_videos, shell_quoted};
use crate::runner::{Continuation, Run};
use crate::{Case, Error, Precision, Result};
use std::sync::atomic::Ordering;
use std::time::Instant;

pub fn run(arguments: &RunArguments) -> Result<Ending> {
    catch_interrupts();
    let setting_up = SettingUp::begin();
    let (case, folder) = (arguments.case.load(arguments.cells)?, &arguments.folder);
    let destination = arguments.case.destination(folder.out.clone(), folder.overwrite, "");
    destination.spare(&arguments.case.source)?;
    drop(setting_up);
    complete(&mut start(case, &destination, &arguments.run)?, &arguments.run).map(Ending::from)
}

pub fn resume(arguments: &ResumeArguments) -> Result<Ending> {
    let flags = &arguments.run;
    let continuation = Continuation {
        end_time: arguments.end_time,
        adjust: &|options, preferences| flags.adjust(options, preferences),
    };
    catch_interrupts();
    let mut notes = Vec::new();
    let setting_up = SettingUp::begin();
    let resumed = Run::resume(&arguments.folder, continuation, &mut notes);
    drop(setting_up);
    // These tell of damaged results, so `--quiet` does not hide them.
    notes.iter().for_each(|note| console::alert(&format!("warning: {note}")));
    let mut run = resumed.map_err(|error| match error {
        Error::Device(problem) => Error::Device(format!("{problem}\nThe run can go on with --device cpu.")),
        other => other,
    })?;
    let (time, step) = (run.simulation.time(), run.simulation.steps());
    Console { quiet: flags.quiet }.say(&match time < run.case().setup().end_time {
        true => format!("Resuming from t = {}, step {step}", brief(time)),
        false => "This run has reached its end; a later --end-time extends it".to_owned(),
    });
    complete(&mut run, flags).map(Ending::from)
}

impl From<Status> for Ending {
    fn from(status: Status) -> Self {
        if status == Status::Interrupted { Self::Interrupted } else { Self::Finished }
    }
}

pub fn start(case: Case, destination: &Destination, flags: &RunFlags) -> Result<Run> {
    let _setting_up = SettingUp::begin();
    let (options, preferences) = flags.settings();
    let case = with_frames_for_video(case, preferences.video)?;
    for warning in case.warnings(options.precision == Precision::F32) {
        Console { quiet: flags.quiet }.warn(&warning);
    }
    Run::start(case, options, destination, preferences)
}

/// `--video` gives frames to a case that has none.
pub fn with_frames_for_video(case: Case, video: bool) -> Result<Case> {
    match video && case.output().frames.is_none() {
        true => case.with("output.frames", r#"{"count": 120, "fields": ["density"]}"#),
        false => Ok(case),
    }
}

/// Runs as far as the flags allow, and tells the user how it went.
pub fn complete(run: &mut Run, flags: &RunFlags) -> Result<Status> {
    let console = Console { quiet: flags.quiet };
    let (case, simulation) = (run.case(), &run.simulation);
    let precision = format!("{:?}", simulation.options().precision).to_lowercase();
    console.say(&format!("{}\nDevice: {}, {precision}", describe(case), simulation.device_name()));
    case.caution().inspect(|caution| console.warn(caution));

    let started = Instant::now();
    let mut meter = Meter::new(console, case, simulation);
    let result = run.complete(flags.max_steps, &INTERRUPTED, &mut |simulation| meter.show(simulation));
    drop(meter);
    let folder = run.folder().path().display();
    let resume = format!("`cutwave resume {}`", shell_quoted(&folder.to_string()));
    let summary = result.map_err(|error| match error {
        Error::Simulation(problem) => Error::Simulation(format!("{problem}\nThe results up to then are in {folder}.")),
        Error::Device(problem) => Error::Device(format!("{problem}\n{resume} goes on from the last checkpoint.")),
        Error::Disk(problem) => Error::Disk(format!("{problem}\n{resume} then goes on from the last checkpoint.")),
        other => other,
    })?;
    console.say(&closing_report(&summary, started.elapsed().as_secs_f64()));

    if run.preferences().video && summary.status != Status::Interrupted {
        let videos = make_videos(run.case(), run.folder());
        // Ctrl-C reaches ffmpeg too.
        if videos.is_err() && INTERRUPTED.load(Ordering::Relaxed) {
            return Ok(Status::Interrupted);
        }
        announce(&videos?, console)?;
    }
    console.say(&format!("Results: {folder} (open report.html)"));
    if summary.status != Status::Done {
        console.say(&format!("Continue with {resume}"));
    }
    Ok(summary.status)
}

fn announce(videos: &[Video], console: Console) -> Result<()> {
    if videos.is_empty() {
        console.warn("there is no video, since the run has no frames");
    }
    for video in videos {
        match video {
            Video::Made(path) => console.say(&format!("Video: {}", path.display())),
            Video::Command(command) => {
                console::answer(&format!("ffmpeg is not on the PATH. Once it is, this makes the video:\n  {command}"))?;
            }
        }
    }
    Ok(())
}

/// The title, and a line on the size of the problem.
pub fn describe(case: &Case) -> String {
    let setup = case.setup();
    let [x, y] = setup.grid.cells;
    let bodies = match setup.bodies.len() {
        0 => String::new(),
        1 => ", 1 body".to_owned(),
        count => format!(", {count} bodies"),
    };
    // A title must not be able to steer the terminal.
    let title = case.title().replace(char::is_control, " ");
    format!("{title}\n{x} x {y} cells{bodies}, to t = {}", brief(setup.end_time)).trim_start().to_owned()
}

fn closing_report(summary: &Summary, seconds: f64) -> String {
    let errors = summary.conservation_errors().into_iter();
    let errors: Vec<_> = errors.map(|(name, error)| format!("{name} {error:.1e}")).collect();
    let mut report = format!(
        "{:?} at t = {} after {} steps, in {} ({:.1} M cell-steps/s)\nConservation errors: {}",
        summary.status,
        brief(summary.time),
        summary.steps,
        console::duration(seconds),
        summary.cell_steps_per_second / 1e6,
        errors.join(", "),
    );
    if let Some(energy) = summary.notable_dissipation {
        report += &format!("\nContact dissipated an energy of {}", brief(energy));
    }
    report
}
