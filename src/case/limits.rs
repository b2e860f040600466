//! Limits on a case, far above real use. `docs/case-reference.md` lists them.

pub const FILE_BYTES: u64 = 100_000_000;
/// Numbers, strings, lists and objects in a file.
pub const VALUES: usize = 6_000_000;
pub const NESTING: usize = 32;
/// Products of a few such numbers are still finite.
pub const LARGEST_NUMBER: f64 = 1e100;
/// Along one axis. The device has the last word on what fits.
pub const CELLS: usize = 100_000_000;
pub const LAYERS: usize = 10_000;
pub const BODIES: usize = 100_000;
/// Of one circle or capsule; and of all polygons and files together, which `case.json` spells out.
pub const POINTS: usize = 1_000_000;
/// Of all bodies together.
pub const VERTICES: usize = 10_000_000;
/// How far from the domain a body may reach, in cells.
pub const REACH: f64 = 1e9;
pub const PROBES: usize = 10_000;
/// Of frames, snapshots or checkpoints. They are numbered with five digits.
pub const OUTPUT_TIMES: usize = 100_000;
pub const CONTOURS: usize = 1_000;
pub const FRAME_WIDTH: usize = 8_192;
pub const NAME_BYTES: usize = 128;
pub const TITLE_BYTES: usize = 1_000;
