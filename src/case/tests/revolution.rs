//! Axisymmetric cases and charges.

use super::{changed, refusal};
use crate::body::Motion;
use crate::gas::Conserved;
use crate::{Case, DeviceChoice, Options, Precision, Simulation};
use glam::DVec2;
use std::f64::consts::PI;

const ROUND: &str = "domain.symmetry=axisymmetric";

fn round(changes: &str) -> crate::Result<Case> {
    changed(&format!("{ROUND}; {changes}"))
}

fn start(case: &Case, device: DeviceChoice) -> crate::Result<Simulation> {
    Simulation::new(case, Options { device, precision: Precision::F64, threads: Some(1), ..Options::default() })
}

#[test]
fn a_body_has_the_mass_and_the_centre_of_its_whole_ring() {
    let shapes = [
        (r#"{"circle": {"center": [1, 0], "radius": 0.25, "sides": 40000}}"#, PI / 48.0, 1.0),
        (r#"{"circle": {"center": [1, 0.5], "radius": 0.25, "sides": 40000}}"#, PI * PI / 16.0, 1.0),
        (r#"{"circle": {"center": [1, 0.25], "radius": 0.25, "sides": 40000}}"#, PI * PI / 32.0, 1.0),
        (r#"{"polygon": [[0.5, 0], [1.5, 0], [1.5, 0.3]]}"#, 0.03 * PI, 1.25),
        (r#"{"polygon": [[0.5, 0], [1.5, -0.3], [1.5, 0.3]]}"#, 0.03 * PI, 1.25),
        (r#"{"polygon": [[0, -0.15], [1.5, -0.9], [1.5, 0.3]]}"#, 0.03 * PI, 1.25),
        (
            r#"{"loops": [[[1, -1], [2, -1], [2, 0.5], [1, 0.5]], [[1.25, -0.5], [1.75, -0.5], [1.75, 0.25], [1.25, 0.25]]]}"#,
            7.0 * PI / 32.0,
            1.5,
        ),
    ];
    for (shape, volume, center) in shapes {
        let case = round(&format!("bodies.0.shape={shape}")).unwrap();
        let body = &case.setup().bodies[0];
        assert!((body.mass / (2.0 * volume) - 1.0).abs() < 1e-7, "{shape}: {}", body.mass);
        assert!(body.center.distance(DVec2::new(center, 0.0)) < 1e-12, "{shape}: {}", body.center);
        assert!(matches!(body.motion, Motion::Slide(DVec2::X)));
        super::assert_same(&case, &Case::from_json(&case.to_json()).unwrap());
    }
    let copies =
        round(r#"bodies.0.shape.circle.radius=0.1; bodies.0.repeat={"count": [1, 2], "step": [0, 0.25]}"#).unwrap();
    let bodies = &copies.setup().bodies;
    assert!((bodies[1].mass / bodies[0].mass - 1.5).abs() < 1e-12);
}

#[test]
fn what_breaks_the_symmetry_is_refused_with_the_reason() {
    let cases = [
        ("domain.y=[-1, 1]", "domain.y: is the radius"),
        ("boundaries.bottom=outflow", "boundaries.bottom: is the axis"),
        ("domain.y=[0.1, 1]; boundaries.bottom=periodic; boundaries.top=periodic", "cannot be periodic"),
        ("gravity=[0, -9.81]", "gravity: is radial"),
        (r#"bodies.0.motion={"hinge": [1, 0]}"#, "hinge: a body of revolution cannot turn"),
        (r#"bodies.0.motion={"slide": [1, 1]}"#, "slide: has a radial part"),
        (r#"bodies.0.motion={"prescribed": {"y": "t"}}"#, "prescribed.y: is radial"),
        (r#"bodies.0.motion={"prescribed": {"angle": "t"}}"#, "angle: a body of revolution cannot turn"),
        ("bodies.0.velocity=[1, 1]", "velocity: has a radial part"),
        ("bodies.0.angular_velocity=1", "cannot turn"),
        ("bodies.0.shape.circle.center=[1, -0.5]", "wholly below the axis"),
        (r#"initial.1={"charge": {"center": [1, -0.1], "energy": 1}}"#, "center: has a negative y"),
        (r#"initial.1={"charge": {"center": [1, 0]}}"#, "energy: is missing"),
        (r#"initial.1={"charge": {"center": [1, 0], "energy": 1, "tnt": 1}}"#, "as well as `energy`"),
        (r#"initial=[{"charge": {"center": [1, 0], "energy": 1}}]"#, "no gas to take the charge"),
        (r#"initial.1={"charge": {"center": [1, 0], "tnt": 1}}; domain.symmetry=planar"#, "an endless line"),
    ];
    for (changes, reason) in cases {
        let message = refusal(round(changes));
        assert!(message.contains(reason), "{changes}: {message}");
    }
    round("domain.y=[0.1, 1]; boundaries.bottom=outflow").unwrap();
}

#[test]
fn layers_share_a_cell_by_volume() {
    let case = round(r#"initial.1={"where": "y < 0.025", "density": 5, "pressure": 1}"#).unwrap();
    let setup = case.setup();
    let state = setup.initial.cell(setup.gas, &setup.grid, [3, 0]).unwrap();
    assert!((state.x - 2.0).abs() < 1e-12, "{state}");
}

/// Mass and energy, summed from the fields. Exact where each cut is upright.
fn totals(simulation: &mut Simulation, keep: impl Fn(f64) -> bool) -> Conserved {
    let (fields, setup) = (simulation.fields().unwrap(), simulation.setup());
    let cells =
        (0..fields.density.len()).map(|cell| (cell, fields.x[cell % fields.x.len()], fields.y[cell / fields.x.len()]));
    let gas = cells.filter(|&(cell, x, _)| keep(x) && fields.solid_fraction[cell] < 1.0).map(|(cell, _, y)| {
        let volume = (1.0 - fields.solid_fraction[cell]) * setup.grid.cell_area() * setup.symmetry.depth(y);
        volume * Conserved::new(fields.density[cell], 0.0, 0.0, fields.pressure[cell] / 0.4)
    });
    gas.sum()
}

#[test]
fn a_charge_gives_all_it_has_to_its_own_side_of_a_thin_wall() {
    let wall = r#"bodies=[{"shape": {"polygon": [[1, -1], [1.004, -1], [1.004, 2], [1, 2]]}}]"#;
    let air = r#"{"density": 1, "pressure": 1}"#;
    for (device, symmetry) in
        [(DeviceChoice::Cpu, "planar"), (DeviceChoice::Cpu, "axisymmetric"), (DeviceChoice::Gpu, "axisymmetric")]
    {
        let charges = [("[1, 0]", "null"), ("[0.97, 0.43]", "0.6"), ("[0, 1]", "1e-9"), ("[0.5, 0.2]", "50")];
        for (center, radius) in charges.into_iter().take(if device == DeviceChoice::Cpu { 4 } else { 1 }) {
            let charge = format!(r#"{{"charge": {{"center": {center}, "radius": {radius}, "energy": 7, "mass": 3}}}}"#);
            let [with, without] = [format!("{air}, {charge}"), air.to_owned()].map(|layers| {
                let case = changed(&format!("domain.symmetry={symmetry}; {wall}; initial=[{layers}]")).unwrap();
                let mut simulation = start(&case, device).unwrap();
                [totals(&mut simulation, |x| x < 1.0), totals(&mut simulation, |x| x > 1.0)]
            });
            assert!(
                (with[0] - without[0]).abs_diff_eq(Conserved::new(3.0, 0.0, 0.0, 7.0), 1e-11),
                "{charge}: {with:?}"
            );
            assert!(with[1].abs_diff_eq(without[1], 1e-12), "{charge}: {with:?}");
        }
    }
}

#[test]
fn a_charge_with_no_gas_to_take_it_is_refused() {
    for center in ["[1, 0.5]", "[5, 0.5]"] {
        let case = changed(&format!(r#"initial.1={{"charge": {{"center": {center}, "energy": 1}}}}"#)).unwrap();
        let message = start(&case, DeviceChoice::Cpu).err().unwrap().to_string();
        assert!(message.contains("initial[1].charge: there is no gas within"), "{message}");
    }
}
