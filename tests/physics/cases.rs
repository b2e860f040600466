//! Each shipped case on a coarse grid, against what is known of it. `scheme.rs` has Sod's tube,
//! `contact.rs` the cases with many bodies, `second_order.rs` the vortex and `slow_streams.rs` the airfoil.

use crate::support::*;
use crate::thin_walls::turning_pressure;
use cutwave::{Case, Options};

on_both_devices!(
    piston_converges_on_the_reference,
    cylinder_lifts_off,
    double_mach_stems_agree,
    cylinder_is_where_others_find_it,
    light_doors_follow_a_finer_grid,
    heavy_doors_turn_back,
    constant_flows_stay_constant,
    shu_osher_keeps_its_waves,
    blast_waves_collide,
    quadrant_shocks_have_their_speed,
    bow_shocks_reach_the_pitot_pressure,
    wedge_has_the_pressure_of_theory
);

/// Rayleigh's stagnation pressure at Mach 3, over the free stream's.
const PITOT: f64 = 12.061;

fn rows_of(table: &str) -> Vec<Vec<f64>> {
    table.lines().skip(1).map(|line| line.split(',').map(|number| number.parse().unwrap()).collect()).collect()
}

/// The rows on either side of a value of the first column, and how far between them it is.
fn bracket(rows: &[Vec<f64>], at: f64) -> (&[f64], &[f64], f64) {
    let next = rows.partition_point(|row| row[0] < at).clamp(1, rows.len() - 1);
    (&rows[next - 1], &rows[next], (at - rows[next - 1][0]) / (rows[next][0] - rows[next - 1][0]))
}

fn piston_converges_on_the_reference(device: Device) {
    let path = rows_of(include_str!("../reference/piston_position.csv"));
    let pressures = rows_of(include_str!("../reference/piston_pressure.csv"));
    let position_at = |time: f64| {
        let (from, to, part) = bracket(&path, time);
        from[1] + part * (to[1] - from[1]) - 0.5 * part * (1.0 - part) * (to[2] - from[2]) * (to[0] - from[0])
    };
    for cells in [200, 400, 800, 1600] {
        let (mut run, mut errors) = (Run::start(&built_in("piston", [cells, 1]), device.single()), Vec::new());
        while run.simulation.time() < 0.003 {
            run.simulation.step().unwrap();
            errors.push(run.simulation.bodies()[0].position[0] - position_at(run.simulation.time()));
        }
        assert_at_most!(largest(errors), 350.0 / (cells as f64).powi(2));
        run.advance_to(0.003);
        let errors = run.cells().filter(|cell| cell.volume == 1.0).map(|cell| {
            let (from, to, part) = bracket(&pressures, cell.x);
            (cell.pressure - from[1] - part * (to[1] - from[1])).abs()
        });
        assert_at_most!(mean(errors), 3e6 / (cells as f64).powf(1.2));
    }
}

fn lift_off_center(options: cutwave::Options) -> [f64; 2] {
    Run::finish(&built_in("lift_off", [200, 40]), options).simulation.bodies()[0].position
}

fn cylinder_lifts_off(device: Device) {
    let [x, y] = lift_off_center(device.single());
    assert_at_most!((x - 0.633).abs(), 0.012);
    assert_at_most!((y - 0.143).abs(), 0.006);
    let reference = lift_off_center(Device::CPU.double());
    assert_at_most!((x - reference[0]).hypot(y - reference[1]), 1e-3);
}

fn double_mach_stems_agree(device: Device) {
    let foot = |name: &str, cells: [usize; 2], slope: f64| {
        let run = Run::finish(&built_in(name, cells), device.single());
        let shocked = run.cells().filter(|cell| cell.pressure > 100.0);
        let on_wall = shocked.filter(|cell| cell.y * slope.cos() - cell.x * slope.sin() < 0.025);
        largest(on_wall.map(|cell| cell.x * slope.cos() + cell.y * slope.sin()))
    };
    let (aligned, embedded) =
        (foot("double_mach", [128, 40], 0.0), foot("double_mach_wedge", [112, 72], 30_f64.to_radians()));
    assert_at_most!((embedded / aligned - 1.0).abs(), 0.015);
    // Woodward and Colella's pictures have it 2.6 from the wall's start.
    assert_at_most!((aligned - 2.6).abs(), 0.05);
}

/// Liu, Jiang, Shu and Zhang, doi:10.1016/j.jcp.2025.113942, on a grid four times as fine.
fn cylinder_is_where_others_find_it(device: Device) {
    let changes = [
        ("initial.0.density", "1.4"),
        ("bodies.0.density", "10.77"),
        ("bodies.0.shape.circle.center", "[0.15, 0.055]"),
        ("time.end", "0.16"),
    ];
    let case =
        changes.iter().fold(built_in("lift_off", [200, 40]), |case, (key, value)| case.with(key, value).unwrap());
    let [x, y] = Run::finish(&case, device.single()).simulation.bodies()[0].position;
    assert_at_most!((x - 0.33987).hypot(y - 0.076657), 0.005);
}

/// The lower door's angle after each step, with the time. Neither door may enter its wall.
fn swing(doors: &Case, options: Options, end: f64) -> Vec<Vec<f64>> {
    let (mut run, mut angles) = (Run::start(doors, options), Vec::new());
    while run.simulation.time() < end {
        run.simulation.step().unwrap();
        let ([lower, upper], time) = (run.simulation.bodies(), run.simulation.time()) else { unreachable!() };
        assert!(time > 0.25 || (lower.angle + upper.angle).abs() < 2e-3, "{lower:?} {upper:?}");
        assert!(0.2 * lower.angle.cos().min(upper.angle.cos()) > -0.25 * 0.5 / run.fields.y.len() as f64);
        angles.push(vec![time, lower.angle]);
    }
    run.assert_sound(2e-6);
    angles
}

fn light_doors_follow_a_finer_grid(device: Device) {
    let doors = |cells| built_in("flapping_doors", cells).with("time.end", "0.2").unwrap();
    let coarse = swing(&doors([400, 100]), device.single(), 0.2);
    static FINE: std::sync::OnceLock<Vec<Vec<f64>>> = std::sync::OnceLock::new();
    let fine = FINE.get_or_init(|| swing(&doors([800, 200]), Device::CPU.single(), 0.2));
    for time in [0.06, 0.1, 0.115, 0.199] {
        let [coarse, fine] = [&coarse, fine].map(|angles| {
            let (from, to, part) = bracket(angles, time);
            from[1] + part * (to[1] - from[1])
        });
        assert!(fine < -0.5, "the door has not opened by t = {time}");
        assert_at_most!((coarse - fine).abs(), 0.03, "at t = {time}");
    }
}

fn heavy_doors_turn_back(device: Device) {
    // In f32, round-off picks other mixing groups for the two doors, and the rebound magnifies that.
    let angles = swing(&built_in("flapping_doors_heavy", [200, 50]), device.double(), 0.3);
    let turn = angles.iter().min_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    assert_at_most!((turn[0] - 0.2162).abs(), 0.01);
}

fn constant_flows_stay_constant(device: Device) {
    for name in ["moving_with_flow", "slip_wall"] {
        assert_at_most!(Run::finish(&built_in(name, [32, 32]), device.double()).pressure_error(1.0), 1e-11);
    }
}

fn shu_osher_keeps_its_waves(device: Device) {
    let run = Run::finish(&built_in("shu_osher", [400, 1]), device.single());
    let front = run.cells().filter(|cell| cell.pressure > 5.0).last().unwrap();
    assert_at_most!((front.x - 2.39).abs(), 0.04);
    // The converged short waves behind the shock swing between 3.0 and 4.7.
    let waves = || run.cells().filter(|cell| (0.8..2.2).contains(&cell.x)).map(|cell| cell.density);
    assert!(largest(waves()) > 4.55 && waves().fold(f64::MAX, f64::min) < 3.15);
}

fn blast_waves_collide(device: Device) {
    let run = Run::finish(&built_in("woodward_colella", [400, 1]), device.single());
    let peak = run.cells().max_by(|a, b| a.density.total_cmp(&b.density)).unwrap();
    // Converged, the peak is 6.46 at x = 0.779.
    assert_at_most!((peak.x - 0.779).abs(), 0.01);
    assert_at_most!((peak.density / 6.46 - 1.0).abs(), 0.1);
}

fn quadrant_shocks_have_their_speed(device: Device) {
    let run = Run::finish(&built_in("quadrants", [64, 64]), device.single());
    // Rankine and Hugoniot put both of the slower shocks at 0.4623.
    for [across, up] in [[1, 0], [0, 1]] {
        let front = (0..64).map(|step| run.cell(step * across, step * up)).find(|cell| cell.density > 0.335).unwrap();
        assert_at_most!((front.x.max(front.y) - 0.4623).abs(), 1.0 / 64.0);
    }
}

fn bow_shocks_reach_the_pitot_pressure(device: Device) {
    let nose = Run::finish(&built_in("blunt_body", [40, 100]).with("time.end", "6").unwrap(), device.single());
    assert_at_most!((largest(nose.cells().map(|cell| cell.pressure)) / PITOT - 1.0).abs(), 0.03);
    let step = Run::finish(&built_in("forward_step", [90, 30]), device.single());
    assert_at_most!((step.cell(17, 0).pressure / PITOT - 1.0).abs(), 0.03);
}

fn wedge_has_the_pressure_of_theory(device: Device) {
    let run = Run::finish(&built_in("oblique_shock", [60, 60]), device.single());
    let wall = run.cells().filter(|cell| cell.volume < 1.0 && (0.6..1.4).contains(&cell.x));
    assert_at_most!(
        (mean(wall.map(|cell| cell.pressure)) / turning_pressure(2.0, 15_f64.to_radians()) - 1.0).abs(),
        5e-3
    );
}
