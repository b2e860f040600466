//! Stands in for the importers until they land.

use std::path::Path;

pub fn read_text(path: &Path, _limit_bytes: u64) -> Result<String, String> {
    std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))
}

pub fn read_loops(_: &Path, _: f64, _: usize) -> Result<Vec<Vec<glam::DVec2>>, String> {
    Err("shape files cannot be read yet".to_owned())
}
