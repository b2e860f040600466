//! The files and the summary that the library gives.

use crate::support::*;
use cutwave::{Options, Recording, Simulation, Status};
use serde_json::json;
use std::path::Path;

on_both_devices!(peaks_are_those_of_a_plane_shock, a_steered_recording_resumes_with_what_was_put_in);

/// A Mach 2 shock runs at speed 2 past a probe, and reflects from a wall.
fn peaks_are_those_of_a_plane_shock(options: Options) {
    let case = room(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [400, 1]},
        "boundaries": {"left": "initial", "right": "wall", "bottom": "wall", "top": "wall"},
        "initial": [{"density": 1.4, "pressure": 1}, {"shock": {"mach": 2, "point": [0.1, 0], "direction": [1, 0]}}],
        "bodies": [{"name": "wall", "shape": {"rectangle": {"center": [0.8, 0.5], "size": [0.2, 3]}}}],
        "time": {"end": 0.4},
        "output": {"probes": [{"name": "near", "at": [0.30125, 0.5]}, {"name": "behind", "at": [0.95, 0.5]}]},
    }));
    let scratch = tempfile::tempdir().unwrap();
    let summary = cutwave::run(&case, options, scratch.path()).unwrap();
    let ([near, behind], wall) = ([&summary.probes[0], &summary.probes[1]], &summary.bodies[0]);
    assert_near(near.arrival_time.unwrap(), 0.1006, 0.003);
    assert_near(near.peak_overpressure, 3.5, 0.1);
    assert_near(near.impulse, 3.5 * (0.4 - 0.1006), 0.005);
    assert!(behind.arrival_time.is_none() && behind.peak_overpressure < 1e-12);
    // The reflected pressure is 15.
    assert_near(wall.force_x, 14.0, 0.1);
    assert_near(wall.peak_force, 14.0, 0.25);
    assert_near(wall.impulse_x, 14.0 * 0.1, 0.02);
    assert_eq!(wall.peak_speed, 0.0);
    assert_refused(cutwave::run(&case, options, scratch.path()), "not empty");
}

fn a_steered_recording_resumes_with_what_was_put_in(options: Options) {
    let case = room(json!({
        "bodies": [block("block", json!("free"), [0.6, 0.5], 4.0)],
        "output": {"probes": [{"name": "gauge", "at": [0.02, 0.02]}], "snapshots": {"count": 3}},
    }));
    let scratch = tempfile::tempdir().unwrap();
    let [whole, parts] = ["whole", "parts"].map(|name| scratch.path().join(name));
    let start = |out: &Path| {
        let mut recording = Recording::start(&case, options, out).unwrap();
        let mut fields = recording.fields().unwrap();
        fields.pressure.iter_mut().step_by(24).for_each(|pressure| *pressure = 20.0);
        recording.set_fields(&fields).and(recording.apply_load("block", [0.0, 0.1], 0.0)).unwrap();
        recording
    };
    let mut recording = start(&whole);
    while !recording.is_finished() {
        recording.step().unwrap();
    }
    assert!(whole.join("report.html").exists());
    let body = recording.finish().unwrap().bodies.remove(0);
    assert_near(body.impulse_x, body.mass * body.velocity_x, 1e-13);
    assert_near(body.impulse_y + 0.1 * 0.3, body.mass * body.velocity_y, 1e-13);
    let gauge = std::fs::read_to_string(whole.join("probes/gauge.csv")).unwrap();
    assert_near(gauge.lines().nth(1).unwrap().rsplit(',').next().unwrap().parse().unwrap(), 20.0, 1e-12);

    let mut recording = start(&parts);
    assert_eq!(recording.stop().unwrap().status, Status::Stopped);
    assert_refused(recording.step(), "stopped");
    drop(recording);
    let mut recording = Recording::resume(&parts).unwrap();
    recording.advance_to(0.15).and_then(|()| recording.stop()).unwrap();
    drop(recording);
    let resumed = Recording::resume(&parts).unwrap().finish().unwrap();
    assert_eq!(format!("{:?}", resumed.bodies[0]), format!("{body:?}"));
    for file in ["final.npz", "bodies/block.csv", "history.csv", "snapshots.pvd"] {
        assert!(std::fs::read(whole.join(file)).unwrap() == std::fs::read(parts.join(file)).unwrap(), "{file}");
    }
}

#[test]
fn steps_that_a_recording_did_not_see_are_an_error() {
    let scratch = tempfile::tempdir().unwrap();
    let mut recording =
        Recording::start(&room(json!({})), options(cutwave::DeviceChoice::Cpu), scratch.path()).unwrap();
    recording.step().unwrap();
    Simulation::step(&mut recording).unwrap();
    assert_refused(recording.finish(), "did not see");
}
