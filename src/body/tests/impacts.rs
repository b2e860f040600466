//! Impacts and friction against exact results.

use super::rig::*;

#[test]
fn a_bounce_reaches_the_height_of_its_restitution() {
    for spec in [block([20.0, 42.0], [4.0, 4.0]), disc([20.0, 42.0], 2.0, 1240), block([20.0, 40.005], [9.0, 0.01])] {
        let rest = spec.center.y - 40.0;
        let mut rig = Rig::new(&[spec], mechanics(0.001, 0.8, 0.3), walled([40, 60]));
        rig.run_apart(300.0, 1e-6);
        let mut highest: f64 = 0.0;
        rig.watch(700.0, |rig| highest = highest.max(rig.body(0).position.y - rest));
        assert_near(highest, 0.64 * 40.0, 0.2);
        rig.run(4000.0);
        assert_near(rig.body(0).position.y, rest, 1e-6);
        assert_near(rig.world.ledger().contact_dissipation / rig.body(0).spec.mass, 0.04, 1e-8);
    }
}

#[test]
fn a_block_slides_as_far_as_friction_allows() {
    let spec = block([10.0, 1.0], [6.0, 2.0]).moving([0.3, 0.0, 0.0]);
    // On the wall, across a periodic side, and over the seams of fixed tiles.
    let tiles = (0..8).map(|index| block([5.0 + 10.0 * f64::from(index), -1.0], [10.0, 2.0]).with(Motion::Fixed));
    let tiled: Vec<_> = [spec.clone()].into_iter().chain(tiles).collect();
    for (specs, enclosure) in
        [(&tiled[..1], walled([80, 20])), (&tiled[..1], room([16, 20], [true, false])), (&tiled[..], open([80, 20]))]
    {
        let mut rig = Rig::new(specs, mechanics(0.004, 0.5, 0.25), enclosure);
        rig.run_apart(400.0, 1e-4);
        assert_near(rig.body(0).position.x, 10.0 + 0.09 / (2.0 * 0.25 * 0.004), 0.02);
        assert_near(rig.body(0).velocity.length(), 0.0, 1e-9);
    }
}

#[test]
fn a_block_on_a_slope_slips_only_beyond_the_angle_of_friction() {
    for slope in [0.45, 0.55] {
        let mechanics = Mechanics { gravity: 0.004 * dvec2(slope, -1.0), restitution: 0.3, friction: 0.5 };
        let mut rig = Rig::new(&[block([10.0, 1.0], [6.0, 2.0])], mechanics, walled([80, 20]));
        rig.run(300.0);
        assert_near(rig.body(0).position.x, 10.0 + 0.002 * (slope - 0.5).max(0.0) * 9e4, 1e-4);
    }
}

#[test]
fn a_sliding_disc_comes_to_roll_at_two_thirds_of_its_speed() {
    let spec = disc([10.0, 8.0], 8.0, 1240).moving([0.3, 0.0, 0.0]);
    let mut rig = Rig::new(&[spec], mechanics(0.004, 0.5, 0.4), room([60, 20], [true, false]));
    rig.run_apart(200.0, 0.01);
    // A polygon loses a little at each corner.
    assert_near(rig.body(0).velocity.x, 0.2, 2e-3);
    assert_near(rig.body(0).velocity.z * 8.0, -rig.body(0).velocity.x, 1e-4);
    assert_near(rig.body(0).position.y, 8.0, 0.01);
}

#[test]
fn momentum_runs_through_a_row_of_elastic_discs() {
    let mut specs: Vec<_> = (0..5).map(|index| disc([10.0 + 6.9 * f64::from(index), 10.0], 3.0, 64)).collect();
    specs[0].velocity.x = 0.2;
    let mut rig = Rig::new(&specs, mechanics(0.0, 1.0, 0.0), walled([80, 20]));
    rig.run_apart(60.0, 1e-6);
    for index in 0..5 {
        let expected = if index == 4 { 0.2 } else { 0.0 };
        assert_near(rig.body(index).velocity.distance(expected * DVec3::X), 0.0, 1e-9);
    }
}

#[test]
fn unequal_bodies_collide_exactly_across_a_periodic_side() {
    for ratio in [1.0, 3.0, 1e6] {
        let specs =
            [block([36.0, 0.5], [2.0, 4.0]).denser(ratio).moving([0.2, 0.0, 0.0]), block([3.0, 20.5], [2.0, 4.0])];
        let mut rig = Rig::new(&specs, mechanics(0.0, 0.5, 0.3), room([40, 20], [true; 2]));
        rig.run_apart(60.0, 1e-6);
        let common = 0.2 * ratio / (1.0 + ratio);
        assert_near(rig.body(1).velocity.x, 1.5 * common, 1e-9);
        assert_near(rig.world.ledger().momentum.length(), 0.0, 1e-12);
        assert_near(rig.world.ledger().contact_dissipation, 0.75 * 0.5 * 8.0 * 0.2 * common, 1e-8);
    }
}

#[test]
fn the_end_of_a_rod_takes_the_impulse_of_the_textbook() {
    let spec = block([20.0, 6.0], [10.0, 0.01]).turned(0.6).moving([0.0, -0.2, 0.0]);
    let arm = spec.outline.loops[0][0].x - 20.0;
    let change = 1.7 * 0.2 / (1.0 + spec.mass * arm * arm / spec.inertia);
    let mut rig = Rig::new(&[spec], mechanics(0.0, 0.7, 0.0), walled([40, 20]));
    rig.run_apart(20.0, 0.01);
    assert_near(rig.body(0).velocity.y, change - 0.2, 1e-9);
}

#[test]
fn a_prescribed_ram_pushes_a_row_of_blocks() {
    let ram = block([5.0, 10.0], [2.0, 10.0]).with(prescribed(["0.3 * t", "0", "0"]));
    let specs = [
        ram,
        block([10.0, 10.0], [2.0, 4.0]),
        block([14.0, 10.0], [0.01, 4.0]),
        block([18.0, 10.0], [2.0, 4.0]).denser(100.0),
    ];
    let mut rig = Rig::new(&specs, mechanics(0.0, 0.0, 0.3), walled([80, 20]));
    rig.run_apart(100.0, 0.01);
    assert_near(rig.body(3).position.x, 39.01, 0.01);
    assert_near(rig.body(3).velocity.x, 0.3, 1e-5);
    assert_near(rig.world.ledger().work, 2.0 * rig.energy(), 1e-3 * rig.energy());
}

#[test]
fn thin_plates_do_not_pass_through_each_other() {
    for angle in [0.0, 0.001, 0.3, 1.2, 0.5 * PI] {
        let fence = block([30.0, 20.0], [0.01, 40.0]).with(Motion::Fixed);
        let plate = block([20.0, 20.0], [0.01, 8.0]).turned(angle).moving([5.0, 0.3, 0.0]);
        let mut rig = Rig::new(&[fence, plate], mechanics(0.0, 0.9, 0.2), walled([60, 40]));
        rig.run_apart(60.0, 0.05);
        assert!(rig.body(1).position.x < 30.0);
    }
}

#[test]
fn a_cup_holds_what_falls_into_it() {
    let cup =
        [[-8.0, 0.0], [8.0, 0.0], [8.0, 12.0], [7.99, 12.0], [7.99, 0.01], [-7.99, 0.01], [-7.99, 12.0], [-8.0, 12.0]];
    let specs = [
        shape([20.0, 1.0], &cup).denser(50.0),
        disc([18.0, 9.0], 2.0, 40).moving([0.3, 0.0, 0.0]),
        block([22.0, 15.0], [3.0, 2.0]).turned(0.4),
    ];
    let mut rig = Rig::new(&specs, mechanics(0.004, 0.3, 0.4), walled([40, 40]));
    rig.run_apart(600.0, 0.05);
    for index in 1..3 {
        let offset = rig.body(index).position - rig.body(0).position;
        assert!(offset.x.abs() < 7.0 && rig.body(index).position.y < 6.0, "{offset}");
    }
}

#[test]
fn a_light_block_bears_one_a_million_times_heavier() {
    let specs = [block([20.0, 1.0], [8.0, 2.0]), block([20.5, 9.0], [4.0, 4.0]).denser(1e6)];
    let mut rig = Rig::new(&specs, mechanics(0.004, 0.0, 0.4), walled([40, 40]));
    rig.run_apart(300.0, 0.01);
    assert_near(rig.body(1).position.distance(dvec2(20.5, 4.0)), 0.0, 0.01);
    assert_near(rig.body(1).velocity.length(), 0.0, 1e-5);
}

#[test]
fn a_light_wedge_that_is_squeezed_out_moves_a_few_cells_a_step_at_most() {
    let wedge = shape([20.0, 0.0], &[[0.0, 0.0], [8.0, 0.0], [8.0, 0.1]]).denser(1e-6);
    let press = block([26.0, 3.0], [2.0, 2.0]).moving([0.0, -0.4, 0.0]).with(Motion::Slide(DVec2::Y));
    let mut rig = Rig::new(&[wedge, press], mechanics(0.0, 0.0, 0.0), walled([60, 20]));
    let mut last = rig.body(0).position;
    rig.watch(8.0, |rig| {
        assert_near(rig.body(0).position.distance(last), 0.0, 2.6);
        last = rig.body(0).position;
    });
    assert!(last.x > 28.0 && last.x < 60.0, "{last}");
}

#[test]
fn a_gale_pins_a_light_body_to_the_wall() {
    for spec in [block([30.0, 20.0], [2.0, 6.0]).turned(0.3), disc([30.0, 20.0], 1.0, 200)] {
        let mut rig = Rig::new(&[spec.denser(1e-6)], mechanics(0.0, 0.5, 0.1), walled([40, 40]));
        let damping = DMat3::from_diagonal(dvec3(10.0, 10.0, 5.0));
        rig.loads[0] = GasLoad { force: damping * dvec3(0.45, 0.0, 0.0), damping, lightness: 1.0 };
        rig.run_apart(200.0, 0.05);
        assert_near(rig.body(0).position.x, 39.0, 0.01);
        assert_near(rig.body(0).velocity.length(), 0.0, 1e-6);
    }
}

#[test]
fn a_body_leaves_through_the_open_part_of_a_side() {
    let mut enclosure = walled([40, 40]);
    enclosure.walls[0][1] = vec![[0.0, 15.0], [25.0, 40.0]];
    let specs = [20.0, 8.0].map(|y| disc([30.0, y], 3.0, 32).moving([0.3, 0.0, 0.0]));
    let mut rig = Rig::new(&specs, mechanics(0.0, 1.0, 0.0), enclosure);
    rig.run(100.0);
    assert_near(rig.body(0).position.x, 60.0, 1e-9);
    assert_near(rig.body(1).velocity.x, -0.3, 1e-9);
}

#[test]
fn a_crush_is_counted_as_unconverged_and_a_push_is_not() {
    let ram = block([10.0, 10.0], [4.0, 8.0]).with(Motion::driven()).moving([0.2, 0.0, 0.0]);
    let mut rig = Rig::new(&[ram, block([15.0, 10.0], [4.0, 4.0])], mechanics(0.0, 0.0, 0.0), walled([20, 20]));
    rig.run(15.0);
    assert_near(rig.body(1).velocity.x, 0.2, 1e-9);
    assert_eq!(rig.world.take_fallbacks(), Fallbacks::default());
    rig.run(23.0);
    assert!(rig.world.take_fallbacks().unconverged_contacts > 0);
}
