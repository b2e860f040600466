//! The output folder: its names, its lock, and what may be removed from it.

use super::files::{self, PARTIAL, create_folders, disk_error};
use crate::gas::Quantity;
use crate::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

pub const CASE: &str = "case.json";
pub const SUMMARY: &str = "summary.json";
pub const HISTORY: &str = "history.csv";
pub const FINAL_ARRAYS: &str = "final.npz";
pub const FINAL_PICTURE: &str = "final.png";
pub const REPORT: &str = "report.html";
pub const SNAPSHOT_INDEX: &str = "snapshots.pvd";
pub const BLAST_ARRAYS: &str = "blast_maps.npz";
pub const BLAST_PICTURES: [&str; 3] = ["peak_overpressure.png", "impulse.png", "arrival_time.png"];
pub const SPACE_TIME_ARRAYS: &str = "space_time.npz";
pub const SPACE_TIME_PICTURES: [&str; 2] = ["space_time_density.png", "space_time_pressure.png"];
/// The newest first.
pub const CHECKPOINTS: [&str; 2] = ["checkpoint.bin", "checkpoint_previous.bin"];
pub const CONVERGENCE_TABLE: &str = "convergence.csv";
pub const CONVERGENCE_PICTURE: &str = "convergence.png";

pub const BODIES: &str = "bodies";
pub const COEFFICIENTS: &str = "coefficients";
pub const SURFACES: &str = "surfaces";
pub const PROBES: &str = "probes";
pub const MARKERS: &str = "markers";
pub const FRAGMENTS: &str = "fragments";
pub const FRAMES: &str = "frames";
pub const SNAPSHOTS: &str = "snapshots";

const LOCK: &str = ".cutwave.lock";
const QUANTITIES: [Quantity; 5] =
    [Quantity::Density, Quantity::Pressure, Quantity::Mach, Quantity::Vorticity, Quantity::Schlieren];

pub fn quantity_name(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::Density => "density",
        Quantity::Pressure => "pressure",
        Quantity::Mach => "mach",
        Quantity::Vorticity => "vorticity",
        Quantity::Schlieren => "schlieren",
    }
}

pub fn frame_file(quantity: Quantity, number: usize) -> String {
    format!("{FRAMES}/{}_{number:05}.png", quantity_name(quantity))
}

pub fn video_file(quantity: Quantity) -> String {
    format!("{}.mp4", quantity_name(quantity))
}

/// The fields' file and the outlines'.
pub fn snapshot_files(number: usize) -> [String; 3] {
    [("fields", "vti"), ("bodies", "vtp"), ("particles", "vtp")]
        .map(|(part, suffix)| format!("{SNAPSHOTS}/{part}_{number:05}.{suffix}"))
}

/// The table of a body or a probe. A case admits only names that are plain file names.
pub fn table_file(subfolder: &str, name: &str) -> String {
    format!("{subfolder}/{name}.csv")
}

/// Where results are to go.
#[derive(Debug, Clone)]
pub enum Destination {
    Given {
        path: PathBuf,
        overwrite: bool,
    },
    /// A new folder under `out/`, named after this.
    Fresh(String),
}

impl Destination {
    /// Refuses a folder that cannot be used, without touching it.
    pub fn check(&self) -> Result<()> {
        let Self::Given { path, overwrite } = self else {
            return Ok(());
        };
        if let Ok(file) = File::open(path.join(LOCK)) {
            lock(&file, path)?;
        }
        check_contents(path, *overwrite)
    }

    /// Refuses to write case.json over a case of the user's own.
    pub fn spare(&self, source: &Path) -> Result<()> {
        let Self::Given { path, .. } = self else {
            return Ok(());
        };
        let [source, target] = [source, &path.join(CASE)].map(|file| fs::canonicalize(file).ok());
        let is_from_a_run = [LOCK, SUMMARY].iter().any(|name| path.join(name).exists());
        if source.is_some() && source == target && !is_from_a_run {
            return Err(Error::Input(format!(
                "the results in --out {} would replace your {CASE}; choose another folder, or rename the case",
                path.display()
            )));
        }
        Ok(())
    }

    /// Makes the folder if it is not there, and gives its path.
    pub fn create(&self) -> Result<PathBuf> {
        let name = match self {
            Self::Given { path, .. } => return create_folders(path).map(|()| path.clone()),
            Self::Fresh(name) => name,
        };
        let parent = Path::new("out");
        create_folders(parent)?;
        let (mut path, mut number) = (parent.join(name), 1);
        while let Err(error) = fs::create_dir(&path) {
            if error.kind() != ErrorKind::AlreadyExists {
                return Err(disk_error("create", &path, error));
            }
            number += 1;
            path = parent.join(format!("{name}_{number}"));
        }
        Ok(path)
    }
}

fn check_contents(path: &Path, overwrite: bool) -> Result<()> {
    let shown = path.display();
    if path.exists() && !path.is_dir() {
        return Err(Error::Input(format!("--out {shown} is a file; name a folder")));
    }
    if !overwrite && entries(path).iter().any(|name| name != LOCK) {
        return Err(Error::Input(format!(
            "--out {shown} is not empty; choose another folder, add --overwrite to replace the \
             results in it, or continue its run with `cutwave resume {shown}`"
        )));
    }
    Ok(())
}

fn entries(path: &Path) -> Vec<String> {
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect()
}

fn lock(file: &File, folder: &Path) -> Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::Input(format!(
            "{} is in use by another cutwave run; wait for it, or choose another folder",
            folder.display()
        ))),
        // Some network file systems have no locks, which is no reason to refuse them.
        Err(TryLockError::Error(_)) | Ok(()) => Ok(()),
    }
}

/// An output folder that no other run can use while this lives.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Takes a folder for new results, and clears it of old ones.
    pub fn claim(destination: &Destination) -> Result<Self> {
        destination.check()?;
        let folder = Self::open(&destination.create()?)?;
        // Another run may have come and gone since the check.
        if let Destination::Given { path, overwrite } = destination {
            check_contents(path, *overwrite)?;
        }
        folder.clear()?;
        Ok(folder)
    }

    /// Takes a folder as it is.
    pub fn open(path: &Path) -> Result<Self> {
        let lock_path = path.join(LOCK);
        if lock_path.is_symlink() {
            files::remove(&lock_path)?;
        }
        // Windows cannot lock a file that is open only for appending, nor NFS one only for reading.
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&lock_path);
        let file = file.map_err(|error| disk_error("write to", path, error))?;
        lock(&file, path)?;
        Ok(Self { path: path.to_owned(), _lock: file })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Makes a subfolder. A link of that name is replaced, so that nothing outside is overwritten.
    pub fn make_subfolder(&self, name: &str) -> Result<()> {
        let path = self.join(name);
        if path.is_symlink() {
            files::remove(&path)?;
        }
        create_folders(&path)
    }

    /// Removes the frames and snapshots numbered from these counts upward.
    pub fn remove_numbered(&self, frames: usize, snapshots: usize) -> Result<()> {
        let number = |file: &str| file.rsplit(['_', '.']).nth(1)?.parse::<usize>().ok();
        self.remove_in(FRAMES, |file| {
            let is_frame = |number| QUANTITIES.iter().any(|&quantity| frame_file(quantity, number) == file);
            number(file).is_some_and(|number| number >= frames && is_frame(number))
        })?;
        self.remove_in(SNAPSHOTS, |file| {
            let is_snapshot = |number| snapshot_files(number).iter().any(|name| name == file);
            number(file).is_some_and(|number| number >= snapshots && is_snapshot(number))
        })
    }

    /// `is_ours` is asked about paths relative to the folder.
    fn remove_in(&self, subfolder: &str, is_ours: impl Fn(&str) -> bool) -> Result<()> {
        if self.join(subfolder).is_symlink() {
            return Ok(());
        }
        for name in entries(&self.join(subfolder)) {
            let file = format!("{subfolder}/{name}");
            if is_ours(file.strip_suffix(PARTIAL).unwrap_or(&file)) {
                files::remove(&self.join(&file))?;
            }
        }
        Ok(())
    }

    fn remove_with_draft(&self, name: &str) -> Result<()> {
        files::remove(&self.join(name))?;
        files::remove(&self.join(&format!("{name}{PARTIAL}")))
    }

    fn clear(&self) -> Result<()> {
        // Checkpoints go first, so that a half-cleared folder cannot be resumed.
        let tables = [SUMMARY, HISTORY, CONVERGENCE_TABLE, SNAPSHOT_INDEX, REPORT];
        let others = [FINAL_ARRAYS, FINAL_PICTURE, BLAST_ARRAYS, SPACE_TIME_ARRAYS, CONVERGENCE_PICTURE];
        let videos = QUANTITIES.map(video_file);
        let fixed = [&CHECKPOINTS[..], &tables, &others, &BLAST_PICTURES, &SPACE_TIME_PICTURES].concat();
        for name in fixed.into_iter().chain(videos.iter().map(String::as_str)) {
            self.remove_with_draft(name)?;
        }
        self.remove_numbered(0, 0)?;

        // Only the old case tells a run's tables from those that the user keeps beside them.
        let text = fs::read(self.join(CASE)).unwrap_or_default();
        let case: serde_json::Value = serde_json::from_slice(&text).unwrap_or_default();
        let (bodies, probes) = (&case["bodies"], &case["output"]["probes"]);
        let markers = bodies.as_array().into_iter().flatten().map(|body| (MARKERS, &body["markers"]));
        let of_bodies = [BODIES, COEFFICIENTS, SURFACES, FRAGMENTS].map(|subfolder| (subfolder, bodies));
        for (subfolder, list) in of_bodies.into_iter().chain([(PROBES, probes)]).chain(markers) {
            let names = list.as_array().into_iter().flatten().filter_map(|item| item["name"].as_str());
            let ours: std::collections::HashSet<_> = names.map(|name| table_file(subfolder, name)).collect();
            self.remove_in(subfolder, |file| ours.contains(file))?;
        }
        for subfolder in [BODIES, COEFFICIENTS, SURFACES, PROBES, MARKERS, FRAGMENTS, FRAMES, SNAPSHOTS] {
            // This fails, as it should, if anything is left inside.
            let _ = fs::remove_dir(self.join(subfolder));
        }
        self.remove_with_draft(CASE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Read;

    #[test]
    fn a_held_folder_is_refused_and_its_lock_is_one_that_windows_grants() {
        let scratch = tempfile::tempdir().unwrap();
        let held = Folder::open(scratch.path()).unwrap();
        let destination = Destination::Given { path: scratch.path().to_owned(), overwrite: true };
        for refusal in [destination.check().err(), Folder::open(scratch.path()).err()] {
            assert!(refusal.unwrap().to_string().contains("in use"));
        }
        // The right to read is enough for Windows, and can be seen on any system.
        assert_eq!((&held._lock).read(&mut [0]).unwrap(), 0);
    }
}
