use super::rig::*;
use crate::bonded::*;
use glam::{DMat3, DVec2, DVec3};

#[test]
fn a_bar_rebounds_from_a_wall_and_passes_a_gap_in_it() {
    let outline = rectangle([0.01, 1.0], [1.01, 1.04]);
    for (walls, speed) in [(vec![[0.0, 4.0]], 0.01), (vec![[0.0, 0.9], [1.1, 4.0]], -0.01)] {
        let mut surroundings = room(4.0);
        surroundings.walls[0][0] = walls;
        let mut solids =
            Solids::new(&[SolidSpec { velocity: -0.01 * DVec3::X, ..spec(&outline, 0.02) }], &surroundings).unwrap();
        let start = solids.books();
        coast(&mut solids, 4.0, 40);
        let books = solids.books();
        assert_near(solids.bulk(0).velocity.x, speed, 0.02);
        assert_near(books.momentum.x - books.ledger.momentum.x, start.momentum.x, 1e-12);
        assert!(books.ledger.contact.abs() < 1e-3 * start.kinetic);
    }
}

#[test]
fn equal_bars_trade_speeds_across_a_periodic_side_too() {
    let surroundings = Surroundings { size: DVec2::splat(4.0), periodic: [true; 2], ..Surroundings::default() };
    for start in [4.01, 0.01, -7.99] {
        let outlines = [rectangle([3.0, 0.0], [4.0, 0.02]), rectangle([start, 0.0], [start + 1.0, 0.02])];
        let specs = [SolidSpec { velocity: 0.01 * DVec3::X, ..spec(&outlines[0], 0.02) }, spec(&outlines[1], 0.02)];
        let mut solids = Solids::new(&specs, &surroundings).unwrap();
        coast(&mut solids, 4.0, 40);
        assert_near(solids.bulk(1).velocity.x, 0.01, 0.02);
        assert_near(solids.books().momentum.x, 2e-4, 1e-12);
    }
}

#[test]
fn a_block_slides_to_rest_as_coulomb_says() {
    let outline = askew([1.0, 0.0], [2.0, 0.3]);
    let surface = Surface { restitution: 0.2, friction: 0.4 };
    let mut spec = SolidSpec { velocity: DVec3::X, surface, ..spec(&outline, 0.1) };
    (spec.material.young, spec.material.damping) = (1e4, 0.5);
    let mut solids = Solids::new(&[spec], &Surroundings { gravity: DVec2::NEG_Y, ..room(4.0) }).unwrap();
    coast(&mut solids, 3.0, 100);
    assert_near(solids.bulk(0).center.x - 1.5, 1.25, 0.02);
    assert!((solids.bulk(0).center.y - 0.15).abs() < 1e-3);
    assert_near(solids.books().ledger.contact, 0.15, 0.02);
}

#[test]
fn a_rigid_body_gets_the_impulse_and_the_moment_that_the_particles_lose() {
    let (outline, block) = (askew([-1.0, 0.1], [-0.52, 0.5]), rectangle([-0.5; 2], [0.5; 2]));
    let surface = Surface { restitution: 0.5, friction: 0.3 };
    let obstacles = vec![Obstacle { outline: block, pose: DVec3::ZERO, surface }];
    let spec = SolidSpec { velocity: 0.02 * DVec3::X, ..spec(&outline, 0.1) };
    let mut solids = Solids::new(&[spec], &Surroundings { obstacles, ..Surroundings::default() }).unwrap();
    let masses = DVec3::new(0.2, 0.2, 0.03);
    let mut rigid =
        ObstacleMotion { pose: DVec3::ZERO, velocity: DVec3::ZERO, mobility: DMat3::from_diagonal(masses.recip()) };
    let totals = |solids: &Solids, rigid: &ObstacleMotion| {
        let moment = |place: DVec2, momentum: DVec3| momentum + DVec3::Z * place.perp_dot(momentum.truncate());
        let particles = solids.assembly.particles.iter().zip(&solids.progress.motions);
        particles
            .map(|(particle, motion)| moment(particle.center + motion.shift, particle.masses() * motion.velocity))
            .sum::<DVec3>()
            + moment(rigid.pose.truncate(), masses * rigid.velocity)
    };
    let (before, start) = (totals(&solids, &rigid), solids.books());
    for _ in 0..100 {
        solids.step(0.1, &[], &[rigid]).unwrap();
        let change = rigid.mobility * solids.blows()[0].impulse;
        rigid.pose += 0.1 * (rigid.velocity + 0.5 * change);
        rigid.velocity += change;
    }
    let (after, books) = (totals(&solids, &rigid), solids.books());
    assert!(rigid.velocity.x > 0.005 && rigid.velocity.z < -0.005 && books.ledger.contact > 0.0);
    assert_near(after.x, before.x, 1e-12);
    assert_near(after.z, before.z, 1e-4);
    assert_near(-books.ledger.work, 0.5 * masses.dot(rigid.velocity * rigid.velocity), 1e-10);
    assert_near(books.balance(), start.balance(), 1e-4);
}

#[test]
fn overlap_at_the_start_pushes_nothing_apart() {
    let outlines = [askew([1.0, -0.13], [2.0, 0.5]), askew([1.9, 0.2], [2.5, 0.7])];
    let mut solids = Solids::new(&outlines.each_ref().map(|outline| spec(outline, 0.1)), &room(4.0)).unwrap();
    coast(&mut solids, 5.0, 10);
    assert!(solids.fastest_wall().max_element() < 1e-12);
}
