//! The skin, and loads on it.

use super::rig::*;
use crate::bonded::*;
use crate::geometry::Outline;
use glam::{DVec2, DVec3};

#[test]
fn a_body_in_still_gas_stays_still() {
    let outline = Outline { loops: vec![ring(DVec2::splat(3.0), 200, || 1.0)] };
    let mut solids = alone(SolidSpec { ambient_pressure: 0.01, ..spec(&outline, 0.2) });
    // Each stretch spans several edges, as the gas's facets do, and some of the skin is dry.
    for _ in 0..200 {
        let points = &solids.outline(0).loops[0];
        let load = |ends: [DVec2; 2]| Load {
            body: 0,
            ends,
            area: (ends[0] - ends[1]).perp(),
            pressure: 0.01,
            impedance: 0.1,
            speed: 0.0,
        };
        let loads: Vec<_> = points.windows(6).step_by(5).map(|run| load([run[0], run[5]])).collect();
        Gas::default().apply(&mut solids, 0.1, &loads);
    }
    assert!(solids.fastest_wall().max_element() < 1e-13, "{}", solids.fastest_wall());
}

#[test]
fn a_rise_of_pressure_squeezes_a_body_as_its_moduli_say() {
    // The law takes free faces for unloaded, which is wrong by the order of a particle's size.
    for outline in [rectangle([0.0; 2], [1.0; 2]), askew([0.0; 2], [1.0; 2])] {
        let mut solids = alone(SolidSpec { ambient_pressure: 1e-3, ..spec(&outline, 0.05) });
        let mut gas = Gas { impedance: 0.7, ..Gas::default() };
        (0..200).for_each(|_| gas.step(&mut solids, 1, 0.05, |_, _| 1.1e-3));
        let middle =
            solids.particles().into_iter().filter(|particle| particle.loops[0][0].distance(DVec2::splat(0.5)) < 0.3);
        let stresses: Vec<_> = middle.map(|particle| particle.stress.x + particle.stress.y).collect();
        assert_near(stresses.iter().sum::<f64>() / stresses.len() as f64, -2e-4, 0.03);
        assert_near(outline.moments().area - solids.outline(0).moments().area, 1e-4 * 2.0 * 1.3 * 0.4 / 0.91, 0.01);
        assert_near(solids.books().balance(), gas.work, 1e-6);
    }
}

#[test]
fn a_panel_far_lighter_than_the_gas_moves_with_it() {
    let outline = rectangle([0.0; 2], [0.01, 1.0]);
    for density in [1.0, 1e-2, 1e-4] {
        let mut spec = SolidSpec { density, ambient_pressure: 1e-3 * density, ..spec(&outline, 0.05) };
        spec.material.young *= density;
        let (mut solids, mut gas) = (alone(spec), Gas { impedance: 1.0, ..Gas::default() });
        (0..200).for_each(|_| gas.step(&mut solids, 1, 0.05, |_, normal| 1e-3 * density - 0.01 * normal.x));
        assert_near(solids.bulk(0).velocity.x, 0.01, 1e-6);
        assert_near(solids.books().momentum.x, gas.impulse.x, 1e-8);
        assert_near(solids.books().balance(), gas.work, 1e-6);
    }
}

#[test]
fn the_skin_is_followed_both_ways_as_cracks_open() {
    let outline = star(&mut fastrand::Rng::with_seed(5), DVec2::ZERO);
    let mut spec = SolidSpec { velocity: DVec3::new(0.1, 0.0, 0.3), ..spec(&outline, 0.15) };
    spec.material.breaking_strain = Some(0.01);
    let mut solids = alone(spec);
    for _ in 0..100 {
        let before = solids.outline(0);
        solids.step(0.05, &[], &[]).unwrap();
        let after = solids.outline(0);
        for [from, to] in before.edges().step_by(3) {
            let point = from.lerp(to, 0.4);
            let moved = point + solids.displacement(0, Time::Start, point, to - from);
            assert!(after.depth(moved).abs() < 1e-12 && moved.distance(point) < 0.05);
            assert!(point.distance(moved + solids.displacement(0, Time::End, moved, to - from)) < 1e-12);
        }
    }
    assert!(solids.outline(0).loops.len() > 2);
    assert_near(solids.outline(0).moments().area, outline.moments().area, 0.02);
}

#[test]
fn an_empty_crack_is_held_shut_by_the_gas_around() {
    // The halves part against a pressure that is not in the crack.
    let outline = rectangle([-0.5, 0.0], [0.5, 0.1]);
    for (pressure, loops) in [(1e-3, 1), (0.0, 2)] {
        let mut spec = SolidSpec { ambient_pressure: pressure, ..spec(&outline, 0.1) };
        spec.surface.friction = 0.5;
        let mut solids = alone(spec);
        solids.bonds.sever(&solids.assembly, 4);
        solids.progress.closed.push(4);
        solids.contact.search(&solids.assembly, &solids.progress.motions, &solids.bonds.is_broken);
        solids.crack_width = 0.002;
        (0..10).for_each(|particle| {
            solids.progress.motions[particle].velocity.x = if particle < 5 { -1e-4 } else { 1e-4 }
        });
        (0..200).for_each(|_| Gas::default().step(&mut solids, 1, 0.1, |_, _| pressure));
        assert_eq!((solids.fragments(0).len(), solids.outline(0).loops.len()), (2, loops));
    }
}
