//! Subsonic streams round bodies, whose loads potential theory gives.

use crate::support::*;
use cutwave::{Case, DeviceChoice};

on_both_devices!(
    cylinder_feels_next_to_no_force,
    smooth_disc_does_not_turn_on_its_axle,
    thin_plate_has_a_steady_lift,
    airfoil_has_the_lift_of_theory
);

/// The coefficients of drag and lift on a body of unit length, in each of ten steps after `time`.
fn coefficients(case: &Case, device: Device, time: f64, [speed, angle]: [f64; 2]) -> Vec<[f64; 2]> {
    let mut run = Run::start(&case.clone().with("time.end", "1000").unwrap(), device.single());
    run.advance_to(time);
    let step = |_| {
        run.simulation.step().unwrap();
        let [x, y] = run.simulation.bodies()[0].force.map(|force| force / (0.7 * speed * speed));
        [x * angle.cos() + y * angle.sin(), y * angle.cos() - x * angle.sin()]
    };
    // The step that lands on `time` is short, and the next few make up for that.
    (0..30).map(step).collect::<Vec<_>>().split_off(20)
}

fn swing(loads: &[[f64; 2]]) -> f64 {
    largest(loads.windows(2).flat_map(|pair| [0, 1].map(|which| pair[1][which] - pair[0][which])))
}

/// A software adapter stops sooner.
fn end(device: Device, time: f64) -> f64 {
    if device.0 == DeviceChoice::Cpu { time } else { 0.4 * time }
}

fn cylinder_feels_next_to_no_force(device: Device) {
    let loads = coefficients(&fixture("oblique_cylinder"), device, end(device, 40.0), [0.3, 12_f64.to_radians()]);
    assert_at_most!(largest(loads.iter().map(|load| load[0])), 0.06);
    assert_at_most!(largest(loads.iter().map(|load| load[1])), 0.5);
    assert_at_most!(swing(&loads), 0.01);
}

fn smooth_disc_does_not_turn_on_its_axle(device: Device) {
    let disc = fixture("disc_on_axle").with("domain.cells", "[60, 60]").unwrap().with("time.end", "20").unwrap();
    assert_at_most!(0.5 * Run::finish(&disc, device.single()).simulation.bodies()[0].angular_velocity.abs(), 0.003);
}

fn thin_plate_has_a_steady_lift(device: Device) {
    let loads = coefficients(&fixture("slow_plate"), device, 20.0, [0.2, 1_f64.to_radians()]);
    // In open air it would be 0.112. The sides are a chord away.
    assert_at_most!(largest(loads.iter().map(|load| load[1] / 0.112 - 1.0)), 0.3);
    assert_at_most!(largest(loads.iter().map(|load| load[0])).max(swing(&loads)), 0.005);
}

fn airfoil_has_the_lift_of_theory(device: Device) {
    // At 80 cells a chord, and on a software adapter at 40, where the nose is under a cell in radius.
    let (cells, time, tolerance) = if device.0 == DeviceChoice::Cpu { (240, 24.0, 0.05) } else { (120, 12.0, 0.3) };
    let loads = coefficients(&built_in("airfoil", [cells; 2]), device, time, [0.5, 0.0]);
    assert_at_most!(largest(loads.iter().map(|load| load[1] / 0.288 - 1.0)), tolerance);
    assert_at_most!(swing(&loads), 0.005);
}
