use super::rig::*;
use crate::Error;
use crate::bonded::*;
use crate::geometry::{Outline, signed_area};
use glam::DVec2;

#[test]
fn a_rectangle_at_any_angle_is_rows_of_squares() {
    for (angle, rows) in [(0.0, 1), (0.0, 4), (0.7, 4)] {
        let mut outline = rectangle([0.0, 0.0], [0.05, 0.001]);
        outline.loops[0].iter_mut().for_each(|point| *point = DVec2::from_angle(angle).rotate(*point));
        let size = 0.001 / rows as f64;
        let particles = alone(spec(&outline, size)).particles();
        assert_eq!(particles.len(), 50 * rows * rows);
        assert!(particles.iter().all(|particle| (signed_area(&particle.loops[0]) / (size * size) - 1.0).abs() < 1e-9));
    }
}

#[test]
fn any_outline_keeps_its_shape_and_mass_and_a_long_substep() {
    let mut random = fastrand::Rng::with_seed(1);
    let circle = |count, radius| ring(DVec2::ZERO, count, || radius);
    let shell = Outline { loops: vec![circle(500, 1.0), circle(700, 0.999).into_iter().rev().collect()] };
    let ell = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.1], [0.1, 0.1], [0.1, 1.0], [0.0, 1.0]].map(DVec2::from).to_vec();
    let mut cases =
        vec![(shell, 0.1), (Outline { loops: vec![ell] }, 0.05), (Outline { loops: vec![circle(5000, 1.0)] }, 0.2)];
    for _ in 0..100 {
        let center = DVec2::splat(100.0 * random.f64());
        cases.push((star(&mut random, center), 0.08 * 40f64.powf(random.f64().powi(3))));
    }
    for (outline, size) in cases {
        let (solids, exact) = (alone(spec(&outline, size)), outline.moments());
        let (bulk, skin) = (solids.bulk(0), solids.outline(0));
        assert!((bulk.mass / exact.area - 1.0).abs() < 1e-10 && bulk.center.distance(exact.centroid) < 1e-10);
        assert!((skin.moments().area / exact.area - 1.0).abs() < 1e-10 && skin.loops.len() == outline.loops.len());
        assert!(
            outline.loops.concat().iter().step_by(7).all(|point| skin.loops.iter().any(|ring| ring.contains(point)))
        );
        assert_eq!(solids.fragments(0).len(), 1);
        // Squares have 0.45.
        assert!(solids.longest_substep() > 0.17 * size, "{}", solids.longest_substep() / size);
        if exact.area > 100.0 * size * size {
            assert_near(solids.particle_count() as f64, exact.area / (size * size), 0.25);
        }
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let outline = rectangle([0.0, 0.0], [1.0, 1.0]);
    let refusal = |spec: SolidSpec| match Solids::new(&[spec], &Surroundings::default()) {
        Err(Error::Input(message)) => message,
        _ => String::new(),
    };
    let good = || spec(&outline, 0.25);
    let with = |material| refusal(SolidSpec { material, ..good() });
    let material = good().material;
    assert!(with(Material { young: f64::NAN, ..material }).contains("material.young"));
    assert!(with(Material { poisson: 0.5, ..material }).contains("material.poisson"));
    assert!(with(Material { breaking_strain: Some(0.0), ..material }).contains("material.breaking_strain"));
    assert!(with(Material { damping: -1.0, ..material }).contains("material.damping"));
    assert!(with(Material { particle_size: 1e-9, ..material }).contains("1.0e18 particles"));
    assert!(refusal(SolidSpec { density: 0.0, ..good() }).contains("density"));
    assert!(refusal(SolidSpec { clamp: Some(&|center| center.x < 0.0), ..good() }).contains("clamp"));
    assert!(refusal(SolidSpec { markers: &[("tip".into(), DVec2::splat(1.1))], ..good() }).contains("\"tip\""));
    let solids = alone(good());
    assert!(matches!([1.0, 1e9, 1e15].map(|time| solids.judge_cost(time)), [Ok(None), Ok(Some(_)), Err(_)]));
    assert!(alone(spec(&outline, 0.5)).restore(solids.state()).is_err());
}
