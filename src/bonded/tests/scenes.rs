//! Random scenes that break.

use super::rig::*;
use crate::bonded::*;
use glam::{DVec2, DVec3};

fn scene(seed: u64, size: f64) -> Solids {
    let mut random = fastrand::Rng::with_seed(seed);
    let outlines = [star(&mut random, DVec2::new(1.05, 1.1)), rectangle([2.1, 0.0], [2.2 + 0.5 * random.f64(), 2.0])];
    let mut specs = outlines.each_ref().map(|outline| {
        let material = Material {
            young: 0.5 + random.f64(),
            poisson: 0.6 * random.f64() - 0.15,
            particle_size: size * (1.0 + random.f64()),
            breaking_strain: Some(0.002 + 0.01 * random.f64()),
            damping: if random.bool() { 0.0 } else { 0.5 * random.f64() },
        };
        let surface = Surface { restitution: random.f64(), friction: random.f64() };
        SolidSpec { material, surface, ambient_pressure: 1e-3, ..spec(outline, size) }
    });
    specs[0].velocity = DVec3::new(0.1, -0.05, 0.1) * (0.6 + random.f64());
    specs[1].clamp = Some(&|at| at.y < 0.35);
    let mut surroundings = Surroundings { gravity: DVec2::new(0.0, -1e-3), ..room(3.0) };
    if random.bool() {
        (surroundings.periodic[0], surroundings.walls[0]) = (true, Default::default());
    }
    Solids::new(&specs, &surroundings).unwrap()
}

/// Uneven steps wander in length, and some are cut short as they are for frames.
fn blow(solids: &mut Solids, gas: &mut Gas, steps: std::ops::Range<u32>, is_even: bool) {
    for step in steps {
        let uneven = if step % 17 == 16 { 0.03 } else { 0.2 + 0.05 * (0.1 * f64::from(step)).sin() };
        let pressure = |at: DVec2, _| 1e-3 * (2.0 + (3.0 * at.x - 0.2 * f64::from(step)).sin());
        gas.step(solids, 2, if is_even { 0.2 } else { uneven }, pressure);
    }
}

/// The worst error of the energy, over the kinetic energy at the start.
fn worst_energy_error(seeds: std::ops::Range<u64>, is_even: bool) -> f64 {
    let error = |seed: u64| {
        let (mut solids, mut gas) = (scene(seed, 0.2), Gas { impedance: 0.01, ..Gas::default() });
        let start = solids.books();
        blow(&mut solids, &mut gas, 0..50, is_even);
        let books = solids.books();
        let momentum = books.momentum - books.ledger.momentum - gas.impulse;
        assert!(momentum.distance(start.momentum) < 1e-13 * start.momentum.length(), "{seed}");
        assert!(solids.broken_bonds() > 0 && books.ledger.damped >= 0.0 && books.ledger.contact >= 0.0, "{seed}");
        (books.balance() - gas.work - start.balance()).abs() / start.kinetic
    };
    seeds.map(error).fold(0.0, f64::max)
}

#[test]
fn random_scenes_break_and_conserve() {
    assert!(worst_energy_error(0..200, true) < 1e-4);
}

/// What RATTLE conserves depends on its substep, so each change of that shows in the books.
#[test]
fn uneven_steps_cost_little_energy() {
    assert!(worst_energy_error(0..40, false) < 1e-3);
}

#[test]
fn neither_threads_nor_a_resume_change_a_bit() {
    let saved = |solids: &Solids| serde_json::to_string(&solids.state()).unwrap();
    let run = |threads: usize, pause: u32| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let (mut solids, mut resumed, mut gas) = (scene(2, 0.018), scene(2, 0.018), Gas::default());
            blow(&mut solids, &mut gas, 0..pause, false);
            resumed.restore(serde_json::from_str(&saved(&solids)).unwrap()).unwrap();
            blow(&mut resumed, &mut gas, pause..5, false);
            assert!(solids.particle_count() > 2048 && resumed.broken_bonds() > solids.broken_bonds());
            saved(&resumed)
        })
    };
    assert!(run(1, 0) == run(3, 4));
}
