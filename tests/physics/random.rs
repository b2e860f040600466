//! Random scenes, of which a software adapter gets only a few. `examples/random_scenes.rs` runs any number.

use crate::scenes::{check, revolve, scene};
use crate::support::Device;
use cutwave::DeviceChoice;

on_both_devices!(random_scenes_stay_sound);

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
