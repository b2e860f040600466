//! What earlier releases saved still opens.

use cutwave::{Case, Options, Simulation};

/// The fixture is `Simulation::save` of `case_v1.json` at t = 0.2.
#[test]
fn a_version_1_state_is_still_restored() {
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
    let case = Case::load(format!("{fixtures}/case_v1.json")).unwrap();
    let mut restored = Simulation::restore(&case, Options::default(), format!("{fixtures}/state_v1.bin")).unwrap();
    assert!(restored.time() == 0.2 && restored.bodies()[0].position[0] > 0.81);
    restored.finish().unwrap();
    assert!(restored.conservation().unwrap().energy < 1e-5);
}
