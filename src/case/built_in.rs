//! The cases of `cases/`, built into the binary.

macro_rules! cases {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../../cases/", $name, ".json"))),)*]
    };
}

/// Each name, with its text.
pub const CASES: &[(&str, &str)] = cases![
    "lift_off",
    "piston",
    "panel",
    "shattered_wall",
    "double_mach",
    "double_mach_wedge",
    "flapping_doors",
    "flapping_doors_heavy",
    "moving_with_flow",
    "slip_wall",
    "sod",
    "shu_osher",
    "woodward_colella",
    "quadrants",
    "forward_step",
    "oblique_shock",
    "blunt_body",
    "supersonic_vortex",
    "grain_heap",
    "airfoil",
    "block_stack",
    "flap_valve",
    "shock_on_sphere",
    "cone",
    "ground_burst",
    "muzzle_blast",
];
