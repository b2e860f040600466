//! Every way to compute gives the same answer.

use crate::conservation::tumble;
use crate::support::*;
use cutwave::{Case, Driver, Options};

const CPU: Device = Device::CPU;
const GPU: Device = Device::GPU;

fn with(mut options: Options, change: impl FnOnce(&mut Options)) -> Options {
    change(&mut options);
    options
}

fn difference(first: &Run, second: &Run) -> f64 {
    assert_eq!(first.simulation.steps(), second.simulation.steps());
    largest(
        first
            .cells()
            .zip(second.cells())
            .flat_map(|(a, b)| [a.density / b.density - 1.0, a.pressure / b.pressure - 1.0]),
    )
}

/// Between them: moving and fixed walls, every common boundary, and lines of several segments.
fn samples() -> [Case; 3] {
    let until = |case: Case, end: &str| case.with("time.end", end).unwrap();
    [
        until(tumble(45), "0.06"),
        until(built_in("double_mach_wedge", [70, 45]), "0.02"),
        until(built_in("lift_off", [530, 37]), "0.012"),
    ]
}

#[test]
fn both_drivers_agree_with_the_cpu() {
    for sample in samples() {
        let reference = Run::finish(&sample, CPU.double());
        for driver in [Driver::Marching, Driver::Tiled] {
            for options in GPU.precisions() {
                let run = Run::finish(&sample, with(options, |options| options.driver = driver));
                assert_at_most!(difference(&run, &reference), bound(options, 5e-3, 1e-6), "for {driver:?}");
                let [count, expected] = [&run, &reference].map(|run| run.simulation.safeguards().entropy_fix);
                assert!(count.abs_diff(expected) <= 1 + expected / 200, "{count} is not {expected}");
            }
        }
    }
}

#[test]
fn seams_between_slabs_change_nothing() {
    for sample in samples() {
        for driver in [Driver::Marching, Driver::Tiled] {
            let options = with(GPU.single(), |options| options.driver = driver);
            let whole = Run::finish(&sample, options);
            // Room for eight rows and their halos.
            let bytes = 16 * (whole.fields.x.len() as u64 + 12) * 20 + 256;
            let split = Run::finish(&sample, with(options, |options| options.slab_bytes = Some(bytes)));
            assert_eq!(difference(&whole, &split), 0.0, "{driver:?}");
        }
    }
}

#[test]
fn an_inflow_that_fails_behind_a_body_gives_one_answer() {
    let [cpu, gpu] = [CPU, GPU].map(|device| Run::finish(&fixture("hidden_inflow"), device.double()));
    assert_at_most!(difference(&cpu, &gpu).max(gpu.pressure_error(1.0)), 1e-11);
}

#[test]
fn threads_change_nothing() {
    let heap = built_in("grain_heap", [500, 200]).with("time.end", "0.03").unwrap();
    for sample in [tumble(96).with("time.end", "0.1").unwrap(), heap] {
        let [one, three] =
            [1, 3].map(|threads| Run::finish(&sample, with(CPU.single(), |options| options.threads = Some(threads))));
        assert_eq!(difference(&one, &three), 0.0);
        assert_eq!(one.simulation.bodies(), three.simulation.bodies());
    }
}

#[test]
fn a_grid_that_cannot_fit_is_refused_with_its_needs() {
    for device in [CPU, GPU] {
        let huge = Case::load("sod").unwrap().with("domain.cells", "[200000, 200000]");
        let error = huge.and_then(|case| cutwave::Simulation::new(&case, device.single()).map(|_| ())).unwrap_err();
        assert!(error.to_string().contains("GiB"), "{error}");
    }
}
