//! How much memory there is, so that a grid that cannot fit is refused before it is made.

use crate::{Error, Result};
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

pub fn describe_bytes(bytes: u64) -> String {
    match bytes as f64 / f64::from(1 << 20) {
        megabytes @ ..1024.0 => format!("{megabytes:.0} MiB"),
        megabytes => format!("{:.1} GiB", megabytes / 1024.0),
    }
}

/// What the host can still give, where the system tells: within the limit of a container or of a
/// cluster's job too.
pub fn free_host_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let available = Some(system.available_memory()).filter(|&bytes| bytes > 0)?;
    Some(available.min(room_in_control_group(&mut system).unwrap_or(u64::MAX)))
}

/// Only Linux has control groups.
fn room_in_control_group(system: &mut System) -> Option<u64> {
    let process = sysinfo::get_current_pid().ok().filter(|_| cfg!(target_os = "linux"))?;
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, nothing);
    let limits =
        system.process(process).and_then(|process| process.cgroup_limits()).or_else(|| system.cgroup_limits())?;
    // Its `free_memory` would count the cache of files as taken.
    Some(limits.total_memory.saturating_sub(limits.rss))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_tells_its_memory_on_every_system() {
        let free = free_host_memory();
        assert!(check_fit([100, 100], 1 << 24, free, "this machine").is_ok());
        let refusal = check_fit([9, 9], 1 << 50, free, "this machine").unwrap_err().to_string();
        assert!(refusal.contains("1048576.0 GiB"), "{refusal}");
    }
}
