//! Contact, gravity, springs and stops, with the gas around them.

use crate::support::*;
use cutwave::{BodyState, Case};
use serde_json::{Value, json};

on_both_devices!(
    piston_on_a_spring_is_damped_by_its_sound,
    slab_rebounds_from_the_gas_that_it_traps,
    heavy_disc_bounces_to_the_height_of_its_restitution,
    heavy_block_slides_as_far_as_friction_allows,
    stack_stands_still_under_gravity,
    mirrored_collisions_stay_mirrored,
    blast_keeps_light_and_heavy_discs_apart,
    shock_scatters_the_grain_heap,
    blast_topples_the_block_stack,
    flap_valve_opens_and_shuts,
);

fn block(center: [f64; 2], size: [f64; 2], density: f64) -> Value {
    json!({"motion": "free", "density": density, "shape": {"rectangle": {"center": center, "size": size}}})
}

fn disc(center: [f64; 2], radius: f64, density: f64) -> Value {
    json!({"motion": "free", "density": density, "shape": {"circle": {"center": center, "radius": radius, "sides": 48}}})
}

fn with(mut base: Value, keys: Value) -> Value {
    base.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    base
}

/// A closed unit box of still gas in which sound has unit speed, unless `keys` say otherwise.
fn room(cells: [usize; 2], end: f64, keys: Value) -> Case {
    let base = json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": cells},
        "boundaries": all_sides("wall"),
        "initial": [{"density": GAMMA, "pressure": 1}],
        "time": {"end": end},
    });
    case(with(base, keys))
}

/// Runs a case to `end`, and returns the time and the bodies at the start and after each step.
fn history(case: &Case, options: cutwave::Options, end: f64) -> Vec<(f64, Vec<BodyState>)> {
    let mut run = Run::start(case, options);
    let mut history = vec![(0.0, run.simulation.bodies().to_vec())];
    while run.simulation.time() < end {
        run.simulation.step().unwrap();
        history.push((run.simulation.time(), run.simulation.bodies().to_vec()));
    }
    run.advance_to(run.simulation.time());
    run.assert_sound(bound(options, 4e-6, 1e-11));
    history
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// How deep discs of one radius are in each other, or in the floor or a ceiling at `height`.
fn overlap(discs: &[BodyState], radius: f64, height: f64) -> f64 {
    let depths = discs.iter().enumerate().flat_map(|(index, disc)| {
        let in_others = discs[..index].iter().map(move |other| 2.0 * radius - distance(disc.position, other.position));
        in_others.chain([radius - disc.position[1], disc.position[1] + radius - height])
    });
    depths.fold(0.0, f64::max)
}

fn piston_on_a_spring_is_damped_by_its_sound(device: Device) {
    let (mass, stiffness, damper, speed) = (2.0, 200.0, 0.5, 1e-3);
    let spring = json!({"anchor": [0.1, 0.5], "stiffness": stiffness, "damping": damper});
    let keys = json!({"motion": {"slide": [1, 0]}, "velocity": [speed, 0], "springs": [spring]});
    let piston = with(block([0.503, 0.5], [0.1, 1.0], 10.0 * mass), keys);
    let tube = room([100, 1], 1.0, json!({"boundaries": tube_ends("outflow"), "bodies": [piston]}));
    // Each face radiates, with the resistance rho c.
    let decay = (damper + 2.0 * GAMMA) / (2.0 * mass);
    let frequency = (stiffness / mass - decay * decay).sqrt();
    let errors = history(&tube, device.double(), 1.0).into_iter().map(|(time, bodies)| {
        (bodies[0].position[0] - 0.503) * frequency / speed - (-decay * time).exp() * (frequency * time).sin()
    });
    assert_at_most!(largest(errors), 0.01);
}

fn slab_rebounds_from_the_gas_that_it_traps(device: Device) {
    // The second gap is less than half a cell.
    for least_gap in [0.04, 0.01] {
        let work = |from: f64, to: f64| from / (GAMMA - 1.0) * ((from / to).powf(GAMMA - 1.0) - 1.0);
        let energy = work(0.2, least_gap) + work(0.7, 0.9 - least_gap);
        let speed = 0.1;
        let slab = block([0.75, 0.5], [0.1, 1.2], 2.0 * energy / (speed * speed) / 0.12);
        let tube = room([40, 1], 4.5, json!({"bodies": [with(slab, json!({"velocity": [speed, 0]}))]}));
        let history = history(&tube, device.double(), 4.5);
        let farthest = largest(history.iter().map(|(_, bodies)| bodies[0].position[0]));
        assert_at_most!(((0.95 - farthest) / least_gap - 1.0).abs(), 0.05, "for a gap of {least_gap}");
        let rebound = history.iter().map(|(_, bodies)| -bodies[0].velocity[0]).fold(0.0, f64::max);
        assert_at_most!((rebound / speed - 1.0).abs(), 0.05, "for a gap of {least_gap}");
    }
}

fn heavy_disc_bounces_to_the_height_of_its_restitution(device: Device) {
    let keys = json!({"gravity": [0, -0.5], "contact": {"restitution": 0.7}, "bodies": [disc([0.51, 0.6], 0.2, 1e4)]});
    let history = history(&room([20, 20], 2.6, keys), device.single(), 2.6);
    let heights = history.iter().map(|(time, bodies)| (*time, bodies[0].position[1] - 0.2));
    assert_at_most!(heights.clone().map(|(_, height)| -height).fold(0.0, f64::max), 1e-4);
    let highest = largest(heights.filter(|(time, _)| *time > 1.3).map(|(_, height)| height));
    assert_at_most!((highest / (0.49 * 0.4) - 1.0).abs(), 0.03);
}

fn heavy_block_slides_as_far_as_friction_allows(device: Device) {
    let sled = with(block([0.25, 0.08], [0.3, 0.16], 1e4), json!({"velocity": [0.4, 0]}));
    let keys = json!({"gravity": [0, -0.5], "contact": {"friction": 0.4}, "bodies": [sled]});
    let body = Run::finish(&room([20, 20], 2.2, keys), device.single()).simulation.bodies()[0];
    assert_at_most!(distance(body.position, [0.25 + 0.16 / (2.0 * 0.4 * 0.5), 0.08]), 2e-3);
    assert_at_most!(distance(body.velocity, [0.0; 2]), 1e-7);
}

fn stack_stands_still_under_gravity(device: Device) {
    let places = [
        ([0.3, 0.11], [0.1, 0.22]),
        ([0.61, 0.11], [0.1, 0.22]),
        ([0.46, 0.26], [0.5, 0.08]),
        ([0.5, 0.4], [0.2, 0.2]),
    ];
    for densities in [[5.0; 4], [1e-6; 4], [1e-6, 1e4, 1.0, 1e4]] {
        let bodies: Vec<_> =
            places.iter().zip(densities).map(|(&(at, size), density)| block(at, size, density)).collect();
        let keys = json!({"gravity": [0, -0.5], "contact": {"restitution": 0.5, "friction": 0.5}, "bodies": bodies});
        let stack = room([24, 24], 1.0, keys);
        for options in device.precisions() {
            let run = Run::finish(&stack, options);
            let shifts = run.simulation.bodies().iter().zip(places).map(|(body, (at, _))| distance(body.position, at));
            assert_at_most!(largest(shifts), bound(options, 1e-5, 1e-6), "at densities {densities:?}");
            assert_at_most!(run.pressure_error(1.0), 1e-4, "at densities {densities:?}");
        }
    }
}

fn mirrored_collisions_stay_mirrored(device: Device) {
    let half = |side: f64| {
        let x = |offset: f64| 0.5 + side * offset;
        let thrown = with(disc([x(0.3), 0.62], 0.08, 20.0), json!({"velocity": [-side, -0.4]}));
        [thrown, block([x(0.1), 0.45], [0.09, 0.21], 10.0)]
    };
    let keys = json!({"contact": {"restitution": 0.6, "friction": 0.3}, "bodies": ([half(-1.0), half(1.0)].concat())});
    let run = Run::finish(&room([32, 32], 0.6, keys), device.double());
    let (left, right) = run.simulation.bodies().split_at(2);
    assert!(left[1].angle.abs() > 0.1, "the block was not struck: {:?}", left[1]);
    for (left, right) in left.iter().zip(right) {
        assert_at_most!(distance(left.position, [1.0 - right.position[0], right.position[1]]), 1e-7);
        assert_at_most!((left.angle + right.angle).abs(), 1e-6);
    }
}

fn blast_keeps_light_and_heavy_discs_apart(device: Device) {
    let densities = [1.0, 1e-6, 1e4, 1e-2, 10.0, 1e-4];
    let discs = densities.iter().zip(0..).map(|(&density, index)| {
        disc([0.5 + 0.21 * f64::from(index % 3), 0.1 + 0.21 * f64::from(index / 3)], 0.1, density)
    });
    let keys = json!({
        "initial": [{"density": 1, "pressure": 1}, {"where": "x < 0.25", "density": 4, "pressure": 30}],
        "gravity": [0, -1],
        "contact": {"restitution": 0.5, "friction": 0.3},
        "bodies": discs.collect::<Vec<_>>(),
    });
    let history = history(&room([32, 32], 0.5, keys), device.single(), 0.5);
    assert_at_most!(32.0 * largest(history.iter().map(|(_, discs)| overlap(discs, 0.1, 1.0))), 0.25);
}

fn shock_scatters_the_grain_heap(device: Device) {
    let history = history(&built_in("grain_heap", [128, 48]), device.single(), 0.25);
    let (before, after) = (&history[0].1, &history[history.len() - 1].1);
    assert_eq!(before.len(), 200);
    assert_at_most!(64.0 * largest(history.iter().map(|(_, grains)| overlap(grains, 0.01, 0.75))), 0.25);
    assert_at_most!(0.02, mean(before.iter().zip(after).map(|(from, to)| to.position[0] - from.position[0])));
}

fn blast_topples_the_block_stack(device: Device) {
    let stack = built_in("block_stack", [60, 30]);
    let [before, after] = [Run::start(&stack, device.single()), Run::finish(&stack, device.single())];
    let heights = |run: &Run| run.simulation.bodies().iter().map(|block| block.position[1]).collect::<Vec<_>>();
    assert_at_most!(mean(heights(&after)), 0.5 * mean(heights(&before)));
    // No block is thinner than 0.12, and the floor holds them up as far as it goes.
    for block in after.simulation.bodies().iter().filter(|block| (0.0..6.0).contains(&block.position[0])) {
        assert_at_most!(0.06 - block.position[1], 0.025);
    }
}

fn flap_valve_opens_and_shuts(device: Device) {
    let history = history(&built_in("flap_valve", [96, 24]), device.single(), 3.0);
    let angles: Vec<_> = history.iter().map(|(_, bodies)| bodies[2].angle).collect();
    let widest = angles.iter().position(|&angle| angle == largest(angles.iter().copied())).unwrap();
    assert!((0.5..80.1_f64.to_radians()).contains(&angles[widest]), "{}", angles[widest]);
    assert_at_most!(angles[widest..].iter().copied().fold(f64::MAX, f64::min).abs(), 1e-3);
}
