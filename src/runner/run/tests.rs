use super::*;
use crate::DeviceChoice;
use crate::gas::Quantity::{Pressure, Schlieren};
use crate::output::folder::{FINAL_ARRAYS, frame_file};

fn blast() -> Case {
    Case::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/case_v1.json")).unwrap()
}

fn on_the_gpu() -> Options {
    Options { device: DeviceChoice::Gpu, ..Options::default() }
}

/// A blast with three paintings a frame, and no snapshots.
fn filmed(motion: &str, frames: usize) -> Case {
    let fields = r#"["schlieren", {"field": "pressure", "contours": 5}]"#;
    let output = format!(r#"{{"frames": {{"count": {frames}, "width": 48, "fields": {fields}}}}}"#);
    blast().with("bodies.0.motion", motion).unwrap().with("time.end", "2").unwrap().with("output", &output).unwrap()
}

/// The clock has no say in this run: a chunk is a single step, or as long as it can be.
fn start_unclocked(case: &Case, options: Options, folder: &Path, has_single_steps: bool) -> Run {
    let destination = Destination::Given { path: folder.to_owned(), overwrite: false };
    let preferences = Preferences { checkpoint_seconds: Some(1e9), ..Preferences::default() };
    let run = Run::start(case.clone(), options, &destination, preferences).unwrap();
    let (chunk, chunk_seconds) = if has_single_steps { (1, 0.0) } else { (u64::MAX, f64::INFINITY) };
    Run { chunk, chunk_seconds, ..run }
}

/// The steps, waits, uploads and submissions that a whole run takes beyond a run of one step, which
/// has the same set-up and the same final files.
fn traffic_of(case: &Case, has_single_steps: bool) -> [u64; 4] {
    let [whole, brief] = [None, Some(1)].map(|max_steps| {
        let scratch = tempfile::tempdir().unwrap();
        let mut run = start_unclocked(case, on_the_gpu(), scratch.path(), has_single_steps);
        run.complete(max_steps, &AtomicBool::new(false), &mut |_| {}).unwrap();
        let traffic = run.simulation.traffic();
        [run.simulation.steps(), traffic.waits, traffic.uploads, traffic.submissions]
    });
    std::array::from_fn(|count| whole[count] - brief[count])
}

#[test]
fn rows_and_frames_add_no_wait_upload_or_submission_to_the_steps_of_a_free_body() {
    for has_single_steps in [true, false] {
        let [steps, waits, uploads, submissions] = traffic_of(&filmed("free", 20), has_single_steps);
        assert!(steps > 128);
        assert_eq!([waits, uploads, submissions], [steps, steps, 2 * steps]);
    }
}

#[test]
fn rows_and_frames_end_no_batch_of_steps_round_a_fixed_body() {
    let (case, frames) = (filmed("fixed", 3), 3);
    let [steps, waits, ..] = traffic_of(&case, false);
    // The same steps with no output. Each call ends with a wait that a recorded run does without.
    let mut simulation = Simulation::new(&case, on_the_gpu()).unwrap();
    for frame in 1..frames {
        simulation.advance(frame as f64, u64::MAX, &mut |_| {}).unwrap();
    }
    assert_eq!(steps + 1, simulation.steps());
    assert_eq!(waits + 1, simulation.statistics().waits - (frames - 1));
    assert!(waits < steps / 10, "{waits} waits in {steps} steps");
}

#[test]
fn rows_and_frames_are_the_same_whether_or_not_the_host_waits_for_each_step() {
    for device in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        for motion in ["free", "fixed"] {
            let (case, options) = (filmed(motion, 4), Options { device, ..Options::default() });
            let [queued, awaited] = [u64::MAX, 1].map(|stride| {
                let scratch = tempfile::tempdir().unwrap();
                let mut run = start_unclocked(&case, options, scratch.path(), false);
                while !run.simulation.is_finished() {
                    let last_step = run.simulation.steps().saturating_add(stride);
                    run.step_until((f64::INFINITY, last_step), &AtomicBool::new(false), &mut |_| {}).unwrap();
                }
                run.conclude(Ok(Status::Done)).unwrap();
                let frames = (0..4).flat_map(|frame| [Schlieren, Pressure].map(|field| frame_file(field, frame)));
                let files = frames.chain(["history.csv", "bodies/block.csv"].map(str::to_owned));
                files.map(|file| std::fs::read(scratch.path().join(file)).unwrap()).collect::<Vec<_>>()
            });
            assert!(queued == awaited, "{device:?}, {motion}");
        }
    }
}

#[test]
fn a_lost_device_leaves_a_summary_and_a_run_that_resumes() {
    let (case, options) = (blast(), on_the_gpu());
    let scratch = tempfile::tempdir().unwrap();
    let [lost, whole] = ["lost", "whole"].map(|name| scratch.path().join(name));
    let start = |path: &Path| {
        let destination = Destination::Given { path: path.to_owned(), overwrite: false };
        Run::start(case.clone(), options, &destination, Preferences::default()).unwrap()
    };
    let calm = AtomicBool::new(false);
    let complete = |mut run: Run| run.complete(None, &calm, &mut |_| {});
    complete(start(&whole)).unwrap();

    let mut run = start(&lost);
    run.step_until((1.0, 5), &calm, &mut |_| {}).unwrap();
    run.recorder.checkpoint(&mut run.simulation).unwrap();
    run.step_until((1.0, 9), &calm, &mut |_| {}).unwrap();
    run.simulation.lose_device();
    assert!(matches!(complete(run), Err(Error::Device(_))));
    let summary = std::fs::read_to_string(lost.join(SUMMARY)).unwrap();
    assert!(summary.contains(r#""status": "failed""#), "{summary}");

    let continuation = Continuation { end_time: None, adjust: &|_, _| {} };
    let run = Run::resume(&lost, continuation, &mut Vec::new()).unwrap();
    assert_eq!(run.simulation.steps(), 5);
    assert_eq!(complete(run).unwrap().status, Status::Done);
    for file in [FINAL_ARRAYS, "bodies/block.csv", "history.csv"] {
        assert!(std::fs::read(lost.join(file)).unwrap() == std::fs::read(whole.join(file)).unwrap(), "{file}");
    }
}

#[test]
fn a_result_that_is_not_conserved_or_not_finite_is_a_failure() {
    let on_the_cpu = Options { device: DeviceChoice::Cpu, ..Options::default() };
    let case = blast().with("time.end", "0.02").unwrap().with("output", "{}").unwrap();
    for options in [on_the_cpu, on_the_gpu()] {
        for (share, words) in [(2e-3, "mass is off by 2.0e-3"), (f64::NAN, "mass is not finite")] {
            let is_told = |error: Error| matches!(error, Error::Simulation(message) if message.contains(words));
            let mut simulation = Simulation::new(&case, options).unwrap();
            simulation.lose_mass(share);
            assert!(is_told(simulation.finish().unwrap_err()) && is_told(simulation.finish().unwrap_err()));

            let scratch = tempfile::tempdir().unwrap();
            let destination = Destination::Given { path: scratch.path().to_owned(), overwrite: false };
            let mut run = Run::start(case.clone(), options, &destination, Preferences::default()).unwrap();
            run.simulation.lose_mass(share);
            assert!(is_told(run.complete(None, &AtomicBool::new(false), &mut |_| {}).unwrap_err()));
            let summary = std::fs::read_to_string(scratch.path().join(SUMMARY)).unwrap();
            assert!(summary.contains(r#""status": "failed""#) && summary.contains(words), "{summary}");
        }
    }
}

#[test]
fn peaks_that_a_checkpoint_lacks_are_found_again_from_the_tables() {
    let scratch = tempfile::tempdir().unwrap();
    let destination = Destination::Given { path: scratch.path().to_owned(), overwrite: false };
    let options = Options { device: DeviceChoice::Cpu, ..Options::default() };
    let mut run = Run::start(blast(), options, &destination, Preferences::default()).unwrap();
    run.step_until((0.35, u64::MAX), &AtomicBool::new(false), &mut |_| {}).unwrap();
    let peaks = std::mem::take(&mut run.recorder.progress.peaks);
    run.recorder.checkpoint(&mut run.simulation).unwrap();
    drop(run);
    let run = Run::resume(scratch.path(), Continuation { end_time: None, adjust: &|_, _| {} }, &mut Vec::new());
    assert!(peaks.bodies[0].force > 0.0 && peaks.probes[0].arrival_time.is_some());
    assert_eq!(format!("{:?}", run.unwrap().peaks()), format!("{peaks:?}"));
}
