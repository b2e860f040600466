use super::*;
use crate::DeviceChoice;
use crate::output::folder::FINAL_ARRAYS;

fn blast() -> Case {
    Case::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/case_v1.json")).unwrap()
}

fn on_the_gpu() -> Options {
    Options { device: DeviceChoice::Gpu, ..Options::default() }
}

/// The steps are taken in one piece, since a run also stops by the clock to look for a signal.
#[test]
fn the_host_waits_once_a_step_for_free_bodies_and_hardly_ever_for_fixed_ones() {
    for (motion, expected) in [("free", 1.0..1.05), ("fixed", 0.0..0.1)] {
        let case = blast().with("bodies.0.motion", motion).unwrap().with("time.end", "2").unwrap();
        let mut simulation = Simulation::new(&case, on_the_gpu()).unwrap();
        simulation.finish().unwrap();
        let summary = Summary::new(&case, &simulation, &Peaks::default(), [0.0; 3], None, &Ok(Status::Done));
        let waits = serde_json::json!(summary)["waits_per_step"].as_f64().unwrap();
        assert!(expected.contains(&waits), "{motion}: {waits}");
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
