//! Random scenes, of which a software adapter gets only a few. `examples/random_scenes.rs` runs any number.

use crate::scenes::{check, revolve, scene};
use crate::support::Device;
use cutwave::{DeviceChoice, Precision};

on_both_devices!(random_scenes_stay_sound, hairlines_between_stacked_blocks_are_mended);

fn random_scenes_stay_sound(device: Device) {
    for seed in 0..if device.0 == DeviceChoice::Cpu { 300 } else { 12 } {
        let mut scene = scene(seed);
        if seed % 3 == 2 {
            revolve(&mut scene);
        }
        let outcome = check(&scene, device.precisions()[seed as usize / 4 % 2])
            .unwrap_or_else(|error| panic!("scene {seed}: {error}"));
        println!(
            "scene {seed}: {} steps, errors {:e} and {:e}, {:?}",
            outcome.steps, outcome.mass_error, outcome.other_error, outcome.safeguards
        );
    }
}

/// In each of these, a long hairline of gas opens between blocks and loses its pressure.
fn hairlines_between_stacked_blocks_are_mended(device: Device) {
    let mut of_rings = scene(44812);
    revolve(&mut of_rings);
    let mut remixed = 0;
    for (scene, precision) in
        [(of_rings, Precision::F64), (scene(107252), Precision::F64), (scene(202144), Precision::F32)]
    {
        let options = device.precisions().into_iter().find(|options| options.precision == precision).unwrap();
        remixed +=
            check(&scene, options).unwrap_or_else(|error| panic!("{}: {error}", scene["title"])).safeguards.remixed;
    }
    assert!(remixed > 0, "the scenes no longer need mending: choose others");
}
