//! Faint sound stays faint at the walls of bodies. An unstable wall would finish and conserve all the same.

use crate::quiet_scenes::{quiet_scene, stream_scene};
use crate::scenes::revolve;
use crate::support::*;
use cutwave::DeviceChoice;
use serde_json::{Value, json};

on_both_devices!(
    sound_among_random_shapes_does_not_grow,
    no_eddy_grows_in_a_tiny_round_pocket,
    noise_in_a_stream_along_a_wall_does_not_grow,
    still_air_in_a_round_vessel_stays_still,
    a_free_block_does_not_propel_itself,
    a_room_built_of_a_body_is_the_same_room,
    a_cfl_that_walls_cannot_take_is_lowered_with_a_notice
);

/// How many scenes to run and for how long: a software adapter takes far longer over a step.
fn effort(device: Device, count: u64) -> (u64, u64) {
    if device.0 == DeviceChoice::Cpu { (count, 4000) } else { (5, 600) }
}

fn sound_among_random_shapes_does_not_grow(device: Device) {
    let (count, steps) = effort(device, 20);
    for seed in 0..count {
        let mut scene = quiet_scene(seed, [0.5, 0.9][seed as usize % 2]);
        if seed % 4 == 3 {
            revolve(&mut scene.case);
        }
        assert_at_most!(scene.growth(steps, device.double()).unwrap(), 1.0, "in scene {seed}");
    }
}

fn no_eddy_grows_in_a_tiny_round_pocket(device: Device) {
    // This scene has a ring whose hole is three cells across.
    assert_at_most!(quiet_scene(432, 0.5).growth(effort(device, 1).1, device.double()).unwrap(), 1.0);
}

fn noise_in_a_stream_along_a_wall_does_not_grow(device: Device) {
    let (count, steps) = effort(device, 6);
    for seed in 0..count {
        assert_at_most!(stream_scene(seed, 0.5).growth(steps, device.double()).unwrap(), 1.0, "in scene {seed}");
    }
}

fn fastest(run: &Run) -> f64 {
    largest(run.cells().map(|cell| cell.velocity[0].hypot(cell.velocity[1])))
}

fn still_air_in_a_round_vessel_stays_still(device: Device) {
    let vessel = fixture("still_vessel").with("time.end", "0.03").unwrap();
    for options in device.precisions() {
        assert_at_most!(fastest(&Run::finish(&vessel, options)) / 344.0, bound(options, 4e-6, 1e-13));
    }
}

fn a_free_block_does_not_propel_itself(device: Device) {
    let (mut run, mut forces) = (Run::start(&fixture("still_block"), device.single()), Vec::new());
    while run.simulation.time() < 0.04 {
        run.simulation.step().unwrap();
        forces.extend(run.simulation.bodies()[0].force);
    }
    // The whole pulse of 10 Pa on its longer side would be 3 N/m.
    assert_at_most!(largest(forces), 1.0);
}

fn a_room_built_of_a_body_is_the_same_room(device: Device) {
    // The twin's walls lie on grid lines, at the middles of cells, and anywhere.
    for shift in [0.0, 0.5, 0.13] {
        let room = |margin: f64, shift: f64, bodies: Value| {
            let side = [(shift - margin) / 40.0, 1.0 + (shift + margin) / 40.0];
            let (pulse, cells) = ("exp(-30 * ((x - 0.4)^2 + (y - 0.45)^2))", 40 + 2 * margin as usize);
            let keys = json!({
                "domain": {"x": side, "y": side, "cells": [cells, cells]},
                "initial": [{"density": format!("1.4 * (1 + 0.01 * {pulse})^(1 / 1.4)"), "pressure": format!("1 + 0.01 * {pulse}")}],
                "bodies": bodies,
                "time": {"end": 3},
            });
            let run = Run::finish(&case(keys), device.single());
            // The two lowest modes, and the energy of all the sound.
            let integral =
                |value: &dyn Fn(Cell) -> f64| run.cells().map(|cell| cell.volume * value(cell)).sum::<f64>() / 1600.0;
            let mode = |along: fn(Cell) -> f64| {
                integral(&|cell| (cell.pressure - 1.0) * (std::f64::consts::PI * along(cell)).cos())
            };
            let energy = integral(&|cell| {
                (cell.pressure - 1.0).powi(2) + 1.96 * cell.velocity[0].hypot(cell.velocity[1]).powi(2)
            });
            [mode(|cell| cell.x), mode(|cell| cell.y), energy]
        };
        let square = |size: f64| json!({"rectangle": {"center": [0.5, 0.5], "size": [size, size]}});
        let (sides, body) =
            (room(0.0, 0.0, json!([])), room(2.0, shift, json!([{"shape": square(2.0), "holes": [square(1.0)]}])));
        assert_at_most!(largest([0, 1].map(|mode| body[mode] / sides[mode] - 1.0)), 0.01, "with a shift of {shift}");
        assert_at_most!((body[2] / sides[2] - 1.0).abs(), 0.03, "with a shift of {shift}");
    }
    assert_at_most!(fastest(&Run::finish(&fixture("quiet_floor"), device.single())), 2e-4);
}

fn a_cfl_that_walls_cannot_take_is_lowered_with_a_notice(device: Device) {
    let [usual, bold] = ["0.5", "1"].map(|cfl| {
        let floor = fixture("quiet_floor").with("time.end", "10").unwrap().with("time.cfl", cfl).unwrap();
        Run::finish(&floor, device.single()).simulation
    });
    assert_eq!(usual.steps(), bold.steps());
    assert!(usual.notices().is_empty() && bold.notices()[0].contains("time.cfl is 1"), "{:?}", bold.notices());
}
