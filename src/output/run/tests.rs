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
        let summary = Summary::new(&case, &simulation, &Progress::default(), None, &Ok(Status::Done));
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
    run.step_until(5, &calm, &mut |_| {}).unwrap();
    run.recorder.checkpoint(&mut run.simulation).unwrap();
    run.step_until(9, &calm, &mut |_| {}).unwrap();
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
