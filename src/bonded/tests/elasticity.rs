//! In a vacuum, against exact results.

use super::rig::*;
use crate::bonded::*;
use crate::geometry::Outline;
use glam::{DVec2, DVec3};
use std::f64::consts::{PI, TAU};

/// The time for a reading to fall through zero twice more, after it first does.
fn period(solids: &mut Solids, guess: f64, reading: impl Fn(&Solids) -> f64) -> f64 {
    let (dt, mut crossings, mut last) = (guess / 200.0, Vec::new(), reading(solids));
    for step in 0..400 {
        solids.step(dt, &[], &[]).unwrap();
        let now = reading(solids);
        if last * now < 0.0 {
            crossings.push(dt * (f64::from(step) + last / (last - now)));
        }
        last = now;
        if let [first, _, third] = crossings[..] {
            return third - first;
        }
    }
    f64::NAN
}

/// Sets each free particle's velocity from where it is.
fn launch(solids: &mut Solids, velocity: impl Fn(DVec2) -> DVec3) {
    for (particle, motion) in solids.assembly.particles.iter().zip(&mut solids.progress.motions) {
        motion.velocity = if particle.is_clamped { DVec3::ZERO } else { velocity(particle.center) };
    }
}

fn wave_speed(outline: &Outline, size: f64) -> f64 {
    let mut solids = alone(spec(outline, size));
    launch(&mut solids, |at| DVec3::X * 1e-6 * (PI * at.x).cos());
    let mode = |solids: &Solids| {
        let particles = solids.assembly.particles.iter().zip(&solids.progress.motions);
        particles.map(|(particle, motion)| particle.mass * motion.velocity.x * (PI * particle.center.x).cos()).sum()
    };
    2.0 / period(&mut solids, 2.0, mode)
}

#[test]
fn a_bar_carries_waves_at_the_exact_speed() {
    for rows in [1.0, 4.0] {
        let errors =
            [0.1, 0.05].map(|width| (wave_speed(&rectangle([0.0; 2], [1.0, width]), width / rows) - 1.0).abs());

        assert!(errors[0] < 0.02 && errors[1] < 0.3 * errors[0]);
    }
    assert_near(wave_speed(&askew([0.0; 2], [1.0, 0.05]), 0.0125), 1.0, 0.02);
}

/// Over Euler and Bernoulli's, for a length of 1.
fn cantilever_period(outline: &Outline, thickness: f64, size: f64) -> f64 {
    let (root, ratio) = (1.875_104_07_f64, 0.734_095_5);
    let shape = move |x: f64| (root * x).cosh() - (root * x).cos() - ratio * ((root * x).sinh() - (root * x).sin());
    let mut solids = alone(SolidSpec { clamp: Some(&|at| at.x < 0.0), ..spec(outline, size) });
    launch(&mut solids, |at| {
        let slope = (shape(at.x + 1e-6) - shape(at.x - 1e-6)) / 2e-6;
        1e-6 * DVec3::new(-slope * (at.y - 0.5 * thickness), shape(at.x), slope)
    });
    let exact = TAU * 12f64.sqrt() / (root * root * thickness);
    period(&mut solids, exact, |solids| solids.bulk(0).velocity.y) / exact
}

#[test]
fn a_cantilever_swings_with_the_exact_period() {
    let period =
        |width: f64, rows: f64| cantilever_period(&rectangle([-width, 0.0], [1.0, width]), width, width / rows);
    let errors = [0.1, 0.05].map(|width| (period(width, 1.0) - 1.0).abs());
    assert!(errors[0] < 0.03 && errors[1] < 0.3 * errors[0], "{errors:?}");
    // Shear and rotary inertia lengthen so thick a beam's period by just under 1%.
    let periods = [2.0, 4.0, 8.0].map(|rows| period(0.1, rows));

    assert!(periods.iter().all(|period| (period - 1.0).abs() < 0.03));
    assert!((periods[2] - periods[1]).abs() < 0.7 * (periods[1] - periods[0]).abs());
    assert_near(cantilever_period(&askew([-0.1, 0.0], [1.0, 0.1]), 0.1, 0.025), 1.0, 0.03);
}

#[test]
fn a_tumbling_bar_holds_only_the_centrifugal_stress() {
    let (outline, spin) = (rectangle([-0.5, -0.025], [0.5, 0.025]), 0.05);
    let mut spec = SolidSpec { velocity: DVec3::new(0.1, 0.0, spin), ..spec(&outline, 0.05) };
    spec.material.damping = 2.0;
    let mut solids = alone(spec);
    let start = solids.books();
    coast(&mut solids, 5.0 * TAU / spin, 1000);
    let greatest = solids.particles().iter().map(|particle| particle.stress.x + particle.stress.y).fold(0.0, f64::max);
    assert_near(greatest, spin * spin / 8.0, 0.01);
    assert_near(solids.bulk(0).angle, 5.0 * TAU, 1e-3);
    assert_near(solids.books().balance(), start.balance(), 1e-9);
}

#[test]
fn a_stiff_body_follows_the_rigid_path() {
    let outline = star(&mut fastrand::Rng::with_seed(3), DVec2::ZERO);
    let (exact, gravity, dt) = (outline.moments(), DVec2::new(0.0, -0.3), 0.005);
    let mut spec = SolidSpec { velocity: DVec3::new(0.2, 0.1, 1.0), ..spec(&outline, 0.3) };
    spec.material.young = 1e5;
    let (mut pose, mut velocity) = (exact.centroid.extend(0.0), spec.velocity);
    let mut solids =
        Solids::new(&[spec], &Surroundings { gravity, load_time: 0.5, ..Surroundings::default() }).unwrap();
    let pressure = |_: DVec2, normal: DVec2| (-normal.x).max(0.0);
    for _ in 0..400 {
        Gas::default().step(&mut solids, 1, dt, pressure);
        let mut load = exact.area * gravity.extend(0.0);
        for edge in outline.edges() {
            let [from, to] =
                edge.map(|end| DVec2::from_angle(pose.z + 0.5 * dt * velocity.z).rotate(end - exact.centroid));
            let force = pressure(from, (from - to).perp().normalize()) * (to - from).perp();
            load += force.extend(from.midpoint(to).perp_dot(force));
        }
        let change = dt * load / (exact.area * DVec3::new(1.0, 1.0, exact.gyration));
        (pose, velocity) = (pose + dt * (velocity + 0.5 * change), velocity + change);
    }
    let bulk = solids.bulk(0);
    for (found, exact) in bulk.center.extend(bulk.angle).to_array().into_iter().zip(pose.to_array()) {
        assert_near(found, exact, 1e-3);
    }
}

#[test]
fn a_bar_spalls_where_the_reflected_pulse_first_exceeds_its_strength() {
    // A pulse that rises to its peak and fades over a length comes back from the free end as a
    // tension of twice the peak times the distance over that length.
    let (outline, peak, length, strength) = (rectangle([0.0; 2], [1.0, 0.002]), 1e-3, 0.5, 0.6e-3);
    let mut spec = spec(&outline, 0.002);
    spec.material.breaking_strain = Some(strength);
    let (mut solids, mut gas, dt, rise) = (alone(spec), Gas::default(), 0.002, 0.2);
    for step in 0..800 {
        let past_peak = (f64::from(step) + 0.5) * dt - rise;
        let pressure = peak * (1.0 - past_peak / length).min(1.0 + past_peak / rise).max(0.0);
        gas.step(&mut solids, 1, dt, |at, normal| if at.x < 0.01 && normal.x < -0.9 { pressure } else { 0.0 });
    }
    let scab = solids.fragments(0).into_iter().max_by(|a, b| a.center.x.total_cmp(&b.center.x)).unwrap();
    assert_near(scab.mass / 0.002, 0.5 * length * strength / peak, 0.03);
    assert_near(scab.velocity.x, 2.0 * peak - strength, 0.03);
    assert_near(solids.books().balance(), gas.work, 1e-6);
}

#[test]
fn one_row_breaks_in_bending_at_the_strain_of_its_outer_fibre() {
    let (outline, gravity) = (rectangle([-0.1, 0.0], [1.0, 0.1]), 1e-6);
    // The root of a cantilever bears 3 density g length² / thickness, and twice that if let go suddenly.
    for (factor, pieces) in [(1.7, 2), (2.1, 1)] {
        let mut spec = SolidSpec { clamp: Some(&|at| at.x < 0.0), ..spec(&outline, 0.1) };
        spec.material.breaking_strain = Some(factor * 30.0 * gravity);
        let mut solids =
            Solids::new(&[spec], &Surroundings { gravity: -gravity * DVec2::Y, ..Surroundings::default() }).unwrap();
        coast(&mut solids, 40.0, 40);
        assert_eq!(solids.fragments(0).len(), pieces);
    }
}
