//! What a case may say, and what it means.

use super::*;
use crate::body::Motion;
use crate::case::Schedule;
use glam::DVec2;
use std::f64::consts::{FRAC_PI_6, PI};

const BOX: &str = r#"bodies.0.shape={"rectangle": {"center": [1, 0.5], "size": [0.4, 0.2]}}"#;

#[test]
fn a_case_as_run_reads_back_the_same() {
    let built_in = Case::built_in().into_iter().map(|(.., text)| text.to_owned());
    for text in built_in.chain(documented_cases()) {
        let case = Case::from_json(&text).unwrap();
        let again = Case::from_json(&case.to_json()).unwrap();
        assert_same(&case, &again);
        assert_eq!(case.to_json(), again.to_json());
    }
}

#[test]
fn every_file_of_the_cases_folder_is_built_in() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "json") {
            assert_same(&Case::load(&path).unwrap(), &Case::load(path.file_stem().unwrap()).unwrap());
        }
    }
}

#[test]
fn defaults_are_written_out() {
    let json: serde_json::Value = serde_json::from_str(&changed("bodies.0.name=null").unwrap().to_json()).unwrap();
    let defaults = [
        ("/gas/gamma", "1.4"),
        ("/time/cfl", "0.5"),
        ("/boundaries/top", "\"wall\""),
        ("/bodies/0/name", "\"body_0\""),
        ("/bodies/0/shape/circle/sides", "64"),
    ];
    for (pointer, value) in defaults {
        assert_eq!(json.pointer(pointer).unwrap().to_string(), value);
    }
}

#[test]
fn comments_and_trailing_commas_change_nothing() {
    let plain = changed(r#"title="a // b /* \" ,] */""#).unwrap();
    let (text, mut random) = (plain.to_json(), fastrand::Rng::with_seed(1));
    let (head, tail) = text.split_at(text.find("\"gas\"").unwrap());
    for _ in 0..50 {
        let mut noisy = format!("\u{feff}// first\n{head}");
        for (letter, previous) in tail.chars().zip(" ".chars().chain(tail.chars())) {
            if "]}".contains(letter) && previous != '[' && random.bool() {
                noisy.push(',');
            }
            if "[]{},:".contains(letter) {
                noisy += random.choice(["", "", "/* \" ] * / */", "// }, \"é\r\n", "\t", "/**/"]).unwrap();
            }
            noisy.push(letter);
        }
        assert_eq!(Case::from_json(&(noisy + "// last")).unwrap().to_json(), text);
    }
}

#[test]
fn different_spellings_mean_the_same() {
    let pairs = [
        ("bodies.0.density=3", "bodies[0].density=3"),
        ("bodies.0.density=3", "bodies.ball.density=3.0"),
        ("time.cfl=0.25", "time.cfl=.25"),
        ("time.cfl=0.5", "time.cfl=null"),
        ("domain.cells=[80, 20]", "domain.cells.0=8e1"),
        ("boundaries.top=outflow", r#"boundaries.top=[{"boundary": "outflow"}]"#),
        ("boundaries.top.pressure_outlet=2", r#"boundaries.top={"pressure_outlet": "1 + 1"}"#),
        ("initial.0.velocity=null", ""),
        ("bodies.0.angular_velocity=90deg", "bodies.0.angular_velocity=pi/2"),
        (r#"output.snapshots={"times": [0.1, 0, 0.05, 0.1]}"#, "output.snapshots.times=[0, 0.05, 0.1]"),
        (r#"output.frames.fields=["mach"]"#, r#"output.frames.fields.0={"field": "mach"}"#),
        ("bodies.0.motion.prescribed.y=sin(3*t); bodies.0.velocity=[0, 3]", "bodies.0.motion.prescribed.y=sin(3*t)"),
        ("output.frames.count=0", "output.frames=null"),
    ];
    for (first, second) in pairs {
        assert_same(&changed(first).unwrap(), &changed(second).unwrap());
    }
    let times = changed("output.snapshots.times=[0.1, 0]").unwrap();
    assert_eq!(times.output().snapshots, Some(Schedule::Times(vec![0.0, 0.1])));
}

#[test]
fn mass_and_inertia_follow_from_what_is_given() {
    let gyration = (0.16 + 0.04) / 12.0;
    let table = [
        ("", 0.16, 0.16 * gyration),
        ("bodies.0.density=null; bodies.0.mass=3", 3.0, 3.0 * gyration),
        ("bodies.0.density=null; bodies.0.mass=3; bodies.0.inertia=5", 3.0, 5.0),
        (r#"bodies.0.holes=[{"rectangle": {"center": [1, 0.5], "size": [0.2, 0.1]}}]"#, 0.12, 0.15 * gyration),
    ];
    for (changes, mass, inertia) in table {
        let case = changed(&format!("{BOX}; {changes}")).unwrap();
        let body = &case.setup().bodies[0];
        assert!((body.mass / mass - 1.0).abs() + (body.inertia / inertia - 1.0).abs() < 1e-14, "{changes}");
    }
}

#[test]
fn either_velocity_of_a_hinged_body_gives_the_other() {
    for given in ["angular_velocity=4", "velocity=[0, 2]"] {
        let case = changed(&format!("{BOX}; bodies.0.motion={{\"hinge\": [0.5, 0.5]}}; bodies.0.{given}")).unwrap();
        let body = &case.setup().bodies[0];
        assert_eq!((body.velocity, body.angular_velocity), (DVec2::new(0.0, 2.0), 4.0));
    }
}

#[test]
fn a_prescribed_angle_may_be_in_degrees() {
    let case = changed("bodies.0.motion.prescribed.angle=30deg*sin(t)").unwrap();
    let Motion::Prescribed(path) = &case.setup().bodies[0].motion else { panic!() };
    assert!((path[2].evaluate(DVec2::ZERO, PI / 2.0) - FRAC_PI_6).abs() < 1e-15);
}

#[test]
fn copies_are_numbered_row_by_row() {
    let repeat = r#"{"count": [2, 2], "step": [1, 2], "stagger": 0.5, "where": "x < 2.2"}"#;
    let case = changed(&format!("bodies.0.repeat={repeat}")).unwrap();
    let copies: Vec<_> = case.setup().bodies.iter().map(|body| (&*body.name, body.center.to_array())).collect();
    assert_eq!(copies, [("ball_0", [1.0, 0.5]), ("ball_1", [2.0, 0.5]), ("ball_2", [1.5, 2.5])]);
}

#[test]
fn a_new_grid_resolves_curves_afresh() {
    let finer = changed("").unwrap().with("domain.cells", "[400, 200]").unwrap();
    assert_eq!(finer.setup().bodies[0].outline.edges().count(), 632);
}
