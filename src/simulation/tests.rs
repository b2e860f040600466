//! What the public surface does not show, on both devices.

use super::*;
use crate::Case;
use crate::device::Query;
use serde_json::{Value, json};

fn on_both_devices(keys: Value, check: impl Fn(&Case, Simulation)) {
    let mut case = json!({
        "version": 1,
        "domain": {"x": [0, 2], "y": [0, 1], "cells": [40, 30]},
        "boundaries": {"left": "outflow", "right": "outflow", "bottom": "wall", "top": "wall"},
        "time": {"end": 1},
    });
    case.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    let case = Case::from_json(&case.to_string()).unwrap();
    for device in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        check(&case, Simulation::new(&case, Options { device, ..Options::default() }).unwrap());
    }
}

#[test]
fn paint_shows_each_quantity_and_leaves_solids_clear() {
    let keys = json!({
        "initial": [{"density": "exp(0.5 * x)", "velocity": ["-2 * y", "x"], "pressure": "1 + y"}],
        "bodies": [{"shape": {"rectangle": {"center": [1.7, 0.8], "size": [0.2, 0.2]}}}],
    });
    let [x, y] = [0.525_f64, 0.35];
    let (density, pressure) = ((0.5 * x).exp(), 1.0 + y);
    let exact = [
        (Quantity::Density, density),
        (Quantity::Pressure, pressure),
        (Quantity::Mach, x.hypot(2.0 * y) / (1.4 * pressure / density).sqrt()),
        (Quantity::Vorticity, 3.0),
        (Quantity::Schlieren, 0.5),
    ];
    let palette: Vec<_> = (0..=255).map(|level| [level, 0, 0, 255]).collect();
    on_both_devices(keys, |_, mut simulation| {
        let (in_gas, in_solid) = (10 * 40 + 10, 24 * 40 + 34);
        for (quantity, value) in exact {
            let found = simulation.quantity(quantity).unwrap()[in_gas];
            assert!((found / value - 1.0).abs() < 1e-3, "{quantity:?}: {found} against {value}");
            let paint = Paint { quantity, range: [0.0, 4.0 * value], palette: &palette, stride: [1, 1] };
            simulation.device.ask(Query { wants_contents: false, shadings: &[simulation.shading(&paint)] }).unwrap();
            let pixels = simulation.device.answers().unwrap().remove(0).pictures.remove(0);
            assert!(pixels[in_gas][0].abs_diff(64) <= 1, "{quantity:?}: {:?}", pixels[in_gas]);
            assert_eq!(pixels[in_solid], [0; 4]);
        }
    });
}

#[test]
fn blast_maps_record_a_plane_shock() {
    let keys = json!({
        "domain": {"x": [0, 2], "y": [0, 1], "cells": [200, 3]},
        "boundaries": {"left": "initial", "right": "outflow", "bottom": "wall", "top": "wall"},
        "initial": [{"density": 1.4, "pressure": 1}, {"shock": {"mach": 2, "point": [0.2, 0], "direction": [1, 0]}}],
        "output": {"blast_maps": {}},
    });
    on_both_devices(keys, |_, mut simulation| {
        simulation.advance_to(0.7).unwrap();
        let maps = simulation.read_blast_maps().unwrap().unwrap();
        let (passed, ahead, arrival) = (300, 390, (1.005 - 0.2) / 2.0);
        assert!((maps.peak_overpressure[passed] / 3.5 - 1.0).abs() < 0.02, "{}", maps.peak_overpressure[passed]);
        assert!((maps.arrival_time[passed] - arrival).abs() < 0.012, "{}", maps.arrival_time[passed]);
        assert!((maps.impulse[passed] / (3.5 * (0.7 - arrival)) - 1.0).abs() < 0.01, "{}", maps.impulse[passed]);
        assert!(maps.arrival_time[ahead].is_nan() && maps.peak_overpressure[ahead] < 1e-5);
    });
}

fn blast_on_a_blade() -> Value {
    json!({
        "initial": [{"density": 1, "pressure": 1}, {"where": "x < 0.7", "density": 3, "pressure": 30}],
        "bodies": [{"motion": "free", "density": 9,
            "shape": {"rectangle": {"center": [0.9, 0.4], "size": [0.01, 0.5], "angle": 0.3}}}],
    })
}

#[test]
fn a_restored_run_goes_on_bit_for_bit_and_a_cut_stream_is_refused() {
    on_both_devices(blast_on_a_blade(), |case, mut simulation| {
        let mut saved = Vec::new();
        simulation.advance(1.0, 25, &mut |_| {}).unwrap();
        simulation.save_state(&mut saved).unwrap();
        let mut restored = Simulation::restore_state(case, simulation.options(), &mut &saved[..]).unwrap();
        let [one, other] = [&mut simulation, &mut restored].map(|run| {
            run.advance(1.0, 25, &mut |_| {}).unwrap();
            format!("{:?}", (run.time(), run.fields().unwrap(), run.bodies(), run.safeguards()))
        });
        assert!(one == other);
        let cut = Simulation::restore_state(case, simulation.options(), &mut &saved[..saved.len() - 1]);
        assert!(matches!(cut, Err(Error::Input(_))));
    });
}

#[test]
fn an_unphysical_cell_is_remixed_conservatively_and_counted() {
    on_both_devices(json!({"initial": [{"density": 1, "pressure": 1}]}), |_, mut simulation| {
        let mut row = simulation.device.read_rows(7..8).unwrap();
        row[5].state.w *= -0.5;
        simulation.device.write_rows(7, &row).unwrap();
        let before = simulation.balance().unwrap().gas;
        simulation.repair().unwrap();
        assert_eq!(simulation.safeguards().remixed, 1);
        assert!(simulation.fields().unwrap().pressure.iter().all(|&pressure| pressure > 0.5));
        assert!((simulation.balance().unwrap().gas - before).length() < 1e-7 * before.w);
    });
}

/// Wants the books of every step.
struct Auditor(Vec<(u64, Conserved)>);

impl Observer for Auditor {
    fn note_step(&mut self, _: StepRecord) {}

    fn wishes(&self, step: u64) -> Wishes<'_> {
        Wishes { balance: self.0.last().is_none_or(|(last, _)| step > *last), paints: Vec::new() }
    }

    fn note_findings(&mut self, _: StepRecord, findings: Findings) {
        self.0.push((findings.step, findings.balance.unwrap().gas));
    }
}

#[test]
fn queued_books_are_those_of_the_repaired_gas() {
    for motion in ["free", "fixed"] {
        // So fast and cold that round-off keeps taking the pressure away.
        let mut keys = blast_on_a_blade();
        keys["initial"] = json!([{"density": "1 + 0.5 * sin(9 * x)", "velocity": [100, 0], "pressure": 2e-3}]);
        keys["bodies"][0]["motion"] = json!(motion);
        on_both_devices(keys, |case, mut queued| {
            let (mut auditor, mut awaited) = (Auditor(Vec::new()), Simulation::new(case, queued.options()).unwrap());
            queued.press_on(1.0, 20, &mut auditor).and_then(|_| queued.settle(&mut auditor)).unwrap();
            let Safeguards { remixed, vacuum, .. } = queued.safeguards();
            assert!(remixed + vacuum > 0);
            assert_eq!(auditor.0.len(), 21);
            for found in auditor.0 {
                assert_eq!(found, (awaited.steps(), awaited.balance().unwrap().gas));
                awaited.step().unwrap();
            }
        });
    }
}

#[test]
fn a_log_of_no_step_carries_no_samples() {
    on_both_devices(blast_on_a_blade(), |_, mut simulation| {
        let before = simulation.traffic().bytes;
        simulation.read_back().unwrap();
        assert!(simulation.traffic().bytes - before < 100);
    });
}

fn on_the_gpu(mut keys: Value) -> Simulation {
    keys["domain"] = json!({"x": [0, 2], "y": [0, 1], "cells": [128, 256]});
    keys["time"] = json!({"end": 1});
    Simulation::new(
        &Case::from_json(&keys.to_string()).unwrap(),
        Options { device: DeviceChoice::Gpu, ..Options::default() },
    )
    .unwrap()
}

#[test]
fn a_step_with_a_moving_body_has_one_wait_one_upload_and_two_submissions() {
    let mut simulation = on_the_gpu(blast_on_a_blade());
    simulation.advance(1.0, 10, &mut |_| {}).unwrap();
    // The last step's end is one more of each.
    let Statistics { waits, uploads, submissions, .. } = simulation.statistics();
    assert_eq!([waits, uploads, submissions], [11, 11, 21]);
}

#[test]
fn a_dropped_submission_stops_the_run() {
    // The one with the log, and the one with the sweeps.
    for after in [2, 3] {
        let mut simulation = on_the_gpu(blast_on_a_blade());
        simulation.device.drop_submission(after);
        let outcome = simulation.advance(1.0, 4, &mut |_| {});
        assert!(matches!(&outcome, Err(Error::Device(cause)) if cause.contains("skipped")), "{outcome:?}");
    }
}

#[test]
fn a_dropped_query_is_not_answered_with_the_last_one() {
    let mut simulation = on_the_gpu(blast_on_a_blade());
    simulation.step().unwrap();
    simulation.device.drop_submission(0);
    assert!(matches!(simulation.balance(), Err(Error::Device(cause)) if cause.contains("skipped")));
}

#[test]
fn a_repair_moves_only_a_few_rows() {
    let mut simulation = on_the_gpu(json!({"initial": [{"density": "1 + x * y", "pressure": "2 - y"}]}));
    let mut row = simulation.device.read_rows(70..71).unwrap();
    row[5].state.w *= -0.5;
    simulation.device.write_rows(70, &row).unwrap();
    let before = simulation.traffic().bytes;
    simulation.repair().unwrap();
    assert_eq!(simulation.safeguards().remixed, 1);
    assert!(simulation.traffic().bytes - before < 128 * 256 * 20 / 10);
}

#[test]
fn prescribed_walls_are_cut_before_their_pressures_are_known_and_come_out_the_same() {
    let keys = json!({
        "initial": [{"density": 1, "pressure": 1}, {"shock": {"mach": 1.5, "point": [0.3, 0], "direction": [1, 0]}}],
        "bodies": [{
            "motion": {"prescribed": {"x": "0.1 * sin(9 * t)", "y": "0", "angle": "2 * t"}},
            "shape": {"rectangle": {"center": [1, 0.5], "size": [0.4, 0.15]}},
        }],
    });
    on_both_devices(keys, |case, mut simulation| {
        let options = simulation.options();
        simulation.finish().unwrap();
        // On so coarse a grid the fastest signal jumps about, so some drafts are in vain.
        let (steps, unforeseen) = (simulation.steps(), simulation.coupling.unforeseen_moves);
        assert!(
            if options.device == DeviceChoice::Gpu {
                (2..steps / 2).contains(&unforeseen)
            } else {
                unforeseen == steps
            },
            "{unforeseen} of {steps}"
        );

        // A GPU that is taken for a CPU foresees nothing.
        let mut plain = Simulation::new(case, options).unwrap();
        plain.options.device = DeviceChoice::Cpu;
        while !plain.is_finished() {
            plain.step().unwrap();
        }
        assert_eq!(plain.coupling.unforeseen_moves, steps);
        assert_eq!(format!("{:?}", plain.fields().unwrap()), format!("{:?}", simulation.fields().unwrap()));
    });
}
