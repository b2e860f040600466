//! How much memory there is, so that a grid that cannot fit is refused before it is made.

use crate::{Error, Result};

pub fn describe_bytes(bytes: u64) -> String {
    match bytes as f64 / f64::from(1 << 20) {
        megabytes @ ..1024.0 => format!("{megabytes:.0} MiB"),
        megabytes => format!("{:.1} GiB", megabytes / 1024.0),
    }
}

/// What the host can still give, where the system tells: within a container's limit too.
pub fn free_host_memory() -> Option<u64> {
    let table = std::fs::read_to_string("/proc/meminfo").ok()?;
    let line = table.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let free = line.trim().trim_end_matches("kB").trim().parse::<u64>().ok()? << 10;
    let limit = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok().and_then(|text| text.trim().parse().ok());
    Some(free.min(limit.unwrap_or(u64::MAX)))
}

pub fn check_fit(cells: [usize; 2], needed: u64, available: Option<u64>, place: &str) -> Result<()> {
    match available {
        Some(available) if needed > available => Err(Error::Device(format!(
            "a grid of {} x {} cells needs {} of memory, and {place} has {}. Use fewer cells",
            cells[0],
            cells[1],
            describe_bytes(needed),
            describe_bytes(available)
        ))),
        _ => Ok(()),
    }
}
